"""A plot with a named row for each series or estimator, against one horizontal axis."""

from collections.abc import Callable, Sequence

import pandas as pd

from jara_core.charts.axes import Axis
from jara_core.charts.lettering import shorten, text_width, typeset
from jara_core.charts.plot import Column, Plot
from jara_core.charts.theme import RIGHT, Canvas

_GAP, _HEADING = 10, 15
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
        step = height + above * _HEADING
        super().__init__(axis_of(length), Axis(0, 1, step * len(names), {}))
        self.middles = {name: step * (row + 1) - height / 2 for row, name in enumerate(remarks)}
        if above:
            names = [shorten(name, length - right) for name in remarks]
        table = self.placed(
            pd.DataFrame(
                {"key": list(remarks), "name": names, "remark": list(map(typeset, remarks.values()))}
            ),
            "key",
        )
        self.add("rule", table, y=Column("top"), color=canvas.palette.grid)
        rise = -above * (height / 2 + 5)
        sides: Sequence[tuple[str, float, str, str]] = (
            ("name", 0 if above else -_GAP, "left" if above else "right", canvas.palette.ink),
            ("remark", length + (0 if above else _GAP), "right" if above else "left", canvas.palette.muted),
        )
        for column, x, align, colour in sides:
            self.add(
                "text", table, x=x, y=Column("top"), dy=rise, text=Column(column), align=align, color=colour
            )
        self._half = height / 2

    def placed(self, table: pd.DataFrame, name: str, shift: float = 0) -> pd.DataFrame:
        """Add ``top``, the pixel of the row that the column ``name`` names."""
        return table.assign(top=table[name].map(self.middles) + shift)

    def intervals(self, table: pd.DataFrame, colour: str, shape: str = "circle") -> None:
        self.add("rule", table, x="lower", x2="upper", y=Column("top"), color=colour, strokeWidth=1.6)
        self.add(
            "point",
            table,
            x="median",
            y=Column("top"),
            color=colour,
            shape=shape,
            filled=True,
            opacity=1,
            size=40,
        )

    def upright(self, value: float, colour: str) -> None:
        """A dashed line through every row."""
        middles = pd.Series(self.middles.values())
        table = {"value": value, "top": middles - self._half, "base": middles + self._half}
        self.add(
            "rule", table, x="value", y=Column("top"), y2=Column("base"), color=colour, strokeDash=[3, 2]
        )
