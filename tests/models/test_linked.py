"""Linked colonies: against one dense Gaussian, and as a user sees them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jara_core as jara
from jara_core.base.settings import ModelSettings
from jara_core.diagnostics.retrospective import as_of
from jara_core.models import gibbs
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


# --- Against the model written as one covariance matrix, with variances drawn from their priors and weighted.


PRIORS = {"first_sd": 3.0, "drift_variance": 0.5, "shape": 2.0, "rate": 0.04, "shared_sigma": 0.2}
PRIORS |= {"shared_width": 1.2, "trend_spread": 0.06, "size_power": -0.25, "own_sigma": 0.17}


def prior_variances(model, count, rng):
    sizes = np.exp(np.nanmean(np.log(model.values), 0))
    scales = (sizes / stats.gmean(sizes)) ** -0.25
    sigma, *tau = rng.gamma(2, 1 / 0.04, (1 + len(model.group_names), count)) ** -0.5
    sigma = sigma if model.process_error is None else np.full(count, model.process_error)
    return {
        "sigma": sigma,
        "tau": np.reshape(tau, (-1, count)),
        "colony_sigma": sigma * scales[:, None] * np.exp(0.17 * rng.standard_t(4, (len(sizes), count))),
        "shared_sigma": rng.lognormal(np.log(0.2), 1.2, count),
        "trend_spread": rng.exponential(0.06, count),
        "autocorrelation": rng.uniform(0, 0.85 * model.autocorrelated, count),
    }


def dense_posterior(model, drawn, cells, rng):
    """The weight of each draw of the variances, and a draw of each of the states in ``cells`` given them."""
    sizes, same = np.exp(np.nanmean(np.log(model.values), 0)), model.groups[:, None] == model.groups
    scales = (sizes / stats.gmean(sizes)) ** -0.25
    rows, columns = np.hstack([np.nonzero(model.observed), np.transpose(cells)])
    seen, steps = model.observed.sum(), np.arange(len(model.years) - 1)
    # The steps that each cell has taken since its colony's first count.
    taken = 1.0 * ((steps < rows[:, None]) & (steps >= model.observed.argmax(0)[columns, None]))
    late = taken @ (model.years[:-1] >= (model.time_block or np.inf))
    line, one = np.outer(taken.sum(1), taken.sum(1)) + np.outer(late, late), columns[:, None] == columns
    phi, shared, spread = (
        drawn[name][:, None, None] for name in ("autocorrelation", "shared_sigma", "trend_spread")
    )
    runs = taken @ phi ** np.abs(steps[:, None] - steps) @ taken.T
    covariance = runs * (shared**2 + one * drawn["colony_sigma"].T[:, columns, None] ** 2)
    covariance += line * (0.5 + one * (spread * scales[columns]) ** 2) + one * 3.0**2
    noise = model.known_variance[model.observed]
    if model.group_names:
        within = (sizes / [stats.gmean(sizes[row]) for row in same]) ** -0.25
        noise = noise + (drawn["tau"][model.groups].T * within)[:, columns[:seen]] ** 2
    covariance[:, range(seen), range(seen)] += noise
    root, mean = np.linalg.cholesky(covariance), model.priors.first_mean[columns]
    residual = np.log(model.values[model.observed]) - mean[:seen]
    white = np.linalg.solve(root[:, :seen, :seen], residual[None, :, None])[..., 0]
    height = -(white**2).sum(1) / 2 - np.log(root[:, range(seen), range(seen)]).sum(1)
    white = np.hstack([white, rng.standard_normal((len(white), len(cells)))])
    weights = np.exp(height - height.max())
    return weights / weights.sum(), (mean + np.einsum("dij,dj->di", root, white))[:, seen:].T


@pytest.mark.parametrize(
    ("options", "wild"),
    [
        ({}, 2.0),
        # Every colony is then taken for a wild one, which may change the moves but not the posterior.
        ({}, 0.1),
        ({"time_block": 2004, "growth": "autocorrelated", "variance_groups": (1, 2, 1, 1)}, 2.0),
        ({"process_error": 0.2, "variance_groups": "none"}, 2.0),
    ],
)
def test_the_posterior_is_that_of_the_dense_model(monkeypatch, options, wild):
    monkeypatch.setattr(gibbs, "_WILD", wild)
    series, rng = census(years=8)[0], np.random.default_rng(1)
    series = replace(series, se=rng.uniform(0.02, 0.2, series.values.shape))
    model = specify(series, ModelSettings(**LINKED, **options))
    # Milder than the vague priors, few of whose draws would have any weight.
    model = replace(model, priors=Priors(model.priors.first_mean, sigma_limit=100, tau_limit=100, **PRIORS))
    cells = [(4, 0), (7, 0), (0, 1), (2, 1), (5, 1), (7, 1), (3, 2), (4, 3)]
    drawn = prior_variances(model, 25_000, rng)
    weights, states = dense_posterior(model, drawn, cells, rng)
    found, _ = gibbs.sample_gibbs(model, 40_000, 1)
    names = [name for name, draws in drawn.items() if draws.size and np.ptp(draws)]

    def rows(variances, states):
        return np.vstack([*(variances[name] for name in names), states, np.diff(states, axis=0)])

    ours = rows(vars(found.variances), found.log_abundance[tuple(np.transpose(cells))])
    assert 1 / (weights**2).sum() > 1500
    error = np.sqrt((weights**2).sum() + 1 / gibbs.convergence(ours)[0])
    for level in (0.05, 0.5, 0.95):
        shares = (rows(drawn, states) < np.quantile(ours, level, axis=1, keepdims=True)) @ weights
        assert np.abs((shares - level) / error).max() < 4 * np.sqrt(level * (1 - level))


# --- What a user sees.


@pytest.fixture(scope="module")
def fit():
    return jara.fit(census()[0], draws=1000, **LINKED)


def codes(result):
    return [notice.code for notice in result.notices]


def test_a_late_start_and_a_single_count_follow_the_other_colonies(fit):
    series, truth = census()
    alone = jara.fit(series, model="census", colonies="independent", exclude_series="colony 1", draws=1000)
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
    assert ours.trajectories.draws == 1004
    assert theirs.posterior.log_abundance[:, ::-1] == pytest.approx(
        ours.posterior.log_abundance + np.log(1000), abs=1e-4
    )
    assert theirs.posterior.variances.tau[::-1] == pytest.approx(ours.posterior.variances.tau, rel=1e-4)


def test_refusals_and_unused_settings():
    series = census()[0]
    with pytest.raises(jara.AmbiguityError, match=r"only one observation of colony 1.*colonies=.linked"):
        jara.fit(series, model="census", colonies="independent")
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
        jara.assess(
            jara.fit(series, model="census", colonies="independent", exclude_series=names, draws=500), **rules
        )
        for names in (["colony 1"], ["colony 1", "colony 4"])
    )
    linked = jara.assess(fit, **rules)
    assert ["much-filled-in" in codes(each) for each in (late, full, linked)] == [True, False, False]
    row = jara.sensitivity(late, vary="colonies").table.iloc[1]
    again = jara.fit(series, exclude_series="colony 1", draws=500, **LINKED)
    assert (row["label"], row["median"]) == ("Linked colonies", jara.assess(again, **rules).change.median)
    published = jara.sensitivity(linked, vary="colonies").table.iloc[-1]
    assert published["label"] == "Published model" and "leaves out colony 1" in published["note"]


@pytest.mark.parametrize("rate", ["all", 2008])
def test_projected_colonies_share_their_good_and_bad_years(fit, rate):
    options = {"projection": "stochastic", "project_by": "colony", "ceiling": "none", "projection_rate": rate}
    future = jara.assess(fit, generation_length=8, project_to=2035, **options).outlook.future.log_abundance
    surprise = np.diff(future, 2, axis=0) / np.sqrt(2)
    variances = fit.posterior.variances
    own = np.diag((variances.colony_sigma**2).mean(1))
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
