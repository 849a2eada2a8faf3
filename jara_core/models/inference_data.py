"""The bridge to ArviZ. Every difference between ArviZ 0.23 and ArviZ 1 is kept here."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from jara_core.base.estimates import Floats

if TYPE_CHECKING:
    from jara_core.models.posterior import Fit

_ARTIFICIAL_CHAINS = 4


def convergence(variables: Sequence[Floats]) -> tuple[float, float]:
    """The least bulk effective sample size and the largest R-hat, over arrays of (chain, draw, …)."""
    from arviz_stats.base import array_stats

    stacked = np.concatenate([values.reshape(*values.shape[:2], -1) for values in variables], axis=2)
    effective = array_stats.ess(stacked, chain_axis=0, draw_axis=1, method="bulk")
    return float(np.min(effective)), float(np.max(array_stats.rhat(stacked, chain_axis=0, draw_axis=1)))


def to_data_tree(fit: "Fit") -> xr.DataTree:
    """The posterior, the observations and their pointwise log likelihood given the states."""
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
        by_chain = np.moveaxis(values, -1, 0).reshape(chains, -1, *values.shape[:-1])
        return xr.DataArray(
            by_chain, {dim: labels[dim] for dim in ("chain", "draw", *dims)}, ("chain", "draw", *dims)
        )

    posterior = {name: sampled(values, *dims) for name, (dims, values) in fit.parameter_draws().items()}
    posterior["log_abundance"] = sampled(fit.posterior.log_abundance, "year", "state")
    posterior["log_total"] = sampled(fit.trajectories.log_total, "year")
    places = {
        "observation": labels["observation"],
        "observation_year": ("observation", model.years[rows]),
        "observation_series": ("observation", [model.names[column] for column in columns]),
    }
    name, values = ("log_value", np.log(model.values)) if model.counts is None else ("count", model.counts)
    groups = {
        "posterior": xr.Dataset(posterior),
        "log_likelihood": xr.Dataset({name: sampled(fit.pointwise_log_likelihood(), "observation")}, places),
        "observed_data": xr.Dataset({name: ("observation", values[rows, columns])}, places),
    }
    if sampling.diverging is not None:
        groups["sample_stats"] = xr.Dataset({"diverging": sampled(sampling.diverging)})
    return xr.DataTree.from_dict(groups)


def for_installed_arviz(tree: xr.DataTree) -> Any:
    """ArviZ 1 reads a DataTree; earlier releases want their own container."""
    if not version("arviz").startswith("0."):
        return tree
    import arviz

    return arviz.InferenceData.from_datatree(tree)
