"""From trajectories to the change over three generations and the probability of each category."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from jara_core.base.estimates import PLAUSIBLE_RANGE, Estimate, Floats, Integers, Interval, percent_change
from jara_core.base.formatting import Displayed, percent, percent_range
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, mention
from jara_core.base.settings import AssessmentSettings, CriteriaSettings
from jara_core.base.settings.group import takes
from jara_core.base.trajectories import Trajectories
from jara_core.models.posterior import Fit
from jara_core.redlist.cautions import (
    PROJECTION_WARNINGS,
    filled_in,
    jara_window_cautions,
    reverses,
    trend_decides,
)
from jara_core.redlist.outcome import (
    NEVER_LOWERS,
    Forecast,
    Measured,
    Outcome,
    finding,
    forecast_sentences,
    outcome_of,
)
from jara_core.redlist.projection import Outlook, Outlooks, as_assessed, project
from jara_core.redlist.reduction import Stated
from jara_core.redlist.thresholds import Bands, highest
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

if TYPE_CHECKING:
    from jara_core.redlist.listing import Listing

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
class Assessment(Measured, Displayed):
    """The change over three generations, and what it means for the Red List. ``assess`` makes one.

    Attributes
    ----------
    change : Estimate
        The ``median``, ``lower``, ``upper`` and ``draws`` of the change in percent, negative for a decline.
    probabilities : dict
        The share of draws in each of CR, EN, VU, NT and LC.
    category : Category
        For that window alone, the ``most_probable`` category and the one ``by_median``. See ``listing`` too.
    window : Window
        JARA's window: its ``start``, ``end``, ``criterion`` and ``counted_share``. On a short series it runs
        into the future.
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
    stated: CriteriaSettings

    def __repr__(self) -> str:
        return f"<Assessment: {self.sentence}>"

    @property
    def sentence(self) -> str:
        """The listing, and the change over JARA's window, in plain words."""
        return f"The listing is {self.listing.headline}. {self.window_sentence}"

    @property
    def window_sentence(self) -> str:
        words = [finding(self, self.window, self.bands)]
        words += forecast_sentences(self, self.forecast, self.bands)
        if self.settings.projection == "calibrated" and self.window.end > self.outlook.now + 1:
            words += [
                "This is the calibrated forecast, from real populations that looked like this one.",
                NEVER_LOWERS,
            ]
        return " ".join(words) + convergence_caveat(self.notices)

    @cached_property
    def listing(self) -> "Listing":
        """The category and code that the Red List criteria give. ``apply_criteria`` also gives the reasoning."""
        from jara_core.redlist.criteria import apply_criteria  # which itself starts from an Assessment

        return apply_criteria(self).listing

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of ``assess`` that give this result again."""
        return self.settings.changed() | self.stated.changed()

    @property
    def generation_length(self) -> float:
        return self.generations.central

    @cached_property
    def forecast(self) -> Forecast | None:  # type: ignore[override]
        outlook = self.forecast_outlook()
        return self.forecast_for(outlook) if outlook else None

    @property
    def span(self) -> Span:
        """The window of each draw."""
        return jara_span(self.outlook.past, self.generations.lengths, self.settings.convention)

    def forecast_outlook(self, end: int | None = None) -> Outlook | None:
        """The trajectories of the forecast, over the window or up to the year ``end``."""
        span = self.span if end is None else Span(self.window.start, end)
        return Outlooks(self.outlook.past, span, self.settings).forecast(span)

    def forecast_for(self, outlook: Outlook) -> Forecast:
        return Forecast(**vars(self.outcome_for(outlook)), projection=self.settings.forecast)

    def if_trend_continues(self) -> "Assessment":
        """What the criteria and regions start from: this, unless it is the calibrated forecast."""
        if self.settings.projection != "calibrated":
            return self
        assumed = measure(
            self.fit or self.outlook.past, self.settings.but(projection="constant"), self.stated
        )
        return replace(assumed, notices=(*self.notices, *trend_decides(self.settings)))

    def reversal(self) -> list[str]:
        """The warning, if it applies, for a row that quotes this window without its notices."""
        turned = reverses(self.outlook, self.window.end, self.settings, self.generation_length)
        return [PROJECTION_WARNINGS["projection-reverses"]] * turned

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
        if outlook.past.stated:
            return {}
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
        return self.window_dict() | {"listing": self.listing.to_dict()}

    def window_dict(self) -> dict[str, Any]:
        """The same without the listing, for a part of a population, which has none."""
        content = super().to_dict() | {
            "interval": asdict(self.interval),
            "rates": {span: rate.to_dict() for span, rate in self.rates.items()},
        }
        if self.settings.between:
            start, end = self.settings.between
            content["between"] = {"start": start, "end": end, **self.change_between(start, end).to_dict()}
        if self.settings.threshold:
            shares = self.share_above(self.settings.threshold)
            content["share_above"] = [{"year": year, **share.to_dict()} for year, share in shares.items()]
        model_settings = {} if self.fit is None else self.fit.settings.model_dump(mode="json")
        if isinstance(past := self.outlook.past, Stated):
            content["subpopulations"] = past.rows()
            model_settings = past.model.changed() | past.settings.model_dump(mode="json")
        return content | {
            "fit": None if self.fit is None else self.fit.to_dict(),
            "settings": model_settings | self.settings.model_dump(mode="json") | self.stated.changed(),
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


@takes(AssessmentSettings, CriteriaSettings)
def assess(fit: Fit | SurveyFit | Trajectories, **options: Any) -> Assessment:
    """Measure the change over three generations, with each category's probability, and find the ``listing``.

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
    settings, stated = assessing(options)
    result = measure(fit, settings, stated)
    notices = [
        *result.notices,
        *jara_window_cautions(result.outlook, result.window, result.category, settings, result.generations),
    ]
    if result.fit is not None and result.fit.specification.could_link:
        notices += filled_in(result.outlook.past, result.window)
    # Refuse these now, not when the result is first printed.
    if settings.between:
        result.change_between(*settings.between)
        notices += _projected_between(result, *settings.between)
    if settings.threshold:
        result.share_above(settings.threshold)
    result = replace(result, notices=(*notices, *_lowered_by_forecast(result)))
    if stated.changed():
        result.listing  # noqa: B018
    return result


class _Keywords(AssessmentSettings, CriteriaSettings):
    """All that ``assess`` takes."""


def assessing(options: Mapping[str, Any]) -> tuple[AssessmentSettings, CriteriaSettings]:
    """The keywords of ``assess``, checked and told apart."""
    _Keywords.parse(options)
    return AssessmentSettings.parse(AssessmentSettings.among(options)), CriteriaSettings.parse(
        CriteriaSettings.among(options)
    )


def measure(
    fit: Fit | SurveyFit | Trajectories, settings: AssessmentSettings, stated: CriteriaSettings | None = None
) -> Assessment:
    """An assessment's numbers, with the fit's notices alone. Its own cautions take as long again to find."""
    past = as_assessed(trajectories_of(fit), settings)
    if isinstance(past, Stated):
        generations, interval = past.generations, PLAUSIBLE_RANGE
    else:
        generations = draw_generations(settings, past.source, past.draws, past.seed)
        interval = Interval(settings.level, settings.interval)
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
        interval,
    )
    return Assessment(
        **vars(outcome),
        window=window,
        notices=past.notices,
        settings=settings,
        generations=generations,
        outlook=outlook,
        fit=fit if isinstance(fit, Fit) else None,
        stated=stated or CriteriaSettings.parse({}),
    )


def _projected_between(result: Assessment, start: int, end: int) -> Iterator[Notice]:
    """Like the window, a chosen span that is projected at a constant rate needs the forecast beside it."""
    past = result.outlook.past
    span = Span(int(past.years[1]), end)
    if outlook := Outlooks(past, span, result.settings).forecast(span):
        change = result.interval.estimate(outlook.change(start, end))
        words = f"Allowing for good and bad years beyond the data, its interval is {percent_range(change)}."
        if result.settings.forecast == "calibrated":
            words = (
                f"The calibrated forecast for it is {percent(change.median, 0)} ({percent_range(change, 0)})."
            )
        yield Notice(
            "between-projected",
            f"The change from {start} to {end} is projected after {result.outlook.now}. {words}",
        )


def _lowered_by_forecast(result: Assessment) -> Iterator[Notice]:
    assumed = result.if_trend_continues()
    ours, theirs = result.category.most_probable, assumed.category.most_probable
    if highest(ours, theirs) != ours:
        yield Notice(
            "forecast-lower",
            f"If the trend continues, the change is {percent(assumed.change.median)} and the most probable category "
            f"is {theirs}, not {ours}. Take the lower category only with evidence that the threats have eased.",
            "warning",
        )
