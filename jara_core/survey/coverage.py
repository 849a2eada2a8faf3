"""How much of an index rests on strata that were not being surveyed at the time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from jara_core.arrays import Flags, Floats, Integers
from jara_core.messages import Notice, listing
from jara_core.trajectories import log_sum

_NEAR_YEARS, _LARGE_SHARE = 2, 0.25


def _surveyed_near(surveys: Integers, position: int) -> Flags:
    return surveys[:, max(position - _NEAR_YEARS, 0) : position + _NEAR_YEARS + 1].sum(1) > 0


def surveyed_share(surveys: Integers, areas: Floats, span: slice) -> float:
    """The share of the area whose strata have a survey within two years of each end of a span."""
    both = _surveyed_near(surveys, span.start) & _surveyed_near(surveys, span.stop - 1)
    return float(areas[both].sum() / areas.sum())


def extrapolation(
    years: Integers, strata: pd.Index, surveys: Integers, log_parts: Floats
) -> Iterator[Notice]:
    """``log_parts`` is what each stratum adds to the index, by stratum, year and draw."""
    for position, when, pick in ((0, "first", min), (len(years) - 1, "last", max)):
        blind = np.flatnonzero(~_surveyed_near(surveys, position))
        if not len(blind):
            continue
        parts = log_parts[:, position]
        share = float(np.median(np.exp(log_sum(parts[blind]) - log_sum(parts))))
        names = listing(f"{strata[row]} ({pick(years[surveys[row] > 0])})" for row in blind.tolist())
        yield Notice(
            "strata-extrapolated",
            f"{share:.0%} of the index in {years[position]} comes from strata {when} surveyed in other years: "
            f"{names}. For years beyond its surveys, a stratum borrows its trend from the others, so prefer a "
            "span that the surveys cover.",
            "warning" if share >= _LARGE_SHARE else "info",
        )
