"""A dossier's processes: the caller draws nothing, and none outlives it."""

import os
import subprocess
import sys

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell

import jara_core as jara


def outputs(folder):
    return [cell.outputs for cell in nbformat.read(folder / "notebook.ipynb", 4).cells[3:-1]]


@pytest.mark.slow
def test_the_caller_draws_nothing_and_no_start_up_file_is_run(counts, template, tmp_path):
    (startup := tmp_path / "ipython/profile_default/startup").mkdir(parents=True)
    (startup / "mine.py").write_text("STARTED = True")
    path = template(
        "report.show('data')",
        "print('STARTED' in globals())",
    )
    script = (
        f"import jara_core, sys\njara_core.make_dossier({str(counts)!r}, out='out', template={str(path)!r}, "
        "model='census', generation_length=3.5, draws=400, sections='none')\nprint('vl_convert' in sys.modules)"
    )
    own = os.environ | {"IPYTHONDIR": str(tmp_path / "ipython")}
    assert (
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=own, text=True) == "False\n"
    )
    assert (tmp_path / "out/figures/data.png").read_bytes().startswith(b"\x89PNG")
    assert outputs(tmp_path / "out")[-1][0].text == "False\n"


@pytest.mark.slow
def test_the_apps_downloads_are_drawn_outside_its_process(tmp_path):
    script = """
import io, pathlib, sys, zipfile
import jara_core as jara
from jara_core.base.files import files_in
from jara_core.dashboard import downloads

result = jara.assess(jara.fit(jara.example("short").read(), draws=400), generation_length=4)
criteria = jara.apply_criteria(result)
single, files = downloads.figure_bytes("status", result, "png"), downloads.exported(criteria)
bundle = zipfile.ZipFile(io.BytesIO(downloads.bundle(result, {}, "svg", lambda *_: None)))
assert "vl_convert" not in sys.modules
assert single == jara.figure("status", result).to_bytes("png")
assert bundle.read("assessment/figures/rates.svg") == jara.figure("rates", result).to_bytes("svg")
written = files_in(jara.export(criteria, "out"))
assert files.keys() == written.keys() and files["figures/windows.png"] == written["figures/windows.png"].read_bytes()
"""
    subprocess.check_call([sys.executable, "-c", script], cwd=tmp_path)


@pytest.mark.slow
def test_a_template_can_capture_a_figure_and_import_from_its_folder(counts, quick, template, tmp_path):
    path = template(
        "import os, pathlib",
        "%%capture held\nreport.show(jara.figure('state', report.project.assessment))",
        "for output in held.outputs: display(output)",
        "pathlib.Path('mine.py').write_text('WORD = 41'); os.chdir('..')\nimport mine\n"
        "pathlib.Path(_dh[0], 'word.txt').write_text(str(mine.WORD + 1));",
    )
    folder = jara.make_dossier(counts, out=tmp_path / "out", template=path, sections="none", **quick).folder
    assert outputs(folder)[2][0].data["image/svg+xml"].encode() in (folder / "figures/state.svg").read_bytes()
    assert (folder / "word.txt").read_text() == "42"


@pytest.fixture
def command(tmp_path):
    """Start ``jara dossier`` as a user does, with a temporary folder of its own."""
    (scratch := tmp_path / "t").mkdir()
    started = []

    def start(*words):
        words = [sys.executable, "-m", "jara_core", "dossier", "--out", tmp_path / "to" / "out", *words]
        own = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch))
        started.append(subprocess.Popen(words, env=own, stderr=subprocess.PIPE, text=True))
        return started[-1], scratch

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["command", "papermill"])
def test_a_killed_process_leaves_no_other_and_no_dossier(command, template, tmp_path, until, ended, victim):
    waiting = new_code_cell("import time; time.sleep(3000)", metadata={"stage": "Waiting"})
    process, scratch = command("--example", "short", "--template", template(waiting))
    assert "Waiting...\n" in process.stderr
    children = psutil.Process(process.pid).children(recursive=True)
    (kernel,) = [child for child in children if "ipykernel" in child.cmdline()]
    (process if victim == "command" else kernel.parent()).kill()
    assert ("stopped before its end" in process.stderr.read()) == (victim == "papermill")
    until(lambda: all(map(ended, children)) and not list(scratch.iterdir()))
    assert not (tmp_path / "to" / "out").exists()


@pytest.mark.slow
def test_a_kernel_that_cannot_start_is_one_refusal(counts, quick, tmp_path, monkeypatch):
    (tmp_path / "ipykernel.py").write_text("raise ImportError('ipykernel is damaged')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(jara.JaraError, match="kernel did not start"):
        jara.make_dossier(counts, out=tmp_path / "to" / "out", **quick)
    assert not list((tmp_path / "to").iterdir())
