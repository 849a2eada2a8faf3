"""What one species brings to its group's indicators, in a few kilobytes."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from math import isnan, nan
from typing import Any, NamedTuple, Self

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.trajectories import Trajectories, generator
from jara_core.models.posterior import Fit
from jara_core.redlist.back_calculation import Listed
from jara_core.redlist.windows import observed_years
from jara_core.redlist.zero_runs import in_zero_runs

# How many draws a species keeps, and how many an index has. Each draw of an index combines the species anew.
KEPT_DRAWS, INDEX_DRAWS = 200, 1000
_STORED = "<f2"


class GroupMember(NamedTuple):
    """A row of a batch. Rows of the same ``species`` are its populations."""

    name: str
    species: str
    group: str = ""


def own_stream(name: str, purpose: str) -> np.random.Generator:
    """Random numbers that no other species shares, whatever the order of the species.

    The species of a batch have one seed, so their fits use the same random numbers. Paired draw by draw, they would
    all be high together and all low together, and an index of many would be as uncertain as one of them.
    """
    return generator(int.from_bytes(name.encode(errors="replace")), purpose)


@dataclass(frozen=True, eq=False)
class SpeciesCourse:
    """A species over the years: its ``listings``, and the yearly changes in its log abundance from ``start`` on.

    ``changes`` are means over all the draws. ``departures`` holds how far some draws lie from them, by year and
    draw. A few stated estimates give no changes, and goals alone give no listings. The changes end
    before any last run of zeros, which starts in ``none_since``. They start after a first run, and cross any other in
    equal steps: ``absent`` holds those years.
    """

    listings: list[Listed]
    start: int
    changes: Floats
    departures: np.ndarray
    none_since: int | None = None
    absent: tuple[int, ...] = ()

    @classmethod
    def of(cls, name: str, past: Trajectories, listings: Iterable[Listed], fit: Fit | None = None) -> Self:
        """Only the years from the first count to the last are used. Any ``fit`` says where the zeros are."""
        counted = past.observed.max(1)
        empty = in_zero_runs(fit, past.rule) if fit else np.zeros(len(counted), dtype=bool)
        empty = empty | (past.years >= (past.none_since or np.inf))
        seen = past.years[counted & ~empty]
        first, last = (int(seen[0]), int(seen[-1])) if len(seen) else (observed_years(past)[0],) * 2
        years = np.arange(first, (first if past.stated else last) + 1)
        totals = past.log_total[years - past.years[0]]
        if (zeros := np.isin(years, past.years[empty])).any() and len(seen):
            # The years between a count and a zero are as unknown as the zeros.
            for before, after in {(seen[seen < year][-1], seen[seen > year][0]) for year in years[zeros]}:
                ends = totals[before - first], totals[after - first]
                totals[before - first : after - first + 1] = np.linspace(*ends, after - before + 1)
        later, absent = (
            past.years[counted & empty & side].tolist() for side in (past.years > last, past.years < last)
        )
        chosen = own_stream(name, "kept").choice(past.draws, min(past.draws, KEPT_DRAWS), replace=False)
        kept = np.diff(totals[:, chosen], axis=0)
        departures = (kept - kept.mean(1, keepdims=True)).astype(_STORED)
        return cls(
            list(listings),
            first,
            np.diff(totals.mean(1)),
            departures,
            past.none_since or min(later, default=None),
            tuple(absent),
        )

    @property
    def end(self) -> int:
        return self.start + len(self.changes)

    def record(self) -> dict[str, Any]:
        """As JSON can hold it."""
        return {
            "listings": [
                [year, category, [None if isnan(share) else share for share in shares]]
                for year, category, shares in self.listings
            ],
            "start": self.start,
            "none_since": self.none_since,
            "absent": list(self.absent),
            "changes": self.changes.tolist(),
            "draws": self.departures.shape[1],
            "departures": base64.b64encode(self.departures.tobytes()).decode(),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        listings = [
            Listed(year, category, tuple(nan if share is None else share for share in shares))
            for year, category, shares in record["listings"]
        ]
        changes = np.array(record["changes"], dtype=float)
        departures = np.frombuffer(base64.b64decode(record["departures"]), _STORED)
        departures = departures.reshape(len(changes), record["draws"])
        return cls(
            listings,
            record["start"],
            changes,
            departures,
            record.get("none_since"),
            tuple(record.get("absent", ())),
        )
