"""Regions carried over the same years and added up. Each is measured over its own generations."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers, percent_change
from jara_core.base.messages import Notice, joined
from jara_core.base.trajectories import Trajectories, log_sum
from jara_core.redlist.doubt import Doubt, widened
from jara_core.redlist.population import Course, Piece
from jara_core.redlist.projection import Carry, Outlook
from jara_core.redlist.regions.members import Member, Sampled
from jara_core.redlist.regions.requirements import weight_notices
from jara_core.redlist.regions.weights import WeightedRegions
from jara_core.redlist.windows import Span, Spans, Window, labelled, window_steps

SOURCE = "the regions"


@dataclass(frozen=True, eq=False)
class RegionalCourse(Course):
    """Its arrays are by region, year and draw. Without a ``carry`` of the whole, no region's trend goes on."""

    population: WeightedRegions
    carry: Carry | None = None

    @cached_property
    def estimated(self) -> "RegionalCourse":
        assumed = any(region.assumption for region in self.population.given)
        return (
            _WithoutAssumedDecline(self.population, self.extent, self.carry, full=self) if assumed else self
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
        """Only a region with counts or draws has one."""
        extent = Span(self.years[1], self.years[-2])
        return [
            item.following(self.carry).course(extent) if isinstance(item, Sampled) else None
            for item in self.population.members
        ]

    @property
    def _pairs(self) -> Iterator[tuple[Member, Course | None]]:
        return zip(self.population.members, self._courses, strict=True)

    # --- The total.

    @property
    def _ceased(self) -> bool:
        """Then a pattern or an assumed change ends with the present, or with the later window that was stated."""
        return self.carry is not None and self.population.word.decline == "no"

    def _totals(self, outlook: Callable[[Member, Course], Outlook]) -> Floats:
        stated = np.minimum(self.years, self.population.anchor.shown.end) if self._ceased else self.years
        return np.array(
            [
                item.log_totals(self.years, outlook(item, own)) if own else item.log_totals(stated, None)
                for item, own in self._pairs
            ]
        )

    @cached_property
    def _unweighted(self) -> Floats:
        return self._totals(lambda item, own: own.outlook)

    @cached_property
    def weights(self) -> Floats:
        return self.population.weights(self._unweighted, self.years[0])

    @cached_property
    def weighted(self) -> Floats:
        return self._unweighted + self.weights[:, None]

    def _weighted(self, outlook: Callable[[Member, Course], Outlook]) -> Floats:
        totals = self._totals(outlook)
        return totals + self.population.weights(totals, self.years[0])[:, None]

    def levels(self, totals: Floats, spans: Spans) -> Floats:
        return self.population.levels(totals, self.years[0], spans)

    def _outlook(self, weighted: Floats) -> Outlook:
        whole, years = self.population, self.years
        first, last = whole.years
        observed = np.zeros((len(years), len(whole.members)), dtype=bool)
        for column, region in enumerate(whole.given):
            if own := whole.own.get(region.name):
                observed[:, column] = np.isin(years, own.past.years[own.past.observed.any(1)])
        names, stated = tuple(region.name for region in whole.given), not any(self._courses)

        def piece(rows: Flags) -> Trajectories:
            logs = weighted.swapaxes(0, 1)[rows]
            return Trajectories(
                years[rows],
                names,
                logs,
                observed[rows],
                source=SOURCE,
                stated=stated,
                none_since=whole.none_since,
            )

        return Outlook(piece((years >= first) & (years <= last)), piece(years > last), piece(years < first))

    @cached_property
    def outlook(self) -> Outlook:
        outlook = self._outlook(self.weighted)
        if any(own and own.population.fluctuates for own in self._courses):
            fitted = self._totals(lambda item, own: replace(own.outlook, trend=None))
            past = self._outlook(self.weighted + fitted - self._unweighted).past
            lows = np.exp([own.outlook.low if own else 0 for own in self._courses])
            low = float(np.log(np.average(lows, weights=outlook.past.shares(-1))))
            outlook = replace(outlook, past=past, trend=outlook.past, low=low)
        if not (doubts := self._doubts(single_years=True)):
            return outlook
        below, above = np.sum([own[:2] for own in doubts.values()], axis=0)
        return replace(outlook, doubt=Doubt(below, above, *map(outlook.row, self.population.years)))

    @cached_property
    def _yearly_shares(self) -> Floats:
        return np.exp(self.weighted - log_sum(self.weighted)).mean(2)

    def _doubts(self, single_years: bool) -> dict[Member, Doubt]:
        """What each region adds to the whole's doubt. They may well err together, so it is its own times its share."""
        doubts = {}
        for (item, own), shares in zip(self._pairs, self._yearly_shares, strict=True):
            if own and (doubt := own.outlook.doubt):
                doubt = doubt.swinging(own.outlook.swing) if single_years else doubt
                start = own.outlook.row(self.years[0])
                below, above = shares * np.array(doubt[:2])[:, start : start + len(shares)]
                doubts[item] = Doubt(below, above, doubt.first - start, doubt.last - start)
        return doubts

    @cached_property
    def stochastic(self) -> Outlook:
        return self._outlook(self._weighted(lambda item, own: own.stochastic))

    # --- Windows.

    def log_change(self, spans: Spans) -> Floats:
        start, end = self.levels(self.weighted, spans)
        return log_sum(end) - log_sum(start)

    def among_zeros(self, spans: Spans) -> bool:
        return all(item.among_zeros(spans) for item in self.population.members)

    def change(self, spans: Spans) -> Floats:
        scales = np.zeros(2)
        for item, doubt in self._doubts(single_years=False).items():
            scales += doubt.between(*(np.array(spans.over(item.generations).shown) - self.years[0]))
        return percent_change(widened(self.log_change(spans), *scales))

    def _varied(self, spans: Spans) -> dict[Member, Outlook | None]:
        """Each region's forecast, if it has one. A calibrated one would take a stated change as certain."""
        possible = self.population.settings.as_published or all(self._courses)
        return {
            item: own.forecast_outlook(spans.over(item.generations)) if own and possible else None
            for item, own in self._pairs
        }

    def _forecast(self, spans: Spans) -> Floats | None:
        varied = self._varied(spans)
        return self._weighted(lambda item, own: varied[item] or own.outlook) if any(varied.values()) else None

    def forecast_outlook(self, spans: Spans) -> Outlook | None:
        return None if (weighted := self._forecast(spans)) is None else self._outlook(weighted)

    def forecast_change(self, spans: Spans) -> Floats | None:
        if (weighted := self._forecast(spans)) is None:
            return None
        start, end = self.levels(weighted, spans)
        return percent_change(log_sum(end) - log_sum(start))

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
            self.population.shares(self.levels(self.weighted, spans)[0]).mean(1),
        )
        observed, counted = (
            (shares @ [(own.observed_share, own.counted_share) for own in windows]).round(12).tolist()
        )
        start, end = min(own.start for own in windows), max(own.end for own in windows)
        return Window(start, end, criterion, observed, any(own.extrapolated for own in windows), counted)

    def pieces(self, spans: Spans, criterion: str) -> dict[str, Piece]:
        (start, end), varied = self.levels(self.weighted, spans), self._varied(spans)
        before, after = (
            (start, end) if (forecast := self._forecast(spans)) is None else self.levels(forecast, spans)
        )
        shares, windows, pieces = self.population.shares(start), self._windows(spans, criterion), {}
        for row, (item, own) in enumerate(self._pairs):
            region, change = item.region, end[row] - start[row]
            doubted = own.outlook.widened(change, spans.over(item.generations).shown) if own else change
            pieces[region.name] = Piece(
                windows[row],
                percent_change(doubted) * (np.nan if item.among_zeros(spans) else 1),
                percent_change(after[row] - before[row]) if varied[item] else None,
                np.where(item.among_zeros(spans), np.nan if self.among_zeros(spans) else 0, shares[row]),
                None if self.population.rule == "pooled" else shares[row] * percent_change(change),
                (region.assessment or region.settings).generation_length,
                region.assumption,
            )
        return pieces

    # --- In words.

    def fluctuations(self) -> Iterator[str]:
        for item, own in self._pairs:
            if own and item.region.assessment:
                yield from (f"{item.region.name}: {words}" for words in own.fluctuations())

    def assumptions(self, deciding: Spans | None) -> Iterator[str]:
        rates = {
            item.region.name: f"{carry.start} to {carry.end}"
            for item, own in self._pairs
            if own and item.region.assessment and (carry := own.population.carry) and carry.later
        }
        if self.carry and set(rates.values()) - {f"{self.carry.start} to {self.carry.end}"}:
            years = joined((f"{name} {own}" for name, own in rates.items()), len(rates))
            yield f"Each region goes on at the rate of its own years: {years}."
        for item, course in self._pairs:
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
        for item, own in self._pairs:
            region = item.region
            if region.assumption:
                words = f"{region.name} has no data. Its change is assumed to be {region.assumption}."
                if region.settings.assumed_change:
                    after = "it is level again" if self._ceased else "the change goes on"
                    words += f" Before that window it is taken as level, and after it {after}."
                words += " A decline that is only assumed does not count under C1."
                yield Notice("region-assumed", words, "warning")
            elif item.population:
                every, best = (
                    [(name, spans.over(item.generations)) for name, spans in some]
                    for some in (windows, deciding)
                )
                course = own or item.population.course(self.extent)
                for notice in dict.fromkeys(course.cautions(now, every, best, shown.over(item.generations))):
                    said.setdefault(notice, []).append(region.name)
            if (since := item.none_since) and region.assessment:
                words = f"Every count from {since} on was zero, so those years add nothing."
                if item.among_zeros(whole.anchor) and (region.stated_abundance or whole.rule == "area"):
                    words += f" Its weight is taken as that of {since - 1}."
                said.setdefault(Notice("region-vanished", words), []).append(region.name)
        yield from (notice.of(joined(names, len(names))) for notice, names in said.items())
        unsampled = [item.region.name for item, own in self._pairs if not own]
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
