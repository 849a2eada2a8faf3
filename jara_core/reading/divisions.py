"""Ask about a column that is not read, if it may divide counts that cannot be compared.

Adults and then chicks, or a whole colony and then one plot, would pass for a decline.
"""

import re
from typing import NamedTuple

import numpy as np

from jara_core.base.messages import Message, joined, mention
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Strip, as_text, is_numeric
from jara_core.reading.dividers import Changes, Divider, find_changes, observed
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.rows import APART, TOGETHER, row_choices
from jara_core.reading.tracks import Layout, Track, by_name
from jara_core.reading.values import Counts

# A step matters from this factor. In what is counted a smaller one does, and needs little proof.
_STEP, _STEP_IN_KIND, _CHANCE_IN_KIND = 1.5, 1.25, 0.2
# The chance of such a step that is small enough, if the values follow each other in periods and if they alternate.
# Periods make a false trend, whereas alternation mostly adds noise, and any harmless column alternates.
_CHANCES = {
    "method": (0.05, 0.005),
    "unknown": (0.02, 0.0002),
    "code": (0.02, 0.0002),
    "remark": (0.02, 0.005),
    "circumstance": (0.0002, 0.0002),
}
_MOST_OFFERED = _FEW_SERIES = 4


class Change(NamedTuple):
    """A column that changes with the counts of a series. ``levels`` has the typical count under each of its codes."""

    divider: Divider
    series: str
    levels: dict[int, float]
    step: float
    chance: float


def check_divisions(
    counts: Counts, layout: Layout, dividers: list[Divider], settings: ReadSettings, report: Reporter
) -> None:
    """Ask about every column that changes with the level of the counts, and warn of those that only might."""
    series = by_name(counts)
    choices = row_choices([*layout.descriptions, *layout.labels.sites], settings)
    seen = observed(counts) if dividers else None
    asked, settled = [], []
    for divider in dividers:
        changes = find_changes(divider, seen, settings.repeats) if seen else None
        change = _telling(changes, combined=bool(settings.repeats)) if changes else None
        if change and TOGETHER in choices.get(divider.column, ()):
            settled.append(change)
        elif change and divider.role == "remark":
            _warn_of_remarks(change, report)
        elif change:
            asked.append(change)
        elif divider.column not in choices:
            if changes:
                _warn_of_changes(changes, report)
            _warn_of_unlike_series(divider, series, report)
    for change in settled:
        report.warn("rows-together", f"Read as one series, as asked, although {_in_words(change)}.")
    if asked:
        raise _question(asked, settings, report)
    for column in () if settings.site_columns or settings.sites else layout.labels.sites:
        if column not in choices:
            _question_sites(column, series, counts, layout, dividers, settings, report)


def _telling(changes: Changes, combined: bool) -> Change | None:
    """The series that shows best that the level changes with this column, if any does."""
    role, (sizes, chances) = changes.divider.role, changes.steps
    divides_years = (changes.within_years & changes.repeated).mean() > 0.5
    if (
        not combined
        and changes.within_years.any()
        and (role == "counted" or (role == "unknown" and divides_years))
    ):
        showing = changes.within_years
    elif role == "counted":
        showing = (sizes >= _STEP_IN_KIND) & (chances < _CHANCE_IN_KIND)
        for index in np.flatnonzero(changes.in_periods).tolist():
            levels = changes.levels(index).values()
            showing[index] |= max(levels) / min(levels) >= _STEP
    else:
        limit = _CHANCES[role][0 if changes.has_periods else 1]
        # Many series give many chances of a false step. They also add up to show a true one.
        showing = (sizes >= _STEP) & (chances * len(chances) < limit)
        pooled = role == "method" or (role != "circumstance" and changes.has_periods)
        shared = changes.shared_step() if pooled and not showing.any() else None
        if shared and shared.size[0] >= _STEP and shared.chance[0] < limit:
            showing = sizes >= _STEP
    if not showing.any():
        return None
    best = int(np.where(showing, chances, np.inf).argmin())
    return Change(changes.divider, changes.names[best], changes.levels(best), sizes[best], chances[best])


def _spelt(divider: Divider, code: int) -> str:
    return quoted(divider.values[code]) if divider.values[code] else "empty"


def _in_words(change: Change) -> str:
    divider, levels = change.divider, sorted(change.levels.items(), key=lambda item: -item[1])
    each = joined(
        (
            f"about {float(f'{level:.3g}'):,.10g} where it is {_spelt(divider, code)}"
            for code, level in levels
        ),
        4,
    )
    # A trend can cancel a step, so that the typical counts look alike.
    if levels[0][1] / levels[-1][1] < _STEP_IN_KIND <= change.step:
        each += f", which is a step of {change.step:.1f} times once the trend is allowed for"
    whose = "" if words.key(change.series) in words.COUNT else f" of {change.series}"
    return f"the counts{whose} change with {quoted(divider.column.name)}: {each}"


def _answer(column: Strip, value: str) -> str:
    return f"{column.number if re.search('[=,]', column.name) else column.name}={value}"


def _question(asked: list[Change], settings: ReadSettings, report: Reporter) -> Exception:
    asked.sort(key=lambda change: (change.divider.role != "counted", change.chance))
    divider, levels = asked[0].divider, asked[0].levels
    column, given = divider.column, list(settings.rows)
    commonest = sorted(
        levels,
        key=lambda code: (
            words.names_the_young(divider.values[code]),
            -np.count_nonzero(divider.codes == code),
            -levels[code],
        ),
    )
    only = {
        f"read only where it is {_spelt(divider, code)}": [*given, _answer(column, divider.values[code])]
        for code in commonest[:_MOST_OFFERED]
    }
    apart = {"a series for each, which a census would add up": [*given, _answer(column, APART)]}
    together = {
        "they can be compared as they are": [
            *given,
            *(_answer(own.divider.column, TOGETHER) for own in asked),
        ]
    }
    first, *rest = map(_in_words, asked)
    return report.question(
        f"{first}."
        + "".join(f" Also, {other}." for other in rest)
        + " Read as one series, that could pass for a trend.",
        "rows",
        (only | apart if divider.role == "counted" else apart | only) | together,
    )


def _warn_of_remarks(change: Change, report: Reporter) -> None:
    """Among other notes, these cannot choose rows, so there is nothing to ask."""
    divider = change.divider
    said = [divider.values[code] for code in change.levels if divider.values[code]]
    report.warn(
        "column-changes",
        f"The counts of {change.series} take a step where {quoted(divider.column.name)} says "
        f"{quoted_list(said, 3)}.",
        "If those counts cannot be compared with the others, empty them.",
    )


def _warn_of_changes(changes: Changes, report: Reporter) -> None:
    divider, column = changes.divider, changes.divider.column
    named = divider.role in ("counted", "method")
    if not named and not (divider.role in ("unknown", "code") and changes.has_periods):
        return
    # An empty cell may only mean that nobody wrote the method down.
    where = [
        f"{name} ({joined((_spelt(divider, code) for code in codes), 3)})"
        for name, codes in zip(changes.names, changes.codes(), strict=True)
        if not named or sum(bool(divider.values[code]) for code in codes) > 1
    ]
    if where:
        report.warn(
            "method-changes" if named else "column-changes",
            f"{quoted(column.name)} changes within {joined(where, 3)}, with no clear step in the counts.",
            Message(
                "If the counts cannot be compared, give {}; if they can, give {}.",
                mention("rows", _answer(column, APART)),
                mention("rows", _answer(column, TOGETHER)),
            ),
        )


def _values_between(divider: Divider, series: dict[str, list[Track]]) -> list[str]:
    """The values of a column that is steady within each series, if the series differ in it."""
    own = [
        {divider.values[code] for track in tracks for code in divider.codes[track.rows]} - {""}
        for tracks in series.values()
    ]
    values = sorted(set[str]().union(*own))
    return values if len(values) > 1 and all(len(one) <= 1 for one in own) else []


def _tells_kinds(divider: Divider, values: list[str]) -> bool:
    return bool(values) and (
        words.mentions(divider.column.heading, words.UNIT) or all(map(words.names_a_kind, values))
    )


def _warn_of_unlike_series(divider: Divider, series: dict[str, list[Track]], report: Reporter) -> None:
    if divider.role == "counted" and _tells_kinds(divider, values := _values_between(divider, series)):
        report.warn(
            "unlike-series",
            f"The series differ in {quoted(divider.column.name)} ({quoted_list(values, 4)}), so they cannot be "
            "added up as a census.",
            Message(
                "Give {} to read one kind alone, or {} if they are in the same unit.",
                *(mention("rows", _answer(divider.column, own)) for own in (values[0], TOGETHER)),
            ),
        )


def _question_sites(
    column: Strip,
    series: dict[str, list[Track]],
    counts: Counts,
    layout: Layout,
    dividers: list[Divider],
    settings: ReadSettings,
    report: Reporter,
) -> None:
    """What tells the series apart may be quantities, such as biomass and catch, and not places."""
    names = sorted({as_text(column.cells[tracks[0].rows[0]]) for tracks in series.values()})
    if len(names) < 2 or (settings.columns and layout.tracks[0].dates.across):
        return
    kinds = sum(map(words.names_a_kind, names))
    doubtful = (kinds == len(names) and any(map(words.is_yield, names))) or any(map(words.is_quantity, names))
    if column is layout.labels.guessed and not doubtful and not any(map(words.hint, names)):
        units = any(_tells_kinds(divider, _values_between(divider, series)) for divider in dividers)
        # With one name for the whole table, and trends that run against each other, these are hardly its parts.
        whole = any(
            len(set(other.cells)) == 1 and not is_numeric(other.cells[0]) for other in layout.descriptions
        )
        headed = words.mentions(column.heading, words.COUNTED)
        doubtful = 2 * kinds >= len(names) or headed or units or (whole and _diverge(series, counts))
    if doubtful:
        ranked = sorted(names, key=lambda name: (words.is_not_abundance(name), name))
        given = list(settings.rows)
        choices = {f"read only {name}": [*given, _answer(column, name)] for name in ranked}
        raise report.question(
            f"{quoted(column.name)} may name different quantities ({quoted_list(names, 4)}) and not sites. Only "
            "measures of abundance can be read together.",
            "rows",
            choices | {"each is a site or an index of abundance": [*given, _answer(column, APART)]},
        )


def _diverge(series: dict[str, list[Track]], counts: Counts) -> bool:
    """Whether, of a few series, one clearly rises and another clearly falls."""
    trends = []
    for tracks in series.values() if len(series) <= _FEW_SERIES else ():
        years, values = tracks[0].years, counts[tracks[0]]
        years, logs = years[values > 0], np.log(values[values > 0])
        if len(set(years)) > 4 and np.ptp(logs) > np.log(_STEP):
            trends.append(np.corrcoef(years, logs)[0, 1])
    return bool(trends) and min(trends) < -0.8 and max(trends) > 0.8
