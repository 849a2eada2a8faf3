"""Many changes over the category bands: in labelled rows, or along an axis."""

from itertools import repeat
from typing import Any

import altair as alt
import pandas as pd

from jara_core.charts.axes import Axis, change_axis
from jara_core.charts.drawing import stack
from jara_core.charts.key import AREA, LINE, Entry
from jara_core.charts.lettering import shorten, spread, text_width, typeset
from jara_core.charts.plot import Column, Plot
from jara_core.charts.status import band_opacity, band_table, draw_badges
from jara_core.charts.theme import CATEGORY_COLOURS, CATEGORY_INKS, SMALL_SIZE, Canvas
from jara_core.estimates import Interval
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.wording import median_change
from jara_core.summaries.change import ChangeScale

_ROW, _HEADER, _BADGE = 21, 24, 32
_ROOMY = 480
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


def rows_chart(table: pd.DataFrame, bands: Bands, canvas: Canvas) -> tuple[Any, list[Entry]]:
    """A row for each ``label``, with its most probable category. The ``leading`` row is bold, and ruled through."""
    ink, height = canvas.palette.ink, _HEADER + _ROW * len(table) + 4
    table = table.assign(
        label=[shorten(label, 0.36 * canvas.width) for label in table["label"]],
        figure=[
            typeset(median_change(median, bands)) * (canvas.width >= _ROOMY) for median in table["median"]
        ],
        top=[_HEADER + _ROW * (row + 0.6) for row in range(len(table))],
    )
    left, right = _margin(table, "label", 8, height), _margin(table, "figure", _BADGE + 4, height)
    category = table["most_probable"]
    colours = {"colour": category.map(CATEGORY_COLOURS), "ink": category.map(CATEGORY_INKS)}
    draw_badges(right, table.assign(category=category, left=right.x.length - _BADGE / 2, **colours))
    rows, scale = _placed(table)
    plot = _banded(bands, scale, canvas.width - left.x.length - right.x.length - 4, height, canvas)
    plot.add("rule", rows[rows["leading"]], x="median", y=_HEADER, y2=height, color=ink, strokeDash=[3, 2])
    plot.add("rule", rows, x="lower", x2="upper", y=Column("top"), color=ink, strokeWidth=2)
    plot.add("point", rows, x="median", y=Column("top"), color=ink, filled=True, opacity=1, size=55)
    chart = alt.HConcatChart(hconcat=[left.chart(), plot.chart(), right.chart()], spacing=0, bounds="flush")
    return chart, [Entry("Median", ink), Entry(canvas.credible, ink, LINE)]


def _margin(rows: pd.DataFrame, column: str, room: float, height: float) -> Plot:
    """One column's text, flush right, with ``room`` after it."""
    width = max(map(text_width, rows[column], repeat(SMALL_SIZE), rows["leading"])) + room + 6
    plot = Plot(Axis(0, 1, width, {}), Axis(0, 1, height, {}))
    for leading, alike in rows.groupby("leading"):
        style = {"align": "right", "fontWeight": "bold" if leading else "normal"}
        plot.add("text", alike, (), x=width - room, y=Column("top"), text=Column(column), **style)
    return plot


def _banded(bands: Bands, scale: ChangeScale, width: float, height: float, canvas: Canvas) -> Plot:
    """Upright bands under their letters."""
    limits, muted = band_table(bands, scale), canvas.palette.muted
    x = change_axis(scale, limits["most"].iloc[:-1], width)
    plot = Plot(x, Axis(0, 1, height, {}))
    extent: dict[str, Any] = {"y": _HEADER, "y2": height}
    plot.add(
        "rect", limits, x="least", x2="most", color=Column("colour"), opacity=band_opacity(canvas), **extent
    )
    plot.add("rule", limits[1:], x="least", color=muted, strokeWidth=0.4, **extent)
    centres = [x.pixel(middle) for middle in (limits["least"] + limits["most"]) / 2]
    heads = limits.assign(centre=centres, left=spread(centres, _BADGE, _BADGE / 2, width - _BADGE / 2), top=8)
    draw_badges(plot, heads)
    plot.add("rule", heads, x=Column("left"), x2=Column("centre"), y=16, y2=_HEADER, color=muted)
    return plot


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
