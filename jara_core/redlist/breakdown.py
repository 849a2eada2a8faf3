"""Break a census down by groups of its series."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jara_core.base.estimates import Integers, from_log
from jara_core.base.messages import JaraError, Message, Notice, joined
from jara_core.base.trajectories import Trajectories
from jara_core.models.zeros import never_seen
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.cautions import unobserved_ends
from jara_core.redlist.population import Course, Piece, Population
from jara_core.redlist.projection import Outlook, beyond
from jara_core.redlist.windows import Span, Spans, labelled

REST = "All others"


def break_down(assessment: Assessment, groups: Mapping[str, Sequence[str]] | None = None) -> Assessment:
    """Give the change of each group of colonies, and what it adds to the total's. Nothing is refitted.

    Parameters
    ----------
    assessment : Assessment
        The assessment of a census. It is the whole, and every group has its window.
    groups : mapping, optional
        Each group's name and the series in it. Series in no group form one more. By default each series is a group.

    Returns
    -------
    Assessment
        The same assessment, with its ``parts``, which ``table`` lists.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=13)
    >>> whole = jara.break_down(result, {"Stacks": ["North Stack", "Gull Rock"]})
    >>> list(whole.parts)
    ['Stacks', 'All others']
    """
    if not isinstance(assessment, Assessment):
        raise JaraError(
            f"A breakdown needs an Assessment, not a {type(assessment).__name__}. Call assess first."
        )
    population, past = assessment.population, assessment.population.past
    if isinstance(population.given, tuple):
        raise JaraError("This assessment is made of regions, which are already its parts. See its table.")
    past.require_draws("a breakdown")
    past.require_parts("a breakdown")
    if past.rule != "sum" or len(past.names) < 2:
        raise JaraError(
            Message(
                "{}: only a total of two or more parts can be broken down. Give {@model=census}, if the series "
                "count parts that add up.",
                past.source,
            )
        )
    # A series of zeros was not fitted, but may be in a group.
    empty = [] if not (groups and population.fit) else never_seen(population.fit.series)
    named, noted = grouped(past.names, groups, past.source, empty), population.noted
    if groups and REST in named and REST not in groups:
        noted += (
            Notice("series-ungrouped", f"In no group, and so shown as {REST!r}: {joined(named[REST], 30)}."),
        )
    return Assessment(Grouped(population.given, population.settings, noted, groups=named), assessment.stated)


def grouped(
    series: Sequence[str], groups: Mapping[str, Sequence[str]] | None, source: str, empty: Sequence[str] = ()
) -> dict[str, list[str]]:
    """Every one of the ``series`` in just one group. Those that are ``empty`` may be named too."""
    if not groups:
        return {name: [name] for name in series}
    named = {group: [names] if isinstance(names, str) else list(names) for group, names in groups.items()}
    times = Counter(name for names in named.values() for name in names)
    if unknown := [repr(name) for name in times if name not in (*series, *empty)]:
        raise JaraError(
            f"{source}: the groups name {joined(unknown)}, but the series are "
            f"{joined(map(repr, series), 30)}. Spell each name as it stands there."
        )
    if repeated := [name for name in times if times[name] > 1]:
        raise JaraError(f"{source}: the groups name {joined(repeated)} twice. Put each series in one group.")
    if empty := [group for group, names in named.items() if not names]:
        raise JaraError(f"{source}: no series is in {joined(empty)}. Name at least one for each group.")
    if rest := [name for name in series if name not in times]:
        if REST in named:
            raise JaraError(f"{source}: {REST!r} is the name for series in no group. Choose another.")
        named[REST] = rest
    return named


@dataclass(frozen=True, eq=False, kw_only=True)
class Grouped(Population):
    groups: Mapping[str, Sequence[str]]

    def course(self, extent: Span) -> "GroupedCourse":
        return GroupedCourse(self, extent)


@dataclass(frozen=True, eq=False)
class GroupedCourse(Course):
    population: Grouped

    @property
    def _columns(self) -> dict[str, list[int]]:
        names = self.population.past.names
        found = {
            group: [names.index(name) for name in own if name in names]
            for group, own in self.population.groups.items()
        }
        return {group: columns for group, columns in found.items() if columns}

    def _apart(self, spans: Spans) -> bool:
        """Whether each group is projected by itself. Its share of a projected total would make a stable colony fall."""
        settings = self.population.settings
        scaled = settings.by_total or settings.projection == "calibrated" or not settings.as_published
        return scaled and beyond(self.outlook.past, spans.own, settings) > 1

    def pieces(self, spans: Spans, criterion: str) -> dict[str, Piece]:
        ends, apart = self.population.settings.window_ends, self._apart(spans)
        whole, draws = self.outlook, np.arange(self.population.past.draws)
        rows = [self._deciding_rows(year) for year in spans.own]
        varied, pieces = None if apart else self.forecast_outlook(spans), {}
        for name, columns in self._columns.items():
            group = own = _of_group(whole, columns)
            wider = varied and _of_group(varied, columns)
            if apart:
                own, wider = self._alone(columns, spans)
            before, after = (
                from_log(group.measured[row, draws] - whole.measured[rows[0], draws]) for row in rows
            )
            pieces[name] = Piece(
                labelled(group.past, spans.shown, criterion),
                own.span_change(spans, ends),
                wider.span_change(spans, ends) if wider else None,
                before,
                100 * (after - before),
                self.population.generation_length,
            )
        if self.among_zeros(spans):
            nothing = np.full(len(draws), np.nan)
            return {name: own._replace(change=nothing, share=nothing) for name, own in pieces.items()}
        return pieces

    def _alone(self, columns: list[int], spans: Spans) -> tuple[Outlook, Outlook | None]:
        """A group at its own rate, where the whole is carried; and as published, with good and bad years too."""
        past, settings, carry = (
            self.outlook.trend or self.outlook.past,
            self.population.settings,
            self.population.carry,
        )
        if settings.ceiling != "none" and len(settings.ceiling) > 1:
            settings = settings.but(ceiling=[settings.ceiling[column] for column in columns])
        past = replace(_only(past, columns), growth=past.growth and past.growth.of(columns))
        own = Outlook.covering(past, self.extent, settings, carry)
        if not self.forecast_outlook(spans):
            return own.doubted() if carry else own, None
        return own, Outlook.covering(past, self.extent, settings.but(projection="stochastic"))

    def _deciding_rows(self, year: Integers | int) -> Integers:
        """For each draw, which of the three years around an end of the window gave the total's median.

        Medians do not add up, but the groups' sizes in those years do.
        """
        outlook, draws = self.outlook, np.arange(self.population.past.draws)
        rows = np.broadcast_to(year - outlook.years[0], draws.shape) + np.array([[0], [-1], [1]])
        level = outlook.level(year, self.population.settings.window_ends)
        return rows[(outlook.measured[rows, draws] == level).argmax(0), draws]

    def cautions(
        self,
        now: int,
        windows: Sequence[tuple[str, Spans]],
        deciding: Sequence[tuple[str, Spans]],
        shown: Spans,
    ) -> Iterator[Notice]:
        yield from super().cautions(now, windows, deciding, shown)
        for name, columns in self._columns.items():
            group = _of_group(self.outlook, columns)
            yield from (
                notice.of(name) for notice in unobserved_ends(group, labelled(group.past, shown.shown, ""))
            )
        carry = self.population.carry
        if self._apart(shown) and (not carry or carry.later):
            yield Notice(
                "parts-projected-alone",
                "Each part's change and category follow its own trend, and the whole follows the total's. Over the "
                "projected years they need not add up. The points share out the total's change.",
            )
        if self.population.fit and self.population.fit.specification.linked:
            words = "The series were linked, so each part's change rests partly on the counts of the others."
            yield Notice("parts-linked", words)


def _of_group(whole: Outlook, columns: list[int]) -> Outlook:
    return Outlook(
        _only(whole.past, columns),
        _only(whole.future, columns),
        whole.earlier and _only(whole.earlier, columns),
        whole.trend and _only(whole.trend, columns),
    )


def _only(whole: Trajectories, columns: list[int]) -> Trajectories:
    return replace(
        whole,
        names=tuple(whole.names[column] for column in columns),
        log_abundance=whole.log_abundance[:, columns],
        observed=whole.observed[:, columns],
        correction=None if whole.correction is None else whole.correction[:, columns],
        growth=None,
    )
