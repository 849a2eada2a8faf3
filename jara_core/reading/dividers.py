"""The unread columns that could divide the rows of a series, and how each changes with the counts."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers
from jara_core.reading import words
from jara_core.reading.cells import Strip, as_text, is_numeric, rough
from jara_core.reading.rows import label_of
from jara_core.reading.steps import Steps, own_steps, shared_step
from jara_core.reading.tracks import Layout
from jara_core.reading.values import Counts

# What a column tells: what was counted; how; some unknown thing, in words or as a code; a circumstance such as the
# weather; or, among ordinary notes, that something else was counted.
Role = Literal["counted", "method", "unknown", "code", "circumstance", "remark"]
_MOST_CODES, _MOST_VALUES, _MOST_TESTED = 4, 200, 30
_CIRCUMSTANCES = words.CONDITIONS | words.NOTE | words.PAPERWORK | words.DATE - {"data"}
_PERSON = re.compile(r"(?:[A-Z]\. ?)+ ?[A-Z][a-z]\w+|[A-Z][a-z]\w+,? (?:[A-Z]\. ?)+")
_CLOCK = re.compile(r"\d\d?[:h]\d\d.{0,6}")


@dataclass
class Divider:
    """An unread column. ``codes`` number the value of each row, and ``values`` spell them, with "" for empty."""

    column: Strip
    role: Role
    codes: Integers
    values: list[str]


def find_dividers(layout: Layout) -> list[Divider]:
    found = (_divider(column) for column in sorted(layout.descriptions, key=lambda c: words.key(c.name)))
    return [divider for divider in found if divider]


def _divider(column: Strip) -> Divider | None:
    """None for a column that cannot divide, or must not be asked about: measurements, observers and most notes."""
    distinct = set(column.cells)
    if len(distinct) > max(_MOST_VALUES, len(column.cells) / 2):
        return None
    labels = {cell: label_of(cell) for cell in sorted(distinct, key=as_text, reverse=True)}
    spelt = {label: as_text(cell) if label else "" for cell, label in labels.items()}
    role = _role(column.heading, [value for value in spelt.values() if value])
    if role == "remark":
        labels = {cell: label if words.qualifies_a_count(label) else "" for cell, label in labels.items()}
    numbers = {label: n for n, label in enumerate(sorted(set(labels.values())))}
    if role is None or len({label.removesuffix("s") for label in numbers}) < 2:
        return None
    codes = np.array([numbers[labels[cell]] for cell in column.cells])
    return Divider(column, role, codes, [spelt.get(label, "") for label in numbers])


def _role(heading: str, values: list[str]) -> Role | None:
    if len(values) > 1 and all(words.key(value) in words.WAYS for value in values):
        return "method"
    if (
        words.is_bookkeeping(heading)
        or all(map(_PERSON.fullmatch, values))
        or all(map(_CLOCK.fullmatch, values))
    ):
        return None
    kinds = len(values) > 1 and 2 * sum(map(words.names_a_kind, values)) > len(values)
    if words.mentions(heading, words.REMARK):
        # Notes that are all labels, as "chicks only" on row after row is, are a column like any other.
        if len(values) > 2 or not all(map(words.qualifies_a_count, values)):
            return "remark"
        return "counted" if kinds else "unknown"
    if words.mentions(heading, words.METHOD):
        return "method"
    if kinds or (len(values) > 1 and words.mentions(heading, words.COUNTED)):
        return "counted"
    numeric = all(map(is_numeric, values))
    if numeric and (
        not 1 < len(values) <= _MOST_CODES or any(rough(v) % 1 for v in values) or words.hint(heading)
    ):
        return None
    if words.mentions(heading, words.EXTENT | words.CALENDAR):
        return "code"
    if words.mentions(heading, _CIRCUMSTANCES) or words.is_covariate(heading):
        return "circumstance"
    return "code" if numeric else "unknown"


class Observed(NamedTuple):
    """The counts above zero of one species, in order of series and year. ``series`` numbers the ``names``.

    A zero has no level, and a column such as Status changes with it for good reason.
    """

    names: list[str]
    series: Integers
    years: Integers
    logs: Floats
    rows: Integers


def observed(counts: Counts) -> Observed:
    tracks = list(counts)
    numbers = {name: n for n, name in enumerate(sorted({track.name for track in tracks}))}
    values = np.concatenate([counts[track] for track in tracks])
    series = np.repeat([numbers[track.name] for track in tracks], [len(track.years) for track in tracks])
    years = np.concatenate([track.years for track in tracks])
    rows = np.concatenate([track.rows for track in tracks])
    order = np.lexsort((values, years, series))
    order = order[values[order] > 0]
    return Observed(list(numbers), series[order], years[order], np.log(values[order]), rows[order])


class Changes:
    """How one column changes within the series ``names``. Each array of results has an entry for each of them.

    ``within_years`` says that the column tells apart the counts of one year, and ``repeated`` that each of its values
    stands beside two counts or more. ``in_periods`` says that the values follow each other, and do not alternate.
    """

    def __init__(self, divider: Divider, seen: Observed, changing: Flags, repeats: str | None) -> None:
        kept = changing[seen.series]
        self.divider, self.names = divider, [seen.names[n] for n in np.flatnonzero(changing)]
        series, years = np.cumsum(changing)[seen.series[kept]] - 1, seen.years[kept]
        logs, codes = seen.logs[kept], divider.codes[seen.rows[kept]]
        self._series, self._logs, self._codes = series, logs, codes
        sizes, dated = np.bincount(series), _numbered(series, years)
        self.within_years = (_distinct(series, _numbered(dated, codes)) == sizes) & (
            _distinct(series, dated) < sizes
        )
        valued = _numbered(series, codes)
        self.repeated = np.bincount(series, np.bincount(valued)[valued] == 1) == 0
        if repeats:
            first = np.unique(dated, return_index=True)[1]
            series, years = series[first], years[first]
            logs, codes = _one_for_each_year(first, logs, codes, repeats)
        order = np.lexsort((logs, codes, years, series))
        self._tested = series, _, _, codes = series[order], years[order], logs[order], codes[order]
        switches = np.bincount(series[1:], (np.diff(codes) != 0) & (np.diff(series) == 0), len(sizes))
        self.in_periods = (switches == _distinct(series, codes) - 1) & (switches > 0)
        self._stepping = (switches > 0) & (_distinct(series, codes) <= _MOST_TESTED)

    @property
    def has_periods(self) -> bool:
        """Whether the values run in periods, in nearly all the series."""
        return bool(self.in_periods.mean() >= 0.8 and (self.in_periods & self.repeated).mean() >= 0.5)

    def codes(self) -> list[Integers]:
        """The codes that each series has."""
        series, codes = np.divmod(
            np.unique(self._series * len(self.divider.values) + self._codes), len(self.divider.values)
        )
        return np.split(codes, np.flatnonzero(np.diff(series)) + 1)

    def levels(self, index: int) -> dict[int, float]:
        """The typical count of one series under each value, by its code."""
        own = slice(*np.searchsorted(self._series, [index, index + 1]))
        logs, codes = self._logs[own], self._codes[own]
        return {int(code): float(np.exp(np.median(logs[codes == code]))) for code in np.unique(codes)}

    @cached_property
    def steps(self) -> Steps:
        found = Steps(np.ones(len(self.names)), np.ones(len(self.names)))
        if self._stepping.any():
            found.size[self._stepping], found.chance[self._stepping] = own_steps(*self._with_switches())
        return found

    def shared_step(self) -> Steps | None:
        """None unless several series share a few values."""
        if self._stepping.sum() < 2 or len(np.unique(self._tested[3])) > _MOST_TESTED:
            return None
        return shared_step(*self._with_switches())

    def _with_switches(self) -> tuple[Integers, Integers, Floats, Integers]:
        series, years, logs, codes = self._tested
        kept = self._stepping[series]
        return np.cumsum(self._stepping)[series[kept]] - 1, years[kept], logs[kept], codes[kept]


def find_changes(divider: Divider, seen: Observed, repeats: str | None) -> Changes | None:
    """None if the column changes within no series. ``repeats`` is the rule that combines the counts of one year."""
    if not len(seen.series):
        return None
    values, sizes = _distinct(seen.series, divider.codes[seen.rows]), np.bincount(seen.series)
    changing = (values > 1) & (values <= _MOST_VALUES)
    if divider.role not in ("counted", "method"):
        changing &= 2 * values <= sizes
    return Changes(divider, seen, changing, repeats) if changing.any() else None


def _numbered(first: Integers, second: Integers) -> Integers:
    """A number from 0 for each pair of values."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def _distinct(series: Integers, values: Integers) -> Integers:
    """How many different values each series has."""
    span = values.max() + 1
    return np.bincount(np.unique(series * span + values) // span)


def _one_for_each_year(first: Integers, logs: Floats, codes: Integers, rule: str) -> tuple[Floats, Integers]:
    """Counts that are to be combined are tested so, each year under the whole set of its values."""
    combined = (np.maximum if rule == "max" else np.add).reduceat(np.exp(logs), first)
    if rule == "mean":
        combined /= np.diff(first, append=len(logs))
    sets = [frozenset(own.tolist()) for own in np.split(codes, first[1:])]
    numbers = {own: n for n, own in enumerate(sorted(set(sets), key=sorted))}
    return np.log(combined), np.array([numbers[own] for own in sets])
