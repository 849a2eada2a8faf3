"""The report follows a template's cells. Most of these run the cells in this process, without a kernel."""

import json

import nbformat
import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell

READ, FIT, ASSESS, GOALS, COMBINE = (
    f"keywords(jara.{step}" for step in ("read_series", "fit", "assess", "set_goals", "combine_regions")
)


def adding(keywords):
    return {step: f"{step}, {words}" for step, words in keywords.items()}


def edited(folder, edits):
    """A copy of the shipped template, without its sections."""
    path = jara.copy_template("assessment", folder / "mine.ipynb")
    notebook = nbformat.read(path, 4)
    notebook.cells = [cell for cell in notebook.cells if not cell.source.startswith("report.show")]
    for old, new in edits.items():
        (cell,) = [cell for cell in notebook.cells if cell.cell_type == "code" and old in cell.source]
        cell.source = cell.source.replace(old, new)
    nbformat.write(notebook, path)
    return path


def summary_of(folder):
    return json.loads((folder / "summary.json").read_bytes())


def numbers(content):
    """A dossier words some notices without their quotations."""
    return {key: value for key, value in content.items() if key != "notices"}


def codes(result):
    return [notice.code for notice in result.notices]


@pytest.fixture(scope="module")
def fitted(counts):
    return jara.fit(jara.read_series(counts), model="census", draws=400)


@pytest.fixture(scope="module")
def inputs(counts, fitted, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    jara.save_fit(jara.assess(fitted, generation_length=3.5, generation_sd=0.5), folder / "fit.nc")
    settings = jara.Settings(model="census", draws=400, generation_length=3.5, fixed_error=0.3)
    jara.save_project(jara.Project(fitted.series, settings), folder / "project.json")
    (fitted.trajectories.to_frame() ** 0.9).rename_axis("draw").to_csv(folder / "draws.csv")
    (folder / "two.csv").write_text("Year,Adults\n2005,2000\n2020,900")
    rows = [
        "name,file,model,pattern,start_abundance,area,assumed_change,draws",
        f"West,{counts},census,,700,1,,400",
        "East,two.csv,,exponential,,2,,",
        "Bay,draws.csv,,,90,2,,",
        "Isles,,,,50,3,-50,",
    ]
    (folder / "regions.csv").write_text("\n".join(rows), encoding="utf-8")
    return folder


def test_every_file_follows_the_keywords_of_the_cells(saved, counts):
    edits = {
        READ: 'ignore="North"',
        FIT: 'model="census", fixed_error=0.05, start_year=2009',
        ASSESS: 'generation_length=5, projection_rate="last-generation", level=0.8, basis="b"',
        GOALS: "target=2, level=0.9",
    }
    folder = saved(counts, adding(edits), draws=400, fixed_error=0.3, baseline="2009-2011")
    series = jara.read_series(counts, ignore="North")
    fit = jara.fit(series, model="census", fixed_error=0.05, start_year=2009, draws=400)
    result = jara.assess(fit, generation_length=5, projection_rate="last-generation", level=0.8, basis="b")
    summary = summary_of(folder)
    assert numbers(result.to_dict()).items() <= summary.items()
    assert numbers(summary["criteria"]) == numbers(jara.apply_criteria(result).to_dict())
    goals = jara.set_goals(fit, baseline="2009-2011", target=2, level=0.9)
    assert numbers(summary["goals"]) == numbers(goals.to_dict())
    assert jara.open_assessment(folder / "fit.nc").change.lower == pytest.approx(result.change.lower)
    assert pd.read_csv(folder / "tables/summary.csv")["lower"][0] == pytest.approx(result.change.lower)
    record = json.loads((folder / "record.json").read_bytes())
    assert (record["given"]["fixed_error"], record["settings"]["fixed_error"]) == (0.3, 0.05)
    assert jara.verify_dossier(folder).numbers == "identical"


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("fit.nc", {}),
        ("project.json", {}),
        ("draws.csv", {}),
        ("two.csv", {"pattern": "linear", "assessment_year": 2022}),
        ("regions.csv", {}),
    ],
)
def test_every_input_passes_through_the_same_cells(saved, inputs, jara_command, file, options):
    options = options | {"generation_length": 5}
    summary = summary_of(folder := saved(inputs / file, **options))
    flags = [word for name, value in options.items() for word in (f"--{name.replace('_', '-')}", value)]
    assert numbers(jara_command("assess", inputs / file, *flags, "--json").json).items() <= summary.items()
    assert "input-changed" not in [notice["code"] for notice in summary["notices"]]
    assert jara.verify_dossier(folder).numbers == "identical"


def test_a_dossier_of_a_dossier_holds(saved, counts, quick):
    first = saved(counts, out="first", **quick)
    second = saved(first, generation_length=4, sections="breakdown")
    assert summary_of(second)["settings"]["generation_length"] == 4
    assert jara.verify_dossier(second).numbers == "identical"


def test_a_call_without_the_parameters_is_followed(saved, inputs, fitted):
    """The project holds a setting that the call leaves out."""
    edits = {f"**given.{FIT})": 'model="census", draws=400'}
    summary = summary_of(folder := saved(inputs / "project.json", edits))
    assert summary["change"] == jara.assess(fitted, generation_length=3.5).change.to_dict()
    assert jara.verify_dossier(folder).numbers == "identical"


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        (
            {"jara.set_goals(fit,": "jara.set_goals(jara.fit(series, model='mixed', draws=200),"},
            "another fit",
        ),
        ({"open_report(given, assessment": "open_report(given, fit"}, "needs an Assessment, not a Fit"),
        ({FIT: "keywords(jara.diagnose"}, "have keywords for read_series"),
    ],
)
def test_results_that_make_no_one_report_are_refused(run_cells, inputs, edits, message):
    with pytest.raises(jara.JaraError, match=message):
        run_cells(inputs / "project.json", edits, baseline="2008-2010")


def test_data_changed_in_code_are_reported_and_verified_as_stored(saved, counts, quick):
    folder = saved(
        counts, {"fit(series,": "fit(jara.read_series(series.to_frame().replace(230, 100)),"}, **quick
    )
    assert "input-changed" in (folder / "tables/notices.csv").read_text("utf-8")
    assert pd.read_csv(folder / "tables/data.csv")["North"].iloc[-1] == 100
    found = jara.verify_dossier(folder)
    assert found.holds and "not-reread" in codes(found)


def test_the_single_series_of_goals_can_be_fitted(saved):
    path = jara.example("short").path
    folder = saved(
        path, adding({GOALS: "baseline=series.years[:3], level=0.8"}), "goals", model="relative", draws=400
    )
    series = jara.read_series(path)
    expected = jara.set_goals(jara.fit(series, draws=400), baseline=series.years[:3], level=0.8)
    assert summary_of(folder)["trend"] == expected.to_dict()["trend"]
    assert jara.verify_dossier(folder).numbers == "identical"


def test_regions_follow_their_cell(saved, inputs):
    edits = adding({COMBINE: 'weighting="area"'}) | {
        "combine_regions(regions,": "combine_regions(regions[:2],"
    }
    summary = summary_of(folder := saved(inputs / "regions.csv", edits, generation_length=3.5))
    regions = jara.assess_regions(inputs / "regions.csv", generation_length=3.5)
    assert summary["change"] == jara.combine_regions(regions[:2], weighting="area").change.to_dict()
    found = jara.verify_dossier(folder)
    assert found.numbers == "identical" and "not-reread" in codes(found)


@pytest.mark.slow
def test_an_edited_step_that_the_input_skips_is_a_warning(inputs, tmp_path):
    path = edited(tmp_path, adding({FIT: "fixed_error=0.05"}))
    made = jara.make_dossier(inputs / "fit.nc", out=tmp_path / "out", template=path, sections="none")
    assert "step-not-reached" in codes(made)


@pytest.mark.slow
@pytest.mark.pymc
def test_an_extended_model_is_reported_and_not_claimed_to_be_refitted(tmp_path):
    extend = "import pymc as pm\n"
    extend += "def rising(model): pm.Potential('mine', pm.logp(pm.Normal.dist(0.2, 0.01), model['r_bar']))"
    path = edited(
        tmp_path, adding({FIT: "extend=rising"}) | {"fit = given.fit": f"{extend}\nfit = given.fit"}
    )
    made = jara.make_dossier(
        example="short", out=tmp_path / "out", template=path, draws=1000, sections="none"
    )
    assert np.median(made.project.fitted.posterior.trend) == pytest.approx(0.2, abs=0.03)
    assert "model-extended" in codes(made)
    found = jara.verify_dossier(made.folder)
    assert found.holds and "not-refitted" in codes(found) and "from its saved draws" in found.sentence


@pytest.mark.slow
def test_a_question_from_the_notebook_keeps_its_choices(counts, template, tmp_path):
    with pytest.raises(jara.AmbiguityError) as refusal:
        jara.make_dossier(counts, out=tmp_path / "out", template=template(), generation_length=4)
    assert refusal.value.setting == "model" and "census" in refusal.value.choices.values()
    assert "--model" in spell(refusal.value, as_flag)


def test_goals_under_r_jara_rest_on_the_published_model(findings_of, counts, quick):
    found = findings_of(counts, convention="r-jara", baseline="2008-2010", **quick)
    fit = jara.fit(jara.read_series(counts), model="census", draws=400, colonies="independent")
    assert found.goals.statement == jara.set_goals(fit, baseline="2008-2010").statement


def test_auto_undoes_the_model_of_a_saved_fit(words_of, counts, tmp_path):
    fit = jara.fit(jara.read_series(counts), model="census", draws=400, colonies="independent")
    jara.save_fit(fit, path := tmp_path / "saved.nc")
    assert words_of(path, "finding", generation_length=4, sections="none").count(fit.sentence) == 1
    told = words_of(path, "finding", generation_length=4, sections="none", colonies="auto")
    assert "The model links the colonies, because the census has gaps." in told
