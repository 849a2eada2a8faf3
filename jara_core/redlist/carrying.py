"""Whether a trend is carried beyond the data: only a clear decline that is still going on (§4.5.1, §4.5.2, §5.5).

docs/projections.md gives the rule in words, and ``benchmarks/listing.py`` measures it.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, Integers, median, variance
from jara_core.base.settings import AssessmentSettings
from jara_core.base.trajectories import Trajectories
from jara_core.models.posterior import Fit
from jara_core.redlist.projection import Carry, block_year, rate_years
from jara_core.redlist.thresholds import ROUNDING_SLACK
from jara_core.redlist.windows import SHORTEST_WINDOW, recent_steps, window_steps

# A decline, or a change in its rate, is clear once it has this probability. A higher one misses slow declines, and a
# lower one carries chance falls.
CLEAR_TREND = 0.86
_CLEAR = NormalDist().inv_cdf(CLEAR_TREND)
# In noisy counts the fitted process error is mostly its prior. The fitted line shows about half of a real one.
_SMOOTHED = 2
# The recent years do not agree with a decline if they fell at less than this share of its rate.
_SLOWED = 0.5
# The last counts end a decline if this many of them, or more, clearly depart from its rate.
FEWEST_LEVEL, _LEAST_ERROR = 4, 0.01
# Another seed can move a score by this much, over the root of the number of draws.
_SEEDS = 4


class Slope(NamedTuple):
    """The yearly trend of the log total over some years, and its standard error."""

    rate: float
    error: float

    @property
    def score(self) -> float:
        """How many standard errors it lies below zero."""
        return -self.rate / max(self.error, ROUNDING_SLACK)


def slope(log_total: Floats) -> Slope:
    """By regression. The error holds the doubt of the counts, and the chance of a run of bad years."""
    steps = np.diff(log_total, axis=0)
    years = np.arange(len(log_total)) - len(steps) / 2
    rates, process = years @ log_total / (years @ years), 0.0
    if len(steps) > 1:
        process = min(median(np.sqrt(variance(steps, 0, ddof=1))), _SMOOTHED * steps.mean(1).std(ddof=1))
    return Slope(float(rates.mean()), float(np.hypot(rates.std(), process / np.sqrt(len(steps)))))


class Counts(NamedTuple):
    """The log of the total in some ``years``, before any smoothing, and its ``error``."""

    years: Integers
    logs: Floats
    error: float

    def up_to(self, year: int) -> "Counts":
        return self._replace(years=self.years[self.years <= year], logs=self.logs[self.years <= year])


def counts_of(past: Trajectories, fit: Fit | None) -> Counts:
    """The years in which every series was counted. Without enough of those, the fitted years stand in for them."""
    if fit and fit.specification.model != "mixed":
        model = fit.specification
        # Indices are each in units of their own.
        totals = (model.given ** (1 / len(model.names))).prod(1) if model.shares_state else model.given.sum(1)
        years, logs = model.years[totals > 0], np.log(totals[totals > 0])
        if len(years) > FEWEST_LEVEL:
            # The median passes over the few large steps that are real.
            steps = np.diff(logs) - np.diff(years) * median(np.diff(logs) / np.diff(years))
            return Counts(years, logs, median(np.abs(steps)) / NormalDist().inv_cdf(0.75) / np.sqrt(2))
    counted = past.observed.any(1)
    return Counts(past.years[counted], past.log_total[counted].mean(1), past.log_total[counted].std(1).mean())


def _levelled(counts: Counts, start: int, last: int, rate: float) -> bool:
    """Whether the last counts clearly fall at under half a ``rate``. A fit spreads a sudden drop over later years."""
    if last not in counts.years:
        return False
    # Nearly the 99% point of Student's t, for an error that comes from a median of so few steps.
    limit = 2.3 + 12 / len(counts.years)
    most = min(len(counts.years[counts.years > start]), SHORTEST_WINDOW)
    for number in range(FEWEST_LEVEL, most + 1):
        years = counts.years[-number:] - counts.years[-number:].mean()
        own = years @ counts.logs[-number:] / (years @ years)
        error = max(counts.error, _LEAST_ERROR) / np.sqrt(years @ years)
        if own < _SLOWED * rate - limit * error:
            return False
        if own > max(_SLOWED * rate, rate + limit * error):
            return True
    return False


def judged(
    past: Trajectories, settings: AssessmentSettings, length: float, word: str | None, counts: Counts | None
) -> Carry:
    """What is carried, for a generation ``length``.

    The assessor's ``word`` on a continuing decline is yes or no. A region has ``trend`` when its species' is carried.
    Any ``counts`` can show that a decline has ended.
    """
    first = int(past.years[0])
    earliest, last = rate_years(past, settings, edge=-1)

    def totals(start: int, end: int = last) -> Floats:
        return past.log_total[start - first : end - first + 1]

    def rate(start: int) -> float:
        return float(median(totals(start)[-1] - totals(start)[0])) / (last - start)

    start, recent, turned = earliest, max(last - recent_steps(length), earliest), False
    if settings.projection_rate is None:
        start = max(last - int(window_steps(length, "iucn")), earliest)
        if recent > start + 1:
            before, since = slope(totals(start, recent)), slope(totals(recent))
            difference = Slope(since.rate - before.rate, np.hypot(since.error, before.error))
            turned = abs(difference.score) >= _CLEAR or _SLOWED * rate(start) < min(rate(recent), 0)
            start = recent if turned else start
    score, going_on = slope(totals(start)).score, max(rate(start), rate(recent)) < -ROUNDING_SLACK
    going_on = going_on and not (counts and _levelled(counts, start, last, rate(start)))
    later = clear = going_on and score >= _CLEAR
    if word == "yes" and not clear:
        start = min((start, earliest), key=rate)
        later, turned = rate(start) < -ROUNDING_SLACK, turned and start == recent
    elif word in ("no", "trend"):
        later = word == "trend"
    # The years before the data take a rate only if it held from their start. A time block has an earlier rate.
    earlier = later and not turned
    if block := block_year(past):
        earlier = later and (word == "trend" or slope(totals(first, block)).score >= _CLEAR)
    # Before a population arrived, the years were counted, and were empty.
    earlier = earlier and not any(notice.code == "founded" for notice in past.notices)
    marginal = not word and going_on and abs(score - _CLEAR) < _SEEDS / np.sqrt(past.draws)
    return Carry(
        start, last, bool(earlier), bool(later), bool(clear), bool(marginal), NormalDist().cdf(score)
    )
