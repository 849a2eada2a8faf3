"""The key under a plot. Vega's legends neither wrap nor mix lines, bands and points."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from jara_core.charts.lettering import shorten, text_width
from jara_core.charts.plot import CREDIBLE_OPACITY, PREDICTIVE_OPACITY, Column, layered, marks
from jara_core.charts.theme import Canvas

MOST_NAMED = 30
_ROW, _SAMPLE, _GAP = 17, 23, 14
_LONGEST_NAME = 200


def _bars(*boxes: tuple[float, float, float, float]) -> str:
    return "".join(f"M{x},{y}h{width}v{height}h{-width}Z" for x, y, width, height in boxes)


# Outlines, as SVG paths from −1 to 1.
LINE = _bars((-1, -0.12, 2, 0.24))
THIN_LINE = _bars((-1, -0.06, 2, 0.12))
DASHES = _bars((-1, -0.12, 0.5, 0.24), (-0.25, -0.12, 0.5, 0.24), (0.5, -0.12, 0.5, 0.24))
AREA = _bars((-1, -0.6, 2, 1.2))
DOTS = _bars((-0.8, -0.2, 0.4, 0.4), (-0.2, -0.2, 0.4, 0.4), (0.4, -0.2, 0.4, 0.4))
UPRIGHT = _bars((-0.08, -0.65, 0.16, 1.3))


@dataclass(frozen=True)
class Entry:
    """A sample and its meaning. ``shape`` is one of the outlines above, or the name of a point's shape."""

    label: str
    colour: str
    shape: str = "circle"
    opacity: float = 1.0


def band_entries(canvas: Canvas, colour: str, predictive: bool = False) -> list[Entry]:
    """The median and its credible band, and the predictive band where that lies beneath."""
    inner = CREDIBLE_OPACITY + predictive * PREDICTIVE_OPACITY * (1 - CREDIBLE_OPACITY)
    entries = [Entry("Median", colour, LINE), Entry(canvas.credible, colour, AREA, inner)]
    return entries + [Entry(canvas.predictive, colour, AREA, PREDICTIVE_OPACITY)] * predictive


def with_symbols(
    table: pd.DataFrame, names: tuple[str, ...], canvas: Canvas
) -> tuple[pd.DataFrame, list[Entry]]:
    """Give each row its series' ``colour`` and ``shape``, unless there are too many to tell apart."""
    if len(names) > MOST_NAMED:
        entry = Entry(f"Observations of {len(names)} series", canvas.palette.muted)
        return table.assign(colour=entry.colour, shape=entry.shape), [entry]
    entries = {
        name: Entry(shorten(name, _LONGEST_NAME), *canvas.symbol(row)) for row, name in enumerate(names)
    }
    colours = [entries[name].colour for name in table["series"]]
    shapes = [entries[name].shape for name in table["series"]]
    return table.assign(colour=colours, shape=shapes), list(entries.values())


def key_chart(groups: list[list[Entry]], width: int, indent: int) -> Any:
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
            size = 300 if entry.shape.startswith("M") else 50
            rows.append(asdict(entry) | {"label": label, "left": left + 9 - indent, "top": top, "size": size})
            left += length
    table = pd.DataFrame(rows)
    place: dict[str, Any] = {"x": Column("left"), "y": Column("top")}
    look: dict[str, Any] = {name: Column(name) for name in ("shape", "size", "opacity")}
    layers = [
        marks("point", table, filled=True, strokeWidth=0, color=Column("colour"), **look, **place),
        marks("text", table, text=Column("label"), align="left", dx=_SAMPLE - 9, **place),
    ]
    return layered(layers, 1, top + _ROW / 2)
