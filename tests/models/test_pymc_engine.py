"""The PyMC engine against the exact one, and against importance sampling. All the data are made up."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jara_core as jara
from jara_core.dossier.agreement import cross_check

pytestmark = pytest.mark.pymc
_ = None


def assert_same_distribution(found, expected, effective):
    """At three quantiles, within four standard errors."""
    for level in (0.1, 0.5, 0.9):
        error = np.sqrt(level * (1 - level) * (1 / effective + 1 / len(expected)))
        assert (found < np.quantile(expected, level)).mean() == pytest.approx(level, abs=4 * error)


def rows(fit):
    """Every parameter, each state in the first, middle and last year, and the change of the total."""
    parameters = [np.atleast_2d(draws) for dims, draws in fit.parameter_draws().values()]
    states, totals = fit.posterior.log_abundance, fit.trajectories.log_total
    return np.vstack([*parameters, *states[[0, len(states) // 2, -1]], totals[-1] - totals[0]])


def assert_converged(fit):
    assert (fit.sampling.engine, fit.sampling.divergences) == ("pymc", 0)
    assert fit.sampling.r_hat < 1.02


def agreed_model(series, **options):
    """Of the exact engine's draws, a part is kept that is worth about its number."""
    nuts, exact = jara.fit(series, engine="pymc", **options), jara.fit(series, draws=60_000, **options)
    assert_converged(nuts)
    for found, expected in zip(rows(nuts), rows(exact)[:, ::10], strict=True):
        assert_same_distribution(found, expected, nuts.sampling.effective_draws)
    return nuts.specification


@pytest.mark.slow
def test_engines_agree_on_linked_colonies_that_are_late_lapsed_or_counted_once(make_series):
    series = make_series(
        late=[_, _, _, _, _, 2900, 2100, 2450, 1800, 1950, 1300, 1420],
        whole=[1100, 1350, _, 820, 990, 1010, _, 760, 540, _, 470, 520],
        lapsed=[120, 190, 170, 160, 240, 290, 230, 310, _, _, _, _],
        once=[_, _, _, _, 60, _, _, _, _, _, _, _],
    )
    options = {"time_block": 2005, "growth": "autocorrelated", "variance_groups": (1, 2, 1, 1)}
    model = agreed_model(series, model="census", **options)
    assert model.linked and model.gaussian


@pytest.mark.slow
def test_engines_agree_on_linked_counts_with_zeros_a_leap_and_effort(make_series):
    counts = make_series(
        large=[310, 560, _, 120, 260, 380, 205, _, 75, 160, 240, 131],
        small=[_, _, _, 3, 3, 0, 4, 2, 0, 1, _, _],
        lost=[48, 120, 41, _, 52, 78, 44, 0, 0, 0, 0, 0],
    )
    effort = np.tile([[1], [2], [1], [0.5]], (3, 3))
    model = agreed_model(replace(counts, values=counts.values / effort, effort=effort), model="census")
    assert (model.linked, model.likelihood) == (True, "negative-binomial")
    assert np.argwhere(model.leaps).tolist() == [[6, 2]]
    assert np.array_equal(model.counts, counts.values, equal_nan=True)


@pytest.mark.slow
def test_engines_agree_on_one_series_of_counts(make_series):
    model = agreed_model(make_series(a=[14, 9, 11, 6, _, 7, 3, 0, 4, 1, 0, 2]))
    assert model.likelihood == "negative-binomial"


@pytest.mark.slow
def test_engines_agree_on_indices_with_undetected_zeros(make_series):
    series = make_series(
        a=[5.2, 4.1, 4.6, 2.9, _, 2.2, 1.1, 1.4, 0.6, 0, 0.3, 0],
        b=[_, _, 0.81, 0.42, 0.55, 0.2, 0.31, 0, 0.09, 0, 0, _],
        c=[31.5, _, 18.2, 22.4, 9.7, _, 8.8, 3.9, _, 2.5, 0, 1.2],
    )
    assert agreed_model(series, model="relative").undetected


@pytest.mark.slow
def test_engines_agree_on_a_census_and_the_model_can_be_extended(simulated_series):
    def add_survey(model):
        import pymc as pm

        pm.Normal("outside_estimate", model["block_effect"][0], 0.03, observed=0.1)

    series, options = simulated_series(), {"model": "census", "colonies": "independent", "time_block": 2005}
    nuts, exact = jara.fit(series, extend=add_survey, **options), jara.fit(series, draws=100_000, **options)
    assert_converged(nuts)
    weights = stats.norm.pdf(0.1, exact.posterior.trend[1, 0], 0.03)
    kept = np.random.default_rng(0).random(len(weights)) < weights / weights.max()
    assert abs(np.median(nuts.posterior.trend[1, 0]) - np.median(exact.posterior.trend[1, 0])) > 0.02
    # The total's correction is found from all the draws, so it differs for a part of them.
    for found, expected in zip(rows(nuts)[:-1], rows(exact)[:-1, kept], strict=True):
        assert_same_distribution(found, expected, nuts.sampling.effective_draws)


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


@pytest.mark.parametrize(
    ("last", "words"), [(3, "whole counts"), (3.5, "zeros that are too small to detect")]
)
def test_autocorrelated_growth_with_zeros_is_refused(make_series, last, words):
    series = make_series(a=[9, 7, 8, 0, 4, 5, last])
    with pytest.raises(jara.JaraError, match=rf"counts.csv: PyMC cannot .*autocorrelated.* {words}.*exact"):
        jara.fit(series, growth="autocorrelated", engine="pymc")
    result = jara.assess(jara.fit(series, growth="autocorrelated"), generation_length=2)
    with pytest.raises(jara.JaraError, match=rf"{words}\. Leave out .*cross.check"):
        cross_check(result)


def test_the_model_is_handed_over_with_named_variables(simulated_series):
    model = jara.pymc_model(simulated_series(shared=True), model="relative")
    assert {"r_bar", "sigma", "tau", "log_q"} <= model.named_vars.keys()
    names = jara.pymc_model(simulated_series(), model="census").named_vars.keys()
    assert {"r_bar", "sigma", "tau", "colony_sigma", "shared_sigma", "trend_spread", "year_effect"} <= names


def test_arviz_reads_a_fit(simulated_series):
    import arviz as az

    fit = jara.fit(simulated_series(), model="census", colonies="independent")
    summary = az.summary(fit.to_arviz(), var_names=["sigma", "r_bar"], round_to=6)
    assert float(summary.loc["sigma", "mean"]) == pytest.approx(
        fit.posterior.variances.sigma.mean(), abs=1e-5
    )
    assert float(summary.loc["r_bar[site 2]", "mean"]) == pytest.approx(
        fit.posterior.trend[0, 2].mean(), abs=1e-5
    )
    assert summary["ess_bulk"].astype(float).min() > 3000
