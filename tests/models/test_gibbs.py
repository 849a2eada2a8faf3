"""The Markov chains against quadrature, the grid and ArviZ, on awkward data, and when they disagree."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal, stats

import jara_core as jara
from jara_core.base.settings import ModelSettings
from jara_core.diagnostics.convergence import convergence_check
from jara_core.models import gibbs
from jara_core.models.exact import sample_exact
from jara_core.models.specification import specify

# A last count that is either a real crash or a mistake, and so precise that a chain seldom crosses between the two.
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


def quadrature(values, likelihood, growth, drift_variance):
    """Sum the posterior of one series over a grid: the last log abundance, log σ and log τ, with weights."""
    sigmas = np.geomspace(0.015, 1.2, 14)
    taus = np.geomspace(0.015, 16, 14) if likelihood != "poisson" else np.ones(1)
    rates = 0.15 * np.sinh(np.linspace(-3.5, 3.5, 41)) - 0.2
    # The walk is log abundance less a line of that rate through the middle year.
    walk, times = np.log(values[0]) + np.arange(-6, 4, 0.04), np.arange(len(values)) - len(values) // 2
    states, variance = (walk[:, None] + rates * times[:, None, None])[..., None], 0.15**2 + taus**2
    # In the tests that have one, the limit of detection is a tenth of the mean of the other values.
    limit = np.log(np.mean([value for value in values if value]) / 10)

    def of_the_log(errors):
        return lambda y, x: errors.pdf(np.log(y) - x) if y else errors.cdf(limit - x)

    density = {
        "normal": of_the_log(stats.norm(0, variance**0.5)),
        "student-t": of_the_log(stats.t(4, 0, variance**0.5)),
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
        widths = np.gradient(rates) * stats.norm.pdf(rates + sigma**2 / 2, 0, drift_variance**0.5)
        tables.append(table * widths[:, None] * prior(sigma, 0.5) * prior(taus, 10))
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
        ([9.5, 4.1, 0, 3.3, 1.2, 0, 0.9], "normal", "independent"),
        ([9.5, 4.1, 0, 3.3, 1.2, 0, 0.9], "student-t", "independent"),
        ([9, 3, 7, 2, 0, 1, 0], "poisson", "independent"),
        ([12, 4, 15, 0, 6, 1, 2], "negative-binomial", "independent"),
    ],
)
def test_the_posterior_is_that_of_quadrature(make_series, values, likelihood, growth):
    fit = jara.fit(make_series(a=values), likelihood=likelihood, growth=growth, draws=12_000)
    assert (fit.sampling.engine, fit.sampling.method) == ("exact", "gibbs")
    variances = fit.posterior.variances
    drawn = [fit.posterior.log_abundance[-1, 0], np.log(variances.sigma), *np.log(variances.tau)]
    expected = quadrature(values, likelihood, growth, fit.specification.priors.drift_variance)
    for draws, (nodes, weights) in zip(drawn, expected, strict=False):
        mean = np.average(nodes, weights=weights)
        distance = np.average((nodes - mean) ** 2, weights=weights) ** 0.5
        (effective,), _ = gibbs.convergence(draws[None])
        assert draws.mean() == pytest.approx(mean, abs=4 * distance / np.sqrt(effective))
        assert draws.std() == pytest.approx(distance, rel=0.06)


def test_a_long_run_of_zeros_leaves_the_trend_its_long_tail(make_series):
    counts = np.array([5, 1] + [0] * 20)
    fit = jara.fit(make_series(a=counts), likelihood="poisson", process_error=0.001, engine="exact")
    firsts, rates = np.linspace(-2, 4, 60)[:, None], np.linspace(-14, 0, 700)
    means = np.exp(firsts + rates * np.arange(len(counts))[:, None, None])
    weights = stats.poisson.pmf(counts[:, None, None], means).prod(0) * stats.norm.pdf(firsts, np.log(5))
    weights *= stats.norm.pdf(rates, 0, fit.specification.priors.drift_variance**0.5)
    assert fit.sampling.chains_agree
    for level in (0.025, 0.5, 0.975):
        rate = np.interp(level, weights.sum(0).cumsum() / weights.sum(), rates + 0.01)
        error = np.sqrt(level * (1 - level) / fit.sampling.effective_draws)
        assert (fit.posterior.trend < rate).mean() == pytest.approx(level, abs=4 * error)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "census"},
        {"model": "census", "variance_groups": (2, 1, 2), "time_block": 1998},
        {"model": "census", "variance_groups": "none", "growth": "autocorrelated", "time_block": 1998},
        {"model": "relative", "process_error": 0.3},
        {"model": "relative", "variance_groups": "per-series", "growth": "autocorrelated"},
    ],
)
def test_under_normal_errors_the_chains_agree_with_the_other_samplers(simulated_series, options):
    series = simulated_series(16, shared=options["model"] == "relative")
    settings = ModelSettings(fixed_error=0.05, colonies="independent", **options)
    model = specify(replace(series, names=("c", "a", "b")), settings)
    (ours, _), (theirs, _) = gibbs.sample_gibbs(model, 20_000, 1), sample_exact(model, 20_000, 1)

    def rows(found):
        sigma = found.variances.sigma[None][: model.process_error is None]
        parts = (sigma, found.variances.tau, *found.trend, found.log_q[model.scaled])
        return np.vstack([*parts, found.log_abundance[8], found.log_abundance[-1]])

    error = np.sqrt(1 / gibbs.convergence(rows(ours))[0] + 1 / 20_000)
    for level in (0.1, 0.5, 0.9):
        shares = (rows(ours) < np.quantile(rows(theirs), level, axis=1, keepdims=True)).mean(1)
        assert (np.abs(shares - level) < 4 * error * np.sqrt(level * (1 - level))).all(), shares


def test_a_crash_in_a_gap_is_as_likely_in_each_of_its_years(make_series):
    values = [1000, 1010, 990, 1020, 1000, 980, None, None, 100, 101, 99, 98, 100, 103]
    fit = jara.fit(make_series(a=values, se=0.02), growth="heavy-tailed")
    dates = np.diff(fit.posterior.log_abundance[5:9, 0], axis=0).argmin(0)
    assert fit.sampling.chains_agree
    assert np.bincount(dates) / len(dates) == pytest.approx([1 / 3] * 3, abs=0.05)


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


@pytest.mark.parametrize("unit", [1e7, 1e10])
def test_huge_counts_give_the_trend_of_smaller_ones(make_series, unit):
    """Chance no longer moves counts of a million, so the unit cannot matter."""
    values = np.array([100, 140, 80, 90, 50, 70, 0, 41, 30, 35])
    huge, usual = (jara.fit(make_series(a=values * each)) for each in (unit, 1e4))
    assert huge.specification.likelihood == "negative-binomial" and huge.sampling.chains_agree
    changes = [fit.trajectories.log_total[-1] - fit.trajectories.log_total[0] for fit in (huge, usual)]
    error = np.sqrt(sum(0.25 / fit.sampling.effective_draws for fit in (huge, usual)))
    assert (changes[0] < np.median(changes[1])).mean() == pytest.approx(0.5, abs=4 * error)


@pytest.mark.parametrize("correlation", [0, 0.6, 0.95])
@pytest.mark.parametrize("apart", [0, 0.3])
def test_convergence_is_measured_as_in_arviz(correlation, apart):
    shocks = np.random.default_rng(1).standard_normal((4, 1201)) * np.sqrt(1 - correlation**2)
    chains = signal.lfilter([1], [1, -correlation], shocks)[:, 201:] + apart * np.arange(4)[:, None]
    (effective,), (r_hat,) = gibbs.convergence(chains.reshape(1, -1))
    assert effective == pytest.approx(min(array_stats.ess(chains, method="mean"), 4000), rel=0.03)
    assert r_hat == pytest.approx(array_stats.rhat(chains, method="split"))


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
    assert fit.trajectories.draws == 104 and 95 < fit.sampling.effective_draws <= 104
    assert "few-draws" in codes(fit) and "not-converged" not in codes(fit)


def test_a_fit_reports_its_chains_and_keeps_them_when_saved(simulated_series, tmp_path):
    fit = jara.fit(simulated_series(12, 2), model="census", likelihood="student-t")
    jara.save_fit(fit, tmp_path / "fit.nc")
    opened = jara.open_fit(tmp_path / "fit.nc")
    assert opened.to_dict() == fit.to_dict() and 1 < fit.to_dict()["r_hat"] <= 1.01
    check = convergence_check(opened)
    assert (check.verdict, check.table["chain"].max()) == ("ok", 4)
    assert 400 < fit.sampling.effective_draws <= 4000


def test_chains_that_mix_slowly_are_run_for_longer(make_series, monkeypatch):
    series = make_series(a=[*TWO_READINGS["a"][:-1], 40], se=0.02)
    assert jara.fit(series, **BOTH_TAILS).sampling.chains_agree
    monkeypatch.setattr(gibbs, "_MOST_THINNING", 1)
    stuck = jara.fit(make_series(**TWO_READINGS), **BOTH_TAILS)
    assert not stuck.used_pymc and "not-converged" in codes(stuck)


def test_longer_chains_keep_their_draws_in_order(make_series):
    model = specify(make_series(a=[9, 3, 7, 2, 0, 1]), ModelSettings())
    chain = gibbs._Chain(model, gibbs._laid_out(model), np.random.default_rng(1))
    before = chain.afresh(8, 1)
    after = chain.doubled(before, 2)
    assert np.array_equal(after.paths[..., :4], before.paths[..., 1::2])
    assert np.array_equal(after.paths[..., 7], chain.chain.paths.T)


def test_what_cannot_be_fitted_is_refused(make_series, monkeypatch):
    with pytest.raises(jara.JaraError, match="say nothing of the trend"):
        jara.fit(make_series(a=[5, 4, 2], se=100), likelihood="student-t")
    monkeypatch.setattr(gibbs, "_FEWEST_DRAWS", 10**13)
    with pytest.raises(jara.JaraError, match="GB of memory"):
        jara.fit(make_series(a=[5, 4, 2]), likelihood="poisson", draws=100)
