"""Bring one region's assessment to the years and the draws that all regions share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.messages import JaraError, Notice
from jara_core.randomness import generator
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.cautions import OF_THE_JARA_WINDOW, capped, notable_correction, unobserved_ends
from jara_core.redlist.generations import draw_generations
from jara_core.redlist.outlook import Outlook
from jara_core.redlist.plausibility import implausible, implausible_start
from jara_core.redlist.projection import with_future_variation
from jara_core.redlist.windows import (
    FURTHEST_AHEAD,
    Span,
    Window,
    labelled,
    moving_span,
    span_ahead,
    window_steps,
)
from jara_core.trajectories import Trajectories


class Frame(NamedTuple):
    """What the regions share. ``window`` is past, future or a last year."""

    now: int
    window: str | int
    criterion: str
    draws: int
    seed: int


class Levels(NamedTuple):
    """Draws of log abundance at the window's start, in the assessment year, and at the window's end."""

    start: Floats
    present: Floats
    end: Floats


@dataclass(frozen=True, eq=False)
class Aligned:
    """``wider`` allows for good and bad years, where a constant rate fills more than a year of the window."""

    window: Window
    levels: Levels
    wider: Levels | None = None
    notices: tuple[Notice, ...] = ()


def align(name: str, result: Assessment, frame: Frame) -> Aligned:
    past, settings = result.outlook.past, result.settings
    _require_reach(name, result, frame)
    # One stream serves all regions: a species whose generations are long in one is so in the others too.
    lengths = draw_generations(settings, name, frame.draws, frame.seed).lengths
    shown, own = (_span(result, frame, item) for item in (result.generation_length, lengths))
    extent = Span(min(int(shown.start), int(np.min(own.start))), max(int(shown.end), int(np.max(own.end))))
    order = _dealt(name, past.draws, frame)

    def levels(outlook: Outlook) -> Levels:
        totals = _totals(outlook, order)
        return Levels(*(totals.level(year, settings.window_ends) for year in (own.start, frame.now, own.end)))

    outlook, wider = Outlook.covering(past, extent, settings), None
    unfitted = np.maximum(own.end - past.years[-1], 0) + np.maximum(past.years[0] - own.start, 0)
    if settings.projection == "constant" and np.max(unfitted) > 1:
        wider = levels(Outlook.covering(past, extent, with_future_variation(settings)))
    window = labelled(past, shown, frame.criterion)
    notices = tuple(notice.of(name) for notice in _notices(result, outlook, window, frame.now))
    return Aligned(window, levels(outlook), wider, notices)


def _require_reach(name: str, result: Assessment, frame: Frame) -> None:
    first, last = result.outlook.past.years[[0, -1]]
    if not first < frame.now <= last + FURTHEST_AHEAD:
        raise JaraError(
            f"Region {name}: the data run from {first} to {last}, too far from the assessment year {frame.now}. "
            f"Check the years, or give an --assessment-year from {first + 1} to {last + FURTHEST_AHEAD}."
        )
    steps = int(window_steps(result.generation_length, result.settings.convention))
    latest = frame.now + min(steps - 1, FURTHEST_AHEAD)
    if isinstance(frame.window, int) and not frame.now < frame.window <= latest:
        raise JaraError(
            f"Region {name}: a window of {steps} years that holds both past and future must end from "
            f"{frame.now + 1} to {latest}, not in {frame.window}. Give such a --window, or past or future."
        )


def _span(result: Assessment, frame: Frame, lengths: Floats | float) -> Span:
    convention = result.settings.convention
    steps = window_steps(lengths, convention)
    if isinstance(frame.window, int):
        central = int(window_steps(result.generation_length, convention))
        return moving_span(frame.now, frame.window - frame.now, central, steps)
    return Span(frame.now - steps, frame.now) if frame.window == "past" else span_ahead(frame.now, steps)


def _dealt(name: str, held: int, frame: Frame) -> Integers:
    """A shuffle of the region's own, with its draws repeated evenly if it has too few.

    Fits with one seed share their random numbers. Paired as they come, their errors would never cancel.
    """
    rng = generator(frame.seed, f"region {name}")
    return rng.permutation(np.resize(rng.permutation(held), frame.draws))


def _totals(outlook: Outlook, order: Integers) -> Outlook:
    def total(piece: Trajectories) -> Trajectories:
        observed = piece.observed.max(1, keepdims=True)
        return Trajectories(piece.years, ("total",), piece.log_total[:, None, order], observed)

    return Outlook(total(outlook.past), total(outlook.future), outlook.earlier and total(outlook.earlier))


def _notices(result: Assessment, outlook: Outlook, window: Window, now: int) -> Iterator[Notice]:
    yield from (notice for notice in result.notices if notice.code not in OF_THE_JARA_WINDOW)
    first, last = outlook.past.years[[0, -1]]
    if now > last:
        yield Notice("gap-projected", f"The data end in {last}, and are projected to {now}.")
    if now < last:
        yield Notice("later-data-used", f"The present is {now}, but the fit rests on data to {last}.")
    if window.extrapolated:
        message = f"The window starts in {window.start}; the years before {first} are extrapolated."
        yield Notice("window-extrapolated", message, "warning")
    yield from capped(window, int(window_steps(result.generation_length, result.settings.convention)))
    yield from unobserved_ends(outlook, window)
    yield from notable_correction(outlook, window, result.settings.window_ends)
    yield from implausible_start(outlook, window.start, result.settings, result.generation_length)
    yield from implausible(outlook, window.end, result.settings, result.generation_length)
