"""Carry one subpopulation's estimates to other years by a stated pattern (Guidelines 4.5.1).

Estimates have a row for each year ``known``, and results a row for each year wanted. Both have a column for each
set of values that is tried. A result is not finite where the pattern cannot reach a year.
"""

import numpy as np

from jara_core.base.estimates import Floats, Integers

# How each pattern runs before the first estimate, between estimates, and after the last.
_COURSES = {
    **{name: (name, name, name) for name in ("exponential", "linear")},
    **{name: (name, "exponential", name) for name in ("doubling", "halving")},
    "none": ("flat", "exponential", "flat"),
    "flat-then-exponential": ("flat", "exponential", "exponential"),
    "exponential-then-flat": ("exponential", "exponential", "flat"),
}


def fewest_estimates(pattern: str) -> int:
    return {"none": 1, "quadratic-regression": 3}.get(pattern, 2)


def carried(pattern: str, known: Integers, values: Floats, years: Integers, generation: float) -> Floats:
    """Outside the estimates, the rate is that between the nearest two. A regression takes it from them all."""
    if len(known) == 1:
        return np.repeat(values, len(years), axis=0)
    with np.errstate(all="ignore"):
        if pattern not in _COURSES:
            return _regression(pattern, known, values, years)
        before, between, after = _COURSES[pattern]
        found = _between(between, known, values, np.clip(years, known[0], known[-1]))
        for course, rows, edge, inner in (
            (before, years < known[0], 0, 1),
            (after, years > known[-1], -1, -2),
        ):
            away, apart = (years[rows] - known[edge])[:, None], known[edge] - known[inner]
            found[rows] = _beyond(course, values[edge], values[inner], apart, away, generation)
    return found


def at_stated_change(pattern: str, value: Floats, change: Floats, share: Floats) -> Floats:
    """One estimate, carried by a ``change`` in percent. ``share`` places it, then each year, in the window."""
    # No constant rate reaches zero, so a total loss falls in a straight line.
    straight = (change == -100) | (pattern == "linear")
    with np.errstate(all="ignore"):
        course = np.where(straight, 1 + share[:, None] * change / 100, (1 + change / 100) ** share[:, None])
        return np.where(course[0] > 0, value * np.maximum(course[1:], 0) / course[0], np.nan)


def _between(course: str, known: Integers, values: Floats, years: Integers) -> Floats:
    """No constant rate reaches or leaves zero, so there the line is straight."""
    left = np.minimum(np.searchsorted(known, years, side="right"), len(known) - 1) - 1
    share = ((years - known[left]) / np.diff(known)[left])[:, None]
    first, second = values[left], values[left + 1]
    curved = (first > 0) & (second > 0) & (course == "exponential")
    return np.where(curved, first * (second / first) ** share, first + (second - first) * share)


def _beyond(
    course: str, edge: Floats, inner: Floats, apart: int, away: Integers, generation: float
) -> Floats:
    """``apart`` is the years from the inner estimate to the outer, and ``away`` from that on. Both are signed."""
    if course == "flat":
        return edge + 0 * away
    if course == "linear":
        return np.maximum(edge + (edge - inner) * away / apart, 0)
    if course == "exponential":
        return np.where(edge > 0, edge * (edge / inner) ** (away / apart), 0)
    loss, generations = 1 - (edge / inner) ** (generation / apart), np.abs(away) / generation
    factor, found = (2.0 if course == "doubling" else 0.5) ** np.sign(apart), edge + 0 * away
    for passed in range(int(np.ceil(generations.max(initial=0)))):
        lost, share = loss * factor ** (passed + 1), np.clip(generations - passed, 0, 1)
        # Each generation loses its share of what it began with, evenly over its years.
        earlier = np.where(lost < 1, 1 + share * lost / (1 - lost), np.inf)
        found = found * np.where(share > 0, np.maximum(1 - share * lost, 0) if apart > 0 else earlier, 1)
    return np.where(edge > 0, found, 0)


def _regression(pattern: str, known: Integers, values: Floats, years: Integers) -> Floats:
    terms = 3 if pattern == "quadratic-regression" else 2
    weights = np.vander(years - known.mean(), terms) @ np.linalg.pinv(np.vander(known - known.mean(), terms))
    if pattern == "linear-regression":
        return np.maximum(weights @ values, 0)
    return np.exp(weights @ np.log(np.where(values > 0, values, np.nan)))
