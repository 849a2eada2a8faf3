"""What draws of a change mean under one criterion's thresholds, in numbers and in words."""

from dataclasses import asdict, dataclass
from math import isnan, nan
from typing import Any

import numpy as np

from jara_core.base.estimates import Estimate, Floats, Interval
from jara_core.base.formatting import chance, json_row, percent, percent_range
from jara_core.redlist.thresholds import (
    CATEGORIES,
    CATEGORY_NAMES,
    NO_PROBABILITIES,
    ROUNDING_SLACK,
    SMALL_POPULATION,
    THREATENED,
    VERY_SMALL,
    Bands,
    Category,
)
from jara_core.redlist.windows import Window

# --- What draws of a change mean under one criterion's thresholds.


@dataclass(frozen=True, eq=False)
class Outcome:
    """``change`` is in percent, negative for a decline. ``probabilities`` has CR, EN, VU, NT and LC."""

    change: Estimate
    probabilities: dict[str, float]
    category: Category

    @property
    def measured(self) -> bool:
        """A window that lies within a last run of zeros has no change, and all its figures are NaN."""
        return not isnan(self.change.median)

    def to_dict(self) -> dict[str, Any]:
        return {
            "change": json_row(self.change.to_dict()),
            "probabilities": json_row(self.probabilities),
            "category": self.category.to_dict(),
        }

    def reaches(self, category: str) -> float:
        """The probability of a category or a higher one."""
        return sum(self.probabilities[higher] for higher in CATEGORIES[: CATEGORIES.index(category) + 1])

    def to_row(self, window: Window) -> dict[str, Any]:
        """The same as one flat row of a table, after the window that it was measured over."""
        return asdict(window) | self.change.to_dict() | self.probabilities | self.category.to_dict()


@dataclass(frozen=True, eq=False)
class Forecast(Outcome):
    """The outcome with good and bad years, which the published method shows beside a constant rate."""

    projection = "stochastic"

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"projection": self.projection}


class Measured(Outcome):
    """An outcome with the ``window`` that it was measured over, and any ``forecast`` for that window."""

    window: Window
    forecast: Forecast | None

    @property
    def with_future_variation(self) -> Forecast | None:
        """The forecast, by its name in JSON."""
        return self.forecast

    def to_dict(self) -> dict[str, Any]:
        forecast = self.forecast and self.forecast.to_dict()
        return super().to_dict() | {"window": asdict(self.window), "with_future_variation": forecast}

    def row(self) -> dict[str, Any]:
        """The same as one flat row. The forecast's columns are blank where there is none."""
        forecast = self.forecast
        return self.to_row(self.window) | {
            "future_lower": forecast.change.lower if forecast else nan,
            "future_upper": forecast.change.upper if forecast else nan,
            "future_most_probable": forecast.category.most_probable if forecast else "",
            "future_projection": forecast.projection if forecast else "",
        }


def forecast_of(changes: Floats, bands: Bands, interval: Interval) -> Forecast:
    return Forecast(**vars(outcome_of(changes, bands, interval)))


def no_outcome(draws: int, interval: Interval) -> Outcome:
    return Outcome(interval.estimate(np.full(draws, nan)), dict(NO_PROBABILITIES), Category(""))


def outcome_of(changes: Floats, bands: Bands, interval: Interval) -> Outcome:
    if interval.is_range:
        best = interval.estimate(changes)
        return Outcome(best, dict(NO_PROBABILITIES), Category(bands.category(best.median)))
    change, shares = interval.estimate(changes), bands.probabilities(changes)
    return Outcome(change, shares, bands.verdict(shares, change.median))


# --- Results in words, the same in the terminal, the app and a dossier.


NOT_MEASURED = "not measured by zeros"


def median_change(change: float, bands: Bands, digits: int = 1) -> str:
    """A change with more than these ``digits`` wherever rounding would carry it over a threshold."""
    if isnan(change):
        return NOT_MEASURED
    tried = range(max(digits, int(change < -99.5)), 6)
    return percent(
        change, next((d for d in tried if bands.category(round(change, d)) == bands.category(change)), 6)
    )


_SIZE_LIMITS = (*VERY_SMALL.values(), *(rule.size for rule in SMALL_POPULATION.values()))


def size_words(size: Estimate) -> tuple[str, str]:
    """A number of individuals and its interval, to three figures. One that has no interval is given in full."""

    def written(value: float, figures: int) -> str:
        rounded = round(float(f"{value:.{figures}g}"), 0)
        crosses = any(value < limit * (1 - ROUNDING_SLACK) <= rounded for limit in _SIZE_LIMITS)
        return f"{value // 1 if crosses else rounded:,.0f}"

    if size.upper - size.lower < 1:
        return written(size.median, 15), ""
    return written(size.median, 3), f"{written(size.lower, 3)} to {written(size.upper, 3)}"


def category_name(category: str) -> str:
    return f"{CATEGORY_NAMES[category]} ({category})"


def leader(outcome: Outcome, bands: Bands) -> str:
    """The most probable category of one window, with its probability."""
    name = outcome.category.most_probable
    if name == "NT" and "NT" not in bands.declines:
        return (
            f"{category_name(name)}, as Least Concern leads with only {chance(outcome.probabilities['LC'])}"
        )
    return f"{category_name(name)}, with a probability of {chance(outcome.probabilities[name])}"


def finding(
    change: Estimate, window: Window, bands: Bands, now: int, known: str, level_after: int | None
) -> str:
    """The change over a window, in a sentence. ``known`` says how a past one is known, such as inferred."""
    rising = change.median > 0
    verb = f"is {known} to have {'risen' if rising else 'fallen'}"
    if window.end > now:
        how = "estimated and projected" if window.start < now else "projected"
        verb = f"is {how} to {'rise' if rising else 'fall'}"
    years = f"From {window.start} to {window.end}"
    if level_after:
        years, verb = f"{years}, with level numbers after {level_after},", "rises" if rising else "falls"
    if change.interval.is_range:
        years += ", by the stated pattern,"
    words = f"{years} the population {verb} by {median_change(change.median, bands)[1:]}"
    if change.lower == change.upper and (change.interval.is_range or change.upper == -100):
        return f"{words}."
    return f"{words} ({change.interval} of the change: {percent_range(change)})."


def threshold_tested(category: str) -> str:
    """The category whose threshold is drawn: the one found, but at least Vulnerable."""
    return category if category in THREATENED else THREATENED[-1]


def forecast_finding(forecast: Forecast, bands: Bands) -> str:
    """Words to follow a published window that rests on a constant rate."""
    change = forecast.change
    return (
        f"Allowing for good and bad years beyond the data, the interval is {percent_range(change)} and the "
        f"most probable category is {leader(forecast, bands)}."
    )
