"""The years and rates that define a goal, settled against the data."""

from dataclasses import dataclass

import numpy as np

from jara_core.goals.history import History, history_of
from jara_core.messages import AmbiguityError, JaraError
from jara_core.series import Series
from jara_core.settings.goals import USUAL_IMPROVEMENT, USUAL_TREND_YEARS, GoalSettings
from jara_core.trajectories import Trajectories

_FURTHEST = 1000
_USUAL_BASELINE_YEARS = 5


@dataclass(frozen=True)
class Plan:
    """The settings with nothing left open. One of ``years_to_target`` and ``improvement`` is None."""

    goal_year: int
    trend_from: int
    baseline: tuple[int, int]
    target: float
    years_to_target: int | None
    improvement: float | None
    report_year: int
    horizon: int
    freeze: bool


def plan_for(history: History, settings: GoalSettings) -> Plan:
    """Fill in what was left out, and refuse any span that the data do not wholly cover."""
    goal_year = history.last if settings.goal_year is None else settings.goal_year
    _require(history, f"--goal-year {goal_year}", goal_year, history.first + 1, history.last)
    usual_start = max(goal_year - USUAL_TREND_YEARS, history.first)
    trend_from = usual_start if settings.trend_from is None else settings.trend_from
    _require(history, f"--trend-from {trend_from}", trend_from, history.first, goal_year - 1)
    for name, year in (("--report-year", settings.report_year), ("--horizon", settings.horizon)):
        if not goal_year < year <= goal_year + _FURTHEST:
            raise JaraError(
                f"{history.source}: {name} {year} must follow the goal year, {goal_year}. Choose a year from "
                f"{goal_year + 1} to {goal_year + _FURTHEST}."
            )
    return Plan(
        goal_year=goal_year,
        trend_from=trend_from,
        baseline=_baseline(history, settings, trend_from, goal_year),
        target=settings.target,
        years_to_target=settings.years_to_target,
        improvement=None if settings.years_to_target else settings.improvement or USUAL_IMPROVEMENT,
        report_year=settings.report_year,
        horizon=settings.horizon,
        freeze=settings.freeze,
    )


def require_plan(series: Series, settings: GoalSettings) -> None:
    """Refuse, before a long fit, settings that could not suit its result."""
    counted = ~np.isnan(series.values)
    blank = Trajectories(series.years, ("",), np.zeros((len(counted), 1, 1)), counted, source=series.source)
    plan_for(history_of(blank, settings.start_year, settings.end_year), settings)


def _require(history: History, given: str, year: int, first: int, last: int) -> None:
    if not first <= year <= last:
        inside = history.first <= year <= history.last
        cause = "leaves no years for a trend up to the goal year" if inside else "reaches outside the data"
        remedy = f"Choose from {first} to {last}." if first <= last else "Give more years."
        raise JaraError(
            f"{history.source}: {given} {cause}. The data run from {history.first} to {history.last}. {remedy}"
        )


def _baseline(history: History, settings: GoalSettings, trend_from: int, goal_year: int) -> tuple[int, int]:
    if settings.baseline is None:
        spans = {
            f"{first}-{min(first + _USUAL_BASELINE_YEARS - 1, goal_year)}": label
            for first, label in (
                (trend_from, "the start of the trend"),
                (history.first, "the start of the data"),
            )
        }
        raise AmbiguityError(
            f"{history.source}: which years' abundance counts as full recovery? Give "
            + " or ".join(f"--baseline {span} for {label}" for span, label in spans.items())
            + f", or any other span from {history.first} to {history.last}.",
            "baseline",
            {f"{span}, {label}": span for span, label in spans.items()},
        )
    first, last = settings.baseline
    given = f"--baseline {first}-{last}"
    if settings.freeze and last > goal_year:
        raise JaraError(
            f"{history.source}: --freeze uses no year after {goal_year}, but {given} does. End the baseline by "
            "then, or leave out --freeze."
        )
    for year in settings.baseline:
        _require(history, given, year, history.first, history.last)
    return first, last
