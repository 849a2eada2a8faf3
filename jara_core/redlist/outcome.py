"""What draws of a change mean under one criterion's thresholds."""

from dataclasses import asdict, dataclass
from math import nan
from typing import Any

from jara_core.arrays import Floats
from jara_core.estimates import Estimate, Interval
from jara_core.redlist.thresholds import Bands, Category
from jara_core.redlist.windows import Window


@dataclass(frozen=True, eq=False)
class Outcome:
    """``change`` is in percent, negative for a decline. ``probabilities`` has CR, EN, VU, NT and LC."""

    change: Estimate
    probabilities: dict[str, float]
    category: Category

    def to_dict(self) -> dict[str, Any]:
        return {
            "change": self.change.to_dict(),
            "probabilities": dict(self.probabilities),
            "category": asdict(self.category),
        }

    def to_row(self, window: Window) -> dict[str, Any]:
        """The same as one flat row of a table, after the window that it was measured over."""
        return asdict(window) | self.change.to_dict() | self.probabilities | asdict(self.category)


def future_columns(wider: Outcome | None) -> dict[str, Any]:
    """A row's limits and category with future variation, or blanks where there is none to allow for."""
    return {
        "future_lower": wider.change.lower if wider else nan,
        "future_upper": wider.change.upper if wider else nan,
        "future_most_probable": wider.category.most_probable if wider else "",
    }


def outcome_of(changes: Floats, bands: Bands, interval: Interval) -> Outcome:
    return Outcome(interval.estimate(changes), bands.probabilities(changes), bands.verdict(changes))
