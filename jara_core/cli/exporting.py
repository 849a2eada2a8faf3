"""The ``--out`` flag that commands share."""

import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core import JaraError, export
from jara_core.cli.options import setting_flags, with_parameters
from jara_core.cli.output import say
from jara_core.settings.export import ExportSettings
from jara_core.storage.files import require_empty

_OUT = typer.Option(
    "--out",
    metavar="DIR",
    help="Write the tables (CSV and xlsx) and figures to a new or empty folder.",
    rich_help_panel=ExportSettings.model_config.get("title"),
)


def exporting(command: Callable[..., object]) -> Callable[..., None]:
    """Give ``--out`` and ``--formats`` to a command that returns its result."""

    @functools.wraps(command)
    def run(*, out: Path | None, formats: str | None, **given: Any) -> None:
        ExportSettings.parse({"formats": formats})
        if out is not None:
            require_empty(out)
        elif formats is not None:
            raise JaraError("--formats says how to write figures, but not where. Give --out DIR too.")
        result = command(**given)
        if out is not None:
            say(f"Wrote the tables and figures to {export(result, out, formats=formats)}", sys.stderr)

    out = inspect.Parameter(
        "out", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[Path | None, _OUT]
    )
    return with_parameters(
        run, [*inspect.signature(command).parameters.values(), out, *setting_flags(ExportSettings)]
    )
