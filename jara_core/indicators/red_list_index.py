"""The Red List Index: 1 − Σw / (5N) over N species, where LC to CR weigh 0 to 4 and an extinct species weighs 5."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from jara_core.base.estimates import Flags, Floats, Integers, Interval
from jara_core.indicators.members import INDEX_DRAWS, own_stream
from jara_core.reading.categories import EXTINCT, POSSIBLY_EXTINCT
from jara_core.redlist.back_calculation import Listed, listed_years
from jara_core.redlist.thresholds import CATEGORIES

_HEAVIEST = 5
WEIGHTS = {"LC": 0, "NT": 1, "VU": 2, "EN": 3, "CR": 4} | dict.fromkeys(EXTINCT, _HEAVIEST)
_BY_RANK = np.array([WEIGHTS[category] for category in CATEGORIES])


class Standing(NamedTuple):
    """The ``categories`` by species and year. Where one is not that year's ``own``, it is held from another year.

    ``probabilities`` has a further axis, from CR to LC. Without it the categories are taken as certain.
    """

    names: Sequence[str]
    groups: Sequence[str]
    years: Integers
    categories: np.ndarray
    own: Flags
    probabilities: Floats | None = None

    def of_years(self, kept: Flags) -> "Standing":
        return self._replace(
            years=self.years[kept],
            categories=self.categories[:, kept],
            own=self.own[:, kept],
            probabilities=None if self.probabilities is None else self.probabilities[:, kept],
        )

    def weights(self, possibly_extinct: str = "CR") -> Floats:
        """Those of the listed categories. A species that is left out of a year has NaN."""
        found = np.full(self.categories.shape, np.nan)
        weights = WEIGHTS | dict.fromkeys(POSSIBLY_EXTINCT, WEIGHTS[possibly_extinct])
        for category, weight in weights.items():
            found[self.categories == category] = weight
        return found


def standing_of(
    names: Sequence[str], groups: Sequence[str], listings: Sequence[Sequence[Listed]], every: int
) -> Standing:
    """The same species stand in every year, so that none moves the index merely by entering or leaving.

    Each is held at its first listing before that year, and at its last one afterwards.
    """
    first, last = min(own[0].year for own in listings), max(own[-1].year for own in listings)
    years = np.array(listed_years(first, last, every))
    shape = (len(names), len(years))
    categories, own, probabilities = np.empty(shape, "U7"), np.empty(shape, bool), np.empty((*shape, 5))
    for row, listed in enumerate(listings):
        known = np.array([item.year for item in listed])
        latest = np.maximum(np.searchsorted(known, years, side="right") - 1, 0)
        categories[row] = np.array([item.category for item in listed])[latest]
        own[row] = (known[0] <= years) & (years <= known[-1])
        probabilities[row] = np.array([item.probabilities for item in listed])[latest]
    # A few stated estimates give a category, but no probabilities.
    certain = categories[..., None] == np.array(CATEGORIES)
    return Standing(
        names, groups, years, categories, own, np.where(np.isnan(probabilities), certain, probabilities)
    )


def index_of(weights: Floats) -> Floats:
    """The index in each year, from weights by species and year. It is NaN where no species counts."""
    counted = (~np.isnan(weights)).sum(0)
    return 1 - np.nansum(weights, 0) / (_HEAVIEST * np.where(counted, counted, np.nan))


def _expected(standing: Standing, weights: Floats) -> Floats:
    if standing.probabilities is None:
        return weights
    return np.where(np.isin(standing.categories, CATEGORIES), standing.probabilities @ _BY_RANK, weights)


def _drawn(standing: Standing, weights: Floats, rows: Integers) -> Floats:
    """Draws of the summed weights by year. Each species' category is drawn from its probabilities, on its own."""
    assert standing.probabilities is not None
    total = np.zeros((len(standing.years), INDEX_DRAWS))
    for row in rows:
        chances = own_stream(standing.names[row], "category").random(INDEX_DRAWS)
        # The weight is the number of the four thresholds that are reached.
        reached = standing.probabilities[row, :, :-1].cumsum(1)
        drawn = (chances < reached[..., None]).sum(1, dtype=np.int8)
        # What the assessor says of extinction is taken as certain.
        stated = ~np.isin(standing.categories[row], CATEGORIES)
        drawn[stated] = weights[row, stated, None]
        total += drawn
    return total


def index_tables(standing: Standing, weights: Floats) -> Iterator[tuple[str | None, pd.DataFrame]]:
    """The index of each group, and last that of all the species together, under None."""
    expected, groups = _expected(standing, weights), np.array(standing.groups)

    def table(rows: Integers, drawn: Floats | None) -> pd.DataFrame:
        value, counted = index_of(expected[rows]), ~np.isnan(weights[rows])
        lower = upper = np.full(len(value), np.nan)
        if drawn is not None:
            _, lower, upper = Interval().summarise(1 - drawn / (_HEAVIEST * len(rows)))
        columns = {
            "year": standing.years,
            "value": value,
            # With few species the draws move in steps, and nearly all may lie on one side of their mean.
            "lower": np.minimum(lower, value),
            "upper": np.maximum(upper, value),
            "as_listed": index_of(weights[rows]),
            "species": counted.sum(0),
            "assessed": (counted & standing.own[rows]).sum(0),
        }
        return pd.DataFrame(columns).iloc[np.flatnonzero(counted.any(0))].reset_index(drop=True)

    total = None
    for group in sorted(set(standing.groups)):
        rows = np.flatnonzero(groups == group)
        drawn = None if standing.probabilities is None else _drawn(standing, weights, rows)
        total = drawn if total is None or drawn is None else total + drawn
        yield group, table(rows, drawn)
    yield None, table(np.arange(len(groups)), total)


def drivers(standing: Standing, weights: Floats) -> pd.DataFrame:
    """Each species' ``contribution`` to the change from the first year to the last. Together they make that change.

    A species that enters or leaves contributes by how far it stands from the first year's mean.
    """
    ends = np.flatnonzero(~np.isnan(weights).all(0))[[0, -1]]
    expected = _expected(standing, weights)[:, ends]
    parts = np.nan_to_num(np.nanmean(expected[:, 0]) - expected) / (_HEAVIEST * (~np.isnan(expected)).sum(0))
    table = pd.DataFrame(
        {
            "name": standing.names,
            "group": standing.groups,
            "first_category": standing.categories[:, ends[0]],
            "last_category": standing.categories[:, ends[1]],
            "contribution": (parts[:, 1] - parts[:, 0]).round(15) + 0.0,
        }
    )
    counted = np.flatnonzero(~np.isnan(expected).all(1))
    return table.iloc[counted].sort_values(["contribution", "name"], ignore_index=True)
