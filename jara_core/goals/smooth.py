"""A penalised regression spline through every draw at once.

For each draw, f minimises Σ (ln N(t) − f(t))² + λ ∫ f″², and λ minimises GCV = n · RSS / (n − edf)².
All draws share their years, so one decomposition turns each fit into a shrinking of independent components.
"""

import numpy as np

from jara_core.arrays import Flags, Floats, Integers

KNOT_SPACING, KNOT_OVERHANG = 5, 10
# The penalty on the straight-line part, as shares of the lightest one on curvature.
_LINE_PENALTIES = (0.01, 0.1)
# In log λ: how far the search runs past the point where every component is kept, or lost, and its step.
_MARGIN, _STEP = 12.0, 0.1
_DRAWS_AT_ONCE = 4000


def smooth(years: Integers, log_index: Floats, held: Flags) -> Floats:
    """The smooth of log indices by year and draw. It is fitted to the ``held`` years and given for all."""
    basis, penalty = _spline(years)
    design = _whitened(basis, penalty, held)
    components, strengths, rotation = np.linalg.svd(design[held], full_matrices=False)
    # Knots beyond the data, or inside a gap, leave directions that the data say nothing about.
    informed = strengths > 1e-9 * strengths[0]
    components, strengths = components[:, informed], strengths[informed]
    curves = design @ rotation[informed].T / strengths

    level = log_index[held].mean(0)
    centred = log_index[held] - level
    scores = components.T @ centred
    leftover = ((centred - components @ scores) ** 2).sum(0)
    blocks = [slice(first, first + _DRAWS_AT_ONCE) for first in range(0, len(level), _DRAWS_AT_ONCE)]
    log_lambda = np.concatenate(
        [_best_log_lambda(strengths, scores[:, block], leftover[block], len(centred)) for block in blocks]
    )
    return level + curves @ (scores * (1 - _lost(strengths, log_lambda)))


def _spline(years: Integers) -> tuple[Floats, Floats]:
    """The natural cubic basis whose coefficients are the values at the knots, and its penalty."""
    knots = np.arange(years[0], years[-1] + KNOT_OVERHANG + 1, KNOT_SPACING)
    inner = len(knots) - 2
    differences = np.diff(np.eye(len(knots)), 2, axis=0) / KNOT_SPACING
    overlaps = KNOT_SPACING * (4 * np.eye(inner) + np.eye(inner, k=1) + np.eye(inner, k=-1)) / 6
    bends = np.linalg.solve(overlaps, differences)

    left, offset = np.divmod(years - years[0], KNOT_SPACING)
    along = (offset / KNOT_SPACING)[:, None]
    values, second_derivatives = np.eye(len(knots)), np.pad(bends, ((1, 1), (0, 0)))
    basis = np.zeros((len(years), len(knots)))
    for knot, weight in ((left, 1 - along), (left + 1, along)):
        basis += weight * values[knot] + (weight**3 - weight) * KNOT_SPACING**2 / 6 * second_derivatives[knot]

    sizes, directions = np.linalg.eigh(differences.T @ bends)
    # Both null eigenvalues are zero, so rounding would decide their directions. Name them instead.
    slope = knots - knots.mean()
    directions[:, 0], directions[:, 1] = slope / np.linalg.norm(slope), len(knots) ** -0.5
    sizes[:2] = sizes[2] * np.array(_LINE_PENALTIES)
    return basis, (directions * sizes) @ directions.T


def _whitened(basis: Floats, penalty: Floats, held: Flags) -> Floats:
    """A basis that sums to zero over the data, so that the level is free, and whose penalty is the identity."""
    centring = np.linalg.svd(basis[held].sum(0, keepdims=True))[2][1:].T
    root = np.linalg.cholesky(centring.T @ penalty @ centring)
    return np.linalg.solve(root, (basis @ centring).T).T


def _lost(strengths: Floats, log_lambda: Floats) -> Floats:
    """The share of each component (rows) that each λ (columns) removes."""
    return 1 / (1 + strengths[:, None] ** 2 * np.exp(-log_lambda))


def _best_log_lambda(strengths: Floats, scores: Floats, leftover: Floats, count: int) -> Floats:
    """Each draw's lowest GCV on a grid, refined by a parabola. GCV can have several minima."""
    grid = np.arange(2 * np.log(strengths[-1]) - _MARGIN, 2 * np.log(strengths[0]) + _MARGIN, _STEP)
    lost = _lost(strengths, grid)
    freedom = count - 1 - len(strengths) + lost.sum(0)
    gcv = (leftover[:, None] + (scores**2).T @ lost**2) / freedom**2
    best = np.clip(gcv.argmin(1), 1, len(grid) - 2)
    before, at, after = (gcv[np.arange(len(gcv)), best + step] for step in (-1, 0, 1))
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros_like(bend), where=bend > 0)
    return grid[best] + _STEP * np.clip(shift, -1, 1)
