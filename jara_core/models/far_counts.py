"""Single counts that lie far from the rest, found from the raw values alone, and the assessor's word on them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers
from jara_core.base.messages import JaraError, Message, Notice, joined
from jara_core.base.settings.model import CountAnswer, ModelSettings, count_answers
from jara_core.reading.series import Series

# --- The screen. Its limits were chosen with benchmarks/slips.py.


_FEWEST_COUNTS = 4
# A far count is this many times, or this fraction of, the counts beside it.
_LEAST_FACTOR = np.log(3)
# The log of that factor grows with the variance of its series' other steps, as noisy series have many wild years.
# It grows less for a count that lies alone, by this factor beyond all the others once their trend is taken out.
_PER_VARIANCE, _PER_VARIANCE_ALONE, _ALONE = 12.0, 3.0, np.log(3.5)
# Whole counts must also differ by this many Poisson errors. A zero has no log, and counts as a fall by this factor.
_LEAST_POISSON_ERRORS, _FALL_TO_ZERO = 5.0, np.log(10)
# A short series says little of its own steps, so each is given two more of this size.
_USUAL_STEP = 0.2
# A series can hide a second or a third far count behind the first, if it has this many counts for each.
_MOST_IN_SERIES, _COUNTS_FOR_EACH = 3, 4
# A last zero is lone if this many counts before it hold no other. Chance seldom gives it after whole counts this large.
_COUNTS_WITHOUT_ZERO, _CLEARLY_PRESENT = 10, 4
# In a census, a count that moves less of the total than this is not worth a second fit.
_LEAST_SHARE = 0.15


class FarCount(NamedTuple):
    """One count, or the zeros of all the series that were counted in a last year.

    ``expected`` is what the counts beside it suggest, and ``weight`` how far it moves the log of that year's total.
    """

    names: tuple[str, ...]
    year: int
    value: float
    expected: float
    weight: float


def far_counts(series: Series, census: bool) -> list[FarCount]:
    """Those of the counts that a fit uses, with the weightiest first."""
    values, found = series.values, list[tuple[int, int]]()
    counted = values if series.effort is None else values * series.effort
    whole = (np.abs(counted - counted.round()) > 1e-6).sum(0) == 0
    expected, departures = np.full(values.shape, np.nan), np.full(values.shape, np.nan)
    for column in np.flatnonzero((np.isfinite(values).sum(0) >= _FEWEST_COUNTS) & (values > 0).any(0)):
        rows = np.flatnonzero(np.isfinite(values[:, column]))
        own = values[rows, column]
        logs = np.log(np.where(own > 0, own, 0.5 if whole[column] else own[own > 0].min() / 10))
        errors = np.zeros(len(rows)) if series.se is None else np.nan_to_num(series.se[rows, column])
        departures[rows, column], apart = _departures(rows, logs)
        expected[rows, column] = usual = np.exp(logs - departures[rows, column])
        effort = 1.0 if series.effort is None else series.effort[rows, column]
        if whole[column]:
            apart &= 2 * np.abs(np.sqrt(own * effort) - np.sqrt(usual * effort)) >= _LEAST_POISSON_ERRORS
        distances = np.where(own > 0, np.abs(departures[rows, column]), _FALL_TO_ZERO)
        far = _beyond_scatter(rows, logs, errors, distances, apart, own > 0)
        if own[-1] == 0 and own[-1 - _COUNTS_WITHOUT_ZERO : -1].all():
            far[-1] = not whole[column] or (usual * effort)[-1] >= _CLEARLY_PRESENT
        found += [(int(row), int(column)) for row in rows[far]]
    return sorted(_of_weight(series, found, expected, departures, census), key=lambda own: -own.weight)


def _departures(years: Integers, logs: Floats) -> tuple[Floats, Flags]:
    """How far each log count lies from those beside it, given the trend, and whether it stands apart from them all."""
    half = max((len(logs) - 1) // 2, 1)
    slopes = [(logs[lag:] - logs[:-lag]) / (years[lag:] - years[:-lag]) for lag in range(1, min(half, 5) + 1)]
    level = logs - np.median(np.concatenate(slopes)) * years
    # An end has one neighbour, which may itself be the slip. So the middle one of the next three is its second.
    before = level - np.append(np.median(level[1:4]), level[:-1])
    after = level - np.append(level[1:], np.median(level[-4:-1]))
    departures = (before + after) / 2
    nearest = np.minimum(before * np.sign(departures), after * np.sign(departures))
    return departures, (np.abs(departures) >= _LEAST_FACTOR) & (nearest >= np.abs(departures) / 2)


def _beyond_scatter(
    years: Integers, logs: Floats, errors: Floats, distances: Floats, apart: Flags, positive: Flags
) -> Flags:
    """Of the counts that stand apart, the most that are all far beyond the steps between the others."""
    far = np.zeros(len(logs), dtype=bool)
    order = np.flatnonzero(apart)[np.argsort(-distances[apart])]
    for number in range(min(len(order), _MOST_IN_SERIES, len(logs) // _COUNTS_FOR_EACH), 0, -1):
        chosen = order[:number]
        others = np.delete(years, chosen)
        gaps, steps = np.diff(others), np.diff(np.delete(logs, chosen))
        steps = steps - gaps * steps.sum() / gaps.sum()
        # Part of a step is counting error, and part is real change, which grows with the gap.
        variance = ((steps**2 / np.sqrt(gaps)).sum() + 2 * _USUAL_STEP**2) / (len(steps) + 1)
        variance = variance * np.sqrt(np.abs(years[chosen, None] - others).min(1))
        variance = variance + np.maximum(errors[chosen] ** 2 - np.median(errors) ** 2, 0)
        level = logs - np.polyfit(others, np.delete(logs, chosen), 1)[0] * years
        rest = np.delete(level, chosen)
        beyond = np.maximum(level[chosen] - rest.max(), rest.min() - level[chosen])
        per_variance = np.where((beyond >= _ALONE) & positive[chosen], _PER_VARIANCE_ALONE, _PER_VARIANCE)
        if (distances[chosen] >= _LEAST_FACTOR + per_variance * variance).all():
            far[chosen] = True
            break
    return far


def _of_weight(
    series: Series, found: list[tuple[int, int]], expected: Floats, departures: Floats, census: bool
) -> Iterator[FarCount]:
    """Leave out the counts that the other series bear out, and those of the small parts of a census."""
    values = series.values
    last = np.flatnonzero(np.isfinite(values).any(1))[-1]
    for row in dict.fromkeys(row for row, _ in found):
        year, seen = int(series.years[row]), np.flatnonzero(np.isfinite(values[row]))
        if row == last and len(seen) > 1 and not values[row, seen].any():
            # A survey that was missed is missed everywhere, so these zeros do not bear each other out.
            yield FarCount(tuple(series.names[column] for column in seen), year, 0.0, np.nan, np.inf)
            continue
        for column in (column for own, column in found if own == row):
            value, usual, own = values[row, column], expected[row, column], departures[row, column]
            others = np.delete(departures[row], column)
            others = others[np.isfinite(others)]
            if value and len(others) and np.median(others) / own >= 0.5:
                continue
            weight = abs(own) / len(seen)
            if census and len(series.names) > 1:
                rest = sum(_near(series.years, part, year) for part in np.delete(values, column, 1).T)
                weight = abs(np.log((rest + max(value, usual / 1000)) / (rest + usual)))
            if weight >= _LEAST_SHARE or not census:
                yield FarCount((series.names[column],), year, float(value), float(usual), float(weight))


def _near(years: Integers, values: Floats, year: int) -> float:
    seen = np.isfinite(values)
    return float(np.interp(year, years[seen], values[seen])) if seen.any() else 0.0


# --- The answers.


def answered(series: Series, settings: ModelSettings, *words: str) -> Flags:
    """The cells that ``far_counts`` answers with one of these words."""
    cells = np.zeros(series.values.shape, dtype=bool)
    for answer in count_answers(settings.far_counts):
        if answer.word in words:
            cells |= cells_of(series, answer)
    return cells


def cells_of(series: Series, answer: CountAnswer) -> Flags:
    """An answer without a name is for every count of its year."""
    columns = np.array([answer.name in ("", name.strip()) for name in series.names])
    cells = (series.years == answer.year)[:, None] & columns & np.isfinite(series.values)
    if not cells.any():
        cause = f"there is no such count in {answer.year}"
        if not columns.any():
            cause = f"the series are {joined(map(repr, series.names), 30)}"
        raise JaraError(
            Message(
                "{}: {@far_counts} has {!r}, but {}. Correct that answer, or remove it.",
                series.source,
                str(answer),
                cause,
            )
        )
    return cells


def slips(series: Series, settings: ModelSettings, used: Flags, notices: list[Notice]) -> Flags:
    """Those of the ``used`` cells that are to be left out, with a notice that lists them."""
    cells = answered(series, settings, "slip") & used
    if (both := cells & answered(series, settings, "real", "unasked")).any():
        raise JaraError(
            Message(
                "{}: {@far_counts} gives two answers for {}. Keep one.", series.source, in_words(series, both)
            )
        )
    if cells.any():
        finding = f"The assessor marked as a slip, and left out, {in_words(series, cells)}."
        advice = Message("If you correct the table, remove that answer from {@far_counts}.")
        notices.append(Notice("slip-left-out", finding, advice=advice))
    return cells


def in_words(series: Series, cells: Flags) -> str:
    """As ``the count of North in 2020 (4,000)``. A single series needs no name."""
    named = [
        f"{f'of {series.names[column]} ' * (len(series.names) > 1)}in {series.years[row]} "
        f"({series.values[row, column]:,.10g})"
        for row, column in np.argwhere(cells)
    ]
    return f"the count{'s' * (len(named) > 1)} {joined(named, 30)}"
