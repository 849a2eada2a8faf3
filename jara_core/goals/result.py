"""From trajectories to interim recovery goals."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from jara_core.estimates import Estimate, from_log
from jara_core.goals import wording
from jara_core.goals.cautions import cautions
from jara_core.goals.history import history_of
from jara_core.goals.milestones import Milestones, YearEstimate, milestones_of
from jara_core.goals.plan import plan_for
from jara_core.goals.progress import measure_progress
from jara_core.goals.rows import flattened
from jara_core.goals.scenarios import Scenarios, draw_scenarios
from jara_core.goals.tables import curve_table, past_curves
from jara_core.goals.tracking import Tracking
from jara_core.redlist.assessment import trajectories_of
from jara_core.settings.base import takes
from jara_core.settings.goals import GoalSettings


@dataclass(frozen=True, eq=False)
class Goals(Tracking):
    """Two scenarios to measure progress against: the status quo, and recovery.

    ``trend`` is in percent a year, and ``baseline`` in the units of the data. In the reporting year, the
    recovery scenario stands at ``index``, or ``percent_of_baseline``, and the status quo at
    ``status_quo_percent``. ``plan`` is ``settings`` with the defaults filled in.
    """

    settings: GoalSettings
    trend: Estimate
    index: Estimate
    percent_of_baseline: Estimate
    status_quo_percent: Estimate
    milestones: Milestones
    _scenarios: Scenarios = field(repr=False)

    def __repr__(self) -> str:
        return f"<Goals: {self.statement}>"

    @property
    def recovery_year(self) -> YearEstimate:
        """The first year after the goal year in which the recovery scenario is at or above the baseline."""
        return self.milestones.first

    @property
    def statement(self) -> str:
        return wording.statement(self)

    @cached_property
    def _curves(self) -> pd.DataFrame:
        found = self._scenarios
        curves = past_curves(self._history) | {
            "status_quo": (found.years, found.log_status_quo),
            "recovery": (found.years, found.log_recovery),
        }
        return curve_table(curves, found.log_baseline, self.interval)

    @property
    def curves(self) -> pd.DataFrame:
        return self._curves.copy()

    def headlines(self) -> dict[str, Any]:
        """The headline numbers of the goal itself, which do not change once it is saved."""
        plan, marks, reported = self.plan, self.milestones, {"year": self.plan.report_year}
        return {
            "trend": {"start": plan.trend_from, "end": plan.goal_year, **self.trend.to_dict()},
            "baseline": {"start": plan.baseline[0], "end": plan.baseline[1], **self.baseline.to_dict()},
            "index": reported | self.index.to_dict(),
            "percent_of_baseline": reported | self.percent_of_baseline.to_dict(),
            "status_quo_percent": reported | self.status_quo_percent.to_dict(),
            "target_year": marks.target.to_dict(),
            "recovery_year": marks.first.to_dict(),
            "lasting_recovery_year": marks.lasting.to_dict(),
            "already_above_baseline": marks.already_above,
            "dips_below_baseline": marks.dips_below,
        }

    def to_row(self) -> dict[str, Any]:
        """One flat row for a table of many species. Its columns are always the same."""
        schedule = {name: getattr(self.plan, name) for name in ("target", "years_to_target", "improvement")}
        return self._row(schedule | flattened(self.headlines()))

    def to_dict(self) -> dict[str, Any]:
        """What ``jara goals --json`` prints."""
        settings = self.settings.model_copy(update=asdict(self.plan))
        return self.headlines() | self._content(settings.model_dump(mode="json"))


@takes(GoalSettings)
def set_goals(fit: object, **options: Any) -> Goals:
    """Set interim recovery goals from a Fit, a survey result or Trajectories.

    Each draw is smoothed, and its historical trend carried on from the goal year: unchanged for the status
    quo, and rising to the target for recovery. The intervals hold only uncertainty about the past.
    """
    settings = GoalSettings.parse(options)
    history = history_of(trajectories_of(fit), settings.start_year, settings.end_year)
    plan = plan_for(history, settings)
    scenarios, interval = draw_scenarios(history, plan), history.interval(settings.level, settings.interval)
    marks, baseline = milestones_of(scenarios, plan, interval), scenarios.log_baseline
    status_quo, recovery = scenarios.percent_of_baseline(plan.report_year)
    return Goals(
        settings=settings,
        plan=plan,
        trend=interval.estimate(scenarios.trend),
        baseline=interval.estimate(from_log(baseline)),
        index=interval.estimate(from_log(scenarios.log_recovery[scenarios.row(plan.report_year)])),
        percent_of_baseline=interval.estimate(recovery),
        status_quo_percent=interval.estimate(status_quo),
        milestones=marks,
        progress=measure_progress(
            history, plan.goal_year, baseline, scenarios.percent_of_baseline(history.last), interval
        ),
        notices=(*history.notices, *cautions(history, settings, plan, scenarios, marks)),
        _history=history,
        _scenarios=scenarios,
    )
