"""The simple estimators beside JARA's answer, for any fitted data."""

from typing import Any

import numpy as np
import pandas as pd

from jara_core.messages import JaraError, listing
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.simulation.estimators import CHOICES, Lines, fit_lines, spanned_share, window_change
from jara_core.trajectories import log_sum

ESTIMATORS = {
    "jara": "JARA",
    "regression": "Regression, all years",
    "regression_window": "Regression, window only",
    "two_point": "Two-point, window's ends",
    "first_last": "Two-point, first and last",
}
_TAKES = {
    "regression": "all observations",
    "regression_window": "the observations inside the window",
    "two_point": "the two observations nearest the window's ends",
    "first_last": "the first and last observation",
}
_COMBINED = {
    "shared": "with one slope for all and a level for each",
    "sum": "added up at the window's ends",
    "geometric-mean": "averaged at the window's ends (geometric mean)",
    "mean": "averaged at the window's ends (mean)",
    "median": "averaged at the window's ends (median)",
}
_COLUMNS = (
    "estimator", "title", "change", "lower", "upper", "category", "start", "end",
    "series", "observations", "observed_share", "basis",
)  # fmt: skip


def compare_estimators(assessment: Assessment) -> pd.DataFrame:
    """JARA's change beside those of the two-point and regression methods, over the same window and data.

    There is a row for each of ``ESTIMATORS``. ``change`` is in percent, and ``category`` is the one in which it
    lies. Only JARA has ``lower`` and ``upper`` limits. ``series`` and ``observations`` count what was used,
    ``observed_share`` is the share of the window that needed no extrapolation, and ``basis`` says it in words.
    An estimator that the data cannot support has no change, and its basis says why.
    """
    if not isinstance(assessment, Assessment) or assessment.fit is None:
        raise JaraError(
            "The simple estimators need the observations behind an assessment. Pass what assess returns for a Fit."
        )
    fit, window = assessment.fit, assessment.window
    rows = [_jara_row(assessment, fit), *(_simple_row(name, assessment, fit) for name in CHOICES)]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.assign(
        estimator=list(ESTIMATORS), title=list(ESTIMATORS.values()), start=window.start, end=window.end
    )


def _jara_row(assessment: Assessment, fit: Fit) -> dict[str, Any]:
    model, change = fit.specification, assessment.change
    return {
        "change": change.median,
        "lower": change.lower,
        "upper": change.upper,
        "category": assessment.category.by_median,
        "series": len(model.names),
        "observations": int(model.observed.sum()),
        "observed_share": assessment.window.observed_share,
        "basis": f"The posterior median and {change.interval} of the {model.model} model, from all observations.",
    }


def _simple_row(estimator: str, assessment: Assessment, fit: Fit) -> dict[str, Any]:
    model, window = fit.specification, assessment.window
    lines = fit_lines(estimator, model.years, model.values, window)
    counts = {"series": len(lines.columns), "observations": int(lines.used.sum())}
    if not len(lines.columns):
        basis = f"No estimate: no series has two observations that bear on {window.start} to {window.end}."
        return {**counts, "observed_share": 0.0, "basis": basis}
    rule = "shared" if model.shares_state else fit.trajectories.rule
    change, share = window_change(lines, window, rule), spanned_share(lines, window, rule)
    sentences = [_method(estimator, lines, rule), *_cautions(lines, assessment, fit, share)]
    return counts | {
        "change": change,
        "category": assessment.bands.category(change),
        "observed_share": share,
        "basis": " ".join(sentences),
    }


def _method(estimator: str, lines: Lines, rule: str) -> str:
    first, last = lines.spans
    if len(first) == 1:
        return f"A log-linear trend through {_TAKES[estimator]}, {first[0]} to {last[0]}."
    return (
        f"A log-linear trend through {_TAKES[estimator]} in each of {len(first)} series (starting "
        f"{_when(first.min(), first.max())}, ending {_when(last.min(), last.max())}), {_COMBINED[rule]}."
    )


def _when(earliest: int, latest: int) -> str:
    return f"in {earliest}" if earliest == latest else f"between {earliest} and {latest}"


def _cautions(lines: Lines, assessment: Assessment, fit: Fit, share: float) -> list[str]:
    model, window, cautions = fit.specification, assessment.window, []
    if share < 0.995:
        cautions.append(f"It is extrapolated over {1 - share:.0%} of {window.start} to {window.end}.")
    if omitted := [name for column, name in enumerate(model.names) if column not in lines.columns]:
        cautions.append(f"Left out, for want of two such observations: {listing(omitted, 30)}.")
    if omitted and model.model == "census":
        start, end = (_omitted_share(lines, assessment, year) for year in (window.start, window.end))
        cautions.append(
            f"By JARA's fit, that is {start:.0%} of the total at the start and {end:.0%} at the end."
        )
    names = [model.names[column] for column in lines.columns]
    as_read = fit.series.to_frame().reindex(model.years)[names].to_numpy()
    if zeros := np.count_nonzero(lines.used & (as_read == 0)):
        cautions.append(
            f"It depends on the stand-in for zero, in {zeros} of its {lines.used.sum()} observations."
        )
    return cautions


def _omitted_share(lines: Lines, assessment: Assessment, year: int) -> float:
    log_parts, _ = assessment.outlook.parts(year)
    return float(1 - np.median(np.exp(log_sum(log_parts[lines.columns]) - log_sum(log_parts))))
