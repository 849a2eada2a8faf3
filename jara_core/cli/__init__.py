"""The ``jara`` command. Each module holds the subcommands of one topic, and ``program`` lists them."""

import io
import os
import sys

from jara_core.base.messages import JaraError
from jara_core.base.processes import end_quickly


def main(words: list[str] | None = None) -> None:
    """Run a command. A refusal is one message on standard error, and exit status 2."""
    if words is None:
        end_quickly()
    from jara_core.cli.program import program
    from jara_core.present.terminal import say

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe a code page, which cannot hold every name.
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")
    try:
        program(words, prog_name="jara")
    except JaraError as refusal:
        say("Error: " + str(refusal), sys.stderr)
        raise SystemExit(2) from None
