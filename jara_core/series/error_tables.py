"""Match a second table, of standard errors, to the counts: by year and by name, never by position."""

from dataclasses import dataclass

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.messages import listing
from jara_core.series import words
from jara_core.series.labels import same_name
from jara_core.series.layouts import Layout, Track
from jara_core.series.measures import take_off_percent_signs
from jara_core.series.report import Report, quoted, quoted_list
from jara_core.series.uncertainty import KINDS, converted, log_base, refuse_negative, settled_kind
from jara_core.series.values import NumberReader
from jara_core.settings.reading import ReadSettings


@dataclass
class ErrorTable:
    """``title`` is the name of its sheet, which may say what kind of errors it holds."""

    layout: Layout
    source: str
    title: str = ""

    def __post_init__(self) -> None:
        self.in_percent = take_off_percent_signs([track.measure.counts for track in self.layout.tracks])
        self._by_species: dict[str, list[Track]] = {}
        for track in self.layout.tracks:
            self._by_species.setdefault(same_name(track.species), []).append(track)

    def tracks_of(self, species: str) -> list[Track]:
        if len(self._by_species) == 1 and not (species and self.layout.tracks[0].species):
            return self.layout.tracks
        return self._by_species.get(same_name(species), [])


def _spellings(name: str) -> list[str]:
    found = words.hint(name)
    plain = words.key(name)
    return [name, plain, *([found.stem] if found else []), *([plain[1:]] if plain[0] == "x" else [])]


def match_tracks(
    table: ErrorTable, own: list[Track], names: list[str], unread: list[str], report: Report
) -> list[Track]:
    """The track of errors for each of ``names``, which are those being read of the species' ``own`` tracks.

    The table may also have errors for the rest of them, and for the ``unread`` columns.
    """
    siblings = {track.name for track in own}.difference(names)
    tracks = table.tracks_of(own[0].species)
    if len(tracks) == len(names) == 1 and not siblings:
        found = words.hint(tracks[0].name)
        if found and (not found.stem or found.stem in words.COUNT):
            return tracks
    index: dict[str, list[Track]] = {}
    for rank in range(4):
        level: dict[str, list[Track]] = {}
        for track in tracks:
            for spelling in _spellings(track.name)[rank : rank + 1]:
                level.setdefault(spelling, []).append(track)
        index = level | index
    matches = {
        name: index.get(name) or index.get(words.key(name), []) for name in (*siblings, *unread, *names)
    }
    claimed = {track for found in matches.values() for track in found}
    problems = [
        f"{problem} {quoted_list(items)}"
        for problem, items in (
            ("it has no errors for", [name for name in names if not matches[name]]),
            ("it has more than one column for", [name for name in names if len(matches[name]) > 1]),
            ("there are no counts for its", [track.name for track in tracks if track not in claimed]),
        )
        if items
    ]
    if problems:
        raise report.refusal(
            f"the standard errors in {table.source} do not match the counts: {'; '.join(problems)}. Use the "
            "same names in both tables; a series without errors may have an empty column."
        )
    return [matches[name][0] for name in names]


def table_errors(
    table: ErrorTable,
    tracks: list[Track],
    listed: Integers,
    values: Floats,
    settings: ReadSettings,
    report: Report,
) -> Floats:
    """Log-scale errors in the shape of ``values``, whose rows are the consecutive years ``listed``."""
    own = Report(table.source)
    reader = NumberReader(tracks, table.layout, settings, own)
    read = [reader.read(track.measure.counts) for track in tracks]
    reader.finish()
    errors = np.full(values.shape, np.nan)
    for column, (track, numbers) in enumerate(zip(tracks, read, strict=True)):
        refuse_negative(track, track.measure.counts, numbers, own)
        years, times = np.unique(track.years, return_counts=True)
        if (times > 1).any():
            raise own.refusal(
                f"{quoted(track.name)} has several errors for {listing(years[times > 1])}. Keep one."
            )
        inside = np.isin(track.years, listed)
        errors[track.years[inside] - listed[0], column] = numbers[inside]
    _check_years(table, tracks, read, listed, values, report)
    observed = ~np.isnan(values)
    if np.array_equal(errors[observed], values[observed]) and not table.layout.ours:
        raise report.refusal(f"{table.source} repeats the counts. Give the table of their standard errors.")
    report.notices += [notice for notice in own.notices if notice not in report.notices]
    if table.layout.ours and settings.uncertainty is None:
        return errors
    kinds = {
        found.kind for track in tracks if (found := words.hint(track.measure.counts.heading)) and found.stem
    }
    if kinds & {"cv", "cv-percent"} and kinds & {"se", "log-se"} and settings.uncertainty is None:
        raise own.refusal(
            f"the headings {quoted_list(track.name for track in tracks)} mix CVs with standard errors. Put each "
            "column beside its counts, where the kinds may differ, or give one kind with --uncertainty."
        )
    hints = [words.hint(text) for text in (tracks[0].measure.counts.heading, table.title)]
    headed = next((found.kind for found in hints if found and found.kind in KINDS), "log-se")
    if table.in_percent and settings.uncertainty not in (None, "cv-percent"):
        raise own.refusal("its errors are percentages. Give --uncertainty cv-percent, or delete the signs.")
    kind = settled_kind(
        "cv-percent" if table.in_percent else headed, errors, values, table.source, settings, report
    )
    return converted(errors, values, kind, log_base(tracks[0].measure.counts.heading, settings))


def _check_years(
    table: ErrorTable,
    tracks: list[Track],
    read: list[Floats],
    listed: Integers,
    values: Floats,
    report: Report,
) -> None:
    given = np.concatenate([track.years for track in table.tracks_of(tracks[0].species)])
    filled = np.concatenate(
        [track.years[~np.isnan(numbers)] for track, numbers in zip(tracks, read, strict=True)]
    )
    problems = [
        f"{problem} {listing(years)}"
        for problem, years in (
            ("it has no row for", np.setdiff1d(listed[~np.isnan(values).all(1)], given)),
            ("the counts have no row for", np.setdiff1d(filled, listed)),
        )
        if len(years)
    ]
    if problems:
        raise report.refusal(
            f"the standard errors in {table.source} do not match the counts: {'; '.join(problems)}. List the "
            "same years in both tables; an unknown error may be left empty."
        )
