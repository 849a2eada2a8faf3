"""Interim recovery goals, and later data set against them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from jara_core.base.formatting import percent, percent_range
from jara_core.goals.saved import GoalCheck
from jara_core.goals.scenarios import LIMITS
from jara_core.goals.setting import Goals, baseline_years, level, level_range, year, year_range
from jara_core.present import blocks
from jara_core.present.blocks import Block, Blocks, Fact, name, text

_CURVES = {"smooth": "Smoothed index", "status_quo": "Status-quo scenario", "recovery": "Recovery scenario"}


def summary(found: Goals | GoalCheck) -> Blocks:
    data = found.to_row()
    draws = "one series" if found.draws == 1 else f"{found.draws:,} draws"
    yield blocks.paragraph([name(found.source), f": {draws}, {data['first_year']} to {data['last_year']}"])
    yield text(statement(found))
    yield from progress(found)


def statement(found: Goals | GoalCheck) -> str:
    return found.statement if isinstance(found, Goals) else f"As saved: {found.statement}"


def key_facts(goals: Goals) -> Block:
    plan, trend, reported, recovery = goals.plan, goals.trend, goals.percent_of_baseline, goals.recovery_year

    def fact(label: str, value: str, limits: str) -> Fact:
        interval = f"{100 * goals.interval.level:g}% interval {limits}"
        return Fact(label, value, interval if goals.draws > 1 else "One series, so no interval")

    years, rate = f"{plan.trend_from} to {plan.goal_year}", f"{percent(trend.median, 2)} a year"
    share = f"{level(reported.median)} of the baseline"
    return blocks.facts(
        [
            fact(f"Trend, {years}", rate, percent_range(trend, 2)),
            fact(f"Recovery scenario in {plan.report_year}", share, level_range(reported)),
            fact("Full recovery in that scenario", year(recovery.median, plan.horizon), year_range(recovery)),
        ]
    )


def progress(found: Goals | GoalCheck) -> Blocks:
    """Where the population stands, and both scenarios every fifth year."""
    interval = f", with the {found.interval}" if found.draws > 1 else ""
    yield text(found.progress_sentence)
    yield blocks.table(
        f"Checkpoints, in percent of the {baseline_years(found.plan)} baseline{interval}.",
        ["Year", *_CURVES.values()],
        [
            [str(row["year"]), *(_cell(row, curve) for curve in _CURVES)]
            for row in found.checkpoints.to_dict("records")
        ],
        "l",
    )
    if isinstance(found, Goals) and (lasting := found.milestones.lasting) != found.milestones.first:
        within = f" ({year_range(lasting)})" if found.draws > 1 else ""
        yield text(f"Lasting recovery: {year(lasting.median, lasting.horizon)}{within}.")


def _cell(row: Mapping[Any, Any], curve: str) -> str:
    median, lower, upper = (row[f"{curve}_{limit}"] for limit in LIMITS)
    if pd.isna(median):
        return ""
    return f"{level(median)} ({level(lower)} to {level(upper)})" if upper > lower else level(median)
