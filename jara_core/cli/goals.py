"""``jara goals``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core.cli.exporting import exporting
from jara_core.cli.goal_summary import summary
from jara_core.cli.inputs import ExampleOption, SeOption, announced
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.output import say, say_json, say_notices
from jara_core.draws.kinds import binary_kind
from jara_core.goals import GoalCheck, Goals, check_goals, open_goals, save_goals, set_goals
from jara_core.messages import JaraError, flag, listing
from jara_core.settings import ModelSettings, ReadSettings
from jara_core.settings.draws import DrawSettings, OpenSettings
from jara_core.settings.goals import GoalSettings
from jara_core.storage import open_project
from jara_core.workflow import open_for_goals

DataArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE",
        help="Draws, one series, a table of counts to fit, or a saved result.",
        show_default=False,
    ),
]
SaveOption = Annotated[
    Path | None, typer.Option("--save", metavar="FILE", help="Freeze the goals in a new .json file.")
]
AgainstOption = Annotated[
    Path | None,
    typer.Option("--against", metavar="FILE", help="Set no new goals: check the data against saved ones."),
]

_OWN = [name for name in GoalSettings.model_fields if name not in OpenSettings.model_fields]


@exporting
@with_flags(GoalSettings, DrawSettings, ModelSettings, ReadSettings)
def goals_command(
    file: DataArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    save: SaveOption = None,
    against: AgainstOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Goals | GoalCheck:
    """Set interim recovery goals: a status-quo and a recovery scenario to measure progress against."""
    opening = {name: value for name, value in options.items() if name not in _OWN}
    result: Goals | GoalCheck
    if against is None:
        own = {name: value for name, value in options.items() if name in GoalSettings.model_fields}
        if file is not None and binary_kind(file) == "project":
            own = open_project(file).goal_options(**own)
        settings = GoalSettings.parse(own)
        result = set_goals(_data(file, se, example, opening, settings), **settings.changed())
        if save is not None:
            save_goals(result, save)
    else:
        if given := [flag(name) for name in options if name in _OWN] + ["--save"] * (save is not None):
            raise JaraError(
                f"{against.name}: saved goals stay as they were set, so leave out {listing(given)}."
            )
        saved = open_goals(against)
        result = check_goals(saved, _data(file, se, example, opening, None))
    if json:
        say_json(result.to_dict())
    else:
        say(summary(result) + "\n")
    say_notices(result.notices)
    if save is not None:
        say(f"Saved the goals in {save}. Check later data against them with --against.", sys.stderr)
    return result


def _data(
    file: Path | None,
    se: Path | None,
    example: str | None,
    options: dict[str, Any],
    goals: GoalSettings | None,
) -> object:
    """Something with trajectories, fitted here if need be."""
    return announced(open_for_goals(file, se, example, options, goals)).fitted
