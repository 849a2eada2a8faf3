import pytest

import jara_core as jara


@pytest.fixture(scope="session")
def census(simulated_series):
    return jara.assess(jara.fit(simulated_series(36, 4), model="census", draws=2000), generation_length=10)
