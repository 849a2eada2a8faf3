"""Fitted and projected years: the total with the assessed window, and the share above a threshold."""

from dataclasses import replace
from typing import Any

import pandas as pd

from jara_core.charts.axes import abundance_axis, linear_axis, year_axis
from jara_core.charts.drawing import Drawing
from jara_core.charts.key import AREA, DASHES, DOTS, LINE, Entry, band_entries
from jara_core.charts.lettering import number, spread, text_width
from jara_core.charts.plot import DASHED, Column, Plot
from jara_core.charts.theme import Canvas
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.windows import Window, generation_steps
from jara_core.redlist.wording import median_change
from jara_core.summaries.abundance import share_table, total_table
from jara_core.trajectories import Trajectories

_WINDOW_OPACITY = 0.09


def total_name(past: Trajectories) -> str:
    """What the parts amount to, for an axis."""
    if past.rule != "sum":
        return f"{past.rule.replace('-', ' ').capitalize()} of the series"
    return "Total abundance" if len(past.names) > 1 else "Abundance"


def trajectory(result: Assessment, canvas: Canvas) -> Drawing:
    table, palette, window = total_table(result), canvas.palette, result.window
    index = result.fit is not None and len(result.fit.specification.scaled) > 0
    name = "Abundance index" if index else total_name(result.outlook.past)
    y = abundance_axis(table["median"], table["upper"], canvas.plot_height, name)
    # A strip below zero holds the marks of the years with data.
    plot = Plot(year_axis(table["year"], canvas.plot_width), replace(y, low=-y.high * 11 / y.length))
    shading = shade_window(plot, window, canvas)
    _mark_generations(plot, result, canvas)
    key = _draw_periods(plot, table, result.outlook.now, canvas)
    size = min(max(plot.x.length / len(table), 1.5), 4) ** 2
    plot.add(
        "square",
        table[table["has_data"]],
        x="year",
        y=y.length - 5,
        color=palette.muted,
        size=size,
        opacity=1,
    )
    ends = table[table["year"].isin([window.start, window.end])]
    plot.points(ends, palette.ink, "median", size=45)
    key += [
        shading,
        Entry("Year with data", palette.muted, DOTS),
    ]
    if table["upper"].max() > y.high:
        key.append(
            Entry(
                f"The interval runs off the top, to {number(table['upper'].max())}",
                palette.ink,
                "triangle-up",
            )
        )
    first, last = map(number, ends["median"])
    finding = (
        f"The median is {first} in {window.start} and {last} in {window.end}. The assessed change is "
        f"{median_change(result.change.median, result.bands)}, with {window.observed_share:.0%} of the window observed."
    )
    units = f"the units of {result.outlook.past.names[0]}" if index else "the units of the data"
    caption = (
        f"{name}, in {units}: the median and {canvas.credible}, fitted to {result.outlook.now} and projected "
        f"after it. The assessed window is shaded, and dotted lines mark generations (GL) of "
        f"{result.generation_length:g} years. The change is worked out draw by draw, so it can "
        "differ from that between the two dots."
    )
    return Drawing("Population trajectory", finding, caption, table, plot.chart(), [key])


def share_above(result: Assessment, canvas: Canvas) -> Drawing:
    threshold, now = result.settings.threshold, result.outlook.now
    assert threshold is not None
    table = share_table(result, threshold)
    y = linear_axis(0, 1, canvas.plot_height, "Share of series", "{:.0%}".format)
    plot = Plot(year_axis(table["year"], canvas.plot_width), y)
    key = _draw_periods(plot, table, now, canvas)
    shares = table.set_index("year")["median"]
    finding = f"The median share is {shares.iloc[0]:.0%} in {shares.index[0]} and {shares[now]:.0%} in {now}."
    caption = (
        f"The share of series whose abundance is above {threshold:,g}, in the units of the data: the median and "
        f"{canvas.credible}, which includes the chance in which series were sampled."
    )
    return Drawing(f"Share of series above {threshold:,g}", finding, caption, table, plot.chart(), [key])


def shade_window(plot: Plot, window: Window, canvas: Canvas) -> Entry:
    span, colour = {"start": [window.start], "end": [window.end]}, canvas.palette.muted
    plot.add("rect", span, x="start", x2="end", color=colour, opacity=_WINDOW_OPACITY)
    return Entry(f"Assessed window, {window.start}–{window.end}", colour, AREA, 1.5 * _WINDOW_OPACITY)


def _draw_periods(plot: Plot, table: pd.DataFrame, now: int, canvas: Canvas) -> list[Entry]:
    palette = canvas.palette
    fitted, projected = table[table["year"] <= now], table[table["year"] >= now]
    plot.band(fitted, palette.fitted)
    plot.band(projected, palette.projected)
    plot.line(fitted, palette.fitted)
    plot.line(projected, palette.projected, strokeDash=DASHED)
    lines = [
        Entry("Fitted median", palette.fitted, LINE),
        Entry("Projected median", palette.projected, DASHES),
    ]
    return [*lines, band_entries(canvas, palette.fitted)[1]]


def _mark_generations(plot: Plot, result: Assessment, canvas: Canvas) -> None:
    """Count back from the end of a past window, and on from the start of one that runs into the future."""
    window, years = result.window, result.outlook.years
    origin, sign = (window.start, 1) if window.end > result.outlook.now else (window.end, -1)
    marked = {
        f"{'+' if sign > 0 else '−'}{count} GL": origin
        + sign * generation_steps(result.generation_length, count)
        for count in (1, 2, 3)
    }
    marked = {label: year for label, year in marked.items() if years[0] <= year <= years[-1]}
    wanted, room = [plot.x.pixel(year) for year in marked.values()], text_width("+3 GL") + 4
    table = {"label": list(marked), "at": wanted, "left": spread(wanted, room, 0, plot.x.length - 4)}
    colour: dict[str, Any] = {"color": canvas.palette.muted}
    plot.add("rule", table, x=Column("at"), y=0, y2=plot.y.length, strokeDash=[1, 3], **colour)
    plot.add("rule", table, x=Column("at"), x2=Column("left"), y=0, y2=-5, **colour)
    plot.add("text", table, x=Column("left"), y=-7, text=Column("label"), baseline="bottom", **colour)
