"""Many changes over the category bands: in labelled rows, or along an axis."""

from functools import partial
from typing import Any

import pandas as pd

from jara_core.charts.axes import Axis, change_axis
from jara_core.charts.categories import BADGE_WIDTH, band_opacity, band_table, draw_badges, with_colours
from jara_core.charts.drawing import stack
from jara_core.charts.key import AREA, LINE, Entry
from jara_core.charts.lettering import spread
from jara_core.charts.plot import Column, Plot
from jara_core.charts.rows import Rows
from jara_core.charts.theme import CATEGORY_COLOURS, Canvas
from jara_core.estimates import Interval
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.wording import median_change
from jara_core.summaries.change import ChangeScale

_BADGE = BADGE_WIDTH + 4
_LIMITS = ("median", "lower", "upper", "future_lower", "future_upper")


def _placed(table: pd.DataFrame) -> tuple[pd.DataFrame, ChangeScale]:
    """The changes as positions on a scale that holds their upper limits."""
    uppers = table.filter(["upper", "future_upper"]).max(axis=1).to_numpy(float)
    scale = ChangeScale.covering(Interval().estimate(uppers))
    positions = {name: scale.position(table[name].to_numpy(float)) for name in _LIMITS if name in table}
    return table.assign(**positions), scale


def overflow_words(table: pd.DataFrame) -> str:
    """What a caption must say of the scale."""
    placed, scale = _placed(table)
    cut = (placed.filter(["upper", "future_upper"]) > scale.end).any(axis=None)
    return " Increases are on a log scale." * scale.compressed + " Some intervals run off the axis." * bool(
        cut
    )


def rows_plot(table: pd.DataFrame, bands: Bands, canvas: Canvas) -> tuple[Rows, list[Entry]]:
    """A row for each ``label``, with its median and most probable category. The ``leading`` one is ruled through."""
    rows, scale = _placed(table)
    limits, palette = band_table(bands, scale), canvas.palette
    remarks = {
        row["label"]: f"{median_change(row['median'], bands)} {row['most_probable']}"
        for row in table.to_dict("records")
    }
    plot = Rows(remarks, canvas, partial(change_axis, scale, limits["most"].iloc[:-1]))
    lettering, plot.layers = plot.layers, []
    plot.add("rect", limits, x="least", x2="most", color=Column("colour"), opacity=band_opacity(canvas))
    plot.layers += lettering
    centres = [plot.x.pixel(middle) for middle in (limits["least"] + limits["most"]) / 2]
    places = spread(centres, _BADGE, _BADGE / 2, plot.x.length - _BADGE / 2)
    heads = limits.assign(centre=centres, left=places, top=-16)
    draw_badges(plot, heads)
    plot.add("rule", heads, x=Column("left"), x2=Column("centre"), y=-8, y2=0, color=palette.muted)
    plot.upright(rows["median"][rows["leading"]].iloc[0], palette.muted)
    rows = with_colours(plot.placed(rows, "label").assign(category=rows["most_probable"]))
    plot.add("rule", rows, x="lower", x2="upper", y=Column("top"), color=palette.ink, strokeWidth=1.6)
    dots: dict[str, Any] = {"color": Column("colour"), "stroke": palette.ink, "strokeWidth": 1, "size": 80}
    plot.add("circle", rows, x="median", y=Column("top"), opacity=1, **dots)
    key = [
        Entry("Median, coloured as the most probable category", palette.muted),
        Entry(canvas.credible, palette.ink, LINE),
    ]
    return plot, key


def profile_width(canvas: Canvas) -> int:
    """The length of a profile's horizontal axis, which leaves room for the categories' letters."""
    return canvas.plot_width - _BADGE + 8


def profile_plot(
    table: pd.DataFrame, x: Axis, along: str, bands: Bands, canvas: Canvas
) -> tuple[Plot, pd.DataFrame]:
    """The median and interval against the column ``along``, and the table as positions on that plot."""
    rows, scale = _placed(table)
    limits = band_table(bands, scale)
    y = change_axis(scale, limits["most"].iloc[:-1], canvas.plot_height, upright=True)
    plot, colour = Plot(Axis(x.low, x.high, x.length, {}), y), canvas.palette.fitted
    across: dict[str, Any] = {"x": 0, "x2": x.length}
    plot.add(
        "rect", limits, y="least", y2="most", color=Column("colour"), opacity=band_opacity(canvas), **across
    )
    centres = [y.length - y.pixel(middle) for middle in (limits["least"] + limits["most"]) / 2]
    draw_badges(plot, limits.assign(left=x.length + _BADGE / 2 + 4, top=spread(centres, 17, 8, y.length - 8)))
    plot.add("area", rows, x=along, y="lower", y2="upper", color=colour, opacity=0.28)
    plot.add("line", rows, x=along, y="median", color=colour, strokeWidth=2)
    return plot, rows


def with_probabilities(
    plot: Plot, table: pd.DataFrame, x: Axis, along: str, bands: Bands
) -> tuple[Any, list[Entry]]:
    """A profile above the stacked probabilities of its categories, the most threatened at the foot."""
    names = [*bands.declines, "LC"]
    tops = table[names].cumsum(axis=1)

    below = Plot(x, Axis(0, 1, 96, {0.0: "0%", 0.5: "50%", 1.0: "100%"}, "Probability"))
    for name in names:
        layer = {along: table[along], "top": tops[name], "foot": tops[name] - table[name]}
        below.add("area", layer, x=along, y="top", y2="foot", color=CATEGORY_COLOURS[name])
    return stack([plot.chart(), below.chart()], 14), [
        Entry(name, CATEGORY_COLOURS[name], AREA) for name in names
    ]
