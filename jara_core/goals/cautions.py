"""What was assumed in setting goals, and reasons to read them with care."""

from collections.abc import Iterator

from jara_core.goals import wording
from jara_core.goals.history import History
from jara_core.goals.milestones import Milestones
from jara_core.goals.plan import Plan
from jara_core.goals.scenarios import Scenarios
from jara_core.goals.smooth import KNOT_SPACING
from jara_core.messages import Notice, flag, listing
from jara_core.redlist.wording import chance
from jara_core.settings.goals import GoalSettings

# From this share of draws, a quirk reaches inside the usual interval.
_NOTABLE_SHARE = 0.025
_SHORT_TREND = 10
# A rate under this was more likely typed as a fraction than meant as a percentage.
_TINY_PERCENT = 0.1


def cautions(
    history: History, settings: GoalSettings, plan: Plan, scenarios: Scenarios, marks: Milestones
) -> Iterator[Notice]:
    yield from _choices(settings, plan)
    yield from _years(history, plan)
    yield from _outcomes(plan, scenarios, marks)


def _choices(settings: GoalSettings, plan: Plan) -> Iterator[Notice]:
    open_settings = ["goal_year", "trend_from", *(["improvement"] if plan.improvement else [])]
    if assumed := [
        f"{flag(name)} {getattr(plan, name)}" for name in open_settings if getattr(settings, name) is None
    ]:
        yield Notice("goal-defaults", f"Left to their defaults: {listing(assumed)}.")
    for name, rate in (("target", plan.target), ("improvement", plan.improvement)):
        if rate and rate < _TINY_PERCENT:
            message = f"{flag(name)} {rate:g} means {rate:g}%. For {100 * rate:g}%, give {100 * rate:g}."
            yield Notice("tiny-rate", message, "warning")


def _years(history: History, plan: Plan) -> Iterator[Notice]:
    if history.last > plan.goal_year and not plan.freeze:
        yield Notice(
            "later-years-used",
            f"The smooth also uses the years after {plan.goal_year}, so new data move the scenarios. Give --freeze "
            f"to draw them from the years up to {plan.goal_year} alone, or save the goals and check later data "
            "against them.",
        )
    if history.last > plan.goal_year and plan.freeze and history.draws > 1:
        yield Notice(
            "later-years-fitted",
            f"--freeze keeps the years after {plan.goal_year} out of the smooth, but a model fitted to them has "
            f"already used them for the earlier years. For goals as they would have been set, fit the data to "
            f"{plan.goal_year} alone, save the goals and check later data against them.",
        )
    if (span := plan.goal_year - plan.trend_from) < _SHORT_TREND:
        message = (
            f"The historical trend spans only {span} year{'s' * (span > 1)}, and both scenarios rest on it."
        )
        yield Notice("short-trend", message, "warning")
    observed, reach = history.years[history.observed], KNOT_SPACING // 2
    anchors = {
        f"the baseline ({wording.baseline_years(plan)})": plan.baseline,
        f"the start of the trend ({plan.trend_from})": (plan.trend_from, plan.trend_from),
        f"the goal year ({plan.goal_year})": (plan.goal_year, plan.goal_year),
    }
    if unseen := [
        name
        for name, (first, last) in anchors.items()
        if not ((observed >= first - reach) & (observed <= last + reach)).any()
    ]:
        message = (
            f"There are no data within {reach} years of {listing(unseen)}, so the level there is inferred."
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
            f"The recovery scenario counts as recovered, then falls below the baseline{among(marks.dips_below)}. "
            "Use the year of lasting recovery.",
            "warning",
        )
    if (faster := float((scenarios.trend > plan.target).mean())) >= _NOTABLE_SHARE:
        yield Notice(
            "trend-above-target",
            f"The historical trend is above the target of {plan.target:g}% a year{among(faster)}. There the recovery "
            "scenario lies below the status quo. Raise --target if growth is to be kept up.",
            "warning",
        )
    if marks.first.share < 1:
        yield Notice(
            "not-recovered",
            f"The recovery scenario does not reach the baseline by {plan.horizon}{among(1 - marks.first.share)}. "
            f"That counts as recovery after {plan.horizon}"
            + ("; --horizon looks further." if plan.target else "."),
        )
