"""``jara app``."""

from typing import Annotated

import typer

_PortOption = Annotated[
    int | None,
    typer.Option(
        "--port",
        metavar="N",
        min=1,
        max=65535,
        help="The port to listen on. Left out, it is the first free one from 8501.",
    ),
]
_NoBrowserFlag = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]


def app_command(port: _PortOption = None, no_browser: _NoBrowserFlag = False) -> None:
    """Open the app in a browser. Only this computer can reach it. Ctrl+C stops it."""
    from jara_core.dashboard.server import serve

    serve(port, open_browser=not no_browser)
