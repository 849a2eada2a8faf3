"""The commands for recovery goals, and for the survey model that feeds them."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core.base.files import require_suffix, write_bytes
from jara_core.base.messages import JaraError, Notice, flag, joined
from jara_core.base.settings import (
    DrawSettings,
    GoalSettings,
    ModelSettings,
    OpenSettings,
    ReadSettings,
    SurveyReadSettings,
    SurveyReportSettings,
    SurveySettings,
)
from jara_core.cli.options import ExampleOption, JsonFlag, SeOption, announced, exporting, with_flags
from jara_core.goals.saved import GoalCheck, check_goals, open_goals, save_goals
from jara_core.goals.setting import Goals
from jara_core.present import data, goals
from jara_core.present.terminal import say, say_blocks, say_json, say_notices
from jara_core.reading.draws import binary_kind
from jara_core.storage.fits import open_survey, save_survey
from jara_core.survey.counts import Survey, example_survey, read_survey
from jara_core.survey.fitting import check_survey, fit_survey
from jara_core.survey.indices import SurveyFit
from jara_core.workflow import goal_options, open_for_goals

# --- ``jara goals``.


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
    """Set interim goals for recovery.

    You get two scenarios to measure progress against: the status quo, and recovery.
    """
    opening = {name: value for name, value in options.items() if name not in _OWN}
    result: Goals | GoalCheck
    if against is None:
        settings = GoalSettings.parse(goal_options(file, GoalSettings.among(options)))
        result = announced(open_for_goals(file, se, example, opening, settings)).goals(settings)
        if save is not None:
            save_goals(result, save)
    else:
        if given := [flag(name) for name in options if name in _OWN] + ["--save"] * (save is not None):
            raise JaraError(
                f"{against.name}: saved goals stay as they were set, so leave out {joined(given)}."
            )
        saved = open_goals(against)
        result = check_goals(saved, announced(open_for_goals(file, se, example, opening, None)).fitted)
    if json:
        say_json(result.to_dict())
    else:
        say_blocks(goals.summary(result))
    say_notices(result.notices)
    if save is not None:
        say(f"Saved the goals in {save}. Check later data against them with --against.", sys.stderr)
    return result


# --- ``jara survey``.


SurveyArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE",
        help="A table of counts by year, stratum, route and observer; the folder or zip of a Breeding Bird "
        "Survey release; or a saved result.",
        show_default=False,
    ),
]
AreasOption = Annotated[
    Path | None, typer.Option("--areas", metavar="FILE", help="A table of each stratum's area and regions.")
]
ExampleFlag = Annotated[bool, typer.Option("--example", help="Use a simulated survey in place of FILE.")]
SaveSurveyOption = Annotated[
    Path | None,
    typer.Option(
        "--save", metavar="FILE.nc", help="Save the result, to use as FILE here, in assess or in goals."
    ),
]


@exporting
@with_flags(SurveyReportSettings, SurveySettings, SurveyReadSettings)
def survey_command(
    file: SurveyArgument = None,
    areas: AreasOption = None,
    example: ExampleFlag = False,
    save: SaveSurveyOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> SurveyFit:
    """Make yearly indices from counts on many routes."""
    if (file is None) != example:
        raise JaraError("Give either a FILE with --areas, or --example.")
    if save is not None:
        _require_writable(save)
    selection = SurveyReportSettings.parse(SurveyReportSettings.among(options))
    reading = [*SurveyReadSettings.among(options), *["areas"] * (areas is not None)]
    said: tuple[Notice, ...] = ()
    if file is not None and binary_kind(file):
        _refuse([*reading, *SurveySettings.among(options)], f"{file.name} is already fitted")
        fitted = open_survey(file)
    else:
        settings = SurveySettings.parse(SurveySettings.among(options))
        if file is None:
            _refuse(reading, "The example is read as it is")
        survey = (
            example_survey()
            if file is None
            else read_survey(file, areas, **SurveyReadSettings.among(options))
        )
        said = check_survey(survey, settings, selection)
        say_notices(said)
        fitted = _fitted(survey, settings, kept=save is not None)
    result = fitted.select(**SurveyReportSettings.among(options))
    if json:
        say_json(result.to_dict())
    else:
        say_blocks(data.survey_summary(result))
    # Warnings are worth repeating after minutes of progress lines.
    say_notices(notice for notice in result.notices if notice not in said or notice.level == "warning")
    if save is not None:
        save_survey(result, save)
        say(f"Saved the result in {save}. Give it as FILE to jara survey, assess or goals.", sys.stderr)
    return result


def _refuse(given: list[str], reason: str) -> None:
    if given:
        raise JaraError(f"{reason}, so leave out {joined(map(flag, given))}.")


def _require_writable(save: Path) -> None:
    """Find out now, and not after the fit."""
    require_suffix(save, ".nc", "a saved survey")
    if save.is_dir():
        raise JaraError(f"{save} is a folder. Give --save the name of a file.")
    if not save.exists():
        write_bytes(save, b"")
        save.unlink()


def _fitted(survey: Survey, settings: SurveySettings, kept: bool) -> SurveyFit:
    reminder = "" if kept else " Without --save, the fit is not kept."
    say(f"Compiling the model, which takes a few minutes the first time.{reminder}", sys.stderr)
    return fit_survey(survey, progress=_progress(), **settings.changed())


def _progress() -> Callable[[int, int], None]:
    """A terminal gets one line that counts up, and a log a line for each tenth."""
    tenths, started = set(), []

    def show(done: int, total: int) -> None:
        started.append(time.monotonic())
        line = f"Sampled {done:,} of {total:,} draws, warm-up included, in {started[-1] - started[0]:,.0f} s"
        if sys.stderr.isatty():
            print(f"\r{line}", end="\n" if done == total else "", file=sys.stderr, flush=True)
        elif 10 * done // total not in tenths:
            say(line, sys.stderr)
        tenths.add(10 * done // total)

    return show
