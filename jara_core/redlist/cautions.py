"""Reasons to doubt the change over a window, and what the rules did to that window."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from jara_core.base.estimates import Floats, median, percent_change
from jara_core.base.formatting import percent
from jara_core.base.messages import Message, Notice, join, joined, mention
from jara_core.base.settings import AssessmentSettings
from jara_core.base.trajectories import Trajectories, log_sum
from jara_core.redlist.forecast import FEWEST_YEARS, FURTHEST_TESTED
from jara_core.redlist.projection import Carry, Outlook, beyond, is_sum, project
from jara_core.redlist.windows import (
    FURTHEST_AHEAD,
    Generations,
    Span,
    Window,
    generation_steps,
    observed_years,
    required_generation_length,
    window_steps,
)

# The census correction is worth a warning once it moves the abundance ratio by a tenth.
_NOTABLE_CORRECTION = 0.1
_MUCH_FILLED_IN = 0.25

# Each warning about years beyond the data in a few words, for a figure or a row that shows those years.
PROJECTION_WARNINGS = {
    "projection-reverses": "The projection goes against the recent trend.",
    "extrapolation-reverses": "The years before the data go against the earliest trend.",
    "mostly-projected": "Less than half of the assessed window was observed.",
    "variation-lifts-total": "Future variation makes this total too hopeful.",
    "correction-matters": "The census bias correction moves this change.",
    "forecast-lower": "The calibrated forecast is milder than the trend, and is no reason for a lower category.",
}


def window_cautions(
    outlook: Outlook,
    windows: Sequence[Window],
    deciding: Sequence[Window],
    settings: AssessmentSettings,
    carry: Carry | None,
) -> Iterator[Notice]:
    """What holds for any windows on one trajectory, and for any later years that were asked for.

    The ``deciding`` windows are those that give the category.
    """
    length = required_generation_length(settings, outlook.past.source)
    level = carry and not carry.earlier
    for window in windows:
        if window.extrapolated:
            message = (
                f"The {window.criterion} window starts in {window.start}; the years before {outlook.past.years[0]} "
                f"are {'taken as level' if level else 'extrapolated'}."
            )
            yield Notice(
                "window-extrapolated", message, "warning" if window in deciding and not carry else "info"
            )
    if deciding:
        best = max(deciding, key=lambda window: window.observed_share)
        if best.criterion != "C1":
            yield from _capped(best, int(window_steps(length, settings.convention)))
        yield from unobserved_ends(outlook, best)
    first, last = min(window.start for window in windows), max(window.end for window in windows)
    yield from _implausible_start(outlook, first, settings, length)
    if not carry:
        yield from of_projection(outlook, Span(first, max(last, shown_to(settings))), settings)
    elif _by_colony(outlook, settings) and carry.later:
        yield from _reversal(outlook, last, settings, length)
    for window in windows:
        yield from _notable_correction(outlook, window, settings.window_ends)


def shown_to(settings: AssessmentSettings) -> int:
    """The last year that was asked for, or 0."""
    return max(settings.project_to or 0, *settings.between or (0,))


def of_projection(outlook: Outlook, span: Span, settings: AssessmentSettings) -> Iterator[Notice]:
    """Judge a projection that carries on any trend."""
    end, length = int(span.end), required_generation_length(settings, outlook.past.source)
    if end >= outlook.years[-1]:
        outlook = Outlook(outlook.past, project(outlook.past, end + 1, settings))
    if end > outlook.now + 1:
        yield from _reversal(outlook, end, settings, length)
        yield from _lift(outlook, end, settings)
    if settings.projection == "calibrated" and beyond(outlook.past, span, settings) > 1:
        yield _forecast_limits(outlook, span, settings)


def moved_to(now: int, outlook: Outlook, notices: Iterable[Notice], carry: Carry | None) -> Iterator[Notice]:
    """The notices of the data and the fit, as they hold for windows that are counted from the year ``now``."""
    last = observed_years(outlook.past)[1]
    # Empty years at the end of the table matter only where the present lies among them.
    yield from (notice for notice in notices if notice.code != "trailing-gap" or now > last)
    if now > last and not outlook.past.stated:
        how = "taken as level" if carry and not carry.later else "projected"
        yield Notice("gap-projected", f"The years from the end of the data in {last} to {now} are {how}.")
    if now < last:
        message = f"The trajectory after {now} counts as the future, although it rests on data to {last}."
        yield Notice("later-data-used", message)


def of_generations(
    outlook: Outlook, settings: AssessmentSettings, generations: Generations
) -> Iterator[Notice]:
    length = generations.central
    first, last = observed_years(outlook.past)
    if last - first < length:
        yield Notice(
            "shorter-than-generation",
            f"The observations ({first} to {last}) span less than one generation of {length:g} years, so "
            "the change over three is mostly assumed.",
            "warning",
        )
    steps = window_steps(length, settings.convention)
    if steps > generation_steps(length, 3):
        yield Notice("ten-year-floor", "Three generations are under ten years, so the window is ten years.")
    if generations.uncertain:
        low, high = np.quantile(generations.lengths, [0.025, 0.975])
        yield Notice(
            "generation-uncertain",
            f"Each draw has its own generation length (95% of them from {low:.1f} to {high:.1f} years) and its own "
            f"window. The years shown are those for {length:g}.",
        )


def _capped(window: Window, steps: int) -> Iterator[Notice]:
    """Say so where a window is shorter than the ``steps`` of three generations."""
    if window.end - window.start < steps:
        yield Notice(
            "hundred-year-cap",
            f"The window stops {FURTHEST_AHEAD} years ahead, so it holds {window.end - window.start} of the "
            f"{steps} years in three generations.",
        )


def _forecast_limits(outlook: Outlook, span: Span, settings: AssessmentSettings) -> Notice:
    past = outlook.past
    message = (
        "The calibrated forecast was learned from real populations, most of them common and short-lived. It knows "
        "nothing of threats, so it is no reason by itself for a lower category."
    )
    first, last = observed_years(past)
    uses = {
        f"more than {FURTHEST_TESTED} years ahead": span.end - outlook.now > FURTHEST_TESTED,
        f"from fewer than {FEWEST_YEARS} years of data": last - first + 1 < FEWEST_YEARS,
        "for years before the data": span.start < past.years[0] - 1,
    }
    untested = [use for use, applies in uses.items() if applies]
    if untested:
        message += f" It has not been tested as it is used here: {joined(untested)}."
    if settings.projection_rate not in (None, "all") or (past.growth and past.growth.block_year):
        message += Message(
            " It rests on the last years of the fit, whatever the {@projection_rate} or {@time_block}."
        )
    return Notice("forecast-limits", message)


def unobserved_ends(outlook: Outlook, window: Window) -> Iterator[Notice]:
    """Warn where most of the total at an end of the window, or of its years, had no data around it."""
    past = outlook.past
    if past.stated:
        return
    if window.observed_share < 0.5:
        few = f"Only {window.observed_share:.0%}" if window.observed_share else "None"
        message = f"{few} of the years from {window.start} to {window.end} were observed."
        yield Notice("mostly-projected", message, "warning")
    begun = np.logical_or.accumulate(past.observed)
    continuing = np.logical_or.accumulate(past.observed[::-1])[::-1]
    last_observed = observed_years(past)[1]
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
        if (share := past.shares(row)[outside].sum()) > 0.5:
            message = f"In {year}, {share:.0%} of the total comes from series that {wording} by the model."
            yield Notice(code, message, "warning")


def filled_share(past: Trajectories, year: int) -> tuple[int, float]:
    """The nearest year with any count, and the share of its total that comes from parts without one."""
    rows = np.flatnonzero(past.observed.any(1))
    row = rows[np.abs(past.years[rows] - year).argmin()]
    sizes = past.log_abundance[row].mean(1)
    return int(past.years[row]), float(np.exp(sizes - log_sum(sizes))[~past.observed[row]].sum())


def filled_in(past: Trajectories, windows: Sequence[Span]) -> Iterator[Notice]:
    """Suggest linked colonies where independent ones fill in much of the total at an end of a window."""
    year, share = max(
        (filled_share(past, int(end)) for window in windows for end in window), key=lambda end: end[1]
    )
    if share > _MUCH_FILLED_IN:
        yield Notice(
            "much-filled-in",
            f"In {year}, {share:.0%} of the total comes from series that were not counted that year. Each is filled "
            "in from its own counts alone.",
            advice=Message(
                "The default, {@colonies=linked}, also uses the others' counts, and was usually more accurate in "
                "tests on real censuses."
            ),
        )


def _notable_correction(outlook: Outlook, window: Window, ends: str) -> Iterator[Notice]:
    """Warn where the census correction, which grows with each year beyond the data, moves a window's change."""
    # That of linked colonies is centred, and so cannot move the median.
    growth = outlook.past.growth
    if outlook.past.correction is None or outlook.trend or (growth and growth.shared_sigma is not None):
        return

    def uncorrected(year: int) -> Floats:
        years = [year] if ends == "single-year" else [year - 1, year, year + 1]
        return np.median([log_sum(outlook.parts(each)[0]) for each in years], axis=0)

    plain = float(median(percent_change(uncorrected(window.end) - uncorrected(window.start))))
    corrected = float(median(percent_change(outlook.log_change(Span(window.start, window.end), ends))))
    if abs(corrected - plain) > max(_NOTABLE_CORRECTION * (100 + plain), 1):
        yield Notice(
            "correction-matters",
            (
                f"Some series are so uncertain in {window.start} or {window.end} that the census bias correction "
                f"moves the median change between those years from about {percent(plain, 0)} to "
                f"{percent(corrected, 0)}."
            ),
            "warning",
            Message("Compare with {@bias_correction=False}."),
        )


# --- A projection that follows from the method, but that the data would not lead anyone to expect.


# A difference in log abundance of about a tenth.
_NOTABLE = 0.1
# The share of draws that must agree on the recent direction.
_CLEAR = 0.9


def _step(outlook: Outlook, start: int, end: int, settings: AssessmentSettings) -> Floats:
    return outlook.level(end, settings.window_ends) - outlook.level(start, settings.window_ends)


def _words(step: Floats) -> str:
    return percent(float(median(percent_change(step))), 0)


def _opposed(fitted: Floats, beyond: Floats) -> bool:
    """Whether a notable step beyond the data runs against a clear and notable one beside it."""
    notable = min(abs(median(fitted)), abs(median(beyond))) >= _NOTABLE
    return bool(notable and np.mean(np.sign(fitted) == -np.sign(median(beyond))) >= _CLEAR)


def _implausible_start(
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
            (
                f"The years before the data go against the earliest trend: {_words(before)} from {start} to "
                f"{first}, but {_words(early)} from then to {end}. They take the mean rate of a longer or later "
                "span."
            ),
            "warning",
            Message(
                "Check them against older evidence. Without a time block, {@projection_rate} sets that span."
            ),
        )


def _last_generation(outlook: Outlook, length: float) -> int:
    return max(outlook.now - max(generation_steps(length), 1), int(outlook.past.years[0]) + 1)


def reverses(outlook: Outlook, end: int, settings: AssessmentSettings, length: float) -> bool:
    """Whether the projection to the year ``end`` clearly runs against the last generation."""
    now, start = outlook.now, _last_generation(outlook, length)
    return end > now + 1 and _opposed(
        _step(outlook, start, now, settings), _step(outlook, now, end, settings)
    )


def _reversal(outlook: Outlook, end: int, settings: AssessmentSettings, length: float) -> Iterator[Notice]:
    if not reverses(outlook, end, settings, length):
        return
    now, start = outlook.now, _last_generation(outlook, length)
    recent, ahead = _step(outlook, start, now, settings), _step(outlook, now, end, settings)
    message = (
        f"The projection goes against the recent trend: {_words(recent)} from {start} to {now}, but "
        f"{_words(ahead)} from then to {end}."
    )
    if np.median(ahead) > 0 and _by_colony(outlook, settings):
        message += f" Each series is projected alone, and most of the rise is in {_leaders(outlook, end)}."
    remedies = join(", or ", _remedies(outlook, end, settings, length))
    advice = Message("Unless you expect such a turn, compare with {}.", remedies) if remedies else ""
    yield Notice("projection-reverses", message, "warning", advice)


def _by_colony(outlook: Outlook, settings: AssessmentSettings) -> bool:
    return is_sum(outlook.past) and not settings.by_total and settings.projection != "calibrated"


def _remedies(outlook: Outlook, end: int, settings: AssessmentSettings, length: float) -> Iterator[str]:
    """Each is tried, and offered only if the turn then goes."""
    tried: dict[str, tuple[object, object]] = {
        "project_by": ("total", "total"),
        "projection_rate": ("last-generation", "last-generation"),
        "ceiling": ((1.0,), 1),
    }
    if settings.projection == "calibrated":
        tried = {"projection": ("constant", "constant")}
    if settings.follows_counts:
        yield mention("project_by", "total")
        return
    for name, (value, typed) in tried.items():
        changed = settings.but(**{name: value})
        other = Outlook(outlook.past, project(outlook.past, end + 1, changed))
        if not reverses(other, end, changed, length):
            yield mention(name, typed) + f", which gives {_words(_step(other, outlook.now, end, changed))}"


def _leaders(outlook: Outlook, end: int) -> str:
    """The fewest series that hold over half of the projected gains."""
    before, after = (np.median(outlook.parts(year)[0], axis=1) for year in (outlook.now, end))
    unit = max(before.max(), after.max())
    gains = np.maximum(np.exp(after - unit) - np.exp(before - unit), 0)
    order = np.argsort(-gains, kind="stable")
    needed = int(np.argmax(gains[order].cumsum() > gains.sum() / 2)) + 1
    return joined(outlook.past.names[index] for index in order[:needed])


def _lift(outlook: Outlook, end: int, settings: AssessmentSettings) -> Iterator[Notice]:
    used = settings.projection or "constant"
    shown = settings.forecast if used == "constant" else used
    if not _by_colony(outlook, settings) or shown != "stochastic":
        return
    other = "constant" if settings.projection == "stochastic" else "stochastic"
    future = project(outlook.past, end + 1, settings.but(projection=other))
    steps = {
        used: _step(outlook, outlook.now, end, settings),
        other: _step(Outlook(outlook.past, future), outlook.now, end, settings),
    }
    if np.median(steps["stochastic"]) - np.median(steps["constant"]) >= _NOTABLE:
        yield Notice(
            "variation-lifts-total",
            f"Allowing for future variation raises the median change from {outlook.now} to {end}, from "
            f"{_words(steps['constant'])} to {_words(steps['stochastic'])}, because a total is led by whichever "
            "series happen to grow. That is too hopeful.",
            "warning",
            "Do not lower the category on it alone.",
        )
