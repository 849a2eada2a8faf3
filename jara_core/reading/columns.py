"""Decide what each column holds: species, sites, counts, or the uncertainty of those counts."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.messages import Message
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import (
    MARKS,
    Cell,
    Strip,
    as_text,
    is_date,
    is_failed_formula,
    is_missing,
    is_numeric,
    rough,
)
from jara_core.reading.report import Report, quoted, quoted_list
from jara_core.reading.tables import named_columns

# --- Find the columns that say whose count a row is: its species, and its site.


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
    stating = words.key(column.heading) in words.STATEMENTS
    return bool(dated or stating or words.hint(column.heading)) or words.mentions(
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


# --- Decide which columns hold counts, and which hold the uncertainty of those counts.


# The kinds of heading that can serve for each kind of uncertainty, best first.
_SERVES = {
    None: ("log-se", "cv", "cv-percent", "se", "bounds", "sd"),
    "log-se": ("log-se", "se", "sd", "cv"),
    "natural-se": ("se", "sd", "log-se", "cv"),
    "cv": ("cv", "cv-percent", "se", "sd"),
    "cv-percent": ("cv-percent", "cv", "se", "sd"),
    "bounds": ("bounds",),
    "accuracy": ("accuracy",),
    "none": (),
}
_ROWS_COMPARED = 500
_EXTREMES = frozenset(("min", "max", "minimum", "maximum", "low", "high"))
_Found = dict[Strip, dict[str, tuple[Strip, ...]]]


@dataclass
class Measure:
    """A column of counts with its column of errors or its two bounds, whose ``kind`` their headings give.

    The kind ``range`` has no counts of its own: they lie midway between the two ``errors``.
    """

    counts: Strip
    kind: str = ""
    errors: tuple[Strip, ...] = ()


def find_measures(
    columns: list[Strip], chosen: list[Strip], long: bool, settings: ReadSettings, report: Report
) -> list[Measure]:
    """``columns`` are the candidates, and ``chosen`` those that the user named as counts."""
    stated = named_columns(columns, settings.uncertainty_columns, "uncertainty_columns", report)
    pairing = _Pairing([column for column in columns if column not in stated], chosen)
    if not chosen and not stated and (ranges := pairing.bare_ranges(long)):
        return [Measure(_named_for_both(ends, len(ranges) > 1), "range", ends) for ends in ranges]
    counts = chosen or _counts(pairing, long, settings, report)
    if stated:
        return _as_stated(counts, stated, settings, report)
    wanted = "accuracy" if settings.accuracy and not settings.uncertainty else settings.uncertainty
    measures = []
    for column in counts:
        found = pairing.found.get(column, {})
        kind = next((kind for kind in _SERVES[wanted] if kind in found), "")
        measures.append(Measure(column, kind, found.get(kind, ())))
        if (
            wanted in (None, "cv-percent")
            and kind in ("cv", "cv-percent", "sd")
            and take_off_percent_signs(found[kind])
        ):
            measures[-1].kind = "cv-percent"
        if not kind and wanted is None and "accuracy" in found:
            report.warn(
                "accuracy-unused",
                Message(
                    "{} is not used, so all counts weigh the same. To use it, say what its words stand for, as "
                    "{@accuracy=high=0.05,medium=0.15,low=0.3}.",
                    quoted(found["accuracy"][0].name),
                ),
            )
    return measures


def _named_for_both(ends: tuple[Strip, ...], several: bool) -> Strip:
    """The lower end stands for the range, under the name of its site if there are several."""
    name = re.sub(r"(?i)(?:^min(?:imum)?|min(?:imum)?\W*$)", "", ends[0].heading).strip(" _.-(")
    return replace(ends[0], heading=name) if several and name else ends[0]


def take_off_percent_signs(columns: Sequence[Strip]) -> bool:
    """A spreadsheet saves a CV that is shown as a percentage with its sign. Says whether all had one."""
    cells = [cell for column in columns for cell in column.cells if not is_missing(cell)]
    if not all(str(cell).endswith("%") for cell in cells):
        return False
    for column in columns:
        column.cells = [str(cell).removesuffix("%").strip() for cell in column.cells]
    return bool(cells)


def _as_stated(
    counts: list[Strip], stated: list[Strip], settings: ReadSettings, report: Report
) -> list[Measure]:
    if len(stated) == 2 * len(counts) and settings.uncertainty in (None, "bounds"):
        return [
            Measure(column, "bounds", tuple(stated[2 * n : 2 * n + 2])) for n, column in enumerate(counts)
        ]
    if len(stated) != len(counts) or settings.uncertainty == "bounds":
        raise report.refusal(
            Message(
                "{@uncertainty_columns} names {} for the counts in {}. Give one for each, or two bounds for "
                "each.",
                len(stated),
                quoted_list(column.name for column in counts),
            )
        )
    if settings.uncertainty == "none":
        return [Measure(column) for column in counts]
    hints = [words.hint(column.heading) for column in stated]
    kinds = [found.kind if found and found.kind in _SERVES[None] else "sd" for found in hints]
    return [
        Measure(column, "accuracy" if settings.accuracy else kind, (errors,))
        for column, kind, errors in zip(counts, kinds, stated, strict=True)
    ]


class _Pairing:
    """Gives each column of uncertainty to its counts, by heading, by position or by the values.

    ``plain`` are the columns that may be counts, and ``doubts`` say why the user should confirm them.
    """

    def __init__(self, columns: list[Strip], chosen: list[Strip]) -> None:
        self.columns, self._chosen = columns, chosen
        self._values = cache(_rough_values)
        self._hints = {c: found for c in columns if c not in chosen and (found := words.hint(c.heading))}
        self.plain = [column for column in columns if column not in self._hints]
        self.found: _Found = {}
        self.doubts: list[str] = []
        self._by_key = {words.key(column.heading): column for column in self.plain}
        self._likely = [c for c in self.plain if c in chosen or not words.is_covariate(c.heading)]
        self._pair_errors()
        self._pair_bounds()
        self._spot_unheaded_bounds()
        self.plain.sort(key=lambda column: column.number)

    def bare_ranges(self, long: bool) -> list[tuple[Strip, ...]]:
        """A minimum and a maximum for each series, with nothing between them.

        Lower and Upper may name two sites, unless the table is ``long`` and so has its sites in a column.
        """
        ends: dict[str, dict[str, Strip]] = {}
        for column, found in self._hints.items():
            plain = words.key(column.heading) in ("low", "high", *("lower", "upper") * long)
            if plain or re.search("min|max", words.key(column.heading).replace(found.stem, "", 1)):
                ends.setdefault(found.stem if len(self._hints) > 2 else "", {})[found.kind] = column
        pairs = [(own["lower"], own["upper"]) for own in ends.values() if own.keys() == {"lower", "upper"}]
        return [] if self._likely or 2 * len(pairs) != len(self._hints) else [*pairs]

    def _give(self, owner: Strip, kind: str, *errors: Strip) -> None:
        self.found.setdefault(owner, {}).setdefault(kind, errors)

    def _owner(self, column: Strip, alike: int) -> Strip | None:
        """``alike`` is how many columns have such a heading."""
        stem = self._hints[column].stem
        if stem in self._by_key:
            return self._by_key[stem]
        if re.fullmatch("(?:2|196)x?", stem):  # A multiple, as in 2 SE, is half an interval.
            return None
        named = [other for other in self._likely if words.mentions(other.heading, words.COUNT)]
        if stem and stem not in words.COUNT:
            begun = [other for other in named if words.key(other.heading).replace(stem, "", 1) in words.COUNT]
            return begun[0] if len(begun) == 1 else None
        if len(self._likely) == 1 or (alike == 1 and len(named) == 1):
            return (named or self._likely)[0]
        before = [other for other in self._likely if other.number < column.number]
        return before[-1] if before and (alike > 1 or before[-1] in self._chosen) else None

    def _pair_errors(self) -> None:
        compass = any(words.mentions(column.heading, words.COMPASS) for column in self.plain)
        alike = Counter(self._hints.values())
        for column, found in self._hints.items():
            if found.kind in ("lower", "upper"):
                continue
            owner = self._owner(column, alike[found])
            south_east = compass and found.kind == "se" and found.stem not in self._by_key
            if found.kind == "accuracy" and owner is None:
                for counts in self._likely:
                    self._give(counts, found.kind, column)
            elif south_east and alike[found] == 1:
                self.plain.append(column)
            elif owner is not None:
                self._give(owner, found.kind, column)
            elif not all(map(is_missing, column.cells)):
                self.doubts.append(f"{quoted(column.name)} could be a series, or the error of another column")

    def _pair_bounds(self) -> None:
        uppers = [column for column, found in self._hints.items() if found.kind == "upper"]
        lone = []
        for lower, found in self._hints.items():
            if found.kind != "lower":
                continue
            if upper := next((c for c in uppers if self._hints[c].stem == found.stem), None):
                uppers.remove(upper)
                self._place_bounds(lower, upper)
            else:
                lone.append(lower)
        for column in (*lone, *uppers):
            found = self._hints[column]
            self.plain.append(column)
            if found.firm or not found.stem or found.stem in words.COUNT:
                self.doubts.append(f"{quoted(column.name)} could be a series, or one bound of an interval")

    def _place_bounds(self, lower: Strip, upper: Strip) -> None:
        found = self._hints[lower]
        candidates = [self._by_key[found.stem]] if found.stem in self._by_key else self._likely
        inside = [
            c for c in candidates if "bounds" not in self.found.get(c, {}) and self._between(lower, c, upper)
        ]
        extremes = words.mentions(lower.heading, _EXTREMES) and words.mentions(upper.heading, _EXTREMES)
        place_name = not found.firm and found.stem not in ("", *words.COUNT)
        if not inside and found.firm and len(candidates) == 1:
            inside = candidates
        if not inside or (place_name and found.stem not in self._by_key):
            if not found.firm:
                self.plain += [lower, upper]
            if extremes or not place_name:
                self.doubts.append(
                    f"{quoted_list((lower.name, upper.name))} could be series, or interval bounds"
                )
            return
        owner = min(
            inside, key=lambda c: (c not in self._chosen, abs(2 * c.number - lower.number - upper.number))
        )
        self._give(owner, "bounds", lower, upper)
        suffixed = found.stem in self._by_key and words.key(lower.heading).startswith(found.stem)
        sure = found.firm or suffixed or words.mentions(owner.heading, words.COUNT)
        if not sure or (
            len(self._likely) > 1 and not found.stem and not words.mentions(owner.heading, words.COUNT)
        ):
            self._doubt_bounds(lower, owner, upper)

    def _doubt_bounds(self, lower: Strip, owner: Strip, upper: Strip) -> None:
        self.doubts.append(
            f"{quoted(owner.name)} lies between {quoted_list((lower.name, upper.name))}, which look like the "
            "bounds of its interval and not like series"
        )

    def _between(self, lower: Strip, middle: Strip, upper: Strip) -> bool:
        """Under either decimal mark, since that is not yet known."""
        for mark in MARKS:
            low, mid, high = (self._values(column, mark) for column in (lower, middle, upper))
            known = ~np.isnan(low + mid + high)
            if not known.any() or np.mean((low <= mid)[known] & (mid <= high)[known]) >= 0.8:
                return True
        return False

    def _spot_unheaded_bounds(self) -> None:
        """Three neighbours of which one is always midway between the others, on the natural or log scale."""
        columns = sorted(self.plain, key=lambda column: column.number)
        for trio in zip(columns, columns[1:], columns[2:], strict=False) if len(columns) <= 60 else ():
            values = np.array([self._values(column) for column in trio])
            values = values[:, (values > 0).all(0)]
            if values.shape[1] < 4:
                continue
            order = np.argsort(np.median(values, axis=1))
            lower, owner, upper = (trio[n] for n in order)
            free = {lower, upper}.isdisjoint(self._chosen) and {lower, owner, upper} <= set(self.plain)
            if free and (_is_midway(values[order]) or _is_midway(np.log(values[order]))):
                self._give(owner, "bounds", lower, upper)
                self._doubt_bounds(lower, owner, upper)
                self.plain = [column for column in self.plain if column not in (lower, upper)]


def _rough_values(column: Strip, mark: str = "point") -> Floats:
    return np.array([rough(cell, mark) for cell in column.cells[:_ROWS_COMPARED]])


def _is_midway(values: Floats) -> bool:
    low, middle, high = values
    return bool((np.abs(low / 2 + high / 2 - middle) < 0.015 * (high - low)).all())


def _counts(pairing: _Pairing, long: bool, settings: ReadSettings, report: Report) -> list[Strip]:
    """The columns of counts, if there is no doubt about them."""
    plain = pairing.plain
    if len(pairing.columns) == 1 and not pairing.plain:
        plain = pairing.columns
    if not plain and not pairing.doubts:
        raise report.refusal(
            Message(
                "no column of numbers stands beside the years. Add the counts, or name their column with "
                "{@columns}."
            )
        )
    likely = [column for column in plain if not words.is_covariate(column.heading)]
    named = [column for column in likely if words.mentions(column.heading, words.COUNT)]
    doubts = list(pairing.doubts)
    if long and len(named) == 1 and _others_are_not_counts(likely, named[0]):
        plain = named
    elif long and len(plain) > 1:
        doubts.append(f"{quoted_list(column.name for column in plain)} could each hold the counts")
    elif len(plain) > 1:
        if covariates := [column.name for column in plain if column not in likely]:
            doubts.append(f"{quoted_list(covariates, 4)} may be something other than abundance")
        young = [column.name for column in likely if words.mentions(column.heading, words.YOUNG)]
        if 0 < len(young) < len(likely):
            doubts.append(f"{quoted_list(young, 4)} may count the young of the same population")
        if generic := [c.name for c in likely if words.key(c.heading) in words.COUNT - words.TOTAL]:
            others = [column.name for column in likely if column.name != generic[0]]
            doubts += (
                [f"beside {quoted(generic[0])} there is also {quoted_list(others, 4)}"] if others else []
            )
        if any(column.heading for column in plain) and (bare := [c.name for c in plain if not c.heading]):
            doubts.append(f"there are numbers but no heading in {quoted_list(bare)}")
    if doubts and (plain or len(pairing.columns) > 1):
        message = f"it is not clear which columns hold the counts: {'; '.join(doubts[:3])}."
        raise report.question(message, "columns", _choices(pairing, likely, long))
    return plain


def _others_are_not_counts(likely: list[Strip], named: Strip) -> bool:
    """Beside 'Count' they are details of the survey; beside 'Pairs' or 'N' they may be the counts."""
    return len(likely) == 1 or words.key(named.heading) in words.COUNT - words.VAGUE_COUNT


def _choices(pairing: _Pairing, likely: list[Strip], long: bool) -> dict[str, list[str]]:
    alike = Counter(words.key(column.name) for column in pairing.columns)

    def typed(columns: list[Strip]) -> list[str]:
        return [str(c.number) if "," in c.name or alike[words.key(c.name)] > 1 else c.name for c in columns]

    def label(column: Strip) -> str:
        bounds = pairing.found.get(column, {}).get("bounds")
        return f"{column.name}, between {bounds[0].name} and {bounds[1].name}" if bounds else column.name

    headed = [column for column in likely if column.heading]
    headed = [column for column in headed if not words.mentions(column.heading, words.YOUNG)] or headed
    choices = {label(column): typed([column]) for column in (likely or pairing.columns)[:12]}
    if not long and 1 < len(headed) < len(pairing.columns) and 2 * len(headed) >= len(pairing.plain):
        together = {f"{quoted_list((column.name for column in headed), 4)} as series": typed(headed)}
        choices = choices | together if pairing.found else together | choices
    return choices | {"every column as a series": typed(pairing.columns)}
