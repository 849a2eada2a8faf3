"""The status-quo and recovery scenarios: their curves, their milestones, and progress against them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Estimate, Flags, Floats, Integers, Interval, from_log, percent_change
from jara_core.base.formatting import flattened
from jara_core.base.trajectories import require_memory
from jara_core.goals.plan import History, Plan

# --- Where the population stands in the last year of the data.


@dataclass(frozen=True)
class Progress:
    """The smooth in ``year``, and the shares of draws in which it is above each mark.

    ``change`` is in percent since the goal year. It and the shares above the two scenarios are None, and
    progress is not yet ``assessable``, until the data run past the goal year.
    """

    year: int
    percent_of_baseline: Estimate
    change: Estimate | None
    above_status_quo: float | None
    above_recovery: float | None
    above_baseline: float
    above_first_year: float

    @property
    def assessable(self) -> bool:
        return self.change is not None

    def to_dict(self) -> dict[str, Any]:
        content = {
            name: item.to_dict() if isinstance(item, Estimate) else item for name, item in vars(self).items()
        }
        return {"assessable": self.assessable} | content

    def to_row(self) -> dict[str, Any]:
        """Flat, and with the same columns whether or not progress is assessable."""
        change = self.change.to_dict() if self.change else dict.fromkeys(self.percent_of_baseline.to_dict())
        return flattened(self.to_dict() | {"change": change}, "progress_")


def percent_of(log_index: Floats, log_baseline: Floats) -> Floats:
    """100 · x / B, each draw with its own baseline."""
    return 100 * from_log(log_index - log_baseline)


def measure_progress(
    history: History, goal_year: int, log_baseline: Floats, marks: tuple[Floats, Floats], interval: Interval
) -> Progress:
    """``marks`` are the status-quo and recovery scenarios in the last year, in percent of the baseline."""
    now, later = history.at(history.last), history.last > goal_year
    percent = percent_of(now, log_baseline)
    status_quo, recovery = (float((percent > mark).mean()) if later else None for mark in marks)
    return Progress(
        year=history.last,
        percent_of_baseline=interval.estimate(percent),
        change=interval.estimate(percent_change(now - history.at(goal_year))) if later else None,
        above_status_quo=status_quo,
        above_recovery=recovery,
        above_baseline=float((now > log_baseline).mean()),
        above_first_year=float((now > history.at(history.first)).mean()),
    )


# --- The status-quo and recovery curves of every draw.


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


# --- The years in which the recovery scenario gets somewhere, allowing for draws that never do.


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


# --- Goals as tidy tables.


SCENARIOS = ("status_quo", "recovery")
LIMITS = ["median", "lower", "upper"]
COLUMNS = ["curve", "scale", "year", *LIMITS]
_CHECKPOINT_SPACING = 5


def curve_table(
    curves: Mapping[str, tuple[Integers, Floats]], log_baseline: Floats, interval: Interval
) -> pd.DataFrame:
    """A row for each curve, scale and year. Each curve is given as its years and its log draws."""
    tables = [
        interval.table(values).assign(curve=name, scale=scale, year=years)
        for name, (years, draws) in curves.items()
        for scale, values in (
            ("index", from_log(draws)),
            ("percent_of_baseline", percent_of(draws, log_baseline)),
        )
    ]
    return pd.concat(tables, ignore_index=True)[COLUMNS]


def past_curves(history: History) -> dict[str, tuple[Integers, Floats]]:
    return {
        "observed": (history.years[history.observed], history.log_index[history.observed]),
        "smooth": (history.years, history.log_smooth),
    }


def one_curve(curves: pd.DataFrame, curve: str) -> pd.DataFrame:
    """The median and limits of one curve in percent of the baseline, indexed by year."""
    chosen = (curves["curve"] == curve) & (curves["scale"] == "percent_of_baseline")
    return curves[chosen].set_index("year")[LIMITS]


def checkpoint_table(curves: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Percent of the baseline in the goal year, each fifth year and the reporting year."""
    years = np.arange(plan.goal_year, plan.report_year + 1)
    years = years[(years % _CHECKPOINT_SPACING == 0) | np.isin(years, years[[0, -1]])]
    columns = [
        one_curve(curves, name).reindex(years).add_prefix(f"{name}_") for name in ("smooth", *SCENARIOS)
    ]
    return pd.concat(columns, axis=1).rename_axis("year").reset_index()
