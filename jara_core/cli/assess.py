"""The commands that read and assess: assess, criteria, regions, breakdown and inspect."""

import json as json_text
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from jara_core import Assessment, Criteria, save_fit, tables
from jara_core.base.estimates import Estimate, Floats
from jara_core.base.files import require_suffix, write_new
from jara_core.base.formatting import chance, percent, percent_range
from jara_core.base.messages import AmbiguityError, JaraError
from jara_core.base.settings import ASSESSING, CombinationSettings, CriteriaSettings, ReadSettings
from jara_core.base.settings.reports import named_groups
from jara_core.cli.options import (
    ExampleOption,
    FileArgument,
    JsonFlag,
    SeOption,
    assessed,
    exporting,
    opened,
    with_flags,
)
from jara_core.present.terminal import future_column, outcome_table, say, say_json, say_notices, wrapped
from jara_core.reading.reader import read_series
from jara_core.reading.report import NAMES_SHOWN
from jara_core.reading.series import Series
from jara_core.redlist.assessment import SPANS
from jara_core.redlist.breakdown import Composite, break_down
from jara_core.redlist.outcome import median_change
from jara_core.redlist.regions import combine_regions
from jara_core.redlist.thresholds import CATEGORY_NAMES
from jara_core.simulation.estimators import compare_estimators
from jara_core.storage.spreadsheets import csv_bytes
from jara_core.workflow import assess_regions

# --- An assessment as text for the terminal.


_BAR = 15


def summary(result: Assessment, estimators: pd.DataFrame | None = None) -> str:
    sections = (
        _heading(result),
        [wrapped(result.sentence)],
        _categories(result),
        _changes(result),
        _shares(result),
        _estimators(estimators),
    )
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _heading(result: Assessment) -> list[str]:
    settings, past = result.settings, result.outlook.past
    model = (
        ""
        if result.fit is None
        else f"{result.fit.specification.model} model of {len(result.fit.specification.names)} series, "
    )
    return [
        f"{past.source}: {model}{past.years[0]} to {past.years[-1]}",
        f"Generation length {result.generation_length:g} years, {settings.criterion} thresholds, "
        f"{settings.convention} convention, {settings.projection} projection",
    ]


def _categories(result: Assessment) -> list[str]:
    declines, wider = result.bands.declines, result.with_future_variation
    lines = [f"{'Probability':>58}{'With future variation':>{_BAR + 23}}"] if wider else []
    for category in [*declines, "LC"]:
        share = result.probabilities[category]
        rule = f"decline of {declines[category]:.0f}% or more" if category in declines else ""
        bar = ("#" * round(_BAR * share)).ljust(_BAR)
        line = f"  {category}  {CATEGORY_NAMES[category]:<22} {rule:<23} {chance(share):>5}  {bar}"
        lines.append(line + f"{chance(wider.probabilities[category]):>5}" if wider else line.rstrip())
    verdict = result.category
    return [*lines, f"  Most probable: {verdict.most_probable}. By the median change: {verdict.by_median}."]


def _row(label: str, start: int, end: int, median: str, estimate: Estimate, digits: int = 1) -> str:
    return f"  {label:<28} {start}-{end} {median:>9}   {percent_range(estimate, digits)}"


def _changes(result: Assessment) -> list[str]:
    window, change = result.window, result.change
    lines = [
        f"  {'':<28} {'Years':<9} {'Median':>9}   {result.interval}",
        _row(
            f"Change, {window.criterion} window",
            window.start,
            window.end,
            median_change(change.median, result.bands),
            change,
        ),
    ]
    if wider := result.with_future_variation:
        median = median_change(wider.change.median, result.bands)
        lines.append(_row("  with future variation", window.start, window.end, median, wider.change))
    if years := result.settings.between:
        between = result.change_between(*years)
        lines.append(_row("Change between chosen years", *years, percent(between.median), between))
    for span, rate in result.rates.items():
        label = f"A year, {SPANS[span].lower()}"
        lines.append(_row(label, rate.start, rate.end, percent(rate.percent.median, 2), rate.percent, 2))
    return lines


def _shares(result: Assessment) -> list[str]:
    if (threshold := result.settings.threshold) is None:
        return []
    now = result.outlook.now
    share = result.share_above(threshold)[now]
    return [
        f"  Series above {threshold:g} in {now}: {share.median:.0%} ({share.lower:.0%} to {share.upper:.0%})"
    ]


def _estimators(table: pd.DataFrame | None) -> list[str]:
    lines = []
    for row in [] if table is None else table.to_dict("records"):
        answer = "none" if pd.isna(row["change"]) else f"{percent(row['change'])} {row['category']}"
        lines += [f"  {row['title']:<28} {answer}", wrapped(row["basis"], " " * 6)]
    return lines


# --- ``jara assess``.


SaveOption = Annotated[
    Path | None,
    typer.Option("--save", metavar="FILE.nc", help="Save the fit and these settings, to use as FILE later."),
]
EstimatorsFlag = Annotated[
    bool, typer.Option("--estimators", metavar="", help="Also give the two-point and regression estimates.")
]


@exporting
@with_flags(*ASSESSING)
def assess_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    save: SaveOption = None,
    estimators: EstimatorsFlag = False,
    json: JsonFlag = False,
    **options: Any,
) -> Assessment:
    """Estimate the change over three generations, and the probability of each Red List category."""
    if save is not None:
        require_suffix(save, ".nc", "a saved fit")
    result = assessed(file, se, example, options)
    simple = compare_estimators(result) if estimators else None
    if save is not None:
        save_fit(result, save)
    if json:
        extra = {} if simple is None else {"estimators": json_text.loads(simple.to_json(orient="records"))}
        say_json(result.to_dict() | extra)
    else:
        say(summary(result, simple) + "\n")
    say_notices(result.notices)
    return result


# --- ``jara criteria``.


SisOption = Annotated[
    Path | None,
    typer.Option("--sis", metavar="FILE.csv", help="Write a new file in the columns of SIS Connect."),
]
WindowsFlag = Annotated[bool, typer.Option("--windows", help="List every window, not only the worst.")]


@exporting
@with_flags(CriteriaSettings, *ASSESSING)
def criteria_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    sis: SisOption = None,
    windows: WindowsFlag = False,
    json: JsonFlag = False,
    **options: Any,
) -> Criteria:
    """Work through A1 or A2, A3, A4, and with absolute numbers C1 and E, to a category and its code."""
    found = opened(file, se, example, options).criteria
    if sis is not None:
        write_new(sis, csv_bytes(tables(found)["sis"]))
    if json:
        say_json(found.to_dict())
    else:
        say(f"{found.assessment.outlook.past.source}: {found.code}\n")
        say("\n".join(wrapped(step, f"{number}. ") for number, step in enumerate(found.steps, 1)) + "\n")
        if windows:
            say(_windows(found) + "\n")
    say_notices(found.notices)
    return found


def _windows(found: Criteria) -> str:
    table = found.windows
    observed = [f"{share:.0%}" for share in table["observed_share"]]
    return outcome_table(
        table,
        found.assessment.bands,
        table["criterion"].rename("Criterion"),
        Observed=observed,
        **future_column(table),
    )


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
    """Assess each region in a table and combine them. A flag serves every row that leaves its cell empty."""
    own = {name: options.pop(name) for name in CombinationSettings.model_fields if name in options}
    CombinationSettings.parse(own)
    return report(combine_regions(assess_regions(table, **options), **own), "Region", json)


def report(whole: Composite, heading: str, json: bool) -> Composite:
    if json:
        say_json(whole.to_dict())
    else:
        say(f"{wrapped(whole.sentence)}\n\n{_table(whole, heading)}\n")
        weight = "the area" if whole.weighting == "area" else "the total at the window's start"
        say(
            wrapped(f"Changes are medians, each with its {whole.interval}. Share is of {weight}.", "  ")
            + "\n"
        )
    say_notices(whole.notices)
    return whole


def _table(whole: Composite, heading: str) -> str:
    table = whole.table
    further = {"Share": [*map(chance, table["share"][:-1]), ""]}
    if whole.weighting != "area":
        further["Points"] = [*map("{:+,.1f}".format, table["contribution"][:-1]), ""]
    labels = table["name"] + table["assumption"].map(lambda words: " (assumed)" if words else "")
    return outcome_table(table, whole.bands, labels.rename(heading), **further, **future_column(table))


# --- ``jara breakdown``.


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


# --- ``jara inspect``.


_SERIES_SHOWN = 60


@with_flags(ReadSettings)
def inspect_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of counts or indices.")],
    se: SeOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> None:
    """Show what is understood of a file, without fitting anything."""
    try:
        series = read_series(file, se=se, **options)
    except AmbiguityError as question:
        raise _with_every_name(question) from None
    if json:
        say_json(_contents(series))
    else:
        say(_overview(series) + "\n")
    say_notices(series.notices)


def _with_every_name(question: AmbiguityError) -> AmbiguityError:
    """A refusal has room for a few names. Someone who is inspecting the file wants to see them all."""
    if question.setting not in ("species", "sheet") or len(question.choices) <= NAMES_SHOWN + 1:
        return question
    names = "".join(f"\n  {name}" for name in sorted(question.choices, key=str.casefold))
    return AmbiguityError(f"{question} The full list:{names}", question.setting, question.choices)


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


def _overview(series: Series) -> str:
    rows = [["Series", "Values", "First", "Last", "Lowest", "Highest", "" if series.se is None else "Log SE"]]
    rows += [_series_row(series, number) for number in range(min(len(series.names), _SERIES_SHOWN))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]
    if (more := len(series.names) - _SERIES_SHOWN) > 0:
        lines.append(f"  and {more} more, which --json lists")
    title = f"{series.source}: {len(series.names)} series, {series.years[0]} to {series.years[-1]}"
    return "\n".join([title, "", *lines])


def _series_row(series: Series, number: int) -> list[str]:
    observed = ~np.isnan(series.values[:, number])
    years, values = series.years[observed], series.values[observed, number]
    errors = np.empty(0) if series.se is None else series.se[~np.isnan(series.se[:, number]), number]
    return [
        series.names[number],
        str(len(values)),
        *(f"{_plain(values[end])} in {years[end]}" for end in (0, -1)),
        _plain(values.min()),
        _plain(values.max()),
        f"{errors.min():.2g} to {errors.max():.2g}" if len(errors) else "",
    ]


def _plain(value: float) -> str:
    # No thousands separator, which could be taken for the very decimal mark that is being checked.
    return f"{value:.0f}" if 1e5 <= value < 1e15 else f"{value:.6g}"
