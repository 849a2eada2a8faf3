"""From trajectories to the change over three generations and the probability of each category."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jara_core.base.estimates import Estimate, Floats, Integers, Interval, percent_change
from jara_core.base.formatting import Displayed, percent_range
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, mention
from jara_core.base.settings import AssessmentSettings
from jara_core.base.settings.group import takes
from jara_core.base.trajectories import Trajectories
from jara_core.models.posterior import Fit
from jara_core.redlist.cautions import jara_window_cautions
from jara_core.redlist.outcome import Outcome, finding, outcome_of, wider_finding, window_dict
from jara_core.redlist.projection import Outlook, Outlooks, project
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import (
    Generations,
    Span,
    Window,
    draw_generations,
    generation_steps,
    jara_span,
    labelled,
)
from jara_core.survey.indices import SurveyFit
from jara_core.version import __version__

# --- Annual rates of change of the total, over all years and the latest generations.


SPANS = {
    "all": "All years",
    "1GL": "Last generation",
    "2GL": "Last 2 generations",
    "3GL": "Last 3 generations",
}


@dataclass(frozen=True)
class Rate:
    """Change a year from ``start`` to ``end``, as a percentage and as the log rate r."""

    start: int
    end: int
    percent: Estimate
    r: Estimate

    def to_dict(self) -> dict[str, Any]:
        return {"start": self.start, "end": self.end, **self.percent.to_dict(), "r": self.r.to_dict()}


def annual_rates(
    years: Integers,
    log_total: Floats,
    now: int,
    generation_length: float,
    convention: str,
    interval: Interval,
) -> dict[str, Rate]:
    """A rate for each span that the data are long enough for.

    ``iucn`` takes each draw's mean step. ``r-jara`` follows the R package's results: the median step, with
    the generations ending a year past the data and the last generation a step longer.
    """
    as_r = convention == "r-jara"
    steps, first = np.diff(log_total, axis=0), int(years[0])
    last = now + as_r
    spans = [
        (first, now),
        *((last - generation_steps(generation_length, count), last) for count in (1, 2, 3)),
    ]
    spans[1] = (spans[1][0] - as_r, last)
    rates = {}
    for name, (start, end) in zip(SPANS, spans, strict=True):
        if start >= first:
            chosen = steps[start - first : end - first]
            r = np.median(chosen, axis=0) if as_r else chosen.mean(0)
            rates[name] = Rate(start, end, interval.estimate(percent_change(r)), interval.estimate(r))
    return rates


# --- From trajectories to the change over three generations and the probability of each category.


@dataclass(frozen=True, eq=False)
class Assessment(Outcome, Displayed):
    """The change over three generations, and what it means for the Red List. ``assess`` makes one.

    Attributes
    ----------
    change : Estimate
        The ``median``, ``lower``, ``upper`` and ``draws`` of the change in percent, negative for a decline.
    probabilities : dict
        The share of draws in each of CR, EN, VU, NT and LC.
    category : Category
        The ``most_probable`` category, and the one ``by_median``.
    window : Window
        Its ``start``, ``end``, ``criterion`` and ``observed_share``.
    notices : tuple of Notice
        What was assumed, and any reason for doubt. They include those of the data and the fit.
    settings : AssessmentSettings
        The keywords of ``assess``, with their defaults.
    fit : Fit or None
        None where trajectories were assessed directly.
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
        return Outlooks(self.outlook.past, self.span, self.settings).varied(self.span)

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
        """The percentage change of the total between two single years, projecting further if need be.

        Parameters
        ----------
        start, end : int
            The earlier and the later year.

        Returns
        -------
        Estimate
            The change in percent.
        """
        if start >= end:
            raise JaraError(f"A change runs from an earlier year to a later one, not from {start} to {end}.")
        outlook = self.outlook
        if end > outlook.years[-1]:
            outlook = Outlook(outlook.past, project(outlook.past, end, self.settings))
        return self.interval.estimate(outlook.change(start, end))

    def share_above(self, threshold: float) -> dict[int, Estimate]:
        """For each year, the share of a mixed model's series whose abundance is above a value.

        Parameters
        ----------
        threshold : float
            The value, in the units of the data.

        Returns
        -------
        dict
            An Estimate of the share, from 0 to 1, for each year.
        """
        past, future = self.outlook.past, self.outlook.future
        if past.rule == "sum":
            raise JaraError(
                Message("{}: a share of series above a {@threshold} needs {@model=mixed}.", past.source)
            )
        shares = np.concatenate([past.share_above(threshold), future.share_above(threshold)])
        return dict(zip(self.outlook.years.tolist(), map(self.interval.estimate, shares), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """What ``jara assess --json`` prints."""
        content = super().to_dict() | {
            "interval": asdict(self.interval),
            **window_dict(self.window, self.with_future_variation),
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
def assess(fit: Fit | SurveyFit | Trajectories, **options: Any) -> Assessment:
    """Measure the change over three generations and give each Red List category its probability.

    For each draw, change = 100 · (median of the three years around the window's end / median of the three
    around its start − 1). Nothing is refitted, so this is quick to repeat with other settings.

    Parameters
    ----------
    fit : Fit, SurveyFit or Trajectories
        The result of ``fit``, ``fit_survey`` or ``read_trajectories``.

    Returns
    -------
    Assessment
        The change, its interval, the probabilities, and any reasons for doubt.

    Raises
    ------
    AmbiguityError
        If no generation length is given. It is never guessed.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> result.window.start, result.window.end
    (1988, 2024)
    >>> round(result.change.median, -1)
    -50.0
    """
    settings = AssessmentSettings.parse(options)
    result = measure(fit, settings)
    notices = [
        *result.notices,
        *jara_window_cautions(result.outlook, result.window, result.category, settings, result.generations),
    ]
    # Refuse these now, not when the result is first printed.
    if settings.between:
        result.change_between(*settings.between)
        notices += _projected_between(result, *settings.between)
    if settings.threshold:
        result.share_above(settings.threshold)
    return replace(result, notices=tuple(notices))


def measure(fit: Fit | SurveyFit | Trajectories, settings: AssessmentSettings) -> Assessment:
    """An assessment's numbers, with the fit's notices alone. Its own cautions take as long again to find."""
    past = trajectories_of(fit)
    generations = draw_generations(settings, past.source, past.draws, past.seed)
    central = jara_span(past, generations.central, settings.convention)
    window = labelled(past, central, "A4" if central.end > past.years[-1] else settings.criterion)
    if settings.project_to is not None and settings.project_to <= past.years[-1]:
        raise JaraError(
            f"{past.source}: "
            + Message(
                "{} is not after the data, which end in {}. Give a later year, or cut the data with {@end_year}.",
                mention("project_to", settings.project_to),
                past.years[-1],
            )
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
    past = result.outlook.past
    span = Span(int(past.years[1]), end)
    if outlook := Outlooks(past, span, result.settings).varied(span):
        wider = percent_range(result.interval.estimate(outlook.change(start, end)))
        yield Notice(
            "between-projected",
            f"The change from {start} to {end} is projected after {result.outlook.now}. Allowing for good and bad "
            f"years beyond the data, its interval is {wider}.",
        )
