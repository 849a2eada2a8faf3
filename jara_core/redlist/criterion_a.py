"""Criterion A's past, future and moving windows, from one set of trajectories."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats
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
)


@dataclass(frozen=True, eq=False)
class Reduction(Measured):
    """One subcriterion. ``met`` is its category at the assessor's risk tolerance."""

    window: Window
    bands: Bands
    met: str
    forecast: Forecast | None

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "met": self.met,
        }


class CriterionA:
    """The windows around one assessment year."""

    def __init__(self, result: Assessment, now: int, reach: int) -> None:
        """``reach`` is how many years ahead other criteria need the trajectory."""
        self.result, self.past = result, result.outlook.past
        self._frame = Timeframe(now, result.generations, result.settings.convention)
        longest = self._frame.longest
        extent = Span(now - longest, span_ahead(now, max(longest, reach)).end)
        self.outlooks = Outlooks(self.past, extent, result.settings)

    def reductions(self, tolerance: float) -> dict[str, Reduction]:
        """A1 or A2, then A3, then the A4 window with the worst median."""
        chosen = {self.result.settings.criterion: self._frame.past(), "A3": self._frame.future()}
        if moving := self._moving():
            # Among equal medians, as a constant rate gives, take the window with the most observed years.
            chosen["A4"] = min(moving, key=self._severity)
        return {name: self._reduction(name, spans, tolerance) for name, spans in chosen.items()}

    def table(self) -> pd.DataFrame:
        """Every window from the wholly past to the wholly future, with its change and probabilities."""
        windows = [
            (self.result.settings.criterion, self._frame.past()),
            *(("A4", spans) for spans in self._moving()),
            ("A3", self._frame.future()),
        ]
        found = (self._reduction(name, spans) for name, spans in windows)
        return pd.DataFrame(item.row() for item in found)

    def _moving(self) -> list[Spans]:
        windows = [self._frame.ending(year) for year in self._frame.moving_ends]
        if self.past.interpolated is None:
            return windows
        filled = self.past.years[self.past.interpolated]
        return [spans for spans in windows if not np.isin(np.array(spans.shown), filled).any()] or windows

    def _changes(self, outlook: Outlook, spans: Spans) -> Floats:
        return outlook.span_change(spans.own, self.result.settings.window_ends)

    def _severity(self, spans: Spans) -> tuple[float, float, bool]:
        window = labelled(self.past, spans.shown, "A4")
        median = round(float(np.median(self._changes(self.outlooks.assumed, spans))), 6)
        return median, -window.observed_share, window.extrapolated

    def _reduction(self, name: str, spans: Spans, tolerance: float = 0.5) -> Reduction:
        bands, interval = Bands(name, self.result.settings.convention), self.result.interval
        changes, varied = self._changes(self.outlooks.assumed, spans), self.outlooks.forecast(spans.own)
        return Reduction(
            **vars(outcome_of(changes, bands, interval)),
            window=labelled(self.past, spans.shown, name),
            bands=bands,
            met=bands.category(float(np.quantile(changes, tolerance))),
            forecast=forecast_of(self._changes(varied, spans), bands, interval, self.result.settings.forecast)
            if varied
            else None,
        )
