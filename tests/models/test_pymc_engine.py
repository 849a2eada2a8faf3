"""The PyMC engine against the exact one and, where that does not apply, against importance sampling."""

import numpy as np
import pytest
from scipy import stats

import jara_core as jara

pytestmark = pytest.mark.pymc


def assert_same_distribution(found, expected, effective):
    """At three quantiles, within four standard errors."""
    for level in (0.1, 0.5, 0.9):
        error = np.sqrt(level * (1 - level) * (1 / effective + 1 / len(expected)))
        assert (found < np.quantile(expected, level)).mean() == pytest.approx(level, abs=4 * error)


def rows(fit):
    parameters = [np.atleast_2d(draws) for _, draws in fit.parameter_draws().values()]
    # A listing's change would add the doubt of uncounted years, which is the same for both engines.
    totals = fit.trajectories.log_total
    return np.vstack([*parameters, totals[-1] - totals[0]])


def assert_converged(fit):
    assert (fit.sampling.engine, fit.sampling.divergences) == ("pymc", 0)
    assert fit.sampling.r_hat < 1.02


@pytest.mark.slow
def test_engines_agree_on_relative_data(simulated_series):
    series = simulated_series(shared=True, se=0.1)
    options = {"model": "relative", "variance_groups": (1, 1, 2), "growth": "autocorrelated"}
    nuts, exact = jara.fit(series, engine="pymc", **options), jara.fit(series, draws=20_000, **options)
    assert_converged(nuts)
    for found, expected in zip(rows(nuts), rows(exact), strict=True):
        assert_same_distribution(found, expected, nuts.sampling.effective_draws)


@pytest.mark.slow
def test_engines_agree_on_a_census_and_the_model_can_be_extended(simulated_series):
    def add_survey(model):
        import pymc as pm

        pm.Normal("outside_estimate", model["block_effect"][0], 0.03, observed=0.1)

    series, options = simulated_series(), {"model": "census", "time_block": 2005}
    nuts, exact = jara.fit(series, extend=add_survey, **options), jara.fit(series, draws=100_000, **options)
    assert_converged(nuts)
    weights = stats.norm.pdf(0.1, exact.posterior.trend[1, 0], 0.03)
    kept = np.random.default_rng(0).random(len(weights)) < weights / weights.max()
    assert abs(np.median(nuts.posterior.trend[1, 0]) - np.median(exact.posterior.trend[1, 0])) > 0.02
    for found, expected in zip(rows(nuts)[:-1], rows(exact)[:-1, kept], strict=True):
        assert_same_distribution(found, expected, nuts.sampling.effective_draws)
    last = nuts.posterior.log_abundance[-1, 0], exact.posterior.log_abundance[-1, 0, kept]
    assert_same_distribution(*last, nuts.sampling.effective_draws)


def weighted_states(first, sigma, steps, log_likelihood):
    """Reference draws: simulate the prior broadly, then resample by the likelihood."""
    rng, size = np.random.default_rng(0), 1_500_000
    drift = rng.uniform(-1.5, 1.0, size)
    growth = drift - sigma**2 / 2 + sigma * steps(rng, (4, size))
    states = rng.normal(np.log(first), 1, size) + np.vstack([np.zeros(size), growth.cumsum(0)])
    weights = np.exp(log_likelihood(states).sum(0))
    assert weights.sum() ** 2 / (weights**2).sum() > 2000
    return states[:, rng.choice(size, 2000, p=weights / weights.sum())]


@pytest.mark.slow
def test_student_t_errors_and_growth(make_series):
    values = np.array([100.0, 90, 20, 70, 60])
    options = {"process_error": 0.2, "fixed_error": 0.3, "variance_groups": "none"}
    fit = jara.fit(
        make_series(a=values), likelihood="student-t", growth="heavy-tailed", engine="pymc", **options
    )
    assert_converged(fit)
    expected = weighted_states(
        100,
        0.2,
        lambda rng, shape: rng.standard_t(4, shape),
        lambda mu: stats.t.logpdf(np.log(values)[:, None], 4, mu, 0.3),
    )
    for found, reference in zip(fit.posterior.log_abundance[:, 0], expected, strict=True):
        assert_same_distribution(found, reference, fit.sampling.effective_draws)


@pytest.mark.slow
def test_negative_binomial_counts_with_zeros(make_series):
    counts = np.array([6.0, 4, 0, 3, 2])
    options = {"process_error": 0.3, "fixed_error": 0.4, "variance_groups": "none"}
    fit = jara.fit(make_series(a=counts), likelihood="negative-binomial", engine="pymc", **options)
    assert_converged(fit)
    expected = weighted_states(
        6,
        0.3,
        lambda rng, shape: rng.standard_normal(shape),
        lambda mu: stats.nbinom.logpmf(counts[:, None], 1 / 0.16, 1 / (1 + 0.16 * np.exp(mu))),
    )
    for found, reference in zip(fit.posterior.log_abundance[:, 0], expected, strict=True):
        assert_same_distribution(found, reference, fit.sampling.effective_draws)
    assert "zeros-counted" in [notice.code for notice in fit.notices]
    assert np.asarray(fit.to_arviz().observed_data["count"]).tolist() == counts.tolist()


def test_the_model_is_handed_over_with_named_variables(simulated_series):
    model = jara.pymc_model(simulated_series(shared=True), model="relative")
    assert {"r_bar", "sigma", "tau", "log_q"} <= model.named_vars.keys()


def test_arviz_reads_a_fit(simulated_series):
    import arviz as az

    fit = jara.fit(simulated_series(), model="census")
    summary = az.summary(fit.to_arviz(), var_names=["sigma", "r_bar"], round_to=6)
    assert float(summary.loc["sigma", "mean"]) == pytest.approx(
        fit.posterior.variances.sigma.mean(), abs=1e-5
    )
    assert float(summary.loc["r_bar[site 2]", "mean"]) == pytest.approx(
        fit.posterior.trend[0, 2].mean(), abs=1e-5
    )
    assert summary["ess_bulk"].astype(float).min() > 3000
