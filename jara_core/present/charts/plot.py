"""A plot: its axes, the marks layered on them, its key, and how they are laid out with their words."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import altair as alt
import pandas as pd

from jara_core.base.formatting import json_rows, typeset
from jara_core.present.charts.axes import Axis
from jara_core.present.charts.theme import (
    LEFT,
    PADDING,
    RIGHT,
    TEXT_SIZE,
    TITLE_SIZE,
    Canvas,
    configuration,
    printable,
    shorten,
    spread,
    text_width,
    wrap,
)

# --- A pair of axes, and the marks that are layered on them.
#
# Users' text reaches a chart only as the values of a table, never as a field's name or in an expression.
# Encodings are plain dictionaries, which Altair checks once for the whole chart and not once for each part.


DASHED = [5, 3]
CREDIBLE_OPACITY, PREDICTIVE_OPACITY = 0.28, 0.12
_POSITIONS = ("x", "y", "x2", "y2")
_NUMBER = {"type": "quantitative", "format": ",.4~r"}


@dataclass(frozen=True)
class Column:
    """A column whose values are used as they stand: as pixels, colours, shapes or text."""

    name: str


def chart_data(table: pd.DataFrame) -> Any:
    """A table as JSON text under a name, which Altair and Streamlit pass on as it is.

    They would otherwise spend longer on converting each layer's frame than on all the rest, and limit its rows.
    """
    text = json.dumps(json_rows(table))
    name = hashlib.sha256(text.encode()).hexdigest()[:24]
    return {"name": f"table-{name}", "values": text, "format": {"type": "json"}}


def layered(layers: list[alt.Chart], width: float, height: float) -> Any:
    """The parts go in afterwards, as Altair's constructors copy every one of them twice."""
    chart = alt.LayerChart(layer=[], width=width, height=height)
    chart["layer"] = list(layers)
    return chart


def concatenated(parts: Sequence[Any], spacing: int, **properties: Any) -> Any:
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
        listed = [item for own in channels.values() for item in (own if isinstance(own, list) else [own])]
        data = chart_data(table[list(dict.fromkeys(item["field"] for item in listed if "field" in item))])
    mark: Any = {"type": kind, **properties}
    return alt.Chart(data, mark=mark, encoding=alt.FacetedEncoding(**channels))


def _unscaled(channel: str, column: Column) -> dict[str, Any]:
    if channel in ("x2", "y2"):
        return {"field": column.name}
    if channel in ("text", "detail"):
        return {"field": column.name, "type": "nominal"}
    numeric = channel in ("x", "y", "size", "opacity")
    return {"field": column.name, "type": "quantitative" if numeric else "nominal", "scale": None}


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
        kinds = {"series": {"type": "nominal"}, "year": {"type": "ordinal"}}
        shown = [{"field": name, **kinds.get(name, _NUMBER)} for name in tips]
        encoding: dict[str, Any] = {"tooltip": shown} if tips else {}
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
        style = {"opacity": PREDICTIVE_OPACITY if predictive else CREDIBLE_OPACITY, "x": "year", **properties}
        self.add("area", table, y=f"{prefix}lower", y2=f"{prefix}upper", color=colour, **style)

    def line(self, table: Any, colour: str | Column, y: str = "median", **properties: Any) -> None:
        style = {"strokeWidth": 2, "strokeJoin": "round", "x": "year", **properties}
        self.add("line", table, y=y, color=colour, **style)

    def points(self, table: Any, colour: str | Column, y: str, **properties: Any) -> None:
        tips = tuple(name for name in ("series", "year", y) if name in table)
        style = {"size": 30, "opacity": 1, "tips": tips, **properties}
        self.add("point", table, x="year", y=y, color=colour, filled=True, **style)

    def limits(
        self, table: Any, colour: str, ends: Sequence[str] = ("lower", "upper"), **properties: Any
    ) -> None:
        """An upright line in each year, between the values of two columns."""
        self.add("rule", table, y=ends[0], y2=ends[1], color=colour, **{"x": "year", **properties})

    def bars(self, table: pd.DataFrame, colour: str | Column, ends: Sequence[str], **properties: Any) -> None:
        """The same as a bar, nearly a year wide."""
        table = table.assign(left=table["year"] - 0.4, right=table["year"] + 0.4)
        self.add("rect", table, x="left", x2="right", y=ends[0], y2=ends[1], color=colour, **properties)

    def span(self, start: float, end: float, colour: str, opacity: float) -> None:
        """Shading from top to bottom, between two years."""
        table = {"start": [start], "end": [end]}
        self.add("rect", table, x="start", x2="end", y=0, y2=self.y.length, color=colour, opacity=opacity)

    def level(self, value: float, colour: str, **properties: Any) -> None:
        """A line across the plot."""
        self.add("rule", {"level": [value]}, y="level", color=colour, **properties)

    def flag(self, places: Mapping[str, float], colour: str, bold: bool = False) -> None:
        """A dotted upright at each place, with its label above the plot."""
        if not places:
            return
        wanted = [self.x.pixel(place) for place in places.values()]
        room = max(text_width(label, bold=bold) for label in places) + 4
        lefts = spread(wanted, room, 0, self.x.length + RIGHT - room / 2)
        table = {"label": list(places), "at": wanted, "left": lefts}
        self.add("rule", table, x=Column("at"), y=0, y2=self.y.length, strokeDash=[1, 3], color=colour)
        self.add("rule", table, x=Column("at"), x2=Column("left"), y=0, y2=-5, color=colour)
        style = {"baseline": "bottom", "color": colour, "fontWeight": "bold" if bold else "normal"}
        self.add("text", table, x=Column("left"), y=-7, text=Column("label"), **style)

    def chart(self) -> Any:
        return layered(self.layers, self.x.length, self.y.length)


# --- The key under a plot. Vega's legends neither wrap nor mix lines, bands and points.


MOST_NAMED = 30
_ROW, _SAMPLE, _GAP = 17, 23, 14
_LONGEST_NAME = 200


def _bars(*boxes: tuple[float, float, float, float]) -> str:
    return "".join(f"M{x},{y}h{width}v{height}h{-width}Z" for x, y, width, height in boxes)


# As SVG paths from −1 to 1.
_OUTLINES = {
    "line": _bars((-1, -0.12, 2, 0.24)),
    "thin-line": _bars((-1, -0.06, 2, 0.12)),
    "dashes": _bars((-1, -0.12, 0.5, 0.24), (-0.25, -0.12, 0.5, 0.24), (0.5, -0.12, 0.5, 0.24)),
    "area": _bars((-1, -0.6, 2, 1.2)),
    "dots": _bars((-0.8, -0.2, 0.4, 0.4), (-0.2, -0.2, 0.4, 0.4), (0.4, -0.2, 0.4, 0.4)),
    "upright": _bars((-0.08, -0.65, 0.16, 1.3)),
}


@dataclass(frozen=True)
class Swatch:
    """A sample and its meaning. ``shape`` names one of the outlines above, or a point's shape."""

    label: str
    colour: str
    shape: str = "circle"
    opacity: float = 1.0


def band_swatches(canvas: Canvas, colour: str, predictive: bool = False) -> list[Swatch]:
    """The median and its credible band, and the predictive band where that lies beneath."""
    median = Swatch("Median", colour, "line")
    if not predictive:
        return [median, Swatch(canvas.credible, colour, "area", CREDIBLE_OPACITY)]
    both = CREDIBLE_OPACITY + PREDICTIVE_OPACITY * (1 - CREDIBLE_OPACITY)
    outer = Swatch(canvas.predictive, colour, "area", PREDICTIVE_OPACITY)
    return [median, Swatch(canvas.credible, colour, "area", both), outer]


def with_symbols(
    table: pd.DataFrame, names: tuple[str, ...], canvas: Canvas
) -> tuple[pd.DataFrame, list[Swatch]]:
    """Give each row its series' ``colour`` and ``shape``, unless there are too many to tell apart."""
    if len(names) > MOST_NAMED:
        entry = Swatch(f"Observations of {len(names)} series", canvas.palette.muted)
        return table.assign(colour=entry.colour, shape=entry.shape), [entry]
    entries = {
        name: Swatch(shorten(name, _LONGEST_NAME), *canvas.symbol(row)) for row, name in enumerate(names)
    }
    colours = [entries[name].colour for name in table["series"]]
    shapes = [entries[name].shape for name in table["series"]]
    return table.assign(colour=colours, shape=shapes), list(entries.values())


def key_chart(groups: list[list[Swatch]], width: int, indent: int) -> Any:
    """Each group starts a row, ``indent`` pixels left of the plot. A long one is set in columns."""
    rows, top = [], _ROW / 2 - _ROW
    for entries in filter(None, groups):
        labels = [shorten(entry.label, width - _SAMPLE) for entry in entries]
        lengths = [_SAMPLE + text_width(label) + _GAP for label in labels]
        if len(entries) > 6:
            lengths = [max(lengths)] * len(entries)
        left = float(width + _GAP)
        for entry, label, length in zip(entries, labels, lengths, strict=True):
            if left + length - _GAP > width:
                left, top = 0, top + _ROW
            shape, size = (_OUTLINES[entry.shape], 300) if entry.shape in _OUTLINES else (entry.shape, 50)
            placed = {"label": label, "left": left + 9 - indent, "top": top, "shape": shape, "size": size}
            rows.append(asdict(entry) | placed)
            left += length
    table = pd.DataFrame(rows)
    place: dict[str, Any] = {"x": Column("left"), "y": Column("top")}
    look: dict[str, Any] = {name: Column(name) for name in ("shape", "size", "opacity")}
    layers = [
        marks("point", table, filled=True, strokeWidth=0, color=Column("colour"), **look, **place),
        marks("text", table, text=Column("label"), align="left", dx=_SAMPLE - 9, **place),
    ]
    return layered(layers, 1, top + _ROW / 2)


# --- A plot with its words, and how these are laid out as one chart.


_LINE = 15


@dataclass(frozen=True, eq=False)
class Drawing:
    """What each figure's function returns.

    ``finding`` stands under the title and ends the alt text. ``caption`` says how to read the figure, and
    ``key`` holds the groups of entries to set beneath ``plot``. ``indent`` is the room that the plot takes
    left of its horizontal axis. A ``verdict`` stands just above the plot, even where the title and the finding
    are left out, with any ``lead`` beneath it.
    """

    title: str
    finding: str
    caption: str
    table: pd.DataFrame
    plot: Any
    key: list[list[Swatch]] = field(default_factory=list)
    indent: int = LEFT
    verdict: str = ""
    lead: str = ""


def stack(parts: Sequence[Any], spacing: int = 10, **properties: Any) -> Any:
    """Charts one above another, with their plots starting at the same edge."""
    return concatenated(parts, spacing, columns=1, **properties)


def _paragraph(sentences: Sequence[str], width: int, indent: int, colour: str, bold: bool) -> list[Any]:
    """Each sentence starts a line, ``indent`` pixels left of the plot. Without words, there is no chart."""
    lines = [line for sentence in sentences for line in wrap(sentence, width, TEXT_SIZE, bold)]
    if not lines:
        return []
    table = pd.DataFrame({"line": lines, "top": range(0, _LINE * len(lines), _LINE)})
    style: dict[str, Any] = {"x": 2 - indent, "y": Column("top"), "align": "left", "baseline": "top"}
    style |= {"fontSize": TEXT_SIZE, "fontWeight": "bold" if bold else "normal"}
    text = marks("text", table, text=Column("line"), color=colour, **style)
    return [text.properties(width=1, height=_LINE * len(lines) - 7)]


def _parts(drawing: Drawing, canvas: Canvas, warnings: Sequence[str] = ()) -> list[Any]:
    """From top to bottom."""
    palette, width, indent = canvas.palette, canvas.width - 4, drawing.indent
    return [
        *_paragraph(warnings, width, indent, palette.alarm, bold=True),
        *_paragraph([typeset(drawing.verdict)], width, indent, palette.ink, bold=True),
        *_paragraph([drawing.lead], width, indent, palette.ink, bold=False),
        drawing.plot,
        *([key_chart(drawing.key, width, indent - 2)] if drawing.key else []),
    ]


def _heading(title: str, finding: str, canvas: Canvas, size: int) -> alt.TitleParams:
    return alt.TitleParams(
        wrap(title, canvas.width, size, bold=True),
        subtitle=wrap(typeset(finding), canvas.width, TEXT_SIZE) or alt.Undefined,
        fontSize=size,
        frame="bounds",
        # The lines are already wrapped to fit. Without this, Streamlit would cut them short.
        limit=0,
        offset=10 if finding else 2,
    )


def _blank() -> Any:
    """Vega lines charts up by their plots. One that starts with a blank is lined up by its edge."""
    blank = marks("text", pd.DataFrame({"blank": [""]}), text=Column("blank"), baseline="top", fontSize=0)
    return blank.properties(width=1, height=1)


def lettered(drawing: Drawing, letter: str, canvas: Canvas) -> Any:
    """A drawing as one panel of a larger figure."""
    title = _heading(f"({letter}) {drawing.title}", "", canvas, TEXT_SIZE)
    panel = stack([_blank(), *_parts(drawing, canvas)], 5, title=title)
    return concatenated([_blank(), panel], 0)


def compose(drawing: Drawing, canvas: Canvas, warnings: list[str], description: str) -> Any:
    """The whole chart. Warnings are drawn in it, so that they go wherever it is pasted."""
    title = _heading(drawing.title, drawing.finding, canvas, TITLE_SIZE)
    return stack(
        _parts(drawing, canvas, warnings),
        title=alt.Undefined if canvas.in_report else title,
        description=printable(description),
        background=canvas.palette.background,
        # Streamlit fails on padding that is one number.
        padding=dict.fromkeys(("left", "top", "right", "bottom"), PADDING),
        autosize={"type": "pad"},
        config=configuration(canvas.palette),
    )
