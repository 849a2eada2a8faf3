"""How often a real record is asked about a far count, and how often a planted slip that decides a category is caught.

python benchmarks/slips.py [--runs 40] [--seed 1]

The exit status is 1 if 2% or more of the real records are asked, at any of the generation lengths.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from common import as_counted, print_table, real_data
from populations import real_records

import jara_core as jara
from jara_core.redlist.far_answers import unanswered

LENGTHS, DRAWS, MOST_ASKED = (3, 5, 10), 1000, 0.02


def records(kind: str) -> Iterator[jara.Series]:
    if kind != "thinned":
        yield from (series for _, series in real_records(real_data("hindcast"), kind))
        return
    for _, rows in pd.read_csv(real_data("hindcast/thinned_counts.csv")).groupby("case"):
        counts = rows.pivot(index="year", columns="site", values="count")
        counts = counts.reindex(range(counts.index.min(), counts.index.max() + 1))
        yield jara.Series(counts.index.to_numpy(), tuple(counts.columns), counts.to_numpy())


def is_asked(fit: jara.Fit, length: float) -> bool:
    try:
        jara.assess(fit, generation_length=length)
    except jara.AmbiguityError as question:
        return question.setting == "far_counts"
    return False


def real_shares() -> pd.DataFrame:
    rows = []
    for kind in ("forecast", "listing", "thinned"):
        for series in records(kind):
            census = len(series.names) > 1
            settings = jara.Settings(model="census" if census else "relative", draws=DRAWS)
            row: dict[str, object] = {"records": f"{kind}, {'censuses' if census else 'single series'}"}
            # Without a far count there can be no question, and so no fit is needed.
            fit = jara.fit(series, **settings.changed()) if unanswered(series, settings) else None
            asked = {f"asked at {length}": bool(fit and is_asked(fit, length)) for length in LENGTHS}
            rows.append(row | {"far count": bool(fit)} | asked)
    table = pd.DataFrame(rows)
    table = pd.concat([table, table.assign(records="all")])
    return table.groupby("records").mean().assign(cases=table.groupby("records").size())


def planted(error: float, years: int, runs: int, rng: np.random.Generator) -> list[object]:
    """Simulated trends with a fifth of their inner years uncounted, each clean and with one count out by ten times."""
    clean, deciding, caught = 0, 0, 0
    for _ in range(runs):
        logs = np.cumsum(rng.normal(rng.uniform(-0.06, 0.02), 0.04, years)) + rng.normal(0, error, years)
        values = np.round(2000 * np.exp(logs))[:, None]
        values[1:-1][rng.random(years - 2) < 0.2] = np.nan
        series, length = jara.Series(np.arange(2021 - years, 2021), ("simulated",), values), max(years / 3, 3)
        clean += is_asked(jara.fit(series, draws=DRAWS), length)
        rows = np.flatnonzero(np.isfinite(values))
        row = rng.choice(rows[[0, 1, len(rows) // 2, -2, -1]])
        values[row] = np.round(values[row] * rng.choice([0.1, 10]))
        fit = jara.fit(replace(series, values=values), draws=DRAWS)
        slipped = as_counted(fit, generation_length=length)
        if slipped.category != slipped.but(far_counts=f"{series.years[row]}=slip").category:
            deciding, caught = deciding + 1, caught + is_asked(fit, length)
    return [f"{error:.0%}", years, f"{clean} of {runs}", f"{caught} of {deciding}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    shares = real_shares()
    cases = shares.pop("cases").to_dict()
    print_table(
        ["Real records", "Cases", *(name.capitalize() for name in shares.columns)],
        ([name, cases[name], *(f"{share:.1%}" for share in row)] for name, row in shares.iterrows()),
    )
    rng = np.random.default_rng(given.seed)
    print_table(
        ["Error of counting", "Years", "Asked without a slip", "Deciding slips caught"],
        (planted(error, years, given.runs, rng) for error, years in product((0.1, 0.25), (8, 15, 30))),
    )
    sys.exit(int(max(shares[f"asked at {length}"]["all"] for length in LENGTHS) >= MOST_ASKED))


if __name__ == "__main__":
    main()
