"""What regions must have in common to be added up, and what their weights assume."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from jara_core.base.messages import AmbiguityError, JaraError, Message, Notice, joined, mention
from jara_core.models.observations import select
from jara_core.redlist.population import Population
from jara_core.redlist.reduction import Stated
from jara_core.redlist.regions.region import Region

_SHARED_SETTINGS = ("criterion", "convention", "level", "interval")
# Series of different names are taken for one colony only if they agree in every year that both have, and in this many.
_NO_COINCIDENCE = 4


def require_combinable(regions: Sequence[Region], weighting: str) -> None:
    if repeated := [name for name, times in Counter(region.name for region in regions).items() if times > 1]:
        raise JaraError(f"More than one region is called {joined(repeated)}. Give each a name of its own.")
    assessed = {region.name: region.assessment for region in regions if region.assessment}
    if not assessed:
        raise JaraError("No region has data. At least one needs an assessment.")
    for region in regions:
        if region.settings.same_as not in (None, *assessed):
            raise JaraError(
                f"Region {region.name}: same_as names {region.settings.same_as!r}, but the regions with data are "
                f"{joined(map(repr, assessed), 30)}. Spell one of them as it stands there."
            )
    for setting in _SHARED_SETTINGS:
        values = {getattr(result.settings, setting): name for name, result in assessed.items()}
        if len(values) > 1:
            found = joined(f"{value} in {name}" for value, name in values.items())
            raise JaraError(
                Message("The regions differ in {}: {}. Give them all the same.", mention(setting), found)
            )
    _require_apart({name: result.population for name, result in assessed.items()})
    _require_weights(regions, weighting)


def _require_apart(populations: Mapping[str, Population]) -> None:
    """A colony in two regions would count twice."""
    counts = {name: _counts(own) for name, own in populations.items()}
    for one, other in combinations(populations, 2):
        first, second = counts[one], counts[other]
        if first is not None and second is not None:
            shared = joined(_shared_series(first, second))
        else:
            totals = populations[one].past.log_total, populations[other].past.log_total
            shared = "the same draws" if np.ptp(totals[0], axis=1).any() and np.array_equal(*totals) else ""
        if shared:
            raise JaraError(
                f"The regions {one} and {other} both hold {shared}, which would count twice. Keep each series in one "
                "region. For a region without data that changed like another, give same_as."
            )


def _counts(population: Population) -> pd.DataFrame | None:
    if population.fit:
        return select(population.fit.series, population.fit.settings).to_frame()
    past = population.past
    return select(past.series, past.model).to_frame() if isinstance(past, Stated) else None


def _shared_series(one: pd.DataFrame, other: pd.DataFrame) -> Iterator[str]:
    """Headings such as Count recur, and so do zeros and level counts. So the counts decide, where they vary."""
    ours, theirs = (table.to_numpy() for table in one.align(other, join="inner", axis=0))
    for name, own in zip(one.columns, ours.T, strict=True):
        both, same = (own[:, None] > 0) & (theirs > 0), (own[:, None] > 0) & (own[:, None] == theirs)
        for column in np.flatnonzero(same.sum(0) > np.maximum(both.sum(0) / 2, 1)):
            twin, agreed = other.columns[int(column)], own[same[:, column]]
            if np.ptp(agreed) and name.casefold() == twin.casefold():
                yield name
            elif np.ptp(agreed) and len(agreed) >= max(both[:, column].sum(), _NO_COINCIDENCE):
                yield f"{name} (also as {twin})"


def _require_weights(regions: Sequence[Region], weighting: str) -> None:
    if weighting != "abundance":
        if lacking := [region.name for region in regions if not region.settings.area]:
            raise JaraError(
                Message(
                    "{} needs every region's area. Give it for {}.",
                    mention("weighting", weighting),
                    joined(lacking),
                )
            )
        return
    lacking = [region.name for region in regions if not (region.stated_abundance or region.is_counted)]
    if not lacking:
        return
    message = (
        f"The size of {joined(lacking)} is not known: only a census gives an abundance, and an index does not. "
        "Nor do counts that depend on effort. Give start_abundance or present_abundance, or model census if the "
        "series count the whole region"
    )
    if all(region.settings.area for region in regions):
        raise AmbiguityError(
            Message("{}, or {@weighting=area}.", message),
            "weighting",
            {"Let each region's area stand for its size": "area"},
        )
    raise JaraError(f"{message}.")


def weight_notices(regions: Sequence[Region], rule: str, asked: str) -> Iterator[Notice]:
    if rule == "pooled":
        remedy = (
            Message("For the weighted mean, give {@weighting=area}.")
            if asked == rule
            else Message("For the weighted mean, leave out {@convention=r-jara}.")
        )
        yield Notice(
            "pooled-by-area",
            "Pooled by area, each probability is the share of the range expected in that category. It is not the "
            "change of the total. The interval shows differences between regions as uncertainty, which section "
            "4.5.5 of the Red List Guidelines advises against.",
            "warning",
            remedy,
        )
        return
    if rule == "area":
        yield Notice(
            "weighted-by-area",
            "Area stands for abundance, so the regions are taken to have had the same density at the window's "
            "start. The interval does not allow for an error in that.",
            advice=Message(
                "If their sizes are known even roughly, give them, with {@weighting=abundance} (Red List Guidelines, "
                "section 4.5.4)."
            ),
        )
        return
    counted = [region.name for region in regions if not region.stated_abundance]
    if counted and len(regions) > 1:
        mixed = len(counted) < len(regions)
        yield Notice(
            "units-shared",
            f"The weight of {joined(counted)} is the total of its own counts, so all regions are taken to be in the "
            "same units.",
            "warning" if mixed else "info",
            "Check that every stated abundance is in those units too." if mixed else "Check that they are.",
        )
