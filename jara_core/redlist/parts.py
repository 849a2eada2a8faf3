"""What each region of a species, or each group of a census, adds to the change of the whole."""

from dataclasses import dataclass
from math import nan
from typing import Any

from jara_core.base.estimates import Estimate
from jara_core.base.formatting import chance, json_row
from jara_core.base.messages import joined
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.outcome import Forecast, Measured, forecast_of, no_outcome, outcome_of
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import Window


@dataclass(frozen=True, eq=False)
class Part(Measured):
    """One region or group. Its category only describes its own change, and is no listing.

    ``share`` is its part of the total at the window's start, or of the area. ``contribution`` is the
    percentage points that it adds to the whole change: in every draw, these sum to that change, before the doubt of
    uncounted years. Pooling by area adds nothing up, and has none. ``assumption`` is empty where there are data.
    """

    window: Window
    share: Estimate
    contribution: Estimate | None
    generation_length: float | None
    forecast: Forecast | None
    assumption: str

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "share": json_row(self.share.to_dict()),
            "contribution": self.contribution and self.contribution.to_dict(),
            "generation_length": self.generation_length,
            "assumption": self.assumption,
        }

    def row(self) -> dict[str, Any]:
        return {
            "generation_length": self.generation_length or nan,
            **super().row(),
            "share": self.share.median,
            "contribution": self.contribution.median if self.contribution else nan,
            "assumption": self.assumption,
        }


class Parts(dict[str, Part]):
    """The parts by name, over the window of a ``whole``. It is empty for a population that has none."""

    def __init__(self, whole: Reduction) -> None:
        population, interval = whole.course.population, whole.change.interval
        self.weighting, self.rising = population.weighting, whole.change.median > 0
        self.bands = Bands(convention=population.settings.convention) if whole.bands.only else whole.bands
        for name, piece in whole.course.pieces(whole.spans, whole.window.criterion).items():
            forecast = None
            if piece.forecast is not None:
                forecast = forecast_of(piece.forecast, self.bands, interval)
            outcome = outcome_of(piece.change, self.bands, interval)
            self[name] = Part(
                **vars(outcome if outcome.measured else no_outcome(len(piece.change), interval)),
                window=piece.window,
                share=interval.estimate(piece.share),
                contribution=None if piece.points is None else interval.estimate(piece.points),
                generation_length=piece.generation_length,
                forecast=forecast,
                assumption=piece.assumption,
            )

    @property
    def pooled(self) -> bool:
        """Whether the parts' draws were mixed, and not averaged."""
        return all(part.contribution is None for part in self.values())

    @property
    def method(self) -> str:
        """How the parts were combined, to follow "the regions were"."""
        return "pooled by area" if self.pooled else f"weighted by {self.weighting}"

    @property
    def shared(self) -> str:
        """What each part has a share of."""
        return "the total at the window's start" if self.weighting == "abundance" else "the area"

    def sentences(self) -> list[str]:
        measured = any(part.measured for part in self.values())
        words = [self._largest()] if len(self) > 1 and measured else []
        if assumed := {name: part for name, part in self.items() if part.assumption}:
            share = sum(part.share.median for part in assumed.values())
            words.append(f"The change in {joined(assumed)} ({chance(share)} of the weight) is assumed.")
        return words

    def _largest(self) -> str:
        if self.pooled:
            name = max(self, key=lambda name: self[name].share.median)
            return (
                f"Draws are pooled by area, of which {name} has {chance(self[name].share.median)}, so this "
                "describes the spread of the regions and not their total."
            )
        points = {name: part.contribution.median for name, part in self.items() if part.contribution}
        name = (max if self.rising else min)(points, key=points.__getitem__)
        share = chance(self[name].share.median)
        most = f"{name} contributes most: {points[name]:+,.1f} percentage points, from {share}"
        if self.weighting == "area":
            return f"This is the mean of the regions' changes, weighted by area. {most} of the area."
        return f"{most} of the starting total."

    def to_dict(self) -> dict[str, Any]:
        return {
            "weighting": self.weighting,
            "thresholds": {"criterion": self.bands.criterion, "convention": self.bands.convention},
            "parts": [{"name": name, **part.to_dict()} for name, part in self.items()],
        }
