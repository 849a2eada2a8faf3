"""The posterior predictive check: is the scatter of the data like that which the model would produce?"""

import numpy as np
import pandas as pd

from jara_core.arrays import Floats
from jara_core.diagnostics.check import Check, Verdict
from jara_core.diagnostics.multiplicity import SIGNIFICANCE, adjusted
from jara_core.messages import listing
from jara_core.models.result import Fit
from jara_core.randomness import generator


def replicates(fit: Fit, column: int) -> Floats:
    """The logs of one series' observations as the fit would have made them, by observation and draw."""
    model = fit.specification
    rng = generator(fit.settings.seed, f"replicate {model.names[column]}")
    return fit.replicate(column, rng)[model.observed[:, column]]


def discrepancies(fit: Fit) -> tuple[Floats, Floats]:
    """Σ (log y − mean)² / variance of the observations, and of their replicates, each by series and draw."""
    model = fit.specification
    actual, replicated = np.empty((2, len(model.names), fit.trajectories.draws))
    for column, observed in enumerate(model.observed.T):
        mean, variance = (item[observed] for item in fit.expected(column))
        replicate = replicates(fit, column)
        actual[column] = ((np.log(model.values[observed, column, None]) - mean) ** 2 / variance).sum(0)
        replicated[column] = ((replicate - mean) ** 2 / variance).sum(0)
    return actual, replicated


def predictive_check(fit: Fit) -> Check:
    """A row for each series: ``series``, ``observations``, ``discrepancy``, ``replicated``, ``p_value``, ``scatter``.

    The discrepancies are medians. ``p_value`` is the share of draws whose replicated discrepancy is the larger,
    and the statistic of that name is the same for all series together. ``scatter`` is ``more``, ``less`` or
    ``as expected``, after allowing for the number of series.
    """
    model = fit.specification
    actual, replicated = discrepancies(fit)
    p_values, overall = _exceeding(replicated, actual), float(_exceeding(replicated.sum(0), actual.sum(0)))
    more, less = (adjusted(tail) < SIGNIFICANCE / 2 for tail in (p_values, 1 - p_values))
    table = pd.DataFrame(
        {
            "series": model.names,
            "observations": model.observed.sum(0),
            "discrepancy": np.median(actual, axis=1),
            "replicated": np.median(replicated, axis=1),
            "p_value": p_values,
            "scatter": np.select([more, less], ["more", "less"], "as expected"),
        }
    )
    verdict, sentence = _finding(fit, table, overall)
    return Check("predictive", "Predictive check", verdict, table, sentence, {"p_value": overall})


def _exceeding(replicated: Floats, actual: Floats) -> Floats:
    """Small counts can be replicated exactly, and such a tie counts as half."""
    return (1 + np.sign(replicated - actual).mean(-1)) / 2


def _finding(fit: Fit, table: pd.DataFrame, overall: float) -> tuple[Verdict, str]:
    more, less = (table["series"][table["scatter"] == kind] for kind in ("more", "less"))
    per_series = 0 < len(fit.specification.group_names) < len(table)
    groups = "--variance-groups per-series"
    figure = f"(overall p = {overall:.2f}; 0.5 is ideal)"
    if len(more) or overall < SIGNIFICANCE / 2:
        remedy = groups if per_series else "a larger --fixed-error"
        if fit.specification.likelihood == "poisson":
            remedy = "--likelihood negative-binomial"
        return "caution", (
            f"The observations{_of(more)} scatter more than the model allows {figure}, so they are trusted "
            f"too much. Check them for mistakes, and compare {remedy}."
        )
    if overall > 1 - SIGNIFICANCE / 2:
        return "info", (
            f"The observations scatter less than the model assumes {figure}, so the trend may be smoother than "
            "it need be. If they are really that precise, compare a smaller --fixed-error; if they are a "
            "model's output, their smoothness hides uncertainty."
        )
    if len(less):
        return "info", (
            f"The observations{_of(less)} scatter less than the model assumes {figure}, so they may count for "
            f"too little. Compare {groups if per_series else 'a smaller --fixed-error'}."
        )
    return "ok", f"Data simulated from the fit scatter about as much as the real observations {figure}."


def _of(names: pd.Series) -> str:
    return f" of {listing(names)}" if len(names) else ""
