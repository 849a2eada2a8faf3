"""``jara indicator``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core.base.settings import IndicatorSettings
from jara_core.cli.options import JsonFlag, exporting, with_flags
from jara_core.present.indicators import summary
from jara_core.present.terminal import say_blocks, say_json, say_notices

_SourceArgument = Annotated[
    Path,
    typer.Argument(
        metavar="SOURCE",
        help="The folder of a batch, or a CSV or Excel table of Red List categories by species and year.",
        show_default=False,
    ),
]


@exporting
@with_flags(IndicatorSettings)
def indicator_command(source: _SourceArgument, json: JsonFlag = False, **options: Any) -> object:
    """Make a group's Red List Index and, from a batch, its abundance index."""
    from jara_core.batch.indicating import indicator

    found = indicator(source, **options)
    if json:
        say_json(found.to_dict())
    else:
        say_blocks(summary(found))
    say_notices(found.notices)
    return found
