"""From a manifest, or from one file of many species' counts, to an entry for each species."""

import difflib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from jara_core.batch.forms import BatchForm, LengthsForm, RForm
from jara_core.manifest import Row, Table, find_table, read_rows, require_table
from jara_core.messages import JaraError, Notice
from jara_core.series import Reading, Series, read_each
from jara_core.series.labels import same_name
from jara_core.series.report import quoted, quoted_list
from jara_core.series.sources import Source
from jara_core.settings import STEPS, ReadSettings
from jara_core.settings.batch import ManifestColumns, SpeciesColumns

# From this many rows on one file, reading it once for all is quicker than once for each.
_SHARING_ROWS = 4
_MOST_SUGGESTIONS = 20
_FROM_R = Notice(
    "r-columns",
    "The columns were read as those of R JARA's jara.examples. To get R's window and categories too, give "
    "--convention r-jara.",
)


@dataclass(frozen=True, slots=True)
class Entry:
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


Listed = tuple[list[Entry], list[Notice]]


def list_entries(
    source: Source, se: Source | None, lengths: Source | None, each: Any, defaults: dict[str, Any]
) -> Listed:
    """A table is a manifest if it has the headings of one, unless something is given that only counts need."""
    if lengths is not None or each is not None:
        entries = _of_counts(source, se, _read_all(source, se, each, defaults), defaults)
        return (entries, []) if lengths is None else _with_lengths(entries, lengths, defaults)
    doubt = None
    try:
        table = find_table(source, [RForm(), BatchForm()])
    except JaraError as refusal:
        table, doubt = None, refusal
    if table and se is not None:
        raise table.report.refusal("a manifest names its standard errors in a column se. Leave out --se.")
    if table:
        return _of_manifest(table, defaults)
    try:
        readings = _read_all(source, se, None, defaults)
    except JaraError as refusal:
        raise doubt or JaraError(
            f"{refusal} It was read as counts of many species, since a manifest has a column headed file."
        ) from None
    return _of_counts(source, se, readings, defaults), []


def _of_row(row: Row) -> Entry:
    return Entry(
        row.name or row.place,
        row.place,
        row.options,
        row.extra,
        row.file,
        row.se,
        None,
        str(row.refusal or ""),
    )


def _of_manifest(table: Table, defaults: dict[str, Any]) -> Listed:
    manifest = read_rows(table, defaults, steps=STEPS, extra=ManifestColumns)
    entries = [_of_row(row) for row in manifest.rows]
    groups: dict[tuple[Any, ...], list[int]] = {}
    for position, entry in enumerate(entries):
        sites = entry.options.get("sites", ())
        if entry.file and "species" in entry.options and len(sites) <= 1:
            shared = str(sorted(_reading_options(entry.options, "species", "sites").items()))
            groups.setdefault((entry.file, entry.se, len(sites), shared), []).append(position)
    for positions in groups.values():
        if len(positions) >= _SHARING_ROWS:
            for position, entry in zip(
                positions, _read_together([entries[n] for n in positions]), strict=True
            ):
                entries[position] = entry
    from_r = isinstance(table.form, RForm) and "convention" not in defaults
    return entries, [*manifest.notices, *[_FROM_R] * from_r]


def _reading_options(options: Mapping[str, Any], *without: str) -> dict[str, Any]:
    return {
        key: value
        for key, value in options.items()
        if key in ReadSettings.model_fields and key not in without
    }


def _read_together(entries: list[Entry]) -> Iterator[Entry]:
    """Rows that choose from one file. Any that cannot be read this way is left to be read alone."""

    def choice(options: Mapping[str, Any]) -> tuple[str, ...]:
        return tuple(map(same_name, (options.get("species", ""), *options.get("sites", ()))))

    first = entries[0]
    unit: Any = "series" if first.options.get("sites") else "species"
    try:
        readings = read_each(
            str(first.file), first.se, unit, **_reading_options(first.options, "species", "sites")
        )
    except JaraError:
        readings = []
    found = {choice(reading.options): reading.series for reading in readings}
    return (replace(entry, series=found.get(choice(entry.options))) for entry in entries)


def _read_all(source: Source, se: Source | None, each: Any, defaults: dict[str, Any]) -> list[Reading]:
    readings = read_each(source, se, each or "species", **_reading_options(defaults))
    if each != "series" and "species" not in readings[0].options and len(readings) == 1:
        raise JaraError(
            f"{readings[0].name}: no column of species was found. Name it with --species-column, or give --each "
            "series to assess every series alone."
        )
    return readings


def _of_counts(source: Any, se: Any, readings: list[Reading], defaults: dict[str, Any]) -> list[Entry]:
    on_disk = _is_file(source) and (se is None or _is_file(se))
    file, errors = (Path(item) if on_disk and item is not None else None for item in (source, se))
    return [
        Entry(item.name, "", defaults | item.options, {}, file, errors, item.series, str(item.refusal or ""))
        for item in readings
    ]


def _is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isfile(source)  # noqa: PTH113 Never raises.


def _with_lengths(entries: list[Entry], lengths: Source, defaults: dict[str, Any]) -> Listed:
    table = require_table(lengths, LengthsForm())
    steps = [step for step in STEPS if step is not ReadSettings]
    manifest, source = read_rows(table, defaults, steps=steps, extra=SpeciesColumns), table.report.source
    # A faulty twin comes after the row that it repeats, so its refusal stands for both.
    rows = {same_name(row.name): row for row in manifest.rows if row.name}
    # A population's own row comes before that of its species.
    matches = [rows.get(same_name(entry.name)) or rows.get(same_name(_species(entry))) for entry in entries]
    used = {row.name for row in matches if row}
    unused = [row.name for row in rows.values() if row.name not in used]
    unlisted = [entry.name for entry, row in zip(entries, matches, strict=True) if not row]
    has_default = bool(defaults.keys() & {"generation_length", "generation_range"})

    def joined(entry: Entry, row: Row | None) -> Entry:
        if entry.refusal or (has_default and not row):
            return entry
        if row:
            options, refusal = entry.options | row.options, str(row.refusal or "")
            return replace(entry, place=row.place, options=options, extra=row.extra, refusal=refusal)
        close = len(unlisted) <= _MOST_SUGGESTIONS and difflib.get_close_matches(_species(entry), unused, n=1)
        remedy = f"Is it {quoted(close[0])}? Spell them alike." if close else "Add one."
        return replace(entry, refusal=f"{source} has no row for {quoted(_species(entry))}. {remedy}")

    notices = list(manifest.notices)
    notices += [Notice("row-unused", str(row.refusal), "warning") for row in manifest.rows if not row.name]
    if unused:
        message = f"{source}: there are no counts of {quoted_list(unused)}, so those rows are not used."
        notices.append(Notice("row-unused", message, "warning"))
    if unlisted and has_default:
        message = (
            f"{source} has no row for {quoted_list(unlisted)}, so the batch's own generation length is used."
        )
        notices.append(Notice("species-unlisted", message, "warning"))
    return list(map(joined, entries, matches)), notices


def _species(entry: Entry) -> str:
    return entry.options.get("species", entry.name)
