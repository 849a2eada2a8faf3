"""Sudden changes among counts and zeros: a crash, a lost colony, an arrival, or one stray year.

None of these is a measure of ordinary good and bad years. Left to themselves they would make every count look wild,
and the fit would then pass over a real crash as noise.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Flags, Floats
from jara_core.base.messages import Notice
from jara_core.base.settings import ModelSettings
from jara_core.models.observations import ZERO_ON_LOG_SCALE, are_whole, select
from jara_core.models.zeros import detection_limits
from jara_core.reading.series import Series

# A run of zeros is no accident if it has a smaller chance than this, judged by so many values beside it.
_CHANCE, BESIDE = 0.01, 10
# A walk can reach zero by itself from a smaller count, or from a value nearer than this to the limit of detection.
LEAST_COUNT, _LEAST_RATIO = 10, 3
# A sudden step is this factor or more, and so many times the usual step, which is taken to be no less than the last.
_FACTOR, _STEPS, _LEAST_STEP = 4, 4.5, 0.2
# The variance of the log of a fall to nothing or a return from it, and that of a stray observation.
_LEAP, STRAY = 25.0, 4.0


def unexplained(before: Floats, zeros: int, whole: bool) -> bool:
    """Whether chance cannot explain so many zeros, after these values for the same effort."""
    before = before[-BESIDE:]
    chance = (np.count_nonzero(before == 0) + 1) / (len(before) + 2)
    # Small counts give zeros by chance, even if they have not yet done so.
    return bool(max(chance, np.exp(-before.mean()) * whole) ** zeros < _CHANCE)


class Sudden(NamedTuple):
    """By year, the further variance of the step out of it, and whether its observation is ``stray``."""

    leaps: Floats
    stray: Flags


def sudden(values: Floats, effort: Floats, limit: float | None) -> Sudden:
    """For one series. Its values are counts at their mean effort, unless they have a ``limit`` of detection."""
    rows = np.flatnonzero(~np.isnan(values))
    seen, effort, gaps = values[rows], effort[rows], np.diff(rows)
    steps = np.diff(np.log(np.where(seen > 0, seen, limit or ZERO_ON_LOG_SCALE / effort)))
    sizes, positive = np.abs(steps) / np.sqrt(gaps), (seen[1:] > 0) & (seen[:-1] > 0)
    usual = max(1.48 * np.median(sizes[positive]) if positive.any() else 0, _LEAST_STEP)
    far = (np.abs(steps) > np.log(_FACTOR)) & (sizes > _STEPS * usual)
    if limit is None:
        far &= np.diff(seen) ** 2 * np.minimum(effort[1:], effort[:-1]) >= LEAST_COUNT * (
            seen[1:] + seen[:-1]
        )
    shifts, stray = far & positive, np.zeros(len(seen), dtype=bool)
    stray[1:-1] = shifts[1:] & shifts[:-1] & (steps[1:] * steps[:-1] < 0)
    variance = np.where(shifts & ~stray[1:] & ~stray[:-1], steps**2, 0)
    least = LEAST_COUNT if limit is None else _LEAST_RATIO * limit
    for start, end in np.flatnonzero(np.diff(seen == 0, prepend=False, append=False)).reshape(-1, 2):
        scale = effort[start:end].mean() if limit is None else 1
        sides = {start - 1: scale * seen[:start], end - 1: scale * seen[end:][::-1]}
        sides = {step: beside for step, beside in sides.items() if len(beside)}
        # No later count can show whether the first zeros of a record were an accident, if they end it.
        final = end == len(seen) and seen[:start][-BESIDE:].all()
        if any(
            beside[-1] >= least and (final or unexplained(beside, end - start, limit is None))
            for beside in sides.values()
        ):
            variance[list(sides)] = _LEAP
        else:
            stray[start:end] = far[list(sides)].all() and bool(sides)
    found = Sudden(np.zeros(len(values)), np.zeros(len(values), dtype=bool))
    found.leaps[rows[0] : rows[-1]], found.stray[rows] = np.repeat(variance / gaps, gaps), stray
    return found


def shared_leaps(leaps: Floats, values: Floats) -> Floats:
    """For indices of one population, by year and index. A leap must be in every one that could show it."""
    rows = np.arange(len(values))[:, None]
    seen = ~np.isnan(values)
    before = np.maximum.accumulate(np.where(seen, rows, -1))
    counted_later = np.roll(np.logical_or.accumulate(seen[::-1])[::-1] & (rows > 0), -1, axis=0)
    telling = (before >= 0) & counted_later & ((np.take_along_axis(values, before, 0) > 0) | (leaps > 0))
    return np.where(telling.any(1), np.where(telling, leaps, np.inf).min(1), 0)


def since_founding(series: Series) -> Series:
    """Without the years before a population arrived. A rise from none has no percentage."""
    totals = np.where(np.isnan(series.values).all(1), np.nan, np.nansum(series.values, axis=1))
    first = int((totals > 0).argmax())
    if not first or np.count_nonzero(totals > 0) < 2:
        return series
    limit = None if are_whole(series) else detection_limits(totals[:, None])[0]
    effort = np.ones(len(totals)) if series.effort is None else series.effort.max(1)
    if not sudden(totals, effort, limit).leaps[first - 1]:
        return series
    year = int(series.years[first])
    notice = Notice("founded", f"Every count before {year} was zero, so changes are measured from that year.")
    return replace(select(series, ModelSettings(start_year=year)), notices=(*series.notices, notice))
