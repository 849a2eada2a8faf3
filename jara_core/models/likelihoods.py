"""How an observation scatters about its expected log value, for each choice of likelihood.

``variance`` is SE² + fixed² + τ². It is the variance of the log under ``normal``, the squared scale of the
log under ``student-t``, and the squared coefficient of variation beyond Poisson under ``negative-binomial``.
"""

from types import ModuleType
from typing import Any

import numpy as np

from jara_core.arrays import Floats
from jara_core.trajectories import DEGREES_OF_FREEDOM

COUNT_LIKELIHOODS = ("poisson", "negative-binomial")
# Where a count of zero has to be drawn or logged, though not fitted, it stands here.
ZERO_ON_LOG_SCALE = 0.5
_LARGEST_MEAN = 1e15


def log_density(likelihood: str, value: Any, mean: Any, variance: Any, library: ModuleType = np) -> Any:
    """The log probability of a count, or the log density of any other value's log.

    ``library`` is NumPy or PyTensor.
    """
    if likelihood == "normal":
        return -(library.log(2 * np.pi * variance) + (np.log(value) - mean) ** 2 / variance) / 2
    from scipy.special import gammaln

    if likelihood == "student-t":
        nu = DEGREES_OF_FREEDOM
        constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - library.log(nu * np.pi * variance) / 2
        return constant - (nu + 1) / 2 * library.log1p((np.log(value) - mean) ** 2 / (nu * variance))
    if likelihood == "poisson":
        return value * mean - library.exp(mean) - gammaln(value + 1)
    log_gamma, size = getattr(library, "gammaln", gammaln), 1 / variance
    odds = mean + library.log(variance)
    ways = log_gamma(value + size) - log_gamma(size) - gammaln(value + 1)
    return ways + value * odds - (value + size) * library.logaddexp(0, odds)


def replicate(likelihood: str, mean: Floats, variance: Floats, rng: np.random.Generator) -> Floats:
    """The logs of new observations."""
    if likelihood == "normal":
        return mean + np.sqrt(variance) * rng.standard_normal(mean.shape)
    if likelihood == "student-t":
        return mean + np.sqrt(variance) * rng.standard_t(DEGREES_OF_FREEDOM, mean.shape)
    rate = np.exp(np.minimum(mean, np.log(_LARGEST_MEAN)))
    if likelihood == "negative-binomial":
        rate = rng.gamma(1 / variance, rate * variance)
    return np.log(np.maximum(rng.poisson(rate), ZERO_ON_LOG_SCALE))


def log_scale_variance(likelihood: str, mean: Floats, variance: Floats) -> Floats:
    """The variance of an observation's log; for counts, an approximation."""
    if likelihood == "student-t":
        return variance * DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM - 2)
    if likelihood in COUNT_LIKELIHOODS:
        return variance + np.exp(-np.maximum(mean, np.log(ZERO_ON_LOG_SCALE)))
    return variance
