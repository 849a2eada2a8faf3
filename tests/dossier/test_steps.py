"""The report follows a template's cells. Most of these run the cells in this process, without a kernel."""

import json
import shutil
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell
from jara_core.dossier import making
from jara_core.dossier.report import finish

RELEASED = Path(__file__).parent / "samples" / "templates"
FIT, ASSESS = "report.run(jara.fit, series", "report.run(jara.assess, fit"
CRITERIA, GOALS = "report.run(jara.apply_criteria, assessment", "report.run(jara.set_goals, fit"
READ, COMBINE = "report.run(jara.read_series, file, se", "report.run(jara.combine_regions, regions"
REGIONS, LAST = "report.run(jara.assess_regions, file", 'report.show("record")'


def edited(folder, kind, changes):
    """A copy of a shipped template. A change to the start of a step's call adds keywords, and any other replaces."""
    path = jara.copy_template(kind, folder / "mine.ipynb")
    notebook = nbformat.read(path, 4)
    for old, new in changes.items():
        (cell,) = [cell for cell in notebook.cells if cell.cell_type == "code" and old in cell.source]
        cell.source = cell.source.replace(old, old + new if new.startswith(",") else new)
    nbformat.write(notebook, path)
    return path


@pytest.fixture
def make(tmp_path, monkeypatch):
    """Make a dossier from a changed template, with only the last of its sections."""

    def execute(template, parameters, folder, progress):
        namespace = {}
        with monkeypatch.context() as inside:
            inside.chdir(folder)
            for cell in (cell for cell in template.notebook["cells"] if cell["cell_type"] == "code"):
                source = "".join(cell["source"])
                if not source.startswith("report.show") or LAST in source:
                    exec(source, namespace)
                if cell["id"] == "parameters":
                    namespace |= parameters
            finish(namespace, parameters, template.kind, template.has_steps, str(folder))
        return {"cells": []}

    monkeypatch.setattr(making, "execute", execute)
    monkeypatch.setattr(making, "_write_documents", lambda *_: None)
    monkeypatch.setattr("jara_core.dossier.report._display", lambda *_: None)

    def made(source, changes, kind="assessment", **options):
        options |= {"sections": "none"} if kind == "assessment" else {}
        return jara.make_dossier(
            source, out=tmp_path / "out", template=edited(tmp_path, kind, changes), **options
        )

    return made


@pytest.fixture(scope="module")
def fitted(counts):
    return jara.fit(jara.read_series(counts), model="census", draws=400)


@pytest.fixture(scope="module")
def inputs(counts, fitted, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    jara.save_fit(jara.assess(fitted, generation_length=3.5, generation_sd=0.5), folder / "fit.nc")
    settings = jara.Settings(model="census", draws=400, generation_length=3.5, fixed_error=0.3)
    jara.save_project(jara.Project(fitted.series, settings), folder / "project.json")
    fitted.trajectories.to_frame().rename_axis("draw").to_csv(folder / "draws.csv")
    rows = [
        "name,file,model,start_abundance,area,assumed_change",
        f"West,{counts},census,700,1,",
        "Isles,,,50,3,-50",
    ]
    (folder / "regions.csv").write_text("\n".join(rows), encoding="utf-8")
    return folder


def codes(result):
    return [notice.code for notice in result.notices]


def test_every_file_follows_the_keywords_of_the_cells(make, counts):
    changes = {
        READ: ', ignore="North"',
        FIT: ', model="census", fixed_error=0.05, start_year=2009',
        ASSESS: ', generation_length=5, projection_rate="last-generation", level=0.8',
        CRITERIA: ', basis="b"',
        GOALS: ', baseline="2009-2011"',
    }
    made = make(counts, changes, draws=400, fixed_error=0.3)
    series = jara.read_series(counts, ignore="North")
    fit = jara.fit(series, model="census", fixed_error=0.05, start_year=2009, draws=400)
    result = jara.assess(fit, generation_length=5, projection_rate="last-generation", level=0.8, basis="b")
    goals = jara.set_goals(fit, baseline="2009-2011", level=0.8, start_year=2009)
    assert {key: made.summary[key] for key in result.to_dict()} == result.to_dict()
    assert made.summary["criteria"] == jara.apply_criteria(result, basis="b").to_dict()
    assert made.summary["goals"] == goals.to_dict()
    assert jara.open_assessment(made.folder / "fit.nc").change == result.change
    assert pd.read_csv(made.folder / "tables/summary.csv")["lower"][0] == pytest.approx(result.change.lower)
    record = json.loads((made.folder / "record.json").read_bytes())
    assert (record["given"]["fixed_error"], record["settings"]["fixed_error"]) == (0.3, 0.05)
    assert jara.verify_dossier(made.folder).numbers == "identical"


@pytest.mark.parametrize("file", ["fit.nc", "project.json", "draws.csv"])
def test_every_input_passes_through_the_same_cells(make, inputs, jara_command, file):
    made = make(inputs / file, {ASSESS: ', projection="stochastic"'}, generation_length=5)
    words = [inputs / file, "--generation-length", 5, "--projection", "stochastic", "--json"]
    printed = jara_command("assess", *words).json
    assert {key: made.summary[key] for key in printed} == printed
    assert made.summary["criteria"] == jara_command("criteria", *words).json
    assert jara.verify_dossier(made.folder).numbers == "identical"


@pytest.mark.parametrize(
    ("file", "changes"),
    [
        ("project.json", {FIT: 'jara.fit(series, model="census", draws=400'}),
        ("fit.nc", {ASSESS: "jara.assess(fit, generation_length=3.5"}),
    ],
)
def test_a_direct_call_is_followed_by_the_next_step(make, inputs, fitted, file, changes):
    """Each input holds a setting that the call leaves out."""
    made = make(inputs / file, changes)
    assert made.summary["change"] == jara.assess(fitted, generation_length=3.5).change.to_dict()
    assert "input-changed" not in codes(made)
    assert jara.verify_dossier(made.folder).numbers == "identical"


@pytest.mark.parametrize(
    ("file", "changes", "message"),
    [
        ("fit.nc", {FIT: ", fixed_error=0.05"}, "--fixed-error in the template's fit would have no effect"),
        ("draws.csv", {FIT: ", extend=print"}, "extend in the template's fit would have no effect"),
        ("draws.csv", {FIT: ", fixed_error=0.05"}, "settings for a fit were given"),
        ("project.json", {READ: ', ignore="North"'}, "--ignore would have no effect"),
        ("project.json", {GOALS: ", target=2"}, "need a --baseline"),
        ("project.json", {GOALS: ', baseline="2008-2010", level=0.8'}, "share --level"),
        ("project.json", {ASSESS: ", fixed_error=0.05"}, "no setting called 'fixed_error'"),
        ("project.json", {CRITERIA: "jara.apply_criteria(assessment"}, "variable criteria is not"),
        ("project.json", {f"criteria = {CRITERIA}": "mine = jara.apply_criteria(assessment"}, "mine is not"),
        ("project.json", {GOALS: 'jara.set_goals(fit, baseline="2008-2010"'}, "variable goals is not"),
        ("project.json", {f"fit = {FIT}": f"fixed_error = 0.05\nfit = {FIT}"}, "sets fixed_error after"),
        ("project.json", {LAST: f"{LAST}\nfit = jara.fit(series, model='mixed')"}, "variable fit is not"),
        ("project.json", {LAST: f"{LAST}\nfit = {FIT}, seed=2)"}, "two versions of its fit"),
        ("project.json", {f"fit = {FIT}": f"{LAST}\nfit = {FIT}"}, "a section before its last step"),
        ("project.json", {ASSESS: "report.run(jara.assess, jara.fit(series, model='mixed')"}, "is not"),
        ("project.json", {FIT: "report.run(jara.diagnose, series"}, "steps of this report are"),
    ],
)
def test_no_change_is_ignored_and_no_two_fits_are_mixed(make, inputs, tmp_path, file, changes, message):
    with pytest.raises(jara.JaraError) as refusal:
        make(inputs / file, changes, generation_length=3.5)
    assert message in spell(refusal.value, as_flag)
    assert not (tmp_path / "out").exists()


def test_a_comparison_under_another_name_is_not_followed(make, counts, quick, fitted):
    made = make(counts, {LAST: f"other = jara.fit(series, model='mixed', draws=400)\n{LAST}"}, **quick)
    assert made.summary["change"] == jara.assess(fitted, generation_length=3.5).change.to_dict()


def test_data_changed_in_code_are_reported_and_verified_from_the_saved_fit(make, counts, quick):
    change = "report.run(jara.fit, jara.read_series(series.to_frame().replace(230, 100))"
    made = make(counts, {FIT: change}, **quick)
    assert "input-changed" in codes(made) and "input-changed" in (
        made.folder / "tables/notices.csv"
    ).read_text("utf-8")
    assert pd.read_csv(made.folder / "tables/data.csv")["North"].iloc[-1] == 100
    found = jara.verify_dossier(made.folder)
    assert found.holds and "not-reread" in codes(found) and "from its saved data" in found.sentence


def test_a_cell_can_have_the_single_series_of_goals_fitted(make):
    path = jara.example("short").path
    changes = {FIT: ", fixed_error=0.05, draws=400", GOALS: ", baseline=series.years[:3], level=0.8"}
    made = make(path, changes, "goals")
    series = jara.read_series(path)
    expected = jara.set_goals(
        jara.fit(series, fixed_error=0.05, draws=400), baseline=series.years[:3], level=0.8
    )
    assert made.summary["trend"] == expected.to_dict()["trend"]
    assert jara.verify_dossier(made.folder).numbers == "identical"


def test_regions_follow_their_cells(make, inputs):
    changes = {REGIONS: ", generation_length=3.5", COMBINE: ', weighting="area"'}
    made = make(inputs / "regions.csv", changes, "regions", draws=400)
    regions = jara.assess_regions(inputs / "regions.csv", generation_length=3.5, draws=400)
    assert made.summary["change"] == jara.combine_regions(regions, weighting="area").change.to_dict()
    assert jara.verify_dossier(made.folder).numbers == "identical"


def test_regions_changed_in_code_are_not_claimed_to_be_rerun(make, inputs):
    made = make(
        inputs / "regions.csv", {COMBINE: f"{COMBINE}[:1]"}, "regions", draws=400, generation_length=3.5
    )
    assert len(made.summary["parts"]) == 1 and "input-changed" in codes(made)
    found = jara.verify_dossier(made.folder)
    assert found.numbers == "not-rerun" and "code of its own" in found.notices[-1].message


def test_a_cell_that_is_run_again_in_jupyter_forgets_its_last_run(counts, quick):
    report = jara.open_report({"file": counts, **quick})
    series = report.run(jara.read_series, counts)
    report.run(jara.assess, report.run(jara.fit, series, fixed_error=0.05), projection="stochastic")
    fit = report.run(jara.fit, series)
    assert fit.settings.fixed_error is None and report.criteria.assessment.fit is fit
    assert report.run(jara.assess, fit).settings.projection == "constant"


@pytest.mark.slow
@pytest.mark.pymc
def test_an_extended_model_is_reported_and_not_claimed_to_be_refitted(tmp_path):
    extend = "import pymc as pm\n"
    extend += "def rising(model): pm.Potential('mine', pm.logp(pm.Normal.dist(0.2, 0.01), model['r_bar']))"
    path = edited(tmp_path, "assessment", {f"fit = {FIT}": f"{extend}\nfit = {FIT}, extend=rising"})
    made = jara.make_dossier(
        example="short", out=tmp_path / "out", template=path, draws=1000, sections="none"
    )
    assert np.median(jara.open_fit(made.folder / "fit.nc").posterior.trend) == pytest.approx(0.2, abs=0.03)
    assert "model was extended" in (made.folder / "report.html").read_text(encoding="utf-8")
    found = jara.verify_dossier(made.folder)
    assert found.holds and "not-refitted" in codes(found) and "from its saved fit" in found.sentence


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "command", "file", "flags"),
    [
        ("assessment", "assess", "project.json", []),
        ("goals", "goals", "draws.csv", ["--baseline", "2008-2010"]),
        ("regions", "regions", "regions.csv", ["--generation-length", 3.5, "--draws", 400]),
    ],
)
def test_the_released_templates_still_run(inputs, tmp_path, jara_command, kind, command, file, flags):
    path = shutil.copy(RELEASED / f"{kind}.ipynb", tmp_path)
    words = [inputs / file, *flags, "--json"]
    summary = jara_command("dossier", *words, "--template", path, "--out", tmp_path / "out").json
    printed = jara_command(command, *words).json
    assert {key: summary[key] for key in printed} == printed
    assert jara.verify_dossier(tmp_path / "out").numbers == "identical"


@pytest.mark.slow
def test_a_question_from_the_notebook_keeps_its_choices(counts, template, tmp_path):
    with pytest.raises(jara.AmbiguityError) as refusal:
        jara.make_dossier(counts, out=tmp_path / "out", template=template(), generation_length=4)
    assert refusal.value.setting == "model" and "census" in refusal.value.choices.values()
    assert "--model" in spell(refusal.value, as_flag)
