"""Refusals, kinds of input, and the places from which a dossier can be made."""

import hashlib
import io
import json
import multiprocessing
import os
import re
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import nbformat
import numpy as np
import pandas as pd
import psutil
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_notebook

import jara_core as jara
from jara_core.base.messages import as_flag, spell
from jara_core.dossier.given import open_given


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"generation_length": None}, "generation"),
        ({"fixed_eror": 0.1}, "Did you mean fixed_error"),
        ({"target": 2}, "need a --baseline"),
        ({"baseline": "1900-1905"}, "--baseline"),
        ({"sections": "none,sensitivity"}, "one or the other"),
        ({"sections": "none", "peels": 2}, "Add that to --sections"),
        ({"groups": "West"}, "a name and its series"),
        ({"groups": "West=Nowhere"}, "Nowhere"),
        ({"weighting": "area"}, "only regions have a --weighting"),
        ({"template": "goals"}, "no use for --generation-length"),
        ({"parameters": {"reviewer": "A"}}, "no parameter called 'reviewer'"),
        ({"parameters": {"seed": 2}}, "Give it as --seed"),
        ({"template": "asessment"}, "no template called"),
        ({"template": "absent.ipynb"}, "could not be opened"),
        ({"name": "x" * 201}, "limit is 200"),
        ({"example": "seabird"}, "either a file of data or an --example"),
        ({"se": "absent.csv"}, "no such file"),
    ],
)
def test_a_refusal_comes_before_the_kernel_and_leaves_nothing(counts, quick, tmp_path, options, message):
    stages = []
    with pytest.raises(
        jara.JaraError,
    ) as refusal:
        jara.make_dossier(counts, out=tmp_path / "out", progress=stages.append, **quick | options)
    assert message in spell(refusal.value, as_flag)
    assert "Starting the notebook" not in stages
    assert not list(tmp_path.iterdir())


def test_a_question_keeps_its_choices(counts, tmp_path):
    with pytest.raises(jara.AmbiguityError) as refusal:
        jara.make_dossier(counts, out=tmp_path / "out", generation_length=4)
    assert "census" in refusal.value.choices.values()


def test_nothing_of_the_users_is_replaced(counts, quick, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(jara.JaraError, match="working folder"):
        jara.make_dossier(counts, out=".", **quick)
    (tmp_path / "notes.txt").write_text("mine")
    for out, message in (
        (tmp_path, "in use"),
        ("notes.txt", "in use"),
        ("notes.txt/x", "could not be written"),
    ):
        with pytest.raises(jara.JaraError, match=message):
            jara.make_dossier(counts, out=out, **quick)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def named(content, name):
    upload = io.BytesIO(content)
    upload.name = name
    return upload


def saved_fit(path, quick):
    buffer = io.BytesIO()
    jara.save_fit(jara.fit(jara.read_series(path), model="census", draws=quick["draws"]), buffer)
    return buffer


def made_from(folder):
    return json.loads((folder / "record.json").read_bytes())["sources"].keys()


@pytest.mark.parametrize(
    ("make", "file"),
    [
        (lambda path, _: path.read_text(encoding="utf-8"), None),
        (lambda path, _: named(path.read_bytes(), "../upload.csv"), "upload.csv"),
        (lambda path, _: pd.read_csv(path), None),
        (lambda path, _: jara.read_series(path), None),
        (lambda path, _: jara.Project(jara.read_series(path), jara.Settings()), None),
        (saved_fit, None),
    ],
)
def test_any_input_gives_the_same_answer(counts, quick, make, file):
    options = {"generation_length": 3.5} if make is saved_fit else quick
    project = open_given("assessment", make(counts, quick), None, None, None, options, ask=True)
    expected = jara.assess(
        jara.fit(jara.read_series(counts), model="census", draws=400), generation_length=3.5
    )
    assert project.assessment.change == expected.change
    assert project.sources == ({file: hashlib.sha256(counts.read_bytes()).hexdigest()} if file else {})


def test_an_example_stays_simulated_and_names_its_files(saved):
    folder = saved(None, example="surveys", draws=200)
    assert "simulated-data" in [
        notice.code for notice in jara.open_project(folder / "project.json").series.notices
    ]
    assert made_from(folder) == {"simulated_surveys.csv", "simulated_surveys_se.csv"}


def test_a_projects_own_fit_words_and_groups_are_used(counts, template, tmp_path):
    """The fit has a notice that no second fit would have."""
    fit = jara.fit(jara.read_series(counts), model="census", draws=200)
    fit = replace(fit, notices=(*fit.notices, jara.Notice("marked", "This is the first fit.")))
    own = {"name": "Booby", "texts": {"assessor": "A. B."}, "groups": {"N": ["North"]}}
    project = jara.Project.of(fit, {"generation_length": 3}, **own)
    made = jara.make_dossier(
        project, out=tmp_path / "out", template=template(), generation_length=4, sections="breakdown"
    )
    assert "marked" in [notice.code for notice in made.notices]
    assert made.summary["change"] == project.but(generation_length=4).assessment.change.to_dict()
    assert {key: getattr(made.project, key) for key in own} == own
    assert "N" in [part["name"] for part in made.summary["breakdown"]["parts"]]


def test_the_groups_of_a_census_can_be_regions(counts, quick):
    settings = quick | {"groups": {"N": ["North"]}}
    project = open_given("assessment", counts, None, None, None, settings, ask=True, as_regions=True)
    assert "N" in project.assessment.parts and project.series is None


def test_an_interruption_ends_the_kernel_and_leaves_nothing(counts, quick, template, tmp_path, ended):
    waiting = new_code_cell("import time; time.sleep(3000)", metadata={"stage": "Waiting"})
    kernels, before = [], set(psutil.Process().children(True))

    def progress(stage):
        if stage == "Waiting":
            assert threading.current_thread() is threading.main_thread()
            kernels.extend(
                own for own in set(psutil.Process().children(True)) - before if "ipykernel" in own.cmdline()
            )
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        jara.make_dossier(
            counts, out=tmp_path / "to" / "out", template=template(waiting), progress=progress, **quick
        )
    assert kernels and all(map(ended, kernels))
    assert not list((tmp_path / "to").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("1 / 0", {}, r"mine \{z\}.ipynb, cell 3: ZeroDivisionError"),
        ("import sys; sys.exit()", {}, "cell 3: SystemExit"),
        ("import os; os._exit(1)", {}, "stopped before its end"),
        ("", {"assessment_year": 1900}, "^côte.*--assessment-year 1900 is too far"),
    ],
)
def test_a_failure_in_the_notebook_is_one_refusal(counts, quick, template, tmp_path, code, options, message):
    with pytest.raises(
        jara.JaraError,
    ) as refusal:
        jara.make_dossier(counts, out=tmp_path / "to" / "out", template=template(code), **quick | options)
    assert re.search(message, spell(refusal.value, as_flag))
    assert not list((tmp_path / "to").iterdir())


@pytest.mark.slow
def test_a_folder_that_fills_meanwhile_is_not_replaced(counts, quick, template, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    with pytest.raises(jara.JaraError, match="in use"):
        jara.make_dossier(
            counts,
            out=out,
            template=template(),
            progress=lambda stage: (out / "mine").touch(),
            sections="none",
            **quick,
        )
    assert os.listdir(out) == ["mine"]  # noqa: PTH208


@pytest.mark.slow
def test_several_at_once_from_threads_a_process_and_a_kernel(counts, quick, template, tmp_path, monkeypatch):
    from nbclient import NotebookClient

    options = quick | {"template": str(template()), "sections": "none"}
    monkeypatch.chdir(tmp_path)
    call = f"import jara_core\njara_core.make_dossier({str(counts)!r}, out='kernel', **{options!r})"
    spawning = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, spawning) as processes:
        pools = {"one": threads, "two": threads, "process": processes}
        jobs = [pool.submit(jara.make_dossier, counts, out=out, **options) for out, pool in pools.items()]
        NotebookClient(new_notebook(cells=[new_code_cell(call)]), timeout=None, startup_timeout=300).execute()
        changes = [job.result().summary["change"] for job in jobs]
    assert changes == [json.loads((tmp_path / "kernel/summary.json").read_bytes())["change"]] * 3
    assert tmp_path.samefile(".")


@pytest.mark.slow
def test_another_pythons_kernel_is_not_used(counts, quick, template, tmp_path, monkeypatch):
    (tmp_path / "kernels/python3").mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "display_name": "Other", "language": "python"}
    (tmp_path / "kernels/python3/kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    # A long temporary folder also makes the kernel use TCP, as it does on Windows.
    (deep := tmp_path / ("d" * 90)).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(deep))
    assert jara.make_dossier(
        counts, out=tmp_path / "out", template=template(), sections="none", **quick
    ).summary


@pytest.mark.slow
def test_draws_made_elsewhere(tmp_path, jara_command):
    rng, years = np.random.default_rng(1), np.arange(1990, 2021)
    draws = pd.DataFrame(np.exp(rng.normal(-0.03, 0.02, (200, len(years))).cumsum(1)), columns=years)
    draws.rename_axis("draw").to_csv(tmp_path / "draws.csv")
    outcome = jara_command(
        "dossier",
        tmp_path / "draws.csv",
        "--generation-length",
        8,
        "--sections",
        "none",
        "--out",
        tmp_path / "out",
        "--json",
    )
    assert outcome.json["change"]["median"] == pytest.approx(100 * np.expm1(-0.03 * 24), abs=2)
    assert "JARA fitted nothing" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert jara.verify_dossier(tmp_path / "out").numbers == "identical"


@pytest.mark.slow
def test_a_dossier_of_goals_gives_what_the_command_does(tmp_path, jara_command):
    words = [jara.example("recovering").path, "--baseline", "1970-1974", "--goal-year", 2008, "--json"]
    summary = jara_command("dossier", *words, "--template", "goals", "--out", tmp_path / "out").json
    printed = jara_command("goals", *words).json
    assert all(summary[key] == printed[key] for key in printed.keys() - {"notices"})
    assert jara.verify_dossier(tmp_path / "out").numbers == "identical"


@pytest.mark.slow
def test_a_dossier_of_regions_has_the_standard_report(counts, tmp_path, jara_command):
    other = jara.example("short").path
    rows = [
        "name,file,model,generation_length,start_abundance,assumed_change,exclude_years",
        f'=West,{counts},census,3.5,700,,"2009,2010"',
        f"East,{other},,4,300,,",
        "Isles,,,,50,-50 to -10,",
    ]
    (table := tmp_path / "regions.csv").write_text("\n".join(rows), encoding="utf-8")
    words = [table, "--draws", 400, "--json"]
    summary = jara_command(
        "dossier", *words, "--template", "regions", "--vary", "projection_rate", "--out", tmp_path / "out"
    ).json
    printed = jara_command("regions", *words).json
    assert all(summary[key] == printed[key] for key in ("listing", "change", "parts", "probabilities"))
    page = BeautifulSoup((tmp_path / "out/report.html").read_bytes(), "html.parser")
    assert printed["listing"]["headline"] in page.dl.text.replace("−", "-")
    assert {
        "Justification",
        "The criteria, step by step",
        "Region: =West",
        "Region: East",
        "Sensitivity to choices",
    } < {heading.text for heading in page("h2")}
    assert {"sis.zip", "regions.csv", "region-1-data.csv"} < {
        path.name for path in (tmp_path / "out/tables").iterdir()
    }
    assert made_from(tmp_path / "out") == {"regions.csv", counts.name, other.name}
    table.unlink()
    assert jara.verify_dossier((tmp_path / "out").rename(tmp_path / "moved")).numbers == "identical"


@pytest.mark.slow
@pytest.mark.pymc
def test_the_cross_check_with_pymc(tmp_path):
    made = jara.make_dossier(
        example="recovering", out=tmp_path / "out", sections="none", cross_check=True, draws=2000
    )
    check = made.summary["cross_check"]
    assert all(row["agrees"] for row in check["table"]) and len(check["table"]) == 8
    assert check["table"][0]["exact"] == made.summary["change"]["median"] != check["table"][0]["pymc"]
    assert check["statistics"]["r_hat"] < 1.05
    shown = nbformat.read(made.folder / "notebook.ipynb", 4).cells
    assert "ArviZ" in str(next(cell.outputs for cell in shown if cell.id == "cross-check"))
    assert jara.verify_dossier(made.folder).holds
