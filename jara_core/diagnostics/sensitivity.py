"""Which of an assessor's choices change the listing, generation length among them?"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, get_args

import numpy as np
import pandas as pd

from jara_core.base.estimates import Interval
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, joined, mention
from jara_core.base.settings import GenerationScanSettings, SensitivitySettings
from jara_core.base.settings.diagnostics import Choice
from jara_core.base.settings.group import described
from jara_core.diagnostics.check import Check, reason, with_notes
from jara_core.diagnostics.listings import WHOLE_YEARS, listing_row, reversal, sized_as
from jara_core.models.exact import obstacle
from jara_core.models.fitting import refit, require_refittable
from jara_core.models.observations import RIVALS
from jara_core.models.posterior import Fit
from jara_core.redlist.assessment import Assessment, assessing, measure
from jara_core.redlist.criteria import Criteria, apply_criteria
from jara_core.redlist.projection import is_sum
from jara_core.redlist.thresholds import CATEGORIES, Bands

# --- The other reasonable choices that an assessor might have made.


_FIXED_ERRORS = (0.05, 0.15, 0.25)
_ZERO_RULES = {
    "small": "Zeros as small values",
    "r-jara": "Zeros as in R JARA",
    "missing": "Zeros as missing",
}
_GROWTHS = {
    "independent": "Independent growth",
    "autocorrelated": "Autocorrelated growth",
    "heavy-tailed": "Heavy-tailed growth",
}
_LIKELIHOODS = {
    "normal": "Normal errors",
    "student-t": "Student-t errors",
    "poisson": "Poisson counts",
    "negative-binomial": "Negative-binomial counts",
}
_RULES = {
    "projection": {"constant": "Constant projection", "stochastic": "Stochastic projection"},
    "projection_rate": {"all": "Rate of all years", "last-generation": "Rate of the last generation"},
    "convention": {"iucn": "IUCN convention", "r-jara": "R JARA convention"},
}


@dataclass(frozen=True)
class Variation:
    """One ``choice`` given another ``value``, as keywords for ``fit`` (if it needs one) and for ``assess``."""

    choice: str
    value: str
    label: str
    model: dict[str, Any] = field(default_factory=dict)
    rules: dict[str, Any] = field(default_factory=dict)


def _variations(base: Criteria) -> Iterator[Variation]:
    """Draws made elsewhere cannot be refitted, so only their rules vary."""
    result = base.assessment
    if result.fit is not None:
        yield from _series(base, result.fit)
        yield from _models(result.fit)
    for choice, labels in _RULES.items():
        for value, label in labels.items():
            if value != getattr(result.settings, choice):
                yield Variation(choice, value, label, rules={choice: value})
    if is_sum(result.outlook.past) and not result.settings.as_published:
        value = "colony" if result.settings.by_total else "total"
        yield Variation("project_by", value, f"Projected by {value}", rules={"project_by": value})
    if result.fit is not None:
        yield from _colonies(result.fit)


def _colonies(fit: Fit) -> Iterator[Variation]:
    model = fit.specification
    if model.linked:
        yield Variation("colonies", "independent", "Independent colonies", {"colonies": "independent"})
    elif model.could_link and _as_quick(fit, linked=True):
        yield Variation("colonies", "linked", "Linked colonies", {"colonies": "linked"})


def _as_quick(fit: Fit, **changes: Any) -> bool:
    """A quick fit is not varied in ways that only PyMC can sample."""
    return fit.used_pymc or not obstacle(replace(fit.specification, **changes))


def _series(base: Criteria, fit: Fit) -> Iterator[Variation]:
    """Leaving out a series tests the trend. The population keeps its size, and the assessment its year."""
    result, kept = base.assessment, sized_as(base.evaluation) | {"assessment_year": base.year}
    names, groups, ceiling = fit.specification.names, fit.settings.variance_groups, result.settings.ceiling
    for column, name in enumerate(names if len(names) > 1 else ()):
        model: dict[str, Any] = {"exclude_series": [*fit.settings.exclude_series, name]}
        if not isinstance(groups, str) and len(groups) == len(names):
            model["variance_groups"] = np.delete(groups, column).tolist()
        by_series = ceiling != "none" and len(ceiling) > 1
        rules = {"ceiling": np.delete(ceiling, column).tolist()} if by_series else {}
        yield Variation("series", name, f"Without {name}", model, kept | rules)


def _models(fit: Fit) -> Iterator[Variation]:
    model = fit.specification
    for error in _FIXED_ERRORS if model.likelihood != "poisson" else ():
        if error != model.fixed_error:
            yield Variation("fixed_error", f"{error:g}", f"Fixed error {error:g}", {"fixed_error": error})
    has_zeros = any(notice.code == "zeros-replaced" for notice in fit.notices)
    for value, label in _ZERO_RULES.items() if has_zeros else ():
        if value != fit.settings.zeros:
            yield Variation("zeros", value, label, {"zeros": value})
    for value, label in _GROWTHS.items():
        possible = value != "autocorrelated" or model.counts is None
        if possible and value != fit.settings.growth and _as_quick(fit, heavy_tailed=value == "heavy-tailed"):
            yield Variation("growth", value, label, {"growth": value})
    # Whole counts need no stand-in for their zeros.
    countable = has_zeros and not model.autocorrelated and not (fit.series.values % 1 > 0).any()
    for value in (RIVALS[model.likelihood], *["negative-binomial"] * countable):
        if _as_quick(fit, likelihood=value):
            yield Variation("likelihood", value, _LIKELIHOODS[value], {"likelihood": value})


# --- Which of an assessor's choices change the listing?


MOST_SERIES = 100
# A listing that so small a move in the risk tolerance changes can change on next to nothing.
_CLOSE = 0.05


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reassessments(Check):
    """A check whose table has a row for each way of repeating an ``assessment``."""

    assessment: Assessment

    @property
    def bands(self) -> Bands:
        return self.assessment.bands

    @property
    def interval(self) -> Interval:
        return self.assessment.interval

    @cached_property
    def _notices(self) -> tuple[Notice, ...]:
        return apply_criteria(self.assessment).every_notice

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self._notices


class Sensitivity(Reassessments):
    """The first row is the assessment itself, and each later one changes a single choice.

    Columns: ``choice``, ``value``, ``label``, ``refitted``; JARA's window, with its change, probabilities,
    categories, ``shift`` and ``changes_category``; ``converged``; a ``note``; and those of the listing. A
    variation that was refused keeps its row, with ``assessed`` false and the reason as its note.
    """


def _require_assessment(assessment: object) -> None:
    if not isinstance(assessment, Assessment):
        raise JaraError(
            f"This step needs an Assessment, not a {type(assessment).__name__}. Call assess first."
        )


def reassess(assessment: Assessment, source: Any = None, **rules: Any) -> Assessment:
    """Assess again with some rules changed, and without the cautions and questions that bear on no category."""
    options = assessment.options | dict.fromkeys(("between", "threshold", "project_to")) | rules
    return measure(source or assessment.fit or assessment.outlook.past, *assessing(options))


@described(SensitivitySettings)
def sensitivity(
    assessment: Assessment,
    *,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> Sensitivity:
    """Repeat an assessment with one choice changed at a time, and say which change the listing.

    Leaving out a series, and the fixed error, zero rule, growth model, likelihood and linking of colonies, each need
    a refit. The projection, its rate and the convention do not.

    Parameters
    ----------
    assessment : Assessment
        The assessment to vary. One made from draws cannot be refitted, so only its rules vary.
    progress : callable, optional
        Called after each variation, with the number done and their total.

    Returns
    -------
    Check
        The first row of its table is the assessment itself, and each later one changes a single ``choice``.
        ``listing`` is its code, and ``changes_listing`` marks those that move its category. ``shift`` and
        ``changes_category`` are for JARA's window alone. A variation that was refused has ``assessed`` false,
        and the reason as its ``note``.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> assessment = jara.assess(fit, generation_length=8)
    >>> jara.sensitivity(assessment, vary="fixed_error").table["label"].tolist()
    ['As assessed', 'Fixed error 0.05', 'Fixed error 0.25']
    """
    return try_choices(assessment, SensitivitySettings.parse(options).vary, progress)


def try_choices(
    assessment: Assessment,
    vary: Collection[str],
    progress: Callable[[int, int], object] | None,
    only: Collection[tuple[object, object]] | None = None,
) -> Sensitivity:
    """``only`` holds each choice and value of an earlier analysis that is to be repeated as it was."""
    _require_assessment(assessment)
    assessment.outlook.past.require_draws("a sensitivity analysis")
    base = apply_criteria(assessment)
    planned = [
        item
        for item in _variations(base)
        if item.choice in (vary or get_args(Choice)) and (only is None or (item.choice, item.value) in only)
    ]
    _require_feasible(base, planned)
    rows = [_row(Variation("none", "", "As assessed"), base, base)]
    for done, variation in enumerate(planned, start=1):
        rows.append(_varied(base, variation))
        if progress is not None:
            progress(done, len(planned))
    table = with_notes(rows).astype({"start": "Int64", "end": "Int64"} | WHOLE_YEARS)
    changed = int(table["changes_listing"].sum())
    return Sensitivity(
        "sensitivity",
        "Sensitivity to the assessor's choices",
        "caution"
        if changed or not table["converged"].all()
        else "ok"
        if table["assessed"][1:].any()
        else "info",
        table,
        _sentence(base, table[1:]),
        {
            "variations": len(planned),
            "changing_category": int(table["changes_category"].sum()),
            "changing_listing": changed,
        },
        assessment=assessment,
    )


def _require_feasible(base: Criteria, planned: list[Variation]) -> None:
    source, fitted = base.assessment.outlook.past.source, base.assessment.fit
    if not planned:
        applying = dict.fromkeys(variation.choice for variation in _variations(base))
        raise JaraError(
            Message("{}: nothing in {@vary} applies here. Choose among {}.", source, joined(applying))
        )
    if (count := sum(variation.choice == "series" for variation in planned)) > MOST_SERIES:
        others = ",".join(name for name in get_args(Choice) if name != "series")
        raise JaraError(
            Message(
                "{}: leaving out each of {} series takes as many refits, and the limit is {}. Give {}.",
                source,
                count,
                MOST_SERIES,
                mention("vary", others),
            )
        )
    if fitted is not None and any(variation.model for variation in planned):
        require_refittable(fitted)


def _varied(base: Criteria, variation: Variation) -> dict[str, Any]:
    """Only a row leaves this function, so that one refit's draws are freed before the next are made."""
    given = base.assessment
    try:
        changed = refit(given.fit, **variation.model) if variation.model and given.fit else None
        return _row(variation, apply_criteria(reassess(given, changed, **variation.rules)), base)
    except JaraError as refusal:
        return _heading(variation) | {
            "assessed": False,
            "changes_category": False,
            "converged": True,
            "note": reason(refusal, given.outlook.past.source),
            "changes_listing": False,
        }


def _heading(variation: Variation) -> dict[str, Any]:
    return {
        "choice": variation.choice,
        "value": variation.value,
        "label": variation.label,
        "refitted": bool(variation.model),
    }


def _row(variation: Variation, found: Criteria, base: Criteria) -> dict[str, Any]:
    result, given = found.assessment, base.assessment
    caveat = convergence_caveat(result.notices)
    return _heading(variation) | {
        "assessed": True,
        **result.to_row(result.window),
        "shift": result.change.median - given.change.median,
        "changes_category": result.category.most_probable != given.category.most_probable,
        "converged": not caveat,
        "note": (" ".join(reversal(found)) + caveat).strip(),
        **listing_row(found),
        "changes_listing": found.category != base.category,
    }


def _sentence(base: Criteria, others: pd.DataFrame) -> str:
    tried = others[others["assessed"]]
    words = [f"The listing is {base.listing.headline}.", *_changes(base, tried), *_close_call(base)]
    if base.settings.mature_factor and (tried["choice"] == "series").any():
        words.append(
            "Where a series is left out, the number of mature individuals stays that of all the series."
        )
    if not others["assessed"].all():
        words.append(f"Could not be assessed: {joined(others['label'][~others['assessed']])}.")
    caveat = convergence_caveat(base.assessment.notices)
    if not caveat and not others["converged"].all():
        words.append(f"Not converged, and so unreliable: {joined(others['label'][~others['converged']])}.")
    return " ".join(words) + caveat


def _changes(base: Criteria, tried: pd.DataFrame) -> Iterator[str]:
    changed = tried[tried["changes_listing"]]
    count = f"{len(tried)} other choice{'s' * (len(tried) > 1)} tried"
    if not changed.empty:
        verb = f"change{'s' * (len(changed) == 1)}"
        yield f"Of the {count}, {len(changed)} {verb} it from {base.category} ({_moves(changed)})."
    elif not tried.empty:
        yield f"It stays {base.category} under the {count}."
    if recoded := int((tried["listing"] != base.code).sum()) - len(changed):
        yield f"Under {recoded} {'of them' if changed.empty else 'more'}, only the criteria in its code change."


def _moves(rows: pd.DataFrame) -> str:
    return "; ".join(
        f"to {name}: {joined(map(_in_a_sentence, labels))}"
        for name in CATEGORIES
        if len(labels := rows["label"][rows["listing_category"] == name])
    )


def _in_a_sentence(label: str) -> str:
    keeps_capital = not label[1].islower() or label.startswith(("Student", "Poisson"))
    return label if keeps_capital else label[0].lower() + label[1:]


def _close_call(base: Criteria) -> Iterator[str]:
    for tolerance in (round(base.settings.risk_tolerance + step, 6) for step in (-_CLOSE, _CLOSE)):
        if 0 < tolerance < 1:
            other = apply_criteria(base.assessment, risk_tolerance=tolerance).category
            if other != base.category:
                yield f"It is a close call: a risk tolerance of {tolerance:g} would give {other}."


# --- How the listing depends on generation length.


_POINTS, _LONGEST = 21, 300


class GenerationScan(Reassessments):
    """A row for each ``generation_length``, with its listing, and the change over JARA's window.

    ``stated`` marks the assessment's own length. ``future_lower``, ``future_upper`` and ``future_most_probable``
    are those of the forecast, where a constant projection fills more than a year of that window.
    """

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Here every length is exact, whatever the assessment's was."""
        return tuple(notice for notice in self._notices if notice.code != "generation-uncertain")


@described(GenerationScanSettings)
def scan_generations(assessment: Assessment, **options: Any) -> GenerationScan:
    """Assess the same fit at a series of generation lengths, each taken as exact. Nothing is refitted.

    Parameters
    ----------
    assessment : Assessment
        The assessment to repeat. Its own generation length is always among those tried.

    Returns
    -------
    Check
        Its table has a row for each ``generation_length``, with the ``listing``, and with the change,
        probabilities and categories of JARA's window. ``stated`` marks the assessment's own length.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> assessment = jara.assess(fit, generation_length=8)
    >>> jara.scan_generations(assessment, lengths=[4, 12]).table[["generation_length", "stated"]]
       generation_length  stated
    0                4.0   False
    1                8.0    True
    2               12.0   False
    """
    _require_assessment(assessment)
    assessment.outlook.past.require_draws("a scan of generation lengths")
    stated = assessment.generation_length
    lengths = sorted({stated, *(GenerationScanSettings.parse(options).lengths or _around(assessment))})
    rows, reversals = zip(*(_scan_row(assessment, length) for length in lengths), strict=True)
    table, turned = pd.DataFrame(rows), ""
    if against := [f"{length:g}" for length, found in zip(lengths, reversals, strict=True) if found]:
        turned = f" At {joined(against, 4)} years, the projection goes against the recent trend."
    steady = table["listing_category"].nunique() == 1
    return GenerationScan(
        "generation_length",
        "Listing against generation length",
        "ok" if steady else "info",
        table,
        _scan_sentence(assessment, table) + turned + convergence_caveat(assessment.notices),
        {"generation_length": stated},
        assessment=assessment,
    )


def _around(assessment: Assessment) -> list[float]:
    stated = assessment.generation_length
    reach = [stated / 2, min(1.5 * stated, _LONGEST), *(assessment.settings.generation_range or ())]
    lengths = [float(f"{length:.3g}") for length in np.linspace(min(reach), max(reach), _POINTS)]
    # Under r-jara, less than half a year leaves no window.
    least = 0.5 if assessment.settings.convention == "r-jara" else 0
    return [length for length in lengths if length >= least and abs(length / stated - 1) > 0.01]


def _scan_row(assessment: Assessment, length: float) -> tuple[dict[str, Any], list[str]]:
    result = reassess(assessment, generation_length=length, generation_range=None, generation_sd=None)
    row = {"generation_length": length, "stated": length == assessment.generation_length}
    found = apply_criteria(result)
    return row | result.row() | listing_row(found), reversal(found)


def _scan_sentence(assessment: Assessment, table: pd.DataFrame) -> str:
    words = f"Of the generation lengths tried, the listing is {_runs(table, 'listing_category')}."
    exact = table["listing"][table["stated"]].item()
    if exact != assessment.listing.code:
        words += (
            f" Each length is taken as exact, so the stated one gives {exact}; with its uncertainty, the listing "
            f"is {assessment.listing.code}."
        )
    if projected := int((table["listing_so_far"] != "").sum()):
        words += f" At {'all' if projected == len(table) else projected} of them it rests on projected years."
    return words


def _runs(table: pd.DataFrame, column: str) -> str:
    runs = []
    for category, rows in groupby(table.to_dict("records"), lambda row: row[column]):
        lengths = [f"{row['generation_length']:g}" for row in rows]
        runs.append(f"{category} at {' to '.join(dict.fromkeys([lengths[0], lengths[-1]]))} years")
    return joined(runs, len(runs))
