"""Populations on which to judge a listing: simulated ones whose category is known, and real records cut short."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import jara_core as jara
from jara_core.base.estimates import Floats
from jara_core.base.trajectories import generator

Course = Callable[[int, np.random.Generator], Floats]
SAFE, THREATENED = ("NT", "LC"), ("CR", "EN", "VU")
PROCESS_ERROR = 0.02


def level(years: int, rng: np.random.Generator) -> Floats:
    return np.zeros(years)


def falling(share: float, start: int = 0, steps: int = 1000) -> Course:
    """It loses a ``share`` in each of some ``steps``, from the year ``start``."""

    def course(years: int, rng: np.random.Generator) -> Floats:
        rates = np.log(1 - share) + PROCESS_ERROR * rng.standard_normal(years)
        return np.where((np.arange(years) > start) & (np.arange(years) <= start + steps), rates, 0).cumsum()

    return course


def cycles(years: int, rng: np.random.Generator) -> Floats:
    return np.sin(2 * np.pi * (np.arange(years) / rng.uniform(6, 12) + rng.uniform()))


def swings(years: int, rng: np.random.Generator) -> Floats:
    """A stationary AR(1) series, with a coefficient of 0.6 and a standard deviation of 0.5."""
    course = 0.5 * rng.standard_normal(years)
    for year in range(1, years):
        course[year] = 0.6 * course[year - 1] + 0.8 * course[year]
    return course


class Kind(NamedTuple):
    """The ``courses`` are added on the log scale. The ``right`` categories are ``wanted`` in this share of runs."""

    courses: tuple[Course, ...]
    years: int
    error: float
    generation_length: float
    right: tuple[str, ...]
    wanted: float | None = None

    def series(self, rng: np.random.Generator) -> jara.Series:
        truth = sum(course(self.years, rng) for course in self.courses)
        counts = 50_000 * np.exp(truth + self.error * rng.standard_normal(self.years))
        return jara.Series(np.arange(2025 - self.years, 2025), ("simulated",), counts[:, None])


CRASH = falling(1 - 0.14 ** (1 / 15), steps=15)
KINDS = {
    "Level, 8 years": Kind((level,), 8, 0.25, 10, SAFE, 0.85),
    "Level, 15 years": Kind((level,), 15, 0.3, 10, SAFE, 0.88),
    "Level, 30 years": Kind((level,), 30, 0.4, 8, SAFE, 0.95),
    "Cycles": Kind((cycles,), 50, 0.15, 3, SAFE, 0.95),
    "Irregular swings": Kind((swings,), 40, 0.15, 3, SAFE, 0.85),
    "An old crash, then level": Kind((CRASH,), 45, 0.15, 6, SAFE, 0.98),
    "Cycles, falling 9% a year": Kind((cycles, falling(0.09)), 50, 0.15, 3, ("EN",), 0.9),
    "Level, then falling 10% a year": Kind((falling(0.1, 27),), 39, 0.2, 3, ("CR", "EN"), 0.92),
    "Falling 3.5% a year": Kind((falling(0.035),), 15, 0.15, 10, THREATENED, 0.92),
    "Falling 7.7% a year": Kind((falling(0.077),), 12, 0.2, 10, ("CR",), 0.85),
    "Cycles, then falling 10% a year": Kind((cycles, falling(0.1, 38)), 50, 0.15, 3, THREATENED),
    "Swings, then a fall of 90% in 3 years": Kind((swings, falling(0.536, 36)), 40, 0.15, 3, ("CR", "EN")),
    "Swings, then falling 10% a year": Kind((swings, falling(0.1, 28)), 40, 0.15, 3, THREATENED),
    "An old crash, then cycles": Kind((CRASH, cycles), 50, 0.15, 3, SAFE),
}


def simulated(name: str, runs: int, seed: int) -> Iterator[jara.Series]:
    rng = generator(seed, name)
    return (KINDS[name].series(rng) for _ in range(runs))


def real_records(folder: Path, kind: str) -> Iterator[tuple[pd.Series, jara.Series]]:
    """Each case of the ``listing`` or the ``forecast`` hindcasts, with its counts up to the year of the cut."""
    cases = pd.read_csv(folder / f"{kind}_cases.csv").rename(columns={"origin": "present"})
    cases["source"] = cases["population"].str.split(":").str[0]
    every = pd.read_csv(folder / f"{kind}_counts.csv").groupby("case")
    for _, case in cases.iterrows():
        counts = every.get_group(case["case"]).pivot(index="year", columns="site", values="count")
        counts = counts.reindex(range(counts.index.min(), case["present"] + 1))
        yield case, jara.Series(counts.index.to_numpy(), tuple(counts.columns), counts.to_numpy())
