"""What a table states besides its values: ranges, patterns and changes. A fit uses none of it."""

from collections.abc import Iterator

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Strip, as_text, interval_ends, is_missing, midpoint, number, unmarked
from jara_core.reading.report import Reporter
from jara_core.reading.series import Range, Remark
from jara_core.reading.tracks import Track
from jara_core.reading.values import Counts, by_year, unlogged


def ends_of(track: Track, counts: Floats, bounds: list[Floats], mark: str, logged: str | None) -> Floats:
    """The low and the high end of each count: from its columns of bounds, or its own cell, or else the count."""
    ends = np.array([counts, counts])
    for index in np.flatnonzero(~np.isnan(counts)).tolist():
        cell = unmarked(track.measure.counts.cells[index])
        if isinstance(cell, str) and not cell.isdigit() and midpoint(cell, mark) == counts[index]:
            ends[:, index] = [number(end, mark) for end in interval_ends(cell) or ()]
    if track.measure.kind in ("bounds", "range"):
        ends = np.where(np.isnan(bounds), ends, bounds)
    return unlogged(ends, logged)


def ranges_of(
    series: dict[str, list[Track]], ends: Counts, years: Integers, effort: Floats, settings: ReadSettings
) -> tuple[Range, ...]:
    """Several counts in one year have their ends combined, and taken at the mean effort, as they are themselves."""
    if not any((own[0] < own[1]).any() for own in ends.values()):
        return ()
    low, high = (
        by_year(
            series,
            {t: own[side] for t, own in ends.items()},
            {},
            years,
            settings.repeats or "mean",
            Reporter(""),
        )[0]
        / effort
        for side in (0, 1)
    )
    names = list(series)
    return tuple(
        Range(names[column], int(years[row]), float(low[row, column]), float(high[row, column]))
        for column, row in np.argwhere(((low < high) & np.isfinite(high - low)).T)
    )


def remarks_of(tracks: list[Track], columns: list[Strip]) -> Iterator[Remark]:
    """The cells that stand in each track's rows. They stay as text until they are used."""
    for column in columns:
        cells = dict(zip(column.positions, column.cells, strict=True))
        for track in tracks:
            counts = track.measure.counts
            rows = [counts.number] if counts.across else counts.positions
            for text in dict.fromkeys(as_text(cells[row]) for row in rows if not is_missing(cells[row])):
                yield Remark(track.name, words.STATEMENTS[words.key(column.heading)], text)
