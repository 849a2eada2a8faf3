"""Axes with fixed limits and chosen ticks, so that labels can be placed before anything is drawn."""

import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jara_core.base.formatting import percent, typeset
from jara_core.present.charts.theme import LEFT, TEXT_SIZE, text_width, wrap
from jara_core.present.summaries import ChangeScale

_YEAR_ROOM, _TICK_ROOM = 44, 30


@dataclass(frozen=True)
class Axis:
    """Limits, the pixels between them, and the label of each tick. Marks stop at the limits."""

    low: float
    high: float
    length: float
    ticks: dict[float, str]
    title: str = ""
    logarithmic: bool = False

    def pixel(self, value: float) -> float:
        """The distance from the low end."""
        convert = math.log if self.logarithmic else float
        low, high, at = map(convert, (self.low, self.high, min(max(value, self.low), self.high)))
        return self.length * (at - low) / (high - low)

    def scale(self) -> dict[str, Any]:
        kind = {"type": "log"} if self.logarithmic else {"zero": False}
        return {"domain": [self.low, self.high], "nice": False, "clamp": True, **kind}

    def guide(self, upright: bool = False) -> dict[str, Any] | None:
        """Vega-Lite's ``axis``. Its expression holds numbers alone, never a user's text."""
        if not self.ticks:
            return None
        values, labels = list(self.ticks), json.dumps(list(self.ticks.values()), ensure_ascii=False)
        title = wrap(self.title, self.length + 30, TEXT_SIZE)
        guide = {
            "values": values,
            "labelExpr": f"{labels}[indexof({json.dumps(values)}, datum.value)]",
            # Vega thins the ticks of a log axis that has more than it was asked for.
            "tickCount": 100,
            "title": title or None,
        }
        if upright:
            extent = LEFT - 4 - (TEXT_SIZE + 2) * len(title)
            guide |= {"minExtent": extent, "maxExtent": LEFT}
        return guide


def _steps(low: float, high: float, most: float, least_step: float = 0) -> list[float]:
    """Round numbers between two limits, with at most so many gaps."""
    rough = max((high - low) / max(most, 2), least_step)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * size for size in (1, 2, 5, 10) if power * size >= rough)
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [float(f"{count * step:.12g}") for count in counts]


def _short(values: list[float]) -> dict[float, str]:
    """Labels of a few characters: 2,000, but 20k and 2M where some tick is that large."""
    large = max(map(abs, values), default=0) >= 1e5

    def label(value: float) -> str:
        if value and not 1e-4 <= abs(value) < 1e12:
            return f"{value:.4g}".replace("e+", "e")
        for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
            if large and abs(value) >= size:
                return f"{value / size:g}{suffix}"
        return f"{value:,g}"

    return {value: typeset(label(value)) for value in values}


def signed_percent(value: float) -> str:
    if abs(value) >= 1e5:
        return f"{value:+.0e}%".replace("e+0", "e").replace("e+", "e")
    return typeset(percent(value, len(f"{value:g}".partition(".")[2]))) if value else "0%"


def year_axis(years: Iterable[float], length: float, title: str = "Year") -> Axis:
    first, last = float(min(years)), float(max(years))
    margin = max((last - first) * 5 / length, 0.5)
    low, high = first - margin, last + margin
    ticks = _steps(low, high, length / _YEAR_ROOM, 1)
    if len(ticks) < 2:
        ticks = [first, last]
    return Axis(low, high, length, {year: f"{year:.0f}" for year in ticks}, title)


def linear_axis(
    low: float,
    high: float,
    length: float,
    title: str = "",
    label: Callable[[float], str] | None = None,
    room: float = _TICK_ROOM,
) -> Axis:
    """``room`` is the fewest pixels between ticks."""
    low, high = float(low), float(high if high > low else low + 1)
    values = _steps(low, high, max(length / room, 4.5))
    ticks = {value: label(value) for value in values} if label else _short(values)
    return Axis(low, high, length, ticks, title)


def log_axis(low: float, high: float, length: float, title: str = "", room: float = _TICK_ROOM) -> Axis:
    """The limits are widened a little, so that no mark sits on the edge."""
    low, high = max(float(low), 1e-300), max(float(high), 1e-300)
    margin = math.exp(max(math.log(high) - math.log(low), 0.1) * 5 / length)
    low, high = low / margin, high * margin
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    decade = length / (math.log10(high) - math.log10(low))
    if high < (10 if decade > 8 * room else 4) * low:
        values = _steps(low, high, max(length / room, 3))
    else:
        sizes = (1, 2, 5) if decade > 2.5 * room else (1, 3) if decade > 1.4 * room else (1,)
        stride = math.ceil(0.65 * room / decade)
        powers = [power for power in range(first, last + 1) if power % stride == 0]
        values = [float(f"{size}e{power}") for power in powers for size in sizes]
    return Axis(low, high, length, _short([value for value in values if low <= value <= high]), title, True)


def abundance_axis(
    estimates: Any, limits: Any, length: float, title: str, logarithmic: bool = False, foot: float = 0
) -> Axis:
    """An axis that holds every estimate and observation, and the limits unless they would flatten those.

    Both are pandas tables or columns, and may have gaps. A log axis for zeros has a ``foot``, which it marks as 0.
    """
    held, both = estimates.to_numpy(float), np.append(estimates.to_numpy(float), limits.to_numpy(float))
    if not logarithmic:
        return linear_axis(0, 1.04 * min(np.nanmax(both), 2 * np.nanmax(held)), length, title)
    low, high = max(np.nanmin(both), np.nanmin(held) / 10), min(np.nanmax(both), 10 * np.nanmax(held))
    axis = log_axis(foot or low, high, length, title)
    if not foot:
        return axis
    above = {at: label for at, label in axis.ticks.items() if axis.pixel(at) > axis.pixel(foot) + TEXT_SIZE}
    return replace(axis, ticks={foot: "0"} | above)


def change_axis(
    scale: ChangeScale, thresholds: Iterable[float], length: float, upright: bool = False
) -> Axis:
    """Ticks at no change and the thresholds, then at whichever round numbers still have room."""
    rises = _steps(0, scale.upper, max(length * scale.upper / (100 + scale.upper) / 55, 2), 10)
    if scale.compressed:
        powers = range(2, math.ceil(math.log10(scale.upper)) + 1)
        rises = [size * 10.0**power for size in (1, 5, 2) for power in powers] + [50.0]
    title = "Change (%), increases on a log scale" if scale.compressed else "Change over the window (%)"
    bare = Axis(-100.0, scale.end, length, {})
    ticks: dict[float, str] = {}
    for change in (0.0, *thresholds, -100.0, *rises):
        place, label = float(scale.position(change)), signed_percent(change).removesuffix("%")
        gaps = (
            abs(bare.pixel(place) - bare.pixel(other)) - (12 if upright else text_width(label + text) / 2 + 3)
            for other, text in ticks.items()
        )
        if change <= scale.upper and min(gaps, default=0) >= 0:
            ticks[place] = label
    return Axis(bare.low, bare.high, length, dict(sorted(ticks.items())), title)
