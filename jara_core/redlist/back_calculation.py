"""The listing in earlier years, worked back from today's one fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from jara_core.base.estimates import Integers
from jara_core.base.trajectories import Trajectories
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.listing import WAITING_YEARS, Listing, national_ranks
from jara_core.redlist.thresholds import CATEGORIES, NO_PROBABILITIES, category_shares
from jara_core.redlist.windows import SHORTEST_WINDOW, observed_years

# Each earlier year is a whole listing. With more draws, those would take most of the time of a batch.
_MOST_DRAWS = 1000
BACK_CALCULATION = (
    "The listings of earlier years are a back-calculation from today's data. They are not what was published at the "
    "time, or what an assessor could then have known."
)


class Listed(NamedTuple):
    """One year's ``category``, and the ``probabilities`` from CR to LC. A few stated estimates have none."""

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
    """From the first year with ten years of data behind it, up to today.

    Before then, three generations would be made out of the ups and downs of a few years.
    """
    past = today.population.past
    first = today.year if past.stated else observed_years(past)[0] + SHORTEST_WINDOW
    draws = _evenly_spread(past)
    for year in listed_years(first, today.year, every)[:-1]:
        # A reassessment quotes the category of the previous assessment's year, from all the draws.
        yield listed(
            today.as_it_stood(year, None if year == today.settings.previous_year else draws), listing
        )
    yield listed(today, listing)


def _evenly_spread(past: Trajectories) -> Integers:
    """Draws from the steepest fall to the steepest rise in even steps, which stand for all better than any others."""
    order = np.argsort(past.log_total[-1] - past.log_total[0])
    count = min(past.draws, _MOST_DRAWS)
    return np.sort(order[((np.arange(count) + 0.5) * past.draws / count).astype(np.int64)])


def listed(found: Evaluation, listing: Listing) -> Listed:
    """One year. A category that the five-year rule still holds has been held since the previous assessment."""
    moved, stated = listing.reassessment, found.settings
    mildest = "LC"
    if moved and moved.held_until and found.year >= (stated.previous_year or listing.year - WAITING_YEARS):
        mildest = moved.category
    shown = national_ranks(
        np.minimum(np.arange(len(CATEGORIES)), CATEGORIES.index(mildest)), stated.national_steps
    )
    shares = NO_PROBABILITIES if found.population.interval.is_range else category_shares(shown[found.ranks])
    return Listed(found.year, CATEGORIES[shown[CATEGORIES.index(found.category)]], tuple(shares.values()))


def listed_table(rows: list[Listed]) -> pd.DataFrame:
    return pd.DataFrame(
        [(row.year, row.category, *row.probabilities) for row in rows],
        columns=["year", "category", *CATEGORIES],
    )
