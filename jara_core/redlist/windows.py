"""Generation length, and the windows of years over which change is measured."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.formatting import portion
from jara_core.base.messages import AmbiguityError, JaraError, Message, mention
from jara_core.base.settings import AssessmentSettings
from jara_core.base.trajectories import Trajectories, generator

# --- Generation length, known or uncertain, and the whole years that it makes.


@dataclass(frozen=True, eq=False)
class Generations:
    """``central`` labels the windows. ``lengths`` has a length for each draw, or just that one."""

    central: float
    lengths: Floats

    @property
    def uncertain(self) -> bool:
        return len(self.lengths) > 1


def whole_steps(years: Floats | float) -> Integers:
    """At least one annual step. A half rounds to the even number, as in R."""
    return np.maximum(np.rint(np.asarray(years).round(9)), 1).astype(np.int64)


def required_generation_length(settings: AssessmentSettings, source: str) -> float:
    """The stated length, or else the middle of a stated range."""
    length, limits = settings.generation_length, settings.generation_range
    if limits is None:
        if length is None:
            raise AmbiguityError(
                f"{source}: no generation length was given, and it is never guessed, because it sets the years over "
                "which change is measured.",
                "generation_length",
                remedy=Message(" Give it in years, as in {@generation_length=12}."),
            )
        return length
    if settings.generation_sd is not None:
        raise JaraError(Message("Give {@generation_range} or {@generation_sd}, not both."))
    length = length or sum(limits) / 2
    if not limits[0] <= length <= limits[1]:
        raise JaraError(
            Message(
                "{} must run from low to high and hold the generation length of {:g}.",
                mention("generation_range", f"{limits[0]:g},{limits[1]:g}"),
                length,
            )
        )
    return length


def draw_generations(settings: AssessmentSettings, source: str, draws: int, seed: int) -> Generations:
    central = required_generation_length(settings, source)
    if settings.generation_range is not None:
        return Generations(central, generator(seed, "generation").uniform(*settings.generation_range, draws))
    if settings.generation_sd is None:
        return Generations(central, np.array([central]))
    if settings.generation_sd > central / 2:
        raise JaraError(
            Message(
                "{} is over half the generation length of {:g}. Give so wide a doubt as {@generation_range}.",
                mention("generation_sd", f"{settings.generation_sd:g}"),
                central,
            )
        )
    variance = np.log1p((settings.generation_sd / central) ** 2)
    return Generations(
        central, central * generator(seed, "generation").lognormal(-variance / 2, np.sqrt(variance), draws)
    )


# --- The years over which change is measured.


SHORTEST_WINDOW, FURTHEST_AHEAD = 10, 100


@dataclass(frozen=True)
class Window:
    """A span of years.

    ``criterion`` is the one that such a span belongs to: A4 once it holds both past and future.
    ``observed_share`` is the share of its annual steps that lie between the first and last observation.
    ``extrapolated`` says that it starts before the data. ``counted_share`` is the share of the total that data cover,
    averaged over those steps: each series covers its own part of the total, from its first value to its last.
    """

    start: int
    end: int
    criterion: str
    observed_share: float
    extrapolated: bool
    counted_share: float

    @property
    def counted(self) -> str:
        return portion(self.counted_share)

    @property
    def coverage(self) -> str:
        return f"data cover {self.counted} of the total"


class Span(NamedTuple):
    """First and last years: one pair, or one for each draw where generation length is uncertain."""

    start: Integers | int
    end: Integers | int


def generation_steps(generation_length: float, generations: int = 1) -> int:
    """Whole annual steps in some generations."""
    return int(whole_steps(generations * generation_length))


def recent_steps(generation_length: float) -> int:
    """The recent years are one generation, but from five to ten years."""
    return int(np.clip(generation_steps(generation_length), 5, 10))


def window_steps(
    lengths: Floats | float, convention: str, generations: int = 3, fewest: int = SHORTEST_WINDOW
) -> Integers:
    """Annual steps in a window, by default that of criterion A, for each generation length."""
    steps = whole_steps(generations * np.asarray(lengths))
    if convention == "iucn":
        return np.maximum(steps, fewest)
    if (steps < 2).any():
        raise JaraError(
            Message(
                "Under {@convention=r-jara}, a generation length of {:g} leaves no window. Use "
                "{@convention=iucn}, whose window is at least ten years.",
                np.min(lengths),
            )
        )
    return steps - 1


def observed_years(past: Trajectories) -> tuple[int, int]:
    """The first and the last year with data."""
    years = past.years[past.observed.any(1)]
    return int(years[0]), int(years[-1])


def labelled(past: Trajectories, span: Span, criterion: str) -> Window:
    """Describe a single span."""
    start, end = int(span.start), int(span.end)
    first, last = observed_years(past)
    share = float(max(min(end, last) - max(start, first), 0) / (end - start))
    counted = past.counted_shares[(past.years > start) & (past.years <= end)].sum() / (end - start)
    return Window(start, end, criterion, share, bool(start < first), float(counted))


def jara_span(past: Trajectories, lengths: Floats | float, convention: str) -> Span:
    """A long series is assessed up to its last year, and a short one from its second year onwards."""
    steps, now = window_steps(lengths, convention), past.years[-1]
    start = np.maximum(now - steps, past.years[0] + 1)
    return Span(
        start, np.minimum(start + steps, now + FURTHEST_AHEAD) if convention == "iucn" else start + steps
    )


def span_ahead(now: int, steps: Integers | int) -> Span:
    """The coming years, up to the hundred that the criteria allow."""
    return Span(now, now + np.minimum(steps, FURTHEST_AHEAD))


class Spans(NamedTuple):
    """One window of a ``frame``: the years that are ``shown``, and each draw's ``own``."""

    shown: Span
    own: Span
    frame: "Timeframe"

    def over(self, generations: Generations) -> "Spans":
        """The same window for a region with its own generation length. It ends in the same year where it can."""
        frame = replace(self.frame, generations=generations)
        if self.shown.end == frame.now:
            return frame.past()
        if self.shown.start == frame.now:
            return frame.future()
        return frame.ending(min(int(self.shown.end), frame.now + frame.steps - 1))


@dataclass(frozen=True, eq=False)
class Timeframe:
    """The windows around the year ``now``: ``count`` generations or ``fewest`` years, by default as for A."""

    now: int
    generations: Generations
    convention: str
    count: int = 3
    fewest: int = SHORTEST_WINDOW

    @cached_property
    def steps(self) -> int:
        """The length of the windows that are shown."""
        return int(window_steps(self.generations.central, self.convention, self.count, self.fewest))

    @cached_property
    def _own_steps(self) -> Integers:
        return window_steps(self.generations.lengths, self.convention, self.count, self.fewest)

    @property
    def longest(self) -> int:
        return max(self.steps, int(self._own_steps.max()))

    @property
    def moving_ends(self) -> range:
        """The years in which a window of both past and future can end."""
        return range(self.now + 1, self.now + min(self.steps - 1, FURTHEST_AHEAD) + 1)

    def past(self) -> Spans:
        return Spans(Span(self.now - self.steps, self.now), Span(self.now - self._own_steps, self.now), self)

    def future(self) -> Spans:
        return Spans(span_ahead(self.now, self.steps), span_ahead(self.now, self._own_steps), self)

    def ending(self, year: int) -> Spans:
        """An A4 window. A draw's longer or shorter one keeps the same share in the future."""
        shown, steps = Span(year - self.steps, year), self._own_steps
        if not self.generations.uncertain:
            return Spans(shown, shown, self)
        ahead = whole_steps((year - self.now) * steps / self.steps)
        end = self.now + np.clip(ahead, 1, np.clip(steps - 1, 1, FURTHEST_AHEAD))
        return Spans(shown, Span(end - steps, end), self)
