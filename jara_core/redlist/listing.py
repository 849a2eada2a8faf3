"""The listing: the one category and code that every result leads with, and what it rests on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.messages import Message, Notice, as_flag, convergence_caveat, joined, spell
from jara_core.redlist.cautions import PROJECTION_WARNINGS, reverses
from jara_core.redlist.choices import Choice, leaning, other_words
from jara_core.redlist.codes import criteria_code, is_complete, met_at
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.evidence import ESTIMATED, SUSPECTED
from jara_core.redlist.outcome import median_change
from jara_core.redlist.population import Population
from jara_core.redlist.reassessment import Reassessment, reassessment, reassessment_notes
from jara_core.redlist.thresholds import CATEGORIES, category_at, highest
from jara_core.redlist.windows import Window, observed_years


@dataclass(frozen=True)
class Listing:
    """The category that the Red List criteria give, and what it rests on. Every report leads with this.

    Attributes
    ----------
    category : str
        CR, EN, VU, NT or LC, after the five-year rule and any national adjustment.
    code : str
        The category with every criterion met at that level, such as ``EN A2bd+4bd; C1``. After NT come those
        nearly met.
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
    choices: tuple[Choice, ...]
    current_trend: str
    assumptions: tuple[str, ...]
    notes: tuple[Notice, ...]
    complete: bool
    reassessment: Reassessment | None

    def __repr__(self) -> str:
        return f"<Listing: {self.headline}>"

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
        content = {name: value for name, value in asdict(self).items() if name != "notes"}
        ranges = {name: list(content[name]) for name in ("plausible_range", "range_by_criteria")}
        return content | words | ranges | {"choices": list(content["choices"])}


def listing_of(found: Evaluation) -> Listing:
    settings, moved = found.settings, reassessment(found)
    tail = (1 - found.population.interval.level) / 2
    plausible = (
        highest(found.category, category_at(found.ranks, tail)),
        max(found.category, category_at(found.ranks, 1 - tail), key=CATEGORIES.index),
    )
    window = found.deciding.window if found.deciding else None
    deciding = window if met_at(found.met, found.category) else None
    code = _adjusted(moved.code, settings.national_steps) if moved else _code(found)
    held = moved.category if moved and moved.held_until else "LC"
    ranks = listed_ranks(held, settings.national_steps)
    shown = {name: CATEGORIES[rank] for name, rank in zip(CATEGORIES, ranks, strict=True)}
    choices = tuple(
        Choice(setting, value, _code(other), f"If {words}, the criteria give {_in_words(_code(other))}.")
        for setting, value, words, other in other_words(found)
        if shown[other.category] != shown[found.category]
    )
    counts, complete = _on_the_counts(found, deciding), is_complete(code)
    headline = f"{_in_words(code)}, held by the five-year rule"
    if held == "LC":
        headline = _in_words(code) + _uncounted(found, window, counts)
    if held == "LC" and not found.population.settings.as_published:
        headline += _threshold(found, shown, choices)
        if plausible == ("CR", "LC"):
            headline += f"; anything from {shown['LC']} to {shown['CR']} is plausible"
    return Listing(
        year=found.year,
        category=code[:2].upper(),
        code=code,
        headline=headline,
        plausible_range=(shown[plausible[0]], shown[plausible[1]]),
        range_by_criteria=plausible,
        window=window,
        so_far=_code(counts) if counts else None,
        choices=choices,
        current_trend=found.trend.current,
        assumptions=tuple(_assumptions(found, deciding, counts is not None)),
        notes=(*(choice.notice for choice in choices), *_notes(found, plausible, complete, moved)),
        complete=complete,
        reassessment=moved,
    )


def _code(found: Evaluation) -> str:
    return _adjusted(criteria_code(found.met, found.settings.basis), found.settings.national_steps)


def _in_words(code: str) -> str:
    return code.replace("NT ", "NT, nearly meeting ")


def _on_the_counts(found: Evaluation, deciding: Window | None) -> Evaluation | None:
    """The criteria without any trend beyond the counts, if they give another category. Estimates follow a pattern."""
    past, carry = found.outlook.past, found.population.carry
    first, last = observed_years(past)
    # With an earlier assessment year, the years "to come" may have been counted already.
    later = not deciding or max(deciding.end, found.year) > last
    earlier = carry and carry.earlier and deciding and deciding.start < first
    if past.stated or not (later or earlier):
        return None
    counts = found.at(min(found.year, max(last, int(past.years[1]))), ahead=False)
    if carry:
        counts = replace(
            counts, population=counts.population.told(counts.population.word._replace(decline="no"))
        )
    return None if counts.category == found.category else counts


def _uncounted(found: Evaluation, window: Window | None, counts: Evaluation | None) -> str:
    """Words to follow a code that rests on uncounted years."""
    carry, first = found.population.carry, observed_years(found.outlook.past)[0]
    if not counts:
        if not (carry and window and window.end <= found.year):
            return ""
        years = window.end - window.start
        spanned = round(window.observed_share * years) + 1
        return f", from counts that span {spanned} of {years} years" if spanned < years - 1 else ""
    if carry and not carry.later:
        return f" if numbers stay level; {_code(counts)} so far"
    if not (carry and carry.earlier and window and window.start < first - 1):
        return f" if the trend continues; {_code(counts)} so far"
    years = window.end - window.start
    years -= min(round(window.observed_share * years) + 1, years)
    own = counts.reductions[found.population.settings.criterion]
    change = median_change(own.change.median, own.bands, 0)
    return (
        f" if the trend held in {years} years never counted; {_code(counts)} ({change}) on the counts alone"
    )


def _threshold(found: Evaluation, shown: Mapping[str, str], choices: Sequence[Choice]) -> str:
    """Words to follow a code that another seed could change."""
    harsher, milder = leaning(found, -1), leaning(found, 1)
    near = {shown[highest(*met.values())] for met in (harsher, found.met, milder)}
    if (carry := found.population.carry) and carry.marginal:
        near |= {choice.code[:2] for choice in choices if choice.setting == "continuing_decline"}
    if len(near) > 1:
        return f"; on the threshold between {max(near, key=CATEGORIES.index)} and {highest(*near)}"
    names = sorted(set(met_at(harsher, found.category)) - set(met_at(milder, found.category)))
    return f"; {joined(names)} on the threshold" if names else ""


def listed_ranks(held: str, steps: int) -> Integers:
    """The rank at which each category is listed: no lower than ``held``, and then moved by national steps."""
    ranks = np.minimum(np.arange(len(CATEGORIES)), CATEGORIES.index(held))
    return (ranks - steps).clip(0, len(CATEGORIES) - 1)


def _adjusted(code: str, steps: int) -> str:
    """A national category keeps the criteria that were first met, and takes a degree sign.

    >>> _adjusted("EN D", -1), _adjusted("LC", -1)
    ('VU° D', 'LC')
    """
    rank = CATEGORIES.index(code[:2].upper())
    moved = int(listed_ranks("LC", steps)[rank])
    if moved == rank:
        return code
    return "LC°" if CATEGORIES[moved] == "LC" else f"{CATEGORIES[moved]}°{code[2:]}"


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
    if carry and not carry.later and not past.stated and (projected or found.year > last):
        yield f"The listing assumes that numbers stay level after {last}."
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
    if plausible == ("CR", "LC"):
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
