"""Run a template through papermill in a process of its own, and turn whatever goes wrong into one refusal.

The process spares the caller's working folder, event loop and signal handlers, and can be ended with all that it
started. It and its kernel answer through files in a scratch folder.
"""

import json
import logging
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jara_core.base.messages import AmbiguityError, JaraError, Message, message_from, message_record
from jara_core.base.processes import APART, KEEP_MEMORY, ONE_THREAD, collect_seldom, end_tree, end_with

if TYPE_CHECKING:
    from jara_core.dossier.templates import Template

_PACKAGE_PARENT = Path(__file__).resolve().parents[2]
_MODULE, _SCRATCH = "jara_core.dossier.execution", "JARA_DOSSIER_SCRATCH"
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_STARTS, _START_SECONDS, _POLL_SECONDS = 3, 300, 0.05
# The path of a Unix socket holds about a hundred bytes.
_LONGEST_SOCKET_FOLDER = 85


def execute(
    template: "Template", parameters: Mapping[str, Any], folder: Path, progress: Callable[[str], object]
) -> dict[str, Any]:
    """Write ``notebook.ipynb`` in ``folder``, and return it. A last cell, which is not kept, saves the results."""
    saving = (
        "from jara_core.dossier.report import finish\n"
        f"finish(globals(), {dict(parameters)!a}, {template.kind!r}, {template.has_steps}, {str(folder)!a})"
    )
    job = {"notebook": template.notebook, "parameters": parameters, "folder": str(folder), "saving": saving}
    # Over TCP, another kernel that starts at the same moment can take a port.
    for _ in range(_STARTS):
        with tempfile.TemporaryDirectory(prefix="jara-", ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            (scratch / "job").write_text(json.dumps(job))
            _wait_for_papermill(scratch, progress)
            news = {key: value for item in _news(scratch) for key, value in item.items()}
            if "notebook" in news:
                return news["notebook"]
            if "place" in news:
                raise _refusal(news, template.name)
            last_words = (scratch / "log").read_text(errors="replace").strip().splitlines()[-1:]
    raise JaraError(
        f"The notebook's kernel did not start ({': '.join([news.get('failure', 'papermill ended'), *last_words])}). "
        "Check that ipykernel is installed, and that a firewall lets Python talk to itself."
    )


def _wait_for_papermill(scratch: Path, progress: Callable[[str], object]) -> None:
    with (scratch / "log").open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", _MODULE, str(os.getpid())],
            cwd=scratch,
            env=_environment(scratch),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=log,
            **APART,
        )
    try:
        told, running = 0, True
        while running:
            time.sleep(_POLL_SECONDS)
            running = process.poll() is None
            for stage in [item["stage"] for item in _news(scratch) if "stage" in item][told:]:
                told += 1
                progress(stage)
    finally:
        end_tree(process)


def _environment(scratch: Path) -> dict[str, str]:
    """The kernel is this Python, imports what the caller does, and reads none of the user's IPython start-up files."""
    command = [sys.executable, "-m", "ipykernel", "-f", "{connection_file}", f"--ext={_MODULE}"]
    (kernel := scratch / "kernels" / _KERNEL["name"]).mkdir(parents=True)
    (kernel / "kernel.json").write_text(json.dumps(_KERNEL | {"argv": command}))
    given = [Path(place).resolve() for place in os.environ.get("PYTHONPATH", "").split(os.pathsep) if place]
    places = given if _PACKAGE_PARENT.name.endswith("-packages") else [_PACKAGE_PARENT, *given]
    return {
        **KEEP_MEMORY,
        **ONE_THREAD,
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, places)),
        "JUPYTER_PATH": os.pathsep.join(filter(None, [str(scratch), os.environ.get("JUPYTER_PATH")])),
        "IPYTHONDIR": str(scratch / "ipython"),
        _SCRATCH: str(scratch),
    }


def _refusal(news: Mapping[str, Any], name: str) -> JaraError:
    if "error" not in news:
        return JaraError(
            Message(
                "{} stopped before its end ({}), perhaps for want of memory. No dossier was written. Try again "
                "with fewer {@draws}.",
                name,
                news.get("failure", "papermill ended"),
            )
        )
    if not news.get("refusal"):
        return JaraError(
            f"{name}, {news['place']}: {news['error']}. No dossier was written. Run the template in Jupyter to see "
            "the whole error."
        )
    message = message_from(news["refusal"])
    return AmbiguityError(message, *news["question"]) if news["question"] else JaraError(message)


def tell(**news: Any) -> None:
    """Pass news, such as a ``stage``, to the caller. In a notebook that is run by hand, nothing happens."""
    if scratch := os.environ.get(_SCRATCH):
        with Path(scratch, "news").open("ab") as stream:
            stream.write(f"{json.dumps(news, default=str)}\n".encode())


def _news(scratch: Path) -> list[dict[str, Any]]:
    """A line without its end is still being written."""
    path = scratch / "news"
    return [json.loads(line) for line in path.read_bytes().split(b"\n")[:-1]] if path.exists() else []


def load_ipython_extension(shell: Any) -> None:
    """In the kernel. A notebook keeps only the text of an error, and a refusal holds its settings as data."""

    def after_cell(result: Any) -> None:
        if isinstance(error := result.error_in_exec, JaraError):
            asks = isinstance(error, AmbiguityError) and (error.setting, error.choices)
            tell(refusal=message_record(error), question=asks)

    collect_seldom()
    shell.events.register("post_run_cell", after_cell)


def _run_papermill(scratch: Path) -> None:
    import nbformat
    import papermill
    from traitlets.config import Config

    job = json.loads((scratch / "job").read_text())
    notebook, folder = nbformat.reads(json.dumps(job["notebook"]), 4), Path(job["folder"])
    notebook.metadata.kernelspec = _KERNEL
    saving = nbformat.v4.new_code_cell(job["saving"], metadata={"stage": "Saving the fit and tables"})
    notebook.cells.append(saving)
    nbformat.write(nbformat.v4.upgrade(notebook), scratch / "template.ipynb")
    sockets = {"connection_file": str(scratch / "connection.json")}
    if os.name != "nt" and len(os.fsencode(scratch)) < _LONGEST_SOCKET_FOLDER:
        sockets |= {"transport": "ipc", "ip": str(scratch / "k")}
    begun = []

    def before_cell(cell: Any, cell_index: int) -> None:
        if "injected-parameters" not in cell.metadata.tags:
            begun.append(cell)
        place = "while saving its results" if cell.source == saving.source else f"cell {len(begun)}"
        tell(place=place, refusal=None)
        if stage := cell.metadata.get("stage"):
            tell(stage=str(stage))

    try:
        notebook = papermill.execute_notebook(
            "template.ipynb",
            None,
            job["parameters"],
            progress_bar=False,
            start_timeout=_START_SECONDS,
            cwd=folder,
            config=Config(KernelManager=sockets),
            on_cell_start=before_cell,
            record_timing=False,
            shutdown_kernel="immediate",
        )
    except papermill.PapermillExecutionError as error:
        return tell(error=f"{error.ename}: {error.evalue}")
    except Exception as error:
        return tell(failure=str(error) or type(error).__name__)
    if not notebook.cells.pop().execution_count:
        # papermill takes sys.exit() for success.
        return tell(error="it ended the notebook early")
    _remove_places(notebook, folder)
    (folder / "notebook.ipynb").write_bytes((nbformat.writes(notebook) + "\n").encode())
    return tell(notebook=notebook)


def _remove_places(notebook: Any, folder: Path) -> None:
    """Warnings and printed text name the author's folders, which are no business of a reviewer."""
    places = {str(folder): ".", str(_PACKAGE_PARENT): "…", sys.prefix: "…", sys.base_prefix: "…"}
    places |= {tempfile.gettempdir(): "…", os.path.expanduser("~"): "~"}  # noqa: PTH111 Never raises.
    places |= {repr(place)[1:-1]: short for place, short in places.items()}
    places |= {Path(place).as_posix(): short for place, short in places.items()}
    ordered = sorted((place for place in places if len(place) > 3), key=len, reverse=True)
    pattern = re.compile(rf"(?<![\w/])({'|'.join(map(re.escape, ordered))})(?![\w-])")
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            texts = output.get("data", output)
            for key in (key for key in texts if key.startswith("text") or key == "evalue"):
                texts[key] = pattern.sub(lambda found: places[found[1]], texts[key])
            if "traceback" in output:
                output["traceback"] = [f"{output['ename']}: {output['evalue']}"]


if __name__ == "__main__":
    end_with(int(sys.argv[1]), Path.cwd())
    # Should the kernel not start, its own last words are to end the log.
    logging.disable()
    collect_seldom()
    _run_papermill(Path.cwd())
    # Nothing is left to tidy, and Python would take a second over it.
    os._exit(0)
