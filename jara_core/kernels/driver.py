"""The process in which papermill runs. It starts a kernel at once, and only then waits to be given the notebook."""

import logging
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from jara_core.base.processes import collect_seldom, do_without, end_with, skip_address_grammar
from jara_core.kernels import stages
from jara_core.kernels.parcels import Parcel

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_START_SECONDS = 300
# The path of a Unix socket holds about a hundred bytes.
_LONGEST_SOCKET_FOLDER = 85


def _started_kernel(scratch: Path) -> Any:
    from jupyter_client.kernelspec import KernelSpec
    from jupyter_client.manager import AsyncKernelManager
    from jupyter_core.utils import run_sync

    command = [sys.executable, "-m", "jara_core.kernels.kernel", "-f", "{connection_file}"]

    class Manager(AsyncKernelManager):
        """An installed kernel called python3 may belong to another Python, which lacks this package."""

        kernel_spec = KernelSpec(argv=command, language="python")  # type: ignore[assignment]

    manager = Manager(connection_file=str(scratch / "kernel.json"))
    if os.name != "nt" and len(os.fsencode(scratch)) < _LONGEST_SOCKET_FOLDER:
        manager.transport, manager.ip = "ipc", str(scratch / "k")
    run_sync(manager.start_kernel)(extra_arguments=["--HistoryManager.hist_file=:memory:"])
    return manager


def _prepared(notebook: Any, parameters: Mapping[str, Any]) -> Any:
    from papermill.parameterize import parameterize_notebook

    notebook.metadata.update(kernelspec=dict(_KERNEL), papermill={"parameters": {}})
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
        cell.metadata["papermill"] = {}
    return parameterize_notebook(notebook, dict(parameters))


def main(caller: int) -> None:
    """Run in the scratch folder. The outcome is the notebook, and the words of any error that is not a cell's."""
    scratch = Path.cwd()
    end_with(caller, scratch)
    # Should the kernel not start, its own last words are to end the log.
    logging.disable()
    skip_address_grammar()
    # papermill would load it to read notebooks from Hadoop.
    do_without("pyarrow")
    collect_seldom()
    manager = _started_kernel(scratch)
    from jupyter_core.utils import run_sync
    from papermill.engines import papermill_engines

    def announce(cell: Any, cell_index: int) -> None:
        (scratch / "began").touch()
        if stage := cell.metadata.get("stage"):
            stages.announce(str(stage))

    notebook, failure = _prepared(*Parcel(scratch / "job").open()), ""
    try:
        papermill_engines.execute_notebook_with_engine(
            None,
            notebook,
            kernel_name=_KERNEL["name"],
            km=manager,
            progress_bar=False,
            start_timeout=_START_SECONDS,
            on_cell_start=announce,
            record_timing=False,
        )
    except BaseException as error:
        failure = str(error) or type(error).__name__
    # The caller ends whatever is left.
    with suppress(Exception):
        run_sync(manager.shutdown_kernel)(now=True)
    Parcel(scratch / "outcome").send((notebook, failure))


if __name__ == "__main__":
    main(int(sys.argv[1]))
