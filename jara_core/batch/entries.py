"""From a manifest, or from one file of many species' counts, to an entry for each species."""

import difflib
import os
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

from pydantic import create_model

from jara_core.base.messages import JaraError, Message, Notice
from jara_core.base.settings import STEPS, ReadSettings
from jara_core.base.settings.group import SettingsGroup
from jara_core.base.settings.reports import ManifestColumns, SpeciesColumns
from jara_core.reading.cells import Cell, as_text
from jara_core.reading.columns import same_name
from jara_core.reading.manifests import (
    FormTable,
    Row,
    TableForm,
    find_table,
    heading_key,
    read_rows,
    require_table,
)
from jara_core.reading.reader import Reading, read_each
from jara_core.reading.report import quoted, quoted_list
from jara_core.reading.series import Series
from jara_core.reading.sources import Source

# --- The tables that list a batch's species: a manifest, R JARA's ``jara.examples``, and generation lengths.


_TRUTHS = dict.fromkeys(("true", "t", "yes", "1"), True) | dict.fromkeys(("false", "f", "no", "0"), False)
# Each of R's switches, the setting that it becomes, and that setting's value for TRUE and for FALSE.
# R's table spells out its default projection, which is no choice, and so becomes the default of either convention.
_SWITCHES = {
    "sigma_obs_est": ("variance_groups", "shared", "none"),
    "stochastic_projection": ("projection", "stochastic", None),
    "a1": ("criterion", "A1", "A2"),
}
_R_WORDS = {("model", "mixed.trends"): "mixed", ("projection_rate", "gl1"): "last-generation"}


class BatchForm(TableForm):
    """Names that differ only in case are two species."""

    def marks(self, headings: Collection[str]) -> bool:
        return "file" in headings or ("name" in headings and "example" in headings)

    def name(self, cells: Mapping[str, Cell]) -> str:
        species = as_text(cells.get("species", ""))
        unnamed = species if species != "NA" else ""
        return (
            as_text(cells.get("name", ""))
            or unnamed
            or super().name(cells)
            or as_text(cells.get("example", ""))
        )

    def identity(self, name: str) -> str:
        return name


class RForm(BatchForm):
    """``assessment`` names a data set, and ``run`` tells apart several runs on it."""

    key = "assessment"
    columns = (*TableForm.columns, "row_number", "assessment", "run", "index_se", *_SWITCHES)
    aliases = MappingProxyType(
        {
            "abundance": "model",
            "sigma_obs_add": "fixed_error",
            "sigma_proc_fixed": "process_error",
            "project_r": "projection_rate",
        }
    )
    nameless = "the row names no assessment"

    def marks(self, headings: Collection[str]) -> bool:
        return self.key in headings and "generation_length" in headings

    def name(self, cells: Mapping[str, Cell]) -> str:
        data, run = (as_text(cells.get(column, "")) for column in ("assessment", "run"))
        usual = data if re.fullmatch(r"|NA|1([.,]0+)?", run) or not data else f"{data}, run {run}"
        return as_text(cells.get("name", "")) or usual

    def translate(self, cells: dict[str, Cell], table: FormTable) -> dict[str, Cell | None]:
        ours: dict[str, Cell | None] = {
            column: _R_WORDS.get((column, as_text(cell).casefold()), cell) for column, cell in cells.items()
        }
        for column, (setting, on, off) in _SWITCHES.items():
            if column in cells:
                if setting in cells:
                    raise JaraError(
                        f"column {setting}: {_in_r(column)} says the same thing. Keep one of them."
                    )
                ours[setting] = on if _truth(cells, column) else off
        every_year = as_text(cells.get("projection_rate", "")).casefold() == "all"
        if every_year and "project_r" in map(heading_key, table.headings):
            ours["projection_rate"] = None
        if _TRUTHS.get(as_text(cells.get("process_error", "")).casefold()) is False:
            del ours["process_error"]
        return _data(cells, table) | ours


def _in_r(column: str) -> str:
    return column.replace("_", ".").replace("a1", "A1")


def _truth(cells: Mapping[str, Cell], column: str) -> bool:
    text = as_text(cells[column])
    if text.casefold() not in _TRUTHS:
        raise JaraError(f"column {_in_r(column)}: it cannot be {quoted(text)}. Write TRUE or FALSE.")
    return _TRUTHS[text.casefold()]


def _data(cells: Mapping[str, Cell], table: FormTable) -> dict[str, Cell]:
    """Where R keeps a data set: in the list jrdat, or as NAME.csv and NAME_se.csv, loose or in a folder NAME."""
    name = as_text(cells.get("assessment", ""))
    errors = _truth(cells, "index_se") if "index_se" in cells else None
    found: dict[str, Cell] = {"uncertainty": "none"} if errors is False else {}
    if "file" not in cells and table.path and f"jrdat/{name}/I" in table.sheets:
        found |= {"file": table.path.name, "sheet": f"jrdat/{name}/I"}
        return found | {"se_sheet": f"jrdat/{name}/SE"} if errors else found

    def exists(file: str) -> bool:
        return os.path.isfile(table.folder / file)  # noqa: PTH113 Never raises.

    nested = f"{name}/{name}.csv"
    file = as_text(cells.get("file", "")) or (nested if exists(nested) else f"{name}.csv")
    if "file" not in cells and not exists(file):
        raise JaraError(
            f"column assessment: there is no file {quoted(file)} beside the table, nor in a folder of that name. "
            "Put it there, or add a column file."
        )
    se = f"{file.rpartition('.')[0]}_se.csv"
    if errors and "se" not in cells and not exists(se):
        raise JaraError(
            f"column index.se: it is TRUE, but there is no file {quoted(se)}. Add it, or write FALSE."
        )
    return found | {"file": file} | ({"se": se} if errors is not False and exists(se) else {})


class LengthsForm(TableForm):
    """A row for each species of a file of counts. Names match as they do within that file."""

    key = "species"
    columns = ("name", "notes")
    aliases = MappingProxyType(
        dict.fromkeys(("species", "binomial", "scientific_name", "species_name", "taxon"), "name")
        | dict.fromkeys(("gl", "generation_time"), "generation_length")
    )
    open_ended = True
    nameless = "the row names no species"
    missing = (
        "no column is headed species. This table needs the columns species and generation_length, with a row for "
        "each species in the counts."
    )

    def marks(self, headings: Collection[str]) -> bool:
        return len(set(headings) - {""}) > 1 and any(self.aliases.get(key, key) == "name" for key in headings)

    def identity(self, name: str) -> str:
        return same_name(name)


# --- The entries.


# From this many rows on one file, reading it once for all is quicker than once for each.
_SHARING_ROWS = 4
_MOST_SUGGESTIONS = 20
_FROM_R = Notice(
    "r-columns",
    "The columns were read as those of R JARA's jara.examples. Where project.r is all, which is R's default, the "
    "counts decide which years' trend is judged.",
    advice=Message("To get R's window and categories too, give {@convention=r-jara}."),
)


@dataclass(frozen=True, slots=True)
class BatchEntry:
    """One species as it was listed. Its ``series`` is there if it was read along with others.

    ``place`` is its row, for messages. ``options`` are any of ``Settings``, and ``extra`` its other columns.
    """

    name: str
    place: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    extra: Mapping[str, Any] = field(default_factory=dict)
    file: Path | None = None
    se: Path | None = None
    series: Series | None = None
    refusal: str = ""


Entries = tuple[list[BatchEntry], list[Notice]]


def list_entries(
    source: Source,
    se: Source | None,
    lengths: Source | None,
    each: Any,
    defaults: dict[str, Any],
    parameters: Collection[str],
) -> Entries:
    """A table is a manifest if it has the headings of one, unless something is given that only counts need.

    Each of a template's own ``parameters`` may have a column.
    """
    if lengths is not None or each is not None:
        entries = _of_counts(source, se, _read_all(source, se, each, defaults), defaults)
        if lengths is None:
            return entries, []
        return _with_lengths(entries, lengths, defaults, _with_columns(SpeciesColumns, parameters))
    doubt = None
    try:
        table = find_table(source, [RForm(), BatchForm()])
    except JaraError as refusal:
        table, doubt = None, refusal
    if table and se is not None:
        raise table.report.refusal(
            Message("a manifest names its standard errors in a column se. Leave out {@se}.")
        )
    if table:
        return _of_manifest(table, defaults, _with_columns(ManifestColumns, parameters))
    try:
        readings = _read_all(source, se, None, defaults)
    except JaraError as refusal:
        raise doubt or JaraError(
            Message(
                "{} It was read as counts of many species, since a manifest has a column headed file.",
                refusal,
            )
        ) from None
    return _of_counts(source, se, readings, defaults), []


def _with_columns(group: type[SettingsGroup], names: Collection[str]) -> type[SettingsGroup]:
    texts: dict[str, Any] = dict.fromkeys(names, (str | None, None))
    return create_model(group.__name__, __base__=group, **texts) if texts else group


def _of_row(row: Row) -> BatchEntry:
    name, refusal = row.name or row.place, str(row.refusal or "")
    return BatchEntry(name, row.place, row.options, row.extra, row.file, row.se, refusal=refusal)


def _of_manifest(table: FormTable, defaults: dict[str, Any], extra: type[SettingsGroup]) -> Entries:
    manifest = read_rows(table, defaults, steps=STEPS, extra=extra)
    entries = [_of_row(row) for row in manifest.rows]
    groups: dict[tuple[Any, ...], list[int]] = {}
    for position, entry in enumerate(entries):
        sites = entry.options.get("sites", ())
        if entry.file and "species" in entry.options and len(sites) <= 1:
            shared = str(sorted(_reading_options(entry.options).items()))
            groups.setdefault((entry.file, entry.se, len(sites), shared), []).append(position)
    for positions in groups.values():
        if len(positions) >= _SHARING_ROWS:
            together = _read_together([entries[n] for n in positions])
            for position, entry in zip(positions, together, strict=True):
                entries[position] = entry
    if isinstance(table.form, RForm) and "convention" not in defaults:
        return entries, [*manifest.notices, _FROM_R]
    return entries, list(manifest.notices)


def _reading_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """How a file is read, apart from what is chosen from it."""
    return {
        key: value for key, value in ReadSettings.among(options).items() if key not in ("species", "sites")
    }


def _read_together(entries: list[BatchEntry]) -> Iterator[BatchEntry]:
    """Rows that choose from one file. Any that cannot be read this way is left to be read alone."""

    def choice(options: Mapping[str, Any]) -> tuple[str, ...]:
        return tuple(map(same_name, (options.get("species", ""), *options.get("sites", ()))))

    first = entries[0]
    unit: Any = "series" if first.options.get("sites") else "species"
    try:
        readings = read_each(str(first.file), first.se, unit, **_reading_options(first.options))
    except JaraError:
        readings = []
    found = {choice(reading.options): reading.series for reading in readings}
    return (replace(entry, series=found.get(choice(entry.options))) for entry in entries)


def _read_all(source: Source, se: Source | None, each: Any, defaults: dict[str, Any]) -> list[Reading]:
    readings = read_each(source, se, each or "species", **ReadSettings.among(defaults))
    if each != "series" and "species" not in readings[0].options and len(readings) == 1:
        raise JaraError(
            Message(
                "{}: no column of species was found. Name it with {@species_column}, or give {@each=series} to "
                "assess every series alone.",
                readings[0].name,
            )
        )
    return readings


def _of_counts(source: Any, se: Any, readings: list[Reading], defaults: dict[str, Any]) -> list[BatchEntry]:
    on_disk = _is_file(source) and (se is None or _is_file(se))
    file, errors = (Path(item) if on_disk and item is not None else None for item in (source, se))
    return [
        BatchEntry(
            item.name, "", defaults | item.options, {}, file, errors, item.series, str(item.refusal or "")
        )
        for item in readings
    ]


def _is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isfile(source)  # noqa: PTH113 Never raises.


def _with_lengths(
    entries: list[BatchEntry], lengths: Source, defaults: dict[str, Any], extra: type[SettingsGroup]
) -> Entries:
    table = require_table(lengths, LengthsForm())
    steps = [step for step in STEPS if step is not ReadSettings]
    manifest, source = read_rows(table, defaults, steps=steps, extra=extra), table.report.source
    # A faulty twin comes after the row that it repeats, so its refusal stands for both.
    rows = {same_name(row.name): row for row in manifest.rows if row.name}
    # A population's own row comes before that of its species.
    matches = [rows.get(same_name(entry.name)) or rows.get(same_name(_species(entry))) for entry in entries]
    used = {row.name for row in matches if row}
    unused = [row.name for row in rows.values() if row.name not in used]
    unlisted = [entry.name for entry, row in zip(entries, matches, strict=True) if not row]
    has_default = bool(defaults.keys() & {"generation_length", "generation_range"})

    def joined(entry: BatchEntry, row: Row | None) -> BatchEntry:
        if entry.refusal or (has_default and not row):
            return entry
        if row:
            options, refusal = entry.options | row.options, str(row.refusal or "")
            return replace(entry, place=row.place, options=options, extra=row.extra, refusal=refusal)
        close = len(unlisted) <= _MOST_SUGGESTIONS and difflib.get_close_matches(_species(entry), unused, n=1)
        remedy = f"Is it {quoted(close[0])}? Spell them alike." if close else "Add one."
        return replace(entry, refusal=f"{source} has no row for {quoted(_species(entry))}. {remedy}")

    notices = list(manifest.notices)
    for row in manifest.rows:
        if not row.name:
            finding = f"{row.place} names no species, so it is not used."
            notices.append(Notice("row-unused", finding, "warning", "Give its name, or delete the row."))
    if unused:
        message = f"{source}: there are no counts of {quoted_list(unused)}, so those rows are not used."
        notices.append(Notice("row-unused", message, "warning"))
    if unlisted and has_default:
        message = (
            f"{source} has no row for {quoted_list(unlisted)}, so the batch's own generation length is used."
        )
        notices.append(Notice("species-unlisted", message, "warning"))
    return list(map(joined, entries, matches)), notices


def _species(entry: BatchEntry) -> str:
    return entry.options.get("species", entry.name)
