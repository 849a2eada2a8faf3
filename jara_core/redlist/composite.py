"""A change made up of parts: the result of combining regions, or of breaking a census down."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from math import nan
from typing import Any

import pandas as pd

from jara_core.estimates import Estimate, Interval
from jara_core.messages import Notice, listing
from jara_core.redlist.outcome import Outcome, future_columns
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import Window
from jara_core.redlist.wording import chance, convergence_caveat, finding, wider_finding
from jara_core.version import __version__


@dataclass(frozen=True, eq=False)
class Part(Outcome):
    """One region or group, with its own change and probabilities.

    ``share`` is its part of the total at the window's start, or of the area. ``contribution`` is the
    percentage points that it adds to the whole change: in every draw, these sum to that change. Pooling by
    area adds nothing up, and has none. ``assumption`` is empty where there are data.
    """

    window: Window
    share: Estimate
    contribution: Estimate | None
    generation_length: float | None
    with_future_variation: Outcome | None
    assumption: str = ""

    def to_dict(self) -> dict[str, Any]:
        wider = self.with_future_variation
        return super().to_dict() | {
            "window": asdict(self.window),
            "with_future_variation": None if wider is None else wider.to_dict(),
            "share": self.share.to_dict(),
            "contribution": None if self.contribution is None else self.contribution.to_dict(),
            "generation_length": self.generation_length,
            "assumption": self.assumption,
        }


@dataclass(frozen=True, eq=False)
class Composite(Outcome):
    """The change of the whole, and its ``parts`` by name.

    Where regions differ in generation length, ``window`` runs from their earliest start to their latest end.
    """

    window: Window
    parts: Mapping[str, Part]
    weighting: str
    bands: Bands
    with_future_variation: Outcome | None
    notices: tuple[Notice, ...]

    def __repr__(self) -> str:
        return f"<Composite: {self.sentence}>"

    @property
    def interval(self) -> Interval:
        return self.change.interval

    @property
    def sentence(self) -> str:
        """The finding in plain words."""
        words = [finding(self, self.window, self.bands)]
        if self.category.by_median != self.category.most_probable:
            words.append(f"The median change, however, lies in {self.category.by_median}.")
        if self.with_future_variation:
            words.append(wider_finding(self.with_future_variation, self.bands))
        if len(self.parts) > 1:
            words.append(self._largest())
        if assumed := {name: part for name, part in self.parts.items() if part.assumption}:
            share = sum(part.share.median for part in assumed.values())
            words.append(f"The change in {listing(assumed)} ({chance(share)} of the weight) is assumed.")
        return " ".join(words) + convergence_caveat(self.notices)

    def _largest(self) -> str:
        points = {name: part.contribution.median for name, part in self.parts.items() if part.contribution}
        if not points:
            name = max(self.parts, key=lambda name: self.parts[name].share.median)
            return f"Draws are pooled by area, of which {name} has {chance(self.parts[name].share.median)}."
        name = (max if self.change.median > 0 else min)(points, key=points.__getitem__)
        return (
            f"{name} contributes most: {points[name]:+,.1f} percentage points, from "
            f"{chance(self.parts[name].share.median)} of the starting total."
        )

    @property
    def table(self) -> pd.DataFrame:
        """A row for each part, then one for the ``whole``: window, change, probabilities, share and contribution.

        The last two are medians, so they add up only nearly.
        """
        rows = [
            {
                "name": name,
                "whole": False,
                "generation_length": part.generation_length or nan,
                **part.to_row(part.window),
                **future_columns(part.with_future_variation),
                "share": part.share.median,
                "contribution": part.contribution.median if part.contribution else nan,
                "assumption": part.assumption,
            }
            for name, part in self.parts.items()
        ]
        last = {"name": "Combined", "whole": True, **self.to_row(self.window), "assumption": ""}
        return pd.DataFrame([*rows, last | future_columns(self.with_future_variation)])

    def to_dict(self) -> dict[str, Any]:
        """What ``jara regions --json`` and ``jara breakdown --json`` print."""
        wider = self.with_future_variation
        return super().to_dict() | {
            "interval": asdict(self.interval),
            "window": asdict(self.window),
            "with_future_variation": None if wider is None else wider.to_dict(),
            "weighting": self.weighting,
            "thresholds": asdict(self.bands),
            "parts": [{"name": name, **part.to_dict()} for name, part in self.parts.items()],
            "sentence": self.sentence,
            "notices": [notice.to_dict() for notice in self.notices],
            "version": __version__,
        }
