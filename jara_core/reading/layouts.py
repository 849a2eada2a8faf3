"""A table of any layout -> tracks: the unread cells of each series, with their years."""

from dataclasses import replace
from functools import partial

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.messages import Message, mention
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.absences import with_absences
from jara_core.reading.across import YearsAcross
from jara_core.reading.cells import (
    Grid,
    Strip,
    as_text,
    interval_ends,
    is_empty,
    is_missing,
    is_numeric,
    rough,
)
from jara_core.reading.columns import Measure, could_be_species, is_text, same_name
from jara_core.reading.labels import Labels
from jara_core.reading.report import Reporter, quoted, quoted_list, unread_columns
from jara_core.reading.rows import chosen_rows, emptied_species
from jara_core.reading.tables import Table, cut_table, find_column, named_columns
from jara_core.reading.tracks import JOINT, Layout, Track, TrackFinder, is_description
from jara_core.reading.years import read_years, refuse_unreadable

_LIMIT_SIGNS = frozenset(("<", ">", "<=", ">=", "≤", "≥", "+"))


def read_layout(grid: Grid, settings: ReadSettings, report: Reporter, errors: bool = False) -> Layout:
    """``errors`` says that this is a table of standard errors, all of whose numbers are of one kind."""
    whole = cut_table(grid, settings, report)
    table, apart = chosen_rows(whole, settings, report, errors)
    ignored = [column for name in settings.ignore for column in _ignorable(table, name)]
    columns = [column for column in table.columns if column is not table.years and column not in ignored]
    finder: TrackFinder
    if table.years is None:
        finder = YearsAcross(settings, report, errors or grid.ours, apart)
        tracks = finder.tracks(columns)
    else:
        if not errors and not grid.ours:
            kept = [column for name in settings.columns for column in find_column(columns, name)]
            columns = [end for column in columns for end in ([column] if column in kept else _ends(column))]
        finder = _YearsDown(settings, report, errors or grid.ours, apart)
        tracks = finder.tracks(table.years, columns, table.headed, grid.ours)
    used = {strip.number for strip in finder.used if not strip.across}
    unread = [column for column in table.columns if column is not table.years and column.number not in used]
    names = [column.name for column in unread] + finder.unread_rows
    passed_over = [column for column in unread if column not in ignored]
    statements = [column for column in passed_over if words.key(column.heading) in words.STATEMENTS]
    _note_unread(names, statements, report)
    if not errors and not settings.site_columns and len({track.name for track in tracks}) == 1:
        _note_differing_names(passed_over, report)
    _warn_of_limits(passed_over, report)
    if settings.uncertainty is None and not errors and not any(track.measure.errors for track in tracks):
        _warn_of_unread_errors(passed_over, report)
    if not errors:
        _check_ignored([n for n in settings.ignore if n not in finder.ignored_rows], table, tracks, report)
    return Layout(
        tracks,
        grid.separator,
        grid.ours,
        unread=names,
        statements=statements,
        descriptions=[column for column in passed_over if column not in statements],
        labels=finder.labels,
        emptied=emptied_species(whole, table, finder.labels.species, settings),
    )


def _note_unread(names: list[str], statements: list[Strip], report: Reporter) -> None:
    if stating := [column.name for column in statements]:
        report.note(
            "statements", Message("Not read, unless a {@pattern} is given: {}.", quoted_list(stating))
        )
    if others := [name for name in names if name not in stating]:
        report.note("columns-ignored", *unread_columns(others))


def _note_differing_names(unread: list[Strip], report: Reporter) -> None:
    places = [c for c in unread if words.means(c.heading, words.SITE) and is_text(c)]
    if differing := [column.name for column in places if len(set(column.cells)) > 1]:
        report.note(
            "names-differ",
            f"All rows are read as one series, although their names in {quoted(differing[0])} differ.",
            Message("{} keeps them apart.", mention("site_columns", differing[0])),
        )


def _warn_of_limits(unread: list[Strip], report: Reporter) -> None:
    if signs := [column.name for column in unread if not _LIMIT_SIGNS.isdisjoint(column.cells)]:
        report.warn(
            "limits-unused",
            f"{quoted_list(signs)} marks some counts as only limits, but all are read as exact.",
            "Put a best estimate in their place, or empty them.",
        )


def _check_ignored(names: list[str], table: Table, tracks: list[Track], report: Reporter) -> None:
    known = {same_name(name) for track in tracks for name in (track.name, *track.name.split(JOINT))}
    if unknown := [name for name in names if not _ignorable(table, name) and same_name(name) not in known]:
        raise report.refusal(
            Message("{@ignore} names {}, but no column or site is called that.", quoted_list(unknown))
        )


def _warn_of_unread_errors(unread: list[Strip], report: Reporter) -> None:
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
            "The counts are read without errors.",
            Message("If {} holds theirs, give {}.", quoted(lost[0]), mention("uncertainty_columns", lost[0])),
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


class _YearsDown(TrackFinder):
    """Wide and long tables, in which the years run down a column."""

    def tracks(self, dates: Strip, columns: list[Strip], headed: bool, ours: bool) -> list[Track]:
        settings, report = self.settings, self.report
        years, columns = read_years(dates, settings.season_year, report), self.without_effort(columns)
        chosen = named_columns(columns, settings.columns, "columns", report)
        stated = named_columns(columns, settings.uncertainty_columns, "uncertainty_columns", report)
        free = [column for column in columns if column not in chosen and column not in stated]
        if ours:
            labels, free, chosen = Labels([], []), [], chosen or free
        else:
            free = [c for c in free if not _numbers_the_rows(c, c is columns[0] and c.number < dates.number)]
            labels = self.find_labels(free, years.tolist())
        if not labels.species or self.plain:
            refuse_unreadable(years, dates, report)
        if not headed and _is_trim(dates, years, columns, labels, settings):
            labels, free, chosen = Labels([], [columns[0]]), [], chosen or [columns[1]]
        if not labels.sites and not labels.species and len(set(years)) < len(years):
            self._ask_for_sites(free, years)
        others = [c for c in free if c not in (*labels.species, *labels.sites)]
        free = self.without_offers([c for c in others if not is_description(c)], chosen)
        long = bool(labels.sites) or settings.layout == "long" or (bool(labels.species) and _has_count(free))
        if long or _has_count([c for c in free if not is_empty(c)]):
            free = [column for column in free if not is_empty(column)] or free
        if labels.sites and _has_count(free):
            free = [column for column in free if not _describes_the_site(column, labels)]
        headings = settings.species_column == "headings" or (
            bool(labels.sites)
            and not (labels.species or chosen or self.plain or settings.species_column)
            and could_be_species(free)
        )
        if headings:
            self.settings = settings.model_copy(update={"species_column": "headings"})
        measures = self.find_measures(
            sorted([*free, *chosen, *stated], key=lambda c: c.number), chosen, long, others
        )
        if not self.plain:
            unread = [column for column in others if column not in self.used]
            measures, presence = with_absences(measures, unread, settings, report)
            self.used.update(presence)
        self.describe(
            "long" if long else "wide", f"years in {quoted(dates.name)}", labels, measures, headings
        )
        return self._by_site(dates, years, labels, measures, headings)

    def _ask_for_sites(self, columns: list[Strip], years: Integers) -> None:
        """The years repeat, perhaps because numbers under an unfamiliar heading name the sites."""
        layout = self.settings.layout
        if self.plain or self.settings.site_columns or layout == "wide" or len(columns) < 2:
            return
        likely = [
            column
            for column in columns
            if not is_description(column)
            and 2 * len(set(column.cells)) <= len(years) == len(set(zip(column.cells, years, strict=True)))
        ]
        if likely or layout == "long":
            choices = {f"the sites are in {column.name}": [column.name] for column in likely or columns}
            message = "the years repeat, and it is not clear whether a column names the sites."
            raise self.report.question(message, "site_columns", choices | {"no column does": ["none"]})

    def _by_site(
        self, dates: Strip, years: Integers, labels: Labels, measures: list[Measure], headings: bool
    ) -> list[Track]:
        """``headings`` says that each column of counts is a species."""
        tracks = []
        for (species, site), rows in self.groups(labels, len(years)).items():
            fault, own_years, own_dates = self.unnamed(labels, rows), years[rows], dates.take(rows)
            for measure in measures:
                column = measure.counts.name
                name = (
                    f"{site}{JOINT}{column}"
                    if site and len(measures) > 1 and not headings
                    else site or column
                )
                part = measure if len(rows) == len(years) else measure.cut(partial(Strip.take, indices=rows))
                tracks.append(
                    Track(column if headings else species, name, own_years, own_dates, part, rows, fault)
                )
        return tracks


def _has_count(columns: list[Strip]) -> bool:
    return sum(words.mentions(c.heading, words.COUNT) and not words.hint(c.heading) for c in columns) == 1


def _describes_the_site(column: Strip, labels: Labels) -> bool:
    """Beside a column of counts, a number that never changes within a site is its code, its region or the like."""
    if words.mentions(column.heading, words.COUNT) or words.hint(column.heading):
        return False
    names = [label.cells for label in (*labels.species, *labels.sites)]
    series = len(set(zip(*names, strict=True)))
    return 3 * series <= len(column.cells) and len(set(zip(*names, column.cells, strict=True))) == series


def _is_trim(
    dates: Strip, years: Integers, columns: list[Strip], labels: Labels, settings: ReadSettings
) -> bool:
    """TRIM's files have no headings: site, year and count, then weights and covariates."""
    if settings.layout == "wide" or settings.site_columns or labels.species or len(columns) < 2:
        return False
    return dates.number == 2 and columns[0].number == 1 and len(set(columns[0].cells)) < len(years)
