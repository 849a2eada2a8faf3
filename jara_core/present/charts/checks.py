"""Figures of the checks: residuals, runs, the predictive check, the state, the time block and the joint index."""

from dataclasses import replace
from functools import partial
from math import isnan
from typing import Any

import pandas as pd

from jara_core.base.formatting import chance, number
from jara_core.base.messages import JaraError
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.diagnose import diagnose
from jara_core.diagnostics.hindcast import FITTED, PROJECTION_NAMES, Hindcast, hindcast, origins
from jara_core.models.posterior import Fit
from jara_core.present.charts.axes import Axis, abundance_axis, linear_axis, log_axis, year_axis
from jara_core.present.charts.panels import Panels, Rows, ridges
from jara_core.present.charts.plot import DASHED, Column, Drawing, Plot, Swatch, stack, with_symbols
from jara_core.present.charts.theme import Canvas
from jara_core.present.summaries import (
    FEWEST_FOR_BOX,
    block_densities,
    predictive_table,
    range_around,
    residuals_table,
    runs_table,
    state_table,
)
from jara_core.redlist.assessment import Assessment

# --- The residuals: all together by year, and each series' own with its runs test.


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
    plot.level(0, palette.muted)
    plot.limits(boxed, palette.muted, ("whisker_lower", "whisker_upper"), strokeWidth=0.7)
    plot.bars(boxed, palette.muted, ("box_lower", "box_upper"), opacity=_BOX_OPACITY)
    points, names = with_symbols(table, fit.specification.names, canvas)
    size = 36 if len(points) < 100 else 20 if len(points) < 400 else 12
    plot.points(points, Column("colour"), "residual", shape=Column("shape"), size=size, opacity=0.85)
    plot.bars(boxed, palette.ink, ("box_median", "box_median"), stroke=palette.ink, strokeWidth=1)
    plot.line(smooth, palette.ink, "loess", interpolate="monotone")
    key = []
    caption = "The log of each observation less the log of its fitted median: 0.1 is about 10% too high."
    if len(smooth):
        key.append(Swatch("Loess line", palette.ink, "line"))
        caption += " The loess line should stay near zero."
    if len(boxed):
        key.append(Swatch("Quartiles of the year's residuals", palette.muted, "area", _BOX_OPACITY))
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
    shading: dict[str, Any] = {"color": Column("colour"), "opacity": _LIMIT_OPACITY}
    panels.add("rect", tests.dropna(subset="limit"), x=0, x2=panels.x.length, y="low", y2="limit", **shading)
    panels.level(0, palette.muted)
    panels.limits(table.assign(zero=0.0), palette.muted, ("zero", "residual"), strokeWidth=0.7)
    inside = Swatch("Residual", palette.fitted)
    outside = Swatch("Outside the limits", palette.alarm, "diamond")
    size, beyond = panels.point_size, table["outside"]
    panels.points(table[~beyond], inside.colour, "residual", size=size)
    panels.points(table[beyond], outside.colour, "residual", shape=outside.shape, size=3 * size)
    panels.headings(tests)
    caption = (
        "Each series' residuals in order. A series fails where they stay on one side of zero for longer than "
        "chance explains; p allows for the number of series tested. The shading spans three standard deviations "
        "either way, judged from the steps between residuals."
    )
    key = [inside, outside, Swatch("Three-sigma limits", palette.muted, "area", _LIMIT_OPACITY)]
    return Drawing("Runs test", checks["runs"].sentence, caption, table, panels.chart(), [key])


def _p_words(p_value: float) -> str:
    return "p < 0.01" if p_value < 0.005 else "p > 0.99" if p_value >= 0.995 else f"p = {p_value:.2f}"


def _verdict(p_value: float, flagged: bool) -> str:
    if isnan(p_value):
        return "too few"
    return f"fails, {_p_words(p_value)}" if flagged else _p_words(p_value)


# --- The predictive check, the state, the time-block effect and the joint index.


_MOST_RIDGES, _ROOM = 4, 50


def _checked(subject: Assessment | Fit, name: str, **options: Any) -> tuple[Fit, Check]:
    """An assessment is passed on whole, because it sets the kind of interval."""
    fit = fit_of(subject)
    assert fit is not None
    return fit, diagnose(subject, checks=[name], **options)[name]


def fit_of(subject: Assessment | Fit) -> Fit | None:
    return subject.fit if isinstance(subject, Assessment) else subject


def has_time_block(subject: Assessment | Fit) -> bool:
    fit = fit_of(subject)
    return fit is not None and fit.specification.time_block is not None


def predictive(fit: Fit, canvas: Canvas) -> Drawing:
    check, palette = diagnose(fit, checks=["predictive"])["predictive"], canvas.palette
    table = predictive_table(fit, check, canvas.interval)
    remarks = {
        row["series"]: _p_words(row["p_value"])
        + ("" if row["scatter"] == "as expected" else f", {row['scatter']}")
        for row in check.table.to_dict("records")
    }
    axis = partial(
        linear_axis, 0, 1.04 * table["upper"].max(), title="χ² discrepancy per observation", room=_ROOM
    )
    plot = Rows(remarks, canvas, axis, 24 if len(remarks) > 8 else 36)
    key = [Swatch("Observed data", palette.projected), Swatch("Replicated data", palette.fitted, "square")]
    for entry, data, shift in zip(key, ("observed", "replicated"), (-4, 4), strict=True):
        plot.intervals(plot.placed(table[table["data"] == data], "series", shift), entry.colour, entry.shape)
    caption = (
        "The scatter of each series about the fit, beside that of data replicated from the fit: the median and "
        f"{canvas.credible}. p is the share of draws in which the replicate scatters more. Near 0 the model "
        "trusts the series too much, and near 1 too little."
    )
    key.append(Swatch(canvas.credible, palette.muted, "thin-line"))
    return Drawing("Predictive check", check.sentence, caption, table, plot.chart(), [key], plot.indent)


def state(
    subject: Assessment | Fit, canvas: Canvas, reference_years: tuple[int, int] | None = None
) -> Drawing:
    fit, check = _checked(subject, "state", reference_years=reference_years)
    table = state_table(fit, subject if isinstance(subject, Assessment) else None, check)
    limits = ["median", "lower", "upper"]
    drawn = table.assign(**{name: 100 * table[name] for name in ("ratio", *limits)})
    drawn["heading"] = drawn["year"].astype(str) + drawn["projected"].map({True: ", projected", False: ""})
    drawn["remark"] = ["{}% ({}% to {}%)".format(*map(number, row)) for row in drawn[limits].to_numpy()]
    span = (check.statistics[name] for name in ("reference_start", "reference_end"))
    years = "–".join(f"{year:.0f}" for year in dict.fromkeys(span))
    title = f"Abundance as % of {years} (log scale)"
    plot, key = ridges(drawn, "ratio", canvas, partial(log_axis, title=title, room=_ROOM), mark=100)
    caption = (
        f"The posterior density of abundance as a percentage of its mean in {years}, with its median and "
        f"{canvas.credible}. The dashed line is no change."
    )
    return Drawing("State of the population", check.sentence, caption, table, plot, [key], indent=0)


def time_block(subject: Assessment | Fit, canvas: Canvas) -> Drawing:
    (fit, check), palette = _checked(subject, "time_block"), canvas.palette
    table, year = check.table, fit.specification.time_block
    remarks = {
        name: f"{chance(share)} chance of a rise"
        for name, share in table[["series", "probability_increase"]].to_numpy()
    }
    axis = partial(linear_axis, title="Change in the annual log rate, r", room=_ROOM)
    if len(table) <= _MOST_RIDGES:
        table, indent = block_densities(fit, check), 0
        heading = "Common trend" if len(fit.specification.scaled) else table["series"]
        drawn = table.assign(heading=heading, remark=table["series"].map(remarks))
        chart, key = ridges(drawn, "effect", canvas, axis)
    else:
        plot = Rows(remarks, canvas, partial(axis, *range_around(table, 0.1)))
        plot.upright(0, palette.ink)
        plot.intervals(plot.placed(table, "series"), palette.fitted)
        chart, indent = plot.chart(), plot.indent
        key = [Swatch("Median", palette.fitted), Swatch(canvas.credible, palette.fitted, "thin-line")]
    caption = (
        f"How much mean growth from {year} on differs from that before it: the median and {canvas.credible}. "
        "Right of the dashed line growth improved, and 0.01 is about one percentage point a year."
    )
    title = f"Effect of the time block from {year}"
    return Drawing(title, check.sentence, caption, table, chart, [key], indent)


def joint_index(subject: Assessment | Fit, canvas: Canvas) -> Drawing:
    table, palette = _checked(subject, "joint_index")[1].table, canvas.palette
    y = abundance_axis(
        table[["trend", "index"]], table["upper"], canvas.plot_height, "Index (mean of the trend = 1)"
    )
    plot, seen = Plot(year_axis(table["year"], canvas.plot_width), y), table.dropna(subset="index")
    plot.limits(seen, palette.muted)
    plot.line(table, palette.fitted, "trend")
    plot.points(seen, palette.ink, "index", size=24)
    (first, start), (last, end) = seen[["year", "index"]].to_numpy()[[0, -1]]
    finding = f"The index goes from {number(start)} in {first:.0f} to {number(end)} in {last:.0f}."
    caption = (
        "All series as one index: the fitted total over its mean, moved by each year's mean residual. Bars are "
        f"the total's {canvas.credible}, moved likewise. A year without data has only the trend."
    )
    key = [
        Swatch("Joint index", palette.ink),
        Swatch(canvas.credible, palette.muted, "upright"),
        Swatch("Fitted trend", palette.fitted, "line"),
    ]
    return Drawing("Joint index", finding, caption, table, plot.chart(), [key])


# --- The hindcast.


def can_hindcast(subject: Assessment | Hindcast) -> bool:
    """Through PyMC, only a hindcast that has already been made is drawn."""
    if isinstance(subject, Hindcast):
        return not subject.table.empty
    return subject.fit is not None and not subject.fit.used_pymc and bool(origins(subject))


def _draw_forecast(plot: Plot, rows: pd.DataFrame, canvas: Canvas, name: str) -> list[Swatch]:
    """In outline, so that it hides nothing. Its limits may leave the plot."""
    colour = canvas.palette.series[2]
    plot.line(rows, colour, strokeWidth=1.6)
    for limit in ("lower", "upper"):
        shown = rows[(rows[limit] <= plot.y.high).cummin()]
        plot.line(shown, colour, limit, strokeWidth=1.2, strokeDash=[2, 2])
    return [Swatch(name, colour, "line"), Swatch("Its interval", colour, "dashes")]


def hindcasts(subject: Assessment | Hindcast, canvas: Canvas) -> Drawing:
    found, palette = subject if isinstance(subject, Hindcast) else hindcast(subject), canvas.palette
    if found.table.empty:
        raise JaraError("There is no hindcast to draw. " + found.sentence)
    table, canvas = found.trajectories, replace(canvas, interval=found.assessment.interval)
    assumed, *others = found.table["projection"].unique()
    plots, outlined = [], []
    for origin, own in table.groupby("origin"):
        fitted, carried = (own[own["projection"] == name] for name in (FITTED, assumed))
        highest = pd.concat([fitted["upper"], own["median"]])
        y = abundance_axis(highest, 1.15 * highest, 0.5 * canvas.plot_height, "Abundance")
        plot = Plot(year_axis(table["year"], canvas.plot_width, f"From the data up to {origin}"), y)
        plot.band(carried, palette.projected)
        plot.band(fitted, palette.fitted)
        plot.line(fitted, palette.fitted)
        plot.line(carried, palette.projected, strokeDash=DASHED)
        for name in others:
            foreseen = own[own["projection"] == name]
            outlined = _draw_forecast(plot, foreseen, canvas, PROJECTION_NAMES[name].capitalize())
        plot.points(carried[:1], palette.ink, "median", size=40)
        plots.append(plot.chart())
    key = [
        Swatch("What followed, by all the data", palette.fitted, "line"),
        Swatch(PROJECTION_NAMES[assumed].capitalize(), palette.projected, "dashes"),
        *outlined,
    ]
    caption = (
        "The model was fitted again with data up to each dot, and carried on from there. Bands "
        f"{'and dotted lines ' if others else ''}are the {canvas.credible}. Each panel totals only the series that had "
        "been counted by then. The panels share years, so they illustrate the method and do not test it."
    )
    return Drawing("Hindcast", found.sentence, caption, table, stack(plots), [key])
