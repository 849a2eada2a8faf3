"""How well do the default, the published model and the named ones recover a simulated truth?

    python benchmarks/likelihoods.py [--series 100] [--draws 4000] [SCENARIO ...]

Each population is fitted by itself. Errors are of the log change from the first year to the last. The fit is scored
as it stands: an assessment would first ask about a far count that decides the category.
"""

import argparse
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from common import print_table

import jara_core as jara
from jara_core.base.estimates import Floats, Interval, percent_change
from jara_core.base.trajectories import generator
from jara_core.models.choice import PUBLISHED
from jara_core.redlist.thresholds import Bands

YEARS = np.arange(1990, 2021)
PROCESS_SD, OBSERVATION_SD = 0.05, 0.15

Scenario = Callable[[np.random.Generator, int], tuple[Floats, Floats]]


def _walk(rng: np.random.Generator, first: float, rates: Floats) -> Floats:
    """True log abundance by year and population."""
    steps = rates + rng.normal(0, PROCESS_SD, (len(YEARS) - 1, len(rates)))
    return np.log(first) + np.vstack([np.zeros(len(rates)), steps.cumsum(0)])


def outlier(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """One value of each series is ten times too high or too low, in a year other than the first."""
    truth = _walk(rng, 10_000, rng.uniform(-0.05, 0, count))
    seen = truth + rng.normal(0, OBSERVATION_SD, truth.shape)
    seen[rng.integers(1, len(YEARS), count), np.arange(count)] += rng.choice([-1, 1], count) * np.log(10)
    return truth, np.exp(seen)


def crash(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """Each population truly halves in one year."""
    truth = _walk(rng, 10_000, rng.uniform(-0.03, 0.02, count))
    truth -= np.log(2) * (np.arange(len(YEARS))[:, None] >= rng.integers(1, len(YEARS), count))
    return truth, np.exp(truth + rng.normal(0, OBSERVATION_SD, truth.shape))


def dying_out(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """A colony of 100 dwindles until most counts are zero. Counts are Poisson about a log-normal mean."""
    truth = _walk(rng, 100, rng.uniform(-0.25, -0.15, count))
    return truth, rng.poisson(np.exp(truth + rng.normal(0, OBSERVATION_SD, truth.shape))).astype(float)


def few(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """A colony of 10 changes slowly, and is counted in the same way."""
    truth = _walk(rng, 10, rng.uniform(-0.05, 0, count))
    return truth, rng.poisson(np.exp(truth + rng.normal(0, OBSERVATION_SD, truth.shape))).astype(float)


def fading_index(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """An index of 1 falls, and is recorded as zero whenever it is below 0.05."""
    truth = _walk(rng, 1, rng.uniform(-0.15, -0.1, count))
    seen = np.exp(truth + rng.normal(0, 2 * OBSERVATION_SD, truth.shape))
    return truth, np.where(seen < 0.05, 0, seen)


SCENARIOS: dict[str, tuple[Scenario, list[dict[str, Any]]]] = {
    "dying-out": (dying_out, [{"zeros": "r-jara"}, {"zeros": "missing"}, {"likelihood": "poisson"}]),
    "few": (few, []),
    "fading-index": (fading_index, []),
    "outlier": (outlier, [{"likelihood": "student-t"}]),
    "crash": (crash, [{"growth": "heavy-tailed"}]),
}
HEADINGS = [
    "Scenario",
    "Model",
    "Bias",
    "Mean error",
    "Less than the published model's (SE)",
    "In the 95% interval",
    "Right category",
    "Chains disagree",
]


def rows(name: str, count: int, draws: int) -> Iterator[list[object]]:
    simulate, rivals = SCENARIOS[name]
    truth, values = simulate(generator(1, name), count)
    true, ranks, errors = truth[-1] - truth[0], Bands().ranks, {}
    named = {" ".join(f"{key}={value}" for key, value in options.items()): options for options in rivals}
    for label, options in {"published": PUBLISHED, "default": {}, **named}.items():
        fits = [
            jara.fit(jara.Series(YEARS, ("simulated",), column[:, None]), draws=draws, **options)
            for column in values.T
        ]
        states = np.hstack([fit.trajectories.log_abundance for fit in fits])
        median, lower, upper = Interval().summarise(states[-1] - states[0])
        errors[label] = np.abs(median - true)
        gains = errors["published"] - errors[label]
        yield [
            name,
            label,
            f"{np.mean(median - true):+.2f}",
            f"{errors[label].mean():.2f}",
            f"{gains.mean():.2f} ({gains.std(ddof=1) / np.sqrt(count):.2f})" if gains.any() else "",
            f"{np.mean((lower <= true) & (true <= upper)):.0%}",
            f"{np.mean(ranks(percent_change(median)) == ranks(percent_change(true))):.0%}",
            sum(not fit.sampling.chains_agree for fit in fits),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS), help=", ".join(SCENARIOS))
    parser.add_argument("--series", type=int, default=100)
    parser.add_argument("--draws", type=int, default=4000)
    given = parser.parse_args()
    print_table(HEADINGS, (row for name in given.scenarios for row in rows(name, given.series, given.draws)))


if __name__ == "__main__":
    main()
