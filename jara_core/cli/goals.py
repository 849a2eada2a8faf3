"""The commands for recovery goals, and for the survey model that feeds them."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core.base.files import require_suffix, require_writable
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
from jara_core.cli.answers import Answer, counting
from jara_core.cli.options import ExampleOption, SeOption, announced, answering
from jara_core.goals.saved import check_goals, open_goals, save_goals
from jara_core.opening import open_input
from jara_core.present.terminal import say, say_notices
from jara_core.reading.draws import binary_kind
from jara_core.storage.fits import open_survey, save_survey
from jara_core.survey.counts import example_survey, read_survey
from jara_core.survey.fitting import check_survey, fit_survey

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


@answering(GoalSettings, DrawSettings, ModelSettings, ReadSettings)
def goals_command(
    file: DataArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    save: SaveOption = None,
    against: AgainstOption = None,
    **options: Any,
) -> Answer:
    """Set interim goals for recovery.

    You get two scenarios to measure progress against: the status quo, and recovery.
    """
    if against is not None:
        own = [name for name in options if name in _OWN]
        _refuse([*own, "save"] if save else own, f"{against.name}: saved goals stay as they were set")
        # Only new goals can leave out years of a saved result.
        saved, is_table = open_goals(against), file is None or not binary_kind(file)
        found = check_goals(
            saved, announced(open_input(file, se, example, for_goals=is_table, **options)).fitted
        )
        return Answer(found)
    project = open_input(file, se, example, for_goals=True, **options)
    project.require_plan(project.goal_settings)
    if save is None:
        return Answer(announced(project).recovery)
    require_suffix(save, ".json", "a file of goals")
    # The same goals may be saved again, but only the exact engine is sure to repeat them.
    if project.needs_pymc:
        require_writable(save)
    save_goals(announced(project).recovery, save)
    words = f"Saved the goals in {save}. Check later data against them with --against."
    return Answer(project.recovery, last_words=words)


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


@answering(SurveyReportSettings, SurveySettings, SurveyReadSettings)
def survey_command(
    file: SurveyArgument = None,
    areas: AreasOption = None,
    example: ExampleFlag = False,
    save: SaveSurveyOption = None,
    **options: Any,
) -> Answer:
    """Make yearly indices from counts on many routes."""
    if (file is None) != example:
        raise JaraError("Give either a FILE with --areas, or --example.")
    if save is not None:
        require_writable(save, "survey", inputs=[file, areas])
    selection = SurveyReportSettings.of(options)
    reading = [*SurveyReadSettings.among(options), *(["areas"] if areas else [])]
    said: tuple[Notice, ...] = ()
    if file is not None and binary_kind(file):
        _refuse([*reading, *SurveySettings.among(options)], f"{file.name} is already fitted")
        fitted = open_survey(file)
    else:
        settings = SurveySettings.of(options)
        if file is None:
            _refuse(reading, "The example is read as it is")
        survey = read_survey(file, areas, **SurveyReadSettings.among(options)) if file else example_survey()
        said = check_survey(survey, settings, selection)
        say_notices(said)
        reminder = "" if save else " Without --save, the fit is not kept."
        say(f"Compiling the model, which takes a few minutes the first time.{reminder}", sys.stderr)
        with counting("Sampled {} draws, warm-up included") as progress:
            fitted = fit_survey(survey, progress=progress, **settings.changed())
    result, words = fitted.select(**SurveyReportSettings.among(options)), ""
    if save is not None:
        save_survey(result, save)
        words = f"Saved the result in {save}. Give it as FILE to jara survey, assess or goals."
    # Warnings are worth repeating after minutes of progress lines.
    notices = [notice for notice in result.notices if notice not in said or notice.level == "warning"]
    return Answer(result, notices=notices, last_words=words)


def _refuse(given: list[str], reason: str) -> None:
    if given:
        raise JaraError(f"{reason}, so leave out {joined(map(flag, given))}.")
