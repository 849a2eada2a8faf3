"""How a batch keeps its dossiers, with a quick stand-in for their maker; and then real ones."""

import json
from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest

import jara_core as jara
from jara_core import project
from jara_core.base.files import file_checksum, files_in
from jara_core.batch import folder as folders
from jara_core.batch.folder import folder_name
from jara_core.batch.planning import plan_batch
from jara_core.dossier import making

TWO = "name,file\nPuffin,steep.csv\npuffin,rising.csv\n"


@pytest.fixture
def made(monkeypatch):
    names = []

    def make(project, *, out, name, **settings):
        if name == "Unprintable":
            raise jara.JaraError("the PDF failed.")
        names.append(name)
        (out / "tables").mkdir(parents=True)
        for file in ("report.html", "tables/a.csv"):
            (out / file).write_text(f"{name} {project.assessment.change.median}")
        return SimpleNamespace(folder=out, project=project)

    monkeypatch.setattr(making, "make_dossier", make)
    return names


@pytest.fixture
def run(write, worked, tmp_path):
    def batch(content=TWO, **options):
        given = {"out": tmp_path / "out", "generation_length": 5, "draws": 200} | options
        return jara.run_batch(write("list.csv", content), **given)

    return batch


def folder(batch, row=0):
    return (batch.folder / batch.table["dossier"][row]).parent


def test_each_species_gets_a_folder_that_the_page_links(run, made, tmp_path):
    batch = run(TWO + "../x,gentle.csv\n")
    assert sorted((batch.folder / "dossiers").iterdir()) == sorted(folder(batch, row) for row in range(3))
    for name, link in zip(batch.table["name"], batch.table["dossier"], strict=True):
        assert (batch.folder / link).read_text().startswith(name)
        assert f'href="{link}">{name}<' in batch.index.read_text(encoding="utf-8")


def test_a_dossier_is_made_again_only_for_a_change_to_it(run, made):
    assert set(run(summary_only=True).table["dossier"]) == {""}
    links = list(run().table["dossier"])
    for options in ({}, {"summary_only": True}, {"sis": True}, {"summary_only": True}, {}):
        assert list(run(**options).table["dossier"]) == links
    assert made == ["Puffin", "puffin"]
    run("name,file,sections\nPuffin,steep.csv,none\npuffin,rising.csv,\n")
    assert made[2:] == ["Puffin"]


def test_an_outdated_dossier_is_moved_whole_and_never_linked(run, made):
    first = folder(run())
    (first / "my notes.txt").write_text("mine")
    assert run().reused == 2
    batch = run(summary_only=True, seed=2)
    assert set(batch.table["dossier"]) == {""}
    assert not first.exists()
    assert (batch.folder / "earlier" / first.name / "my notes.txt").read_text() == "mine"
    assert [notice.code for notice in batch.notices] == ["dossiers-moved"]


def test_a_damaged_dossier_is_made_again(run, made):
    batch = run()
    (folder(batch, 0) / "tables/a.csv").unlink()
    (folder(batch, 1) / "report.html").write_text("edited")
    assert run().reused == 0
    assert (folder(batch, 0) / "tables/a.csv").exists()
    assert (batch.folder / "earlier" / folder_name("puffin") / "report.html").read_text() == "edited"


def test_a_slip_in_the_command_costs_no_dossier(run, made):
    run()
    slipped = run(generation_length=None)
    assert (slipped.counts["failed"], set(slipped.table["dossier"])) == (2, {""})
    assert [notice.code for notice in slipped.notices] == ["dossiers-unlisted"]
    assert run().reused == 2


def test_a_dossier_that_fails_leaves_the_numbers_and_is_tried_again(run, made, worked):
    for _ in range(2):
        batch = run(TWO + "Unprintable,steep.csv\n")
    assert batch.failed == {"Unprintable": "No dossier: the PDF failed."}
    assert list(batch.table.loc[2, ["status", "most_probable", "dossier"]]) == ["partial", "EN", ""]
    assert worked[2:] == ["Unprintable"] * 2


def test_a_full_disk_leaves_no_half_written_dossier(run, made, monkeypatch, tmp_path):
    real = folders.write_bytes

    def full(path, content, **options):
        if path.name == "a.csv":
            raise jara.JaraError("No space left on device.")
        return real(path, content, **options)

    monkeypatch.setattr(folders, "write_bytes", full)
    assert set(run().failed.values()) == {"No dossier: No space left on device."}
    assert list((tmp_path / "out").rglob("report.html")) == []


def test_a_faulty_template_is_refused_before_any_work(run, write, worked):
    with pytest.raises(jara.JaraError, match="not a valid Jupyter notebook"):
        run(template=write("mine.ipynb", "text"))
    with pytest.raises(jara.JaraError, match="Give `goals_only` too"):
        run(template="goals")
    assert worked == []


def summary(batch, row=0):
    return json.loads((folder(batch, row) / "summary.json").read_bytes())


@pytest.mark.slow
def test_real_dossiers_hold_the_numbers_of_a_summary_only_batch(write, tmp_path, jara_command):
    manifest = write("list.csv", "name,file,example,baseline\n<b>{x},steep.csv,,1991\nCON,,short,1800\n")
    options = {"generation_length": 5, "draws": 300, "sections": "none"}
    quick = jara.run_batch(manifest, out=tmp_path / "quick", summary_only=True, **options)
    full = jara.run_batch(manifest, out=tmp_path / "full é", **options)
    pd.testing.assert_frame_equal(full.table.drop(columns="dossier"), quick.table.drop(columns="dossier"))
    assert list(full.table["status"]) == ["done", "partial"]
    assert [summary(full, row)["change"]["lower"] for row in range(2)] == list(full.table["lower"])
    assert summary(full)["goals"]["trend"]["median"] == full.goals["trend_median"][0]
    assert "&lt;b&gt;{x}" in (folder(full) / "report.html").read_text(encoding="utf-8")
    assert "simulated-data" in [notice["code"] for notice in summary(full, 1)["notices"]]
    assert jara_command("verify", folder(full)).status == 0


@pytest.mark.slow
def test_a_long_file_gives_each_dossier_its_own_species_alone(long_file, write, worked, tmp_path):
    lengths = write("gl.csv", "species,generation_length,model\nFox,5,census\n")
    counts = long_file(Fox=(0.9, 0.95), Wolf=(1.0,))
    batch = jara.run_batch(
        counts, out=tmp_path / "out", generation_lengths=lengths, draws=200, sections="none"
    )
    assert summary(batch)["change"]["median"] == batch.table["median"][0]
    assert not any(b"Wolf" in path.read_bytes() for path in files_in(folder(batch)).values())
    assert jara.open_project(folder(batch) / "project.json").sources == {"long.csv": file_checksum(counts)}


@pytest.mark.slow
def test_goals_alone_get_dossiers_of_goals(long_file, write, worked, tmp_path):
    table = write("goals.csv", "species,baseline,model\nFox,1991,\nWolf,1992-1994,census\n")
    counts = long_file(Fox=(0.9,), Wolf=(0.97, 0.99))
    batch = jara.run_batch(counts, out=tmp_path / "out", generation_lengths=table, goals_only=True)
    assert batch.failed == {}
    assert [summary(batch, row)["statement"] for row in range(2)] == list(batch.goals["statement"])


@pytest.fixture
def own_template(tmp_path):
    """It has a parameter of its own, which sets the generation length."""
    path = jara.copy_template("assessment", tmp_path / "mine.ipynb")
    notebook = nbformat.read(path, 4)
    position = next(
        n for n, cell in enumerate(notebook.cells) if "parameters" in cell.metadata.get("tags", ())
    )
    notebook.cells[position].source += "\nlifespan = 12"
    notebook.cells.insert(position + 1, nbformat.v4.new_code_cell("generation_length = lifespan / 2"))
    nbformat.write(notebook, path)
    return path


@pytest.mark.slow
def test_a_row_follows_a_template_that_changes_a_setting(run, own_template):
    batch = run("file\nsteep.csv\n", template=own_template, parameters={"lifespan": "16"}, sections="none")
    assert summary(batch)["window"]["start"] == batch.table["start"][0] == 1996
    assert summary(batch)["change"]["median"] == batch.table["median"][0]
    assert list(run("file\nsteep.csv\n", summary_only=True).table.loc[0, ["start", "dossier"]]) == [2005, ""]


def test_a_templates_parameters_are_checked_first_and_count_as_a_change(run, made, own_template):
    with pytest.raises(jara.JaraError, match="lifespun"):
        run(template=own_template, parameters={"lifespun": 16})
    for lifespan in (16, 16, 18):
        run("file\nsteep.csv\n", template=own_template, parameters={"lifespan": lifespan})
    assert made == ["steep"] * 2


def test_a_species_may_have_its_own_value_of_a_parameter(write, own_template):
    manifest = write("list.csv", "name,file,lifespan\nA,steep.csv,20\nB,steep.csv,\nC,steep.csv,long\n")
    plan = plan_batch(
        manifest, None, None, own_template, {"generation_length": 5}, parameters={"lifespan": 16}
    )
    assert [job.dossier["parameters"] for job in plan.jobs] == [{"lifespan": 20}, {"lifespan": 16}]
    assert "row 4: mine.ipynb: its parameter lifespan cannot be 'long'" in plan.faults["C"]


@pytest.mark.slow
@pytest.mark.pymc
def test_under_pymc_the_row_is_that_of_the_dossiers_own_fit(write, tmp_path):
    manifest = write("list.csv", "file,engine\nsteep.csv,pymc\n")
    batch = jara.run_batch(manifest, out=tmp_path / "out", generation_length=5, draws=400, sections="none")
    assert summary(batch)["fit"]["engine"] == "pymc"
    assert summary(batch)["change"]["median"] == batch.table["median"][0]


def test_a_species_is_fitted_once_for_its_row_and_its_dossier(run, made, monkeypatch):
    fit, fitted = project.fitted, []
    monkeypatch.setattr(
        project, "fitted", lambda series, *rest: fitted.append(series.source) or fit(series, *rest)
    )
    run(baseline=1991)
    assert fitted == ["steep.csv", "rising.csv"]


def test_with_pymc_one_more_table_needs_a_new_dossier(run, made, monkeypatch):
    """The exact engine stands in for it."""
    fit = project.fitted
    monkeypatch.setattr(
        project, "fitted", lambda series, model, *rest: fit(series, model.but(engine=None), *rest)
    )
    for sis in (False, False, True):
        run("file\nsteep.csv\n", sis=sis, engine="pymc")
    assert made == ["steep"] * 2


def test_new_words_in_a_project_file_need_a_new_dossier(run, made, tmp_path):
    series = jara.read_series(tmp_path / "steep.csv")
    for threats in ("Nets.", "Nets.", "Oil."):
        jara.save_project(jara.Project(series, texts={"threats": threats}), tmp_path / "own.json")
        run("file\nown.json\n")
    assert made == ["own"] * 2
