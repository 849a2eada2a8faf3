"""The report's words follow the settings and the results."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import jara_core as jara
from jara_core.dossier.sections import SECTIONS, parts
from jara_core.present.charts.figures import Figure


@pytest.mark.parametrize(
    ("options", "phrases"),
    [
        ({"fixed_error": 0.07, "seed": 9}, ["a fixed error of 0.07", "With seed 9, 400"]),
        (
            {"model": "relative", "variance_groups": "per-series"},
            ["indices of one population", "error for each series"],
        ),
        ({"model": "mixed", "average": "median", "convention": "r-jara"}, ["took their median"]),
        ({"model": "mixed", "relative_sizes": "equal,year=2012"}, ["stated relative sizes in 2012"]),
        ({"process_error": 0.05, "bias_correction": False}, ["fixed at 0.05", "without a log-normal"]),
        (
            {"growth": "autocorrelated", "projection": "stochastic"},
            ["AR(1)", "stochastic projection that the assessor chose"],
        ),
        ({"convention": "r-jara", "projection": "stochastic"}, ["They were stochastic"]),
        (
            {"convention": "r-jara", "time_block": 2014},
            ["over the years from 2014", "held that rate constant"],
        ),
        ({"continuing_decline": "no", "assessor_reason": "Ended."}, ["taken as level after 2020"]),
        (
            {"exclude_years": "2012", "start_year": 2009},
            ["left out the years before 2009 and the observations"],
        ),
        ({"exclude_series": "North"}, ["left out 1 series of the source"]),
        ({"time_block": 2014, "ceiling": "none"}, ["the rate of 2014 to 2020 is carried on", "no ceiling"]),
        (
            {"convention": "r-jara", "window_ends": "single-year"},
            ["one year short", "a single year at each end"],
        ),
        ({"generation_range": "3,4", "level": 0.9}, ["evenly from 3 to 4", "90% equal-tailed"]),
        (
            {"criterion": "A1", "risk_tolerance": 0.4, "mature_factor": 2},
            ["found from A1", "of 40%", "as 2 mature"],
        ),
    ],
)
def test_methods_are_written_from_the_settings(words_of, counts, quick, usual_methods, options, phrases):
    methods = words_of(counts, "methods", **quick | options)
    for phrase in phrases:
        assert phrase in methods and phrase not in usual_methods


@pytest.fixture(scope="module")
def usual_methods(words_of, counts, quick):
    return words_of(counts, "methods", **quick)


def test_the_justification_follows_the_criteria(words_of, counts, quick):
    result = jara.assess(jara.fit(jara.read_series(counts), model="census", draws=400), generation_length=3.5)
    found = jara.apply_criteria(result, basis="b", mature_factor=2)
    words = words_of(counts, "justification", basis="b", mature_factor=2, **quick)
    past = found.reductions["A2"]
    assert f"fallen by {-past.change.median:.0f}% (" in words and "From 2010 to 2020" in words
    assert f"({found.code}) in 2020" in words and "Endangered under C1" in words
    assert "Add the letters" not in words


def test_a_rise_is_not_called_a_decline(words_of, tmp_path):
    path = tmp_path / "rising.csv"
    path.write_text("year,n\n" + "".join(f"{2000 + t},{100 * 1.08**t:.0f}\n" for t in range(20)))
    words = words_of(path, "justification", generation_length=4, draws=400)
    assert (
        "have risen by" in words
        and "does not meet A2" in words
        and "a listing as Least Concern (LC)" in words
    )
    assert "fall" not in words


def test_a_slow_fit_is_refitted_only_when_asked(findings_of, counts, quick):
    found = findings_of(counts, **quick)
    slow = replace(found.fit, sampling=replace(found.fit.sampling, engine="pymc"))
    found = replace(found, project=replace(found.project, sampled=slow))
    assert "none was asked for" in found.optional("retrospective")
    # The published model is always there, and never goes through PyMC.
    assert found.optional("sensitivity").table.query("refitted")["choice"].tolist() == ["published"]
    assert "were not varied" in found.not_varied


def test_sections_can_be_chosen(words_of, counts, quick):
    words = words_of(
        counts, "retrospective", "estimators", "breakdown", "goals", sections="estimators", **quick
    )
    assert (
        words.startswith("Simpler estimators") and "Retrospective" not in words and "comes from" not in words
    )


def test_a_category_that_rests_on_a_projection_says_so(words_of, tmp_path):
    """Steady for fifteen years, then falling by a tenth a year: only the later rate carries it past a threshold."""
    path = tmp_path / "turning.csv"
    path.write_text(
        "year,n\n" + "".join(f"{2000 + t},{1000 * 0.9 ** max(t - 15, 0):.0f}\n" for t in range(20))
    )
    options = {
        "generation_length": 4,
        "projection_rate": "last-generation",
        "fixed_error": 0.02,
        "draws": 400,
    }
    words = words_of(path, "finding", "justification", sections="sensitivity", vary="convention", **options)
    assert "in 2019 if the trend continues; VU A2 so far" in words
    assert "The listing assumes that the trend of 2015 to 2019 continues after 2019." in words
    assert "If the trend does not hold beyond the counts, the criteria give VU" in words
    assert "forecast" not in words and "populations that looked like" not in words


def test_as_published_the_other_rate_is_that_of_the_last_generation(words_of, counts, quick):
    words = words_of(
        counts, "finding", convention="r-jara", sections="sensitivity", vary="projection", **quick
    )
    assert "At the growth rate of the last generation, the criteria" in words


def test_a_noisy_decline_is_not_given_a_positive_mean_growth(words_of, tmp_path):
    path = tmp_path / "noisy.csv"
    path.write_text("year,n\n" + "".join(f"{1990 + t},{9000 * 0.95**t:.0f}\n" for t in range(30)))
    words = words_of(path, "fits", generation_length=4, process_error=0.5, draws=1000)
    assert float(words.partition("Mean growth")[2].split()[0].replace("−", "-")) == pytest.approx(
        -0.051, abs=0.02
    )


def test_one_series_is_not_called_many_draws(words_of):
    words = words_of(jara.example("recovering").path, "data", "methods", kind="goals", baseline="1970-1974")
    assert "taken as one series" in words and "4,000" not in words


def test_a_figure_names_a_setting_by_its_label(make_series):
    """One series is far noisier than the error that all share."""
    years = np.arange(30)
    steady = dict.fromkeys("abc", 100 * 0.98**years)
    series = make_series(noisy=100 * np.exp((-1.0) ** years), **steady)
    drawn = jara.figure("predictive", jara.fit(series, model="census", draws=400))
    assert "“Variance groups: One for each series”" in drawn.alt
    assert "`" not in drawn.to_bytes("svg").decode()


def test_a_typed_zero_that_was_fitted_as_one_is_no_warning(words_of, tmp_path):
    counts = [60, 52, 55, 41, 30, 33, 20, 12, 0.1, 6, 0.1, 3]
    rows = "".join(f"{year},{count}\n" for year, count in enumerate(counts, 2008))
    (table := tmp_path / "made-up.csv").write_text(f"Year,Pairs\n{rows}")
    assert "zero-stand-in" in [notice.code for notice in jara.read_series(table).notices]
    told = words_of(table, "data", "methods", generation_length=3, draws=400)
    assert "were taken as zeros" in told and "stand-ins" not in told


def test_a_record_that_ends_in_zeros_has_every_section(findings_of):
    table = Path(__file__).parents[1] / "models" / "cases" / "wiped-out.csv"
    found = findings_of(table, model="census", mature_factor=1, generation_length=3, draws=400, peels=1)
    drawn = [
        part for name in SECTIONS["assessment"] for part in parts(found, name) if isinstance(part, Figure)
    ]
    assert "The line shows those zeros" in drawn[0].to_bytes("svg").decode()
