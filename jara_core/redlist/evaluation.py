"""Every criterion that the data permit, evaluated for one year."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jara_core.base.estimates import Floats, Integers, median
from jara_core.base.settings import CriteriaSettings
from jara_core.redlist import criteria_c_d_e as numbers
from jara_core.redlist.codes import met_at, own_criteria
from jara_core.redlist.criterion_a import Reduction, reductions
from jara_core.redlist.evidence import ESTIMATED, SUSPECTED, quality
from jara_core.redlist.population import Course, Population
from jara_core.redlist.projection import Outlook
from jara_core.redlist.thresholds import CATEGORIES, highest
from jara_core.redlist.trend import Trend, has_ceased, stated_decline, trend_at, word_of
from jara_core.redlist.windows import FURTHEST_AHEAD, Span, observed_years, span_ahead, window_steps


def _is_part(name: str, criterion: str) -> bool:
    """C2 has parts. D2 is the assessor's own, and no part of D here."""
    return name == criterion or name[:2] == criterion


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The criteria in ``year``. The assessor's numbers are those of ``present``, the assessment year.

    Unless it looks ``ahead``, no window passes ``year``.
    """

    population: Population
    settings: CriteriaSettings
    present: int
    year: int
    ahead: bool

    def but(self, **stated: str) -> "Evaluation":
        """With another word of the assessor's."""
        settings = self.settings.model_copy(update=stated)
        return replace(
            self, population=self.population.told(word_of(self.population, settings)), settings=settings
        )

    def at(self, year: int, ahead: bool = True) -> "Evaluation":
        return replace(self, year=year, ahead=ahead and self.ahead)

    def as_it_stood(self, year: int, draws: Integers | None = None) -> "Evaluation":
        """The criteria in an earlier year, projected from the trend up to then. Later counts are no future here.

        Only the chosen ``draws`` are used, if any are chosen.
        """
        stated = self.settings
        totals = self.outlook.measured
        scale = float(np.exp(median(totals[self.outlook.row(year)] - totals[self.outlook.row(self.present)])))
        sizes = {
            name: size * scale
            for name in ("present_size", "largest_subpopulation")
            if (size := getattr(stated, name))
        }
        population = self.population.as_it_was(year, draws)
        # The answer on extinction reaches back to the first of the zeros.
        stated = stated.model_copy(update=sizes | ({} if population.none_since else {"extinct": None}))
        then = replace(self, population=population, settings=stated, present=year, year=year)
        if then.size is not None and sizes.get("largest_subpopulation", 0) > (most := float(then.size.max())):
            return replace(then, settings=then.settings.model_copy(update={"largest_subpopulation": most}))
        return then

    @cached_property
    def course(self) -> Course:
        # C1 never looks further than three generations or ten years, under either convention.
        longest = int(window_steps(self.population.generations.lengths, "iucn").max())
        reach = longest if self.ahead else 0
        if self.ahead and self.settings.quasi_extinction:
            reach = FURTHEST_AHEAD
        end = span_ahead(self.year, max(reach, self.present - self.year)).end
        return self.population.course(
            Span(self.year - longest, max(int(end), self.population.past.years[-1]))
        )

    @property
    def outlook(self) -> Outlook:
        return self.course.outlook

    @cached_property
    def trend(self) -> Trend:
        return trend_at(self.population, self.course.estimated.outlook, self.year, self.settings)

    @cached_property
    def reductions(self) -> dict[str, Reduction]:
        rules = self.population.settings
        ceased = has_ceased(self.population, self.settings) and (
            rules.criterion == "A1" or rules.as_published
        )
        return reductions(self.course, self.year, self.ahead, self.settings.risk_tolerance, ceased)

    @property
    def none_since(self) -> int | None:
        return self.population.none_since

    @property
    def vanished(self) -> bool:
        """Whether the year lies in a last run of zeros, which gives no size and no rate."""
        return self.population.gone_by(self.year)

    @property
    def stated_extinct(self) -> bool:
        """Whether the assessor says that it is extinct by this year, or possibly so."""
        return self.settings.extinct not in (None, "no") and (self.vanished or self.year >= self.present)

    @property
    def absent(self) -> bool:
        """Whether none are counted and no size is stated, or it is stated to be extinct. That meets D (§11.2)."""
        return self.stated_extinct or (self.vanished and not self.settings.present_size)

    @property
    def absence(self) -> str:
        """Why it is taken to be absent, as a clause."""
        if self.vanished:
            return f"Every count from {self.none_since} on was zero"
        return "The assessor knows of no survivors"

    @cached_property
    def size(self) -> Floats | None:
        """Draws of the number of mature individuals, if the assessor has said how to count them."""
        if not numbers.has_numbers(self.population, self.settings) or self.absent:
            return None
        return numbers.individuals(self.outlook, self.year, self.present, self.settings)

    @property
    def evidence(self) -> str:
        """Whether a decline is estimated, as C1 needs, or inferred, as C2 needs, or only suspected."""
        return quality(self.population.past, self.settings.basis)

    @property
    def continues(self) -> bool:
        """Whether a decline counts under C1. One that is merely plausible does not (§4.6), except as published."""
        decline = "no" if self.vanished else self.trend.continuing_decline
        return decline == "yes" if self.population.carry else decline != "no"

    @cached_property
    def small_population(self) -> numbers.SmallPopulation | None:
        if self.size is None:
            return None
        counts = self.continues and self.evidence == ESTIMATED
        return numbers.small_population(
            self.course.estimated, self.year, self.size, self.settings, self.ahead, counts
        )

    @cached_property
    def structure(self) -> numbers.Structure | None:
        if self.size is None:
            return None
        stated = self.settings
        if self.vanished and stated.subpopulations != "one":
            # Zeros do not say how a stated size is shared out.
            stated = stated.model_copy(update={"subpopulations": None})
        found = numbers.structure(
            self.population, self.outlook, self.year, self.present, self.size, stated, self.trend
        )
        return (
            replace(found, parts={})
            if self.evidence == SUSPECTED and not stated_decline(self.settings)
            else found
        )

    @cached_property
    def very_small(self) -> numbers.BySize | None:
        if self.size is None:
            return None
        return numbers.very_small(self.population, self.size, self.settings)

    @cached_property
    def extinction(self) -> numbers.Extinction | None:
        if self.absent or self.vanished or not (self.ahead and self.settings.quasi_extinction):
            return None
        # As published, the mean growth of all years is carried on, and holds any decline that has ceased.
        rules = self.population.settings
        counts = not (self.trend.ceased and rules.as_published and rules.projection_rate in (None, "all"))
        # A random walk takes each swing of a fluctuation for a lasting change.
        counts = counts and not self.population.fluctuates
        return numbers.extinction(
            self.population, self.course.stochastic, self.year, self.present, self.settings, counts
        )

    @cached_property
    def _counted(self) -> dict[str, tuple[str, Integers | int]]:
        """Each criterion that counts, with the category met and the rank of each draw."""
        found: dict[str, tuple[str, Integers | int]] = {
            name: (item.met, item.bands.ranks(item.change.draws))
            for name, item in self.reductions.items()
            if item.counts
        }
        by_size = dict(self.structure.parts if self.structure else {})
        if self.small_population and self.small_population.counts:
            by_size["C1"] = self.small_population
        if self.very_small:
            by_size["D"] = self.very_small
        found |= {name: (item.met, item.ranks) for name, item in by_size.items()}
        certain = own_criteria(self.settings.other_criteria) | ({"D": "CR"} if self.absent else {})
        if self.extinction and self.extinction.counts:
            certain["E"] = self.extinction.met
        return found | {name: (met, CATEGORIES.index(met)) for name, met in certain.items()}

    @property
    def met(self) -> dict[str, str]:
        return {name: met for name, (met, _) in self._counted.items()}

    def met_under(self, criterion: str) -> str | None:
        """The highest category that a criterion meets through any of its parts, or None if it does not count."""
        met = [met for name, met in self.met.items() if _is_part(name, criterion)]
        return highest(*met) if met else None

    def reaches(self, criterion: str, category: str) -> float:
        """The probability of a category or a higher one, under the likeliest part of a criterion."""
        parts = (ranks for name, (_, ranks) in self._counted.items() if _is_part(name, criterion))
        return max((float(np.mean(ranks <= CATEGORIES.index(category))) for ranks in parts), default=0.0)

    @property
    def category(self) -> str:
        return highest(*self.met.values())

    @property
    def ranks_by_criterion(self) -> dict[str, Integers | int]:
        return {name: ranks for name, (_, ranks) in self._counted.items()}

    @cached_property
    def ranks(self) -> Integers:
        """The highest category that each draw meets.

        The windows of A measure one decline, so they are paired by rank. Each draw's own worst would overstate it.
        """
        ranks = self.ranks_by_criterion
        if self.population.carry:
            order = np.argsort(self.reductions[self.population.settings.criterion].change.draws)
            for name in {"A3", "A4"} & set(ranks):
                paired = np.empty_like(order)
                paired[order] = np.sort(ranks[name])
                ranks[name] = paired
        lowest = np.full(self.population.past.draws, len(CATEGORIES) - 1)
        return np.min(np.broadcast_arrays(lowest, *ranks.values()), axis=0)

    @cached_property
    def deciding(self) -> Reduction | None:
        """The best observed of the windows that give the category. Size alone has none.

        Under Least Concern nothing decides, and it is the window nearest to a threshold.
        """
        counted = {name: item for name, item in self.reductions.items() if item.counts}
        if self.category == "LC":
            return min(counted.values(), key=lambda item: round(item.change.median, 6), default=None)
        if small := self.small_population:
            counted["C1"] = small.deciding
        names = [name for name in met_at(self.met, self.category) if name in counted]
        if (
            self.population.settings.criterion in names
            and self.year >= observed_years(self.population.past)[1]
        ):
            # A later window can seem better observed only because a region without data weighs less in it.
            names = [name for name in names if name not in ("A3", "A4")]
        windows = (counted[name] for name in names)
        return max(windows, key=lambda item: item.window.observed_share, default=None)
