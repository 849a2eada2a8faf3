"""The Jupyter kernel in which a template runs: IPython's own, spared some work that a dossier has no use for."""

import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from jara_core.base.processes import collect_seldom, skip_address_grammar
from jara_core.kernels import errands
from jara_core.kernels.parcels import Parcel


def main() -> None:
    """It starts in the scratch folder, perhaps before the dossier has a folder, and moves there for the first cell."""
    scratch = Path.cwd()
    skip_address_grammar()
    collect_seldom()
    # Every template needs this, and the notebook may not have come yet.
    import_module("jara_core.dossier")
    from ipykernel.kernelapp import IPKernelApp

    app: Any = IPKernelApp.instance()
    app.initialize()

    def move(cell: object) -> None:
        app.shell.events.unregister("pre_run_cell", move)
        folder, served = Parcel(scratch / "terms").open()
        os.chdir(folder)
        sys.path[:] = [str(folder) if place == str(scratch) else place for place in sys.path]
        app.shell.starting_dir, app.shell.user_ns["_dh"][:] = str(folder), [folder]
        errands.sender = errands.Sender(scratch) if served else None

    app.shell.events.register("pre_run_cell", move)
    app.start()


if __name__ == "__main__":
    main()
