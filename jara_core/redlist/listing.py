"""The listing: the one category and code that every result leads with, and what it rests on."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jara_core.base.estimates import percent_change
from jara_core.base.messages import Message, Notice, as_flag, convergence_caveat, spell
from jara_core.redlist.cautions import PROJECTION_WARNINGS, reverses
from jara_core.redlist.choices import Choice, other_words
from jara_core.redlist.codes import adjusted, criteria_code, is_complete, listed_ranks, met_at
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.evidence import ESTIMATED, SUSPECTED
from jara_core.redlist.extinction import extinction_notes, require_possible, tagged
from jara_core.redlist.headline import (
    code_of,
    in_words,
    level_after,
    near_threshold,
    on_the_counts,
    uncounted,
)
from jara_core.redlist.population import Population
from jara_core.redlist.reassessment import Reassessment, reassessment, reassessment_notes
from jara_core.redlist.thresholds import CATEGORIES, EXTINCT, category_at, highest
from jara_core.redlist.windows import Span, Window, observed_years


@dataclass(frozen=True, eq=False)
class _Choices:
    """Each takes a whole evaluation, so they are worked out when first asked for."""

    found: Evaluation
    shown: Mapping[str, str]
    alone: str

    @cached_property
    def every(self) -> tuple[Choice, ...]:
        return tuple(
            Choice(
                setting,
                value,
                code_of(other),
                f"If {words}, the criteria give {in_words(code_of(other))}{self.alone}.",
            )
            for setting, value, words, other in other_words(self.found)
            if self.shown[other.category] != self.shown[self.found.category]
        )

    def __iter__(self) -> Iterator[Choice]:
        return iter(self.every)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Choices) and self.every == other.every

    def __hash__(self) -> int:
        return hash(self.every)


@dataclass(frozen=True)
class Listing:
    """The category that the Red List criteria give, and what it rests on. Every report leads with this.

    Attributes
    ----------
    category : str
        CR, EN, VU, NT or LC, after the five-year rule and any national adjustment. On the assessor's word it is
        EX, EW or RE.
    code : str
        The category with every criterion met at that level, such as ``EN A2bd+4bd; C1``. After NT come those
        nearly met. A tag follows CR, as in ``CR(PE) D``.
    headline : str
        The code with whatever a reader must know beside it: that it rests on uncounted years, lies on a threshold, or
        could be anything from LC to CR.
    plausible_range : tuple of str
        The most and the least threatened of the categories that the listing could well have.
    range_by_criteria : tuple of str
        The same before the five-year rule and any national adjustment.
    window : Window or None
        The best observed of the windows that decide the category. Size alone, as under D, has none.
    so_far : str or None
        Where the category rests on uncounted years, the code on the counts alone.
    choices : tuple
        Each statement that would change the category, with its ``setting``, ``value``, ``code`` and ``sentence``.
    current_trend : str
        Decreasing, stable, increasing or unknown.
    may_be_extinct : bool
        Whether the record ends in zeros, and the question of extinction is still to be answered.
    extinct : str or None
        The assessor's answer to it: no, PE, PEW, EX, EW or RE.
    last_seen : int or None
        Where none are taken to remain, the last year in which any were counted.
    assumptions, advice : tuple of str
        What was assumed, and what the assessor should still consider or add.
    """

    year: int
    category: str
    code: str
    headline: str
    plausible_range: tuple[str, str]
    range_by_criteria: tuple[str, str]
    window: Window | None
    so_far: str | None
    _choices: Iterable[Choice]
    current_trend: str
    assumptions: tuple[str, ...]
    _notes: tuple[Notice, ...]
    complete: bool
    reassessment: Reassessment | None
    may_be_extinct: bool = False
    extinct: str | None = None
    last_seen: int | None = None

    def __repr__(self) -> str:
        return f"<Listing: {self.headline}>"

    @property
    def choices(self) -> tuple[Choice, ...]:
        return tuple(self._choices)

    @property
    def notes(self) -> tuple[Notice, ...]:
        return (*(choice.notice for choice in self.choices), *self._notes)

    @property
    def advice(self) -> tuple[str, ...]:
        return tuple(note.message for note in self.notes)

    @property
    def range_in_words(self) -> str:
        """A sentence on the plausible range, and on whatever has moved it."""
        ours, alone = (
            f"only {worst}" if worst == best else f"{worst} to {best}"
            for worst, best in (self.plausible_range, self.range_by_criteria)
        )
        if self.category in EXTINCT:
            return f"Under the criteria alone, the plausible range is {alone}."
        if ours == alone:
            return f"The plausible range is {ours}."
        held = self.reassessment and self.reassessment.held_until
        cause = "the five-year rule" if held else "the national step"
        cause += " and the national step" if held and "°" in self.code else ""
        return f"After {cause}, the plausible range is {ours}. Under the criteria alone it is {alone}."

    def to_dict(self) -> dict[str, Any]:
        """What JSON holds under ``listing``."""
        words = {
            name: [spell(line, as_flag) for line in getattr(self, name)] for name in ("assumptions", "advice")
        }
        plain = asdict(replace(self, _choices=[*self.choices]))
        content = {name.lstrip("_"): value for name, value in plain.items() if name != "_notes"}
        ranges = {name: list(content[name]) for name in ("plausible_range", "range_by_criteria")}
        return content | words | ranges


def listing_of(found: Evaluation) -> Listing:
    """What the criteria give, and then whatever is known of extinction."""
    answer, moved = found.settings.extinct, reassessment(found)
    gone = next((own for own in (answer, moved and moved.category) if own in EXTINCT), None)
    require_possible(found, gone or found.category)
    own = _by_criteria(found, None if gone else moved)
    notes = tuple(extinction_notes(found, gone or own.category))
    if not (gone or found.absent):
        return replace(own, _notes=(*own._notes, *notes), extinct=answer)
    seen = found.population.last_seen if found.absent else None
    words, asked = f"; last seen in {seen}" if seen else "", not (gone or answer)
    own = replace(own, may_be_extinct=asked, extinct=answer, last_seen=seen, reassessment=moved)
    if not gone:
        headline = tagged(own.headline, answer) + words + (", and may be extinct" if asked else "")
        return replace(own, code=tagged(own.code, answer), headline=headline, _notes=(*notes, *own._notes))
    return replace(
        own,
        category=gone,
        code=gone,
        headline=gone + (", held by the five-year rule" if moved and moved.held_until else words),
        plausible_range=(gone, gone),
        so_far=None,
        _choices=(),
        _notes=(*notes, *(reassessment_notes(found, moved) if moved else ())),
        complete=True,
    )


def _by_criteria(found: Evaluation, moved: Reassessment | None) -> Listing:
    settings = found.settings
    tail = (1 - found.population.interval.level) / 2
    plausible = (
        highest(found.category, category_at(found.ranks, tail)),
        max(found.category, category_at(found.ranks, 1 - tail), key=CATEGORIES.index),
    )
    window = found.deciding.window if found.deciding else None
    deciding = window if met_at(found.met, found.category) else None
    code = adjusted(moved.code, settings.national_steps) if moved else code_of(found)
    held = moved.category if moved and moved.held_until else "LC"
    ranks = listed_ranks(held, settings.national_steps)
    shown = {name: CATEGORIES[rank] for name, rank in zip(CATEGORIES, ranks, strict=True)}
    choices = _Choices(found, shown, ", before the five-year rule" if moved else "")
    counts, complete = on_the_counts(found, deciding), is_complete(code)
    headline = f"{in_words(code)}, held by the five-year rule"
    if held == "LC":
        headline = in_words(code) + uncounted(found, window, counts)
    if held == "LC" and not found.population.settings.as_published:
        headline += near_threshold(found, shown, choices)
        if plausible == ("CR", "LC"):
            why = "given the uncounted years, " if _counted_fall(found) else ""
            headline += f"; {why}anything from {shown['LC']} to {shown['CR']} is plausible"
    return Listing(
        year=found.year,
        category=code[:2].upper(),
        code=code,
        headline=headline,
        plausible_range=(shown[plausible[0]], shown[plausible[1]]),
        range_by_criteria=plausible,
        window=window,
        so_far=code_of(counts) if counts else None,
        _choices=choices,
        current_trend=found.trend.current,
        assumptions=tuple(_assumptions(found, deciding, counts is not None)),
        _notes=tuple(_notes(found, plausible, complete, moved)),
        complete=complete,
        reassessment=moved,
    )


def _counted_fall(found: Evaluation) -> bool:
    """Whether the counted years of the deciding window show a fall that is not LC, even at its mildest."""
    own, outlook = found.deciding, found.outlook
    if not (own and found.population.carry):
        return False
    start, end = np.clip([own.window.start, own.window.end], *observed_years(outlook.past))
    change = percent_change(outlook.log_change(Span(start, end), "single-year"))
    return own.bands.category(found.population.interval.estimate(change).upper) != "LC"


def rate_years(population: Population) -> str:
    """The years whose growth a projection carries on."""
    if carry := population.carry:
        return f"{carry.start} to {carry.end}"
    rate, growth = population.settings.projection_rate or "all", population.past.growth
    if rate == "all" and growth and growth.block_year:
        rate = growth.block_year
    return {"all": "all years", "last-generation": "the last generation"}.get(
        str(rate), f"the years from {rate}"
    )


def _assumptions(found: Evaluation, window: Window | None, projected: bool) -> Iterator[str]:
    population, past = found.population, found.outlook.past
    if population.settings.criterion == "A1":
        yield "The listing assumes that the causes of the past decline are understood, reversible and have ceased."
    last, carry = observed_years(past)[1], population.carry
    if carry and not carry.later and (projected or found.year > last) and not found.absent:
        where = "" if level_after(found) else ", except where a change is stated"
        yield f"The listing assumes that numbers stay level after {last}{where}."
    elif projected:
        word = ", as the assessor states" if population.word.decline == "yes" else ""
        yield f"The listing assumes that the trend of {rate_years(population)} continues after {last}{word}."
    end = window.end if window else found.year
    goes_on = carry.later if carry else not past.stated
    if goes_on and reverses(found.outlook, end, population.settings, population.generation_length):
        yield PROJECTION_WARNINGS["projection-reverses"]
    yield from found.course.assumptions(
        found.deciding.spans if found.deciding and (window or carry) else None
    )
    if past.stated and found.year > last:
        yield f"The years from {last} to {found.year}, after the data, follow the stated pattern."
    if caveat := convergence_caveat(population.notices):
        yield caveat.strip()


def _notes(
    found: Evaluation, plausible: tuple[str, str], complete: bool, moved: Reassessment | None
) -> Iterator[Notice]:
    """What the assessor should still consider or add."""
    if plausible == ("CR", "LC") and _counted_fall(found):
        yield Notice(
            "counted-fall", "The years that were counted rule out LC, so this is no case for DD (§10.3)."
        )
    elif plausible == ("CR", "LC"):
        yield Notice(
            "data-deficient",
            "Both CR and LC are plausible, so Data Deficient (DD) may apply, but only once all five criteria have "
            "been considered (§10.3, §10.4).",
        )
    elif found.category == "LC" and plausible[0] in ("EN", "VU"):
        words = f"Both LC and {plausible[0]} are plausible, so Near Threatened (NT) may apply (§10.1)."
        yield Notice("near-threatened", words)
    if "C1" in met_at(found.met, found.category):
        if found.outlook.past.stated and not found.settings.basis:
            words = "C1 needs an observed or estimated decline, not one that is inferred or suspected (§4.6)."
            yield Notice("c1-evidence", words)
        elif found.trend.continuing_decline == "unclear":
            yield Notice(
                "c1-continuing",
                "C1 needs a decline that is likely to continue, which the latest counts do not clearly show.",
                advice=Message("If it has ended, give {@continuing_decline=no} (§4.6)."),
            )
    yield from _lacking_evidence(found)
    if moved:
        yield from reassessment_notes(found, moved)
    if not complete:
        yield Notice(
            "code-incomplete",
            "The code is incomplete: criterion A needs the letters of its evidence (§5.1).",
            advice=Message("Give them as {@basis}."),
        )


def _lacking_evidence(found: Evaluation) -> Iterator[Notice]:
    """Where the numbers would give a higher category, but the quality of the evidence rules it out."""
    if found.evidence == ESTIMATED or found.size is None:
        return
    counted = replace(found, settings=found.settings.model_copy(update={"basis": "b"}))
    if counted.category == found.category:
        return
    code = criteria_code({name: met for name, met in counted.met.items() if name[0] == "C"})
    advice = Message("If it comes from counts or an index of abundance, add a or b to {@basis}.")
    if found.evidence == SUSPECTED and counted.met_under("C2") == counted.category:
        advice = Message(
            "{} If you can infer that it continues, give {@continuing_decline=yes} for C2.", advice
        )
    yield Notice(
        "weak-evidence",
        f"The numbers would give {code}, but that cannot rest on a decline that is only "
        f"{found.evidence.lower()} (Table 3.1).",
        advice=advice,
    )
