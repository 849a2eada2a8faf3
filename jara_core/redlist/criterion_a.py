"""Criterion A: the change over the past, the future, and the worst window of both."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from jara_core.base.estimates import middles, percent_change
from jara_core.base.trajectories import Trajectories
from jara_core.redlist.outcome import Forecast, Measured, forecast_of, no_outcome, outcome_of
from jara_core.redlist.population import Course
from jara_core.redlist.thresholds import ROUNDING_SLACK, Bands, highest
from jara_core.redlist.windows import Spans, Timeframe, Window

# The worst of many windows is partly chance, so it must be worse than the past one with this probability.
_REAL_PEAK = 0.99


@dataclass(frozen=True, eq=False)
class Reduction(Measured):
    """The change over one window. ``met`` is its category at the risk tolerance, whether or not it ``counts``."""

    window: Window
    bands: Bands
    met: str
    counts: bool
    course: Course = field(repr=False)
    spans: Spans = field(repr=False)

    @cached_property
    def forecast(self) -> Forecast | None:  # type: ignore[override]
        """Under ``r-jara``, the stochastic projection beside a constant rate."""
        population = self.course.population
        if self.bands.only or (changes := self.course.forecast_change(self.spans)) is None:
            return None
        return forecast_of(changes, self.bands, population.interval)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"met": self.met, "counts": self.counts}


def reduction(
    course: Course,
    spans: Spans,
    bands: Bands,
    tolerance: float = 0.5,
    counts: bool = True,
    criterion: str = "",
) -> Reduction:
    """The window takes the name of the criterion of its ``bands``, unless it is given another."""
    changes, interval = course.change(spans), course.population.interval
    window = course.window(spans, criterion or bands.criterion)
    if course.among_zeros(spans):
        outcome = vars(no_outcome(len(changes), interval))
        return Reduction(
            **outcome, window=window, bands=bands, met="", counts=False, course=course, spans=spans
        )
    if course.population.gone_by(window.end):
        # Also in a draw whose own generations are too short to reach back to the fall.
        changes = np.full(len(changes), -100.0)
    return Reduction(
        **vars(outcome_of(changes, bands, interval)),
        window=window,
        bands=bands,
        met=bands.category(interval.quantile(changes, tolerance)),
        counts=counts,
        course=course,
        spans=spans,
    )


def worst(course: Course, windows: Sequence[Spans]) -> Spans:
    """The window with the worst median. Among equals, as a constant rate gives, the one that is best observed."""

    def doubt(spans: Spans) -> tuple[float, bool]:
        window = course.window(spans, "")
        return -window.observed_share, window.extrapolated

    # Only the two middle draws of each window need become percentages.
    logs = [middles(course.log_change(spans)) for spans in windows]
    medians = [round(change, 6) for change in percent_change(np.array(logs)).mean(1).tolist()]
    least = min(medians)
    return min((spans for spans, own in zip(windows, medians, strict=True) if not own > least), key=doubt)


def moving(past: Trajectories, frame: Timeframe) -> list[Spans]:
    """The windows of both past and future. Where it can be helped, none ends in an interpolated year."""
    windows = [frame.ending(year) for year in frame.moving_ends]
    if past.interpolated is None:
        return windows
    filled = past.years[past.interpolated]
    return [spans for spans in windows if not np.isin(np.array(spans.shown), filled).any()] or windows


def reductions(course: Course, now: int, ahead: bool, tolerance: float, ceased: bool) -> dict[str, Reduction]:
    """A1 or A2 and, looking ``ahead``, A3 and the worst A4. Where the causes have ``ceased``, only the first counts."""
    population, rules = course.population, course.population.settings
    frame = Timeframe(now, population.generations, rules.convention)
    chosen: dict[str, Spans] = {rules.criterion: frame.past()}
    if ahead:
        chosen["A3"] = frame.future()
        if windows := moving(population.past, frame):
            chosen["A4"] = worst(course, windows)
    found = {
        name: reduction(course, spans, Bands(name, rules.convention), tolerance)
        for name, spans in chosen.items()
    }
    return {
        name: own
        if name == rules.criterion or not own.counts or (not ceased and _counts(name, found))
        else replace(own, counts=False)
        for name, own in found.items()
    }


def _counts(name: str, found: dict[str, Reduction]) -> bool:
    """Whether A3 or A4 counts. Unless a decline is carried on, it needs a fall that was counted or stated (§5.5).

    Over a level future, A4 runs from the highest year. It raises the category only if that peak is beyond doubt.
    """
    own, course = found[name], found[name].course
    if (carry := course.population.carry) is None or carry.later:
        return True
    past = found[course.population.settings.criterion]
    category, before = own.category.by_median, past.category.by_median
    if category == "LC":
        return False
    if name == "A3" or highest(category, before) == before or found["A3"].change.median < -ROUNDING_SLACK:
        return True
    return bool(np.mean(course.log_change(own.spans) < course.log_change(past.spans)) >= _REAL_PEAK)


def every_window(course: Course, now: int, ahead: bool) -> list[Reduction]:
    """From the wholly past to the wholly future."""
    population, rules = course.population, course.population.settings
    frame = Timeframe(now, population.generations, rules.convention)
    windows: list[tuple[str, Spans]] = [(rules.criterion, frame.past())]
    if ahead:
        windows += [*(("A4", spans) for spans in moving(population.past, frame)), ("A3", frame.future())]
    return [reduction(course, spans, Bands(name, rules.convention)) for name, spans in windows]
