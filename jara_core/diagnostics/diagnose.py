"""Run every check of a fit. Those of direction, state and the time block are here too."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.estimates import Floats, Interval, from_log, percent_change
from jara_core.base.formatting import chance, percent
from jara_core.base.messages import JaraError, Message, join, joined, mention
from jara_core.base.settings import DiagnosticSettings
from jara_core.base.settings.group import described
from jara_core.base.trajectories import log_sum
from jara_core.diagnostics.check import SIGNIFICANCE, Check, Verdict, adjusted
from jara_core.diagnostics.comparison import dic_check, loo_check
from jara_core.diagnostics.convergence import convergence_check, monte_carlo_check
from jara_core.diagnostics.hindcast import hindcast
from jara_core.diagnostics.residuals import (
    amount,
    joint_index_check,
    log_residuals,
    predictive_check,
    residuals_check,
    runs_check,
)
from jara_core.models.fitting import direction, opposite_direction, series_lines
from jara_core.models.posterior import Fit
from jara_core.redlist.assessment import Assessment

# --- Checks that show in full what every result already warns of: its direction, and its support by data.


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
        sentence = join(
            " ", [*warnings, "The change rests more on the model than on counts; say so with it."]
        )
    else:
        sentence = (
            f"Over JARA's window ({window.start} to {window.end}), {window.coverage}, "
            f"and {np.count_nonzero(counts['observed'])} of its {len(years)} years have at least one observation."
        )
    figures = {"observed_share": window.observed_share}
    return Check(
        "support", "Data behind the window", "caution" if warnings else "ok", table, sentence, figures
    )


# --- Present and projected abundance, relative to reference years.


_COLLAPSE = 0.01
_REFERENCE_YEARS = 3


def _reference_span(fit: Fit, reference_years: tuple[int, int] | None) -> tuple[int, int]:
    """The first and last reference year, which must have been fitted."""
    years = fit.specification.years.tolist()
    first, last = reference_years or (years[0], years[:_REFERENCE_YEARS][-1])
    if not years[0] <= first <= last <= years[-1]:
        raise JaraError(
            Message(
                "{}: {} must be a first and a last year from {} to {}.",
                fit.specification.source,
                mention("reference_years", f"{first},{last}"),
                years[0],
                years[-1],
            )
        )
    return first, last


def relative_abundance(fit: Fit, assessment: Assessment | None, span: tuple[int, int]) -> dict[int, Floats]:
    """Draws of the total over its mean in the reference years, for the last year and the last projected one.

    That is the end of the window, or ``project_to`` if it is later. There is none where both lie in the past.
    """
    years = fit.specification.years
    log_total = (fit.trajectories if assessment is None else assessment.outlook.past).log_total
    reference = log_total[span[0] - years[0] : span[1] - years[0] + 1]
    totals = {int(years[-1]): log_total[-1]}
    if assessment is not None:
        final = max(assessment.window.end, assessment.settings.project_to or 0)
        totals[final] = assessment.outlook.log_total[assessment.outlook.row(final)]
    level = log_sum(reference) - np.log(len(reference))
    return {year: from_log(total - level) for year, total in totals.items()}


def state_check(fit: Fit, assessment: Assessment | None, span: tuple[int, int], interval: Interval) -> Check:
    """A row for the last year, and one for the last projected year if there is one.

    Columns: ``year``, ``projected``, the ratio's ``median``, ``lower`` and ``upper``, and
    ``probability_under_1_percent``. Statistics: ``reference_start`` and ``reference_end``.
    """
    ratios = relative_abundance(fit, assessment, span)
    draws = np.array(list(ratios.values()))
    table = interval.table(draws).assign(probability_under_1_percent=(draws < _COLLAPSE).mean(1))
    table.insert(0, "year", list(ratios))
    table.insert(1, "projected", table["year"] > fit.specification.years[-1])
    now, last = table.iloc[0], table.iloc[-1]
    reference = str(span[0]) if span[0] == span[1] else f"{span[0]} to {span[1]}"
    median, lower, upper = (f"{amount(100 * now[name])}%" for name in ("median", "lower", "upper"))
    sentence = (
        f"Abundance in {now['year']} was {median} of that in {reference} ({interval}: {lower} to {upper})"
    )
    if last["projected"]:
        sentence += f", and is projected to be {amount(100 * last['median'])}% in {last['year']}"
    sentence += f". The chance that it is under 1% by then is {chance(last['probability_under_1_percent'])}."
    figures = {"reference_start": span[0], "reference_end": span[1]}
    return Check("state", "State of the population", "info", table, sentence, figures)


# --- Did mean growth change at the time block?


def time_block_check(fit: Fit, interval: Interval) -> Check:
    """A row for each state.

    Columns: ``series``; the median expected growth ``before`` and ``after``, in percent a year; the ``median``,
    ``lower`` and ``upper`` of the effect on r; ``probability_increase``; and ``clear``, which allows for the
    number of states. Statistic: ``year``.
    """
    model, (drift, effect) = fit.specification, fit.posterior.trend
    assert model.time_block is not None
    before = drift - fit.posterior.variances.sigma**2 / 2
    rising = (effect > 0).mean(1)
    table = pd.DataFrame(
        {
            "series": model.state_names,
            "before": percent_change(np.median(before, axis=1)),
            "after": percent_change(np.median(before + effect, axis=1)),
            **interval.table(effect).to_dict("series"),
            "probability_increase": rising,
            "clear": adjusted(2 * np.minimum(rising, 1 - rising)) < SIGNIFICANCE,
        }
    )
    sentence = _one(table.iloc[0], model.time_block) if len(table) == 1 else _many(table, model.time_block)
    if not table["clear"].any():
        sentence += Message(
            " The data do not show a clear change, so compare the result without {@time_block}."
        )
    return Check("time_block", "Time-block effect", "info", table, sentence, {"year": model.time_block})


def _one(row: pd.Series, year: int) -> str:
    rose = row["probability_increase"]
    return (
        f"Mean growth was {percent(row['before'])} a year before {year} and {percent(row['after'])} from then on; "
        f"the chance that it {'improved' if rose > 0.5 else 'worsened'} is {chance(max(rose, 1 - rose))}."
    )


def _many(table: pd.DataFrame, year: int) -> str:
    better = table["median"] > 0
    sentence = (
        f"From {year} on, mean growth is estimated to be higher in {better.sum()} of {len(table)} series."
    )
    for word, side in (("improved", better), ("worsened", ~better)):
        if len(names := table["series"][side & table["clear"]]):
            sentence += f" It clearly {word} in {joined(names)}."
    return sentence


class Checks(dict[str, Check], Displayed):
    """Checks by name."""


@described(DiagnosticSettings)
def diagnose(result: Assessment | Fit, **options: Any) -> dict[str, Check]:
    """Check a fit against its data, and return each check under its name.

    Only the hindcast refits: it projects from up to three earlier years, to see what followed.

    Parameters
    ----------
    result : Assessment or Fit
        What to check. An assessment adds the checks of its window, its projection and its probabilities.

    Returns
    -------
    dict of str to Check
        Each check that applies. Read first those whose ``verdict`` is "caution".

    Raises
    ------
    JaraError
        If the assessment was made from draws, which have no data to compare with.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> checks = jara.diagnose(fit, checks=["residuals", "runs"])
    >>> checks["runs"].verdict
    'ok'
    >>> list(checks["residuals"].table)
    ['series', 'year', 'observed', 'fitted', 'residual']
    """
    settings = DiagnosticSettings.parse(options)
    assessment = result if isinstance(result, Assessment) else None
    fit = result.fit if isinstance(result, Assessment) else result
    if not isinstance(fit, Fit):
        raise JaraError(
            "Diagnostics compare a fit with its data, so they need a Fit or an Assessment made from one. "
            "Draws made elsewhere hold no counts: fit a table of counts first."
        )
    checks = _applicable(fit, assessment, _reference_span(fit, settings.reference_years))
    if assessment is not None:
        checks["hindcast"] = lambda: hindcast(assessment, through_pymc="hindcast" in settings.checks)
    for name in settings.checks:
        if name not in checks:
            needed = (
                Message("a fit with {@time_block}")
                if name == "time_block"
                else Message("an assessment, and so a {@generation_length}")
            )
            raise JaraError(Message("{}: the {} check needs {}.", fit.specification.source, name, needed))
    return Checks({name: checks[name]() for name in dict.fromkeys(settings.checks or checks)})


def _applicable(
    fit: Fit, assessment: Assessment | None, span: tuple[int, int]
) -> dict[str, Callable[[], Check]]:
    interval = Interval() if assessment is None else assessment.interval
    residuals = cache(lambda: log_residuals(fit))
    checks: dict[str, Callable[[], Check] | None] = {
        "direction": lambda: direction_check(fit),
        "support": None if assessment is None else lambda: support_check(fit, assessment),
        "residuals": lambda: residuals_check(fit, residuals()),
        "runs": lambda: runs_check(fit, residuals()),
        "predictive": lambda: predictive_check(fit),
        "loo": lambda: loo_check(fit),
        "dic": lambda: dic_check(fit),
        "convergence": lambda: convergence_check(fit),
        "monte_carlo": lambda: monte_carlo_check(fit, assessment),
        "state": lambda: state_check(fit, assessment, span, interval),
        "time_block": None
        if fit.specification.time_block is None
        else lambda: time_block_check(fit, interval),
        "joint_index": lambda: joint_index_check(fit, residuals(), interval),
    }
    return {name: check for name, check in checks.items() if check is not None}
