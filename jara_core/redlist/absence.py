"""A record that ends in a run of zeros. Its level last years are no stable population."""

from dataclasses import replace

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.trajectories import Trajectories
from jara_core.models.observations import select
from jara_core.models.posterior import Fit
from jara_core.redlist.reduction import NOTHING

# It takes this many years of zeros, and a smaller chance of them than this.
FEWEST_ZEROS, _CHANCE = 3, 0.01
# That chance comes from this many years before them.
_YEARS_BEFORE = 10


def emptied(past: Trajectories, given: object) -> Trajectories:
    """With nothing in the years of such a run, if they were ``given`` as a fit that has one.

    What a model fits to those years comes from its priors, and says nothing of numbers or their change.
    """
    if not (isinstance(given, Fit) and (since := none_since(given))):
        return past
    logs, row = past.log_abundance.copy(), since - past.years[0]
    logs[row:] = past.log_total[:row].mean() + np.log(NOTHING)
    if (correction := past.correction) is not None:
        correction = correction * (past.years < since)[:, None]
    return replace(past, log_abundance=logs, correction=correction, none_since=since)


def years_seen(past: Trajectories, fit: Fit | None) -> tuple[Integers, Integers]:
    """The years in which some were counted, and those in which every count was zero."""
    if fit:
        series = select(fit.series, fit.settings)
        years, counted, some = series.years, ~np.isnan(series.values).all(1), (series.values > 0).any(1)
    else:
        years, counted = past.years, past.observed.any(1)
        some = past.log_total[:, 0] - past.log_total.max() > np.log(NOTHING) / 2
    return years[counted & some], years[counted & ~some]


def none_since(fit: Fit) -> int | None:
    """The first year of a last run of zeros that chance cannot explain. In a census, every site must end in zero."""
    if fit.settings.zeros == "missing" or not (fit.series.values == 0).any():
        return None
    series = select(fit.series, fit.settings)
    counted = ~np.isnan(series.values)
    if not fit.specification.shares_state and any(
        values[seen][-1:].any() for values, seen in zip(series.values.T, counted.T, strict=True)
    ):
        return None
    years, totals = series.years[counted.any(1)], np.nansum(series.values[counted.any(1)], axis=1)
    start = int(np.flatnonzero(totals).max(initial=0)) + 1
    before, zeros = totals[:start][-_YEARS_BEFORE:], len(totals) - start
    chance = (np.count_nonzero(before == 0) + 1) / (len(before) + 2)
    if not (before % 1).any():
        # Small counts give zeros by chance, even if they have not yet done so.
        chance = max(chance, np.exp(-before.mean()))
    return int(years[start]) if zeros >= FEWEST_ZEROS and chance**zeros < _CHANCE else None
