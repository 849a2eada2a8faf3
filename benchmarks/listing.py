"""How often the default listing is right: on simulated populations, and on real records cut to eight years.

python benchmarks/listing.py [--runs 1000] [--seed 2]

Everything goes through ``fit`` and ``assess`` with their default settings, and any far count is taken as real.
The exit status is 1 if a target is missed.
"""

import argparse
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from calibration import hindcasts, learn
from common import as_counted, real_data
from populations import KINDS, real_records, simulated

import jara_core as jara
from jara_core.redlist.forecast import LEARNED, Constants, centre_and_scale
from jara_core.redlist.thresholds import CATEGORIES, Bands

# Each with its file, model, generation length and official category.
LISTED = {
    "African penguin": ("field/Afr_penguin_2023_JARAinput", "census", 10, "CR"),
    "Soupfin shark": ("field/SoupfinShark", "relative", 23, "CR"),
    "Cape gannet": ("published/Cape_gannet", "census", 20.2, "EN"),
    "Yellowspotted skate": ("published/Yellowspot_skate", "relative", 12, "VU"),
}


def simulated_shares(runs: int, seed: int) -> pd.DataFrame:
    rows = {}
    for name, kind in KINDS.items():
        fits = map(jara.fit, simulated(name, runs, seed))
        found = [as_counted(fit, generation_length=kind.generation_length).category for fit in fits]
        right = float(np.isin(found, kind.right).mean())
        rows[name] = {"right": right, "error": np.sqrt(right * (1 - right) / runs), "wanted": kind.wanted}
    return pd.DataFrame(rows).T.astype(float)


def _rank(category: str) -> int:
    """NT counts with LC."""
    return min(CATEGORIES.index(category), CATEGORIES.index("NT"))


def _fitted(kind: str) -> Iterator[tuple[pd.Series, jara.Fit]]:
    for case, series in real_records(real_data("hindcast"), kind):
        yield case, jara.fit(series, model="census" if case["kind"] == "census" else "relative")


def constants_without_each_source() -> dict[str, Constants]:
    """The constants of the doubt beyond the data, as each source's records would meet them: learned from the others."""
    cases, _ = hindcasts(real_data("hindcast"), ["calibrated, as shipped"])
    return {source: learn(cases[cases["source"] != source]) for source in cases["source"].unique()}


def _using(constants: Constants) -> AbstractContextManager[object]:
    return patch("jara_core.redlist.doubt.centre_and_scale", partial(centre_and_scale, constants=constants))


def real_listings(constants: Mapping[str, Constants]) -> pd.DataFrame:
    """A listing is too high, or too low, if it is two categories from what the whole record gives."""
    rows = []
    for case, fit in _fitted("listing"):
        with _using(constants.get(case["source"], LEARNED)):
            result = as_counted(fit, generation_length=5)
        past, worst = (100 * np.expm1(case[name]) for name in ("past", "worst"))
        change, rank = result.reductions["A2"].change, _rank(result.category)
        rows.append(
            {
                "source": case["source"],
                "too high": _rank(Bands().category(worst)) - rank >= 2,
                "too low": rank - _rank(Bands().category(past)) >= 2,
                "A2 holds": change.lower <= past <= change.upper,
                "A2 error": abs(np.log1p(change.median / 100) - case["past"]),
                "CR": rank == 0,
                "rightly CR": rank == 0 and Bands().category(worst) == "CR",
                "LC to CR": result.listing.plausible_range == ("CR", "LC"),
            }
        )
    return pd.DataFrame(rows)


def real_futures(constants: Mapping[str, Constants]) -> pd.DataFrame:
    """Whether the interval of the next 10 or 20 years held what followed, and whether a decline did."""
    rows = []
    for case, fit in _fitted("forecast"):
        with _using(constants[case["source"]]):
            result = as_counted(fit, generation_length=5)
            change = result.change_between(case["present"], case["target"])
        carry, followed = result.evaluation.population.carry, 100 * np.expm1(case["realised"])
        assert carry
        rows.append(
            {"carried": carry.later, "holds": change.lower <= followed <= change.upper, "fell": followed < 0}
        )
    return pd.DataFrame(rows)


def listed_species() -> Iterator[tuple[str, str, jara.Assessment]]:
    for name, (file, model, length, official) in LISTED.items():
        path = real_data(f"{file}.csv")
        se = path.with_stem(f"{path.stem}_se")
        fit = jara.fit(jara.read_series(path, se=se if se.exists() else None), model=model)
        yield name, official, jara.assess(fit, generation_length=length)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="simulated populations of each kind")
    parser.add_argument("--seed", type=int, default=2, help="the rule was designed on seed 1")
    options, missed = parser.parse_args(), []
    for name, official, result in listed_species():
        print(f"{name}, officially {official}: {result.listing.headline}")
        missed += [name] if result.category != official else []
    constants = constants_without_each_source()
    real = real_listings(constants)
    shares = real.drop(columns="source").mean()
    print(
        real.groupby("source").mean().round(3).to_string(),
        shares.round(3),
        real[["CR", "rightly CR"]].sum(),
        sep="\n\n",
    )
    targets = {"too high": (0, 0.05), "too low": (0, 0.08), "A2 holds": (0.9, 0.98), "A2 error": (0, 1.05)}
    missed += [name for name, (low, high) in targets.items() if not low <= shares[name] <= high]
    print(real_futures(constants).groupby("carried").agg(["size", "mean"]).round(3), flush=True)
    table = simulated_shares(options.runs, options.seed)
    print(table.round(3))
    if missed := missed + list(table.index[table["right"] < table["wanted"]]):
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
