"""The figures of a group's indicators, and of one species' listing over the years."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from jara_core.indicators.result import Indicators
from jara_core.present.charts.axes import linear_axis, year_axis
from jara_core.present.charts.bands import BADGE_WIDTH, draw_badges, with_colours
from jara_core.present.charts.indices import IndexFigure, abundance_figure, red_list_figure
from jara_core.present.charts.plot import (
    AREA,
    CREDIBLE_OPACITY,
    DASHED,
    DASHES,
    LINE,
    THIN_LINE,
    Column,
    Drawing,
    Entry,
    Plot,
    stack,
)
from jara_core.present.charts.theme import Canvas, shorten
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.back_calculation import BACK_CALCULATION
from jara_core.redlist.thresholds import CATEGORIES, CATEGORY_COLOURS

_COUNT_HEIGHT, _BAR_OPACITY, _MOST_POINTS, _LONGEST_NAME = 50, 0.55, 20, 200


def red_list_index(found: Indicators, canvas: Canvas) -> Drawing:
    return _index(red_list_figure(found), canvas)


def abundance_index(found: Indicators, canvas: Canvas) -> Drawing:
    return _index(abundance_figure(found), canvas)


def _index(shown: IndexFigure | None, canvas: Canvas) -> Drawing:
    assert shown is not None
    table, palette, groups, caption = shown.table, canvas.palette, shown.by_group, shown.caption
    if groups is not None and groups["group"].nunique() > len(palette.series):
        groups, caption = None, caption + " There are too many groups to draw."
    years = year_axis(table["year"], canvas.plot_width)
    plot = Plot(replace(years, title=""), shown.axis(canvas.plot_height, groups))
    colour = palette.fitted if groups is None else palette.ink
    key, named = [Entry("Index" if groups is None else "All groups", colour, LINE)], []
    if table["lower"].notna().any():
        opacity = CREDIBLE_OPACITY if groups is None else CREDIBLE_OPACITY / 2
        plot.band(table, colour, opacity=opacity)
        key.append(Entry("95% interval", colour, AREA, opacity))
        if len(table) == 1:
            plot.add(
                "rule", table, x="year", y="lower", y2="upper", color=colour, opacity=opacity, strokeWidth=12
            )
        if "as_listed" in table:
            plot.line(table, colour, "as_listed", strokeWidth=1.2, strokeDash=DASHED)
            key.append(Entry("As listed", colour, DASHES))
    for own_colour, (group, own) in zip(
        palette.series, () if groups is None else groups.groupby("group"), strict=False
    ):
        plot.line(own, own_colour, "value", strokeWidth=1.3)
        named.append(Entry(shorten(str(group), _LONGEST_NAME), own_colour, THIN_LINE))
    plot.line(table, colour, "value", strokeWidth=2.4)
    if len(table) <= _MOST_POINTS:
        plot.points(table, colour, "value")
    counts = Plot(years, shown.count_axis(_COUNT_HEIGHT))
    bars = table.assign(left=table["year"] - 0.4, right=table["year"] + 0.4, floor=0)
    counts.add(
        "rect",
        bars,
        x="left",
        x2="right",
        y="floor",
        y2=shown.column,
        color=palette.muted,
        opacity=_BAR_OPACITY,
    )
    key.append(Entry(shown.counted, palette.muted, AREA, _BAR_OPACITY))
    return Drawing(
        shown.title, shown.finding, caption, table, stack([plot.chart(), counts.chart()]), [key, named]
    )


def listing_by_year(found: Assessment, canvas: Canvas) -> Drawing:
    table, width = found.by_year, canvas.plot_width
    years = table["year"].to_numpy()
    x = replace(year_axis(years, width), low=years[0] - 0.5, high=years[-1] + 0.5)
    plot = Plot(x, linear_axis(0, 1, canvas.plot_height, "Probability", "{:.0%}".format))
    tops = table[list(CATEGORIES)].to_numpy().cumsum(1)
    bars = pd.DataFrame(
        {
            "year": years.repeat(len(CATEGORIES)),
            "category": np.tile(CATEGORIES, len(years)),
            "probability": table[list(CATEGORIES)].to_numpy().ravel(),
            "top": tops.ravel(),
        }
    )
    bars = with_colours(bars[bars["probability"] > 0])
    bars = bars.assign(
        left=bars["year"] - 0.45, right=bars["year"] + 0.45, floor=bars["top"] - bars["probability"]
    )
    place = {"x": "left", "x2": "right", "y": "floor", "y2": "top"}
    plot.add("rect", bars, color=Column("colour"), tips=("year", "probability"), **place)
    labelled = table.iloc[:: -math.ceil((BADGE_WIDTH + 3) * len(years) / width)]
    draw_badges(plot, labelled.assign(left=labelled["year"].map(x.pixel), top=-14))
    first, last = table.iloc[0], table.iloc[-1]
    finding = f"The listing is {last['category']} in {last['year']}. " + (
        f"Calculated back to {first['year']}, it was {first['category']}."
        if len(table) > 1
        else "The data are too short to calculate it for earlier years."
    )
    caption = (
        "Each bar gives the probability that a category is the highest one met, and the listing stands above it. "
        f"{BACK_CALCULATION}"
    )
    key = [Entry(category, CATEGORY_COLOURS[category], AREA) for category in CATEGORIES]
    return Drawing("The listing year by year", finding, caption, table, plot.chart(), [key])
