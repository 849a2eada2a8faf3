"""A pair of axes, and the marks that are layered on them.

Users' text reaches a chart only as the values of a table, never as a field's name or in an expression.
Encodings are plain dictionaries, which Altair checks once for the whole chart and not once for each part.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import altair as alt
import pandas as pd

from jara_core.charts.axes import Axis
from jara_core.plain import plain_cell

DASHED = [5, 3]
CREDIBLE_OPACITY, PREDICTIVE_OPACITY = 0.28, 0.12
_POSITIONS = ("x", "y", "x2", "y2")


@dataclass(frozen=True)
class Column:
    """A column whose values are used as they stand: as pixels, colours, shapes or text."""

    name: str


def chart_data(table: pd.DataFrame) -> Any:
    """A table as JSON text under a name, which Altair and Streamlit pass on as it is.

    They would otherwise spend longer on converting each layer's frame than on all the rest, and limit its rows.
    """
    names = list(table.columns)
    columns = [[plain_cell(value) for value in table[name].tolist()] for name in names]
    text = json.dumps([dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)])
    name = hashlib.sha256(text.encode()).hexdigest()[:24]
    return {"name": f"table-{name}", "values": text, "format": {"type": "json"}}


def layered(layers: list[alt.Chart], width: float, height: float) -> Any:
    """The parts go in afterwards, as Altair's constructors copy every one of them twice."""
    chart = alt.LayerChart(layer=[], width=width, height=height)
    chart["layer"] = list(layers)
    return chart


def joined(parts: Sequence[Any], spacing: int, **properties: Any) -> Any:
    """Charts side by side, or in so many ``columns``. The parts go in afterwards here too."""
    chart = alt.ConcatChart(concat=[], align="none", spacing=spacing, **properties)
    chart["concat"] = list(parts)
    return chart


def specification(chart: Any) -> dict[str, Any]:
    """A chart as Vega-Lite, unchecked, since checking takes longer than drawing.

    Altair copies all that a joined chart holds, again for each level, so each level is converted empty.
    """
    datasets: dict[str, Any] = {}

    def converted(part: Any, top_level: bool) -> dict[str, Any]:
        inside = {}
        if isinstance(part, alt.ConcatChart) and part.data is alt.Undefined:
            inside["concat"] = [converted(item, False) for item in part.concat]
            part = alt.ConcatChart(**alt.SchemaBase.to_dict(part, validate=False, ignore=["concat"]))
        return part.to_dict(validate=False, context={"top_level": top_level, "datasets": datasets}) | inside

    return converted(chart, True)


def marks(
    kind: str, table: pd.DataFrame | None, encoding: Mapping[str, Any] | None = None, **properties: Any
) -> alt.Chart:
    """One layer. A property is a constant, or a ``Column``. Without a table, the layer inherits one."""
    channels = dict(encoding or {})
    for name, value in list(properties.items()):
        if isinstance(value, Column):
            channels[name] = _unscaled(name, properties.pop(name))
        elif name in _POSITIONS:
            channels[name] = {"value": properties.pop(name)}
    data = alt.Undefined
    if table is not None:
        listed = [
            item for value in channels.values() for item in (value if isinstance(value, list) else [value])
        ]
        data = chart_data(table[list(dict.fromkeys(item["field"] for item in listed if "field" in item))])
    mark: Any = {"type": kind, **properties}
    return alt.Chart(data, mark=mark, encoding=alt.FacetedEncoding(**channels))


def _unscaled(channel: str, column: Column) -> dict[str, Any]:
    if channel in ("x2", "y2"):
        return {"field": column.name}
    if channel in ("text", "detail"):
        return {"field": column.name, "type": "nominal"}
    numeric = channel in ("x", "y", "size", "opacity", "fillOpacity", "strokeWidth")
    return {"field": column.name, "type": "quantitative" if numeric else "nominal", "scale": None}


def tooltip(*columns: str) -> list[dict[str, Any]]:
    kinds: dict[str, dict[str, str]] = {"series": {"type": "nominal"}, "year": {"type": "ordinal"}}
    return [
        {"field": name, **kinds.get(name, {"type": "quantitative", "format": ",.4~r"})} for name in columns
    ]


@dataclass
class Plot:
    """Layers in the making. A position given as a string names a column to be read against its axis."""

    x: Axis
    y: Axis
    layers: list[alt.Chart] = field(default_factory=list)

    def add(self, kind: str, table: Any, **properties: Any) -> None:
        table = pd.DataFrame(table)
        if not table.empty:
            self.layers.append(marks(kind, table, self.encode(properties), **properties))

    def encode(self, properties: dict[str, Any]) -> dict[str, Any]:
        """Take the positions' columns, and the ``tips`` to show on hover, out of a mark's properties."""
        tips = properties.pop("tips", ())
        encoding: dict[str, Any] = {"tooltip": tooltip(*tips)} if tips else {}
        for channel in _POSITIONS:
            if isinstance(properties.get(channel), str):
                encoding[channel] = {"field": properties.pop(channel), **self.reading(channel)}
        return encoding

    def reading(self, channel: str) -> dict[str, Any]:
        if channel not in ("x", "y"):
            return {}
        axis = self.x if channel == "x" else self.y
        return {"type": "quantitative", "scale": axis.scale(), "axis": axis.guide(upright=channel == "y")}

    def band(self, table: Any, colour: str | Column, predictive: bool = False, **properties: Any) -> None:
        """The credible or predictive limits, by year."""
        prefix = "predictive_" if predictive else ""
        style = {"opacity": PREDICTIVE_OPACITY if predictive else CREDIBLE_OPACITY, **properties}
        self.add("area", table, x="year", y=f"{prefix}lower", y2=f"{prefix}upper", color=colour, **style)

    def line(self, table: Any, colour: str | Column, y: str = "median", **properties: Any) -> None:
        style = {"strokeWidth": 2, "strokeJoin": "round", **properties}
        self.add("line", table, x="year", y=y, color=colour, **style)

    def points(self, table: Any, colour: str | Column, y: str, **properties: Any) -> None:
        tips = tuple(name for name in ("series", "year", y) if name in table)
        style = {"size": 30, "opacity": 1, **properties}
        self.add("point", table, tips=tips, x="year", y=y, color=colour, filled=True, **style)

    def level(self, value: float, colour: str, **properties: Any) -> None:
        """A line across the plot."""
        self.add("rule", {"level": [value]}, y="level", color=colour, **properties)

    def chart(self) -> Any:
        return layered(self.layers, self.x.length, self.y.length)
