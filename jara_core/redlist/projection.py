"""Carry trajectories into the future."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, repeat

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.memory import require_memory
from jara_core.messages import JaraError, listing
from jara_core.randomness import generator, name_ranks
from jara_core.redlist.generations import required_generation_length
from jara_core.redlist.windows import generation_steps
from jara_core.settings.assessment import AssessmentSettings
from jara_core.trajectories import DEGREES_OF_FREEDOM, Growth, Trajectories, lognormal_correction

_CEILING_SPREAD = 0.1
_LONGEST_PROJECTION = 1000


def project(past: Trajectories, last_year: int, settings: AssessmentSettings) -> Trajectories:
    """The years after ``past`` up to ``last_year``: μ(t+1) = μ(t) + r · (1 − (exp μ(t) / K)^θ).

    A year's draws do not depend on how much further the projection runs.
    """
    years = _checked_years(past, int(past.years[-1]) + 1, last_year)
    log_ceiling = _log_ceiling(past, settings)
    future = np.empty((len(years), *past.log_abundance.shape[1:]))
    state = past.log_abundance[-1]
    for year, rate in zip(future, _rates(past, settings, edge=-1), strict=False):
        step = rate if log_ceiling is None else _slowed(rate, log_ceiling - state, settings.ceiling_shape)
        state = np.add(state, step, out=year)
    return _beyond(past, years, future, settings, edge=-1)


def extrapolate_back(past: Trajectories, first_year: int, settings: AssessmentSettings) -> Trajectories:
    """The years from ``first_year`` up to ``past``, at the rate of the projection and without a ceiling.

    A time block's rate began with the block, so there the rate is that of the years before it.
    """
    years = _checked_years(past, first_year, int(past.years[0]) - 1)
    steps = np.array(list(islice(_rates(past, settings, edge=0), len(years))))
    return _beyond(past, years, (past.log_abundance[0] - steps.cumsum(0))[::-1], settings, edge=0)


def with_future_variation(settings: AssessmentSettings) -> AssessmentSettings:
    return settings.model_copy(update={"projection": "stochastic"})


def _checked_years(past: Trajectories, first: int, last: int) -> Integers:
    if last - first >= _LONGEST_PROJECTION:
        raise JaraError(
            f"{past.source}: {first} to {last} is more than {_LONGEST_PROJECTION} years beyond the data, "
            f"which run from {past.years[0]} to {past.years[-1]}. Check the years."
        )
    require_memory(past.source, last - first + 1, len(past.names), past.draws)
    return np.arange(first, last + 1)


def _beyond(
    past: Trajectories, years: Integers, states: Floats, settings: AssessmentSettings, edge: int
) -> Trajectories:
    """Unobserved years that adjoin the first (``edge`` 0) or last (−1) fitted one."""
    correction = None
    if past.correction is not None:
        # The correction is for uncertainty about a part's size. Applied to variation still to come, it
        # would turn a wider interval into a steeper decline.
        held = settings.projection == "stochastic"
        correction = np.tile(past.correction[edge], (len(years), 1)) if held else lognormal_correction(states)
    return replace(
        past,
        years=years,
        log_abundance=states,
        observed=np.zeros(states.shape[:2], dtype=bool),
        correction=correction,
        active=None if past.active is None else np.tile(past.active[edge], (len(years), 1)),
        interpolated=None,
    )


def _rates(past: Trajectories, settings: AssessmentSettings, edge: int) -> Iterator[Floats]:
    if settings.projection == "stochastic":
        return _stochastic_rates(past, settings, edge)
    return repeat(_mean_rate(past, settings, edge))


def _rate_years(past: Trajectories, settings: AssessmentSettings, edge: int) -> tuple[int, int]:
    """The first and last of the years whose mean step is carried on from an edge."""
    first, last = int(past.years[0]), int(past.years[-1])
    block_year, choice = _block_year(past), settings.projection_rate
    if block_year and edge == 0:
        return first, block_year
    if settings.convention == "iucn":
        # Empty years at the end are filled at the long-run mean, and say nothing of recent growth.
        last = max(int(past.years[past.observed.any(1)][-1]), first + 1)
    if choice == "all":
        return block_year or first, last
    if choice == "last-generation":
        steps = generation_steps(required_generation_length(settings, past.source)) - _steps_past_data(
            past, settings
        )
        return max(last - max(steps, 1), first), last
    if not first <= choice < last:
        raise JaraError(
            f"{past.source}: --projection-rate {choice} leaves no years to take a rate from. Choose a year "
            f"from {first} to {last - 1}."
        )
    return choice, last


def _block_year(past: Trajectories) -> int | None:
    return None if past.growth is None else past.growth.block_year


def _steps_past_data(past: Trajectories, settings: AssessmentSettings) -> int:
    return int(settings.convention == "r-jara" and past.growth is not None)


def _mean_rate(past: Trajectories, settings: AssessmentSettings, edge: int) -> Floats:
    first, last = _rate_years(past, settings, edge)
    change = past.log_abundance[last - past.years[0]] - past.log_abundance[first - past.years[0]]
    if past.growth is not None and last == past.years[-1] and _steps_past_data(past, settings):
        return (change + past.growth.expected) / (last - first + 1)
    return change / (last - first)


def _stochastic_rates(past: Trajectories, settings: AssessmentSettings, edge: int) -> Iterator[Floats]:
    """Each further year's growth: an uncertain mean, and a departure from it like those already seen."""
    growth = past.growth or _growth_from_steps(past)
    phi = np.zeros(past.draws) if growth.autocorrelation is None else growth.autocorrelation
    shape, ranks = growth.expected.shape, name_ranks(past.names)
    mean = growth.expected
    if past.growth is None or settings.projection_rate != "all" or (edge == 0 and _block_year(past)):
        # The mean of a few steps is an uncertain guide to the mean that lay behind them.
        first, last = _rate_years(past, settings, edge)
        steps = last - first
        lags = np.arange(1, steps)[:, None]
        spread = growth.sigma * np.sqrt(steps + 2 * ((steps - lags) * phi**lags).sum(0)) / steps
        mean = (
            _mean_rate(past, settings, edge)
            + spread * generator(past.seed, "rate").standard_normal(shape)[ranks]
        )
    rng = generator(past.seed, "future" if edge else "earlier")
    earlier, later = past.log_abundance[-2:] if edge else past.log_abundance[:2]
    departure, shock = later - earlier - mean, growth.sigma * np.sqrt(1 - phi**2)
    while True:
        noise = (
            rng.standard_t(DEGREES_OF_FREEDOM, shape) if growth.heavy_tailed else rng.standard_normal(shape)
        )
        departure = phi * departure + shock * noise[ranks]
        yield mean + departure


def _growth_from_steps(past: Trajectories) -> Growth:
    """For draws that came without a model, take the mean and spread of each draw's own steps.

    Interpolated years would smooth the spread away. A step over k years has k times the variance of one year's.
    """
    held = np.ones(len(past.years), dtype=bool) if past.interpolated is None else ~past.interpolated
    steps, lengths = np.diff(past.log_abundance[held], axis=0), np.diff(past.years[held])[:, None, None]
    mean = steps.sum(0) / lengths.sum()
    return Growth(mean, np.sqrt(((steps - mean * lengths) ** 2 / lengths).sum(0) / max(len(steps) - 1, 1)))


def _log_ceiling(past: Trajectories, settings: AssessmentSettings) -> Floats | None:
    if settings.ceiling == "none":
        return None
    if len(settings.ceiling) not in (1, len(past.names)):
        raise JaraError(
            f"{past.source}: --ceiling has {len(settings.ceiling)} shares, but the model follows "
            f"{len(past.names)} ({listing(past.names, 30)}). Give one share, or one for each in that order."
        )
    first, last = settings.ceiling_years or past.years[[0, -1]]
    if not past.years[0] <= first <= last <= past.years[-1]:
        raise JaraError(
            f"{past.source}: --ceiling-years {first},{last} must be a first and a last year from "
            f"{past.years[0]} to {past.years[-1]}."
        )
    peak = past.log_abundance[first - past.years[0] : last - past.years[0] + 1].max(0)
    noise = generator(past.seed, "ceiling").standard_normal(peak.shape)[name_ranks(past.names)]
    return peak - np.log(settings.ceiling)[:, None] - _CEILING_SPREAD * noise


def _slowed(rate: Floats, room: Floats, shape: float) -> Floats:
    """One year's step, where ``room`` is log K less log abundance.

    Growth never jumps across K in either direction. Above K, a decline simply goes on: the formula alone
    would turn it into growth.
    """
    step = rate * (1 - np.exp(np.clip(-shape * room, -50, 50)))
    return np.where(room >= 0, np.minimum(step, room), np.where(rate > 0, np.maximum(step, room), rate))
