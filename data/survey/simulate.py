"""Make the simulated survey: ``python data/survey/simulate.py [FOLDER]``.

The random numbers come from ``RandomState``, whose stream NumPy promises never to change. The true curves
are not splines; in all else the counts follow the model.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import RandomState

SEED = 1
YEARS = np.arange(1995, 2025)
ROUTES, VISIT_CHANCE, HANDOVER_CHANCE = 14, 0.75, 0.1
ROUTE_SD, OBSERVER_SD, YEAR_SD, FIRST_YEAR_EFFECT, DISPERSION = 0.6, 0.2, 0.08, -0.15, 10
# Region, area in km², the count on a typical occupied route in 1995, log change a year, and occupied routes.
STRATA = {
    "Northern coast": ("North", 12_000, 14, -0.035, 14),
    "Northern forest": ("North", 41_000, 9, -0.030, 13),
    "Northern uplands": ("North", 23_000, 4, -0.040, 10),
    "Southern farmland": ("South", 52_000, 3, -0.015, 9),
    "Southern hills": ("South", 18_000, 7, 0.000, 12),
    "Southern wetlands": ("South", 6_000, 11, 0.010, 14),
}


def route_counts(random: RandomState, log_mean: np.ndarray, route: str) -> pd.DataFrame:
    """One route's surveys. Now and then a new observer takes it over."""
    spell = np.cumsum(random.uniform(size=len(YEARS)) < HANDOVER_CHANCE)
    skill = random.normal(0, OBSERVER_SD, spell[-1] + 1)[spell]
    table = pd.DataFrame(
        {"year": YEARS, "route": route, "observer": [f"{route}{chr(97 + n)}" for n in spell]}
    )
    visited = random.uniform(size=len(YEARS)) < VISIT_CHANCE
    table = table[visited]
    mean = np.exp(
        (log_mean + skill)[visited] + FIRST_YEAR_EFFECT * ~table["observer"].duplicated().to_numpy()
    )
    count = random.poisson(mean * random.gamma(DISPERSION, 1 / DISPERSION, len(mean)))
    return table.assign(count=count, skill=skill[visited])


def simulate(random: RandomState) -> dict[str, pd.DataFrame]:
    """The counts, the areas, and the truth: each stratum's expected count with and without its year effects."""
    counts, truths, time = [], [], YEARS - YEARS[0]
    for number, (stratum, (_, _, size, rate, occupied)) in enumerate(STRATA.items(), 1):
        smooth = np.log(size) + rate * time + 0.08 * np.sin(2 * np.pi * time / 22)
        full = smooth + random.normal(0, YEAR_SD, len(YEARS))
        levels = np.where(np.arange(ROUTES) < occupied, random.normal(0, ROUTE_SD, ROUTES), -np.inf)
        table = pd.concat(
            route_counts(random, full + level, f"R{number}{route:02}").assign(stratum=stratum, level=level)
            for route, level in enumerate(levels, 1)
        )
        counts.append(table)
        # As the model defines an index: the mean over observers on occupied routes, times the occupied share.
        pairs = table[np.isfinite(table["level"])].drop_duplicates("observer")
        scale = np.exp(pairs["level"] + pairs["skill"]).mean() * occupied / ROUTES
        curves = {"full": scale * np.exp(full), "smooth": scale * np.exp(smooth + YEAR_SD**2 / 2)}
        truths.append(pd.DataFrame({"stratum": stratum, "year": YEARS, **curves}).round(4))
    areas = [(stratum, area, region) for stratum, (region, area, *_) in STRATA.items()]
    return {
        "simulated_counts.csv": pd.concat(counts)[["year", "stratum", "route", "observer", "count"]],
        "simulated_areas.csv": pd.DataFrame(areas, columns=["stratum", "area", "region"]),
        "simulated_truth.csv": pd.concat(truths),
    }


def write_example(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in simulate(RandomState(SEED)).items():
        table.to_csv(folder / name, index=False, lineterminator="\n", encoding="utf-8")


if __name__ == "__main__":
    write_example(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
