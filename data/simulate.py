"""Make the simulated examples: ``python data/simulate.py [FOLDER]``.

The random numbers come from ``RandomState``, whose stream NumPy promises never to change, so every
version writes the same files.
"""

import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import RandomState

LAST_YEAR = 2024

# The true total by year, and the tables that an observer would hold, by file name.
Simulated = tuple[pd.Series, dict[str, pd.DataFrame]]


def population(
    random: RandomState, first_year: int, size: float, growth: Mapping[int, float], variation: float
) -> pd.Series:
    """A random walk of log abundance, whose mean step takes each value of ``growth`` from its year on."""
    years = pd.RangeIndex(first_year, LAST_YEAR + 1, name="year")
    steps = pd.Series(growth).reindex(years[:-1]).ffill() + random.normal(0, variation, len(years) - 1)
    return pd.Series(size * np.exp(np.r_[0, steps.cumsum()]), index=years)


def observe(
    random: RandomState, truth: pd.Series, error: float | np.ndarray, chance: float | np.ndarray = 1.0
) -> pd.Series:
    """Count with log-normal error, each year having some chance of a visit."""
    counts = truth * np.exp(error * random.normal(size=len(truth)))
    return counts.where(random.uniform(size=len(truth)) < chance)


def seabird(random: RandomState) -> Simulated:
    """Six colonies, of which the large ones shrink and two small ones grow. Early visits are rare."""
    colonies = {
        "North Stack": (18_000, -0.030),
        "Long Skerry": (9_500, -0.022),
        "Black Head": (6_200, -0.040),
        "Outer Holm": (3_400, -0.012),
        "Gull Rock": (1_100, 0.008),
        "South Cliff": (450, 0.020),
    }
    chance = np.r_[1.0, np.linspace(0.3, 0.85, LAST_YEAR - 1980)]
    truths = {
        name: population(random, 1980, size, {1980: rate}, 0.05) for name, (size, rate) in colonies.items()
    }
    counts = pd.DataFrame({name: observe(random, truth, 0.18, chance) for name, truth in truths.items()})
    return pd.DataFrame(truths).sum(axis=1), {"simulated_seabird.csv": counts.round()}


def surveys(random: RandomState) -> Simulated:
    """Four indices of one fish stock, each with its own units, years and precision."""
    designs = {
        "Autumn trawl": (0.012, 0.16, range(1990, 2013)),
        "Spring trawl": (0.031, 0.20, range(1996, 2025, 2)),
        "Longline": (0.00004, 0.28, range(2001, 2025)),
        "Baited video": (0.0003, 0.14, range(2014, 2025)),
    }
    truth = population(random, 1990, 100_000, {1990: -0.016}, 0.05)
    indices, errors = {}, {}
    for name, (catchability, typical_error, years) in designs.items():
        error = (typical_error * np.exp(random.normal(0, 0.2, len(truth)))).round(2)
        chance = 0.9 * truth.index.isin(years)
        # The stated errors leave out some of the scatter, as those of real surveys do.
        indices[name] = observe(random, catchability * truth, np.hypot(error, 0.08), chance).round(2)
        errors[name] = pd.Series(error, truth.index).where(indices[name].notna())
    return truth, {
        "simulated_surveys.csv": pd.DataFrame(indices),
        "simulated_surveys_se.csv": pd.DataFrame(errors),
    }


def short(random: RandomState) -> Simulated:
    """Twelve years of one count, far less than three generations."""
    truth = population(random, 2013, 820, {2013: -0.035}, 0.05)
    counts = observe(random, truth, 0.12, ~truth.index.isin([2016, 2020]))
    return truth, {"simulated_short.csv": counts.round().to_frame("Aerial count")}


def recovering(random: RandomState) -> Simulated:
    """A songbird that declines for 35 years, levels off, and then grows."""
    truth = population(random, 1970, 100, {1970: -0.035, 2005: 0.0, 2010: 0.025}, 0.02)
    index = observe(random, truth, 0.05)
    return truth, {"simulated_recovering.csv": index.round(1).to_frame("Breeding index")}


SEEDS = {seabird: 5, surveys: 2, short: 1, recovering: 1}


def write_examples(folder: Path) -> None:
    """Write every example, and the true totals behind them."""
    truths = {}
    files: dict[str, pd.DataFrame] = {}
    for make, seed in SEEDS.items():
        truths[make.__name__], tables = make(RandomState(seed))
        files |= tables
    files["simulated_truth.csv"] = pd.DataFrame(truths).round(1)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in files.items():
        table.to_csv(folder / name, float_format="%.10g", lineterminator="\n", encoding="utf-8")


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
