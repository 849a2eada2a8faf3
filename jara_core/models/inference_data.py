"""The bridge to ArviZ. Every difference between ArviZ 0.23 and ArviZ 1 is kept here."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np

from jara_core.base.estimates import Floats

if TYPE_CHECKING:
    import xarray as xr

LARGEST_R_HAT, FEWEST_EFFECTIVE_DRAWS = 1.01, 400


def by_chain(draws: np.ndarray, chains: int) -> np.ndarray:
    """From draws on the last axis to (chain, draw, …)."""
    return np.moveaxis(draws, -1, 0).reshape(chains, -1, *draws.shape[:-1])


def end_to_end(values: Floats) -> Floats:
    """The way back from ``by_chain``, as a new array."""
    return np.moveaxis(values.reshape(-1, *values.shape[2:]), 0, -1).copy()


def convergence(variables: Sequence[Floats]) -> tuple[float, float]:
    """The least bulk effective sample size and the largest R-hat, over arrays of (chain, draw, …)."""
    from arviz_stats.base import array_stats

    stacked = np.concatenate([values.reshape(*values.shape[:2], -1) for values in variables], axis=2)
    effective = array_stats.ess(stacked, chain_axis=0, draw_axis=1, method="bulk")
    return float(np.min(effective)), float(np.max(array_stats.rhat(stacked, chain_axis=0, draw_axis=1)))


def for_installed_arviz(tree: "xr.DataTree") -> Any:
    """ArviZ 1 reads a DataTree; earlier releases want their own container."""
    if not version("arviz").startswith("0."):
        return tree
    import arviz

    return arviz.InferenceData.from_datatree(tree)
