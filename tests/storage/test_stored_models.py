"""A stored file keeps its model, and a convention or ``auto`` gives the same answer as the counts would.

The samples hold simulated counts. Those of format 3 were written by release 0.2.0, which also gave their figures.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.settings import RegionSettings
from jara_core.models import choice
from jara_core.models.choice import PUBLISHED, Choice
from jara_core.opening import open_input
from jara_core.project import ProjectRegion
from jara_core.storage.projects import open_stored, store_project

SAMPLES = Path(__file__).parent / "samples"
ZEROS, COUNTS = SAMPLES / "project-format-3-zeros.json", SAMPLES / "fit-format-3-counts.nc"
AUTO = dict.fromkeys(PUBLISHED, "auto")


def noticed(result, code="earlier-model"):
    return [notice for notice in result.notices if notice.code == code]


@pytest.fixture(scope="module")
def series():
    return jara.open_project(ZEROS).series


def by_default(series):
    return jara.assess(jara.fit(series, model="census", draws=100), generation_length=4)


@pytest.mark.parametrize(
    ("name", "model", "median", "freed"),
    [
        ("project-format-3-zeros.json", (False, "normal", "small"), -53.9652, "colonies likelihood zeros"),
        ("project-format-3-errors.json", (False, "normal", "small"), -63.7909, "zeros missing_se"),
        ("fit-format-3-counts.nc", (False, "negative-binomial", "counted"), -58.7129, "colonies"),
    ],
)
def test_an_earlier_file_keeps_its_model_and_numbers_and_names_the_step(name, model, median, freed):
    result = open_input(SAMPLES / name).assessment
    assert result.fit.specification.choice == Choice(*model, largest_se=False)
    (notice,) = noticed(result)
    assert [own for own in PUBLISHED if f'`{own}="auto"`' in notice.advice] == freed.split()
    assert not noticed(result, "setting-unused")
    assert noticed(open_input(SAMPLES / name, for_goals=True, baseline="2005-2007").recovery) == [notice]
    published = open_input(SAMPLES / name, convention="r-jara").assessment
    assert published.change.median == pytest.approx(median, abs=1e-4) and not noticed(published)
    stepped = open_input(SAMPLES / name, **dict.fromkeys(freed.split(), "auto")).assessment
    assert (
        stepped.fit.specification.choice
        == result.but(**AUTO).fit.specification.choice
        != Choice(*model, False)
    )
    assert not noticed(stepped)


def test_nothing_is_said_where_the_default_is_the_same_or_after_saving_again(tmp_path):
    assert not noticed(jara.open_assessment(SAMPLES / "fit-format-3.nc"))
    jara.save_project(jara.open_project(ZEROS), tmp_path / "again.json")
    again = jara.open_project(tmp_path / "again.json").assessment
    assert not noticed(again) and again.fit.settings.changed().items() >= PUBLISHED.items()
    assert "today's default links the colonies" in again.fit.sentence


def test_an_earlier_project_keeps_its_model_in_regions_and_scenarios(tmp_path):
    content = json.loads(ZEROS.read_text(encoding="utf-8"))
    own = {"settings": content["settings"], "data": content.pop("data")}
    few = {"settings": own["settings"] | {"pattern": "exponential"}, "data": own["data"]}
    regions = [{"name": "West", "project": own}, {"name": "East", "project": few}]
    content |= {"format": 5, "regions": regions, "scenarios": {"Alone": own}}
    (path := tmp_path / "regions.json").write_text(json.dumps(content), encoding="utf-8")
    project = jara.open_project(path)
    for part in (project.regions[0].project, project.scenarios["Alone"]):
        assert part.settings.changed().items() >= PUBLISHED.items() and len(noticed(part)) == 1
    assert PUBLISHED.keys().isdisjoint(project.regions[1].project.settings.changed())
    west = open_input(path, **AUTO).regions[0].project
    assert west.specification.choice == Choice(True, "negative-binomial", "counted", False) and not noticed(
        west
    )


def test_earlier_linked_colonies_keep_their_draws_or_say_that_the_model_was_revised():
    short = jara.open_assessment(SAMPLES / "fit-format-3-short-linked.nc")
    assert short.fit.specification.linked and not noticed(short, "revised-model")
    assert short.change.median == pytest.approx(-54.8, abs=0.5)
    assert noticed(jara.open_project(SAMPLES / "project-format-3-linked.json"), "revised-model")
    assert not noticed(jara.open_project(ZEROS), "revised-model")


@pytest.mark.parametrize("path", [ZEROS, COUNTS], ids=["project", "fit"])
def test_auto_gives_todays_default_in_every_way_in(path, jara_command, tmp_path):
    today = by_default(open_input(path).series)
    flags = [word for name in AUTO for word in (f"--{name.replace('_', '-')}", "auto")]
    python = (
        jara.open_assessment(path, **AUTO)
        if path == COUNTS
        else jara.open_project(path).but(**AUTO).assessment
    )
    assert (
        python.change.to_dict()
        == today.change.to_dict()
        == jara_command("assess", path, *flags, "--json").json["change"]
    )
    manifest = tmp_path / "species.csv"
    manifest.write_text(
        f"name,file,colonies,zeros\nKept,{path},,\nFreed,{path},Auto,auto\n", encoding="utf-8"
    )
    table = jara.run_batch(
        manifest, out=tmp_path / "out", summary_only=True, likelihood="auto", workers=1
    ).table
    assert table["median"][1] == pytest.approx(today.change.median)
    assert table["model_used"][1] == today.fit.sentence != table["model_used"][0]


@pytest.mark.parametrize(
    ("name", "chosen", "median"),
    [
        ("counts", Choice(True, "negative-binomial", "counted", False), -56.36),
        ("undetected", Choice(False, "normal", "undetected", True), -65.81),
        ("published", Choice(False, "normal", "small", False), -63.79),
    ],
)
def test_fits_of_format_6_still_open(name, chosen, median):
    opened = jara.open_assessment(SAMPLES / f"fit-format-6-{name}.nc")
    model = opened.fit.specification
    assert (model.choice, model.published) == (chosen, name == "published")
    assert opened.change.median == pytest.approx(median, abs=0.05)
    assert np.isfinite(opened.fit.pointwise_log_likelihood()).all() and not noticed(opened)
    if name == "counts":
        assert model.effort[[0, -1], 0].tolist() == [1, 2] and not model.observed[2012 - 2005, 0]


def test_a_project_of_format_6_still_opens():
    project = jara.open_project(SAMPLES / "project-format-6.json")
    assert project.specification.choice == Choice(True, "negative-binomial", "counted", False)
    assert project.settings.far_counts == ("North 2012=slip",) and project.series.effort[-1, 0] == 2
    assert project.scenarios["As published"].specification.choice.is_published and not project.notices


def test_a_later_rule_does_not_choose_again_for_a_saved_fit(make_series, tmp_path, monkeypatch):
    fit = jara.fit(make_series(count=[19, 15, 17, 12, 13, 9, 10]), draws=100)
    jara.save_fit(fit, tmp_path / "fit.nc")
    monkeypatch.setattr(choice, "_SMALL_COUNT", 5)
    assert jara.fit(fit.series, draws=100).specification.likelihood == "normal"
    opened = jara.open_fit(tmp_path / "fit.nc")
    assert (opened.specification.likelihood, opened.sentence) == ("negative-binomial", fit.sentence)
    assert np.array_equal(opened.pointwise_log_likelihood(), fit.pointwise_log_likelihood())


@pytest.mark.parametrize(("saved", "asked"), [("iucn", "r-jara"), ("r-jara", "iucn")])
def test_a_saved_fit_under_the_other_convention_answers_as_its_counts_do(
    saved, asked, series, jara_command, tmp_path
):
    settings = jara.Settings(model="census", draws=100, generation_length=4)
    own = {name: jara.Project(series, settings.but(convention=name)) for name in (saved, asked)}
    assert own[saved].fitted.specification.choice != own[asked].fitted.specification.choice
    jara.save_fit(own[saved].assessment, path := tmp_path / "fit.nc")
    there = open_input(path, convention=asked)
    for project, name in ((there, asked), (there.but(convention=saved), saved), (open_input(path), saved)):
        assert project.assessment.to_dict() == own[name].assessment.to_dict()
        goals = [item.but(baseline="2005-2007").recovery.to_dict() for item in (project, own[name])]
        assert goals[0] == goals[1]
    expected = own[asked].assessment.change.to_dict()
    assert jara.open_assessment(path, convention=asked).change.to_dict() == expected
    assert jara_command("assess", path, "--convention", asked, "--json").json["change"] == expected
    goals = jara_command("goals", path, "--baseline", "2005-2007", "--json").json
    assert goals["trend"] == own[saved].but(baseline="2005-2007").recovery.to_dict()["trend"]


def test_a_folder_stores_the_fit_that_its_convention_used(series, tmp_path):
    own = jara.Project.of(by_default(series).fit, {"generation_length": 4})
    whole = replace(own, series=None, sampled=None, regions=(ProjectRegion("All", own, RegionSettings()),))
    store_project(whole.but(convention="r-jara"), tmp_path)
    assert open_stored(tmp_path).regions[0].project.sampled.specification.choice.is_published
