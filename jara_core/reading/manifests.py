"""A table with a row for each assessment to make: its name, its files and its settings."""

import difflib
import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal, get_args, get_origin

from jara_core.base.messages import JaraError, Message, Notice, reworded
from jara_core.base.settings import ModelSettings, Settings
from jara_core.base.settings.group import SettingsGroup
from jara_core.reading.cells import MARKS, Cell, Grid, as_text, number
from jara_core.reading.headed import Headed, Top, find_headed, no_table
from jara_core.reading.report import quoted
from jara_core.reading.sources import Source

_LOWEST_HEADINGS = 200


class TableForm:
    """What one kind of table calls its columns. Other kinds override what differs."""

    key = "file"
    # Besides the settings. Notes are the user's own, and are not read.
    columns: tuple[str, ...] = ("name", "file", "se", "notes")
    # Other headings, each with the column that it stands for.
    aliases: Mapping[str, str] = MappingProxyType({})
    # Whether a column that is nothing like a setting is passed over, with a warning.
    open_ended = False
    nameless = "the row has neither a name nor a file"
    missing = (
        "no column is headed file. This table needs a row for each assessment, with columns such as name, file "
        "and generation_length; the counts themselves belong in the files that it names."
    )

    def marks(self, headings: Collection[str]) -> bool:
        """Whether a row holds the headings of such a table."""
        return self.key in headings

    def name(self, cells: Mapping[str, Cell]) -> str:
        """Left out, it is the file's."""
        return as_text(cells.get("name", "")) or Path(as_text(cells.get("file", "")).replace("\\", "/")).stem

    def identity(self, name: str) -> str:
        """No two rows may have the same."""
        return name.casefold()

    def translate(self, cells: dict[str, Cell], table: "FormTable") -> Mapping[str, Cell | None]:
        """A row's filled cells, as a table of name, file, se and settings would hold them. None asks for a default."""
        return cells


@dataclass(frozen=True)
class FormTable(Headed):
    """The sheet that holds a table of some ``form``. ``path`` is None unless it came from disk."""

    form: TableForm
    path: Path | None

    @property
    def folder(self) -> Path:
        """Where the paths in its cells start."""
        return self.path.parent if self.path else Path()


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
        """The settings that were given, even at their default value, as keywords for ``open_input``."""
        return given_options(self.settings)


def given_options(settings: SettingsGroup) -> dict[str, Any]:
    """A setting of the model that was given as ``auto`` keeps that word, so that it can overrule a stored one."""
    given = settings.model_dump(mode="json", exclude_unset=True)
    return given | {name: "auto" for name, value in ModelSettings.among(given).items() if value is None}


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
    table: FormTable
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
            raise JaraError(f"{place}: {self.table.form.nameless}. Give one, or delete the row.")
        try:
            ours = self.table.form.translate(filled, self.table)
        except JaraError as refusal:
            raise JaraError(Message("{}, {}", place, refusal)) from None
        given = {key: self._value(place, key, cell) for key, cell in ours.items() if key in self.groups}
        file, se = (self._path(place, key, ours.get(key)) for key in ("file", "se"))
        extra = {key: given.pop(key) for key in list(given) if key not in Settings.model_fields}
        return Row(place, name, file, se, Settings.parse({**self.defaults, **given}), extra)

    def _value(self, place: str, column: str, cell: Cell | None) -> Any:
        if cell is None:
            return None
        group = self.groups[column]
        try:
            text = self._numeral(cell) if column in _number_fields(group) else as_text(cell)
            if text.casefold() == "auto" and column in ModelSettings.model_fields:
                group.parse({column: "auto"})
                return "auto"
            return getattr(group.parse({column: _choices(group, column).get(text.casefold(), text)}), column)
        except JaraError as refusal:
            where = f"{place}, column {self._heading(column)}"
            raise JaraError(reworded(refusal, column, "it")).at(where) from None

    def _heading(self, column: str) -> str:
        """A column as the user headed it."""
        aliases, written = self.table.form.aliases, self.table.headings
        return next((cell for cell in written if aliases.get(heading_key(cell)) == column), column)

    def _numeral(self, cell: Cell) -> str:
        """A number under either decimal mark. Only in a file split by commas is 1.500 surely one and a half."""
        marks = MARKS[:1] if self.table.grid.separator == "comma" and "," not in as_text(cell) else MARKS
        readings = sorted({as_text(value) for mark in marks if (value := number(cell, mark)) is not None})
        if len(readings) > 1:
            raise JaraError(
                f"{quoted(cell)} could be {' or '.join(readings)}. Write it without a thousands mark."
            )
        return readings[0] if readings else as_text(cell)

    def _path(self, place: str, column: str, cell: Cell | None) -> Path | None:
        if cell is None:
            return None
        path = self.table.folder / as_text(cell).replace("\\", "/")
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
    return read_rows(require_table(source, TableForm()), defaults, steps=steps, extra=extra)


def read_rows(
    table: FormTable,
    defaults: Mapping[str, Any] | None,
    *,
    steps: Sequence[type[SettingsGroup]],
    extra: type[SettingsGroup],
) -> Manifest:
    """The same for a table of any form."""
    form, body, report = table.form, table.body, table.report
    groups = {name: group for group in (*steps, extra) for name in group.model_fields}
    headings = _headings(table, [*form.columns, *groups])
    if "row_number" in form.columns and not headings[0]:
        headings[0] = "row_number"
    if not body:
        raise report.refusal("it has headings, but no rows. Add a row for each assessment.")
    names = {line: form.name(dict(zip(headings, cells, strict=False))) for line, cells in body.items()}
    # R writes NA in an empty cell, but NA may also be North America.
    blanks = ("",) if "NA" in names.values() else ("", "NA")
    reader = _Reader(headings, groups, defaults or {}, table, blanks)
    rows, taken = [], dict[str, int]()
    for line, name in names.items():
        place = f"{report.source}, row {line}"
        try:
            if name and (first := taken.setdefault(form.identity(name), line)) != line:
                raise JaraError(
                    f"{place}: row {first} is also called {quoted(name)}. Give each its own name."
                )
            rows.append(reader.row(place, name, body[line]))
        except JaraError as refusal:
            rows.append(Row(place, name, refusal=refusal.with_traceback(None)))
    notices = (item.of(report.source) for item in report.notices)
    return Manifest(tuple(rows), tuple(notices))


def heading_key(heading: Cell) -> str:
    return re.sub(r"[ .-]+", "_", as_text(heading).casefold().lstrip("-"))


def require_table(source: Source, form: TableForm) -> FormTable:
    if table := find_table(source, [form]):
        return table
    raise no_table(source, form.missing)


def find_table(source: Source, forms: Sequence[TableForm]) -> FormTable | None:
    """The sheet with the headings of one of these forms."""

    def form_of(cells: Sequence[Cell]) -> TableForm | None:
        keys = set(map(heading_key, cells))
        return next((form for form in forms if form.marks(keys)), None)

    def top_of(grid: Grid) -> Top | None:
        return next(
            (Top(row) for row, cells in enumerate(grid.rows[:_LOWEST_HEADINGS]) if form_of(cells)), None
        )

    found = find_headed(source, top_of, "a column " + " or ".join(dict.fromkeys(form.key for form in forms)))
    if not found or not (form := form_of(found.headings)):
        return None
    on_disk = isinstance(source, str | os.PathLike) and "\n" not in str(source)
    path = Path(os.path.expanduser(str(source))).absolute() if on_disk else None  # noqa: PTH111 Never raises.
    return FormTable(found.grid, found.top, found.report, found.sheets, form, path)


def _headings(table: FormTable, known: Sequence[str]) -> list[str]:
    cells, report = table.headings, table.report
    headings = [table.form.aliases.get(key, key) for key in map(heading_key, cells)]
    for position, heading in enumerate(headings):
        place, written = f"row {table.top + 1}, column {position + 1}", quoted(cells[position])
        if heading and heading not in known:
            if table.form.open_ended and not _is_like_a_setting(heading, known):
                report.warn("column-unread", f"The column {written} is no setting, and is not read.")
                headings[position] = "notes"
                continue
            close = difflib.get_close_matches(heading, known, n=1)
            remedy = (
                f"Did you mean {close[0]}?" if close else "Name it as a setting, or as notes, or delete it."
            )
            raise report.refusal(f"{place}: this table takes no column {written}. {remedy}")
        if heading not in ("", "notes") and heading in headings[:position]:
            raise report.refusal(f"{place}: there is already a column {heading}. Delete one of them.")
    return headings


def _is_like_a_setting(heading: str, known: Sequence[str]) -> bool:
    return bool(difflib.get_close_matches(heading, [*known, *Settings.model_fields], n=1, cutoff=0.75))


@cache
def _choices(group: type[SettingsGroup], name: str) -> dict[str, str]:
    """The words that a setting offers, under any case: a spreadsheet gives each cell a capital."""
    kind = group.model_fields[name].annotation
    words = [
        word
        for option in (kind, *get_args(kind))
        if get_origin(option) is Literal
        for word in get_args(option)
    ]
    return {str(word).casefold(): word for word in words}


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
