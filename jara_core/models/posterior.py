"""A fitted model: the draws that an engine returns, and the Fit that holds them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.estimates import Flags, Floats, Integers, Interval
from jara_core.base.messages import Notice
from jara_core.base.settings import ModelSettings
from jara_core.base.trajectories import Growth, Trajectories, centred, lognormal_correction
from jara_core.models.inference_data import LARGEST_R_HAT, by_chain, for_installed_arviz
from jara_core.models.observations import log_density, log_scale_variance, log_undetected, replicate
from jara_core.models.specification import Specification
from jara_core.reading.series import Series

if TYPE_CHECKING:
    import xarray as xr

TREND_NAMES = ("r_bar", "block_effect")
LINK_NAMES = {"shared_sigma": (), "trend_spread": (), "colony_sigma": ("state",)}


@dataclass(frozen=True, eq=False)
class Variances:
    """A batch of the parameters given which all else is Gaussian.

    ``tau`` has a row for each group. Student-t errors add a factor on each observation's variance (by year
    and series) or on each step's (by year and state). Linked colonies add the standard deviations of their year
    effects and of their trends, and a σ for each colony.
    """

    sigma: Floats
    tau: Floats
    autocorrelation: Floats | None = None
    error_factors: Floats | None = None
    step_factors: Floats | None = None
    shared_sigma: Floats | None = None
    trend_spread: Floats | None = None
    colony_sigma: Floats | None = None

    def __len__(self) -> int:
        return len(self.sigma)

    def __getitem__(self, part: slice | Integers) -> "Variances":
        return replace(
            self, **{name: item[..., part] for name, item in vars(self).items() if item is not None}
        )

    def tiled(self, repeats: int) -> "Variances":
        """The values several times over, without the factors, which are only a means of drawing the states."""
        kept = vars(replace(self, error_factors=None, step_factors=None))
        return Variances(**{name: np.tile(item, repeats) for name, item in kept.items() if item is not None})

    def extra(self, groups: Integers) -> Floats:
        """τ² by series and draw."""
        return self.tau[groups] ** 2 if len(self.tau) else np.zeros((len(groups), len(self)))

    def extra_by_series(self, model: Specification) -> Floats:
        """The same, allowing for the size of linked colonies."""
        return self.extra(model.groups) * model.error_scales[:, None] ** 2

    def by_state(self) -> "Variances":
        """For a filter or a projection: where colonies are linked, σ has a row for each."""
        return self if self.colony_sigma is None else replace(self, sigma=self.colony_sigma)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Joint draws, along the last axis.

    ``trend`` holds r̄ for each state and, in a second row, the time block's effect. ``log_q`` has a row
    for each series, and ``log_abundance`` runs by year and state.
    """

    variances: Variances
    trend: Floats
    log_q: Floats
    log_abundance: Floats

    def of(self, series: Integers, draws: slice | Integers) -> "Posterior":
        """With the series in another order, and only some of the draws."""
        states, variances = series if len(series) == self.trend.shape[1] else [0], self.variances[draws]
        if variances.colony_sigma is not None:
            variances = replace(variances, colony_sigma=variances.colony_sigma[states])
        trend, log_abundance = (item[..., draws].take(states, 1) for item in (self.trend, self.log_abundance))
        return Posterior(variances, trend, self.log_q[series][:, draws], log_abundance)

    @classmethod
    def from_named(cls, model: Specification, found: Mapping[str, Floats]) -> "Posterior":
        """Gather draws that are held under their names in PyMC and ArviZ."""
        return cls(*named_parameters(model, found), found["log_abundance"])


def named_parameters(model: Specification, found: Mapping[str, Floats]) -> tuple[Variances, Floats, Floats]:
    """The variances, trend and log q, with what the model fixes filled in."""
    draws = found["r_bar"].shape[-1]
    sigma = found["sigma"] if model.process_error is None else np.full(draws, model.process_error)
    if model.linked:
        # In fits saved before format 6, each colony's σ followed from its size alone.
        found = {"colony_sigma": model.step_scales[:, None] * sigma, **found}
    variances = Variances(
        sigma,
        found["tau"] if model.group_names else np.empty((0, draws)),
        found["autocorrelation"] if model.autocorrelated else None,
        **{name: found[name] for name in LINK_NAMES if model.linked},
    )
    log_q = np.zeros((len(model.names), draws))
    if len(model.scaled):
        log_q[model.scaled] = found["log_q"]
    return variances, np.array([found[name] for name in TREND_NAMES[: model.trend_columns.shape[1]]]), log_q


@dataclass(frozen=True, eq=False)
class Sampling:
    """How the draws were made. ``method`` is direct, grid, importance, gibbs or nuts.

    Chains, where there are several, lie one after another along the draws.
    """

    engine: str
    method: str
    effective_draws: float
    chains: int = 1
    r_hat: float | None = None
    diverging: Flags | None = None

    @property
    def chains_agree(self) -> bool:
        return self.r_hat is None or self.r_hat <= LARGEST_R_HAT

    @property
    def divergences(self) -> int:
        return 0 if self.diverging is None else int(self.diverging.sum())


@dataclass(frozen=True, eq=False)
class Fit(Displayed):
    """Posterior draws, with the data and settings that gave them.

    Attributes
    ----------
    series : Series
        The input as it was read, before any years or series were left out.
    settings : ModelSettings
        Every setting of the fit, under the name of its keyword.
    trajectories : Trajectories
        Draws of abundance by year.
    notices : tuple of Notice
        What was interpreted, and any reason to doubt the fit. They include the reader's.
    """

    series: Series
    settings: ModelSettings
    # What was fitted, after years and series were left out and zeros replaced.
    specification: Specification
    posterior: Posterior
    sampling: Sampling
    notices: tuple[Notice, ...]
    # The function that extended the PyMC model, which a saved file cannot hold.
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
        found = Trajectories(
            years=model.years,
            names=model.state_names,
            log_abundance=posterior.log_abundance,
            observed=model.observed.max(1, keepdims=True) if model.shares_state else model.observed,
            rule=settings.average if model.model == "mixed" else "sum",
            correction=lognormal_correction(posterior.log_abundance)
            if corrected and not model.linked
            else None,
            active=np.logical_or.accumulate(model.observed) if begun_only else None,
            growth=Growth(
                expected,
                variances.by_state().sigma,
                variances.autocorrelation,
                model.time_block,
                model.heavy_tailed,
                shared_sigma=variances.shared_sigma,
            ),
            seed=settings.seed,
            notices=self.notices,
            source=model.source,
        )
        return centred(found) if corrected and model.linked else found

    @property
    def sentence(self) -> str:
        """Which model was used, and why."""
        return self.specification.reason

    @property
    def used_pymc(self) -> bool:
        """Then a refit takes about a minute, and need not give the same draws."""
        return self.sampling.engine == "pymc"

    def to_arviz(self) -> Any:
        """The draws as the installed ArviZ takes them.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The first before ArviZ 1, and the second from then on. It holds the posterior, the observations and
            their log likelihood.
        """
        return for_installed_arviz(to_data_tree(self))

    def parameter_draws(self) -> dict[str, tuple[tuple[str, ...], Floats]]:
        """The draws of each estimated parameter, under its name in PyMC and ArviZ.

        Returns
        -------
        dict
            For each parameter, the names of its dimensions and an array. The draws run along the last axis.
        """
        model, posterior = self.specification, self.posterior
        found: dict[str, tuple[tuple[str, ...], Floats]] = {
            name: (("state",), draws) for name, draws in zip(TREND_NAMES, posterior.trend, strict=False)
        }
        if model.process_error is None:
            found["sigma"] = ((), posterior.variances.sigma)
        if model.linked:
            found |= {name: (dims, getattr(posterior.variances, name)) for name, dims in LINK_NAMES.items()}
        if posterior.variances.autocorrelation is not None:
            found["autocorrelation"] = ((), posterior.variances.autocorrelation)
        if model.group_names:
            found["tau"] = (("group",), posterior.variances.tau)
        if len(model.scaled):
            found["log_q"] = (("scaled_series",), posterior.log_q[model.scaled])
        return found

    def parameter_table(self, interval: Interval | None = None) -> pd.DataFrame:
        """The estimated parameters as a table.

        Parameters
        ----------
        interval : Interval, optional
            The credible interval, such as an assessment's ``interval``. By default it is 95% and equal-tailed.

        Returns
        -------
        pandas.DataFrame
            A row for each ``parameter`` and what it is ``of``, with its ``median``, ``lower`` and ``upper``.
        """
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
        model, (mean, variance) = self.specification, self._scatter(column)
        return mean, log_scale_variance(model.likelihood, mean + np.log(model.effort[:, [column]]), variance)

    def replicate(self, column: int, rng: np.random.Generator) -> Floats:
        """The logs of new observations of one series, by year and draw."""
        (mean, variance), effort = self._scatter(column), np.log(self.specification.effort[:, [column]])
        return replicate(self.specification.likelihood, mean + effort, variance, rng) - effort

    def pointwise_log_likelihood(self) -> Floats:
        """The log density of each log observation, or count, given the states: by observation (year first) and draw."""
        model = self.specification
        values = model.values if model.counts is None else model.counts
        columns = np.nonzero(model.observed)[1]
        density = np.empty((len(columns), self.trajectories.draws))
        for column, observed in enumerate(model.observed.T):
            mean, variance = (item[observed] for item in self._scatter(column))
            density[columns == column] = log_density(
                model.likelihood,
                values[observed, column, None],
                mean + np.log(model.effort[observed, column, None]),
                variance,
            )
            if model.undetected and (zero := model.zero[observed, column]).any():
                rows, limit = np.flatnonzero(columns == column)[zero], values[observed, column][zero, None]
                density[rows] = log_undetected(model.likelihood, limit, mean[zero], variance[zero])
        return density

    def _scatter(self, column: int) -> tuple[Floats, Floats]:
        """In a year without an observation, the series' median known variance stands in."""
        model, posterior = self.specification, self.posterior
        known, observed = model.known_variance[:, column], model.observed[:, column]
        known = np.where(observed, known, np.median(known[observed]))
        mean = posterior.log_abundance[:, model.states[column]] + posterior.log_q[column]
        extra = posterior.variances.extra(model.groups[[column]]) * model.error_scales[column] ** 2
        return mean, known[:, None] + extra

    def to_dict(self) -> dict[str, Any]:
        """What was fitted, and how, in types that JSON can hold.

        Returns
        -------
        dict
            The model, series, years, engine, seed and convergence.
        """
        model, sampling = self.specification, self.sampling
        return {
            "source": model.source,
            "model": model.model,
            "colonies": "linked" if model.linked else "independent",
            "likelihood": model.likelihood,
            "zeros": model.choice.zeros,
            "sentence": self.sentence,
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


_ARTIFICIAL_CHAINS = 4


def to_data_tree(fit: Fit, states: Floats | None = None, whole: bool = True) -> "xr.DataTree":
    """The posterior, the observations and their pointwise log likelihood given the states.

    Unless it is to be ``whole``, the log likelihood is left out, and so are the states except any that are given.
    """
    import xarray as xr

    model, sampling, draws = fit.specification, fit.sampling, fit.trajectories.draws
    # R-hat needs several chains. Draws that are in no order can be dealt into any number of them.
    chains = sampling.chains if sampling.chains > 1 or draws % _ARTIFICIAL_CHAINS else _ARTIFICIAL_CHAINS
    rows, columns = np.nonzero(model.observed)
    labels = {
        "chain": np.arange(chains),
        "draw": np.arange(draws // chains),
        "year": model.years,
        **model.labels,
        "observation": np.arange(len(rows)),
    }

    def sampled(values: np.ndarray, *dims: str) -> xr.DataArray:
        dims = ("chain", "draw", *dims)
        return xr.DataArray(by_chain(values, chains), {dim: labels[dim] for dim in dims}, dims)

    posterior = {name: sampled(values, *dims) for name, (dims, values) in fit.parameter_draws().items()}
    if (states := fit.posterior.log_abundance if whole else states) is not None:
        posterior["log_abundance"] = sampled(states, "year", "state")
    posterior["log_total"] = sampled(fit.trajectories.log_total, "year")
    places = {
        "observation": labels["observation"],
        "observation_year": ("observation", model.years[rows]),
        "observation_series": ("observation", [model.names[column] for column in columns]),
    }
    name, values = ("log_value", np.log(model.values)) if model.counts is None else ("count", model.counts)
    groups = {
        "posterior": xr.Dataset(posterior),
        "observed_data": xr.Dataset({name: ("observation", values[rows, columns])}, places),
    }
    if whole:
        groups["log_likelihood"] = xr.Dataset(
            {name: sampled(fit.pointwise_log_likelihood(), "observation")}, places
        )
    if sampling.diverging is not None:
        groups["sample_stats"] = xr.Dataset({"diverging": sampled(sampling.diverging)})
    return xr.DataTree.from_dict(groups)
