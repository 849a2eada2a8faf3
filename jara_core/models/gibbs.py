"""The exact engine's Markov chains, for models that are Gaussian only given further terms, or only nearly.

A Student-t error or step is a normal one whose variance has a random factor. Given those factors, the Kalman
filter integrates the states out, so the variances move freely. Counts have a Gaussian stand-in, which only
proposes: every move is weighed by the probability of the counts themselves.

All chains pass through the filter together, along the last axis. A chain holds a *point*, whose rows are log σ
(unless fixed), each log τ and the logit of the autocorrelation; and a *path*, as in ``Conditional.draw_paths``.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.messages import JaraError
from jara_core.base.trajectories import DEGREES_OF_FREEDOM, generator, name_order, require_memory
from jara_core.models.exact import pilot_points, regrouped
from jara_core.models.inference_data import LARGEST_R_HAT, convergence
from jara_core.models.kalman import Conditional, SharedState
from jara_core.models.observations import count_kernel, log_density
from jara_core.models.posterior import Posterior, Sampling, Variances
from jara_core.models.specification import Specification

_CHAINS = 10

# --- Move by choosing among a chain's own point and a few proposed ones, each by its importance weight.


_CANDIDATES = 4
_PROPOSAL_DEGREES = 4


class _Proposal:
    """A Student-t density for each block of rows, fitted to earlier points. Blocks are chosen for separately."""

    def __init__(self, blocks: Integers, points: Floats) -> None:
        self.blocks = blocks
        self._centre = points[blocks].mean(-1, keepdims=True)
        apart = points[blocks] - self._centre
        covariance = apart @ np.swapaxes(apart, 1, 2) / points.shape[1]
        self._factor = np.linalg.cholesky(covariance + 1e-5 * np.eye(blocks.shape[1]))
        self._inverse = np.linalg.inv(self._factor)

    def candidates(self, points: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The chains' points and then the proposed ones, and each block's log density there."""
        (count, size), new = self.blocks.shape, (_CANDIDATES - 1) * _CHAINS
        spread = np.sqrt(_PROPOSAL_DEGREES / rng.chisquare(_PROPOSAL_DEGREES, (count, 1, new)))
        candidates = np.tile(points, _CANDIDATES)
        candidates[self.blocks, _CHAINS:] = (
            self._centre + self._factor @ rng.standard_normal((count, size, new)) * spread
        )
        distance = ((self._inverse @ (candidates[self.blocks] - self._centre)) ** 2).sum(1)
        return candidates, -(_PROPOSAL_DEGREES + size) / 2 * np.log1p(distance / _PROPOSAL_DEGREES)


def _choose(log_weights: Floats, rng: np.random.Generator) -> Integers:
    """For each block and chain, the place of one of its candidates, drawn in proportion to their weights."""
    noisy = (log_weights + rng.gumbel(size=log_weights.shape)).reshape(len(log_weights), -1, _CHAINS)
    return noisy.argmax(1) * _CHAINS + np.arange(_CHAINS)


def _totals(values: Floats, labels: Integers) -> Floats:
    """Add up the rows that share a label."""
    totals = np.zeros((labels.max() + 1, values.shape[1]))
    np.add.at(totals, labels, values)
    return totals


def _variance_factors(squares: Floats, rng: np.random.Generator) -> Floats:
    """Given the squares of Student-t errors in units of their scale, the factors that make them normal."""
    return (DEGREES_OF_FREEDOM + squares) / rng.chisquare(DEGREES_OF_FREEDOM + 1, squares.shape)


# --- The observations as a list, and a Gaussian stand-in for counts.


class _Observations:
    """Arrays here have a row for each observation, series by series."""

    def __init__(self, model: Specification) -> None:
        self.model = model
        self.series, self.years = np.nonzero(model.observed.T)
        self.cells, self.states = (self.years, self.series), model.states[self.series]
        self.values = (model.values if model.counts is None else model.counts)[self.cells][:, None]
        self.known = model.known_variance[self.cells][:, None]
        self._starts = np.searchsorted(self.series, np.arange(len(model.names)))

    def variance(self, variances: Variances) -> Floats:
        return self.known + variances.extra(self.model.groups)[self.series]

    def log_density(self, mean: Floats, variance: Floats) -> Floats:
        return log_density(self.model.likelihood, self.values, np.minimum(mean, _LARGEST_LOG), variance)

    def by_series(self, terms: Floats) -> Floats:
        return np.add.reduceat(terms, self._starts)

    def by_state(self, terms: Floats) -> Floats:
        return terms.sum(0, keepdims=True) if self.model.shares_state else self.by_series(terms)


# A proposed count this large has no chance, and one much larger would overflow.
_LARGEST_LOG = 200.0
# How far above and below the expected log a stand-in may lie.
_FURTHEST_ABOVE, _FURTHEST_BELOW = 5.0, 50.0


def _stand_in(seen: _Observations, mean: Floats, variance: Floats) -> tuple[Specification, Floats]:
    """Log-normal observations that pull on some draws as the counts do, and the factors on their variances.

    The slope of a normal log density is a straight line. That line is fitted to the slopes of each count's own.
    """
    model, rate = seen.model, np.exp(np.clip(mean, -30, 60))
    slopes = (seen.values - rate) / (1 + variance.mean(1, keepdims=True) * rate)
    slope, apart = slopes.mean(1), mean - mean.mean(1, keepdims=True)
    curvature = -((slopes - slope[:, None]) * apart).mean(1) / apart.var(1)
    curvature = np.max([curvature, slope / _FURTHEST_ABOVE, -slope / _FURTHEST_BELOW], axis=0)
    values, known, counting = model.values.copy(), model.known_variance.copy(), 1 / rate.mean(1)
    values[seen.cells] = np.exp(np.clip(mean.mean(1) + slope / curvature, -_LARGEST_LOG, _LARGEST_LOG))
    known[seen.cells] += counting
    return replace(model, values=values, known_variance=known), 1 / (
        curvature * (variance.mean(1) + counting)
    )


_MOST_SHRINKS = 60


def _around_ellipse(
    log_weight: Callable[[Floats], Floats], shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    """Elliptical slice sampling (Murray, Adams and MacKay 2010): angles to move by, given the weight at any angle."""
    level = log_weight(np.zeros(shape)) - rng.standard_exponential(shape)
    angle = rng.uniform(0, 2 * np.pi, shape)
    low, high = angle - 2 * np.pi, angle
    for _ in range(_MOST_SHRINKS):
        refused = ~(log_weight(angle) >= level)
        if not refused.any():
            break
        low, high = np.where(angle < 0, angle, low), np.where(angle < 0, high, angle)
        angle = np.where(refused, low + (high - low) * rng.random(shape), angle)
    return np.where(refused, 0, angle)


# --- The chains.


_PILOT_DRAWS, _SETTLING = 200, 5
# The proposals and the stand-in are fitted anew after each of these runs, and are then left alone. Under a long
# run of zeros, the stand-in finds its place only step by step.
_WARM_UP = (4, 4, 4, 4, 4, 4, 6, 10, 35)
# The priors leave nothing outside these bounds on the log of a standard deviation.
_LOWEST, _HIGHEST = -10.0, 7.0


class _Chains:
    def __init__(self, model: Specification, rng: np.random.Generator) -> None:
        self.model, self.rng, self.seen = model, rng, _Observations(model)
        self.terms, self.years, self.sweeps = model.trend_columns.shape[1], len(model.years), 0
        self.taus = np.arange(len(model.group_names)) + (model.process_error is None)
        # What the filter sees. At first, a count y stands in as log y with variance 1/y.
        counting = 0.0 if model.counts is None else np.nan_to_num(1 / model.values)
        self.filtered = replace(model, known_variance=model.known_variance + counting)
        self.error_factors = np.ones((*model.values.shape, _CHAINS))
        self.step_factors = np.ones((self.years, len(model.state_names), _CHAINS))
        pilot = pilot_points(self.filtered, _PILOT_DRAWS, rng)
        if model.autocorrelated:
            pilot = np.vstack([pilot, rng.logistic(size=_PILOT_DRAWS)])
        self._adapt(pilot + rng.normal(0, 0.3, pilot.shape))
        # The chains start far apart, so that R-hat shows it if they cannot cross between two readings of the data.
        self.points = pilot[:, :_CHAINS] + rng.uniform(-1, 1, (len(pilot), _CHAINS))
        for _ in range(_SETTLING):
            self.paths = self._conditional(self.points).draw_paths(rng)[:, 0]
            self._draw_factors()

    def warm_up(self, thinning: int = 1) -> None:
        for length in _WARM_UP:
            visited = [self.sweep(thinning) for _ in range(length)]
            points, paths = (np.concatenate(items, axis=-1) for items in zip(*visited, strict=True))
            self._adapt(points)
            if self.model.counts is not None:
                units, variance = self.filtered.log_units, self.seen.variance(self.variances(points))
                self.filtered, factors = _stand_in(self.seen, self._mean(paths), variance)
                self.error_factors[self.seen.cells] = factors[:, None]
                moved = units - self.filtered.log_units
                self.paths[self.terms : -self.years] += moved[self.model.scaled, None, None]
        self.sweep(_SETTLING)

    def sweep(self, times: int) -> tuple[Floats, Floats]:
        """Update everything so many times, and return the points and paths."""
        for _ in range(times):
            self.sweeps += 1
            for proposal in self._turns[self.sweeps % len(self._turns)]:
                self._move(proposal)
            # These two moves have the factors integrated out, so those must be drawn after them.
            if len(self.taus):
                self._move_errors()
            if self.model.heavy_tailed:
                self._swap_steps()
            self._draw_factors()
        return self.points.copy(), self.paths.copy()

    def parameters(self, points: Floats) -> Floats:
        """σ, each τ and the autocorrelation themselves."""
        values = np.exp(np.clip(points, _LOWEST, _HIGHEST))
        if self.model.autocorrelated:
            values[-1] = self.model.priors.largest_autocorrelation * (1 + np.tanh(points[-1] / 2)) / 2
        return values

    def variances(self, points: Floats) -> Variances:
        fixed, values = self.model.process_error, self.parameters(points)
        sigma = values[0] if fixed is None else np.full(points.shape[1], fixed)
        return Variances(sigma, values[self.taus], values[-1] if self.model.autocorrelated else None)

    def _log_prior(self, points: Floats) -> Floats:
        priors, logs = self.model.priors, np.clip(points, _LOWEST, _HIGHEST)
        density = priors.log_tau(logs)
        if self.model.process_error is None:
            density[0] = priors.log_sigma(logs[0])
        density[logs != points] = -np.inf
        if self.model.autocorrelated:
            density[-1] = points[-1] - 2 * np.logaddexp(0, points[-1])
        return density

    def _adapt(self, points: Floats) -> None:
        """Several τ move side by side where each has states of its own, and otherwise take turns."""
        others = np.setdiff1d(np.arange(len(points)), self.taus)
        self._each_tau = _Proposal(self.taus[:, None], points)
        if len(self.taus) <= 1:
            self._turns = [[_Proposal(np.arange(len(points))[None], points)]]
        elif self.model.shares_state:
            self._turns = [[_Proposal(np.append(others, row)[None], points)] for row in self.taus]
        else:
            self._turns = [[_Proposal(others[None], points), self._each_tau]]

    def _conditional(self, points: Floats) -> Conditional:
        times = points.shape[1] // _CHAINS
        variances = replace(
            self.variances(points),
            error_factors=None if self.model.likelihood == "normal" else np.tile(self.error_factors, times),
            step_factors=np.tile(self.step_factors, times) if self.model.heavy_tailed else None,
        )
        return (SharedState if len(self.model.scaled) else Conditional)(self.filtered, variances)

    def _mean(self, paths: Floats) -> Floats:
        """The expected log of each observation."""
        offsets = np.repeat(self.filtered.centres[:, None], paths.shape[-1], axis=1)
        offsets[self.model.scaled] += paths[self.terms : -self.years, 0]
        return paths[self.seen.years - self.years, self.seen.states] + offsets[self.seen.series]

    def _walk(self) -> Floats:
        """The states less the line that r̄ and the block effect give."""
        return self.paths[-self.years :] - np.tensordot(self.model.trend_columns, self.paths[: self.terms], 1)

    def _stand_ins(self, variance: Floats) -> tuple[Floats, Floats]:
        """Each stand-in and its variance, given the variance of the count beyond Poisson."""
        cells = self.seen.cells
        counting = self.filtered.known_variance[cells][:, None] - self.seen.known
        return self.filtered.values[cells][:, None], (variance + counting) * self.error_factors[..., :1][
            cells
        ]

    def _take(self, blocks: Integers, candidates: Floats, log_weights: Floats) -> Integers:
        chosen = _choose(log_weights + self._log_prior(candidates)[blocks].sum(1), self.rng)
        self.points[blocks] = candidates[blocks[:, :, None], chosen[:, None]]
        return chosen

    def _move(self, proposal: _Proposal) -> None:
        """New variances with the paths integrated out, and then new paths.

        Under counts, a path keeps its place within the stand-in's posterior while the variances move.
        """
        model, seen = self.model, self.seen
        candidates, proposed = proposal.candidates(self.points, self.rng)
        batch = self._conditional(candidates)
        by_state = batch.log_likelihood()
        if model.counts is None:
            paths = batch.draw_paths(self.rng)
        else:
            own = batch.to_noise(np.tile(self.paths[:, None], _CANDIDATES))[..., :_CHAINS]
            noise = np.concatenate(
                [own, np.zeros_like(own), *self.rng.standard_normal((2, *own.shape))], axis=1
            )
            paths = batch.from_noise(np.tile(noise, _CANDIDATES))
            mean, variance = self._mean(paths[:, 0]), seen.variance(batch.variances)
            values, spread = self._stand_ins(variance)
            by_state += seen.by_state(
                seen.log_density(mean, variance) - log_density("normal", values, mean, spread)
            )
        block = model.groups if len(proposal.blocks) > 1 else np.zeros(len(by_state), dtype=np.int64)
        chosen = self._take(proposal.blocks, candidates, _totals(by_state, block) - proposed)
        paths = paths[:, :, np.arange(len(block))[:, None], chosen[block]]
        self.paths = paths[:, 0] if model.counts is None else self._counted(*np.swapaxes(paths, 0, 1))

    def _counted(self, paths: Floats, centre: Floats, first: Floats, second: Floats) -> Floats:
        """New paths under counts, from the centre of the stand-in's posterior and two draws from it.

        The first draw is offered whole. That often fails where the stand-in is poor, but a part of the way towards
        the second never does.
        """
        seen, variance = self.seen, self.seen.variance(self.variances(self.points))
        values, spread = self._stand_ins(variance)
        logs, half = np.log(values), 0.5 / spread

        def log_weight(mean: Floats) -> Floats:
            counted = count_kernel(
                self.model.likelihood, seen.values, np.minimum(mean, _LARGEST_LOG), variance
            )
            return seen.by_state(counted + half * (mean - logs) ** 2)

        gain = log_weight(self._mean(first)) - log_weight(self._mean(paths))
        paths = np.where(gain > -self.rng.standard_exponential(gain.shape), first, paths)
        middle = self._mean(centre)
        near, far = self._mean(paths) - middle, self._mean(second) - middle
        angle = _around_ellipse(
            lambda angle: log_weight(
                middle + near * np.cos(angle)[seen.states] + far * np.sin(angle)[seen.states]
            ),
            gain.shape,
            self.rng,
        )
        return centre + (paths - centre) * np.cos(angle) + (second - centre) * np.sin(angle)

    def _move_errors(self) -> None:
        """Each τ given the paths."""
        candidates, proposed = self._each_tau.candidates(self.points, self.rng)
        mean, variance = (
            np.tile(self._mean(self.paths), _CANDIDATES),
            self.seen.variance(self.variances(candidates)),
        )
        by_series = self.seen.by_series(self.seen.log_density(mean, variance))
        self._take(self._each_tau.blocks, candidates, _totals(by_series, self.model.groups) - proposed)

    def _swap_steps(self) -> None:
        """Offer to exchange the steps into and out of every other year, so that a crash can change its date."""
        seen, first = self.seen, self.sweeps % 2
        shift, gain = np.zeros((2, *self.step_factors.shape))
        shift[1 + first : -1 : 2] = np.diff(self._walk(), 2, axis=0)[first::2]
        mean, variance = self._mean(self.paths), seen.variance(self.variances(self.points))
        moved = mean + shift[seen.years, seen.states]
        np.add.at(
            gain,
            (seen.years, seen.states),
            seen.log_density(moved, variance) - seen.log_density(mean, variance),
        )
        self.paths[-self.years :] += shift * (gain > -self.rng.standard_exponential(gain.shape))

    def _draw_factors(self) -> None:
        seen, variances = self.seen, self.variances(self.points)
        if self.model.likelihood == "student-t":
            squares = (np.log(seen.values) - self._mean(self.paths)) ** 2 / seen.variance(variances)
            self.error_factors[seen.cells] = _variance_factors(squares, self.rng)
        if self.model.heavy_tailed:
            steps = np.diff(self._walk(), axis=0) + variances.sigma**2 / 2
            self.step_factors[:-1] = _variance_factors((steps / variances.sigma) ** 2, self.rng)


# --- Run the chains until they agree.


# R-hat is too rough on shorter chains, so this many draws are made even where fewer are kept.
_FEWEST_DRAWS = 4000
_MOST_THINNING = 32
# With an R-hat above this, the warm-up may have been too short. It is repeated, and the draws so far are dropped.
_UNSETTLED = 1.05
_WATCHED_STATES = 3


@dataclass(frozen=True, eq=False)
class _Trace:
    """Points and paths, with the chains and then their draws on the last two axes."""

    points: Floats
    paths: Floats

    def fill(self, chains: _Chains, start: int, thinning: int) -> None:
        for draw in range(start, self.paths.shape[-1]):
            self.points[..., draw], self.paths[..., draw] = chains.sweep(thinning)

    def halve(self) -> int:
        """Keep every other draw, at the front, and return their number."""
        half = self.paths.shape[-1] // 2
        for row in (self.points, *self.paths):
            row[..., :half] = row[..., ::-2][..., half - 1 :: -1]
        return half

    def convergence(self, chains: _Chains) -> tuple[float, float]:
        """Over every parameter, and the yearly states on which the chains differ most."""
        years, shape = chains.years, (-1, *self.paths.shape[-2:])
        coefficients, states = (item.reshape(shape) for item in np.split(self.paths, [-years]))
        apart = np.concatenate([year.mean(-1).var(-1) / year.var((1, 2)) for year in self.paths[-years:]])
        watched = np.concatenate(
            [chains.parameters(self.points), coefficients, states[np.argsort(apart)[-_WATCHED_STATES:]]]
        )
        return convergence([np.moveaxis(watched, 0, -1)])


def _run(chains: _Chains, length: int) -> tuple[_Trace, float, float]:
    """While the chains disagree, run them as long again and keep half as many of their draws."""
    record = _Trace(*(np.empty((*item.shape, length)) for item in (chains.points, chains.paths)))
    start, thinning = 0, 1
    while True:
        record.fill(chains, start, thinning)
        effective, r_hat = record.convergence(chains)
        # The excess of R-hat about halves with each doubling.
        hopeless = not (r_hat - 1) * thinning / _MOST_THINNING < 3 * (LARGEST_R_HAT - 1)
        if r_hat <= LARGEST_R_HAT or thinning == _MOST_THINNING or hopeless:
            return record, effective, r_hat
        thinning *= 2
        if r_hat > _UNSETTLED:
            chains.warm_up(thinning)
        start = 0 if r_hat > _UNSETTLED else record.halve()


def _worth(effective: float, made: int, kept: int) -> float:
    """The effective number of an evenly spaced part of the draws, if their correlation fades geometrically."""
    correlation = max((made - effective) / (made + effective), 0) ** (made / kept)
    return kept * (1 - correlation) / (1 + correlation)


def _require_room(model: Specification) -> None:
    years, states = len(model.years), len(model.state_names)
    try:
        require_memory(model.source, years, states, _FEWEST_DRAWS)
    except JaraError:
        raise JaraError(
            f"{model.source}: the sampler of this model holds at least {_FEWEST_DRAWS:,} draws, and for {states:,} "
            f"series over {years:,} years they do not fit in the free memory. Use fewer series or years, or close "
            "other programs."
        ) from None


def sample_gibbs(model: Specification, draws: int, seed: int) -> tuple[Posterior, Sampling]:
    """Draws that depend on the seed but not on the order of the columns. Their R-hat says whether they mixed."""
    _require_room(model)
    order = name_order(model.names)
    ordered = model.reordered(order)
    chains = _Chains(ordered, generator(seed, "chains"))
    chains.warm_up()
    each = -(-draws // _CHAINS)
    length = max(each, _FEWEST_DRAWS // _CHAINS)
    record, effective, r_hat = _run(chains, length)
    kept = np.arange(1, each + 1) * length // each - 1 if each < length else slice(None)
    points, paths = (
        item[..., kept].reshape(*item.shape[:-2], each * _CHAINS) for item in (record.points, record.paths)
    )
    for row in () if model.shares_state else paths:
        row[order] = row.copy()
    trend, scales, states = np.split(paths, [chains.terms, -chains.years])
    states += model.priors.first_mean[:, None]
    log_q = np.zeros((len(order), paths.shape[-1]))
    log_q[order[ordered.scaled]] = scales[:, 0] + chains.filtered.log_units[ordered.scaled, None]
    posterior = Posterior(regrouped(chains.variances(points), ordered, model), trend, log_q, states)
    worth = _worth(effective, length * _CHAINS, each * _CHAINS)
    return posterior, Sampling("exact", "gibbs", worth, _CHAINS, r_hat)
