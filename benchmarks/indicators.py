"""How often does the abundance index's 95% interval hold the truth, and does the Red List Index drift or flicker?

    python benchmarks/indicators.py [--replicates 80] [--species 20]

Each replicate is a simulated group in two subgroups, followed for 25 years. Species enter and leave, and a fifth of
their counts are missing. Every species is fitted with the default settings and the same seed, as in a batch. The
truth is the same index, worked out from the true abundances. The flicker is measured on real Palearctic mammals.
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import as_counted, print_table, real_data

import jara_core as jara
from jara_core.base.settings import IndicatorSettings
from jara_core.indicators.members import GroupMember, SpeciesCourse
from jara_core.indicators.result import of_courses
from jara_core.redlist.back_calculation import back_calculate
from jara_core.redlist.thresholds import CATEGORIES

YEARS = np.arange(2000, 2025)
DRAWS = 1000


class Scenario(NamedTuple):
    """Standard deviations on the log scale: of each species' ``own`` growth, of ``shared`` growth, and of counts."""

    own: float
    shared: float
    error: float


SCENARIOS = {
    "Usual counts": Scenario(0.08, 0, 0.2),
    "Precise counts": Scenario(0.08, 0, 0.05),
    "Rough populations": Scenario(0.2, 0, 0.2),
    "Good and bad years that all species share": Scenario(0.06, 0.05, 0.2),
}


def one_group(scenario: Scenario, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """The index by year, beside its truth."""
    shared, members, courses, true = rng.normal(0, scenario.shared, len(YEARS)), [], {}, {}
    for number in range(count):
        name = f"Simulated species {rng.integers(10**9)}"
        member = GroupMember(name, name, "few" if number % 3 == 0 else "many")
        # The first two species span all the years, so that each subgroup does.
        first, cut = rng.integers(0, 8, 2) * (number > 1)
        own = slice(first, len(YEARS) - cut)
        logs = 8 + (rng.normal(-0.02, 0.03) + shared + rng.normal(0, scenario.own, len(YEARS))).cumsum()[own]
        counts = np.exp(rng.normal(logs, scenario.error))
        counts[1:-1][rng.random(len(counts) - 2) < 0.2] = np.nan
        fit = jara.fit(jara.Series(YEARS[own], ("count",), counts[:, None]), draws=DRAWS)
        members.append(member)
        courses[member.name] = SpeciesCourse.of(member.name, fit.trajectories, ())
        true[member.group, member.name] = pd.Series(np.diff(logs), YEARS[own][1:])
    found = of_courses(
        "simulated", members, courses.__getitem__, 1, IndicatorSettings.parse({})
    ).abundance_index
    assert found is not None
    truth = pd.DataFrame(true).sort_index().T.groupby(level=0).mean().mean().cumsum()
    return found.set_index("year").assign(truth=np.exp(truth)).dropna()


def coverage(replicates: int, count: int) -> Iterator[list[str]]:
    for name, scenario in SCENARIOS.items():
        rng = np.random.default_rng(1)
        years = pd.concat(one_group(scenario, count, rng) for _ in range(replicates))
        held = years["truth"].between(years["lower"], years["upper"])
        bias = (years["value"] / years["truth"])[years.index == YEARS[-1]].map(np.log).mean()
        yield [name, f"{held.mean():.1%}", f"{held.loc[YEARS[-1]].mean():.1%}", f"{np.expm1(bias):+.1%}"]


def drift(count: int) -> Iterator[list[str]]:
    """The Red List Index of species that wander without any trend, over forty years."""
    years = np.arange(1985, 2025)
    for length in (3, 10):
        rng, members, courses = np.random.default_rng(1), [], {}
        for number in range(count):
            logs = 8 + rng.normal(0, 0.08, len(years)).cumsum() + rng.normal(0, 0.2, len(years))
            fit = jara.fit(jara.Series(years, ("count",), np.exp(logs)[:, None]), draws=DRAWS)
            found = jara.assess(fit, generation_length=length)
            members.append(GroupMember(str(number), str(number)))
            listings = back_calculate(found.evaluation, found.listing, 10)
            courses[str(number)] = SpeciesCourse.of(str(number), fit.trajectories, listings)
        index = of_courses(
            "simulated", members, courses.__getitem__, 10, IndicatorSettings.parse({})
        ).red_list_index
        assert index is not None
        yield [str(length), *(f"{row.value:.3f} ({row.as_listed:.3f})" for row in index.itertuples())]


def mammals() -> Iterator[jara.Fit]:
    """The real populations that were counted, above zero, in fifteen years or more."""
    table = pd.read_csv(real_data("field/T_Palearctic_mammalia_pops.txt"), sep="\t")
    for _, rows in table.groupby("ID"):
        counts = rows.groupby("year")["popvalue"].mean()
        if (counts > 0).sum() >= 15:
            counts = counts.reindex(range(counts.index[0], counts.index[-1] + 1))
            yield jara.fit(
                jara.Series(counts.index.to_numpy(), ("count",), counts.to_numpy()[:, None]), draws=DRAWS
            )


def flicker() -> Iterator[list[str]]:
    """How often a back-calculated category is not that of the year before. All take the same generation length."""
    fits = list(mammals())
    for length in (3, 8):
        tables = [as_counted(fit, generation_length=length).by_year for fit in fits]
        ranks = [table["category"].map(CATEGORIES.index).to_numpy() for table in tables]
        steps, threatened = np.abs(np.concatenate([np.diff(own) for own in ranks])), np.concatenate(ranks) < 3
        shares = ((steps > 0).mean(), (steps > 1).mean(), threatened.mean())
        yield [str(length), str(len(fits)), str(len(steps)), *(f"{share:.1%}" for share in shares)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--replicates", type=int, default=80)
    parser.add_argument("--species", type=int, default=20)
    given = parser.parse_args()
    headings = ["Simulated group", "Coverage, all years", "Coverage, last year", "Bias, last year"]
    print_table(headings, coverage(given.replicates, given.species))
    print("\nThe Red List Index (and as listed) of 500 species without a trend:\n")
    print_table(["Generation length", "1995", "2000", "2010", "2020", "2024"], drift(500))
    headings = ["Generation length", "Populations", "Yearly steps", "Changed", "By two or more", "Threatened"]
    print_table(headings, flicker())


if __name__ == "__main__":
    main()
