import numpy as np
import pytest

from jara_core.base.trajectories import Trajectories


@pytest.fixture(scope="session")
def simulated():
    """Simulated draws whose log index is a function of the year, plus independent noise."""

    def make(shape, first=1980, last=2020, draws=200, noise=0.02, seed=1, **fields):
        years = np.arange(first, last + 1)
        scatter = noise * np.random.default_rng(seed).standard_normal((len(years), draws))
        log_index = shape(years[:, None]) + scatter
        fields = {"observed": np.ones((len(years), 1), bool), "source": "simulated", **fields}
        return Trajectories(years, ("index",), log_index[:, None], **fields)

    return make


@pytest.fixture(scope="session")
def steady(simulated):
    """An index of 100 in 1980 that changes by the same percentage each year."""
    return lambda percent, **options: simulated(
        lambda years: np.log(100) + np.log1p(percent / 100) * (years - 1980), **options
    )


@pytest.fixture(scope="session")
def codes():
    return lambda result: {notice.code for notice in result.notices}
