"""Linked colonies: against one dense Gaussian, by simulation-based calibration, and engine against engine."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jara_core as jara
from jara_core.base.settings import ModelSettings
from jara_core.diagnostics.comparison import conditional_errors
from jara_core.diagnostics.retrospective import as_of
from jara_core.models.linked import Linked, complete_linked, sample_linked
from jara_core.models.posterior import Variances
from jara_core.models.specification import Priors, specify

LINKED = {"model": "census", "colonies": "linked"}


def census(colonies=4, years=14, seed=0, shared=0.3):
    """The first colony starts late, the second has gaps, and the last is counted once. Also their true logs."""
    rng = np.random.default_rng(seed)
    steps = -0.03 + rng.normal(0, shared, (years, 1)) + rng.normal(0, 0.05, (years, colonies))
    truth = np.linspace(8, 5, colonies) + steps.cumsum(0)
    values = np.round(np.exp(truth + rng.normal(0, 0.1, truth.shape)))
    values[: years // 2, 0] = values[2:9:3, 1] = values[np.arange(years) != 4, -1] = np.nan
    names = tuple(f"colony {colonies - number}" for number in range(colonies))
    return jara.Series(np.arange(2000, 2000 + years), names, values), truth


# --- Given the variances, against the model written as one covariance matrix.


class Dense:
    def __init__(self, model, variances):
        years, colonies = model.values.shape
        sizes = np.exp(np.nanmean(np.log(model.values), 0))
        same = model.groups[:, None] == model.groups
        own = variances.sigma[0] * (sizes / stats.gmean(sizes)) ** -0.25
        tau = variances.tau[model.groups, 0] * (sizes / [stats.gmean(sizes[row]) for row in same]) ** -0.25
        phi = 0.0 if variances.autocorrelation is None else variances.autocorrelation[0]
        runs = phi ** np.abs(np.subtract.outer(*[np.arange(years - 1)] * 2))
        late = model.years[:-1] >= (model.time_block or np.inf)
        steps = np.kron(runs, np.diag(own**2) + variances.shared_sigma[0] ** 2) + np.kron(
            1.0 + np.outer(late, late),
            model.priors.drift_variance + variances.trend_spread[0] ** 2 * np.eye(colonies),
        )
        before = np.kron(np.tri(years, years - 1, -1), np.eye(colonies))
        levels = np.kron(np.ones((years, years)), model.priors.first_sd**2 * np.eye(colonies))
        self.prior, self.seen = levels + before @ steps @ before.T, model.observed.ravel()
        noise = (model.known_variance + tau**2)[model.observed]
        self.covariance = self.prior[self.seen][:, self.seen] + np.diag(noise)
        self.mean = np.tile(model.priors.first_mean, years)
        self.residual = np.log(model.values[model.observed]) - self.mean[self.seen]


@pytest.fixture(
    params=[{}, {"time_block": 2006, "growth": "autocorrelated", "variance_groups": (1, 2, 1, 1)}],
    ids=["plain", "every option"],
)
def given(request):
    series = census()[0]
    series = replace(series, se=np.random.default_rng(1).uniform(0.02, 0.2, series.values.shape))
    model = specify(series, ModelSettings(**LINKED, **request.param))
    # Milder than the vague priors, which would cost the dense matrices their precision.
    model = replace(model, priors=replace(model.priors, first_sd=3.0, drift_variance=0.5))
    one = np.ones(1)
    tau = np.array([[0.1], [0.3]])[: len(model.group_names)]
    phi = 0.6 * one if model.autocorrelated else None
    variances = Variances(0.12 * one, tau, phi, shared_sigma=0.25 * one, trend_spread=0.04 * one)
    return model, variances, Dense(model, variances)


def test_the_likelihood_is_that_of_the_dense_model(given):
    model, variances, dense = given
    expected = stats.multivariate_normal(cov=dense.covariance).logpdf(dense.residual)
    assert Linked(model, variances).log_likelihood() == pytest.approx([expected], abs=1e-7)


def test_the_states_are_those_of_the_dense_model(given):
    model, variances, dense = given
    draws = 20_000
    effects, growth = Linked(model, variances).draw(np.random.default_rng(0), draws)
    trend = np.swapaxes(growth[..., 0], 1, 2)
    trend[0] += variances.sigma**2 / 2
    found = complete_linked(model, variances.tiled(draws), trend, effects[..., 0], seed=1).log_abundance
    gain = np.linalg.solve(dense.covariance, dense.prior[dense.seen]).T
    root = np.linalg.cholesky(dense.prior - gain @ dense.prior[dense.seen])
    white = np.linalg.solve(root, found.reshape(-1, draws) - (dense.mean + gain @ dense.residual)[:, None])
    assert np.abs(white.mean(1)).max() < 4.5 / np.sqrt(draws)
    assert np.abs(np.cov(white) - np.eye(len(white))).max() < 6 / np.sqrt(draws)


def test_leaving_out_a_count_matches_the_dense_model(given):
    model, variances, dense = given
    precision = np.linalg.inv(dense.covariance)
    errors, spreads = (item[:, 0] for item in conditional_errors(model, variances))
    lone = np.nonzero(model.observed)[1] == 3
    assert np.isnan(errors[lone]).all()
    assert errors[~lone] == pytest.approx((precision @ dense.residual / np.diag(precision))[~lone])
    assert spreads[~lone] == pytest.approx(1 / np.diag(precision)[~lone])


# --- With proper priors and data drawn from the model, the truth's rank is uniform.


def ranks(settings, seed):
    rng, (series, _) = np.random.default_rng(seed), census(colonies=3, years=10)
    # Sizes are taken from the counts, so data can be drawn from the model only where size does not matter.
    template = specify(series, settings)
    priors = Priors(np.full(3, 5.0), 0.5, 100.0, 100.0, 0.1**2, 2.0, 0.04, trend_spread=0.05)
    sigma, tau = rng.gamma(priors.shape, 1 / priors.rate, 2) ** -0.5
    shared, spread = rng.exponential([priors.shared_sigma, priors.trend_spread])
    phi = rng.uniform(0, 0.85) if template.autocorrelated else 0.0
    growth, block = rng.normal(0, 0.1, (2, 1)) + rng.normal(0, spread, (2, 3))
    states, departure, shock = [rng.normal(5, 0.5, 3)], 0.0, 1.0
    for year in template.years[:-1]:
        departure = phi * departure + shock * (rng.normal(0, sigma, 3) + rng.normal(0, shared))
        states.append(states[-1] + growth + block * (year >= (template.time_block or np.inf)) + departure)
        shock = np.sqrt(1 - phi**2)
    values = np.exp(states + rng.normal(0, np.hypot(tau, settings.fixed_error), template.values.shape))
    model = replace(
        template, values=np.where(template.observed, values, np.nan), priors=replace(priors, size_power=0)
    )
    found, _ = sample_linked(model, 99, seed)
    variances, paths = found.variances, found.log_abundance
    total = np.log(np.exp(states).sum(1)), np.log(np.exp(paths).sum(1))
    pairs = {
        "sigma": (sigma, variances.sigma),
        "tau": (tau, variances.tau[0]),
        "shared sigma": (shared, variances.shared_sigma),
        "trend spread": (spread, variances.trend_spread),
        "r": (growth[1] + sigma**2 / 2, found.trend[0, 1]),
        "before a late start": (states[0][0], paths[0, 0]),
        "after a single count": (states[-1][2], paths[-1, 2]),
        "change": tuple(item[-1] - item[0] for item in total),
    }
    if template.time_block:
        pairs |= {"block": (block[0], found.trend[1, 0]), "autocorrelation": (phi, variances.autocorrelation)}
    return {name: (draws < truth).sum() for name, (truth, draws) in pairs.items()}


@pytest.mark.parametrize(
    "options",
    [{}, pytest.param({"time_block": 2005, "growth": "autocorrelated"}, marks=pytest.mark.slow)],
)
def test_ranks_are_uniform(options):
    settings = ModelSettings(fixed_error=0.05, **LINKED, **options)
    found = [ranks(settings, seed) for seed in range(300)]
    for name in found[0]:
        tenths = np.bincount([run[name] // 10 for run in found], minlength=10)
        assert stats.chisquare(tenths).pvalue > 0.001, (name, tenths)


# --- The two engines.


def rows(fit):
    parameters = [np.atleast_2d(draws) for _, draws in fit.parameter_draws().values()]
    return np.vstack([*parameters, *fit.posterior.log_abundance[[0, -1]]])


def assert_agree(nuts, expected, effective):
    """At three quantiles, within four standard errors."""
    assert nuts.sampling.r_hat < 1.02
    assert nuts.sampling.divergences <= 2
    for level in (0.1, 0.5, 0.9):
        error = np.sqrt(level * (1 - level) * (1 / nuts.sampling.effective_draws + 1 / effective))
        below = (rows(nuts) < np.quantile(expected, level, axis=1)[:, None]).mean(1)
        assert below == pytest.approx(level, abs=4 * error)


@pytest.mark.slow
@pytest.mark.pymc
def test_the_engines_agree():
    series = census()[0]
    options = LINKED | {"time_block": 2006, "growth": "autocorrelated", "variance_groups": (1, 2, 1, 1)}
    exact = jara.fit(series, draws=40_000, **options)
    assert_agree(jara.fit(series, engine="pymc", **options), rows(exact), exact.sampling.effective_draws)


@pytest.mark.slow
@pytest.mark.pymc
def test_outliers_and_shared_crashes_against_the_weighted_prior():
    counts = np.array([[20, 6], [9, np.nan], [np.nan, 2], [12, 5]])
    options = {"growth": "heavy-tailed", "process_error": 0.1, "variance_groups": "none", "fixed_error": 0.3}
    fit = jara.fit(
        jara.Series(np.arange(2000, 2004), ("a", "b"), counts), likelihood="student-t", **options, **LINKED
    )
    rng, size = np.random.default_rng(0), 1_500_000
    shared, spread = rng.exponential([[0.3], [0.02]], (2, size))
    # Uniform ranges stand in for the vague priors of the common trend and of the colonies' sizes.
    growth = rng.uniform(-2.5, 2.5, size) + spread * rng.standard_normal((2, size))
    sizes = np.nanmean(np.log(counts), 0)[:, None]
    own = 0.1 * np.exp(-0.25 * (sizes - sizes.mean()))
    steps = growth + shared * rng.standard_t(4, (3, 1, size)) + own * rng.standard_t(4, (3, 2, size))
    states = np.concatenate([np.zeros((1, 2, size)), steps.cumsum(0)])
    states += sizes + rng.uniform(-1.3, 1.3, (2, size)) - states.mean(0)
    seen, means = counts[~np.isnan(counts), None], states[~np.isnan(counts)]
    density = stats.t.pdf(np.log(seen), 4, means, 0.3)
    weights = density.prod(0) / density.prod(0).sum()
    expected = np.vstack([growth + 0.1**2 / 2, shared, spread, *states[[0, -1]]])
    assert 1 / (weights**2).sum() > 1500
    assert_agree(fit, expected[:, rng.choice(size, 4000, p=weights)], 1100)


# --- What a user sees.


@pytest.fixture(scope="module")
def fit():
    return jara.fit(census()[0], draws=1000, **LINKED)


def codes(result):
    return [notice.code for notice in result.notices]


def test_a_late_start_and_a_single_count_follow_the_other_colonies(fit):
    series, truth = census()
    alone = jara.fit(series, model="census", exclude_series="colony 1", draws=1000)
    linked, independent = (
        np.abs(each.posterior.log_abundance.mean(-1) - truth[:, : len(each.trajectories.names)])
        for each in (fit, alone)
    )
    assert linked[:7, 0].mean() < independent[:7, 0].mean() / 2
    assert linked[:, 3].mean() < np.abs(truth[:, 3] - truth[4, 3]).mean() / 2
    assert codes(fit) == ["trend-borrowed"]


def test_the_order_of_the_columns_and_the_unit_do_not_matter():
    series = census()[0]
    turned = replace(series, names=series.names[::-1], values=1000 * series.values[:, ::-1])
    ours, theirs = (
        jara.fit(each, draws=1001, variance_groups="per-series", **LINKED) for each in (series, turned)
    )
    assert ours.trajectories.draws == 1001
    assert theirs.posterior.log_abundance[:, ::-1] == pytest.approx(
        ours.posterior.log_abundance + np.log(1000), abs=1e-4
    )
    assert theirs.posterior.variances.tau[::-1] == pytest.approx(ours.posterior.variances.tau, rel=1e-4)


def test_refusals_and_unused_settings():
    series = census()[0]
    with pytest.raises(jara.AmbiguityError, match=r"only one observation of colony 1.*colonies=.linked"):
        jara.fit(series, model="census")
    with pytest.raises(jara.JaraError, match=r"at most 200 years, not 210.*start_year=2010"):
        jara.fit(census(years=210, shared=0.01)[0], **LINKED)
    for options in ({"likelihood": "student-t"}, {"likelihood": "poisson"}, {"growth": "heavy-tailed"}):
        with pytest.raises(jara.JaraError, match="links colonies only under normal errors"):
            jara.fit(series, engine="exact", **LINKED, **options)
    for options in ({"model": "relative"}, {"model": "census", "exclude_series": series.names[1:]}):
        plain, asked = (
            jara.fit(series, colonies=each, draws=400, **options) for each in ("independent", "linked")
        )
        assert "setting-unused" in codes(asked)
        assert np.array_equal(asked.posterior.log_abundance, plain.posterior.log_abundance)


def test_linking_is_suggested_and_tried_where_much_is_filled_in(fit):
    # Under A1 the window is the past one, which starts before colony 4 was first counted.
    series, rules = census()[0], {"generation_length": 8, "criterion": "A1"}
    late, full = (
        jara.assess(jara.fit(series, model="census", exclude_series=names, draws=500), **rules)
        for names in (["colony 1"], ["colony 1", "colony 4"])
    )
    linked = jara.assess(fit, **rules)
    assert ["much-filled-in" in codes(each) for each in (late, full, linked)] == [True, False, False]
    row = jara.sensitivity(late, vary="colonies").table.iloc[1]
    again = jara.fit(series, exclude_series="colony 1", draws=500, **LINKED)
    assert (row["label"], row["median"]) == ("Linked colonies", jara.assess(again, **rules).change.median)
    assert "only one observation" in jara.sensitivity(linked, vary="colonies").table["note"][1]


@pytest.mark.parametrize("rate", ["all", 2008])
def test_projected_colonies_share_their_good_and_bad_years(fit, rate):
    options = {"projection": "stochastic", "project_by": "colony", "ceiling": "none", "projection_rate": rate}
    future = jara.assess(fit, generation_length=8, project_to=2035, **options).outlook.future.log_abundance
    surprise = np.diff(future, 2, axis=0) / np.sqrt(2)
    variances = fit.posterior.variances
    own = np.diag(fit.specification.step_scales**2) * (variances.sigma**2).mean()
    expected = own + (variances.shared_sigma**2).mean()
    assert np.cov(np.hstack(list(surprise))) == pytest.approx(expected, rel=0.08)


def test_a_retrospective_keeps_a_colony_from_its_first_count(fit):
    result = jara.assess(fit, generation_length=4)
    assert as_of(result, 2007).fit.specification.names == fit.specification.names
    assert "colony 4" not in as_of(result, 2006).fit.specification.names


def test_a_group_of_linked_colonies_is_projected_alone(fit):
    result = jara.assess(fit, generation_length=8, projection="stochastic")
    parts = jara.break_down(result, {"large": ["colony 4", "colony 3"], "small": ["colony 2", "colony 1"]})
    assert np.isfinite(parts.table["median"]).all()
    assert "parts-linked" in codes(parts)
    growth = fit.trajectories.growth
    assert np.array_equal(growth.of([3]).sigma[0], growth.sigma[3])


def test_a_saved_fit_keeps_its_links(fit, tmp_path):
    jara.save_fit(fit, tmp_path / "fit.nc")
    options = {"generation_length": 8, "projection": "stochastic", "project_by": "colony"}
    opened = jara.open_assessment(tmp_path / "fit.nc", **options)
    assert opened.to_dict() == jara.assess(fit, **options).to_dict()
    assert {"shared_sigma", "trend_spread"} <= set(fit.to_arviz().posterior.data_vars)
