import numpy as np
import pytest

import jara_core as jara


@pytest.fixture(scope="session")
def census(simulated_series):
    return jara.assess(jara.fit(simulated_series(36, 4), model="census", draws=2000), generation_length=10)


@pytest.fixture(scope="session")
def counted_change():
    """Draws of an assessment's change, without the doubt of uncounted years."""
    return lambda result: 100 * np.expm1(result.deciding.course.log_change(result.deciding.spans))
