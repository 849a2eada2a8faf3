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
from jara_core.models.sweeps import OWN, PHI, SHARED, SIGMA, SPREAD, TAU, Chain, Draws, Model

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
    The more a count scatters, the further its stand-in will ``lean`` away from log y.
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
        lean=0.0,
    )


def _roughest(model: Specification) -> int:
    """The colony whose counts jump about the most, for its size."""
    jumps = [np.diff(logs[seen]) for logs, seen in zip(model.centred.T, model.observed.T, strict=True)]
    return int(np.argmax(np.array([own @ own / (len(own) + 1) for own in jumps]) / model.step_scales**2))


def _movers(model: Specification, own: int) -> tuple[Any, Integers]:
    """Each variance that moves with its states integrated out, and a list of those states that it has a range of.

    τ also moves against a ``partner``, since what it does not explain is left to σ, or to the σ of the roughest colony.
    Among linked colonies the movers take turns: each ``rests`` in the odd sweeps or in the even ones.
    """
    states: Integers = np.arange(len(model.state_names))
    (even, odd), groups = (0, 1) if model.linked else (-1, -1), len(model.group_names)
    movers = [(SIGMA, SIGMA, -1, even, states)] if model.process_error is None else []
    movers += [(TAU, TAU, SIGMA, even, states)] if movers and groups == 1 else []
    movers += [(PHI, PHI, -1, -1, states)] if model.autocorrelated else []
    for group in range(groups):
        movers.append((TAU + group, TAU, -1, odd, np.unique(model.states[model.groups == group])))
    if model.linked:
        movers += [(own + state, OWN, -1, odd, states[[state]]) for state in range(len(states))]
        movers += [(TAU, TAU, own + _roughest(model), odd, states)] if groups == 1 else []
    entry, prior, partner, rests = np.array([mover[:4] for mover in movers], dtype=np.int64).reshape(-1, 4).T
    moved = [states[:0], *(mover[4] for mover in movers)]
    ends = np.cumsum(list(map(len, moved)))
    table = _table(entry=entry, prior=prior, partner=partner, rests=rests, start=ends[:-1], end=ends[1:])
    return table, np.concatenate(moved).astype(np.int64)


def _laid_out(model: Specification) -> Model:
    """A series has a range of the observations. A walk has a range of the series, and a first and last year."""
    years, own = len(model.years), TAU + len(model.group_names)
    ends = np.append(0, model.observed.sum(0).cumsum())
    columns = np.searchsorted(model.states, np.arange(len(model.state_names) + 2))
    groups = model.groups if model.group_names else -1
    counted = model.observed.max(1, keepdims=True) if model.shares_state else model.observed
    walks = _table(
        start=columns[:-1],
        end=columns[1:],
        first=np.append(model.spans[0], 0),
        last=np.append(model.spans[1], years - 1),
        scale=np.append(model.step_scales[: len(model.state_names)], 1.0),
        wild=False,
    )
    return Model(
        _observations(model),
        _table(start=ends[:-1], end=ends[1:], group=groups, scale=model.error_scales),
        walks,
        *_movers(model, own),
        leap=np.ascontiguousarray(np.vstack([model.leaps.T, np.zeros(years)])),
        counted=np.ascontiguousarray(np.vstack([counted.T, np.ones(years, dtype=bool)])),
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
# A colony is wild if its σ is over this many times what its size suggests.
_WILD = 2.0
# How far above and below the expected log a stand-in may lie.
_FURTHEST_ABOVE, _FURTHEST_BELOW, _LEAST_PULL = 5.0, 50.0, 1e-6


class _Chain:
    """It has stand-ins and sizes of moves of its own. Those that suited other chains could leave it stranded."""

    def __init__(self, model: Specification, laid: Model, rng: np.random.Generator) -> None:
        self.model, self.rng = model, rng
        self.laid = laid._replace(observations=laid.observations.copy(), walks=laid.walks.copy())
        walks, years = len(laid.walks), len(model.years)
        # Chains start far apart, so that R-hat shows it if they cannot cross between two readings of the data.
        point = np.zeros(laid.own + model.linked * len(model.names))
        point[: laid.own] = np.log(_TYPICAL_SD) + rng.uniform(-1, 1, laid.own)
        point[[SHARED, SPREAD]] -= 1
        if model.process_error is not None:
            point[SIGMA] = np.log(model.process_error)
        factors = np.ones(len(laid.observations)), np.ones((walks, years))
        sizes = np.append(np.full(walks, 2 * np.pi), np.full(len(laid.movers) + 4, 0.5))
        self.chain = Chain(point, np.zeros((walks, years + 2)), np.zeros(len(model.names)), *factors, sizes)
        # The first paths are drawn as if the stand-ins were the data.
        self.run(sweeps.DRAWS_A_SWEEP, laid=self.laid._replace(exact=True, movers=laid.movers[:0]))

    def run(self, length: int, thinning: int = 1, tuning: float = 0.0, laid: Model | None = None) -> Draws:
        chain = self.chain
        shapes = chain.point.shape, chain.paths.T.shape, chain.log_q.shape
        draws = Draws(*(np.empty((*shape, length)) for shape in shapes))
        sweeps.run(laid or self.laid, chain, draws, thinning, tuning, self.rng)
        return draws

    def afresh(self, length: int, thinning: int) -> Draws:
        """So many draws, after a warm-up."""
        for stage, tuning in _WARM_UP:
            draws = self.run(stage, thinning, tuning / np.sqrt(thinning))
            if not self.laid.exact:
                self._fit_stand_ins(draws)
            if self.model.linked:
                self.laid.walks["wild"][:-1] = draws.points[self.laid.own :].mean(1) > np.log(_WILD)
        return self.run(length, thinning)

    def doubled(self, draws: Draws, thinning: int) -> Draws:
        """Every second of these draws, and then as many again. So long a run gives better stand-ins."""
        if not self.laid.exact:
            self._fit_stand_ins(draws)
        more = self.run(draws.points.shape[1] // 2, thinning)
        return _joined([Draws(*(item[..., 1::2] for item in draws)), more])

    def _fit_stand_ins(self, draws: Draws) -> None:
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
        if model.counts is not None:
            every["counting"][rows] = np.exp(-np.maximum(centre + seen["offset"], np.log(_LEAST_PULL)))
        value, variance = centre + slope / curvature, variance + every["counting"][rows]
        every["stand_in"][rows] = np.where(seen["count"] > 0, seen["stand_in"], value)
        every["lean"][rows] = (value - every["stand_in"][rows]) / variance
        self.chain.error_factor[rows] = 1 / (curvature * variance)


def _joined(parts: list[Draws]) -> Draws:
    return Draws(*(np.concatenate(items, axis=-1) for items in zip(*parts, strict=True)))


# --- Run the chains until they agree.


# R-hat is too rough on shorter chains, so this many draws are made even where fewer are kept.
_FEWEST_DRAWS, _MOST_THINNING = 2000, 64
# The draws of the total in so many years, and of its change, must be worth this share of their number.
_WATCHED_YEARS, _LEAST_SHARE = 5, 0.1
# The R-hat of each variance must be below the first of these. Above the second, the warm-up is repeated.
_UNSETTLED, _FAR_APART = 1.1, 1.2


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


def _posterior(model: Specification, draws: Draws, rng: np.random.Generator) -> Posterior:
    variances, terms = _variances(model, draws.points), model.trend_columns.shape[1]
    states, trend = draws.paths[:-2, :-1] + model.priors.first_mean[:, None], draws.paths[-2:, :-1][:terms]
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


def _settled(model: Specification, length: int, rng: np.random.Generator) -> tuple[Posterior, float, float]:
    """So many draws of each chain, thinned as far as need be, with their effective number and R-hat."""
    laid, thinning = _laid_out(model), 1
    free = laid.movers["entry"]
    watched = np.union1d(free[free < laid.own], [SHARED, SPREAD] * model.linked).astype(int)
    chains = [_Chain(model, laid, rng) for _ in range(_CHAINS)]
    made = [chain.afresh(length, thinning) for chain in chains]
    while True:
        found = _posterior(model, _joined(made), rng)
        effective, r_hat = _judged(model, found, np.hstack([draws.points[watched] for draws in made]))
        if (
            effective >= _LEAST_SHARE * length * _CHAINS and r_hat <= LARGEST_R_HAT
        ) or thinning >= _MOST_THINNING:
            return found, effective, r_hat
        thinning *= 2
        made = [
            chain.afresh(length, thinning) if r_hat > _FAR_APART else chain.doubled(draws, thinning)
            for chain, draws in zip(chains, made, strict=True)
        ]


def sample_gibbs(model: Specification, draws: int, seed: int) -> tuple[Posterior, Sampling]:
    """Draws that depend on the seed but not on the order of the columns. Their R-hat says whether they mixed."""
    order, each = name_order(model.names), -(-draws // _CHAINS)
    length = -(-max(each, _FEWEST_DRAWS // _CHAINS) // sweeps.DRAWS_A_SWEEP) * sweeps.DRAWS_A_SWEEP
    require_memory(model.source, len(model.years), len(model.state_names), length * _CHAINS)
    ordered = model.reordered(order)
    found, effective, r_hat = _settled(ordered, length, generator(seed, "chains"))
    kept = (np.arange(1, each + 1) * length // each - 1 + length * np.arange(_CHAINS)[:, None]).ravel()
    posterior = found.of(np.argsort(order), kept if each < length else slice(None))
    posterior = replace(posterior, variances=regrouped(posterior.variances, ordered, model))
    return posterior, Sampling(
        "exact", "gibbs", _worth(effective, length * _CHAINS, len(kept)), _CHAINS, r_hat
    )
