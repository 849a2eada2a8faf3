"""The years of a trajectory that goals rest on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jara_core.arrays import Flags, Floats, Integers
from jara_core.estimates import Interval
from jara_core.goals.smooth import KNOT_SPACING, smooth
from jara_core.messages import JaraError, Notice, listing
from jara_core.trajectories import Trajectories, log_sum

# A spline with a knot every five years needs more points than that to tell a bend from noise.
FEWEST_YEARS = KNOT_SPACING + 1


@dataclass(frozen=True, eq=False)
class History:
    """Log indices by year and draw.

    ``held`` marks the years that the draws really held, and ``observed`` those with data behind them. A
    model's estimate for an uncounted year is held, but not observed.
    """

    years: Integers
    log_index: Floats
    held: Flags
    observed: Flags
    source: str
    notices: tuple[Notice, ...]

    @property
    def first(self) -> int:
        return int(self.years[0])

    @property
    def last(self) -> int:
        return int(self.years[-1])

    @property
    def draws(self) -> int:
        return self.log_index.shape[-1]

    @cached_property
    def log_smooth(self) -> Floats:
        if (count := self.held.sum()) < FEWEST_YEARS:
            raise JaraError(
                f"{self.source}: {self.first} to {self.last} holds {count} years of data, and the smooth needs at "
                f"least {FEWEST_YEARS}. Give more years."
            )
        return smooth(self.years, self.log_index, self.held)

    def at(self, year: int) -> Floats:
        """The log smooth in one year, by draw."""
        return self.log_smooth[year - self.first]

    def log_mean(self, first: int, last: int) -> Floats:
        """The log of the smooth's arithmetic mean over some years, by draw."""
        return log_sum(self.log_smooth[first - self.first : last - self.first + 1]) - np.log(last - first + 1)

    def interval(self, level: float, kind: str) -> Interval:
        """One draw has no shortest interval, and needs none."""
        return Interval(level, kind) if self.draws > 1 else Interval(level)

    def describe(self) -> dict[str, Any]:
        return {"source": self.source, "first_year": self.first, "last_year": self.last, "draws": self.draws}

    def between(self, first: int, last: int) -> "History":
        rows = slice(first - self.first, last - self.first + 1)
        return replace(
            self, **{name: getattr(self, name)[rows] for name in ("years", "log_index", "held", "observed")}
        )


def history_of(past: Trajectories, start_year: int | None, end_year: int | None) -> History:
    """Keep the chosen years, from the first to the last that have data."""
    held = np.ones(len(past.years), dtype=bool) if past.interpolated is None else ~past.interpolated
    # An exact series comes as many equal draws.
    exact = (past.log_total == past.log_total[:, :1]).all()
    log_index = past.log_total[:, :1] if exact else past.log_total
    whole = History(past.years, log_index, held, past.observed.any(1) & held, past.source, ())
    chosen = (past.years >= (start_year or 0)) & (
        past.years <= (whole.last if end_year is None else end_year)
    )
    if not (chosen & whole.observed).any():
        raise JaraError(
            f"{past.source}: no year of data is left. They run from {whole.first} to {whole.last}; check "
            "--start-year and --end-year."
        )
    kept = whole.between(*past.years[chosen & whole.observed][[0, -1]])
    notices = [notice for notice in past.notices if notice.code != "years-interpolated"]
    if len(kept.years) < len(whole.years):
        cause = "" if len(kept.years) == chosen.sum() else " Years without data at either end are left out."
        message = f"The goals use {kept.first} to {kept.last}, out of {whole.first} to {whole.last}.{cause}"
        notices.append(Notice("goal-years-cut", message))
    if not kept.held.all():
        message = (
            f"There are no values for {listing(kept.years[~kept.held])}. The smooth is fitted to the other "
            "years, each in its own place, and runs across the gaps."
        )
        notices.append(Notice("gaps-smoothed", message, "warning"))
    return replace(kept, notices=tuple(notices))
