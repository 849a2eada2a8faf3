"""Smooth densities of posterior draws."""

import numpy as np
import pandas as pd

from jara_core.arrays import Floats

POINTS = 200
_REACH = 4


def density(draws: Floats, low: float, high: float, widest: float = np.inf) -> tuple[Floats, Floats]:
    """Points between two limits, and the Gaussian kernel density of the draws at each.

    Draws beyond the limits keep their share, so the area is the probability of lying between them. The
    points cover only where there are draws, so a narrow peak keeps its shape. The bandwidth is Silverman's,
    up to ``widest``.
    """
    least, most = np.clip([draws.min(), draws.max()], low, high)
    # Kernels narrower than the gaps between points would lose the area that falls in them.
    bandwidth = max(min(_silverman(draws), widest), (most - least) / POINTS, (high - low) / POINTS**2)
    start, stop = max(least - _REACH * bandwidth, low), min(most + _REACH * bandwidth, high)
    points = np.linspace(start, stop, POINTS)
    counts, edges = np.histogram(draws, 4 * POINTS, (start - _REACH * bandwidth, stop + _REACH * bandwidth))
    scores = (points[:, None] - (edges[:-1] + edges[1:]) / 2) / bandwidth
    return points, np.exp(-(scores**2) / 2) @ counts / (len(draws) * bandwidth * np.sqrt(2 * np.pi))


def range_around(estimates: pd.DataFrame, beyond: float = 0.7) -> tuple[float, float]:
    """Limits that hold zero and each row's interval, with each side of an interval lengthened by a share."""
    median, lower, upper = (estimates[name] for name in ("median", "lower", "upper"))
    low = min(0.0, (lower - beyond * (median - lower)).min())
    high = max(0.0, (upper + beyond * (upper - median)).max())
    margin = max((high - low) / 50, 1e-4)
    return low - margin, high + margin


def _silverman(draws: Floats) -> float:
    lower, upper = np.quantile(draws, [0.25, 0.75])
    # Draws far out would overflow the variance, and have no say in a robust spread.
    spread = np.clip(draws, lower - 10 * (upper - lower), upper + 10 * (upper - lower)).std()
    return float(0.9 * min(spread, (upper - lower) / 1.34) * len(draws) ** -0.2)
