"""The effort behind each count: which counts a column of it belongs to, and whether to ask about one."""

import re
from dataclasses import replace

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.messages import Message
from jara_core.reading import words
from jara_core.reading.cells import Strip, as_text, is_numeric, rough
from jara_core.reading.columns import Measure
from jara_core.reading.report import Reporter, quoted, quoted_list

# Effort that changes by less than this factor is not asked about.
_UNEVEN = 1.1
_WITH_UNIT = re.compile(r"([\d.,]+) ?([^\W\d]\D*?)s?")


def _without_unit(column: Strip) -> Strip:
    """Darwin Core's samplingEffort has cells such as "40 trap nights". They are numbers if all have one unit."""
    cells = set(column.cells)
    found = {cell: own for cell in cells if (own := _WITH_UNIT.fullmatch(as_text(cell)[:80]))}
    if len({words.key(own[2]) for own in found.values()}) != 1 or any(rough(cell) > 0 for cell in cells):
        return column
    return replace(column, cells=[found[cell][1] if cell in found else cell for cell in column.cells])


def _owner(effort: Strip, counts: list[Strip]) -> Strip | None:
    """The counts that a heading names, as "North hours" names "North" or "North count"."""
    stems = {column: set(words.words(column.heading)) - words.COUNT for column in counts}
    named = [column for column, stem in stems.items() if stem and stem < set(words.words(effort.heading))]
    return max(named, key=lambda column: len(stems[column]), default=None)


def with_effort(measures: list[Measure], columns: list[Strip], report: Reporter) -> list[Measure]:
    """Give these columns of effort to the counts: by their headings, or else one to all, or else in order."""
    counts = [measure.counts for measure in measures]
    rates = [column for column in counts if words.is_rate(column.heading)]
    raw, owners = [c for c in counts if c not in rates], [_owner(column, counts) for column in columns]
    if not raw:
        raise report.refusal(
            Message(
                "by its heading, {} is already a rate, and {@effort} would divide it again. Leave that out; or, "
                "if these are plain counts, change their heading.",
                quoted(rates[0].name),
            )
        )
    if len(set(owners) & set(raw)) == len(columns):
        given = dict(zip(owners, columns, strict=True))
    elif len(columns) in (1, len(raw)):
        given = dict(zip(raw, columns * len(raw), strict=False))
    else:
        raise report.refusal(
            Message(
                "{@effort} names {} columns for the counts in {}. Give one for all, or one for each.",
                len(columns),
                quoted_list(column.name for column in raw),
            )
        )
    return [replace(m, effort=_without_unit(given[m.counts])) if m.counts in given else m for m in measures]


def without_offers(columns: list[Strip], chosen: list[Strip]) -> list[Strip]:
    """Beside plain counts, a column with a heading of effort is asked about as that, and not as more counts."""
    rest = [column for column in columns if column in chosen or not words.is_effort(column.heading)]
    if len(rest) == len(columns):
        return columns
    others = [
        c
        for c in rest
        if not words.hint(c.heading) and (words.is_yield(c.name) or not words.is_covariate(c.name))
    ]
    if any(_are_plain(c.heading, np.array([rough(cell) for cell in c.cells[:500]])) for c in others):
        return rest
    return [c for c in columns if c in rest or not (others and words.mentions(c.heading, words.EFFORT))]


def with_offers(measures: list[Measure], columns: list[Strip]) -> list[Measure]:
    """Mark the unread columns whose headings say that they may be the effort of some counts."""
    units = [
        c for c in columns if words.mentions(c.heading, words.UNIT | {"type"}) and not is_numeric(c.cells[0])
    ]
    if any(all(words.is_rate(as_text(cell)) for cell in set(column.cells)) for column in units):
        return measures
    counts = [measure.counts for measure in measures]
    owners = {_without_unit(c): _owner(c, counts) for c in columns if words.is_effort(c.heading)}
    own = {one: tuple(c for c, owner in owners.items() if owner is one) for one in (None, *counts)}
    return [replace(m, offers=own[m.counts] or own[None]) for m in measures]


def ask_about_effort(counts: list[tuple[Measure, Integers, Floats]], summed: bool, report: Reporter) -> None:
    """Ask if an offered column changes beside the plain counts of any series, which come with their years."""
    spans: dict[str, str] = {}
    for measure, years, values in counts:
        for column in measure.offers if measure.offers and _are_plain(measure.counts.heading, values) else ():
            effort = np.array([rough(cell) for cell in column.cells])
            known = (values >= 0) & (effort >= 0)
            effort = effort[known]
            if summed:
                effort = np.bincount(np.unique(years[known], return_inverse=True)[1], effort)
            if effort.any() and effort.max() >= _UNEVEN * effort.min():
                spans.setdefault(column.name, f"between {effort.min():g} and {effort.max():g}")
    if not spans:
        return
    choices = {f"allow for the effort in {name}": [name] for name in spans}
    # Where each column of counts has its own effort, they are all wanted, even those that are constant.
    offers = [[column.name for column in measure.offers] for measure, _, _ in counts if measure.offers]
    each = list(dict.fromkeys(own[0] for own in offers))
    if len(each) > 1 and all(len(own) == 1 for own in offers):
        choices = {"allow for the effort of each series": each}
    first = next(iter(spans))
    raise report.question(
        f"{quoted(first)} changes over time, {spans[first]}. If that is the effort of the counts, its change "
        "could pass for a trend.",
        "effort",
        choices | {"it is not effort, or the counts already allow for it": ["none"]},
    )


def _are_plain(heading: str, values: Floats) -> bool:
    """Under the name of a site, fractions show that somebody has already worked on the counts."""
    worked = (values % 1 > 0).sum() > (values > 0).sum() / 2 and not words.mentions(heading, words.TAKEN)
    return not (worked or words.is_rate(heading) or words.mentions(heading, words.INDEX))
