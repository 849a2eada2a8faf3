"""Put each count in its year, combining those that share one."""

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.messages import listing
from jara_core.series.checks import Counts
from jara_core.series.layouts import Track
from jara_core.series.report import Report, quoted_list
from jara_core.series.values import spots
from jara_core.series.years import when


def by_year(
    series: dict[str, list[Track]],
    counts: Counts,
    errors: Counts,
    years: Integers,
    rule: str | None,
    report: Report,
) -> tuple[Floats, Floats]:
    """The values and their errors, with a row for each of the consecutive ``years``."""
    values, se = np.full((2, len(years), len(series)), np.nan)
    combined, uneven = [], []
    for column, (name, tracks) in enumerate(series.items()):
        own = np.concatenate([counts[track] for track in tracks])
        own_se = np.concatenate([errors.get(track, np.full(len(track.years), np.nan)) for track in tracks])
        rows = np.concatenate([track.years for track in tracks]) - years[0]
        own, own_se, rows = (array[~np.isnan(own)] for array in (own, own_se, rows))
        values[rows, column], se[rows, column] = own, own_se
        times = np.bincount(rows)
        for row in (times > 1).nonzero()[0]:
            if rule is None:
                raise _question(tracks, counts, int(years[row]), report)
            values[row, column], se[row, column] = _combine(own[rows == row], own_se[rows == row], rule)
            combined.append(f"{name} in {years[row]}")
        if len(set(times[times > 0])) > 1:
            uneven.append(name)
    if combined:
        report.note("repeats", f"Took the {rule} of several counts for {listing(combined)}.")
    if uneven and rule == "sum":
        report.warn(
            "uneven-sums",
            f"The sums of {quoted_list(uneven)} have more parts in some years than in others, which can pass "
            "for a trend. If the parts are sub-sites, keep them apart with --site-columns.",
        )
    return values, se


def _combine(values: Floats, errors: Floats, rule: str) -> tuple[float, float]:
    """Errors of a sum or a mean are those of independent counts, to first order."""
    if rule == "max":
        return values.max(), errors[values.argmax()]
    total = values.sum()
    error = np.sqrt(((values * errors)[values > 0] ** 2).sum()) / total if total else np.nan
    return (total if rule == "sum" else values.mean()), error


def _question(tracks: list[Track], counts: Counts, year: int, report: Report) -> Exception:
    found = [
        (track, track.measure.counts, int(n))
        for track in tracks
        for n in ((track.years == year) & ~np.isnan(counts[track])).nonzero()[0]
    ]
    dated = any((time := when(track.dates.cells[n])) and time.form == "date" for track, _, n in found)
    seasons = " If they are of different winters, give a column of seasons as --year-column." if dated else ""
    return report.question(
        f"one series has several counts in one year: {spots(found)}. If they are of different sites, name the "
        f"column that tells them apart with --site-columns.{seasons}",
        "repeats",
        {"their mean": "mean", "the highest": "max", "their sum": "sum"},
    )
