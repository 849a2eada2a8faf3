"""The two-point and regression estimators.

Each is a straight line through the logs of some observations of each series, so they differ only in which
observations they take. Values are never compared or added across series, since a year in which one colony was
missed, or one survey gave way to another, would then look like a change.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jara_core.arrays import Flags, Floats, Integers
from jara_core.estimates import percent_change
from jara_core.redlist.windows import Window
from jara_core.trajectories import log_sum


def _nearest_the_ends(years: Integers, window: Window) -> Integers:
    """The pair nearest the window's ends that spans some of it. A tie goes to the longer span."""
    first, last = np.meshgrid(years[years < window.end], years[years > window.start], indexing="ij")
    first, last = first[first < last], last[first < last]
    best = np.lexsort((first - last, np.abs(first - window.start) + np.abs(last - window.end)))[:1]
    return np.concatenate([first[best], last[best]])


# From the years in which a series was observed, to those that an estimator takes.
CHOICES: dict[str, Callable[[Integers, Window], Integers]] = {
    "regression": lambda years, window: years,
    "regression_window": lambda years, window: years[(years >= window.start) & (years <= window.end)],
    "two_point": _nearest_the_ends,
    "first_last": lambda years, window: np.union1d(years[:1], years[-1:]),
}


@dataclass(frozen=True, eq=False)
class Lines:
    """A least-squares line for each series that has two or more ``used`` observations.

    ``used`` has a row for each of ``years`` and a column for each line. ``columns`` says which series those are.
    """

    years: Integers
    columns: Integers
    used: Flags
    mean_year: Floats
    mean_log: Floats
    slope: Floats
    spread: Floats
    residual_squares: Floats

    def at(self, years: Floats | Integers) -> Floats:
        """Log values by line and year."""
        return self.mean_log[:, None] + self.slope[:, None] * (years - self.mean_year[:, None])

    @property
    def spans(self) -> tuple[Integers, Integers]:
        """The first and last year that each line used."""
        return self.years[self.used.argmax(0)], self.years[::-1][self.used[::-1].argmax(0)]


def fit_lines(estimator: str, years: Integers, values: Floats, window: Window) -> Lines:
    """``values`` are positive or NaN, with a row for each year and a column for each series."""
    used = np.array(
        [np.isin(years, CHOICES[estimator](years[seen], window)) for seen in ~np.isnan(values.T)]
    ).T
    columns = np.flatnonzero(used.sum(0) >= 2)
    used = used[:, columns]
    logs = np.log(np.where(used, values[:, columns], 1))
    mean_year, mean_log = years @ used / used.sum(0), logs.sum(0) / used.sum(0)
    across, up = (years[:, None] - mean_year) * used, (logs - mean_log) * used
    spread = (across**2).sum(0)
    slope = (across * up).sum(0) / spread
    return Lines(
        years, columns, used, mean_year, mean_log, slope, spread, ((up - slope * across) ** 2).sum(0)
    )


def window_change(lines: Lines, window: Window, rule: str) -> float:
    """The percentage change of all the lines together.

    Under the rule ``shared`` they have one slope and a level each, as indices of one population do. Otherwise
    each is read at the window's ends, and the readings are summed or averaged as the fit's series are.
    """
    if rule == "shared":
        return float(
            percent_change(lines.slope @ lines.spread / lines.spread.sum() * (window.end - window.start))
        )
    ends = lines.at(np.array([window.start, window.end]))
    if rule == "median":
        ends = np.sort(ends, axis=0)[[(len(ends) - 1) // 2, len(ends) // 2]]
    start, end = ends.mean(0) if rule == "geometric-mean" else log_sum(ends)
    return float(percent_change(end - start))


def spanned_share(lines: Lines, window: Window, rule: str) -> float:
    """The share of the window that lies between the observations used. The rest is extrapolated.

    Indices of one population fill in for each other. In a sum, each part counts by its size.
    """
    first, last = lines.spans
    steps = np.arange(window.start, window.end)[:, None]
    spanned = (steps >= first) & (steps < last)
    if rule == "shared":
        return float(spanned.any(1).mean())
    sizes = lines.at(np.array([window.start, window.end])).max(1)
    weights = np.exp(sizes - sizes.max()) if rule in ("sum", "mean") else None
    return float(np.average(spanned.mean(0), weights=weights))


def slope_limits(lines: Lines, level: float) -> Floats:
    """The textbook confidence limits of a single line's slope, which take its residuals to be independent."""
    from scipy.special import stdtrit

    freedom = lines.used.sum() - 2
    if freedom < 1:
        return np.full(2, np.nan)
    error = np.sqrt(lines.residual_squares / freedom / lines.spread)
    return lines.slope + np.array([-1, 1]) * stdtrit(freedom, (1 + level) / 2) * error
