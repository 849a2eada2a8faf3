"""Populations that fluctuate. The change is taken along the trend (§4.5.1), and the size at a low point (§4.3)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, median, percent_change, variance
from jara_core.base.messages import JaraError, Message
from jara_core.base.trajectories import Trajectories, generator
from jara_core.redlist.thresholds import ROUNDING_SLACK, THREATENED, Bands
from jara_core.redlist.windows import observed_years

# The counts show a fluctuation if they span this many years, and have fallen by a fifth and come back, twice.
FEWEST_YEARS, _SWING, _SWINGS = 15, 1.25, 4
# A swing must also be this many times the error of a fitted year.
_BEYOND_ERROR = 2
# A trend with an error in runs of this many years describes cycles as well as irregular swings.
_MEMORY = 3
# Without some error, a perfect cycle would leave the height of its line unknown.
_LEAST_ERROR = 0.01
# A turn in the trend that still lasts is real at this many standard errors. A step, which ended long ago after one of
# these numbers of years, needs more, because more are tried.
_REAL_TURN, _REAL_STEP, _STEP_YEARS = 3.0, 4.0, (1, 5, 15)
# A fall can be seen to be new after three years. A rise takes ten, or any upswing would hide a decline.
_NEW_FALL, _NEW_RISE = 3, 10
# A turn down in this many last years may be a downswing, unless it goes deeper than any before. That takes this many
# standard deviations.
_DOWNSWING, _DEEPER = 8, 0.5
# The line's own standard errors do not allow for the choice of its shape, so they are multiplied by this.
_CHOSEN_SHAPE = 2
# A fitted year lies clearly off the line at this many standard errors.
_CLEAR_DEPARTURE = 1.64
# The low point is the level below which this share of the years lie.
_LOW_SHARE = 0.1


class Fluctuation(NamedTuple):
    """``trend`` has the trajectories along the trend line, and ``low`` is the log of a low point's share of it.

    ``swing`` is the standard deviation of the log total about it, and ``turn`` the year from which it changed, if it
    did. Mere ``scatter`` may be counting error, and has no low point.
    """

    trend: Trajectories
    low: float = 0
    swing: float = 0
    turn: int | None = None
    scatter: bool = False


def swings(log_total: Floats, factor: float) -> int:
    """How many times the total moves by a ``factor``, each time against the move before.

    >>> swings(np.log([1, 10, 30, 2, 5, 1, 10]), 10)
    3
    """
    least = np.log(factor) - ROUNDING_SLACK
    count, direction, low, high = 0, 0, log_total[0], log_total[0]
    for level in log_total.tolist():
        low, high = min(low, level), max(high, level)
        if direction <= 0 and level - low >= least:
            count, direction, low, high = count + 1, 1, level, level
        elif direction >= 0 and high - level >= least:
            count, direction, low, high = count + 1, -1, level, level
    return count


def _counted(past: Trajectories) -> Floats:
    return past.log_total[: observed_years(past)[1] - past.years[0] + 1].mean(1)


def may_fluctuate(past: Trajectories) -> bool:
    """Whether the total rose to its last peak from about as low as it is now, or lower."""
    fitted = _counted(past)
    if len(fitted) < _NEW_RISE:
        return False
    heights = fitted - np.minimum.accumulate(fitted)
    peaks = np.flatnonzero((heights >= np.log(_SWING)) & (fitted - fitted[-1] >= np.log(_SWING)))
    return len(peaks) > 0 and bool(fitted[-1] > fitted[: peaks[-1]].min() - np.log(2))


def fluctuation(past: Trajectories, word: str | None) -> Fluctuation | None:
    """None unless the counts show one, or the assessor's ``word`` is yes. Then no fall is taken to be new."""
    fitted = _counted(past)
    if word == "yes" and len(fitted) < _NEW_RISE:
        raise JaraError(
            Message(
                "{}: {} years are too few to find the trend of a fluctuating population, which takes {}. Leave out "
                "{@fluctuation}.",
                past.source,
                len(fitted),
                _NEW_RISE,
            )
        )
    least = max(_SWING, np.exp(_BEYOND_ERROR * np.sqrt(variance(past.log_total[: len(fitted)])).mean()))
    if word == "no" or not (word or (len(fitted) >= FEWEST_YEARS and _has_swung(past, fitted, least))):
        return None
    line, turn = _trend_line(fitted, new_falls=not word)
    departures = fitted - line.design @ line.coefficients
    if not (word or _recurs(fitted, departures, turn)):
        return None
    low = min(np.quantile(departures, _LOW_SHARE), departures[-1], 0)
    return Fluctuation(
        _along(past, line.design, _drawn(line, past)),
        float(low),
        float(departures.std()),
        turn and int(past.years[turn]),
    )


def _has_swung(past: Trajectories, fitted: Floats, factor: float) -> bool:
    """A good year at one or two colonies is no swing of the total, so most of it must have been counted."""
    if swings(fitted, factor) < _SWINGS:
        return False
    counted = [past.shares(row) @ past.observed[row] >= 0.5 for row in range(len(fitted))]
    return any(counted) and swings(fitted[counted], factor) >= _SWINGS


def scatter(past: Trajectories, steps: int, bands: Bands) -> Fluctuation | None:
    """The regression line, where a fall over the last ``steps`` owes its category to turns that may be counting error.

    This is for counts that show no clear decline.
    """
    counted = past.log_total[: len(_counted(past))]
    design = np.vander(np.arange(len(counted), dtype=float), 2)
    coefficients = np.linalg.pinv(design) @ counted
    line = design @ coefficients
    fitted, straight = (
        bands.ranks(percent_change(median(own[-1] - own[-steps - 1 :][0]))) for own in (counted, line)
    )
    if fitted >= min(len(THREATENED), int(straight)):
        return None
    departures = counted - line
    if (np.abs(departures.mean(1)) >= _CLEAR_DEPARTURE * departures.std(1)).any():
        return None
    return Fluctuation(_along(past, design, coefficients), scatter=True)


def _recurs(fitted: Floats, departures: Floats, turn: int | None) -> bool:
    """Whether the total has swung about its trend, and its latest fall is no deeper than those before it."""
    sides = np.sign(departures[np.abs(departures) > np.log(_SWING) / 2])
    if np.count_nonzero(np.diff(sides)) < _SWINGS - 1:
        return False
    since = int(np.flatnonzero(departures > 0)[-1])
    # A new fall tilts the line, which then hides it. So a record low must follow from the trend of the years before.
    settled = turn is not None and turn < len(fitted) - _DOWNSWING
    record = not settled and _deeper(fitted, since) and _deeper(_about_earlier(fitted, since), since)
    return not (record or _deeper(departures, since))


def _deeper(log_total: Floats, since: int) -> bool:
    """Whether the years after a row fall well below every earlier trough."""
    earlier = log_total[: since + 1]
    return bool(log_total.min() < earlier.min() - _DEEPER * earlier.std())


def _about_earlier(log_total: Floats, since: int) -> Floats:
    """Departures from the straight line through the years up to a row."""
    years = np.arange(len(log_total))
    return log_total - np.polyval(np.polyfit(years[: since + 1], log_total[: since + 1], 1), years)


# --- The trend line.


class _Line(NamedTuple):
    """A regression on the columns of a ``design``, which are ``whitened`` to leave independent errors."""

    design: Floats
    coefficients: Floats
    squares: Floats
    whitened: Floats


def _trend_line(fitted: Floats, new_falls: bool) -> tuple[_Line, int | None]:
    """A straight line, or one with a single turn, and then the row in which that begins."""
    count, years = len(fitted), np.arange(len(fitted), dtype=float)
    straight = np.column_stack([np.ones(count), years - years[-1]])
    plain = _Line(*(own[0] for own in _regressed(straight[None], fitted)))
    if count < FEWEST_YEARS:
        return plain, None
    old = count - _NEW_RISE
    tried = [(start, np.inf) for start in range(2 * _MEMORY, count - _NEW_FALL)]
    tried += [(start, span) for span in _STEP_YEARS for start in range(2 * _MEMORY, old - span)]
    starts, spans = np.array(tried).T
    turns = np.clip(years - starts[:, None], 0, spans[:, None])
    bent = _regressed(np.dstack([np.broadcast_to(straight, (len(starts), count, 2)), turns]), fitted)
    allowed = (starts < old) | (new_falls & (bent.coefficients[:, -1] < 0))
    for row in np.flatnonzero(allowed & (starts >= count - _DOWNSWING)):
        allowed[row] = _deeper(_about_earlier(fitted, int(starts[row])), int(starts[row]))
    needed = np.where(np.isinf(spans), _REAL_TURN, _REAL_STEP) ** 2
    gains = np.where(allowed, (count - _MEMORY) * np.log(plain.squares / bent.squares) - needed, 0)
    if gains[best := int(gains.argmax())] > 0:
        return _Line(*(own[best] for own in bent)), int(starts[best])
    return plain, None


def _regressed(designs: Floats, fitted: Floats) -> _Line:
    """A line for each design, with autoregressive errors, by the method of Cochrane and Orcutt."""
    count, values = len(fitted), np.broadcast_to(fitted[:, None], (*designs.shape[:2], 1))

    def solved(known: Floats, wanted: Floats, ridge: float = ROUNDING_SLACK) -> Floats:
        squares = known.mT @ known + ridge * np.eye(known.shape[-1])
        return np.asarray(np.linalg.solve(squares, known.mT @ wanted), dtype=float)

    def lagged(table: Floats) -> Floats:
        return np.stack([table[:, _MEMORY - lag : count - lag] for lag in range(1, _MEMORY + 1)], axis=-1)

    both, coefficients = np.dstack([designs, values]), solved(designs, values)
    for _ in range(2):
        errors = values - designs @ coefficients
        memory = solved(lagged(errors[..., 0]), errors[:, _MEMORY:], count * _LEAST_ERROR**2)
        whitened = both[:, _MEMORY:] - (lagged(both) @ memory[:, None])[..., 0]
        coefficients = solved(whitened[..., :-1], whitened[..., -1:])
    squares = ((whitened[..., -1:] - whitened[..., :-1] @ coefficients) ** 2).sum((1, 2))
    return _Line(designs, coefficients[..., 0], squares + ROUNDING_SLACK, whitened[..., :-1])


def _drawn(line: _Line, past: Trajectories) -> Floats:
    """Draws of the coefficients. Each error has its opposite, so that the median does not depend on the seed."""
    count, terms = line.design.shape
    spread = _CHOSEN_SHAPE**2 * line.squares / max(count - 2 * _MEMORY - terms, 1)
    errors = generator(past.seed, "trend").multivariate_normal(
        np.zeros(terms),
        spread * np.linalg.pinv(line.whitened.T @ line.whitened),
        past.draws // 2,
        method="eigh",
        check_valid="ignore",
    )
    return (line.coefficients + np.concatenate([errors, -errors, np.zeros((past.draws % 2, terms))])).T


def _along(past: Trajectories, design: Floats, coefficients: Floats) -> Trajectories:
    """Each part keeps its own trend, and all are scaled together to the line of each draw."""
    count = len(design)
    every_year = design[np.minimum(np.arange(len(past.years)), count - 1)]
    parts = every_year @ np.linalg.lstsq(design, past.log_abundance[:count].mean(2))[0]
    # A sum of these is the same in every draw, but an average resamples its parts.
    alike = np.repeat(parts[..., None], 1 if past.rule == "sum" else past.draws, axis=2)
    smooth = replace(past, log_abundance=alike, correction=None)
    total = every_year @ coefficients
    return replace(
        smooth, log_abundance=smooth.log_abundance + (total - smooth.log_total)[:, None]
    ).with_total(total)
