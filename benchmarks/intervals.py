"""How often does each projection's 95% interval hold the true change of a simulated population?

    python benchmarks/intervals.py [--replicates 1000] [--years 10 18 25 32] [--colonies 1]

The populations are those of ``jara simulate``. The window runs from year 2 for three generations of ten years,
and only the first ``years`` are counted. Any trend is carried on, as in the paper.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import jara_core as jara
from jara_core.models.choice import PUBLISHED
from jara_core.redlist.published import published_window
from jara_core.simulation.experiment import simulate_population


def simulated(replicate: int, colonies: int, **world: Any) -> tuple[jara.Assessment, float]:
    """The published method's assessment of one population, or of a census of several, and the true change."""
    numbers = range((replicate - 1) * colonies + 1, replicate * colonies + 1)
    parts = [simulate_population(number, **world) for number in numbers]
    result = parts[0].assessment
    if colonies == 1:
        return result, parts[0].true_change
    counts = np.hstack([part.series.values for part in parts])
    series = jara.Series(parts[0].series.years, tuple(map(str, numbers)), counts)
    truth = np.sum([part.population_table()["truth"] for part in parts], axis=0)
    census = jara.fit(series, model="census", draws=result.population.past.draws, seed=replicate, **PUBLISHED)
    window = parts[0].measured.window
    change = 100 * (truth[window.end - 1] / truth[window.start - 1] - 1)
    return jara.assess(census, **result.settings.changed()), change


def estimates(replicate: int, colonies: int, **world: Any) -> Iterator[dict[str, Any]]:
    constant, truth = simulated(replicate, colonies, **world)
    assert constant.fit is not None
    runs = jara.fit(constant.fit.series, **constant.fit.settings.changed(), growth="autocorrelated")
    stochastic = constant.settings.changed() | {"projection": "stochastic"}
    results = {
        "constant": constant,
        "stochastic": jara.assess(constant.fit, **stochastic),
        "stochastic, autocorrelated": jara.assess(runs, **stochastic),
    }
    for projection, result in results.items():
        measured = published_window(result.population)
        change, category = measured.change, measured.bands.category(truth)
        yield {
            "years": world["years"],
            "projection": projection,
            "covered": change.lower <= truth <= change.upper,
            "truth_below": truth < change.lower,
            "width": change.upper - change.lower,
            "bias": change.median - truth,
            "error": abs(change.median - truth),
            "right_by_median": measured.category.by_median == category,
            "brier": sum((share - (name == category)) ** 2 for name, share in measured.probabilities.items()),
            "not_converged": any(notice.code == "not-converged" for notice in result.notices),
        }


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Shares and the Brier score are means; width, bias and error are medians, in percentage points."""
    groups = runs.groupby(["years", "projection"], sort=False)
    table = groups.mean().assign(**groups[["width", "bias", "error"]].median())
    table.insert(1, "covered_se", np.sqrt(table["covered"] * (1 - table["covered"]) / groups.size()))
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--years", type=int, nargs="+", default=[10, 18, 25, 32])
    parser.add_argument("--colonies", type=int, default=1)
    parser.add_argument("--cap", help="As in jara simulate: a multiple of the first size, or none.")
    parser.add_argument("--convention", choices=["r-jara", "iucn"], default="r-jara")
    given = parser.parse_args()
    for years in given.years:
        world = {"years": years, "convention": given.convention, "cap": given.cap}
        replicates = range(1, given.replicates + 1)
        runs = pd.DataFrame(
            row for number in replicates for row in estimates(number, given.colonies, **world)
        )
        print(summary(runs).round(3).to_string(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
