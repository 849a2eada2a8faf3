"""The Kalman filters of ``filters`` as PyTensor graphs, which NUTS can differentiate."""

from typing import Any

import numpy as np

from jara_core.models.sampler import pt, pytensor
from jara_core.models.specification import Specification


class TensorFilter:
    """Filter ``residual``, the log observations less their trend line and log q, by year and series.

    ``step_variance`` runs by year and state. ``phi`` is the autocorrelation of growth, or None.
    """

    def __init__(
        self, model: Specification, residual: Any, variance: Any, step_variance: Any, phi: Any
    ) -> None:
        self._shape = (len(model.years), len(model.state_names))
        self._step_variance = step_variance
        weight = model.observed / variance
        self.log_likelihood = -(model.observed * pt.log(2 * np.pi * variance)).sum() / 2
        if len(model.scaled):
            yearly = weight.sum(1, keepdims=True)
            mean = (weight * residual).sum(1, keepdims=True) / (
                yearly + ~model.observed.any(1, keepdims=True)
            )
            self.log_likelihood -= (weight * (residual - mean) ** 2).sum() / 2
            weight, residual = yearly, mean
        zero = pt.zeros(self._shape[1], dtype="float64")
        start = [zero, zero + model.priors.first_sd**2]
        if phi is not None:
            start += [zero, zero, zero + step_variance[0]]
        terms, self._levels, self._spreads, *_ = pytensor.scan(
            _independent_step if phi is None else _autocorrelated_step,
            sequences=[pt.specify_shape(item, self._shape) for item in (residual, weight, step_variance)],
            outputs_info=[None, *start],
            non_sequences=[] if phi is None else [phi],
            return_updates=False,
        )
        self.log_likelihood += terms.sum()

    def states(self, noise: Any) -> Any:
        """Turn standard normal numbers into a draw of a random walk given the data."""
        filtered = self._spreads - self._step_variance
        pull = filtered / self._spreads * (np.arange(self._shape[0]) < self._shape[0] - 1)[:, None]
        own = self._levels * (1 - pull) + pt.sqrt(filtered * (1 - pull)) * noise
        backwards = pytensor.scan(
            lambda own, pull, later: own + pull * later,
            sequences=[pt.specify_shape(item[::-1], self._shape) for item in (own, pull)],
            outputs_info=[pt.zeros(self._shape[1], dtype="float64")],
            return_updates=False,
        )
        return pt.specify_shape(backwards[::-1], self._shape)


def _surprise(value: Any, weight: Any, level: Any, spread: Any) -> tuple[Any, Any, Any]:
    """A year's log density, its weighted prediction error, and how much the observation shrinks variances."""
    inflation = 1 + weight * spread
    pull = weight * (value - level) / inflation
    return -(pt.log(inflation) + pull * (value - level)) / 2, pull, inflation


def _independent_step(value: Any, weight: Any, step: Any, level: Any, uu: Any) -> list[Any]:
    term, pull, inflation = _surprise(value, weight, level, uu)
    return [term, level + uu * pull, uu / inflation + step]


def _autocorrelated_step(
    value: Any, weight: Any, step: Any, level: Any, uu: Any, slope: Any, ud: Any, dd: Any, phi: Any
) -> list[Any]:
    term, pull, inflation = _surprise(value, weight, level, uu)
    level, slope = level + uu * pull, slope + ud * pull
    uu, ud, dd = uu / inflation, ud / inflation, dd - ud**2 * weight / inflation
    return [
        term,
        level + slope,
        uu + 2 * ud + dd,
        phi * slope,
        phi * (ud + dd),
        phi**2 * dd + step * (1 - phi**2),
    ]
