"""Run every check of a fit. Those of direction, state and the time block are here too."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import get_args

import numpy as np
import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.estimates import Floats, Interval, from_log, percent_change
from jara_core.base.formatting import chance, percent
from jara_core.base.messages import JaraError, Message, join, joined, mention
from jara_core.base.settings import DiagnosticSettings
from jara_core.base.settings.diagnostics import CheckName
from jara_core.base.settings.group import described
from jara_core.base.trajectories import log_sum
from jara_core.diagnostics.check import SIGNIFICANCE, Check, Verdict, adjusted
from jara_core.diagnostics.comparison import dic_check, loo_check
from jara_core.diagnostics.convergence import convergence_check, monte_carlo_check
from jara_core.diagnostics.hindcast import hindcast
from jara_core.diagnostics.listings import carries, members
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
from jara_core.redlist.absence import none_since
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.cautions import unobserved_ends
from jara_core.redlist.zero_runs import in_zero_runs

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
    advice = ""
    if found.disagrees:
        notice = opposite_direction(model, found)
        verdict, sentence, advice = "caution", notice.finding, notice.advice
    elif found.clear:
        sentence = f"The fit runs the same way as the data: {found}."
    else:
        sentence = f"The data show no clear direction for the fit to contradict: {found}."
    if model.fits_zeros and model.zero.any():
        limit = "its limit of detection" if model.undetected else "half a count"
        sentence += f" For the raw slope alone, a zero is taken as {limit}."
    overall = percent_change(np.array([found.raw, found.fitted])).tolist()
    figures = dict(zip(("raw", "fitted"), overall, strict=True))
    return Check("direction", "Direction of the trend", verdict, table, sentence, figures, advice)


def support_check(assessment: Assessment) -> Check:
    """A row for each year of the window: ``year``, and the number of series or regions in each condition.

    A series is ``observed``, ``interpolated`` between observations, ``backcast`` before its first or
    ``projected`` after its last. Statistic: the window's ``observed_share``.
    """
    window = assessment.window
    data = assessment.fit.specification if assessment.fit else assessment.population.past
    years = np.arange(window.start, window.end + 1)[:, None]
    seen = [data.years[column] for column in data.observed.T if column.any()]
    observed = np.hstack([np.isin(years, own) for own in seen])
    backcast, projected = years < [own[0] for own in seen], years > [own[-1] for own in seen]
    conditions = {
        "observed": observed,
        "interpolated": ~(observed | backcast | projected),
        "backcast": backcast,
        "projected": projected,
    }
    table = pd.DataFrame({"year": years[:, 0]} | {name: cells.sum(1) for name, cells in conditions.items()})
    verdict, doubts = _support(assessment)
    name = "the published window" if assessment.published else f"the {window.criterion} window"
    finding = (
        f"Over {name} ({window.start} to {window.end}), {window.coverage}, and {observed.any(1).sum()} of its "
        f"{len(years)} years have at least one observation."
    )
    return Check(
        "support",
        "Data behind the window",
        verdict,
        table,
        join(" ", [finding, *doubts]),
        {"observed_share": window.observed_share},
        "Say so wherever you quote the change." if verdict == "caution" else "",
        brief=doubts[0] if verdict == "caution" else finding,
    )


def _support(assessment: Assessment) -> tuple[Verdict, list[str]]:
    window = assessment.window
    warned = [notice.finding for notice in assessment.notices if notice.code in _UNSUPPORTED]
    doubts = warned
    if assessment.fit:
        doubts = [notice.finding for notice in unobserved_ends(assessment.outlook, window)]
    elif window.observed_share < 0.5:
        doubts = [
            f"By weight, the regions were observed over {window.observed_share:.0%} of the window.",
            *warned,
        ]
    if not doubts:
        return "ok", []
    past = assessment.reductions[assessment.settings.criterion].window
    if assessment.listing.category == "LC" and not (
        assessment.published or warned or past.observed_share < 0.5
    ):
        return "info", [
            f"That window only comes nearest to a threshold. Over the past one ({past.start} to {past.end}), "
            f"{past.coverage}."
        ]
    return "caution", [*doubts, "The change rests more on assumptions than on counts."]


# --- Present and projected abundance, relative to reference years.


_COLLAPSE = 0.01
_REFERENCE_YEARS = 3


def _reference_span(fit: Fit, reference_years: tuple[int, int] | None) -> tuple[int, int]:
    """The first and last reference year, which must have been fitted. By default, a first run of zeros is skipped."""
    years = fit.specification.years.tolist()
    usual = years[in_zero_runs(fit).argmin() :][:_REFERENCE_YEARS]
    first, last = reference_years or (usual[0], usual[-1])
    if not years[0] <= first <= last <= years[-1]:
        words = "{}: {} must be a first and a last year from {} to {}."
        given = mention("reference_years", f"{first},{last}")
        raise JaraError(Message(words, fit.specification.source, given, years[0], years[-1]))
    return first, last


def relative_abundance(fit: Fit, assessment: Assessment | None, span: tuple[int, int]) -> dict[int, Floats]:
    """Draws of the total over its mean in the reference years, for the last year and the last projected one.

    That is the end of the window, or ``project_to`` if it is later. There is none where both lie in the past.
    """
    years = fit.specification.years
    log_total = (fit.trajectories if assessment is None else assessment.population.past).log_total
    reference = log_total[span[0] - years[0] : span[1] - years[0] + 1]
    last, level = int(years[-1]), log_sum(reference) - np.log(len(reference))
    ratios = {last: log_total[-1] - level}
    if assessment:
        outlook, final = assessment.outlook, max(assessment.window.end, assessment.settings.project_to or 0)
        every = outlook.plausible(outlook.log_total - level)
        # A listing fills empty last years in its own way.
        if assessment.settings.follows_counts:
            ratios[last] = every[outlook.row(last)]
        if final > last:
            ratios[final] = every[outlook.row(final)]
    return {year: from_log(ratio) for year, ratio in ratios.items()}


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
        level = assessment and assessment.settings.follows_counts and not carries(assessment)
        how = "with no trend carried on it is" if level else "is projected to be"
        sentence += f", and {how} {amount(100 * last['median'])}% in {last['year']}"
    sentence += f". The chance that it is under 1% by then is {chance(last['probability_under_1_percent'])}."
    if since := assessment.population.none_since if assessment else none_since(fit):
        table, sentence = (
            table[:0],
            f"Every count from {since} on was zero, so no share of {reference} is estimated.",
        )
    elif in_zero_runs(fit)[np.isin(fit.specification.years, range(span[0], span[1] + 1))].all():
        table, sentence = table[:0], f"None were counted in {reference}, so no share of that is estimated."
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
    advice = ""
    if not table["clear"].any():
        sentence += " The data do not show a clear change."
        advice = Message("Compare the result without {@time_block}.")
    return Check(
        "time_block", "Time-block effect", "info", table, sentence, {"year": model.time_block}, advice
    )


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
def diagnose(
    result: Assessment | Fit,
    *,
    checks: Sequence[str] | str | None = (),
    reference_years: Sequence[int] | str | None = None,
) -> dict[str, Check]:
    """Check a fit against its data, and return each check under its name.

    Only the hindcast refits: it projects from up to three earlier years, to see what followed.

    Parameters
    ----------
    result : Assessment or Fit
        What to check. An assessment adds the checks of its window, its projection and its probabilities.

    Returns
    -------
    dict of str to Check
        Each check that applies. Read first those whose ``verdict`` is "caution". For regions, ``support`` and
        ``monte_carlo`` are of the whole, and the others stand under each fitted region's name, as ``"North: runs"``.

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
    settings = DiagnosticSettings.of(locals())
    whole = result if isinstance(result, Assessment) else None
    own = members(whole) if whole else {}
    fits = {name: item.fit for name, item in own.items() if item.fit}
    if isinstance(result, Fit):
        fits = {"": result}
    if not fits:
        raise JaraError(
            "Diagnostics compare a fit with its data, so they need a Fit or an Assessment made from one. "
            "Draws and a few estimates have no fit: fit a table of counts first."
        )
    possible: dict[tuple[str, str], Callable[[], Check]] = {
        ("", "monte_carlo"): partial(monte_carlo_check, list(fits.values()), whole)
    }
    if whole:
        possible["", "support"] = partial(support_check, whole)
    for region, fit in fits.items():
        # A region's own window is not the listing's, so its state is not projected.
        applying = _of_fit(fit, None if region else whole, whole.interval if whole else Interval(), settings)
        if whole:
            applying["hindcast"] = partial(hindcast, own[region], "hindcast" in settings.checks)
        possible |= {(region, name): check for name, check in applying.items()}
    for name in settings.checks:
        if not any((region, name) in possible for region in ("", *fits)):
            needed = Message("an assessment, and so a {@generation_length}")
            if name == "time_block":
                needed = Message("a fit with {@time_block}")
            source = whole.population.past.source if whole else fits[""].specification.source
            raise JaraError(Message("{}: the {} check needs {}.", source, name, needed))
    found = Checks()
    for region, name in dict.fromkeys(product(("", *fits), settings.checks or get_args(CheckName))):
        if (region, name) in possible:
            check = possible[region, name]()
            if region:
                check = replace(check, title=f"{region}: {check.title}", region=region)
            found[f"{region}: {name}" if region else name] = check
    return found


def _of_fit(
    fit: Fit, assessment: Assessment | None, interval: Interval, settings: DiagnosticSettings
) -> dict[str, Callable[[], Check]]:
    span, residuals = _reference_span(fit, settings.reference_years), cache(partial(log_residuals, fit))
    checks: dict[str, Callable[[], Check]] = {
        "direction": partial(direction_check, fit),
        "residuals": lambda: residuals_check(fit, *residuals()),
        "runs": lambda: runs_check(fit, residuals()[0]),
        "predictive": partial(predictive_check, fit),
        "loo": partial(loo_check, fit),
        "dic": partial(dic_check, fit),
        "convergence": partial(convergence_check, fit),
        "state": partial(state_check, fit, assessment, span, interval),
        "joint_index": lambda: joint_index_check(fit, residuals()[0], interval),
    }
    if fit.specification.time_block is not None:
        checks["time_block"] = partial(time_block_check, fit, interval)
    return checks
