import numpy as np
import pytest

from jara_core import Trajectories


@pytest.fixture(scope="session")
def known():
    """Trajectories from given abundances by year, or by year and draw."""

    def make(values, first_year=1971, draws=1, **fields):
        logs = np.log(np.array(values, dtype=float)).reshape(len(values), 1, -1)
        years = first_year + np.arange(len(logs))
        return Trajectories(
            years, ("all",), np.repeat(logs, draws, 2), np.ones((len(logs), 1), dtype=bool), **fields
        )

    return make
