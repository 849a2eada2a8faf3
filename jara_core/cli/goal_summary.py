"""Goals as text for the terminal."""

from typing import Any

import pandas as pd

from jara_core.cli.output import wrapped
from jara_core.goals import GoalCheck, Goals
from jara_core.goals.tables import LIMITS
from jara_core.goals.wording import baseline_years, level, year, year_range

_HEADINGS = {"smooth": "Smoothed index", "status_quo": "Status-quo scenario", "recovery": "Recovery scenario"}
_WIDTH = 24


def summary(result: Goals | GoalCheck) -> str:
    data = result.to_row()
    draws = "one series" if result.draws == 1 else f"{result.draws:,} draws"
    sections = [
        f"{result.source}: {draws}, {data['first_year']} to {data['last_year']}",
        wrapped(result.statement if isinstance(result, Goals) else f"As saved: {result.statement}"),
        _checkpoints(result),
        wrapped(result.progress_sentence),
    ]
    if isinstance(result, Goals) and (marks := result.milestones).lasting != marks.first:
        lasting = marks.lasting
        limits = f" ({year_range(lasting)})" if result.draws > 1 else ""
        sections.insert(3, f"  Lasting recovery: {year(lasting.median, lasting.horizon)}{limits}")
    return "\n\n".join(sections)


def _checkpoints(result: Goals | GoalCheck) -> str:
    rows = [["Year", *_HEADINGS.values()]] + [
        [str(row["year"]), *(_cell(row, curve) for curve in _HEADINGS)]
        for row in result.checkpoints.to_dict("records")
    ]
    lines = [
        f"  {first:<6}{''.join(f'{cell:<{_WIDTH}} ' for cell in rest)}".rstrip() for first, *rest in rows
    ]
    limits = f", with the {result.interval}" if result.draws > 1 else ""
    return "\n".join([f"  Percent of the {baseline_years(result.plan)} baseline{limits}", *lines])


def _cell(row: dict[Any, Any], curve: str) -> str:
    median, lower, upper = (row[f"{curve}_{name}"] for name in LIMITS)
    if pd.isna(median):
        return ""
    return level(median) + (f" ({level(lower)} to {level(upper)})" if upper > lower else "")
