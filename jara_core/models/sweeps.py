"""One sweep of a Markov chain over any of the models, compiled by Numba.

Every state, and the course that linked colonies share, is a walk. Given the variances, the log density of a walk's
years and its two trend terms is a quadratic form with three bands and a border: its *system*. Eliminating the years
in turn integrates the walk out, or draws it, in time linear in the years.

A Student-t error or step is a normal one whose variance has a random factor. A count, or a value too small to detect,
has a normal stand-in that only proposes: each move is accepted or refused by the true probability of the data.

Numba notices a change only in the file of the function that it compiled, so all compiled code is in this file.
"""

import logging
import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.core import event
from numba.extending import register_jitable

from jara_core.base.estimates import Flags, Floats, Integers

compiled = njit(cache=True, error_model="numpy", nogil=True)
# Numba compiles these as a part of whatever calls them. They make no arrays, so it need not count references.
inner = register_jitable(error_model="numpy", _nrt=False)

# The entries of a point: log standard deviations and the logit of the autocorrelation. Each τ follows, and then the
# log of each linked colony's σ over what its size suggests. The tables of their priors are in the same order.
SIGMA, PHI, SHARED, SPREAD, TAU, OWN = range(6)
# The last of a chain's sizes.
_FOLLOWED, _STAYING, _TRENDS, _TYPICAL = range(-4, 0)
# New paths cost little beside new variances.
DRAWS_A_SWEEP = 2
# Turned by more than a right angle, the shared walk is not held back by the colonies, nor they by it (Adler 1981).
_OVERSHOOT = 0.8 * math.pi
# While the colonies stay where they are, each try at the shared walk's σ costs little.
_STAYING_TRIES = 3
_SMALL_SD = 0.2
# How an observation scatters.
NORMAL, STUDENT, POISSON, NEGATIVE_BINOMIAL, UNDETECTED, UNDETECTED_STUDENT = range(6)
# The priors are tabled between these bounds, outside which they leave nothing.
LOWEST, HIGHEST = -12.0, 12.0
# The degrees of freedom of every Student-t, for which its distribution function is written out below.
_DEGREES = 4.0


class Model(NamedTuple):
    """The first four are tables, whose columns ``gibbs`` describes. The walks are the states, then the shared one."""

    observations: Any
    series: Any
    walks: Any
    movers: Any
    moved: Integers
    leap: Floats  # By walk and step, the further variance of a fall to nothing or a return from it.
    counted: Flags  # By walk and year. The shared walk has every year.
    log_prior: Floats
    first_precision: float
    drift_variance: float
    largest_phi: float
    block: int
    reference: int  # The series with q = 1 if all observe one state, and otherwise -1.
    own: int  # The entry of the first colony's own σ.
    linked: bool
    fixed_sigma: bool
    heavy_tailed: bool
    exact: bool  # Whether there are no stand-ins.


class Chain(NamedTuple):
    """A path holds a walk's years, and then its two trend terms."""

    point: Floats
    paths: Floats
    log_q: Floats
    error_factor: Floats
    step_factor: Floats
    sizes: Floats  # Of each walk's turn, of each mover's step, and of the four moves of linked colonies.


class Draws(NamedTuple):
    """``paths`` runs by year and then walk."""

    points: Floats
    paths: Floats
    log_q: Floats


# --- The system of one walk. A year's row has three bands, the two trend terms and the constant. The last three
# rows hold the corner.


@inner
def _add_steps(system: Floats, steps: Floats, first: int, last: int, block: int, trended: float) -> None:
    """``steps`` has the precision, the autocorrelation and the expected size of each."""
    end = len(system) - 3
    c11 = c12 = c22 = c13 = c23 = c33 = 0.0
    for t in range(first, last):
        precision, phi = steps[t, 0], steps[t, 1]
        one = trended * (1 - phi)
        two = trended * ((t >= block) - phi * (t > block))
        drift, now = steps[t, 2], -1 - phi
        if phi != 0:
            drift -= phi * steps[t - 1, 2]
            weighted = precision * phi
            system[t - 1, 0] += weighted * phi
            system[t - 1, 1] += weighted * now
            system[t - 1, 2] += weighted
            system[t - 1, 3] -= weighted * one
            system[t - 1, 4] -= weighted * two
            system[t - 1, 5] -= weighted * drift
        weighted = precision * now
        system[t, 0] += weighted * now
        system[t, 1] += weighted
        system[t, 3] -= weighted * one
        system[t, 4] -= weighted * two
        system[t, 5] -= weighted * drift
        system[t + 1, 0] += precision
        system[t + 1, 3] -= precision * one
        system[t + 1, 4] -= precision * two
        system[t + 1, 5] -= precision * drift
        c11, c12, c13 = (
            c11 + precision * one * one,
            c12 + precision * one * two,
            c13 + precision * one * drift,
        )
        c22, c23, c33 = c22 + precision * two * two, c23 + precision * two * drift, c33 + precision * drift**2
    system[end, 3] += c11
    system[end, 4] += c12
    system[end, 5] += c13
    system[end + 1, 4] += c22
    system[end + 1, 5] += c23
    system[end + 2, 5] += c33


@inner
def _times(product: float, logs: float, factor: float) -> tuple[float, float]:
    """A running product, which is emptied into a sum of logs before it can overflow."""
    product *= factor
    return (product, logs) if 1e-100 < product < 1e100 else (1.0, logs + math.log(product))


@inner
def _eliminate(system: Floats, first: int, last: int, trend_variance: float) -> float:
    """Add the trend's prior, overwrite the system with its LDL factors, and return the log of its integral."""
    end, product, logs = len(system) - 3, 1.0, 0.0
    c11, c12, c13 = system[end, 3] + 1 / trend_variance, system[end, 4], system[end, 5]
    c22, c23, c33 = system[end + 1, 4] + 1 / trend_variance, system[end + 1, 5], system[end + 2, 5]
    for t in range(first, last + 1):
        product, logs = _times(product, logs, system[t, 0])
        variance, near, far = 1 / system[t, 0], system[t, 1], system[t, 2]
        one, two, constant = system[t, 3] * variance, system[t, 4] * variance, system[t, 5] * variance
        c11, c12, c13 = c11 - one * system[t, 3], c12 - one * system[t, 4], c13 - one * system[t, 5]
        c22, c23, c33 = c22 - two * system[t, 4], c23 - two * system[t, 5], c33 - constant * system[t, 5]
        system[t, 0], system[t, 1], system[t, 2] = variance, near * variance, far * variance
        system[t, 3], system[t, 4], system[t, 5] = one, two, constant
        if t < last:
            system[t + 1, 0] -= near * near * variance
            system[t + 1, 3] -= near * one
            system[t + 1, 4] -= near * two
            system[t + 1, 5] -= near * constant
        if far != 0:
            system[t + 1, 1] -= near * far * variance
            system[t + 2, 0] -= far * far * variance
            system[t + 2, 3] -= far * one
            system[t + 2, 4] -= far * two
            system[t + 2, 5] -= far * constant
    c22, c23 = c22 - c12 * c12 / c11, c23 - c12 * c13 / c11
    system[end, 3], system[end, 4], system[end, 5] = 1 / c11, c12 / c11, c13 / c11
    system[end + 1, 4], system[end + 1, 5] = 1 / c22, c23 / c22
    squares = c33 - c13 * c13 / c11 - c23 * c23 / c22
    return -(logs + math.log(product * c11 * c22 * trend_variance**2) + squares) / 2


@inner
def _expected(system: Floats, path: Floats, t: int, last: int) -> float:
    """A year's mean, given the later years and the trend."""
    mean = system[t, 3] * path[-2] + system[t, 4] * path[-1] + system[t, 5]
    if t + 1 < last:
        mean += system[t, 2] * path[t + 2]
    return -(mean + system[t, 1] * path[t + 1]) if t < last else -mean


@inner
def _carry(
    old: Floats, path: Floats, new: Floats, out: Floats, walk: Any, angle: float, rng: np.random.Generator
) -> None:
    """Give ``out`` the place in the new system's posterior that the path has in the old one's.

    That place is first turned by an ``angle`` towards a fresh draw. A right angle gives the fresh draw itself.
    """
    end, last, fresh = len(old) - 3, walk.last, math.sin(angle)
    kept = math.cos(angle) if fresh < 1 else 0.0
    two = (path[-1] + old[end + 1, 5]) * kept / math.sqrt(old[end + 1, 4])
    one = (path[-2] + old[end, 4] * path[-1] + old[end, 5]) * kept / math.sqrt(old[end, 3])
    out[-1] = (two + fresh * rng.standard_normal()) * math.sqrt(new[end + 1, 4]) - new[end + 1, 5]
    out[-2] = (
        (one + fresh * rng.standard_normal()) * math.sqrt(new[end, 3]) - new[end, 4] * out[-1] - new[end, 5]
    )
    for t in range(last, walk.first - 1, -1):
        place = fresh * rng.standard_normal() if fresh else 0.0
        if kept:
            place += kept * (path[t] - _expected(old, path, t, last)) / math.sqrt(old[t, 0])
        out[t] = place * math.sqrt(new[t, 0]) + _expected(new, out, t, last)


@inner
def _squares(system: Floats, path: Floats, walk: Any) -> float:
    """The squared distance of a path's years from the middle of the system's posterior, given its trend."""
    total = 0.0
    for t in range(walk.first, walk.last + 1):
        total += (path[t] - _expected(system, path, t, walk.last)) ** 2 / system[t, 0]
    return total


@inner
def _clear(system: Floats) -> None:
    for t in range(len(system)):
        for column in range(6):
            system[t, column] = 0.0


@inner
def _copy(source: Floats, target: Floats) -> None:
    for entry in range(len(source)):
        target[entry] = source[entry]


# --- What the model says of a walk's steps and of its observations.


@inner
def _steps(model: Model, chain: Chain, walk: int, steps: Floats) -> float:
    """Fill in the steps of a walk, apart from its own trend. Returns the log of their normalising constant."""
    shared, point, own = len(model.walks) - 1, chain.point, model.walks[walk]
    follows = model.linked and walk < shared
    log_sd = point[SHARED] if walk == shared else point[SIGMA] + (point[model.own + walk] if follows else 0.0)
    variance = math.exp(2 * log_sd) * own.scale**2
    phi = model.largest_phi / (1 + math.exp(-point[PHI])) if model.largest_phi else 0.0
    product, logs, begins = 1.0, 0.0, True
    for t in range(own.first, own.last):
        leap = model.leap[walk, t]
        link = 0.0 if begins or leap else phi
        steps[t, 0], steps[t, 1] = 1 / (variance * (1 - link**2) * chain.step_factor[walk, t] + leap), link
        if follows:
            steps[t, 2] = chain.paths[shared, t + 1] - chain.paths[shared, t]
        else:
            steps[t, 2] = 0.0 if model.linked else -variance / 2
        product, logs = _times(product, logs, steps[t, 0])
        begins = leap > 0
    return (logs + math.log(product)) / 2


@inner
def _departure(path: Floats, steps: Floats, t: int, block: int) -> float:
    """How far a step lies from what was expected of it."""
    phi = steps[t, 1]
    apart = path[t + 1] - path[t] - steps[t, 2] - path[-2] - (t >= block) * path[-1]
    if phi != 0:
        apart -= phi * (path[t] - path[t - 1] - steps[t - 1, 2] - path[-2] - (t > block) * path[-1])
    return apart


@inner
def _extra(series: Any, point: Floats) -> float:
    """τ² of a series."""
    return math.exp(2 * point[TAU + series.group]) * series.scale**2 if series.group >= 0 else 0.0


@inner
def _as_normal(seen: Any, extra: float, factor: float) -> tuple[float, float]:
    """The value and weight of an observation, or of its stand-in. That of a count draws near it as τ shrinks."""
    variance = seen.known + extra + seen.counting
    return seen.stand_in + seen.lean * variance, 1 / (variance * factor)


@inner
def _add_observations(model: Model, chain: Chain, state: int, system: Floats, shared: bool) -> float:
    """Add a state's observations and the prior of its first year. Returns the log of their normalising constant.

    If the system is the ``shared`` walk's, the state keeps its distance from that.
    """
    walk, paths, product, logs = model.walks[state], chain.paths, 1.0, 0.0
    apart = paths[state, walk.first] - paths[-1, walk.first] if shared else 0.0
    system[walk.first, 0] += model.first_precision
    system[walk.first, 5] += model.first_precision * apart
    squares = model.first_precision * apart**2
    for column in range(walk.start, walk.end):
        series = model.series[column]
        extra, log_q = _extra(series, chain.point), chain.log_q[column]
        for row in range(series.start, series.end):
            seen = model.observations[row]
            (value, weight), t = _as_normal(seen, extra, chain.error_factor[row]), seen.year
            value -= paths[state, t] - paths[-1, t] if shared else log_q
            system[t, 0] += weight
            system[t, 5] -= weight * value
            squares += weight * value**2
            product, logs = _times(product, logs, weight if seen.kind <= STUDENT else 1.0)
    system[-1, 5] += squares
    return (logs + math.log(product)) / 2


@inner
def _log_kernel(kind: int, count: float, mean: float, variance: float) -> float:
    """Of a count with this expected log, or of a zero whose expected log is so far above the limit of detection."""
    if kind == POISSON:
        return count * mean - math.exp(mean)
    if kind == NEGATIVE_BINOMIAL and count == 0:
        return -math.log1p(variance * math.exp(mean)) / variance
    if kind == NEGATIVE_BINOMIAL:
        # In this form no large terms cancel, however large the count.
        return -mean / variance - (count + 1 / variance) * math.log1p(math.exp(-mean) / variance)
    score = mean / math.sqrt(variance)
    if kind == UNDETECTED_STUDENT:
        share = score / math.sqrt(_DEGREES + score**2)
        return math.log((1 - share) ** 2 * (2 + share) / 4)
    if score > 30:
        return -(score**2) / 2 - math.log(score * math.sqrt(2 * math.pi))
    return math.log(math.erfc(score / math.sqrt(2)) / 2)


@compiled
def slopes(observations: Any, means: Floats, variances: Floats, found: Floats) -> None:
    """Find the slope of each observation's log probability, at several places of its walk."""
    step = 1e-4
    for row in range(len(means)):
        seen = observations[row]
        for draw in range(means.shape[1]):
            mean = means[row, draw] + seen.offset
            above = _log_kernel(seen.kind, seen.count, mean + step, variances[row])
            found[row, draw] = (above - _log_kernel(seen.kind, seen.count, mean - step, variances[row])) / (
                2 * step
            )


@inner
def _misfit(model: Model, chain: Chain, start: int, end: int, path: Floats) -> float:
    """The log of the true probability of some series' observations, over that of their stand-ins."""
    total = 0.0
    for column in range(start, end):
        series = model.series[column]
        extra = _extra(series, chain.point)
        for row in range(series.start, series.end):
            seen = model.observations[row]
            if seen.kind > STUDENT:
                mean = path[seen.year] + chain.log_q[column]
                value, weight = _as_normal(seen, extra, chain.error_factor[row])
                total += _log_kernel(seen.kind, seen.count, mean + seen.offset, seen.known + extra)
                total += weight * (mean - value) ** 2 / 2
    return total


@inner
def _ways(model: Model, point: Floats, start: int, end: int) -> float:
    """The part of the negative binomial's log probability that depends on τ alone."""
    total, variance, size, whole = 0.0, -1.0, 0.0, 0.0
    for column in range(start, end):
        series = model.series[column]
        extra = _extra(series, point)
        for row in range(series.start, series.end):
            seen = model.observations[row]
            if seen.kind == NEGATIVE_BINOMIAL and seen.count > 0:
                if seen.known + extra != variance:
                    variance = seen.known + extra
                    size, whole = 1 / variance, math.lgamma(1 / variance) + math.log(variance) / variance
                total += math.lgamma(seen.count + size) - whole
    return total


@inner
def _log_prior(table: Floats, row: int, value: float) -> float:
    if not LOWEST < value < HIGHEST:
        return -math.inf
    place = (value - LOWEST) / (HIGHEST - LOWEST) * (table.shape[1] - 1)
    node = int(place)
    return table[row, node] + (place - node) * (table[row, node + 1] - table[row, node])


# --- The moves.


class _Room(NamedTuple):
    """Working space. Each walk has two ``systems``, and its row of ``walks`` says which is ``held``."""

    systems: Floats
    walks: Any
    paths: Floats
    steps: Floats


_WORKING = np.dtype(
    [("held", "i8"), ("evidence", "f8", 2), ("misfit", "f8", 2), ("trend", "f8"), ("weight", "f8")]
)


@inner
def _hop(rng: np.random.Generator) -> float:
    """A step that is never very short, which mixes better than a normal one (Yang and Rodríguez 2013)."""
    return (0.95 if rng.random() < 0.5 else -0.95) + 0.31 * rng.standard_normal()


@inner
def _stride(value: float, step: float, prior: int) -> tuple[float, float]:
    """A new value for an entry of the point, and the log of the move's Jacobian.

    The step multiplies a large standard deviation but adds to a small one, since the data hardly tell small ones apart.
    """
    if prior in (PHI, OWN):
        return value + step, 0.0
    before = math.asinh(math.exp(value) / _SMALL_SD)
    after = abs(before + step)
    return math.log(_SMALL_SD * math.sinh(after)), math.log(math.tanh(before) / math.tanh(after))


@inner
def _trade(log_sigma: float, log_tau: float, turn: float) -> tuple[float, float]:
    """Share out anew the variance of a counted yearly change, σ² + 2τ², which the data give better than its parts."""
    sigma, error, cos, sin = math.exp(log_sigma), math.exp(log_tau) * 2**0.5, math.cos(turn), math.sin(turn)
    return math.log(abs(sigma * cos - error * sin)), math.log(abs(sigma * sin + error * cos) / 2**0.5)


@inner
def _accepts(gain: float, sizes: Floats, entry: int, tuning: float, rng: np.random.Generator) -> bool:
    """Metropolis's rule. While ``tuning``, the size of the move is changed so that a third are accepted."""
    accepted = gain > -rng.standard_exponential()
    sizes[entry] = min(sizes[entry] * (1 + tuning * (accepted - 0.33)), 8 * math.pi)
    return accepted


@inner
def _turn(sizes: Floats, entry: int, rng: np.random.Generator) -> float:
    """An angle that is sometimes small, since a path far from its stand-ins can only creep."""
    return min(sizes[entry] * rng.random() ** 2, math.pi / 2)


@inner
def _evidence(model: Model, chain: Chain, room: _Room, state: int, side: int) -> None:
    """Make a state's system, and find the log density of its observations with its walk integrated out."""
    walk, system, variance = model.walks[state], room.systems[side, state], model.drift_variance
    if model.linked:
        variance = math.exp(2 * chain.point[SPREAD]) * walk.scale**2
    _clear(system)
    constant = _steps(model, chain, state, room.steps) + _add_observations(model, chain, state, system, False)
    _add_steps(system, room.steps, walk.first, walk.last, model.block, 1.0)
    room.walks[state].evidence[side] = constant + _eliminate(system, walk.first, walk.last, variance)


@inner
def _set_sigma(model: Model, point: Floats, entry: int, value: float) -> float:
    """A ``wild`` colony's σ owes little to the typical one, so it stays as it is. Returns the gain in their priors."""
    step, gain, point[entry] = value - point[entry], 0.0, value
    for own in range(model.own, len(point) if step and entry == SIGMA else 0):
        if model.walks[own - model.own].wild:
            gain += _log_prior(model.log_prior, OWN, point[own] - step) - _log_prior(
                model.log_prior, OWN, point[own]
            )
            point[own] -= step
    return gain


@inner
def _move_variance(
    model: Model, chain: Chain, room: _Room, number: int, tuning: float, rng: np.random.Generator
) -> None:
    """A σ, a τ or the autocorrelation, with the states that it bears on integrated out.

    Where there are stand-ins, each path keeps its place within their posterior.
    """
    mover, point, tuned = model.movers[number], chain.point, len(model.walks) + number
    entry, other, step = mover.entry, max(mover.partner, SIGMA), chain.sizes[tuned] * _hop(rng)
    before, sigma = point[entry], point[other]
    if mover.partner >= 0:
        typical, prior = (0.0, SIGMA) if other == SIGMA else (point[SIGMA], OWN)
        new_sigma, after = _trade(typical + sigma, before, step)
        new_sigma -= typical
        gain = sigma + before - new_sigma - after
        gain += _log_prior(model.log_prior, prior, new_sigma) - _log_prior(model.log_prior, prior, sigma)
    else:
        after, gain = _stride(before, step, mover.prior)
        new_sigma = after if entry == SIGMA else sigma
    for sign in range(-1, 2, 2):
        gain += _set_sigma(model, point, other, sigma if sign < 0 else new_sigma)
        point[entry] = before if sign < 0 else after
        gain += sign * _log_prior(model.log_prior, mover.prior, point[entry])
        if entry == PHI and model.linked:
            gain += sign * _steps(model, chain, len(model.walks) - 1, room.steps)
            for t in range(len(room.steps) - 1):
                departure = _departure(chain.paths[-1], room.steps, t, model.block)
                gain -= sign * room.steps[t, 0] * departure**2 / 2
        for place in range(mover.start, mover.end if mover.prior == TAU and not model.exact else 0):
            walk = model.walks[model.moved[place]]
            gain += sign * _ways(model, point, walk.start, walk.end)
    for place in range(mover.start, mover.end):
        state = model.moved[place]
        walk, work = model.walks[state], room.walks[state]
        old, new = work.held, 1 - work.held
        _evidence(model, chain, room, state, new)
        if not model.exact:
            path = room.paths[state]
            _carry(
                room.systems[old, state], chain.paths[state], room.systems[new, state], path, walk, 0.0, rng
            )
            work.misfit[new] = _misfit(model, chain, walk.start, walk.end, path)
        gain += work.evidence[new] - work.evidence[old] + work.misfit[new] - work.misfit[old]
    if not _accepts(gain, chain.sizes, tuned, tuning, rng):
        _set_sigma(model, point, other, sigma)
        point[entry] = before
        return
    for place in range(mover.start, mover.end):
        state = model.moved[place]
        room.walks[state].held = 1 - room.walks[state].held
        if not model.exact:
            _copy(room.paths[state], chain.paths[state])


@inner
def _move_path(
    model: Model, chain: Chain, room: _Room, state: int, tuning: float, rng: np.random.Generator
) -> None:
    walk, work, path = model.walks[state], room.walks[state], room.paths[state]
    system = room.systems[work.held, state]
    angle = math.pi / 2 if model.exact else _turn(chain.sizes, state, rng)
    _carry(system, chain.paths[state], system, path, walk, angle, rng)
    misfit = 0.0 if model.exact else _misfit(model, chain, walk.start, walk.end, path)
    if model.exact or _accepts(misfit - work.misfit[work.held], chain.sizes, state, tuning, rng):
        work.misfit[work.held] = misfit
        _copy(path, chain.paths[state])


@inner
def _move_runs(model: Model, chain: Chain, room: _Room, state: int, rng: np.random.Generator) -> None:
    """Lift or lower the years between two leaps. Zeros only put a roof on them, which no normal stand-in can do."""
    walk, work, path, moved = model.walks[state], room.walks[state], chain.paths[state], room.paths[state]
    system, start = room.systems[work.held, state], walk.first
    for end in range(walk.first, walk.last + 1):
        if model.leap[state, end] or (end == walk.last and start > walk.first):
            step = 2 * _hop(rng)
            _copy(path, moved)
            for t in range(start, end + 1):
                moved[t] += step
            misfit, start = _misfit(model, chain, walk.start, walk.end, moved), end + 1
            gain = (
                misfit
                - work.misfit[work.held]
                - (_squares(system, moved, walk) - _squares(system, path, walk)) / 2
            )
            if gain > -rng.standard_exponential():
                work.misfit[work.held] = misfit
                _copy(moved, path)


@inner
def _move_typical(model: Model, chain: Chain, tuning: float, rng: np.random.Generator) -> None:
    """The σ of a typical colony, while each colony's own stays as it is."""
    point, table, entry = chain.point, model.log_prior, _TYPICAL
    step = chain.sizes[entry] * _hop(rng)
    gain = _log_prior(table, SIGMA, point[SIGMA] + step) - _log_prior(table, SIGMA, point[SIGMA])
    for own in range(model.own, len(point)):
        gain += _log_prior(table, OWN, point[own] - step) - _log_prior(table, OWN, point[own])
    if _accepts(gain, chain.sizes, entry, tuning, rng):
        point[SIGMA] += step
        for own in range(model.own, len(point)):
            point[own] -= step


@inner
def _shared_evidence(model: Model, chain: Chain, room: _Room, side: int) -> None:
    """As for a state. What the colonies say of the shared walk lies in the place after its own systems."""
    shared = len(model.walks) - 1
    system, said, last = room.systems[side, shared], room.systems[0, shared + 1], model.walks[shared].last
    for t in range(len(system)):
        for column in range(6):
            system[t, column] = said[t, column]
    constant = _steps(model, chain, shared, room.steps) + _log_prior(
        model.log_prior, SHARED, chain.point[SHARED]
    )
    _add_steps(system, room.steps, 0, last, model.block, 1.0)
    room.walks[shared].evidence[side] = constant + _eliminate(system, 0, last, model.drift_variance)


@inner
def _propose_course(
    model: Model, chain: Chain, room: _Room, side: int, angle: float, followed: bool, rng: np.random.Generator
) -> float:
    """Carry the shared walk to one of its systems, with any colonies that follow. Returns the gain in their misfit."""
    shared, gain = len(model.walks) - 1, 0.0
    course, proposed, held = (
        chain.paths[shared],
        room.paths[shared],
        room.systems[room.walks[shared].held, shared],
    )
    _carry(held, course, room.systems[side, shared], proposed, model.walks[shared], angle, rng)
    for state in range(shared if followed else 0):
        walk, work, path = model.walks[state], room.walks[state], room.paths[state]
        _copy(chain.paths[state], path)
        for t in range(walk.first, walk.last + 1):
            path[t] += proposed[t] - course[t]
        if not model.exact:
            work.misfit[1 - work.held] = _misfit(model, chain, walk.start, walk.end, path)
            gain += work.misfit[1 - work.held] - work.misfit[work.held]
    return gain


@inner
def _take_course(chain: Chain, room: _Room, followed: bool) -> None:
    shared = len(chain.paths) - 1
    _copy(room.paths[shared], chain.paths[shared])
    for state in range(shared if followed else 0):
        _copy(room.paths[state], chain.paths[state])
        room.walks[state].held = 1 - room.walks[state].held


@inner
def _move_shared(
    model: Model, chain: Chain, room: _Room, followed: bool, tuning: float, rng: np.random.Generator
) -> None:
    """The shared walk's σ, and then the walk. The colonies either stay where they are, or follow it.

    The first mixes well where their counts are precise, and the second where their own steps are small.
    """
    shared, steps, block, point = len(model.walks) - 1, room.steps, model.block, chain.point
    said, course = room.systems[0, shared + 1], chain.paths[shared]
    _clear(said)
    if not followed:
        # Only the walk's steps matter. To be drawn it needs a level, which is a standard normal number.
        said[0, 0], shift = 1.0, rng.standard_normal() - course[0]
        for t in range(len(steps)):
            course[t] += shift
    for state in range(shared):
        walk, path = model.walks[state], chain.paths[state]
        if followed:
            _add_observations(model, chain, state, said, followed)
            continue
        _steps(model, chain, state, steps)
        for t in range(walk.first, walk.last):
            steps[t, 2] = path[t + 1] - path[t] - path[-2] - (t >= block) * path[-1]
        _add_steps(said, steps, walk.first, walk.last, block, 0.0)
    # With stand-ins, the colonies cannot follow without a new look at their counts.
    weighed, entry, work = (
        followed and not model.exact,
        _FOLLOWED if followed else _STAYING,
        room.walks[shared],
    )
    _shared_evidence(model, chain, room, work.held)
    for _ in range(1 if followed else _STAYING_TRIES):
        before, old, new = point[SHARED], work.held, 1 - work.held
        point[SHARED], gain = _stride(before, chain.sizes[entry] * _hop(rng), SHARED)
        _shared_evidence(model, chain, room, new)
        gain += work.evidence[new] - work.evidence[old]
        if weighed:
            gain += _propose_course(model, chain, room, new, 0.0, followed, rng)
        if not _accepts(gain, chain.sizes, entry, tuning, rng):
            point[SHARED] = before
            continue
        if not weighed:
            _propose_course(model, chain, room, new, 0.0, followed, rng)
        _take_course(chain, room, followed)
        work.held = new
    angle = _turn(chain.sizes, shared, rng) if weighed else _OVERSHOOT
    gain = _propose_course(model, chain, room, work.held, angle, followed, rng)
    if not weighed or _accepts(gain, chain.sizes, shared, tuning, rng):
        _take_course(chain, room, followed)


@inner
def _move_trends(
    model: Model, chain: Chain, room: _Room, term: int, tuning: float, rng: np.random.Generator
) -> None:
    """The spread of the colonies' trends, with one term of every trend integrated out, and then those terms."""
    shared, steps, start, point = len(model.walks) - 1, room.steps, model.block * term, chain.point
    course, blocked = chain.paths[shared], model.block < len(steps)
    for state in range(shared):
        walk, work, path, pull = model.walks[state], room.walks[state], chain.paths[state], 0.0
        _steps(model, chain, state, steps)
        work.weight = 0.0
        for t in range(max(walk.first, start), walk.last):
            column = 1 - steps[t, 1] * (t > start)
            work.weight += steps[t, 0] * column**2
            pull += steps[t, 0] * column * _departure(path, steps, t, model.block)
        work.trend = course[term - 2] + path[term - 2] + (pull / work.weight if work.weight else 0.0)
    density = common = 0.0
    for attempt in range(3):
        log_spread = point[SPREAD] + (attempt > 0) * chain.sizes[_TRENDS] * _hop(rng)
        precision, pull, total = (
            1 / model.drift_variance,
            0.0,
            _log_prior(model.log_prior, SPREAD, log_spread),
        )
        spread, product, logs = math.exp(2 * log_spread), 1.0, 0.0
        for state in range(shared):
            work, variance = room.walks[state], spread * model.walks[state].scale ** 2
            weight = work.weight / (1 + work.weight * variance)
            precision, pull, total = (
                precision + weight,
                pull + weight * work.trend,
                total - weight * work.trend**2 / 2,
            )
            product, logs = _times(product, logs, 1 + work.weight * variance)
            total -= blocked * (chain.paths[state, -1 - term] ** 2 / (2 * variance) + log_spread)
        total += (pull**2 / precision - logs - math.log(product * precision)) / 2
        if not attempt or _accepts(total - density, chain.sizes, _TRENDS, tuning, rng):
            point[SPREAD], density = log_spread, total
            common = pull / precision + rng.standard_normal() / math.sqrt(precision)
    for t in range(start, len(steps)):
        course[t] += (t - start) * (common - course[term - 2])
    course[term - 2], spread = common, math.exp(2 * point[SPREAD])
    for state in range(shared):
        work = room.walks[state]
        precision = work.weight + 1 / (spread * model.walks[state].scale ** 2)
        mean = work.weight * (work.trend - common) / precision
        chain.paths[state, term - 2] = mean + rng.standard_normal() / math.sqrt(precision)


@inner
def _move_scales(model: Model, chain: Chain, rng: np.random.Generator) -> None:
    """Each log q given the state. The reference's stays at 0, so the state and the others move in its place."""
    path = chain.paths[0]
    for column in range(len(model.series)):
        series, before, precision, pull = model.series[column], chain.log_q[column], 0.0, 0.0
        extra = _extra(series, chain.point)
        for row in range(series.start, series.end):
            seen = model.observations[row]
            value, weight = _as_normal(seen, extra, chain.error_factor[row])
            precision, pull = precision + weight, pull + weight * (value - before - path[seen.year])
        if column == model.reference:
            precision, pull = precision + model.first_precision, pull - model.first_precision * path[0]
        step = 2 * _hop(rng) / math.sqrt(precision)
        gain = step * (pull - precision * step / 2) - _misfit(model, chain, column, column + 1, path)
        chain.log_q[column] += step
        if not gain + _misfit(model, chain, column, column + 1, path) > -rng.standard_exponential():
            chain.log_q[column] = before
    shift = chain.log_q[model.reference]
    for column in range(len(model.series)):
        chain.log_q[column] -= shift
    for t in range(len(path) - 2):
        path[t] += shift


@inner
def _factor(square: float, rng: np.random.Generator) -> float:
    """Given the square of a Student-t error in units of its scale, a factor on its variance that makes it normal."""
    chi_square = 2 * (rng.standard_exponential() + rng.standard_exponential()) + rng.standard_normal() ** 2
    return (_DEGREES + square) / chi_square


@inner
def _draw_factors(model: Model, chain: Chain, steps: Floats, rng: np.random.Generator) -> None:
    for row in range(len(model.observations)):
        seen = model.observations[row]
        if seen.kind == STUDENT:
            mean = (
                chain.paths[0 if model.reference >= 0 else seen.series, seen.year] + chain.log_q[seen.series]
            )
            variance = seen.known + _extra(model.series[seen.series], chain.point)
            chain.error_factor[row] = _factor((seen.stand_in - mean) ** 2 / variance, rng)
    for walk in range(len(model.walks) - (not model.linked) if model.heavy_tailed else 0):
        _steps(model, chain, walk, steps)
        path, leap, last = chain.paths[walk], model.leap[walk], model.walks[walk].last
        for t in range(model.walks[walk].first, last):
            # A crash in a gap is as likely in one year as in the next, but could not get there by small moves.
            if (
                t + 1 < last
                and not (model.counted[walk, t + 1] or leap[t] or leap[t + 1])
                and rng.random() < 0.5
            ):
                later = _departure(path, steps, t + 1, model.block)
                path[t + 1] += later - _departure(path, steps, t, model.block)
            if not leap[t]:
                square = _departure(path, steps, t, model.block) ** 2 * steps[t, 0]
                chain.step_factor[walk, t] = _factor(square * chain.step_factor[walk, t], rng)


@compiled
def _run(
    model: Model,
    chain: Chain,
    room: _Room,
    draws: Draws,
    thinning: int,
    tuning: float,
    rng: np.random.Generator,
) -> None:
    states, draw = len(model.walks) - 1, 0
    for sweep in range(draws.points.shape[1] * thinning // DRAWS_A_SWEEP):
        for state in range(states):
            walk, work = model.walks[state], room.walks[state]
            _evidence(model, chain, room, state, work.held)
            if not model.exact:
                work.misfit[work.held] = _misfit(model, chain, walk.start, walk.end, chain.paths[state])
        for number in range(len(model.movers)):
            if model.movers[number].rests != sweep % 2:
                _move_variance(model, chain, room, number, tuning, rng)
        for made in range(sweep * DRAWS_A_SWEEP, (sweep + 1) * DRAWS_A_SWEEP):
            for state in range(states):
                _move_path(model, chain, room, state, tuning, rng)
                _move_runs(model, chain, room, state, rng)
            if (made + 1) % thinning == 0:
                for entry in range(len(chain.point)):
                    draws.points[entry, draw] = chain.point[entry]
                for column in range(len(chain.log_q)):
                    draws.log_q[column, draw] = chain.log_q[column]
                for state in range(states + 1):
                    for t in range(len(draws.paths)):
                        draws.paths[t, state, draw] = chain.paths[state, t]
                draw += 1
        if model.linked:
            for stays in range(2):
                _move_shared(model, chain, room, not stays, tuning, rng)
            _move_trends(model, chain, room, sweep % 2 * (model.block < len(room.steps)), tuning, rng)
            if not model.fixed_sigma:
                _move_typical(model, chain, tuning, rng)
        if model.reference >= 0 and len(model.series) > 1:
            _move_scales(model, chain, rng)
        _draw_factors(model, chain, room.steps, rng)


class _Announcer(event.Listener):
    """Numba keeps what it compiles, so only the first fit on a computer has to wait."""

    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"] is _run:
            logging.getLogger(__name__).warning(
                "Preparing the sampler, once only. This takes about 20 seconds."
            )

    def on_end(self, happening: Any) -> None:
        """The fit that follows needs no announcement."""


def run(
    model: Model, chain: Chain, draws: Draws, thinning: int, tuning: float, rng: np.random.Generator
) -> None:
    """Carry a chain on, and fill the ``draws`` with one in so many."""
    walks, years = len(chain.paths), chain.paths.shape[1] - 2
    systems, steps = np.zeros((2, walks + 1, years + 3, 6)), np.zeros((years, 3))
    room = _Room(systems, np.zeros(walks, _WORKING), chain.paths.copy(), steps)
    with event.install_listener("numba:compile", _Announcer()):
        _run(model, chain, room, draws, thinning, tuning, rng)
