"""The status plot: the density of the change over the category bands."""

from typing import Any

import numpy as np
import pandas as pd

from jara_core.charts.axes import Axis, change_axis
from jara_core.charts.categories import BADGE_WIDTH, band_opacity, band_table, band_words, draw_badges
from jara_core.charts.drawing import Drawing
from jara_core.charts.key import LINE, UPRIGHT, Entry
from jara_core.charts.lettering import spread, text_width, typeset
from jara_core.charts.plot import Column, Plot
from jara_core.charts.theme import CATEGORY_COLOURS, RIGHT, TEXT_SIZE, Canvas
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.wording import chance, median_change, percent
from jara_core.summaries.change import ChangeScale, status_table

_HEADER, _FOOT, _HEADROOM = 49, 14, 28


def status(result: Assessment, canvas: Canvas) -> Drawing:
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
    _draw_estimate(plot, result, scale, canvas)
    caption = (
        f"The posterior density of the change from {window.start} to {window.end}, for a generation length of "
        f"{result.generation_length:g} years. The area in each band is the probability above it. "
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
    criterion = window.criterion
    if result.bands.declines != Bands(criterion, result.bands.convention).declines:
        criterion += f", with the thresholds of {result.bands.criterion}"
    title = f"Red List status under {criterion}, {window.start}–{window.end}"
    return Drawing(title, result.sentence, caption, table, plot.chart(), [key], indent=RIGHT)


def _tallest(table: pd.DataFrame, result: Assessment) -> float:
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


def _draw_probabilities(plot: Plot, bands: pd.DataFrame, result: Assessment, canvas: Canvas) -> None:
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


def _draw_estimate(plot: Plot, result: Assessment, scale: ChangeScale, canvas: Canvas) -> None:
    change, ink = result.change, canvas.palette.ink
    label = typeset(f"Median {median_change(change.median, result.bands)}")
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
