"""The Gaussian part of the model, which is everything but the variances, by Kalman filter."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.models.posterior import Variances
from jara_core.models.specification import Specification

# --- Kalman filters for the departure u(t) of log abundance from its trend line.
#
# Each filter works on a batch of states and variance values at once, and takes time linear in the years.
# Years run along the first axis. ``weight`` is the precision of a year's observations, 0 in a gap.


class RandomWalk:
    """u(t+1) = u(t) + Normal(0, σ²), from u(1) ~ Normal(0, first_sd²)."""

    def __init__(self, weight: Floats, first_sd: float, variances: Variances) -> None:
        step = (
            variances.sigma**2
            if variances.step_factors is None
            else variances.step_factors * variances.sigma**2
        )
        self._steps = np.broadcast_to(step, weight.shape)
        self._filtered = np.empty_like(weight)
        # The variance of each year's prediction error, over that of its observations alone.
        self.inflation = np.empty_like(weight)
        predicted, one = np.full_like(weight[0], first_sd**2), np.ones_like(weight[0])
        for precision, inflation, filtered, step in zip(
            weight, self.inflation, self._filtered, self._steps, strict=True
        ):
            np.multiply(precision, predicted, inflation)
            inflation += one
            np.divide(predicted, inflation, filtered)
            np.add(filtered, step, predicted)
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
        level = np.zeros_like(observed[0])
        for mean, gain in zip(observed, self._gain, strict=True):
            mean -= level
            mean *= gain
            mean += level
            level = mean
        # How far u is pulled towards the next year's, and its variance given that.
        pulls = self._filtered / (self._filtered + self._steps)
        variances = pulls * self._steps
        pulls[-1], variances[-1] = 0, self._filtered[-1]
        later = np.zeros_like(observed[0])
        for state, pull, spread in zip(observed[::-1], pulls[::-1], np.sqrt(variances[::-1]), strict=True):
            shock = rng.standard_normal(state.shape)
            shock *= spread
            shock += pull * (later - state)
            state += shock
            later = state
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


def _covariance_factor(years: int, first_sd: float, variances: Variances) -> Floats:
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


# --- The Gaussian part of the model: everything but the variances.
#
# Given the variances, log abundance is a trend line plus a filtered walk, and the coefficients (r̄, the block
# effect and log q) enter linearly. So all of them integrate out, or can be drawn exactly.


_LOG_TWO_PI = np.log(2 * np.pi)
_BATCH_CELLS = 250_000
# Up to this many columns, it is quicker to multiply them where they lie than to rearrange them as matrices.
_FEW_COLUMNS = 8
# The C library under Linux gives memory back to the system as soon as a middling array is freed, and taking it
# again costs as much as a small fit's arithmetic. Once it has seen one large array freed, it keeps such memory.
np.empty(4_000_000)


class Quadratic:
    """exp(−[z, −1]ᵀ H [z, −1] / 2) as a function of z, for a stack of matrices H."""

    def __init__(self, bordered: Floats) -> None:
        # A perfect fit leaves H singular in its corner; a margin there keeps the factorisation alive.
        self._margin = 1 + 1e-6 * bordered[..., -1, -1]
        bordered[..., -1, -1] += self._margin
        self._factor = np.linalg.cholesky(bordered)

    def log_integral(self) -> Floats:
        """The log of the integral over z, less its factors of √(2π)."""
        diagonal = np.diagonal(self._factor, axis1=-2, axis2=-1)
        return -np.log(diagonal[..., :-1]).sum(-1) - (diagonal[..., -1] ** 2 - self._margin) / 2

    def draw(self, rng: np.random.Generator, repeats: int) -> Floats:
        """Several z for each matrix, by entry, then repeat, then the axes of the stack."""
        factor = np.ascontiguousarray(np.moveaxis(self._factor, (-2, -1), (0, 1)))[:, :, None]
        z = factor[-1, :-1] + rng.standard_normal((len(factor) - 1, repeats, *self._factor.shape[:-2]))
        for entry in range(len(z) - 1, -1, -1):
            z[entry] /= factor[entry, entry]
            z[:entry] -= factor[entry, :entry] * z[entry]
        return z


def _cross_products(columns: Floats, weight: Floats) -> Floats:
    """Σ over years of weight · c cᵀ, from (year, column, …) to (…, column, column)."""
    if (count := columns.shape[1]) <= _FEW_COLUMNS:
        products = np.empty((count, *columns.shape[1:]))
        for row in range(count):
            products[row, row:] = products[row:, row] = np.einsum(
                "t...,tj...->j...", columns[:, row] * weight, columns[:, row:]
            )
        return np.moveaxis(products, (0, 1), (-2, -1))
    stacked = np.empty((*columns.shape[2:], columns.shape[1], len(columns)))
    np.multiply(
        np.moveaxis(columns, (1, 0), (-2, -1)), np.moveaxis(np.sqrt(weight), 0, -1)[..., None, :], out=stacked
    )
    return stacked @ np.swapaxes(stacked, -1, -2)


class Conditional:
    """A model in which each series has a state of its own, given a batch of variances.

    Arrays run by year, then series or state, then variance value. log q is taken relative to the series' centres.
    """

    def __init__(self, model: Specification, variances: Variances) -> None:
        self.model, self.variances = model, variances
        self._variance = model.known_variance[:, :, None] + variances.extra(model.groups)
        if variances.error_factors is not None:
            self._variance *= variances.error_factors
        self._weight = model.observed[:, :, None] / self._variance
        self._state_weight = self._by_state(self._weight)
        self._walk = kalman_filter(self._state_weight, model.priors.first_sd, variances)
        self._sag = model.trend_columns[:, :1, None] * variances.sigma**2 / 2

    def log_likelihood(self) -> Floats:
        """The log density of the log observations, by state and draw, with all else integrated out."""
        spread = np.einsum("ti,tib->ib", self.model.observed.astype(float), np.log(self._variance))
        spread += self.model.observed.sum(0)[:, None] * _LOG_TWO_PI
        return (
            self._log_kernel() + (len(self.model.scaled) * _LOG_TWO_PI - self._by_state(spread[None])[0]) / 2
        )

    def draw_coefficients(self, rng: np.random.Generator, repeats: int) -> tuple[Floats, Floats]:
        """The trend (r̄ and the block effect) by repeat and state, and log q by repeat and series."""
        coefficients, terms = self._coefficients.draw(rng, repeats), self.model.trend_columns.shape[1]
        log_q = np.zeros((repeats, len(self.model.names), len(self.variances)))
        log_q[:, self.model.scaled] = np.swapaxes(coefficients[terms:, :, 0], 0, 1)
        return coefficients[:terms], log_q

    def draw_states(self, trend: Floats, log_q: Floats, rng: np.random.Generator) -> Floats:
        """Log abundance less its prior mean in the first year, by year, repeat and state."""
        rates = trend.copy()
        rates[0] -= self.variances.sigma**2 / 2
        line = np.tensordot(self.model.trend_columns, rates, 1)
        states = self._walk.draw(self._yearly_means(log_q) - line, rng)
        states += line
        return states

    def _by_state(self, by_series: Floats) -> Floats:
        return by_series

    def _yearly_means(self, log_q: Floats) -> Floats:
        return self.model.centred[:, None, :, None]

    def _log_kernel(self) -> Floats:
        prior = self.model.trend_columns.shape[1] * np.log(self.model.priors.drift_variance)
        return self._coefficients.log_integral() - (np.log(self._walk.inflation).sum(0) + prior) / 2

    @cached_property
    def _coefficients(self) -> Quadratic:
        return Quadratic(self._filtered_products(self.model.centred[:, None, :, None]))

    def _filtered_products(self, observations: Floats) -> Floats:
        """The quadratic form of the trend and of further columns, the last of which is the data."""
        trend = self.model.trend_columns
        terms = trend.shape[1]
        columns = np.empty((len(trend), terms + observations.shape[1], *self._state_weight.shape[1:]))
        columns[:, :terms] = trend[:, :, None, None]
        columns[:, terms:] = observations
        columns[:, -1] += self._sag
        products = _cross_products(self._walk.innovations(columns), self._state_weight / self._walk.inflation)
        products[..., range(terms), range(terms)] += 1 / self.model.priors.drift_variance
        return products


class SharedState(Conditional):
    """All series observe one state. The filter sees each year's precision-weighted mean."""

    def _by_state(self, by_series: Floats) -> Floats:
        return by_series.sum(1, keepdims=True)

    @cached_property
    def _shares(self) -> Floats:
        return self._weight / np.where(self._state_weight > 0, self._state_weight, 1)

    def _yearly_means(self, log_q: Floats) -> Floats:
        return (self._means[:, None] - np.einsum("tib,rib->trb", self._shares, log_q))[:, :, None]

    @cached_property
    def _means(self) -> Floats:
        return np.einsum("tib,ti->tb", self._shares, self.model.centred)

    @cached_property
    def _coefficients(self) -> Quadratic:
        scaled, centred = self.model.scaled, self.model.centred
        columns = np.concatenate([self._shares[:, scaled], self._means[:, None]], axis=1)[:, :, None]
        products = self._filtered_products(columns)
        # Add how the series differ from their mean within each year, which the filter never sees.
        within = products[0, :, -len(scaled) - 1 :, -len(scaled) - 1 :]
        within -= _cross_products(columns, self._state_weight)[0]
        totals, sums, squares = (np.einsum("tib,ti->bi", self._weight, centred**power) for power in range(3))
        within[:, range(len(scaled)), range(len(scaled))] += totals[:, scaled]
        within[:, -1, :-1] += sums[:, scaled]
        within[:, :-1, -1] += sums[:, scaled]
        within[:, -1, -1] += squares.sum(1)
        return Quadratic(products)


class WideSharedState(SharedState):
    """The same with more series than years. Integrating q out first keeps the cost linear in the series."""

    @cached_property
    def _scaled_weight(self) -> Floats:
        return self._weight[:, self.model.scaled]

    @cached_property
    def _design(self) -> Floats:
        """By draw and year, what standard normal numbers make of the trend and the walk."""
        priors, trend = self.model.priors, self.model.trend_columns
        line = np.broadcast_to(trend * np.sqrt(priors.drift_variance), (len(self.variances), *trend.shape))
        return np.concatenate([line, _covariance_factor(len(trend), priors.first_sd, self.variances)], axis=2)

    @cached_property
    def _coefficients(self) -> Quadratic:
        years, scaled = len(self.model.years), self.model.scaled
        values = self.model.centred[:, :, None] + self._sag
        weighted = self._weight * values
        # The data's quadratic form in log abundance, first with every q at zero and then integrated out.
        data = np.zeros((len(self.variances), years + 1, years + 1))
        data[:, range(years), range(years)] = self._state_weight[:, 0].T
        data[:, -1, :-1] = data[:, :-1, -1] = weighted.sum(1).T
        data[:, -1, -1] = np.einsum("tib,tib->b", weighted, values)
        links = np.concatenate([self._scaled_weight, weighted.sum(0)[None, scaled]])
        data -= _cross_products(np.swapaxes(links, 0, 1), 1 / self._scaled_weight.sum(0))
        size = self._design.shape[2]
        design = np.pad(self._design, ((0, 0), (0, 1), (0, 1)))
        design[:, -1, -1] = 1
        products = np.swapaxes(design, 1, 2) @ data @ design
        products[:, range(size), range(size)] += 1
        return Quadratic(products)

    def _log_kernel(self) -> Floats:
        return (self._coefficients.log_integral() - np.log(self._scaled_weight.sum(0)).sum(0) / 2)[None]

    def draw_coefficients(self, rng: np.random.Generator, repeats: int) -> tuple[Floats, Floats]:
        model, weight = self.model, self._scaled_weight
        z = self._coefficients.draw(rng, repeats)
        states = np.einsum("btk,krb->trb", self._design, z) - self._sag
        precision = weight.sum(0)
        sums = np.einsum("tib,ti->ib", weight, model.centred[:, model.scaled]) - np.einsum(
            "tib,trb->rib", weight, states
        )
        log_q = np.zeros((repeats, len(model.names), len(self.variances)))
        log_q[:, model.scaled] = sums / precision + rng.standard_normal(sums.shape) / np.sqrt(precision)
        return z[: model.trend_columns.shape[1], :, None] * np.sqrt(model.priors.drift_variance), log_q


def conditionals(model: Specification, variances: Variances) -> Iterator[tuple[slice, Conditional]]:
    """Work through many variance values in batches small enough to stay in the processor's cache."""
    kind = Conditional
    if len(model.scaled):
        kind = WideSharedState if len(model.names) > len(model.years) else SharedState
    # Below some hundreds of values a year, Python's loop over the years costs more than the arithmetic.
    size = max(_BATCH_CELLS // model.values.size, 1000 // len(model.names), 1)
    for start in range(0, len(variances), size):
        part = slice(start, start + size)
        yield part, kind(model, variances[part])


def log_likelihood(model: Specification, variances: Variances) -> Floats:
    """The marginal log likelihood by state and variance value."""
    return np.concatenate([batch.log_likelihood() for _, batch in conditionals(model, variances)], axis=1)
