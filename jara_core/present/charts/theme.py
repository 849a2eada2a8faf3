"""The one look of every figure: its font, colours and sizes, and how words are fitted into it."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from jara_core.base.estimates import Interval
from jara_core.present.charts.pictures import FONTS

TITLE_SIZE, TEXT_SIZE, SMALL_SIZE = 14, 12, 11
PADDING = 10
# The room left of a plot for its axis, and right of it for half a label.
LEFT, RIGHT = 62, 14

_SHAPES = ("circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "triangle-right")


@dataclass(frozen=True)
class Palette:
    """The colours for one background. Those of series follow Okabe and Ito's colour-blind safe set."""

    background: str
    ink: str
    muted: str
    grid: str
    fitted: str
    projected: str
    alarm: str
    series: tuple[str, ...]
    ramp: tuple[str, ...]
    # The opacity of a category's band.
    tint: float

    def sequence(self, count: int) -> list[str]:
        """Colours for things in order, along a ramp whose lightness alone tells them apart."""
        stops = np.array([list(bytes.fromhex(colour[1:])) for colour in self.ramp])
        places = np.linspace(0, len(stops) - 1, count)
        channels = np.array([np.interp(places, range(len(stops)), channel) for channel in stops.T])
        return ["#" + bytes(colour).hex() for colour in channels.T.round().astype(int).tolist()]


LIGHT = Palette(
    *("#FFFFFF", "#1B1F24", "#59626C", "#E6E9EC", "#0067A5", "#C25400", "#B3261E"),
    series=("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#7A5C3E"),
    ramp=("#3B2FA8", "#A62098", "#E1565A", "#F5A623"),
    tint=0.17,
)
DARK = Palette(
    *("#0E1117", "#F1F3F5", "#AAB2BB", "#2A303A", "#6CBDF0", "#F5A54A", "#FF8A80"),
    series=("#4A9FE0", "#F0803C", "#2BC49A", "#E294C0", "#F0E442", "#A6DCFA", "#A99BF5", "#C9AE8F"),
    ramp=("#8A7BF0", "#D868C8", "#F98F70", "#F7DC4A"),
    tint=0.24,
)


@dataclass(frozen=True)
class Canvas:
    """What a drawing is given: the pixels it may fill, its colours, and the kind of interval to show.

    A figure ``in_report`` leaves its title to its caption.
    """

    width: int
    palette: Palette
    interval: Interval
    in_report: bool = False
    tallest: int = 360

    @property
    def plot_width(self) -> int:
        return self.width - LEFT - RIGHT

    @property
    def plot_height(self) -> int:
        return min(max(round(0.45 * self.width), 220), self.tallest)

    @property
    def credible(self) -> str:
        return str(self.interval).replace("interval", "credible interval")

    @property
    def predictive(self) -> str:
        return str(self.interval).replace("interval", "predictive interval")

    def symbol(self, position: int) -> tuple[str, str]:
        """A series' colour and shape. No pair recurs among the first 56."""
        colours = self.palette.series
        return colours[position % len(colours)], _SHAPES[position % len(_SHAPES)]


def configuration(palette: Palette) -> dict[str, Any]:
    """Vega-Lite's ``config``. It travels in each chart, so Altair's own theme is never touched."""
    font = ", ".join([*FONTS, "sans-serif"])
    return {
        "font": font,
        "view": {"stroke": None},
        "mark": {"aria": False},
        "text": {"color": palette.ink, "fontSize": SMALL_SIZE},
        "title": {
            "anchor": "start",
            "color": palette.ink,
            "fontSize": TITLE_SIZE,
            "offset": 10,
            "subtitleColor": palette.muted,
            "subtitleFontSize": TEXT_SIZE,
            "subtitleLineHeight": 15,
            "subtitlePadding": 5,
        },
        "axis": {
            # Streamlit gives axes a font of its own unless they name one.
            "labelFont": font,
            "titleFont": font,
            "domainColor": palette.muted,
            "gridColor": palette.grid,
            "labelColor": palette.muted,
            "labelFlush": False,
            "labelFontSize": SMALL_SIZE,
            "labelOverlap": False,
            "tickColor": palette.muted,
            "tickSize": 4,
            "titleColor": palette.ink,
            "titleFontSize": TEXT_SIZE,
            "titleFontWeight": "normal",
        },
        "axisX": {"grid": False, "titlePadding": 7},
        "axisY": {"domain": False, "ticks": False, "labelPadding": 5},
    }


# --- Fit words into a figure. Vega neither wraps text nor keeps labels apart.


# Widths of the theme's font, as shares of its size, rounded up within each group.
_WIDTHS = {
    **dict.fromkeys("ijl'|", 0.23),
    **dict.fromkeys(" .,:;!/[]Ift", 0.28),
    **dict.fromkeys('()-r"', 0.35),
    **dict.fromkeys("cksvxyzJ", 0.5),
    **dict.fromkeys("+−<>=", 0.59),
    **dict.fromkeys("mM%", 0.89),
    **dict.fromkeys("W@…—", 1.0),
}
_BOLD = 1.09


def text_width(text: str, size: float = SMALL_SIZE, bold: bool = False) -> float:
    """About how many pixels a line takes."""
    return size * (_BOLD if bold else 1) * sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return _WIDTHS.get(letter, 0.75 if letter.isupper() or letter == "w" else 0.56)


def printable(text: str) -> str:
    """One line, without the control characters that an SVG may not hold."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def shorten(text: str, width: float, size: float = SMALL_SIZE, bold: bool = False) -> str:
    """Cut the middle out of a long name, since names that start alike tend to differ at the end."""
    text = short = printable(text)
    kept = min(len(text), int(width))
    while kept > 1 and text_width(short, size, bold) > width:
        kept -= 1
        short = f"{text[: kept - kept // 3]}…{text[len(text) - kept // 3 :]}"
    return short


def wrap(text: str, width: float, size: float = SMALL_SIZE, bold: bool = False) -> list[str]:
    """Break text between words into lines that fit."""
    lines: list[str] = []
    for word in printable(text).split():
        if lines and text_width(f"{lines[-1]} {word}", size, bold) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(shorten(word, width, size, bold))
    return lines


def spread(wanted: Sequence[float], gap: float, low: float, high: float) -> list[float]:
    """Places between two limits, at least ``gap`` apart, in the order of those wanted and near them."""
    order = sorted(range(len(wanted)), key=wanted.__getitem__)
    clusters: list[list[float]] = []
    for rank, item in enumerate(order):
        clusters.append([wanted[item] - rank * gap])
        while len(clusters) > 1 and fmean(clusters[-2]) > fmean(clusters[-1]):
            clusters[-2:] = [clusters[-2] + clusters[-1]]
    highest = high - (len(order) - 1) * gap
    starts = [max(min(fmean(cluster), highest), low) for cluster in clusters for _ in cluster]
    places = {item: starts[rank] + rank * gap for rank, item in enumerate(order)}
    return [places[item] for item in range(len(order))]
