"""A table with a row for each assessment to make: its name, its files and its settings."""

import difflib
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from jara_core.messages import JaraError, Notice, flag, listing
from jara_core.series.cells import Cell, Grid, as_text
from jara_core.series.numerals import MARKS, number
from jara_core.series.report import Report, quoted
from jara_core.series.sources import Source, open_source
from jara_core.settings import ReadSettings, Settings
from jara_core.settings.base import SettingsGroup

# Notes are the user's own, and are not read.
_OWN_COLUMNS = ("name", "file", "se", "notes")


@dataclass(frozen=True)
class Row:
    """One row: what to assess and how, or else the ``refusal`` that its cells met.

    ``place`` names the table and the row, for messages. ``extra`` holds the filled cells of the caller's own
    columns, validated. ``file`` is None where that cell is empty.
    """

    place: str
    name: str
    file: Path | None = None
    se: Path | None = None
    settings: Settings = field(default_factory=Settings)
    extra: Mapping[str, Any] = field(default_factory=dict)
    refusal: JaraError | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The settings that were given, even at their default value, as keywords for ``open_work``."""
        return self.settings.model_dump(mode="json", exclude_unset=True)


@dataclass(frozen=True)
class Manifest:
    """The ``rows`` of a table, and ``notices`` of how it was read."""

    rows: tuple[Row, ...]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class _Reader:
    """What every row of one table shares."""

    headings: list[str]
    groups: Mapping[str, type[SettingsGroup]]
    defaults: Mapping[str, Any]
    folder: Path
    separator: str | None
    blanks: tuple[str, ...]

    def row(self, place: str, name: str, cells: Sequence[Cell]) -> Row:
        filled: dict[str, Cell] = {}
        for position, cell in enumerate(cells):
            if cell in self.blanks:
                continue
            if position >= len(self.headings) or not self.headings[position]:
                raise JaraError(
                    f"{place}, column {position + 1}: {quoted(as_text(cell))} stands under no heading. Delete it, "
                    "or put quotation marks around a value that holds commas."
                )
            filled[self.headings[position]] = cell
        if not name:
            raise JaraError(f"{place}: the row has neither a name nor a file. Give one, or delete the row.")
        given = {key: self._value(place, key, cell) for key, cell in filled.items() if key in self.groups}
        file, se = (self._path(place, key, filled.get(key)) for key in ("file", "se"))
        extra = {key: given.pop(key) for key in list(given) if key not in Settings.model_fields}
        return Row(place, name, file, se, Settings.parse({**self.defaults, **given}), extra)

    def _value(self, place: str, column: str, cell: Cell) -> Any:
        group = self.groups[column]
        try:
            text = self._numeral(cell) if column in _number_fields(group) else as_text(cell)
            return getattr(group.parse({column: text}), column)
        except JaraError as refusal:
            raise JaraError(
                f"{place}, column {column}: {str(refusal).replace(flag(column), 'it', 1)}"
            ) from None

    def _numeral(self, cell: Cell) -> str:
        """A number under either decimal mark. Only in a file split by commas is 1.500 surely one and a half."""
        marks = MARKS[:1] if self.separator == "comma" and "," not in as_text(cell) else MARKS
        readings = sorted({as_text(value) for mark in marks if (value := number(cell, mark)) is not None})
        if len(readings) > 1:
            raise JaraError(
                f"{quoted(cell)} could be {' or '.join(readings)}. Write it without a thousands mark."
            )
        return readings[0] if readings else as_text(cell)

    def _path(self, place: str, column: str, cell: Cell | None) -> Path | None:
        if cell is None:
            return None
        path = self.folder / as_text(cell).replace("\\", "/")
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            raise JaraError(
                f"{place}, column {column}: there is no file {quoted(as_text(cell))}. Check its spelling, and give "
                "its path from the table's own folder."
            )
        return path


def read_manifest(
    source: Source,
    defaults: Mapping[str, Any] | None = None,
    *,
    steps: Sequence[type[SettingsGroup]] = (Settings,),
    extra: type[SettingsGroup] = SettingsGroup,
) -> Manifest:
    """Read a CSV file or workbook whose columns are name, file, se, notes, and settings.

    ``steps`` are the groups of settings that may be columns, and ``extra`` describes the caller's own.
    ``defaults`` serve wherever a cell is empty. A fault in the headings is raised; one in a row is kept in it.
    """
    Settings.parse(defaults or {})
    grid, top, report = _find_table(source)
    groups = {name: group for group in (*steps, extra) for name in group.model_fields}
    headings = _headings(grid.rows[top], [*_OWN_COLUMNS, *groups], f"row {top + 1}", report)
    body = {
        line: cells for line, cells in enumerate(grid.rows[top + 1 :], top + 2) if any(map(as_text, cells))
    }
    if not body:
        raise report.refusal("it has headings, but no rows. Add a row for each assessment.")
    names = {line: _name(dict(zip(headings, cells, strict=False))) for line, cells in body.items()}
    folder = Path(source).expanduser().parent if isinstance(source, str | os.PathLike) else Path()
    # R writes NA in an empty cell, but NA may also be North America.
    blanks = ("",) if "NA" in names.values() else ("", "NA")
    reader = _Reader(headings, groups, defaults or {}, folder, grid.separator, blanks)
    rows, taken = [], dict[str, int]()
    for line, name in names.items():
        place = f"{report.source}, row {line}"
        try:
            if name and taken.setdefault(name.casefold(), line) != line:
                raise JaraError(
                    f"{place}: row {taken[name.casefold()]} is also called {quoted(name)}. Give each its own name."
                )
            rows.append(reader.row(place, name, body[line]))
        except JaraError as refusal:
            rows.append(Row(place, name, refusal=refusal.with_traceback(None)))
    notices = (item.of(report.source) for item in report.notices)
    return Manifest(tuple(rows), tuple(notices))


def _key(heading: Cell) -> str:
    return re.sub(r"[ .-]+", "_", as_text(heading).casefold().lstrip("-"))


def _find_table(source: Source) -> tuple[Grid, int, Report]:
    """The sheet with a heading ``file``, and that heading's row. It also shows which separator is right."""
    for separator in ("comma", "semicolon", "tab"):
        sheets, report = open_source(source, ReadSettings.parse({"separator": separator}), "the table")
        tops = {
            name: next((row for row, cells in enumerate(load().rows) if "file" in map(_key, cells)), None)
            for name, load in sheets.items()
        }
        found = {name: top for name, top in tops.items() if top is not None}
        if len(found) > 1:
            raise report.refusal(
                f"the sheets {listing(map(quoted, found))} each have a column file. Keep one."
            )
        for name, top in found.items():
            if any(as_text(cell) for cells in sheets[name]().rows[:top] for cell in cells):
                report.note(
                    "rows-skipped", f"The headings are in row {top + 1}; what stands above them is not read."
                )
            return sheets[name](), top, report
    raise report.refusal(
        "no column is headed file. This table needs a row for each assessment, with columns such as name, file "
        "and generation_length; the counts themselves belong in the files that it names."
    )


def _headings(cells: Sequence[Cell], known: Sequence[str], row: str, report: Report) -> list[str]:
    headings = [_key(cell) for cell in cells]
    for position, heading in enumerate(headings):
        place = f"{row}, column {position + 1}"
        if heading and heading not in known:
            close = difflib.get_close_matches(heading, known, n=1)
            remedy = (
                f"Did you mean {close[0]}?" if close else "Name it as a setting, or as notes, or delete it."
            )
            raise report.refusal(
                f"{place}: this table takes no column {quoted(as_text(cells[position]))}. {remedy}"
            )
        if heading not in ("", "notes") and heading in headings[:position]:
            raise report.refusal(f"{place}: there is already a column {heading}. Delete one of them.")
    return headings


def _name(cells: Mapping[str, Cell]) -> str:
    """Left out, it is the file's."""
    return as_text(cells.get("name", "")) or Path(as_text(cells.get("file", "")).replace("\\", "/")).stem


@cache
def _number_fields(group: type[SettingsGroup]) -> frozenset[str]:
    """The settings that hold a single number, in which a comma is no separator of items."""
    kinds = {
        name: {option.get("type") for option in schema.get("anyOf", [schema])}
        for name, schema in group.model_json_schema()["properties"].items()
    }
    return frozenset(
        name for name in kinds if kinds[name] & {"number", "integer"} and "array" not in kinds[name]
    )
