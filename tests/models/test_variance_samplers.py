"""The grid and the importance sampler against brute-force quadrature of the dense likelihood."""

import itertools

import numpy as np
import pytest
from scipy import stats

import jara_core as jara


def log_prior(sd, limit):
    """The density of log SD when the precision is Gamma(0.001, 0.001), with the penalty past a limit."""
    gamma = stats.gamma.logpdf(sd**-2, 0.001, scale=1000) - 2 * np.log(sd)
    return gamma - (np.maximum(np.log(sd / limit), 0) / 0.2) ** 2 / 2


def quadrature(dense, spec, limit, nodes):
    axis = np.geomspace(0.008, 16, nodes)
    points = np.array(list(itertools.product(axis, repeat=1 + len(spec.group_names))))
    height = np.array([dense(spec, point[0], point[1:]).log_likelihood() for point in points])
    height += log_prior(points[:, 0], limit) + log_prior(points[:, 1:], 10).sum(1)
    weights = np.exp(height - height.max())
    mean = np.average(np.log(points), 0, weights)
    return mean, np.sqrt(np.average((np.log(points) - mean) ** 2, 0, weights))


@pytest.mark.parametrize(
    ("model", "groups", "limit", "method", "nodes"),
    [
        ("relative", "shared", 0.5, "grid", 36),
        ("census", "shared", 1.0, "grid", 36),
        ("census", "per-series", 1.0, "grid", 19),
        ("relative", "per-series", 0.5, "importance", 19),
    ],
)
def test_variances_match_quadrature(dense, simulated_series, model, groups, limit, method, nodes):
    series = simulated_series(8, 2, shared=model == "relative", seed=2)
    fit = jara.fit(
        series, model=model, colonies="independent", variance_groups=groups, fixed_error=0.05, draws=20_000
    )
    variances = fit.posterior.variances
    drawn = np.log(np.vstack([variances.sigma, variances.tau]))
    mean, spread = quadrature(dense, fit.specification, limit, nodes)
    assert fit.sampling.method == method
    assert drawn.mean(1) == pytest.approx(mean, abs=0.03)
    assert drawn.std(1) == pytest.approx(spread, rel=0.03)


def test_both_modes_are_found_when_two_indices_conflict(make_series):
    up = 100 * np.exp(0.08 * np.arange(-10, 11))
    fit = jara.fit(
        make_series(rising=up, falling=up[::-1]),
        model="relative",
        variance_groups="per-series",
        fixed_error=0.03,
        first_year_prior="vague",
    )
    rising_is_trusted = fit.posterior.variances.tau[0] < fit.posterior.variances.tau[1]
    assert rising_is_trusted.mean() == pytest.approx(0.5, abs=0.04)
    assert fit.sampling.effective_draws > 1000


def test_the_grid_finds_a_sharp_posterior_far_from_where_it_starts(make_series):
    rng = np.random.default_rng(1)
    logs = rng.normal(0, 0.02, (400, 20)).cumsum(0) + rng.normal(0, 0.01, (400, 20))
    series = make_series(1600, **{f"s{i}": np.exp(column) for i, column in enumerate(logs.T)})
    variances = jara.fit(series, model="census", fixed_error=0, draws=200).posterior.variances
    assert np.median(variances.sigma) == pytest.approx(0.02, rel=0.04)
    assert np.median(variances.tau) == pytest.approx(0.01, rel=0.08)


def test_sharing_variances_between_draws_costs_no_precision(make_series):
    """From seed to seed, results vary no more than those of independent draws would."""
    series = make_series(a=[100, 140, 80, 90, 50, 70])
    runs = []
    for seed in range(150):
        posterior = jara.fit(series, fixed_error=0.01, seed=seed).posterior
        variances, states = posterior.variances, posterior.log_abundance[:, 0]
        runs.append(
            [variances.sigma, variances.tau[0], variances.sigma * variances.tau[0], states[-1] - states[0]]
        )
    assert len(set(runs[0][0])) == 500
    for level in (0.025, 0.5, 0.975):
        shares = (runs < np.quantile(runs, level, axis=(0, 2))[:, None]).mean(2)
        assert (shares.std(0) < 1.2 * np.sqrt(level * (1 - level) / 4000)).all(), (level, shares.std(0))
