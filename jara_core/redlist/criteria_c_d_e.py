"""Criteria C, D and E, which need the number of mature individuals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from jara_core.base.estimates import Estimate, Flags, Floats, Integers, from_log
from jara_core.base.formatting import json_row
from jara_core.base.messages import JaraError, Message, joined, mention
from jara_core.base.settings import CriteriaSettings
from jara_core.base.settings.group import as_groups
from jara_core.base.trajectories import log_sum
from jara_core.redlist.criterion_a import Reduction, moving, reduction, worst
from jara_core.redlist.population import Course, Population
from jara_core.redlist.projection import Outlook
from jara_core.redlist.thresholds import (
    CATEGORIES,
    EXTINCTION,
    IN_ONE_SUBPOPULATION,
    LARGEST_SUBPOPULATION,
    NEAR_SIZE,
    NO_PROBABILITIES,
    ROUNDING_SLACK,
    SMALL_POPULATION,
    THREATENED,
    VERY_SMALL,
    Bands,
    category_at,
    category_shares,
    highest,
)
from jara_core.redlist.trend import Trend
from jara_core.redlist.windows import Span, Timeframe, observed_years

# --- The number of mature individuals.


def has_numbers(population: Population, settings: CriteriaSettings) -> bool:
    """Whether the total can be turned into mature individuals. Refuses a conversion that would mislead."""
    source = population.past.source
    if settings.mature_factor and settings.present_size:
        raise JaraError(Message("Give {@mature_factor} or {@present_size}, not both."))
    if settings.mature_factor:
        population.require_counts("mature_factor")
    if settings.subpopulations not in (None, "one"):
        population.require_counts("subpopulations")
    known = bool(settings.mature_factor or settings.present_size)
    needing = ("quasi_extinction", "subpopulations", "largest_subpopulation")
    if not known and (idle := [mention(name) for name in needing if getattr(settings, name)]):
        raise JaraError(
            Message(
                "{}: {} needs absolute numbers. Give {@mature_factor} or {@present_size}.", source, idle[0]
            )
        )
    return known


def log_factor(outlook: Outlook, present: int, settings: CriteriaSettings) -> Floats | float:
    """What turns a log total into mature individuals. A stated size is that of the year ``present``."""
    if settings.present_size:
        return float(np.log(settings.present_size)) - outlook.measured[outlook.row(present)]
    return float(np.log(settings.mature_factor or 1))


def individuals(outlook: Outlook, year: int, present: int, settings: CriteriaSettings) -> Floats:
    """Unless it is stated, the size of a fluctuating population is that at a low point (§4.3)."""
    sizes = outlook.measured[outlook.row(year)] + log_factor(outlook, present, settings)
    if settings.present_size:
        return from_log(sizes)
    since = min(year, observed_years(outlook.past)[1])
    return from_log(outlook.widened(sizes + outlook.low, Span(since, year)))


@dataclass(frozen=True, eq=False)
class BySize:
    """A criterion that needs a small ``size``. ``ranks`` has the category of each draw."""

    size: Estimate
    ranks: Integers
    met: str

    @property
    def probabilities(self) -> dict[str, float]:
        return dict(NO_PROBABILITIES) if self.size.interval.is_range else category_shares(self.ranks)

    def to_dict(self) -> dict[str, Any]:
        return {"size": self.size.to_dict(), "probabilities": json_row(self.probabilities), "met": self.met}


def _by_size(
    population: Population,
    size: Floats,
    limits: Mapping[str, int],
    also: Callable[[str], Flags | bool],
    tolerance: float,
) -> BySize:
    """A draw meets a category if its size is under the limit, and it ``also`` meets that category's other condition.

    A near miss is judged as an assessor would, by the estimate of each condition in turn.
    """
    ranks = np.full(len(size), len(CATEGORIES) - 1)
    near = size < NEAR_SIZE * limits["VU"] * (1 - ROUNDING_SLACK)
    has_nt = not population.settings.as_published
    if has_nt:
        ranks[near & also("VU")] = CATEGORIES.index("NT")
    for name in reversed(THREATENED):
        ranks[(size < limits[name] * (1 - ROUNDING_SLACK)) & also(name)] = CATEGORIES.index(name)
    met = category_at(ranks, tolerance)
    if has_nt and min(np.mean(near), np.mean(also("VU"))) >= tolerance:
        met = highest(met, "NT")
    return BySize(population.interval.estimate(size), ranks, met)


# --- Criterion C1: a small population with a measured, continuing decline.

_SIZES = {name: rule.size for name, rule in SMALL_POPULATION.items()}


@dataclass(frozen=True, eq=False)
class SmallPopulation(BySize):
    """Criterion C1. ``declines`` holds the worst window of CR, EN and VU."""

    declines: dict[str, Reduction]
    counts: bool

    @property
    def deciding(self) -> Reduction:
        """The window of the category that is met, or else that of VU."""
        return self.declines.get(self.met) or self.declines["VU"]

    def to_dict(self) -> dict[str, Any]:
        changes = {
            name: {
                "years": own.window.end - own.window.start,
                "window": asdict(own.window),
                **own.change.to_dict(),
            }
            for name, own in self.declines.items()
        }
        return super().to_dict() | {"changes": changes, "counts": self.counts}


def small_population(
    course: Course, now: int, size: Floats, settings: CriteriaSettings, ahead: bool, counts: bool
) -> SmallPopulation:
    """The decline may be recent, current or projected, so each window moves as that of A4 does."""
    population, declines = course.population, {}
    for name, rule in SMALL_POPULATION.items():
        frame = Timeframe(now, population.generations, "iucn", rule.generations, rule.years)
        tried = [frame.past(), *moving(population.past, frame), frame.future()] if ahead else [frame.past()]
        declines[name] = reduction(course, worst(course, tried), Bands("C1", only=name), counts=counts)

    def falls(name: str) -> Flags:
        return declines[name].change.draws <= ROUNDING_SLACK - SMALL_POPULATION[name].decline

    found = _by_size(population, size, _SIZES, falls, settings.risk_tolerance)
    return SmallPopulation(**vars(found), declines=declines, counts=counts)


# --- Criterion C2: a small population with any continuing decline, and a risky structure.


@dataclass(frozen=True, eq=False)
class Structure:
    """Criterion C2. ``largest`` is the size of the largest subpopulation, and ``share`` its percentage of all."""

    largest: Estimate | None
    share: Estimate | None
    parts: dict[str, BySize]

    @property
    def met(self) -> str:
        return highest("LC", *(part.met for part in self.parts.values()))

    def to_dict(self) -> dict[str, Any]:
        return {
            "largest": self.largest and self.largest.to_dict(),
            "share": self.share and self.share.to_dict(),
            "parts": {name: part.met for name, part in self.parts.items()},
            "met": self.met,
        }


def structure(
    population: Population,
    outlook: Outlook,
    year: int,
    present: int,
    size: Floats,
    settings: CriteriaSettings,
    trend: Trend,
) -> Structure:
    share, slack = _largest_share(outlook, year, present, settings), 1 + ROUNDING_SLACK
    conditions: dict[str, Callable[[str], Flags | bool]] = {"C2b": lambda _: trend.extreme_fluctuation}
    if share is not None:
        conditions["C2a(i)"] = lambda name: share * size <= LARGEST_SUBPOPULATION[name] * slack
        conditions["C2a(ii)"] = lambda name: 100 * share * slack >= IN_ONE_SUBPOPULATION[name]
    parts = {
        name: _by_size(population, size, _SIZES, also, settings.risk_tolerance)
        for name, also in conditions.items()
        if trend.continuing_decline == "yes"
    }
    if share is None:
        return Structure(None, None, parts)
    return Structure(
        population.interval.estimate(share * size), population.interval.estimate(100 * share), parts
    )


def _largest_share(outlook: Outlook, year: int, present: int, settings: CriteriaSettings) -> Floats | None:
    """Draws of the share of all mature individuals that live in the largest subpopulation."""
    past, groups, largest = outlook.past, settings.subpopulations, settings.largest_subpopulation
    if groups and largest:
        raise JaraError(Message("Give {@subpopulations} or {@largest_subpopulation}, not both."))
    if largest:
        size = individuals(outlook, present, present, settings)
        if largest > size.max() * (1 + ROUNDING_SLACK):
            raise JaraError(
                Message(
                    "{}: {} is more than all the {:,.0f} mature individuals. Check it, or give {@subpopulations=one}.",
                    past.source,
                    mention("largest_subpopulation", f"{largest:g}"),
                    np.median(size),
                )
            )
        return np.minimum(largest / size, 1)
    if groups is None or groups == "one":
        return np.ones(past.draws) if groups else None
    if past.rule != "sum" or (len(past.names) == 1 and groups == "each"):
        raise JaraError(
            Message(
                "{}: these series are not counts of the population's parts, so they cannot give the size of a "
                "subpopulation. Give {@subpopulations=one} or {@largest_subpopulation}.",
                past.source,
            )
        )
    past.require_parts("the size of each subpopulation")
    members = [(name,) for name in past.names] if groups == "each" else list(as_groups(groups).values())
    _require_each_once(members, past.names, past.source)
    logs, correction = outlook.parts(year)
    logs = logs - correction[:, None]
    sizes = np.array([log_sum(logs[[past.names.index(name) for name in group]]) for group in members])
    return np.exp(sizes.max(0) - log_sum(sizes))


def _require_each_once(members: Sequence[Sequence[str]], names: Sequence[str], source: str) -> None:
    listed = [name for group in members for name in group]
    faults = {
        "names {}, which the data do not have": [name for name in listed if name not in names],
        "leaves out {}": [name for name in names if name not in listed],
        "has {} more than once": [name for name in names if listed.count(name) > 1],
    }
    for fault, found in faults.items():
        if found:
            raise JaraError(
                Message(
                    "{}: {@subpopulations} {}. Put each of {} in just one subpopulation.",
                    source,
                    fault.format(joined(found)),
                    joined(names, 30),
                )
            )


# --- Criterion D: a very small population.


def very_small(population: Population, size: Floats, settings: CriteriaSettings) -> BySize:
    return _by_size(population, size, VERY_SMALL, lambda _: True, settings.risk_tolerance)


# --- Criterion E: the risk of extinction.


@dataclass(frozen=True)
class Extinction:
    """Criterion E. ``risks`` holds the chance of falling below ``level`` within the ``years`` of CR, EN and VU."""

    level: float
    years: dict[str, int]
    risks: dict[str, float]
    met: str
    counts: bool

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def extinction(
    population: Population,
    stochastic: Outlook,
    now: int,
    present: int,
    settings: CriteriaSettings,
    counts: bool,
) -> Extinction:
    """The share of draws that fall below the quasi-extinction level in any year of each span."""
    assert settings.quasi_extinction is not None
    lowest = np.minimum.accumulate(stochastic.log_total[stochastic.row(now) :]) + log_factor(
        stochastic, present, settings
    )
    lost = lowest < np.log(settings.quasi_extinction) - ROUNDING_SLACK
    years, risks = {}, {}
    for name, rule in EXTINCTION.items():
        ahead = Timeframe(now, population.generations, "iucn", rule.generations, rule.years).future()
        risks[name] = float(lost[ahead.own.end - now, np.arange(lost.shape[1])].mean())
        years[name] = int(ahead.shown.end - now)
    met = highest("LC", *(name for name, rule in EXTINCTION.items() if risks[name] >= rule.risk))
    return Extinction(settings.quasi_extinction, years, risks, met, counts)
