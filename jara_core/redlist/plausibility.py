"""Warn of a projection that follows from the method, but that the data would not lead anyone to expect."""

from collections.abc import Iterator

import numpy as np

from jara_core.arrays import Floats
from jara_core.estimates import percent_change
from jara_core.messages import Notice, listing
from jara_core.redlist.outlook import Outlook
from jara_core.redlist.projection import project
from jara_core.redlist.windows import generation_steps
from jara_core.redlist.wording import percent
from jara_core.settings.assessment import AssessmentSettings

CODES = ("projection-reverses", "variation-lifts-total")
# A difference in log abundance of about a tenth.
_NOTABLE = 0.1
# The share of draws that must agree on the recent direction.
_CLEAR = 0.9


def implausible(outlook: Outlook, end: int, settings: AssessmentSettings, length: float) -> Iterator[Notice]:
    """Judge the projection from the end of the data to the year ``end``."""
    if end > outlook.now + 1:
        yield from _reversal(outlook, end, settings, length)
        yield from _lift(outlook, end, settings)


def _is_sum(outlook: Outlook) -> bool:
    return outlook.past.rule == "sum" and len(outlook.past.names) > 1


def _step(outlook: Outlook, start: int, end: int, settings: AssessmentSettings) -> Floats:
    return outlook.level(end, settings.window_ends) - outlook.level(start, settings.window_ends)


def _words(step: Floats) -> str:
    return percent(float(np.median(percent_change(step))), 0)


def _opposed(fitted: Floats, beyond: Floats) -> bool:
    """Whether a notable step beyond the data runs against a clear and notable one beside it."""
    notable = min(abs(np.median(fitted)), abs(np.median(beyond))) >= _NOTABLE
    return bool(notable and np.mean(np.sign(fitted) == -np.sign(np.median(beyond))) >= _CLEAR)


def implausible_start(
    outlook: Outlook, start: int, settings: AssessmentSettings, length: float
) -> Iterator[Notice]:
    """Judge the extrapolation from the year ``start`` to the beginning of the data."""
    first = int(outlook.past.years[0])
    if start >= first - 1:
        return
    end = min(first + generation_steps(length), outlook.now)
    before, early = _step(outlook, start, first, settings), _step(outlook, first, end, settings)
    if _opposed(early, before):
        yield Notice(
            "extrapolation-reverses",
            f"The years before the data go against the earliest trend: {_words(before)} from {start} to {first}, "
            f"but {_words(early)} from then to {end}. They take the mean rate of a longer or later span, so "
            "check them against older evidence. Without a time block, --projection-rate sets that span.",
            "warning",
        )


def _reversal(outlook: Outlook, end: int, settings: AssessmentSettings, length: float) -> Iterator[Notice]:
    now = outlook.now
    start = max(now - max(generation_steps(length), 1), int(outlook.past.years[0]) + 1)
    recent, ahead = _step(outlook, start, now, settings), _step(outlook, now, end, settings)
    direction = np.sign(np.median(ahead))
    if not _opposed(recent, ahead):
        return
    message = (
        f"The projection goes against the recent trend: {_words(recent)} from {start} to {now}, but "
        f"{_words(ahead)} from then to {end}."
    )
    if direction > 0 and _is_sum(outlook):
        message += f" Each series is projected alone, and most of the rise is in {_leaders(outlook, end)}."
    remedies = ["--projection-rate last-generation"] * (settings.projection_rate != "last-generation")
    remedies += ["a --ceiling nearer 1"] * bool(direction > 0)
    if remedies:
        message += f" Unless you expect such a turn, compare with {' or '.join(remedies)}."
    yield Notice("projection-reverses", message, "warning")


def _leaders(outlook: Outlook, end: int) -> str:
    """The fewest series that hold over half of the projected gains."""
    before, after = (np.median(outlook.parts(year)[0], axis=1) for year in (outlook.now, end))
    unit = max(before.max(), after.max())
    gains = np.maximum(np.exp(after - unit) - np.exp(before - unit), 0)
    order = np.argsort(-gains, kind="stable")
    needed = int(np.argmax(gains[order].cumsum() > gains.sum() / 2)) + 1
    return listing(outlook.past.names[index] for index in order[:needed])


def _lift(outlook: Outlook, end: int, settings: AssessmentSettings) -> Iterator[Notice]:
    if not _is_sum(outlook):
        return
    other = "constant" if settings.projection == "stochastic" else "stochastic"
    future = project(outlook.past, end + 1, settings.model_copy(update={"projection": other}))
    steps = {
        settings.projection: _step(outlook, outlook.now, end, settings),
        other: _step(Outlook(outlook.past, future), outlook.now, end, settings),
    }
    if np.median(steps["stochastic"]) - np.median(steps["constant"]) >= _NOTABLE:
        yield Notice(
            "variation-lifts-total",
            f"Allowing for future variation raises the median change from {outlook.now} to {end}, from "
            f"{_words(steps['constant'])} to {_words(steps['stochastic'])}, because a total is led by whichever "
            "series happen to grow. That is too hopeful: do not lower the category on it alone.",
            "warning",
        )
