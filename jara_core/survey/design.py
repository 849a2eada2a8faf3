"""The counts that the model will see, as positions in arrays of strata, years, routes and observers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from jara_core.arrays import Floats, Integers
from jara_core.survey.basis import year_basis


@dataclass(frozen=True, eq=False)
class Design:
    """``count``, ``cell``, ``pair`` and ``first_year`` have an entry for each survey.

    A cell is a stratum in a year, numbered stratum by stratum. A pair is an observer on a route.
    ``occupied`` is the share of each stratum's routes on which the species was ever found.
    """

    years: Integers
    strata: tuple[str, ...]
    occupied: Floats
    basis: Floats
    count: Integers
    cell: Integers
    pair: Integers
    first_year: Integers
    pair_route: Integers
    pair_observer: Integers
    route_stratum: Integers

    @property
    def routes(self) -> int:
        return len(self.route_stratum)

    @property
    def observers(self) -> int:
        return int(self.pair_observer.max()) + 1

    def by_cell(self, values: Floats) -> Floats:
        """The sum of a value of each survey, by stratum and year."""
        shape = len(self.strata), len(self.years)
        return np.bincount(self.cell, values, shape[0] * shape[1]).reshape(shape).astype(float)


def design_of(counts: pd.DataFrame, occupied: pd.Series) -> Design:
    """Number the filtered counts. The order of their rows has no effect."""
    counts = counts.sort_values(["stratum", "route", "observer", "year", "count"])
    years = np.arange(counts["year"].min(), counts["year"].max() + 1)
    stratum, route, observer, pair = (
        counts.groupby(columns).ngroup().to_numpy().astype(np.int64)
        for columns in (["stratum"], ["stratum", "route"], ["observer"], ["stratum", "route", "observer"])
    )
    strata = tuple(counts["stratum"].unique())
    pair_rows, route_rows = (np.unique(codes, return_index=True)[1] for codes in (pair, route))
    return Design(
        years=years,
        strata=strata,
        occupied=occupied[list(strata)].to_numpy(float),
        basis=year_basis(len(years)),
        count=counts["count"].to_numpy(np.int64),
        cell=stratum * len(years) + counts["year"].to_numpy(np.int64) - years[0],
        pair=pair,
        first_year=counts["first_year"].to_numpy(np.int64),
        pair_route=route[pair_rows],
        pair_observer=observer[pair_rows],
        route_stratum=stratum[route_rows],
    )
