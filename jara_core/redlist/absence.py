"""A record that ends in a run of zeros. Its level last years are no stable population."""

import numpy as np

from jara_core.models.observations import select
from jara_core.models.posterior import Fit

# It takes this many years of zeros, and a smaller chance of them than this.
FEWEST_ZEROS, _CHANCE = 3, 0.01
# That chance comes from this many years before them.
_YEARS_BEFORE = 10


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
