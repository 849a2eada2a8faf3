"""The operating model: a population whose truth is known, and noisy counts of it."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from jara_core.arrays import Floats, read_only
from jara_core.settings.simulation import PopulationSettings


@dataclass(frozen=True, eq=False)
class History:
    """One population, year by year. ``natural`` and ``impact`` act on the step into a year."""

    trend: float
    natural: Floats
    impact: Floats
    observation: Floats
    log_abundance: Floats


def autoregressive(shocks: Floats, deviation: float, correlation: float) -> Floats:
    """A stationary AR(1) series with this standard deviation, from standard normal shocks."""
    fresh = np.sqrt(1 - correlation**2)
    return deviation * np.array(
        list(accumulate(shocks, lambda last, shock: correlation * last + fresh * shock))
    )


def draw_history(settings: PopulationSettings, length: int, rng: np.random.Generator) -> History:
    """log N(t) = min(log N(t−1) + r̄ + v(t) − u(t), log cap), with v natural variation and u human impact.

    The shocks depend on neither the settings nor the length, so changing a setting changes only what it governs.
    """
    trend = rng.uniform(settings.trend[0], settings.trend[-1])
    shocks = rng.standard_normal((length, 3)).T
    natural = autoregressive(shocks[0], settings.natural_variation, settings.natural_autocorrelation)
    impact = autoregressive(shocks[1], settings.impact_variation, settings.impact_autocorrelation)
    highest = np.inf if settings.cap == "none" else np.log(settings.cap)
    steps = (trend + natural - impact)[1:]
    relative = np.array(list(accumulate(steps, lambda level, step: min(level + step, highest), initial=0.0)))
    columns = (
        natural,
        impact,
        settings.observation_error * shocks[2],
        np.log(settings.initial_size) + relative,
    )
    return History(trend, *map(read_only, columns))
