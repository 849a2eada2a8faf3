"""Fitted and projected years as one trajectory."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.estimates import percent_change
from jara_core.messages import JaraError
from jara_core.redlist.projection import extrapolate_back, project
from jara_core.redlist.windows import Span
from jara_core.settings.assessment import AssessmentSettings
from jara_core.trajectories import Trajectories


@dataclass(frozen=True, eq=False)
class Outlook:
    """The years that were fitted, the projected years that follow, and any extrapolated ``earlier`` ones."""

    past: Trajectories
    future: Trajectories
    earlier: Trajectories | None = None

    @classmethod
    def covering(cls, past: Trajectories, span: Span, settings: AssessmentSettings) -> "Outlook":
        """Reach a year past both ends of a span, as its three-year medians need."""
        first, last = int(np.min(span.start)) - 1, int(np.max(span.end)) + 1
        earlier = extrapolate_back(past, first, settings) if first < past.years[0] else None
        return cls(past, project(past, max(last, past.years[-1] + 1), settings), earlier)

    @property
    def now(self) -> int:
        return int(self.past.years[-1])

    @property
    def _pieces(self) -> list[Trajectories]:
        return [piece for piece in (self.earlier, self.past, self.future) if piece is not None]

    @cached_property
    def years(self) -> Integers:
        return np.concatenate([piece.years for piece in self._pieces])

    @cached_property
    def log_total(self) -> Floats:
        return np.concatenate([piece.log_total for piece in self._pieces])

    def row(self, year: int) -> int:
        if not self.years[0] <= year <= self.years[-1]:
            raise JaraError(
                f"{self.past.source}: the trajectory runs from {self.years[0]} to {self.years[-1]}, and does "
                f"not hold {year}. Choose a year inside it."
            )
        return int(year - self.years[0])

    def level(self, year: Integers | int, ends: str) -> Floats:
        """Each draw's log total in a year, or the median of the three years around it."""
        rows, draws = year - self.years[0], np.arange(self.past.draws)
        at = self.log_total[rows, draws]
        if ends == "single-year":
            return at
        before, after = self.log_total[rows - 1, draws], self.log_total[rows + 1, draws]
        return np.maximum(np.minimum(before, at), np.minimum(np.maximum(before, at), after))

    def span_change(self, span: Span, ends: str) -> Floats:
        """Draws of the percentage change over a window."""
        return percent_change(self.level(span.end, ends) - self.level(span.start, ends))

    def change(self, start: int, end: int) -> Floats:
        """Draws of the percentage change between two single years."""
        return percent_change(self.log_total[self.row(end)] - self.log_total[self.row(start)])

    def parts(self, year: int) -> tuple[Floats, Floats]:
        """One year's log abundance by part and draw, and the correction that the total subtracts."""
        holder = next(piece for piece in self._pieces if year <= piece.years[-1])
        row = year - holder.years[0]
        correction = np.zeros(len(holder.names)) if holder.correction is None else holder.correction[row]
        return holder.log_abundance[row], correction
