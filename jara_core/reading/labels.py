"""Find the columns that say whose count a row is: its species, and its site."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Cell, Strip, as_text, is_empty, is_failed_formula, is_missing, is_numeric
from jara_core.reading.columns import is_text, same_name
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.tables import named_columns

_NO_NAME = re.compile(r"""(?i)["'“”„〃]+|ditto|idem|do\.|dito|#N/?[ADV]""")
_PLACES = words.IDENTIFIER | words.SITE | words.SUBSITE | words.REGION


@dataclass
class Labels:
    """``guessed`` is a column of sites that only its values suggest: they tell the rows apart."""

    species: list[Strip]
    sites: list[Strip]
    guessed: Strip | None = None


def _is_worded(column: Strip) -> bool:
    cells = [cell for cell in column.cells[:500] if not is_missing(cell)]
    return sum(not is_numeric(cell) for cell in cells) > len(cells) / 2


def find_labels(
    columns: list[Strip], years: Sequence[int] | None, settings: ReadSettings, report: Reporter
) -> Labels:
    """``years`` has the year of each row, or is None where each row is a whole series."""
    given = [] if settings.site_columns == ("none",) else settings.site_columns
    sites = named_columns(columns, given, "site_columns", report)
    species = _species([column for column in columns if column not in sites], settings, report)
    if settings.site_columns or settings.layout == "wide":
        return Labels(species, sites)
    labels = _sites([column for column in columns if column not in species], species, years)
    if labels.guessed and not species and settings.species_column is None:
        _ask_about_latin_names(labels.guessed, report)
    return labels


def _species(columns: list[Strip], settings: ReadSettings, report: Reporter) -> list[Strip]:
    """The likeliest heading, unless the names in the whole table speak against it."""
    if settings.species_column is not None:
        given = [] if settings.species_column in ("none", "headings") else [settings.species_column]
        return named_columns(columns, given, "species_column", report)
    headed = {words.key(c.heading): c for c in columns if not is_empty(c)}
    vast = {"category", "time", "stratum"} <= headed.keys() or {"category", "fleet", "sdlog"} <= headed.keys()
    likely = (*words.SPECIES, "category") if vast else words.SPECIES
    named = [headed[heading] for heading in likely if heading in headed]
    if not named:
        return []
    first = next((column for column in named if not _mostly(column, words.is_group)), named[0])
    if words.key(first.heading) == "species" and "genus" in headed:
        return [headed["genus"], first]
    grouping = _mostly(first, words.is_group)
    if not grouping and (words.key(first.heading) not in words.TAXON or _mostly(first, words.is_latin_name)):
        return [first]
    finer = [
        c for c in headed.values() if c is not first and _could_name_species(c) and _lies_within(c, first)
    ]
    finer.sort(key=lambda c: (not _mostly(c, words.is_latin_name), c not in named, words.key(c.heading)))
    if not finer:
        return [first]
    if finer[0] in named or _mostly(finer[0], words.is_latin_name):
        return finer[:1]
    if not grouping and not any(words.mentions(column.heading, words.LABEL) for column in finer):
        return [first]
    raise report.question(
        f"{quoted(first.name)} may name whole groups ({_some(first)}), and {quoted(finer[0].name)} the species "
        f"({_some(finer[0])}).",
        "species_column",
        {f"the species are in {column.name}": column.name for column in (*finer[:3], first)},
    )


def _some(column: Strip) -> str:
    return quoted_list(sorted(set(map(as_text, column.cells))), 3)


def _mostly(column: Strip, test: Callable[[str], bool]) -> bool:
    names = {as_text(cell) for cell in set(column.cells) if not is_missing(cell)}
    return sum(map(test, names)) >= 0.7 * len(names) > 0


def _could_name_species(column: Strip) -> bool:
    other = _PLACES | words.OBSERVER | words.METHOD | words.COUNTED
    return (
        is_text(column)
        and not _describes_the_count(column, [0])
        and not words.mentions(column.heading, other)
    )


def _lies_within(column: Strip, wider: Strip) -> bool:
    """Whether each name of a column belongs to one name of a wider column, and some of those have several."""
    return len(set(wider.cells)) < len(set(column.cells)) == _distinct(column.cells, wider.cells)


def _ask_about_latin_names(column: Strip, report: Reporter) -> None:
    if _mostly(column, words.is_latin_name):
        raise report.question(
            f"the names in {quoted(column.name)} look like those of species ({_some(column)}), not of sites.",
            "species_column",
            {"they are species": column.name, "they are sites": "none"},
        )


def _distinct(*columns: Sequence[Cell | int]) -> int:
    return len(set(zip(*columns, strict=True)))


def _sites(columns: list[Strip], species: list[Strip], years: Sequence[int] | None) -> Labels:
    """The likeliest site column, its sub-sites, and whatever else it takes to tell the rows apart."""
    if not columns:
        return Labels(species, [])
    # A column with empty cells can name the parts of sites, but not the sites.
    columns = sorted(columns, key=lambda column: "" in column.cells)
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
            if (years is None and (not species or _distinct(*fixed, column.cells) > _distinct(*fixed)))
            or (years is not None and len(set(column.cells)) < height == _distinct(*fixed, column.cells))
        ]
        if telling:
            guessed = min(telling, key=lambda column: _unlike_names(column, fixed))
            return Labels(species, [guessed], guessed)
    return Labels(species, chosen)


def _unlike_names(column: Strip, fixed: list[Sequence[Cell | int]]) -> tuple[int, bool, bool, int]:
    """The best column of names tells the most rows apart, and is not about the count."""
    about = words.mentions(column.heading, words.COUNTED | words.METHOD)
    return -_distinct(*fixed, column.cells), "" in column.cells, about, column.number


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
    stating = words.key(column.heading) in words.STATEMENTS
    return bool(dated or stating or words.hint(column.heading)) or words.mentions(
        column.heading, words.NOTE | words.REMARK | words.OBSERVER | words.CALENDAR | words.CONDITIONS
    )


def _could_be_sites(column: Strip, columns: list[Strip], years: Sequence[int] | None, repeated: bool) -> bool:
    """A heading such as Population, Survey or ID may as well stand over counts or serial numbers."""
    distinct, height = len(set(column.cells)), len(column.cells)
    if is_empty(column):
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


def row_names(columns: list[Strip], joint: str, report: Reporter) -> list[str]:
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
        report.note(
            "names-merged",
            "Names that differ only in letter case are taken to be the same.",
            f"Check that this holds for {quoted_list(merged)}, read as {quoted_list(usual)}.",
        )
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
