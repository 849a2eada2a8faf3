"""Find the columns that say whose count a row is: its species, and its site."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from jara_core.series import words
from jara_core.series.cells import Cell, Strip, as_text
from jara_core.series.numerals import is_date, is_failed_formula, is_missing, is_numeric
from jara_core.series.report import Report, quoted, quoted_list
from jara_core.series.tables import named_columns
from jara_core.settings.reading import ReadSettings

_ALMOST_A_NUMBER = re.compile(
    r"(?i)\W*+(?:c|ca|circa|approx|about|env|aprox|min|max|over|under|est|estimated|at least|up to)?\W*+\d"
)
_NO_NAME = re.compile(r"""(?i)["'“”„〃]+|ditto|idem|do\.|dito|#N/?[ADV]""")


@dataclass
class Labels:
    species: list[Strip]
    sites: list[Strip]


def is_text(column: Strip) -> bool:
    """Whether a column holds words, rather than numbers with some mistakes among them."""
    found = False
    for cell in dict.fromkeys(column.cells):
        if not isinstance(cell, str) or _ALMOST_A_NUMBER.match(cell) or is_date(cell):
            return False
        found = found or not (is_missing(cell) or is_failed_formula(cell))
    return found


def _is_worded(column: Strip) -> bool:
    cells = [cell for cell in column.cells[:500] if not is_missing(cell)]
    return sum(not is_numeric(cell) for cell in cells) > len(cells) / 2


def same_name(name: str) -> str:
    """A spelling under which names match despite letter case, underscores and commas, which part a flag's items."""
    return " ".join(name.casefold().replace("_", " ").replace(",", " ").split())


def find_labels(
    columns: list[Strip], years: Sequence[int] | None, settings: ReadSettings, report: Report
) -> Labels:
    """``years`` has the year of each row, or is None where each row is a whole series."""
    given = [] if settings.site_columns == ("none",) else settings.site_columns
    sites = named_columns(columns, given, "site_columns", report)
    species = _species([column for column in columns if column not in sites], settings, report)
    if not settings.site_columns and settings.layout != "wide":
        free = [column for column in columns if column not in species]
        sites = _sites(free, species, years)
    return Labels(species, sites)


def _species(columns: list[Strip], settings: ReadSettings, report: Report) -> list[Strip]:
    if settings.species_column is not None:
        given = [] if settings.species_column == "none" else [settings.species_column]
        return named_columns(columns, given, "species_column", report)
    headed = {
        words.key(column.heading): column for column in columns if not all(map(is_missing, column.cells))
    }
    vast = {"category", "time", "stratum"} <= headed.keys()
    for heading in (*words.SPECIES, *(["category"] if vast else [])):
        if heading in headed:
            epithet = heading == "species" and "genus" in headed
            return [headed["genus"], headed[heading]] if epithet else [headed[heading]]
    return []


def _distinct(*columns: Sequence[Cell | int]) -> int:
    return len(set(zip(*columns, strict=True)))


def _sites(columns: list[Strip], species: list[Strip], years: Sequence[int] | None) -> list[Strip]:
    """The likeliest site column, its sub-sites, and whatever else it takes to tell the rows apart."""
    if not columns:
        return []
    height = len(columns[0].cells)
    fixed: list[Sequence[Cell | int]] = [years or [0] * height, *(column.cells for column in species)]
    repeated = _distinct(*fixed) < height
    ranked = [
        column
        for vocabulary in (words.IDENTIFIER, words.SITE, words.SUBSITE, words.REGION)
        for column in columns
        if words.means(column.heading, vocabulary) and _could_be_sites(column, columns, years, repeated)
    ]
    if years is None:
        # Where each row is a series, a name serves better than its serial number.
        ranked.sort(key=lambda column: not species and not _is_worded(column))
    chosen = _telling_apart(ranked, fixed)
    if not any(len(set(column.cells)) > 1 for column in chosen) and (
        repeated or (years is None and not species)
    ):
        worded = [
            c for c in columns if c not in ranked and _is_worded(c) and not _describes_the_count(c, years)
        ]
        telling = [
            column
            for column in worded
            if years is None or len(set(column.cells)) < height == _distinct(*fixed, column.cells)
        ]
        return telling[:1] or chosen
    return chosen


def _telling_apart(ranked: list[Strip], fixed: list[Sequence[Cell | int]]) -> list[Strip]:
    """The first column, and those that divide it further. A population's ID is divided only within a year."""
    chosen = ranked[:1]
    for column in ranked[1:]:
        identified = words.means(chosen[0].heading, words.IDENTIFIER)
        before = [*(fixed if identified else fixed[1:]), *(site.cells for site in chosen)]
        if _distinct(*before, column.cells) > _distinct(*before):
            chosen.append(column)
    return chosen


def _describes_the_count(column: Strip, years: Sequence[int] | None) -> bool:
    # Where the years run across, "Year" often stands in the corner, over the names.
    dated = years is not None and words.year_rank(column.heading)
    return bool(dated or words.hint(column.heading)) or words.mentions(
        column.heading, words.NOTE | words.CALENDAR
    )


def _could_be_sites(column: Strip, columns: list[Strip], years: Sequence[int] | None, repeated: bool) -> bool:
    """A heading such as Population, Survey or ID may as well stand over counts or serial numbers."""
    distinct, height = len(set(column.cells)), len(column.cells)
    if all(map(is_missing, column.cells)):
        return False
    if years is None:
        return _is_worded(column) or not words.is_covariate(column.heading)
    if _is_worded(column):
        return distinct < height or (repeated and not words.means(column.heading, words.IDENTIFIER))
    others = [other for other in columns if other is not column and not _is_worded(other)]
    if not others or distinct == height or words.is_covariate(column.heading):
        return False
    counted = any(words.mentions(other.heading, words.COUNT) for other in others)
    if words.means(column.heading, words.COUNT) and not counted:
        return False
    return sum((repeated, counted, distinct <= height / 2)) >= 2


def divides_series(column: Strip, labels: Labels) -> bool:
    """Whether a column has a name on every row, mostly repeated, and more than one within some series."""
    if not is_text(column) or _describes_the_count(column, [0]) or "" in column.cells:
        return False
    if words.mentions(column.heading, words.METHOD | words.CONDITIONS) or words.is_covariate(column.heading):
        return False
    known = [[0] * len(column.cells), *(label.cells for label in (*labels.species, *labels.sites))]
    names = [same_name(as_text(cell)) for cell in column.cells]
    return _distinct(*known) < _distinct(*known, names) <= len(names) / 2


def row_names(columns: list[Strip], joint: str, report: Report) -> list[str]:
    """The name that these columns give each row. Spellings that differ only in letter case are merged."""
    rows = list(zip(*(column.cells for column in columns), strict=True))
    first: dict[str, str] = {}
    names, merged = {}, []
    for parts in dict.fromkeys(rows):
        name = joint.join(as_text(part) for part in parts if part != "")
        names[parts] = first.setdefault(same_name(name), name)
        if names[parts] != name:
            merged.append(name)
    if merged:
        usual = [first[same_name(name)] for name in merged]
        report.note("names-merged", f"Took {quoted_list(merged)} to be the same as {quoted_list(usual)}.")
    return [names[parts] for parts in rows]


def unnamed_row(column: Strip, rows: Sequence[int]) -> str:
    """What is wrong, if one of these rows has no name in this column."""
    for row in rows:
        cell = column.cells[row]
        if isinstance(cell, str) and _is_no_name(cell):
            return (
                f"at {column.place(row)}, {quoted(column.name)} is {quoted(cell) if cell else 'empty'}, so it is "
                "not known whose count this is. Fill in the name on every row."
            )
    return ""


@lru_cache(maxsize=4096)
def _is_no_name(text: str) -> bool:
    return not text or bool(_NO_NAME.fullmatch(text)) or is_failed_formula(text)
