"""Read years, seasons and dates."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.messages import Message
from jara_core.reading import limits
from jara_core.reading.cells import Cell, Strip, as_text
from jara_core.reading.report import Reporter, quoted

_CLOCK = r"(?:[ T]\d\d?:\d\d\S*(?: ?[AaPp][Mm]| UTC)?)?"
_MONTH = r"[^\W\d_]{3,10}\.?"
_WHOLE = re.compile(r"(\d{1,7})(?:[.,]0+)?|([1-5]\d{4})[.,]\d+")
_GROUPED = re.compile(r"([12])[, ](\d{3})")
_SEASON = re.compile(r"(\d{4}) ?[-/–—_.] ?(\d{4}|\d\d?)")
_DATES = [
    re.compile(pattern)
    for pattern in (
        rf"(\d{{4}})[-/.](?:0?[1-9]|1[0-2])[-/.][0-3]?\d{_CLOCK}",
        rf"[0-3]?\d[-/.][0-3]?\d[-/.](\d{{4}}){_CLOCK}",
        rf"(?:(?:[0-3]?\d\.? ?[-–] ?)?[0-3]?\d(?:\.|st|nd|rd|th)?[- ](?:de )?)?{_MONTH}[- ](?:de )?(\d{{4}})",
        rf"{_MONTH} [0-3]?\d,? (\d{{4}})",
        r"(\d{4})-(?:0[1-9]|1[0-2])",
        r"(?:0?[1-9]|1[0-2])/(\d{4})",
        r"((?:19|20)\d\d)(?:0[1-9]|1[0-2])[0-3]\d",
    )
]
_MONTH_NAME = re.compile(
    r"(?i)\b(?:jan|ene|f[eé][bv]|m[aä]r|a[pbv]r|ma[yi]|ju[nil]|a[ug][go]|ao[uû]|se[pt]|o[ckut]t|nov|d[eéi][cz])"
)
_FRACTION = re.compile(r"(\d{4})[.,]\d+")
_PREFIX = re.compile(r"(?i)^(?:x|y|n|yr|year|count|pairs|season|winter)[ _.]?(?=\d{4})")
_DATE_RANGE = re.compile(
    r"(.{7,}?)(?: ?[–—] ?| - | to |(?<=\d{4})-(?=\d\d?[/.]\d\d?[/.]\d{4})|/(?=\d{4}-|(?:\d\d-)?\d\d$))(.+)"
)
# A spreadsheet counts days from this one. These numbers are the dates from 1927 to 2064.
_DAY_ZERO, _DAY_NUMBER = datetime.date(1899, 12, 30), re.compile(r"([1-5]\d{4})(?:[.,]\d+)?")
UNREADABLE = -1
_LONG_GAP, _IMPOSSIBLE_GAP, _FAR_FUTURE = 50, 500, 2100


class When(NamedTuple):
    """A calendar year, and whether it was written as a year, a season, a date or a fraction."""

    year: int
    form: str = "year"


@lru_cache(maxsize=16384)
def when(cell: Cell) -> When | None:
    """
    >>> when("1999-00")
    When(year=1999, form='season')
    """
    text = unicodedata.normalize("NFKC", as_text(cell)[:70])
    prefixed = bool(_PREFIX.match(text))
    text = _PREFIX.sub("", text)
    if match := _WHOLE.fullmatch(text) or _GROUPED.fullmatch(text):
        return When(int("".join(match.groups(""))))
    # R's headings turn 2014/15 into X2014.15; without the X, that is a decimal year.
    if (match := _SEASON.fullmatch(text)) and (prefixed or "." not in text):
        first, second = match.groups()
        if str(int(first) + 1).endswith(second):
            return When(int(first), "season")
    if match := _FRACTION.fullmatch(text):
        return When(int(match[1]), "fraction")
    for pattern in _DATES:
        if (match := pattern.fullmatch(text)) and (_MONTH not in pattern.pattern or _MONTH_NAME.search(text)):
            return When(int(match[1]), "date")
    return _of_range(text)


def _of_range(text: str) -> When | None:
    """Two dates, as Darwin Core writes the span of a survey. One that crosses New Year is a season."""
    if not (match := _DATE_RANGE.fullmatch(text)):
        return None
    # Within a range, 2004-05 is a month and not a season.
    first, last = (when(f"{end}-01" if re.fullmatch(r"\d{4}-\d\d", end) else end) for end in match.groups())
    if first is None or first.form != "date":
        return None
    if re.fullmatch(r"(?:\d\d-)?\d\d", match[2]) or last == first:
        return first
    return When(first.year, "season") if last == When(first.year + 1, "date") else None


def day_numbers_as_dates(cells: Iterable[Cell]) -> dict[Cell, str]:
    """The date behind each of a spreadsheet's day numbers, if most of these cells are such numbers.

    >>> day_numbers_as_dates(["36678", "37043"])
    {'36678': '2000-06-01', '37043': '2001-06-01'}
    """
    days = {cell: _DAY_NUMBER.fullmatch(as_text(cell)) for cell in set(cells) if cell != ""}
    dates = {cell: str(_DAY_ZERO + datetime.timedelta(int(day[1]))) for cell, day in days.items() if day}
    # One such number among years is a slip. Among dates, it is a cell that lost its format.
    others = [when(cell) for cell in days if cell not in dates]
    beside_years = any(found and found.form != "date" for found in others)
    return {} if beside_years else dict(sorted(dates.items(), key=lambda item: item[1]))


def calendar_year(cell: Cell) -> int | None:
    """The year, if a cell would pass for one even with no heading to say so."""
    found = when(cell)
    return found.year if found and found.form != "fraction" and 1700 <= found.year <= _FAR_FUTURE else None


def is_calendar_year(cell: Cell) -> bool:
    return calendar_year(cell) is not None


def year_and_part(heading: str) -> tuple[str, str] | None:
    """A heading that is a year, perhaps with words for one of that year's columns.

    >>> year_and_part("2001 SE"), year_and_part("2001/02"), year_and_part("Site")
    (('2001', 'SE'), ('2001/02', ''), None)
    """
    if is_calendar_year(heading):
        return heading, ""
    match = re.fullmatch(r"(\S*?\d{4}(?:[-/]\d\d)*)[ _]+(.*[^\W\d].*|[\d.]+ ?%|±)", heading)
    return (match[1], match[2]) if match and is_calendar_year(match[1]) else None


def read_years(strip: Strip, season_year: str, report: Reporter) -> Integers:
    """The year of each cell, or UNREADABLE, with a notice for seasons and dates."""
    distinct = dict.fromkeys(strip.cells)
    if days := day_numbers_as_dates(distinct):
        cell, date = next(iter(days.items()))
        report.note(
            "day-numbers",
            f"The numbers in {quoted(strip.name)} are read as a spreadsheet's dates: {as_text(cell)} is {date}.",
        )
    read = {cell: when(days.get(cell, cell)) or When(UNREADABLE) for cell in distinct}
    examples = {found.form: cell for cell, found in reversed(read.items())}
    if "date" in examples:
        _refuse_false_dates(strip, read, report)
    shift = int(season_year == "second")
    if "season" in examples:
        season = examples["season"]
        if shift and "date" in examples:
            raise report.refusal(
                Message(
                    "seasons such as {} are mixed with dates such as {}, which {@season_year} cannot move. Write "
                    "them all as seasons.",
                    quoted(season),
                    quoted(examples["date"]),
                )
            )
        message = f"Each season counts as its {season_year} year: {season} is {read[season].year + shift}."
        report.note("seasons", message, Message("{@season_year} changes this."))
    if dated := examples.get("date") or examples.get("fraction"):
        report.note(
            "dates",
            f"Each date counts as its calendar year: {as_text(dated)} is {read[dated].year}.",
            Message("If a season spans New Year, add a column of seasons and give it as {@year_column}."),
        )
    years = {cell: year + shift if form == "season" else year for cell, (year, form) in read.items()}
    return np.array([years[cell] for cell in strip.cells], dtype=np.int64)


def _refuse_false_dates(strip: Strip, read: dict[Cell, When], report: Reporter) -> None:
    years = {found.year for found in read.values()}
    dates = {as_text(cell): found.year for cell, found in read.items() if found.form == "date"}
    # A spreadsheet counts days from 1900, so the number 2001 shown as a date falls in 1905.
    if 1905 in dates.values() and years.isdisjoint({*range(1880, 1931)} - {1905}):
        text = next(text for text, year in dates.items() if year == 1905)
        problem = "is what a spreadsheet makes of a year shown as a date. Format the column as numbers"
    elif all(_could_be_span(text, years) for text in dates):
        text = next(iter(dates))
        problem = "may be a month or a span of years. Write the one year that the count stands for"
    else:
        return
    raise report.refusal(
        f"at {strip.place([*map(as_text, strip.cells)].index(text))}, {quoted(text)} {problem}."
    )


def _could_be_span(text: str, years: set[int]) -> bool:
    """As 2001-05 could, unless one of 2002 to 2005 is listed too."""
    if not (match := re.fullmatch(r"(\d\d)(\d\d)-(\d\d)", text)):
        return False
    span = range(int(match[1] + match[2]) + 1, int(match[1] + match[3]) + 1)
    return len(span) > 1 and years.isdisjoint(span)


def refuse_unreadable(years: Integers, strip: Strip, report: Reporter) -> None:
    if UNREADABLE in years:
        index = int(years.argmin())
        cell = as_text(strip.cells[index])
        raise report.refusal(
            f"at {strip.place(index)}, {f'{quoted(cell)} is not a year' if cell else 'the year is empty'}. Write "
            "one year (2015), a season (2014/15) or a date with its full year (2015-03-21), or delete the row."
        )


def check_years(years: Integers, strips: list[Strip], report: Reporter) -> None:
    """Refuse a mistyped year before a row is made for every year up to it.

    ``years`` are those of all the cells of ``strips``, end to end.
    """
    distinct = np.unique(years)
    first, last = int(distinct[0]), int(distinct[-1])
    gaps = np.diff(distinct, prepend=first)
    gap, after = int(gaps.max()), int(gaps.argmax())
    odd = int(distinct[after - 1 if 0 < after < len(distinct) / 2 else after])
    if last > 9999:
        odd = last
    if last > 9999 or gap >= _IMPOSSIBLE_GAP or (gap >= _LONG_GAP and not 100 <= last <= _FAR_FUTURE):
        raise report.refusal(
            f"at {_place(strips, int((years == odd).argmax()))}, the year {odd} looks mistyped: the years "
            f"would run from {first} to {last}. Write each year with its four digits."
        )
    if last - first >= limits.YEAR_SPAN:
        raise report.refusal(
            f"the years run from {first} to {last}, but the limit is a span of {limits.YEAR_SPAN:,}. "
            "Correct any mistyped year, or delete the earliest."
        )
    if gap >= _LONG_GAP:
        report.warn(
            "year-gap", f"The year {odd} is {gap} years from its neighbour.", "Check that it is right."
        )
    if last < 1000:
        report.warn("short-years", f"The years run from {first} to {last}, and are taken as they stand.")


def _place(strips: list[Strip], index: int) -> str:
    for strip in strips:
        if index < len(strip.cells):
            break
        index -= len(strip.cells)
    return strip.place(index)
