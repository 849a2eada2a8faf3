"""A loess line and box statistics."""

import numpy as np
import pandas as pd

from jara_core.arrays import Floats

_WHISKER = 1.5


def loess(x: Floats, y: Floats, at: Floats, span: float = 0.75) -> Floats:
    """Local quadratic regression with tricube weights over the nearest ``span`` of the points.

    Where those points stand at too few different x for a quadratic, the degree drops.
    """
    nearest = max(int(span * len(x)), 1)
    fitted = np.empty(len(at))
    for row, centre in enumerate(at):
        distances = np.abs(x - centre)
        radius = max(np.partition(distances, nearest - 1)[nearest - 1], 1.001 * distances.min(), 1e-9)
        near = distances < radius
        offsets = (x[near] - centre) / radius
        roots = (1 - np.abs(offsets) ** 3) ** 1.5
        design = np.vander(offsets, min(len(np.unique(offsets)), 3), increasing=True)
        fitted[row] = np.linalg.lstsq(design * roots[:, None], y[near] * roots)[0][0]
    return fitted


def boxes(table: pd.DataFrame, by: str, value: str) -> pd.DataFrame:
    """Each group's count, quartiles and whiskers: the furthest values within 1.5 box lengths of the box."""
    rows = []
    for group, values in table.groupby(by, sort=False)[value]:
        lower, median, upper = values.quantile([0.25, 0.5, 0.75])
        reach = _WHISKER * (upper - lower)
        within = values[values.between(lower - reach, upper + reach)]
        rows.append(
            (group, len(values), min(within.min(), lower), lower, median, upper, max(within.max(), upper))
        )
    columns = [by, "count", "whisker_lower", "box_lower", "box_median", "box_upper", "whisker_upper"]
    return pd.DataFrame(rows, columns=columns)
