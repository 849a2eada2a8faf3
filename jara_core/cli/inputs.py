"""The data argument that commands share: a file or an example, with its settings."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core import Assessment, JaraError, Series
from jara_core.cli.output import say
from jara_core.settings import Settings
from jara_core.workflow import Work, open_work

FileArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE",
        help="A table of counts or indices, a project file, a saved fit, or draws.",
        show_default=False,
    ),
]
SeOption = Annotated[
    Path | None, typer.Option("--se", metavar="FILE", help="A table of standard errors of the logs.")
]
ExampleOption = Annotated[
    str | None,
    typer.Option("--example", metavar="NAME", help="Use an example and its settings in place of FILE."),
]


def opened(file: Path | None, se: Path | None, example: str | None, options: dict[str, Any]) -> Work:
    """Open the input, and say so if fitting it will be slow."""
    return announced(open_work(file, se, example, **options))


def announced(work: Work) -> Work:
    """Say so if fitting will be slow."""
    if isinstance(work.data, Series) and work.settings.needs_pymc:
        say("Compiling and sampling with PyMC, which takes about a minute.", sys.stderr)
    return work


def load(
    file: Path | None, se: Path | None, example: str | None, options: dict[str, Any]
) -> tuple[Series, Settings]:
    """The counts and their settings, for a command that makes its own fits."""
    work = open_work(file, se, example, **options)
    if work.series is None:
        raise JaraError(f"{file and file.name} holds draws, and this command needs the counts behind them.")
    return work.series, work.settings


def assessed(file: Path | None, se: Path | None, example: str | None, options: dict[str, Any]) -> Assessment:
    return opened(file, se, example, options).assessment
