"""The status-quo and recovery curves of every draw."""

from dataclasses import dataclass

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.estimates import percent_change
from jara_core.goals.history import History
from jara_core.goals.plan import Plan
from jara_core.goals.progress import percent_of
from jara_core.memory import require_memory


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Log indices by year and draw, from the start of the trend.

    ``trend`` and ``log_baseline`` are by draw. ``growth`` is the recovery scenario's, in percent, for each
    year after the goal year.
    """

    years: Integers
    trend: Floats
    log_baseline: Floats
    growth: Floats
    log_status_quo: Floats
    log_recovery: Floats

    def row(self, year: int) -> int:
        return int(year - self.years[0])

    def percent_of_baseline(self, year: int) -> tuple[Floats, Floats]:
        """The status quo and recovery in one year, by draw."""
        row, baseline = self.row(year), self.log_baseline
        return percent_of(self.log_status_quo[row], baseline), percent_of(self.log_recovery[row], baseline)


def draw_scenarios(history: History, plan: Plan) -> Scenarios:
    """Q(t) = S(G) · exp(r (t − G)). R follows Q up to the goal year G, then grows by the schedule."""
    years = np.arange(plan.trend_from, max(plan.horizon, plan.report_year, history.last) + 1)
    require_memory(history.source, len(years), 1, history.draws)
    known = history.between(history.first, plan.goal_year) if plan.freeze else history
    level = known.at(plan.goal_year)
    rate = (level - known.at(plan.trend_from)) / (plan.goal_year - plan.trend_from)
    since = (years - plan.goal_year)[:, None]
    status_quo = level + rate * since
    trend, later = percent_change(rate), years > plan.goal_year
    growth = growth_schedule(trend, since[later], plan)
    recovery = np.concatenate([status_quo[~later], level + np.log1p(growth / 100).cumsum(0)])
    return Scenarios(years, trend, known.log_mean(*plan.baseline), growth, status_quo, recovery)


def growth_schedule(trend: Floats, steps: Integers, plan: Plan) -> Floats:
    """Percent growth ``steps`` years after the goal year. The first year is already better than the trend."""
    start = np.minimum(trend, plan.target)
    if plan.improvement is not None:
        return np.minimum(start + plan.improvement * steps, plan.target)
    assert plan.years_to_target is not None
    return plan.target - (plan.target - start) * np.maximum(1 - steps / plan.years_to_target, 0)
