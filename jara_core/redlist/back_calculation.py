"""The listing in earlier years, worked back from today's one fit."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from jara_core.redlist.codes import listed_ranks
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.extinction import tagged
from jara_core.redlist.listing import Listing
from jara_core.redlist.reassessment import WAITING_YEARS, earlier, first_year
from jara_core.redlist.thresholds import CATEGORIES, EXTINCT, NO_PROBABILITIES, category_shares

BACK_CALCULATION = (
    "The listings of earlier years are a back-calculation from today's data. They are not what was published at the "
    "time, or what an assessor could then have known."
)


class Listed(NamedTuple):
    """One year's ``category``, and the ``probabilities`` from CR to LC. A few stated estimates have none.

    Nor has EX, EW or RE. A tag stands in the category, as CR(PE).
    """

    year: int
    category: str
    probabilities: tuple[float, ...]


def listed_years(first: int, last: int, every: int) -> list[int]:
    """Both ends, and the years between that divide by ``every``. With 0 there is only the last.

    >>> listed_years(2003, 2012, 5)
    [2003, 2005, 2010, 2012]
    """
    return [*(year for year in range(first, last) if every and (year == first or year % every == 0)), last]


def serves(every: int, wanted: int) -> bool:
    """Whether the years of one step include all those of another."""
    return wanted == 0 or (every > 0 and wanted % every == 0)


def back_calculate(today: Evaluation, listing: Listing, every: int = 1) -> Iterator[Listed]:
    """From the first year that can be judged, up to today. A few estimates give only today."""
    first = today.year if today.population.past.stated else first_year(today)
    for year in listed_years(first, today.year, every)[:-1]:
        yield listed(earlier(today, year), listing)
    yield listed(today, listing)


def listed(found: Evaluation, listing: Listing) -> Listed:
    """One year. The five-year rule holds a category from when it was last met, or else from the previous assessment."""
    moved, stated, held = listing.reassessment, found.settings, "LC"
    if moved and moved.held_until:
        since = moved.last_met + 1 if moved.last_met else stated.previous_year or listing.year - WAITING_YEARS
        held = moved.category if found.year >= since else held
    if listing.category in EXTINCT and (found.absent or held in EXTINCT or found.year == listing.year):
        return Listed(found.year, listing.category, tuple(NO_PROBABILITIES.values()))
    shown = listed_ranks(held, stated.national_steps)
    shares = NO_PROBABILITIES if found.population.interval.is_range else category_shares(shown[found.ranks])
    category = CATEGORIES[shown[CATEGORIES.index(found.category)]]
    return Listed(found.year, tagged(category, stated.extinct), tuple(shares.values()))


def listed_table(rows: list[Listed]) -> pd.DataFrame:
    return pd.DataFrame(
        [(row.year, row.category, *row.probabilities) for row in rows],
        columns=["year", "category", *CATEGORIES],
    )
