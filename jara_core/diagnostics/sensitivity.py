"""Which of an assessor's choices change the category?"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args

import pandas as pd

from jara_core.diagnostics.check import Check
from jara_core.diagnostics.variations import Variation, variations
from jara_core.estimates import Interval
from jara_core.messages import JaraError, Notice, listing
from jara_core.models.fitting import refit, require_refittable
from jara_core.redlist.assessment import Assessment, measure
from jara_core.redlist.thresholds import CATEGORIES, Bands
from jara_core.redlist.wording import chance, convergence_caveat, median_change
from jara_core.settings.assessment import AssessmentSettings
from jara_core.settings.base import takes
from jara_core.settings.sensitivity import Choice, SensitivitySettings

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


def require_assessment(assessment: object) -> None:
    if not isinstance(assessment, Assessment):
        raise JaraError(
            f"This step needs an Assessment, not a {type(assessment).__name__}. Call assess first."
        )


def reassess(assessment: Assessment, source: Any = None, **rules: Any) -> Assessment:
    """Assess again with some rules changed, and without the cautions and questions that bear on no category."""
    options = assessment.settings.changed() | dict.fromkeys(("between", "threshold", "project_to")) | rules
    return measure(source or assessment.fit or assessment.outlook.past, AssessmentSettings.parse(options))


@takes(SensitivitySettings)
def sensitivity(
    assessment: Assessment,
    *,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> Sensitivity:
    """Repeat an assessment with one choice changed at a time, and say which change the most probable category.

    Leaving out a series, and the fixed error, zero rule and growth model, each need a refit; the projection, its
    rate and the convention do not. ``progress`` is called with the variations done and their total.
    """
    require_assessment(assessment)
    chosen = SensitivitySettings.parse(options).vary or get_args(Choice)
    planned = [variation for variation in variations(assessment) if variation.choice in chosen]
    _require_feasible(assessment, planned)
    rows = [_row(Variation("none", "", "As assessed"), assessment, assessment)]
    for done, variation in enumerate(planned, start=1):
        rows.append(_varied(assessment, variation))
        if progress is not None:
            progress(done, len(planned))
    table = pd.DataFrame(rows).astype({"start": "Int64", "end": "Int64"})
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
        applying = dict.fromkeys(variation.choice for variation in variations(assessment))
        raise JaraError(f"{source}: nothing in --vary applies here. Choose among {listing(applying)}.")
    if (count := sum(variation.choice == "series" for variation in planned)) > MOST_SERIES:
        others = ",".join(name for name in get_args(Choice) if name != "series")
        raise JaraError(
            f"{source}: leaving out each of {count} series takes as many refits, and the limit is {MOST_SERIES}. "
            f"Give --vary {others}."
        )
    if fitted is not None and any(variation.model for variation in planned):
        require_refittable(fitted)


def _varied(base: Assessment, variation: Variation) -> dict[str, Any]:
    """Only a row leaves this function, so that one refit's draws are freed before the next are made."""
    try:
        changed = refit(base.fit, **variation.model) if variation.model and base.fit else None
        return _row(variation, reassess(base, changed, **variation.rules), base)
    except JaraError as refusal:
        note = str(refusal).removeprefix(f"{base.outlook.past.source}: ")
        return _heading(variation) | {
            "assessed": False,
            "changes_category": False,
            "converged": True,
            "note": note,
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
        "note": (f"The window is {window.start} to {window.end}." * moved + caveat).strip(),
    }


def _sentence(base: Assessment, others: pd.DataFrame) -> str:
    words = [_changes(base, others[others["assessed"]])] if others["assessed"].any() else []
    leader, rival = sorted(CATEGORIES, key=lambda name: -base.probabilities[name])[:2]
    if base.probabilities[leader] - base.probabilities[rival] < _CLOSE:
        chances = listing(f"{name} {chance(base.probabilities[name])}" for name in (leader, rival))
        words.append(f"The assessment is a close call ({chances}), so a small shift can tip it.")
    if not others["assessed"].all():
        words.append(f"Could not be assessed: {listing(others['label'][~others['assessed']])}.")
    caveat = convergence_caveat(base.notices)
    if not caveat and not others["converged"].all():
        words.append(f"Not converged, and so unreliable: {listing(others['label'][~others['converged']])}.")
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
        f"to {name}: {listing(label[0].lower() + label[1:] if label[1].islower() else label for label in labels)}"
        for name in CATEGORIES
        if len(labels := rows["label"][rows[column] == name])
    )
