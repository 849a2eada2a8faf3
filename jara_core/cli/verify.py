"""``jara verify``."""

from pathlib import Path
from typing import Annotated

import typer

import jara_core as jara
from jara_core.cli.dossier import say_stage
from jara_core.cli.options import JsonFlag
from jara_core.cli.outcomes import aligned
from jara_core.cli.output import say, say_json, say_notices, wrapped

_MOST_SHOWN = 12


def verify_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A dossier's folder.", show_default=False)],
    json: JsonFlag = False,
) -> None:
    """Rerun a dossier from its own folder, and say whether its numbers hold. The exit status is 1 if not."""
    found = jara.verify_dossier(folder, progress=say_stage)
    if json:
        say_json(found.to_dict())
    else:
        say(f"\n{wrapped(found.sentence)}\n")
        if rows := [list(map(_shown, row.values())) for row in found.differences[:_MOST_SHOWN]]:
            more = "\n  --json lists them all." * (len(found.differences) > _MOST_SHOWN)
            say(f"{aligned([['Result', 'Recorded', 'Rerun'], *rows])}{more}\n")
    say_notices(found.notices)
    if not found.holds:
        raise typer.Exit(1)


def _shown(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)
