"""Small multiples: a panel for each series, wrapped to the width, each with its own vertical axis."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import altair as alt
import pandas as pd

from jara_core.charts.axes import Axis, year_axis
from jara_core.charts.lettering import shorten, text_width
from jara_core.charts.plot import Column, Plot, chart_data, marks
from jara_core.charts.theme import LEFT, SMALL_SIZE, TEXT_SIZE, Canvas
from jara_core.messages import JaraError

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
        for column in vertical:
            low = self._each(table, (axis.low for axis in self.axes.values()))
            part[column] = part[column].clip(
                low, self._each(table, (axis.high for axis in self.axes.values()))
            )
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
        names = [shorten(str(name), room - 4, SMALL_SIZE, bold=True) for name in self.axes]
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
