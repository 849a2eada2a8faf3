"""Red List categories as coloured bands, and as badges, so that no colour stands without its letters."""

from typing import Any

import pandas as pd

from jara_core.charts.plot import Column, Plot
from jara_core.charts.theme import CATEGORY_COLOURS, CATEGORY_INKS, DARK, Canvas
from jara_core.messages import listing
from jara_core.redlist.thresholds import Bands
from jara_core.summaries.change import ChangeScale, band_limits

BADGE_WIDTH, _BADGE_HEIGHT = 28, 16


def with_colours(table: pd.DataFrame) -> pd.DataFrame:
    """Add the ``colour`` of each row's ``category``, and the ``ink`` for letters on it."""
    return table.assign(
        colour=table["category"].map(CATEGORY_COLOURS), ink=table["category"].map(CATEGORY_INKS)
    )


def band_table(bands: Bands, scale: ChangeScale) -> pd.DataFrame:
    """Each category's ``least`` and ``most`` position on the axis, and its colours."""
    limits = band_limits(bands, scale.end)
    return with_colours(
        pd.DataFrame(limits.values(), columns=["least", "most"]).assign(category=list(limits))
    )


def band_words(bands: Bands) -> str:
    declines = listing(f"{decline:g}% ({name})" for name, decline in bands.declines.items())
    return f"Categories begin at declines of {declines}." + (
        "" if "NT" in bands.declines else " LC includes NT."
    )


def band_opacity(canvas: Canvas) -> float:
    return 0.24 if canvas.palette is DARK else 0.17


def draw_badges(plot: Plot, table: pd.DataFrame) -> None:
    """Each category's letters on its colour, centred on the pixels ``left`` and ``top``."""
    place: dict[str, Any] = {"x": Column("left"), "y": Column("top")}
    size: dict[str, Any] = {
        "width": BADGE_WIDTH,
        "height": _BADGE_HEIGHT,
        "align": "center",
        "baseline": "middle",
    }
    plot.add("rect", table, color=Column("colour"), cornerRadius=3, **size, **place)
    plot.add("text", table, text=Column("category"), color=Column("ink"), fontWeight="bold", dy=0.5, **place)
