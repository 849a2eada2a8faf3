"""Present and projected abundance, relative to reference years."""

import numpy as np

from jara_core.arrays import Floats
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.residuals import amount
from jara_core.estimates import Interval, from_log
from jara_core.messages import JaraError
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.wording import chance
from jara_core.trajectories import log_sum

_COLLAPSE = 0.01
_REFERENCE_YEARS = 3


def reference_span(fit: Fit, reference_years: tuple[int, int] | None) -> tuple[int, int]:
    """The first and last reference year, which must have been fitted."""
    years = fit.specification.years.tolist()
    first, last = reference_years or (years[0], years[:_REFERENCE_YEARS][-1])
    if not years[0] <= first <= last <= years[-1]:
        raise JaraError(
            f"{fit.specification.source}: --reference-years {first},{last} must be a first and a last year "
            f"from {years[0]} to {years[-1]}."
        )
    return first, last


def relative_abundance(fit: Fit, assessment: Assessment | None, span: tuple[int, int]) -> dict[int, Floats]:
    """Draws of the total over its mean in the reference years, for the last year and the last projected one.

    That is the end of the window, or ``project_to`` if it is later. There is none where both lie in the past.
    """
    years, log_total = fit.specification.years, fit.trajectories.log_total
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
