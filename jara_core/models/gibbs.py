"""The exact engine's Markov chains, for linked colonies and for every model that is not Gaussian.

This lays a model out for the compiled ``sweeps``, fits the stand-ins, and runs the chains until they agree.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.trajectories import generator, log_sum, name_order, require_memory
from jara_core.models import sweeps
from jara_core.models.exact import regrouped
from jara_core.models.inference_data import LARGEST_R_HAT
from jara_core.models.linked import beyond_counts
from jara_core.models.posterior import Posterior, Sampling, Variances
from jara_core.models.specification import Priors, Specification
from jara_core.models.sweeps import OWN, PHI, SHARED, SIGMA, SPREAD, TAU, Chain, Model

# --- The model as plain arrays.


_PRIOR_NODES = 6001
_KINDS = {
    "normal": (sweeps.NORMAL, sweeps.UNDETECTED),
    "student-t": (sweeps.STUDENT, sweeps.UNDETECTED_STUDENT),
    "poisson": (sweeps.POISSON,) * 2,
    "negative-binomial": (sweeps.NEGATIVE_BINOMIAL,) * 2,
}


def _prior_table(priors: Priors) -> Floats:
    nodes = np.linspace(sweeps.LOWEST, sweeps.HIGHEST, _PRIOR_NODES)
    table = np.empty((OWN + 1, _PRIOR_NODES))
    table[SIGMA], table[TAU], table[OWN] = (
        priors.log_sigma(nodes),
        priors.log_tau(nodes),
        priors.log_own(nodes),
    )
    table[SHARED], table[SPREAD] = priors.log_shared(nodes), priors.log_spread(nodes)
    table[PHI] = nodes - 2 * np.logaddexp(0, nodes)
    return table


def _table(**columns: Any) -> Any:
    """Every table has the same types on any computer and for any data, so that Numba compiles only once."""
    arrays = np.broadcast_arrays(*columns.values())
    types = [
        (name, "f8" if array.dtype.kind == "f" else "i8") for name, array in zip(columns, arrays, strict=True)
    ]
    return np.asarray(np.rec.fromarrays(arrays, types)).view(np.dtype(types))


def _observations(model: Specification) -> Any:
    """Series by series. At first a count y stands in as log y with variance 1/y, and a zero as somewhat less.

    The ``offset`` turns the walk and log q into a count's expected log, or into a height above the limit of detection.
    """
    series, years = np.nonzero(model.observed.T)
    cells = years, series
    zero = model.zero[cells] & model.fits_zeros
    count, counting, offset = np.zeros(len(years)), 1.0 * zero, -model.centred[cells]
    if model.counts is not None:
        count, counting = model.counts[cells], 1 / np.maximum(model.counts[cells], 1)
        offset = model.centres[series] + np.log(model.effort[cells])
    return _table(
        year=years,
        series=series,
        kind=np.array(_KINDS[model.likelihood])[1 * zero],
        count=count,
        offset=offset,
        known=model.known_variance[cells],
        stand_in=model.centred[cells] - zero,
        counting=counting,
    )


def _movers(model: Specification, own: int) -> tuple[Any, Integers]:
    """Each variance that moves with its states integrated out, and a list of those states that it has a range of.

    The typical σ and the colonies' own take turns: each ``rests`` in the odd sweeps or in the even ones.
    """
    states: Integers = np.arange(len(model.state_names))
    movers = [(SIGMA, SIGMA, 0 if model.linked else -1, states)] if model.process_error is None else []
    movers += [(PHI, PHI, -1, states)] if model.autocorrelated else []
    for group in range(len(model.group_names)):
        movers.append((TAU + group, TAU, -1, np.unique(model.states[model.groups == group])))
    movers += [(own + state, OWN, 1, states[[state]]) for state in range(len(states)) if model.linked]
    entry, prior, rests = np.array([mover[:3] for mover in movers], dtype=np.int64).reshape(-1, 3).T
    moved = [states[:0], *(mover[3] for mover in movers)]
    ends = np.cumsum(list(map(len, moved)))
    table = _table(entry=entry, prior=prior, rests=rests, start=ends[:-1], end=ends[1:])
    return table, np.concatenate(moved).astype(np.int64)


def _laid_out(model: Specification) -> Model:
    """A series has a range of the observations. A walk has a range of the series, and a first and last year."""
    years, own = len(model.years), TAU + len(model.group_names)
    ends = np.append(0, model.observed.sum(0).cumsum())
    columns = np.searchsorted(model.states, np.arange(len(model.state_names) + 2))
    groups = model.groups if model.group_names else -1
    walks = _table(
        start=columns[:-1],
        end=columns[1:],
        first=np.append(model.spans[0], 0),
        last=np.append(model.spans[1], years - 1),
        scale=np.append(model.step_scales[: len(model.state_names)], 1.0),
    )
    return Model(
        _observations(model),
        _table(start=ends[:-1], end=ends[1:], group=groups, scale=model.error_scales),
        walks,
        *_movers(model, own),
        leap=np.ascontiguousarray(np.vstack([model.leaps.T, np.zeros(years)])),
        log_prior=_prior_table(model.priors),
        first_precision=model.priors.first_sd**-2.0,
        drift_variance=float(model.priors.drift_variance),
        largest_phi=model.priors.largest_autocorrelation if model.autocorrelated else 0.0,
        block=years if model.time_block is None else int(model.time_block - model.years[0]),
        reference=int(model.reference) if model.shares_state else -1,
        own=own,
        linked=model.linked,
        fixed_sigma=model.process_error is not None,
        heavy_tailed=model.heavy_tailed,
        exact=not model.fits_zeros,
    )


def _variances(model: Specification, points: Floats) -> Variances:
    values, own = np.exp(points), TAU + len(model.group_names)
    sigma = values[SIGMA] if model.process_error is None else np.full(points.shape[1], model.process_error)
    phi = model.priors.largest_autocorrelation / (1 + 1 / values[PHI]) if model.autocorrelated else None
    if not model.linked:
        return Variances(sigma, values[TAU:], phi)
    return Variances(
        sigma,
        values[TAU:own],
        phi,
        shared_sigma=values[SHARED],
        trend_spread=values[SPREAD],
        colony_sigma=sigma * model.step_scales[:, None] * values[own:],
    )


# --- The chains.


_CHAINS, _TYPICAL_SD = 4, 0.15
# The draws of each stage of the warm-up, and how quickly it tunes the moves. The stand-ins are fitted after each.
_WARM_UP = ((32, 0.3), (32, 0.3), (48, 0.2), (80, 0.05))
# How far above and below the expected log a stand-in may lie.
_FURTHEST_ABOVE, _FURTHEST_BELOW, _LEAST_PULL = 5.0, 50.0, 1e-6


class _Chains:
    """They share the stand-ins and the sizes of their moves."""

    def __init__(self, model: Specification, rng: np.random.Generator) -> None:
        self.model, self.rng, self.laid = model, rng, _laid_out(model)
        walks, years, own = len(model.state_names) + 1, len(model.years), self.laid.own
        entries = own + model.linked * len(model.names)
        sizes = np.append(np.full(entries + 2, 0.5), np.full(walks, 2 * np.pi))
        free = self.laid.movers["entry"]
        self.watched = np.append(free[free < own], [SHARED, SPREAD] * model.linked).astype(int)
        self.chains = []
        for _ in range(_CHAINS):
            # They start far apart, so that R-hat shows it if they cannot cross between two readings of the data.
            point = np.zeros(entries)
            point[:own] = np.log(_TYPICAL_SD) + rng.uniform(-1, 1, own)
            point[[SHARED, SPREAD]] -= 1
            if model.process_error is not None:
                point[SIGMA] = np.log(model.process_error)
            factors = np.ones(len(self.laid.observations)), np.ones((walks, years))
            self.chains.append(
                Chain(point, np.zeros((walks, years + 2)), np.zeros(len(model.names)), *factors, sizes)
            )
        # The first paths are drawn as if the stand-ins were the data.
        self.run(sweeps.DRAWS_A_SWEEP, laid=self.laid._replace(exact=True, movers=self.laid.movers[:0]))

    def run(
        self, length: int, thinning: int = 1, tuning: float = 0.0, laid: Model | None = None
    ) -> sweeps.Draws:
        """So many draws of each chain, with the chains end to end."""
        (walks, years), chain = self.chains[0].paths.shape, self.chains[0]
        shapes = chain.point.shape, (years, walks), chain.log_q.shape
        draws = sweeps.Draws(*(np.empty((*shape, _CHAINS * length)) for shape in shapes))
        for number, chain in enumerate(self.chains):
            kept = range(number * length, (number + 1) * length)
            sweeps.run(laid or self.laid, chain, draws, kept, thinning, tuning, self.rng)
        return draws

    def warm_up(self, thinning: int) -> None:
        for length, tuning in _WARM_UP:
            draws = self.run(length, thinning, tuning / np.sqrt(thinning))
            if not self.laid.exact:
                self._fit_stand_ins(draws)

    def _fit_stand_ins(self, draws: sweeps.Draws) -> None:
        """Normal observations that pull on these draws as the true ones do.

        The slope of a normal log density is a straight line. That line is fitted to the slopes of the true one.
        """
        model, every = self.model, self.laid.observations
        rows = np.flatnonzero(every["kind"] > sweeps.STUDENT)
        seen, series = every[rows], every["series"][rows]
        mean = draws.paths[seen["year"], model.states[series]] + draws.log_q[series]
        variance = seen["known"] + _variances(model, draws.points).extra_by_series(model).mean(1)[series]
        sweeps.slopes(seen, mean, variance, slopes := np.empty_like(mean))
        slope, centre = slopes.mean(1), mean.mean(1)
        apart = mean - centre[:, None]
        curvature = -(slopes * apart).mean(1) / (apart.var(1) + _LEAST_PULL**2)
        curvature = np.max([curvature, slope / _FURTHEST_ABOVE, -slope / _FURTHEST_BELOW], axis=0).clip(
            _LEAST_PULL
        )
        every["stand_in"][rows] = centre + slope / curvature
        if model.counts is not None:
            every["counting"][rows] = np.exp(-np.maximum(centre + seen["offset"], np.log(_LEAST_PULL)))
        for chain in self.chains:
            chain.error_factor[rows] = 1 / (curvature * (variance + every["counting"][rows]))


# --- Run the chains until they agree.


# R-hat is too rough on shorter chains, so this many draws are made even where fewer are kept.
_FEWEST_DRAWS, _MOST_THINNING = 2000, 64
# The draws of the total in so many years, and of its change, must be worth this share of their number.
_WATCHED_YEARS, _LEAST_SHARE = 5, 0.15
# With an R-hat above this, the warm-up may have been too short, and is repeated.
_UNSETTLED = 1.05


def convergence(draws: Floats) -> tuple[Floats, Floats]:
    """The effective number of each row's draws, and the R-hat of the halves of its chains (Gelman and others 2013).

    ArviZ would take longer to load than the chains take to run.
    """
    length = draws.shape[1] // _CHAINS // 2
    halves = draws.reshape(len(draws), _CHAINS, -1)[..., : 2 * length].reshape(len(draws), -1, length)
    means = halves.mean(-1, keepdims=True)
    power = np.abs(np.fft.rfft(halves - means, 2 * length)) ** 2
    covariance = np.fft.irfft(power.mean(1))[:, :length] / (length - 1)
    within = covariance[:, :1]
    whole = within * (length - 1) / length + means.var(1, ddof=1)
    pairs = (1 - (within - covariance) / whole)[:, : length // 2 * 2].reshape(len(draws), -1, 2).sum(-1)
    time = 2 * np.minimum.accumulate(pairs, axis=1).clip(0).sum(1) - 1
    return halves[0].size / np.maximum(time, 1), np.sqrt(whole / within)[:, 0]


def _posterior(model: Specification, draws: sweeps.Draws, rng: np.random.Generator) -> Posterior:
    variances, terms = _variances(model, draws.points), model.trend_columns.shape[1]
    states, trend = draws.paths[:-2, :-1], draws.paths[-2:, :-1][:terms]
    states += model.priors.first_mean[:, None]
    if model.linked:
        beyond_counts(model, variances, draws.paths[:-2, -1], trend, states, rng)
        trend = trend + draws.paths[-2:, -1:][:terms]
        # Every model reports r̄, which exceeds mean growth by σ²/2.
        trend[0] += variances.sigma**2 / 2
    return Posterior(variances, trend, draws.log_q + model.log_units[:, None], states)


def _judged(model: Specification, posterior: Posterior, points: Floats) -> tuple[float, float]:
    """The least effective number and the largest R-hat of the total, unless the variances are clearly unsettled."""
    rows = np.linspace(0, len(model.years) - 1, _WATCHED_YEARS).astype(int)
    totals = np.array(
        [log_sum(year) if model.model == "census" else year.mean(0) for year in posterior.log_abundance[rows]]
    )
    effective, r_hat = convergence(np.vstack([totals, totals[-1] - totals[0]]))
    variances = convergence(points)[1].max() if len(points) else 1.0
    return float(effective.min()), float(max(r_hat.max(), variances if variances > _UNSETTLED else 1.0))


def _worth(effective: float, made: int, kept: int) -> float:
    """The effective number of an evenly spaced part of the draws, if their correlation fades geometrically."""
    correlation = max((made - effective) / (made + effective), 0) ** (made / kept)
    return kept * (1 - correlation) / (1 + correlation)


def sample_gibbs(model: Specification, draws: int, seed: int) -> tuple[Posterior, Sampling]:
    """Draws that depend on the seed but not on the order of the columns. Their R-hat says whether they mixed."""
    order, each = name_order(model.names), -(-draws // _CHAINS)
    length = -(-max(each, _FEWEST_DRAWS // _CHAINS) // sweeps.DRAWS_A_SWEEP) * sweeps.DRAWS_A_SWEEP
    require_memory(model.source, len(model.years), len(model.state_names), length * _CHAINS)
    ordered, rng = model.reordered(order), generator(seed, "chains")
    chains, thinning, r_hat = _Chains(ordered, rng), 1, np.inf
    while True:
        if r_hat > _UNSETTLED:
            chains.warm_up(thinning)
        made = chains.run(length, thinning)
        found = _posterior(ordered, made, rng)
        effective, r_hat = _judged(ordered, found, made.points[chains.watched])
        shortfall = max(_LEAST_SHARE * length * _CHAINS / effective, (r_hat - 1) / (LARGEST_R_HAT - 1))
        if shortfall <= 1 or thinning == _MOST_THINNING:
            break
        thinning = min(thinning * (2 if shortfall < 1.5 else 4), _MOST_THINNING)
    kept = (np.arange(1, each + 1) * length // each - 1 + length * np.arange(_CHAINS)[:, None]).ravel()
    posterior = found.of(np.argsort(order), kept if each < length else slice(None))
    posterior = replace(posterior, variances=regrouped(posterior.variances, ordered, model))
    return posterior, Sampling(
        "exact", "gibbs", _worth(effective, length * _CHAINS, len(kept)), _CHAINS, r_hat
    )
