"""What a reader must know beside a code: that it rests on uncounted years, or lies on a threshold."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from jara_core.base.formatting import counted, portion
from jara_core.base.messages import joined
from jara_core.redlist.choices import Choice, leaning
from jara_core.redlist.codes import adjusted, criteria_code, met_at
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.outcome import median_change
from jara_core.redlist.thresholds import CATEGORIES, ROUNDING_SLACK, highest
from jara_core.redlist.windows import Span, Window, labelled, observed_years


def code_of(found: Evaluation) -> str:
    return adjusted(criteria_code(found.met, found.settings.basis), found.settings.national_steps)


def in_words(code: str) -> str:
    return code.replace("NT ", "NT, nearly meeting ")


def on_the_counts(found: Evaluation, deciding: Window | None) -> Evaluation | None:
    """The criteria without any trend beyond the counts, if they give another category. Estimates follow a pattern."""
    past, carry = found.outlook.past, found.population.carry
    first, last = observed_years(past)
    # With an earlier assessment year, the years "to come" may have been counted already.
    later = not deciding or max(deciding.end, found.year) > last
    earlier = carry and carry.earlier and deciding and deciding.start < first
    between = carry and carry.later and deciding and _spanned(found, deciding) is None
    if past.stated or found.absent or not (later or earlier or between):
        return None
    counts = found.at(min(found.year, max(last, int(past.years[1]))), ahead=False)
    if carry:
        counts = replace(
            counts, population=counts.population.told(counts.population.word._replace(decline="no"))
        )
    return None if counts.category == found.category else counts


def _spanned(found: Evaluation, window: Window) -> int | None:
    """How many of a window's years the counts span. It is None for regions that differ in that."""
    share = labelled(found.outlook.past, Span(window.start, window.end), "").observed_share
    years = window.end - window.start
    return min(round(share * years) + 1, years) if abs(share - window.observed_share) * years < 0.5 else None


def level_after(found: Evaluation) -> bool:
    """Whether the total is level after the counts: no trend goes on, and no change that was stated for a region."""
    if (carry := found.population.carry) is None or carry.later:
        return False
    outlook = found.outlook
    last = outlook.row(observed_years(outlook.past)[1])
    return np.allclose(outlook.measured[-1], outlook.measured[last], rtol=0, atol=ROUNDING_SLACK)


def uncounted(found: Evaluation, window: Window | None, counts: Evaluation | None) -> str:
    """Words to follow a code that rests on uncounted years."""
    carry, (first, last) = found.population.carry, observed_years(found.outlook.past)
    years, spanned = (window.end - window.start, _spanned(found, window)) if window else (0, 0)
    if not counts:
        if found.vanished or not (carry and window and window.end <= found.year):
            return ""
        if spanned is None:
            return f", from counts that span {portion(window.observed_share)} of the regions' years"
        if spanned >= years - 1:
            return ""
        if carry.earlier:
            return f", with the trend carried over {years - spanned} years never counted"
        return f", from counts that span {spanned} of {years} years"
    if carry and met_at(found.met, found.category) == ["E"]:
        return f" by the risk of bad years to come; {code_of(counts)} so far"
    if level_after(found):
        return f" if numbers stay level; {code_of(counts)} so far"
    if carry and not carry.later:
        return f" if the stated change comes about; {code_of(counts)} so far"
    before = carry and carry.earlier and window and window.start < first - 1
    if not (before or (carry and window and spanned is None and window.end <= last)):
        return f" if the trend continues; {code_of(counts)} so far"
    own = counts.reductions[found.population.settings.criterion]
    change = median_change(own.change.median, own.bands, 0)
    never = "the years" if spanned is None else counted(years - spanned, "year")
    return f" if the trend held in {never} never counted; {code_of(counts)} ({change}) on the counts alone"


def near_threshold(found: Evaluation, shown: Mapping[str, str], choices: Iterable[Choice]) -> str:
    """Words to follow a code that another seed could change."""
    harsher, milder = leaning(found, -1), leaning(found, 1)
    near = {shown[highest(*met.values())] for met in (harsher, found.met, milder)}
    if (carry := found.population.carry) and carry.marginal:
        near |= {choice.code[:2] for choice in choices if choice.setting == "continuing_decline"}
    if len(near) > 1:
        return f"; on the threshold between {max(near, key=CATEGORIES.index)} and {highest(*near)}"
    names = sorted(set(met_at(harsher, found.category)) - set(met_at(milder, found.category)))
    return f"; {joined(names)} on the threshold" if names else ""
