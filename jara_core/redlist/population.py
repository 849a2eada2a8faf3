"""What the criteria are applied to: a population's trajectories under the assessor's rules.

A source supplies the change over a window and the size in a year, and so inherits every criterion. This is the source
for a fit, draws or a few estimates. ``breakdown`` and ``regions`` build on it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from jara_core.base.estimates import PLAUSIBLE_RANGE, Floats, Integers, Interval, percent_change
from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import AssessmentSettings, EstimateSettings, ModelSettings
from jara_core.base.trajectories import Trajectories
from jara_core.models.fitting import refit, under_convention
from jara_core.models.posterior import Fit
from jara_core.redlist import cautions
from jara_core.redlist.absence import emptied, years_seen
from jara_core.redlist.carrying import Counts, counts_of, judged
from jara_core.redlist.far_answers import without_new_draws
from jara_core.redlist.fluctuation import Fluctuation, fluctuation, may_fluctuate, scatter
from jara_core.redlist.projection import Carry, Outlook, as_assessed, as_it_was, beyond
from jara_core.redlist.reduction import Stated, state
from jara_core.redlist.relative_sizes import weighted
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import (
    FURTHEST_AHEAD,
    SHORTEST_WINDOW,
    Generations,
    Span,
    Spans,
    Timeframe,
    Window,
    draw_generations,
    jara_span,
    labelled,
    observed_years,
    window_steps,
)


class Word(NamedTuple):
    """The assessor's yes or no to a continuing ``decline`` and to a ``fluctuation``. Without it, the counts decide."""

    decline: str | None = None
    fluctuation: str | None = None


@dataclass(frozen=True, eq=False)
class Population:
    """``given`` is a Fit, a SurveyFit or Trajectories. ``noted`` are notices that came with it from elsewhere."""

    given: Any
    settings: AssessmentSettings
    noted: tuple[Notice, ...] = ()
    word: Word = field(default_factory=Word)
    earlier_counts: Counts | None = None

    @cached_property
    def past(self) -> Trajectories:
        past = as_assessed(weighted(self.given, self.settings), self.settings)
        return past if self.settings.as_published else emptied(past, self.given)

    @property
    def none_since(self) -> int | None:
        """The first year of a last run of zeros that chance cannot explain."""
        since = self.past.none_since
        return since if since and since <= self.past.years[-1] else None

    @property
    def years_seen(self) -> tuple[Integers, Integers]:
        """The years in which some were counted, and those in which every count was zero."""
        return years_seen(self.past, self.fit)

    @property
    def last_seen(self) -> int | None:
        return int(seen[-1]) if len(seen := self.years_seen[0]) else None

    def gone_by(self, year: int) -> bool:
        """Whether a year lies in that run, or after it."""
        return (since := self.none_since) is not None and bool(year >= since)

    @property
    def fit(self) -> Fit | None:
        return self.given if isinstance(self.given, Fit) else None

    @property
    def fits(self) -> dict[str, Fit]:
        """Its fit without a name, or that of each region."""
        return {"": self.fit} if self.fit else {}

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Those of the data and the fit, which hold for any window."""
        return (*self.noted, *self.past.notices)

    @cached_property
    def generations(self) -> Generations:
        if isinstance(past := self.past, Stated):
            return past.generations
        return draw_generations(self.settings, past.source, past.draws, past.seed)

    @property
    def generation_length(self) -> float:
        return self.generations.central

    @property
    def generation_lengths(self) -> list[float]:
        """The central length, or those of its regions from the shortest up."""
        return [self.generation_length]

    @property
    def interval(self) -> Interval:
        return PLAUSIBLE_RANGE if self.past.stated else Interval(self.settings.level, self.settings.interval)

    @property
    def weighting(self) -> str:
        """What its parts count by."""
        return "abundance"

    @cached_property
    def counts(self) -> Counts:
        """Cut at an earlier year, it has no fit of its own, and keeps the counts of the whole."""
        return self.earlier_counts or counts_of(self.past, self.fit)

    @cached_property
    def fluctuation(self) -> Fluctuation | None:
        past, rules, word = self.past, self.settings, self.word.fluctuation
        if past.stated or not rules.follows_counts or self.none_since:
            return None
        if (found := fluctuation(past, word)) or word:
            return found
        found = scatter(past, int(window_steps(self.generation_length, "iucn")), Bands(rules.criterion))
        return (
            None if found and judged(past, rules, self.generation_length, None, self.counts).clear else found
        )

    @property
    def fluctuates(self) -> bool:
        return self.fluctuation is not None

    @property
    def may_fluctuate(self) -> bool:
        """Whether its latest fall could be part of a fluctuation."""
        counted = self.settings.follows_counts and not (self.past.stated or self.none_since)
        return counted and may_fluctuate(self.past)

    @cached_property
    def carry(self) -> Carry | None:
        """What is carried beyond the data. It is None where the counts do not decide that."""
        if self.past.stated or not self.settings.follows_counts:
            return None
        if self.none_since:
            return Carry.nothing(*observed_years(self.past))
        rules, length, swinging = self.settings, self.generation_length, self.fluctuation
        if swinging and not swinging.scatter:
            return judged(swinging.trend, rules, length, self.word.decline, None)
        return judged(self.past, rules, length, self.word.decline, self.counts)

    def course(self, extent: Span) -> "Course":
        return Course(self, extent)

    def present(self, year: int | None) -> int:
        """The assessment year: the one stated, or else the last with a count."""
        past = self.past
        first, last = int(past.years[0]), int(past.years[-1])
        if year is None:
            return (
                last if past.stated or self.settings.as_published else max(observed_years(past)[1], first + 1)
            )
        if not first < year <= last + FURTHEST_AHEAD:
            raise JaraError(
                Message(
                    "{}: {} is too far from the data, which run from {} to {}. Choose a year from {} to {}.",
                    past.source,
                    mention("assessment_year", year),
                    first,
                    last,
                    first + 1,
                    last + FURTHEST_AHEAD,
                )
            )
        return year

    def published_spans(self) -> tuple[Spans, Bands, str]:
        """JARA's window, its thresholds, and the criterion to which such a window belongs."""
        past, rules, generations = self.past, self.settings, self.generations
        shown, own = (
            jara_span(past, lengths, rules.convention)
            for lengths in (generations.central, generations.lengths)
        )
        spans = Spans(shown, own, Timeframe(int(past.years[-1]), generations, rules.convention))
        return (
            spans,
            Bands(rules.criterion, rules.convention),
            "A4" if shown.end > past.years[-1] else rules.criterion,
        )

    @property
    def depends_on_effort(self) -> bool:
        """Whether the values are counts at a mean effort, which are no numbers of individuals."""
        if self.fit:
            return self.fit.series.effort is not None
        return any(notice.code == "effort" for notice in self.past.notices)

    def require_counts(self, setting: str) -> None:
        """Refuse a ``setting`` that takes the trajectories for numbers of individuals, if they are not."""
        if self.depends_on_effort and setting == "mature_factor":
            raise JaraError(
                Message(
                    "{}: {@mature_factor} needs a complete count, and these counts depend on their effort: more "
                    "effort would find more. Give {@present_size}.",
                    self.past.source,
                )
            )
        if isinstance(self.past, Stated) and setting == "mature_factor":
            self.past.require_counts()
        if self.fit and (model := self.fit.specification.model) != "census" and setting == "mature_factor":
            raise JaraError(
                Message(
                    "{}: {@mature_factor} needs a complete count, and this is a {} model. Give {@present_size}, or "
                    "{@model=census} if the series do count the whole population.",
                    self.past.source,
                    model,
                )
            )

    def record(self) -> dict[str, Any]:
        """What a result's JSON says of this source."""
        found: dict[str, Any] = {"fit": None, "settings": {}}
        if self.fit:
            found = {"fit": self.fit.to_dict(), "settings": self.fit.settings.model_dump(mode="json")}
        if isinstance(past := self.past, Stated):
            settings = past.model.changed() | past.settings.model_dump(mode="json")
            found |= {"subpopulations": past.rows(), "settings": settings}
        return found

    # --- Changed copies.

    def but(self, changes: Mapping[str, Any]) -> Self:
        """With other settings of the model, the pattern or the rules. Only those of the model need a refit."""
        given, rules = self.given, self.settings.but(**AssessmentSettings.among(changes))
        model, pattern = ModelSettings.among(changes), EstimateSettings.among(changes)
        if isinstance(given, Stated):
            settings = given.settings.but(**pattern), given.model.but(**model)
            given = state(given.series, *settings, rules, changes.get("assessment_year", given.year))
        elif pattern or (model and not self.fit):
            names = joined(map(mention, pattern or model))
            raise JaraError(Message("{}: {} cannot be changed without the counts.", self.past.source, names))
        elif model and self.fit:
            same = "far_counts" in model and without_new_draws(self.fit, self.fit.settings.but(**model))
            given = same or refit(self.fit, **model)
        if model or rules.as_published != self.settings.as_published:
            given = under_convention(given, rules.as_published)
        return (
            self
            if given is self.given and rules == self.settings
            else replace(self, given=given, settings=rules)
        )

    def told(self, word: Word) -> Self:
        """With the assessor's word."""
        if word == self.word:
            return self
        told = replace(self, word=word)
        # The same trajectories need not be made again.
        vars(told).update({name: vars(self)[name] for name in self._unchanged_by(word) if name in vars(self)})
        return told

    def _unchanged_by(self, word: Word) -> tuple[str, ...]:
        return (
            "past",
            "generations",
            "counts",
            *(("fluctuation",) if word.fluctuation == self.word.fluctuation else ()),
        )

    def as_listed(self) -> Self:
        """What the criteria are applied to. A projection that was chosen decides no category, except as published."""
        if self.settings.projection is None or (
            self.settings.as_published and self.settings.projection != "calibrated"
        ):
            return self
        return self.but({"projection": None})

    def as_it_was(self, year: int, draws: Integers | None) -> "Population":
        """Up to an earlier year, to be projected from the trend until then. Only any chosen ``draws`` are kept."""
        rules = self.settings
        rate, past = rules.projection_rate, as_it_was(self.past, year, rules, draws)
        last = year if rules.as_published else observed_years(past)[1]
        rate = None if isinstance(rate, int) and rate >= last else rate
        rules = rules.but(projection_rate=rate, ceiling_years=None, project_to=None)
        # The assessor's word is for today. An earlier series may be too short to take it.
        word = self.word if last - past.years[0] >= SHORTEST_WINDOW else self.word._replace(fluctuation=None)
        return Population(past, rules, word=word, earlier_counts=self.counts.up_to(year))


class Piece(NamedTuple):
    """Draws for one region or group over a window, with its ``share`` at the start and the ``points`` that it adds."""

    window: Window
    change: Floats
    forecast: Floats | None
    share: Floats
    points: Floats | None
    generation_length: float | None
    assumption: str = ""


@dataclass(frozen=True, eq=False)
class Course:
    """A population carried over an ``extent`` of years, which holds every window that is to be measured."""

    population: Population
    extent: Span

    @cached_property
    def outlook(self) -> Outlook:
        population = self.population
        if not (carry := population.carry):
            return Outlook.covering(population.past, self.extent, population.settings)
        if not (swinging := population.fluctuation):
            return Outlook.covering(population.past, self.extent, population.settings, carry).doubted()
        along = Outlook.covering(swinging.trend, self.extent, population.settings, carry).doubted()
        return replace(along, past=population.past, trend=along.past, low=swinging.low, swing=swinging.swing)

    @property
    def estimated(self) -> "Course":
        """The same without any decline that is only assumed, which is no evidence for C1 or of the current trend."""
        return self

    @cached_property
    def stochastic(self) -> Outlook:
        """The same with good and bad years."""
        population = self.population
        settings = population.settings.but(projection="stochastic")
        return Outlook.covering(population.past, self.extent, settings, population.carry)

    def log_change(self, spans: Spans) -> Floats:
        """As it is assumed, without the doubt of uncounted years."""
        return self.outlook.log_change(spans.own, self.population.settings.window_ends)

    def change(self, spans: Spans) -> Floats:
        return percent_change(self.outlook.widened(self.log_change(spans), spans.shown))

    def among_zeros(self, spans: Spans) -> bool:
        """Whether a window starts with none, and so has no change."""
        return self.population.gone_by(int(spans.shown.start))

    def forecast_outlook(self, spans: Spans) -> Outlook | None:
        """What is shown beside a trend that is simply continued, where that fills more than a year of the window."""
        past, rules = self.population.past, self.population.settings
        if (
            rules.follows_counts
            or rules.projection not in (None, "constant")
            or beyond(past, spans.own, rules) <= 1
        ):
            return None
        if rules.as_published:
            return self.stochastic
        return Outlook.covering(past, self.extent, rules.but(projection="calibrated"))

    def forecast_change(self, spans: Spans) -> Floats | None:
        varied = self.forecast_outlook(spans)
        return varied.span_change(spans, self.population.settings.window_ends) if varied else None

    def window(self, spans: Spans, criterion: str) -> Window:
        return labelled(self.population.past, spans.shown, criterion)

    def pieces(self, spans: Spans, criterion: str) -> dict[str, Piece]:
        """The regions or groups that make up the change, if it has any."""
        return {}

    def fluctuations(self) -> Iterator[str]:
        """A sentence, if the change is taken along a trend."""
        population = self.population
        if (swinging := population.fluctuation) and swinging.scatter:
            yield "The rises and falls may be counting error, so the change is taken along a regression line (§4.5.1)."
        elif swinging:
            why = "The assessor states" if population.word.fluctuation else "The counts show"
            turn = f", which turns in {swinging.turn}" if swinging.turn else ""
            yield f"{why} that the population fluctuates, so the change is taken along its trend{turn} (§4.5.1)."

    def assumptions(self, deciding: Spans | None) -> Iterator[str]:
        """What stands in for data in a listing, besides the years to come."""
        past, carry = self.population.past, self.population.carry
        if not deciding or (start := deciding.shown.start) >= (first := observed_years(past)[0]):
            return
        if isinstance(past, Stated):
            if any(len(part.years) > 1 for part in past.parts):
                yield f"The years from {start} to {first}, before the data, follow the stated pattern."
        else:
            how = "taken as level" if carry and not carry.earlier else "extrapolated"
            yield f"The years from {start} to {first}, before the data, are {how}."

    def cautions(
        self,
        now: int,
        windows: Sequence[tuple[str, Spans]],
        deciding: Sequence[tuple[str, Spans]],
        shown: Spans,
    ) -> Iterator[Notice]:
        """Every notice for some windows, each after its criterion. ``shown`` is the one that the result gives."""
        population, outlook = self.population, self.outlook
        yield from cautions.moved_to(now, outlook, population.notices, population.carry)
        if population.past.stated or population.gone_by(now):
            return
        yield from cautions.of_generations(outlook, population.settings, population.generations)
        every, best = ([self.window(spans, name) for name, spans in own] for own in (windows, deciding))
        yield from cautions.window_cautions(outlook, every, best, population.settings, population.carry)
        if population.fit and population.fit.specification.could_link:
            # The past window gives the category so far, whichever decides.
            yield from cautions.filled_in(population.past, [shown.shown, windows[0][1].shown])
