"""The commands that read a species' data and assess it."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from jara_core.base.estimates import Floats
from jara_core.base.files import require_writable
from jara_core.base.formatting import json_rows
from jara_core.base.messages import AmbiguityError, JaraError, Notice
from jara_core.base.settings import (
    ASSESSING,
    CombinationSettings,
    CriteriaSettings,
    EstimateSettings,
    LifeHistorySettings,
    ReadSettings,
    ReductionSettings,
)
from jara_core.base.settings.group import named_groups
from jara_core.cli.answers import Answer
from jara_core.cli.options import ExampleOption, FileArgument, SeOption, announced, answering, opened, taken
from jara_core.models.posterior import Fit
from jara_core.opening import open_input, open_regions, open_to_assess, reduction
from jara_core.present import assessment, blocks, criteria
from jara_core.present.export import export_sis
from jara_core.reading.draws import binary_kind
from jara_core.reading.reader import read_series
from jara_core.reading.report import NAMES_SHOWN
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.breakdown import break_down
from jara_core.redlist.criteria import apply_criteria
from jara_core.redlist.life_history import estimate_generation_length
from jara_core.simulation.estimators import compare_estimators
from jara_core.storage.fits import save_fit

# --- ``jara assess``, ``jara criteria`` and ``jara reduction``.


_SaveOption = Annotated[
    Path | None,
    typer.Option("--save", metavar="FILE.nc", help="Save the fit and these settings, to use as FILE later."),
]
_EstimatorsFlag = Annotated[
    bool, typer.Option("--estimators", metavar="", help="Also give the two-point and regression estimates.")
]
_SisOption = Annotated[
    Path | None,
    typer.Option(
        "--sis", metavar="FILE.zip", help="Write a new package for SIS Connect, or one table as FILE.csv."
    ),
]
_WindowsFlag = Annotated[bool, typer.Option("--windows", help="List every window, not only the worst.")]


@answering(*ASSESSING, CriteriaSettings, EstimateSettings, CombinationSettings)
def assess_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    save: _SaveOption = None,
    estimators: _EstimatorsFlag = False,
    **options: Any,
) -> Answer:
    """Give the Red List category and the change."""
    project = open_to_assess(file, se, example, options)
    if save is not None:
        require_writable(save, "fit", inputs=[file, se])
        if not (project.specification or isinstance(project.sampled, Fit)):
            raise JaraError(
                f"{project.source}: --save keeps the fit of one table of counts, and not regions, draws or a few "
                "estimates. Leave it out."
            )
    result = announced(project).assessment
    shown, record = [*assessment.summary(result)], result.to_dict()
    if estimators:
        simple = compare_estimators(result)
        shown += assessment.estimators(result, simple)
        record["estimators"] = json_rows(simple)
    if save is not None:
        save_fit(result, save)
    return Answer(result, shown, record)


@answering(CriteriaSettings, *ASSESSING, EstimateSettings, CombinationSettings)
def criteria_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    sis: _SisOption = None,
    windows: _WindowsFlag = False,
    **options: Any,
) -> Answer:
    """Show the reasoning behind the category."""
    _check_sis(sis)
    found = apply_criteria(opened(file, se, example, options).assessment)
    shown = [*criteria.summary(found), *criteria.windows(found)] if windows else None
    return Answer(found, shown, notices=_with_sis(found, sis))


def _check_sis(sis: Path | None) -> None:
    if sis is not None:
        require_writable(sis, "SIS package" if sis.suffix.lower() == ".zip" else None)


def _with_sis(result: Assessment, sis: Path | None) -> list[Notice]:
    """Write any package for SIS. What is left to fill in there joins the result's notices."""
    return [*result.notices, *(export_sis(result, sis) if sis else ())]


@answering(ReductionSettings, CriteriaSettings, ReadSettings)
def reduction_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of estimates, or a project file.")],
    **options: Any,
) -> Answer:
    """Assess from only two or three estimates.

    No model is fitted. You state the pattern of change instead.
    """
    return Answer(reduction(file, **options))


# --- ``jara regions`` and ``jara breakdown``.


_RegionsArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="TABLE",
        help="A CSV or Excel table with a row for each region. Its columns are name, file, se, start_abundance, "
        "present_abundance, area, assumed_change, same_as, and any setting of jara assess. Or a project file, or "
        "with --group the counts of a census.",
        show_default=False,
    ),
]
_GroupOption = Annotated[
    list[str] | None,
    typer.Option(
        "--group",
        metavar="NAME=SERIES,SERIES",
        help="A name and its colonies, repeated for each group. Colonies that you leave out form one more.",
    ),
]


@answering(CombinationSettings, *ASSESSING, CriteriaSettings, EstimateSettings)
def regions_command(
    table: _RegionsArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    group: _GroupOption = None,
    sis: _SisOption = None,
    **options: Any,
) -> Answer:
    """Give one category for several regions.

    A setting of the model or the window applies to every region, unless that region has its own value in the table.
    """
    _check_sis(sis)
    whole = taken(CombinationSettings, options)
    if group:
        project = replace(open_input(table, se, example, **options), groups=_groups(group)).by_region()
    elif table and se is None and example is None and not binary_kind(table):
        project = open_regions(table, **options)
    else:
        project = open_input(table, se, example, **options)
    project = (project if project.regions else project.by_region()).but(**whole)
    project.require_answers()
    result = announced(project).assessment
    return Answer(result, notices=_with_sis(result, sis))


@answering(*ASSESSING, CriteriaSettings)
def breakdown_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    group: _GroupOption = None,
    **options: Any,
) -> Answer:
    """Show what each colony adds to the change.

    Without --group, each colony is a group.
    """
    groups = _groups(group or [])
    return Answer(break_down(opened(file, se, example, options).assessment, groups))


def _groups(given: list[str]) -> dict[str, list[str]]:
    try:
        return named_groups(given)
    except ValueError as error:
        raise JaraError(f'--group cannot be {error}, as --group "West=A,B".') from None


# --- ``jara generation-length``.


_LifeTableArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="LIFE_TABLE",
        help="A CSV or Excel table with the columns age, survivorship and fecundity. Without one, give "
        "--first-breeding with --adult-mortality, or with --last-breeding and --z.",
        show_default=False,
    ),
]


@answering(LifeHistorySettings, exports=False)
def generation_length_command(life_table: _LifeTableArgument = None, **options: Any) -> Answer:
    """Work out a generation length from life history."""
    found = estimate_generation_length(life_table, **options)
    return Answer(found, [blocks.text(found.sentence)])


# --- ``jara inspect``.


@answering(ReadSettings, exports=False)
def inspect_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of counts or indices.")],
    se: SeOption = None,
    **options: Any,
) -> Answer:
    """Show what JARA understands of a file."""
    try:
        series = read_series(file, se=se, **options)
    except AmbiguityError as question:
        raise _with_every_name(question) from None
    return Answer(series, record=_contents(series))


def _with_every_name(question: AmbiguityError) -> AmbiguityError:
    """A refusal has room for a few names. Someone who is inspecting the file wants to see them all."""
    if question.setting not in ("species", "sheet") or len(question.choices) <= NAMES_SHOWN + 1:
        return question
    names = "".join(f"\n  {name}" for name in sorted(question.choices, key=str.casefold))
    return AmbiguityError(str(question) + f" The full list:{names}", question.setting, question.choices)


def _contents(series: Series) -> dict[str, Any]:
    def column(cells: Floats | None, number: int) -> list[float | None] | None:
        if cells is None:
            return None
        return [None if np.isnan(cell) else cell for cell in cells[:, number].tolist()]

    return {
        "source": series.source,
        "species": series.species,
        "years": series.years.tolist(),
        "series": [
            {"name": name} | {key: column(getattr(series, key), number) for key in ("values", "se", "effort")}
            for number, name in enumerate(series.names)
        ],
        "notices": [notice.to_dict() for notice in series.notices],
    }
