"""Groups of strata, and the index of each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from jara_core.arrays import Floats, Integers
from jara_core.series.report import Report, quoted
from jara_core.trajectories import log_sum

WHOLE, STRATUM = "all", "stratum"


@dataclass(frozen=True, eq=False)
class Region:
    """``grouping`` is ``all``, ``stratum`` or a column of the table of areas. ``members`` are strata's positions."""

    grouping: str
    name: str
    members: Integers

    @property
    def address(self) -> str:
        """What selects this region and no other."""
        return WHOLE if self.grouping == WHOLE else f"{self.grouping}={self.name}"

    def __str__(self) -> str:
        return "all strata" if self.grouping == WHOLE else f"{self.grouping} {self.name}"

    def log_parts(self, log_indices: Floats, areas: Floats) -> Floats:
        """Each member's share of the log index, by member, year and draw."""
        weights = areas[self.members] / areas[self.members].sum()
        return log_indices[self.members] + np.log(weights)[:, None, None]

    def log_index(self, log_indices: Floats, areas: Floats) -> Floats:
        """log(Σ area · index / Σ area) by year and draw, from log indices by stratum, year and draw."""
        return log_sum(self.log_parts(log_indices, areas))


def regions_of(groupings: pd.DataFrame) -> list[Region]:
    """The whole, the regions of each grouping, and then each stratum. The table is indexed by stratum."""
    labels = {
        **{str(name): column for name, column in groupings.items()},
        STRATUM: groupings.index.to_series(),
    }
    return [Region(WHOLE, WHOLE, np.arange(len(groupings)))] + [
        Region(grouping, name, np.flatnonzero(column == name))
        for grouping, column in labels.items()
        for name in sorted(set(column) - {""})
    ]


def find_region(regions: list[Region], wanted: str | None, source: str) -> Region:
    """By its address, or by its name alone where that leaves no doubt: CA may be a country and a state."""
    if wanted is None:
        return regions[0]
    found = (
        [region for region in regions if region.address == wanted]
        or [region for region in regions if region.name == wanted]
        or [item for item in regions if wanted.casefold() in (item.name.casefold(), item.address.casefold())]
    )
    if len({tuple(region.members) for region in found}) == 1:
        return found[0]
    problem = "several regions are" if found else "no modelled region or stratum is"
    choices = {region.address: region.address for region in found or regions}
    raise Report(source).question(f"{problem} called {quoted(wanted)}.", "region", choices)
