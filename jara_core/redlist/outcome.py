"""What draws of a change mean under one criterion's thresholds, in numbers and in words."""

from dataclasses import asdict, dataclass
from math import nan
from typing import Any

from jara_core.base.estimates import Estimate, Floats, Interval
from jara_core.base.formatting import chance, percent, percent_range
from jara_core.redlist.thresholds import CATEGORY_NAMES, Bands, Category
from jara_core.redlist.windows import Window

# --- What draws of a change mean under one criterion's thresholds.


@dataclass(frozen=True, eq=False)
class Outcome:
    """``change`` is in percent, negative for a decline. ``probabilities`` has CR, EN, VU, NT and LC."""

    change: Estimate
    probabilities: dict[str, float]
    category: Category

    def to_dict(self) -> dict[str, Any]:
        return {
            "change": self.change.to_dict(),
            "probabilities": dict(self.probabilities),
            "category": asdict(self.category),
        }

    def to_row(self, window: Window) -> dict[str, Any]:
        """The same as one flat row of a table, after the window that it was measured over."""
        return asdict(window) | self.change.to_dict() | self.probabilities | asdict(self.category)


def window_dict(window: Window, wider: Outcome | None) -> dict[str, Any]:
    """What JSON holds beside an outcome: its window, and the outcome with future variation."""
    return {"window": asdict(window), "with_future_variation": wider and wider.to_dict()}


def future_columns(wider: Outcome | None) -> dict[str, Any]:
    """A row's limits and category with future variation, or blanks where there is none to allow for."""
    return {
        "future_lower": wider.change.lower if wider else nan,
        "future_upper": wider.change.upper if wider else nan,
        "future_most_probable": wider.category.most_probable if wider else "",
    }


def outcome_of(changes: Floats, bands: Bands, interval: Interval) -> Outcome:
    return Outcome(interval.estimate(changes), bands.probabilities(changes), bands.verdict(changes))


# --- Results in words, the same in the terminal, the app and a dossier.


def median_change(change: float, bands: Bands) -> str:
    """A change with enough digits that rounding does not carry it over a threshold."""
    digits = next((d for d in range(1, 6) if bands.category(round(change, d)) == bands.category(change)), 6)
    return percent(change, digits)


def category_name(category: str) -> str:
    return f"{CATEGORY_NAMES[category]} ({category})"


def _leader(outcome: Outcome, bands: Bands) -> str:
    leader = outcome.category.most_probable
    if leader == "NT" and "NT" not in bands.declines:
        return (
            f"{category_name(leader)}, as Least Concern leads with only {chance(outcome.probabilities['LC'])}"
        )
    return f"{category_name(leader)}, with a probability of {chance(outcome.probabilities[leader])}"


def finding(outcome: Outcome, window: Window, bands: Bands) -> str:
    change = outcome.change
    rising = change.median > 0
    if window.criterion in ("A3", "A4"):
        verb = (
            f"is {'estimated and ' * (window.criterion == 'A4')}projected to {'rise' if rising else 'fall'}"
        )
    else:
        verb = f"is estimated to have {'risen' if rising else 'fallen'}"
    size = median_change(change.median, bands)[1:]
    return (
        f"From {window.start} to {window.end} the population {verb} by {size} ({change.interval} of the "
        f"change: {percent_range(change)}), and the most probable category is {_leader(outcome, bands)}."
    )


def wider_finding(outcome: Outcome, bands: Bands) -> str:
    return (
        f"Allowing for good and bad years beyond the data, the interval is {percent_range(outcome.change)} and the "
        f"most probable category is {_leader(outcome, bands)}."
    )
