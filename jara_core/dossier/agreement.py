"""Whether two sets of draws give the same answer, but for Monte Carlo error."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from jara_core.estimates import Estimate
from jara_core.redlist.outcome import Outcome

# Some thirty figures are compared at once, so that a lower bar would often fail by chance.
STANDARD_ERRORS = 4.5


class Comparison(NamedTuple):
    """``keys`` lead to the figure. ``theirs`` agrees if it lies from ``least`` to ``most``."""

    keys: tuple[str, ...]
    ours: float
    theirs: float
    least: float
    most: float

    @property
    def agrees(self) -> bool:
        slack = 1e-9 * max(abs(self.ours), 1)
        return self.least - slack <= self.theirs <= self.most + slack


def _reach(share: float, effective: float) -> float:
    """How far two estimates of a share may differ, each from this many independent draws."""
    return STANDARD_ERRORS * math.sqrt(2 * max(share * (1 - share), 1 / effective) / effective)


def compare(ours: Outcome | Estimate, theirs: Mapping[str, Any], effective: float) -> Iterator[Comparison]:
    """Set a result beside another's ``to_dict()``. ``effective`` is the lesser number of effective draws."""
    if isinstance(ours, Outcome):
        for found in compare(ours.change, theirs["change"], effective):
            yield found._replace(keys=("change", *found.keys))
        for category, share in ours.probabilities.items():
            other = theirs["probabilities"][category]
            reach = _reach(min(max((share + other) / 2, 0), 1), effective)
            yield Comparison(("probabilities", category), share, other, share - reach, share + reach)
        return
    for name, value in ours.to_dict().items():
        # A quantile is uncertain in its rank. The ends of the shortest interval wander further.
        rank = float(np.mean(ours.draws < value))
        reach = _reach(rank, effective) * (
            1 if name == "median" or ours.interval.kind == "equal-tailed" else 3
        )
        least, most = np.quantile(ours.draws, np.clip([rank - reach, rank + reach], 0, 1))
        yield Comparison((name,), value, theirs[name], float(least), float(most))
