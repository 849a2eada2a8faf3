"""Annual rates of change of the total, over all years and the latest generations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.estimates import Estimate, Interval, percent_change
from jara_core.redlist.windows import generation_steps

SPANS = {
    "all": "All years",
    "1GL": "Last generation",
    "2GL": "Last 2 generations",
    "3GL": "Last 3 generations",
}


@dataclass(frozen=True)
class Rate:
    """Change a year from ``start`` to ``end``, as a percentage and as the log rate r."""

    start: int
    end: int
    percent: Estimate
    r: Estimate

    def to_dict(self) -> dict[str, Any]:
        return {"start": self.start, "end": self.end, **self.percent.to_dict(), "r": self.r.to_dict()}


def annual_rates(
    years: Integers,
    log_total: Floats,
    now: int,
    generation_length: float,
    convention: str,
    interval: Interval,
) -> dict[str, Rate]:
    """A rate for each span that the data are long enough for.

    ``iucn`` takes each draw's mean step. ``r-jara`` takes its median step, and reaches a year past the data.
    """
    end = now + (convention == "r-jara")
    steps = np.diff(log_total[: end - years[0] + 1], axis=0)
    lengths = [len(steps), *(generation_steps(generation_length, count) for count in (1, 2, 3))]
    rates = {}
    for span, length in zip(SPANS, lengths, strict=True):
        if length <= len(steps):
            r = np.median(steps[-length:], axis=0) if convention == "r-jara" else steps[-length:].mean(0)
            rates[span] = Rate(end - length, end, interval.estimate(percent_change(r)), interval.estimate(r))
    return rates
