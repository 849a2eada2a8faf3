"""Goals as a JSON file that later data never move, and those later data checked against it."""

import json
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)

from jara_core.base.estimates import from_log
from jara_core.base.files import (
    Place,
    damaged,
    name_of,
    reading,
    require_suffix,
    require_version,
    write_bytes,
)
from jara_core.base.formatting import flattened, percent
from jara_core.base.messages import JaraError, Notice, convergence_caveat, notice_from, notice_record
from jara_core.goals.plan import History, Plan, counted_history
from jara_core.goals.scenarios import (
    COLUMNS,
    LIMITS,
    SCENARIOS,
    curve_table,
    measure_progress,
    one_curve,
    past_curves,
    percent_of,
)
from jara_core.goals.setting import Goals, Tracking, baseline_years
from jara_core.version import __version__

# --- The file of goals.


FORMAT = 3
_KIND = "jara-goals"
_LARGEST_BYTES = 5_000_000
_Percent = Annotated[float, Field(ge=0)]
_Rows = Annotated[list[tuple[int, _Percent, _Percent, _Percent]], Field(min_length=1)]


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class _Data(_Strict):
    source: str
    first_year: int
    last_year: int
    draws: int


class _Interval(_Strict):
    level: float = Field(ge=0.5, lt=1)
    kind: Literal["equal-tailed", "highest-density"]


class SavedGoals(_Strict):
    """Goals as they were set.

    ``status_quo`` and ``recovery`` have a row for each year: the year, then the median, lower and upper
    limit in percent of the baseline. Percentages hold whatever the units of a later index.
    """

    statement: str
    plan: Plan
    data: _Data
    interval: _Interval
    headlines: dict[str, Any]
    notices: list[Annotated[Notice, PlainValidator(notice_from), PlainSerializer(notice_record)]]
    status_quo: _Rows
    recovery: _Rows

    def __repr__(self) -> str:
        return f"<SavedGoals: {self.statement}>"

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        plan, last = self.plan, self.recovery[-1][0]
        for rows in (self.status_quo, self.recovery):
            years = [row[0] for row in rows]
            if years != list(range(plan.trend_from, plan.trend_from + len(rows))) or years[-1] != last:
                raise ValueError("each scenario needs one row for each year from the start of the trend")
        if (
            not plan.trend_from < plan.goal_year < plan.report_year <= last
            or plan.baseline[0] > plan.baseline[1]
        ):
            raise ValueError("the years of its plan are out of order, or beyond its scenarios")
        return self

    @property
    def curves(self) -> pd.DataFrame:
        """Both scenarios in percent of the baseline, laid out like ``Goals.curves``."""
        tables = [
            pd.DataFrame(getattr(self, name), columns=["year", *LIMITS]).assign(curve=name)
            for name in SCENARIOS
        ]
        return pd.concat(tables, ignore_index=True).assign(scale="percent_of_baseline")[COLUMNS]


def as_saved(goals: Goals) -> SavedGoals:
    content, curves = goals.to_dict(), goals.curves
    rows = {
        name: [
            (year, *(float(f"{value:.6g}") for value in row))
            for year, *row in one_curve(curves, name).itertuples()
        ]
        for name in SCENARIOS
    }
    kept = {name: content[name] for name in ("statement", "data", "interval")}
    return SavedGoals.model_validate(
        kept | rows | {"plan": asdict(goals.plan), "headlines": goals.headlines(), "notices": goals.notices}
    )


def save_goals(goals: Goals, place: Place) -> None:
    """Save goals in a file that a person can read, and that later data never move.

    The file holds the statement, the settings, and both scenarios in percent of the baseline.

    Parameters
    ----------
    goals : Goals
        The result of ``set_goals``.
    place : path or binary file
        The name must end in ``.json``.

    Raises
    ------
    JaraError
        If a file of that name holds anything but these same goals. It is never written over.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("recovering").read(), draws=400)
    >>> goals = jara.set_goals(fit, baseline="1970-1974", goal_year=2008, trend_from=1978)
    >>> jara.save_goals(goals, "goals.json")
    >>> jara.open_goals("goals.json").statement == goals.statement
    True
    """
    require_suffix(place, ".json", "a file of goals")
    saved = as_saved(goals)
    if isinstance(place, str | os.PathLike) and Path(place).exists():
        if not _holds(place, saved):
            raise JaraError(
                f"{name_of(place)} already exists, and saved goals are never written over. Choose another name."
            )
        return
    content = {"kind": _KIND, "format": FORMAT, "saved_by": __version__} | saved.model_dump(mode="json")
    write_bytes(place, _laid_out(content).encode())


def _holds(place: Place, saved: SavedGoals) -> bool:
    try:
        return open_goals(place) == saved
    except JaraError:
        return False


def _laid_out(content: dict[str, Any]) -> str:
    """JSON with a line for each setting, figure and year."""

    def line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(value: object) -> str:
        if isinstance(value, dict):
            return (
                "{" + ",".join(f"\n    {line(name)}: {line(item)}" for name, item in value.items()) + "\n  }"
            )
        if isinstance(value, list):
            return "[" + ",".join(f"\n    {line(item)}" for item in value) + "\n  ]"
        return line(value)

    return "{\n" + ",\n".join(f"  {line(name)}: {block(value)}" for name, value in content.items()) + "\n}\n"


def open_goals(place: Place) -> SavedGoals:
    """Open saved goals.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_goals`` wrote.

    Returns
    -------
    SavedGoals
        The ``statement``, ``plan``, ``headlines``, ``notices`` and ``curves`` as they were saved.

    Raises
    ------
    JaraError
        If the file is damaged, is of another kind, or is in the format of a newer release.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("recovering").read(), draws=400)
    >>> goals = jara.set_goals(fit, baseline="1970-1974", goal_year=2008, trend_from=1978)
    >>> jara.save_goals(goals, "goals.json")
    >>> jara.open_goals("goals.json").plan.goal_year
    2008
    """
    name = name_of(place)
    with reading(place) as stream:
        raw = stream.read(_LARGEST_BYTES)
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError):
        if _KIND.encode() in raw[:100]:
            raise damaged(name, "it is not valid JSON in UTF-8") from None
        content = None
    if not isinstance(content, dict) or content.pop("kind", None) != _KIND:
        raise JaraError(f"{name} is not a file of saved goals. Set goals and save them, then give that file.")
    require_version(name, content.pop("format", None), FORMAT)
    content.pop("saved_by", None)
    try:
        return SavedGoals.model_validate(content)
    except ValidationError as error:
        problem = error.errors()[0]
        where = f"at {'.'.join(map(str, problem['loc']))}, " if problem["loc"] else ""
        raise damaged(name, where + problem["msg"].removeprefix("Value error, ")) from None


# --- Later data set against goals that were saved earlier.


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
    """Measure later data against goals, which stay as they were set.

    A refitted index can be in other units, so each later draw is taken in percent of its own mean over the
    baseline years. A goal is a fixed mark: the comparison is with each scenario's saved median.

    Parameters
    ----------
    goals : Goals, SavedGoals, path or binary file
        The goals, or the file in which they were saved.
    later : Fit, SurveyFit or Trajectories
        The old and new years together, from one analysis.

    Returns
    -------
    GoalCheck
        Its ``progress`` holds the probabilities of being above each scenario, and ``progress_sentence`` says so
        in words. Like Goals, it has ``curves``, ``checkpoints``, ``notices``, ``to_row`` and ``to_dict``.

    Raises
    ------
    JaraError
        If the later data do not cover the baseline years and the goal year.

    Examples
    --------
    >>> import jara_core as jara
    >>> series = jara.example("recovering").read()
    >>> goals = jara.set_goals(jara.fit(series, end_year=2008, draws=400), baseline="1970-1974")
    >>> progress = jara.check_goals(goals, jara.fit(series, draws=400)).progress
    >>> progress.year, progress.above_status_quo > 0.9
    (2024, True)
    """
    if isinstance(goals, Goals):
        goals = as_saved(goals)
    saved = goals if isinstance(goals, SavedGoals) else open_goals(goals)
    plan, frozen = saved.plan, saved.curves
    # The same first year gives the same knots.
    history = counted_history(later, saved.data.first_year, int(frozen["year"].max()))
    first, last = min(plan.baseline[0], plan.goal_year), max(plan.baseline[1], plan.goal_year)
    if history.first > first or history.last < last:
        raise JaraError(
            f"{history.source}: the data run from {history.first} to {history.last}, but must cover the baseline "
            f"({baseline_years(plan)}) and the goal year ({plan.goal_year}) to be put on the goals' scale. "
            "Give the old and new years together, from one analysis."
        )
    medians = pd.DataFrame({name: one_curve(frozen, name)["median"] for name in SCENARIOS})
    status_quo, recovery = medians.to_numpy()[history.last - plan.trend_from]
    baseline = history.log_mean(*plan.baseline)
    interval = history.interval(saved.interval.level, saved.interval.kind)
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
