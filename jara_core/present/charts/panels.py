"""Arrangements that many figures share: panels, named rows, and densities in rows."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from jara_core.base.formatting import typeset
from jara_core.base.messages import JaraError
from jara_core.present.charts.axes import Axis, year_axis
from jara_core.present.charts.plot import Column, Plot, Swatch, chart_data, marks
from jara_core.present.charts.theme import LEFT, RIGHT, TEXT_SIZE, Canvas, shorten, text_width

# --- Small multiples: a panel for each series, wrapped to the width, each with its own vertical axis.


MOST_PANELS = 300
_GUTTER, _OVERHANG = 42, 11
_TITLE_ROOM = LEFT - _GUTTER
_HEADING_RISE = 9


class Panels(Plot):
    """Takes tables with a ``series`` column. One specification serves all panels, however many.

    Vega-Lite cannot give each panel its own limits and ticks, so these are rows of the table too.
    """

    def __init__(
        self, table: pd.DataFrame, canvas: Canvas, axis_of: Callable[[pd.DataFrame, float], Axis]
    ) -> None:
        groups = dict(iter(table.groupby("series", sort=False)))
        if len(groups) > MOST_PANELS:
            raise JaraError(
                f"This figure has a panel for each series and holds at most {MOST_PANELS}, but there are "
                f"{len(groups)}. Draw it for a part of the table."
            )
        room = canvas.width - _TITLE_ROOM
        self.columns = _columns(len(groups), room)
        width = room // self.columns - _GUTTER - _OVERHANG - 2
        height = canvas.plot_height if len(groups) == 1 else min(max(round(0.55 * width), 84), 170)
        self.axes = {name: axis_of(rows, height) for name, rows in groups.items()}
        self.canvas = canvas
        self.parts: list[pd.DataFrame] = []
        super().__init__(year_axis(table["year"], width, ""), next(iter(self.axes.values())))
        self._rule_panels()

    @property
    def point_size(self) -> int:
        return 10 if self.x.length < 150 else 16 if self.x.length < 350 else 28

    def _rule_panels(self) -> None:
        palette = self.canvas.palette
        ends = [(name, end) for name, axis in self.axes.items() for end in (axis.low, axis.high)]
        extent = {"x": -_GUTTER, "x2": self.x.length + _OVERHANG}
        self.add("rule", pd.DataFrame(ends, columns=["series", "end"]), y="end", opacity=0, **extent)
        ticks = pd.DataFrame(
            [(name, *tick) for name, axis in self.axes.items() for tick in axis.ticks.items()],
            columns=["series", "tick", "label"],
        )
        self.add("rule", ticks, y="tick", color=palette.grid)
        self.add("text", ticks, x=-5, y="tick", text=Column("label"), align="right", color=palette.muted)

    def add(self, kind: str, table: Any, **properties: Any) -> None:
        table = pd.DataFrame(table)
        if table.empty:
            return
        vertical = [properties[name] for name in ("y", "y2") if isinstance(properties.get(name), str)]
        used = set(properties.get("tips", ()))
        encoding = self.encode(properties)
        used |= {item["field"] for name, item in encoding.items() if name != "tooltip"}
        used |= {value.name for value in properties.values() if isinstance(value, Column)}
        part = table[sorted(used)].assign(
            part=len(self.parts), panel=self._each(table, range(len(self.axes)))
        )
        lows, highs = zip(*((axis.low, axis.high) for axis in self.axes.values()), strict=True)
        for column in vertical:
            part[column] = part[column].clip(self._each(table, lows), self._each(table, highs))
        own_rows = alt.FieldEqualPredicate(field="part", equal=len(self.parts))
        self.layers.append(marks(kind, None, encoding, **properties).transform_filter(own_rows))
        self.parts.append(part)

    def _each(self, table: pd.DataFrame, values: Iterable[float]) -> pd.Series:
        return table["series"].map(dict(zip(self.axes, values, strict=True)))

    def reading(self, channel: str) -> dict[str, Any]:
        if channel != "y":
            return super().reading(channel)
        scale = {name: value for name, value in self.y.scale().items() if name != "domain"}
        return {"type": "quantitative", "scale": scale, "axis": None}

    def level(self, value: float, colour: str, **properties: Any) -> None:
        self.add("rule", {"series": list(self.axes), "level": value}, y="level", color=colour, **properties)

    def headings(self, remarks: pd.DataFrame | None = None) -> None:
        """Name each panel. ``remarks`` gives each series a ``remark`` and its ``colour``, to stand opposite."""
        room = self.x.length + _GUTTER
        place = {"y": -_HEADING_RISE, "baseline": "bottom"}
        if remarks is not None:
            room -= max(map(text_width, remarks["remark"])) + 6
            style = {"text": Column("remark"), "color": Column("colour"), "align": "right"}
            self.add("text", remarks, x=self.x.length, **place, **style)
        names = [shorten(str(name), room - 4, bold=True) for name in self.axes]
        indent = 0 if max(text_width(name, bold=True) for name in names) < room - _GUTTER else 4 - _GUTTER
        table = {"series": list(self.axes), "heading": names}
        self.add("text", table, x=indent, text=Column("heading"), align="left", fontWeight="bold", **place)

    def chart(self) -> Any:
        title = alt.TitleParams(
            self.y.title, orient="left", anchor="middle", fontSize=TEXT_SIZE, fontWeight="normal", offset=4
        )
        header = alt.Header(labelExpr="''", labelFontSize=0, labelPadding=0)
        return alt.FacetChart(
            data=chart_data(pd.concat(self.parts, ignore_index=True)),
            facet=alt.Facet(field="panel", type="ordinal", title=None, header=header),
            spec=super().chart(),
            columns=self.columns,
            spacing={"column": 0, "row": 12},
            title=title,
        ).resolve_scale(x="independent", y="independent")


def _columns(count: int, room: int) -> int:
    """As many as fit, but no more than it takes to fill the same number of rows."""
    most = max(room // (165 if count > 6 else 215), 1)
    return math.ceil(count / math.ceil(count / most))


# --- A plot with a named row for each series or estimator, against one horizontal axis.


_GAP, _ROW_HEADING = 10, 15
_LEAST_PLOT = 220


class Rows(Plot):
    """Names stand to the left and remarks to the right or, where that leaves too little room, above."""

    def __init__(
        self,
        remarks: dict[str, str],
        canvas: Canvas,
        axis_of: Callable[[float], Axis],
        height: int = 20,
    ) -> None:
        names = [shorten(name, 0.3 * canvas.width) for name in remarks]
        left, right = (round(max(map(text_width, words))) + _GAP for words in (names, remarks.values()))
        above = canvas.width - left - right < _LEAST_PLOT
        self.indent = 0 if above else left
        length = canvas.width - 2 * RIGHT if above else canvas.width - left - right - 4
        step = height + _ROW_HEADING if above else height
        super().__init__(axis_of(length), Axis(0, 1, step * len(names), {}))
        self.middles = {name: step * (row + 1) - height / 2 for row, name in enumerate(remarks)}
        if above:
            names = [shorten(name, length - right) for name in remarks]
        table = pd.DataFrame(
            {"name": names, "remark": map(typeset, remarks.values()), "top": self.middles.values()}
        )
        ink, muted = canvas.palette.ink, canvas.palette.muted
        self.mark("rule", table, color=canvas.palette.grid)
        if above:
            rise = -(height / 2 + 5)
            self.mark("text", table, x=0, dy=rise, text=Column("name"), align="left", color=ink)
            self.mark("text", table, x=length, dy=rise, text=Column("remark"), align="right", color=muted)
        else:
            self.mark("text", table, x=-_GAP, text=Column("name"), align="right", color=ink)
            self.mark("text", table, x=length + _GAP, text=Column("remark"), align="left", color=muted)
        self._half = height / 2

    def placed(self, table: pd.DataFrame, name: str, shift: float = 0) -> pd.DataFrame:
        """Add ``top``, the pixel of the row that the column ``name`` names."""
        return table.assign(top=table[name].map(self.middles) + shift)

    def mark(self, kind: str, table: Any, **properties: Any) -> None:
        """A mark in each row of a table that has been ``placed``."""
        self.add(kind, table, y=Column("top"), **properties)

    def intervals(self, table: pd.DataFrame, colour: str, shape: str = "circle") -> None:
        self.mark("rule", table, x="lower", x2="upper", color=colour, strokeWidth=1.6)
        self.mark("point", table, x="median", color=colour, shape=shape, filled=True, opacity=1, size=40)

    def upright(self, value: float, colour: str) -> None:
        """A dashed line through every row."""
        middles = pd.Series(self.middles.values())
        table = {"value": value, "top": middles - self._half, "base": middles + self._half}
        self.mark("rule", table, x="value", y2=Column("base"), color=colour, strokeDash=[3, 2])


# --- Densities in rows, against zero.


_RIDGE_HEADING, _INSIDE_OPACITY = 24, 0.45


def ridges(
    table: pd.DataFrame,
    value: str,
    canvas: Canvas,
    axis_of: Callable[[float, float, float], Axis],
    mark: float = 0,
) -> tuple[Any, list[Swatch]]:
    """A row for each ``heading`` and its ``remark``, with a line at ``mark``.

    The table has the ``density`` at each ``value``, and each row's ``median``, ``lower`` and ``upper``.
    ``axis_of`` makes the axis from its two limits and its length.
    """
    palette = canvas.palette
    low, high = min(table[value].min(), mark), max(table[value].max(), mark)
    x = axis_of(low, high, canvas.width - 2 * RIGHT)
    groups = [rows for _, rows in table.groupby("heading", sort=False)]
    widest = sum(max(map(text_width, table[name].unique())) for name in ("heading", "remark"))
    # A heading with no room beside its remark stands a line above it.
    lift = 13 if widest > x.length - 10 else 0
    heading = _RIDGE_HEADING + lift
    step = max(canvas.plot_height // max(len(groups), 2), heading + 28)
    plot = Plot(x, Axis(0, 1, step * len(groups), {}))
    placed = [_place(rows, value, step * (row + 1), step - heading - 3) for row, rows in enumerate(groups)]
    curves, inside, rows = (pd.concat(parts) for parts in zip(*placed, strict=True))
    top, base, peak = Column("top"), Column("base"), Column("peak")
    shape: dict[str, Any] = {"x": value, "y": top, "detail": base, "color": palette.fitted}
    plot.add("rule", rows, y=base, color=palette.grid)
    plot.add("area", inside, y2=base, opacity=_INSIDE_OPACITY, orient="vertical", **shape)
    plot.add("line", curves, strokeWidth=1.3, **shape)
    plot.add("rule", rows, x="median", y=top, y2=base, color=palette.ink, strokeWidth=1.5)
    rows = rows.assign(
        mark=mark,
        peak=rows["base"] - step + heading - 2,
        remark=rows["remark"].map(typeset),
        heading=[shorten(name, x.length) for name in rows["heading"]],
    )
    plot.add("rule", rows, x="mark", y=peak, y2=base, color=palette.ink, strokeDash=[3, 2])
    words = partial(plot.add, "text", rows, y=peak, baseline="bottom")
    words(x=0, dy=-2 - lift, text=Column("heading"), align="left")
    words(x=x.length, dy=-2, text=Column("remark"), align="right", color=palette.muted)
    interval = Swatch(canvas.credible, palette.fitted, "area", _INSIDE_OPACITY)
    return plot.chart(), [Swatch("Median", palette.ink, "upright"), interval]


def _place(rows: pd.DataFrame, value: str, base: float, height: float) -> tuple[pd.DataFrame, ...]:
    """One density in pixels: the whole curve, the part inside the interval, and the point at the median."""
    first = rows.iloc[0]
    tops = base - height * rows["density"] / rows["density"].max()

    def at(*values: float) -> pd.DataFrame:
        heights = np.interp(values, rows[value], tops)
        return pd.DataFrame({**first.to_dict(), value: values, "top": heights, "base": base})

    within = rows[value][rows[value].between(first["lower"], first["upper"])]
    return at(*rows[value]), at(first["lower"], *within, first["upper"]), at(first["median"])
