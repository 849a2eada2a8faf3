"""From trajectories to interim recovery goals."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from jara_core.estimates import Estimate, Interval, from_log
from jara_core.goals import wording
from jara_core.goals.cautions import cautions
from jara_core.goals.history import History, history_of
from jara_core.goals.milestones import Milestones, YearEstimate, milestones_of
from jara_core.goals.plan import Plan, plan_for
from jara_core.goals.progress import Progress, measure_progress
from jara_core.goals.rows import flattened
from jara_core.goals.scenarios import Scenarios, draw_scenarios
from jara_core.goals.tables import checkpoint_table, curve_table, past_curves
from jara_core.messages import Notice
from jara_core.redlist.assessment import trajectories_of
from jara_core.settings.base import takes
from jara_core.settings.goals import GoalSettings
from jara_core.version import __version__


@dataclass(frozen=True, eq=False)
class Goals:
    """Two scenarios to measure progress against: the status quo, and recovery.

    ``trend`` is in percent a year, and ``baseline`` in the units of the data. In the reporting year, the
    recovery scenario stands at ``index``, or ``percent_of_baseline``, and the status quo at
    ``status_quo_percent``. ``plan`` is ``settings`` with the defaults filled in.
    """

    settings: GoalSettings
    plan: Plan
    trend: Estimate
    baseline: Estimate
    index: Estimate
    percent_of_baseline: Estimate
    status_quo_percent: Estimate
    milestones: Milestones
    progress: Progress
    notices: tuple[Notice, ...]
    _history: History = field(repr=False)
    _scenarios: Scenarios = field(repr=False)

    def __repr__(self) -> str:
        return f"<Goals: {self.statement}>"

    @property
    def source(self) -> str:
        return self._history.source

    @property
    def draws(self) -> int:
        return self._history.draws

    @property
    def interval(self) -> Interval:
        return self.trend.interval

    @property
    def recovery_year(self) -> YearEstimate:
        """The first year after the goal year in which the recovery scenario is at or above the baseline."""
        return self.milestones.first

    @property
    def statement(self) -> str:
        """The goal in words: specific, measurable and dated."""
        return wording.statement(self)

    @property
    def progress_sentence(self) -> str:
        return wording.progress_sentence(self.progress, self.plan)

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
        """A row for each ``curve``, ``scale`` and ``year``, with its ``median``, ``lower`` and ``upper``.

        The curves are observed, smooth, status_quo and recovery; the scales, index and percent_of_baseline.
        """
        return self._curves.copy()

    @property
    def checkpoints(self) -> pd.DataFrame:
        """The smooth and both scenarios in percent of the baseline, each fifth year to the reporting year."""
        return checkpoint_table(self._curves, self.plan)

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
        return (
            self._history.describe()
            | {"goal_year": self.plan.goal_year, **schedule}
            | flattened(self.headlines())
            | self.progress.to_row()
            | {"statement": self.statement, "warnings": wording.warnings(self.notices)}
        )

    def to_dict(self) -> dict[str, Any]:
        """What ``jara goals --json`` prints."""
        return self.headlines() | {
            "progress": self.progress.to_dict() | {"sentence": self.progress_sentence},
            "statement": self.statement,
            "interval": asdict(self.interval),
            "data": self._history.describe(),
            "settings": self.settings.model_copy(update=asdict(self.plan)).model_dump(mode="json"),
            "notices": [notice.to_dict() for notice in self.notices],
            "version": __version__,
            "curves": self._curves.to_dict("records"),
        }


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
