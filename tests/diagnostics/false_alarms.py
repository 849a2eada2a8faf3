"""How often each check says caution on data simulated from the model. Run this file to print the rates."""

import sys
from collections import Counter

from conftest import as_series, simulated_values

import jara_core as jara
from jara_core.diagnostics.diagnose import diagnose
from jara_core.diagnostics.retrospective import retrospective

CASES = {
    "1 series": ("relative", 1, 200),
    "4 indices": ("relative", 4, 200),
    "26 indices": ("relative", 26, 50),
    "26 colonies": ("census", 26, 50),
}


def cautions(model, count, seed):
    values = simulated_values(seed, count, shared=model == "relative", trend=-0.02 * (seed % 2))
    fit = jara.fit(as_series(values), model=model, draws=500, seed=seed)
    checks = diagnose(fit, checks="direction,runs,predictive,loo")
    checks["retrospective"] = retrospective(jara.assess(fit, generation_length=8)).check
    found = {name: int(check.verdict == "caution") for name, check in checks.items()}
    return found | {"runs, unadjusted": int((checks["runs"].table["p_value"] < 0.05).any())}


if __name__ == "__main__":
    for label in sys.argv[1:] or CASES:
        model, count, repeats = CASES[label]
        totals = Counter()
        for seed in range(repeats):
            totals.update(cautions(model, count, seed))
        print(label, {name: f"{total / repeats:.1%}" for name, total in totals.items()}, flush=True)
