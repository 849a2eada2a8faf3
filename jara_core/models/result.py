"""A fitted model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jara_core.arrays import Floats
from jara_core.estimates import Interval
from jara_core.messages import Notice
from jara_core.models.likelihoods import log_density, log_scale_variance, replicate
from jara_core.models.posterior import TREND_NAMES, Posterior, Sampling
from jara_core.models.specification import Specification
from jara_core.series import Series
from jara_core.settings.model import ModelSettings
from jara_core.trajectories import Growth, Trajectories, lognormal_correction


@dataclass(frozen=True, eq=False)
class Fit:
    """Posterior draws, with the data and settings that gave them.

    ``series`` is the input as it was read. ``specification`` holds what was fitted, after years and series
    were left out and zeros replaced. ``notices`` include the reader's. ``extend`` is the function that
    extended the PyMC model, which a saved file cannot hold.
    """

    series: Series
    settings: ModelSettings
    specification: Specification
    posterior: Posterior
    sampling: Sampling
    notices: tuple[Notice, ...]
    extend: Callable[[Any], object] | None = None

    def __repr__(self) -> str:
        model = self.specification
        return (
            f"<Fit: {model.model} model of {len(model.names)} series from {model.source}, "
            f"{model.years[0]} to {model.years[-1]}, {self.trajectories.draws} draws>"
        )

    @cached_property
    def trajectories(self) -> Trajectories:
        """Draws of abundance by year, which is all that an assessment needs."""
        model, posterior, settings = self.specification, self.posterior, self.settings
        variances = posterior.variances
        corrected = model.model == "census" and settings.bias_correction
        begun_only = model.model == "mixed" and not settings.backcast
        expected = posterior.trend.sum(0) - variances.sigma**2 / 2
        return Trajectories(
            years=model.years,
            names=model.state_names,
            log_abundance=posterior.log_abundance,
            observed=model.observed.max(1, keepdims=True) if model.shares_state else model.observed,
            rule=settings.average if model.model == "mixed" else "sum",
            correction=lognormal_correction(posterior.log_abundance) if corrected else None,
            active=np.logical_or.accumulate(model.observed) if begun_only else None,
            growth=Growth(
                expected, variances.sigma, variances.autocorrelation, model.time_block, model.heavy_tailed
            ),
            seed=settings.seed,
            notices=self.notices,
            source=model.source,
        )

    def to_arviz(self) -> Any:
        """The draws as the installed ArviZ takes them: an ``InferenceData`` before ArviZ 1, then a ``DataTree``."""
        from jara_core.models.inference_data import for_installed_arviz, to_data_tree

        return for_installed_arviz(to_data_tree(self))

    def parameter_draws(self) -> dict[str, tuple[tuple[str, ...], Floats]]:
        """The dimensions and draws of each estimated parameter, under its name in PyMC and ArviZ."""
        model, posterior = self.specification, self.posterior
        found: dict[str, tuple[tuple[str, ...], Floats]] = {
            name: (("state",), draws) for name, draws in zip(TREND_NAMES, posterior.trend, strict=False)
        }
        if model.process_error is None:
            found["sigma"] = ((), posterior.variances.sigma)
        if posterior.variances.autocorrelation is not None:
            found["autocorrelation"] = ((), posterior.variances.autocorrelation)
        if model.group_names:
            found["tau"] = (("group",), posterior.variances.tau)
        if len(model.scaled):
            found["log_q"] = (("scaled_series",), posterior.log_q[model.scaled])
        return found

    def parameter_table(self, interval: Interval | None = None) -> pd.DataFrame:
        """A row for each estimated parameter: its name, what it is ``of``, its median and interval."""
        labels = self.specification.labels
        tables = [
            (interval or Interval())
            .table(np.atleast_2d(draws))
            .assign(parameter=name, of=labels[dims[0]] if dims else "")
            for name, (dims, draws) in self.parameter_draws().items()
        ]
        return pd.concat(tables, ignore_index=True)[["parameter", "of", "median", "lower", "upper"]]

    def expected(self, column: int) -> tuple[Floats, Floats]:
        """The mean and variance of one series' log observations, by year and draw."""
        mean, variance = self._scatter(column)
        return mean, log_scale_variance(self.specification.likelihood, mean, variance)

    def replicate(self, column: int, rng: np.random.Generator) -> Floats:
        """The logs of new observations of one series, by year and draw."""
        return replicate(self.specification.likelihood, *self._scatter(column), rng)

    def pointwise_log_likelihood(self) -> Floats:
        """The log density of each log observation, or count, given the states: by observation (year first) and draw."""
        model = self.specification
        values = model.values if model.counts is None else model.counts
        columns = np.nonzero(model.observed)[1]
        density = np.empty((len(columns), self.trajectories.draws))
        for column, observed in enumerate(model.observed.T):
            mean, variance = (item[observed] for item in self._scatter(column))
            density[columns == column] = log_density(
                model.likelihood, values[observed, column, None], mean, variance
            )
        return density

    def _scatter(self, column: int) -> tuple[Floats, Floats]:
        """In a year without an observation, the series' median known variance stands in."""
        model, posterior = self.specification, self.posterior
        known, observed = model.known_variance[:, column], model.observed[:, column]
        known = np.where(observed, known, np.median(known[observed]))
        mean = posterior.log_abundance[:, model.states[column]] + posterior.log_q[column]
        return mean, known[:, None] + posterior.variances.extra(model.groups[[column]])

    def to_dict(self) -> dict[str, Any]:
        """What was fitted, and how, for JSON."""
        model, sampling = self.specification, self.sampling
        return {
            "source": model.source,
            "model": model.model,
            "series": list(model.names),
            "first_year": int(model.years[0]),
            "last_year": int(model.years[-1]),
            "observations": int(model.observed.sum()),
            "fixed_error": model.fixed_error,
            "engine": sampling.engine,
            "draws": self.trajectories.draws,
            "effective_draws": round(sampling.effective_draws),
            "r_hat": sampling.r_hat,
            "divergences": sampling.divergences,
            "seed": self.settings.seed,
        }
