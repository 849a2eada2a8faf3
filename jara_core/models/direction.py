"""Does the fitted trend run the same way as the raw data?"""

from dataclasses import dataclass

import numpy as np

from jara_core.arrays import Flags, Floats, Integers
from jara_core.estimates import percent_change
from jara_core.models.posterior import Posterior
from jara_core.models.specification import Specification
from jara_core.trajectories import log_sum

# The raw data have a direction once their slope is this many standard errors, and moves them by a tenth.
_CLEAR_ERRORS, _CLEAR_CHANGE = 2.5, 0.1
# A short series says little of its own scatter, so each is given two more residuals of this size.
_USUAL_SCATTER = 0.2
_DRAWS = 500


@dataclass(frozen=True)
class Direction:
    """Slopes of log abundance from ``start`` to ``end``, and the standard error of the raw one."""

    start: int
    end: int
    raw: float
    raw_error: float
    fitted: float

    @property
    def clear(self) -> bool:
        return abs(self.raw) > max(_CLEAR_ERRORS * self.raw_error, _CLEAR_CHANGE / (self.end - self.start))

    @property
    def disagrees(self) -> bool:
        return self.clear and self.raw * self.fitted < 0

    def __str__(self) -> str:
        raw, fitted = percent_change(np.array([self.raw, self.fitted]))
        return (
            f"from {self.start} to {self.end} the raw data change by {raw:+.1f}% a year, and the fitted trend by "
            f"{fitted:+.1f}%"
        )


def direction(model: Specification, posterior: Posterior) -> Direction:
    """Fit one straight line to the raw data, pooled without the model, and one to the fitted log total.

    Each series is joined up across its gaps and held level beyond its ends. A census adds them. Otherwise each
    year's steps are averaged, so neither units nor a series' arrival can move the result. Steps that no series
    spans count on neither side.
    """
    years = np.flatnonzero(model.observed.any(1))[-1] + 1
    observed, centred = model.observed[:years], model.centred[:years]
    before, after, onward = _neighbours(observed)
    columns = np.arange(len(model.names))
    joined = (1 - onward) * centred[before, columns] + onward * centred[after, columns]
    spanned = np.logical_or.accumulate(observed)[:-1] & np.logical_or.accumulate(observed[::-1])[-2::-1]
    states = posterior.log_abundance[:years, :, :_DRAWS].mean(-1)
    if model.model == "census":
        sizes = (joined[1:] + joined[:-1]) / 2 + model.centres
        shares, total = np.exp(sizes - log_sum(sizes.T)[:, None]), log_sum(states.T)
    else:
        counted = np.maximum(spanned.sum(1, keepdims=True), 1) if model.shares_state else len(columns)
        shares, total = spanned / counted, states.mean(1)
    # A least-squares slope is a mean of the steps, weighted towards the middle years.
    steps = np.arange(1, years)
    weights = 6 * steps * (years - steps) / (years**3 - years) * spanned.any(1)
    by_year = -np.diff(weights[:, None] * shares, axis=0, prepend=0, append=0)
    influence = np.zeros(observed.shape)
    np.add.at(influence, (before, columns), by_year * (1 - onward))
    np.add.at(influence, (after, columns), by_year * onward)
    error = np.sqrt((influence**2).sum(0) @ series_lines(observed, centred)[1])
    raw, fitted = (influence * centred).sum(), weights @ np.diff(total)
    return Direction(
        int(model.years[0]), int(model.years[years - 1]), float(raw), float(error), float(fitted)
    )


def series_lines(observed: Flags, log_values: Floats) -> tuple[Floats, Floats]:
    """Each series' least-squares slope over its observed years (0 if only one), and its variance about that."""
    counts = observed.sum(0)
    time, values = (
        observed * (item - (observed * item).sum(0) / counts)
        for item in (np.arange(len(observed))[:, None], log_values)
    )
    slopes = (time * values).sum(0) / np.maximum((time**2).sum(0), 0.5)
    return slopes, (((values - slopes * time) ** 2).sum(0) + 2 * _USUAL_SCATTER**2) / counts


def _neighbours(observed: Flags) -> tuple[Integers, Integers, Floats]:
    """For each cell, the rows of the observations on each side, and how far it lies towards the later one."""
    rows = np.arange(len(observed))[:, None]
    before = np.maximum.accumulate(np.where(observed, rows, -1))
    after = np.minimum.accumulate(np.where(observed, rows, len(rows))[::-1])[::-1]
    before, after = np.where(before < 0, after, before), np.where(after == len(rows), before, after)
    return before, after, np.where(after > before, (rows - before) / np.maximum(after - before, 1), 0.0)
