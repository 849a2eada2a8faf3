"""Later data set against goals that were saved earlier."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jara_core.estimates import from_log
from jara_core.goals import wording
from jara_core.goals.history import History, history_of
from jara_core.goals.plan import Plan
from jara_core.goals.progress import measure_progress, percent_of
from jara_core.goals.result import Goals
from jara_core.goals.rows import flattened
from jara_core.goals.saved import SavedGoals, as_saved, open_goals
from jara_core.goals.tables import (
    LIMITS,
    SCENARIOS,
    curve_table,
    one_curve,
    past_curves,
)
from jara_core.goals.tracking import Tracking
from jara_core.messages import JaraError, Notice
from jara_core.redlist.assessment import trajectories_of
from jara_core.redlist.wording import convergence_caveat, percent
from jara_core.storage.files import Place

# A revision of the goal year's level is worth a warning from this size, or where it outweighs the goal so far.
_NOTABLE_REVISION, _TRIVIAL_REVISION = 0.05, 0.01


@dataclass(frozen=True, eq=False)
class GoalCheck(Tracking):
    """The progress of later data against the median scenarios of ``saved`` goals.

    ``baseline`` is in the units of the later data. ``expected`` holds each scenario's percent of the
    baseline in the last year.
    """

    saved: SavedGoals
    expected: dict[str, float]

    def __repr__(self) -> str:
        return f"<GoalCheck: {self.progress_sentence}>"

    @property
    def statement(self) -> str:
        return self.saved.statement

    @property
    def progress_sentence(self) -> str:
        """The saved statement cannot speak for the later fit."""
        return super().progress_sentence + convergence_caveat(self.notices)

    @property
    def curves(self) -> pd.DataFrame:
        """Like ``Goals.curves``. On the index scale, the saved scenarios take the later data's median baseline."""
        history, frozen = self._history, self.saved.curves
        rescaled = frozen.assign(
            scale="index", **{name: frozen[name] * self.baseline.median / 100 for name in LIMITS}
        )
        later = curve_table(past_curves(history), history.log_mean(*self.plan.baseline), self.interval)
        return pd.concat([later, rescaled, frozen], ignore_index=True)

    def to_row(self) -> dict[str, Any]:
        """One flat row for a table of many species."""
        return self._row(flattened({"expected": self.expected}))

    def to_dict(self) -> dict[str, Any]:
        """What ``jara goals --against --json`` prints. The goal's own figures are those that were saved."""
        own = {"expected": dict(self.expected), "later_baseline": self.baseline.to_dict()}
        return self.saved.headlines | own | self._content(self.saved.model_dump(mode="json")["plan"])


def check_goals(goals: Goals | SavedGoals | Place, later: object) -> GoalCheck:
    """Measure a later Fit, survey result or Trajectories against goals, or a file of them, that stay as set.

    A refitted index can be in other units, so each later draw is taken in percent of its own mean over the
    baseline years. A goal is a fixed mark: the comparison is with each scenario's saved median.
    """
    if isinstance(goals, Goals):
        goals = as_saved(goals)
    saved = goals if isinstance(goals, SavedGoals) else open_goals(goals)
    plan, frozen = saved.plan, saved.curves
    # The same first year gives the same knots.
    history = history_of(trajectories_of(later), saved.data.first_year, int(frozen["year"].max()))
    first, last = min(plan.baseline[0], plan.goal_year), max(plan.baseline[1], plan.goal_year)
    if history.first > first or history.last < last:
        raise JaraError(
            f"{history.source}: the data run from {history.first} to {history.last}, but must cover the baseline "
            f"({wording.baseline_years(plan)}) and the goal year ({plan.goal_year}) to be put on the goals' scale. "
            "Give the old and new years together, from one analysis."
        )
    medians = pd.DataFrame({name: one_curve(frozen, name)["median"] for name in SCENARIOS})
    status_quo, recovery = medians.to_numpy()[history.last - plan.trend_from]
    baseline, interval = (
        history.log_mean(*plan.baseline),
        history.interval(saved.interval.level, saved.interval.kind),
    )
    progress = measure_progress(history, plan.goal_year, baseline, (status_quo, recovery), interval)
    expected = {"status_quo": float(status_quo), "recovery": float(recovery)}
    start = float(medians["recovery"][plan.goal_year])
    notices = (*history.notices, *_comparability(saved, history), *_revision(plan, history, start, expected))
    return GoalCheck(plan, interval.estimate(from_log(baseline)), progress, notices, history, saved, expected)


def _comparability(saved: SavedGoals, history: History) -> Iterator[Notice]:
    yield Notice(
        "compared-by-baseline",
        f"The goals were set on {saved.data.source} ({saved.data.first_year} to {saved.data.last_year}). The data are "
        "compared with their median scenarios in percent of the baseline, so the units need not agree.",
    )
    if history.first > saved.data.first_year:
        message = f"These data start later, in {history.first}, which shifts the smooth a little."
        yield Notice("start-differs", message)


def _revision(plan: Plan, history: History, start: float, expected: dict[str, float]) -> Iterator[Notice]:
    """Later data also revise the past, which can pass for progress or hide it."""
    baseline = history.log_mean(*plan.baseline)
    revised, now = (
        float(np.median(percent_of(history.at(year), baseline))) for year in (plan.goal_year, history.last)
    )
    if history.last == plan.goal_year or not start or not revised:
        return
    gap = abs(expected["recovery"] - expected["status_quo"]) / start
    if abs(revised / start - 1) > max(min(_NOTABLE_REVISION, gap), _TRIVIAL_REVISION):
        status_quo, recovery = (percent(100 * (expected[name] / start - 1)) for name in SCENARIOS)
        yield Notice(
            "goal-year-revised",
            f"These data put {plan.goal_year} at {revised:.1f}% of the baseline, where the goals had "
            f"{start:.1f}%, so part of the distance from the scenarios is a revision of the past. Since "
            f"{plan.goal_year} the smooth has changed by {percent(100 * (now / revised - 1))}, against {status_quo} "
            f"under the status quo and {recovery} under recovery.",
            "warning",
        )
