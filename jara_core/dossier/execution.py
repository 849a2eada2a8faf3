"""Run a template through papermill, in a kernel of this same Python.

The kernel is driven from a thread of its own. So it leaves the caller's signal handlers, event loop and working
folder alone, and the caller's thread is free to report progress and to be interrupted.
"""

import contextlib
import copy
import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import psutil

from jara_core.dossier import stages
from jara_core.dossier.templates import Template
from jara_core.messages import JaraError
from jara_core.startup import KEEP_MEMORY, ONE_THREAD

_PACKAGE_PARENT = Path(__file__).resolve().parents[2]
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_START_SECONDS, _STARTS = 300, 3
# The path of a Unix socket holds about a hundred bytes.
_LONGEST_SOCKET_FOLDER = 85


class _Run(threading.Thread):
    """One execution. ``stages`` is the file in which cells and the report announce their progress."""

    def __init__(self, notebook: Any, folder: Path, scratch: Path) -> None:
        super().__init__(name="jara-dossier", daemon=True)
        self.notebook, self.folder, self.scratch = notebook, folder, scratch
        self.stages = scratch / "stages"
        self.failure: BaseException | None = None
        self.kernel: psutil.Process | None = None
        self.began = False

    def run(self) -> None:
        from jupyter_core.utils import ensure_event_loop
        from papermill.engines import papermill_engines

        loop = ensure_event_loop()
        try:
            papermill_engines.execute_notebook_with_engine(
                None,
                self.notebook,
                kernel_name=_KERNEL["name"],
                progress_bar=False,
                start_timeout=_START_SECONDS,
                kernel_manager_class=self._manager(),
                on_cell_start=self._announce,
                record_timing=False,
                shutdown_kernel="immediate",
            )
        except BaseException as error:
            self.failure = error
        finally:
            loop.close()

    def _announce(self, cell: Any, cell_index: int) -> None:
        self.began = True
        if stage := cell.metadata.get("stage"):
            stages.announce(str(stage), self.stages)

    def _manager(self) -> type:
        from jupyter_client.kernelspec import KernelSpec
        from jupyter_client.manager import AsyncKernelManager

        run, command = self, [sys.executable, "-m", "jara_core.dossier.kernel", "-f", "{connection_file}"]

        class Manager(AsyncKernelManager):
            """An installed kernel called python3 may belong to another Python, which lacks this package."""

            kernel_spec = KernelSpec(argv=command, language="python")  # type: ignore[assignment]

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                self.connection_file = str(run.scratch / "kernel.json")
                if os.name != "nt" and len(os.fsencode(run.scratch)) < _LONGEST_SOCKET_FOLDER:
                    self.transport, self.ip = "ipc", str(run.scratch / "k")
                with (run.scratch / "log").open("wb") as log:
                    own = {
                        "cwd": str(run.folder),
                        "env": _environment(run.scratch) | {stages.VARIABLE: str(run.stages)},
                    }
                    await super().start_kernel(**options | own, stdout=subprocess.DEVNULL, stderr=log)
                run.kernel = psutil.Process(self.provisioner.pid)  # type: ignore[union-attr]

        return Manager

    def stop(self) -> None:
        """End the kernel and whatever it started, and wait until the folder is free."""
        while self.is_alive():
            with contextlib.suppress(psutil.Error):
                for process in [*self.kernel.children(recursive=True), self.kernel] if self.kernel else []:
                    process.kill()
            self.join(0.2)


def _environment(scratch: Path) -> dict[str, str]:
    """The kernel imports what the caller does, and reads none of the user's IPython start-up files."""
    given = [Path(place).resolve() for place in os.environ.get("PYTHONPATH", "").split(os.pathsep) if place]
    places = given if _PACKAGE_PARENT.name.endswith("-packages") else [_PACKAGE_PARENT, *given]
    return {
        **KEEP_MEMORY,
        **ONE_THREAD,
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, places)),
        "IPYTHONDIR": str(scratch / "ipython"),
    }


def execute(
    template: Template,
    parameters: Mapping[str, Any],
    folder: Path,
    progress: Callable[[str], object],
    meanwhile: Callable[[], None],
) -> Any:
    """The executed notebook. A last cell, which is not kept, has the report write its results into ``folder``.

    ``meanwhile`` is called once the kernel is at work.
    """
    for attempt in range(1, _STARTS + 1):
        with tempfile.TemporaryDirectory(prefix="jara-", ignore_cleanup_errors=True) as scratch:
            run = _Run(_prepared(template, parameters, folder), folder, Path(scratch))
            run.start()
            try:
                _follow(run, progress, meanwhile)
            finally:
                run.stop()
            if run.began:
                break
            # Over TCP, another kernel that starts at the same moment can take a port.
            if attempt == _STARTS:
                log = Path(scratch, "log")
                said = log.read_text(errors="replace").strip().splitlines()[-1:] if log.exists() else []
                raise JaraError(
                    f"The notebook's kernel did not start: {' '.join([str(run.failure), *said])}. Check that "
                    "ipykernel is installed, and that a firewall lets Python talk to itself."
                )
    _require_success(run, template.name)
    run.notebook.cells.pop()
    return _without_places(run.notebook, folder)


def _follow(run: _Run, progress: Callable[[str], object], meanwhile: Callable[[], None]) -> None:
    while run.is_alive() and not run.began:
        run.join(0.1)
    meanwhile()
    told, running = 0, True
    while running:
        run.join(0.1)
        running = run.is_alive()
        for stage in stages.announced(run.stages)[told:]:
            told += 1
            progress(stage)


def _prepared(template: Template, parameters: Mapping[str, Any], folder: Path) -> Any:
    from nbformat.v4 import new_code_cell
    from papermill.parameterize import parameterize_notebook

    notebook = copy.deepcopy(template.notebook)
    notebook.metadata.update(kernelspec=dict(_KERNEL), papermill={"parameters": {}})
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
        cell.metadata["papermill"] = {}
    notebook = parameterize_notebook(notebook, dict(parameters))
    saving = (
        "from jara_core.dossier.report import finish\nfinish(globals(), "
        f"{dict(parameters)!a}, {template.kind!r}, {str(folder)!a})"
    )
    notebook.cells.append(new_code_cell(saving, metadata={"tags": [], "stage": "Saving the fit and tables"}))
    return notebook


def _require_success(run: _Run, name: str) -> None:
    cells = [cell for cell in run.notebook.cells if "injected-parameters" not in cell.metadata.tags]
    for number, cell in enumerate(cells, 1):
        if not cell.metadata.papermill.get("exception"):
            continue
        for output in (output for output in cell.outputs if output.output_type == "error"):
            if output.ename in ("JaraError", "AmbiguityError"):
                raise JaraError(output.evalue)
            place = f"cell {number}" if number < len(cells) else "while saving its results"
            raise JaraError(
                f"{name}, {place}: {output.ename}: {output.evalue}. No dossier was written. Run the template in "
                "Jupyter to see the whole error."
            )
    if run.failure is not None:
        raise JaraError(
            f"{name} stopped before its end ({run.failure or type(run.failure).__name__}), perhaps for want of "
            "memory. No dossier was written. Try again with fewer --draws."
        )


def _without_places(notebook: Any, folder: Path) -> Any:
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
    return notebook
