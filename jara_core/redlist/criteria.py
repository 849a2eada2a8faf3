"""Work through criteria A, C1 and E to one category and its code."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.formatting import Displayed, chance, json_rows, percent, percent_range
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, mention
from jara_core.base.settings import CriteriaSettings
from jara_core.base.settings.group import takes
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.cautions import moved_to, window_cautions
from jara_core.redlist.criteria_c_e import (
    Extinction,
    SmallPopulation,
    extinction,
    has_numbers,
    small_population,
)
from jara_core.redlist.criterion_a import CriterionA, Reduction
from jara_core.redlist.outcome import (
    NEVER_LOWERS,
    category_name,
    forecast_finding,
    median_change,
)
from jara_core.redlist.projection import Outlook
from jara_core.redlist.thresholds import (
    CATEGORIES,
    EXTINCTION,
    SMALL_POPULATION,
    THREATENED,
    category_at,
    category_shares,
    highest,
)
from jara_core.redlist.windows import FURTHEST_AHEAD, window_steps

# --- The steps from the criteria to a category, in words.


_SPANS = {
    "A1": "the past, with causes that are understood, reversible and ceased",
    "A2": "the past",
    "A3": "the future",
    "A4": "the worst window of both past and future",
}


def _meets(category: str) -> str:
    if category in THREATENED:
        return f"This meets {category}."
    return (
        "This comes near a threatened category (NT)."
        if category == "NT"
        else "This meets no threatened category."
    )


def time_frame_step(result: Assessment, year: int, tolerance: float) -> str:
    steps = int(window_steps(result.generation_length, result.settings.convention))
    cap = f", of which at most {FURTHEST_AHEAD} may lie ahead" if steps > FURTHEST_AHEAD else ""
    return (
        f"The present is {year}. A generation of {result.generation_length:g} years gives windows of {steps} "
        f"years{cap}. A category is met once it or a higher one has a probability of {100 * tolerance:g}%."
    )


def reduction_step(name: str, found: Reduction) -> str:
    window = found.window
    extrapolated = ", start extrapolated" if window.extrapolated else ""
    words = (
        f"{name}, {_SPANS[name]} ({window.start} to {window.end}, {window.observed_share:.0%} observed"
        f"{extrapolated}): a change of {median_change(found.change.median, found.bands)} "
        f"({percent_range(found.change)}). {_meets(found.met)}"
    )
    return (
        words
        if found.forecast is None
        else f"{words} {forecast_finding(found.forecast, found.bands, found.met)}"
    )


def numbers_steps(small: SmallPopulation | None, risk: Extinction | None) -> list[str]:
    if small is None:
        return ["C1 and E were not evaluated: they need the number of mature individuals."]
    size = small.size
    spread = f" ({size.lower:,.0f} to {size.upper:,.0f})" if size.upper - size.lower >= 1 else ""
    changes = "; ".join(
        f"{percent(small.changes[name].median)} in {small.years[name]} years ({name}: under {rule.size:,} and "
        f"{percent(-rule.decline, 0)})"
        for name, rule in SMALL_POPULATION.items()
    )
    steps = [
        f"C1: {size.median:,.0f} mature individuals{spread}, with projected changes of {changes}. {_meets(small.met)}"
    ]
    if risk is None:
        return [*steps, "E was not evaluated: it needs a quasi-extinction level."]
    risks = "; ".join(
        f"{chance(risk.risks[name])} in {risk.years[name]} years ({name}: {rule.risk:.0%})"
        for name, rule in EXTINCTION.items()
    )
    return [
        *steps,
        f"E: allowing for good and bad years, the risk of falling below {risk.level:,g} is {risks}. {_meets(risk.met)}",
    ]


def conclusion_step(category: str, code: str, plausible: tuple[str, str], level: float) -> str:
    span = f"only {plausible[0]}" if plausible[0] == plausible[1] else f"{plausible[0]} to {plausible[1]}"
    coded = f", coded {code}" if code != category else ""
    return (
        f"The highest category met is {category_name(category)}{coded}. The plausible range "
        f"({100 * level:g}% of draws) is {span}. Criteria B, C2 and D were not considered."
    )


# --- Work through criteria A, C1 and E to one category and its code.


@dataclass(frozen=True, eq=False)
class Criteria(Displayed):
    """The criteria that a population meets. ``apply_criteria`` makes one.

    Attributes
    ----------
    category : str
        The highest category met.
    code : str
        The category with every criterion met at that level, such as ``EN A2bd+4bd; C1``.
    probabilities : dict
        For each category, the share of draws in which it is the highest met.
    plausible_range : tuple of str
        The categories of the central draws, the more threatened first.
    reductions : dict
        The change, window and category under A1 or A2, A3 and A4.
    assessment : Assessment
        What the criteria were applied to.
    notices : tuple of Notice
        What was assumed, and any reason for doubt.
    """

    assessment: Assessment
    settings: CriteriaSettings
    year: int
    category: str
    code: str
    probabilities: dict[str, float]
    plausible_range: tuple[str, str]
    reductions: dict[str, Reduction]
    small_population: SmallPopulation | None
    extinction: Extinction | None
    notices: tuple[Notice, ...]
    _windows: CriterionA

    def __repr__(self) -> str:
        return f"<Criteria: {self.code} in {self.year}>"

    @property
    def projection(self) -> str:
        """The assessment's, unless that is the calibrated forecast."""
        return self._windows.result.settings.projection

    @cached_property
    def windows(self) -> pd.DataFrame:
        """Every window of criterion A, with its observed share, change and probabilities."""
        return self._windows.table()

    @property
    def steps(self) -> list[str]:
        """The reasoning, a sentence or two for each step."""
        result, tolerance = self.assessment, self.settings.risk_tolerance
        steps = [time_frame_step(result, self.year, tolerance)]
        steps += [reduction_step(name, found) for name, found in self.reductions.items()]
        steps += numbers_steps(self.small_population, self.extinction)
        return [
            *steps,
            conclusion_step(self.category, self.code, self.plausible_range, result.interval.level)
            + f" {NEVER_LOWERS}" * any(notice.code == "forecast-limits" for notice in self.notices)
            + convergence_caveat(self.notices),
        ]

    def to_dict(self) -> dict[str, Any]:
        """What ``jara criteria --json`` prints."""
        others = {"C1": self.small_population, "E": self.extinction}
        base = self.assessment.to_dict()
        return {
            "assessment_year": self.year,
            "category": self.category,
            "code": self.code,
            "probabilities": dict(self.probabilities),
            "plausible_range": list(self.plausible_range),
            "criteria": {
                name: found.to_dict() for name, found in (self.reductions | others).items() if found
            },
            "windows": json_rows(self.windows),
            "steps": self.steps,
            **{key: base[key] for key in ("interval", "fit", "version")},
            "settings": base["settings"] | self.settings.model_dump(mode="json"),
            "notices": [notice.to_dict() for notice in self.notices],
        }


def criteria_code(met: dict[str, str], basis: str = "") -> str:
    """The highest category, and every criterion met at that level.

    >>> criteria_code({"A2": "EN", "A3": "VU", "A4": "EN", "C1": "EN"}, "bd")
    'EN A2bd+4bd; C1'
    """
    category = highest(*met.values())
    if category == "LC":
        return category
    names, letters = sorted(name for name in met if met[name] == category), "".join(sorted(set(basis)))
    # The future cannot be observed directly, so A3 has no letter a.
    under_a = [
        name[1] + (letters.replace("a", "") if name == "A3" else letters) for name in names if name[0] == "A"
    ]
    listed = ["A" + "+".join(under_a)] if under_a else []
    return f"{category} {'; '.join(listed + [name for name in names if name[0] != 'A'])}"


@takes(CriteriaSettings)
def apply_criteria(assessment: Assessment, **options: Any) -> Criteria:
    """Evaluate A1 or A2, A3 and A4, and also C1 and E where absolute numbers are given. Nothing is refitted.

    Generation length, projection and thresholds are those of ``assessment``. The calibrated forecast never
    decides a category, so a constant projection takes its place.

    Parameters
    ----------
    assessment : Assessment
        The result of ``assess``.

    Returns
    -------
    Criteria
        The highest category met, its code, and the reasoning.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> criteria = jara.apply_criteria(result, risk_tolerance=0.9, basis="b")
    >>> criteria.code
    'VU A2b+3b+4b'
    """
    settings = CriteriaSettings.parse(options)
    return replace(_evaluated(assessment.if_trend_continues(), settings), assessment=assessment)


def _evaluated(assessment: Assessment, settings: CriteriaSettings) -> Criteria:
    now, absolute = _assessment_year(assessment, settings), has_numbers(assessment, settings)
    # C1 never looks further than three generations or ten years, under either convention.
    reach = int(window_steps(assessment.generations.lengths, "iucn").max()) if absolute else 0
    windows = CriterionA(assessment, now, FURTHEST_AHEAD if settings.quasi_extinction else reach)
    reductions = windows.reductions(settings.risk_tolerance)
    met = {name: found.met for name, found in reductions.items()}
    ranks = [found.bands.ranks(found.change.draws) for found in reductions.values()]
    small = small_population(assessment, windows.outlooks.assumed, now, settings) if absolute else None
    if small:
        met["C1"] = small.met
        ranks.append(small.ranks)
    risk = (
        extinction(assessment, windows.outlooks.stochastic, now, settings)
        if settings.quasi_extinction
        else None
    )
    if risk:
        met["E"] = risk.met
        ranks.append(np.full_like(ranks[0], CATEGORIES.index(risk.met)))
    worst, tail = np.min(ranks, axis=0), (1 - assessment.interval.level) / 2
    category = highest(*met.values())
    return Criteria(
        assessment=assessment,
        settings=settings,
        year=now,
        category=category,
        code=criteria_code(met, settings.basis),
        probabilities=category_shares(worst),
        plausible_range=(
            highest(category, category_at(worst, tail)),
            max(category, category_at(worst, 1 - tail), key=CATEGORIES.index),
        ),
        reductions=reductions,
        small_population=small,
        extinction=risk,
        notices=(
            *_notices(assessment, windows.outlooks.assumed, now, reductions.values(), category),
            *_a4_beside_a1(met, settings.basis),
        ),
        _windows=windows,
    )


def _assessment_year(result: Assessment, settings: CriteriaSettings) -> int:
    past = result.outlook.past
    first, last = int(past.years[0]), int(past.years[-1])
    year = last if settings.assessment_year is None else settings.assessment_year
    if not first < year <= last + FURTHEST_AHEAD:
        raise JaraError(
            f"{past.source}: "
            + Message(
                "{} is too far from the data, which run from {} to {}. ",
                mention("assessment_year", year),
                first,
                last,
            )
            + f"Choose a year from {first + 1} to {last + FURTHEST_AHEAD}."
        )
    return year


def _notices(
    result: Assessment, outlook: Outlook, now: int, found: Iterable[Reduction], category: str
) -> Iterator[Notice]:
    windows = {reduction.window: reduction.met for reduction in found}
    deciding = [window for window, met in windows.items() if met == category]
    yield from moved_to(now, outlook, result.notices)
    yield from window_cautions(outlook, list(windows), deciding, result.settings)


def _a4_beside_a1(met: dict[str, str], basis: str) -> Iterator[Notice]:
    """An A4 window can be A1's moved on by a year, and so undo A1's higher thresholds."""
    if "A1" not in met or met.get("A4") not in THREATENED or met["A4"] != highest(*met.values()):
        return
    others = {name: category for name, category in met.items() if name != "A4"}
    yield Notice(
        "a4-beside-a1",
        Message(
            "A4 is for a reduction whose causes may not have ceased, be understood or be reversible, and "
            "{@criterion=A1} states that they are all three. Count A4 only if a threat continues or is "
            "expected. Without it, the result is {}.",
            criteria_code(others, basis),
        ),
        "warning",
    )
