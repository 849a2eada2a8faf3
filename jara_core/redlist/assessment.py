"""From trajectories to the change over three generations and the probability of each category."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jara_core.estimates import Estimate, Interval
from jara_core.messages import JaraError, Notice
from jara_core.models.result import Fit
from jara_core.redlist.cautions import cautions
from jara_core.redlist.generations import Generations, draw_generations
from jara_core.redlist.outcome import Outcome, outcome_of
from jara_core.redlist.outlook import Outlook
from jara_core.redlist.projection import project, with_future_variation
from jara_core.redlist.rates import Rate, annual_rates
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import Span, Window, jara_span, labelled
from jara_core.redlist.wording import convergence_caveat, finding, percent_range, wider_finding
from jara_core.settings.assessment import AssessmentSettings
from jara_core.settings.base import takes
from jara_core.trajectories import Trajectories
from jara_core.version import __version__


@dataclass(frozen=True, eq=False)
class Assessment(Outcome):
    """The answer to one set of Red List settings.

    ``change`` is in percent, negative for a decline. ``probabilities`` holds a share for each of CR, EN, VU,
    NT and LC. ``fit`` is None where trajectories were assessed directly.
    """

    window: Window
    notices: tuple[Notice, ...]
    settings: AssessmentSettings
    generations: Generations
    outlook: Outlook
    fit: Fit | None

    def __repr__(self) -> str:
        return f"<Assessment: {self.sentence}>"

    @property
    def sentence(self) -> str:
        """The finding in plain words."""
        words = finding(self, self.window, self.bands)
        if wider := self.with_future_variation:
            words += " " + wider_finding(wider, self.bands)
        return words + convergence_caveat(self.notices)

    @property
    def generation_length(self) -> float:
        return self.generations.central

    @cached_property
    def with_future_variation(self) -> Outcome | None:
        """The same under a stochastic projection, where a constant one fills more than a year of the window."""
        varied = self.varied_outlook()
        return self.outcome_for(varied) if varied else None

    @property
    def span(self) -> Span:
        """The window of each draw."""
        return jara_span(self.outlook.past, self.generations.lengths, self.settings.convention)

    def varied_outlook(self) -> Outlook | None:
        """The trajectories behind ``with_future_variation``."""
        if self.settings.projection == "stochastic" or np.max(self.span.end) <= self.outlook.now + 1:
            return None
        return Outlook.covering(self.outlook.past, self.span, with_future_variation(self.settings))

    def outcome_for(self, outlook: Outlook) -> Outcome:
        """Other trajectories, measured over this window and by these rules."""
        return outcome_of(
            outlook.span_change(self.span, self.settings.window_ends), self.bands, self.interval
        )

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
        wider = self.with_future_variation
        content = super().to_dict() | {
            "interval": asdict(self.interval),
            "window": asdict(self.window),
            "with_future_variation": None if wider is None else wider.to_dict(),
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
    result = measure(fit, settings)
    notices = [
        *result.notices,
        *cautions(result.outlook, result.window, result.category, settings, result.generations),
    ]
    # Refuse these now, not when the result is first printed.
    if settings.between:
        result.change_between(*settings.between)
        notices += _projected_between(result, *settings.between)
    if settings.threshold:
        result.share_above(settings.threshold)
    return replace(result, notices=tuple(notices))


def measure(fit: Fit | Trajectories, settings: AssessmentSettings) -> Assessment:
    """An assessment's numbers, with the fit's notices alone. Its own cautions take as long again to find."""
    past = trajectories_of(fit)
    generations = draw_generations(settings, past.source, past.draws, past.seed)
    central = jara_span(past, generations.central, settings.convention)
    window = labelled(past, central, "A4" if central.end > past.years[-1] else settings.criterion)
    if settings.project_to is not None and settings.project_to <= past.years[-1]:
        raise JaraError(
            f"{past.source}: --project-to {settings.project_to} is not after the data, which end in "
            f"{past.years[-1]}. Give a later year, or cut the data with --end-year."
        )
    span = jara_span(past, generations.lengths, settings.convention)
    last = max(int(np.max(span.end)), window.end, (settings.project_to or 0) - 1)
    outlook = Outlook.covering(past, Span(span.start, last), settings)
    outcome = outcome_of(
        outlook.span_change(span, settings.window_ends),
        Bands(settings.criterion, settings.convention),
        Interval(settings.level, settings.interval),
    )
    return Assessment(
        **vars(outcome),
        window=window,
        notices=past.notices,
        settings=settings,
        generations=generations,
        outlook=outlook,
        fit=fit if isinstance(fit, Fit) else None,
    )


def _projected_between(result: Assessment, start: int, end: int) -> Iterator[Notice]:
    """Like the window, a chosen span that is projected at a constant rate needs its wider interval beside it."""
    past, settings = result.outlook.past, result.settings
    if settings.projection == "constant" and end > result.outlook.now + 1:
        outlook = Outlook(past, project(past, end, with_future_variation(settings)))
        wider = percent_range(result.interval.estimate(outlook.change(start, end)))
        yield Notice(
            "between-projected",
            f"The change from {start} to {end} is projected after {result.outlook.now}. Allowing for good and bad "
            f"years beyond the data, its interval is {wider}.",
        )
