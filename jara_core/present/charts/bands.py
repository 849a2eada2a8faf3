"""Red List categories as coloured bands, and as badges, so that no colour stands without its letters."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from jara_core.base.messages import joined
from jara_core.present.charts.axes import Axis, change_axis
from jara_core.present.charts.plot import Column, Plot, Swatch
from jara_core.present.charts.theme import Canvas, spread
from jara_core.present.summaries import ChangeScale, band_limits
from jara_core.redlist.thresholds import CATEGORY_COLOURS, CATEGORY_INKS, Bands

BADGE_WIDTH, _BADGE_HEIGHT = 30, 16
BADGE_ROOM = BADGE_WIDTH + 4
NOT_MET, _GREY = "none", "#C3C9CF"


def with_colours(table: pd.DataFrame) -> pd.DataFrame:
    """Add the ``colour`` of each row's ``category``, and the ``ink`` for letters on it. Anything else is grey."""
    return table.assign(
        colour=[CATEGORY_COLOURS.get(name, _GREY) for name in table["category"]],
        ink=[CATEGORY_INKS.get(name, CATEGORY_INKS["LC"]) for name in table["category"]],
    )


def draw_badges(plot: Plot, table: pd.DataFrame) -> None:
    """Each ``category`` in letters on its colour, centred on the pixels ``left`` and ``top``."""
    table = with_colours(table)
    place: dict[str, Any] = {"x": Column("left"), "y": Column("top"), "align": "center", "baseline": "middle"}
    size: dict[str, Any] = {"width": BADGE_WIDTH, "height": _BADGE_HEIGHT}
    plot.add("rect", table, color=Column("colour"), cornerRadius=3, **size, **place)
    plot.add("text", table, text=Column("category"), color=Column("ink"), fontWeight="bold", dy=0.5, **place)


def short_tailed(scale: ChangeScale, upper: float) -> ChangeScale:
    """Cut a long tail a little past an ``upper`` limit, to leave the categories room. No position moves."""
    return ChangeScale(min(scale.upper, max(50 * math.ceil(1.1 * upper / 50), 200)))


@dataclass(frozen=True)
class Backdrop:
    """The ``bands`` of one criterion along a ``scale``.

    Unless they ``decide`` the listing, a change that meets no threshold is not called Least Concern.
    """

    bands: Bands
    scale: ChangeScale
    canvas: Canvas
    decide: bool

    @cached_property
    def names(self) -> dict[str, str]:
        """What the band of each category is called."""
        least_concern = self.decide and not self.bands.only
        return {name: name for name in self.bands.declines} | {"LC": "LC" if least_concern else NOT_MET}

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each band's ``least``, ``middle`` and ``most`` position, and its colours."""
        limits = pd.DataFrame(band_limits(self.bands, self.scale.end).values(), columns=["least", "most"])
        return with_colours(limits.assign(middle=limits.mean(axis=1), category=list(self.names.values())))

    @property
    def words(self) -> str:
        """What a caption must say of the bands and the scale."""
        declines = joined(f"{decline:g}% ({name})" for name, decline in self.bands.declines.items())
        words = [f"Categories begin at declines of {declines}."]
        if self.bands.only:
            words = [f"Over these years, C1 needs a decline of {declines}, and also a small population."]
        elif self.names["LC"] == "LC" and "NT" not in self.names:
            words.append("LC includes NT.")
        if self.scale.compressed:
            words.append("Increases are on a log scale.")
        return " ".join(words)

    @property
    def key(self) -> list[Swatch]:
        if self.names["LC"] == "LC":
            return []
        return [Swatch(f"{NOT_MET}: the change meets no threshold here", _GREY, "area")]

    def axis(self, length: float, upright: bool = False) -> Axis:
        return change_axis(self.scale, self.table["most"].iloc[:-1], length, upright)

    def _shade(self, plot: Plot, **extent: Any) -> None:
        """The bands go beneath all that is drawn already."""
        plot.add("rect", self.table, color=Column("colour"), opacity=self.canvas.palette.tint, **extent)
        plot.layers.insert(0, plot.layers.pop())

    def draw_across(self, plot: Plot, top: float = 0, rise: float = 16, gap: float = 8) -> pd.DataFrame:
        """Bands side by side from the pixel ``top`` down. Their badges ``rise`` above it, on lines across a ``gap``."""
        self._shade(plot, x="least", x2="most", y=top, y2=plot.y.length)
        centres = [plot.x.pixel(middle) for middle in self.table["middle"]]
        places = spread(centres, BADGE_ROOM + 1, BADGE_ROOM / 2, plot.x.length - BADGE_ROOM / 2)
        heads = self.table.assign(centre=centres, left=places, top=top - rise)
        colour = self.canvas.palette.muted
        draw_badges(plot, heads)
        plot.add("rule", heads, x=Column("left"), x2=Column("centre"), y=top - gap, y2=top, color=colour)
        return heads

    def upright_plot(self, x: Axis) -> Plot:
        """Bands one above another. Their badges stand right of the plot, in ``BADGE_ROOM``."""
        plot = Plot(x, self.axis(self.canvas.plot_height, upright=True))
        self._shade(plot, y="least", y2="most", x=0, x2=x.length)
        middles = [plot.y.length - plot.y.pixel(middle) for middle in self.table["middle"]]
        tops = spread(middles, _BADGE_HEIGHT + 1, 8, plot.y.length - 8)
        draw_badges(plot, self.table.assign(left=x.length + BADGE_ROOM / 2 + 3, top=tops))
        return plot
