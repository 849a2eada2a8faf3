"""Which of an assessor's choices change the category, generation length among them?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, get_args

import numpy as np
import pandas as pd

from jara_core.base.estimates import Interval
from jara_core.base.formatting import chance
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, joined, mention
from jara_core.base.settings import GenerationScanSettings, SensitivitySettings
from jara_core.base.settings.diagnostics import Choice
from jara_core.base.settings.group import takes
from jara_core.diagnostics.check import Check, reason, with_notes
from jara_core.models.fitting import refit, require_refittable
from jara_core.models.posterior import Fit
from jara_core.redlist.assessment import Assessment, assessing, measure
from jara_core.redlist.outcome import median_change
from jara_core.redlist.projection import is_sum
from jara_core.redlist.thresholds import CATEGORIES, Bands

# --- The other reasonable choices that an assessor might have made.


_FIXED_ERRORS = (0.05, 0.15, 0.25)
_ZERO_RULES = {
    "small": "Zeros as small values",
    "r-jara": "Zeros as in R JARA",
    "missing": "Zeros as missing",
}
_GROWTHS = {"independent": "Independent growth", "autocorrelated": "Autocorrelated growth"}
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


def _variations(result: Assessment) -> Iterator[Variation]:
    """Draws made elsewhere cannot be refitted, so only their rules vary."""
    if result.fit is not None:
        yield from _series(result, result.fit)
        yield from _models(result.fit)
    for choice, labels in _RULES.items():
        for value, label in labels.items():
            if value != getattr(result.settings, choice):
                yield Variation(choice, value, label, rules={choice: value})
    if is_sum(result.outlook.past) and not result.settings.projects_as_published:
        value = "colony" if result.settings.by_total else "total"
        yield Variation("project_by", value, f"Projected by {value}", rules={"project_by": value})


def _series(result: Assessment, fit: Fit) -> Iterator[Variation]:
    names, groups, ceiling = fit.specification.names, fit.settings.variance_groups, result.settings.ceiling
    for column, name in enumerate(names if len(names) > 1 else ()):
        model: dict[str, Any] = {"exclude_series": [*fit.settings.exclude_series, name]}
        if not isinstance(groups, str) and len(groups) == len(names):
            model["variance_groups"] = np.delete(groups, column).tolist()
        by_series = ceiling != "none" and len(ceiling) > 1
        rules = {"ceiling": np.delete(ceiling, column).tolist()} if by_series else {}
        yield Variation("series", name, f"Without {name}", model, rules)


def _models(fit: Fit) -> Iterator[Variation]:
    model = fit.specification
    for error in _FIXED_ERRORS if model.likelihood != "poisson" else ():
        if error != model.fixed_error:
            yield Variation("fixed_error", f"{error:g}", f"Fixed error {error:g}", {"fixed_error": error})
    has_zeros = any(notice.code == "zeros-replaced" for notice in fit.notices)
    for choice, labels, applies in (("zeros", _ZERO_RULES, has_zeros), ("growth", _GROWTHS, True)):
        for value, label in labels.items():
            if applies and value != getattr(fit.settings, choice):
                yield Variation(choice, value, label, {choice: value})


# --- Which of an assessor's choices change the category?


MOST_SERIES = 100
# Two categories this near in probability can trade places on next to nothing.
_CLOSE = 0.1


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

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.assessment.notices


class Sensitivity(Reassessments):
    """The first row is the assessment itself, and each later one changes a single choice.

    Columns: ``choice``, ``value``, ``label``, ``refitted``; the window, change, probabilities and categories;
    ``shift`` of the median in percentage points; ``changes_category``; ``converged``; and a ``note``. A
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


@takes(SensitivitySettings)
def sensitivity(
    assessment: Assessment,
    *,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> Sensitivity:
    """Repeat an assessment with one choice changed at a time, and say which change the most probable category.

    Leaving out a series, and the fixed error, zero rule and growth model, each need a refit. The projection,
    its rate and the convention do not.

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
        ``shift`` is how far that moves the median change, in percentage points, and ``changes_category`` marks
        those that matter. A variation that was refused has ``assessed`` false, and the reason as its ``note``.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> assessment = jara.assess(fit, generation_length=8)
    >>> jara.sensitivity(assessment, vary="fixed_error").table["label"].tolist()
    ['As assessed', 'Fixed error 0.05', 'Fixed error 0.25']
    """
    _require_assessment(assessment)
    chosen = SensitivitySettings.parse(options).vary or get_args(Choice)
    planned = [variation for variation in _variations(assessment) if variation.choice in chosen]
    _require_feasible(assessment, planned)
    rows = [_row(Variation("none", "", "As assessed"), assessment, assessment)]
    for done, variation in enumerate(planned, start=1):
        rows.append(_varied(assessment, variation))
        if progress is not None:
            progress(done, len(planned))
    table = with_notes(rows).astype({"start": "Int64", "end": "Int64"})
    changed = int(table["changes_category"].sum())
    return Sensitivity(
        "sensitivity",
        "Sensitivity to the assessor's choices",
        "caution"
        if changed or not table["converged"].all()
        else "ok"
        if table["assessed"][1:].any()
        else "info",
        table,
        _sentence(assessment, table[1:]),
        {"variations": len(planned), "changing_category": changed},
        assessment=assessment,
    )


def _require_feasible(assessment: Assessment, planned: list[Variation]) -> None:
    source, fitted = assessment.outlook.past.source, assessment.fit
    if not planned:
        applying = dict.fromkeys(variation.choice for variation in _variations(assessment))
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


def _varied(base: Assessment, variation: Variation) -> dict[str, Any]:
    """Only a row leaves this function, so that one refit's draws are freed before the next are made."""
    try:
        changed = refit(base.fit, **variation.model) if variation.model and base.fit else None
        return _row(variation, reassess(base, changed, **variation.rules), base)
    except JaraError as refusal:
        return _heading(variation) | {
            "assessed": False,
            "changes_category": False,
            "converged": True,
            "note": reason(refusal, base.outlook.past.source),
        }


def _heading(variation: Variation) -> dict[str, Any]:
    return {
        "choice": variation.choice,
        "value": variation.value,
        "label": variation.label,
        "refitted": bool(variation.model),
    }


def _row(variation: Variation, result: Assessment, base: Assessment) -> dict[str, Any]:
    caveat, window = convergence_caveat(result.notices), result.window
    moved = (window.start, window.end) != (base.window.start, base.window.end)
    return _heading(variation) | {
        "assessed": True,
        **result.to_row(window),
        "shift": result.change.median - base.change.median,
        "changes_category": result.category.most_probable != base.category.most_probable,
        "converged": not caveat,
        "note": (
            f"The window is {window.start} to {window.end}." * moved
            + "".join(f" {words}" for words in result.reversal())
            + caveat
        ).strip(),
    }


def _sentence(base: Assessment, others: pd.DataFrame) -> str:
    words = [_changes(base, others[others["assessed"]])] if others["assessed"].any() else []
    leader, rival = sorted(CATEGORIES, key=lambda name: -base.probabilities[name])[:2]
    if base.probabilities[leader] - base.probabilities[rival] < _CLOSE:
        chances = joined(f"{name} {chance(base.probabilities[name])}" for name in (leader, rival))
        words.append(f"The assessment is a close call ({chances}), so a small shift can tip it.")
    if not others["assessed"].all():
        words.append(f"Could not be assessed: {joined(others['label'][~others['assessed']])}.")
    caveat = convergence_caveat(base.notices)
    if not caveat and not others["converged"].all():
        words.append(f"Not converged, and so unreliable: {joined(others['label'][~others['converged']])}.")
    return " ".join(words) + caveat


def _changes(base: Assessment, tried: pd.DataFrame) -> str:
    category, changed = base.category, tried[tried["changes_category"]]
    count = f"{len(tried)} other choice{'s' * (len(tried) > 1)} tried"
    words = f"The most probable category stays {category.most_probable} under the {count}."
    if not changed.empty:
        words = (
            f"Of the {count}, {len(changed)} change{'s' * (len(changed) == 1)} the most probable category from "
            f"{category.most_probable} ({_moves(changed, 'most_probable')})."
        )
    medians = [base.change.median, *tried["median"]]
    low, high = (median_change(limit(medians), base.bands) for limit in (min, max))
    words += f" The median change runs from {low} to {high}"
    crossed = tried[tried["by_median"] != category.by_median]
    if crossed.empty or crossed["by_median"].equals(changed["most_probable"]):
        return f"{words}."
    return f"{words}, and leaves {category.by_median} ({_moves(crossed, 'by_median')})."


def _moves(rows: pd.DataFrame, column: str) -> str:
    return "; ".join(
        f"to {name}: {joined(label[0].lower() + label[1:] if label[1].islower() else label for label in labels)}"
        for name in CATEGORIES
        if len(labels := rows["label"][rows[column] == name])
    )


# --- How the category depends on generation length.


_POINTS, _LONGEST = 21, 300


class GenerationScan(Reassessments):
    """A row for each ``generation_length``, with its window, change, probabilities and categories.

    ``stated`` marks the assessment's own length. ``future_lower``, ``future_upper`` and ``future_most_probable``
    are those of the forecast, where a constant projection fills more than a year of that window.
    """

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Here every length is exact, whatever the assessment's was."""
        return tuple(notice for notice in self.assessment.notices if notice.code != "generation-uncertain")


@takes(GenerationScanSettings)
def scan_generations(assessment: Assessment, **options: Any) -> GenerationScan:
    """Assess the same fit at a series of generation lengths, each taken as exact. Nothing is refitted.

    Parameters
    ----------
    assessment : Assessment
        The assessment to repeat. Its own generation length is always among those tried.

    Returns
    -------
    Check
        Its table has a row for each ``generation_length``, with the window, the change, the probabilities and
        the categories. ``stated`` marks the assessment's own length.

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
    stated = assessment.generation_length
    lengths = sorted({stated, *(GenerationScanSettings.parse(options).lengths or _around(assessment))})
    rows, reversals = zip(*(_scan_row(assessment, length) for length in lengths), strict=True)
    table, turned = pd.DataFrame(rows), ""
    if against := [f"{length:g}" for length, found in zip(lengths, reversals, strict=True) if found]:
        turned = f" At {joined(against, 4)} years, the projection goes against the recent trend."
    steady = (table[["most_probable", "by_median"]].nunique() == 1).all()
    return GenerationScan(
        "generation_length",
        "Category against generation length",
        "ok" if steady else "info",
        table,
        _scan_sentence(table) + turned + convergence_caveat(assessment.notices),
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
    return row | result.row(), result.reversal()


def _scan_sentence(table: pd.DataFrame) -> str:
    words = f"Of the generation lengths tried, the most probable category is {_runs(table, 'most_probable')}."
    if (table["by_median"] != table["most_probable"]).any():
        words += f" The median change lies in {_runs(table, 'by_median')}."
    projected = table["generation_length"][table["criterion"] == "A4"]
    if 0 < len(projected) < len(table):
        words += f" From {projected.min():g} years on, the window runs past the data."
    return words


def _runs(table: pd.DataFrame, column: str) -> str:
    runs = []
    for category, rows in groupby(table.to_dict("records"), lambda row: row[column]):
        lengths = [f"{row['generation_length']:g}" for row in rows]
        runs.append(f"{category} at {' to '.join(dict.fromkeys([lengths[0], lengths[-1]]))} years")
    return joined(runs, len(runs))
