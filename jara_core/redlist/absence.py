"""A record that ends in a run of zeros. Its level last years are no stable population."""

from dataclasses import replace

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.trajectories import Trajectories
from jara_core.models.leaps import BESIDE, LEAST_COUNT, unexplained
from jara_core.models.posterior import Fit
from jara_core.redlist.reduction import NOTHING

# Fewer than this number are CR under D in any case. An index has no such number, and takes a share of its peak.
_FEW, _NEXT_TO_NONE = 50, 0.01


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
    """The first year of a last run of zeros that chance cannot explain.

    In a census every site must end in zero, apart from any that lapsed and held next to none.
    """
    model = fit.specification
    if not model.zero.any():
        return None
    counted, values = model.observed, model.given
    whole = model.counts is not None or not (values % 1 > 0).any()
    totals, rows = np.nansum(values, axis=1), np.arange(len(values))[:, None]
    since = int(np.flatnonzero(totals).max(initial=0)) + 1
    before = totals[:since][counted[:since].any(1)]
    if not model.shares_state:
        last = len(totals) - 1 - (values > 0)[::-1].argmax(0)
        empty = counted & (rows > last)
        lapsed = np.nansum(values[last, np.arange(len(last))][~empty.any(0)])
        if lapsed >= (_FEW if whole else _NEXT_TO_NONE * totals.max()) or lapsed >= totals.max() / 2:
            return None
        # A site may have lasted until it was first found empty.
        since = max(since, int(empty.argmax(0)[(values > 0).any(0)].max()))
    years = model.years[since:][counted[since:].any(1)]
    if len(years) < 2:
        return None
    before = before * model.effort[since:][counted[since:]].mean()
    recent = before[-BESIDE:]
    crashed = recent.all() and recent[-1] >= (LEAST_COUNT if whole else recent.mean() / 3)
    dwindled = recent.max() < _NEXT_TO_NONE * before.max()
    return (
        int(years[0])
        if crashed or dwindled or (len(years) > 2 and unexplained(before, len(years), whole))
        else None
    )
