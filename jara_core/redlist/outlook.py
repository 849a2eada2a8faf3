"""Fitted and projected years as one trajectory."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.estimates import percent_change
from jara_core.messages import JaraError
from jara_core.redlist.windows import Window, smoothed_level
from jara_core.trajectories import Trajectories


@dataclass(frozen=True, eq=False)
class Outlook:
    """The years that were fitted, and the projected years that follow them."""

    past: Trajectories
    future: Trajectories

    @property
    def now(self) -> int:
        return int(self.past.years[-1])

    @cached_property
    def years(self) -> Integers:
        return np.concatenate([self.past.years, self.future.years])

    @cached_property
    def log_total(self) -> Floats:
        return np.concatenate([self.past.log_total, self.future.log_total])

    def row(self, year: int) -> int:
        if not self.years[0] <= year <= self.years[-1]:
            raise JaraError(
                f"{self.past.source}: the trajectory runs from {self.years[0]} to {self.years[-1]}, and does "
                f"not hold {year}. Choose a year inside it, or go further with --project-to."
            )
        return int(year - self.years[0])

    def window_change(self, window: Window) -> Floats:
        """Draws of the percentage change between the three-year medians at a window's ends."""
        start, end = (smoothed_level(self.log_total, self.row(year)) for year in (window.start, window.end))
        return percent_change(end - start)

    def change(self, start: int, end: int) -> Floats:
        """Draws of the percentage change between two single years."""
        return percent_change(self.log_total[self.row(end)] - self.log_total[self.row(start)])

    def parts(self, year: int) -> tuple[Floats, Floats]:
        """One year's log abundance by part and draw, and the correction that the total subtracts."""
        holder = self.past if year <= self.now else self.future
        row = year - holder.years[0]
        correction = np.zeros(len(holder.names)) if holder.correction is None else holder.correction[row]
        return holder.log_abundance[row], correction
