"""The calibrated forecast: what happened to real populations whose recent years looked like these.

The log of the total, h years on, changes by

    p · slope · h − q · excess · (1 − 2^(−h/2)) + s(h) · T,    T ~ Student-t with 4 degrees of freedom

A smooth, well-counted trend persists (p near 1). A rough one does not, and is pulled back to its mean (q above 0).
``benchmarks/calibration.py`` learns the constants from hindcasts, and docs/projections.md gives the evidence.
"""

from typing import Any, NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, variance

# The hindcasts had 10 to 20 years of counts, and looked 10 or 20 years ahead.
FEWEST_YEARS, MOST_YEARS, FURTHEST_TESTED = 10, 20, 20
# Roughness and doubt are measured against those of a usual hindcast. The floors keep their logarithms finite.
_USUAL_ROUGHNESS, _LEAST_ROUGHNESS = 0.1, 0.01
_USUAL_DOUBT, _LEAST_DOUBT = 0.25, 0.02
# No hindcast looked less than ten years ahead, so the pace of the pull is assumed.
_PULL_HALF_LIFE = 2


class Constants(NamedTuple):
    """The logits of p and q for a usual series, and the four constants of s(h)."""

    persistence: float
    pull: float
    log_spread: float
    doubt_power: float
    log_swing_weight: float
    time_power: float


LEARNED = Constants(-4.63, -3.12, -0.71, 0.53, -0.16, 0.82)


class Recent(NamedTuple):
    """The last years of a trajectory, on the log scale. Each field is one number, or an array for many series.

    ``slope`` is the yearly trend, ``excess`` the height of the last year above the mean, ``swing`` the standard
    deviation of the years, ``roughness`` that of their steps, and ``doubt`` a year's posterior standard deviation.
    """

    slope: Any
    excess: Any
    swing: Any
    roughness: Any
    doubt: Any


def recent(log_total: Floats) -> Recent:
    """Describe draws by year, the latest year last."""
    draws = log_total[-MOST_YEARS:]
    mean, years = draws.mean(1), np.arange(len(draws)) - (len(draws) - 1) / 2
    # Without this, a fit with fewer draws would seem rougher.
    chance = variance(np.diff(draws, axis=0)).mean() / draws.shape[1]
    return Recent(
        slope=years @ mean / (years @ years),
        excess=mean[-1] - mean.mean(),
        swing=mean.std(),
        roughness=np.sqrt(max(np.diff(mean).var() - chance, 0)),
        doubt=np.sqrt(variance(draws)).mean(),
    )


def centre_and_scale(past: Recent, ahead: Floats, constants: Constants = LEARNED) -> tuple[Floats, Floats]:
    """The median of the log change some years ``ahead``, and the scale s(h) of its error."""
    roughness = (past.roughness + _LEAST_ROUGHNESS) / _USUAL_ROUGHNESS
    doubt = np.hypot(past.doubt, _LEAST_DOUBT) / _USUAL_DOUBT
    persists = 1 / (1 + np.exp(-constants.persistence) * (roughness * doubt) ** 2)
    pull = 1 / (1 + np.exp(-constants.pull) / roughness**2)
    trend = past.slope * ahead
    centre = persists * trend - pull * past.excess * (1 - 2 ** (-ahead / _PULL_HALF_LIFE))
    in_ten_years = np.hypot(
        np.exp(constants.log_spread) * doubt**constants.doubt_power,
        np.exp(constants.log_swing_weight) * past.swing,
    )
    # The second term is the variance of a trend that either persists or stops.
    total = in_ten_years**2 * (ahead / 10) ** constants.time_power + persists * (1 - persists) * trend**2
    return centre, np.sqrt(total)


def error_quantiles(shares: Floats) -> Floats:
    """The quantiles of T, which have a closed form at 4 degrees of freedom."""
    root = np.sqrt(4 * shares * (1 - shares))
    return 2 * np.sign(shares - 0.5) * np.sqrt(np.maximum(np.cos(np.arccos(root) / 3) / root - 1, 0))


def log_changes(log_total: Floats, years: int, room: float, rng: np.random.Generator) -> Floats:
    """Draws of the log change to each of the coming ``years``. Their median rises by no more than ``room``.

    A random walk decides only the order of the draws in each year. Their values are evenly spaced quantiles, so
    paths hang together from year to year, and the interval of a change does not depend on the seed.
    """
    draws = log_total.shape[1]
    centre, scale = centre_and_scale(recent(log_total), np.arange(1.0, years + 1)[:, None])
    steps = np.sqrt(np.diff(scale**2, axis=0, prepend=0)) * rng.standard_normal((years, draws))
    errors = np.empty((years, draws))
    np.put_along_axis(
        errors, np.argsort(steps.cumsum(0)), error_quantiles((np.arange(draws) + 0.5) / draws), 1
    )
    return np.minimum(centre, room) + scale * errors
