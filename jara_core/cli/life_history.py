"""``jara generation-length``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core.base.settings import LifeHistorySettings
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.present import blocks
from jara_core.present.terminal import say_blocks, say_json, say_notices
from jara_core.redlist.life_history import estimate_generation_length

_TableArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="LIFE_TABLE",
        help="A CSV or Excel table with the columns age, survivorship and fecundity. Without one, give "
        "--first-breeding with --adult-mortality, or with --last-breeding and --z.",
        show_default=False,
    ),
]


@with_flags(LifeHistorySettings)
def generation_length_command(
    life_table: _TableArgument = None, json: JsonFlag = False, **options: Any
) -> None:
    """Work out a generation length from life history."""
    found = estimate_generation_length(life_table, **options)
    if json:
        say_json(found.to_dict())
    else:
        say_blocks([blocks.text(found.sentence)])
    say_notices(found.notices)
