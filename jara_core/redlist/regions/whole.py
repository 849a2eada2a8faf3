"""Regions as one population. Each keeps its own three generations, and counts by its size at their start."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from jara_core.base.estimates import Floats, Integers, percent_change
from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import AssessmentSettings, CombinationSettings, EstimateSettings, ModelSettings
from jara_core.base.trajectories import Trajectories, log_sum, name_order
from jara_core.redlist.carrying import judged
from jara_core.redlist.doubt import Doubt, widened
from jara_core.redlist.population import Course, Piece, Population, Word
from jara_core.redlist.projection import Carry, Outlook, level_in
from jara_core.redlist.reduction import COPIES_OF_BEST, extreme_picks
from jara_core.redlist.regions.members import MILDEST, STEEPEST, Assumed, Estimated, Member, Sampled
from jara_core.redlist.regions.region import Region, in_region
from jara_core.redlist.regions.requirements import require_combinable, weight_notices
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.trend import word_of
from jara_core.redlist.windows import (
    SHORTEST_WINDOW,
    Generations,
    Span,
    Spans,
    Timeframe,
    Window,
    labelled,
    window_steps,
)

SOURCE = "the regions"
# The log weight of a region in a pooled draw that takes another.
_LEFT_OUT = -200.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Regions(Population):
    """The rules in ``settings`` are those of the region with the longest generation.

    ``year`` is the assessment year if one was stated. The regions' weights and assumed changes refer to the window
    ``anchor``. In an earlier year, the ``weights`` are those found today.
    """

    given: tuple[Region, ...]
    combination: CombinationSettings
    year: int | None
    members: tuple[Member, ...]
    anchor: Spans
    years: tuple[int, int]
    weights: Floats | None = None

    @cached_property
    def past(self) -> Trajectories:
        return self.course(Span(self.years[0] + 1, self.years[1])).outlook.past

    @property
    def draws(self) -> int:
        return self.members[0].deal.shape[-1]

    @property
    def weighting(self) -> str:
        return self.combination.weighting

    @property
    def rule(self) -> str:
        """As published, weighting by area means pooling."""
        return "pooled" if self.weighting == "area" and self.settings.as_published else self.weighting

    @cached_property
    def own(self) -> dict[str, Population]:
        """The populations of the regions that have data."""
        return {
            item.region.name: item.population
            for item in self.members
            if item.population and item.region.assessment
        }

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (*self.noted, *(notice.of(name) for name, own in self.own.items() for notice in own.notices))

    @cached_property
    def generations(self) -> Generations:
        every = [item.generations for item in self.members]
        return Generations(
            max(own.central for own in every), np.max(np.broadcast_arrays(*(own.lengths for own in every)), 0)
        )

    @property
    def generation_lengths(self) -> list[float]:
        return sorted({item.generations.central for item in self.members})

    @cached_property
    def carry(self) -> Carry | None:
        """Judged on the total as it was counted. If a decline is carried, each region goes on at its own rate."""
        if not (self.settings.follows_counts and any(isinstance(item, Sampled) for item in self.members)):
            return None
        counted = RegionalCourse(self, Span(self.years[0] + 1, self.years[1]), "no").estimated.outlook
        return judged(counted.trend or counted.past, self.settings, self.generation_length, self.word.decline)

    @property
    def fluctuation(self) -> None:  # type: ignore[override]
        """Each region has its own."""

    @property
    def _sampled(self) -> list[Population]:
        return [item.population for item in self.members if isinstance(item, Sampled)]

    @property
    def fluctuates(self) -> bool:
        return any(own.fluctuates for own in self._sampled)

    @property
    def may_fluctuate(self) -> bool:
        return all(len(own.past.years) >= SHORTEST_WINDOW for own in self._sampled) and super().may_fluctuate

    def told(self, word: Word) -> Self:
        """A word on fluctuation is for every region."""

        def member(item: Member) -> Member:
            if not (word.fluctuation and isinstance(item, Sampled)):
                return item
            own = item.population
            return replace(item, population=own.told(own.word._replace(fluctuation=word.fluctuation)))

        return (
            self if word == self.word else replace(self, word=word, members=tuple(map(member, self.members)))
        )

    def course(self, extent: Span) -> "RegionalCourse":
        return RegionalCourse(self, extent)

    def present(self, year: int | None) -> int:
        return self.anchor.frame.now

    def published_spans(self) -> tuple[Spans, Bands, str]:
        names: dict[str | int, str] = {"past": self.settings.criterion, "future": "A3"}
        criterion = names.get(self.combination.window, "A4")
        return self.anchor, Bands(criterion, self.settings.convention), criterion

    def require_counts(self, setting: str) -> None:
        if self.weighting != "abundance":
            remedy = "present_size" if setting == "mature_factor" else "largest_subpopulation"
            raise JaraError(
                Message(
                    "{} needs the regions' sizes, and with {} only their areas count. Give {}.",
                    mention(setting),
                    mention("weighting", self.weighting),
                    mention(remedy),
                )
            )

    def record(self) -> dict[str, Any]:
        regions = {}
        for name, own in self.own.items():
            found = own.record()
            regions[name] = found | {"settings": found["settings"] | own.settings.model_dump(mode="json")}
        return {"fit": None, "regions": regions, "settings": self.combination.model_dump(mode="json")}

    def but(self, changes: Mapping[str, Any]) -> Self:
        """Each region takes those of the changes that bear on its kind of data."""

        def changed(region: Region) -> Region:
            if not region.assessment:
                return region
            own, taken = region.assessment.population, AssessmentSettings.among(changes)
            if own.fit or own.past.stated:
                taken |= ModelSettings.among(changes)
            if own.past.stated:
                taken |= EstimateSettings.among(changes)
            return region.assessed_as(region.assessment.but(**taken)) if taken else region

        regions, combination = (
            tuple(map(changed, self.given)),
            self.combination.but(**CombinationSettings.among(changes)),
        )
        year = changes.get("assessment_year", self.year)
        if (regions, combination, year) == (self.given, self.combination, self.year):
            return self
        return self.of(regions, combination, year, self.noted).told(self.word)

    def as_listed(self) -> Self:
        chosen = any(own.as_listed() is not own for own in self._sampled)
        return self.but({"projection": None}) if chosen else self

    @cached_property
    def _weights_today(self) -> Floats:
        today = self.course(self.anchor.shown)
        return today.weights(today.assumed)

    def as_it_was(self, year: int, draws: Integers | None) -> Self:
        chosen = np.arange(self.draws) if draws is None else draws
        return replace(
            self,
            members=tuple(item.taking(chosen).as_it_was(year) for item in self.members),
            weights=self._weights_today[:, chosen],
            years=(self.years[0], min(year, self.years[1])),
        )

    @classmethod
    def of(
        cls,
        regions: Sequence[Region],
        combination: CombinationSettings,
        year: int | None,
        noted: tuple[Notice, ...] = (),
    ) -> Self:
        require_combinable(regions, combination.weighting)
        own = {
            region.name: region.assessment.population.told(
                word_of(region.assessment.population, region.assessment.stated)
            )
            for region in regions
            if region.assessment
        }
        now = max(population.present(None) for population in own.values()) if year is None else int(year)
        own = {name: _brought_to(now, name, population) for name, population in own.items()}
        if any(population.settings.as_published for population in own.values()):
            own = {name: population.as_listed() for name, population in own.items()}
        sampled = [population.past for population in own.values() if not population.past.stated]
        draws, seed = (
            max((past.draws for past in sampled), default=None),
            min((past.seed for past in sampled), default=1),
        )
        made: dict[str, Member] = {}
        for region in regions:
            if population := own.get(region.name):
                made[region.name] = (
                    Sampled.of(region, population, draws, seed)
                    if draws and not population.past.stated
                    else Estimated.of(region, population, draws, seed)
                )
        longest = max(made, key=lambda name: made[name].generations.central)
        settings = own[longest].settings.but(threshold=None)
        frame = Timeframe(now, made[longest].generations, settings.convention)
        anchor = _anchor(frame, combination.window, made)
        for region in regions:
            if region.settings.same_as is not None:
                made[region.name] = replace(made[region.settings.same_as], region=region)
            elif region.settings.assumed_change:
                made[region.name] = Assumed.of(region, anchor, draws, seed)
            if region.settings.present_abundance and made[region.name].may_have_vanished:
                raise JaraError(
                    f"Region {region.name}: its estimates allow none in {now}, and a present_abundance cannot be "
                    "carried back from zero. Give start_abundance."
                )
        firsts, lasts = zip(
            *(population.past.years[[0, -1]].tolist() for population in own.values()), strict=True
        )
        whole = cls(
            given=tuple(regions),
            settings=settings,
            noted=noted,
            combination=combination,
            year=year,
            members=tuple(made[region.name] for region in regions),
            anchor=anchor,
            years=(min(firsts), max(lasts)),
        )
        return whole if draws else whole._at_extremes()

    def _at_extremes(self) -> Self:
        """Where no region has draws, the steepest and the mildest course of the whole span its plausible range."""
        if self.rule == "pooled":
            raise JaraError(Message("A few estimates have no draws to pool. Give another {@weighting}."))
        course = self.course(self.anchor.shown)
        levels = course.levels(course.weighted, self.anchor)
        ends = list(np.exp(levels - levels.max()).swapaxes(0, 1))
        picks = zip(self.members, extreme_picks(ends, 1), extreme_picks(ends, -1), strict=True)
        members = (
            item.taking(np.array([*range(COPIES_OF_BEST), steepest, STEEPEST + 1, mildest, MILDEST + 1]))
            for item, steepest, mildest in picks
        )
        return replace(self, members=tuple(members))


def _brought_to(now: int, name: str, population: Population) -> Population:
    with in_region(name):
        if population.past.stated and population.past.years[-1] != now:
            return population.but({"assessment_year": now})
        population.present(now)
    return population


def _anchor(frame: Timeframe, window: str | int, members: Mapping[str, Member]) -> Spans:
    if not isinstance(window, int):
        return frame.past() if window == "past" else frame.future()
    for name, member in members.items():
        own = replace(frame, generations=member.generations)
        if window not in (ends := own.moving_ends):
            raise JaraError(
                f"Region {name}: a window of {own.steps} years that holds both past and future must end from "
                f"{ends.start} to {ends.stop - 1}, not in {window}. "
                + Message("Give such a {@window}, or past or future.")
            )
    return frame.ending(window)


@dataclass(frozen=True, eq=False)
class RegionalCourse(Course):
    """Its arrays are by region, year and draw. ``decline`` is a word for all regions, in place of the whole's."""

    population: Regions
    decline: str | None = None

    @cached_property
    def estimated(self) -> "RegionalCourse":
        assumed = any(region.assumption for region in self.population.given)
        return (
            _WithoutAssumedDecline(self.population, self.extent, self.decline, full=self) if assumed else self
        )

    @cached_property
    def years(self) -> Integers:
        whole = self.population
        now, longest = whole.anchor.frame.now, int(window_steps(whole.generations.lengths, "iucn").max())
        ahead = 0 if whole.combination.window == "past" else longest
        first = min(np.min(self.extent.start), whole.years[0], now - max(longest, whole.anchor.frame.steps))
        return np.arange(first - 1, max(np.max(self.extent.end), whole.years[1], now + ahead) + 2)

    @cached_property
    def _courses(self) -> list[Course | None]:
        extent = Span(self.years[1], self.years[-2])
        return [
            self._told(item.population).course(extent) if isinstance(item, Sampled) else None
            for item in self.population.members
        ]

    def _told(self, own: Population) -> Population:
        """A region follows the whole, unless the assessor has spoken for it alone."""
        if (own.word.decline and not self.population.word.decline) or not own.settings.follows_counts:
            return own
        carry = None if self.decline else self.population.carry
        word = "no" if not (carry and carry.later) else "trend" if carry.clear else "yes"
        return own.told(own.word._replace(decline=word))

    def _totals(self, outlook: Callable[[Member, Course], Outlook]) -> Floats:
        pairs = zip(self.population.members, self._courses, strict=True)
        return np.array(
            [item.log_totals(self.years, outlook(item, own) if own else None) for item, own in pairs]
        )

    @cached_property
    def assumed(self) -> Floats:
        return self._totals(lambda item, own: own.outlook)

    @cached_property
    def weighted(self) -> Floats:
        return self._weighted(self.assumed)

    def _weighted(self, totals: Floats) -> Floats:
        return totals + self.weights(totals)[:, None]

    def weights(self, totals: Floats) -> Floats:
        """What brings each region's log total to the units that all share, by region and draw."""
        whole = self.population
        if whole.weights is not None:
            return whole.weights
        regions, starts = whole.given, self.levels(totals, whole.anchor)[0]
        if whole.rule == "abundance":
            weights = np.zeros_like(starts)
            for row, item in enumerate(whole.members):
                if size := item.region.settings.start_abundance:
                    weights[row] = np.log(size) - starts[row]
                elif size := item.region.settings.present_abundance:
                    weights[row] = np.log(size) - level_in(
                        totals[row], whole.anchor.frame.now - self.years[0], item.ends
                    )
            return weights
        if whole.rule == "area":
            return np.log(self._areas)[:, None] - starts
        order, places = (
            name_order([region.name for region in regions]),
            (np.arange(whole.draws) + 0.5) / whole.draws,
        )
        chosen = order[np.searchsorted(self._areas[order].cumsum(), places)]
        return np.where(np.arange(len(regions))[:, None] == chosen, 0, _LEFT_OUT) - starts

    @property
    def _areas(self) -> Floats:
        areas = np.array([region.settings.area for region in self.population.given], dtype=float)
        return areas / areas.sum()

    def levels(self, totals: Floats, spans: Spans) -> Floats:
        """Log abundance at the start and at the end of each region's own window, by end, region and draw."""
        found = [
            [level_in(own, year - self.years[0], item.ends) for year in spans.over(item.generations).own]
            for item, own in zip(self.population.members, totals, strict=True)
        ]
        return np.array(found).swapaxes(0, 1)

    def _outlook(self, weighted: Floats) -> Outlook:
        whole, years = self.population, self.years
        first, last = whole.years
        observed = np.zeros((len(years), len(whole.members)), dtype=bool)
        for column, region in enumerate(whole.given):
            if own := whole.own.get(region.name):
                observed[:, column] = np.isin(years, own.past.years[own.past.observed.any(1)])
        names, stated = tuple(region.name for region in whole.given), not any(self._courses)

        def piece(rows: Any) -> Trajectories:
            logs = weighted.swapaxes(0, 1)[rows]
            return Trajectories(years[rows], names, logs, observed[rows], source=SOURCE, stated=stated)

        return Outlook(piece((years >= first) & (years <= last)), piece(years > last), piece(years < first))

    @cached_property
    def outlook(self) -> Outlook:
        outlook, courses = self._outlook(self.weighted), self._courses
        if self.population.fluctuates:
            fitted = self._totals(lambda item, own: replace(own.outlook, trend=None))
            past = self._outlook(self.weighted + fitted - self.assumed).past
            lows = np.array([own.outlook.low if own else 0 for own in courses])
            low = float(np.log(outlook.past.shares(-1) @ np.exp(lows)))
            outlook = replace(outlook, past=past, trend=outlook.past, low=low)
        doubts = {row: own.outlook for row, own in enumerate(courses) if own and own.outlook.doubt}
        if not doubts:
            return outlook
        # Regions may well err together, so their doubts add up in proportion to their shares.
        means = self.weighted.mean(2)
        shares, scales = np.exp(means - log_sum(means)), np.zeros((2, len(self.years)))
        for row, own in doubts.items():
            assert own.doubt
            scales += shares[row] * np.array(own.doubt[:2])[:, self.years - own.years[0]]
        return replace(outlook, doubt=Doubt(*scales, *map(outlook.row, self.population.years)))

    @cached_property
    def stochastic(self) -> Outlook:
        return self._outlook(self._weighted(self._totals(lambda item, own: own.stochastic)))

    def log_change(self, spans: Spans) -> Floats:
        start, end = self.levels(self.weighted, spans)
        return log_sum(end) - log_sum(start)

    def _doubts(self, spans: Spans) -> Floats:
        """By region, the doubt of its own window, below and above."""
        pairs = zip(self.population.members, self._courses, strict=True)
        return np.array(
            [
                own.outlook.doubt_over(spans.over(item.generations).shown) if own else (0, 0)
                for item, own in pairs
            ]
        )

    def change(self, spans: Spans) -> Floats:
        shares = np.mean([self._shares(end).mean(1) for end in self.levels(self.weighted, spans)], axis=0)
        return percent_change(widened(self.log_change(spans), *shares @ self._doubts(spans)))

    @property
    def _can_forecast(self) -> bool:
        """The calibrated forecast needs counts or draws. It would take any other region's future as certain."""
        return self.population.settings.as_published or all(self._courses)

    def _varied(self, spans: Spans) -> list[Outlook | None]:
        """Each region's forecast, if a constant rate fills more than a year of its own window."""
        if not self._can_forecast:
            return [None] * len(self._courses)
        pairs = zip(self.population.members, self._courses, strict=True)
        return [own.forecast_outlook(spans.over(item.generations)) if own else None for item, own in pairs]

    def _forecast(self, spans: Spans) -> Floats | None:
        varied = dict(zip(self.population.members, self._varied(spans), strict=True))
        return (
            self._weighted(self._totals(lambda item, own: varied[item] or own.outlook))
            if any(varied.values())
            else None
        )

    def forecast_outlook(self, spans: Spans) -> Outlook | None:
        return None if (weighted := self._forecast(spans)) is None else self._outlook(weighted)

    def forecast_change(self, spans: Spans) -> Floats | None:
        if (weighted := self._forecast(spans)) is None:
            return None
        start, end = self.levels(weighted, spans)
        return percent_change(log_sum(end) - log_sum(start))

    def _shares(self, starts: Floats) -> Floats:
        if self.population.rule == "pooled":
            return np.broadcast_to(self._areas[:, None], starts.shape)
        return np.exp(starts - log_sum(starts))

    def _windows(self, spans: Spans, criterion: str) -> list[Window]:
        windows = []
        for item in self.population.members:
            shown = spans.over(item.generations).shown
            if item.population and item.region.assessment:
                windows.append(labelled(item.population.past, shown, criterion))
            else:
                windows.append(Window(int(shown.start), int(shown.end), criterion, 0.0, False, 0.0))
        return windows

    def window(self, spans: Spans, criterion: str) -> Window:
        """From the regions' earliest start to their latest end. Each one's coverage counts by its share."""
        windows, shares = (
            self._windows(spans, criterion),
            self._shares(self.levels(self.weighted, spans)[0]).mean(1),
        )
        observed, counted = (
            (shares @ [(own.observed_share, own.counted_share) for own in windows]).round(12).tolist()
        )
        start, end = min(own.start for own in windows), max(own.end for own in windows)
        return Window(start, end, criterion, observed, any(own.extrapolated for own in windows), counted)

    def pieces(self, spans: Spans, criterion: str) -> dict[str, Piece]:
        whole, (start, end) = self.population, self.levels(self.weighted, spans)
        changes, shares, windows = (
            percent_change(end - start),
            self._shares(start),
            self._windows(spans, criterion),
        )
        varied = self._varied(spans)
        doubted = percent_change(np.array(list(map(widened, end - start, *self._doubts(spans).T))))
        start, end = self.levels(
            self.weighted if (forecast := self._forecast(spans)) is None else forecast, spans
        )
        return {
            region.name: Piece(
                windows[row],
                doubted[row],
                percent_change(end[row] - start[row]) if varied[row] else None,
                shares[row],
                None if whole.rule == "pooled" else shares[row] * changes[row],
                region.assessment.generation_length
                if region.assessment
                else region.settings.generation_length,
                region.assumption,
            )
            for row, region in enumerate(whole.given)
        }

    def fluctuations(self) -> Iterator[str]:
        for region, own in zip(self.population.given, self._courses, strict=True):
            if own and region.assessment:
                yield from (f"{region.name}: {words}" for words in own.fluctuations())

    def assumptions(self, deciding: Spans | None) -> Iterator[str]:
        for item, course in zip(self.population.members, self._courses, strict=True):
            name = item.region.name
            if item.region.assumption:
                yield f"The change in {name} is assumed to be {item.region.assumption}."
            elif item.population and item.population.past.stated and any(self._courses):
                yield f"The change in {name} follows its stated pattern."
            elif item.population and deciding:
                own = (course or item.population.course(self.extent)).assumptions(
                    deciding.over(item.generations)
                )
                yield from (f"{name}: {words}" for words in own)

    def cautions(
        self,
        now: int,
        windows: Sequence[tuple[str, Spans]],
        deciding: Sequence[tuple[str, Spans]],
        shown: Spans,
    ) -> Iterator[Notice]:
        whole = self.population
        yield from whole.noted
        # Regions that come from one file have much to say alike.
        said: dict[Notice, list[str]] = {}
        for item, own in zip(whole.members, self._courses, strict=True):
            region = item.region
            if region.assumption:
                words = f"{region.name} has no data. Its change is assumed to be {region.assumption}."
                if region.settings.assumed_change:
                    words += " Before that window it is taken as level, and after it the change goes on."
                words += " A decline that is only assumed does not count under C1."
                yield Notice("region-assumed", words, "warning")
            elif item.population:
                every, best = (
                    [(name, spans.over(item.generations)) for name, spans in some]
                    for some in (windows, deciding)
                )
                course = own or item.population.course(self.extent)
                for notice in dict.fromkeys(course.cautions(now, every, best, shown.over(item.generations))):
                    if self._can_forecast or not notice.code.startswith("forecast-"):
                        said.setdefault(notice, []).append(region.name)
        yield from (notice.of(joined(names, len(names))) for notice, names in said.items())
        unsampled = [region.name for region, own in zip(whole.given, self._courses, strict=True) if not own]
        if unsampled and any(self._courses):
            yield Notice(
                "doubt-stated",
                f"For {joined(unsampled)}, the interval and the probabilities allow only for any range that was "
                "stated, in past and future years alike. The true doubt may be much wider.",
                "warning",
            )
        spans = {region.name: own for region, own in zip(whole.given, self._windows(shown, ""), strict=True)}
        if len({(own.start, own.end) for own in spans.values()}) > 1:
            years = joined(f"{name} {own.start} to {own.end}" for name, own in spans.items())
            yield Notice(
                "windows-differ",
                f"Each region has its own generation length, and so its own window: {years}.",
            )
        yield from weight_notices(whole.given, whole.rule, whole.weighting)


@dataclass(frozen=True, eq=False, kw_only=True)
class _WithoutAssumedDecline(RegionalCourse):
    """The ``full`` course and its projections, except that a region without data adds no decline."""

    full: RegionalCourse

    @cached_property
    def _courses(self) -> list[Course | None]:
        return self.full._courses

    @cached_property
    def weighted(self) -> Floats:
        weighted, now = self.full.weighted.copy(), self.population.anchor.frame.now - self.years[0]
        for region, own in zip(self.population.given, weighted, strict=True):
            if region.assumption:
                own[:now], own[now:] = np.minimum(own[:now], own[now]), np.maximum(own[now:], own[now])
        return weighted
