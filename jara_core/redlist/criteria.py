"""Work through criteria A, C1 and E to one category and its code."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jara_core.messages import JaraError, Notice
from jara_core.plain import records
from jara_core.redlist import reasoning
from jara_core.redlist.absolute import Extinction, SmallPopulation, extinction, has_numbers, small_population
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.cautions import OF_THE_JARA_WINDOW, notable_correction, unobserved_ends
from jara_core.redlist.criterion_a import CriterionA, Reduction
from jara_core.redlist.plausibility import implausible, implausible_start
from jara_core.redlist.thresholds import CATEGORIES, THREATENED, category_at, category_shares, highest
from jara_core.redlist.windows import FURTHEST_AHEAD, window_steps
from jara_core.redlist.wording import convergence_caveat
from jara_core.settings.base import takes
from jara_core.settings.criteria import CriteriaSettings


@dataclass(frozen=True, eq=False)
class Criteria:
    """The highest ``category`` met, with its ``code``, such as ``EN A2bd+4bd; C1``.

    ``probabilities`` are those of the highest category that each draw meets, and ``plausible_range`` holds
    their central categories, most threatened first. ``reductions`` has A1 or A2, A3 and A4.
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

    @cached_property
    def windows(self) -> pd.DataFrame:
        """Every window of criterion A, with its observed share, change and probabilities."""
        return self._windows.table()

    @property
    def steps(self) -> list[str]:
        """The reasoning, a sentence or two for each step."""
        result, tolerance = self.assessment, self.settings.risk_tolerance
        steps = [reasoning.time_frame(result, self.year, tolerance)]
        steps += [reasoning.reduction(name, found) for name, found in self.reductions.items()]
        steps += reasoning.numbers(self.small_population, self.extinction)
        return [
            *steps,
            reasoning.conclusion(self.category, self.code, self.plausible_range, result.interval.level)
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
            "windows": records(self.windows),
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

    Generation length, projection and thresholds are those of ``assessment``.
    """
    settings = CriteriaSettings.parse(options)
    now, absolute = _assessment_year(assessment, settings), has_numbers(assessment, settings)
    # C1 never looks further than three generations or ten years, under either convention.
    reach = int(window_steps(assessment.generations.lengths, "iucn").max()) if absolute else 0
    windows = CriterionA(assessment, now, FURTHEST_AHEAD if settings.quasi_extinction else reach)
    reductions = windows.reductions(settings.risk_tolerance)
    met = {name: found.met for name, found in reductions.items()}
    ranks = [found.bands.ranks(found.change.draws) for found in reductions.values()]
    small = small_population(assessment, windows.outlook, now, settings) if absolute else None
    if small:
        met["C1"] = small.met
        ranks.append(small.ranks)
    risk = extinction(assessment, windows.stochastic, now, settings) if settings.quasi_extinction else None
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
        notices=(*_notices(windows, reductions, category), *_a4_beside_a1(met, settings.basis)),
        _windows=windows,
    )


def _assessment_year(result: Assessment, settings: CriteriaSettings) -> int:
    past = result.outlook.past
    first, last = int(past.years[0]), int(past.years[-1])
    year = last if settings.assessment_year is None else settings.assessment_year
    if not first < year <= last + FURTHEST_AHEAD:
        raise JaraError(
            f"{past.source}: --assessment-year {year} is too far from the data, which run from {first} to "
            f"{last}. Choose a year from {first + 1} to {last + FURTHEST_AHEAD}."
        )
    return year


def _notices(windows: CriterionA, reductions: dict[str, Reduction], category: str) -> tuple[Notice, ...]:
    notices = [notice for notice in windows.result.notices if notice.code not in OF_THE_JARA_WINDOW]
    now, first, last = windows.now, windows.past.years[0], windows.past.years[-1]
    if now > last:
        notices.append(
            Notice("gap-projected", f"The years from the end of the data in {last} to {now} are projected.")
        )
    if now < last:
        message = f"The trajectory after {now} counts as the future, although it rests on data to {last}."
        notices.append(Notice("later-data-used", message))
    for name, found in reductions.items():
        if found.window.extrapolated:
            message = f"The {name} window starts in {found.window.start}; the years before {first} are extrapolated."
            notices.append(
                Notice("window-extrapolated", message, "warning" if found.met == category else "info")
            )
    deciding = [found.window for found in reductions.values() if found.met == category]
    if deciding:
        best = max(deciding, key=lambda window: window.observed_share)
        notices += unobserved_ends(windows.outlook, best)
    result = windows.result
    for found in reductions.values():
        notices += notable_correction(windows.outlook, found.window, result.settings.window_ends)
    earliest = min(found.window.start for found in reductions.values())
    notices += implausible_start(windows.outlook, earliest, result.settings, result.generation_length)
    notices += implausible(
        windows.outlook, reductions["A3"].window.end, result.settings, result.generation_length
    )
    return tuple(notices)


def _a4_beside_a1(met: dict[str, str], basis: str) -> Iterator[Notice]:
    """An A4 window can be A1's moved on by a year, and so undo A1's higher thresholds."""
    if "A1" not in met or met.get("A4") not in THREATENED or met["A4"] != highest(*met.values()):
        return
    others = {name: category for name, category in met.items() if name != "A4"}
    yield Notice(
        "a4-beside-a1",
        "A4 is for a reduction whose causes may not have ceased, be understood or be reversible, and --criterion "
        "A1 states that they are all three. Count A4 only if a threat continues or is expected. Without it, the "
        f"result is {criteria_code(others, basis)}.",
        "warning",
    )
