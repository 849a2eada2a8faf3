"""What draws of a change mean under one criterion's thresholds, in numbers and in words."""

from dataclasses import asdict, dataclass
from math import nan
from typing import Any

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

    def to_dict(self) -> dict[str, Any]:
        return {
            "change": self.change.to_dict(),
            "probabilities": json_row(self.probabilities),
            "category": asdict(self.category),
        }

    def reaches(self, category: str) -> float:
        """The probability of a category or a higher one."""
        return sum(self.probabilities[higher] for higher in CATEGORIES[: CATEGORIES.index(category) + 1])

    def to_row(self, window: Window) -> dict[str, Any]:
        """The same as one flat row of a table, after the window that it was measured over."""
        return asdict(window) | self.change.to_dict() | self.probabilities | asdict(self.category)


@dataclass(frozen=True, eq=False)
class Forecast(Outcome):
    """The outcome that is shown beside a constant rate, and the ``projection`` that gave it."""

    projection: str

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"projection": self.projection}


class Measured(Outcome):
    """An outcome with the ``window`` that it was measured over, and any ``forecast`` for that window."""

    window: Window
    forecast: Forecast | None

    @property
    def with_future_variation(self) -> Forecast | None:
        """The forecast for the same window, where a constant rate fills more than a year of it.

        It is the calibrated one, but the stochastic projection under ``r-jara``.
        """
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


def forecast_of(changes: Floats, bands: Bands, interval: Interval, projection: str) -> Forecast:
    return Forecast(**vars(outcome_of(changes, bands, interval)), projection=projection)


def outcome_of(changes: Floats, bands: Bands, interval: Interval) -> Outcome:
    if interval.is_range:
        best = interval.estimate(changes)
        return Outcome(best, dict(NO_PROBABILITIES), Category(*[bands.category(best.median)] * 2))
    change, shares = interval.estimate(changes), bands.probabilities(changes)
    return Outcome(change, shares, bands.verdict(shares, change.median))


# --- Results in words, the same in the terminal, the app and a dossier.


def median_change(change: float, bands: Bands, digits: int = 1) -> str:
    """A change with more than these ``digits`` wherever rounding would carry it over a threshold."""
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
    if change.interval.is_range:
        spread = f" ({change.interval} of the change: {percent_range(change)})" * (
            change.lower < change.upper
        )
        return (
            f"From {window.start} to {window.end}, by the stated pattern, the population {verb} by {size}{spread}, "
            f"which lies in {category_name(outcome.category.by_median)}."
        )
    return (
        f"From {window.start} to {window.end} the population {verb} by {size} ({change.interval} of the "
        f"change: {percent_range(change)}). For this window alone, the most probable category is "
        f"{_leader(outcome, bands)}."
    )


def threshold_tested(category: str) -> str:
    """The category whose threshold a forecast is set against: the one found, but at least Vulnerable."""
    return category if category in THREATENED else THREATENED[-1]


def forecast_finding(forecast: Forecast, bands: Bands, category: str) -> str:
    """Words to follow a finding of ``category`` that rests on a constant rate."""
    change = forecast.change
    if forecast.projection == "stochastic":
        return (
            f"Allowing for good and bad years beyond the data, the interval is {percent_range(change)} and the "
            f"most probable category is {_leader(forecast, bands)}."
        )
    tested = threshold_tested(category)
    return (
        "That assumes that the trend continues. From real populations that looked like this one, the forecast is "
        f"{percent(change.median, 0)} ({percent_range(change, 0)}), and the chance that the decline really reaches "
        f"the {bands.declines[tested]:g}% of {tested} is {chance(forecast.reaches(tested))}."
    )


NEVER_LOWERS = "The forecast knows nothing of threats, and by itself is no reason for a lower category."


def forecast_sentences(outcome: Outcome, forecast: Forecast | None, bands: Bands) -> list[str]:
    """The same for a result that stands alone, if it has a forecast."""
    if forecast is None:
        return []
    words = forecast_finding(forecast, bands, outcome.category.most_probable)
    return [words, *[NEVER_LOWERS] * (forecast.projection == "calibrated")]
