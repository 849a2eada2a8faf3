"""The years in which the recovery scenario gets somewhere, allowing for draws that never do."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from jara_core.arrays import Flags
from jara_core.estimates import Interval
from jara_core.goals.plan import Plan
from jara_core.goals.scenarios import Scenarios

# Stands for "after the horizon". Unlike infinity, it can be interpolated, and spoils any quantile it touches.
_NEVER = 1e9


@dataclass(frozen=True)
class YearEstimate:
    """Quantiles of a year, over all draws. One is None where it lies after the ``horizon``.

    ``share`` is the share of draws that get there by the horizon.
    """

    median: float | None
    lower: float | None
    upper: float | None
    share: float
    horizon: int

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Milestones:
    """When the recovery scenario is on ``target`` growth, ``first`` at the baseline, and there for good.

    ``already_above`` is the share of draws at or above the baseline in the goal year. ``dips_below`` is the
    share that count as recovered, then fall below it.
    """

    target: YearEstimate
    first: YearEstimate
    lasting: YearEstimate
    already_above: float
    dips_below: float


def milestones_of(scenarios: Scenarios, plan: Plan, interval: Interval) -> Milestones:
    def first_year(reached: Flags) -> YearEstimate:
        years = np.where(reached.any(0), plan.goal_year + 1 + reached.argmax(0), _NEVER)
        quantiles = (round(float(year), 3) for year in interval.summarise(years))
        median, lower, upper = (year if year <= plan.horizon else None for year in quantiles)
        return YearEstimate(median, lower, upper, float(reached.any(0).mean()), plan.horizon)

    rows = slice(scenarios.row(plan.goal_year), scenarios.row(plan.horizon) + 1)
    above = scenarios.log_recovery[rows] >= scenarios.log_baseline
    later = above[1:]
    staying = np.logical_and.accumulate(later[::-1])[::-1]
    return Milestones(
        target=first_year(scenarios.growth[: len(later)] >= plan.target),
        first=first_year(later),
        lasting=first_year(staying),
        already_above=float(above[0].mean()),
        dips_below=float((later & ~staying).any(0).mean()),
    )
