"""Which of an assessor's choices change the listing, generation length among them?"""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any, get_args

import numpy as np
import pandas as pd

from jara_core.base.formatting import counted
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, join, joined, mention
from jara_core.base.settings import GenerationScanSettings, SensitivitySettings
from jara_core.base.settings.diagnostics import Choice
from jara_core.base.settings.group import described
from jara_core.diagnostics.check import Verdict, reason, table_of
from jara_core.diagnostics.choices import (
    Variation,
    departures,
    published_model,
    repeats_published,
    variations,
)
from jara_core.diagnostics.listings import (
    REVERSES,
    Reassessments,
    carries,
    changed,
    members,
    other_tolerances,
    require_assessment,
    standard_row,
)
from jara_core.models.fitting import require_refittable
from jara_core.models.posterior import Sampling
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.regions.whole import Regions
from jara_core.redlist.thresholds import LISTED

# --- Which of an assessor's choices change the listing?


MOST_SERIES = 100
# A listing that so small a move in the risk tolerance changes can change on next to nothing.
_CLOSE = 0.05
_IDLE_PROJECTION = Message(
    "The {@projection} is not varied, because it never moves the listing under this convention."
)


class Sensitivity(Reassessments):
    """The first row is the assessment itself, and the last is the published model. Each other changes one choice."""


@described(SensitivitySettings)
def sensitivity(
    assessment: Assessment,
    *,
    vary: Sequence[str] | str | None = (),
    progress: Callable[[int, int], object] | None = None,
) -> Sensitivity:
    """Repeat an assessment with one choice changed at a time, and say which change the listing.

    Leaving out a series, and the fixed error, zero rule, growth model, likelihood and linking of colonies, each need
    a refit, which otherwise keeps the model that was assessed. The word on a continuing decline or a fluctuation and
    the years of the rate do not. For regions, a setting is changed in all of them at once, and their weighting and
    the ends of any assumed range are tried too. Whatever is varied, the last row is the published model.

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
        The last, whose choice is ``published``, applies the same rules to the published model of the counts.
        ``listing`` is its code, ``changes_listing`` marks those that move its category, and ``shift`` is how far
        the ``median`` change moves. A variation that was refused has ``assessed`` false, and the reason as its
        ``note``.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> assessment = jara.assess(fit, generation_length=8)
    >>> jara.sensitivity(assessment, vary="fixed_error").table["label"].tolist()
    ['As assessed', 'Fixed error 0.05', 'Fixed error 0.25', 'Published model']
    """
    asked = SensitivitySettings.of(locals()).vary
    require_assessment(assessment)
    assessment.population.past.require_draws("a sensitivity analysis")
    idle = [_IDLE_PROJECTION] if "projection" in asked and not assessment.settings.as_published else []
    planned = _planned(assessment, asked or get_args(Choice), idle)
    if (published := published_model(assessment)) and published.own:
        planned.append(published)
    rows = [_row(assessment, Variation("none", "", "As assessed"))]
    for done, variation in enumerate(planned, start=1):
        rows.append(_row(assessment, variation))
        if progress is not None:
            progress(done, len(planned))
    if published and not published.own:
        rows.append(_row(assessment, published))
    table = table_of(rows)
    others = table[1 : 1 + len(planned)]
    verdict: Verdict = "ok" if others["assessed"].any() else "info"
    if table["changes_listing"].any() or not table["converged"].all():
        verdict = "caution"
    figures = {
        "variations": len(planned),
        "changing_category": int(table["changes_category"].sum()),
        "changing_listing": int(table["changes_listing"].sum()),
    }
    brief = _finding(assessment, others)
    finding = join(" ", [f"The listing is {assessment.listing.headline}.", brief, *idle])
    title = "Sensitivity to the assessor's choices"
    return Sensitivity(
        "sensitivity", title, verdict, table, finding, figures, brief=brief, assessment=assessment
    )


def _planned(base: Assessment, wanted: Sequence[str], idle: Sequence[str]) -> list[Variation]:
    """Refuse, before any refit, what cannot be done. ``idle`` says why a choice that was named does not apply."""
    source, possible = base.population.past.source, variations(base)
    planned = [variation for variation in possible if variation.choice in wanted]
    # The published model takes the place of a zero rule for counts, and of independent colonies with single counts.
    fits = [member.fit for member in members(base).values() if member.fit]
    if not planned and not any(departures(fit).keys() & wanted for fit in fits):
        applying = joined(dict.fromkeys(variation.choice for variation in possible), len(possible))
        cause = Message("{}: nothing in {@vary} applies here.", source)
        raise JaraError(join(" ", [cause, *idle, f"Choose among {applying}."]))
    if (count := sum(variation.choice == "series" for variation in planned)) > MOST_SERIES:
        others = dict.fromkeys(variation.choice for variation in possible if variation.choice != "series")
        words = "{}: leaving out each of {} series takes too long, and the limit is {}. Give {}."
        raise JaraError(Message(words, source, count, MOST_SERIES, mention("vary", list(others))))
    for name, member in members(base).items():
        if member.fit and any(name in variation.refitted for variation in planned):
            require_refittable(member.fit)
    return [variation for variation in planned if not repeats_published(base, variation)]


def _row(base: Assessment, variation: Variation) -> dict[str, Any]:
    """Only a row leaves this function, so that one refit's draws are freed before the next are made."""
    heading = {name: getattr(variation, name) for name in ("choice", "value", "label")}
    heading["refitted"] = bool(variation.refitted)
    try:
        result = changed(base, variation.own, **variation.shared)
        row = standard_row(result, base)
    except JaraError as refusal:
        unchanged = dict.fromkeys(("assessed", "changes_category", "changes_listing"), False)
        return heading | unchanged | {"converged": True, "note": reason(refusal, base.population.past.source)}
    # Another convention can bring another model.
    heading["refitted"] = _samplings(result) != _samplings(base)
    return heading | {
        "assessed": True,
        **row,
        "note": f"{variation.note} {row['note']}".strip(),
        "shift": row["median"] - base.change.median,
        "changes_category": row["most_probable"] != base.category,
        "changes_listing": row["listing_category"] != base.listing.category,
    }


def _samplings(result: Assessment) -> list[Sampling]:
    return [member.fit.sampling for member in members(result).values() if member.fit]


def _finding(base: Assessment, others: pd.DataFrame) -> str:
    tried = others[others["assessed"]]
    words = [*_changes(base, tried), *_close_call(base)]
    if (tried["choice"] == "series").any():
        if not tried["refitted"][tried["choice"] == "series"].all():
            words.append("Among so many colonies, one is taken from the total without a refit.")
        if base.stated.mature_factor:
            words.append(
                "Where a series is left out, the number of mature individuals stays that of all the series."
            )
        if isinstance(base.population, Regions):
            words.append("A region keeps its weight when one of its series is left out.")
    if not others["assessed"].all():
        words.append(f"Could not be assessed: {joined(others['label'][~others['assessed']])}.")
    caveat = convergence_caveat(base.population.notices)
    if not caveat and not others["converged"].all():
        words.append(f"Not converged, and so unreliable: {joined(others['label'][~others['converged']])}.")
    return " ".join(words) + caveat


def _changes(base: Assessment, tried: pd.DataFrame) -> Iterator[str]:
    listing, moved = base.listing, tried[tried["changes_listing"]]
    count = f"{counted(len(tried), 'other choice')} tried"
    if not moved.empty:
        verb = "changes" if len(moved) == 1 else "change"
        yield f"Of the {count}, {len(moved)} {verb} it from {listing.category} ({_moves(moved)})."
    elif not tried.empty:
        yield f"It stays {listing.category} under the {count}."
    if recoded := int((tried["listing"] != listing.code).sum()) - len(moved):
        yield f"Under {recoded} {'of them' if moved.empty else 'more'}, only the criteria in its code change."


def _moves(rows: pd.DataFrame) -> str:
    return "; ".join(
        f"to {name}: {joined(map(_in_a_sentence, labels))}"
        for name in LISTED
        if len(labels := rows["label"][rows["listing_category"] == name])
    )


def _in_a_sentence(label: str) -> str:
    keeps_capital = label.startswith(("Student", "IUCN", "R JARA"))
    return label if keeps_capital else label[0].lower() + label[1:]


def _close_call(base: Assessment) -> Iterator[str]:
    for tolerance, category in other_tolerances(base, _CLOSE).items():
        yield f"It is a close call: a risk tolerance of {tolerance:g} would give {category}."


# --- How the listing depends on generation length.


_POINTS, _LONGEST = 21, 300


class GenerationScan(Reassessments):
    """A row for each ``generation_length``. ``stated`` marks the assessment's own."""

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Here every length is exact, whatever the assessment's was."""
        return tuple(notice for notice in self.assessment.notices if notice.code != "generation-uncertain")


@described(GenerationScanSettings)
def scan_generations(
    assessment: Assessment, *, lengths: Sequence[float] | float | str | None = ()
) -> GenerationScan:
    """Assess the same fit at a series of generation lengths, each taken as exact. Nothing is refitted.

    For regions, the lengths are those of the region with the longest generation. The others change in proportion.

    Parameters
    ----------
    assessment : Assessment
        The assessment to repeat. Its own generation length is always among those tried.

    Returns
    -------
    Check
        Its table has a row for each ``generation_length``, with the ``listing`` and its window, change and
        probabilities. ``stated`` marks the assessment's own length, and ``carried`` those at which a trend is
        carried beyond the data.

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
    asked = GenerationScanSettings.of(locals()).lengths
    require_assessment(assessment)
    assessment.population.past.require_draws("a scan of generation lengths")
    stated = assessment.generation_length
    rows, refused = [], {}
    for length in sorted({stated, *(asked or _around(assessment))}):
        try:
            result = _scaled(assessment, length)
            row = {"carried": carries(result)} | standard_row(result, assessment)
        except JaraError as refusal:
            if asked:
                raise
            refused[f"{length:g}"] = reason(refusal, assessment.population.past.source)
        else:
            rows.append({"generation_length": length, "stated": length == stated} | row)
    table = table_of(rows)
    words = [*_scan_findings(assessment, table)]
    if refused:
        first = next(iter(refused.values()))
        words.append(Message("It could not be assessed at {} years. {}", joined(refused, 4), first))
    return GenerationScan(
        "generation_length",
        "Listing against generation length",
        "ok" if table["listing_category"].nunique() == 1 and not refused else "info",
        table,
        join(" ", words) + convergence_caveat(assessment.population.notices),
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


def _scaled(base: Assessment, length: float) -> Assessment:
    exact = dict.fromkeys(("generation_range", "generation_sd"))
    own = {
        name: exact | {"generation_length": length * (member.generation_length / base.generation_length)}
        for name, member in members(base).items()
    }
    return changed(base, own)


def _runs(table: pd.DataFrame, column: str) -> Iterator[tuple[Any, str]]:
    """Each value of a column in turn, with the lengths over which it holds."""
    for value, rows in groupby(table.to_dict("records"), lambda row: row[column]):
        lengths = [f"{row['generation_length']:g}" for row in rows]
        yield value, " to ".join(dict.fromkeys([lengths[0], lengths[-1]]))


def _scan_findings(base: Assessment, table: pd.DataFrame) -> Iterator[str]:
    runs = [f"{category} at {lengths} years" for category, lengths in _runs(table, "listing_category")]
    yield f"Of the generation lengths tried, the listing is {joined(runs, len(runs))}."
    if table["carried"].nunique() > 1:
        carried = [lengths for value, lengths in _runs(table, "carried") if value]
        yield (
            "The length also decides which years are judged, and a decline is carried beyond the data only at "
            f"{joined(carried, len(carried))} years."
        )
    if (exact := table["listing"][table["stated"]].item()) != base.listing.code:
        yield (
            f"Each length is taken as exact, so the stated one gives {exact}; with its uncertainty, the listing "
            f"is {base.listing.code}."
        )
    if projected := int((table["listing_so_far"] != "").sum()):
        yield f"At {'all' if projected == len(table) else projected} of them it rests on uncounted years."
    turned = table["generation_length"][table["note"].str.contains(REVERSES, regex=False)]
    if against := [f"{length:g}" for length in turned]:
        yield f"At {joined(against, 4)} years, the projection goes against the recent trend."
    if len(base.population.generation_lengths) > 1:
        yield "These are the lengths of the region with the longest generation. The others change in proportion."
    if isinstance(whole := base.population, Regions) and any(
        region.settings.start_abundance or region.settings.assumed_change for region in whole.given
    ):
        yield "Stated starting sizes and assumed changes are taken to hold for the window of each length."
