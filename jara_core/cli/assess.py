"""The commands that read and assess: assess, criteria, regions, breakdown and inspect."""

import json as json_text
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from jara_core import Assessment, Criteria, export_sis, save_fit
from jara_core.base.estimates import Floats
from jara_core.base.files import require_suffix
from jara_core.base.messages import AmbiguityError, JaraError
from jara_core.base.settings import (
    ASSESSING,
    CombinationSettings,
    CriteriaSettings,
    EstimateSettings,
    ReadSettings,
)
from jara_core.base.settings.group import named_groups
from jara_core.cli.options import (
    ExampleOption,
    FileArgument,
    JsonFlag,
    SeOption,
    assessed,
    exporting,
    opened,
    taken,
    with_flags,
)
from jara_core.present import assessment, criteria, data
from jara_core.present.terminal import (
    say_blocks,
    say_json,
    say_notices,
)
from jara_core.reading.reader import read_series
from jara_core.reading.report import NAMES_SHOWN
from jara_core.reading.series import Series
from jara_core.redlist.breakdown import Composite, break_down
from jara_core.redlist.regions.combination import combine_regions
from jara_core.simulation.estimators import compare_estimators
from jara_core.workflow import assess_regions

# --- ``jara assess``.


SaveOption = Annotated[
    Path | None,
    typer.Option("--save", metavar="FILE.nc", help="Save the fit and these settings, to use as FILE later."),
]
EstimatorsFlag = Annotated[
    bool, typer.Option("--estimators", metavar="", help="Also give the two-point and regression estimates.")
]


@exporting
@with_flags(*ASSESSING, CriteriaSettings, EstimateSettings)
def assess_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    save: SaveOption = None,
    estimators: EstimatorsFlag = False,
    json: JsonFlag = False,
    **options: Any,
) -> Assessment:
    """Give the Red List category and the change."""
    if save is not None:
        require_suffix(save, ".nc", "a saved fit")
    found = opened(file, se, example, options).criteria
    result = found.assessment
    simple = compare_estimators(result) if estimators else None
    if save is not None:
        save_fit(result, save)
    if json:
        extra = {} if simple is None else {"estimators": json_text.loads(simple.to_json(orient="records"))}
        say_json(result.to_dict() | extra)
    else:
        say_blocks(
            [*assessment.summary(found), *(() if simple is None else assessment.estimators(result, simple))]
        )
    say_notices(found.every_notice)
    return result


# --- ``jara criteria``.


SisOption = Annotated[
    Path | None,
    typer.Option(
        "--sis", metavar="FILE.zip", help="Write a new package for SIS Connect, or one table as FILE.csv."
    ),
]
WindowsFlag = Annotated[bool, typer.Option("--windows", help="List every window, not only the worst.")]


@exporting
@with_flags(CriteriaSettings, *ASSESSING, EstimateSettings)
def criteria_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    sis: SisOption = None,
    windows: WindowsFlag = False,
    json: JsonFlag = False,
    **options: Any,
) -> Criteria:
    """Show the reasoning behind the category."""
    found = opened(file, se, example, options).criteria
    left = () if sis is None else export_sis(found, sis)
    if json:
        say_json(found.to_dict())
    else:
        say_blocks([*criteria.summary(found), *(criteria.windows(found) if windows else ())])
    say_notices([*found.notices, *left])
    return found


# --- ``jara regions``.


_TableArgument = Annotated[
    Path,
    typer.Argument(
        metavar="TABLE",
        help="A CSV or Excel table with a row for each region. Its columns are name, file, se, start_abundance, "
        "present_abundance, area, assumed_change, same_as, and any setting of jara assess.",
        show_default=False,
    ),
]


@exporting
@with_flags(CombinationSettings, *ASSESSING)
def regions_command(table: _TableArgument, json: JsonFlag = False, **options: Any) -> Composite:
    """Assess several regions and combine them.

    An option that you give here applies to every region, unless that region has its own value in the table.
    """
    own = taken(CombinationSettings, options)
    return report(combine_regions(assess_regions(table, **options), **own), "Region", json)


def report(whole: Composite, heading: str, json: bool) -> Composite:
    if json:
        say_json(whole.to_dict())
    else:
        say_blocks(assessment.composite_summary(whole, heading))
    say_notices(whole.notices)
    return whole


# --- ``jara breakdown``.


_GroupOption = Annotated[
    list[str] | None,
    typer.Option(
        "--group",
        metavar="NAME=SERIES,SERIES",
        help="A group of colonies. Repeat it for each group. By default, each colony is a group.",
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
    """Show what each colony adds to the change."""
    groups = _groups(group or [])
    return report(break_down(assessed(file, se, example, options), groups), "Group", json)


def _groups(given: list[str]) -> dict[str, list[str]]:
    try:
        return named_groups(given)
    except ValueError as error:
        raise JaraError(f'--group cannot be {error}, as --group "West=A,B".') from None


# --- ``jara inspect``.


@with_flags(ReadSettings)
def inspect_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of counts or indices.")],
    se: SeOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> None:
    """Show what JARA understands of a file."""
    try:
        series = read_series(file, se=se, **options)
    except AmbiguityError as question:
        raise _with_every_name(question) from None
    if json:
        say_json(_contents(series))
    else:
        say_blocks(data.series_summary(series))
    say_notices(series.notices)


def _with_every_name(question: AmbiguityError) -> AmbiguityError:
    """A refusal has room for a few names. Someone who is inspecting the file wants to see them all."""
    if question.setting not in ("species", "sheet") or len(question.choices) <= NAMES_SHOWN + 1:
        return question
    names = "".join(f"\n  {name}" for name in sorted(question.choices, key=str.casefold))
    return AmbiguityError(str(question) + f" The full list:{names}", question.setting, question.choices)


def _contents(series: Series) -> dict[str, Any]:
    def column(cells: Floats | None, number: int) -> list[float | None] | None:
        return (
            None
            if cells is None
            else [None if np.isnan(cell) else cell for cell in cells[:, number].tolist()]
        )

    return {
        "source": series.source,
        "species": series.species,
        "years": series.years.tolist(),
        "series": [
            {"name": name, "values": column(series.values, number), "se": column(series.se, number)}
            for number, name in enumerate(series.names)
        ],
        "notices": [notice.to_dict() for notice in series.notices],
    }
