"""Carry trajectories beyond the data, and warn where the result is not what the data would lead anyone to expect."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, repeat

import numpy as np

from jara_core.base.estimates import Floats, Integers, percent_change
from jara_core.base.formatting import percent
from jara_core.base.messages import JaraError, Message, Notice, join, joined, mention
from jara_core.base.settings import AssessmentSettings
from jara_core.base.trajectories import (
    DEGREES_OF_FREEDOM,
    Growth,
    Trajectories,
    generator,
    lognormal_correction,
    name_ranks,
    require_memory,
)
from jara_core.redlist.windows import Span, generation_steps, required_generation_length

# --- Carry trajectories into the future.


_CEILING_SPREAD = 0.1
_LONGEST_PROJECTION = 1000


def project(past: Trajectories, last_year: int, settings: AssessmentSettings) -> Trajectories:
    """The years after ``past`` up to ``last_year``: μ(t+1) = μ(t) + r · (1 − (exp μ(t) / K)^θ).

    A year's draws do not depend on how much further the projection runs.
    """
    years = _checked_years(past, int(past.years[-1]) + 1, last_year)
    log_ceiling = _log_ceiling(past, settings)
    future = np.empty((len(years), *past.log_abundance.shape[1:]))
    state = past.log_abundance[-1]
    for year, rate in zip(future, _rates(past, settings, edge=-1), strict=False):
        step = rate if log_ceiling is None else _slowed(rate, log_ceiling - state, settings.ceiling_shape)
        state = np.add(state, step, out=year)
    return _beyond(past, years, future, settings, edge=-1)


def extrapolate_back(past: Trajectories, first_year: int, settings: AssessmentSettings) -> Trajectories:
    """The years from ``first_year`` up to ``past``, at the rate of the projection and without a ceiling.

    A time block's rate began with the block, so there the rate is that of the years before it.
    """
    years = _checked_years(past, first_year, int(past.years[0]) - 1)
    steps = np.array(list(islice(_rates(past, settings, edge=0), len(years))))
    return _beyond(past, years, (past.log_abundance[0] - steps.cumsum(0))[::-1], settings, edge=0)


def _checked_years(past: Trajectories, first: int, last: int) -> Integers:
    if last - first >= _LONGEST_PROJECTION:
        raise JaraError(
            f"{past.source}: {first} to {last} is more than {_LONGEST_PROJECTION} years beyond the data, "
            f"which run from {past.years[0]} to {past.years[-1]}. Check the years."
        )
    require_memory(past.source, last - first + 1, len(past.names), past.draws)
    return np.arange(first, last + 1)


def _beyond(
    past: Trajectories, years: Integers, states: Floats, settings: AssessmentSettings, edge: int
) -> Trajectories:
    """Unobserved years that adjoin the first (``edge`` 0) or last (−1) fitted one."""
    correction = None
    if past.correction is not None:
        # The correction is for uncertainty about a part's size. Applied to variation still to come, it
        # would turn a wider interval into a steeper decline.
        held = settings.projection == "stochastic"
        correction = np.tile(past.correction[edge], (len(years), 1)) if held else lognormal_correction(states)
    return replace(
        past,
        years=years,
        log_abundance=states,
        observed=np.zeros(states.shape[:2], dtype=bool),
        correction=correction,
        active=None if past.active is None else np.tile(past.active[edge], (len(years), 1)),
        interpolated=None,
    )


def _rates(past: Trajectories, settings: AssessmentSettings, edge: int) -> Iterator[Floats]:
    if settings.projection == "stochastic":
        return _stochastic_rates(past, settings, edge)
    return repeat(_mean_rate(past, settings, edge))


def _rate_years(past: Trajectories, settings: AssessmentSettings, edge: int) -> tuple[int, int]:
    """The first and last of the years whose mean step is carried on from an edge."""
    first, last = int(past.years[0]), int(past.years[-1])
    block_year, choice = _block_year(past), settings.projection_rate
    if block_year and edge == 0:
        return first, block_year
    if settings.convention == "iucn":
        # Empty years at the end are filled at the long-run mean, and say nothing of recent growth.
        last = max(int(past.years[past.observed.any(1)][-1]), first + 1)
    if choice == "all":
        return block_year or first, last
    if choice == "last-generation":
        steps = generation_steps(required_generation_length(settings, past.source)) - _steps_past_data(
            past, settings
        )
        return max(last - max(steps, 1), first), last
    if not first <= choice < last:
        raise JaraError(
            f"{past.source}: "
            + Message("{} leaves no years to take a rate from. ", mention("projection_rate", choice))
            + f"Choose a year from {first} to {last - 1}."
        )
    return choice, last


def _block_year(past: Trajectories) -> int | None:
    return None if past.growth is None else past.growth.block_year


def _steps_past_data(past: Trajectories, settings: AssessmentSettings) -> int:
    return int(settings.convention == "r-jara" and past.growth is not None)


def _mean_rate(past: Trajectories, settings: AssessmentSettings, edge: int) -> Floats:
    first, last = _rate_years(past, settings, edge)
    change = past.log_abundance[last - past.years[0]] - past.log_abundance[first - past.years[0]]
    if past.growth is not None and last == past.years[-1] and _steps_past_data(past, settings):
        return (change + past.growth.expected) / (last - first + 1)
    return change / (last - first)


def _stochastic_rates(past: Trajectories, settings: AssessmentSettings, edge: int) -> Iterator[Floats]:
    """Each further year's growth: an uncertain mean, and a departure from it like those already seen."""
    growth = past.growth or _growth_from_steps(past)
    phi = np.zeros(past.draws) if growth.autocorrelation is None else growth.autocorrelation
    shape, ranks = growth.expected.shape, name_ranks(past.names)
    mean = growth.expected
    if past.growth is None or settings.projection_rate != "all" or (edge == 0 and _block_year(past)):
        # The mean of a few steps is an uncertain guide to the mean that lay behind them.
        first, last = _rate_years(past, settings, edge)
        steps = last - first
        lags = np.arange(1, steps)[:, None]
        spread = growth.sigma * np.sqrt(steps + 2 * ((steps - lags) * phi**lags).sum(0)) / steps
        mean = (
            _mean_rate(past, settings, edge)
            + spread * generator(past.seed, "rate").standard_normal(shape)[ranks]
        )
    rng = generator(past.seed, "future" if edge else "earlier")
    earlier, later = past.log_abundance[-2:] if edge else past.log_abundance[:2]
    departure, shock = later - earlier - mean, growth.sigma * np.sqrt(1 - phi**2)
    while True:
        noise = (
            rng.standard_t(DEGREES_OF_FREEDOM, shape) if growth.heavy_tailed else rng.standard_normal(shape)
        )
        departure = phi * departure + shock * noise[ranks]
        yield mean + departure


def _growth_from_steps(past: Trajectories) -> Growth:
    """For draws that came without a model, take the mean and spread of each draw's own steps.

    Interpolated years would smooth the spread away. A step over k years has k times the variance of one year's.
    """
    held = np.ones(len(past.years), dtype=bool) if past.interpolated is None else ~past.interpolated
    steps, lengths = np.diff(past.log_abundance[held], axis=0), np.diff(past.years[held])[:, None, None]
    mean = steps.sum(0) / lengths.sum()
    return Growth(mean, np.sqrt(((steps - mean * lengths) ** 2 / lengths).sum(0) / max(len(steps) - 1, 1)))


def _log_ceiling(past: Trajectories, settings: AssessmentSettings) -> Floats | None:
    if settings.ceiling == "none":
        return None
    if len(settings.ceiling) not in (1, len(past.names)):
        raise JaraError(
            f"{past.source}: "
            + Message(
                "{@ceiling} has {} shares, but the model follows {} ({}). Give one share, or one for each in "
                "that order.",
                len(settings.ceiling),
                len(past.names),
                joined(past.names, 30),
            )
        )
    first, last = settings.ceiling_years or past.years[[0, -1]]
    if not past.years[0] <= first <= last <= past.years[-1]:
        raise JaraError(
            f"{past.source}: "
            + Message(
                "{} must be a first and a last year from {} to {}.",
                mention("ceiling_years", f"{first},{last}"),
                past.years[0],
                past.years[-1],
            )
        )
    peak = past.log_abundance[first - past.years[0] : last - past.years[0] + 1].max(0)
    noise = generator(past.seed, "ceiling").standard_normal(peak.shape)[name_ranks(past.names)]
    return peak - np.log(settings.ceiling)[:, None] - _CEILING_SPREAD * noise


def _slowed(rate: Floats, room: Floats, shape: float) -> Floats:
    """One year's step, where ``room`` is log K less log abundance.

    Growth never jumps across K in either direction. Above K, a decline simply goes on: the formula alone
    would turn it into growth.
    """
    step = rate * (1 - np.exp(np.clip(-shape * room, -50, 50)))
    return np.where(room >= 0, np.minimum(step, room), np.where(rate > 0, np.maximum(step, room), rate))


# --- Fitted and projected years as one trajectory.


@dataclass(frozen=True, eq=False)
class Outlook:
    """The years that were fitted, the projected years that follow, and any extrapolated ``earlier`` ones."""

    past: Trajectories
    future: Trajectories
    earlier: Trajectories | None = None

    @classmethod
    def covering(cls, past: Trajectories, span: Span, settings: AssessmentSettings) -> "Outlook":
        """Reach a year past both ends of a span, as its three-year medians need."""
        first, last = int(np.min(span.start)) - 1, int(np.max(span.end)) + 1
        earlier = extrapolate_back(past, first, settings) if first < past.years[0] else None
        return cls(past, project(past, max(last, past.years[-1] + 1), settings), earlier)

    @property
    def now(self) -> int:
        return int(self.past.years[-1])

    @property
    def _pieces(self) -> list[Trajectories]:
        return [piece for piece in (self.earlier, self.past, self.future) if piece is not None]

    @cached_property
    def years(self) -> Integers:
        return np.concatenate([piece.years for piece in self._pieces])

    @cached_property
    def log_total(self) -> Floats:
        return np.concatenate([piece.log_total for piece in self._pieces])

    def row(self, year: int) -> int:
        if not self.years[0] <= year <= self.years[-1]:
            raise JaraError(
                f"{self.past.source}: the trajectory runs from {self.years[0]} to {self.years[-1]}, and does "
                f"not hold {year}. Choose a year inside it."
            )
        return int(year - self.years[0])

    def level(self, year: Integers | int, ends: str) -> Floats:
        """Each draw's log total in a year, or the median of the three years around it."""
        rows, draws = year - self.years[0], np.arange(self.past.draws)
        at = self.log_total[rows, draws]
        if ends == "single-year":
            return at
        before, after = self.log_total[rows - 1, draws], self.log_total[rows + 1, draws]
        return np.maximum(np.minimum(before, at), np.minimum(np.maximum(before, at), after))

    def span_change(self, span: Span, ends: str) -> Floats:
        """Draws of the percentage change over a window."""
        return percent_change(self.level(span.end, ends) - self.level(span.start, ends))

    def change(self, start: int, end: int) -> Floats:
        """Draws of the percentage change between two single years."""
        return percent_change(self.log_total[self.row(end)] - self.log_total[self.row(start)])

    def parts(self, year: int) -> tuple[Floats, Floats]:
        """One year's log abundance by part and draw, and the correction that the total subtracts."""
        holder = next(piece for piece in self._pieces if year <= piece.years[-1])
        row = year - holder.years[0]
        correction = np.zeros(len(holder.names)) if holder.correction is None else holder.correction[row]
        return holder.log_abundance[row], correction


@dataclass(frozen=True, eq=False)
class Outlooks:
    """One set of trajectories carried over an ``extent`` of years: as the settings assume, and in other ways."""

    past: Trajectories
    extent: Span
    settings: AssessmentSettings

    @cached_property
    def assumed(self) -> Outlook:
        return Outlook.covering(self.past, self.extent, self.settings)

    @cached_property
    def stochastic(self) -> Outlook:
        if self.settings.projection == "stochastic":
            return self.assumed
        return Outlook.covering(
            self.past, self.extent, self.settings.model_copy(update={"projection": "stochastic"})
        )

    def varied(self, span: Span) -> Outlook | None:
        """With good and bad years, where a constant rate fills more than a year of a window."""
        years = self.past.years
        unfitted = np.maximum(span.end - years[-1], 0) + np.maximum(years[0] - span.start, 0)
        return self.stochastic if self.settings.projection == "constant" and np.max(unfitted) > 1 else None


# --- Warn of a projection that follows from the method, but that the data would not lead anyone to expect.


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
            (
                f"The years before the data go against the earliest trend: {_words(before)} from {start} to "
                f"{first}, but {_words(early)} from then to {end}. They take the mean rate of a longer or later "
                "span, so check them against older evidence. "
                + Message("Without a time block, {@projection_rate} sets that span.")
            ),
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
    remedies = [Message("{@projection_rate=last-generation}")] * (
        settings.projection_rate != "last-generation"
    )
    remedies += [Message("a {@ceiling} nearer 1")] * bool(direction > 0)
    if remedies:
        message += Message(" Unless you expect such a turn, compare with {}.", join(" or ", remedies))
    yield Notice("projection-reverses", message, "warning")


def _leaders(outlook: Outlook, end: int) -> str:
    """The fewest series that hold over half of the projected gains."""
    before, after = (np.median(outlook.parts(year)[0], axis=1) for year in (outlook.now, end))
    unit = max(before.max(), after.max())
    gains = np.maximum(np.exp(after - unit) - np.exp(before - unit), 0)
    order = np.argsort(-gains, kind="stable")
    needed = int(np.argmax(gains[order].cumsum() > gains.sum() / 2)) + 1
    return joined(outlook.past.names[index] for index in order[:needed])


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
