"""Interim recovery goals, as a section of an assessment or as a report of their own."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from jara_core.base.formatting import percent, typeset
from jara_core.dossier.analyses import AssessmentAnalysis, GoalsAnalysis
from jara_core.dossier.sections import common
from jara_core.dossier.sections.common import Parts, limits, text
from jara_core.dossier.sections.data import basis
from jara_core.goals.setting import Goals, baseline_years, level, level_range, year, year_range
from jara_core.present import blocks
from jara_core.present.blocks import Block
from jara_core.present.charts.figures import figure

_CURVES = {"smooth": "Smoothed index", "status_quo": "Status-quo scenario", "recovery": "Recovery scenario"}


def section(analysis: AssessmentAnalysis) -> Parts:
    if (goals := analysis.goals) is None:
        return
    yield blocks.heading("Interim recovery goals")
    yield _facts(goals)
    yield blocks.box([text(goals.statement)])
    yield from common.warnings(notice for notice in goals.notices if notice not in analysis.red_list_notices)
    yield figure("goals-percent", goals)
    yield from _scenarios(goals)


def finding(analysis: GoalsAnalysis) -> Parts:
    goals = analysis.goals
    yield from common.opening(analysis, "Interim recovery goals", basis(analysis))
    yield _facts(goals)
    yield blocks.box([blocks.paragraph([typeset(goals.statement), *common.warning_count(analysis.notices)])])
    yield figure("goals-percent", goals)
    yield from common.warnings(analysis.notices)


def scenarios(analysis: GoalsAnalysis) -> Parts:
    yield blocks.heading("Scenarios and progress")
    yield from _scenarios(analysis.goals)


def _facts(goals: Goals) -> Block:
    plan, trend, reported, recovery = goals.plan, goals.trend, goals.percent_of_baseline, goals.recovery_year

    def note(words: str) -> str:
        return (
            f"{100 * goals.interval.level:g}% interval {words}"
            if goals.draws > 1
            else "One series, so no interval"
        )

    return blocks.facts(
        [
            (
                f"Trend, {plan.trend_from} to {plan.goal_year}",
                typeset(f"{percent(trend.median, 2)} a year"),
                note(limits(trend.lower, trend.upper, 2)),
            ),
            (
                f"Recovery scenario in {plan.report_year}",
                f"{level(reported.median)} of the baseline",
                note(level_range(reported)),
            ),
            (
                "Full recovery in that scenario",
                year(recovery.median, plan.horizon),
                note(year_range(recovery)),
            ),
        ]
    )


def _scenarios(goals: Goals) -> Parts:
    interval = f", with the {goals.interval}" if goals.draws > 1 else ""
    yield text(goals.progress_sentence)
    yield blocks.table(
        f"Checkpoints, in percent of the {baseline_years(goals.plan)} baseline{interval}.",
        ["Year", *_CURVES.values()],
        [
            [str(row["year"]), *(_cell(row, curve) for curve in _CURVES)]
            for row in goals.checkpoints.to_dict("records")
        ],
        "l",
    )
    yield figure("goals", goals)


def _cell(row: Mapping[Any, Any], curve: str) -> str:
    median, lower, upper = (row[f"{curve}_{name}"] for name in ("median", "lower", "upper"))
    return (
        ""
        if pd.isna(median)
        else level(median) + (f" ({level(lower)} to {level(upper)})" if upper > lower else "")
    )
