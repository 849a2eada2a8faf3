"""The distributions of the change over the window, and of the annual rates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from jara_core.arrays import Floats
from jara_core.estimates import Estimate, percent_change
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.rates import SPANS
from jara_core.redlist.thresholds import CATEGORIES, Bands
from jara_core.summaries.densities import POINTS, density, range_around

_LEAST_REACH, _LINEAR_REACH, _TAIL_REACH = 20.0, 150.0, 1000.0
_LEAST_RATIO, _WIDEST_KERNEL = 1e-4, 0.4


@dataclass(frozen=True)
class ChangeScale:
    """Percentage changes from −100 to ``upper``.

    On a long even axis the category bands would shrink to slivers. So, once ``compressed``, an increase
    stands at 100 · log(1 + change / 100), which leaves zero at the same slope as the declines.
    """

    upper: float

    @classmethod
    def covering(cls, *changes: Estimate) -> "ChangeScale":
        """A scale that holds nearly all the draws, but gives a long tail only so much room."""
        reaches = [_LEAST_REACH]
        for change in changes:
            tail = float(np.quantile(change.draws, 0.998))
            reaches.append(min(tail + (100 + tail) / 12, max(_TAIL_REACH, 10 * (100 + change.median))))
        return cls(10 * float(np.ceil(max(reaches) / 10)))

    @property
    def compressed(self) -> bool:
        return self.upper > _LINEAR_REACH

    @property
    def end(self) -> float:
        return float(self.position(self.upper))

    def position(self, change: Floats | float) -> Floats:
        rise = np.maximum(change, 0.0)
        return np.minimum(change, 0.0) + (100 * np.log1p(rise / 100) if self.compressed else rise)

    def change(self, position: Floats) -> Floats:
        return np.where(self.compressed & (position > 0), percent_change(position / 100), position)

    def share_beyond(self, change: Estimate) -> float:
        return float((change.draws > self.upper).mean())


def change_density(changes: Floats, scale: ChangeScale) -> tuple[Floats, Floats]:
    """Positions on a scale, and the probability per unit of position around each.

    The draws are smoothed as log ratios. Smoothed as percentages, a pile against −100% would be smeared over
    the thresholds, and the areas would no longer be the categories' probabilities.
    """
    logs = np.log(np.clip(1 + changes / 100, _LEAST_RATIO, 20 * (1 + scale.upper / 100)))
    grid, heights = density(logs, logs.min() - 2, logs.max() + 2, _WIDEST_KERNEL)
    # Steps in the log ratio grow wide to the right, where they would show as stairs.
    fine = np.linspace(grid[0], grid[-1], 20 * POINTS)
    below = np.cumsum(np.interp(fine, grid, heights))
    places, shares = scale.position(percent_change(fine)), below / below[-1]

    def share_below(position: Floats) -> Floats:
        return np.interp(position, places, shares, left=0)

    margin = (scale.end + 100) / POINTS
    points = np.linspace(max(places[0] - margin, -100), min(places[-1] + margin, scale.end), POINTS)
    # Each point stands for a cell, and the part of a cell that lies below −100% is folded back.
    half = max(points[1] - points[0], margin / 2) / 2
    inside = share_below(points + half) - share_below(points - half) + share_below(-200 - points + half)
    return points, inside / (2 * half)


def band_limits(bands: Bands, upper: float) -> dict[str, tuple[float, float]]:
    """The least and greatest change of each category that has a band."""
    edges = [-100.0, *(-decline for decline in bands.declines.values()), upper]
    return {name: (edges[row], edges[row + 1]) for row, name in enumerate([*bands.declines, CATEGORIES[-1]])}


def status_table(result: Assessment, scale: ChangeScale) -> pd.DataFrame:
    """The density of the change across each category's band. A threshold has a row on either side.

    ``density`` is probability per unit of ``position``, so areas are probabilities on either kind of axis.
    """
    points, heights = change_density(result.change.draws, scale)
    pieces = []
    for category, (least, most) in band_limits(result.bands, scale.end).items():
        inside = np.concatenate([[least], points[(points > least) & (points < most)], [most]])
        columns = {
            "category": category,
            "probability": result.probabilities[category],
            "change": scale.change(inside),
            "position": inside,
            "density": np.interp(inside, points, heights, left=0, right=0),
        }
        pieces.append(pd.DataFrame(columns))
    return pd.concat(pieces, ignore_index=True)


def rates_table(result: Assessment, logarithmic: bool) -> pd.DataFrame:
    """The density of the annual rate over each span, as r or in percent, beside its median and limits."""
    estimates = {span: rate.r if logarithmic else rate.percent for span, rate in result.rates.items()}
    low, high = range_around(pd.DataFrame(estimate.to_dict() for estimate in estimates.values()))
    pieces = []
    for span, estimate in estimates.items():
        points, heights = density(estimate.draws, low, high)
        years = {"start": result.rates[span].start, "end": result.rates[span].end}
        columns = {"span": SPANS[span], **years, **estimate.to_dict(), "rate": points, "density": heights}
        pieces.append(pd.DataFrame(columns))
    return pd.concat(pieces, ignore_index=True)
