"""What each region counts by: its size at the start of its own window, or its area (§4.5.4)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.settings import CombinationSettings
from jara_core.base.trajectories import log_sum, name_order
from jara_core.redlist.population import Population
from jara_core.redlist.projection import level_in
from jara_core.redlist.regions.members import Member
from jara_core.redlist.regions.region import Region
from jara_core.redlist.windows import Spans

# The log weight of a region in a pooled draw that takes another.
_LEFT_OUT = -200.0


@dataclass(frozen=True, eq=False, kw_only=True)
class WeightedRegions(Population):
    """The regions' weights and assumed changes refer to the window ``anchor``. Their data span some ``years``.

    In an earlier year, the weights are ``fixed`` at those found today. Log ``totals`` are by region, year and draw,
    from the year ``first``.
    """

    given: tuple[Region, ...]
    combination: CombinationSettings
    members: tuple[Member, ...]
    anchor: Spans
    years: tuple[int, int]
    fixed: Floats | None = None

    @property
    def draws(self) -> int:
        return self.members[0].deal.shape[-1]

    @property
    def weighting(self) -> str:
        return self.combination.weighting

    @property
    def rule(self) -> str:
        """As published, weighting by area means pooling."""
        return "pooled" if self.weighting == "area" and self.settings.as_published else self.weighting

    @cached_property
    def own(self) -> dict[str, Population]:
        """The populations of the regions that have data."""
        return {
            item.region.name: item.population
            for item in self.members
            if item.population and item.region.assessment
        }

    @property
    def none_since(self) -> int | None:
        """Every region must end in zeros."""
        years = [item.none_since or 0 for item in self.members]
        return max(years) if all(years) else None

    @property
    def years_seen(self) -> tuple[Integers, Integers]:
        seen, empty = map(np.concatenate, zip(*(own.years_seen for own in self.own.values()), strict=True))
        return np.unique(seen), np.setdiff1d(empty, seen)

    @property
    def _areas(self) -> Floats:
        areas = np.array([region.settings.area for region in self.given], dtype=float)
        return areas / areas.sum()

    def levels(self, totals: Floats, first: int, spans: Spans) -> Floats:
        """Log abundance at the start and at the end of each region's own window, by end, region and draw."""
        found = [
            [level_in(own, year - first, item.ends) for year in spans.over(item.generations).own]
            for item, own in zip(self.members, totals, strict=True)
        ]
        return np.array(found).swapaxes(0, 1)

    def weights(self, totals: Floats, first: int) -> Floats:
        """What brings each region's log total to the units that all share, by region and draw."""
        if self.fixed is not None:
            return self.fixed
        starts = self.levels(totals, first, self.anchor)[0]
        for row, item in enumerate(self.members):
            if since := item.none_since:
                # Nothing cannot be scaled up. Where a window starts with none, the weight is that of before.
                gone = self.anchor.over(item.generations).own.start >= since
                starts[row] = np.where(gone, level_in(totals[row], since - 1 - first, item.ends), starts[row])
        if self.rule == "area":
            return np.log(self._areas)[:, None] - starts
        if self.rule == "pooled":
            order = name_order([region.name for region in self.given])
            places = (np.arange(self.draws) + 0.5) / self.draws
            chosen = order[np.searchsorted(self._areas[order].cumsum(), places)]
            return np.where(np.arange(len(order))[:, None] == chosen, 0, _LEFT_OUT) - starts
        weights = np.zeros_like(starts)
        for row, item in enumerate(self.members):
            if size := item.region.settings.start_abundance:
                weights[row] = np.log(size) - starts[row]
            elif size := item.region.settings.present_abundance:
                weights[row] = np.log(size) - level_in(totals[row], self.anchor.frame.now - first, item.ends)
        return weights

    def shares(self, starts: Floats) -> Floats:
        """Each region's share of the weight, by region and draw."""
        if self.rule == "pooled":
            return np.broadcast_to(self._areas[:, None], starts.shape)
        return np.exp(starts - log_sum(starts))
