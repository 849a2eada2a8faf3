"""Tables as CSV and xlsx, in which text stays text and settings are spelt as labels."""

import io
import re
from collections.abc import Mapping

import pandas as pd

from jara_core.base.messages import Message, as_label, spell

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def _as_text(cell: object) -> object:
    """A spreadsheet would run a CSV cell such as ``=1+1``. An apostrophe before it prevents that."""
    if isinstance(cell, Message):
        cell = spell(cell, as_label)
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs to show accents. The index is left out."""
    safe = table.rename(columns=_as_text)
    for position, kind in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(position, table.iloc[:, position].map(_as_text).array)
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def xlsx_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with a sheet for each table."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            for column, (heading, cells) in enumerate(table.items()):
                sheet.write_string(0, column, spell(heading, as_label), bold)
                for row, cell in enumerate(cells.tolist(), start=1):
                    if isinstance(cell, bool | int | float):
                        if not pd.isna(cell):
                            sheet.write(row, column, cell)
                    elif cell is not None and cell is not pd.NA:
                        sheet.write_string(row, column, spell(cell, as_label))
            sheet.freeze_panes(1, 0)
            sheet.autofit(400)
    return buffer.getvalue()
