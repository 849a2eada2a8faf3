"""Rough Gaussian answers that only guide NUTS. They change how well it mixes, never what it converges to."""

from dataclasses import replace

import numpy as np

from jara_core.arrays import Floats
from jara_core.models.exact import complete
from jara_core.models.posterior import Posterior, Variances
from jara_core.models.specification import Specification

_DRAWS, _TYPICAL_ERROR, _NEWTON_STEPS = 200, 0.15, 6


def rough_posterior(model: Specification) -> Posterior:
    """Draws at typical variances."""
    sigma = np.full(_DRAWS, model.process_error or _TYPICAL_ERROR)
    return complete(
        model, Variances(sigma, np.full((len(model.group_names), _DRAWS), _TYPICAL_ERROR)), seed=0
    )


def gaussian_stand_in(model: Specification) -> Specification:
    """Log-normal observations that weigh on the states about as the counts do.

    A count y acts like log y with variance 1/y. A zero where λ was expected acts like log λ − 1 with
    variance 1/λ, and λ is found by Newton's method.
    """
    assert model.counts is not None
    zero = model.counts == 0

    def stand_in(rate: Floats) -> Specification:
        variance = np.where(model.observed, model.known_variance + 1 / rate, 1.0)
        return replace(model, values=np.where(zero, rate * np.exp(-1), rate), known_variance=variance)

    rate = model.values
    for _ in range(_NEWTON_STEPS if zero.any() else 0):
        rough = rough_posterior(stand_in(rate))
        expected = rough.log_abundance.mean(-1)[:, model.states] + rough.log_q.mean(-1)
        rate = np.where(zero, np.exp(np.clip(expected, -10, 1)), rate)
    return stand_in(rate)
