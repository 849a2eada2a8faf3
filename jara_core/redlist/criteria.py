"""Work through the Red List criteria to the listing, with the reasoning and the reasons for doubt."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from jara_core.base.formatting import Displayed, json_row, json_rows
from jara_core.base.messages import JaraError, Message, Notice, as_flag, convergence_caveat, mention, spell
from jara_core.base.settings import CriteriaSettings
from jara_core.base.settings.group import takes
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.back_calculation import back_calculate, listed_table
from jara_core.redlist.cautions import moved_to, window_cautions
from jara_core.redlist.criteria_c_d_e import Extinction, SmallPopulation
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.listing import Listing, listing_of
from jara_core.redlist.outcome import NEVER_LOWERS
from jara_core.redlist.steps import reasoning
from jara_core.redlist.thresholds import NO_PROBABILITIES, category_shares
from jara_core.redlist.trend import require_reason
from jara_core.redlist.windows import FURTHEST_AHEAD, observed_years


@dataclass(frozen=True, eq=False)
class Criteria(Displayed):
    """The listing, and each criterion behind it. ``apply_criteria`` makes one.

    Attributes
    ----------
    listing : Listing
        The category and its code, the plausible range, the deciding window and the assumptions.
    assessment : Assessment
        What the criteria were applied to.
    """

    assessment: Assessment
    listing: Listing
    evaluation: Evaluation

    def __repr__(self) -> str:
        return f"<Criteria: {self.code} in {self.year}>"

    @property
    def settings(self) -> CriteriaSettings:
        """The keywords of ``apply_criteria``, with their defaults."""
        return self.evaluation.settings

    @property
    def year(self) -> int:
        """The assessment year."""
        return self.listing.year

    @property
    def category(self) -> str:
        """The listing's category."""
        return self.listing.category

    @property
    def code(self) -> str:
        """The category with every criterion met at that level, such as ``EN A2bd+4bd; C1``."""
        return self.listing.code

    @property
    def plausible_range(self) -> tuple[str, str]:
        """The categories of the central draws, the more threatened first."""
        return self.listing.plausible_range

    @property
    def probabilities(self) -> dict[str, float]:
        """For each category, the share of draws in which it is the highest met."""
        return (
            dict(NO_PROBABILITIES)
            if self.assessment.interval.is_range
            else category_shares(self.evaluation.ranks)
        )

    @property
    def reductions(self) -> dict[str, Reduction]:
        """The change, window and category under A1 or A2, A3 and A4."""
        return self.evaluation.reductions

    @property
    def small_population(self) -> SmallPopulation | None:
        return self.evaluation.small_population

    @property
    def extinction(self) -> Extinction | None:
        return self.evaluation.extinction

    @property
    def projection(self) -> str:
        """The assessment's, unless that is the calibrated forecast."""
        return self.evaluation.result.settings.projection

    @cached_property
    def windows(self) -> pd.DataFrame:
        """Every window of criterion A, with its observed share, change and probabilities."""
        return self.evaluation.windows.table()

    @cached_property
    def by_year(self) -> pd.DataFrame:
        """The category in each year with its probabilities, as a back-calculation from today's fit."""
        return listed_table(list(back_calculate(self.evaluation, self.listing)))

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """What was assumed, and any reason for doubt."""
        found, result = self.evaluation, self.evaluation.result
        windows = {item.window: item.met for item in self.reductions.values() if item.counts}
        if found.met.get("C1") == found.category and (small := found.window_of("C1")):
            windows[small] = found.category
        deciding = [window for window, met in windows.items() if met == found.category]
        return (
            *moved_to(self.year, found.outlook, result.notices),
            *window_cautions(found.outlook, list(windows), deciding, result.settings),
        )

    @property
    def every_notice(self) -> tuple[Notice, ...]:
        """The listing's notices, and those of the assessment's own window, for wherever both are shown."""
        return tuple(dict.fromkeys([*self.assessment.notices, *self.notices]))

    @property
    def steps(self) -> list[str]:
        """The reasoning, a sentence or two for each step."""
        *steps, conclusion = reasoning(self.evaluation, self.listing)
        limits = f" {NEVER_LOWERS}" * any(notice.code == "forecast-limits" for notice in self.notices)
        return [*steps, conclusion + limits + convergence_caveat(self.notices)]

    def to_dict(self) -> dict[str, Any]:
        """What ``jara criteria --json`` prints."""
        found, base = self.evaluation, self.assessment.window_dict()
        others = {
            "C1": self.small_population,
            "C2": found.structure,
            "D": found.very_small,
            "E": self.extinction,
        }
        return {
            "assessment_year": self.year,
            "category": self.category,
            "code": self.code,
            "listing": self.listing.to_dict(),
            "probabilities": json_row(self.probabilities),
            "plausible_range": list(self.plausible_range),
            "trend": found.trend.to_dict(),
            "criteria": {name: item.to_dict() for name, item in (self.reductions | others).items() if item},
            "windows": json_rows(self.windows),
            "steps": [spell(step, as_flag) for step in self.steps],
            **{key: base[key] for key in ("interval", "fit", "version")},
            "settings": base["settings"] | self.settings.model_dump(mode="json"),
            "notices": [notice.to_dict() for notice in self.notices],
        }


@takes(CriteriaSettings)
def apply_criteria(assessment: Assessment, **options: Any) -> Criteria:
    """Work through every criterion that the data permit, to the listing. Nothing is refitted.

    Generation length, projection and thresholds are those of ``assessment``. The calibrated forecast never
    decides a category, so a constant projection takes its place. What you stated to ``assess`` still holds,
    except where you give it again here.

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
    given = {name: value for name, value in options.items() if value is not None}
    settings = CriteriaSettings.parse(assessment.stated.changed() | given)
    require_reason(settings)
    result = assessment.if_trend_continues()
    now = assessment_year(result, settings)
    found = Evaluation(result, settings, present=now, year=now, ahead=not result.outlook.past.stated)
    return Criteria(assessment, listing_of(found), found)


def assessment_year(result: Assessment, settings: CriteriaSettings) -> int:
    past = result.outlook.past
    first, last = int(past.years[0]), int(past.years[-1])
    year = settings.assessment_year
    if year is None:
        whole = past.stated or result.settings.projects_as_published
        return last if whole else max(observed_years(past)[1], first + 1)
    if past.stated and year != last:
        raise JaraError(
            Message(
                "{}: the estimates were carried to {}. Give {@assessment_year} to {@reduction}.",
                past.source,
                last,
            )
        )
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
