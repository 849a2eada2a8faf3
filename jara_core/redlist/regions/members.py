"""One region's total, in the years and the draws that all regions share."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.trajectories import generator
from jara_core.redlist.population import Population, Word
from jara_core.redlist.projection import Carry, Outlook
from jara_core.redlist.reduction import COPIES_OF_BEST, NOTHING, Stated
from jara_core.redlist.regions.region import Region
from jara_core.redlist.windows import (
    SHORTEST_WINDOW,
    Generations,
    Span,
    Spans,
    draw_generations,
    observed_years,
)

# A few estimates have this many courses: the best, then the steepest, the least, the mildest and the most.
COURSES = COPIES_OF_BEST + 4
STEEPEST, MILDEST = COPIES_OF_BEST, COPIES_OF_BEST + 2
# Stands for the ratio of zero in an assumed extirpation, which has no logarithm.
_LEAST_RATIO = 1e-15


@dataclass(frozen=True, eq=False)
class Member:
    """A ``region`` with its ``population``: its own, that of the region which it is the same as, or none.

    ``deal`` has a column for each shared draw. Each kind of member says what that holds.
    """

    region: Region
    population: Population | None
    generations: Generations
    deal: np.ndarray

    @property
    def ends(self) -> str:
        """What stands for abundance at each end of its window."""
        return "single-year"

    @property
    def may_have_vanished(self) -> bool:
        """Whether its counts end in zeros, or it is a few estimates that allow none at present."""
        if not (self.population and self.population.past.stated):
            return self.none_since is not None
        totals = self.population.past.log_total
        return bool(totals[-1].min() - totals.max() < np.log(_LEAST_RATIO))

    @property
    def none_since(self) -> int | None:
        return self.population.none_since if self.population else None

    def among_zeros(self, spans: Spans) -> bool:
        """Whether its own window starts with none."""
        return bool(
            self.population and self.population.gone_by(int(spans.over(self.generations).shown.start))
        )

    def log_totals(self, years: Integers, outlook: Outlook | None) -> Floats:
        """By year and shared draw, along any trend. Only a member with draws of its own has an ``outlook``."""
        raise NotImplementedError

    def taking(self, draws: Integers) -> Self:
        own = self.generations
        generations = replace(own, lengths=own.lengths[draws]) if own.uncertain else own
        return replace(self, generations=generations, deal=self.deal[..., draws])

    def as_it_was(self, year: int) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class Sampled(Member):
    """A fit, or draws. ``deal`` says which of its own draws each shared one takes."""

    population: Population

    @classmethod
    def of(cls, region: Region, population: Population, draws: int, seed: int) -> "Sampled":
        # Fits with one seed share their random numbers. Paired as they come, their errors would never cancel.
        rng = generator(seed, f"region {region.name}")
        order = rng.permutation(np.resize(rng.permutation(population.past.draws), draws))
        # One stream serves all regions: a species whose generations are long in one is so in the others too.
        return cls(region, population, draw_generations(population.settings, region.name, draws, seed), order)

    @property
    def ends(self) -> str:
        return self.population.settings.window_ends

    @property
    def can_show_fluctuation(self) -> bool:
        past = self.population.past
        return bool(observed_years(past)[1] - past.years[0] + 1 >= SHORTEST_WINDOW)

    def told(self, fluctuation: str | None) -> Self:
        return replace(self, population=self.population.told(Word(fluctuation=fluctuation)))

    def following(self, carry: Carry | None) -> Population:
        """It goes on at its own rate, up or down, if the whole's decline is carried. Otherwise it is level."""
        own = self.population
        if own.fluctuation and own.fluctuation.scatter and (not carry or carry.clear):
            # Its fall is evidence for the whole's, and no counting error once that is clear.
            own = own.told(Word(fluctuation="no"))
        if not (carry and carry.later):
            return own.told(own.word._replace(decline="no"))
        if not carry.clear and carry.start <= own.past.years[0] and own.settings.projection_rate is None:
            # The assessor expects a fall that the recent years need not show.
            own = own.but({"projection_rate": "all"})
        return own.told(own.word._replace(decline="trend"))

    def log_totals(self, years: Integers, outlook: Outlook | None) -> Floats:
        assert outlook is not None
        return outlook.measured[outlook.row(years[0]) : outlook.row(years[-1]) + 1].take(self.deal, axis=1)

    def as_it_was(self, year: int) -> Self:
        """A region that was not yet counted keeps today's data."""
        past = self.population.past
        if past.observed[past.years <= year].any(1).sum() < 2:
            return self
        return replace(
            self, population=self.population.as_it_was(year, self.deal), deal=np.arange(len(self.deal))
        )


@dataclass(frozen=True, eq=False)
class Estimated(Member):
    """A few estimates. ``deal`` is the weight of each of their courses in each shared draw."""

    population: Population

    @classmethod
    def of(cls, region: Region, population: Population, draws: int | None, seed: int) -> "Estimated":
        """Beside other regions' ``draws``, half of its own spread evenly from the best course to each extreme."""
        weights = np.eye(COURSES)
        if draws:
            place = generator(seed, f"region {region.name}").permutation(np.linspace(-1, 1, draws))
            weights = np.zeros((COURSES, draws))
            weights[[0, STEEPEST, MILDEST]] = 1 - np.abs(place), np.maximum(-place, 0), np.maximum(place, 0)
        own = population.generations
        return cls(
            region, population, replace(own, lengths=own.lengths @ weights) if own.uncertain else own, weights
        )

    def log_totals(self, years: Integers, outlook: Outlook | None) -> Floats:
        past = self.population.past
        assert isinstance(past, Stated)
        totals = past.totals(years) @ self.deal
        return np.log(np.maximum(totals, NOTHING * np.exp(past.log_total.max())))


@dataclass(frozen=True, eq=False)
class Assumed(Member):
    """A stated change. ``deal`` is each draw's ratio of abundance from the start of the ``window`` to its end."""

    window: Span

    @classmethod
    def of(cls, region: Region, anchor: Spans, draws: int | None, seed: int) -> "Assumed":
        """Without any ``draws``, it has the courses of a few estimates."""
        assert region.settings.assumed_change
        low, high = region.settings.assumed_change
        changes = np.array([*[(low + high) / 2] * COPIES_OF_BEST, low, low, high, high])
        if draws:
            changes = generator(seed, f"assumed {region.name}").uniform(low, high, draws)
        length = region.settings.generation_length or anchor.frame.generations.central
        generations = Generations(length, np.array([length]))
        return cls(region, None, generations, 1 + changes / 100, anchor.over(generations).shown)

    def log_totals(self, years: Integers, outlook: Outlook | None) -> Floats:
        """It is level before its window, and then keeps one rate. No rate reaches zero, so a total loss is linear."""
        start, end = self.window
        elapsed = (np.maximum(years - start, 0) / (end - start))[:, None]
        lost = np.log(np.maximum(1 - elapsed, _LEAST_RATIO))
        return np.where(self.deal > 0, elapsed * np.log(np.maximum(self.deal, _LEAST_RATIO)), lost)
