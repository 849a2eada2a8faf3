"""The listing of a repeated assessment: what the assessor's statements mean for it, and its part of a row."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jara_core.base.messages import Message, Notice, joined, mention
from jara_core.base.settings import CriteriaSettings
from jara_core.models.posterior import Fit
from jara_core.redlist.assessment import Assessment, assess
from jara_core.redlist.cautions import PROJECTION_WARNINGS
from jara_core.redlist.criteria import Criteria, assessment_year
from jara_core.redlist.criteria_c_d_e import individuals
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.thresholds import CATEGORIES

# --- The listing's columns.


WHOLE_YEARS = dict.fromkeys(("reduction_start", "reduction_end"), "Int64")


def leading_reduction(found: Criteria) -> Reduction:
    """The window of criterion A that decides the listing or, where another criterion does, comes nearest."""
    return min(
        (item for item in found.reductions.values() if item.counts),
        key=lambda item: (
            item.window != found.listing.window,
            CATEGORIES.index(item.met),
            round(item.change.median, 6),
        ),
    )


def listing_row(found: Criteria) -> dict[str, Any]:
    listing, reduction = found.listing, leading_reduction(found)
    window = reduction.window
    described = {"criterion": window.criterion, "start": window.start, "end": window.end}
    return {
        "listing": listing.code,
        "listing_category": listing.category,
        "listing_so_far": listing.so_far or "",
        **{f"reduction_{name}": value for name, value in (described | reduction.change.to_dict()).items()},
    }


def reversal(found: Criteria) -> list[str]:
    """The warning, if it applies to either of the windows that a row quotes."""
    warning = PROJECTION_WARNINGS["projection-reverses"]
    return [warning] if warning in found.listing.assumptions else found.assessment.reversal()


# --- The assessor's statements, for other series, another model or an earlier year.


def sized_as(whole: Evaluation) -> dict[str, Any]:
    """Statements that keep the numbers of a ``whole`` population, for a fit that does not count all of it.

    Fewer series would otherwise pass for fewer individuals, and meet criteria C and D.
    """
    if whole.size is None:
        return {}
    size = float(np.quantile(whole.size, whole.settings.risk_tolerance))
    stated: dict[str, Any] = {"mature_factor": None, "present_size": size}
    if whole.settings.subpopulations != "one":
        stated |= {"subpopulations": None, "largest_subpopulation": _largest(whole, size)}
    return stated


def rival(given: Criteria, fit: Fit) -> Assessment:
    """The same assessment of another model. One that is no census takes its numbers from the ``given`` one."""
    result = given.assessment
    if fit is result.fit:
        return result
    if fit.specification.model == "census" or not given.settings.mature_factor:
        return assess(fit, **result.options)
    found = assess(fit, **result.options | sized_as(given.evaluation))
    words = "This model counts no individuals, so their number is taken from the census."
    return replace(found, notices=(*found.notices, Notice("size-from-census", words)))


def _largest(whole: Evaluation, size: float) -> float | None:
    """The largest subpopulation, if it has the same share of another ``size``."""
    share = whole.structure and whole.structure.share
    return size * share.median / 100 if share else None


def stated_then(today: Evaluation, earlier: Assessment) -> CriteriaSettings:
    """Today's statements, as they apply to an assessment of ``earlier`` data."""
    stated = today.settings
    if stated.assessment_year and stated.assessment_year > earlier.outlook.now:
        stated = stated.model_copy(update={"assessment_year": None})
    year = assessment_year(earlier, stated)
    if not stated.previous_year or stated.previous_year >= year:
        stated = stated.model_copy(
            update=dict.fromkeys(("previous_listing", "previous_year", "change_reason"))
        )
    then = today.at(year, ahead=False)
    if stated.present_size or earlier.outlook.past.names != today.outlook.past.names:
        return stated.model_copy(update=sized_as(then))
    if stated.largest_subpopulation:
        size = float(np.median(individuals(earlier.outlook, year, year, stated)))
        return stated.model_copy(update={"largest_subpopulation": _largest(then, size)})
    return stated


_UNDATED = ("other_criteria", "continuing_decline", "extreme_fluctuation", "national_steps")


def carried_back(today: Evaluation) -> Iterator[str]:
    """What ``stated_then`` does with the statements that were given, in words."""
    stated = today.settings
    if stated.assessment_year:
        yield Message("No refit is assessed later than its last year, whatever the {@assessment_year}.")
    if stated.present_size:
        yield Message("The {@present_size} is worked back to each year along today's trend.")
    if stated.largest_subpopulation:
        yield Message("The {@largest_subpopulation} keeps its present share.")
    undated = [mention(name) for name in _UNDATED if getattr(stated, name)]
    if undated := undated + [mention("criterion", "A1")] * (today.result.settings.criterion == "A1"):
        yield Message("What is stated in {} is taken to have held in every year.", joined(undated))
    if stated.previous_year:
        yield f"The five-year rule applies only after the previous assessment, in {stated.previous_year}."
    elif stated.previous_listing:
        yield Message("Without a {@previous_year}, the five-year rule applies to no earlier year.")
