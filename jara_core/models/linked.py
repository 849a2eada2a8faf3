"""Linked colonies: a census whose colonies share good and bad years, and a distribution of trends.

    μ(t+1, i) = μ(t, i) + c(t) + g(i) + Normal(0, σ(i)²)

The shared step c(t) lies about a common trend with SD ``shared_sigma``. A colony's own trend g(i) lies about 0 with
SD ``trend_spread``. That holds from a colony's first count to its last. Here are the years beyond them.
"""

from collections.abc import Iterator

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.messages import Message, Notice, joined
from jara_core.base.settings import ModelSettings
from jara_core.models.posterior import Variances
from jara_core.models.specification import Specification

# A colony keeps its own trend for this share of the years over which it was counted.
_TREND_KEPT = 0.25
# After that it has an unknown one. A trend seldom lasts, so its spread is this share of that of the known ones.
_NEW_TREND = 0.5
# Beyond this variance, its own good and bad years leave its expected size as it is, and so lower its median.
_FREE_VARIANCE = 1.0
# Beside the shared course, it grows to no more than this many times the most that it reached in those years.
_MOST_GAIN = 4.0
# It follows that course in full only while the counted colonies hold this share of its own size.
_LEAST_LEAD = 0.05
# Small sites can pull that course away from the total. So beside the total, the gain of a small one is less.
_SMALL_SHARE, _MOST_GAIN_IF_SMALL = 0.1, 2.0


def beyond_counts(
    model: Specification,
    variances: Variances,
    course: Floats,
    own: Floats,
    states: Floats,
    rng: np.random.Generator,
) -> None:
    """Fill in the ``states`` before each colony's first count and after its last.

    It follows the shared ``course``. Its ``own`` trend soon gives way to one that is unknown, and it has a ceiling, so
    that a few good years at a small site cannot run away with the total.
    """
    assert variances.colony_sigma is not None and variances.trend_spread is not None
    columns, draws = model.trend_columns, len(variances)
    sizes, total = _counted_total(model, course, states)
    for colony, (first, last) in enumerate(zip(*model.spans, strict=True)):
        span = slice(first, last + 1)
        for edge, rows in ((first, np.arange(first)[::-1]), (last, np.arange(last + 1, len(course)))):
            if not len(rows):
                continue
            steps = np.diff(columns[rows], axis=0, prepend=columns[[edge]])
            kept = np.clip(_TREND_KEPT * (last - first) - np.arange(len(rows)), 0, 1)[:, None]
            spread = _NEW_TREND * variances.trend_spread * model.step_scales[colony]
            moves = kept * (steps @ own[:, colony]) + (1 - kept) * spread * rng.standard_normal(draws)
            moves += variances.colony_sigma[colony] * rng.standard_normal(moves.shape)
            # What the colonies that were counted in each year would have held in the year of this one's count.
            others = (sizes[rows].sum(1) * np.exp((course[edge] - course[rows]).mean(1)))[:, None]
            led = np.where(others > 0, others / (_LEAST_LEAD * sizes[edge, colony]), 1).clip(kept, 1)
            followed = led + (1 - led) * _NEW_TREND * rng.standard_normal(draws)
            taken = course.copy()
            taken[rows] = course[edge] + (
                followed * np.diff(course[rows], axis=0, prepend=course[[edge]])
            ).cumsum(0)
            filled = states[edge, colony] + taken[rows] - course[edge] + moves.cumsum(0)
            wandered = np.arange(1, len(rows) + 1)[:, None] * variances.colony_sigma[colony] ** 2
            filled -= np.maximum(wandered - _FREE_VARIANCE, 0) / 2
            ceilings = [(taken, _MOST_GAIN)]
            if sizes[edge, colony] < _SMALL_SHARE * sizes[edge].sum():
                ceilings.append((total, _MOST_GAIN_IF_SMALL))
            for guide, gain in ceilings:
                highest = (states[span, colony] - guide[span]).max(0)
                np.minimum(filled, guide[rows] + highest + np.log(gain), out=filled)
            states[rows, colony] = filled


def _counted_total(model: Specification, course: Floats, states: Floats) -> tuple[Floats, Floats]:
    """Among the colonies that are between two counts: each one's size by year, and the chained log of their total."""
    rows, (first, last) = np.arange(len(course))[:, None], model.spans
    sizes = np.exp(np.where((first <= rows) & (rows <= last), states.mean(-1), -np.inf))
    total = np.zeros(course.shape)
    for row, weights in enumerate(np.sqrt(sizes[1:] * sizes[:-1])):
        step = course[row + 1] - course[row]
        if (both := weights > 0).any():
            step = weights[both] @ (states[row + 1, both] - states[row, both]) / weights.sum()
        total[row + 1] = total[row] + step
    return sizes, total


def linked_notices(model: Specification, settings: ModelSettings) -> Iterator[Notice]:
    if settings.colonies == "linked" and not model.linked:
        yield Notice(
            "setting-unused",
            Message("{@colonies=linked} needs a census of two or more series, so it was not used."),
        )
    if model.linked and (single := model.observed.sum(0) == 1).any():
        yield Notice(
            "trend-borrowed",
            f"Counted only once: {joined(np.array(model.names)[single])}. That count gives the size, and the trend "
            "comes from the other series.",
        )
