"""Decide which columns hold counts, and which hold the uncertainty of those counts."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.messages import Message
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import (
    MARKS,
    Strip,
    is_date,
    is_empty,
    is_failed_formula,
    is_missing,
    rough,
)
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.tables import named_columns

_ALMOST_A_NUMBER = re.compile(
    r"(?i)\W*+(?:c|ca|circa|approx|about|env|aprox|min|max|over|under|est|estimated|at least|up to)?\W*+\d"
)


def is_text(column: Strip) -> bool:
    """Whether a column holds words, rather than numbers with some mistakes among them."""
    found = False
    for cell in dict.fromkeys(column.cells):
        if not isinstance(cell, str) or _ALMOST_A_NUMBER.match(cell) or is_date(cell):
            return False
        found = found or not (is_missing(cell) or is_failed_formula(cell))
    return found


def same_name(name: str) -> str:
    """A spelling under which names match despite letter case, underscores and commas, which part a flag's items."""
    return " ".join(name.casefold().replace("_", " ").replace(",", " ").split())


# The kinds of heading that can serve for each kind of uncertainty, best first.
_SERVES = {
    None: (
        "log-se",
        "cv",
        "cv-percent",
        "se",
        "natural-se",
        "bounds",
        "half-width",
        "half-width-percent",
        "sd",
    ),
    "half-width": ("half-width", "half-width-percent"),
    "half-width-percent": ("half-width-percent", "half-width"),
    "log-se": ("log-se", "se", "natural-se", "sd", "cv"),
    "natural-se": ("natural-se", "se", "sd", "half-width", "log-se", "cv"),
    "cv": ("cv", "cv-percent", "se", "sd"),
    "cv-percent": ("cv-percent", "cv", "se", "sd"),
    "bounds": ("bounds",),
    "accuracy": ("accuracy",),
    "none": (),
}
# What other programs write: the estimate, the other headings by which the table is known, and the kind of each error.
_MODEL_OUTPUTS = (
    ("imputed", (), {"seimp": "natural-se"}),  # rtrim
    ("fitted", (), {"sefit": "natural-se"}),
    ("est", ("logest", "lwr", "upr"), {"se": "log-se"}),  # sdmTMB
    ("estimatemetrictons", (), {"sdlog": "log-se", "sdmt": "natural-se"}),  # VAST's Table_for_SS3
)
_ROWS_COMPARED = 500
_EXTREMES = frozenset(("min", "max", "minimum", "maximum", "low", "high"))
_Found = dict[Strip, dict[str, tuple[Strip, ...]]]


@dataclass
class Measure:
    """A column of counts with its column of errors or its two bounds, whose ``kind`` their headings give.

    The kind ``range`` has no counts of its own: they lie midway between the two ``errors``.
    ``effort`` is the column that the user named as that. If none was named, ``offers`` are those that may be it.
    """

    counts: Strip
    kind: str = ""
    errors: tuple[Strip, ...] = ()
    effort: Strip | None = None
    offers: tuple[Strip, ...] = ()

    def cut(self, part: Callable[[Strip], Strip]) -> "Measure":
        """The same ``part`` of each of its columns."""
        errors, offers = (tuple(map(part, columns)) for columns in (self.errors, self.offers))
        return Measure(part(self.counts), self.kind, errors, self.effort and part(self.effort), offers)


def find_measures(
    columns: list[Strip], chosen: list[Strip], long: bool, settings: ReadSettings, report: Reporter
) -> list[Measure]:
    """``columns`` are the candidates, and ``chosen`` those that the user named as counts."""
    stated = named_columns(columns, settings.uncertainty_columns, "uncertainty_columns", report)
    if not stated and (known := _model_output(columns, chosen, settings)):
        return [known]
    headed = {words.key(column.heading): column for column in columns}
    if not chosen and {"index", "obsmean"} <= headed.keys():  # The annual indices of bbsBayes.
        chosen = [headed["index"]]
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
        elif kind.startswith("half-width") and take_off_percent_signs(found[kind]):
            measures[-1].kind = "half-width-percent"
        if not kind and wanted is None and "accuracy" in found:
            report.warn(
                "accuracy-unused",
                f"{quoted(found['accuracy'][0].name)} is not used, so all counts weigh the same.",
                Message(
                    "To use it, say what its words stand for, as {@accuracy=high=0.05,medium=0.15,low=0.3}."
                ),
            )
    return measures


def _model_output(columns: list[Strip], chosen: list[Strip], settings: ReadSettings) -> Measure | None:
    headed = {words.key(column.heading): column for column in columns}
    for estimate, others, errors in _MODEL_OUTPUTS:
        present = {kind: headed[heading] for heading, kind in errors.items() if heading in headed}
        if present and {estimate, *others} <= headed.keys() and chosen in ([], [headed[estimate]]):
            if settings.uncertainty == "bounds":
                return None
            kind = next((kind for kind in _SERVES[settings.uncertainty] if kind in present), "")
            return Measure(headed[estimate], kind, (present[kind],) if kind else ())
    return None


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
    counts: list[Strip], stated: list[Strip], settings: ReadSettings, report: Reporter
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
        if not any(words.mentions(column.heading, words.COUNT) for column in columns):
            # Beside no heading of counts, CI or KI is as likely to be an island.
            self._hints = {c: own for c, own in self._hints.items() if own.firm or own.kind != "half-width"}
        self.plain = [column for column in columns if column not in self._hints]
        # A median beside the estimate is one more of its quantiles.
        self.plain = [c for c in self.plain if c in chosen or words.quantile(c.heading) != 0.5] or self.plain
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
        sides = ("low", "high", "lower", "upper") if long else ("low", "high")
        for column, found in self._hints.items():
            plain = words.key(column.heading) in sides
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
        # A multiple, as in 2 SE, is half an interval.
        if re.fullmatch("(?:2|196)x?", stem) or words.is_covariate(stem):
            return None
        named = [other for other in self._likely if words.mentions(other.heading, words.COUNT)]
        if stem and stem not in words.COUNT:
            begun = [other for other in named if words.key(other.heading).replace(stem, "", 1) in words.COUNT]
            if not begun and len(stem) > 2:  # A shortened name, as in se_imp beside imputed.
                begun = [other for other in self._likely if words.key(other.heading).startswith(stem)]
            return begun[0] if len(begun) == 1 else None
        if len(self._likely) == 1 or (alike == 1 and len(named) == 1):
            return (named or self._likely)[0]
        before = [other for other in self._likely if other.number < column.number]
        return before[-1] if before and (alike > 1 or before[-1] in self._chosen) else None

    def _pair_errors(self) -> None:
        compass = any(words.mentions(column.heading, words.COMPASS) for column in self.plain)
        alike = Counter(self._hints.values())
        for column, found in self._hints.items():
            if found.kind in ("lower", "upper", "quantile"):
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
            elif not is_empty(column):
                self.doubts.append(f"{quoted(column.name)} could be a series, or the error of another column")

    def _pair_bounds(self) -> None:
        """Each lower bound takes the upper one of the same level. Of several intervals, that nearest 95% serves."""
        tails = {column: words.tail(column.heading) for column in self._hints}
        lowers, uppers = (
            [c for c, found in self._hints.items() if found.kind == side] for side in ("lower", "upper")
        )
        lone, bounded = [], dict[str, float | None]()
        for lower in sorted(lowers, key=lambda column: abs((tails[column] or 0.025) - 0.025)):
            stem = self._hints[lower].stem
            alike = [c for c in uppers if self._hints[c].stem == stem]
            level = [c for c in alike if tails[c] == tails[lower]] or [
                c for c in alike if not (tails[c] and tails[lower])
            ]
            if not level:
                lone.append(lower)
                continue
            uppers.remove(level[0])
            if stem not in bounded or tails[lower] in (None, bounded[stem]):
                bounded[stem] = tails[lower]
                self._place_bounds(lower, level[0])
        lone, uppers = (
            [c for c in own if not (tails[c] and self._hints[c].stem in bounded)] for own in (lone, uppers)
        )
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
        central = words.mentions(owner.heading, words.COUNT) or words.quantile(owner.heading) == 0.5
        sure = found.firm or suffixed or central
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


def _counts(pairing: _Pairing, long: bool, settings: ReadSettings, report: Reporter) -> list[Strip]:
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
    if settings.species_column == "headings":
        return [column for column in plain if not describes_a_survey(column.heading)] or plain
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
        generic = [c.name for c in likely if words.key(c.heading) in words.COUNT - words.TOTAL]
        if generic and (others := [column.name for column in likely if column.name != generic[0]]):
            doubts.append(f"beside {quoted(generic[0])} there is also {quoted_list(others, 4)}")
        if any(column.heading for column in plain) and (bare := [c.name for c in plain if not c.heading]):
            doubts.append(f"there are numbers but no heading in {quoted_list(bare)}")
    if doubts and (plain or len(pairing.columns) > 1):
        message = f"it is not clear which columns hold the counts: {'; '.join(doubts[:3])}."
        if long and len(likely) > 1 and not named:
            message += Message(" If each is a species, give {@species_column=headings}.")
        raise report.question(message, "columns", _choices(pairing, likely, long))
    return plain


def describes_a_survey(heading: str) -> bool:
    """By its last word, so that Water level does, and Snow Goose does not."""
    last = words.words(re.sub(r"\(.*\)", "", heading))[-1:]
    return not last or words.is_covariate(last[0]) or words.mentions(last[0], words.METHOD | words.COUNTED)


def could_be_species(columns: list[Strip]) -> bool:
    """Whether these columns of numbers, beside one of sites, can hardly be anything but a species each."""
    headings = [c.heading for c in columns if not describes_a_survey(c.heading) and not words.hint(c.heading)]
    counted = [h for h in headings if words.mentions(h, words.COUNT | words.TOTAL) or words.names_a_kind(h)]
    occasions = any(set(words.words(re.sub(r"\d", " ", h))) <= words.OCCASIONS for h in headings)
    return (
        len(headings) > 1
        and not counted
        and not occasions
        and all(len(words.key(heading)) > 2 for heading in headings)
    )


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
    offered = sorted(
        likely or pairing.columns,
        key=lambda c: not words.mentions(c.heading, words.COUNT - words.VAGUE_COUNT),
    )
    choices = {label(column): typed([column]) for column in offered[:12]}
    if not long and 1 < len(headed) < len(pairing.columns) and 2 * len(headed) >= len(pairing.plain):
        together = {f"{quoted_list((column.name for column in headed), 4)} as series": typed(headed)}
        choices = choices | together if pairing.found else together | choices
    return choices | {"every column as a series": typed(pairing.columns)}
