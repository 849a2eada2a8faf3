"""The ``jara`` command. Each module holds one subcommand."""

import io
import sys

import typer

from jara_core.cli.diagnose import diagnose_command
from jara_core.cli.examples import examples_program
from jara_core.cli.output import say
from jara_core.cli.retrospective import retrospective_command
from jara_core.messages import JaraError

program = typer.Typer(
    help="JARA for Python: from a table of counts to IUCN Red List probabilities.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
program.command("diagnose")(diagnose_command)
program.command("retrospective")(retrospective_command)
program.add_typer(examples_program, name="examples")


@program.callback()
def _root() -> None:
    pass


def main(words: list[str] | None = None) -> None:
    """Run a command. A refusal is one message on standard error, and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows code page cannot hold every name.
            stream.reconfigure(errors="backslashreplace")
    try:
        program(words, prog_name="jara")
    except JaraError as refusal:
        say(f"Error: {refusal}", sys.stderr)
        raise SystemExit(2) from None
