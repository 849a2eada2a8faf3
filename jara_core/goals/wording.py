"""Goals in words, the same in the terminal, the app and a dossier."""

import math
from typing import TYPE_CHECKING

from jara_core.estimates import Estimate
from jara_core.goals.milestones import YearEstimate
from jara_core.goals.plan import Plan
from jara_core.goals.progress import Progress
from jara_core.messages import Notice
from jara_core.redlist.wording import chance, convergence_caveat, percent, percent_range

if TYPE_CHECKING:
    from jara_core.goals.result import Goals

NOT_FORECASTS = "These are scenarios to measure progress against, not forecasts."


def warnings(notices: tuple[Notice, ...]) -> str:
    return " ".join(notice.message for notice in notices if notice.level == "warning")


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
        return f"in equal steps over {plan.years_to_target} year{'s' * (plan.years_to_target > 1)}"
    return f"by {plan.improvement:g} percentage point{'s' * (plan.improvement != 1)} each year"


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
            recovery_sentence(goals),
            NOT_FORECASTS + convergence_caveat(goals.notices),
        ]
    )


def recovery_sentence(goals: "Goals") -> str:
    marks, plan = goals.milestones, goals.plan
    above = marks.already_above > 0.5
    found = marks.lasting if above else marks.first
    sure = "" if marks.already_above in (0, 1) else f" (probability {chance(marks.already_above)})"
    if above and found.median == plan.goal_year + 1:
        return f"It was already at or above the baseline in {plan.goal_year}{sure}."
    lead = f"It was at or above the baseline in {plan.goal_year}{sure}, but falls below it first. " * above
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
