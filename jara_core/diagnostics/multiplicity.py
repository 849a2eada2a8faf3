"""Allow for the tests that fail by chance when many are made."""

import numpy as np
from numpy.typing import ArrayLike

from jara_core.arrays import Floats

SIGNIFICANCE = 0.05


def adjusted(p_values: ArrayLike) -> Floats:
    """Holm's adjustment: rejecting those under a level raises any false alarm at most that often.

    A NaN stands for a test that could not be made, and does not count.

    >>> adjusted([0.01, float("nan"), 0.04]).tolist()
    [0.02, nan, 0.04]
    """
    result = np.array(p_values, dtype=float)
    order = np.argsort(result)[: np.count_nonzero(~np.isnan(result))]
    result[order] = np.minimum(np.maximum.accumulate(result[order] * np.arange(len(order), 0, -1)), 1)
    return result
