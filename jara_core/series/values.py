"""Read the cells of a series as numbers, or say which cells stand in the way."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from jara_core.arrays import Floats
from jara_core.messages import listing
from jara_core.series.cells import Cell, Strip, as_text
from jara_core.series.labels import same_name
from jara_core.series.layouts import Layout, Track
from jara_core.series.numerals import (
    MARKS,
    amount,
    is_date,
    is_failed_formula,
    is_missing,
    is_shortened_range,
    midpoint,
    number,
    range_behind_date,
)
from jara_core.series.report import Report, quoted, quoted_list
from jara_core.settings.reading import ReadSettings

# A cell: its track, its strip and its index.
Spot = tuple[Track, Strip, int]
_ADVICE = (
    (r"(?i)^(?:none|nil|absent|extinct|abandoned)$", "Write 0 where a count was made and found none."),
    (r"^[<>≤≥] ?\d|\d ?\+$", "A limit is not a count: write your best estimate in its place."),
    (r"\d ?(?:±|\+/?-|\(\d.*\d\))", "Put the error or the interval in a column of its own."),
    (
        r"(?i)^(?:~|≈|ca?\.?|circa|approx\.?|about) ?\d|\d ?[*†‡?]+$",
        "To use a marked count, delete its mark.",
    ),
)


def spots(found: Iterable[Spot], most: int = 4) -> str:
    """Name cells by their contents, their place, their series and their year."""
    return listing(
        (
            f"{quoted(as_text(strip.cells[n]))} at {strip.place(n)} ({track.name}, {track.years[n]})"
            for track, strip, n in found
        ),
        most,
    )


def _strips(tracks: list[Track]) -> Iterator[tuple[Track, Strip]]:
    for track in tracks:
        yield track, track.measure.counts
        if track.measure.kind != "accuracy":
            yield from ((track, strip) for strip in track.measure.errors)


def _find(tracks: list[Track], test: Callable[[Cell], bool]) -> list[Spot]:
    found = (
        (t, strip, n) for t, strip in _strips(tracks) for n, cell in enumerate(strip.cells) if test(cell)
    )
    return list(dict.fromkeys(found))


def _marks_shown(tracks: list[Track]) -> dict[str, str]:
    """An example of a cell that needs each decimal mark, and of one that could have "either"."""
    shown: dict[str, str] = {}
    for _, strip in _strips(tracks):
        for cell in dict.fromkeys(strip.cells):
            if not isinstance(cell, str) or ("." not in cell and "," not in cell):
                continue
            if "point" in shown and "," not in cell and cell.count(".") == 1 and cell[-4:-3] != ".":
                continue
            point, comma = (amount(cell, mark) for mark in MARKS)
            if point != comma:
                shown.setdefault("comma" if point is None else "point" if comma is None else "either", cell)
    return shown


class NumberReader:
    """Reads the tracks of one species under one decimal mark, and remembers what it had to interpret."""

    def __init__(self, tracks: list[Track], layout: Layout, settings: ReadSettings, report: Report) -> None:
        self._tracks, self._settings, self._report = tracks, settings, report
        self._mark = self._decimal_mark(layout)
        self._codes = {same_name(code) for code in settings.missing if code != "none"}
        self._coded = {number(code, "point") for code in settings.missing} - {None}
        self._unusual: dict[str, dict[Cell, None]] = defaultdict(dict)

    def read(self, strip: Strip, ranges: bool = False) -> Floats:
        values = {cell: self._value(cell, ranges) for cell in dict.fromkeys(strip.cells)}
        return np.array([values[cell] for cell in strip.cells])

    def _value(self, cell: Cell, ranges: bool) -> float:
        value = number(cell, self._mark)
        if value is not None and value not in self._coded:
            return value
        if value is not None or is_missing(cell) or same_name(as_text(cell)) in self._codes:
            return self._as("missing", cell, None)
        if ranges and (value := midpoint(cell, self._mark)) is not None:
            return self._as("text" if is_shortened_range(cell, self._mark) else "range", cell, value)
        if not is_date(cell):
            return self._as("text", cell, None)
        if self._settings.date_counts == "missing":
            return self._as("missing", cell, None)
        value = range_behind_date(as_text(cell)) if ranges and self._settings.date_counts else None
        return self._as("date" if value is None else "range", cell, value)

    def _as(self, kind: str, cell: Cell, value: float | None) -> float:
        self._unusual[kind][cell] = None
        return math.nan if value is None else value

    def finish(self) -> None:
        """Refuse the cells that could not be read, all at once, or note how the unusual ones were."""
        report, unusual = self._report, self._unusual
        if dates := unusual["date"]:
            choices = {"leave them out": "missing"}
            if not self._settings.date_counts and all(range_behind_date(as_text(cell)) for cell in dates):
                choices = {"they were ranges: 3-Oct is 3 to 10": "range"} | choices
            raise report.question(
                f"a date stands where a number should: {spots(_find(self._tracks, dates.__contains__))}. A "
                "spreadsheet does this to entries such as 3-10 or 3.10. It is best to retype them.",
                "date_counts",
                choices,
            )
        if text := unusual["text"]:
            # As a setting, "none" in small letters says that there are no codes.
            codes = ["None" if cell == "none" else as_text(cell) for cell in text]
            raise report.question(
                f"there is text among the numbers: {spots(_find(self._tracks, text.__contains__))}. "
                f"{' '.join(dict.fromkeys(map(self._advice, text)))} A whole column is left out with --ignore.",
                "missing",
                {"leave these cells out": [*self._settings.missing, *codes]},
            )
        if spellings := [as_text(cell) for cell in unusual["missing"] if cell not in ("", "NA")]:
            report.note("missing", f"Read as missing, not as zero: {quoted_list(spellings)}.")
        if ranges := unusual["range"]:
            report.note(
                "ranges", f"Took the middle of each range: {spots(_find(self._tracks, ranges.__contains__))}."
            )

    def _advice(self, cell: Cell) -> str:
        if is_failed_formula(cell):
            return "A formula has failed or has no stored value: mend it in a spreadsheet, and save again."
        if is_shortened_range(cell, self._mark):
            return "Write both ends of a range in full (2000-3000 for 2-3000), or write its middle."
        return next(
            (advice for pattern, advice in _ADVICE if re.search(pattern, as_text(cell)[:60])),
            f"Write a plain number with a decimal {self._mark}, or empty the cell.",
        )

    def _decimal_mark(self, layout: Layout) -> str:
        shown = _marks_shown(self._tracks)
        mark = self._settings.decimal or self._evident_mark(shown, layout)
        if (example := shown.get("either", shown.get(mark))) and (mark == "comma" or "," in example):
            value = amount(example, mark)
            self._report.note("decimal", f"The decimal mark is a {mark}: {quoted(example)} is {value:.10g}.")
        return mark

    def _evident_mark(self, shown: dict[str, str], layout: Layout) -> str:
        marks = [mark for mark in MARKS if mark in shown]
        if len(marks) == 2:
            examples = [_find(self._tracks, {shown[mark]}.__contains__)[0] for mark in MARKS]
            raise self._report.refusal(
                f"decimal points and commas are mixed: {spots(examples)}. Use one throughout."
            )
        if marks or "either" not in shown:
            return marks[0] if marks else "point"
        if layout.marks is None:
            layout.marks = [mark for mark in MARKS if mark in _marks_shown(layout.tracks)]
        if len(layout.marks) == 1:
            return layout.marks[0]
        doubtful = _find(self._tracks, lambda cell: amount(cell, "point") != amount(cell, "comma"))
        commas = any("," in as_text(strip.cells[n]) for _, strip, n in doubtful)
        if layout.separator in ("comma", "space") and not commas and not self._points_may_group():
            return "point"
        choices = {f"{shown['either']} is {amount(shown['either'], mark):.10g}": mark for mark in MARKS}
        message = f"nothing shows whether the mark in {spots(doubtful, 3)} is for decimals or thousands."
        raise self._report.question(message, "decimal", choices)

    def _points_may_group(self) -> bool:
        """Whether 1.234 stands in one series with the likes of 987."""
        return any(
            any(re.fullmatch(r"\d{3}", cell) for cell in cells)
            and any(re.fullmatch(r"\d\d?\.\d{3}", c) for c in cells)
            for cells in (set(map(as_text, strip.cells)) for _, strip in _strips(self._tracks))
        )
