"""Checks that show in full what every result already warns of: its direction, and its support by data."""

import numpy as np
import pandas as pd

from jara_core.diagnostics.check import Check, Verdict
from jara_core.estimates import percent_change
from jara_core.models.cautions import opposite_direction
from jara_core.models.direction import direction, series_lines
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment

_UNSUPPORTED = ("mostly-projected", "mostly-backcast", "mostly-lapsed")


def direction_check(fit: Fit) -> Check:
    """A row for each series: ``series``, ``start``, ``end``, and the ``raw`` and ``fitted`` slopes.

    Slopes are in percent a year, over the series' own observed years. Statistics: ``raw`` and ``fitted`` for
    all series together.
    """
    model = fit.specification
    found = direction(model, fit.posterior)
    states = fit.posterior.log_abundance.mean(-1)[:, model.states]
    raw, fitted = (
        np.where(model.observed.sum(0) > 1, percent_change(series_lines(model.observed, values)[0]), np.nan)
        for values in (model.centred, states)
    )
    start, end = model.years[model.observed.argmax(0)], model.years[::-1][model.observed[::-1].argmax(0)]
    table = pd.DataFrame({"series": model.names, "start": start, "end": end, "raw": raw, "fitted": fitted})
    verdict: Verdict = "ok"
    if found.disagrees:
        verdict, sentence = "caution", opposite_direction(model, found).message
    elif found.clear:
        sentence = f"The fit runs the same way as the data: {found}."
    else:
        sentence = f"The data show no clear direction for the fit to contradict: {found}."
    overall = percent_change(np.array([found.raw, found.fitted])).tolist()
    figures = dict(zip(("raw", "fitted"), overall, strict=True))
    return Check("direction", "Direction of the trend", verdict, table, sentence, figures)


def support_check(fit: Fit, assessment: Assessment) -> Check:
    """A row for each year of the window: ``year``, and the number of series in each condition.

    A series is ``observed``, ``interpolated`` between observations, ``backcast`` before its first or
    ``projected`` after its last. Statistic: the window's ``observed_share``.
    """
    model, window = fit.specification, assessment.window
    years = np.arange(window.start, window.end + 1)
    observed = np.pad(model.observed, ((0, max(window.end - model.years[-1], 0)), (0, 0)))
    begun, continuing = np.logical_or.accumulate(observed), np.logical_or.accumulate(observed[::-1])[::-1]
    conditions = {
        "observed": observed,
        "interpolated": begun & continuing & ~observed,
        "backcast": ~begun,
        "projected": ~continuing,
    }
    counts = {name: cells[years - model.years[0]].sum(1) for name, cells in conditions.items()}
    table = pd.DataFrame({"year": years, **counts})
    warnings = [notice.message for notice in assessment.notices if notice.code in _UNSUPPORTED]
    if warnings:
        sentence = " ".join([*warnings, "The change rests more on the model than on counts; say so with it."])
    else:
        sentence = (
            f"The observations span {window.observed_share:.0%} of the window ({window.start} to {window.end}), "
            f"and {np.count_nonzero(counts['observed'])} of its {len(years)} years have at least one."
        )
    figures = {"observed_share": window.observed_share}
    return Check(
        "support", "Data behind the window", "caution" if warnings else "ok", table, sentence, figures
    )
