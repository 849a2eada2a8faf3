"""How often each check says caution on data simulated from the model. Run this file to print the rates."""

import sys
from collections import Counter

import numpy as np
from conftest import as_series, simulated_values

import jara_core as jara
from jara_core.diagnostics.diagnose import diagnose
from jara_core.diagnostics.retrospective import retrospective
from jara_core.redlist.assessment import assessment_of

CASES = {
    "1 series": ("relative", 1, 200, "logs"),
    "4 indices": ("relative", 4, 200, "logs"),
    "26 indices": ("relative", 26, 50, "logs"),
    "26 colonies": ("census", 26, 50, "logs"),
    "small counts": ("relative", 1, 100, "counts"),
    "8 colonies with zeros": ("census", 8, 50, "counts"),
    "3 indices with zeros": ("relative", 3, 100, "undetected"),
}


def cautions(model, count, seed, kind):
    values = simulated_values(seed, count, shared=model == "relative", trend=-0.02 * (seed % 2))
    if kind == "counts":
        means = values * 3 / np.nanmean(values, axis=0).min()
        values = np.where(np.isnan(means), np.nan, np.random.default_rng(seed).poisson(np.nan_to_num(means)))
    elif kind == "undetected":
        values *= 0.88 ** np.arange(len(values))[:, None]
        values[values < np.nanmean(values, axis=0) / 10] = 0
    fit = jara.fit(as_series(values), model=model, draws=500, seed=seed)
    checks = diagnose(fit, checks="direction,runs,predictive,loo,convergence")
    checks["retrospective"] = retrospective(assessment_of(fit, {"generation_length": 8})).check
    found = {name: int(check.verdict == "caution") for name, check in checks.items()}
    return found | {"runs, unadjusted": int((checks["runs"].table["p_value"] < 0.05).any())}


if __name__ == "__main__":
    for label in sys.argv[1:] or CASES:
        model, count, repeats, kind = CASES[label]
        totals = Counter()
        for seed in range(repeats):
            totals.update(cautions(model, count, seed, kind))
        print(label, {name: f"{total / repeats:.1%}" for name, total in totals.items()}, flush=True)
