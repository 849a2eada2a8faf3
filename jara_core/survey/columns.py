"""Find named columns in a sheet, and read their cells as labels or numbers."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jara_core.arrays import Flags, Floats
from jara_core.messages import flag, listing
from jara_core.series.cells import Cell, Grid, Strip, as_text
from jara_core.series.numerals import MARKS, is_missing, number
from jara_core.series.report import Report, quoted, quoted_list
from jara_core.series.sources import open_source
from jara_core.series.words import key
from jara_core.settings.survey import SurveyReadSettings

_ROWS_SEARCHED = 50
# The headings that each needed column may have, the preferred one first.
Headings = Mapping[str, Sequence[str]]


class Columns:
    """The columns of one table. ``named`` holds the needed ones, and ``others`` the rest that have a heading."""

    def __init__(self, grid: Grid, headings: Headings, decimal: str | None, report: Report) -> None:
        self.report, self._decimal, self._separator = report, decimal, grid.separator
        header = _header_row(grid, headings)
        titles = [as_text(cell) for cell in grid.rows[header]] if grid.rows else []
        places = {name: self._place(name, titles, headings) for name in headings}
        if len(set(places.values())) < len(places):
            raise report.refusal(f"one column cannot serve twice. Give one each for {listing(places)}.")
        body = self._body(grid, header, len(titles))
        rows = [grid.rows[row - 1] for row in body]
        strips = [
            Strip(title, place + 1, [row[place] if place < len(row) else "" for row in rows], body)
            for place, title in enumerate(titles)
        ]
        self.named = {name: strips[place] for name, place in places.items()}
        self.others = [strip for strip in strips if strip.heading and strip.number - 1 not in places.values()]

    def _place(self, name: str, titles: list[str], headings: Headings) -> int:
        for wanted in headings[name]:
            found = [place for place, title in enumerate(titles) if _matches(title, wanted)]
            if len(found) > 1:
                alike = quoted_list(titles[place] for place in found)
                raise self.report.refusal(f"{alike} could each be the {name}. Keep one, and rename the rest.")
            if found:
                if not _matches(titles[found[0]], name + "*"):
                    self.report.note("column", f"The {name} is read from {quoted(titles[found[0]])}.")
                return found[0]
        # Only the table of counts has flags for its headings.
        remedy = f", or name it with {flag(name + '_column')}" if "count" in headings else ""
        raise self.report.refusal(
            f"no column is headed {quoted(headings[name][0].rstrip('*'))}; the headings are "
            f"{quoted_list(filter(None, titles), 12) or 'missing'}. Give a column that heading{remedy}."
        )

    def _body(self, grid: Grid, header: int, width: int) -> list[int]:
        """Row numbers, from 1. A title may stand above the table, and remarks of one cell below it."""
        filled = {n: count for n, row in enumerate(grid.rows, 1) if (count := len(row) - row.count(""))}
        end = max((n for n, count in filled.items() if count > 1), default=0)
        if skipped := [n for n in filled if n <= header or n > max(end, header + 1)]:
            self.report.note(
                "rows-skipped", f"Not read as data in {self.report.source}: row {listing(skipped)}."
            )
        body = [n for n in filled if header + 1 < n <= end]
        if not body:
            raise self.report.refusal("the table has headings, but no rows of data. Add them.")
        for n in body:
            row = grid.rows[n - 1]
            if grid.separator and (len(row) < width or any(cell != "" for cell in row[width:])):
                raise self.report.refusal(
                    f"row {n} has {len(row)} cells, but there are {width} headings. Give it one for each, with "
                    f"quotation marks round any that holds a {grid.separator}."
                )
        return body

    def fault(self, strip: Strip, index: int, problem: str) -> Exception:
        cell = as_text(strip.cells[index])
        held = f"holds {quoted(cell)}" if cell else "is empty"
        return self.report.refusal(f"{strip.place(index)} ({quoted(strip.name)}) {held}. {problem}")

    def labels(self, strip: Strip, optional: Flags | None = None) -> list[str]:
        """Names, which only ``optional`` rows may lack. Initials such as NS and ND are names."""
        labels = [as_text(cell) for cell in strip.cells]
        for index, label in enumerate(labels):
            if is_unnamed(label) and (optional is None or not optional[index]):
                raise self.fault(
                    strip, index, "Every row needs a name or a number there: add it, or delete the row."
                )
        self.warn_of_twins(strip, labels)
        return labels

    def warn_of_twins(self, strip: Strip, labels: list[str]) -> None:
        """A slip of spelling would split one route, observer or region in two."""
        spellings: dict[str, str] = {}
        for label in dict.fromkeys(labels):
            plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
            if (first := spellings.setdefault(plain, label)) != label:
                self.report.warn(
                    "similar-names",
                    f"{quoted(first)} and {quoted(label)} in {quoted(strip.name)} are taken to be different. If "
                    "they are the same, spell them alike.",
                )

    def numbers(self, strip: Strip, whole: bool = False) -> Floats:
        """NaN where a cell is missing."""
        cells = [cell for cell in dict.fromkeys(strip.cells) if not is_missing(cell)]
        values = self._reading(strip, cells, whole)
        for cell, value in values.items():
            if value is None or (whole and value % 1):
                problem = f"It should be a {'whole ' * whole}number. Correct it, or delete the row."
                raise self.fault(strip, list(strip.cells).index(cell), problem)
        return np.array([values.get(cell) for cell in strip.cells], dtype=float)

    def _reading(self, strip: Strip, cells: list[Cell], whole: bool) -> dict[Cell, float | None]:
        """The cells' values under the decimal mark that reads the most of them."""
        readings = {mark: {cell: number(cell, mark) for cell in cells} for mark in MARKS}
        point, comma = readings.values()
        faults = {mark: list(values.values()).count(None) for mark, values in readings.items()}
        if self._decimal or point == comma or faults["point"] != faults["comma"] or faults["point"]:
            return readings[self._decimal or min(MARKS, key=faults.__getitem__)]
        doubtful = [as_text(cell) for cell in cells if point[cell] != comma[cell]]
        if self._separator == "comma" and not whole and "," not in "".join(doubtful):
            return point
        choices = {f"{doubtful[0]} is {readings[mark][doubtful[0]]:.10g}": mark for mark in MARKS}
        message = f"nothing shows whether the mark in {quoted(strip.name)} is for decimals or thousands."
        raise self.report.question(message, "decimal", choices)


def is_unnamed(label: str) -> bool:
    return label in ("", "NA", "N/A", "#N/A", "NULL", "NaN", "nan", "?", "-")


def _matches(title: str, wanted: str) -> bool:
    """A closing * stands for anything that may follow, such as a unit."""
    return key(title).startswith(wanted[:-1]) if wanted.endswith("*") else key(title) == key(wanted)


def _found(row: list[Cell], headings: Headings) -> int:
    titles = [cell for cell in row if isinstance(cell, str) and cell]
    found = {
        next((title for wanted in choices for title in titles if _matches(title, wanted)), None)
        for choices in headings.values()
    }
    return len(found - {None})


def _header_row(grid: Grid, headings: Headings) -> int:
    scores = [_found(row, headings) for row in grid.rows[:_ROWS_SEARCHED]]
    return scores.index(max(scores)) if scores else 0


def open_columns(source: Any, what: str, headings: Headings, settings: SurveyReadSettings) -> Columns:
    """Open the table of ``counts`` or of ``areas``. In a workbook, that is the sheet with its headings."""
    sheets, report = open_source(source, settings.for_reader(), f"the table of {what}")
    setting = "sheet" if what == "counts" else "areas_sheet"
    wanted = getattr(settings, setting)
    if not sheets:
        raise report.refusal(f"it holds no table. Save the {what} as a sheet or a CSV file.")
    if wanted is not None and list(sheets) == [""]:
        raise report.refusal(f"it has no sheets, so leave out {flag(setting)}.")
    names = [name for name in sheets if wanted is None or key(name) == key(wanted)]
    if len(names) > 1:
        scores = {name: _score(sheets[name](), headings) for name in names}
        names = [name for name in names if scores[name] == max(scores.values())]
    if len(names) != 1:
        problem = f"several sheets could hold the {what}" if names else f"no sheet is called {quoted(wanted)}"
        raise report.question(f"{problem}.", setting, {name: name for name in names or sheets})
    if len(sheets) > 1:
        report.note("sheet", f"The {what} are read from the sheet {quoted(names[0])}.")
    return Columns(sheets[names[0]](), headings, settings.decimal, report)


def _score(grid: Grid, headings: Headings) -> int:
    return max((_found(row, headings) for row in grid.rows[:_ROWS_SEARCHED]), default=0)
