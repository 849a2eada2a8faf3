"""Observation densities and replicates against SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

from jara_core.models.observations import log_density, replicate

MEAN, VARIANCE = np.log(7.0), 0.09
OF_THE_LOG = {"normal": stats.norm(MEAN, 0.3), "student-t": stats.t(4, MEAN, 0.3)}
OF_THE_COUNT = {"poisson": stats.poisson(7), "negative-binomial": stats.nbinom(1 / 0.09, 1 / (1 + 7 * 0.09))}


@pytest.mark.parametrize("likelihood", [*OF_THE_LOG, *OF_THE_COUNT])
def test_density_and_replicates(likelihood):
    logs = replicate(likelihood, np.full(20_000, MEAN), np.full(20_000, VARIANCE), np.random.default_rng(1))
    if likelihood in OF_THE_LOG:
        values = np.array([0.3, 7, 90])
        expected, below = (
            OF_THE_LOG[likelihood].logpdf(np.log(values)),
            OF_THE_LOG[likelihood].cdf(np.log(3.5)),
        )
    else:
        values = np.array([0.0, 7, 90])
        expected, below = OF_THE_COUNT[likelihood].logpmf(values), OF_THE_COUNT[likelihood].cdf(3)
    assert log_density(likelihood, values, MEAN, VARIANCE) == pytest.approx(expected)
    assert (logs < np.log(3.5)).mean() == pytest.approx(below, abs=0.006)
