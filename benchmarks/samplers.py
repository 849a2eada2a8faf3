"""Time the exact engine beside PyMC on the four models that are not Gaussian, and compare their answers.

    python benchmarks/samplers.py [MODEL ...]

Each engine has a fresh process, and is timed in CPU seconds from a Series to an Assessment. The first fit includes
loading ArviZ or PyMC, and whatever PyMC must compile. A later fit by the exact engine is the median of three other
seeds. The engines agree if the change, its limits and every probability are within Monte Carlo error, by the rule of
a dossier's cross-check.
"""

import argparse
import json
import sys
import time
from typing import Any

import numpy as np
from common import R_PACKAGE, print_table, r_package_series, run_process, seconds

import jara_core as jara
from jara_core.base.estimates import Interval
from jara_core.dossier.agreement import compare
from jara_core.models.inference_data import convergence
from jara_core.redlist.outcome import Outcome, outcome_of
from jara_core.redlist.published import published_window
from jara_core.redlist.thresholds import Bands

MODELS: dict[str, tuple[str, dict[str, Any]]] = {
    "student-t": ("Cape_gannet", {"likelihood": "student-t"}),
    "heavy-tailed": ("Cape_gannet", {"growth": "heavy-tailed"}),
    "poisson": ("seabird", {"likelihood": "poisson"}),
    "negative-binomial": ("seabird", {"likelihood": "negative-binomial"}),
}


def work(name: str, engine: str) -> None:
    data, options = MODELS[name]
    series = r_package_series(data) if data in R_PACKAGE else jara.example(data).read()
    length, results = R_PACKAGE[data][1] if data in R_PACKAGE else 12.0, list[jara.Assessment]()

    def job() -> None:
        fit = jara.fit(series, model="census", engine=engine, seed=len(results) + 1, **options)
        results.append(jara.assess(fit, generation_length=length))

    first = seconds(job, 1, time.process_time)
    later = seconds(job, 3, time.process_time) if engine == "exact" else None
    fit, changes = (
        results[0].fit,
        published_window(results[0].but(projection="constant").population).change.draws,
    )
    assert fit is not None
    effective = convergence([changes.reshape(fit.sampling.chains, -1)])[0]
    found = {"first": first, "later": later, "effective": effective, "r_hat": fit.sampling.r_hat}
    print(json.dumps(found | {"changes": changes.tolist()}))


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
        f"{name}, {MODELS[name][0]}",
        f"{ours['first']:.2f}, {ours['later']:.2f}; {theirs['first']:.0f}",
        f"{theirs['first'] / ours['first']:.0f}, {theirs['first'] / ours['later']:.0f}",
        "; ".join(f"{run['effective']:,.0f}" for run in runs),
        "; ".join(f"{run['r_hat']:.3f}" for run in runs),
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
    print_table([*headings, "R-hat", "Change, %", "Agree"], map(row, given.models))


if __name__ == "__main__":
    main()
