"""The residuals: all together by year, and each series' own with its runs test."""

from dataclasses import replace

import pandas as pd

from jara_core.charts.axes import Axis, linear_axis, year_axis
from jara_core.charts.drawing import Drawing
from jara_core.charts.key import AREA, LINE, Entry, with_symbols
from jara_core.charts.panels import Panels
from jara_core.charts.plot import Column, Plot
from jara_core.charts.theme import Canvas
from jara_core.diagnostics import diagnose
from jara_core.models.result import Fit
from jara_core.summaries.checks import FEWEST_FOR_BOX, residuals_table, runs_table

_TITLE = "Log residual"
_BOX_OPACITY, _LIMIT_OPACITY = 0.3, 0.14


def about_zero(values: pd.DataFrame | pd.Series, length: float, title: str = _TITLE) -> Axis:
    reach = max(1.08 * pd.DataFrame(values).abs().max().max(), 1e-3)
    return linear_axis(-reach, reach, length, title)


def residuals(fit: Fit, canvas: Canvas) -> Drawing:
    check, palette = diagnose(fit, checks=["residuals"])["residuals"], canvas.palette
    table = residuals_table(check)
    low, high = min(table["residual"].min(), -1e-3), max(table["residual"].max(), 1e-3)
    margin = (high - low) / 20
    y = linear_axis(low - margin, high + margin, canvas.plot_height, _TITLE)
    plot = Plot(year_axis(table["year"], canvas.plot_width), y)
    years = table.drop_duplicates("year")
    boxed, smooth = years.dropna(subset="box_median"), years.dropna(subset="loess")
    boxed = boxed.assign(left=boxed["year"] - 0.4, right=boxed["year"] + 0.4)
    plot.level(0, palette.muted)
    plot.add(
        "rule", boxed, x="year", y="whisker_lower", y2="whisker_upper", color=palette.muted, strokeWidth=0.7
    )
    plot.add(
        "rect",
        boxed,
        x="left",
        x2="right",
        y="box_lower",
        y2="box_upper",
        color=palette.muted,
        opacity=_BOX_OPACITY,
    )
    points, names = with_symbols(table, fit.specification.names, canvas)
    size = 36 if len(points) < 100 else 20 if len(points) < 400 else 12
    plot.points(points, Column("colour"), "residual", shape=Column("shape"), size=size, opacity=0.85)
    plot.add("rule", boxed, x="left", x2="right", y="box_median", color=palette.ink)
    plot.line(smooth, palette.ink, "loess", interpolate="monotone")
    key, caption = (
        [],
        "The log of each observation less the log of its fitted median: 0.1 is about 10% too high.",
    )
    if len(smooth):
        key.append(Entry("Loess line", palette.ink, LINE))
        caption += " The loess line should stay near zero."
    if len(boxed):
        key.append(Entry("Quartiles of the year's residuals", palette.muted, AREA, _BOX_OPACITY))
        caption += (
            f" Years with {FEWEST_FOR_BOX} or more observations have a box, with whiskers of up to 1.5 boxes."
        )
    title = f"Residuals, RMSE {check.statistics['rmse']:.1f}%"
    return Drawing(title, check.sentence, caption, table, plot.chart(), [names, key])


def runs(fit: Fit, canvas: Canvas) -> Drawing:
    checks, palette = diagnose(fit, checks=["residuals", "runs"]), canvas.palette
    table, tests = runs_table(*checks.values()), checks["runs"].table
    panels = Panels(table, canvas, lambda rows, height: about_zero(rows[["residual", "limit"]], height))
    tests = tests.assign(
        colour=[palette.alarm if flagged else palette.muted for flagged in tests["flagged"]],
        remark=list(map(_verdict, tests["adjusted_p_value"], tests["flagged"])),
        low=-tests["limit"],
    )
    limited = tests.dropna(subset="limit")
    panels.add(
        "rect",
        limited,
        x=0,
        x2=panels.x.length,
        y="low",
        y2="limit",
        color=Column("colour"),
        opacity=_LIMIT_OPACITY,
    )
    panels.level(0, palette.muted)
    panels.add(
        "rule",
        table.assign(zero=0.0),
        x="year",
        y="zero",
        y2="residual",
        color=palette.muted,
        strokeWidth=0.7,
    )
    inside = Entry("Residual", palette.fitted)
    outside = replace(inside, label="Outside the limits", colour=palette.alarm, shape="diamond")
    panels.points(table[~table["outside"]], inside.colour, "residual", size=panels.point_size)
    panels.points(
        table[table["outside"]], outside.colour, "residual", shape=outside.shape, size=3 * panels.point_size
    )
    panels.headings(tests)
    caption = (
        "Each series' residuals in order. A series fails where they stay on one side of zero for longer than "
        "chance explains; p allows for the number of series tested. The shading spans three standard deviations "
        "either way, judged from the steps between residuals."
    )
    key = [inside, outside, Entry("Three-sigma limits", palette.muted, AREA, _LIMIT_OPACITY)]
    return Drawing("Runs test", checks["runs"].sentence, caption, table, panels.chart(), [key])


def p_words(p_value: float) -> str:
    return "p < 0.01" if p_value < 0.005 else "p > 0.99" if p_value >= 0.995 else f"p = {p_value:.2f}"


def _verdict(p_value: float, flagged: bool) -> str:
    return "too few" if pd.isna(p_value) else "fails, " * flagged + p_words(p_value)
