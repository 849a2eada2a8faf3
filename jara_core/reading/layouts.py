"""A table of any layout -> tracks: the unread cells of each series, with their years."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.messages import Message, mention
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Grid, Strip, as_text, interval_ends, is_missing, is_numeric, rough
from jara_core.reading.columns import Measure, could_be_species, find_measures, is_text, same_name
from jara_core.reading.labels import Labels, find_labels, row_names, unnamed_row
from jara_core.reading.report import Report, quoted, quoted_list
from jara_core.reading.rows import chosen_rows, with_absences
from jara_core.reading.tables import Table, cut_table, find_column, named_columns
from jara_core.reading.years import is_calendar_year, read_years, refuse_unreadable, year_and_part

JOINT = " / "
_DESCRIBING = words.NOTE | words.REMARK | words.OBSERVER | words.METHOD | words.COUNTED | words.CONDITIONS
_LIMIT_SIGNS = frozenset(("<", ">", "<=", ">=", "≤", "≥", "+"))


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
    """

    tracks: list[Track]
    separator: str | None = None
    ours: bool = False
    unread: list[str] = field(default_factory=list)
    marks: list[str] | None = None
    statements: list[Strip] = field(default_factory=list)
    descriptions: list[Strip] = field(default_factory=list)
    labels: Labels = field(default_factory=lambda: Labels([], []))


def read_layout(grid: Grid, settings: ReadSettings, report: Report, errors: bool = False) -> Layout:
    """``errors`` says that this is a table of standard errors, all of whose numbers are of one kind."""
    table = cut_table(grid, settings, report)
    table, apart = chosen_rows(table, settings, report, errors)
    ignored = [column for name in settings.ignore for column in _ignorable(table, name)]
    columns = [column for column in table.columns if column is not table.years and column not in ignored]
    reader = _Reader(settings, report, errors or grid.ours, apart)
    if table.years is None:
        tracks = reader.across(columns)
    else:
        if not errors and not grid.ours:
            kept = [column for name in settings.columns for column in find_column(columns, name)]
            columns = [end for column in columns for end in ([column] if column in kept else _ends(column))]
        tracks = reader.down(table.years, columns, table.headed, grid.ours)
    used = {strip.number for strip in reader.used if not strip.across}
    unread = [column for column in table.columns if column is not table.years and column.number not in used]
    names = [column.name for column in unread] + reader.unread_rows
    said = [c for c in unread if c not in ignored and words.key(c.heading) in words.STATEMENTS]
    if stating := [column.name for column in said]:
        report.note(
            "statements", Message("Not read, unless a {@pattern} is given: {}.", quoted_list(stating))
        )
    if others := [name for name in names if name not in stating]:
        report.note("columns-ignored", f"Not read: {quoted_list(others, 12)}.")
    places = [c for c in unread if c not in ignored and words.means(c.heading, words.SITE) and is_text(c)]
    if (
        (differing := [c.name for c in places if len(set(c.cells)) > 1])
        and not (errors or settings.site_columns)
        and len({track.name for track in tracks}) == 1
    ):
        message = Message(
            "All rows are read as one series, although their names in {} differ.", quoted(differing[0])
        )
        report.note(
            "names-differ", message + Message(" {} keeps them apart.", mention("site_columns", differing[0]))
        )
    if effort := [c.name for c in unread if c not in ignored and words.mentions(c.heading, words.EFFORT)]:
        report.warn("effort-unused", f"The counts are not corrected for {quoted_list(effort)}.")
    if signs := [c.name for c in unread if c not in ignored and not _LIMIT_SIGNS.isdisjoint(c.cells)]:
        report.warn(
            "limits-unused",
            f"{quoted_list(signs)} marks some counts as only limits, but all are read as exact. Put a best "
            "estimate in their place, or empty them.",
        )
    if settings.uncertainty is None and not errors and not any(track.measure.errors for track in tracks):
        _warn_of_unread_errors([column for column in unread if column not in ignored], report)
    known = {same_name(name) for track in tracks for name in (track.name, *track.name.split(JOINT))}
    unknown = [n for n in settings.ignore if not _ignorable(table, n) and same_name(n) not in known]
    if unknown := [name for name in unknown if not errors and name not in reader.ignored_rows]:
        raise report.refusal(
            Message("{@ignore} names {}, but no column or site is called that.", quoted_list(unknown))
        )
    descriptions = [column for column in unread if column not in ignored and column not in said]
    return Layout(tracks, grid.separator, grid.ours, names, None, said, descriptions, reader.labels)


def _warn_of_unread_errors(unread: list[Strip], report: Report) -> None:
    """Errors that no heading ties to any counts. Those that belong to other, unread counts are no loss."""
    others = {words.key(column.heading) for column in unread}
    kinds = ("se", "log-se", "cv", "cv-percent", "half-width", "half-width-percent")
    if lost := [
        column.name
        for column in unread
        if (found := words.hint(column.heading)) and found.kind in kinds and found.stem not in others
        if any(map(is_numeric, column.cells)) and not is_text(column)
    ]:
        report.warn(
            "errors-unread",
            Message(
                "The counts are read without errors. If {} holds theirs, give {}.",
                quoted(lost[0]),
                mention("uncertainty_columns", lost[0]),
            ),
        )


def _ends(column: Strip) -> list[Strip]:
    """A column such as 95% CI, with both bounds in each cell, as two columns. Any other stays as it is."""
    found = words.hint(column.heading)
    if not words.mentions(column.heading, words.INTERVAL) or (found and found.kind != "half-width"):
        return [column]
    pairs = [("", "") if is_missing(cell) else interval_ends(cell) for cell in column.cells]
    if len(ends := [pair for pair in pairs if pair]) < len(pairs) or set(ends) == {("", "")}:
        return [column]
    return [
        replace(column, heading=f"{column.heading} {side}", cells=cells)
        for side, cells in zip(("lower", "upper"), zip(*ends, strict=True), strict=True)
    ]


def _ignorable(table: Table, name: str) -> list[Strip]:
    """A number is first the name of a site, and only then the position of a column."""
    found = find_column(table.columns, name)
    if found and name.isdigit() and found[0].name != name:
        sites = [
            c for c in table.columns if not c.heading or words.means(c.heading, words.SITE | words.IDENTIFIER)
        ]
        if any(name in map(as_text, column.cells) for column in sites[:1]):
            return []
    return found


def _numbers_the_rows(column: Strip, first: bool) -> bool:
    heading = words.key(column.heading)
    if heading not in ("", "x", "1", "#", "row", "rows", "no", "nr", "id", "index", "obs") or not first:
        return False
    values = np.array([rough(cell) for cell in column.cells])
    if heading in ("", "x", "id"):
        return bool((values % 1 == 0).all()) and len(set(values)) == len(values)
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _is_description(column: Strip) -> bool:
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
    return is_text(column) or (words.mentions(heading, _DESCRIBING) and _is_empty(column))


def _is_empty(column: Strip) -> bool:
    return all(map(is_missing, column.cells))


class _Reader:
    def __init__(self, settings: ReadSettings, report: Report, plain: bool, apart: list[Strip]) -> None:
        self._settings, self._report, self._plain, self._apart = settings, report, plain, apart
        self.labels = Labels([], [])
        self.used: set[Strip] = set()
        self.unread_rows: list[str] = []
        self.ignored_rows: list[str] = []

    def down(self, dates: Strip, columns: list[Strip], headed: bool, ours: bool) -> list[Track]:
        """Wide and long tables, in which the years run down a column."""
        settings, report = self._settings, self._report
        years = read_years(dates, settings.season_year, report)
        chosen = named_columns(columns, settings.columns, "columns", report)
        stated = named_columns(columns, settings.uncertainty_columns, "uncertainty_columns", report)
        free = [column for column in columns if column not in chosen and column not in stated]
        if ours:
            labels, free, chosen = Labels([], []), [], chosen or free
        else:
            free = [c for c in free if not _numbers_the_rows(c, c is columns[0] and c.number < dates.number)]
            labels = self._labels(free, years.tolist())
        if not labels.species or self._plain:
            refuse_unreadable(years, dates, report)
        if not headed and _is_trim(dates, years, columns, labels, settings):
            labels, free, chosen = Labels([], [columns[0]]), [], chosen or [columns[1]]
        if not labels.sites and not labels.species and len(set(years)) < len(years):
            self._ask_for_sites(free, years)
        others = [c for c in free if c not in (*labels.species, *labels.sites)]
        free = [c for c in others if not _is_description(c)]
        long = bool(labels.sites) or settings.layout == "long" or (bool(labels.species) and _has_count(free))
        if long or _has_count([c for c in free if not _is_empty(c)]):
            free = [column for column in free if not _is_empty(column)] or free
        headings = settings.species_column == "headings" or (
            bool(labels.sites)
            and not (labels.species or chosen or self._plain or settings.species_column)
            and could_be_species(free)
        )
        if headings:
            self._settings = settings.model_copy(update={"species_column": "headings"})
        measures = self._measures(sorted([*free, *chosen, *stated], key=lambda c: c.number), chosen, long)
        if not self._plain:
            unread = [column for column in others if column not in self.used]
            measures, presence = with_absences(measures, unread, settings, report)
            self.used.update(presence)
        self._describe(
            "long" if long else "wide", f"years in {quoted(dates.name)}", labels, measures, headings
        )
        return self._tracks(dates, years, labels, measures, headings)

    def _labels(self, columns: list[Strip], years: list[int] | None) -> Labels:
        found = find_labels(columns, years, self._settings, self._report)
        apart = [column for column in self._apart if column not in (*found.species, *found.sites)]
        return replace(found, sites=found.sites + apart, guessed=found.guessed and not self._apart)

    def _ask_for_sites(self, columns: list[Strip], years: Integers) -> None:
        """The years repeat, perhaps because numbers under an unfamiliar heading name the sites."""
        layout = self._settings.layout
        if self._plain or self._settings.site_columns or layout == "wide" or len(columns) < 2:
            return
        likely = [
            column
            for column in columns
            if not _is_description(column)
            and 2 * len(set(column.cells)) <= len(years) == len(set(zip(column.cells, years, strict=True)))
        ]
        if likely or layout == "long":
            choices = {f"the sites are in {column.name}": [column.name] for column in likely or columns}
            message = "the years repeat, and it is not clear whether a column names the sites."
            raise self._report.question(message, "site_columns", choices | {"no column does": ["none"]})

    def _tracks(
        self, dates: Strip, years: Integers, labels: Labels, measures: list[Measure], headings: bool
    ) -> list[Track]:
        """``headings`` says that each column of counts is a species."""
        tracks = []
        for (species, site), rows in self._groups(labels, len(years)).items():
            fault, own_years, own_dates = self._unnamed(labels, rows), years[rows], dates.take(rows)
            for measure in measures:
                column = measure.counts.name
                name = (
                    f"{site}{JOINT}{column}"
                    if site and len(measures) > 1 and not headings
                    else site or column
                )
                part = measure if len(rows) == len(years) else _rows_of(measure, rows)
                tracks.append(
                    Track(column if headings else species, name, own_years, own_dates, part, rows, fault)
                )
        return tracks

    def _unnamed(self, labels: Labels, rows: list[int]) -> str:
        return (
            unnamed_row(labels.sites[0], rows) if labels.sites and labels.sites[0] not in self._apart else ""
        )

    def across(self, columns: list[Strip]) -> list[Track]:
        """Tables with a column for each year."""
        settings, report = self._settings, self._report
        parts = _parts_of_years(columns)
        dated = [column for part in parts.values() for column in part.values()]
        others = [column for column in columns if column not in dated]
        self._check_headings(sorted(dated, key=lambda column: column.number), others)
        labels = self._labels(others, None)
        if len(parts) > 1:
            return self._across_in_parts(parts, labels)
        self.used.update(dated)
        dates = _row_of_years(dated, [(year_and_part(column.heading) or "?")[0] for column in dated])
        years = read_years(dates, settings.season_year, report)
        cells = list(zip(*(column.cells for column in dated), strict=True))
        rows = {
            n: (species, Strip(name, dated[0].positions[n], cells[n], dates.positions, across=True))
            for n, species, name in self._named_rows(labels, dated)
        }
        if labels.species:
            self._describe("across", "a column for each year", labels, [])
            return [
                Track(
                    species,
                    row.name,
                    years,
                    dates,
                    Measure(row),
                    [n] * len(years),
                    self._unnamed(labels, [n]),
                )
                for n, (species, row) in rows.items()
            ]
        strips = {rows[n][1]: n for n in sorted(rows)}
        self.ignored_rows = [name for name in settings.ignore if find_column([*strips], name)]
        dropped = [row for name in self.ignored_rows for row in find_column([*strips], name)]
        kept = [row for row in strips if row not in dropped]
        measures = self._measures(kept, named_columns(kept, settings.columns, "columns", report), long=False)
        self.unread_rows = [row.name for row in strips if row not in self.used]
        self._describe("across", "a column for each year", labels, measures)
        numbered = {row.number: n for row, n in strips.items()}
        return [
            Track(
                "", measure.counts.name, years, dates, measure, [numbered[measure.counts.number]] * len(years)
            )
            for measure in measures
        ]

    def _named_rows(self, labels: Labels, dated: list[Strip]) -> list[tuple[int, str, str]]:
        """Each row with its species and its name. Rows of one species that have no names are a series each."""
        named, settings = [], self._settings
        for (species, site), group in self._groups(labels, len(dated[0].cells)).items():
            differ = len({tuple(column.cells[n] for column in dated) for n in group}) == len(group) > 1
            apart = species and differ and not (labels.sites or settings.site_columns or settings.repeats)
            named += [
                (n, species, f"Row {dated[0].positions[n]}" if apart else site or species) for n in group
            ]
            if apart:
                self._report.note(
                    "unnamed-rows",
                    Message(
                        "Where a species has several rows without names, each is a series of its own. If they are "
                        "repeated counts of one population, give {@repeats}."
                    ),
                )
        return named

    def _across_in_parts(self, parts: dict[str, dict[str, Strip]], labels: Labels) -> list[Track]:
        """Each year has several columns, such as N and SE, which are told apart as those of a long table are."""
        settings, report = self._settings, self._report
        listed = [*max(parts.values(), key=len)]
        if short := [name for name, part in parts.items() if part.keys() != set(listed)]:
            raise report.refusal(
                f"only some years have a column {quoted(short[0] or 'of counts')}. Give every year the same "
                "columns, or list the counts with a row for each site and year."
            )
        first = [next(iter(parts.values()))[year] for year in listed]
        height, width = len(first[0].cells), len(listed)
        stacked = [
            Strip(
                name or "Count", number, [part[year].cells[n] for n in range(height) for year in listed], []
            )
            for number, (name, part) in enumerate(parts.items(), 1)
        ]
        columns = {
            strip.number: [part[year] for year in listed]
            for strip, part in zip(stacked, parts.values(), strict=True)
        }
        free = [strip for strip in stacked if not _is_description(strip)]
        measures = self._measures(free, named_columns(free, settings.columns, "columns", report), long=True)
        self.used -= set(stacked)
        self.used.update(
            c for m in measures for strip in (m.counts, *m.errors) for c in columns[strip.number]
        )
        self._describe("across", "several columns for each year", labels, measures)
        dates = _row_of_years(first, listed)
        years = read_years(dates, settings.season_year, report)

        def row_of(strip: Strip, n: int) -> Strip:
            places = [column.number for column in columns[strip.number]]
            return Strip(
                strip.heading, first[0].positions[n], strip.cells[n * width : (n + 1) * width], places, True
            )

        return [
            Track(
                species,
                JOINT.join([name or f"Row {first[0].positions[n]}", *[m.counts.name] * (len(measures) > 1)]),
                years,
                dates,
                Measure(row_of(m.counts, n), m.kind, tuple(row_of(strip, n) for strip in m.errors)),
                [n] * width,
                self._unnamed(labels, [n]),
            )
            for n, species, name in self._named_rows(labels, first)
            for m in measures
        ]

    def _check_headings(self, dated: list[Strip], others: list[Strip]) -> None:
        if not dated:
            raise self._report.refusal(Message("no column of a year is left to read. Check {@ignore}."))
        bare = [c for c in others if not c.heading and c.number > dated[0].number and not is_text(c)]
        if len(bare) >= len(dated) > 1:
            raise self._report.refusal(
                f"each year has several columns, as {quoted(dated[0].heading)} has in columns {dated[0].number} "
                f"and {bare[0].number}. Delete all but one for each year, or list the counts with a row for "
                "each site and year, where their errors may stand beside them."
            )
        for column in others:
            among = dated[0].number < column.number < dated[-1].number and not is_text(column)
            worded = re.fullmatch(r"\D*[^\W\d]{3}\D*", column.heading) and not words.hint(column.heading)
            if (among and not worded) or re.search(r"\d{3}", column.heading):
                raise self._report.question(
                    f"the heading of column {column.number}, {quoted(column.heading)}, is not a year like the "
                    "others. Correct it, or leave the column out.",
                    "ignore",
                    {f"leave out {column.name}": [*self._settings.ignore, column.name]},
                )

    def _measures(self, columns: list[Strip], chosen: list[Strip], long: bool) -> list[Measure]:
        if self._plain and not self._settings.uncertainty_columns:
            errors = [column for column in columns if words.hint(column.heading)] if long else []
            measures = [Measure(column) for column in chosen or errors or columns]
        else:
            measures = find_measures(columns, chosen, long, self._settings, self._report)
        if not measures:
            raise self._report.refusal(
                Message("no column of numbers stands beside the years. Add one, or check {@ignore}.")
            )
        self.used.update(strip for measure in measures for strip in (measure.counts, *measure.errors))
        return measures

    def _groups(self, labels: Labels, height: int) -> dict[tuple[str, str], list[int]]:
        self.labels = labels
        self.used.update(labels.species, labels.sites)
        if labels.species and (fault := unnamed_row(labels.species[0], range(height))):
            raise self._report.refusal(fault)
        species = row_names(labels.species, " ", self._report) if labels.species else [""] * height
        sites = row_names(labels.sites, JOINT, self._report) if labels.sites else [""] * height
        groups = defaultdict(list)
        for row, names in enumerate(zip(species, sites, strict=True)):
            groups[names].append(row)
        return groups

    def _describe(
        self, layout: str, years: str, labels: Labels, measures: list[Measure], headings: bool = False
    ) -> None:
        parts = [years] + [
            f"{role} in {quoted_list(column.name for column in columns)}"
            for role, columns in (
                ("species", labels.species),
                ("sites", labels.sites),
                (
                    "a species each" if headings else "values",
                    [measure.counts for measure in measures if measure.kind != "range"],
                ),
            )
            if columns
        ]
        self._report.note("layout", f"Read in the {layout} layout: {'; '.join(parts)}.")


def _parts_of_years(columns: list[Strip]) -> dict[str, dict[str, Strip]]:
    """The columns that years head, by any words that follow the year in several of them."""
    parts: dict[str, dict[str, Strip]] = defaultdict(dict)
    for column in columns:
        if found := year_and_part(column.heading):
            # A year that comes twice is a repeated count, and both its columns are kept.
            year = found[0] if found[0] not in parts[found[1]] else f"{found[0]}{' ' * column.number}"
            parts[found[1]][year] = column
    return {name: part for name, part in parts.items() if len(part) > 1 or not name}


def _row_of_years(columns: list[Strip], years: list[str]) -> Strip:
    cells = [year.strip() for year in years]
    return Strip("", columns[0].positions[0] - 1, cells, [column.number for column in columns], across=True)


def _has_count(columns: list[Strip]) -> bool:
    return sum(words.mentions(c.heading, words.COUNT) and not words.hint(c.heading) for c in columns) == 1


def _is_trim(
    dates: Strip, years: Integers, columns: list[Strip], labels: Labels, settings: ReadSettings
) -> bool:
    """TRIM's files have no headings: site, year and count, then weights and covariates."""
    if settings.layout == "wide" or settings.site_columns or labels.species or len(columns) < 2:
        return False
    return dates.number == 2 and columns[0].number == 1 and len(set(columns[0].cells)) < len(years)


def _rows_of(measure: Measure, rows: list[int]) -> Measure:
    errors = tuple(column.take(rows) for column in measure.errors)
    return replace(measure, counts=measure.counts.take(rows), errors=errors)
