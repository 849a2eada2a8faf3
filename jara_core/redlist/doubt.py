"""The doubt of years that nobody counted. It widens intervals by the calibrated forecast, and moves no median."""

from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, median
from jara_core.redlist.forecast import MOST_YEARS, centre_and_scale, error_quantiles, recent

_LIMIT = float(error_quantiles(np.array(0.975)))


class Doubt(NamedTuple):
    """By year, the scale of the error in the log total, ``below`` and ``above`` what is assumed.

    The rows from ``first`` to ``last`` were counted.
    """

    below: Floats
    above: Floats
    first: int
    last: int

    def between(self, start: int, end: int) -> tuple[float, float]:
        """The same two scales for the change between two rows. Years on one side of the data share some error."""
        below, above = self.below[[start, end]], self.above[[start, end]]
        if start <= self.last and end >= self.first:
            return np.hypot(above[0], below[1]), np.hypot(below[0], above[1])
        return np.sqrt(abs(below[1] ** 2 - below[0] ** 2)), np.sqrt(abs(above[1] ** 2 - above[0] ** 2))

    def swinging(self, swing: float) -> "Doubt":
        """For single years of a population that has this standard deviation about its trend."""
        scale = swing * NormalDist().inv_cdf(0.975) / _LIMIT
        below, above = (np.where(own > 0, np.hypot(own, scale), 0) for own in (self.below, self.above))
        return self._replace(below=below, above=above)


def doubt_of(log_total: Floats, first: int, last: int) -> Doubt:
    """For draws by year, of which the rows from ``first`` to ``last`` were counted."""
    counted = log_total[first : last + 1]
    before, after = _beyond(counted[::-1], log_total[:first][::-1]), _beyond(counted, log_total[last + 1 :])
    below, above = np.hstack([before[:, ::-1], np.zeros((2, len(counted))), after])
    return Doubt(below, above, first, last)


def _beyond(counted: Floats, assumed: Floats) -> Floats:
    """On the side where the forecast lies, the 95% interval reaches as far as the forecast's own."""
    if not len(assumed):
        return np.empty((2, 0))
    ahead = np.arange(1.0, len(assumed) + 1)
    centre, scale = centre_and_scale(recent(counted), ahead)
    # The forecast was learned ten years ahead and more. Until then, doubt grows no faster than the yearly steps allow.
    steps = np.diff(counted[-MOST_YEARS:], axis=0)
    scale = np.minimum(scale, ahead * np.sqrt(np.vdot(steps, steps) / steps.size))
    gap = (centre - (assumed.mean(1) - counted[-1].mean())) / _LIMIT
    return scale + np.maximum([-gap, gap], 0)


@lru_cache(maxsize=8)
def _errors(draws: int) -> Floats:
    errors = error_quantiles((np.arange(draws) + 0.5) / draws)
    errors[[(draws - 1) // 2, draws // 2]] = 0
    return errors


def widened(draws: Floats, below: float, above: float) -> Floats:
    """Each draw keeps its rank. Its distance from the median and the same quantile of error add as variances do."""
    if not (below or above):
        return draws
    order, errors = np.argsort(draws), _errors(len(draws))
    middle, found = median(draws), np.empty_like(draws)
    distances = np.sqrt((draws[order] - middle) ** 2 + (errors * np.where(errors < 0, below, above)) ** 2)
    found[order] = middle + np.where(np.arange(len(draws)) < len(draws) / 2, -distances, distances)
    return found
