"""Cells as they stand in a file, and where they stand."""

import datetime
import math
import numbers
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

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

    def take(self, indices: Sequence[int]) -> "Strip":
        cells, positions = [self.cells[i] for i in indices], [self.positions[i] for i in indices]
        return Strip(self.heading, self.number, cells, positions, self.across)
