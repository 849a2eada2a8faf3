"""Annual rates of change of the total, over all years and the latest generations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jara_core.base.estimates import Estimate, percent_change
from jara_core.redlist.population import Population
from jara_core.redlist.windows import Span, generation_steps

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


def annual_rates(population: Population) -> dict[str, Rate]:
    """A rate for each span that the data are long enough for. A record that ends in zeros has none.

    ``iucn`` takes each draw's mean step. ``r-jara`` follows the R package's results: the median step, with
    the generations ending a year past the data and the last generation a step longer.
    """
    if population.past.stated or population.none_since:
        return {}
    as_r, interval = population.settings.as_published, population.interval
    first, now = population.past.years[[0, -1]].tolist()
    steps = np.diff(population.course(Span(first + 1, now)).outlook.log_total, axis=0)
    last = now + as_r
    spans = [
        (first, now),
        *((last - generation_steps(population.generation_length, count), last) for count in (1, 2, 3)),
    ]
    spans[1] = (spans[1][0] - as_r, last)
    rates = {}
    for name, (start, end) in zip(SPANS, spans, strict=True):
        if start >= first:
            chosen = steps[start - first : end - first]
            r = np.median(chosen, axis=0) if as_r else chosen.mean(0)
            rates[name] = Rate(start, end, interval.estimate(percent_change(r)), interval.estimate(r))
    return rates
