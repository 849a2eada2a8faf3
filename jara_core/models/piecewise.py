"""Draw from a density whose logarithm is a straight line between evenly spaced nodes."""

import numpy as np

from jara_core.arrays import Floats

_NEGLIGIBLE = -500.0


def draw_piecewise(log_density: Floats, uniform: Floats) -> tuple[Floats, Floats]:
    """Invert the distribution function at ``uniform``.

    ``log_density`` has a row for each node, and one column, or one for each draw. Returns positions,
    counted in nodes from the first, and the normalised log density there.
    """
    heights = np.maximum(log_density - log_density.max(0), _NEGLIGIBLE)
    slopes = np.diff(heights, axis=0)
    slopes[np.abs(slopes) < 1e-9] = 1e-9
    masses = np.exp(heights[:-1]) * np.expm1(slopes) / slopes
    running = masses.cumsum(0)
    wanted = uniform * running[-1]
    cell = (running[:-1] < wanted).sum(0)
    height, slope, mass, upto = (
        np.take_along_axis(table, cell[None], 0)[0] for table in (heights, slopes, masses, running)
    )
    share = np.clip(1 - (upto - wanted) / mass, 1e-12, 1 - 1e-12)
    offset = np.log1p(share * np.expm1(slope)) / slope
    return cell + offset, height + slope * offset - np.log(running[-1])
