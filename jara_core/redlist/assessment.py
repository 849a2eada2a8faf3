"""From trajectories to the change over three generations and the probability of each category."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jara_core.estimates import Estimate, Interval
from jara_core.messages import AmbiguityError, JaraError, Notice
from jara_core.models.result import Fit
from jara_core.redlist.cautions import cautions
from jara_core.redlist.outlook import Outlook
from jara_core.redlist.projection import project
from jara_core.redlist.rates import Rate, annual_rates
from jara_core.redlist.thresholds import Bands, Category
from jara_core.redlist.windows import Window, jara_window
from jara_core.redlist.wording import finding
from jara_core.settings.assessment import AssessmentSettings
from jara_core.settings.base import takes
from jara_core.trajectories import Trajectories
from jara_core.version import __version__


@dataclass(frozen=True, eq=False)
class Assessment:
    """The answer to one set of Red List settings.

    ``change`` is in percent, negative for a decline. ``probabilities`` holds a share for each of CR, EN, VU,
    NT and LC. ``fit`` is None where trajectories were assessed directly.
    """

    change: Estimate
    probabilities: dict[str, float]
    category: Category
    window: Window
    notices: tuple[Notice, ...]
    settings: AssessmentSettings
    generation_length: float
    outlook: Outlook
    fit: Fit | None

    def __repr__(self) -> str:
        return f"<Assessment: {self.sentence}>"

    @property
    def sentence(self) -> str:
        """The finding in plain words."""
        return finding(self.change, self.window, self.category, self.probabilities, self.bands)

    @property
    def bands(self) -> Bands:
        return Bands(self.settings.criterion, self.settings.convention)

    @property
    def interval(self) -> Interval:
        return self.change.interval

    @cached_property
    def rates(self) -> dict[str, Rate]:
        """Annual change over ``all`` years and, where the data reach, the last ``1GL``, ``2GL`` and ``3GL``."""
        outlook, convention = self.outlook, self.settings.convention
        return annual_rates(
            outlook.years, outlook.log_total, outlook.now, self.generation_length, convention, self.interval
        )

    def change_between(self, start: int, end: int) -> Estimate:
        """The percentage change of the total between two single years, projecting further if need be."""
        if start >= end:
            raise JaraError(f"A change runs from an earlier year to a later one, not from {start} to {end}.")
        outlook = self.outlook
        if end > outlook.years[-1]:
            outlook = Outlook(outlook.past, project(outlook.past, end, self.settings))
        return self.interval.estimate(outlook.change(start, end))

    def share_above(self, threshold: float) -> dict[int, Estimate]:
        """For each year, the share of a mixed model's series whose abundance is above a value."""
        past, future = self.outlook.past, self.outlook.future
        if past.rule == "sum":
            raise JaraError(f"{past.source}: a share of series above a --threshold needs --model mixed.")
        shares = np.concatenate([past.share_above(threshold), future.share_above(threshold)])
        return dict(zip(self.outlook.years.tolist(), map(self.interval.estimate, shares), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """What ``jara assess --json`` prints."""
        content: dict[str, Any] = {
            "change": self.change.to_dict(),
            "interval": asdict(self.interval),
            "probabilities": dict(self.probabilities),
            "category": asdict(self.category),
            "window": asdict(self.window),
            "rates": {span: rate.to_dict() for span, rate in self.rates.items()},
        }
        if self.settings.between:
            start, end = self.settings.between
            content["between"] = {"start": start, "end": end, **self.change_between(start, end).to_dict()}
        if self.settings.threshold:
            shares = self.share_above(self.settings.threshold)
            content["share_above"] = [{"year": year, **share.to_dict()} for year, share in shares.items()]
        model_settings = {} if self.fit is None else self.fit.settings.model_dump(mode="json")
        return content | {
            "fit": None if self.fit is None else self.fit.to_dict(),
            "settings": model_settings | self.settings.model_dump(mode="json"),
            "notices": [notice.to_dict() for notice in self.notices],
            "version": __version__,
        }


def required_generation_length(settings: AssessmentSettings, source: str) -> float:
    if settings.generation_length is None:
        raise AmbiguityError(
            f"{source}: no generation length was given, and it is never guessed, because it sets the years "
            "over which change is measured. Give it in years, as in --generation-length 12.",
            "generation_length",
        )
    return settings.generation_length


def trajectories_of(source: object) -> Trajectories:
    """The trajectories of a fit, or the trajectories themselves."""
    found = getattr(source, "trajectories", source)
    if not isinstance(found, Trajectories):
        raise JaraError(
            f"This step needs a Fit or Trajectories, not a {type(source).__name__}. Call fit first."
        )
    return found


@takes(AssessmentSettings)
def assess(fit: Fit | Trajectories, **options: Any) -> Assessment:
    """Measure the change over three generations and give each Red List category its probability.

    For each draw, change = 100 · (median of the three years around the window's end / median of the three
    around its start − 1). Nothing is refitted, so this is quick to repeat with other settings.
    """
    settings = AssessmentSettings.parse(options)
    past = trajectories_of(fit)
    generation_length = required_generation_length(settings, past.source)
    window = jara_window(past, generation_length, settings.convention, settings.criterion)
    if settings.project_to is not None and settings.project_to <= past.years[-1]:
        raise JaraError(
            f"{past.source}: --project-to {settings.project_to} is not after the data, which end in "
            f"{past.years[-1]}. Give a later year, or cut the data with --end-year."
        )
    outlook = Outlook(past, project(past, max(window.end + 1, settings.project_to or 0), settings))
    changes = outlook.window_change(window)
    bands = Bands(settings.criterion, settings.convention)
    category = bands.verdict(changes)
    result = Assessment(
        change=Interval(settings.level, settings.interval).estimate(changes),
        probabilities=bands.probabilities(changes),
        category=category,
        window=window,
        notices=(*past.notices, *cautions(outlook, window, category, settings)),
        settings=settings,
        generation_length=generation_length,
        outlook=outlook,
        fit=fit if isinstance(fit, Fit) else None,
    )
    # Refuse these now, not when the result is first printed.
    if settings.between:
        result.change_between(*settings.between)
    if settings.threshold:
        result.share_above(settings.threshold)
    return result
