"""Test the columns that are not read. One that changes within a series may divide counts that cannot be compared.

Adults and then chicks, or a whole colony and then one plot, would pass for a decline. The test is for a step in the
log counts where the column changes, beyond the trend and the scatter from one count to the next.
"""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.messages import Message, joined, mention
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Strip, as_text, is_numeric, rough
from jara_core.reading.report import Report, quoted, quoted_list
from jara_core.reading.rows import APART, TOGETHER, label_of, row_choices
from jara_core.reading.tracks import Layout, Track
from jara_core.reading.values import Counts

# What a column tells: what was counted, how, in which circumstances, or something unknown.
Role = Literal["counted", "method", "circumstance", "unknown"]
# A step matters from this factor. In what is counted, a smaller one does.
_STEP, _STEP_IN_KIND = 1.5, 1.25
# The chance of such a step that is small enough. Values that follow each other in time make a false trend, whereas
# those that alternate mostly add noise, and any harmless column alternates.
_IN_PERIODS, _ALTERNATING = 0.02, 0.0002
# A few counts say little of their scatter, so this much (an SD of log change) is added with the weight of two more.
_USUAL_SCATTER, _ITS_WEIGHT = 0.25, 2
_MOST_CODES, _MOST_VALUES, _MOST_OFFERED = 4, 200, 4
_PERSON = re.compile(r"(?:[A-Z]\. ?)+ ?[A-Z][a-z]\w+|[A-Z][a-z]\w+,? (?:[A-Z]\. ?)+")


@dataclass
class Divider:
    """An unread column. ``codes`` number the value of each row, and ``values`` spell them, with "" for empty."""

    column: Strip
    role: Role
    codes: Integers
    values: list[str]


class Change(NamedTuple):
    """How one column changes within one series. ``levels`` has the typical count under each of its values."""

    series: str
    levels: dict[int, float]
    step: float
    chance: float
    in_periods: bool
    within_years: bool
    repeated: bool


def find_dividers(layout: Layout) -> list[Divider]:
    found = (_divider(column) for column in sorted(layout.descriptions, key=lambda c: words.key(c.name)))
    return [divider for divider in found if divider]


def check_divisions(
    counts: Counts, layout: Layout, dividers: list[Divider], settings: ReadSettings, report: Report
) -> None:
    """Ask about every column that changes with the level of the counts, and warn of those that only might."""
    series: dict[str, list[Track]] = {}
    for track in counts:
        series.setdefault(track.name, []).append(track)
    choices = row_choices([*layout.descriptions, *layout.labels.sites], settings)
    asked = []
    for divider in dividers:
        changes = [
            c for name, tracks in series.items() if (c := _change(divider, name, tracks, counts, settings))
        ]
        telling = _telling(divider, changes, settings)
        if telling and TOGETHER not in choices.get(divider.column, ()):
            asked.append((divider, telling))
        elif telling:
            report.warn(
                "rows-together", f"Read as one series, as asked, although {_in_words(divider, telling)}."
            )
        elif divider.column not in choices:
            _warn(divider, changes, report)
            _warn_of_unlike_series(divider, series, report)
    if len(asked) == 1 and _was_answered_by_sites(asked[0][0], layout, settings):
        report.warn("rows-together", f"Read as one series, as asked, although {_in_words(*asked.pop())}.")
    if asked:
        raise _question(asked, settings, report)
    if (
        layout.labels.sites
        and layout.labels.sites[-1] not in choices
        and not (settings.site_columns or settings.sites)
    ):
        _question_sites(series, counts, layout, dividers, settings, report)


def _divider(column: Strip) -> Divider | None:
    """None for a column that cannot divide, or must not be asked about: measurements, observers and most notes."""
    spellings = {cell: label_of(cell) for cell in dict.fromkeys(column.cells)}
    spelt = {
        label: as_text(cell) if label else ""
        for cell, label in sorted(spellings.items(), key=str, reverse=True)
    }
    values = [spelt[label] for label in sorted(spelt)]
    filled, heading = [value for value in values if value], column.heading
    if len(values) < 2 or words.mentions(heading, words.OBSERVER) or all(map(_PERSON.fullmatch, filled)):
        return None
    kinds = sum(map(words.names_a_kind, filled))
    role: Role = "unknown"
    if words.mentions(heading, words.REMARK):
        # A note counts only if it is a label, as "chicks only" on row after row is.
        if not kinds or len(filled) > 2:
            return None
    elif words.mentions(heading, words.METHOD):
        role = "method"
    elif len(filled) > 1 and (words.mentions(heading, words.COUNTED) or 2 * kinds > len(filled)):
        role = "counted"
    elif words.mentions(heading, words.CONDITIONS | words.CALENDAR | words.NOTE) or words.is_covariate(
        heading
    ):
        role = "circumstance"
    if all(map(is_numeric, filled)) and role in ("unknown", "circumstance"):
        if (
            not 1 < len(filled) <= _MOST_CODES
            or any(rough(value) % 1 for value in filled)
            or words.hint(heading)
        ):
            return None
        role = "circumstance"
    number = {label: n for n, label in enumerate(sorted(spelt))}
    return Divider(column, role, np.array([number[spellings[cell]] for cell in column.cells]), values)


def _change(
    divider: Divider, name: str, tracks: list[Track], counts: Counts, settings: ReadSettings
) -> Change | None:
    values = np.concatenate([counts[track] for track in tracks])
    # A zero has no level, and a column such as Status changes with it for good reason.
    seen = values > 0
    codes = np.concatenate([divider.codes[track.rows] for track in tracks])[seen]
    distinct, times = np.unique(codes, return_counts=True)
    if len(distinct) < 2 or len(distinct) > _MOST_VALUES:
        return None
    if divider.role not in ("counted", "method") and 2 * len(distinct) > len(codes):
        return None
    years, logs = np.concatenate([track.years for track in tracks])[seen], np.log(values[seen])
    levels = {int(code): float(np.exp(np.median(logs[codes == code]))) for code in distinct}
    within_years = len(set(zip(years, codes, strict=True))) == len(years) > len(set(years))
    if settings.repeats:
        years, logs, codes = _one_for_each_year(years, logs, codes, settings.repeats)
    order = np.lexsort((logs, codes, years))
    years, logs, codes = years[order], logs[order], codes[order]
    in_periods = np.count_nonzero(np.diff(codes)) == len(set(codes)) - 1 > 0
    return Change(
        name, levels, *_step(years, logs, codes), bool(in_periods), within_years, bool(times.min() > 1)
    )


def _one_for_each_year(
    years: Integers, logs: Floats, codes: Integers, rule: str
) -> tuple[Integers, Floats, Integers]:
    """Counts that are to be combined are tested so, each year under the whole set of its values."""
    distinct = np.unique(years)
    combined = [getattr(np, rule)(np.exp(logs[years == year])) for year in distinct]
    sets = [tuple(sorted(set(codes[years == year]))) for year in distinct]
    return distinct, np.log(combined), np.array([sorted(set(sets)).index(own) for own in sets])


def _step(years: Integers, logs: Floats, codes: Integers) -> tuple[float, float]:
    """The factor between the lowest and the highest level, and its chance if there were no steps (an F test)."""
    from scipy.special import fdtrc

    gaps = np.diff(years).astype(float)
    usual = np.median(gaps[gaps > 0]) if gaps.any() else 1
    weights = np.sqrt(2 / (1 + np.maximum(gaps / usual, 1)))
    groups = (codes[:, None] == np.unique(codes)[1:]).astype(float)
    design = np.column_stack([gaps, np.diff(groups, axis=0)]) * weights[:, None]
    changes = np.diff(logs) * weights
    fits = [np.linalg.lstsq(part, changes) for part in (design[:, :1], design)]
    plain, stepped = (np.sum((changes - design[:, : len(fit[0])] @ fit[0]) ** 2) for fit in fits)
    steps, freedom = fits[1][2] - fits[0][2], len(changes) - fits[1][2] + _ITS_WEIGHT
    if not steps:
        return 1.0, 1.0
    ratio = max(plain - stepped, 0) / steps / ((stepped + _ITS_WEIGHT * _USUAL_SCATTER**2) / freedom)
    return float(np.exp(np.ptp([0, *fits[1][0][1:]]))), float(fdtrc(steps, freedom, ratio))


def _telling(divider: Divider, changes: list[Change], settings: ReadSettings) -> Change | None:
    """The series that shows best that the level changes with this column, if any does."""
    if not changes:
        return None
    from scipy.special import chdtrc

    best = min(changes, key=lambda change: (change.chance, change.series))
    if (
        not settings.repeats
        and divider.role in ("counted", "unknown")
        and any(c.within_years for c in changes)
    ):
        years_divided = 2 * sum(change.within_years and change.repeated for change in changes) > len(changes)
        if divider.role == "counted" or years_divided:
            return min(
                (c for c in changes if c.within_years), key=lambda change: (change.chance, change.series)
            )
    if divider.role == "counted":
        for change in sorted(changes, key=lambda change: (change.chance, change.series)):
            apart = max(change.levels.values()) / min(change.levels.values()) >= _STEP
            if (change.step >= _STEP_IN_KIND and change.chance < 0.2) or (apart and change.in_periods):
                return change
        return None
    periods = all(change.in_periods and change.repeated for change in changes)
    limit = _IN_PERIODS if periods and divider.role != "circumstance" else _ALTERNATING
    # Many series give many chances of a false step. They also add up to show a true one (Fisher's method).
    together = chdtrc(2 * len(changes), -2 * sum(np.log(max(change.chance, 1e-300)) for change in changes))
    if best.step >= _STEP and min(best.chance * len(changes), together) < limit:
        return best
    return None


def _was_answered_by_sites(divider: Divider, layout: Layout, settings: ReadSettings) -> bool:
    """Scripts for 0.1 say that names left of the counts are of one series by listing the sites without them."""
    left = divider.column.number < layout.tracks[0].measure.counts.number
    return bool(settings.site_columns) and divider.role == "unknown" and left and "" not in divider.values


def _spelt(divider: Divider, code: int) -> str:
    return quoted(divider.values[code]) if divider.values[code] else "empty"


def _in_words(divider: Divider, change: Change) -> str:
    levels = sorted(change.levels.items(), key=lambda item: -item[1])
    each = joined(
        (
            f"about {float(f'{level:.3g}'):,.10g} where it is {_spelt(divider, code)}"
            for code, level in levels
        ),
        4,
    )
    return f"the counts of {change.series} change with {quoted(divider.column.name)}: {each}"


def _answer(column: Strip, value: str) -> str:
    return f"{column.number if re.search('[=,]', column.name) else column.name}={value}"


def _question(asked: list[tuple[Divider, Change]], settings: ReadSettings, report: Report) -> Exception:
    asked.sort(key=lambda pair: (pair[0].role != "counted", pair[1].chance))
    divider, change = asked[0]
    column, given = divider.column, list(settings.rows)
    commonest = sorted(
        change.levels, key=lambda code: (-np.count_nonzero(divider.codes == code), -change.levels[code])
    )
    only = {
        f"read only where it is {_spelt(divider, code)}": [*given, _answer(column, divider.values[code])]
        for code in commonest[:_MOST_OFFERED]
    }
    apart = {"a series for each, which a census would add up": [*given, _answer(column, APART)]}
    together = {
        "they can be compared as they are": [*given, *(_answer(own.column, TOGETHER) for own, _ in asked)]
    }
    first, *rest = (_in_words(*pair) for pair in asked)
    return report.question(
        f"{first}."
        + "".join(f" Also, {other}." for other in rest)
        + " Read as one series, that could pass for a trend.",
        "rows",
        (only | apart if divider.role == "counted" else apart | only) | together,
    )


def _warn(divider: Divider, changes: list[Change], report: Report) -> None:
    if divider.role in ("counted", "method"):
        changes = [
            change for change in changes if sum(bool(divider.values[code]) for code in change.levels) > 1
        ]
    elif divider.role == "circumstance" or not all(
        change.in_periods and change.repeated for change in changes
    ):
        return
    if changes:
        column = divider.column
        where = (
            f"{change.series} ({joined((_spelt(divider, code) for code in change.levels), 3)})"
            for change in sorted(changes)
        )
        report.warn(
            "column-changes" if divider.role == "unknown" else "method-changes",
            Message(
                "{} changes within {}, with no clear step in the counts. If the counts cannot be compared, give {}; if "
                "they can, give {}.",
                quoted(column.name),
                joined(where, 3),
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


def _warn_of_unlike_series(divider: Divider, series: dict[str, list[Track]], report: Report) -> None:
    if divider.role == "counted" and _tells_kinds(divider, values := _values_between(divider, series)):
        report.warn(
            "unlike-series",
            Message(
                "The series differ in {} ({}), so they cannot be added up as a census. {} reads one kind alone.",
                quoted(divider.column.name),
                quoted_list(values, 4),
                mention("rows", _answer(divider.column, values[0])),
            ),
        )


def _question_sites(
    series: dict[str, list[Track]],
    counts: Counts,
    layout: Layout,
    dividers: list[Divider],
    settings: ReadSettings,
    report: Report,
) -> None:
    """What tells the series apart may be quantities, such as biomass and catch, and not places."""
    column, guessed = layout.labels.sites[-1], layout.labels.guessed
    names = sorted({as_text(column.cells[tracks[0].rows[0]]) for tracks in series.values()})
    if len(names) < 2 or (settings.columns and layout.tracks[0].dates.across):
        return
    kinds = sum(map(words.names_a_kind, names))
    doubtful = kinds == len(names) and any(map(words.is_yield, names))
    if guessed and not doubtful and not any(map(words.hint, names)):
        units = any(_tells_kinds(divider, _values_between(divider, series)) for divider in dividers)
        # With one name for the whole table, and trends that run against each other, these are hardly its parts.
        whole = any(
            len(set(other.cells)) == 1 and not is_numeric(other.cells[0]) for other in layout.descriptions
        )
        headed = words.mentions(column.heading, words.COUNTED)
        doubtful = 2 * kinds >= len(names) or headed or units or (whole and _diverge(series, counts))
    if doubtful:
        ranked = sorted(
            names, key=lambda name: (words.is_yield(name) or words.mentions(name, words.YOUNG | {"tc"}), name)
        )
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
    for tracks in series.values() if len(series) <= _MOST_CODES else ():
        years, values = tracks[0].years, counts[tracks[0]]
        years, logs = years[values > 0], np.log(values[values > 0])
        if len(set(years)) > 4 and np.ptp(logs) > np.log(_STEP):
            trends.append(np.corrcoef(years, logs)[0, 1])
    return bool(trends) and min(trends) < -0.8 and max(trends) > 0.8
