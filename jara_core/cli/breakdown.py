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
    """A name given twice gathers the series of both."""
    groups: dict[str, list[str]] = {}
    for text in given:
        name, _, members = (part.strip() for part in text.partition("="))
        if not (name and members):
            raise JaraError(f'--group cannot be {text!r}. Give a name and its series, as --group "West=A,B".')
        groups.setdefault(name, []).extend(filter(None, map(str.strip, members.split(","))))
    return groups
