"""Criterion A's past, future and moving windows, from one set of trajectories."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.outcome import Outcome, future_columns, outcome_of
from jara_core.redlist.projection import Outlook, with_future_variation
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import (
    FURTHEST_AHEAD,
    Span,
    Window,
    labelled,
    moving_span,
    span_ahead,
    window_steps,
)


@dataclass(frozen=True, eq=False)
class Reduction(Outcome):
    """One subcriterion. ``met`` is its category at the assessor's risk tolerance."""

    window: Window
    bands: Bands
    met: str
    with_future_variation: Outcome | None

    def to_dict(self) -> dict[str, Any]:
        wider = self.with_future_variation
        return super().to_dict() | {
            "window": asdict(self.window),
            "met": self.met,
            "with_future_variation": None if wider is None else wider.to_dict(),
        }


class CriterionA:
    """The windows around one assessment year. Each is a pair of spans: the one shown, and each draw's own."""

    def __init__(self, result: Assessment, now: int, reach: int) -> None:
        """``reach`` is how many years ahead other criteria need the trajectory."""
        self.result, self.now, self.past = result, now, result.outlook.past
        convention = result.settings.convention
        self._central = int(window_steps(result.generation_length, convention))
        self._steps = window_steps(result.generations.lengths, convention)
        longest = max(self._central, int(self._steps.max()))
        self._extent = Span(now - longest, span_ahead(now, max(longest, reach)).end)
        self.outlook = Outlook.covering(self.past, self._extent, result.settings)

    @cached_property
    def stochastic(self) -> Outlook:
        if self.result.settings.projection == "stochastic":
            return self.outlook
        return Outlook.covering(self.past, self._extent, with_future_variation(self.result.settings))

    def reductions(self, tolerance: float) -> dict[str, Reduction]:
        """A1 or A2, then A3, then the A4 window with the worst median."""
        chosen = {
            self.result.settings.criterion: self._behind(),
            "A3": self._ahead(),
        }
        if moving := self._moving():
            # Among equal medians, as a constant rate gives, take the window with the most observed years.
            chosen["A4"] = min(moving, key=self._severity)
        return {name: self._reduction(name, *spans, tolerance) for name, spans in chosen.items()}

    def table(self) -> pd.DataFrame:
        """Every window from the wholly past to the wholly future, with its change and probabilities."""
        criterion = self.result.settings.criterion
        windows = [(criterion, self._behind()), *(("A4", spans) for spans in self._moving())]
        windows.append(("A3", self._ahead()))
        rows = []
        for name, spans in windows:
            found = self._reduction(name, *spans)
            rows.append(found.to_row(found.window) | future_columns(found.with_future_variation))
        return pd.DataFrame(rows)

    def _behind(self) -> tuple[Span, Span]:
        return Span(self.now - self._central, self.now), Span(self.now - self._steps, self.now)

    def _ahead(self) -> tuple[Span, Span]:
        return span_ahead(self.now, self._central), span_ahead(self.now, self._steps)

    def _moving(self) -> list[tuple[Span, Span]]:
        windows = [
            (
                Span(self.now + ahead - self._central, self.now + ahead),
                moving_span(self.now, ahead, self._central, self._steps),
            )
            for ahead in range(1, min(self._central - 1, FURTHEST_AHEAD) + 1)
        ]
        if self.past.interpolated is None:
            return windows
        filled = self.past.years[self.past.interpolated]
        return [spans for spans in windows if not np.isin(np.array(spans[0]), filled).any()] or windows

    def _changes(self, span: Span) -> Floats:
        return self.outlook.span_change(span, self.result.settings.window_ends)

    def _severity(self, spans: tuple[Span, Span]) -> tuple[float, float, bool]:
        window = labelled(self.past, spans[0], "A4")
        return (
            round(float(np.median(self._changes(spans[1]))), 6),
            -window.observed_share,
            window.extrapolated,
        )

    def _reduction(self, name: str, shown: Span, own: Span, tolerance: float = 0.5) -> Reduction:
        settings, interval = self.result.settings, self.result.interval
        bands, changes = Bands(name, settings.convention), self._changes(own)
        years = self.past.years
        unfitted = np.maximum(own.end - years[-1], 0) + np.maximum(years[0] - own.start, 0)
        wider = None
        if settings.projection == "constant" and np.max(unfitted) > 1:
            wider = outcome_of(self.stochastic.span_change(own, settings.window_ends), bands, interval)
        return Reduction(
            **vars(outcome_of(changes, bands, interval)),
            window=labelled(self.past, shown, name),
            bands=bands,
            met=bands.category(float(np.quantile(changes, tolerance))),
            with_future_variation=wider,
        )
