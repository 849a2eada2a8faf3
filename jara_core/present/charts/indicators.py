"""The figures of a group's indicators, and of one species' listing over the years."""

import math
from dataclasses import replace

import pandas as pd

from jara_core.indicators.result import Indicators
from jara_core.present.charts.axes import linear_axis, year_axis
from jara_core.present.charts.bands import BADGE_WIDTH, draw_badges, with_colours
from jara_core.present.charts.indices import IndexFigure, abundance_figure, red_list_figure
from jara_core.present.charts.plot import CREDIBLE_OPACITY, DASHED, Column, Drawing, Plot, Swatch, stack
from jara_core.present.charts.theme import Canvas, shorten
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.back_calculation import BACK_CALCULATION
from jara_core.redlist.thresholds import CATEGORIES, CATEGORY_COLOURS, EXTINCT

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
    key, named = [Swatch("Index" if groups is None else "All groups", colour, "line")], []
    if table["lower"].notna().any():
        opacity = CREDIBLE_OPACITY if groups is None else CREDIBLE_OPACITY / 2
        plot.band(table, colour, opacity=opacity)
        key.append(Swatch("95% interval", colour, "area", opacity))
        if len(table) == 1:
            plot.limits(table, colour, opacity=opacity, strokeWidth=12)
        if "as_listed" in table:
            plot.line(table, colour, "as_listed", strokeWidth=1.2, strokeDash=DASHED)
            key.append(Swatch("As listed", colour, "dashes"))
    by_group = () if groups is None else groups.groupby("group")
    for own_colour, (group, own) in zip(palette.series, by_group, strict=False):
        plot.line(own, own_colour, "value", strokeWidth=1.3)
        named.append(Swatch(shorten(str(group), _LONGEST_NAME), own_colour, "thin-line"))
    plot.line(table, colour, "value", strokeWidth=2.4)
    if len(table) <= _MOST_POINTS:
        plot.points(table, colour, "value")
    counts = Plot(years, shown.count_axis(_COUNT_HEIGHT))
    counts.bars(table.assign(floor=0), palette.muted, ("floor", shown.column), opacity=_BAR_OPACITY)
    key.append(Swatch(shown.counted, palette.muted, "area", _BAR_OPACITY))
    chart = stack([plot.chart(), counts.chart()])
    return Drawing(shown.title, shown.finding, caption, table, chart, [key, named])


def listing_by_year(found: Assessment, canvas: Canvas) -> Drawing:
    table, width = found.by_year, canvas.plot_width
    years = table["year"].to_numpy()
    x = replace(year_axis(years, width), low=years[0] - 0.5, high=years[-1] + 0.5)
    plot = Plot(x, linear_axis(0, 1, canvas.plot_height, "Probability", "{:.0%}".format))
    bars = table.drop(columns="category").melt("year", var_name="category", value_name="probability")
    extinct = table[table["category"].isin(EXTINCT)]
    bars = pd.concat(
        [bars.dropna(), extinct[["year", "category"]].assign(probability=1.0)], ignore_index=True
    )
    tops = bars.groupby("year")["probability"].cumsum()
    bars = with_colours(bars.assign(top=tops, floor=tops - bars["probability"]))
    plot.bars(bars[bars["probability"] > 0], Column("colour"), ("floor", "top"), tips=("year", "probability"))
    labelled = table.assign(category=table["category"].str[:2]).iloc[
        :: -math.ceil((BADGE_WIDTH + 3) * len(years) / width)
    ]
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
    key = [
        Swatch(category, CATEGORY_COLOURS[category], "area")
        for category in (*extinct["category"].unique(), *CATEGORIES)
    ]
    return Drawing("The listing year by year", finding, caption, table, plot.chart(), [key])
