"""The one table of criterion A's thresholds, and the categories that follow from it."""

from dataclasses import dataclass

import numpy as np

from jara_core.arrays import Floats, Integers

CATEGORIES = ("CR", "EN", "VU", "NT", "LC")
CATEGORY_NAMES = {
    "CR": "Critically Endangered",
    "EN": "Endangered",
    "VU": "Vulnerable",
    "NT": "Near Threatened",
    "LC": "Least Concern",
}
THREATENED = CATEGORIES[:3]

# The least decline, in percent, that meets each category. NT's is a convention, not part of the criteria.
_DECLINES = {"A1": (90.0, 70.0, 50.0, 40.0), **dict.fromkeys(("A2", "A3", "A4"), (80.0, 50.0, 30.0, 20.0))}
# Thresholds are inclusive, and a fall from 10 to 7 must still be 30% after a trip through logarithms.
ROUNDING_SLACK = 1e-9


@dataclass(frozen=True)
class Category:
    """The category with the highest probability, and the one in which the median change lies."""

    most_probable: str
    by_median: str


@dataclass(frozen=True)
class Bands:
    """The categories of one criterion. Under ``r-jara`` there is no NT band, and LC includes it."""

    criterion: str = "A2"
    convention: str = "iucn"

    @property
    def declines(self) -> dict[str, float]:
        """The least percentage decline of each category that has a band, from CR down."""
        names = THREATENED if self.convention == "r-jara" else CATEGORIES[:-1]
        return dict(zip(names, _DECLINES[self.criterion], strict=False))

    def ranks(self, change: Floats | float) -> Integers:
        """The position in ``CATEGORIES`` of each percentage change."""
        missed = np.searchsorted(-np.array(list(self.declines.values())) + ROUNDING_SLACK, change)
        return np.where(missed == len(self.declines), len(CATEGORIES) - 1, missed)

    def category(self, change: float) -> str:
        """The category of one percentage change.

        >>> Bands().category(-30), Bands().category(-29.62)
        ('VU', 'NT')
        """
        return CATEGORIES[int(self.ranks(change))]

    def probabilities(self, changes: Floats) -> dict[str, float]:
        shares = np.bincount(self.ranks(changes), minlength=len(CATEGORIES)) / len(changes)
        return dict(zip(CATEGORIES, shares.tolist(), strict=True))

    def verdict(self, changes: Floats) -> Category:
        """A tie goes to the more threatened category."""
        shares = self.probabilities(changes)
        leader = max(shares, key=shares.__getitem__)
        if self.convention == "r-jara" and leader == "LC" and shares["LC"] < 0.5:
            leader = "NT"
        return Category(leader, self.category(float(np.median(changes))))
