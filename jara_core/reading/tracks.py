"""Tracks: the unread cells of each series with their years, and what all layouts share in finding them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from jara_core.base.estimates import Integers
from jara_core.base.messages import Message
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Strip, is_empty, is_missing, is_numeric
from jara_core.reading.columns import Measure, find_measures, is_text
from jara_core.reading.effort import with_effort, with_offers, without_offers
from jara_core.reading.labels import Labels, find_labels, row_names, unnamed_row
from jara_core.reading.report import Reporter, quoted_list
from jara_core.reading.tables import named_columns
from jara_core.reading.years import is_calendar_year

_Item = TypeVar("_Item")
_Key = TypeVar("_Key")
JOINT = " / "
_CODED = words.DATE | {"desc", "description"}
_DESCRIBING = words.NOTE | words.REMARK | words.OBSERVER | words.METHOD | words.COUNTED | words.CONDITIONS


@dataclass(eq=False)
class Track:
    """One series as the file has it. A year may come more than once, and in any order.

    ``dates`` are the cells behind ``years``. ``rows`` has the table's row, from 0, for each of them.
    ``fault`` is a refusal that is held back until this track is read, so that it spares other species.
    """

    species: str
    name: str
    years: Integers
    dates: Strip
    measure: Measure
    rows: Sequence[int] = ()
    fault: str = ""


@dataclass
class Layout:
    """All the tracks of a table.

    ``unread`` are the headings that were left out. ``marks`` are the decimal marks that the whole table
    shows, once some species has needed them. ``statements`` are the columns of patterns and stated changes.
    ``descriptions`` are the other unread columns, which may yet divide the rows of a series.
    ``emptied`` are the species that the choice of rows has left without any.
    """

    tracks: list[Track]
    separator: str | None = None
    ours: bool = False
    unread: list[str] = field(default_factory=list)
    marks: list[str] | None = None
    statements: list[Strip] = field(default_factory=list)
    descriptions: list[Strip] = field(default_factory=list)
    labels: Labels = field(default_factory=lambda: Labels([], []))
    emptied: list[str] = field(default_factory=list)


def is_description(column: Strip) -> bool:
    """Whether a column is plainly neither counts nor their uncertainty."""
    heading, found = column.heading, words.hint(column.heading)
    if found and found.kind == "accuracy":
        return False
    if (
        words.means(heading, words.NOTE | words.REMARK | words.CALENDAR | words.IDENTIFIER)
        or words.words(heading)[-1:] == ("id",)
        or words.key(heading) in words.STATEMENTS
    ):
        return True
    if words.year_rank(heading) and all(is_missing(cell) or is_calendar_year(cell) for cell in column.cells):
        return True
    if words.means(heading, words.OBSERVER) and not all(is_missing(c) or is_numeric(c) for c in column.cells):
        return True
    # Dates, times and codes begin with digits, as mistyped counts do, so that only a heading tells them apart.
    coded = words.is_bookkeeping(heading) or words.mentions(heading, _CODED)
    if coded and not is_empty(column) and not any(map(is_numeric, column.cells)):
        return True
    return is_text(column) or (words.mentions(heading, _DESCRIBING) and is_empty(column))


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """The items under each key, both in their order of appearance."""
    groups: dict[_Key, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def by_name(tracks: Iterable[Track]) -> dict[str, list[Track]]:
    """The tracks of each series. One has several where the years run across and its name stands on several rows."""
    return grouped(tracks, lambda track: track.name)


class TrackFinder:
    """Keeps account of the columns that are used. ``plain`` says that all the numbers are of one kind.

    ``apart`` are the columns whose values the user has asked to keep apart, as sites are.
    """

    def __init__(self, settings: ReadSettings, report: Reporter, plain: bool, apart: list[Strip]) -> None:
        self.settings, self.report, self.plain, self.apart = settings, report, plain, apart
        self.labels = Labels([], [])
        self.used: set[Strip] = set()
        self.unread_rows: list[str] = []
        self.ignored_rows: list[str] = []
        self.effort: list[Strip] = []

    def without_effort(self, columns: list[Strip]) -> list[Strip]:
        """Set aside the columns that the user named as effort."""
        names = () if self.settings.effort == ("none",) else self.settings.effort
        self.effort = named_columns(columns, names, "effort", self.report)
        self.used.update(self.effort)
        return [column for column in columns if column not in self.effort]

    def without_offers(self, columns: list[Strip], chosen: list[Strip]) -> list[Strip]:
        return columns if self.plain or self.settings.effort == ("none",) else without_offers(columns, chosen)

    def find_labels(self, columns: list[Strip], years: list[int] | None) -> Labels:
        found = find_labels(columns, years, self.settings, self.report)
        apart = [column for column in self.apart if column not in (*found.species, *found.sites)]
        return replace(found, sites=found.sites + apart)

    def unnamed(self, labels: Labels, rows: list[int]) -> str:
        return (
            unnamed_row(labels.sites[0], rows) if labels.sites and labels.sites[0] not in self.apart else ""
        )

    def find_measures(
        self, columns: list[Strip], chosen: list[Strip], long: bool, beside: list[Strip]
    ) -> list[Measure]:
        """``beside`` are all the columns that could tell of the effort."""
        if self.plain and not self.settings.uncertainty_columns:
            errors = [column for column in columns if words.hint(column.heading)] if long else []
            measures = [Measure(column) for column in chosen or errors or columns]
        else:
            measures = find_measures(columns, chosen, long, self.settings, self.report)
        if not measures:
            raise self.report.refusal(
                Message("no column of numbers stands beside the years. Add one, or check {@ignore}.")
            )
        self.used.update(strip for measure in measures for strip in (measure.counts, *measure.errors))
        if self.effort:
            return with_effort(measures, self.effort, self.report)
        if self.plain or self.settings.effort:
            return measures
        return with_offers(measures, [column for column in beside if column not in self.used])

    def groups(self, labels: Labels, height: int) -> dict[tuple[str, str], list[int]]:
        self.labels = labels
        self.used.update(labels.species, labels.sites)
        if labels.species and (fault := unnamed_row(labels.species[0], range(height))):
            raise self.report.refusal(fault)
        species = row_names(labels.species, " ", self.report) if labels.species else [""] * height
        sites = row_names(labels.sites, JOINT, self.report) if labels.sites else [""] * height
        return grouped(range(height), lambda row: (species[row], sites[row]))

    def describe(
        self, layout: str, years: str, labels: Labels, measures: list[Measure], headings: bool = False
    ) -> None:
        values = [measure.counts for measure in measures if measure.kind != "range"]
        parts = [years] + [
            f"{role} in {quoted_list(column.name for column in columns)}"
            for role, columns in (
                ("species", labels.species),
                ("sites", labels.sites),
                ("values", [] if headings else values),
            )
            if columns
        ]
        if headings:
            parts.append(f"a species in each of {len(values)} columns")
        self.report.note("layout", f"Read in the {layout} layout: {'; '.join(parts)}.")
