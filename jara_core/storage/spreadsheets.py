"""Tables as CSV and xlsx, in which text stays text and settings are spelt as labels."""

import codecs
import io
import re
from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from jara_core.base.messages import Message, as_label, spell

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
_MANY_ROWS = 1000
_LEAST_WIDTH, _WRAPPED_WIDTH = 16, 60


def _as_text(cell: object) -> object:
    """A spreadsheet would run a CSV cell such as ``=1+1``. An apostrophe before it prevents that."""
    if isinstance(cell, Message):
        cell = spell(cell, as_label)
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs to show accents. The index is left out."""
    return b"".join(csv_pieces(table))


def csv_pieces(table: pd.DataFrame) -> Iterator[bytes]:
    """The same a few rows at a time, so that a long table is never held twice."""
    yield codecs.BOM_UTF8
    for first in range(0, max(len(table), 1), _MANY_ROWS):
        safe = table.iloc[first : first + _MANY_ROWS].rename(columns=_as_text)
        for position, kind in enumerate(table.dtypes):
            if not pd.api.types.is_numeric_dtype(kind):
                safe.isetitem(position, safe.iloc[:, position].map(_as_text).array)
        yield safe.to_csv(index=False, header=not first, lineterminator="\r\n").encode()


def xlsx_bytes(tables: Mapping[str, pd.DataFrame], wrapped: Collection[str] = ()) -> bytes:
    """A workbook with a sheet for each table. The text of a ``wrapped`` column is never cut off by its neighbour."""
    import xlsxwriter

    # A long table goes through a temporary file row by row. Its columns can then be fitted only to their headings.
    long = any(len(table) > _MANY_ROWS for table in tables.values())
    buffer, mode = io.BytesIO(), "constant_memory" if long else "in_memory"
    with xlsxwriter.Workbook(buffer, {mode: True, "nan_inf_to_errors": True}) as book:
        bold, wrapping = book.add_format({"bold": True}), book.add_format({"text_wrap": True})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            for column, heading in enumerate(spell(heading, as_label) for heading in table.columns):
                sheet.write_string(0, column, heading, bold)
                if heading in wrapped:
                    sheet.set_column(column, column, _WRAPPED_WIDTH, wrapping)
                elif long:
                    sheet.set_column(column, column, max(len(heading) + 2, _LEAST_WIDTH))
            for row, cells in enumerate(_rows(table), start=1):
                for column, cell in enumerate(cells):
                    if isinstance(cell, bool | int | float):
                        if not pd.isna(cell):
                            sheet.write(row, column, cell)
                    elif cell is not None and cell is not pd.NA:
                        sheet.write_string(row, column, spell(cell, as_label))
            sheet.freeze_panes(1, 0)
            if not long:
                sheet.autofit(400)
    return buffer.getvalue()


def _rows(table: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    """Cells in Python's own types."""
    for first in range(0, len(table), _MANY_ROWS):
        some = table.iloc[first : first + _MANY_ROWS]
        yield from zip(*(cells.tolist() for _, cells in some.items()), strict=True)
