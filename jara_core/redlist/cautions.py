"""Reasons to doubt the change over a window, and what the rules did to that window."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from jara_core.base.estimates import Floats, percent_change
from jara_core.base.formatting import percent
from jara_core.base.messages import Message, Notice
from jara_core.base.settings import AssessmentSettings
from jara_core.base.trajectories import log_sum
from jara_core.redlist.projection import Outlook, implausible, implausible_start
from jara_core.redlist.thresholds import Category
from jara_core.redlist.windows import (
    FURTHEST_AHEAD,
    Generations,
    Span,
    Window,
    generation_steps,
    required_generation_length,
    window_steps,
)

# The census correction is worth a warning once it moves the abundance ratio by a tenth.
_NOTABLE_CORRECTION = 0.1
# What an assessment says of its own window, and so does not hold for any other.
_OF_THE_JARA_WINDOW = (
    "window-projected",
    "a1-in-future",
    "categories-differ",
    "hundred-year-cap",
    "mostly-projected",
    "mostly-backcast",
    "mostly-lapsed",
    "correction-matters",
    "projection-reverses",
    "variation-lifts-total",
)


def window_cautions(
    outlook: Outlook, windows: Sequence[Window], deciding: Sequence[Window], settings: AssessmentSettings
) -> Iterator[Notice]:
    """What holds for any windows on one trajectory. The ``deciding`` ones are those that give the category."""
    length = required_generation_length(settings, outlook.past.source)
    for window in windows:
        if window.extrapolated:
            message = (
                f"The {window.criterion} window starts in {window.start}; the years before {outlook.past.years[0]} "
                "are extrapolated."
            )
            yield Notice("window-extrapolated", message, "warning" if window in deciding else "info")
    if deciding:
        best = max(deciding, key=lambda window: window.observed_share)
        yield from _capped(best, int(window_steps(length, settings.convention)))
        yield from unobserved_ends(outlook, best)
    yield from implausible_start(outlook, min(window.start for window in windows), settings, length)
    yield from implausible(outlook, max(window.end for window in windows), settings, length)
    for window in windows:
        yield from _notable_correction(outlook, window, settings.window_ends)


def moved_to(now: int, outlook: Outlook, notices: Iterable[Notice]) -> Iterator[Notice]:
    """An assessment's notices as they hold for other windows, which are counted from the year ``now``."""
    yield from (notice for notice in notices if notice.code not in _OF_THE_JARA_WINDOW)
    last = outlook.now
    if now > last:
        yield Notice("gap-projected", f"The years from the end of the data in {last} to {now} are projected.")
    if now < last:
        message = f"The trajectory after {now} counts as the future, although it rests on data to {last}."
        yield Notice("later-data-used", message)


def jara_window_cautions(
    outlook: Outlook,
    window: Window,
    category: Category,
    settings: AssessmentSettings,
    generations: Generations,
) -> Iterator[Notice]:
    yield from _length(outlook, settings, generations.central)
    if generations.uncertain:
        low, high = np.quantile(generations.lengths, [0.025, 0.975])
        yield Notice(
            "generation-uncertain",
            f"Each draw has its own generation length (95% of them from {low:.1f} to {high:.1f} years) and its own "
            f"window. The years shown are those for {generations.central:g}.",
        )
    yield from _future(outlook, window, settings)
    yield from window_cautions(outlook, [window], [window], settings)
    if category.most_probable != category.by_median:
        yield Notice(
            "categories-differ",
            f"The most probable category is {category.most_probable}, but the median change lies in "
            f"{category.by_median}. The evidence is spread over several categories.",
            "warning",
        )


def _length(outlook: Outlook, settings: AssessmentSettings, length: float) -> Iterator[Notice]:
    first, last = outlook.past.years[outlook.past.observed.any(1)][[0, -1]]
    if last - first < length:
        yield Notice(
            "shorter-than-generation",
            f"The observations ({first} to {last}) span less than one generation of {length:g} years, so "
            "the change over three is mostly extrapolation.",
            "warning",
        )
    steps = window_steps(length, settings.convention)
    if steps > generation_steps(length, 3):
        yield Notice("ten-year-floor", "Three generations are under ten years, so the window is ten years.")


def _capped(window: Window, steps: int) -> Iterator[Notice]:
    """Say so where a window is shorter than the ``steps`` of three generations."""
    if window.end - window.start < steps:
        yield Notice(
            "hundred-year-cap",
            f"The window stops {FURTHEST_AHEAD} years ahead, so it holds {window.end - window.start} of the "
            f"{steps} years in three generations.",
        )


def _future(outlook: Outlook, window: Window, settings: AssessmentSettings) -> Iterator[Notice]:
    ahead = window.end - outlook.now
    if ahead <= 0:
        return
    yield Notice(
        "window-projected",
        f"The data are too short for a window in the past, so it runs {ahead} year{'s' * (ahead > 1)} past "
        f"{outlook.now}. That makes it an A4 window, of which {window.observed_share:.0%} was observed.",
    )
    if settings.criterion == "A1":
        yield Notice(
            "a1-in-future",
            "A1's thresholds were applied as asked, but A1 concerns only a past reduction, and this window "
            "runs into the future.",
            "warning",
        )


def unobserved_ends(outlook: Outlook, window: Window) -> Iterator[Notice]:
    """Warn where most of the total at an end of the window, or of its years, had no data around it."""
    past = outlook.past
    if window.observed_share < 0.5:
        message = f"Only {window.observed_share:.0%} of the years from {window.start} to {window.end} were observed."
        yield Notice("mostly-projected", message, "warning")
    begun = np.logical_or.accumulate(past.observed)
    continuing = np.logical_or.accumulate(past.observed[::-1])[::-1]
    last_observed = int(past.years[past.observed.any(1)][-1])
    for year, covered, code, wording in (
        (
            max(window.start, int(past.years[0])),
            begun,
            "mostly-backcast",
            "had not yet been counted, and are carried back",
        ),
        (
            min(window.end, last_observed),
            continuing,
            "mostly-lapsed",
            "were no longer counted, and are carried on",
        ),
    ):
        # The level at an end of the window is a median of three years, so a neighbouring count will do.
        row = year - past.years[0]
        outside = ~covered[max(row - 1, 0) : row + 2].any(0)
        if year > last_observed or not outside.any():
            continue
        sizes = outlook.parts(year)[0].mean(1)
        weights = np.exp(sizes - sizes.max()) if past.rule == "sum" else np.ones(len(sizes))
        weights *= True if past.active is None else past.active[row]
        if (share := weights[outside].sum() / weights.sum()) > 0.5:
            message = f"In {year}, {share:.0%} of the total comes from series that {wording} by the model."
            yield Notice(code, message, "warning")


def _notable_correction(outlook: Outlook, window: Window, ends: str) -> Iterator[Notice]:
    """Warn where the census correction, which grows with each year beyond the data, moves a window's change."""
    if outlook.past.correction is None:
        return

    def uncorrected(year: int) -> Floats:
        years = [year] if ends == "single-year" else [year - 1, year, year + 1]
        return np.median([log_sum(outlook.parts(each)[0]) for each in years], axis=0)

    plain = float(np.median(percent_change(uncorrected(window.end) - uncorrected(window.start))))
    corrected = float(np.median(outlook.span_change(Span(window.start, window.end), ends)))
    if abs(corrected - plain) > max(_NOTABLE_CORRECTION * (100 + plain), 1):
        yield Notice(
            "correction-matters",
            (
                f"Some series are so uncertain in {window.start} or {window.end} that the census bias correction "
                f"moves the median change between those years from about {percent(plain, 0)} to "
                f"{percent(corrected, 0)}. " + Message("Compare with {@bias_correction=False}.")
            ),
            "warning",
        )
