"""The quick medians, quantiles and categories are NumPy's own, to the last digit."""

import numpy as np
import pytest

from jara_core.base.estimates import Interval, median
from jara_core.redlist.thresholds import CATEGORIES, category_at

SHARES = (0, 0.025, 0.1, 0.3, 0.5, 0.7, 0.975, 1)


@pytest.mark.parametrize("count", [1, 2, 7, 10, 400, 401])
def test_they_equal_those_of_numpy(count):
    rng = np.random.default_rng(count)
    draws, ranks = rng.normal(size=(3, count)), rng.integers(0, 5, count)
    draws[2, 0] = np.nan
    tail = (1 - 0.9) / 2
    np.testing.assert_array_equal(median(draws), np.median(draws, axis=1))
    np.testing.assert_array_equal(
        Interval(0.9).summarise(draws), np.quantile(draws, [0.5, tail, 1 - tail], axis=1)
    )
    for share in SHARES:
        assert Interval().quantile(draws[0], share) == np.quantile(draws[0], share)
        assert category_at(ranks, share) == CATEGORIES[np.quantile(ranks, share, method="inverted_cdf")]
