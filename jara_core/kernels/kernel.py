"""The Jupyter kernel in which a template runs: IPython's own, spared some work that a dossier has no use for."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

from jara_core.kernels import errands
from jara_core.kernels.parcels import Parcel
from jara_core.startup import collect_seldom, do_without, skip_address_grammar


def main() -> None:
    """It starts in the scratch folder, perhaps before the dossier has a folder, and moves there for the first cell."""
    scratch = Path.cwd()
    errands.sender = errands.Sender(scratch)
    skip_address_grammar()
    do_without("debugpy")
    collect_seldom()
    # Every template needs this, and the notebook may not have come yet.
    import_module("jara_core.dossier")
    from ipykernel.kernelapp import IPKernelApp

    app: Any = IPKernelApp.instance()
    app.initialize()

    def move(cell: object) -> None:
        app.shell.events.unregister("pre_run_cell", move)
        os.chdir(Parcel(scratch / "folder").open())

    app.shell.events.register("pre_run_cell", move)
    app.start()


if __name__ == "__main__":
    main()
