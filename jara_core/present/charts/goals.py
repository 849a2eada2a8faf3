"""The status-quo and recovery scenarios beside what was observed, as an index or in percent of the baseline."""

from dataclasses import replace

import pandas as pd

from jara_core.base.formatting import number
from jara_core.goals.saved import GoalCheck
from jara_core.goals.setting import NOT_FORECASTS, Goals, baseline_years, level
from jara_core.present.charts.axes import Axis, abundance_axis, linear_axis, year_axis
from jara_core.present.charts.plot import CREDIBLE_OPACITY, DASHED, Drawing, Plot, Swatch
from jara_core.present.charts.theme import Canvas

_BASELINE_OPACITY = 0.09


def goals(result: Goals | GoalCheck, canvas: Canvas, scale: str) -> Drawing:
    plan, curves, as_index = result.plan, result.curves, scale == "index"
    last = max(plan.report_year, result.progress.year)
    table = curves[(curves["scale"] == scale) & (curves["year"] <= last)].reset_index(drop=True)
    plot = Plot(year_axis(table["year"], canvas.plot_width), _axis(table, canvas, as_index))
    frame = _draw_frame(plot, result, result.baseline.median if as_index else 100, canvas)
    key = _draw_curves(plot, table, plan.goal_year, canvas, banded=result.draws > 1)

    word = number if as_index else level
    reported = table[table["year"] == plan.report_year].set_index("curve")["median"]
    baseline = f"The baseline is {number(result.baseline.median)}. " if as_index else ""
    finding = (
        f"In {plan.report_year} the recovery scenario stands at {word(reported['recovery'])} and the status quo at "
        f"{word(reported['status_quo'])}. {baseline}{NOT_FORECASTS}"
    )
    units = "in the units of the data" if as_index else f"in percent of its mean over {baseline_years(plan)}"
    caption = (
        f"The population, {units}. Grey is the observed index and its smooth. Red continues the trend of "
        f"{plan.trend_from} to {plan.goal_year}; in blue, growth moves to {plan.target:+g}% a year. {NOT_FORECASTS}"
    )
    if result.draws > 1:
        caption += f" Each band is a {canvas.interval}, and holds only uncertainty about the past."
    if isinstance(result, GoalCheck):
        caption += " The scenarios are as saved, and are joined to the later data through the baseline."
    title = "Recovery scenarios" + ("" if as_index else ", in percent of the baseline")
    return Drawing(title, finding, caption, table, plot.chart(), [key, frame])


def _axis(table: pd.DataFrame, canvas: Canvas, as_index: bool) -> Axis:
    axis = abundance_axis(table["median"], table["upper"], canvas.plot_height, "Abundance index")
    if as_index:
        return axis
    axis = linear_axis(0, axis.high, axis.length, "Percent of baseline")
    return replace(axis, ticks={value: f"{label}%" for value, label in axis.ticks.items()})


def _draw_frame(plot: Plot, result: Goals | GoalCheck, baseline: float, canvas: Canvas) -> list[Swatch]:
    """The baseline's years and level, and the goal year."""
    plan, palette = result.plan, canvas.palette
    plot.span(plan.baseline[0] - 0.5, plan.baseline[1] + 0.5, palette.muted, _BASELINE_OPACITY)
    plot.level(baseline, palette.ink, strokeWidth=0.8)
    at, label = plot.x.pixel(plan.goal_year), f"Goals set, {plan.goal_year}"
    year = {"year": [plan.goal_year]}
    plot.add("rule", year, x="year", y=0, y2=plot.y.length, color=palette.muted, strokeDash=[1, 3])
    align = "left" if at < 50 else "right" if at > plot.x.length - 50 else "center"
    plot.add("text", year, x="year", y=-4, text=label, baseline="bottom", align=align, color=palette.muted)
    key = [
        Swatch("Baseline (full recovery)", palette.ink, "thin-line"),
        Swatch(f"Baseline years, {baseline_years(plan)}", palette.muted, "area", 2 * _BASELINE_OPACITY),
    ]
    if result.draws > 1:
        key.append(Swatch(str(canvas.interval), palette.muted, "area", CREDIBLE_OPACITY))
    return key


def _draw_curves(
    plot: Plot, table: pd.DataFrame, goal_year: int, canvas: Canvas, banded: bool
) -> list[Swatch]:
    palette = canvas.palette
    grey, red, blue = palette.muted, palette.alarm, palette.fitted
    observed, smooth, status_quo, recovery = (
        table[table["curve"] == name] for name in ("observed", "smooth", "status_quo", "recovery")
    )
    # Up to the goal year both scenarios are the historical trend.
    trend = status_quo[status_quo["year"] <= goal_year]
    status_quo, recovery = (curve[curve["year"] >= goal_year] for curve in (status_quo, recovery))
    if banded:
        plot.band(observed, grey)
    # Saved scenarios may have bands where the later data have none.
    plot.band(status_quo, red)
    plot.band(recovery, blue)
    plot.line(smooth, grey)
    plot.points(observed, grey, "median", size=16 if canvas.width > 480 else 8)
    plot.line(trend, red, strokeWidth=1)
    plot.line(status_quo, red, strokeDash=DASHED)
    plot.line(recovery, blue, strokeWidth=2.5)
    return [
        Swatch("Observed", grey),
        Swatch("Smooth", grey, "line"),
        Swatch("Historical trend", red, "thin-line"),
        Swatch("Status-quo scenario", red, "dashes"),
        Swatch("Recovery scenario", blue, "line"),
    ]
