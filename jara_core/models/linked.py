"""Linked colonies: a census whose colonies share good and bad years, and a distribution of trends.

    μ(t+1, i) = μ(t, i) + g(i) + c(t) + Normal(0, σ(i)²)

The year effect c(t) has SD ``shared_sigma``, and each colony's mean growth g(i) lies about a common mean with SD
``trend_spread``. Given c and that mean, the colonies are independent. So each goes through the usual filter, what
they say of the shared terms is added up, and the cost is linear in the colonies.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.messages import Message, Notice, joined
from jara_core.base.settings import ModelSettings
from jara_core.base.trajectories import generator, name_order
from jara_core.models.exact import PROPOSAL_NODES, Target, draw_by_importance, regrouped
from jara_core.models.kalman import Quadratic, kalman_filter
from jara_core.models.posterior import Posterior, Sampling, Variances
from jara_core.models.specification import Specification

# --- The Gaussian part, given a batch of variances.


_BATCH_CELLS = 800_000


def shared_columns(model: Specification) -> Floats:
    """By year, what each year effect and then each term of the common trend adds to log abundance."""
    years = len(model.years)
    return np.hstack([np.tri(years, years - 1, -1), model.trend_columns])


def shared_precision(model: Specification, variances: Variances) -> Floats:
    """The prior precision of those terms, by draw. Year effects are autocorrelated if growth is."""
    assert variances.shared_sigma is not None
    steps, size = np.arange(len(model.years) - 1), len(model.years) - 1 + model.trend_columns.shape[1]
    phi = 0 if variances.autocorrelation is None else variances.autocorrelation[:, None]
    shock = variances.shared_sigma[:, None] ** 2 * (1 - phi**2)
    precision = np.zeros((len(variances), size, size))
    precision[:, range(size), range(size)] = 1 / model.priors.drift_variance
    precision[:, steps, steps] = (1 + phi**2 * (1.0 * (steps > 0) - (steps == steps[-1]))) / shock
    precision[:, steps[1:], steps[:-1]] = precision[:, steps[:-1], steps[1:]] = -phi / shock
    return precision


def _error_variance(model: Specification, variances: Variances) -> Floats:
    variance = model.known_variance[:, :, None] + variances.extra_by_series(model)
    return variance if variances.error_factors is None else variance * variances.error_factors


class Linked:
    """What the counts say of the shared terms, once each colony's own walk and trend are integrated out.

    ``evidence`` is that quadratic form by draw, with the data as its last column. ``own_evidence`` has, by colony and
    draw, the rows of each colony's trend before it was integrated out.
    """

    def __init__(self, model: Specification, variances: Variances) -> None:
        assert variances.trend_spread is not None
        self.model, self.variances = model, variances
        shared, terms = shared_columns(model), model.trend_columns.shape[1]
        variance = _error_variance(model, variances)
        weight = model.observed[:, :, None] / variance
        walk = kalman_filter(weight, model.priors.first_sd, variances.by_state(model))
        # The columns lie last in memory, so that matrices can be multiplied where they are.
        columns = np.empty((*weight.shape, shared.shape[1] + 1))
        columns[..., :-1], columns[..., -1] = shared[:, None, None], model.centred[:, :, None]
        walk.innovations(np.moveaxis(columns, -1, 1))
        columns *= np.sqrt(weight / walk.inflation)[..., None]
        by_colony, trend = columns.transpose(1, 2, 0, 3), slice(-terms - 1, -1)
        self.own_evidence = own = by_colony[..., trend].mT @ by_colony
        factor = np.linalg.cholesky(
            own[..., trend] + np.eye(terms) / variances.trend_spread[:, None, None] ** 2
        )
        self._own_root = np.linalg.inv(factor).mT
        self._own_pull = self._own_root.mT @ own
        self.evidence = _squared(columns.reshape(-1, *columns.shape[2:]).swapaxes(0, 1))
        self.evidence -= _squared(self._own_pull.swapaxes(0, 1).reshape(len(variances), -1, own.shape[-1]))
        self._log_determinant = (
            np.log(2 * np.pi * variance[model.observed]).sum(0)
            + np.log(walk.inflation[model.observed]).sum(0)
            + 2 * np.log(factor.diagonal(0, -2, -1) * variances.trend_spread[:, None]).sum((0, 2))
        )

    def _shared(self) -> Quadratic:
        bordered = self.evidence.copy()
        bordered[:, :-1, :-1] += shared_precision(self.model, self.variances)
        return Quadratic(bordered)

    def log_likelihood(self) -> Floats:
        """The log density of the log observations by draw, with all but the variances integrated out."""
        model, variances = self.model, self.variances
        assert variances.shared_sigma is not None
        steps, phi = len(model.years) - 1, variances.autocorrelation
        prior = 2 * steps * np.log(variances.shared_sigma)
        prior += model.trend_columns.shape[1] * np.log(model.priors.drift_variance)
        prior += 0 if phi is None else (steps - 1) * np.log(1 - phi**2)
        return self._shared().log_integral() - (self._log_determinant + prior) / 2

    def draw(self, rng: np.random.Generator, repeats: int) -> tuple[Floats, Floats]:
        """The year effects by step, repeat and draw, and mean growth by term, repeat, colony and draw."""
        shared, steps = self._shared().draw(rng, repeats), len(self.model.years) - 1
        own = self._own_pull[..., -1:] - self._own_pull[..., :-1] @ np.moveaxis(shared, -1, 0)
        own = self._own_root @ (own + rng.standard_normal(own.shape))
        return shared[:steps], shared[steps:, :, None] + own.transpose(2, 3, 0, 1)


def _squared(matrices: Floats) -> Floats:
    return matrices.mT @ matrices


def _batches(variances: Variances, cells: int) -> Iterator[tuple[slice, Variances]]:
    size = max(_BATCH_CELLS // cells, 1)
    for start in range(0, len(variances), size):
        yield slice(start, start + size), variances[start : start + size]


def _linked(model: Specification, variances: Variances) -> Iterator[Linked]:
    return (Linked(model, batch) for _, batch in _batches(variances, model.values.size * len(model.years)))


def with_states(
    model: Specification, variances: Variances, effects: Floats, growth: Floats, seed: int
) -> Posterior:
    """Add each colony's own walk to draws like those of ``Linked.draw``."""
    rng, repeats = generator(seed, "states"), effects.shape[1]
    states = np.empty((*model.values.shape, repeats, len(variances)))
    shared = np.concatenate([np.zeros_like(effects[:1]), effects.cumsum(0)])
    for part, batch in _batches(variances, model.values.size):
        line = np.tensordot(model.trend_columns, growth[..., part], 1) + shared[:, :, None, part]
        weight = model.observed[:, :, None] / _error_variance(model, batch)
        walk = kalman_filter(weight, model.priors.first_sd, batch.by_state(model))
        line += walk.draw(model.centred[:, None, :, None] - line, rng)
        np.add(line.swapaxes(1, 2), model.centres[:, None, None], out=states[..., part])
    # Every model reports r̄, which exceeds mean growth by σ²/2.
    trend = growth.swapaxes(1, 2).copy()
    trend[0] += variances.sigma**2 / 2
    trend, states = (item.reshape(*item.shape[:2], -1) for item in (trend, states))
    return Posterior(variances.tiled(repeats), trend, np.zeros(trend.shape[1:]), states)


def complete_linked(
    model: Specification, variances: Variances, trend: Floats, effects: Floats, seed: int
) -> Posterior:
    """The same for draws that hold r̄ and not mean growth."""
    growth = trend.copy()
    growth[0] -= variances.sigma**2 / 2
    return with_states(model, variances, effects[:, None], growth[:, None], seed)


# --- The variances, by the exact engine's importance sampling.


_FIRST_GUESS, _SEARCH_POINTS, _SEARCHES = 0.15, 9, 3
_LEAST_SD, _WIDEST_PRIORS = 0.005, 30
_FEWEST_VARIANCES, _MOST_REPEATS = 500, 8


class LinkedTarget(Target):
    """Points begin with the logs of the two shared standard deviations, and go on as in any other model."""

    round_size, surplus = 250, 1.4

    def variances(self, points: Floats) -> Variances:
        shared_sigma, trend_spread = np.exp(points[:2])
        return replace(super().variances(points[2:]), shared_sigma=shared_sigma, trend_spread=trend_spread)

    def log_density(self, points: Floats) -> Floats:
        means = np.array([self.model.priors.shared_sigma, self.model.priors.trend_spread])
        variances = self.variances(points)
        prior = self.log_prior(variances) + (points[:2] - np.exp(points[:2]) / means[:, None]).sum(0)
        batches = _linked(self.model, variances)
        return np.concatenate([batch.log_likelihood() for batch in batches]) + prior

    def limits(self) -> tuple[Floats, Floats]:
        """The range of each row, outside which the priors leave nothing."""
        model, priors = self.model, self.model.priors
        ranges = [
            np.log([mean / 1000, mean * _WIDEST_PRIORS])
            for mean in (priors.shared_sigma, priors.trend_spread)
        ]
        ranges += [np.log([_LEAST_SD, 2 * priors.tau_limit])] * self.taus.stop
        if model.autocorrelated:
            ranges.append(np.array([0, priors.largest_autocorrelation]))
        low, high = np.transpose(ranges)
        return low, high

    def peak(self) -> Floats:
        """A point near the posterior's highest, found along one axis after another in ever shorter steps."""
        low, high = self.limits()
        point, reach = np.clip(np.log(_FIRST_GUESS), low + (high - low) / 4, high), (high - low) / 3
        for search in range(_SEARCHES):
            for row in range(len(point)):
                points = np.tile(point[:, None], _SEARCH_POINTS)
                steps = np.linspace(-1, 1, _SEARCH_POINTS) * reach[row] / 3**search
                points[row] = np.clip(point[row] + steps, low[row], high[row])
                point = points[:, self.log_density(points).argmax()]
        return point

    def start(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        nodes = np.linspace(*self.limits(), PROPOSAL_NODES).T
        return nodes, self.slices(nodes, self.peak())


def sample_linked(model: Specification, draws: int, seed: int) -> tuple[Posterior, Sampling]:
    """As ``sample_exact``. Several draws share each value of the variances, whose worth is what is reported."""
    order, rng = name_order(model.names), generator(seed, "variances")
    ordered, repeats = model.reordered(order), min(max(draws // _FEWEST_VARIANCES, 1), _MOST_REPEATS)
    variances, effective = draw_by_importance(LinkedTarget(ordered), -(-draws // repeats), rng)
    drawn = zip(*(batch.draw(rng, repeats) for batch in _linked(ordered, variances)), strict=True)
    effects, growth = (np.concatenate(part, axis=-1) for part in drawn)
    found, back = with_states(ordered, variances, effects, growth, seed), np.argsort(order)
    posterior = Posterior(
        regrouped(found.variances, ordered, model)[:draws],
        found.trend[:, back, :draws],
        found.log_q[:, :draws],
        found.log_abundance[..., :draws].take(back, axis=1),
    )
    return posterior, Sampling("exact", "importance", effective)


# --- What a reader should know of a linked fit.


def linked_notices(model: Specification, settings: ModelSettings) -> Iterator[Notice]:
    if settings.colonies == "linked" and model.model == "census" and not model.linked:
        yield Notice(
            "setting-unused", Message("{@colonies=linked} needs two or more series, so it was not used.")
        )
    if model.linked and (single := model.observed.sum(0) == 1).any():
        yield Notice(
            "trend-borrowed",
            f"Counted only once: {joined(np.array(model.names)[single])}. That count gives the size, and the trend "
            "comes from the other series.",
        )
