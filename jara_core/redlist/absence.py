"""A record that ends in a run of zeros. Its level last years are no stable population."""

from dataclasses import replace

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.trajectories import Trajectories
from jara_core.models.posterior import Fit
from jara_core.models.zeros import unexplained
from jara_core.redlist.reduction import NOTHING

# It takes this many years of zeros.
FEWEST_ZEROS = 3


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
        model = fit.specification
        years, counted, some = model.years, model.observed.any(1), (model.given > 0).any(1)
    else:
        years, counted = past.years, past.observed.any(1)
        some = past.log_total[:, 0] - past.log_total.max() > np.log(NOTHING) / 2
    return years[counted & some], years[counted & ~some]


def none_since(fit: Fit) -> int | None:
    """The first year of a last run of zeros that chance cannot explain. In a census, every site must end in zero."""
    model = fit.specification
    if not model.zero.any():
        return None
    counted, values = model.observed, model.given if model.counts is None else model.counts
    totals = np.nansum(values, axis=1)
    since = int(np.flatnonzero(totals).max(initial=0)) + 1
    before = totals[:since][counted[:since].any(1)]
    if not model.shares_state:
        # A site may have lasted until it was first found empty.
        later = np.arange(len(totals))[:, None] > len(totals) - 1 - (values > 0)[::-1].argmax(0)
        empty = (counted & later)[:, (values > 0).any(0)]
        if not empty.any(0).all():
            return None
        since = int(empty.argmax(0).max())
    years = model.years[since:][counted[since:].any(1)]
    return int(years[0]) if len(years) >= FEWEST_ZEROS and unexplained(before, len(years)) else None
