"""Criteria C1 and E, which need the number of mature individuals."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from jara_core.base.estimates import Estimate, Floats, Integers, from_log
from jara_core.base.messages import JaraError, Message
from jara_core.base.settings import CriteriaSettings
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.projection import Outlook
from jara_core.redlist.thresholds import (
    CATEGORIES,
    EXTINCTION,
    ROUNDING_SLACK,
    SMALL_POPULATION,
    ExtinctionRule,
    SmallPopulationRule,
    category_at,
    category_shares,
    highest,
)
from jara_core.redlist.windows import Span, span_ahead, whole_steps


@dataclass(frozen=True, eq=False)
class SmallPopulation:
    """Criterion C1. ``years`` and ``changes`` hold the coming span of CR, EN and VU, and the change over it."""

    size: Estimate
    years: dict[str, int]
    changes: dict[str, Estimate]
    ranks: Integers
    met: str

    @property
    def probabilities(self) -> dict[str, float]:
        return category_shares(self.ranks)

    def to_dict(self) -> dict[str, Any]:
        return {
            "size": self.size.to_dict(),
            "changes": {
                name: {"years": self.years[name], **change.to_dict()} for name, change in self.changes.items()
            },
            "probabilities": self.probabilities,
            "met": self.met,
        }


@dataclass(frozen=True)
class Extinction:
    """Criterion E. ``risks`` holds the chance of falling below ``level`` within the ``years`` of CR, EN and VU."""

    level: float
    years: dict[str, int]
    risks: dict[str, float]
    met: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def has_numbers(result: Assessment, settings: CriteriaSettings) -> bool:
    """Whether the total can be turned into mature individuals. Refuses a conversion that would mislead."""
    source = result.outlook.past.source
    if settings.mature_factor and settings.present_size:
        raise JaraError(Message("Give {@mature_factor} or {@present_size}, not both."))
    if settings.mature_factor and result.fit and result.fit.specification.model != "census":
        raise JaraError(
            Message(
                "{}: {@mature_factor} needs a complete count, and this is a {} model. Give {@present_size}, or "
                "{@model=census} if the series do count the whole population.",
                source,
                result.fit.specification.model,
            )
        )
    known = bool(settings.mature_factor or settings.present_size)
    if settings.quasi_extinction and not known:
        raise JaraError(
            Message(
                "{}: {@quasi_extinction} needs absolute numbers. Give {@mature_factor} or {@present_size}.",
                source,
            )
        )
    return known


def _log_individuals(outlook: Outlook, now: int, settings: CriteriaSettings) -> Floats:
    """From the assessment year on."""
    totals = outlook.log_total[outlook.row(now) :]
    if settings.present_size:
        return totals - totals[0] + np.log(settings.present_size)
    return totals + np.log(settings.mature_factor or 1)


def _span(rule: SmallPopulationRule | ExtinctionRule, now: int, lengths: Floats | float) -> Span:
    return span_ahead(now, np.maximum(whole_steps(rule.generations * lengths), rule.years))


def small_population(
    result: Assessment, outlook: Outlook, now: int, settings: CriteriaSettings
) -> SmallPopulation:
    """Each draw meets a category if it is both small enough now and declining fast enough from now."""
    size = from_log(_log_individuals(outlook, now, settings)[0])
    ranks = np.full(len(size), len(CATEGORIES) - 1)
    years, changes = {}, {}
    for name, rule in SMALL_POPULATION.items():
        change = outlook.span_change(
            _span(rule, now, result.generations.lengths), result.settings.window_ends
        )
        meets = (size < rule.size * (1 - ROUNDING_SLACK)) & (change <= ROUNDING_SLACK - rule.decline)
        ranks = np.where(meets, np.minimum(ranks, CATEGORIES.index(name)), ranks)
        years[name] = int(_span(rule, now, result.generation_length).end - now)
        changes[name] = result.interval.estimate(change)
    met = category_at(ranks, settings.risk_tolerance)
    return SmallPopulation(result.interval.estimate(size), years, changes, ranks, met)


def extinction(result: Assessment, stochastic: Outlook, now: int, settings: CriteriaSettings) -> Extinction:
    """The share of draws that fall below the quasi-extinction level in any year of each span."""
    assert settings.quasi_extinction is not None
    lowest = np.minimum.accumulate(_log_individuals(stochastic, now, settings))
    lost = lowest < np.log(settings.quasi_extinction) - ROUNDING_SLACK
    years, risks = {}, {}
    for name, rule in EXTINCTION.items():
        ahead = _span(rule, now, result.generations.lengths).end - now
        risks[name] = float(lost[ahead, np.arange(lost.shape[1])].mean())
        years[name] = int(_span(rule, now, result.generation_length).end - now)
    met = highest("LC", *(name for name, rule in EXTINCTION.items() if risks[name] >= rule.risk))
    return Extinction(settings.quasi_extinction, years, risks, met)
