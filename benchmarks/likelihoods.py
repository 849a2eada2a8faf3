"""Do the heavy-tailed and count likelihoods recover a simulated truth better than the default?

    python benchmarks/likelihoods.py [--series 40] [--draws 4000] [SCENARIO ...]

Each population is fitted by itself, with the exact engine.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import jara_core as jara
from jara_core.base.estimates import Floats, Interval, percent_change
from jara_core.base.trajectories import generator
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


SCENARIOS: dict[str, tuple[Scenario, list[dict[str, Any]]]] = {
    "outlier": (outlier, [{"likelihood": "student-t"}]),
    "crash": (crash, [{"growth": "heavy-tailed"}]),
    "dying-out": (
        dying_out,
        [
            {"zeros": "r-jara"},
            {"zeros": "missing"},
            {"likelihood": "poisson"},
            {"likelihood": "negative-binomial"},
        ],
    ),
}


def score(
    values: Floats, truth: Floats, options: dict[str, Any], draws: int
) -> tuple[dict[str, Any], Floats]:
    """How well the fits recover each log ratio of last to first year, and their absolute errors."""
    started = time.process_time()
    fits = [
        jara.fit(jara.Series(YEARS, ("simulated",), column[:, None]), engine="exact", draws=draws, **options)
        for column in values.T
    ]
    states, true = np.hstack([fit.trajectories.log_abundance for fit in fits]), truth[-1] - truth[0]
    median, lower, upper = Interval().summarise(states[-1] - states[0])
    ranks = Bands().ranks
    return {
        "fit": " ".join(f"{name}={value}" for name, value in options.items()) or "default",
        "bias": np.mean(median - true),
        "error": np.mean(np.abs(median - true)),
        "path_error": np.mean(np.abs(np.median(states, axis=-1) - truth)),
        "coverage": np.mean((lower <= true) & (true <= upper)),
        "width": np.median(upper - lower),
        "right_category": np.mean(ranks(percent_change(median)) == ranks(percent_change(true))),
        "chains_disagree": sum(not fit.sampling.chains_agree for fit in fits),
        "least_effective": round(min(fit.sampling.effective_draws for fit in fits)),
        "cpu_seconds_each": (time.process_time() - started) / len(fits),
    }, np.abs(median - true)


def run(name: str, count: int, draws: int) -> pd.DataFrame:
    """``gain`` is the fall in error from the default's, and ``gain_se`` its standard error over populations."""
    simulate, rivals = SCENARIOS[name]
    truth, values = simulate(generator(1, name), count)
    scored = [score(values, truth, options, draws) for options in ({}, *rivals)]
    gains = np.array([scored[0][1] - errors for _, errors in scored])
    table = pd.DataFrame([row for row, _ in scored])
    return table.assign(gain=gains.mean(1), gain_se=gains.std(1, ddof=1) / np.sqrt(count))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS), help=", ".join(SCENARIOS))
    parser.add_argument("--series", type=int, default=40)
    parser.add_argument("--draws", type=int, default=4000)
    given = parser.parse_args()
    for name in given.scenarios:
        table = run(name, given.series, given.draws)
        print(f"{name}\n{table.round(3).to_string(index=False)}\n", flush=True)


if __name__ == "__main__":
    main()
