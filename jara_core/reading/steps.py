"""Test whether log counts take a step where a label changes, beyond the trend and the scatter of their series.

Each series is taken as a trend, a random walk and errors of counting. The changes from one count to the next are
freed of their correlation, and an F test then asks whether the labels explain them (generalised least squares).
"""

from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, Integers

# The variance that the random walk adds between two surveys, as a share of the variance of one count.
_WALK = 0.3
# A few counts say little of their scatter, so this much (an SD of logs) is added with the weight of two more.
_USUAL_SCATTER, _ITS_WEIGHT = 0.165, 2


class Steps(NamedTuple):
    """For each series, the factor between its lowest and highest level, and the chance of that without a step."""

    size: Floats
    chance: Floats


def own_steps(series: Integers, years: Integers, logs: Floats, labels: Integers) -> Steps:
    """The steps of each series alone.

    The counts are in order of series and year. Series are numbered from 0, and each has two counts or more.

    >>> years, logs = np.arange(8), np.log([900, 810, 730, 660, 200, 180, 160, 145])
    >>> own_steps(np.zeros(8, int), years, logs, years // 4).size.round().tolist()
    [3.0]
    """
    # Numbered anew within each series, the labels need few columns however many the table has.
    numbered = np.unique(series * (labels.max() + 1) + labels, return_inverse=True)[1]
    numbered -= np.minimum.reduceat(numbered, _starts(series))[series]
    changes, owners = _changes(series, years, logs, numbered)
    return _f_tests(np.split(changes, _starts(owners)[1:]), trends=1)


def shared_step(series: Integers, years: Integers, logs: Floats, labels: Integers) -> Steps:
    """One step for all the series. It shows in many that are each too noisy to show it."""
    changes, _ = _changes(series, years, logs, np.unique(labels, return_inverse=True)[1])
    return _f_tests([changes], trends=int(series[-1]) + 1)


def _starts(series: Integers) -> Integers:
    return np.flatnonzero(np.diff(series, prepend=-1))


def _changes(series: Integers, years: Integers, logs: Floats, labels: Integers) -> tuple[Floats, Integers]:
    """Independent changes without trend, in the logs and then in each label but the first; and the series of each."""
    from scipy.linalg import cholesky_banded, solve_banded

    within = np.diff(series) == 0
    columns = np.column_stack([years, logs, labels[:, None] == np.arange(1, labels.max() + 1)])
    changes, owners = np.diff(columns, axis=0)[within], series[1:][within]
    gaps = changes[:, 0]
    usual = np.median(gaps[gaps > 0]) if gaps.any() else 1
    # Two changes in a row share the error of the count between them, with opposite signs.
    shared = np.append(np.diff(owners) == 0, False)
    root = cholesky_banded(np.array([2 + _WALK * gaps / usual, -1.0 * shared]), lower=True)
    changes = solve_banded((1, 0), root, changes)
    time, rest = changes[:, :1], changes[:, 1:]
    sums = np.add.reduceat(time * changes, _starts(owners))
    slopes = sums[:, 1:] / np.where(sums[:, :1] > 0, sums[:, :1], 1)
    return rest - time * slopes[owners], owners


def _f_tests(parts: list[Floats], trends: int) -> Steps:
    """Regress the first column of each part on the others. ``trends`` have been taken out of each."""
    from scipy.special import fdtrc

    products = np.array([part.T @ part for part in parts])
    weights, axes = np.linalg.eigh(products[:, 1:, 1:])
    # A label that a series lacks, or that only repeats its trend, has no weight.
    known = weights > 1e-8
    along = np.einsum("slk,sl->sk", axes, products[:, 1:, 0])
    effects = along / np.where(known, weights, np.inf)
    levels = np.pad(np.einsum("slk,sk->sl", axes, effects), ((0, 0), (1, 0)))
    explained, steps = (along * effects).sum(1), np.maximum(known.sum(1), 1)
    freedom = np.array([len(part) for part in parts]) - trends - known.sum(1) + _ITS_WEIGHT
    scatter = (products[:, 0, 0] - explained + _ITS_WEIGHT * _USUAL_SCATTER**2) / freedom
    return Steps(np.exp(np.ptp(levels, axis=1)), fdtrc(steps, freedom, explained / steps / scatter))
