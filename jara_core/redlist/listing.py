"""The listing: the one category and code that every result leads with, and what it rests on."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.messages import Message, Notice, as_flag, convergence_caveat, spell
from jara_core.redlist.cautions import PROJECTION_WARNINGS, reverses
from jara_core.redlist.codes import criteria_code, is_complete, met_at
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.evidence import ESTIMATED, SUSPECTED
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
    plausible_range : tuple of str
        The most and the least threatened of the categories that the listing could well have.
    range_by_criteria : tuple of str
        The same before the five-year rule and any national adjustment.
    window : Window or None
        The best observed of the windows that decide the category. Size alone, as under D, has none.
    so_far : str or None
        Where the category rests on projected years, the code on the counts so far.
    current_trend : str
        Decreasing, stable, increasing or unknown.
    assumptions, advice : tuple of str
        What was assumed, and what the assessor should still consider or add.
    """

    year: int
    category: str
    code: str
    plausible_range: tuple[str, str]
    range_by_criteria: tuple[str, str]
    window: Window | None
    so_far: str | None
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
    def headline(self) -> str:
        """The code, with any condition on it: "CR A4 if the trend continues; EN A2 so far"."""
        words = self.code.replace("NT ", "NT, nearly meeting ")
        if self.reassessment and self.reassessment.held_until:
            return f"{words}, held by the five-year rule"
        return f"{words} if the trend continues; {self.so_far} so far" if self.so_far else words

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
        return content | words | ranges | {"headline": self.headline}


def listing_of(found: Evaluation) -> Listing:
    settings, moved = found.settings, reassessment(found)
    deciding = met_at(found.met, found.category)
    tail = (1 - found.population.interval.level) / 2
    plausible = (
        highest(found.category, category_at(found.ranks, tail)),
        max(found.category, category_at(found.ranks, 1 - tail), key=CATEGORIES.index),
    )
    window = found.deciding.window if found.deciding else None
    so_far = _so_far(found, window if deciding else None)
    code = _adjusted(
        moved.code if moved else criteria_code(found.met, settings.basis), settings.national_steps
    )
    complete = is_complete(code)
    shown = listed_ranks(moved.category if moved and moved.held_until else "LC", settings.national_steps)
    worst, best = (CATEGORIES[shown[CATEGORIES.index(name)]] for name in plausible)
    return Listing(
        year=found.year,
        category=code[:2].upper(),
        code=code,
        plausible_range=(worst, best),
        range_by_criteria=plausible,
        window=window,
        so_far=so_far and _adjusted(so_far, settings.national_steps),
        current_trend=found.trend.current,
        assumptions=tuple(_assumptions(found, window if deciding else None, so_far is not None)),
        notes=tuple(_notes(found, plausible, complete, moved)),
        complete=complete,
        reassessment=moved,
    )


def _so_far(found: Evaluation, deciding: Window | None) -> str | None:
    """The code without any projected year, if its category is another. A few stated estimates have no such year."""
    past = found.outlook.past
    counted_to = observed_years(past)[1]
    # With an earlier assessment year, the years "to come" may have been counted already.
    if past.stated or (deciding and max(deciding.end, found.year) <= counted_to):
        return None
    counts = found.at(min(found.year, max(counted_to, int(past.years[1]))), ahead=False)
    return None if counts.category == found.category else criteria_code(counts.met, found.settings.basis)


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
    rate, growth = population.settings.projection_rate, population.past.growth
    if rate == "all" and growth and growth.block_year:
        rate = growth.block_year
    return {"all": "all years", "last-generation": "the last generation"}.get(
        str(rate), f"the years from {rate}"
    )


def _assumptions(found: Evaluation, window: Window | None, projected: bool) -> Iterator[str]:
    population, past = found.population, found.outlook.past
    if population.settings.criterion == "A1":
        yield "The listing assumes that the causes of the past decline are understood, reversible and have ceased."
    if projected:
        years = rate_years(population)
        yield f"The listing assumes that the trend of {years} continues after {observed_years(past)[1]}."
    end = window.end if window else found.year
    if not past.stated and reverses(found.outlook, end, population.settings, population.generation_length):
        yield PROJECTION_WARNINGS["projection-reverses"]
    yield from found.course.assumptions(found.deciding.spans if window and found.deciding else None)
    if past.stated and found.year > (last := observed_years(past)[1]):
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
