"""An assessment as text for the terminal."""

import pandas as pd

from jara_core.cli.output import wrapped
from jara_core.estimates import Estimate
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.rates import SPANS
from jara_core.redlist.thresholds import CATEGORY_NAMES
from jara_core.redlist.wording import chance, median_change, percent, percent_range

_BAR = 15


def summary(result: Assessment, estimators: pd.DataFrame | None = None) -> str:
    sections = (
        _heading(result),
        [wrapped(result.sentence)],
        _categories(result),
        _changes(result),
        _shares(result),
        _estimators(estimators),
    )
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _heading(result: Assessment) -> list[str]:
    settings, past = result.settings, result.outlook.past
    model = (
        ""
        if result.fit is None
        else f"{result.fit.specification.model} model of {len(result.fit.specification.names)} series, "
    )
    return [
        f"{past.source}: {model}{past.years[0]} to {past.years[-1]}",
        f"Generation length {result.generation_length:g} years, {settings.criterion} thresholds, "
        f"{settings.convention} convention, {settings.projection} projection",
    ]


def _categories(result: Assessment) -> list[str]:
    declines, wider = result.bands.declines, result.with_future_variation
    lines = [f"{'Probability':>58}{'With future variation':>{_BAR + 23}}"] if wider else []
    for category in [*declines, "LC"]:
        share = result.probabilities[category]
        rule = f"decline of {declines[category]:.0f}% or more" if category in declines else ""
        bar = ("#" * round(_BAR * share)).ljust(_BAR)
        line = f"  {category}  {CATEGORY_NAMES[category]:<22} {rule:<23} {chance(share):>5}  {bar}"
        lines.append(line + f"{chance(wider.probabilities[category]):>5}" if wider else line.rstrip())
    verdict = result.category
    return [*lines, f"  Most probable: {verdict.most_probable}. By the median change: {verdict.by_median}."]


def _row(label: str, start: int, end: int, median: str, estimate: Estimate, digits: int = 1) -> str:
    return f"  {label:<28} {start}-{end} {median:>9}   {percent_range(estimate, digits)}"


def _changes(result: Assessment) -> list[str]:
    window, change = result.window, result.change
    lines = [
        f"  {'':<28} {'Years':<9} {'Median':>9}   {result.interval}",
        _row(
            f"Change, {window.criterion} window",
            window.start,
            window.end,
            median_change(change.median, result.bands),
            change,
        ),
    ]
    if wider := result.with_future_variation:
        median = median_change(wider.change.median, result.bands)
        lines.append(_row("  with future variation", window.start, window.end, median, wider.change))
    if years := result.settings.between:
        between = result.change_between(*years)
        lines.append(_row("Change between chosen years", *years, percent(between.median), between))
    for span, rate in result.rates.items():
        label = f"A year, {SPANS[span].lower()}"
        lines.append(_row(label, rate.start, rate.end, percent(rate.percent.median, 2), rate.percent, 2))
    return lines


def _shares(result: Assessment) -> list[str]:
    if (threshold := result.settings.threshold) is None:
        return []
    now = result.outlook.now
    share = result.share_above(threshold)[now]
    return [
        f"  Series above {threshold:g} in {now}: {share.median:.0%} ({share.lower:.0%} to {share.upper:.0%})"
    ]


def _estimators(table: pd.DataFrame | None) -> list[str]:
    lines = []
    for row in [] if table is None else table.to_dict("records"):
        answer = "none" if pd.isna(row["change"]) else f"{percent(row['change'])} {row['category']}"
        lines += [f"  {row['title']:<28} {answer}", wrapped(row["basis"], " " * 6)]
    return lines
