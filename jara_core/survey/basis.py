"""The thin-plate regression spline of year."""

import numpy as np

from jara_core.arrays import Floats

YEARS_PER_KNOT = 4
# The root-mean-square of bbsBayes2's basis, by number of years. It sets what the priors on the coefficients
# mean, and follows no formula, so other lengths take the value between, or the nearest.
_KNOWN_SCALES = {30: 0.181, 40: 0.143, 54: 0.141, 57: 0.126, 60: 0.132}


def year_basis(years: int) -> Floats:
    """Centred columns, by year and knot, on which independent normal coefficients penalise wiggliness.

    The last column is the straight line.
    """
    time = np.arange(years) - (years - 1) / 2
    values, vectors = np.linalg.eigh(np.abs(time[:, None] - time) ** 3 / 12)
    largest = np.argsort(-np.abs(values))[: years // YEARS_PER_KNOT + 1]
    values, vectors = values[largest], vectors[:, largest]
    null_space = np.linalg.svd(np.array([np.ones(years), time]) @ vectors)[2][2:].T
    penalties, rotation = np.linalg.eigh(null_space.T @ (values[:, None] * null_space))
    curves = (vectors * values) @ null_space @ rotation / np.sqrt(penalties)
    curves -= curves.mean(0)
    scale = np.interp(years, list(_KNOWN_SCALES), list(_KNOWN_SCALES.values()))
    return scale * np.column_stack([curves / curves.std(), time / time.std()])
