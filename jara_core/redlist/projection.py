"""Carry trajectories beyond the data: level, as if the trend continues, or by the calibrated forecast."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import accumulate, islice, repeat
from typing import Any, NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, Integers, percent_change
from jara_core.base.messages import JaraError, Message, joined, mention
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
from jara_core.redlist.doubt import Doubt, doubt_of, widened
from jara_core.redlist.forecast import log_changes
from jara_core.redlist.reduction import Stated
from jara_core.redlist.windows import (
    Span,
    Spans,
    generation_steps,
    observed_years,
    required_generation_length,
)

_CEILING_SPREAD = 0.1
_LONGEST_PROJECTION = 1000
# From this x on, 1 − exp(−x) is exactly 1 in floating point.
_FAR_BELOW = 38
_AS_THE_MODEL = {"projection": "stochastic", "projection_rate": "all", "ceiling": "none"}


class Carry(NamedTuple):
    """Whether the rate from ``start`` to ``end`` is carried to ``earlier`` and ``later`` years, or they are level.

    ``clear`` says that the counts show a decline which is still going on, and ``marginal`` that another seed could
    change that. ``falling`` is the probability that the trend of those years is a decline.
    """

    start: int
    end: int
    earlier: bool
    later: bool
    clear: bool
    marginal: bool
    falling: float

    @classmethod
    def nothing(cls, start: int, end: int) -> "Carry":
        """For a record that ends in zeros, which has no rate."""
        return cls(start, end, False, False, False, False, np.nan)


def as_assessed(fitted: Trajectories, settings: AssessmentSettings) -> Trajectories:
    """Fitted trajectories, less any trend that the census correction or empty last years would invent."""
    if isinstance(fitted, Stated):
        return fitted.under(settings)
    if is_sum(fitted) and not (
        settings.by_total and (settings.ceiling == "none" or len(settings.ceiling) == 1)
    ):
        fitted.require_parts("a projection of each series")
    if fitted.rule in ("mean", "median"):
        fitted.require_parts("a projection of each series")
    if settings.as_published:
        return fitted
    if len(fitted.names) == 1:
        # The correction is for a sum. In one series it only bends the trend where counts are few.
        return fitted if fitted.correction is None else replace(fitted, correction=None)
    if not is_sum(fitted) or _counted_years(fitted) == len(fitted.years):
        return fitted
    if not settings.by_total:
        return replace(fitted, correction=_held_correction(fitted))
    # The model filled the empty years colony by colony, with good and bad years. Do the same for the total, from
    # another stream, so that the years to come do not repeat these.
    return _refilled(fitted, settings.but(**_AS_THE_MODEL), fitted.seed + 1)


def _counted_years(past: Trajectories) -> int:
    """How many years there are up to the last with data."""
    return max(int(np.flatnonzero(past.observed.any(1))[-1]) + 1, 2)


def _held_correction(past: Trajectories) -> Floats | None:
    rows = np.minimum(np.arange(len(past.years)), _counted_years(past) - 1)
    return None if past.correction is None else past.correction[rows]


def up_to(past: Trajectories, year: int) -> Trajectories:
    """The same trajectories without their later years."""
    by_year, kept = (
        ("years", "log_abundance", "observed", "correction", "active", "interpolated"),
        past.years <= year,
    )
    return replace(
        past, **{name: rows[kept] for name in by_year if (rows := getattr(past, name)) is not None}
    )


def as_it_was(
    past: Trajectories, year: int, settings: AssessmentSettings, draws: Integers | None
) -> Trajectories:
    """The same without the model's growth either, which rests on later years. A time block that had begun is kept."""
    cut, block = replace(up_to(past, year), growth=None), block_year(past)
    if draws is not None:
        cut = replace(cut, log_abundance=cut.log_abundance.take(draws, axis=-1))
    if block and block < observed_years(cut)[1] and settings.convention == "iucn":
        return replace(cut, growth=replace(_growth_from_steps(cut), block_year=block))
    return cut


def _refilled(
    past: Trajectories, settings: AssessmentSettings, seed: int, level: bool = False
) -> Trajectories:
    """The same, with any empty last years projected from the last count."""
    if (kept := _counted_years(past)) == len(past.years):
        return past
    counted = replace(up_to(past, int(past.years[kept - 1])), seed=seed)
    if (years := settings.ceiling_years) and years[1] <= past.years[-1]:
        settings = settings.but(ceiling_years=np.minimum(years, counted.years[-1]).tolist())
    states = np.concatenate(
        [counted.log_abundance, project(counted, int(past.years[-1]), settings, level).log_abundance]
    )
    return replace(past, log_abundance=states, correction=_held_correction(past))


def is_sum(past: Trajectories) -> bool:
    return past.rule == "sum" and len(past.names) > 1


def project(
    past: Trajectories, last_year: int, settings: AssessmentSettings, level: bool = False
) -> Trajectories:
    """The years after ``past`` up to ``last_year``: μ(t+1) = μ(t) + r · (1 − (exp μ(t) / K)^θ).

    A year's draws do not depend on how much further the projection runs. If it is ``level``, r is zero on average.
    """
    return _carried(past, _checked_years(past, int(past.years[-1]) + 1, last_year), settings, -1, level)


def extrapolate_back(
    past: Trajectories, first_year: int, settings: AssessmentSettings, level: bool = False
) -> Trajectories:
    """The years from ``first_year`` up to ``past``, at the rate of the projection and without a ceiling.

    A time block's rate began with the block, so there the rate is that of the years before it.
    """
    return _carried(past, _checked_years(past, first_year, int(past.years[0]) - 1), settings, 0, level)


def _carried(
    past: Trajectories, years: Integers, settings: AssessmentSettings, edge: int, level: bool
) -> Trajectories:
    """Unobserved years that adjoin the first (``edge`` 0) or last (−1) fitted one."""
    ceilings = _log_ceiling(past, settings) if edge else None
    if level and settings.projection != "stochastic":
        states, totals = (
            np.broadcast_to(own[edge], (len(years), *own.shape[1:]))
            for own in (past.log_abundance, past.log_total)
        )
        return _beyond(past, years, states, settings, edge).with_total(totals)
    if settings.projection != "calibrated" and not (settings.by_total and is_sum(past)):
        return _beyond(
            past, years, _states(past, len(years), settings, ceilings, edge, level), settings, edge
        )
    total = _total(past)
    ceiling = None if ceilings is None else _total_ceiling(past, total, ceilings, settings)
    if settings.projection == "calibrated":
        wanted = _forecast(total, len(years), ceiling, edge)
    else:
        wanted = _states(total, len(years), settings, ceiling, edge, level)
    if len(past.names) == 1:
        return _beyond(
            past, years, wanted + (past.log_abundance[edge] - past.log_total[edge]), settings, edge
        )
    # The parts keep their own trends relative to one another, and are then scaled together to that total.
    states = _states(past, len(years), settings.but(projection="constant"), ceilings, edge, False)
    states += wanted - _beyond(past, years, states, settings, edge).log_total[:, None]
    return _beyond(past, years, states, settings, edge).with_total(wanted[:, 0])


def _states(
    past: Trajectories,
    count: int,
    settings: AssessmentSettings,
    log_ceiling: Floats | None,
    edge: int,
    level: bool,
) -> Floats:
    """Each part at its own rate, by year, part and draw."""
    rates: Iterator[Floats] = repeat(_mean_rate(past, settings, edge))
    if settings.projection == "stochastic":
        rates = _stochastic_rates(past, settings, edge, level)
    if edge == 0:
        return (past.log_abundance[0] - np.array(list(accumulate(islice(rates, count)))))[::-1]
    future, state = np.empty((count, *past.log_abundance.shape[1:])), past.log_abundance[-1]
    for year, rate in zip(future, rates, strict=False):
        step = rate if log_ceiling is None else _slowed(rate, log_ceiling - state, settings.ceiling_shape)
        state = np.add(state, step, out=year)
    return future


def _total(past: Trajectories) -> Trajectories:
    """The total as a single series, which grows and varies as its own steps did."""
    total = replace(
        past,
        names=("total",),
        log_abundance=past.log_total[:, None],
        observed=past.observed.max(1, keepdims=True),
        rule="sum",
        correction=None,
        active=None,
    )
    if past.growth is None:
        return total
    known = {"autocorrelation": past.growth.autocorrelation, "block_year": past.growth.block_year}
    return replace(total, growth=replace(_growth_from_steps(total), **known))  # type: ignore[arg-type]


def _total_ceiling(
    past: Trajectories, total: Trajectories, ceilings: Floats, settings: AssessmentSettings
) -> Floats | None:
    """One share applies to the total's own peak. A share for each series gives the total of their ceilings."""
    if len(settings.ceiling) == 1:
        return _log_ceiling(total, settings)
    return replace(
        past, years=past.years[-1:], log_abundance=ceilings[None], correction=None, active=None
    ).log_total


def _forecast(total: Trajectories, count: int, log_ceiling: Floats | None, edge: int) -> Floats:
    """It starts at the last count. Before the data, the same forecast runs backwards."""
    totals = total.log_abundance[:, 0]
    counted = totals[: _counted_years(total)] if edge else totals[::-1]
    room = np.inf if log_ceiling is None else max(float(np.median(log_ceiling - counted[-1])), 0)
    empty, rng = len(totals) - len(counted), generator(total.seed, "forecast" if edge else "backcast")
    changes = log_changes(counted, empty + count, room, rng)[empty:]
    return (counted[-1] + changes[:: 1 if edge else -1])[:, None]


def _checked_years(past: Trajectories, first: int, last: int) -> Integers:
    if past.stated:
        raise JaraError(
            f"{past.source}: a few estimates are carried only from {past.years[0]} to {past.years[-1]}, and "
            "nothing is projected from them. Choose years inside those."
        )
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
    correction = None
    if past.correction is not None:
        # The correction is for uncertainty about a part's size. Left to grow with the years projected, as
        # published, it turns a wider interval into a steeper decline.
        held = (
            settings.projection in ("stochastic", "calibrated")
            or settings.by_total
            or not settings.as_published
        )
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


def rate_years(past: Trajectories, settings: AssessmentSettings, edge: int) -> tuple[int, int]:
    """The first and last of the years whose mean step is carried on from an edge."""
    first, last = int(past.years[0]), int(past.years[-1])
    block, choice = block_year(past), settings.projection_rate or "all"
    if block and edge == 0:
        return first, block
    if settings.convention == "iucn":
        # Empty years at the end are filled at the long-run mean, and say nothing of recent growth.
        last = max(observed_years(past)[1], first + 1)
    if choice == "all":
        return block or first, last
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


def block_year(past: Trajectories) -> int | None:
    return None if past.growth is None else past.growth.block_year


def _steps_past_data(past: Trajectories, settings: AssessmentSettings) -> int:
    return int(settings.convention == "r-jara" and past.growth is not None)


def _mean_rate(past: Trajectories, settings: AssessmentSettings, edge: int) -> Floats:
    first, last = rate_years(past, settings, edge)
    change = past.log_abundance[last - past.years[0]] - past.log_abundance[first - past.years[0]]
    if past.growth is not None and last == past.years[-1] and _steps_past_data(past, settings):
        return (change + past.growth.expected) / (last - first + 1)
    return change / (last - first)


def _stochastic_rates(
    past: Trajectories, settings: AssessmentSettings, edge: int, level: bool
) -> Iterator[Floats]:
    """Each further year's growth: an uncertain mean, and a departure from it like those already seen."""
    growth = past.growth or _growth_from_steps(past)
    phi = np.zeros(past.draws) if growth.autocorrelation is None else growth.autocorrelation
    shape, ranks = growth.expected.shape, name_ranks(past.names)

    def departures(draw: Callable[..., Any]) -> Floats:
        own = growth.sigma * draw(shape)[ranks]
        return own if growth.shared_sigma is None else own + growth.shared_sigma * draw(shape[1:])

    mean = growth.expected
    if growth.from_steps or settings.projection_rate not in (None, "all") or (edge == 0 and block_year(past)):
        # The mean of a few steps is an uncertain guide to the mean that lay behind them.
        first, last = rate_years(past, settings, edge)
        steps = last - first
        lags = np.arange(1, steps)[:, None]
        spread = np.sqrt(steps + 2 * ((steps - lags) * phi**lags).sum(0)) / steps
        mean = _mean_rate(past, settings, edge) + spread * departures(
            generator(past.seed, "rate").standard_normal
        )
    if level:
        mean = mean - mean.mean(-1, keepdims=True)
    rng = generator(past.seed, "future" if edge else "earlier")
    earlier, later = past.log_abundance[-2:] if edge else past.log_abundance[:2]
    departure, shock = later - earlier - mean, np.sqrt(1 - phi**2)
    noise = partial(rng.standard_t, DEGREES_OF_FREEDOM) if growth.heavy_tailed else rng.standard_normal
    while True:
        departure = phi * departure + shock * departures(noise)
        yield mean + departure


def _growth_from_steps(past: Trajectories) -> Growth:
    """For draws that came without a model, take the mean and spread of each draw's own steps.

    Interpolated years would smooth the spread away. A step over k years has k times the variance of one year's.
    """
    held = np.ones(len(past.years), dtype=bool) if past.interpolated is None else ~past.interpolated
    steps, lengths = np.diff(past.log_abundance[held], axis=0), np.diff(past.years[held])[:, None, None]
    mean = steps.sum(0) / lengths.sum()
    return Growth(
        mean,
        np.sqrt(((steps - mean * lengths) ** 2 / lengths).sum(0) / max(len(steps) - 1, 1)),
        from_steps=True,
    )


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
    least, step = room.min(-1), np.array(np.broadcast_to(rate, room.shape))
    for part in np.flatnonzero(shape * least < _FAR_BELOW):
        step[part] *= 1 - np.exp((-shape * room[part]).clip(-50, 50))
    if least.min() >= 0:
        return np.minimum(step, room)
    return np.where(room >= 0, np.minimum(step, room), np.where(rate > 0, np.maximum(step, room), rate))


# --- Fitted and projected years as one trajectory.


def level_in(log_total: Floats, rows: Any, ends: str) -> Floats:
    """Each draw's value in one row or in a row of its own, or the median of the three rows around that."""
    # A whole row is a view, and far quicker to take than one year for each draw.
    rows, draws = (rows.item(), slice(None)) if rows.size == 1 else (rows, np.arange(log_total.shape[1]))
    at = log_total[rows, draws]
    if ends == "single-year":
        return at
    before, after = log_total[rows - 1, draws], log_total[rows + 1, draws]
    return np.maximum(np.minimum(before, at), np.minimum(np.maximum(before, at), after))


@dataclass(frozen=True, eq=False)
class Outlook:
    """The years that were fitted, the projected years that follow, and any extrapolated ``earlier`` ones.

    A fluctuating population has a ``trend`` through its past, from which the other years go on. ``low`` is then the
    log of a low point's share of that trend, and ``swing`` the spread of single years about it. Any ``doubt`` widens
    what is said of the years beyond the data.
    """

    past: Trajectories
    future: Trajectories
    earlier: Trajectories | None = None
    trend: Trajectories | None = None
    low: float = 0
    swing: float = 0
    doubt: Doubt | None = None

    @classmethod
    def covering(
        cls, past: Trajectories, span: Span, settings: AssessmentSettings, carry: Carry | None = None
    ) -> "Outlook":
        """Reach a year past both ends of a span, as its three-year medians need. Stated trajectories have no future.

        Without a ``carry``, any trend goes on both ways.
        """
        if past.stated:
            empty = {name: getattr(past, name)[:0] for name in ("years", "log_abundance", "observed")}
            return cls(past, replace(past, **empty))
        first, last = int(np.min(span.start)) - 1, max(int(np.max(span.end)), int(past.years[-1])) + 1
        level_before, level_after = (not carry.earlier, not carry.later) if carry else (False, False)
        if carry and carry.later:
            settings = settings.model_copy(update={"projection_rate": carry.start})
        if carry or settings.projection == "calibrated":
            past = _refilled(past, settings, past.seed + (settings.projection == "stochastic"), level_after)
        earlier = extrapolate_back(past, first, settings, level_before) if first < past.years[0] else None
        return cls(past, project(past, last, settings, level_after), earlier)

    def doubted(self) -> "Outlook":
        """The same, with the doubt of its uncounted years."""
        if (self.past.none_since or np.inf) <= self.now:
            # A fall to nothing is the same from any start, and no forecast goes on from there.
            return self
        first = self.row(int(self.past.years[0]))
        return replace(self, doubt=doubt_of(self.log_total, first, first + _counted_years(self.past) - 1))

    @property
    def now(self) -> int:
        return int(self.past.years[-1])

    @property
    def _pieces(self) -> list[Trajectories]:
        return [
            piece
            for piece in (self.earlier, self.past, self.future)
            if piece is not None and len(piece.years)
        ]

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

    @cached_property
    def measured(self) -> Floats:
        """The log total on which windows are measured: along the trend, where there is one."""
        return replace(self, past=self.trend).log_total if self.trend else self.log_total

    @property
    def _of_years(self) -> Doubt | None:
        return self.doubt and self.doubt.swinging(self.swing)

    def plausible(self, log_total: Floats) -> Floats:
        """Draws by year of the total, or of a multiple of it, with the doubt of each year."""
        doubt = self._of_years
        return np.array(list(map(widened, log_total, doubt.below, doubt.above))) if doubt else log_total

    def widened(self, log_change: Floats, span: Span) -> Floats:
        """Draws of a change, with the doubt of a span of years."""
        return widened(log_change, *self.doubt_over(span))

    def doubt_over(self, span: Span) -> tuple[float, float]:
        return (
            self.doubt.between(self.row(int(span.start)), self.row(int(span.end))) if self.doubt else (0, 0)
        )

    def level(self, year: Integers | int, ends: str) -> Floats:
        """Each draw's measured total in a year, or the median of the three years around it."""
        return level_in(self.measured, year - self.years[0], "single-year" if self.past.stated else ends)

    def log_change(self, span: Span, ends: str) -> Floats:
        """As it is assumed, without any doubt."""
        return self.level(span.end, ends) - self.level(span.start, ends)

    def span_change(self, spans: Spans, ends: str) -> Floats:
        """Draws of the percentage change over a window."""
        return percent_change(self.widened(self.log_change(spans.own, ends), spans.shown))

    def change(self, start: int, end: int) -> Floats:
        """Draws of the percentage change between two single years."""
        log_change = self.log_total[self.row(end)] - self.log_total[self.row(start)]
        scales = self._of_years.between(self.row(start), self.row(end)) if self._of_years else (0, 0)
        return percent_change(widened(log_change, *scales))

    def parts(self, year: int) -> tuple[Floats, Floats]:
        """One year's log abundance by part and draw, and the correction that the total subtracts."""
        holder = next(piece for piece in self._pieces if year <= piece.years[-1])
        row = year - holder.years[0]
        correction = np.zeros(len(holder.names)) if holder.correction is None else holder.correction[row]
        return holder.log_abundance[row], correction


def beyond(past: Trajectories, span: Span, settings: AssessmentSettings) -> int:
    """The most years of a window that lie outside the data. As published, empty last years count as data."""
    if past.stated:
        return 0
    last = past.years[-1 if settings.as_published else _counted_years(past) - 1]
    return int(np.max(np.maximum(span.end - last, 0) + np.maximum(past.years[0] - span.start, 0)))
