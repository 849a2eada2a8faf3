"""Draw the variances by adaptive importance sampling, where they are too entangled for a grid.

The proposal is a product of one free-form density for each parameter, refitted a few times to its own
weighted draws. Free-form margins follow the long flat shelf that a barely needed τ has, and cover both
modes when either of two conflicting series could be the noisy one.
"""

from dataclasses import replace

import numpy as np

from jara_core.arrays import Floats
from jara_core.models.conditional import log_likelihood
from jara_core.models.grid import draw_from_grid
from jara_core.models.piecewise import draw_piecewise
from jara_core.models.posterior import Variances
from jara_core.models.specification import Specification

MOST_GROUPS = 50
_NODES = 160
_ADAPTING_DRAWS, _FEWEST_ROUNDS, _MOST_ROUNDS, _MOST_BATCHES = 1000, 2, 12, 32
_DEFENSIVE_SHARE = 0.01


class _Target:
    """The posterior over points whose rows are log σ (unless fixed), each log τ, and the autocorrelation."""

    def __init__(self, model: Specification) -> None:
        self.model = model
        first = int(model.process_error is None)
        self.taus = slice(first, first + len(model.group_names))

    def variances(self, points: Floats) -> Variances:
        fixed = self.model.process_error
        sigma = np.exp(points[0]) if fixed is None else np.full(points.shape[1], fixed)
        return Variances(sigma, np.exp(points[self.taus]), points[-1] if self.model.autocorrelated else None)

    def log_density(self, points: Floats) -> Floats:
        priors, variances = self.model.priors, self.variances(points)
        prior = priors.log_sigma(np.log(variances.sigma)) + priors.log_tau(points[self.taus]).sum(0)
        return log_likelihood(self.model, variances).sum(0) + prior

    def start(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Nodes for each parameter and a first guess at its density, from the nearest model a grid can do."""
        model = self.model
        simple = replace(model, autocorrelated=False)
        if model.shares_state:
            simple = replace(simple, groups=np.zeros_like(model.groups), group_names=model.group_names[:1])
        pilot = draw_from_grid(simple, _ADAPTING_DRAWS, rng)
        tau = np.broadcast_to(pilot.tau, (len(model.group_names), len(pilot)))
        points = np.log(np.vstack([pilot.sigma[None][: self.taus.start], tau]))
        low = np.minimum(points.min(1) - 1, np.log(0.005))
        high = np.maximum(points.max(1) + 1, np.log(2 * model.priors.tau_limit))
        if model.autocorrelated:
            largest = model.priors.largest_autocorrelation
            points = np.vstack([points, rng.uniform(0, largest, len(pilot))])
            low, high = np.append(low, 0), np.append(high, largest)
        nodes = np.linspace(low, high, _NODES).T
        margins = _margins(nodes, points, np.ones(len(pilot)))
        return nodes, (margins + self._slices(nodes, np.median(points, axis=1))) / 2

    def _slices(self, nodes: Floats, centre: Floats) -> Floats:
        """The density along each axis through a point, flattened to be too wide sooner than too narrow."""
        coarse = np.linspace(nodes[:, 0], nodes[:, -1], _NODES // 5).T
        points = np.tile(centre[:, None, None], (1, *coarse.shape))
        points[range(len(centre)), range(len(centre))] = coarse
        heights = self.log_density(points.reshape(len(centre), -1)).reshape(coarse.shape) / 3
        fine = np.array([np.interp(*axis) for axis in zip(nodes, coarse, heights, strict=True)])
        density = np.exp(fine - fine.max(1, keepdims=True))
        return density / density.sum(1, keepdims=True)


def _effective(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def _weights(log_weights: Floats) -> Floats:
    return np.exp(log_weights - log_weights.max())


def _margins(nodes: Floats, points: Floats, weights: Floats) -> Floats:
    """A kernel estimate of each parameter's density at its nodes."""
    margins = np.empty_like(nodes)
    steps = np.arange(_NODES)
    for margin, axis, values in zip(margins, nodes, points, strict=True):
        place = (values - axis[0]) / (axis[1] - axis[0])
        spread = np.sqrt(np.cov(place, aweights=weights, ddof=0))
        width = max(0.9 * spread * _effective(weights) ** -0.2, 0.7)
        kernel = np.exp(-(((steps[:, None] - steps) / width) ** 2) / 2)
        margin[:] = kernel @ np.bincount(np.rint(place).astype(int), weights, _NODES) / kernel.sum(1)
    return margins / margins.sum(1, keepdims=True)


def _propose(
    target: _Target, nodes: Floats, margins: Floats, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    points, log_proposal = np.empty((len(nodes), draws)), np.zeros(draws)
    floor = _DEFENSIVE_SHARE / _NODES
    for values, axis, margin in zip(points, nodes, margins, strict=True):
        place, height = draw_piecewise(np.log(margin + floor)[:, None], rng.random(draws))
        values[:] = axis[0] + place * (axis[1] - axis[0])
        log_proposal += height
    return points, target.log_density(points) - log_proposal


def _adapted(target: _Target, rng: np.random.Generator) -> tuple[Floats, Floats]:
    nodes, margins = target.start(rng)
    draws = max(_ADAPTING_DRAWS, 80 * len(nodes))
    steady = 0
    for _ in range(_MOST_ROUNDS):
        points, log_weights = _propose(target, nodes, margins, draws, rng)
        # While a few draws hold all the weight, move only part of the way towards the target.
        power = 1.0
        while _effective(weights := _weights(power * log_weights)) < draws / 10:
            power *= 0.8
        margins = 0.8 * _margins(nodes, points, weights) + 0.2 * margins
        steady += power == 1
        if steady == _FEWEST_ROUNDS:
            break
    return nodes, margins


def draw_by_importance(model: Specification, draws: int, rng: np.random.Generator) -> tuple[Variances, float]:
    """Resampled draws, and how many independent draws they are worth."""
    target = _Target(model)
    nodes, margins = _adapted(target, rng)
    points, log_weights = np.empty((len(nodes), 0)), np.empty(0)
    for _ in range(_MOST_BATCHES):
        more, more_weights = _propose(target, nodes, margins, max(draws // 4, _ADAPTING_DRAWS), rng)
        points, log_weights = np.hstack([points, more]), np.append(log_weights, more_weights)
        if _effective(_weights(log_weights)) >= draws:
            break
    running = _weights(log_weights).cumsum()
    chosen = np.searchsorted(running, (np.arange(draws) + rng.random()) / draws * running[-1])
    # Repeats make the kept draws worth less than their number, and never more than the weighted ones.
    worth = min(_effective(np.bincount(chosen).astype(float)), _effective(_weights(log_weights)))
    return target.variances(points[:, rng.permutation(chosen)]), worth
