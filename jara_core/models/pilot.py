"""Rough answers that guide NUTS. They change how well it mixes, and never what it converges to."""

from dataclasses import replace

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.models.exact import complete
from jara_core.models.gibbs import sample_gibbs
from jara_core.models.observations import log_density, log_undetected
from jara_core.models.posterior import Variances
from jara_core.models.specification import Specification

_DRAWS, _CHAIN_DRAWS, _TYPICAL_ERROR = 200, 2000, 0.15
# A zero's stand-in lies no further than this below the draws, and has at least this precision.
_FURTHEST, _LEAST_PRECISION = 5.0, 1e-4


class Pilot:
    """Rough ``draws``, and a normal stand-in for every observation, by year and series.

    ``values`` are centred logs. Their variance is ``known``, and τ² besides wherever the value ``scatters``.
    """

    def __init__(self, model: Specification) -> None:
        self.model = model
        if model.linked or model.fits_zeros:
            self.draws = sample_gibbs(model, _CHAIN_DRAWS, seed=0)[0]
        else:
            sigma = np.full(_DRAWS, model.process_error or _TYPICAL_ERROR)
            tau = np.full((len(model.group_names), _DRAWS), _TYPICAL_ERROR)
            self.draws = complete(model, Variances(sigma, tau), seed=0)
        self.values, self.known = model.centred.copy(), model.known_variance.copy()
        if model.counts is not None:
            self.known += 1 / np.fmax(model.counts, 1)
        self.scatters = ~(model.zero & model.fits_zeros)
        if not self.scatters.all():
            self.values[model.zero], self.known[model.zero] = self._zeros()

    def _zeros(self) -> tuple[Floats, Floats]:
        """The slope of a normal log density is a straight line, which is fitted to the slopes of the true one."""
        model, draws, step = self.model, self.draws, 1e-4
        years, series = cells = np.nonzero(model.zero)
        mean = draws.log_abundance[years, model.states[series]] + draws.log_q[series]
        variance = model.known_variance[cells][:, None] + draws.variances.extra_by_series(model)[series]

        def log_chance(mean: Floats) -> Floats:
            if model.undetected:
                return log_undetected(model.likelihood, model.values[cells][:, None], mean, variance)
            expected = mean + np.log(model.effort[cells])[:, None]
            return np.asarray(log_density(model.likelihood, 0, expected, variance))

        slopes = (log_chance(mean + step) - log_chance(mean)) / step
        slope, centre = slopes.mean(1), mean.mean(1)
        curvature = -(slopes * (mean - centre[:, None])).mean(1) / mean.var(1)
        precision = np.maximum(curvature, -slope / _FURTHEST).clip(_LEAST_PRECISION)
        return centre + slope / precision - model.centres[series], 1 / precision

    def typical(self) -> Variances:
        """The median of each variance, as a batch of one."""
        found = self.draws.variances
        medians = {
            name: np.median(item, -1, keepdims=True) for name, item in vars(found).items() if item is not None
        }
        return replace(found, **medians)
