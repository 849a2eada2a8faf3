"""The one table of Red List thresholds, and the categories that follow from it."""

from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, Integers

CATEGORIES = ("CR", "EN", "VU", "NT", "LC")
# Only the assessor gives the extinct categories. No criterion does, and so they have no probability.
EXTINCT = ("EX", "EW", "RE")
LISTED = (*EXTINCT, *CATEGORIES)
CATEGORY_NAMES = {
    "EX": "Extinct",
    "EW": "Extinct in the Wild",
    "RE": "Regionally Extinct",
    "CR": "Critically Endangered",
    "EN": "Endangered",
    "VU": "Vulnerable",
    "NT": "Near Threatened",
    "LC": "Least Concern",
}
THREATENED = CATEGORIES[:3]

# The least decline, in percent, that meets each category. NT's is a convention, not part of the criteria.
_DECLINES = {"A1": (90.0, 70.0, 50.0, 40.0), **dict.fromkeys(("A2", "A3", "A4"), (80.0, 50.0, 30.0, 20.0))}


class SmallPopulationRule(NamedTuple):
    """Criterion C1: fewer than ``size`` mature individuals, and a decline within the longer of two spans."""

    size: int
    decline: float
    years: int
    generations: int


class ExtinctionRule(NamedTuple):
    """Criterion E: a risk of extinction within the longer of two spans."""

    risk: float
    years: int
    generations: int


SMALL_POPULATION = {
    "CR": SmallPopulationRule(250, 25.0, 3, 1),
    "EN": SmallPopulationRule(2_500, 20.0, 5, 2),
    "VU": SmallPopulationRule(10_000, 10.0, 10, 3),
}
# Criterion C2a: the most in any one subpopulation, and the least percentage of all in one.
LARGEST_SUBPOPULATION = {"CR": 50, "EN": 250, "VU": 1_000}
IN_ONE_SUBPOPULATION = {"CR": 90.0, "EN": 95.0, "VU": 100.0}
# Criterion D: fewer mature individuals than this.
VERY_SMALL = {"CR": 50, "EN": 250, "VU": 1_000}
# A size is near VU's limit up to 1.5 times it, to two figures: about 15,000 under C, and about 1,500 under D.
NEAR_SIZE = 1.55
EXTINCTION = {
    "CR": ExtinctionRule(0.5, 10, 3),
    "EN": ExtinctionRule(0.2, 20, 5),
    "VU": ExtinctionRule(0.1, 100, 0),
}
# Thresholds are inclusive, and a fall from 10 to 7 must still be 30% after a trip through logarithms.
ROUNDING_SLACK = 1e-9


def category_shares(ranks: Integers) -> dict[str, float]:
    """The share of draws in each category."""
    shares = np.bincount(ranks, minlength=len(CATEGORIES)) / len(ranks)
    return dict(zip(CATEGORIES, shares.tolist(), strict=True))


# A plausible range says which categories are possible, and nothing of how probable each is.
NO_PROBABILITIES = MappingProxyType(dict.fromkeys(CATEGORIES, np.nan))


def category_at(ranks: Integers, probability: float) -> str:
    """The highest category that, with those above it, holds at least this share of the draws."""
    return CATEGORIES[int(np.searchsorted(np.bincount(ranks).cumsum(), max(probability * len(ranks), 1)))]


def highest(*categories: str) -> str:
    return min(categories, key=CATEGORIES.index)


class Category(str):
    """A category, such as ``"EN"``. Only for one window can its ``most_probable`` and ``by_median`` differ."""

    by_median: str

    def __new__(cls, most_probable: str, by_median: str | None = None) -> "Category":
        category = super().__new__(cls, most_probable)
        category.by_median = by_median or most_probable
        return category

    @property
    def most_probable(self) -> str:
        return str(self)

    def to_dict(self) -> dict[str, str]:
        return {"most_probable": self.most_probable, "by_median": self.by_median}


@dataclass(frozen=True)
class Bands:
    """The categories of one criterion. Under ``r-jara`` there is no NT band, and LC includes it.

    Each category of C1 has a window of its own, and so that window has ``only`` its band.
    """

    criterion: str = "A2"
    convention: str = "iucn"
    only: str | None = None

    @property
    def declines(self) -> dict[str, float]:
        """The least percentage decline of each category that has a band, from CR down."""
        if self.only:
            return {self.only: SMALL_POPULATION[self.only].decline}
        names = THREATENED if self.convention == "r-jara" else CATEGORIES[:-1]
        return dict(zip(names, _DECLINES[self.criterion], strict=False))

    @cached_property
    def _limits(self) -> Floats:
        # A category without a band takes no draws: its limit is that of the one above it.
        limits = [ROUNDING_SLACK - self.declines.get(name, np.inf) for name in CATEGORIES[:-1]]
        return np.maximum.accumulate(limits)

    def ranks(self, change: Floats | float) -> Integers:
        """The position in ``CATEGORIES`` of each percentage change."""
        return np.asarray(self._limits.searchsorted(change), dtype=np.int64)

    def category(self, change: float) -> str:
        """The category of one percentage change.

        >>> Bands().category(-30), Bands().category(-29.62)
        ('VU', 'NT')
        """
        return CATEGORIES[int(self.ranks(change))]

    def probabilities(self, changes: Floats) -> dict[str, float]:
        return category_shares(self.ranks(changes))

    def verdict(self, shares: dict[str, float], median_change: float) -> Category:
        """A tie goes to the more threatened category."""
        leader = max(shares, key=shares.__getitem__)
        if self.convention == "r-jara" and leader == "LC" and shares["LC"] < 0.5:
            leader = "NT"
        return Category(leader, self.category(median_change))


# --- The Red List's colour for each category, and that of text upon it.


CATEGORY_COLOURS = {"CR": "#D81E05", "EN": "#FC7F3F", "VU": "#F9E814", "NT": "#CCE226", "LC": "#60C659"}
CATEGORY_COLOURS |= {"EX": "#000000", "EW": "#542344", "RE": "#9B4F96"}
CATEGORY_INKS = dict.fromkeys(CATEGORY_COLOURS, "#111111") | dict.fromkeys((*EXTINCT, "CR"), "#FFFFFF")
