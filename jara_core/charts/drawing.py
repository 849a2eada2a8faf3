"""A plot with its words, and how these are laid out as one chart."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import altair as alt
import pandas as pd

from jara_core.charts.key import Entry, key_chart
from jara_core.charts.lettering import printable, typeset, wrap
from jara_core.charts.plot import Column, joined, marks
from jara_core.charts.theme import LEFT, PADDING, TEXT_SIZE, TITLE_SIZE, Canvas, configuration

_LINE = 15


@dataclass(frozen=True, eq=False)
class Drawing:
    """What each figure's function returns.

    ``finding`` stands under the title and ends the alt text. ``caption`` says how to read the figure, and
    ``key`` holds the groups of entries to set beneath ``plot``. ``indent`` is the room that the plot takes
    left of its horizontal axis.
    """

    title: str
    finding: str
    caption: str
    table: pd.DataFrame
    plot: Any
    key: list[list[Entry]] = field(default_factory=list)
    indent: int = LEFT


def stack(parts: Sequence[Any], spacing: int = 10, **properties: Any) -> Any:
    """Charts one above another, with their plots starting at the same edge."""
    return joined(parts, spacing, columns=1, **properties)


def _keyed(drawing: Drawing, canvas: Canvas) -> list[Any]:
    return (
        [drawing.plot, key_chart(drawing.key, canvas.width - 4, drawing.indent - 2)]
        if drawing.key
        else [drawing.plot]
    )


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
    panel = stack([_blank(), *_keyed(drawing, canvas)], 5, title=title)
    return joined([_blank(), panel], 0)


def compose(drawing: Drawing, canvas: Canvas, warnings: list[str], description: str) -> Any:
    """The whole chart. Warnings are drawn in it, so that they go wherever it is pasted."""
    parts = _keyed(drawing, canvas)
    if lines := [line for warning in warnings for line in wrap(warning, canvas.width, TEXT_SIZE, bold=True)]:
        table = pd.DataFrame({"line": lines, "top": range(0, _LINE * len(lines), _LINE)})
        style: dict[str, Any] = {
            "align": "left",
            "baseline": "top",
            "fontSize": TEXT_SIZE,
            "fontWeight": "bold",
        }
        text = marks(
            "text",
            table,
            x=2 - drawing.indent,
            y=Column("top"),
            text=Column("line"),
            color=canvas.palette.alarm,
            **style,
        )
        parts.insert(0, text.properties(width=1, height=_LINE * len(lines) - 3))
    return stack(
        parts,
        title=_heading(drawing.title, drawing.finding, canvas, TITLE_SIZE),
        description=printable(description),
        background=canvas.palette.background,
        # Streamlit fails on padding that is one number.
        padding=dict.fromkeys(("left", "top", "right", "bottom"), PADDING),
        autosize={"type": "pad"},
        config=configuration(canvas.palette),
    )
