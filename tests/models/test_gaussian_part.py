"""Given the variances, the engine's likelihood and draws are those of the dense Gaussian."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jara_core.base.settings import ModelSettings
from jara_core.models.exact import complete
from jara_core.models.kalman import log_likelihood
from jara_core.models.posterior import Variances
from jara_core.models.specification import specify


def repeated(sigma, tau, phi, times):
    return Variances(
        np.full(times, sigma), np.repeat(tau[:, None], times, 1), None if phi is None else np.full(times, phi)
    )


@settings(max_examples=150)
@given(
    years=st.integers(7, 14),
    count=st.sampled_from([1, 2, 3, 6, 16]),
    model=st.sampled_from(["relative", "census"]),
    groups=st.sampled_from(["shared", "per-series", "none"]),
    block=st.sampled_from([None, 1993]),
    sigma=st.floats(0.01, 1.5),
    phi=st.none() | st.floats(0, 0.85),
    se=st.none() | st.floats(0.01, 0.5),
    seed=st.integers(0, 10_000),
)
def test_likelihood_equals_the_dense_one(
    dense, simulated_series, years, count, model, groups, block, sigma, phi, se, seed
):
    series = simulated_series(years, count, seed=seed, gaps=0.5, se=se)
    spec = specify(
        series, ModelSettings(model=model, colonies="independent", variance_groups=groups, time_block=block)
    )
    tau = np.random.default_rng(seed).uniform(0.02, 1, len(spec.group_names))
    found = log_likelihood(spec, repeated(sigma, tau, phi, 1)).sum()
    assert found == pytest.approx(dense(spec, sigma, tau, phi or 0.0).log_likelihood(), rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("phi", [None, 0.7])
@pytest.mark.parametrize(("model", "count"), [("census", 2), ("relative", 3), ("relative", 12)])
def test_states_have_the_dense_mean_and_covariance(dense, simulated_series, model, count, phi):
    series = simulated_series(9, count, gaps=0.6, seed=4)
    spec = specify(
        series,
        ModelSettings(model=model, colonies="independent", variance_groups="per-series", time_block=1994),
    )
    tau, draws = np.linspace(0.05, 0.6, count), 30_000
    posterior = complete(spec, repeated(0.2, tau, phi, draws), seed=1)
    exact = dense(spec, 0.2, tau, phi or 0.0)
    mean, covariance = exact.states()
    states, spread = posterior.log_abundance.reshape(-1, draws), np.sqrt(np.diag(covariance))
    assert np.abs((states.mean(1) - mean) / spread).max() < 4 / np.sqrt(draws)
    assert np.abs((np.cov(states) - covariance) / np.outer(spread, spread)).max() < 0.035
    if model == "relative":
        assert posterior.log_q[spec.scaled].mean(1) == pytest.approx(exact.log_q, abs=0.015)
        assert posterior.log_q[spec.scaled].var(1) == pytest.approx(
            np.diag(np.linalg.inv(exact.information)), rel=0.04
        )
