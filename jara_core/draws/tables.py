"""A table of draws in any layout -> values by year and draw."""

import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jara_core.arrays import Floats, Integers
from jara_core.draws.headings import is_summary, names_populations, numbers_draws
from jara_core.messages import listing
from jara_core.series import words
from jara_core.series.cells import Strip, as_text
from jara_core.series.checks import check_logs, natural_scale
from jara_core.series.labels import is_text, same_name
from jara_core.series.layouts import Layout, Track
from jara_core.series.measures import Measure
from jara_core.series.report import Report, quoted, quoted_list
from jara_core.series.sheets import choose_sheet
from jara_core.series.sources import Source, open_source
from jara_core.series.tables import Table, cut_table, named_columns
from jara_core.series.values import NumberReader
from jara_core.series.years import check_years, is_calendar_year, read_years
from jara_core.settings.reading import ReadSettings


@dataclass
class Sheet:
    """A table whose cells are not yet read as numbers."""

    table: Table
    separator: str | None
    report: Report

    def split(self, settings: ReadSettings) -> tuple[list[Strip], list[Strip]]:
        """The columns that could hold values, and those that describe the rows."""
        table = self.table
        ignored = set(named_columns(table.columns, settings.ignore, "ignore", self.report))
        columns = [column for column in table.columns if column is not table.years and column not in ignored]
        labels = [column for column in columns if self._is_label(column)]
        return [column for column in columns if column not in labels], labels

    def _is_label(self, column: Strip) -> bool:
        years, heading = self.table.years, column.heading
        if years is None:
            return not is_calendar_year(heading)
        row_numbers = column.number < years.number and words.key(heading) in ("", "x")
        return row_numbers or numbers_draws(heading) or names_populations(heading) or is_text(column)


def open_sheet(source: Source, settings: ReadSettings) -> Sheet:
    sheets, report = open_source(source, settings, "the draws")
    name = choose_sheet(sheets, settings.sheet, "sheet", settings, report)
    grid = sheets[name]()
    report = report.branch(name) if len(sheets) > 1 else report
    return Sheet(cut_table(grid, settings, report), grid.separator, report)


def read_sheet(sheet: Sheet, settings: ReadSettings) -> tuple[Integers, Floats]:
    """The years, and the values by year and draw, with NaN where there is none."""
    report, dates = sheet.report, sheet.table.years
    columns, labels = sheet.split(settings)
    if not columns:
        raise report.refusal(
            "no column of numbers stands beside the years. Add the draws, or check --ignore."
        )
    rows = _one_population(labels, len(columns[0].cells), settings, report)
    if len(rows) < len(columns[0].cells):
        columns, labels = ([column.take(rows) for column in group] for group in (columns, labels))
        dates = dates and dates.take(rows)
    columns = named_columns(columns, settings.columns, "columns", report) or columns
    counters = [column for column in labels if numbers_draws(column.heading)]
    if dates is None:
        return _across(sheet, columns, labels, counters, settings)
    years = read_years(dates, settings.season_year, report)
    check_years(years, [dates], report)
    if counters:
        return _long(sheet, years, dates, columns, counters, settings)
    _refuse_summaries([column.name for column in columns], report)
    return years, _numbers(sheet, columns, [years] * len(columns), dates, settings).T


def _one_population(labels: list[Strip], height: int, settings: ReadSettings, report: Report) -> list[int]:
    """The rows to read. Draws of two species or places, pooled, would look like one wide posterior."""
    rows = list(range(height))
    unmet = [name for name in (settings.species, *settings.sites) if name]
    for column in labels:
        names = list(dict.fromkeys(as_text(column.cells[row]) for row in rows))
        groups = names_populations(column.heading) or (is_text(column) and len(names) <= len(rows) / 2)
        if not groups or numbers_draws(column.heading):
            continue
        wanted = [name for name in names if same_name(name) in map(same_name, unmet)]
        if len(wanted) == 1:
            rows = [row for row in rows if as_text(column.cells[row]) == wanted[0]]
            unmet = [name for name in unmet if same_name(name) != same_name(wanted[0])]
            report.note("population", f"Read only the draws of {quoted(wanted[0])}.")
        elif len(names) > 1:
            species = words.key(column.heading) in words.SPECIES
            kept = [name for name in settings.sites if name not in unmet]
            raise report.question(
                f"{quoted(column.name)} has {len(names)} values, and draws are read for one population at a time.",
                "species" if species else "sites",
                {name: name if species else [*kept, name] for name in names},
            )
    if unmet:
        raise report.refusal(f"no draws are labelled {quoted_list(unmet)}. Check --species and --sites.")
    return rows


def _across(
    sheet: Sheet, columns: list[Strip], labels: list[Strip], counters: list[Strip], settings: ReadSettings
) -> tuple[Integers, Floats]:
    report = sheet.report
    for column in labels:
        if columns[0].number < column.number < columns[-1].number:
            raise report.refusal(
                f"the heading of column {column.number}, {quoted(column.heading)}, is not a year like its "
                "neighbours. Correct it, or leave the column out with --ignore."
            )
        _refuse_summaries([cell for cell in dict.fromkeys(column.cells) if isinstance(cell, str)], report)
    if any("chain" not in words.key(column.heading) for column in counters):
        _refuse_repeats(_numbered(counters), counters[0], "the same draw", report)
    if unread := [column.name for column in labels if column.heading and column not in counters]:
        report.note("columns-ignored", f"Not read: {quoted_list(unread, 12)}.")
    headings, numbers = [column.heading for column in columns], [column.number for column in columns]
    dates = Strip("", columns[0].positions[0] - 1, headings, numbers, across=True)
    years = read_years(dates, settings.season_year, report)
    check_years(years, [dates], report)
    by_cell = [np.full(len(columns[0].cells), year) for year in years]
    return years, _numbers(sheet, columns, by_cell, dates, settings)


def _long(
    sheet: Sheet,
    years: Integers,
    dates: Strip,
    columns: list[Strip],
    counters: list[Strip],
    settings: ReadSettings,
) -> tuple[Integers, Floats]:
    report = sheet.report
    if len(columns) > 1:
        choices = {column.name: [column.name] for column in columns}
        raise report.question("several columns could hold the drawn abundance.", "columns", choices)
    draws, (distinct, rows) = _numbered(counters), np.unique(years, return_inverse=True)
    _refuse_repeats(draws * len(distinct) + rows, dates, "the same draw and year", report)
    report.check_size(int(draws.max()) + 1, len(distinct))
    held = np.bincount(draws)
    if held.min() < len(distinct):
        own = draws == held.argmin()
        raise report.refusal(
            f"the draw that starts in row {dates.positions[own.argmax()]} has no row for "
            f"{listing(np.setdiff1d(distinct, years[own]))}. Add what is missing, or delete that draw."
        )
    values = np.full((len(distinct), draws.max() + 1), np.nan)
    values[rows, draws] = _numbers(sheet, columns, [years], dates, settings)[0]
    return distinct, values


def _numbered(counters: list[Strip]) -> Integers:
    """Each row's draw, counted from 0 in order of appearance."""
    table = pd.DataFrame(
        {
            position: [unicodedata.normalize("NFKC", as_text(cell)) for cell in column.cells]
            for position, column in enumerate(counters)
        }
    )
    return np.array(table.groupby(list(table), sort=False).ngroup(), dtype=np.int64)


def _refuse_repeats(keys: Integers, strip: Strip, what: str, report: Report) -> None:
    if (again := pd.Index(keys).duplicated()).any():
        first, second = (strip.positions[row] for row in np.flatnonzero(keys == keys[again.argmax()])[:2])
        raise report.refusal(
            f"rows {first} and {second} are {what}. Keep one population in the table, and head any column of "
            "chains Chain."
        )


def _refuse_summaries(names: list[str], report: Report) -> None:
    if found := [name for name in names if not name.isdigit() and is_summary(name)]:
        raise report.refusal(
            f"{quoted_list(found)} looks like a summary, not a draw. Delete it; or, for one series with its "
            "limits, give --read-as bootstrap."
        )


def _numbers(
    sheet: Sheet, columns: list[Strip], years: list[Integers], dates: Strip, settings: ReadSettings
) -> Floats:
    """The natural-scale values, with a row for each column."""
    tracks = [
        Track("", "draws", own, dates, Measure(column)) for column, own in zip(columns, years, strict=True)
    ]
    reader = NumberReader(tracks, Layout(tracks, sheet.separator), settings, sheet.report)
    values = {track: reader.read(track.measure.counts) for track in tracks}
    reader.finish()
    with np.errstate(over="ignore"):
        check_logs(values, settings, sheet.report)
        return np.array(list(natural_scale(values, settings, sheet.report).values()))
