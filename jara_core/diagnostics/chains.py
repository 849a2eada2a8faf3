"""Geweke's and Heidelberger and Welch's tests of one Markov chain, defined as in the R package coda."""

import math
from dataclasses import dataclass

import numpy as np

from jara_core.arrays import Floats
from jara_core.diagnostics.multiplicity import SIGNIFICANCE


@dataclass(frozen=True)
class Stationarity:
    """The chain is stationary from draw ``start`` (counted from 1) on, or nowhere if that is None.

    ``p_value`` belongs to the last part tested. ``mean`` and its 95% ``half_width`` are those of the
    stationary part.
    """

    start: int | None
    p_value: float
    mean: float = math.nan
    half_width: float = math.nan


def geweke(chain: Floats) -> float:
    """The z-score of the mean of the first tenth against that of the last half."""
    steps = len(chain) - 1
    first, last = chain[: math.ceil(steps / 10) + 1], chain[steps // 2 :]
    variance = sum(spectrum_at_zero(part) / len(part) for part in (first, last))
    return float(first.mean() - last.mean()) / math.sqrt(variance) if variance else math.nan


def heidelberger_welch(chain: Floats) -> Stationarity:
    """Drop a tenth of the chain at a time, short of half, until it passes a Cramér-von Mises test."""
    spectrum, p_value = spectrum_at_zero(chain[math.ceil(len(chain) / 2) - 1 :]), math.nan
    for tenths in range(5 if spectrum else 0):
        start = math.ceil(tenths * len(chain) / 10)
        kept = chain[start:]
        bridge = np.cumsum(kept - kept.mean())
        p_value = _cramer_von_mises_tail(float((bridge**2).mean()) / (len(kept) * spectrum))
        if p_value > SIGNIFICANCE:
            half_width = 1.96 * math.sqrt(spectrum_at_zero(kept) / len(kept))
            return Stationarity(start + 1, p_value, float(kept.mean()), half_width)
    return Stationarity(None, p_value)


def spectrum_at_zero(chain: Floats) -> float:
    """n times the variance of the mean, from the Yule-Walker autoregression with the lowest AIC."""
    count, centred = len(chain), chain - chain.mean()
    if np.ptp(chain) == 0:
        return 0.0
    lags = range(min(count - 2, int(10 * math.log10(count))) + 1)
    covariance = np.array([centred[lag:] @ centred[: count - lag] for lag in lags]) / count
    coefficients, variance = np.empty(0), covariance[0]
    fits = []
    for order in lags:
        if order:
            partial = (covariance[order] - coefficients @ covariance[order - 1 : 0 : -1]) / variance
            coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
            variance *= 1 - partial**2
        spectrum = variance * count / (count - order - 1) / (1 - coefficients.sum()) ** 2
        fits.append((count * math.log(variance) + 2 * order, float(spectrum)))
    return min(fits)[1]


def _cramer_von_mises_tail(statistic: float) -> float:
    """Anderson and Darling's series. coda stops at four terms, which lets a badly drifting chain pass."""
    from scipy.special import gamma, kv

    if statistic > 6:  # The tail is below 1e-13.
        return 0.0
    k = np.arange(20)
    u = (4 * k + 1) ** 2 / (16 * statistic)
    terms = gamma(k + 0.5) / gamma(k + 1) * np.sqrt(4 * k + 1) * np.exp(-u) * kv(0.25, u)
    return max(1 - float(terms.sum()) / (math.pi**1.5 * math.sqrt(statistic)), 0.0)
