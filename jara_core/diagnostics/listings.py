"""Changed copies of an assessment: the row that describes each, and the statements that it can keep."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jara_core.base.estimates import Interval
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, joined, mention
from jara_core.base.settings import RegionSettings
from jara_core.diagnostics.check import Check, table_of
from jara_core.diagnostics.comparison import compare_fits
from jara_core.models.posterior import Fit, Posterior
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.cautions import PROJECTION_WARNINGS, reverses
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.criteria_c_d_e import individuals
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.published import published_window
from jara_core.redlist.regions.region import Region
from jara_core.redlist.regions.whole import Regions
from jara_core.redlist.thresholds import CATEGORIES, Bands
from jara_core.redlist.trend import word_of
from jara_core.redlist.windows import Span

REVERSES = PROJECTION_WARNINGS["projection-reverses"]
# Among a member's changes, the name of a colony that is taken from its total without a refit.
SUBTRACTED = "subtracted"

# --- One changed copy, and its row.


class Repeating:
    """What a result that repeats an ``assessment`` takes from it."""

    assessment: Assessment

    @property
    def bands(self) -> Bands:
        return self.assessment.bands

    @property
    def interval(self) -> Interval:
        return self.assessment.interval

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.assessment.notices


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reassessments(Check, Repeating):
    """A check whose table has a row for each way of repeating an ``assessment``."""

    assessment: Assessment


def require_assessment(assessment: object) -> None:
    if not isinstance(assessment, Assessment):
        raise JaraError(
            f"This step needs an Assessment, not a {type(assessment).__name__}. Call assess first."
        )


def members(assessment: Assessment) -> dict[str, Assessment]:
    """The own assessment of each region that has data. One population is its only member, and has no name."""
    if not isinstance(whole := assessment.population, Regions):
        return {"": assessment}
    return {region.name: region.assessment for region in whole.given if region.assessment}


def changed(base: Assessment, own: Mapping[str, Mapping[str, Any]], **shared: Any) -> Assessment:
    """A copy with each member's ``own`` changes, which may include a region's weight, and those that all share."""
    if not (own or shared):
        return base
    if not isinstance(whole := base.population, Regions):
        return _changed_member(base, {**own.get("", {}), **shared})
    regions = [_changed_region(region, own.get(region.name, {})) for region in whole.given]
    population = Regions.of(regions, whole.combination, whole.year, whole.noted)
    return replace(base, population=population).but(**shared)


def carries(result: Assessment) -> bool:
    """Whether the listing carries a trend beyond the data. Under r-jara, it carries any."""
    carry = result.evaluation.population.carry
    return carry is None or carry.later


def other_tolerances(base: Assessment, step: float) -> dict[float, str]:
    """The risk tolerances, a step lower or higher, that would give another category, with that category."""
    tried = (round(base.stated.risk_tolerance + move, 6) for move in (-step, step))
    found = {value: base.but(risk_tolerance=value).listing.category for value in tried if 0 < value < 1}
    return {value: category for value, category in found.items() if category != base.listing.category}


def _changed_member(member: Assessment, changes: dict[str, Any]) -> Assessment:
    if SUBTRACTED in changes:
        assert member.fit is not None
        fewer = _without_colony(member.fit, changes.pop(SUBTRACTED))
        member = replace(member, population=replace(member.population, given=fewer))
    return member.but(**changes)


def _without_colony(fit: Fit, name: str) -> Fit:
    model, posterior = fit.specification, fit.posterior
    kept, variances = np.flatnonzero(np.array(model.names) != name), posterior.variances
    if variances.colony_sigma is not None:
        variances = replace(variances, colony_sigma=variances.colony_sigma[kept])
    return replace(
        fit,
        settings=fit.settings.but(exclude_series=[*fit.settings.exclude_series, name]),
        specification=replace(model, reference=0).reordered(kept),
        posterior=Posterior(
            variances, posterior.trend[:, kept], posterior.log_q[kept], posterior.log_abundance.take(kept, 1)
        ),
    )


def _changed_region(region: Region, changes: Mapping[str, Any]) -> Region:
    weight = RegionSettings.among(changes)
    if region.assessment:
        weight.pop("generation_length", None)
    rest = {name: value for name, value in changes.items() if name not in weight}
    assessment = region.assessment and _changed_member(region.assessment, rest)
    return Region(region.name, assessment, **region.settings.changed() | weight)


def leading_reduction(result: Assessment) -> Reduction:
    """The listing's window. Beside a published window, it is the one of criterion A that decides or comes nearest."""
    if not result.published:
        return result.deciding
    return min(
        (item for item in result.reductions.values() if item.counts),
        key=lambda item: (
            item.window != result.listing.window,
            CATEGORIES.index(item.met),
            round(item.change.median, 6),
        ),
    )


def standard_row(result: Assessment, base: Assessment) -> dict[str, Any]:
    """A copy's row in a table of the ``base``. All rows describe what the base does, whatever their own convention."""
    population, listing = result.population, result.listing
    notes = [REVERSES] if REVERSES in listing.assumptions else []
    if base.published:
        own = result.deciding if result.published else published_window(result.evaluation.population)
        figures = own.row()
        if reverses(own.course.outlook, own.window.end, result.settings, result.generation_length):
            notes = [REVERSES]
    else:
        if result.published:
            result = Criteria(population, result.stated)
        figures = result.row()
    reduction, caveat = leading_reduction(result), convergence_caveat(population.notices)
    window = {name: getattr(reduction.window, name) for name in ("criterion", "start", "end")}
    return {
        "listing": listing.code,
        "listing_category": listing.category,
        "listing_so_far": listing.so_far or "",
        **figures,
        **{f"reduction_{name}": value for name, value in (window | reduction.change.to_dict()).items()},
        "converged": not caveat,
        "note": (" ".join(notes) + caveat).strip(),
    }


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


def _largest(whole: Evaluation, size: float) -> float | None:
    """The largest subpopulation, if it has the same share of another ``size``."""
    share = whole.structure and whole.structure.share
    return size * share.median / 100 if share else None


def rival(given: Assessment, fit: Fit) -> Assessment:
    """The same assessment of another model. One that is no census takes its numbers from the ``given`` one."""
    if fit is given.fit:
        return given
    other = replace(given, population=replace(given.population, given=fit))
    if fit.specification.model == "census" or not given.stated.mature_factor:
        return other.checked()
    words = "This model counts no individuals, so their number is taken from the census."
    return other.but(**sized_as(given.evaluation)).noting(Notice("size-from-census", words)).checked()


def compare_listings(given: Assessment, fits: Mapping[str, Fit]) -> tuple[Check, dict[str, Assessment]]:
    """``compare_fits`` with the listing that each model gives, and those assessments from the best model down."""
    check = compare_fits(fits)
    results = {name: rival(given, fits[name]) for name in check.table["name"]}
    rows = table_of([standard_row(result, given) for result in results.values()])
    return replace(check, table=check.table.join(rows.drop(columns="converged"))), results


def stated_then(today: Assessment, earlier: Assessment) -> dict[str, Any]:
    """The changes that make today's statements apply to an assessment of ``earlier`` data."""
    stated, population, changes = today.stated, earlier.population, dict[str, Any]()
    asked, last = stated.assessment_year, int(population.past.years[-1])
    if asked and asked > last:
        asked = changes["assessment_year"] = None
    year = population.present(asked)
    if not stated.previous_year or stated.previous_year >= year:
        changes |= dict.fromkeys(("previous_listing", "previous_year", "change_reason"))
    if stated.extinct and not population.gone_by(year):
        changes["extinct"] = None
    then = today.evaluation.at(year, ahead=False)
    if stated.present_size or population.past.names != today.population.past.names:
        return changes | sized_as(then)
    if stated.largest_subpopulation:
        listed = population.told(word_of(population, stated)).as_listed()
        size = np.median(individuals(listed.course(Span(year, last)).outlook, year, year, stated))
        changes["largest_subpopulation"] = _largest(then, float(size))
    return changes


_UNDATED = ("other_criteria", "continuing_decline", "fluctuation", "extreme_fluctuation", "national_steps")


def carried_back(today: Assessment) -> Iterator[str]:
    """What ``stated_then`` does with the statements that were given, in words."""
    stated = today.stated
    if stated.assessment_year:
        yield Message("No refit is assessed later than its last year, whatever the {@assessment_year}.")
    if stated.present_size:
        yield Message("The {@present_size} is worked back to each year along today's trend.")
    if stated.largest_subpopulation:
        yield Message("The {@largest_subpopulation} keeps its present share.")
    undated = [mention(name) for name in _UNDATED if getattr(stated, name)]
    if today.settings.criterion == "A1":
        undated.append(mention("criterion", "A1"))
    if undated:
        yield Message("What is stated in {} is taken to have held in every year.", joined(undated))
    if stated.previous_year:
        yield f"The five-year rule applies only after the previous assessment, in {stated.previous_year}."
    elif stated.previous_listing:
        yield Message("Without a {@previous_year}, the five-year rule applies to no earlier year.")
