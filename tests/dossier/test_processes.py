"""A dossier's three processes: how they share the work, and that none outlives it."""

import json
import os
import subprocess
import sys

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell

import jara_core as jara
from jara_core.dossier import analyses
from jara_core.dossier.analyses import open_analysis
from jara_core.dossier.templates import Request
from jara_core.kernels import errands

LOADED = "import sys; print(sorted({'arviz_stats', 'vl_convert'} & set(sys.modules)))"


def outputs(folder):
    return [cell.outputs for cell in nbformat.read(folder / "notebook.ipynb", 4).cells[2:]]


@pytest.fixture
def ours(monkeypatch):
    """Have this process run errands, as the command, the app and a batch's workers do."""
    monkeypatch.setattr(errands, "welcome", True)


@pytest.mark.slow
def test_the_command_and_a_users_process_make_the_same_files(counts, template, tmp_path):
    shipped = nbformat.read(jara.copy_template("assessment", tmp_path / "copy.ipynb"), 4)
    path = template(*shipped.cells[2:], new_code_cell(LOADED, metadata={"tags": ["remove-output"]}))
    script = (
        f"import jara_core\njara_core.make_dossier({str(counts)!r}, out='user', template={str(path)!r}, "
        f"model='census', generation_length=3.5, draws=400)\n{LOADED}"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "[]\n"
    flags = ["--template", path, "--model", "census", "--generation-length", "3.5", "--draws", "400"]
    subprocess.check_call(
        [sys.executable, "-m", "jara_core", "dossier", counts, *flags, "--out", "ours"], cwd=tmp_path
    )
    printed, files = {}, {}
    for name in ("user", "ours"):
        printed[name] = outputs(tmp_path / name)[-1][0].text
        recorded = json.loads((tmp_path / name / "record.json").read_bytes())["files"]
        files[name] = {
            file: digest for file, digest in recorded.items() if not file.endswith(("pdf", "ipynb"))
        }
    assert printed == {"user": "['arviz_stats', 'vl_convert']\n", "ours": "[]\n"}
    assert files["user"] == files["ours"] and {"report.html", "fit.nc", "figures/summary.png"} < set(
        files["ours"]
    )


@pytest.mark.slow
def test_a_template_can_capture_a_figure_and_import_from_its_folder(ours, counts, quick, template, tmp_path):
    path = template(
        "import jara_core as jara, os, pathlib\nreport = jara.open_report(globals())",
        "%%capture held\nreport.show(jara.figure('state', report.assessment))",
        "for output in held.outputs: display(output)",
        "pathlib.Path('mine.py').write_text('WORD = 41'); os.chdir('input')\nimport mine\n"
        "pathlib.Path(_dh[0], 'word.txt').write_text(str(mine.WORD + 1));",
    )
    folder = jara.make_dossier(counts, out=tmp_path / "out", template=path, sections="none", **quick).folder
    assert outputs(folder)[2][0].data["image/svg+xml"].encode() == (folder / "figures/state.svg").read_bytes()
    assert (folder / "word.txt").read_text() == "42"


def test_the_caller_draws_and_checks_even_for_a_report_that_is_not_kept(
    ours, counts, quick, template, tmp_path
):
    path = template("import jara_core as jara\njara.open_report(globals()).show('diagnostics')", LOADED)
    made = jara.make_dossier(counts, out=tmp_path / "out", template=path, sections="none", **quick)
    shown, [printed] = outputs(made.folder)
    assert printed.text == "[]\n"
    result = jara.open_assessment(made.folder / "fit.nc")
    pictures = [output.data["image/svg+xml"] for output in shown if "image/svg+xml" in output.data]
    drawn_here = [jara.figure(name, result).to_bytes("svg") for name in ("residuals", "runs", "predictive")]
    assert [picture.encode() for picture in pictures] == drawn_here
    assert made.summary["diagnostics"]["loo"]["statistics"] == pytest.approx(
        jara.diagnose(result)["loo"].statistics
    )


@pytest.mark.slow
def test_a_template_that_sets_up_vl_convert_draws_with_it(ours, counts, quick, template, tmp_path):
    path = template(
        "import jara_core as jara, vl_convert\n"
        "vl_convert.vegalite_to_svg = lambda *_, real=vl_convert.vegalite_to_svg, **options: "
        "real(*_, **options).replace('Observation', 'Drawn in the kernel')\n"
        "report = jara.open_report(globals())\nreport.show('data')"
    )
    folder = jara.make_dossier(counts, out=tmp_path / "out", template=path, sections="none", **quick).folder
    assert b"Drawn in the kernel" in (folder / "figures/data.svg").read_bytes()
    assert (folder / "figures/data.png").read_bytes().startswith(b"\x89PNG")


def test_large_fits_are_not_copied(counts, quick, tmp_path, monkeypatch):
    monkeypatch.setattr(errands, "sender", errands.Sender(tmp_path))
    analysis = open_analysis(Request("assessment", str(counts), options=quick))
    size = analysis.fit.trajectories.log_abundance.nbytes
    monkeypatch.setattr(analyses, "_MOST_BYTES_SENT", size - 1)
    analysis.start_checks()
    assert "loo" in analysis.checks and not list(tmp_path.iterdir())
    monkeypatch.setattr(analyses, "_MOST_BYTES_SENT", size)
    analysis.meanwhile(jara.diagnose, analysis.fit)
    assert errands.Runner(tmp_path).run_next()


def test_the_command_can_start_a_kernel_before_it_loads_a_large_library():
    script = (
        "import sys, jara_core.cli, jara_core.kernels.run, jara_core.kernels.driver\n"
        "print(sorted({'numpy', 'pydantic', 'typer', 'nbformat'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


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


def test_a_refusal_ends_the_kernel_that_was_started_early(command, until, ended):
    process, scratch = command("--example", "short", "--draws", "few")
    until(lambda: psutil.Process(process.pid).children())
    children = psutil.Process(process.pid).children(recursive=True)
    assert "--draws" in process.communicate()[1] and process.returncode == 2
    assert children and all(map(ended, children)) and not list(scratch.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["command", "papermill"])
def test_a_killed_process_leaves_no_other_and_no_dossier(command, template, tmp_path, until, ended, victim):
    waiting = new_code_cell("import time; time.sleep(3000)", metadata={"stage": "Waiting"})
    process, scratch = command("--example", "short", "--template", template(waiting))
    assert "Waiting...\n" in process.stderr
    children = psutil.Process(process.pid).children(recursive=True)
    assert len(children) >= 2
    (process if victim == "command" else children[0]).kill()
    assert ("stopped before its end" in process.stderr.read()) == (victim == "papermill")
    until(lambda: all(map(ended, children)) and not list(scratch.iterdir()))
    assert not (tmp_path / "to" / "out").exists()


@pytest.mark.slow
def test_a_kernel_that_cannot_start_is_one_refusal(counts, quick, tmp_path, monkeypatch):
    (tmp_path / "ipykernel.py").write_text("raise ImportError('ipykernel is damaged')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(jara.JaraError, match=r"kernel did not start.*ipykernel is damaged"):
        jara.make_dossier(counts, out=tmp_path / "to" / "out", **quick)
    assert not list((tmp_path / "to").iterdir())
