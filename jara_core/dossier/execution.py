"""Run a template through papermill, and from inside a kernel find the notebook that papermill is writing.

papermill changes its process's working folder and event loop, so it runs in a process of its own. The kernel answers
through the outputs of the notebook.
"""

import json
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from jara_core.base.messages import AmbiguityError, JaraError, Message, message_from, message_record
from jara_core.base.processes import collect_seldom, own_process
from jara_core.dossier.templates import Template, has_tag
from jara_core.present.progress import Relay
from jara_core.project import Project

# The key in an output's metadata under which a kernel leaves a refusal, or what it has saved.
ANSWER = "jara_dossier"
_PACKAGE_PARENT = Path(__file__).resolve().parents[2]
_SCRATCH, _PROJECT, _STAGES, _OUTPUT = "JARA_DOSSIER_SCRATCH", "project.pickle", "stages.txt", "out.ipynb"
_STARTS, _START_SECONDS, _POLL_SECONDS = 3, 300, 0.1
# The path of a Unix socket holds about a hundred bytes.
_LONGEST_SOCKET_FOLDER = 85


def execute(
    template: Template,
    parameters: Mapping[str, Any],
    opened: tuple[Project, Mapping[str, Any]] | None,
    folder: Path,
    progress: Callable[[str], object],
) -> dict[str, Any]:
    """Run the template in ``folder``, and return what it says of its dossier.

    ``opened`` stands in for a file: a Project, and the settings that have already been applied to it.
    """
    from loky.backend.reduction import dumps

    with own_process() as pool:
        # The process's own temporary folder goes with it, even if the caller is killed.
        scratch = Path(pool.submit(tempfile.gettempdir).result())
        (scratch / "template").mkdir()
        (path := scratch / "template" / template.name).write_bytes(template.content)
        (scratch / _STAGES).touch()
        if opened:
            # Unlike pickle, this holds a function that extended the model.
            (scratch / _PROJECT).write_bytes(dumps(opened))
        job, running = pool.submit(_run_papermill, path, parameters, folder, _environment(scratch)), True
        with (scratch / _STAGES).open(encoding="utf-8") as stages:
            while running:
                running = bool(wait([job], _POLL_SECONDS).not_done)
                for stage in stages.read().splitlines():
                    progress(stage)
        try:
            job.result()
        except BrokenExecutor:
            raise _stopped(template.name) from None
        return _answer(json.loads((scratch / _OUTPUT).read_bytes()), template.name)


def _environment(scratch: Path) -> dict[str, str]:
    """The kernel is this Python, imports what the caller does, and reads none of the user's IPython start-up files."""
    command = [sys.executable, "-m", "ipykernel", "-f", "{connection_file}", f"--ext={__name__}"]
    (kernel := scratch / "kernels" / "python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text(json.dumps({"argv": command, "language": "python"}))
    given = [Path(place).resolve() for place in os.environ.get("PYTHONPATH", "").split(os.pathsep) if place]
    places = given if _PACKAGE_PARENT.name.endswith("-packages") else [_PACKAGE_PARENT, *given]
    return {
        "PYTHONPATH": os.pathsep.join(map(str, places)),
        "JUPYTER_PATH": os.pathsep.join(filter(None, [str(scratch), os.environ.get("JUPYTER_PATH")])),
        "IPYTHONDIR": str(scratch / "ipython"),
        _SCRATCH: str(scratch),
    }


def _run_papermill(
    template: Path, parameters: Mapping[str, Any], folder: Path, environment: Mapping[str, str]
) -> None:
    import papermill
    from traitlets.config import Config

    collect_seldom()
    os.environ.update(environment)
    scratch, begun = Path(os.environ[_SCRATCH]), []
    sockets = {"connection_file": str(scratch / "connection.json")}
    if os.name != "nt" and len(os.fsencode(scratch)) < _LONGEST_SOCKET_FOLDER:
        sockets |= {"transport": "ipc", "ip": str(scratch / "k")}

    def before_cell(cell: Any, cell_index: int) -> None:
        begun.append(cell_index)
        if stage := cell.metadata.get("stage"):
            announce(str(stage))

    # papermill fills in any braces in a path.
    paths = [re.sub("([{}])", r"\1\1", str(path)) for path in (template, scratch / _OUTPUT)]
    # Over TCP, another kernel that starts at the same moment can take a port.
    for _ in range(_STARTS):
        try:
            with suppress(papermill.PapermillExecutionError):
                papermill.execute_notebook(
                    *paths,
                    dict(parameters),
                    kernel_name="python3",
                    language="python",
                    progress_bar=False,
                    start_timeout=_START_SECONDS,
                    cwd=folder,
                    config=Config(KernelManager=sockets),
                    on_cell_start=before_cell,
                    record_timing=False,
                    shutdown_kernel="immediate",
                )
            return
        except RuntimeError as error:
            if begun:
                raise _stopped(template.name) from None
            failure = str(error)
    raise JaraError(
        f"The notebook's kernel did not start ({failure}). Check that ipykernel is installed, and that a firewall "
        "lets Python talk to itself."
    )


def _stopped(name: str) -> JaraError:
    return JaraError(
        Message(
            "{} stopped before its end, perhaps for want of memory. No dossier was written. Try again with fewer "
            "{@draws}.",
            name,
        )
    )


def _answer(notebook: Mapping[str, Any], name: str) -> dict[str, Any]:
    added = ("injected-parameters", "papermill-error-cell-tag")
    cells = [cell for cell in notebook["cells"] if not any(has_tag(cell, tag) for tag in added)]
    answer: dict[str, Any] = {}
    error = ""
    for number, cell in enumerate(cells, 1):
        for output in cell.get("outputs", ()):
            answer |= output.get("metadata", {}).get(ANSWER, {})
            if output["output_type"] == "error":
                error = f"cell {number}: {output['ename']}: {output['evalue']}"
    if "refusal" in answer:
        message = message_from(answer["refusal"])
        raise AmbiguityError(message, *answer["question"]) if answer["question"] else JaraError(message)
    if error:
        raise JaraError(
            f"{name}, {error}. No dossier was written. Run the template in Jupyter to see the whole error."
        )
    if not answer:
        raise JaraError(
            f"{name} never saves its report, so no dossier was written. End it with report.save()."
        )
    return answer


# --- In the kernel.


def load_ipython_extension(shell: Any) -> None:
    """A notebook keeps only the text of an error, and a refusal holds its settings as data."""

    def after_cell(result: Any) -> None:
        if isinstance(error := result.error_in_exec, JaraError):
            asks = isinstance(error, AmbiguityError) and (error.setting, error.choices)
            shell.display_pub.publish({}, {ANSWER: {"refusal": message_record(error), "question": asks}})

    collect_seldom()
    Relay(announce)
    shell.events.register("post_run_cell", after_cell)


def is_driven() -> bool:
    """Whether ``execute`` started this kernel."""
    return _SCRATCH in os.environ


def announce(stage: str) -> None:
    if is_driven():
        with Path(os.environ[_SCRATCH], _STAGES).open("a", encoding="utf-8") as stream:
            stream.write(f"{stage}\n")


def already_opened() -> tuple[Project | None, Mapping[str, Any]]:
    """Any Project that ``execute`` was given, with its fit, and the settings that were applied to it."""
    if is_driven() and (path := Path(os.environ[_SCRATCH], _PROJECT)).exists():
        return pickle.loads(path.read_bytes())
    return None, {}


def running_template(output_path: str | None) -> Template | None:
    """The notebook as papermill saved it before this cell, with the outputs so far. Jupyter has no such file."""
    for path in _output_paths(output_path):
        with suppress(OSError, ValueError, LookupError):
            notebook = json.loads(path.read_bytes())
            if any(map(is_running, notebook["cells"])):
                import nbformat

                original = Path(notebook["metadata"]["papermill"]["input_path"])
                content = original.read_bytes() if original.is_file() else b""
                return Template(original.name, content, nbformat.reads(json.dumps(notebook), 4))
    return None


def is_running(cell: Mapping[str, Any]) -> bool:
    return cell["metadata"].get("papermill", {}).get("status") == "running"


def _output_paths(given: str | None) -> Iterator[Path]:
    if is_driven():
        yield Path(os.environ[_SCRATCH], _OUTPUT)
    elif given:
        yield Path(given)
    else:
        # The papermill command tells its kernel nothing, but names the output after the input.
        with suppress(psutil.Error):
            for parent in psutil.Process().parents()[:2]:
                if any("papermill" in word for word in parent.cmdline()[:3]):
                    for word in [word for word in parent.cmdline() if word.endswith(".ipynb")][:0:-1]:
                        yield from (Path(start, word) for start in (parent.cwd(), os.environ.get("PWD", "")))


def to_keep(template: Template, parameters: Mapping[str, Any]) -> Any:
    """The executed notebook under other ``parameters``, without the author's folders or papermill's notes."""
    from papermill.parameterize import parameterize_notebook

    notebook: Any = template.notebook
    ran = [cell.execution_count for cell in notebook.cells if has_tag(cell, "injected-parameters")]
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = parameterize_notebook(notebook, dict(parameters))
    notebook.metadata.papermill = {"parameters": dict(parameters)}
    places = {tempfile.gettempdir(): "…", os.path.expanduser("~"): "~", str(Path.cwd()): "."}  # noqa: PTH111
    places |= {str(_PACKAGE_PARENT): "…", sys.prefix: "…", sys.base_prefix: "…"}
    places |= {repr(place)[1:-1]: short for place, short in places.items()}
    places |= {Path(place).as_posix(): short for place, short in places.items()}
    ordered = sorted((place for place in places if len(place) > 3), key=len, reverse=True)
    pattern = re.compile(rf"(?<![\w/])({'|'.join(map(re.escape, ordered))})(?![\w-])")
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        cell.source = pattern.sub(lambda found: places[found[1]], cell.source)
        if has_tag(cell, "injected-parameters") and ran:
            cell.execution_count = ran[0]
        if cell.cell_type == "code":
            # Warnings and logs quote files and data that the report leaves out.
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        for output in cell.get("outputs", ()):
            texts = output.get("data", output)
            for key in (key for key in texts if key.startswith("text")):
                texts[key] = pattern.sub(lambda found: places[found[1]], texts[key])
    return notebook
