"""The move from a previous category (§2.2.1), and the one way in which an earlier year is judged."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.trajectories import Trajectories
from jara_core.redlist.codes import Previous, criteria_code, earlier_listing
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.evidence import ESTIMATED
from jara_core.redlist.reduction import NOTHING, Stated
from jara_core.redlist.thresholds import CATEGORIES, EXTINCT, highest
from jara_core.redlist.windows import SHORTEST_WINDOW, observed_years, window_steps

WAITING_YEARS = 5
ERRORS = ("misinterpretation", "incorrect-data")
# Each earlier year is a whole listing. With more draws, those would take most of the time of a batch.
_MOST_DRAWS = 1000
_ORDER = ("EW", *CATEGORIES)

# --- An earlier year, for the five-year rule and the back-calculation alike.


def first_year(today: Evaluation) -> int:
    """The first with ten years of data behind it. Before then, a few ups and downs would make three generations."""
    return _first_count(today) + SHORTEST_WINDOW


def _first_count(today: Evaluation) -> int:
    """With a few estimates, the year by which every subpopulation has one."""
    past = today.population.past
    if not past.stated:
        return observed_years(past)[0]
    return max(int(past.years[own][0]) for own in past.observed.T if own.any())


def earlier(today: Evaluation, year: int) -> Evaluation:
    """The criteria as they stood in a year, always from the same draws."""
    past = today.population.past
    if isinstance(past, Stated):
        today = replace(today, population=replace(today.population, given=_reaching_back(past, year)))
    return today.as_it_stood(year, None if past.stated else _evenly_spread(past))


def _evenly_spread(past: Trajectories) -> Integers:
    """Draws from the steepest fall to the steepest rise in even steps, which stand for all better than any others."""
    order = np.argsort(past.log_total[-1] - past.log_total[0])
    count = min(past.draws, _MOST_DRAWS)
    return np.sort(order[((np.arange(count) + 0.5) * past.draws / count).astype(np.int64)])


def _reaching_back(past: Stated, year: int) -> Stated:
    """The same, with the total carried by the stated patterns over the whole window that ends in ``year``."""
    start = year - int(window_steps(past.generations.lengths, "iucn").max()) - 1
    added = max(int(past.years[0]) - start, 0)
    years = np.arange(past.years[0] - added, past.years[-1] + 1)
    totals = past.totals(years)
    logs = np.log(np.maximum(totals, NOTHING * totals.max()))
    before = past.log_abundance[0] + (logs[:added] - logs[added])[:, None]
    return replace(
        past,
        years=years,
        log_abundance=np.concatenate([before, past.log_abundance]),
        observed=np.pad(past.observed, ((added, 0), (0, 0))),
    )


def _met_in(today: Evaluation, year: int, by_size: bool) -> dict[str, str] | None:
    """What the criteria met in a year, or None if the data cannot show it.

    A trend needs years of data behind it. A listing that rested only on size, ``by_size``, needs just a count.
    """
    if year >= first_year(today):
        return earlier(today, year).met
    return _size_in(today, year) if by_size and year >= _first_count(today) else None


def _size_in(today: Evaluation, year: int) -> dict[str, str]:
    small = today.at(year, ahead=False).very_small
    return {"D": small.met} if small else {}


# --- The move.


@dataclass(frozen=True)
class Reassessment:
    """The move from the ``previous`` category, which was ``published`` as LR/nt or the like, to ``category``.

    ``held_until`` is the first year in which the five-year rule can let it down further, and ``last_met`` the last in
    which the data met it. ``traced`` is false where they cannot show that year. ``back_calculated`` is the category
    that today's data give for the previous assessment's year, and ``suggested`` the reason to which that points.
    """

    previous: str
    published: str
    category: str
    code: str
    held_until: int | None = None
    last_met: int | None = None
    traced: bool = True
    back_calculated: str | None = None
    suggested: str | None = None


def reassessment(found: Evaluation) -> Reassessment | None:
    settings = found.settings
    if settings.previous_listing is None:
        if idle := [mention(name) for name in ("previous_year", "change_reason") if getattr(settings, name)]:
            raise JaraError(Message("Give {@previous_listing} as well as {}.", joined(idle)))
        return None
    if (then := settings.previous_year) is not None and then >= found.year:
        raise JaraError(
            Message(
                "{} is not before the assessment year, {}. Check it, or give a later {@assessment_year}.",
                mention("previous_year", then),
                found.year,
            )
        )
    previous = earlier_listing(settings.previous_listing)
    by_size = previous.criteria == ["D"]
    code = criteria_code(found.met, settings.basis)
    moved = Reassessment(previous.category, previous.published, found.category, code)
    if settings.extinct in EXTINCT:
        return _to_extinct(found, moved, settings.extinct)
    if (
        previous.category in EXTINCT
        and settings.change_reason not in ERRORS
        and (kept := _kept(found, moved))
    ):
        return kept
    if _above(previous.category, found.category) and settings.change_reason not in ERRORS:
        moved = _after_waiting(found, previous, moved, by_size)
    counted = then is not None and then <= observed_years(found.population.past)[1]
    if not (then and counted and previous.category in (*CATEGORIES, "DD", "NE")):
        return moved
    if not (met := _met_in(found, then, by_size)):
        return moved
    back, suggested = highest(*met.values()), None
    if previous.category in CATEGORIES and moved.category != previous.category:
        # A change is genuine only if the population itself has crossed a threshold in the direction of the move.
        up = _above(moved.category, previous.category)
        crossed = back != found.category and _above(found.category, back) == up
        suggested = "genuine-recent" if crossed else "new-information"
    return replace(moved, back_calculated=back, suggested=suggested)


def _to_extinct(found: Evaluation, moved: Reassessment, category: str) -> Reassessment:
    """The change is genuine if some were still counted at the previous assessment, or later."""
    then, suggested = found.settings.previous_year, None
    if then and category != moved.previous and then <= (found.population.last_seen or 0):
        suggested = "genuine-recent"
    return replace(moved, category=category, code=category, suggested=suggested)


def _kept(found: Evaluation, moved: Reassessment) -> Reassessment | None:
    """A taxon stays extinct while none are counted. It leaves EW only after five years in the wild."""
    stated, (seen, empty) = found.settings, found.population.years_seen
    kept = replace(moved, category=moved.previous, code=moved.previous)
    found_again = stated.previous_year and stated.previous_year < seen.max(initial=0)
    if found.absent and not (stated.extinct or found_again):
        return kept
    back = int(seen[seen > empty.max(initial=0)].min(initial=found.year)) + WAITING_YEARS
    return replace(kept, held_until=back) if moved.previous == "EW" and back > found.year else None


def _above(category: str, other: str) -> bool:
    """DD, NE, EX and RE are above nothing, so a taxon leaves them at once."""
    return category in _ORDER and _ORDER.index(category) < _ORDER.index(other)


def _after_waiting(found: Evaluation, previous: Previous, moved: Reassessment, by_size: bool) -> Reassessment:
    """The highest category of the last five years, up to the previous one, and the latest year that met it.

    A year that the data cannot show is taken to have met the previous category.
    """
    now, last_count = found.year, observed_years(found.population.past)[1]
    unknown = replace(moved, category=previous.category, code=previous.code, traced=False)
    if not all(_followed(found, name) for name in previous.criteria):
        return replace(unknown, held_until=now + WAITING_YEARS)
    years = [(year, year) for year in range(now - WAITING_YEARS, now)]
    # What the last count met is not ended by years that nobody counted.
    for year, until in [*years, (last_count, now - 1)] if last_count < now else years:
        held_until = until + 1 + WAITING_YEARS
        if (met := _met_in(found, year, by_size)) is None and previous.category != "EW":
            moved = replace(unknown, held_until=held_until)
            continue
        met = met or _size_in(found, year)
        level = max(previous.category, highest("LC", *met.values()), key=_ORDER.index)
        if _above(level, found.category) and not _above(moved.category, level):
            code = criteria_code(met, found.settings.basis, level)
            moved = replace(
                moved, category=level, code=code, held_until=held_until, last_met=year, traced=True
            )
    return moved


def _followed(found: Evaluation, name: str) -> bool:
    """Whether the data say in which years a criterion was met. A few estimates say nothing of a decline to come."""
    followed = {
        **dict.fromkeys(("A1", "A2"), True),
        **dict.fromkeys(("A3", "A4"), found.ahead or found.trend.continuing_decline == "no"),
        "C1": found.size is not None and found.evidence == ESTIMATED,
        "C2": bool(found.structure and found.structure.largest),
        "D": found.very_small is not None,
        "E": found.extinction is not None,
    }
    return followed.get(name, False)


# --- What only the assessor can confirm.

_TO_CONFIRM = {
    "EW": "A reintroduced taxon leaves EW only once it has also had viable offspring in the wild (§2.2.1).",
    "EX": "A taxon that is found alive was listed as EX in error, so the five-year rule does not apply (§2.2.1).",
    "RE": "The listing takes it that the taxon breeds in the region again, without support. If not, it stays RE.",
    "CR(PE)": "The tag Possibly Extinct is left out. Only the assessor can say whether it still applies (§11).",
    "CR(PEW)": "The tag Possibly Extinct in the Wild is left out. Only the assessor can say whether it still applies "
    "(§11).",
    "LR/cd": "A taxon that would be threatened within five years without its conservation programme is at least NT "
    "(§10.1).",
}


def reassessment_notes(found: Evaluation, moved: Reassessment) -> Iterator[Notice]:
    answered = found.settings.extinct and moved.published not in ("EW", "LR/cd")
    if moved.category in EXTINCT and not (moved.held_until or found.settings.extinct):
        yield Notice(
            "still-extinct",
            f"No survivors were counted, so it stays {moved.category}, as it was listed before.",
            advice=Message("To give another answer, use {@extinct}."),
        )
    elif moved.category in EXTINCT and not moved.held_until:
        return
    elif moved.published in _TO_CONFIRM and found.settings.change_reason not in ERRORS and not answered:
        yield Notice("previous-category", _TO_CONFIRM[moved.published])
    lowered = moved.previous in CATEGORIES and _above(moved.previous, moved.category)
    named = earlier_listing(found.settings.previous_listing or "").criteria
    if lowered and not named and not moved.published.startswith("LR"):
        yield Notice(
            "previous-criteria",
            "The five-year rule was checked only for the criteria evaluated here.",
            advice=Message(
                "Add the previous criteria to {@previous_listing}, in case they were others (§2.2.1)."
            ),
        )
