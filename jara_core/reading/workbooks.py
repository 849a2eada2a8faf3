"""Excel and OpenDocument workbooks -> rows of cells. Stored values are read; no formula or macro is run."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from xml.parsers import expat

from jara_core.base.messages import JaraError, joined
from jara_core.reading import limits
from jara_core.reading.cells import Cell, Grid, as_cell, as_text, is_numeric
from jara_core.reading.corrections import column_number
from jara_core.reading.report import Reporter
from jara_core.reading.words import year_rank
from jara_core.reading.years import is_calendar_year

# --- Make failed formulas visible: the workbook library gives them as empty cells, or as zeros.
#
# They are rewritten as text cells, so that they are named just as they would be in the sheet's CSV export.
# The old xls format cannot be rewritten, so its errors are only listed.


_EXCEL_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
# A program that writes formulas without working them out leaves their values absent or empty.
_EXCEL_UNWORKED = re.compile(
    rb"""<c (r="\w+")(?: s="\d+")?(?: t="n")?><f(?: [^<>/]*+)?(?:>([^<]*+)</f>|/>)(?:<v ?/>|<v></v>)?</c>"""
)
_ODS_ERROR = re.compile(rb"""<table:table-cell\s(?=[^<>]*?calcext:value-type="error")[^<>]*+>""")
_ODS_VALUE = re.compile(rb'''\s(?:office|calcext):[\w-]+="[^"]*+"''')
_XLS_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
# A record of a stored error, or of a formula that ends in one: its row, its column and its style, then the code.
_XLS_ERROR = re.compile(
    rb"(?s)\x05\x02\x08\x00(..)(.)\x00..(.)\x01|\x06\x00..(..)(.)\x00..\x02.(.)...\xff\xff"
)


def errors_in_xls(data: bytes) -> list[str]:
    """Each error with its place, on whichever sheet. The records are found by their pattern of bytes."""
    records = (
        [int.from_bytes(part, "little") for part in match.groups() if part]
        for match in _XLS_ERROR.finditer(data)
    )
    return [
        f"{_XLS_CODES[code]} at row {row + 1}, column {column + 1}"
        for row, column, code in records
        if code in _XLS_CODES
    ]


def shown_in_excel(sheet: bytes) -> bytes:
    if b'"e"' in sheet or b"'e'" in sheet:
        sheet = _EXCEL_ERROR.sub(rb"\1str", sheet)
    return _EXCEL_UNWORKED.sub(rb'<c \1 t="str"><v>=\2</v></c>', sheet) if b"<f" in sheet else sheet


def shown_in_ods(content: bytes) -> bytes:
    def as_text(tag: re.Match[bytes]) -> bytes:
        return _ODS_VALUE.sub(b"", tag[0]).replace(b"-cell", b'-cell office:value-type="string"', 1)

    return _ODS_ERROR.sub(as_text, content)


# --- Excel and OpenDocument workbooks to rows of cells. Stored values are read; no formula or macro is run.


_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_REFERENCE = re.compile(r"([A-Z]{1,7})(\d{1,10})")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def workbook_sheets(data: bytes, report: Reporter) -> dict[str, Callable[[], Grid]]:
    """A loader for each sheet, by name."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _refusing_damage(report):
        if data.startswith(_ZIP):
            data = _checked_archive(data, report)
        elif errors := errors_in_xls(data):
            report.warn(
                "formula-errors",
                f"Formulas have failed on some sheet: {joined(errors, 4)}. Any among the counts are read as missing.",
                "Save the workbook as xlsx to have them checked.",
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {name: partial(_grid, book, name, report) for name in names}


@contextmanager
def _refusing_damage(report: Reporter) -> Iterator[None]:
    try:
        yield
    except (JaraError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust library is not an Exception.
        raise report.refusal(
            "it cannot be opened as a workbook: it may be damaged, or locked by a password. Save it again "
            "as xlsx or CSV."
        ) from error


def _grid(book: Any, name: str, report: Reporter) -> Grid:
    with _refusing_damage(report):
        sheet = book.get_sheet_by_name(name)
        if sheet.end is None:
            return Grid([])
        report.check_size(sheet.end[0] + 1, sheet.end[1] + 1)
        rows = [[as_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        merged = []
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            cell = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
            if left == right and _is_label(cell, rows, left):
                for row in rows[top : bottom + 1]:
                    row[left] = cell
            elif is_numeric(cell):
                merged.append((top, left))
    return Grid(rows, merged=merged)


def _is_label(cell: Cell, rows: list[list[Cell]], column: int) -> bool:
    """A name or a year that is merged down several rows belongs to each. A count must not be repeated."""
    if is_calendar_year(cell):
        return any(year_rank(as_text(row[column])) == 4 for row in rows[:20])
    return isinstance(cell, str) and cell[:1].isalpha()


def _checked_archive(data: bytes, report: Reporter) -> bytes:
    """Measure the sheets first, because the library makes room for every cell up to the furthest."""
    changed = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise report.too_large_unpacked()
        if "word/document.xml" in archive.namelist():
            raise report.refusal(
                "this is a Word document. Copy its table into a spreadsheet, and save that as xlsx or CSV."
            )
        if {"xl/workbook.xml", "content.xml"}.isdisjoint(archive.namelist()):
            raise report.refusal(
                "it is not an xlsx or ods workbook. Unzip it, or save the counts as xlsx or CSV."
            )
        for member in archive.infolist():
            with archive.open(member) as stream:
                content = stream.read(member.file_size + 1)
            if member.filename == "content.xml":
                shown, start = shown_in_ods(content), _OpenDocumentExtent(report).start
            elif re.search(rb"[<:]sheetData[\s>]", content):
                shown, start = shown_in_excel(content), _ExcelExtent(report).start
            else:
                continue
            _visit(shown, start)
            if shown != content:
                changed[member.filename] = shown
        return _repacked(archive, changed) if changed else data


def _repacked(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, changed.get(name) or archive.read(name))
    return stream.getvalue()


def _visit(content: bytes, start: Callable[[str, dict[str, str]], None]) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(content, True)


class _ExcelExtent:
    """Follows the furthest cell with a value. Cells that are only formatted do not count."""

    def __init__(self, report: Reporter) -> None:
        self._report = report
        self._row = self._column = self._height = self._width = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "c" and "r" in attributes:
            ((letters, row),) = _REFERENCE.findall(attributes["r"].upper())
            self._row = int(row)
            self._column = column_number(letters)
        elif tag == "c":
            self._column += 1
        elif tag in ("v", "is") and (self._row > self._height or self._column > self._width):
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
            self._report.check_size(self._height, self._width)


class _OpenDocumentExtent:
    """Follows the repeat counts with which a few bytes of ods can stand for millions of cells."""

    def __init__(self, report: Reporter) -> None:
        self._report = report
        self._row = self._column = self._width = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._row = self._width = 0
        elif tag == "table:table-row":
            self._row += abs(int(attributes.get("table:number-rows-repeated", 1)))
            self._column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._column += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self._width = max(self._width, self._column)
                self._report.check_size(self._row, self._width)
