"""The runs test: do a series' residuals stay on one side of the fit for too long?"""

import math
from dataclasses import asdict, dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from jara_core.arrays import Floats
from jara_core.diagnostics.check import Check, Verdict
from jara_core.diagnostics.multiplicity import SIGNIFICANCE, adjusted
from jara_core.diagnostics.predictive import replicates
from jara_core.messages import listing
from jara_core.models.result import Fit
from jara_core.randomness import generator

# Control-chart constants for ranges of two values: the mean range in standard deviations, and its upper limit.
_MEAN_RANGE, _WIDEST_RANGE = 1.128, 3.267
# With fewer residuals, not even a perfect split into two runs is significant.
_FEWEST_TO_FAIL = 6


@dataclass(frozen=True)
class Runs:
    """One series' test. Residuals are expected within ± ``limit``. NaN stands where there are too few."""

    observations: int
    runs: int
    expected_runs: float
    p_value: float
    limit: float


def runs_test(residuals: Floats, sides: Floats | None = None) -> Runs:
    """Test signs about zero, one-sided for too few runs, by the normal approximation.

    Where all n signs agree, that approximation has no variance, and p is the chance of n equal coin tosses.
    ``sides``, if given, supplies the signs.
    """
    sides = residuals if sides is None else sides
    signs = np.sign(sides[sides != 0])
    count = len(signs)
    runs = int(np.count_nonzero(np.diff(signs))) + (count > 0)
    pairs = 2 * int((signs > 0).sum()) * int((signs < 0).sum())
    expected = 1 + pairs / count if count else math.nan
    if count < 3:
        p_value = math.nan
    elif pairs == 0:
        p_value = 0.5 ** (count - 1)
    else:
        p_value = NormalDist(expected, math.sqrt(pairs * (pairs - count) / (count**2 * (count - 1)))).cdf(
            runs
        )
    return Runs(len(residuals), runs, expected, p_value, _limit(residuals))


def _limit(residuals: Floats) -> float:
    ranges = np.abs(np.diff(residuals))
    if not len(ranges):
        return math.nan
    return float(3 * ranges[ranges <= _WIDEST_RANGE * ranges.mean()].mean() / _MEAN_RANGE)


def _sides(fit: Fit, column: int) -> Floats | None:
    """For counts, where each ranks among its replicates, with ties broken at random.

    Where few animals are expected, a long row of zeros is no surprise, though their residuals share a sign.
    """
    model = fit.specification
    if model.counts is None:
        return None
    excess = np.log(model.values[model.observed[:, column], column, None]) - replicates(fit, column)
    split = generator(fit.settings.seed, f"ties {model.names[column]}").random(len(excess))
    return (excess > 0).mean(1) + split * (excess == 0).mean(1) - 0.5


def runs_check(fit: Fit, residuals: Floats) -> Check:
    """A row for each series: ``series``, the fields of ``Runs``, ``adjusted_p_value`` and ``flagged``."""
    model = fit.specification
    table = pd.DataFrame(
        {
            "series": name,
            **asdict(runs_test(residuals[model.observed[:, column], column], _sides(fit, column))),
        }
        for column, name in enumerate(model.names)
    )
    table["adjusted_p_value"] = adjusted(table["p_value"].where(table["observations"] >= _FEWEST_TO_FAIL))
    table["flagged"] = table["adjusted_p_value"] < SIGNIFICANCE
    verdict, sentence = _finding(table, model.shares_state and len(model.names) > 1)
    return Check("runs", "Runs test", verdict, table, sentence)


def _finding(table: pd.DataFrame, shared_trend: bool) -> tuple[Verdict, str]:
    tested = table.dropna(subset="adjusted_p_value")
    if tested.empty:
        return "info", f"No series has the {_FEWEST_TO_FAIL} observations that a runs test needs."
    if table["flagged"].any():
        advice = (
            "The series may not follow one population: look for a change of method or area, and compare a "
            "fit without them (--exclude-series) or with --model mixed."
            if shared_trend
            else "The fit may be smoothing over real change: compare a smaller --fixed-error, or a --time-block."
        )
        return "caution", (
            f"The observations of {listing(table['series'][table['flagged']])} stay above or below the fit "
            f"for longer than chance explains. {advice}"
        )
    sentence = "No series stays above or below the fit for longer than chance explains."
    if len(borderline := tested["series"][tested["p_value"] < SIGNIFICANCE]):
        sentence += f" Taken alone, {listing(borderline)} would fail, but {len(tested)} series were tested."
    if untested := len(table) - len(tested):
        sentence += f" {untested} of the {len(table)} had too few observations to test."
    return "ok", sentence
