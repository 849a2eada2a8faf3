"""Normal stand-ins for counts and undetected zeros, which let leave-one-out integrate the states out.

The stand-ins of the other observations say where a left-out one's state lies. Its own true likelihood is then
integrated over that, as in the leave-one-out of expectation propagation.
"""

from typing import NamedTuple, Self

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.models.observations import count_kernel, log_density, log_undetected
from jara_core.models.posterior import Fit, Variances
from jara_core.models.specification import Specification

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
# A zero far below its limit says nothing, and its stand-in is then this weak.
_LEAST_PRECISION = 1e-3
_NEWTON_STEPS, _LONGEST_STEP, _SETTLED = 50, 1.0, 1e-4


class StandIns(NamedTuple):
    """Centred log values and their variances, by year, series and draw. ``scatter`` is SE² + fixed² + τ²."""

    centred: Floats
    variance: Floats
    scatter: Floats

    @classmethod
    def normal(cls, model: Specification, variances: Variances) -> Self:
        """A log-normal observation stands for itself."""
        scatter = model.known_variance[:, :, None] + variances.extra_by_series(model)
        return cls(np.broadcast_to(model.centred[:, :, None], scatter.shape), scatter, scatter)

    def of(self, draws: slice) -> Self:
        return type(self)(*(item[..., draws] for item in self))


def stand_ins(fit: Fit, variances: Variances) -> StandIns:
    """Each has the mean slope and curvature of its true log likelihood, over the posterior of its state."""
    model = fit.specification
    found = StandIns.normal(model, variances)
    if not model.fits_zeros:
        return found
    centred, variance = found.centred.copy(), found.variance.copy()
    for column, rows in enumerate((model.zero if model.undetected else model.observed).T):
        states, scatter = fit.expected(column)[0][rows], found.scatter[rows, column]
        mean, sd = states.mean(1, keepdims=True), states.std(1, keepdims=True)
        nodes = mean + sd * _NODES[:, None, None]
        if model.counts is None:
            logs = log_undetected("normal", model.values[rows, column, None], nodes, scatter)
        else:
            nodes += np.log(model.effort[rows, column, None])
            logs = count_kernel(model.likelihood, model.counts[rows, column, None], nodes, scatter)
        slope = np.tensordot(_WEIGHTS * _NODES, logs, 1) / sd
        precision = np.maximum(np.tensordot(_WEIGHTS * (1 - _NODES**2), logs, 1) / sd**2, _LEAST_PRECISION)
        centred[rows, column] = mean + slope / precision - model.centres[column]
        variance[rows, column] = 1 / precision
    return StandIns(centred, variance, found.scatter)


def predictions(model: Specification, standing: StandIns, error: Floats, spread: Floats) -> Floats:
    """From the ``error`` and variance with which the others predict each stand-in, four rows by observation and draw.

    They are the true observation's log density, the log of its prediction, and the chances of one as low or as high.
    """
    from scipy.special import log_ndtr, ndtr

    centred, variance, scatter = (item[model.observed] for item in standing)
    mean = centred - error + (model.centres + np.log(model.effort))[model.observed][:, None]
    doubt = np.maximum(spread - variance, 1e-10)
    if model.counts is None:
        total = np.where(model.zero[model.observed][:, None] & model.undetected, doubt + scatter, spread)
        score = (np.log(model.values[model.observed][:, None]) - mean) / np.sqrt(total)
        density, none = -(np.log(2 * np.pi * total) + score**2) / 2, log_ndtr(score)
    else:
        density, score = _of_counts(
            model.likelihood, model.counts[model.observed][:, None], mean, doubt, scatter
        )
        none = density
    zero = (model.zero & model.fits_zeros)[model.observed][:, None]
    below, above = np.where(zero, np.exp(none), ndtr(score)), np.where(zero, 1, ndtr(-score))
    return np.array([np.where(zero, none, density), mean, below, above])


def _of_counts(
    likelihood: str, count: Floats, mean: Floats, doubt: Floats, scatter: Floats
) -> tuple[Floats, Floats]:
    """The log probability of counts whose expected log is normal, and the signed root of their deviance."""
    best = np.log(np.maximum(count, 0.5))
    peak = np.where(count > 0, best, np.minimum(best, mean))
    for _ in range(_NEWTON_STEPS):
        rate = np.exp(peak)
        curvature = rate * (1 + scatter * count) / (1 + scatter * rate) ** 2 + 1 / doubt
        step = ((count - rate) / (1 + scatter * rate) - (peak - mean) / doubt) / curvature
        peak = peak + step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        if not (np.abs(step) > _SETTLED).any():
            break

    def joint(state: Floats) -> Floats:
        return count_kernel(likelihood, count, state, scatter) - (state - mean) ** 2 / (2 * doubt)

    top, saturated = joint(peak), count_kernel(likelihood, count, best, scatter)
    ratios = np.exp(joint(peak + _NODES[:, None, None] / np.sqrt(curvature)) - top)
    area = np.tensordot(_WEIGHTS * np.exp(_NODES**2 / 2), ratios, 1) / np.sqrt(curvature * doubt)
    density = log_density(likelihood, count, best, scatter) - saturated + top + np.log(area)
    return density, np.sign(best - mean) * np.sqrt(2 * np.maximum(saturated - top, 0))
