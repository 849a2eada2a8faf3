"""Start the app's server in this process."""

import errno
import socket

from streamlit.web import cli

from jara_core import JaraError
from jara_core.base.files import shipped

_LOOPBACK = "127.0.0.1"
# Flags outrank the environment and every configuration file.
_PRIVATE = (
    f"--server.address={_LOOPBACK}",
    f"--server.allowedHosts={_LOOPBACK}",
    "--server.allowedHosts=localhost",
    "--server.showEmailPrompt=false",
    "--browser.gatherUsageStats=false",
)


def serve(port: int | None, open_browser: bool) -> None:
    words = ["run", str(shipped("app.py")), *_PRIVATE, f"--server.headless={not open_browser}"]
    if port is not None:
        _require_free(port)
        words.append(f"--server.port={port}")
    cli.main(words, prog_name="streamlit", standalone_mode=False)


def _require_free(port: int) -> None:
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        cause = "another program is using it" if error.errno == errno.EADDRINUSE else error.strerror
        raise JaraError(
            f"Port {port} cannot be used: {cause}. If the app is already running, open "
            f"http://{_LOOPBACK}:{port}; otherwise give another --port, or leave it out."
        ) from None
