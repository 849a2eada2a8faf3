"""Read a table of Red List categories by species and year, whichever way it is laid out."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.messages import joined
from jara_core.base.settings import IndicatorSettings
from jara_core.reading import words
from jara_core.reading.cells import Cell, Grid, Strip, as_text, is_missing
from jara_core.reading.columns import same_name
from jara_core.reading.headed import Top, find_headed, no_table
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.sources import Source
from jara_core.reading.years import calendar_year, is_calendar_year

# --- One cell.

EXTINCT = ("EX", "EW", "RE")
POSSIBLY_EXTINCT = ("CR(PE)", "CR(PEW)")
# Each category's other spellings, in English, French, Spanish and Portuguese.
_SPELLINGS = {
    "LC": "least concern, LR/lc, lower risk/least concern, préoccupation mineure, preocupación menor, "
    "pouco preocupante, menos preocupante",
    "NT": "near threatened, LR/nt, LR/cd, lower risk/near threatened, lower risk/conservation dependent, "
    "quasi menacé, quasi menacée, casi amenazado, casi amenazada, quase ameaçado, quase ameaçada",
    "VU": "vulnerable, vulnerável",
    "EN": "endangered, en danger, en peligro, em perigo",
    "CR": "critically endangered, en danger critique, en peligro crítico, criticamente em perigo",
    "CR(PE)": "PE, possibly extinct, CR possibly extinct, critically endangered possibly extinct",
    "CR(PEW)": "PEW, possibly extinct in the wild, CR possibly extinct in the wild, "
    "critically endangered possibly extinct in the wild",
    "EW": "extinct in the wild, éteint à l'état sauvage, éteinte à l'état sauvage, extinto en estado silvestre, "
    "extinto na natureza",
    "EX": "extinct, éteint, éteinte, extinto, extinta",
    "RE": "regionally extinct",
    "DD": "data deficient, données insuffisantes, datos insuficientes, dados insuficientes",
    "NE": "not evaluated, not applicable, non évalué, non évaluée, no evaluado, no evaluada, não avaliado",
}
_BY_KEY = {words.key(form): code for code, forms in _SPELLINGS.items() for form in (code, *forms.split(", "))}
# A code with its criteria, as EN A2bd; C1 or VU° D1.
_WITH_CRITERIA = re.compile(
    r"(CR ?\(PEW?\)|CR|EN|VU|NT)[°º]*[ ,:]*\(?(?:[A-C][1-4]|[DE][12]?\b)[A-Ea-eiv1-4()+,;& ]*"
)
_LONGEST = 200
_EXPECTED = "Write LC, NT, VU, EN, CR, CR(PE), EW, EX, RE, DD or NE, or leave the cell empty."


@lru_cache(maxsize=4096)
def category_in(cell: Cell) -> str | None:
    """A cell's category, "" if it is empty, or None if it holds something else.

    >>> [category_in(cell) for cell in ("Least Concern", "EN A2bd", "CR (PE)", "NA", "VU/EN")]
    ['LC', 'EN', 'CR(PE)', '', None]
    """
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    if is_missing(cell):
        return ""
    # On some lists CR* is possibly extinct, and on others a footnote.
    if re.search(r"[?*]", cell):
        return None
    text = match[1] if (match := _WITH_CRITERIA.fullmatch(cell)) else re.sub("[°º]", "", cell)
    if found := _BY_KEY.get(words.key(text)):
        return found
    # The name beside its code, as in Endangered (EN) or EN - Endangered.
    parts = {_BY_KEY.get(words.key(part)) for part in re.split(r" [-–] |[():]", text) if part.strip()}
    return parts.pop() if len(parts) == 1 else None


def _year_in(heading: str) -> int | None:
    """The year of a heading such as 2005, X2005 or RL_2005."""
    if year := calendar_year(heading):
        return year
    years = re.findall(r"(?<!\d)(?:1[7-9]|20)\d\d(?!\d)", heading)
    return int(years[0]) if len(years) == 1 else None


# --- The table.


class CategoryTable(NamedTuple):
    """The ``categories`` by species and year, with "" where the table gives none."""

    names: list[str]
    groups: list[str]
    years: Integers
    categories: np.ndarray
    report: Reporter


class _Assessed(NamedTuple):
    place: str
    name: str
    group: str
    year: int
    category: str


_NAMES = (*words.SPECIES, "name")
_NO_TABLE = (
    "no table of Red List categories by year was found. Give a row for each species and a column for each year, or "
    "the columns species, year and category. If these are counts, assess them as a batch first, and give its folder."
)


def read_categories(source: Source, settings: IndicatorSettings) -> CategoryTable:
    columns, report = _columns(source, settings.sheet)
    coded = [column for column in columns if _holds_categories(column)]
    dated = [column for column in columns if column in coded and _year_in(column.heading)]
    # A column under a bare year is one of categories, even if most of its cells are faulty.
    dated += [column for column in columns if column not in coded and is_calendar_year(column.heading)]
    labels = [column for column in columns if column not in coded and column not in dated]
    years = None if dated else _year_column(labels, report)
    group = _group_column(columns, settings.group_by, report)
    species = _species_columns([column for column in labels if column is not years], group)
    if years and len(coded) > 1 and not species:
        used, entries = [years, *coded], _by_column(years, coded, report)
    elif not species:
        raise report.refusal("no column names the species. Add one, and head it species.")
    else:
        chosen = dated or [_category_column(coded, report)]
        used, entries = [*species, *chosen], _by_row(species, group, years, chosen, report)
    guessed = ""
    if species and words.key(species[-1].heading) not in _NAMES:
        guessed = f"No column is headed species, so the names were taken from {quoted(species[-1].name)}."
        report.note("species-column", guessed)
    table = _assembled(list(entries), guessed, report)
    if unread := [column.name for column in columns if column not in (*used, years, group)]:
        report.note("column-unread", f"These columns are not read: {quoted_list(unread)}.")
    return table


def _columns(source: Source, sheet: str | None) -> tuple[list[Strip], Reporter]:
    separators = ("comma", "semicolon", "tab", None)
    table = find_headed(source, _top, "the categories", sheet=sheet, setting="sheet", separators=separators)
    if table is None:
        raise no_table(source, _NO_TABLE)
    table.require_headings("Add one, or put quotation marks around a name that holds commas.")
    # A file that was joined from several repeats its headings.
    body = {line: cells for line, cells in table.body.items() if list(map(as_text, cells)) != table.headings}
    filled = [column for column in table.columns(body) if any(cell != "" for cell in column.cells)]
    return filled, table.report


def _top(grid: Grid) -> Top | None:
    """The row of headings: the last above the first categories that names years, or a column of them."""
    top, named = None, False
    for row, cells in enumerate(grid.rows):
        texts = [text for cell in cells if (text := as_text(cell))]
        if len(texts) < 2:
            continue
        if top is not None and any(map(category_in, texts)):
            return Top(top)
        announces = any(words.year_rank(text) > 1 for text in texts)
        if announces or (not named and any(map(_year_in, texts))):
            top, named = row, announces and not any(map(_year_in, texts))
    return None


def _holds_categories(column: Strip) -> bool:
    found = [category_in(cell) for cell in column.cells]
    return sum(map(bool, found)) >= max(found.count(None), 1)


def _year_column(columns: Sequence[Strip], report: Reporter) -> Strip:
    found = [
        column
        for column in columns
        if words.year_rank(column.heading) and any(map(is_calendar_year, column.cells))
    ]
    if not found:
        raise report.refusal(_NO_TABLE)
    best = max(words.year_rank(column.heading) for column in found)
    if len(found := [column for column in found if words.year_rank(column.heading) == best]) > 1:
        raise report.refusal(
            f"the columns {quoted_list(column.name for column in found)} each hold years. Head the one to use year."
        )
    return found[0]


def _category_column(columns: Sequence[Strip], report: Reporter) -> Strip:
    """Several that say the same, such as a code and its name, are as one."""
    if not columns:
        raise report.refusal(f"no column holds Red List categories. {_EXPECTED}")
    headed = [column for column in columns if words.key(column.heading) == "category"] or columns
    if len({tuple(map(category_in, column.cells)) for column in headed}) > 1:
        raise report.refusal(
            f"the columns {quoted_list(column.name for column in headed)} each hold categories. Head the one to use "
            "category."
        )
    return headed[0]


def _group_column(columns: Sequence[Strip], heading: str | None, report: Reporter) -> Strip | None:
    found = [column for column in columns if words.key(column.heading) == words.key(heading or "group")]
    if heading and not found:
        choices = {column.heading: column.heading for column in columns if not _holds_categories(column)}
        raise report.question(f"no column is headed {quoted(heading)}.", "group_by", choices)
    return found[0] if found else None


def _species_columns(columns: Sequence[Strip], group: Strip | None) -> list[Strip]:
    """The column of names, after that of the genus if the names lack it. Unheaded, it is the most varied text."""
    by_key = {words.key(column.heading): column for column in reversed(columns)}
    texts = [
        column
        for column in columns
        if column is not group
        and not words.mentions(column.heading, words.NOTE)
        and any(re.search(r"[^\W\d]", as_text(cell)) for cell in column.cells)
    ]
    headed = (by_key[key] for key in _NAMES if key in by_key)
    names = next(headed, None) or max(texts, key=lambda column: len(set(column.cells)), default=None)
    if names is None:
        return []
    genus = by_key.get("genus") or by_key.get("genusname")
    is_epithet = not any(
        re.search("[ _]", as_text(cell)) for cell in names.cells if as_text(cell)[:1].isupper()
    )
    return [genus, names] if genus and genus is not names and is_epithet else [names]


def _category(column: Strip, row: int, report: Reporter) -> str:
    if (found := category_in(column.cells[row])) is None:
        raise report.refusal(
            f"{column.place(row)}: {quoted(as_text(column.cells[row]))} is not a Red List category. {_EXPECTED}"
        )
    return found


def _year(column: Strip, row: int, report: Reporter) -> int:
    cell = column.cells[row]
    if (year := calendar_year(cell)) is None:
        shown = quoted(as_text(cell)) if cell != "" else "the empty cell"
        raise report.refusal(
            f"{column.place(row)}: {shown} is not a year. Write one with four digits, such as 2005."
        )
    return year


def _by_row(
    species: list[Strip], group: Strip | None, years: Strip | None, columns: list[Strip], report: Reporter
) -> Iterator[_Assessed]:
    """A row is one species: in one of the ``years``, or else in the year of each column."""
    headed = [_year_in(column.heading) or 0 for column in columns]
    if twice := [column.name for column, year in zip(columns, headed, strict=True) if headed.count(year) > 1]:
        raise report.refusal(
            f"the columns {quoted_list(twice)} repeat a year. Keep one column for each year."
        )
    empty = []
    for row, line in enumerate(species[0].positions):
        name = " ".join(filter(None, (as_text(column.cells[row]) for column in species)))
        found = [_category(column, row, report) for column in columns]
        if not any(found):
            empty.append(line)
        elif not as_text(species[-1].cells[row]):
            raise report.refusal(f"{species[-1].place(row)}: the row names no species. Name it in every row.")
        own = "" if group is None or is_missing(group.cells[row]) else as_text(group.cells[row])
        for column, year, category in zip(columns, headed, found, strict=True):
            if category:
                yield _Assessed(
                    column.place(row), name, own, _year(years, row, report) if years else year, category
                )
    if empty:
        report.note("rows-empty", f"These rows hold no category, and are not read: {joined(empty)}.")


def _by_column(years: Strip, columns: list[Strip], report: Reporter) -> Iterator[_Assessed]:
    """A row is one year, and a column one species."""
    for column in columns:
        for row in range(len(years.cells)):
            if category := _category(column, row, report):
                yield _Assessed(column.place(row), column.name, "", _year(years, row, report), category)


def _assembled(entries: list[_Assessed], guessed: str, report: Reporter) -> CategoryTable:
    if not entries:
        raise report.refusal(_NO_TABLE)
    species, cells, repeated = dict[str, _Assessed](), dict[tuple[str, int], _Assessed](), []
    for entry in entries:
        key = same_name(entry.name)
        known, same = species.setdefault(key, entry), cells.setdefault((key, entry.year), entry)
        if same.category != entry.category:
            raise report.refusal(
                f"{entry.place}: {quoted(entry.name)} is {entry.category} in {entry.year}, but {same.place} says "
                f"{same.category}. Keep one, or give each taxon its own name. {guessed}".rstrip()
            )
        if entry.group and known.group and same_name(entry.group) != same_name(known.group):
            raise report.refusal(
                f"{entry.place}: {quoted(entry.name)} is in the group {quoted(entry.group)}, but earlier in "
                f"{quoted(known.group)}. Give each species one group."
            )
        species[key] = known._replace(group=known.group or entry.group)
        if same is not entry:
            repeated.append(entry.name)
    if repeated:
        said = (
            f"The table repeats {quoted_list(dict.fromkeys(repeated))}. Each species counts once in a year."
        )
        report.warn("species-repeated", said)
    years, rows = np.array(sorted({year for _, year in cells})), {key: row for row, key in enumerate(species)}
    categories = np.full((len(species), len(years)), "", dtype="U7")
    for (key, year), entry in cells.items():
        categories[rows[key], years.searchsorted(year)] = entry.category
    names, groups = [entry.name for entry in species.values()], [entry.group for entry in species.values()]
    return CategoryTable(names, groups, years, categories, report)
