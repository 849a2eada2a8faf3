"""Simulated series, and the cases for which R JARA's results are known."""

import json

import numpy as np
import pytest

import jara_core as jara


def as_series(values, se=None):
    values = np.asarray(values, dtype=float).reshape(len(values), -1)
    names = tuple(f"S{column + 1}" for column in range(values.shape[1]))
    return jara.Series(np.arange(1990, 1990 + len(values)), names, values, se)


def simulated_values(seed, count=1, years=30, shared=True, trend=-0.02, sigma=0.08, error=0.2, gaps=0.2):
    """Counts from the model itself, in very different units. The first and last year have no gap."""
    rng = np.random.default_rng(seed)
    states = np.cumsum(trend + sigma * rng.standard_normal((years, 1 if shared else count)), axis=0)
    values = np.exp(states + rng.normal(7, 1.5, count) + error * rng.standard_normal((years, count)))
    values[1:-1][rng.random((years - 2, count)) < gaps] = np.nan
    return values


@pytest.fixture(scope="session")
def series():
    return as_series


@pytest.fixture(scope="session")
def simulate():
    return simulated_values


@pytest.fixture(scope="session")
def reference(shared):
    return json.loads((shared / "reference" / "r-jara-diagnostics.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def r_case(shared):
    """The data of a reference case, and what R JARA made of it."""
    cases = json.loads((shared / "reference" / "r-jara.json").read_text(encoding="utf-8"))["cases"]

    def load(name):
        path = shared / cases[name]["data"]
        errors = path.with_stem(f"{path.stem}_se")
        return jara.read_series(path, se=errors if errors.exists() else None), cases[name]

    return load


@pytest.fixture(scope="session")
def skate(r_case):
    fit = jara.fit(r_case("skate")[0], model="relative", draws=12_000)
    return jara.assess(fit, generation_length=12, convention="r-jara", interval="highest-density")
