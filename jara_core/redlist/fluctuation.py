"""Populations that fluctuate. The change is taken along the trend (§4.5.1), and the size at a low point (§4.3)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.messages import JaraError, Message
from jara_core.base.trajectories import Trajectories, generator
from jara_core.redlist.thresholds import ROUNDING_SLACK
from jara_core.redlist.windows import observed_years

# The counts show a fluctuation if they span this many years, and have fallen by a fifth and come back, twice.
FEWEST_YEARS, _SWING, _SWINGS = 15, 1.25, 4
# A trend with an error in runs of this many years describes cycles as well as irregular swings.
_MEMORY = 3
# A turn in the trend lasts for one of these numbers of years, and is real at this many standard errors.
_TURN_YEARS, _REAL_TURN = (1, 5, 10, np.inf), 3.3
# A fall can be seen to be new after three years. A rise takes ten, or any upswing would hide a decline.
_NEW_FALL, _NEW_RISE = 3, 10
# The low point is the level below which this share of the years lie.
_LOW_SHARE = 0.1


class Fluctuation(NamedTuple):
    """``trend`` has the trajectories along the trend line, and ``low`` is the log of a low point's share of it.

    ``turn`` is the year from which the trend changed, if it did.
    """

    trend: Trajectories
    low: float
    turn: int | None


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
    if word == "no" or not (word or (len(fitted) >= FEWEST_YEARS and swings(fitted, _SWING) >= _SWINGS)):
        return None
    line, turn = _trend_line(fitted, new_falls=not word)
    departures = fitted - line.design @ line.coefficients
    if not (word or _recurs(departures)):
        return None
    low = min(np.quantile(departures, _LOW_SHARE), departures[-1], 0)
    return Fluctuation(_along(past, line), float(low), turn and int(past.years[turn]))


def _recurs(departures: Floats) -> bool:
    """Whether the total has swung about its trend, and is now no lower beneath it than it has been before."""
    sides = np.sign(departures[np.abs(departures) > np.log(_SWING) / 2])
    if np.count_nonzero(np.diff(sides)) < _SWINGS - 1:
        return False
    before = departures[: np.flatnonzero(departures > 0)[-1]]
    return bool(departures[-1] >= before.min() - departures.std() / 2)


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
    starts = np.repeat(np.arange(2 * _MEMORY, count - _NEW_FALL), len(_TURN_YEARS))
    turns = np.clip(years - starts[:, None], 0, np.resize(_TURN_YEARS, len(starts))[:, None])
    bent = _regressed(np.dstack([np.broadcast_to(straight, (len(starts), count, 2)), turns]), fitted)
    old = starts < count - _NEW_RISE
    allowed = old | (new_falls & (bent.coefficients[:, -1] < 0))
    best = int(np.argmin(np.where(allowed, bent.squares, np.inf)))
    if allowed[best] and (count - _MEMORY) * np.log(plain.squares / bent.squares[best]) > _REAL_TURN**2:
        return _Line(*(own[best] for own in bent)), int(starts[best])
    return plain, None


def _regressed(designs: Floats, fitted: Floats) -> _Line:
    """A line for each design, with autoregressive errors, by the method of Cochrane and Orcutt."""
    count, values = len(fitted), np.broadcast_to(fitted[:, None], (*designs.shape[:2], 1))

    def solved(known: Floats, wanted: Floats) -> Floats:
        return np.linalg.pinv(known.mT @ known, hermitian=True) @ (known.mT @ wanted)

    def lagged(table: Floats) -> Floats:
        return np.stack([table[:, _MEMORY - lag : count - lag] for lag in range(1, _MEMORY + 1)], axis=-1)

    both, coefficients = np.dstack([designs, values]), solved(designs, values)
    for _ in range(2):
        errors = values - designs @ coefficients
        memory = solved(lagged(errors[..., 0]), errors[:, _MEMORY:])
        whitened = both[:, _MEMORY:] - (lagged(both) @ memory[:, None])[..., 0]
        coefficients = solved(whitened[..., :-1], whitened[..., -1:])
    squares = ((whitened[..., -1:] - whitened[..., :-1] @ coefficients) ** 2).sum((1, 2))
    return _Line(designs, coefficients[..., 0], squares + ROUNDING_SLACK, whitened[..., :-1])


def _along(past: Trajectories, line: _Line) -> Trajectories:
    """Draws of the line. Each part keeps its own trend, and all are scaled together to that total."""
    count, terms = line.design.shape
    covariance = (
        np.linalg.pinv(line.whitened.T @ line.whitened) * line.squares / (count - 2 * _MEMORY - terms)
    )
    errors = generator(past.seed, "trend").multivariate_normal(
        np.zeros(terms), covariance, past.draws // 2, method="eigh", check_valid="ignore"
    )
    # Each error has its opposite, so that the median does not depend on the seed.
    errors = np.concatenate([errors, -errors, np.zeros((past.draws % 2, terms))])
    design = line.design[np.minimum(np.arange(len(past.years)), count - 1)]
    parts = design @ np.linalg.lstsq(line.design, past.log_abundance[:count].mean(2))[0]
    smooth = replace(past, log_abundance=np.repeat(parts[..., None], past.draws, axis=2), correction=None)
    shift = design @ (line.coefficients + errors).T - smooth.log_total
    return replace(smooth, log_abundance=smooth.log_abundance + shift[:, None])
