"""A group's indicators, from the species of a batch or from a table of categories, with the reasons for doubt."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.formatting import json_rows, percent
from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import IndicatorSettings
from jara_core.indicators import red_list_index as red_list
from jara_core.indicators.abundance_index import abundance_index
from jara_core.indicators.members import GroupMember, SpeciesCourse
from jara_core.indicators.red_list_index import Standing
from jara_core.reading.categories import EXTINCT, POSSIBLY_EXTINCT, CategoryTable
from jara_core.reading.columns import same_name
from jara_core.reading.report import quoted_list
from jara_core.redlist.back_calculation import BACK_CALCULATION, Listed, listed_table, listed_years
from jara_core.version import __version__

NO_GROUP = "No group"
# A year is thin if it has fewer species than this, and under a fifth of those in the fullest year.
_FEW_SPECIES, _THIN = 10, 0.2


@dataclass(frozen=True, eq=False, repr=False)
class Indicators(Displayed):
    """The indicators of a group of species. ``indicator`` makes them. A table that does not apply is None.

    Attributes
    ----------
    red_list_index : DataFrame
        By ``year``, the ``value`` from 0 to 1 and its 95% interval, the index ``as_listed``, the number of ``species``
        in it, and how many of them were ``assessed`` for that year.
    abundance_index : DataFrame
        By ``year``, the ``value``, which starts at 1, its 95% interval, and the number of ``species`` behind it.
    red_list_index_by_group, abundance_index_by_group : DataFrame
        The same for each ``group``, if there are several.
    red_list_drivers, abundance_drivers : DataFrame
        Each species' ``contribution`` to the change in that index, from the most negative to the most positive.
    listings_by_year : DataFrame
        The back-calculated category of each species of a batch, with its probabilities.
    notices : tuple of Notice
        What was assumed, and any reason for doubt.
    """

    red_list_index: pd.DataFrame | None = None
    abundance_index: pd.DataFrame | None = None
    red_list_index_by_group: pd.DataFrame | None = None
    abundance_index_by_group: pd.DataFrame | None = None
    red_list_drivers: pd.DataFrame | None = None
    abundance_drivers: pd.DataFrame | None = None
    listings_by_year: pd.DataFrame | None = None
    notices: tuple[Notice, ...] = ()

    def __repr__(self) -> str:
        return f"<Indicators: {self.sentence}>"

    @property
    def sentence(self) -> str:
        """How each index has changed, in plain words."""
        return " ".join(filter(None, [self.red_list_sentence, self.abundance_sentence]))

    @property
    def red_list_sentence(self) -> str:
        if self.red_list_index is None:
            return ""
        first, last = self.red_list_index.iloc[0], self.red_list_index.iloc[-1]
        drawn = not np.isnan(last["lower"])
        words = f"The Red List Index of {last['species']:,.0f} species is {last['value']:.3f} in {last['year']:.0f}"
        if drawn:
            words += f" (95% interval {last['lower']:.3f} to {last['upper']:.3f})"
        if len(self.red_list_index) > 1:
            was = "is back-calculated as" if drawn else "was"
            words += f", and {was} {first['value']:.3f} in {first['year']:.0f}"
        if drawn:
            words += (
                f". With each listing taken as certain, it is {last['as_listed']:.3f} in {last['year']:.0f}"
            )
        return f"{words}."

    @property
    def abundance_sentence(self) -> str:
        if self.abundance_index is None:
            return ""
        years, last = self.abundance_index["year"], self.abundance_index.iloc[-1]
        value, lower, upper = (percent(100 * (last[name] - 1), 0) for name in ("value", "lower", "upper"))
        return (
            f"The abundance index changed by {value} from {years.iloc[0]} to {years.iloc[-1]} (95% interval {lower} to "
            f"{upper})."
        )

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        return {item.name: getattr(self, item.name) for item in fields(self) if item.name != "notices"}

    def to_dict(self) -> dict[str, Any]:
        """What ``jara indicator --json`` prints."""
        tables = {name: None if table is None else json_rows(table) for name, table in self._tables().items()}
        return tables | {"notices": [notice.to_dict() for notice in self.notices], "version": __version__}


def _named(groups: Sequence[str], names: Sequence[str]) -> tuple[list[str], list[Notice]]:
    """Each species' group, as it was first spelt. Where some have one, the others make a group of their own."""
    spellings: dict[str, str] = {}
    groups = [spellings.setdefault(same_name(group), group) for group in groups]
    without = [name for name, group in zip(names, groups, strict=True) if not group]
    if len(without) in (0, len(names)):
        return groups, []
    words = f"No group was given for {quoted_list(without)}, so they count as a group called '{NO_GROUP}'."
    return [group or NO_GROUP for group in groups], [Notice("group-missing", words, "warning")]


def _stacked(tables: Mapping[Any, pd.DataFrame]) -> pd.DataFrame | None:
    if len(tables) < 2:
        return None
    return pd.concat(tables, names=["group"]).reset_index(level=0).reset_index(drop=True)


def _within(years: np.ndarray, settings: IndicatorSettings) -> np.ndarray:
    return (years >= (settings.start_year or years.min())) & (years <= (settings.end_year or years.max()))


def _with_red_list(found: Indicators, standing: Standing, settings: IndicatorSettings) -> Indicators:
    weights = standing.weights(settings.possibly_extinct)
    if np.isnan(weights).all():
        return found
    tables = dict(red_list.index_tables(standing, weights))
    return replace(
        found,
        red_list_index=tables.pop(None),
        red_list_index_by_group=_stacked(tables),
        red_list_drivers=red_list.drivers(standing, weights),
    )


def _no_years(source: str, first: int, last: int) -> JaraError:
    return JaraError(
        Message(
            "{}: no index can be made for the years chosen. The data run from {} to {}, so change {@start_year} or "
            "{@end_year}.",
            source,
            first,
            last,
        )
    )


# --- From a table of categories.


def of_categories(table: CategoryTable, settings: IndicatorSettings) -> Indicators:
    groups, notices = _named(table.groups, table.names)
    # A category stands until the species is assessed again.
    own = table.categories != ""
    latest = np.maximum.accumulate(own * np.arange(len(table.years)), axis=1)
    standing = Standing(
        table.names, groups, table.years, np.take_along_axis(table.categories, latest, 1), own
    )
    if np.isnan(standing.weights()).all():
        raise table.report.refusal(
            "every category is DD or NE, and the index leaves those out. Add the others."
        )
    standing = standing.of_years(_within(table.years, settings))
    found = _with_red_list(Indicators(), standing, settings)
    if found.red_list_index is None:
        raise _no_years(table.report.source, *table.years[[0, -1]])
    return replace(found, notices=(*table.report.notices, *notices, *_category_cautions(standing, settings)))


def _category_cautions(standing: Standing, settings: IndicatorSettings) -> Iterator[Notice]:
    names, weights = np.array(standing.names), standing.weights(settings.possibly_extinct)
    used = np.asarray(~np.isnan(weights).all(0))
    standing, weights = standing.of_years(used), weights[:, used]
    counted, (first, last) = ~np.isnan(weights), standing.years[[0, -1]]
    yield Notice(
        "genuine-changes",
        "The index should move only when a species' real risk changes.",
        advice="If a category changed through better knowledge or new taxonomy, correct its earlier years in the "
        "table.",
    )
    if never := int((~counted.any(1)).sum()):
        words = f"The index leaves out {never:,} species that had no category but DD or NE in these years."
        yield Notice("species-left-out", words)
    if (held := (counted & ~standing.own).any(1)).any():
        yield Notice(
            "category-held",
            f"Some years have no category for {quoted_list(names[held], 5)}, so the latest earlier category still "
            "stands in them.",
            "warning",
            "To leave a species out of a year, write NE.",
        )
    if (partly := counted.any(1) & ~counted.all(1)).any():
        words = (
            f"The index holds {quoted_list(names[partly], 5)} in only some years, so it can move without any change "
            "of category."
        )
        if (always := counted.all(1)).any():
            steady = red_list.index_of(weights[always])
            words += (
                f" For the {always.sum():,} species that it holds in every year, it is {steady[0]:.3f} in {first} and "
                f"{steady[-1]:.3f} in {last}."
            )
        yield Notice("species-change", words, "warning")
    yield from _of_extinction(standing, settings)


def _of_extinction(standing: Standing, settings: IndicatorSettings) -> Iterator[Notice]:
    names, (first, last) = np.array(standing.names), standing.years[[0, -1]]
    if possibly := int(np.isin(standing.categories, POSSIBLY_EXTINCT).any(1).sum()):
        chosen, other = ("CR", "EX") if settings.possibly_extinct == "CR" else ("EX", "CR")
        yield Notice(
            "possibly-extinct",
            Message(
                "The {:,} possibly extinct species {} as {}. With {}, the index in {} would be {:.4f}.",
                possibly,
                "weighs" if possibly == 1 else "weigh",
                chosen,
                mention("possibly_extinct", other),
                last,
                red_list.index_of(standing.weights(other))[-1],
            ),
        )
    if (lost := np.isin(standing.categories[:, 0], EXTINCT)).any() and first < last:
        yield Notice(
            "extinct-at-start",
            f"The index includes {quoted_list(names[lost], 5)}, already extinct in {first}. Published indices often "
            "leave such species out.",
        )


# --- From the species of a batch.


def of_courses(
    source: str,
    members: Sequence[GroupMember],
    course_of: Callable[[str], SpeciesCourse],
    every: int,
    settings: IndicatorSettings,
    doubts: Iterable[Notice] = (),
) -> Indicators:
    """``every`` is the step between the years of the listings, and ``doubts`` are what the batch has to add."""
    groups, notices = _named([member.group for member in members], [member.name for member in members])
    members = [member._replace(group=group) for member, group in zip(members, groups, strict=True)]
    listings, spans, uncounted, ends = dict[GroupMember, list[Listed]](), {}, [], set[int]()
    vanished, returned = [], []
    for member in members:
        course = course_of(member.name)
        if course.none_since and course.none_since <= (settings.end_year or course.none_since):
            vanished.append(member.name)
        if any(
            (settings.start_year or year) <= year <= (settings.end_year or year) for year in course.absent
        ):
            returned.append(member.name)
        ends |= {course.start, course.end, *(item.year for item in course.listings)}
        if listed := course.listings:
            years = listed_years(listed[0].year, listed[-1].year, every)
            listings[member] = [item for item in listed if item.year in years]
        start = max(course.start, settings.start_year or course.start)
        if start < (end := min(course.end, settings.end_year or course.end)):
            spans[member] = (start, end)
        elif course.start == course.end:
            uncounted.append(member.name)
    found = _of_listings(listings, every, settings) if listings else Indicators()
    if spans:
        overall, by_group, drivers = abundance_index(spans, course_of)
        found = replace(
            found,
            abundance_index=overall,
            abundance_index_by_group=_stacked(by_group),
            abundance_drivers=drivers,
        )
    if not found.sentence:
        raise _no_years(source, min(ends), max(ends))
    if vanished and spans:
        words = (
            f"The counts of {quoted_list(vanished, 5)} end in zeros. An index of ratios cannot hold a fall to zero, "
            "so the abundance index leaves out those years, and understates the group's loss."
        )
        notices.append(Notice("species-vanished", words, "warning"))
    if returned and spans:
        words = (
            f"The counts of {quoted_list(returned, 5)} start with a run of zeros, or return from one. An index of "
            "ratios cannot hold a zero, so it uses only the change between the years in which they were seen."
        )
        notices.append(Notice("species-absent", words, "warning"))
    return replace(
        found, notices=(*doubts, *notices, *found.notices, *_course_cautions(found, members, uncounted))
    )


def _of_listings(
    listings: Mapping[GroupMember, list[Listed]], every: int, settings: IndicatorSettings
) -> Indicators:
    names = [member.name for member in listings]
    standing = red_list.standing_of(
        names, [member.group for member in listings], list(listings.values()), every
    )
    table = listed_table([item for own in listings.values() for item in own])
    table.insert(0, "name", [name for name, own in zip(names, listings.values(), strict=True) for _ in own])
    standing = standing.of_years(_within(standing.years, settings))
    notices = tuple(_of_extinction(standing, settings)) if len(standing.years) else ()
    return _with_red_list(Indicators(listings_by_year=table, notices=notices), standing, settings)


def _course_cautions(
    found: Indicators, members: Sequence[GroupMember], uncounted: list[str]
) -> Iterator[Notice]:
    if (listed := found.red_list_index) is not None and len(listed) > 1:
        if held := list(listed["year"][2 * listed["assessed"] < listed["species"]]):
            yield Notice(
                "mostly-held",
                f"In {joined(held, 5)}, most species have no listing of their own and keep that of another year. The "
                "Red List Index is then flatter than the real change may have been.",
                "warning",
            )
        yield Notice(
            "back-calculation",
            f"{BACK_CALCULATION} A species' listings begin after its first ten years of data. It keeps its first "
            "category in the years before them, and its last category in the years after them.",
        )
    if found.red_list_index is not None and len({member.species for member in members}) < len(members):
        yield Notice(
            "populations",
            "Each population was listed alone, and counts as a species in the Red List Index, so that is no index of "
            "the species' own risk. The abundance index first takes the mean of each species' populations.",
            "warning",
        )
    if uncounted:
        words = f"The abundance index leaves out {quoted_list(uncounted)}, for lack of yearly counts."
        yield Notice("species-uncounted", words)
    if (table := found.abundance_index) is None:
        return
    species = table["species"]
    if empty := list(table["year"][species == 0]):
        words = f"No species has data for the change to {joined(empty)}, so the abundance index is held level there."
        yield Notice("years-empty", words, "warning")
    if thin := list(table["year"][(species > 0) & (species < min(_FEW_SPECIES, _THIN * species.max()))]):
        yield Notice(
            "years-thin",
            f"Few species stand behind the abundance index in {joined(thin, 5)}, and whatever they did carries into "
            "all later years.",
            "warning",
            Message(
                "To leave such years out, give {@start_year} or {@end_year} when you make the indicators."
            ),
        )
