"""The rate and the size of change between two years, draw by draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.estimates import Estimate, Interval, percent_change
from jara_core.messages import JaraError


@dataclass(frozen=True)
class Trend:
    """``annual`` is in percent a year, and ``change`` in percent over the whole span.

    ``declines`` maps a percentage to the probability that the total decline exceeds it.
    """

    start: int
    end: int
    annual: Estimate
    change: Estimate
    declines: dict[float, float]

    def to_dict(self) -> dict[str, Any]:
        return {
            "start": self.start,
            "end": self.end,
            "annual": self.annual.to_dict(),
            "change": self.change.to_dict(),
            "declines": {f"{size:g}": share for size, share in self.declines.items()},
        }

    def to_row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"start": self.start, "end": self.end}
        for name, estimate in (("annual", self.annual), ("change", self.change)):
            row |= {f"{name}_{part}": value for part, value in estimate.to_dict().items()}
        return row | {f"decline_over_{size:g}": share for size, share in self.declines.items()}


def trend_of(
    years: Integers, log_index: Floats, slope: bool, declines: Sequence[float], interval: Interval
) -> Trend:
    """From the first of ``years`` to the last. With ``slope``, the change is that of the least-squares line."""
    span, centred = years[-1] - years[0], years - years.mean()
    rate = centred @ log_index / (centred @ centred) if slope else (log_index[-1] - log_index[0]) / span
    change = percent_change(rate * span)
    shares = {size: float(np.mean(change < -size)) for size in declines}
    annual = interval.estimate(percent_change(rate))
    return Trend(int(years[0]), int(years[-1]), annual, interval.estimate(change), shares)


def trend_span(years: Integers, between: tuple[int, int] | None, source: str) -> slice:
    """The positions of the years from one to the other, both included."""
    start, end = between or (years[0], years[-1])
    if not years[0] <= start < end <= years[-1]:
        raise JaraError(
            f"{source}: --between cannot be {start},{end}. Give an earlier and a later year from {years[0]} to "
            f"{years[-1]}, the years of the modelled surveys."
        )
    return slice(start - years[0], end - years[0] + 1)
