"""Tables whose years run across, with one column or several for each year."""

import re
from collections import defaultdict
from functools import partial

from jara_core.base.messages import Message
from jara_core.reading import words
from jara_core.reading.cells import Strip
from jara_core.reading.columns import Measure, is_text
from jara_core.reading.labels import Labels
from jara_core.reading.report import quoted
from jara_core.reading.tables import find_column, named_columns
from jara_core.reading.tracks import JOINT, Track, TrackFinder, is_description
from jara_core.reading.years import read_years, year_and_part


class YearsAcross(TrackFinder):
    def tracks(self, columns: list[Strip]) -> list[Track]:
        settings, report = self.settings, self.report
        parts = _parts_of_years(columns)
        dated = [column for part in parts.values() for column in part.values()]
        others = [column for column in columns if column not in dated]
        self._check_headings(sorted(dated, key=lambda column: column.number), others)
        labels = self.find_labels(others, None)
        if len(parts) > 1:
            return self._in_parts(parts, labels)
        self.used.update(dated)
        dates = _row_of_years(dated, [(year_and_part(column.heading) or "?")[0] for column in dated])
        years = read_years(dates, settings.season_year, report)
        cells = list(zip(*(column.cells for column in dated), strict=True))
        rows = {
            n: (species, Strip(name, dated[0].positions[n], cells[n], dates.positions, across=True))
            for n, species, name in self._named_rows(labels, dated)
        }
        if labels.species:
            if settings.effort not in ((), ("none",)):
                raise report.refusal(
                    Message(
                        "{@effort} needs a value for each count. List the counts with a row for each site and year."
                    )
                )
            self.describe("across", "a column for each year", labels, [])
            return [
                Track(
                    species,
                    row.name,
                    years,
                    dates,
                    Measure(row),
                    [n] * len(years),
                    self.unnamed(labels, [n]),
                )
                for n, (species, row) in rows.items()
            ]
        strips = {rows[n][1]: n for n in sorted(rows)}
        self.ignored_rows = [name for name in settings.ignore if find_column([*strips], name)]
        dropped = [row for name in self.ignored_rows for row in find_column([*strips], name)]
        kept = self.without_effort([row for row in strips if row not in dropped])
        chosen = named_columns(kept, settings.columns, "columns", report)
        measures = self.find_measures(self.without_offers(kept, chosen), chosen, False, kept)
        self.unread_rows = [row.name for row in strips if row not in self.used]
        self.describe("across", "a column for each year", labels, measures)
        numbered = {row.number: n for row, n in strips.items()}
        return [
            Track(
                "", measure.counts.name, years, dates, measure, [numbered[measure.counts.number]] * len(years)
            )
            for measure in measures
        ]

    def _named_rows(self, labels: Labels, dated: list[Strip]) -> list[tuple[int, str, str]]:
        """Each row with its species and its name. Rows of one species that have no names are a series each."""
        named, settings = [], self.settings
        for (species, site), group in self.groups(labels, len(dated[0].cells)).items():
            differ = len({tuple(column.cells[n] for column in dated) for n in group}) == len(group) > 1
            apart = species and differ and not (labels.sites or settings.site_columns or settings.repeats)
            named += [
                (n, species, f"Row {dated[0].positions[n]}" if apart else site or species) for n in group
            ]
            if apart:
                self.report.note(
                    "unnamed-rows",
                    "Where a species has several rows without names, each is a series of its own.",
                    Message("If they are repeated counts of one population, give {@repeats}."),
                )
        return named

    def _in_parts(self, parts: dict[str, dict[str, Strip]], labels: Labels) -> list[Track]:
        """Each year has several columns, such as N and SE, which are told apart as those of a long table are."""
        settings, report = self.settings, self.report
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
        others = self.without_effort(stacked)
        free = [strip for strip in others if not is_description(strip)]
        chosen = named_columns(free, settings.columns, "columns", report)
        measures = self.find_measures(self.without_offers(free, chosen), chosen, True, others)
        self.used.update([c for strip in stacked if strip in self.used for c in columns[strip.number]])
        self.used -= set(stacked)
        self.describe("across", "several columns for each year", labels, measures)
        dates = _row_of_years(first, listed)
        years = read_years(dates, settings.season_year, report)

        def row_of(strip: Strip, n: int) -> Strip:
            places = [column.number for column in columns[strip.number]]
            return Strip(
                strip.heading, first[0].positions[n], strip.cells[n * width : (n + 1) * width], places, True
            )

        tracks = []
        for n, species, name in self._named_rows(labels, first):
            site, fault = name or f"Row {first[0].positions[n]}", self.unnamed(labels, [n])
            for m in measures:
                own = m.cut(partial(row_of, n=n))
                series = f"{site}{JOINT}{m.counts.name}" if len(measures) > 1 else site
                tracks.append(Track(species, series, years, dates, own, [n] * width, fault))
        return tracks

    def _check_headings(self, dated: list[Strip], others: list[Strip]) -> None:
        if not dated:
            raise self.report.refusal(Message("no column of a year is left to read. Check {@ignore}."))
        bare = [c for c in others if not c.heading and c.number > dated[0].number and not is_text(c)]
        if len(bare) >= len(dated) > 1:
            raise self.report.refusal(
                f"each year has several columns, as {quoted(dated[0].heading)} has in columns {dated[0].number} "
                f"and {bare[0].number}. Delete all but one for each year, or list the counts with a row for "
                "each site and year, where their errors may stand beside them."
            )
        for column in others:
            among = dated[0].number < column.number < dated[-1].number and not is_text(column)
            worded = re.fullmatch(r"\D*[^\W\d]{3}\D*", column.heading) and not words.hint(column.heading)
            # A mistyped year stands next to the others, and not among the columns of names.
            beside = not any(
                column.number < other.number < dated[0].number and is_text(other) for other in others
            )
            if (among and not worded) or (re.search(r"\d{3}", column.heading) and beside):
                raise self.report.question(
                    f"the heading of column {column.number}, {quoted(column.heading)}, is not a year like the "
                    "others. Correct it, or leave the column out.",
                    "ignore",
                    {f"leave out {column.name}": [*self.settings.ignore, column.name]},
                )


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
