"""The Gibbs sampler against quadrature and the grid, and what happens when its chains disagree."""

import itertools
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import jara_core as jara
from jara_core.base.settings import ModelSettings
from jara_core.diagnostics.convergence import convergence_check
from jara_core.models import fitting, gibbs
from jara_core.models.exact import sample_exact
from jara_core.models.kalman import SharedState
from jara_core.models.posterior import Variances
from jara_core.models.specification import specify

pytestmark = pytest.mark.pymc

# A last count that is either a real crash or a mistake, and too precise for a chain to cross between the two.
TWO_READINGS = {"a": [100, 104, 95, 90, 93, 90, 85, 80, 83, 78, 70, 7], "se": 0.02}
BOTH_TAILS = {"likelihood": "student-t", "growth": "heavy-tailed"}


def codes(fit):
    return [notice.code for notice in fit.notices]


def prior(sd, limit):
    return (
        stats.gamma.pdf(sd**-2, 0.001, scale=1000)
        / sd**2
        * np.exp(-((np.log(np.maximum(sd / limit, 1)) / 0.2) ** 2) / 2)
    )


def quadrature(values, likelihood, growth):
    """Sum the posterior of one series over a grid: the last log abundance, log σ and log τ, with weights."""
    sigmas = np.geomspace(0.015, 1.2, 14)
    taus = np.geomspace(0.015, 6, 12) if likelihood != "poisson" else np.ones(1)
    rates = 0.15 * np.sinh(np.linspace(-3.5, 3.5, 41)) - 0.2
    # The walk is log abundance less a line of that rate through the middle year.
    walk, times = np.log(values[0]) + np.arange(-6, 4, 0.04), np.arange(len(values)) - len(values) // 2
    states, variance = (walk[:, None] + rates * times[:, None, None])[..., None], 0.15**2 + taus**2
    density = {
        "normal": lambda y, x: stats.norm.pdf(np.log(y), x, variance**0.5),
        "student-t": lambda y, x: stats.t.pdf(np.log(y), 4, x, variance**0.5),
        "poisson": lambda y, x: stats.poisson.pmf(y, np.exp(x)),
        "negative-binomial": lambda y, x: stats.nbinom.pmf(y, 1 / variance, 1 / (1 + variance * np.exp(x))),
    }[likelihood]
    seen, tables = list(itertools.starmap(density, zip(values, states, strict=True))), []
    for sigma in sigmas:
        step = stats.t(4, 0, sigma) if growth == "heavy-tailed" else stats.norm(0, sigma)
        distance = np.abs(np.subtract.outer(walk, walk))
        moves, table = (
            step.sf(distance - 0.02) - step.sf(distance + 0.02),
            stats.norm.pdf(states[0], np.log(values[0])) * seen[0],
        )
        for year in seen[1:]:
            table = np.tensordot(moves, table, 1) * year
        tables.append(table * np.gradient(rates)[:, None] * prior(sigma, 0.5) * prior(taus, 10))
    weights = np.array(tables)
    return [
        (states[-1].ravel(), weights.sum((0, 3)).ravel()),
        (np.log(sigmas), weights.sum((1, 2, 3))),
        (np.log(taus), weights.sum((0, 1, 2))),
    ]


@pytest.mark.parametrize(
    ("values", "likelihood", "growth"),
    [
        ([100, 90, 20, 70, 60, 65, 30], "student-t", "independent"),
        ([100, 110, 90, 95, 30, 28, 25], "normal", "heavy-tailed"),
        ([9, 3, 7, 2, 0, 1, 0], "poisson", "independent"),
        ([12, 4, 15, 0, 6, 1, 2], "negative-binomial", "independent"),
    ],
)
def test_the_posterior_is_that_of_quadrature(make_series, values, likelihood, growth):
    fit = jara.fit(make_series(a=values), likelihood=likelihood, growth=growth, draws=12_000)
    assert (fit.sampling.engine, fit.sampling.method) == ("exact", "gibbs")
    variances = fit.posterior.variances
    drawn = [fit.posterior.log_abundance[-1, 0], np.log(variances.sigma), *np.log(variances.tau)]
    for draws, (nodes, weights) in zip(drawn, quadrature(values, likelihood, growth), strict=False):
        mean = np.average(nodes, weights=weights)
        distance = np.average((nodes - mean) ** 2, weights=weights) ** 0.5
        assert draws.mean() == pytest.approx(mean, abs=4 * distance / np.sqrt(fit.sampling.effective_draws))
        assert draws.std() == pytest.approx(distance, rel=0.06)


def test_a_long_run_of_zeros_leaves_the_trend_its_long_tail(make_series):
    counts = np.array([5, 1] + [0] * 20)
    fit = jara.fit(make_series(a=counts), likelihood="poisson", process_error=0.001, engine="exact")
    firsts, rates = np.linspace(-2, 4, 60)[:, None], np.linspace(-14, 0, 700)
    means = np.exp(firsts + rates * np.arange(len(counts))[:, None, None])
    weights = stats.poisson.pmf(counts[:, None, None], means).prod(0) * stats.norm.pdf(firsts, np.log(5))
    assert fit.sampling.chains_agree
    for level in (0.025, 0.5, 0.975):
        rate = np.interp(level, weights.sum(0).cumsum() / weights.sum(), rates + 0.01)
        error = np.sqrt(level * (1 - level) / fit.sampling.effective_draws)
        assert (fit.posterior.trend < rate).mean() == pytest.approx(level, abs=4 * error)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "census", "variance_groups": (2, 1, 2), "time_block": 1998},
        {"model": "relative", "variance_groups": "per-series", "growth": "autocorrelated"},
    ],
)
def test_under_normal_errors_the_chains_agree_with_the_other_samplers(simulated_series, options):
    series = simulated_series(16, shared=options["model"] == "relative")
    model = specify(replace(series, names=("c", "a", "b")), ModelSettings(fixed_error=0.05, **options))
    (ours, sampling), (theirs, _) = gibbs.sample_gibbs(model, 4000, 1), sample_exact(model, 20_000, 1)

    def rows(found):
        parts = (found.variances.sigma[None], found.variances.tau, *found.trend, found.log_q[model.scaled])
        return np.vstack([*parts, found.log_abundance[8], found.log_abundance[-1]])

    for level in (0.1, 0.5, 0.9):
        shares = (rows(ours) < np.quantile(rows(theirs), level, axis=1, keepdims=True)).mean(1)
        assert shares == pytest.approx(level, abs=4 * np.sqrt(level * (1 - level) / sampling.effective_draws))


def test_large_counts_give_the_scales_of_log_normal_errors(simulated_series):
    series = simulated_series(20, shared=True)
    series = replace(series, names=("c", "a", "b"), values=np.round(series.values * [1e3, 1e5, 10]))
    counted, logged = (
        jara.fit(series, model="relative", likelihood=name) for name in ("negative-binomial", "normal")
    )
    assert counted.posterior.log_q.mean(1) == pytest.approx(logged.posterior.log_q.mean(1), abs=0.03)
    assert counted.trajectories.log_total.mean(1) == pytest.approx(
        logged.trajectories.log_total.mean(1), abs=0.08
    )


def test_a_path_and_its_noise_stand_for_each_other(simulated_series):
    rng = np.random.default_rng(1)
    model = specify(simulated_series(9, shared=True), ModelSettings(model="relative", time_block=1994))
    variances = Variances(
        rng.uniform(0.1, 1, 5), rng.uniform(0.1, 1, (1, 5)), step_factors=rng.uniform(0.2, 5, (9, 1, 5))
    )
    batch, noise = SharedState(model, variances), rng.standard_normal((13, 2, 1, 5))
    assert batch.to_noise(batch.from_noise(noise)) == pytest.approx(noise)


def test_the_draws_depend_on_the_seed_and_not_on_the_order_of_columns_or_on_rounding(make_series):
    north, south = [30, 22, None, 14, 0, 9, 4], [3, 5, 8, 2, 11, None, 13]
    options = {
        "model": "census",
        "likelihood": "negative-binomial",
        "variance_groups": "per-series",
        "draws": 400,
    }
    one = jara.fit(make_series(north=north, south=south), **options).posterior
    other = jara.fit(make_series(south=south, north=north), fixed_error=0.15 + 1e-14, **options).posterior
    assert one.log_abundance == pytest.approx(other.log_abundance[:, ::-1], abs=1e-9)
    assert one.variances.tau == pytest.approx(other.variances.tau[::-1], abs=1e-9)


def test_with_no_variance_to_estimate_and_few_draws(make_series):
    fit = jara.fit(make_series(a=[9, 3, 7, 2, 0, 1]), likelihood="poisson", process_error=0.2, draws=101)
    assert fit.trajectories.draws == 110 and 100 < fit.sampling.effective_draws <= 110
    assert "few-draws" in codes(fit) and "not-converged" not in codes(fit)


def test_a_fit_reports_its_chains_and_keeps_them_when_saved(simulated_series, tmp_path):
    fit = jara.fit(simulated_series(12, 2), model="census", likelihood="student-t")
    jara.save_fit(fit, tmp_path / "fit.nc")
    opened = jara.open_fit(tmp_path / "fit.nc")
    assert opened.to_dict() == fit.to_dict() and 1 < fit.to_dict()["r_hat"] <= 1.01
    check = convergence_check(opened)
    assert (check.verdict, check.table["chain"].max()) == ("ok", 10)
    assert check.table["r_hat"].max() <= fit.sampling.r_hat + 1e-9
    assert 400 < fit.sampling.effective_draws <= check.table["effective_draws"].min() + 1e-6


def test_chains_that_mix_slowly_are_run_for_longer(make_series, monkeypatch):
    series = make_series(a=[*TWO_READINGS["a"][:-1], 30], se=0.02)
    assert jara.fit(series, engine="exact", likelihood="student-t").sampling.chains_agree
    monkeypatch.setattr(gibbs, "_MOST_THINNING", 1)
    assert "not-converged" in codes(jara.fit(series, engine="exact", likelihood="student-t"))


def test_what_cannot_be_fitted_is_refused_before_pymc_is_tried(make_series, monkeypatch):
    monkeypatch.setitem(sys.modules, "jara_core.models.nuts", None)
    monkeypatch.setattr(gibbs, "convergence", lambda chains: (20.0, 2.0))
    with pytest.raises(jara.JaraError, match="say nothing of the trend"):
        jara.fit(make_series(a=[5, 0, 0, 0, 0]), likelihood="poisson")
    monkeypatch.setattr(gibbs, "_FEWEST_DRAWS", 10**13)
    with pytest.raises(jara.JaraError, match="do not fit in the free memory"):
        jara.fit(make_series(a=[5, 4, 2]), likelihood="poisson", draws=100)


def test_chains_that_disagree_give_way_to_pymc_but_not_in_a_refit(make_series, monkeypatch, caplog):
    monkeypatch.setattr(gibbs, "_MOST_THINNING", 1)
    series, quick = make_series(**TWO_READINGS), jara.fit(make_series(**TWO_READINGS), draws=400)
    by_pymc = quick.posterior, replace(quick.sampling, engine="pymc", method="nuts", r_hat=1.2)
    monkeypatch.setitem(
        sys.modules, "jara_core.models.nuts", SimpleNamespace(sample_nuts=lambda *given: by_pymc)
    )
    monkeypatch.setitem(sys.modules, "jara_core.models.sampler", SimpleNamespace(sampler_notices=tuple))
    stuck = fitting.refit(quick, **BOTH_TAILS)
    assert not stuck.used_pymc and stuck.sampling.r_hat > 1.1 and "not-converged" in codes(stuck)
    assert not caplog.text
    fallen = jara.fit(series, **BOTH_TAILS)
    assert fallen.used_pymc and "fell-back-to-pymc" in codes(fallen) and "Sampling with PyMC" in caplog.text
    (advice,) = (notice.message for notice in fallen.notices if notice.code == "not-converged")
    assert "engine" not in advice
    assert fitting.refit(fallen, growth="independent").used_pymc
    assert not fitting.refit(fallen, growth="independent", likelihood="normal").used_pymc
