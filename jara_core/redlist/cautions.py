"""Reasons to doubt an assessment, and what the rules did to its window."""

from collections.abc import Iterator

import numpy as np

from jara_core.arrays import Floats
from jara_core.estimates import percent_change
from jara_core.messages import Notice
from jara_core.redlist import plausibility
from jara_core.redlist.generations import Generations
from jara_core.redlist.outlook import Outlook
from jara_core.redlist.thresholds import Category
from jara_core.redlist.windows import FURTHEST_AHEAD, Span, Window, generation_steps, window_steps
from jara_core.redlist.wording import percent
from jara_core.settings.assessment import AssessmentSettings
from jara_core.trajectories import log_sum

# The census correction is worth a warning once it moves the abundance ratio by a tenth.
_NOTABLE_CORRECTION = 0.1
# What an assessment says of its own window, and so does not hold for any other.
OF_THE_JARA_WINDOW = (
    "window-projected",
    "a1-in-future",
    "categories-differ",
    "hundred-year-cap",
    "mostly-projected",
    "mostly-backcast",
    "mostly-lapsed",
    "correction-matters",
    *plausibility.CODES,
)


def cautions(
    outlook: Outlook,
    window: Window,
    category: Category,
    settings: AssessmentSettings,
    generations: Generations,
) -> Iterator[Notice]:
    yield from _length(outlook, window, settings, generations.central)
    if generations.uncertain:
        low, high = np.quantile(generations.lengths, [0.025, 0.975])
        yield Notice(
            "generation-uncertain",
            f"Each draw has its own generation length (95% of them from {low:.1f} to {high:.1f} years) and its own "
            f"window. The years shown are those for {generations.central:g}.",
        )
    yield from _future(outlook, window, settings)
    yield from unobserved_ends(outlook, window)
    yield from plausibility.implausible(outlook, window.end, settings, generations.central)
    yield from notable_correction(outlook, window, settings.window_ends)
    if category.most_probable != category.by_median:
        yield Notice(
            "categories-differ",
            f"The most probable category is {category.most_probable}, but the median change lies in "
            f"{category.by_median}. The evidence is spread over several categories.",
            "warning",
        )


def _length(
    outlook: Outlook, window: Window, settings: AssessmentSettings, length: float
) -> Iterator[Notice]:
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
    yield from capped(window, int(steps))


def capped(window: Window, steps: int) -> Iterator[Notice]:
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


def notable_correction(outlook: Outlook, window: Window, ends: str) -> Iterator[Notice]:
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
            f"Some series are so uncertain in {window.start} or {window.end} that the census bias correction moves "
            f"the median change between those years from about {percent(plain, 0)} to {percent(corrected, 0)}. "
            "Compare with --no-bias-correction.",
            "warning",
        )
