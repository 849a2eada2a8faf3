"""The years over which change is measured."""

from dataclasses import dataclass

import numpy as np

from jara_core.arrays import Floats
from jara_core.messages import JaraError
from jara_core.trajectories import Trajectories

SHORTEST_WINDOW, FURTHEST_AHEAD = 10, 100


@dataclass(frozen=True)
class Window:
    """A span of years.

    ``criterion`` is the one that such a span belongs to: A4 once it runs into the future.
    ``observed_share`` is the share of its annual steps that lie between the first and last observation.
    """

    start: int
    end: int
    criterion: str
    observed_share: float


def generation_steps(generation_length: float, generations: int = 1) -> int:
    """Whole annual steps in some generations. A half rounds to the even number, as in R."""
    return max(round(round(generations * generation_length, 9)), 1)


def window_steps(generation_length: float, convention: str) -> int:
    """Annual steps in three generations."""
    steps = generation_steps(generation_length, 3)
    if convention == "iucn":
        return max(steps, SHORTEST_WINDOW)
    if steps < 2:
        raise JaraError(
            f"Under --convention r-jara, a generation length of {generation_length:g} leaves no window. "
            "Use --convention iucn, whose window is at least ten years."
        )
    return steps - 1


def observed_share(past: Trajectories, start: int, end: int) -> float:
    first, last = past.years[past.observed.any(1)][[0, -1]]
    return float(max(min(end, last) - max(start, first), 0) / (end - start))


def jara_window(past: Trajectories, generation_length: float, convention: str, criterion: str) -> Window:
    """A long series is assessed up to its last year, and a short one from its second year onwards."""
    steps, now = window_steps(generation_length, convention), int(past.years[-1])
    start = max(now - steps, int(past.years[0]) + 1)
    end = min(start + steps, now + FURTHEST_AHEAD) if convention == "iucn" else start + steps
    return Window(start, end, "A4" if end > now else criterion, observed_share(past, start, end))


def smoothed_level(log_total: Floats, row: int) -> Floats:
    """For each draw, the median of the three years around one."""
    before, at, after = log_total[row - 1 : row + 2]
    return np.maximum(np.minimum(before, at), np.minimum(np.maximum(before, at), after))
