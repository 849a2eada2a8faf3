"""The listing: the one category and code that every result leads with, and what it rests on."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.messages import (
    JaraError,
    Message,
    Notice,
    as_flag,
    convergence_caveat,
    joined,
    mention,
    spell,
)
from jara_core.redlist.cautions import PROJECTION_WARNINGS, reverses
from jara_core.redlist.codes import criteria_code, earlier_listing, is_complete, met_at
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.population import Population
from jara_core.redlist.thresholds import CATEGORIES, category_at, highest
from jara_core.redlist.windows import Window, observed_years

# --- Reassessment (§2.2.1).

WAITING_YEARS = 5
ERRORS = ("misinterpretation", "incorrect-data")


@dataclass(frozen=True)
class Reassessment:
    """The move from the ``previous`` category to ``category``, with its ``code``.

    ``held_until`` is the first year in which the five-year rule can let it down further. ``traced`` is false where
    the counts cannot show when the previous criteria stopped being met. ``back_calculated`` is the category that
    today's data give for the previous assessment's year, and ``suggested`` the reason to which that points.
    """

    previous: str
    category: str
    code: str
    held_until: int | None
    traced: bool
    back_calculated: str | None
    suggested: str | None


def reassessment(found: Evaluation) -> Reassessment | None:
    settings, now = found.settings, found.year
    if settings.previous_listing is None:
        if idle := [mention(name) for name in ("previous_year", "change_reason") if getattr(settings, name)]:
            raise JaraError(Message("Give {@previous_listing} as well as {}.", joined(idle)))
        return None
    if (then := settings.previous_year) is not None and then >= now:
        raise JaraError(
            Message(
                "{} is not before the assessment year, {}. Check it, or give a later {@assessment_year}.",
                mention("previous_year", then),
                now,
            )
        )
    previous, criteria = earlier_listing(settings.previous_listing)
    category, code = found.category, criteria_code(found.met, settings.basis)
    held_until, traced = None, True
    if previous in CATEGORIES and _above(previous, category) and settings.change_reason not in ERRORS:
        traced = _reaches_back(found, now - WAITING_YEARS) and all(
            _followed(found, name) for name in criteria
        )
        if not traced:
            category, code = previous, previous + " ".join(settings.previous_listing.split())[2:]
            held_until = now + WAITING_YEARS
        # The latest of the years that met the highest category.
        for year in range(now - WAITING_YEARS, now) if traced else ():
            earlier = found.at(year)
            level = max(previous, earlier.category, key=CATEGORIES.index)
            if _above(level, found.category) and not _above(category, level):
                category, code = level, criteria_code(earlier.met, settings.basis, level)
                held_until = year + 1 + WAITING_YEARS
    back = None
    if then is not None and _reaches_back(found, then) and then <= observed_years(found.outlook.past)[1]:
        back = found.as_it_stood(then).category
    suggested = None
    if back and previous in CATEGORIES and category != previous:
        # A change is genuine only if the population itself has crossed a threshold in the direction of the move.
        crossed = back != found.category and _above(found.category, back) == _above(category, previous)
        suggested = "genuine-recent" if crossed else "new-information"
    return Reassessment(previous, category, code, held_until, traced, back, suggested)


def _above(category: str, other: str) -> bool:
    return CATEGORIES.index(category) < CATEGORIES.index(other)


def _reaches_back(found: Evaluation, year: int) -> bool:
    return not found.outlook.past.stated and year > observed_years(found.outlook.past)[0]


def _followed(found: Evaluation, name: str) -> bool:
    """Whether the counts say in which years a criterion was met."""
    followed = {
        "C1": found.size is not None,
        "C2": bool(found.structure and found.structure.largest),
        "D": found.very_small is not None,
        "E": found.extinction is not None,
    }
    return name[0] == "A" or followed.get(name, False)


# --- The listing.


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
        The most and the least threatened of the categories that the criteria could well give.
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

    def to_dict(self) -> dict[str, Any]:
        """What JSON holds under ``listing``."""
        words = {
            name: [spell(line, as_flag) for line in getattr(self, name)] for name in ("assumptions", "advice")
        }
        content = {name: value for name, value in asdict(self).items() if name != "notes"}
        return content | words | {"plausible_range": list(self.plausible_range), "headline": self.headline}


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
    return Listing(
        year=found.year,
        category=code[:2].upper(),
        code=code,
        plausible_range=plausible,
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


def national_ranks(ranks: Integers | int, steps: int) -> Integers:
    return np.asarray(np.subtract(ranks, steps)).clip(0, len(CATEGORIES) - 1)


def _adjusted(code: str, steps: int) -> str:
    """A national category keeps the criteria that were first met, and takes a degree sign.

    >>> _adjusted("EN D", -1), _adjusted("LC", -1)
    ('VU° D', 'LC')
    """
    rank = CATEGORIES.index(code[:2].upper())
    moved = int(national_ranks(rank, steps))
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
        if found.outlook.past.stated:
            words = "C1 needs an observed or estimated decline, not one that is inferred or suspected (§4.6)."
            yield Notice("c1-evidence", words)
        elif found.trend.continuing_decline == "unclear":
            yield Notice(
                "c1-continuing",
                "C1 needs a decline that is likely to continue, which the latest counts do not clearly show.",
                advice=Message("If it has ended, give {@continuing_decline=no} (§4.6)."),
            )
    lowered = moved and moved.previous in CATEGORIES and _above(moved.previous, moved.category)
    if lowered and not earlier_listing(found.settings.previous_listing or "")[1]:
        yield Notice(
            "previous-criteria",
            "The five-year rule was checked only for the criteria evaluated here.",
            advice=Message(
                "Add the previous criteria to {@previous_listing}, in case they were others (§2.2.1)."
            ),
        )
    if not complete:
        yield Notice(
            "code-incomplete",
            "The code is incomplete: criterion A needs the letters of its evidence (§5.1).",
            advice=Message("Give them as {@basis}."),
        )
