"""Set interim recovery goals from trajectories, and state them in words."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.estimates import Estimate, Interval, from_log
from jara_core.base.formatting import chance, counted, flattened, percent, percent_range
from jara_core.base.messages import Message, Notice, convergence_caveat, join, joined, mention
from jara_core.base.settings import GoalSettings
from jara_core.base.settings.group import described
from jara_core.base.trajectories import Trajectories, trajectories_of
from jara_core.goals.plan import KNOT_SPACING, History, Plan, counted_history, plan_for
from jara_core.goals.scenarios import (
    Milestones,
    Progress,
    Scenarios,
    YearEstimate,
    checkpoint_table,
    curve_table,
    draw_scenarios,
    measure_progress,
    milestones_of,
    past_curves,
)
from jara_core.models.posterior import Fit
from jara_core.survey.indices import SurveyFit
from jara_core.version import __version__

# --- What new goals and a check against saved ones have in common.


@dataclass(frozen=True, eq=False)
class Tracking(Displayed, ABC):
    """Data set beside two scenarios. ``baseline`` is in the units of the data."""

    plan: Plan
    baseline: Estimate
    progress: Progress
    notices: tuple[Notice, ...]
    _history: History

    @property
    @abstractmethod
    def statement(self) -> str:
        """The goal in words: specific, measurable and dated."""

    @property
    @abstractmethod
    def curves(self) -> pd.DataFrame:
        """A row for each ``curve``, ``scale`` and ``year``, with its ``median``, ``lower`` and ``upper``.

        The curves are observed, smooth, status_quo and recovery; the scales, index and percent_of_baseline.
        """

    @property
    def checkpoints(self) -> pd.DataFrame:
        """The smooth and both scenarios in percent of the baseline, each fifth year to the reporting year."""
        return checkpoint_table(self.curves, self.plan)

    @property
    def progress_sentence(self) -> str:
        return progress_sentence(self.progress, self.plan)

    @property
    def source(self) -> str:
        return self._history.source

    @property
    def draws(self) -> int:
        """How many draws there are. An exact series has one."""
        return self._history.draws

    @property
    def interval(self) -> Interval:
        return self.baseline.interval

    def _row(self, own: dict[str, Any]) -> dict[str, Any]:
        warnings = join(" ", (notice.message for notice in self.notices if notice.level == "warning"))
        return {
            **self._history.describe(),
            "goal_year": self.plan.goal_year,
            **own,
            **self.progress.to_row(),
            "statement": self.statement,
            "warnings": warnings,
        }

    def _content(self, settings: dict[str, Any]) -> dict[str, Any]:
        return {
            "progress": self.progress.to_dict() | {"sentence": self.progress_sentence},
            "statement": self.statement,
            "interval": asdict(self.interval),
            "data": self._history.describe(),
            "settings": settings,
            "notices": [notice.to_dict() for notice in self.notices],
            "version": __version__,
            "curves": self.curves.to_dict("records"),
        }


# --- What was assumed in setting goals, and reasons to read them with care.


# From this share of draws, a quirk reaches inside the usual interval.
_NOTABLE_SHARE = 0.025
_SHORT_TREND = 10
# A rate under this was more likely typed as a fraction than meant as a percentage.
_TINY_PERCENT = 0.1


def _choices(settings: GoalSettings, plan: Plan) -> Iterator[Notice]:
    open_settings = ["goal_year", "trend_from", *(["improvement"] if plan.improvement else [])]
    if assumed := [
        mention(name, getattr(plan, name)) for name in open_settings if getattr(settings, name) is None
    ]:
        yield Notice("goal-defaults", Message("Left to their defaults: {}.", joined(assumed)))
    for name, rate in (("target", plan.target), ("improvement", plan.improvement)):
        if rate and rate < _TINY_PERCENT:
            finding = Message("{} means {:g}%.", mention(name, f"{rate:g}"), rate)
            yield Notice("tiny-rate", finding, "warning", f"For {100 * rate:g}%, give {100 * rate:g}.")


def _years(history: History, plan: Plan) -> Iterator[Notice]:
    if history.last > plan.goal_year and not plan.freeze:
        yield Notice(
            "later-years-used",
            f"The smooth also uses the years after {plan.goal_year}, so new data move the scenarios.",
            advice=Message(
                "Give {@freeze} to draw them from the years up to {} alone, or save the goals and check later data "
                "against them.",
                plan.goal_year,
            ),
        )
    if history.last > plan.goal_year and plan.freeze and history.draws > 1:
        yield Notice(
            "later-years-fitted",
            Message(
                "{@freeze} keeps the years after {} out of the smooth, but a model fitted to them has already "
                "used them for the earlier years.",
                plan.goal_year,
            ),
            advice=f"For goals as they would have been set, fit the data to {plan.goal_year} alone, save the goals "
            "and check later data against them.",
        )
    if (span := plan.goal_year - plan.trend_from) < _SHORT_TREND:
        message = f"The historical trend spans only {counted(span, 'year')}, and both scenarios rest on it."
        yield Notice("short-trend", message, "warning")
    observed, reach = history.years[history.observed], KNOT_SPACING // 2
    anchors = {
        f"the baseline ({baseline_years(plan)})": plan.baseline,
        f"the start of the trend ({plan.trend_from})": (plan.trend_from, plan.trend_from),
        f"the goal year ({plan.goal_year})": (plan.goal_year, plan.goal_year),
    }
    if unseen := [
        name
        for name, (first, last) in anchors.items()
        if not ((observed >= first - reach) & (observed <= last + reach)).any()
    ]:
        message = (
            f"There are no data within {reach} years of {joined(unseen)}, so the level there is inferred."
        )
        yield Notice("anchor-unobserved", message, "warning")


def _outcomes(plan: Plan, scenarios: Scenarios, marks: Milestones) -> Iterator[Notice]:
    def among(share: float) -> str:
        return "" if share == 1 else f" in {chance(share)} of draws"

    if marks.already_above >= _NOTABLE_SHARE:
        yield Notice(
            "already-above-baseline",
            f"The population was already at or above the baseline in {plan.goal_year}{among(marks.already_above)}. "
            f"Recovery then means only that it is still there in {plan.goal_year + 1}, or is back after a fall.",
            "warning",
        )
    if marks.dips_below >= _NOTABLE_SHARE:
        yield Notice(
            "dips-below-baseline",
            f"The recovery scenario counts as recovered, then falls below the baseline{among(marks.dips_below)}.",
            "warning",
            "Use the year of lasting recovery.",
        )
    if (faster := float((scenarios.trend > plan.target).mean())) >= _NOTABLE_SHARE:
        yield Notice(
            "trend-above-target",
            f"The historical trend is above the target of {plan.target:g}% a year{among(faster)}. There the recovery "
            "scenario lies below the status quo.",
            "warning",
            Message("Raise {@target} if growth is to be kept up."),
        )
    if marks.first.share < 1:
        yield Notice(
            "not-recovered",
            f"The recovery scenario does not reach the baseline by {plan.horizon}{among(1 - marks.first.share)}. "
            f"That counts as recovery after {plan.horizon}.",
            advice=Message("Give a later {@horizon} to look further.") if plan.target else "",
        )


# --- Goals in words, the same in the terminal, the app and a dossier.


NOT_FORECASTS = "These are scenarios to measure progress against, not forecasts."


def baseline_years(plan: Plan) -> str:
    first, last = plan.baseline
    return str(first) if first == last else f"{first}-{last}"


def level(value: float) -> str:
    """A percentage of the baseline, which rounding carries neither to 0 nor across 100.

    >>> level(157.1), level(3.94), level(99.7), level(0.004)
    ('157%', '3.9%', '99.7%', '0.004%')
    """
    if value < 0.1 or value >= 1e7:
        return f"{value:.2g}%"
    if 99.5 <= value < 100:
        return f"{min(value, 99.9):.1f}%"
    return f"{value:.1f}%" if value < 10 else f"{value:,.0f}%"


def level_range(estimate: Estimate) -> str:
    return f"{level(estimate.lower)} to {level(estimate.upper)}"


def year(value: float | None, horizon: int) -> str:
    """A quantile between two years is reached by the later one."""
    return f"after {horizon}" if value is None else str(math.ceil(value))


def year_range(estimate: YearEstimate) -> str:
    lower, upper = (year(value, estimate.horizon) for value in (estimate.lower, estimate.upper))
    return lower if lower == upper else f"{lower} to {upper}"


def schedule(plan: Plan) -> str:
    if plan.years_to_target is not None:
        return f"in equal steps over {counted(plan.years_to_target, 'year')}"
    return f"by {plan.improvement:g} percentage {'point' if plan.improvement == 1 else 'points'} each year"


def statement(goals: "Goals") -> str:
    """What is to be achieved, how much, and by when."""
    plan, trend, reported = goals.plan, goals.trend, goals.percent_of_baseline
    target, uncertain = f"{plan.target:+g}% a year", goals.draws > 1

    def within(limits: str) -> str:
        return f" ({limits})" if uncertain else ""

    if trend.median >= plan.target:
        aim = f"keep growth at {target} or more"
    else:
        reached = goals.milestones.target.median
        when = f"after {plan.horizon}" if reached is None else f"in {year(reached, plan.horizon)}"
        aim = f"raise growth {schedule(plan)}, to reach {target} {when}"
    return " ".join(
        [
            f"From {plan.trend_from} to {plan.goal_year} the population changed by {percent(trend.median, 2)} a "
            f"year{within(f'{goals.interval}: {percent_range(trend, 2)}')}.",
            f"The goal set in {plan.goal_year} is to {aim}, so that in {plan.report_year} the population stands at "
            f"{level(reported.median)} of its {baseline_years(plan)} baseline{within(level_range(reported))}, "
            f"against {level(goals.status_quo_percent.median)} under the status quo.",
            _recovery_sentence(goals),
            NOT_FORECASTS + convergence_caveat(goals.notices),
        ]
    )


def _recovery_sentence(goals: "Goals") -> str:
    marks, plan = goals.milestones, goals.plan
    above = marks.already_above > 0.5
    found = marks.lasting if above else marks.first
    sure = "" if marks.already_above in (0, 1) else f" (probability {chance(marks.already_above)})"
    if above and found.median == plan.goal_year + 1:
        return f"It was already at or above the baseline in {plan.goal_year}{sure}."
    lead = (
        f"It was at or above the baseline in {plan.goal_year}{sure}, but falls below it first. "
        if above
        else ""
    )
    details = [year_range(found)] if goals.draws > 1 and found.lower is not None else []
    if 0 < found.share < 1:
        details.append(f"{chance(found.share)} of draws get there by {plan.horizon}")
    detail = f" ({'; '.join(details)})" if details else ""
    if found.median is None:
        return f"{lead}On that path, full recovery does not come by {plan.horizon}{detail}."
    return f"{lead}On that path, full recovery comes in {year(found.median, plan.horizon)}{detail}."


def progress_sentence(progress: Progress, plan: Plan) -> str:
    standing = progress.percent_of_baseline
    uncertain = len(standing.draws) > 1
    words = f"In {progress.year} the smoothed index stood at {level(standing.median)} of the baseline"
    words += f" ({level_range(standing)})." if uncertain else "."
    if progress.above_status_quo is None or progress.above_recovery is None:
        return f"{words} Progress is not yet assessable: it needs data from after {plan.goal_year}."
    if uncertain:
        return (
            f"{words} The probability that it was above the status-quo scenario is "
            f"{chance(progress.above_status_quo)}, and above the recovery scenario {chance(progress.above_recovery)}."
        )
    first, second = (
        "above" if share else "below" for share in (progress.above_status_quo, progress.above_recovery)
    )
    return f"{words} That is {first} the status-quo scenario and {second} the recovery scenario."


# --- From trajectories to interim recovery goals.


@dataclass(frozen=True, eq=False)
class Goals(Tracking):
    """Two scenarios to measure progress against, the status quo and recovery, as ``set_goals`` made them.

    An estimate has a ``median``, and a ``lower`` and ``upper`` limit.

    Attributes
    ----------
    statement : str
        The goal in words.
    trend : Estimate
        The historical trend, in percent a year.
    baseline : Estimate
        The abundance that counts as full recovery, in the units of the data.
    index, percent_of_baseline : Estimate
        The recovery scenario in the reporting year, in the units of the data and in percent of the baseline.
    status_quo_percent : Estimate
        The status quo in the reporting year, in percent of the baseline.
    recovery_year : YearEstimate
        The first year after the goal year in which the recovery scenario is at or above the baseline.
    progress : Progress
        Where the population stands in the last year of the data, beside each scenario.
    curves : DataFrame
        The data, their smooth and both scenarios, with a row for each curve, scale and year.
    checkpoints : DataFrame
        The smooth and both scenarios in percent of the baseline, in every fifth year.
    settings, plan
        The settings as they were given, and the same with the defaults filled in.
    notices : tuple of Notice
        What was assumed, and any reasons for doubt.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("recovering").read(), draws=400)
    >>> goals = jara.set_goals(fit, baseline="1970-1974", goal_year=2008, trend_from=1978)
    >>> goals.plan.baseline, goals.progress.year
    ((1970, 1974), 2024)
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
        return statement(self)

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
        """The main figures of the goal itself, which do not change once it is saved.

        Returns
        -------
        dict
            The trend, the baseline, the levels in the reporting year, and the years of recovery.
        """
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
        """The goals as one flat row, for a table of many species.

        Returns
        -------
        dict
            Its keys are always the same.
        """
        schedule = {name: getattr(self.plan, name) for name in ("target", "years_to_target", "improvement")}
        return self._row(schedule | flattened(self.headlines()))

    def to_dict(self) -> dict[str, Any]:
        """The goals as ``jara goals --json`` prints them.

        Returns
        -------
        dict
            Only what JSON can hold. Its notices name settings by their flags.
        """
        settings = self.settings.model_copy(update=asdict(self.plan))
        return self.headlines() | self._content(settings.model_dump(mode="json"))


@described(GoalSettings)
def set_goals(
    fit: Fit | SurveyFit | Trajectories,
    *,
    baseline: Sequence[int] | int | str | None = None,
    goal_year: int | str | None = None,
    trend_from: int | str | None = None,
    target: float | str | None = 3.0,
    years_to_target: int | str | None = None,
    improvement: float | str | None = None,
    report_year: int | str | None = 2050,
    horizon: int | str | None = 2200,
    freeze: bool | str | None = False,
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    level: float | str | None = 0.95,
    interval: str | None = "equal-tailed",
) -> Goals:
    """Set interim recovery goals: a status quo and a path to recovery, to measure progress against.

    Each draw is smoothed, and its historical trend is carried on from the goal year. The trend stays as it is
    for the status quo, and rises to the target for recovery. These are scenarios, not forecasts: their
    intervals hold only the uncertainty about the past.

    Parameters
    ----------
    fit : Fit, SurveyFit or Trajectories
        The population's past.

    Returns
    -------
    Goals

    Raises
    ------
    AmbiguityError
        If no ``baseline`` is given. It offers the usual choices.
    JaraError
        If a year that was chosen lies outside the data.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("recovering").read(), draws=400)
    >>> goals = jara.set_goals(fit, baseline="1970-1974", goal_year=2008, trend_from=1978)
    >>> goals.trend.median < 0
    True
    >>> goals.percent_of_baseline.median > goals.status_quo_percent.median
    True
    """
    return _goals(fit, GoalSettings.of(locals()))


def _goals(fit: object, settings: GoalSettings) -> Goals:
    trajectories_of(fit).require_draws("setting goals")
    history = counted_history(fit, settings.start_year, settings.end_year)
    plan = plan_for(history, settings)
    scenarios, interval = draw_scenarios(history, plan), history.interval(settings.level, settings.interval)
    marks, baseline = milestones_of(scenarios, plan, interval), scenarios.log_baseline
    status_quo, recovery = scenarios.percent_of_baseline(plan.report_year)
    cautions = *_choices(settings, plan), *_years(history, plan), *_outcomes(plan, scenarios, marks)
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
        notices=(*history.notices, *cautions),
        _history=history,
        _scenarios=scenarios,
    )
