"""Does another usual way of carrying the trend on give another category?"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from jara_core.base.messages import JaraError, Notice
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.listing import rate_years
from jara_core.redlist.projection import is_sum
from jara_core.redlist.regions.whole import Regions
from jara_core.redlist.windows import observed_years


@dataclass(frozen=True)
class Assumption:
    """The ``rules`` are the keywords of ``assess`` that lead to it from the assessment in hand."""

    assessment: Assessment
    rules: dict[str, Any]

    @property
    def by_colony(self) -> bool:
        return is_sum(self.assessment.population.past) and not self.assessment.settings.by_total

    @property
    def label(self) -> str:
        years = rate_years(self.assessment.population)
        return f"Each colony's own trend of {years}" if self.by_colony else f"The trend of {years}"

    @property
    def sentence(self) -> str:
        """What it gives, and when it suits."""
        if self.by_colony:
            suits = "Growing colonies then come to outweigh the rest, so this suits only colonies with room to grow."
        elif self.assessment.settings.projection_rate == "all":
            suits = "This suits threats that have stayed much the same."
        else:
            suits = "This suits threats that have changed, but it rests on fewer counts."
        words = f"{self.label} gives {self.assessment.listing.code}. {suits}"
        if any(notice.code == "projection-reverses" for notice in self.assessment.notices):
            return f"{words} It goes against the recent trend."
        return words


@dataclass(frozen=True, eq=False)
class RivalProjections:
    """The assumption in hand, and each that differs from it in one setting and gives another category."""

    options: tuple[Assumption, ...]
    notices: tuple[Notice, ...]

    @property
    def question(self) -> str:
        last = observed_years(self.options[0].assessment.population.past)[1]
        return f"The category depends on what is assumed after the counts end in {last}. The counts cannot settle this."


def _other_rules(result: Assessment) -> Iterator[dict[str, Any]]:
    yield {"projection_rate": "last-generation" if result.settings.projection_rate == "all" else "all"}
    if is_sum(result.population.past) and not result.settings.as_published:
        yield {"project_by": "colony" if result.settings.by_total else "total"}


def rival_projections(found: Assessment) -> RivalProjections | None:
    """None where the category stays the same. The options keep their order, whichever of them is in hand."""
    if found.population.past.stated or isinstance(found.population, Regions):
        return None
    options = [Assumption(found, {})]
    for rules in _other_rules(found):
        # A choice that would be refused is no choice.
        with suppress(JaraError):
            other = found.but(**rules)
            if other.listing.category != found.listing.category:
                options.append(Assumption(other, rules))
    options.sort(key=lambda own: (own.by_colony, own.assessment.settings.projection_rate != "all"))
    simulated = tuple(
        notice for notice in found.population.notices if notice.code in ("simulated-data", "not-converged")
    )
    return RivalProjections(tuple(options), simulated) if len(options) > 1 else None
