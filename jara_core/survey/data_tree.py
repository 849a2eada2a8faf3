"""A survey's draws as the labelled arrays that ArviZ reads and NetCDF stores, and back."""

import numpy as np
import pandas as pd
import xarray as xr

from jara_core.arrays import Floats, read_only
from jara_core.survey.result import INDICES, SurveyDraws

_BY_STRATUM, _BY_YEAR = ("areas", "routes", "routes_surveyed"), ("surveys", "totals")


def by_chain(draws: Floats, chains: int) -> Floats:
    """From draws on the last axis to (chain, draw, …)."""
    return np.moveaxis(draws, -1, 0).reshape(chains, -1, *draws.shape[:-1])


def to_data_tree(draws: SurveyDraws, chains: int) -> xr.DataTree:
    places = {"stratum": list(draws.groupings.index), "year": draws.years}
    named = {
        f"log_{index}": draws.log_indices[index].astype(np.float32) for index in INDICES
    } | draws.parameters
    posterior = xr.Dataset(
        {
            name: (("chain", "draw", *places)[: values.ndim + 1], by_chain(values, chains))  # type: ignore[arg-type]
            for name, values in named.items()
        }
    )
    posterior = posterior.assign_coords(
        {name: np.arange(posterior.sizes[name]) for name in ("chain", "draw")} | places
    )
    constant = {name: ("stratum", getattr(draws, name)) for name in _BY_STRATUM} | {
        name: (tuple(places), getattr(draws, name)) for name in _BY_YEAR
    }
    return xr.DataTree.from_dict({"posterior": posterior, "constant_data": xr.Dataset(constant, places)})


def from_data_tree(tree: xr.DataTree, groupings: dict[str, list[str]], parameters: list[str]) -> SurveyDraws:
    def draws(name: str) -> Floats:
        values = tree.children["posterior"].dataset[name].values
        return read_only(np.moveaxis(values.reshape(-1, *values.shape[2:]), 0, -1).astype(float, order="C"))

    constant = tree.children["constant_data"].dataset
    return SurveyDraws(
        years=constant["year"].values.astype(np.int64),
        groupings=pd.DataFrame(groupings, pd.Index(map(str, constant["stratum"].values), name="stratum")),
        log_indices={index: draws(f"log_{index}") for index in INDICES},
        parameters={name: draws(name) for name in parameters},
        **{name: read_only(constant[name].values) for name in (*_BY_STRATUM, *_BY_YEAR)},
    )
