import io
import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell
from jara_core.goals.setting import set_goals
from jara_core.present.charts.figures import figure, figure_names
from jara_core.storage.fits import open_survey, save_survey
from jara_core.survey.indices import Convergence

SAMPLE = Path(__file__).parent / "samples" / "survey-1.nc"


def codes(result):
    return [notice.code for notice in result.notices]


@pytest.fixture
def saved(steady, tmp_path):
    save_survey(steady(), tmp_path / "saved.nc")
    return tmp_path / "saved.nc"


def test_the_trajectories_are_the_full_index_of_the_whole_area(steady):
    index = steady().trajectories.to_frame().median()
    assert index[2000] == pytest.approx((10 * 1 + 2 * 3 + 5 * 4) / 8)
    assert index[2019] == pytest.approx((16 * 0.96**19 + 20 * 1.02**19) / 8 / 2)


def test_a_selection_reaches_trends_assessments_and_goals(steady):
    canada = steady().select(region="country=CA").select(index="smooth", between="2005,2015")
    assert canada.trend.annual.median == pytest.approx(-4)
    assert canada.trend.change.median == pytest.approx(100 * (0.96**10 - 1))
    assert canada.trend.declines == {0: 1, 30: 1, 50: 0}
    assessment = jara.assess(canada, generation_length=4)
    assert assessment.change.median == pytest.approx(100 * (0.96**12 - 1), abs=0.5)
    goals = set_goals(canada, goal_year=2019, trend_from=2005, baseline="2000-2004")
    assert goals.to_dict()["trend"]["median"] == pytest.approx(-4, abs=0.05)
    assert "survey-selection" in codes(assessment) and "survey-selection" in codes(goals)


def test_a_slope_leans_less_on_a_bad_last_year(steady):
    valley = steady().select(region="valley")
    assert valley.trend.annual.median == pytest.approx(100 * (1.02 * 0.5 ** (1 / 19) - 1))
    assert valley.select(trend="slope").trend.annual.median == pytest.approx(
        100 * (1.02 * 0.5 ** (9.5 / 665) - 1)
    )


def test_a_name_that_two_regions_share_is_asked_about(steady):
    with pytest.raises(jara.AmbiguityError) as question:
        steady().select(region="CA")
    assert list(question.value.choices) == ["country=CA", "state=CA"]


@pytest.mark.parametrize(
    "options", [{"region": "Peru"}, {"between": (1999, 2010)}, {"between": (2010, 2010)}]
)
def test_a_selection_outside_the_fit_is_refused(steady, options):
    with pytest.raises(jara.JaraError) as refusal:
        steady().select(**options)
    assert f"--{next(iter(options))}" in spell(refusal.value, as_flag)


@pytest.mark.parametrize(
    "fault",
    [
        {"divergences": 1},
        {"r_hat": 1.03},
        {"r_hat": np.nan},
        {"parameter_r_hat": 1.1},
        {"effective_draws": 90},
    ],
)
def test_a_fit_that_has_not_converged_says_so_wherever_it_goes(steady, fault):
    assert codes(steady()) == []
    fitted = steady(convergence=replace(steady().convergence, **fault))
    assert "not-converged" in codes(jara.assess(fitted.select(region="Hills"), generation_length=4))
    assert "not converged" in fitted.sentence
    assert not fitted.to_dict()["convergence"]["converged"]


def test_an_index_that_rests_on_unsurveyed_strata_says_so(steady):
    surveys = np.full((3, 20), 3)
    surveys[2, :10] = 0
    fitted = steady(surveys=surveys)
    (notice,) = fitted.notices
    assert (notice.code, notice.level) == ("strata-extrapolated", "warning")
    assert "56% of the index in 2000" in notice.message and "Valley (2010)" in notice.message
    assert "strata-extrapolated" not in codes(fitted.select(region="country=CA"))
    assert fitted.trends["surveyed_share"][0] == 0.5
    assert fitted.select(between=(2010, 2019)).trends["surveyed_share"][0] == 1
    assert fitted.select(region="Valley").trajectories.observed.sum() == 10


def test_a_saved_result_opens_as_it_was(steady):
    fitted, buffer = (
        steady(convergence=Convergence(4, 2, 1.1, 50, 1.0, 90)).select(region="Hills"),
        io.BytesIO(),
    )
    save_survey(fitted, buffer)
    opened = open_survey(buffer)
    assert (opened.notices, opened.selection, opened.sentence) == (
        fitted.notices,
        fitted.selection,
        fitted.sentence,
    )
    for table in ("indices", "strata", "parameters"):
        pd.testing.assert_frame_equal(getattr(opened, table), getattr(fitted, table), rtol=1e-6)


def test_the_frozen_sample_still_opens():
    opened = open_survey(SAMPLE)
    assert (opened.species, opened.label) == ("Simulated wren", "smooth index of country CA")
    assert opened.trend.annual.median == pytest.approx(-4, abs=1e-4)
    assert list(opened.strata["stratum"]) == ["=Coast", "Hills", "Valley"]


def test_a_damaged_file_is_refused(saved):
    with pytest.raises(jara.JaraError, match="damaged"):
        open_survey(io.BytesIO(saved.read_bytes()[:-2000]))


@pytest.mark.parametrize(
    ("name", "words"),
    [("survey-regions", {"All strata", "state: <b>Yukon & é</b>"}), ("survey-strata", {"=Coast", "−4.0%"})],
)
def test_the_figures_name_each_panel_and_warn(steady, name, words):
    fitted = steady(convergence=Convergence(4, 2, 1.1, 50, 1.0, 90))
    assert name in figure_names(fitted)
    drawn = figure(name, fitted)
    assert words <= set(ElementTree.fromstring(drawn.to_bytes("svg")).itertext())
    assert set(drawn.table["index"]) == {"full", "smooth"}
    assert "not converged" in drawn.caption


def test_the_command_reports_on_a_saved_result(jara_command, saved, tmp_path):
    chosen = ("--region", "country=CA", "--index", "smooth")
    outcome = jara_command("survey", saved, *chosen, "--json", "--save", tmp_path / "canada.nc")
    assert outcome.json["trend"]["annual"]["median"] == pytest.approx(-4, abs=1e-4)
    assert outcome.json == json.loads(json.dumps(open_survey(tmp_path / "canada.nc").to_dict()))
    outcome = jara_command("survey", saved, "--out", tmp_path / "out", "--formats", "none")
    assert "+2.00%" in outcome.out
    tables = tmp_path / "out" / "tables"
    assert {path.stem for path in tables.iterdir()} == {
        "indices",
        "trends",
        "strata",
        "parameters",
        "notices",
    }
    assert pd.read_csv(tables / "strata.csv")["stratum"][0] == "'=Coast"


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ([], "either a FILE"),
        ([SAMPLE, "--draws", 500], "already fitted, so leave out --draws"),
        (["--example", "--species", "Wren"], "leave out --species"),
        (["--example", "--region", "East"], "region=North"),
        (["--example", "--between", "1980,2020"], "from 1995 to 2024"),
        (["--example", "--save", "result.csv"], "must end in .nc"),
        (["--example", "--save", SAMPLE / "result.nc"], "could not be written"),
    ],
)
def test_the_command_refuses_before_it_fits(jara_command, words, said):
    outcome = jara_command("survey", *words)
    assert outcome.status == 2
    assert said in outcome.err and "Compiling" not in outcome.err


def test_format_3_keeps_advice_apart():
    opened = open_survey(SAMPLE.with_name("survey-3.nc"))
    assert opened.fit_notices[-1].advice == "Add any such surveys to the table."
    assert opened.trends.equals(open_survey(SAMPLE.with_name("survey-2.nc")).trends)
