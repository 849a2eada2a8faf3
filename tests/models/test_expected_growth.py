"""Growth is Normal(r̄ − σ²/2, σ²). With σ fixed and the states known, all that follows has a closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jara_core as jara
from jara_core.base.estimates import Interval
from jara_core.diagnostics.comparison import conditional_errors
from jara_core.diagnostics.diagnose import time_block_check

# σ²/2 is 0.18, far more than any tolerance here.
SIGMA = 0.6
STEPS = np.random.default_rng(0).normal(-0.1, SIGMA, 30)
OPTIONS = {"process_error": SIGMA, "fixed_error": 0.01, "variance_groups": "none", "draws": 20_000}


@pytest.fixture
def series(make_series):
    return make_series(a=1e6 * np.exp(np.r_[0, STEPS.cumsum()]))


@pytest.mark.parametrize("model", ["census", "relative"])
def test_r_bar_exceeds_the_mean_step_by_half_the_variance(make_series, model):
    values = 1e6 * np.exp(np.r_[0, STEPS.cumsum()])
    fit = jara.fit(make_series(a=values, b=values / 2), model=model, **OPTIONS)
    assert fit.posterior.trend.mean() == pytest.approx(STEPS.mean() + 0.18, abs=0.005)


def test_expected_growth_is_the_mean_step(series):
    fit = jara.fit(series, **OPTIONS)
    assert fit.trajectories.growth.expected.mean() == pytest.approx(STEPS.mean(), abs=0.005)


def test_states_past_the_data_follow_the_mean_step(make_series):
    values = 1e6 * np.exp(np.r_[0, STEPS.cumsum()])
    series = make_series(a=[*values, None, None], b=[*values, 1e4, 1e4])
    states = jara.fit(series, model="census", colonies="independent", **OPTIONS).posterior.log_abundance[:, 0]
    assert (states[-1] - states[-3]).mean() / 2 == pytest.approx(STEPS.mean(), abs=0.015)


def test_growth_on_each_side_of_a_time_block_is_its_mean_step(series):
    row = time_block_check(jara.fit(series, time_block=2015, **OPTIONS), Interval()).table.iloc[0]
    found = np.log1p(row[["before", "after"]].to_numpy(float) / 100)
    assert found == pytest.approx([STEPS[:15].mean(), STEPS[15:].mean()], abs=0.01)


def test_a_left_out_year_is_predicted_with_the_half_variance(series):
    """A vague prior on r̄ would absorb the term, so here the prior holds r̄ at zero."""
    fit = jara.fit(series, **OPTIONS)
    model = replace(fit.specification, priors=replace(fit.specification.priors, drift_variance=1e-9))
    errors, _ = conditional_errors(model, fit.posterior.variances[:1])
    assert errors[-1, 0] == pytest.approx(STEPS[-1] + 0.18, abs=0.005)


@pytest.mark.pymc
def test_the_pymc_density_of_r_bar_is_that_of_the_steps(series):
    model = jara.pymc_model(series, **OPTIONS)
    evaluate = model.compile_fn(
        [*model.replace_rvs_by_values([model["r_bar"]]), model.logp()],
        inputs=model.value_vars,
        mode="FAST_COMPILE",
    )
    r_bar, found = np.transpose(
        [np.hstack(evaluate({"r_bar_free": np.array([free])})) for free in (-2.0, 0.0, 2.0)]
    )
    expected = stats.norm.logpdf(STEPS[:, None], r_bar - 0.18, SIGMA).sum(0)
    assert np.diff(found) == pytest.approx(np.diff(expected), abs=0.01)
