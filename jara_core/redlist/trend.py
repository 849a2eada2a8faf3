"""The current trend, continuing decline (§4.6) and extreme fluctuation (§4.7), by the counts or the assessor."""

import re
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from jara_core.base.estimates import Floats, median
from jara_core.base.formatting import json_row
from jara_core.base.messages import AmbiguityError, JaraError, Message, joined, mention
from jara_core.base.settings import CriteriaSettings
from jara_core.redlist.codes import own_criteria
from jara_core.redlist.fluctuation import swings
from jara_core.redlist.population import Population, Word
from jara_core.redlist.projection import Outlook
from jara_core.redlist.thresholds import ROUNDING_SLACK
from jara_core.redlist.windows import observed_years, recent_steps, window_steps

# A direction is clear once it has this probability.
CLEAR = 0.9
# The trend is unknown once the last count is more than this many years old.
_STALE = 10
# A population is stable if its recent yearly rate is clearly within this, either way.
_STABLE = 0.02
_VANISHED = np.log(1e-6)
# Extreme fluctuation recurs: it takes this many tenfold moves, up and down in turn.
SWINGS = 4
_NEED_A_REASON = (
    "continuing_decline",
    "fluctuation",
    "extreme_fluctuation",
    "current_trend",
    "extinct",
    "national_steps",
)


@dataclass(frozen=True)
class Trend:
    """``current`` is decreasing, stable, increasing or unknown, and ``continuing_decline`` is yes, no or unclear.

    ``falling`` is the probability of a fall from ``start`` to ``end``. ``swings`` counts tenfold moves.
    ``ceased`` says that the assessor has ruled out a further decline, by choosing A1 or in so many words.
    """

    current: str
    continuing_decline: str
    extreme_fluctuation: bool
    ceased: bool
    start: int
    end: int
    falling: float
    swings: int

    def to_dict(self) -> dict[str, Any]:
        return json_row(asdict(self))


def require_reason(settings: CriteriaSettings) -> None:
    if (given := [mention(name) for name in _NEED_A_REASON if getattr(settings, name)]) and not (
        settings.assessor_reason or ""
    ).strip():
        raise AmbiguityError(
            Message(
                "An assessment must say why you give {}, which the counts alone do not show.", joined(given)
            ),
            "assessor_reason",
            remedy=Message(" Give a sentence as {@assessor_reason}."),
        )


def stated_decline(settings: CriteriaSettings) -> str | None:
    """The assessor's word on a continuing decline. Condition b(v) of criterion B states one too."""
    if not any(re.search(r"b\([iv,]*\bv\)", name) for name in own_criteria(settings.other_criteria)):
        return settings.continuing_decline
    if settings.continuing_decline == "no":
        raise JaraError(
            Message(
                "Condition b(v) in {@other_criteria} is a continuing decline of mature individuals, which "
                "{@continuing_decline=no} denies. Change one of them."
            )
        )
    return "yes"


def has_ceased(population: Population, settings: CriteriaSettings) -> bool:
    said = stated_decline(settings)
    return said == "no" or (population.settings.criterion == "A1" and said is None)


def word_of(population: Population, settings: CriteriaSettings) -> Word:
    """Condition b(v) states a decline of no known size, so it carries no trend."""
    return Word(
        "no" if has_ceased(population, settings) else settings.continuing_decline, settings.fluctuation
    )


def trend_at(population: Population, outlook: Outlook, now: int, settings: CriteriaSettings) -> Trend:
    """Only the years with counts are evidence. A decline continues if it is one that the counts let be carried on."""
    past = outlook.past
    first, last = past.years[[0, -1]].tolist() if past.stated else observed_years(past)
    end = max(min(now, last), first + 1)
    start = max(end - recent_steps(population.generation_length), first)
    long_ago = max(end - int(window_steps(population.generation_length, "iucn")), first)

    def log_change(earlier: int, later: int) -> Floats:
        return outlook.measured[outlook.row(later)] - outlook.measured[outlook.row(earlier)]

    def falling(change: Floats) -> float:
        return float(np.mean(change < -ROUNDING_SLACK))

    if past.stated:
        # A pattern says what happens now. A population that it takes to zero has not become stable.
        start = long_ago if median(log_change(long_ago, end)) < _VANISHED else end - 1
    recent = log_change(start, end)
    current = _current(recent / (end - start), falling(recent), falling(-recent))
    if gone := population.gone_by(end):
        # Level zeros are no stable population, and nothing is left to decline.
        current, decline = "unknown" if population.gone_by(start) else "decreasing", "unclear"
    elif carry := (population if end == last else population.as_it_was(end, None)).carry:
        current = "decreasing" if carry.clear else current
        decline = "yes" if carry.clear else "no" if current == "increasing" else "unclear"
    elif current == "increasing" or (past.stated and not falling(recent)):
        projected_fall = not past.stated and median(log_change(now, now + 1)) < -ROUNDING_SLACK
        decline = "unclear" if projected_fall else "no"
    elif current == "stable":
        decline = "unclear"
    else:
        decline = "yes" if max(falling(recent), falling(log_change(long_ago, end))) >= CLEAR else "unclear"
    said, ceased = stated_decline(settings), has_ceased(population, settings)
    tenfold = swings(median(outlook.log_total[outlook.row(first) : outlook.row(end) + 1]), 10)
    extreme = tenfold >= SWINGS and settings.fluctuation != "no"
    stale = now - observed_years(past)[1] > _STALE
    return Trend(
        current=settings.current_trend or ("unknown" if stale else current),
        continuing_decline="no" if ceased else said or decline,
        extreme_fluctuation=(settings.extreme_fluctuation or ("yes" if extreme else "no")) == "yes",
        ceased=ceased,
        start=start,
        end=end,
        falling=np.nan if past.stated or (gone and current == "unknown") else falling(recent),
        swings=tenfold,
    )


def _current(rate: Floats, falling: float, rising: float) -> str:
    if max(falling, rising) >= CLEAR:
        return "decreasing" if falling > rising else "increasing"
    return "stable" if min(np.mean(rate > -_STABLE), np.mean(rate < _STABLE)) >= CLEAR else "unknown"
