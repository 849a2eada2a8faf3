"""The listing and its figures in the columns of SIS Connect. No import into SIS has been tried.

SIS works out criteria from the figures, so those of a criterion that the listing does not count are left out.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from jara_core.base.estimates import Estimate
from jara_core.base.formatting import percent, percent_range
from jara_core.base.messages import JaraError, convergence_caveat, joined
from jara_core.redlist import evidence, grounds, thresholds
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.cautions import PROJECTION_WARNINGS
from jara_core.redlist.codes import basis_of, criteria_code, met_at, own_criteria
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.extinction import OF_EXTINCTION
from jara_core.redlist.outcome import category_name, median_change
from jara_core.redlist.steps import CHANGE_REASONS, reduction_step
from jara_core.redlist.thresholds import EXTINCT, ROUNDING_SLACK, THREATENED, Bands
from jara_core.redlist.trend import stated_decline
from jara_core.redlist.windows import Window
from jara_core.version import __version__

ID, NAME = "internal_taxon_id", "internal_taxon_name"
PAST, FUTURE, BOTH = (f"PopulationReduction{span}" for span in ("Past", "Future", "PastandFuture"))
CAUSES = ("Reversible", "Understood", "Ceased")
CONTINUING = "PopulationContinuingDecline"
# These two follow the spans of CR, EN and VU.
DECLINES = tuple(f"PopulationDeclineGenerations{count}" for count in (1, 2, 3))
_RISKS = tuple(f"ExtinctionProbability{span}" for span in ("Generations3", "Generations5", "Years100"))
_REDUCTIONS = {"A1": PAST, "A2": PAST, "A3": FUTURE, "A4": BOTH}
_FIELDS = ("range", "direction", "qualifier", "justification")
# New columns go at the end, so that none of the earlier ones moves.
ALL_FIELDS = (
    ID,
    NAME,
    "GenerationLength.range",
    *(f"{span}.{field}" for span in (PAST, FUTURE, BOTH) for field in _FIELDS),
    f"{BOTH}.numYears",
    *(f"{PAST}{cause}.value" for cause in CAUSES),
    *(f"{span}.range" for span in DECLINES),
    "PopulationSize.range",
    *(f"{span}.range" for span in _RISKS),
    *(f"{span}Basis.value" for span in (PAST, FUTURE, BOTH)),
    *(f"{BOTH}{cause}.value" for cause in CAUSES),
    *(f"{span}.{field}" for span in DECLINES for field in ("qualifier", "justification")),
    *(f"{span}.justification" for span in _RISKS),
    "YearOfPopulationEstimate.value",
    f"{CONTINUING}.isDeclining",
    f"{CONTINUING}.qualifier",
    "PopulationExtremeFluctuation.isFluctuating",
    "MaxSubpopulationSize.range",
    "MatureIndividualsSubpopulation.value",
    "SubpopulationSingle.value",
)
CATEGORY, RATIONALE = "RedListCriteria.manualCategory", "RedListRationale.value"
ASSESSMENT_FIELDS = (
    CATEGORY,
    "RedListCriteria.manualCriteriaString",
    "RedListCriteria.isManual",
    "RedListCriteria.critVersion",
    "PopulationTrend.value",
    RATIONALE,
    # The tag Possibly Extinct in the Wild has this older name.
    "RedListCriteria.possiblyExtinct",
    "RedListCriteria.possiblyExtinctCandidate",
    "RedListCriteria.yearLastSeen",
)
COLUMNS = (*ALL_FIELDS, *ASSESSMENT_FIELDS)

_BASES = {
    "a": "direct observation",
    "b": "an index of abundance appropriate to the taxon",
    "c": "a decline in area of occupancy, extent of occurrence and/or quality of habitat",
    "d": "actual or potential levels of exploitation",
    "e": "the effects of introduced taxa, hybridization, pathogens, pollutants, competitors or parasites",
}
NATIONAL = "This category is for a national list, and is not a global one."
HELD = "This category is held by the five-year rule."


def sis_table(
    criteria: Assessment | Mapping[str, Assessment], taxon_ids: Mapping[str, str | int] | None = None
) -> pd.DataFrame:
    """A row of text for each species, given as one ``Assessment`` or as a mapping from names to them.

    ``taxon_ids`` maps the same names to their SIS numbers. What was not evaluated, was not stated or does not count
    in the listing is left empty.

    Parameters
    ----------
    criteria : Assessment or mapping
        The result of ``assess`` or ``combine_regions``, or several by the species' names.
    taxon_ids : mapping, optional
        Each species' number in SIS, by its name.

    Returns
    -------
    pandas.DataFrame
        Text, in the columns of SIS Connect.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=13)
    >>> table = jara.sis_table({"Simulated seabird": result})
    >>> table["internal_taxon_name"].tolist()
    ['Simulated seabird']
    """
    named, ids = criteria if isinstance(criteria, Mapping) else {"": criteria}, taxon_ids or {}
    if not all(isinstance(found, Assessment) for found in named.values()):
        raise JaraError("SIS rows need an Assessment, or a mapping from names to them. Call assess first.")
    if unknown := [repr(name) for name in ids if name not in named]:
        raise JaraError(
            f"taxon_ids names {joined(unknown)}, which is not among the species. Spell them alike."
        )
    rows = [sis_row(name, found, ids.get(name, "")) for name, found in named.items()]
    return pd.DataFrame(rows, columns=list(COLUMNS))


def sis_row(name: str, result: Assessment, taxon_id: str | int = "") -> dict[str, str]:
    cells = {ID: str(taxon_id), NAME: name, **_cells(result)}
    return {column: cells.get(column, "") for column in COLUMNS}


def _cells(result: Assessment) -> dict[str, str]:
    cells = {"GenerationLength.range": _generation_length(result)}
    for name, found in result.reductions.items():
        if found.counts and result.listing.category not in EXTINCT:
            cells |= {_REDUCTIONS[name] + end: text for end, text in _reduction(result, name, found).items()}
    parts = (_listing, _trend, _numbers, _declines, _risks)
    for part in parts[:1] if result.listing.category in EXTINCT else parts:
        cells.update(part(result))
    return cells


# --- The listing.


def _listing(result: Assessment) -> Iterable[tuple[str, str]]:
    """Under NT, the documentation standards want the criteria that are nearly met in the rationale alone.

    An extinct taxon has no trend. A tag is FALSE only where it is denied or dropped, so that SIS forgets it.
    """
    listing = result.listing
    met = listing.code.partition(" ")[2] if listing.category in THREATENED else ""
    rationale = " ".join(_rationale(result))
    extinct, moved = listing.category in EXTINCT, listing.reassessment
    trend = "" if extinct else listing.current_trend.capitalize()
    denied = "FALSE" if listing.extinct or (moved and "(PE" in moved.published) else ""
    tags = ("TRUE" if f"({tag})" in listing.code else denied for tag in ("PE", "PEW"))
    seen = listing.last_seen if extinct or result.evaluation.stated_extinct else None
    cells = (listing.category, met, "TRUE", "3.1", trend, rationale, *tags, str(seen or ""))
    return zip(ASSESSMENT_FIELDS, cells, strict=True)


def _rationale(result: Assessment) -> Iterator[str]:
    listing, settings, moved = result.listing, result.stated, result.listing.reassessment
    # A bare category is not repeated.
    caveats = listing.headline.removeprefix(listing.category)
    coded = f": {listing.headline}" if listing.code != listing.category else caveats
    yield f"Assessed for {listing.year} as {category_name(listing.category)}{coded}."
    held = moved and moved.held_until
    if held:
        yield f"{HELD} It cannot be lowered further before {held}."
    if steps := settings.national_steps:
        yield f"{NATIONAL} The assessor moves it {'up' if steps > 0 else 'down'} by {abs(steps)}."
    if held or steps:
        yield f"The criteria alone give {criteria_code(result.evaluation.met, settings.basis)}."
    if result.evaluation.vanished:
        yield f"{result.evaluation.absence}."
    if listing.category not in EXTINCT and (steps or not grounds.is_wide_open(listing)):
        yield listing.range_in_words
    said = ("data-deficient", *OF_EXTINCTION)
    yield from (note.finding for note in listing.notes if note.code in said)
    yield f"The risk tolerance is {settings.risk_tolerance:g}."
    yield from grounds.grounds(result.evaluation, listing)
    yield from grounds.open_choices(listing)
    if settings.other_criteria:
        yield f"From data on the range, the assessor states {settings.other_criteria}."
    if moved and settings.change_reason and moved.category != moved.previous:
        yield f"The reason for the change from {moved.published} is {CHANGE_REASONS[settings.change_reason]}."
    yield from (notice.finding for notice in result.notices if notice.code == "simulated-data")
    if settings.assessor_reason:
        yield f"The assessor's reason: {settings.assessor_reason}"


def _trend(result: Assessment) -> Iterator[tuple[str, str]]:
    """Whatever the code rests on is Yes. The lack of tenfold moves in some years does not show that there are none."""
    found, settings = result.evaluation, result.stated
    decline = found.trend.continuing_decline
    if decline != "unclear" or _declining(result):
        yield f"{CONTINUING}.isDeclining", "Yes" if _declining(result) else "No"
    unknown = found.outlook.past.stated and found.evidence == evidence.ESTIMATED
    if decline == "yes" and not (stated_decline(settings) or unknown):
        yield f"{CONTINUING}.qualifier", found.evidence
    # Condition c(iv) of criterion B is an extreme fluctuation of mature individuals.
    under_b = any(re.search(r"c\([iv,]*\biv\)", name) for name in own_criteria(settings.other_criteria))
    if (extreme := found.trend.extreme_fluctuation or under_b) or settings.extreme_fluctuation:
        yield "PopulationExtremeFluctuation.isFluctuating", "Yes" if extreme else "No"


def _declining(result: Assessment) -> bool:
    """As published, C1 may rest on a decline that is not clear."""
    found = result.evaluation
    return found.trend.continuing_decline == "yes" or "C1" in met_at(found.met, found.category)


# --- Criterion A.


def _generation_length(result: Assessment) -> str:
    population = result.population
    if len(lengths := population.generation_lengths) > 1:
        return _range(lengths[0], lengths[-1], 2)
    if result.settings.generation_range:
        return _range(*result.settings.generation_range, 2)
    if population.generations.uncertain:
        spread = result.interval.estimate(population.generations.lengths)
        return _range(spread.lower, spread.upper)
    return f"{result.generation_length:g}"


def _reduction(result: Assessment, name: str, found: Reduction) -> dict[str, str]:
    """The cells by the ends of their columns' names."""
    letters = basis_of(name, result.stated.basis)
    cells = {
        ".range": _unsigned(found.change, found.bands),
        ".direction": "Increase" if found.change.median > 0 else "Reduction",
        ".qualifier": qualifier(result, found.window),
        ".justification": " ".join(_justification(result, name, found)),
        "Basis.value": "|".join(f"{letter}) {_BASES[letter]}" for letter in letters),
    }
    # A2 and A4 say only that not all three need hold. A decline that continues answers one of them.
    if name == "A1":
        cells |= {f"{cause}.value": "Yes" for cause in CAUSES}
    elif name != "A3" and _declining(result):
        cells["Ceased.value"] = "No"
    return cells | {".numYears": str(found.window.end - found.window.start)} if name == "A4" else cells


def qualifier(result: Assessment, window: Window) -> str:
    """A level future is no projection: the fall in such a window is that of its past years."""
    found, now = result.evaluation, result.listing.year
    if grounds.level_after(found) and window.start < now < window.end:
        share = window.observed_share * (window.end - window.start) / (now - window.start)
        window = replace(window, end=now, observed_share=share)
    return evidence.qualifier(found.course, window, now, result.stated.basis)


def _justification(result: Assessment, name: str, found: Reduction) -> Iterator[str]:
    """A row may be read without its report, so what is assumed or doubtful about its years stands in it."""
    yield reduction_step(name, found)
    yield from result.evaluation.course.fluctuations()
    if _REDUCTIONS[name] != PAST and (words := grounds.carried(result.evaluation)):
        yield words
    yield f"{result.evaluation.absence}." if result.evaluation.vanished else _source(result, found.change)
    codes = ["extrapolation-reverses"] if _REDUCTIONS[name] == PAST else list(PROJECTION_WARNINGS)
    noted = {notice.code for notice in result.notices}
    yield from (PROJECTION_WARNINGS[code] for code in codes if code in noted)


def _source(result: Assessment, change: Estimate) -> str:
    centre = "best estimate" if result.evaluation.outlook.past.stated else "posterior median"
    return (
        f"Figures are the {centre} and {change.interval}, from JARA for Python {__version__}."
        f"{convergence_caveat(result.notices)}"
    )


# --- Criteria C, D and E.


def _numbers(result: Assessment) -> Iterator[tuple[str, str]]:
    if small := result.evaluation.small_population:
        limits = [
            *thresholds.VERY_SMALL.values(),
            *(rule.size for rule in thresholds.SMALL_POPULATION.values()),
        ]
        yield "PopulationSize.range", _beside((small.size.lower, small.size.upper), limits, 0)
        yield "YearOfPopulationEstimate.value", str(result.listing.year)
    parts = result.evaluation.structure
    if parts and parts.parts and (largest := parts.largest) and (share := parts.share):
        most, least = thresholds.LARGEST_SUBPOPULATION.values(), thresholds.IN_ONE_SUBPOPULATION.values()
        yield "MaxSubpopulationSize.range", _beside((largest.lower, largest.upper), most, 0)
        yield "MatureIndividualsSubpopulation.value", _beside((share.lower, share.upper), least)
    if result.stated.subpopulations == "one":
        yield "SubpopulationSingle.value", "Yes"


def _declines(result: Assessment) -> Iterator[tuple[str, str]]:
    small = result.evaluation.small_population
    if not (small and small.counts):
        return
    for span, category in zip(DECLINES, THREATENED, strict=True):
        change, window = small.declines[category].change, small.declines[category].window
        if change.median < 0:
            falls = (max(0.0, -change.upper), -change.lower)
            yield f"{span}.range", _beside(falls, [thresholds.SMALL_POPULATION[category].decline])
            yield f"{span}.qualifier", qualifier(result, window)
            words = f"{window.start} to {window.end}, {window.coverage}"
            yield (
                f"{span}.justification",
                f"C1 ({words}): a change of {percent(change.median)} ({percent_range(change)}). "
                + _source(result, change),
            )


def _risks(result: Assessment) -> Iterator[tuple[str, str]]:
    risk = result.evaluation.extinction
    if not (risk and risk.counts):
        return
    for span, category in zip(_RISKS, THREATENED, strict=True):
        yield (
            f"{span}.range",
            _beside([100 * risk.risks[category]], [100 * thresholds.EXTINCTION[category].risk]),
        )
        yield (
            f"{span}.justification",
            f"The risk of falling below {risk.level:,g} mature individuals within {risk.years[category]} years, "
            f"by a stochastic projection of the counts with JARA for Python {__version__}.",
        )


# --- Numbers as SIS takes them.


def _unsigned(change: Estimate, bands: Bands) -> str:
    """The interval in the median's direction. A limit on the other side of no change becomes zero."""
    sign = 1 if change.median > 0 else -1
    sizes = sorted(max(0.0, sign * limit) for limit in (change.lower, change.upper))
    written = (median_change(sign * size, bands).strip("+-%").replace(",", "") for size in sizes)
    return "-".join(dict.fromkeys(written))


def _range(low: float, high: float, digits: int = 1) -> str:
    # The decimals also keep a spreadsheet from reading 10-12 as a date.
    return "-".join(dict.fromkeys(f"{limit:.{digits}f}" for limit in (low, high)))


def _beside(values: Iterable[float], limits: Collection[float], digits: int = 1) -> str:
    """A number or range, with more digits wherever rounding would put it on a threshold.

    >>> _beside([49.6, 250.0], [50, 250], 0)
    '49.6-250'
    """

    def written(value: float) -> str:
        near = [limit for limit in limits if abs(value - limit) > limit * ROUNDING_SLACK]
        return next(text for more in range(12) if float(text := f"{value:.{digits + more}f}") not in near)

    return "-".join(dict.fromkeys(map(written, values)))
