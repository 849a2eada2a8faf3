"""The answer: the listing, the change that decides it, and the reasoning."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.estimates import Estimate, Interval
from jara_core.base.formatting import chance, json_row, percent, percent_range
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, mention
from jara_core.base.settings import AssessmentSettings, CriteriaSettings, Settings
from jara_core.base.settings.group import described
from jara_core.base.trajectories import Trajectories
from jara_core.models.fitting import under_convention
from jara_core.models.posterior import Fit
from jara_core.redlist import cautions, far_answers, slips
from jara_core.redlist.back_calculation import back_calculate, listed, listed_table
from jara_core.redlist.codes import met_at
from jara_core.redlist.criterion_a import Reduction, every_window
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.evidence import quality
from jara_core.redlist.grounds import at_low_point, level_after, only_zeros, open_choices
from jara_core.redlist.listing import Listing, listing_of
from jara_core.redlist.outcome import Forecast, finding, forecast_finding, leader, no_outcome, size_words
from jara_core.redlist.parts import Parts
from jara_core.redlist.population import Population
from jara_core.redlist.projection import Outlook
from jara_core.redlist.published import published_notices, published_window
from jara_core.redlist.rates import Rate, annual_rates
from jara_core.redlist.relative_sizes import Weighted
from jara_core.redlist.steps import reasoning
from jara_core.redlist.thresholds import CATEGORIES, EXTINCT, Bands, Category
from jara_core.redlist.trend import require_reason, word_of
from jara_core.redlist.windows import Span, Spans, Timeframe, Window, observed_years
from jara_core.redlist.zero_runs import rise_from_none
from jara_core.survey.indices import SurveyFit
from jara_core.version import __version__


@dataclass(frozen=True, eq=False)
class Assessment(Displayed):
    """The Red List category of a population, and all that it rests on. ``assess`` makes one.

    ``change``, ``window``, ``probabilities``, ``category`` and ``sentence`` all describe the ``listing``. Under the
    r-jara convention, they describe the window of the published method.

    Attributes
    ----------
    population : Population
        A fit, draws, a few estimates, or regions of any of these, with the rules for its windows.
    stated : CriteriaSettings
        What the assessor has stated, such as the number of mature individuals.
    """

    population: Population
    stated: CriteriaSettings

    def __repr__(self) -> str:
        return f"<Assessment: {self.sentence}>"

    def but(self, **changes: Any) -> Self:
        """The same assessment with some settings changed. Only those of the model need a new fit.

        Parameters
        ----------
        **changes
            Keywords of ``fit``, ``assess``, ``reduction`` or ``combine_regions``. ``None`` restores a default.

        Returns
        -------
        Assessment
        """
        Settings.parse(changes)
        stated = self.stated.but(**CriteriaSettings.among(changes))
        return replace(self, population=self.population.but(changes), stated=stated)

    def noting(self, *notices: Notice) -> Self:
        """The same with further notices of its data."""
        return replace(self, population=replace(self.population, noted=(*self.population.noted, *notices)))

    def checked(self) -> Self:
        """Refuse now, and not when the result is first printed, whatever its settings do not allow."""
        settings, past = self.settings, self.population.past
        if settings.project_to is not None and settings.project_to <= past.years[-1]:
            raise JaraError(
                Message(
                    "{}: {} is not after the data, which end in {}. Give a later year, or cut the data with "
                    "{@end_year}.",
                    past.source,
                    mention("project_to", settings.project_to),
                    past.years[-1],
                )
            )
        _ = self.listing, self._extras, settings.project_to and self.outlook
        return self

    def settled(self) -> Self:
        """The same, checked, unless a far count decides the category. Then that is a question."""

        def verdict(population: Population) -> tuple[str, Evaluation]:
            other = replace(self, population=population)
            return other.listing.category, other.evaluation

        self.checked()
        if not self.published:
            slips.require_answers(self.population, self.listing.category, self.evaluation, verdict)
        return self

    # --- The verdict.

    @cached_property
    def _told(self) -> Population:
        return self.population.told(word_of(self.population, self.stated))

    @cached_property
    def evaluation(self) -> Evaluation:
        """Every criterion in the assessment year."""
        require_reason(self.stated)
        population = self._told.as_listed()
        if self.stated.fluctuation and not population.carry:
            raise JaraError(
                Message(
                    "{@fluctuation} needs a series of counts, under the iucn convention. Leave it out. For a few "
                    "estimates, a regression {@pattern} takes the change along their trend."
                )
            )
        now = population.present(self.stated.assessment_year)
        counted_later = population.carry and population.past.years[0] < now < population.carry.end
        if counted_later and not self.stated.fluctuation and not population.as_it_was(now, None).fluctuates:
            # A recovery that came later does not make a fluctuation of the fall.
            population = population.told(population.word._replace(fluctuation="no"))
        return Evaluation(population, self.stated, now, now, ahead=not population.past.stated)

    @cached_property
    def listing(self) -> Listing:
        """The category and code that the Red List criteria give."""
        return listing_of(self.evaluation)

    @property
    def published(self) -> bool:
        """Whether the figures are those of the published method's window, and not the listing's."""
        return self.settings.as_published

    @cached_property
    def deciding(self) -> Reduction:
        """The window that decides the listing, with its own thresholds. Where size alone does, it is the past."""
        if self.published:
            return published_window(self.population)
        return self.evaluation.deciding or self.reductions[self.settings.criterion]

    @property
    def change(self) -> Estimate:
        """The ``median``, ``lower``, ``upper`` and ``draws`` of the change in percent, negative for a decline.

        They are NaN where the whole window lies within a last run of zeros.
        """
        return self.deciding.change

    @property
    def window(self) -> Window:
        """The years of that change: their ``start``, ``end``, ``criterion`` and ``counted_share``."""
        return self.deciding.window

    @cached_property
    def probabilities(self) -> dict[str, float]:
        """For each of CR, EN, VU, NT and LC, the share of draws in which it would be the listing."""
        if self.published:
            return self.deciding.probabilities
        return dict(zip(CATEGORIES, listed(self.evaluation, self.listing).probabilities, strict=True))

    @property
    def category(self) -> Category:
        """The listing's category. Its ``most_probable`` and ``by_median`` can differ from it only under r-jara."""
        return self.deciding.category if self.published else Category(self.listing.category)

    @property
    def with_future_variation(self) -> Forecast | None:
        """Under r-jara, the same window with good and bad years, where a constant rate fills over a year of it."""
        return self.deciding.forecast

    @property
    def sentence(self) -> str:
        """The listing, and the change that decides it, in plain words."""
        words = [f"The listing is {self.listing.headline}.", *self.findings(), *open_choices(self.listing)]
        words += self.parts.sentences()
        return " ".join(words) + convergence_caveat(self.population.notices)

    def findings(self) -> Iterator[str]:
        """The sentences that follow the listing: any size that it rests on, the change, and how sure it is."""
        found, own = self.evaluation, self.deciding
        if found.size is not None and any(name[0] in "CD" for name in met_at(found.met, found.category)):
            size, spread = size_words(self.interval.estimate(found.size))
            spread = f" ({self.interval}: {spread})" if spread else ""
            when = "At a low point (§4.3)" if at_low_point(found) else f"In {found.year}"
            yield f"{when} there are {size} mature individuals{spread}."
        extinct = self.listing.category in EXTINCT
        if found.absent and not extinct:
            yield f"{found.absence}, so fewer than 50 are taken to remain."
        elif found.vanished:
            yield f"{found.absence}."
        if not self.published and found.category == "LC" and own.window.end > found.year:
            yield f"No criterion is met, and {own.window.criterion} comes nearest."
        if only_zeros(found):
            return
        known = quality(self.population.past, self.stated.basis).lower()
        if known == "estimated" and found.population.carry and own.window.observed_share < 0.5:
            known = "taken"
        last = observed_years(self.population.past)[1]
        level = last if level_after(found) and own.window.end > max(last, found.year) else None
        known = "estimated" if self.published else known
        yield rise_from_none(self.fit, own.window) or finding(
            own.change, own.window, own.bands, found.year, known, level
        )
        if not self.published:
            yield from found.course.fluctuations()
        if only := own.bands.only:
            yield f"Under C1, {only} needs a fall of {own.bands.declines[only]:g}% in a window of this length."
        if self.published and not self.interval.is_range:
            yield f"For this window alone, the most probable category is {leader(own, own.bands)}."
        elif not (self.interval.is_range or extinct or found.absent):
            yield self._certainty()
        if own.forecast:
            yield forecast_finding(own.forecast, own.bands)
        calibrated = self.published and self.settings.projection == "calibrated"
        if calibrated and own.window.end > self.population.past.years[-1] + 1:
            yield (
                "This is the calibrated forecast, from real populations that looked like this one. The forecast knows "
                "nothing of threats, and by itself is no reason for a lower category."
            )

    def _certainty(self) -> str:
        category = self.listing.category
        own, rank = self.probabilities[category], CATEGORIES.index(category)
        higher = sum(self.probabilities[name] for name in CATEGORIES[:rank])
        words = f"The probability of {category} or a higher category is {chance(own + higher)}."
        if category in ("CR", "LC"):
            words = f"The probability of {category} is {chance(own)}."
        if higher >= self.stated.risk_tolerance:
            words += (
                f" It is a close call: one criterion or another gives a higher category in {chance(higher)} of the "
                f"draws, but none does so alone in the {self.stated.risk_tolerance:.0%} that a listing needs."
            )
        return words

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """What was assumed, and any reason for doubt. They include those of the data and the fit."""
        found = self.evaluation
        counted = {name: own for name, own in found.reductions.items() if own.counts}
        if found.met.get("C1") == found.category != "LC" and (small := found.small_population):
            counted["C1"] = small.deciding
        counted = counted or found.reductions
        windows = [(name, own.spans) for name, own in counted.items()]
        deciding = [(name, spans) for name, spans in windows if found.met.get(name) == found.category]
        shown = (found.deciding or counted[self.settings.criterion]).spans
        notices = [*found.course.cautions(found.year, windows, deciding or windows[:1], shown)]
        if self.published:
            notices += published_notices(self.deciding, found.year)
        else:
            notices = far_answers.among(notices, self.population.fits)
        return tuple(dict.fromkeys([*notices, *self._of_projection(), *self._projected_between()]))

    def _of_projection(self) -> Iterator[Notice]:
        """Years that were asked for, but that are level; or a projection that the listing does not use."""
        settings, carry = self.settings, self.evaluation.population.carry
        if self.evaluation.vanished:
            return
        if settings.follows_counts and carry and not carry.later and cautions.shown_to(settings) > carry.end:
            yield Notice(
                "years-level",
                f"No decline is carried beyond the counts, so the years after {carry.end} are taken as level.",
                advice=Message("To see the trend continued, give {@projection=constant}."),
            )
        if settings.projection == self.evaluation.population.settings.projection:
            return
        yield Notice(
            "trend-decides",
            f"The {settings.projection} projection is only for the trajectory and for a change between chosen years. "
            "It does not move the listing.",
            advice=Message("To say whether a decline continues, give {@continuing_decline}."),
        )
        if not (settings.as_published or isinstance(self.population.given, tuple)):
            span = Span(self.window.start, max(self.window.end, cautions.shown_to(settings)))
            yield from cautions.of_projection(self.outlook, span, settings)

    # --- The reasoning.

    @cached_property
    def reasoning(self) -> list[Notice]:
        """The way from the criteria to the listing. Each step has a finding, and perhaps advice."""
        return list(reasoning(self.evaluation, self.listing))

    @property
    def steps(self) -> list[str]:
        """The same as text, a sentence or two for each step."""
        return [step.message for step in self.reasoning]

    @property
    def reductions(self) -> dict[str, Reduction]:
        """The change, window and category under A1 or A2, A3 and A4."""
        return self.evaluation.reductions

    @cached_property
    def windows(self) -> pd.DataFrame:
        """Every window of criterion A, with its observed share, change and probabilities."""
        found = self.evaluation
        return pd.DataFrame(own.row() for own in every_window(found.course, found.year, found.ahead))

    @cached_property
    def by_year(self) -> pd.DataFrame:
        """The category in each year with its probabilities, as a back-calculation from today's fit."""
        return listed_table(list(back_calculate(self.evaluation, self.listing)))

    @cached_property
    def parts(self) -> Parts:
        """Each region, or each group of ``break_down``, with its change and what it adds to the whole's."""
        return Parts(self.deciding)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each part, then one for the ``whole``. Shares and contributions are medians, and nearly add up."""
        rows = [{"name": name, "whole": False, **part.row()} for name, part in self.parts.items()]
        return pd.DataFrame([*rows, {"name": "Combined", "whole": True, **self.row(), "assumption": ""}])

    # --- The population.

    @property
    def settings(self) -> AssessmentSettings:
        """The rules for the windows and the projection, with their defaults."""
        return self.population.settings

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of ``assess`` that give this result again."""
        return self.settings.changed() | self.stated.changed()

    @property
    def fit(self) -> Fit | None:
        """None unless one fit was assessed."""
        return self.population.fit

    @property
    def generation_length(self) -> float:
        """The central length. For regions, it is the longest."""
        return self.population.generation_length

    @property
    def interval(self) -> Interval:
        return self.population.interval

    @property
    def bands(self) -> Bands:
        """The thresholds for ``change``."""
        return self.deciding.bands

    @cached_property
    def outlook(self) -> Outlook:
        """The trajectory over the data, the window and any years up to ``project_to``."""
        own = self.deciding
        spans, years = own.spans, self.population.past.years
        first = min(np.min(spans.own.start), years[0] + 1)
        last = max(np.max(spans.own.end), spans.shown.end, years[-1], (self.settings.project_to or 0) - 1)
        return self._shown.course(Span(first, last)).outlook

    @property
    def _shown(self) -> Population:
        """Beyond the data it is as listed, unless a projection was chosen."""
        listed = self.evaluation.population
        if self.population.none_since:
            return listed
        return self._told.told(listed.word) if self.settings.follows_counts else self.population

    @cached_property
    def rates(self) -> dict[str, Rate]:
        """Annual change over ``all`` years and, where the data reach, the last ``1GL``, ``2GL`` and ``3GL``."""
        return annual_rates(self.deciding.course.population)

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
        if self.population.gone_by(start):
            return no_outcome(self.population.past.draws, self.interval).change
        course = self._shown.course(Span(int(self.population.past.years[1]), end - 1))
        return self.interval.estimate(course.outlook.change(start, end))

    def _projected_between(self) -> Iterator[Notice]:
        """Like the window, a chosen span that is projected at a constant rate needs the forecast beside it."""
        if not self.settings.between or self.population.none_since:
            return
        (start, end), past = self.settings.between, self.population.past
        span = Span(int(past.years[1]), end)
        frame = Timeframe(int(past.years[-1]), self.population.generations, self.settings.convention)
        if outlook := self.population.course(span).forecast_outlook(Spans(span, span, frame)):
            change = self.interval.estimate(outlook.change(start, end))
            words = (
                f"Allowing for good and bad years beyond the data, its interval is {percent_range(change)}."
            )
            if self.settings.forecast == "calibrated":
                words = f"The calibrated forecast for it is {percent(change.median, 0)} ({percent_range(change, 0)})."
            yield Notice(
                "between-projected",
                f"The change from {start} to {end} is projected after {frame.now}. {words}",
            )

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
        if past.rule == "sum" and not isinstance(past, Weighted):
            raise JaraError(
                Message("{}: a share of series above a {@threshold} needs {@model=mixed}.", past.source)
            )
        past.require_parts("a share of series")
        shares = np.concatenate([past.share_above(threshold), future.share_above(threshold)])
        years = [*past.years.tolist(), *future.years.tolist()]
        return dict(zip(years, map(self.interval.estimate, shares), strict=True))

    # --- As a row and as JSON.

    def row(self) -> dict[str, Any]:
        """The window, change, probabilities and category as one flat row of a table."""
        row = self.deciding.row() | self.probabilities | self.category.to_dict()
        # Beside a listing, a category for the forecast would pass for a second verdict.
        return row if self.published else row | {"future_most_probable": ""}

    @cached_property
    def _extras(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if self.settings.between:
            start, end = self.settings.between
            found["between"] = json_row(
                {"start": start, "end": end, **self.change_between(start, end).to_dict()}
            )
        if self.settings.threshold:
            shares = self.share_above(self.settings.threshold)
            found["share_above"] = [{"year": year, **share.to_dict()} for year, share in shares.items()]
        return found

    def to_dict(self) -> dict[str, Any]:
        """What ``jara assess --json`` and ``jara regions --json`` print."""
        verdict, source = self.deciding.to_dict(), self.population.record()
        return {
            "listing": self.listing.to_dict(),
            **{key: value for key, value in verdict.items() if key not in ("met", "counts")},
            "probabilities": json_row(self.probabilities),
            "category": self.category.to_dict(),
            "sentence": self.sentence,
            "interval": asdict(self.interval),
            "rates": {span: rate.to_dict() for span, rate in self.rates.items()},
            **self._extras,
            **(self.parts.to_dict() if self.parts else {}),
            **source,
            "settings": source["settings"] | self.settings.model_dump(mode="json") | self.stated.changed(),
            "notices": [notice.to_dict() for notice in self.notices],
            "version": __version__,
        }


def assessment_of(source: Any, options: Mapping[str, Any]) -> Assessment:
    """As ``assess``, with its keywords among other settings. Nothing is worked out until it is asked for."""
    stated, rules = CriteriaSettings.of(options), AssessmentSettings.of(options)
    population = Population(under_convention(source, rules.as_published), rules)
    if stated.assessment_year is not None:
        population = population.but({"assessment_year": stated.assessment_year})
    return Assessment(population, stated)


@described(AssessmentSettings, CriteriaSettings)
def assess(
    fit: Fit | SurveyFit | Trajectories,
    *,
    generation_length: float | str | None = None,
    generation_range: Sequence[float] | str | None = None,
    generation_sd: float | str | None = None,
    criterion: str | None = "A2",
    convention: str | None = "iucn",
    window_ends: str | None = "three-year-median",
    projection: str | None = None,
    project_by: str | None = None,
    projection_rate: str | int | None = None,
    project_to: int | str | None = None,
    ceiling: Sequence[float] | float | str | None = (0.25,),
    ceiling_years: Sequence[int] | str | None = None,
    ceiling_shape: float | str | None = 10.0,
    relative_sizes: Mapping[str, float | str] | str | None = None,
    between: Sequence[int] | str | None = None,
    threshold: float | str | None = None,
    level: float | str | None = 0.95,
    interval: str | None = "equal-tailed",
    assessment_year: int | str | None = None,
    risk_tolerance: float | str | None = 0.5,
    basis: str | None = "",
    mature_factor: float | str | None = None,
    present_size: float | str | None = None,
    quasi_extinction: float | str | None = None,
    subpopulations: Mapping[str, Sequence[str]] | str | None = None,
    largest_subpopulation: float | str | None = None,
    other_criteria: str | None = None,
    continuing_decline: str | None = None,
    fluctuation: str | None = None,
    extreme_fluctuation: str | None = None,
    current_trend: str | None = None,
    extinct: str | None = None,
    national_steps: int | str | None = 0,
    assessor_reason: str | None = None,
    previous_listing: str | None = None,
    previous_year: int | str | None = None,
    change_reason: str | None = None,
    far_counts: Sequence[str] | str | None = (),
) -> Assessment:
    """Find the Red List category, with the change that decides it and each category's probability.

    For each draw, change = 100 · (median of the three years around the window's end / median of the three
    around its start − 1). Only a count far from the rest needs another fit, so this is quick to repeat.

    Parameters
    ----------
    fit : Fit, SurveyFit or Trajectories
        The result of ``fit``, ``fit_survey`` or ``read_trajectories``.
    far_counts : str, optional
        Your answer when a count far from the rest decides the category, such as ``"2020=slip"`` or ``"2020=real"``.
        It takes the place of the fit's own, and a slip is left out of a new fit.

    Returns
    -------
    Assessment
        The listing, the change with its interval, the probabilities, and any reasons for doubt.

    Raises
    ------
    AmbiguityError
        If no generation length is given. It is never guessed. Or if a count far from the rest decides the category.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=13)
    >>> result.category, result.window.end - result.window.start
    ('EN', 39)
    >>> round(result.change.median, -1)
    -50.0
    """
    result = assessment_of(fit, locals())
    return (result.but(far_counts=far_counts) if far_counts else result).settled()
