"""``jara breakdown``."""

from typing import Annotated, Any

import typer

from jara_core.cli.exporting import exporting
from jara_core.cli.inputs import ExampleOption, FileArgument, SeOption, assessed
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.regions import report
from jara_core.messages import JaraError
from jara_core.redlist.breakdown import break_down
from jara_core.redlist.composite import Composite
from jara_core.settings import ASSESSING
from jara_core.settings.dossier import named_groups

_GroupOption = Annotated[
    list[str] | None,
    typer.Option(
        "--group",
        metavar="NAME=SERIES,SERIES",
        help="A group of colonies. Repeat it for each group. Left out, each colony is a group.",
    ),
]


@exporting
@with_flags(*ASSESSING)
def breakdown_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    group: _GroupOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Composite:
    """Break a census down by colonies or groups of them: the change of each, and what it adds to the total's."""
    groups = _groups(group or [])
    return report(break_down(assessed(file, se, example, options), groups), "Group", json)


def _groups(given: list[str]) -> dict[str, list[str]]:
    try:
        return named_groups(given)
    except ValueError as error:
        raise JaraError(f'--group cannot be {error}, as --group "West=A,B".') from None
