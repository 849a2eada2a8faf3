"""Kalman filters for the departure u(t) of log abundance from its trend line.

Each filter works on a batch of states and variance values at once, and takes time linear in the years.
Years run along the first axis. ``weight`` is the precision of a year's observations, 0 in a gap.
"""

import numpy as np

from jara_core.arrays import Floats
from jara_core.models.posterior import Variances


class RandomWalk:
    """u(t+1) = u(t) + Normal(0, σ²), from u(1) ~ Normal(0, first_sd²)."""

    def __init__(self, weight: Floats, first_sd: float, variances: Variances) -> None:
        step = variances.sigma**2
        factors = variances.step_factors
        self._steps = [step] * len(weight) if factors is None else list(factors * step)
        self._filtered = np.empty_like(weight)
        # The variance of each year's prediction error, over that of its observations alone.
        self.inflation = np.empty_like(weight)
        predicted: Floats | float = first_sd**2
        for year, precision in enumerate(weight):
            np.add(precision * predicted, 1, out=self.inflation[year])
            predicted = (
                np.divide(predicted, self.inflation[year], out=self._filtered[year]) + self._steps[year]
            )
        self._gain = self._filtered * weight

    def innovations(self, columns: Floats) -> Floats:
        """Overwrite each column (the second axis) with its one-year-ahead prediction errors."""
        level = np.zeros_like(columns[0])
        for error, gain in zip(columns, self._gain, strict=True):
            error -= level
            level += gain * error
        return columns

    def draw(self, observed: Floats, rng: np.random.Generator) -> Floats:
        """Overwrite observations of u with exact draws of u: filter forwards, then sample backwards.

        ``observed`` may have a further axis after the years, for several draws from each filter.
        """
        level: Floats | float = 0.0
        for mean, gain in zip(observed, self._gain, strict=True):
            mean -= level
            mean *= gain
            mean += level
            level = mean
        noise = np.empty_like(observed[-1])
        observed[-1] += np.sqrt(self._filtered[-1]) * rng.standard_normal(out=noise)
        for year in range(len(observed) - 2, -1, -1):
            pull = self._filtered[year] / (self._filtered[year] + self._steps[year])
            rng.standard_normal(out=noise)
            noise *= np.sqrt(pull * self._steps[year])
            state = observed[year]
            state -= observed[year + 1]
            state *= 1 - pull
            state += observed[year + 1]
            state += noise
        return observed


class AutocorrelatedWalk:
    """u(t+1) = u(t) + d(t), where d is a stationary AR(1) series of standard deviation σ."""

    def __init__(self, weight: Floats, first_sd: float, variances: Variances) -> None:
        assert variances.autocorrelation is not None
        self._phi = phi = variances.autocorrelation
        self._shock = variances.sigma**2 * (1 - phi**2)
        self._weight = weight
        self.inflation = np.empty_like(weight)
        # Filtered variance of u, covariance of u and d, and variance of d.
        self._uu, self._ud, self._dd = np.empty((3, *weight.shape))
        uu, ud, dd = np.array(first_sd**2), np.array(0.0), variances.sigma**2
        for year, precision in enumerate(weight):
            self.inflation[year] = inflation = 1 + precision * uu
            uu, ud, dd = uu / inflation, ud / inflation, dd - ud**2 * precision / inflation
            self._uu[year], self._ud[year], self._dd[year] = uu, ud, dd
            uu, ud, dd = uu + 2 * ud + dd, phi * (ud + dd), phi**2 * dd + self._shock

    def _update(self, year: int, level: Floats, slope: Floats, error: Floats) -> tuple[Floats, Floats]:
        weighted = self._weight[year] * error
        return level + self._uu[year] * weighted, slope + self._ud[year] * weighted

    def innovations(self, columns: Floats) -> Floats:
        """As for ``RandomWalk``."""
        level = slope = np.zeros_like(columns[0])
        for year, error in enumerate(columns):
            error -= level
            level, slope = self._update(year, level, slope, error)
            level, slope = level + slope, self._phi * slope
        return columns

    def draw(self, observed: Floats, rng: np.random.Generator) -> Floats:
        """As for ``RandomWalk``."""
        slopes = np.empty_like(observed)
        level = slope = np.zeros_like(observed[0])
        for year in range(len(observed)):
            observed[year], slopes[year] = self._update(year, level, slope, observed[year] - level)
            level, slope = observed[year] + slopes[year], self._phi * slopes[year]
        # Start a year past the data, where u is known to be the last u plus the last d.
        spread = np.sqrt(self._uu[-1] + 2 * self._ud[-1] + self._dd[-1])
        later_level, later_slope = level + spread * rng.standard_normal(level.shape), None
        for year in range(len(observed) - 1, -1, -1):
            uu, ud, dd = self._uu[year], self._ud[year], self._dd[year]
            ahead = uu + 2 * ud + dd
            mean = slopes[year] + (ud + dd) / ahead * (later_level - observed[year] - slopes[year])
            variance = np.maximum(uu * dd - ud**2, 0) / ahead
            if later_slope is not None:
                total = self._phi**2 * variance + self._shock
                mean += self._phi * variance / total * (later_slope - self._phi * mean)
                variance *= self._shock / total
            later_slope = mean + np.sqrt(variance) * rng.standard_normal(mean.shape)
            observed[year] = later_level = later_level - later_slope
        return observed


def kalman_filter(weight: Floats, first_sd: float, variances: Variances) -> RandomWalk | AutocorrelatedWalk:
    kind = RandomWalk if variances.autocorrelation is None else AutocorrelatedWalk
    return kind(weight, first_sd, variances)


def covariance_factor(years: int, first_sd: float, variances: Variances) -> Floats:
    """For each draw, the square matrix that turns standard normal numbers into u."""
    phi = np.zeros(len(variances)) if variances.autocorrelation is None else variances.autocorrelation
    factor = np.zeros((len(variances), years, years))
    factor[:, 0, 0] = first_sd
    step = np.zeros((len(variances), years))
    for year in range(1, years):
        step *= phi[:, None]
        step[:, year] = variances.sigma * (np.sqrt(1 - phi**2) if year > 1 else 1)
        factor[:, year] = factor[:, year - 1] + step
    return factor
