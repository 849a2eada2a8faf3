"""Regions as one population: how it is put together and changed, and whether its decline is carried on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.messages import JaraError, Message, Notice, mention
from jara_core.base.settings import AssessmentSettings, CombinationSettings, EstimateSettings, ModelSettings
from jara_core.base.trajectories import Trajectories, log_sum
from jara_core.models.posterior import Fit
from jara_core.redlist.carrying import FEWEST_LEVEL, Counts, counts_of, judged
from jara_core.redlist.far_answers import routed
from jara_core.redlist.population import Population, Word
from jara_core.redlist.projection import Carry, block_year
from jara_core.redlist.reduction import COPIES_OF_BEST, extreme_picks
from jara_core.redlist.regions.course import RegionalCourse
from jara_core.redlist.regions.members import MILDEST, STEEPEST, Assumed, Estimated, Member, Sampled
from jara_core.redlist.regions.region import Region, in_region
from jara_core.redlist.regions.requirements import require_combinable
from jara_core.redlist.regions.weights import WeightedRegions
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import Generations, Span, Spans, Timeframe, observed_years


@dataclass(frozen=True, eq=False, kw_only=True)
class Regions(WeightedRegions):
    """The rules in ``settings`` are those of the region with the longest generation.

    ``year`` is the assessment year if one was stated.
    """

    year: int | None

    @cached_property
    def past(self) -> Trajectories:
        return self.course(Span(self.years[0] + 1, self.years[1])).outlook.past

    @property
    def fits(self) -> dict[str, Fit]:
        return {name: own.fit for name, own in self.own.items() if own.fit}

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

    # --- Beyond the data.

    @property
    def _sampled(self) -> list[Sampled]:
        return [item for item in self.members if isinstance(item, Sampled)]

    def course(self, extent: Span) -> RegionalCourse:
        """A region without a chosen projection is as it was listed."""
        return RegionalCourse(self, extent, self.as_listed().carry)

    @cached_property
    def carry(self) -> Carry | None:
        """Judged once, on the total. Region by region, chance falls would be carried and chance rises left out."""
        if not (self.settings.follows_counts and self._sampled):
            return None
        if self.none_since:
            return Carry.nothing(*self.years)
        (past, lag), rules = self._at_last_counts(), self.settings
        first, last = int(past.years[0]), observed_years(past)[1]
        if isinstance(year := rules.projection_rate, int):
            rules = rules.but(projection_rate=max(year, first) if year < last else None)
        carry = judged(past, rules, self.generation_length, self.word.decline, self._counts_in(past))
        carry = carry._replace(start=max(carry.start - lag, self.years[0]))
        regions = (item.following(carry).carry for item in self._sampled)
        return carry._replace(earlier=any(own and own.earlier for own in regions))

    def _counts_in(self, past: Trajectories) -> Counts | None:
        """The regions' own counts, moved and weighted as in ``past``, in the years that they all have."""
        years, logs, errors = past.years, past.log_abundance.mean(2), np.zeros(len(self.members))
        every, last = np.ones(len(years), dtype=bool), observed_years(past)[1]
        for column, item in enumerate(self.members):
            if not isinstance(item, Sampled):
                continue
            own = item.population
            if own.fluctuation and not own.fluctuation.scatter:
                return None
            moved = own.counts.years + max(last - observed_years(own.past)[1], 0)
            rows, counted = np.isin(years, moved), own.counts.logs[np.isin(moved, years)]
            if rows.any():
                logs[rows, column] = counted + (logs[rows, column] - counted).mean()
            rows |= years >= (item.none_since or np.inf)
            every, errors[column] = every & rows, own.counts.error
        if every.sum() <= FEWEST_LEVEL:
            return counts_of(past, None)
        return Counts(years[every], log_sum(logs[every].T), float(np.linalg.norm(past.shares(-1) * errors)))

    def _at_last_counts(self) -> tuple[Trajectories, int]:
        """The total as if all series ended in one year, and the most years by which one was moved for that.

        Otherwise the years after a series would pass for the end of its decline. An assumed decline is left out.
        """
        whole = self
        if self.rule == "pooled":
            whole = replace(self, combination=self.combination.but(weighting="area"), fixed=None)
        level = RegionalCourse(whole, Span(self.years[0] + 1, self.years[1]))
        past = level.outlook.past
        last = observed_years(past)[1]
        lags: dict[Member, int] = {
            item: max(last - observed_years(item.population.past)[1], 0) for item in self._sampled
        }
        starts = (
            item.population.past.years[0] + lags.get(item, 0) for item in self.members if item.population
        )
        kept = past.years >= min(starts)
        rows, logs = past.years[kept] - level.years[0], []
        for row, item in enumerate(self.members):
            totals = (level if item.population else level.estimated).weighted[row]
            logs.append(totals[np.maximum(rows - lags.get(item, 0), 0)])
        past = replace(
            past, years=past.years[kept], log_abundance=np.stack(logs, 1), observed=past.observed[kept]
        )
        # A time block holds for the total if every region has it.
        fits = [item.population.past for item in self._sampled]
        if len(blocks := set(map(block_year, fits))) == 1 and past.years[0] < (blocks.pop() or 0) < last:
            past = replace(past, growth=fits[0].growth)
        return past, max(lags.values())

    @property
    def fluctuation(self) -> None:  # type: ignore[override]
        """Each region has its own."""

    @property
    def fluctuates(self) -> bool:
        return any(item.following(self.carry).fluctuates for item in self._sampled)

    @property
    def may_fluctuate(self) -> bool:
        return any(item.can_show_fluctuation for item in self._sampled) and super().may_fluctuate

    # --- Changed copies.

    def told(self, word: Word) -> Self:
        """A fluctuation holds in every region that is long enough to have a trend. If none is, they refuse it."""
        if word == self.word:
            return self
        chosen = [item for item in self._sampled if item.can_show_fluctuation] or self._sampled
        told: dict[Member, Member] = {item: item.told(word.fluctuation) for item in chosen}
        return replace(self, word=word, members=tuple(told.get(item, item) for item in self.members))

    def but(self, changes: Mapping[str, Any]) -> Self:
        """Each region takes those of the changes that bear on its kind of data."""
        sources = {name: (fit.series, fit.settings) for name, fit in self.fits.items()}
        answers = routed(changes["far_counts"], sources) if "far_counts" in changes else {}

        def changed(region: Region) -> Region:
            if not region.assessment:
                return region
            own, taken = region.assessment.population, AssessmentSettings.among(changes)
            if own.fit or own.past.stated:
                taken |= ModelSettings.among(changes)
                taken.pop("far_counts", None)
            if region.name in answers:
                taken["far_counts"] = answers[region.name]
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
        return self._listed or self

    @cached_property
    def _listed(self) -> Self | None:
        chosen = self.settings.projection and not self.settings.as_published
        return self.but({"projection": None}) if chosen else None

    @cached_property
    def _weights_today(self) -> Floats:
        return self.course(self.anchor.shown).weights

    def as_it_was(self, year: int, draws: Integers | None) -> Self:
        chosen = np.arange(self.draws) if draws is None else draws
        return replace(
            self,
            members=tuple(item.taking(chosen).as_it_was(year) for item in self.members),
            fixed=self._weights_today[:, chosen],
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
        own = {region.name: region.assessment.population for region in regions if region.assessment}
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
        if settings.follows_counts:
            chosen = (population.settings.projection for population in own.values())
            settings = settings.but(projection=next(filter(None, chosen), None))
        frame = Timeframe(now, made[longest].generations, settings.convention)
        anchor = _anchor(frame, combination.window, made)
        for region in regions:
            if region.settings.same_as is not None:
                made[region.name] = replace(made[region.settings.same_as], region=region)
            elif region.settings.assumed_change:
                made[region.name] = Assumed.of(region, anchor, draws, seed)
            if region.settings.present_abundance and made[region.name].may_have_vanished:
                raise JaraError(
                    f"Region {region.name}: its data allow none in {now}, and a present_abundance cannot be "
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
        lost = [item.region.name for item in whole.members if item.among_zeros(anchor)]
        if whole.rule == "pooled" and lost and not whole.none_since:
            raise JaraError(
                Message(
                    "Region {}: its window starts with none, so it has no change to pool. Leave it out, or give "
                    "another {@weighting}.",
                    lost[0],
                )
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
