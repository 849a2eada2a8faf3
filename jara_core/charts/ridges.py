"""Densities in rows, against zero."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from jara_core.charts.axes import Axis
from jara_core.charts.key import AREA, UPRIGHT, Entry
from jara_core.charts.lettering import shorten, text_width, typeset
from jara_core.charts.plot import Column, Plot
from jara_core.charts.theme import RIGHT, Canvas

_HEADING, _INSIDE_OPACITY = 24, 0.45


def ridges(
    table: pd.DataFrame,
    value: str,
    canvas: Canvas,
    axis_of: Callable[[float, float, float], Axis],
    mark: float = 0,
) -> tuple[Any, list[Entry]]:
    """A row for each ``heading`` and its ``remark``, with a line at ``mark``.

    The table has the ``density`` at each ``value``, and each row's ``median``, ``lower`` and ``upper``.
    ``axis_of`` makes the axis from its two limits and its length.
    """
    palette = canvas.palette
    low, high = min(table[value].min(), mark), max(table[value].max(), mark)
    x = axis_of(low, high, canvas.width - 2 * RIGHT)
    groups = [rows for _, rows in table.groupby("heading", sort=False)]
    crowded = (
        max(map(text_width, table["heading"].unique())) + max(map(text_width, table["remark"].unique()))
        > x.length - 10
    )
    heading = _HEADING + 13 * crowded
    step = max(canvas.plot_height // max(len(groups), 2), heading + 28)
    plot = Plot(x, Axis(0, 1, step * len(groups), {}))
    placed = [_place(rows, value, step * (row + 1), step - heading - 3) for row, rows in enumerate(groups)]
    curves, inside, rows = (pd.concat(parts) for parts in zip(*placed, strict=True))
    shape: dict[str, Any] = {
        "x": value,
        "y": Column("top"),
        "detail": Column("base"),
        "color": palette.fitted,
    }
    plot.add("rule", rows, y=Column("base"), color=palette.grid)
    plot.add("area", inside, y2=Column("base"), opacity=_INSIDE_OPACITY, orient="vertical", **shape)
    plot.add("line", curves, strokeWidth=1.3, **shape)
    plot.add("rule", rows, x="median", y=Column("top"), y2=Column("base"), color=palette.ink, strokeWidth=1.5)
    rows = rows.assign(
        mark=mark,
        peak=rows["base"] - step + heading - 2,
        remark=rows["remark"].map(typeset),
        heading=[shorten(name, x.length) for name in rows["heading"]],
    )
    plot.add(
        "rule", rows, x="mark", y=Column("peak"), y2=Column("base"), color=palette.ink, strokeDash=[3, 2]
    )
    words: dict[str, Any] = {"y": Column("peak"), "baseline": "bottom"}
    plot.add("text", rows, x=0, dy=-2 - 13 * crowded, text=Column("heading"), align="left", **words)
    plot.add(
        "text", rows, x=x.length, dy=-2, text=Column("remark"), align="right", color=palette.muted, **words
    )
    key = [
        Entry("Median", palette.ink, UPRIGHT),
        Entry(canvas.credible, palette.fitted, AREA, _INSIDE_OPACITY),
    ]
    return plot.chart(), key


def _place(rows: pd.DataFrame, value: str, base: float, height: float) -> tuple[pd.DataFrame, ...]:
    """One density in pixels: the whole curve, the part inside the interval, and the point at the median."""
    first = rows.iloc[0]
    tops = base - height * rows["density"] / rows["density"].max()

    def at(*values: float) -> pd.DataFrame:
        heights = np.interp(values, rows[value], tops)
        return pd.DataFrame({**first.to_dict(), value: values, "top": heights, "base": base})

    within = rows[value][rows[value].between(first["lower"], first["upper"])]
    return at(*rows[value]), at(first["lower"], *within, first["upper"]), at(first["median"])
