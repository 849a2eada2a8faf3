"""Time the exact engine beside PyMC on the four kinds of model that the default can choose, and compare their answers.

    python benchmarks/samplers.py [MODEL ...]

The published model, which the default keeps where it suits, is timed by against_jags.py. Each engine has a fresh
process, and is timed in CPU seconds from a Series to a Fit. The first fit includes loading Numba or PyMC, and whatever
PyMC must compile. A later fit by the exact engine is the median of three other seeds. The engines agree if the change
of the total from the first year to the last, its limits and every probability are within Monte Carlo error, by the
rule of a dossier's cross-check.
"""

import argparse
import json
import sys
import time
from dataclasses import replace
from typing import Any

import numpy as np
from common import print_table, r_package_series, run_process, seconds

import jara_core as jara
from jara_core.base.estimates import Interval, percent_change
from jara_core.dossier.agreement import compare
from jara_core.models.inference_data import convergence
from jara_core.redlist.outcome import Outcome, outcome_of
from jara_core.redlist.thresholds import Bands

MODELS = {
    "linked": "Linked colonies: gannet",
    "linked-counts": "Linked counts: simulated seabird, thinned to 1 in 500",
    "counts": "One series of counts: one of those colonies",
    "undetected": "Undetected zeros: smoothhound, lowest tenth made 0",
}


def data(name: str) -> tuple[jara.Series, str]:
    if name == "linked":
        return r_package_series("Cape_gannet"), "census"
    if name == "undetected":
        series = r_package_series("SmoothhoundShark")
        low = series.values < np.nanquantile(series.values, 0.1, axis=0)
        return replace(series, values=np.where(low, 0, series.values)), "relative"
    series = jara.example("seabird").read()
    thinned = np.random.default_rng(0).poisson(np.nan_to_num(series.values) / 500)
    counts = np.where(np.isnan(series.values), np.nan, thinned)
    if name == "linked-counts":
        return replace(series, values=counts), "census"
    return jara.Series(series.years, series.names[-1:], counts[:, -1:]), "census"


def work(name: str, engine: str) -> None:
    (series, model), fits = data(name), list[jara.Fit]()

    def job() -> None:
        fits.append(jara.fit(series, model=model, engine=engine, seed=len(fits) + 1))

    first = seconds(job, 1, time.process_time)
    later = seconds(job, 3, time.process_time) if engine == "exact" else None
    sampling, totals = fits[0].sampling, fits[0].trajectories.log_total
    changes = percent_change(totals[-1] - totals[0])
    effective = convergence([changes.reshape(sampling.chains, -1)])[0]
    found = {"first": first, "later": later, "effective": effective, "r_hat": sampling.r_hat}
    print(json.dumps(found | {"divergences": sampling.divergences, "changes": changes.tolist()}))


def outcome(run: dict[str, Any]) -> Outcome:
    return outcome_of(np.array(run["changes"]), Bands(), Interval())


def row(name: str) -> list[object]:
    ours, theirs = runs = [
        json.loads(run_process([sys.executable, __file__, name, "--worker", engine]).output.splitlines()[-1])
        for engine in ("exact", "pymc")
    ]
    effective = min(run["effective"] for run in runs)
    agree = all(item.agrees for item in compare(outcome(ours), outcome(theirs).to_dict(), effective))
    return [
        MODELS[name],
        f"{ours['first']:.2f}, {ours['later']:.2f}; {theirs['first']:.0f}",
        f"{theirs['first'] / ours['first']:.0f}, {theirs['first'] / ours['later']:.0f}",
        "; ".join(f"{run['effective']:,.0f}" for run in runs),
        "; ".join(f"{run['r_hat']:.3f}" for run in runs),
        theirs["divergences"],
        "; ".join(
            "{median:+.1f} ({lower:+.1f} to {upper:+.1f})".format(**outcome(run).change.to_dict())
            for run in runs
        ),
        "yes" if agree else "NO",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="*", default=list(MODELS), help=", ".join(MODELS))
    parser.add_argument("--worker", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.worker:
        work(given.models[0], given.worker)
        return
    headings = ["Model", "Seconds: exact first, later; PyMC", "Times faster", "Effective draws of the change"]
    print_table([*headings, "R-hat", "Divergences", "Change, %", "Agree"], map(row, given.models))


if __name__ == "__main__":
    main()
