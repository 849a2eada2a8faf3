import numpy as np
import pytest

import jara_core as jara


@pytest.fixture(scope="session")
def steady():
    """An assessment of a known population that changes at one rate, from ``start`` to ``end`` in 30 years."""

    def make(start, end, first=1980, last=2020, draws=200, notices=(), **options):
        years = np.arange(first, last + 1)
        logs = np.log(start) + np.multiply.outer((years - 1990) / 30, np.log(end / start) * np.ones(draws))
        observed = np.ones((len(years), 1), dtype=bool)
        trajectories = jara.Trajectories(years, ("all",), logs[:, None], observed, notices=notices)
        return jara.assess(trajectories, **{"generation_length": 10, "ceiling": "none"} | options)

    return make


@pytest.fixture(scope="session")
def census(simulated_series):
    return jara.assess(jara.fit(simulated_series(36, 4), model="census", draws=2000), generation_length=10)
