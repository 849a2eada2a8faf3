"""Criterion A's past, future and moving windows, from one set of trajectories."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats, percent_change
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.outcome import (
    Forecast,
    Measured,
    forecast_of,
    outcome_of,
)
from jara_core.redlist.projection import Outlook, Outlooks
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import (
    Span,
    Spans,
    Timeframe,
    Window,
    labelled,
    span_ahead,
    window_steps,
)


@dataclass(frozen=True, eq=False)
class Reduction(Measured):
    """One subcriterion. ``met`` is its category at the assessor's risk tolerance, whether or not it ``counts``."""

    window: Window
    bands: Bands
    met: str
    counts: bool
    _forecast: Callable[[], Forecast | None] = field(repr=False)

    @cached_property
    def forecast(self) -> Forecast | None:  # type: ignore[override]
        return self._forecast()

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"met": self.met, "counts": self.counts}


def worst(result: Assessment, outlook: Outlook, windows: Sequence[Spans]) -> Spans:
    """The window with the worst median. Among equals, as a constant rate gives, the one that is best observed."""

    def doubt(spans: Spans) -> tuple[float, bool]:
        window = labelled(outlook.past, spans.shown, "")
        return -window.observed_share, window.extrapolated

    # Only the two middle draws of each window need become percentages.
    middle = [(outlook.past.draws - 1) // 2, outlook.past.draws // 2]
    logs = [np.sort(outlook.log_change(spans.own, result.settings.window_ends))[middle] for spans in windows]
    medians = [round(change, 6) for change in percent_change(np.array(logs)).mean(1).tolist()]
    least = min(medians)
    return min((spans for spans, own in zip(windows, medians, strict=True) if not own > least), key=doubt)


def moving(outlook: Outlook, frame: Timeframe) -> list[Spans]:
    """The windows of both past and future. Where it can be helped, none ends in an interpolated year."""
    past, windows = outlook.past, [frame.ending(year) for year in frame.moving_ends]
    if past.interpolated is None:
        return windows
    filled = past.years[past.interpolated]
    return [spans for spans in windows if not np.isin(np.array(spans.shown), filled).any()] or windows


class CriterionA:
    """The windows around one assessment year."""

    def __init__(self, result: Assessment, now: int, reach: int, ahead: bool) -> None:
        """``reach`` is how many years on other criteria need the trajectory. Only the past counts unless ``ahead``."""
        self.result, self.past, self._ahead = result, result.outlook.past, ahead
        self._frame = Timeframe(now, result.generations, result.settings.convention)
        longest = int(window_steps(result.generations.lengths, "iucn").max())
        extent = Span(now - longest, max(int(span_ahead(now, reach).end), self.past.years[-1]))
        self.outlooks = Outlooks(self.past, extent, result.settings)

    def reductions(self, tolerance: float, ceased: bool) -> dict[str, Reduction]:
        """A1 or A2, then A3, then the worst A4 window. After a decline has ``ceased``, only the first counts."""
        past = self.result.settings.criterion
        chosen: dict[str, Spans] = {past: self._frame.past()}
        if self._ahead:
            chosen["A3"] = self._frame.future()
            if windows := moving(self.outlooks.assumed, self._frame):
                chosen["A4"] = worst(self.result, self.outlooks.assumed, windows)
        return {
            name: self._reduction(name, spans, tolerance, name == past or not ceased)
            for name, spans in chosen.items()
        }

    def table(self) -> pd.DataFrame:
        """Every window from the wholly past to the wholly future, with its change and probabilities."""
        windows: list[tuple[str, Spans]] = [(self.result.settings.criterion, self._frame.past())]
        if self._ahead:
            windows += [("A4", spans) for spans in moving(self.outlooks.assumed, self._frame)]
            windows.append(("A3", self._frame.future()))
        return pd.DataFrame(self._reduction(name, spans).row() for name, spans in windows)

    def _changes(self, outlook: Outlook, spans: Spans) -> Floats:
        return outlook.span_change(spans.own, self.result.settings.window_ends)

    def _reduction(self, name: str, spans: Spans, tolerance: float = 0.5, counts: bool = True) -> Reduction:
        bands, changes = (
            Bands(name, self.result.settings.convention),
            self._changes(self.outlooks.assumed, spans),
        )
        return Reduction(
            **vars(outcome_of(changes, bands, self.result.interval)),
            window=labelled(self.past, spans.shown, name),
            bands=bands,
            met=bands.category(self.result.interval.quantile(changes, tolerance)),
            counts=counts,
            _forecast=partial(self._forecast, spans, bands),
        )

    def _forecast(self, spans: Spans, bands: Bands) -> Forecast | None:
        if (varied := self.outlooks.forecast(spans.own)) is None:
            return None
        return forecast_of(
            self._changes(varied, spans), bands, self.result.interval, self.result.settings.forecast
        )
