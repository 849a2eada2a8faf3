"""The years that lie in a run of zeros, anywhere in a record. No ratio can be taken to what a model fits there."""

import numpy as np

from jara_core.base.estimates import Flags
from jara_core.models.leaps import unexplained
from jara_core.models.posterior import Fit
from jara_core.models.specification import Specification
from jara_core.redlist.windows import Window


def in_zero_runs(fit: Fit, rule: str = "sum") -> Flags:
    """Marks each fitted year in which the total under this ``rule`` was zero, unless chance explains those zeros.

    A site is empty between two zeros, and beyond a first or last one. Zeros that were replaced are numbers.
    """
    model = fit.specification
    states = list(range(len(model.state_names)))
    parts = [[state] for state in states] if rule == "geometric-mean" else [states]
    return np.logical_or.reduce([all_empty(model, part) for part in parts])


def all_empty(model: Specification, states: list[int]) -> Flags:
    """The same for the sum of some states."""
    if not (model.fits_zeros and model.zero.any()):
        return np.zeros(len(model.years), dtype=bool)
    values = model.given if model.counts is None else model.counts
    found, totals = np.zeros(len(values), dtype=bool), np.zeros(len(values))
    for state in states:
        own = values[:, model.states == state]
        seen = ~np.isnan(own).min(1)
        totals += np.interp(model.years, model.years[seen], np.nansum(own, axis=1)[seen])
    if model.counts is not None:
        totals = np.ceil(totals)
    counted, leaping = model.observed[:, np.isin(model.states, states)].max(1), model.leaps[:, states].max(1)
    for start, end in np.flatnonzero(np.diff(totals == 0, prepend=False, append=False)).reshape(-1, 2):
        sides = totals[:start][counted[:start]], totals[end:][counted[end:]][::-1]
        found[start:end] = leaping[max(start - 1, 0) : end].any() or any(
            len(side) and unexplained(side, counted[start:end].sum(), model.counts is not None)
            for side in sides
        )
    return found


def rise_from_none(fit: Fit | None, window: Window) -> str | None:
    """The sentence that stands for the change over a window that starts in such a run, and ends after it."""
    if fit is None or window.start not in (empty := fit.specification.years[in_zero_runs(fit)]):
        return None
    if min(window.end, fit.specification.years[-1]) in empty:
        return None
    return f"There were none in {window.start}, so the change to {window.end} has no percentage."
