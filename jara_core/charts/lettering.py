"""Fit words into a figure. Vega neither wraps text nor keeps labels apart."""

import re
import unicodedata
from collections.abc import Sequence

from jara_core.charts.theme import SMALL_SIZE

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


def typeset(text: str) -> str:
    """Give negative numbers a true minus sign.

    >>> typeset("-5% to -2%, 1990-95")
    '−5% to −2%, 1990-95'
    """
    return re.sub(r"(?<![^\s(])-(?=\d)", "−", text)


def spread(wanted: Sequence[float], gap: float, low: float, high: float) -> list[float]:
    """Places between two limits, at least ``gap`` apart, in the order of those wanted and near them."""
    order = sorted(range(len(wanted)), key=wanted.__getitem__)
    clusters: list[list[float]] = []
    for rank, item in enumerate(order):
        clusters.append([wanted[item] - rank * gap])
        while len(clusters) > 1 and _mean(clusters[-2]) > _mean(clusters[-1]):
            clusters[-2:] = [clusters[-2] + clusters[-1]]
    highest = high - (len(order) - 1) * gap
    starts = [max(min(_mean(cluster), highest), low) for cluster in clusters for _ in cluster]
    places = {item: starts[rank] + rank * gap for rank, item in enumerate(order)}
    return [places[item] for item in range(len(order))]


def _mean(values: list[float]) -> float:
    return sum(values) / len(values)


def number(value: float) -> str:
    """An abundance in a sentence, to three significant figures."""
    return f"{float(f'{value:.3g}'):,.12g}" if 1e-4 <= abs(value) < 1e12 else f"{value:.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
