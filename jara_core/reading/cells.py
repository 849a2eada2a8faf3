"""Cells as they stand in a file, and the numbers that people write in them."""

import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd

# --- Cells as they stand in a file, and where they stand.


# Trimmed text ("" if empty), or a number that the file stored as one, to which no decimal mark applies.
Cell = str | float

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


def trimmed(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def as_cell(value: object) -> Cell:
    """A value from a workbook, an R file or a DataFrame."""
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if type(value) is not bool and isinstance(value, numbers.Real):
        return as_cell(float(value)) if abs(value) < np.finfo(float).max.item() else str(value)  # type: ignore[operator]
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return trimmed(value.decode("cp1252", "replace") if isinstance(value, bytes) else str(value))


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def cell_at(row: Sequence[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


@dataclass
class Grid:
    """The rows of one sheet. Those of a text file, which has a ``separator``, may differ in length.

    ``headed`` says that the first row is known to hold headings. ``ours`` marks a frame that a Series
    wrote, of which no question need be asked. ``merged`` has the row and column, from 0, of each number that
    is merged over several cells.
    """

    rows: list[list[Cell]]
    separator: str | None = None
    headed: bool = False
    ours: bool = False
    merged: list[tuple[int, int]] = field(default_factory=list)


@dataclass(eq=False)
class Strip:
    """Cells along one column, or along one row if ``across``.

    ``number`` is that column or row and ``positions`` are the rows or columns, all counted from 1.
    """

    heading: str
    number: int
    cells: Sequence[Cell] = field(repr=False)
    positions: Sequence[int] = field(repr=False)
    across: bool = False

    @property
    def name(self) -> str:
        return self.heading or f"{'Row' if self.across else 'Column'} {self.number}"

    def place(self, index: int) -> str:
        along = self.positions[index]
        return f"row {self.number}, column {along}" if self.across else f"row {along}, column {self.number}"

    def spot(self, index: int) -> tuple[int, int]:
        """The row and the column of a cell, from 0."""
        along = self.positions[index] - 1
        return (self.number - 1, along) if self.across else (along, self.number - 1)

    def take(self, indices: Sequence[int]) -> "Strip":
        cells, positions = [self.cells[i] for i in indices], [self.positions[i] for i in indices]
        return Strip(self.heading, self.number, cells, positions, self.across)


# --- Read one number as people write it: decimal marks, thousands, ranges and the spellings of missing.


MARKS = ("point", "comma")

# "None", "nil" and "absent" are not here: they may as well mean zero.
_MISSING = re.compile(
    "|na|nan|null|nd|nc|ns|nr|sd|ka|nv|nayet|missing|unknown|nodata|nocount|nosurvey|notcounted|notsurveyed"
    "|notavailable|manquant|inconnu|sindatos?|semdados|fehlt|keineangabe"
)
_PUNCTUATION = re.compile(r"[\s./#<>_?*–—−-]")
_SIMPLE = {"point": re.compile(r"[0-9]{1,18}(?:\.[0-9]{1,30})?"), "comma": re.compile(r"[0-9]{1,18}")}


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '’])(?:\d{{3}}(?P=gap))*\d{{3}}"
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}" if thousands == "," else "(?!)"
    whole = rf"(?:\d+|{grouped}|{lakhs})"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_GRAMMARS = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}
_RANGE = re.compile(r"(\d[\d.,'’ ]*?) ?(?:[-–—]|to|à|a|bis) ?(\d[\d.,'’ ]*)")
_MONTHS = (
    "jan|janv|ene", "feb|fev|fév|févr", "mar|mars|mär|mrz", "apr|avr|abr", "may|mai", "jun|juin", "jul|juil",
    "aug|août|ago", "sep|sept|set", "oct|okt|out", "nov", "dec|déc|dez|dic",
)  # fmt: skip
_MONTH = rf"({'|'.join(_MONTHS)})\.?"
_DAY_AND_MONTH = re.compile(rf"(?i)(\d\d?)(?:[-/ ]|\. ?){_MONTH}|{_MONTH}[-/ ](\d\d?)")
_FULL_DATE = re.compile(r"\d{4}-(\d\d)-(\d\d)|(\d\d?)[-/.](\d\d?)[-/.](?:\d\d){1,2}")
_FAILED_FORMULA = re.compile(r"#[¡¿]?[^\W\d][\w/]{1,12}[!?]|Err:\d{3}|=.*")
_ABOUT = re.compile(
    r"(?:[~≈∼] ?|ca? ?|(?i:(?:ca?|approx|aprox|env|est)\. ?|(?:circa|approx|about|around|environ|etwa|cerca de) ))?"
    r"(\d[^*†‡?]*?) ?(?:[*†‡?]{0,3}|(?i:\((?:est|approx)\.?\)))"
)
_LONGEST = 60


@lru_cache(maxsize=4096)
def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(_PUNCTUATION.sub("", cell).casefold()))


def is_empty(strip: Strip) -> bool:
    return all(map(is_missing, strip.cells))


def number(cell: Cell, mark: str) -> float | None:
    """
    >>> number("1.234,5", "comma")
    1234.5
    """
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else None
    if _SIMPLE[mark].fullmatch(cell):
        return float(cell)
    # Only full-width forms are folded: a raised footnote mark, as in 120², is not a digit.
    text = cell if cell.isascii() else "".join(map(_plain_character, cell[: _LONGEST + 1]))
    if len(text) > _LONGEST or not _GRAMMARS[mark].fullmatch(text):
        return None
    return number(float(text.translate(_TO_PYTHON[mark])), mark)


def _plain_character(character: str) -> str:
    if "！" <= character <= "～":
        return unicodedata.normalize("NFKC", character)
    return "-" if character == "−" else character


def _range(cell: Cell, mark: str) -> tuple[float, float] | None:
    if not isinstance(cell, str) or len(cell) > _LONGEST or not (match := _RANGE.fullmatch(cell)):
        return None
    low, high = number(match[1], mark), number(match[2], mark)
    return None if low is None or high is None or low > high else (low, high)


def midpoint(cell: Cell, mark: str) -> float | None:
    """The middle of a range such as 400-600."""
    return (ends[0] + ends[1]) / 2 if (ends := _range(cell, mark)) else None


def interval_ends(cell: Cell) -> tuple[str, str] | None:
    """
    >>> interval_ends("(380; 460)")
    ('380', '460')
    """
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    text = re.sub("; ?|, ", "-", cell.strip("()[] "))
    return (match[1], match[2]) if (match := _RANGE.fullmatch(text)) else None


def is_shortened_range(cell: Cell, mark: str) -> bool:
    """Whether a range is so wide that, like 2-3000, it may have lost the zeros of its lower end."""
    low, high = _range(cell, mark) or (0, 0)
    return 0 < 100 * low < high


def unmarked(cell: Cell) -> Cell:
    """A cell without the word or the mark that calls its number approximate.

    >>> [unmarked(cell) for cell in ("c. 400", "~400", "400*", "C400")]
    ['400', '400', '400', 'C400']
    """
    match = isinstance(cell, str) and len(cell) <= _LONGEST and _ABOUT.fullmatch(cell)
    return match[1] if match else cell


def amount(cell: Cell, mark: str) -> float | None:
    """A number, or the middle of a range, even if it is called approximate."""
    if (value := number(cell, mark)) is not None:
        return value
    value = number(cell := unmarked(cell), mark)
    return midpoint(cell, mark) if value is None else value


def rough(cell: Cell, mark: str = "point") -> float:
    """The amount under this decimal mark or else the other, or NaN. It recognises columns, and is never data."""
    value = amount(cell, mark)
    if value is None:
        value = amount(cell, "comma" if mark == "point" else "point")
    return math.nan if value is None else value


def is_numeric(cell: Cell) -> bool:
    return cell != "" and not math.isnan(rough(cell))


def is_failed_formula(cell: Cell) -> bool:
    """Such as #DIV/0! or #¡REF!, or a formula that was never worked out. #N/A is a spelling of missing."""
    return isinstance(cell, str) and bool(_FAILED_FORMULA.fullmatch(cell))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_DAY_AND_MONTH.fullmatch(cell) or _FULL_DATE.fullmatch(cell))


def range_behind_date(text: str) -> float | None:
    """The middle of the range that a spreadsheet turned into this date, if the date still shows it.

    A full date on the first of a month does not: 1-10 and 10-50 both become one.

    >>> range_behind_date("3-Oct")
    6.5
    """
    if match := _DAY_AND_MONTH.fullmatch(text):
        name = (match[2] or match[3]).casefold()
        months = [n for n, names in enumerate(_MONTHS, 1) if name in names.split("|")]
        return (months[0] + int(match[1] or match[4])) / 2 if months else None
    parts = [int(part) for part in match.groups() if part] if (match := _FULL_DATE.fullmatch(text)) else [1]
    return None if 1 in parts else sum(parts) / 2
