"""The ``jara`` command. Each module holds one subcommand, and ``program`` lists them."""

import io
import os
import sys
from contextlib import suppress

from jara_core.base.messages import JaraError
from jara_core.base.processes import ONE_THREAD, collect_seldom, end_quickly, skip_address_grammar


def main(words: list[str] | None = None) -> None:
    """Run a command. A refusal is one message on standard error, and exit status 2."""
    skip_address_grammar()
    if words is None:
        _prepare_process(sys.argv[1:])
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


def _prepare_process(words: list[str]) -> None:
    """What can be done only in a process of our own, and before it loads its libraries."""
    end_quickly()
    if words[:1] == ["dossier"] and "--help" not in words:
        from jara_core.kernels import errands
        from jara_core.kernels.run import start_early

        collect_seldom()
        errands.accept()
        os.environ.update(ONE_THREAD | dict(os.environ))
        # If this fails, so will the start in its usual place, which says why.
        with suppress(OSError):
            start_early()
