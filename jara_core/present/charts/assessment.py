"""Figures of an assessment: the trajectory, the status plot, the rates, and the summary that joins them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.formatting import chance, number, percent, percent_range, typeset
from jara_core.base.trajectories import Trajectories
from jara_core.diagnostics.listings import leading_reduction
from jara_core.present.charts.axes import (
    Axis,
    abundance_axis,
    change_axis,
    linear_axis,
    signed_percent,
    year_axis,
)
from jara_core.present.charts.fits import trend
from jara_core.present.charts.panels import (
    BADGE_WIDTH,
    band_opacity,
    band_table,
    band_words,
    draw_badges,
    ridges,
)
from jara_core.present.charts.plot import (
    AREA,
    DASHED,
    DASHES,
    DOTS,
    LINE,
    UPRIGHT,
    Column,
    Drawing,
    Entry,
    Plot,
    band_entries,
    joined,
    lettered,
    stack,
)
from jara_core.present.charts.theme import RIGHT, TEXT_SIZE, Canvas, spread, text_width
from jara_core.present.summaries import (
    ChangeScale,
    forecast_table,
    rates_table,
    share_table,
    status_table,
    total_table,
)
from jara_core.redlist import outcome
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.outcome import Outcome, median_change
from jara_core.redlist.rates import SPANS, Rate
from jara_core.redlist.thresholds import CATEGORY_COLOURS, Bands
from jara_core.redlist.windows import Window, generation_steps

# --- Fitted and projected years: the total with the assessed window, and the share above a threshold.


_WINDOW_OPACITY = 0.09


def total_name(past: Trajectories) -> str:
    """What the parts amount to, for an axis."""
    if past.rule != "sum":
        return f"{past.rule.replace('-', ' ').capitalize()} of the series"
    return "Total abundance" if len(past.names) > 1 else "Abundance"


def total_units(result: Assessment) -> tuple[str, str]:
    """The name of the total, and its units."""
    if result.fit is not None and len(result.fit.specification.scaled) > 0:
        return "Abundance index", f"the units of {result.outlook.past.names[0]}"
    return total_name(result.outlook.past), "the units of the data"


def total_plot(
    table: pd.DataFrame, name: str, canvas: Canvas, levels: Sequence[float] = ()
) -> tuple[Plot, list[Entry]]:
    """Axes that hold the total and some ``levels``. A strip below zero marks the years with data."""
    palette = canvas.palette
    y = abundance_axis(pd.Series([*table["median"], *levels]), table["upper"], canvas.plot_height, name)
    plot = Plot(year_axis(table["year"], canvas.plot_width), replace(y, low=-y.high * 11 / y.length))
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
    key = [Entry("Year with data", palette.muted, DOTS)]
    if (top := table["upper"].max()) > y.high:
        key.append(Entry(f"The interval runs off the top, to {number(top)}", palette.ink, "triangle-up"))
    return plot, key


def trajectory(result: Assessment, canvas: Canvas) -> Drawing:
    table, palette, window = total_table(result), canvas.palette, result.window
    name, units = total_units(result)
    plot, marks = total_plot(table, name, canvas)
    shading = shade_window(plot, window, canvas, "JARA's window")
    _mark_generations(plot, result, canvas)
    key = draw_periods(plot, table, result.outlook.now, canvas)
    beside = ""
    if (forecast := forecast_table(result)) is not None:
        table = table.merge(forecast, how="left", on="year")
        key += draw_forecast(
            plot, forecast.rename(columns=lambda name: name.removeprefix("forecast_")), canvas
        )
        beside = " The projection assumes that the trend continues. The forecast is from real populations like this."
    ends = table[table["year"].isin([window.start, window.end])]
    plot.points(ends, palette.ink, "median", size=45)
    key += [shading, *marks]
    first, last = map(number, ends["median"])
    finding = (
        f"The median is {first} in {window.start} and {last} in {window.end}. The change for this window is "
        f"{median_change(result.change.median, result.bands)}, and over it {window.coverage}."
    )
    caption = (
        f"{name}, in {units}: the median and {canvas.credible}, fitted to {result.outlook.now} and projected "
        f"after it. The window is shaded, and dotted lines mark generations (GL) of "
        f"{result.generation_length:g} years. The change is worked out draw by draw, so it can "
        "differ from that between the two dots." + beside
    )
    return Drawing("Population trajectory", finding, caption, table, plot.chart(), [key])


def share_above(result: Assessment, canvas: Canvas) -> Drawing:
    threshold, now = result.settings.threshold, result.outlook.now
    assert threshold is not None
    table = share_table(result, threshold)
    y = linear_axis(0, 1, canvas.plot_height, "Share of series", "{:.0%}".format)
    plot = Plot(year_axis(table["year"], canvas.plot_width), y)
    key = draw_periods(plot, table, now, canvas)
    shares = table.set_index("year")["median"]
    finding = f"The median share is {shares.iloc[0]:.0%} in {shares.index[0]} and {shares[now]:.0%} in {now}."
    caption = (
        f"The share of series whose abundance is above {threshold:,g}, in the units of the data: the median and "
        f"{canvas.credible}, which includes the chance in which series were sampled."
    )
    return Drawing(f"Share of series above {threshold:,g}", finding, caption, table, plot.chart(), [key])


def shade_window(plot: Plot, window: Window, canvas: Canvas, name: str = "Assessed window") -> Entry:
    span, colour = {"start": [window.start], "end": [window.end]}, canvas.palette.muted
    plot.add("rect", span, x="start", x2="end", color=colour, opacity=_WINDOW_OPACITY)
    return Entry(f"{name}, {window.start}–{window.end}", colour, AREA, 1.5 * _WINDOW_OPACITY)


def draw_periods(plot: Plot, table: pd.DataFrame, now: int, canvas: Canvas, first: int = 0) -> list[Entry]:
    """The fitted years, from ``first`` to ``now``, and in dashes any that lie before or after them."""
    palette, years = canvas.palette, table["year"]
    fitted = table[years.between(first, now)]
    beyond = {"Extrapolated": table[years <= first], "Projected": table[years >= now]}
    beyond = {name: rows for name, rows in beyond.items() if len(rows) > 1}
    plot.band(fitted, palette.fitted)
    for rows in beyond.values():
        plot.band(rows, palette.projected)
        plot.line(rows, palette.projected, strokeDash=DASHED)
    plot.line(fitted, palette.fitted)
    key = [Entry("Fitted median", palette.fitted, LINE)]
    if beyond:
        key.append(Entry(f"{' or '.join(beyond).capitalize()} median", palette.projected, DASHES))
    return [*key, band_entries(canvas, palette.fitted)[1]]


def draw_forecast(
    plot: Plot, table: pd.DataFrame, canvas: Canvas, name: str = "Calibrated forecast"
) -> list[Entry]:
    """In outline, so that it hides nothing. Its upper limit may leave the plot."""
    colour = canvas.palette.series[2]
    plot.line(table, colour, strokeWidth=1.6)
    for limit in ("lower", "upper"):
        inside = table[(table[limit] <= plot.y.high).cummin()]
        plot.line(inside, colour, y=limit, strokeWidth=1.2, strokeDash=[2, 2])
    return [Entry(name, colour, LINE), Entry("Its interval", colour, DASHES)]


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


# --- The status plot: the density of the change over the category bands.


_HEADER, _FOOT, _HEADROOM = 49, 14, 28


def status(result: Assessment, canvas: Canvas) -> Drawing:
    window = result.window
    title = f"Change over JARA's window, {window.start}–{window.end}"
    if result.bands.declines != Bands(window.criterion, result.bands.convention).declines:
        title += f", with the thresholds of {result.bands.criterion}"
    return _status(result, result.generation_length, title, result.window_sentence, canvas)


def listing_status(found: Criteria, canvas: Canvas) -> Drawing:
    """The same for the window of criterion A that decides the listing, or comes nearest."""
    result = leading_reduction(found)
    window = result.window
    title = f"Change under {window.criterion}, {window.start}–{window.end}"
    words, canvas = (
        outcome.finding(result, window, result.bands),
        replace(canvas, interval=result.change.interval),
    )
    return _status(
        result, found.assessment.generation_length, title, words, canvas, int(not canvas.in_report)
    )


def _status(
    result: Assessment | Reduction, length: float, title: str, words: str, canvas: Canvas, digits: int = 1
) -> Drawing:
    scale, window = ChangeScale.covering(result.change), result.window
    table, bands = status_table(result, scale), band_table(result.bands, scale)
    x = change_axis(scale, bands["most"].iloc[:-1], canvas.width - 2 * RIGHT - 4)
    plot = Plot(x, Axis(0, 1, canvas.plot_height, {}))
    extent: dict[str, Any] = {"y": _HEADER, "y2": plot.y.length}
    plot.add(
        "rect", bands, color=Column("colour"), opacity=band_opacity(canvas), x="least", x2="most", **extent
    )
    tallest = _tallest(table, result)
    _draw_density(plot, table, tallest, canvas)
    plot.add("rule", bands[1:], x="least", color=canvas.palette.muted, strokeWidth=0.6, **extent)
    _draw_probabilities(plot, bands, result, canvas)
    _draw_estimate(plot, result, scale, canvas, digits)
    caption = (
        f"The posterior density of the change from {window.start} to {window.end}, for a generation length of "
        f"{length:g} years. The area in each band is the probability above it. "
        f"{band_words(result.bands)}"
    )
    if scale.compressed:
        caption += " Increases are on a log scale, to leave the bands room."
    key = [Entry("Median", canvas.palette.ink, UPRIGHT), Entry(canvas.credible, canvas.palette.ink, LINE)]
    if share := scale.share_beyond(result.change):
        beyond = f"{chance(share)} lies off the axis, beyond {percent(scale.upper, 0)}"
        key.append(Entry(beyond, canvas.palette.ink, "triangle-right"))
        caption += f" Of the probability, {beyond}; it counts towards LC."
    if tallest < table["density"].max():
        key.append(Entry("The peak at −100% is cut off", canvas.palette.ink, "triangle-up"))
        caption += " The peak at −100% is too tall to draw, so CR holds more than its area shows."
    return Drawing(title, words, caption, table, plot.chart(), [key], indent=RIGHT)


def _tallest(table: pd.DataFrame, result: Outcome) -> float:
    """The greatest density to draw. A spike at −100% may not flatten the other categories."""
    peak, others = table["density"].max(), table["density"][table["category"] != "CR"].max()
    spiked = table["density"].iloc[0] == peak and result.probabilities["CR"] < 0.9
    return float(min(peak, 6 * others) if spiked else peak)


def _draw_density(plot: Plot, table: pd.DataFrame, tallest: float, canvas: Canvas) -> None:
    base = plot.y.length - _FOOT
    table = table.assign(
        top=base - (base - _HEADER - _HEADROOM) * (table["density"] / tallest).clip(upper=1),
        colour=table["category"].map(CATEGORY_COLOURS),
        base=base,
    )
    curve: dict[str, Any] = {"x": "position", "y": Column("top")}
    plot.add("area", table, y2=Column("base"), color=Column("colour"), orient="vertical", **curve)
    plot.add("line", table, color=canvas.palette.ink, strokeWidth=1, strokeJoin="round", **curve)


def _draw_probabilities(plot: Plot, bands: pd.DataFrame, result: Outcome, canvas: Canvas) -> None:
    centres = [plot.x.pixel(middle) for middle in (bands["least"] + bands["most"]) / 2]
    table = bands.assign(
        centre=centres,
        left=spread(centres, BADGE_WIDTH + 7, BADGE_WIDTH / 2, plot.x.length - BADGE_WIDTH / 2),
        top=8,
        chance=[chance(result.probabilities[name]) for name in bands["category"]],
    )
    draw_badges(plot, table)
    plot.add(
        "text",
        table,
        x=Column("left"),
        y=27,
        text=Column("chance"),
        fontSize=TEXT_SIZE,
        fontWeight="bold",
    )
    plot.add(
        "rule", table, x=Column("left"), x2=Column("centre"), y=35, y2=_HEADER, color=canvas.palette.muted
    )


def _draw_estimate(
    plot: Plot, result: Assessment | Reduction, scale: ChangeScale, canvas: Canvas, digits: int
) -> None:
    change, ink = result.change, canvas.palette.ink
    label = typeset(f"Median {median_change(change.median, result.bands, digits)}")
    median, lower, upper = scale.position(np.array([change.median, change.lower, change.upper]))
    half = text_width(label, TEXT_SIZE, bold=True) / 2 + 3
    left = min(max(plot.x.pixel(median), half), plot.x.length - half)
    table = {"median": [median], "lower": [lower], "upper": [upper], "label": [label]}
    level = plot.y.length - _FOOT / 2
    plot.add("rule", table, x="lower", x2="upper", y=level, color=ink, strokeWidth=3)
    plot.add("rule", table, x="median", y=_HEADER + 19, y2=level + 4, color=ink, strokeWidth=1.5)
    box: dict[str, Any] = {"x": left - half, "x2": left + half, "y": _HEADER + 3, "y2": _HEADER + 19}
    plot.add("rect", {"at": [0]}, detail=Column("at"), color=canvas.palette.background, cornerRadius=3, **box)
    plot.add(
        "text", table, x=left, y=_HEADER + 11.5, text=Column("label"), fontSize=TEXT_SIZE, fontWeight="bold"
    )


# --- The annual rate of change, over all years and the latest generations.


def rates(result: Assessment, canvas: Canvas, logarithmic: bool = False) -> Drawing:
    table = rates_table(result, logarithmic)
    spans = {SPANS[span]: rate for span, rate in result.rates.items()}
    headings = {span: f"{span}, {rate.start}–{rate.end}" for span, rate in spans.items()}
    remarks = {span: rate_words(rate, logarithmic) for span, rate in spans.items()}
    drawn = table.assign(heading=table["span"].map(headings), remark=table["span"].map(remarks))
    units = "Annual log rate of change, r" if logarithmic else "Annual change"
    tick = None if logarithmic else signed_percent
    plot, key = ridges(drawn, "rate", canvas, partial(linear_axis, title=units, label=tick, room=50))
    medians = [remark.split()[0] for remark in remarks.values()]
    finding = f"The median is {medians[0]} a year over all years"
    finding += f", and {medians[1]} over the last generation." if len(medians) > 1 else "."
    caption = (
        f"The posterior density of the population's annual change, with its median and {canvas.credible}. Each "
        "curve is scaled to the same height. Left of the dashed line is a decline. A span longer than the data "
        "is left out."
    )
    return Drawing(
        "Annual rate of change" + ", as r" * logarithmic, finding, caption, table, plot, [key], indent=0
    )


def rate_words(rate: Rate, logarithmic: bool) -> str:
    if logarithmic:
        return f"{rate.r.median:+.3f} ({rate.r.lower:+.3f} to {rate.r.upper:+.3f})"
    return f"{percent(rate.percent.median)} ({percent_range(rate.percent)})"


# --- The four panels that go with a submission.


_GAP, _LEAST_PANEL = 20, 320


def summary(result: Assessment, canvas: Canvas) -> Drawing:
    assert result.fit is not None
    half = (canvas.width - _GAP) // 2
    panel = canvas.narrowed(half) if half >= _LEAST_PANEL else canvas
    drawings = {
        "trend": trend(result.fit, panel, compact=True),
        "rates": rates(result, panel),
        "trajectory": trajectory(result, panel),
        "status": status(result, panel),
    }
    by_letter = dict(zip("abcd", drawings.values(), strict=True))
    charts = [lettered(drawing, letter, panel) for letter, drawing in by_letter.items()]
    if panel is not canvas:
        charts = [joined(charts[row : row + 2], _GAP) for row in (0, 2)]
    caption = " ".join(f"({letter}) {drawing.caption}" for letter, drawing in by_letter.items())
    tables = {name: drawing.table for name, drawing in drawings.items()}
    table = pd.concat(tables, names=["panel"]).reset_index("panel").reset_index(drop=True)
    table = table.astype(dict.fromkeys(("year", "start", "end"), "Int64"))
    title = f"Assessment for a generation length of {result.generation_length:g} years"
    return Drawing(title, result.window_sentence, caption, table, stack(charts, _GAP), indent=0)
