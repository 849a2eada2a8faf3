"""Leave-one-out against dense algebra, real refits and ArviZ."""

from dataclasses import replace

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.settings import ModelSettings
from jara_core.diagnostics.comparison import conditional_errors
from jara_core.diagnostics.diagnose import diagnose
from jara_core.models.posterior import Variances
from jara_core.models.specification import specify


def dense_errors(model, variances, draw):
    """Condition the full joint normal on all other observations, with a wide prior for a flat one."""
    rows, columns = np.nonzero(model.observed)
    steps, states = np.arange(len(model.years) - 1), model.states[columns]
    summed, trend = (steps < rows[:, None]).astype(float), model.trend_columns[rows]
    phi = 0.0 if variances.autocorrelation is None else variances.autocorrelation[draw]
    correlation, sigma = phi ** np.abs(steps[:, None] - steps), variances.sigma[draw]
    drift = model.priors.drift_variance
    covariance = 1e5 * ((columns[:, None] == columns) & np.isin(columns, model.scaled))
    for state in np.unique(states):
        # A leap stands alone, and the steps after it start afresh.
        leaps = model.leaps[:-1, state]
        stretch = np.cumsum(leaps > 0) + np.cumsum(np.r_[0, leaps[:-1]] > 0)
        own = variances.colony_sigma[state, draw] if model.linked else sigma
        walk = own**2 * correlation * (stretch[:, None] == stretch) + np.diag(leaps)
        spread = (variances.trend_spread[draw] * model.step_scales[state]) ** 2 if model.linked else drift
        part = model.priors.first_sd**2 + summed @ walk @ summed.T + spread * trend @ trend.T
        covariance += np.outer(states == state, states == state) * part
    if model.linked:
        covariance += (
            variances.shared_sigma[draw] ** 2 * summed @ correlation @ summed.T + drift * trend @ trend.T
        )
    tau = variances.tau[model.groups[columns], draw] * model.error_scales[columns]
    covariance += np.diag(model.known_variance[rows, columns] + tau**2)
    values = model.centred[rows, columns] + (0 if model.linked else rows * sigma**2 / 2)
    found = []
    for one in range(len(rows)):
        rest = np.arange(len(rows)) != one
        weights = np.linalg.solve(covariance[np.ix_(rest, rest)], covariance[rest, one])
        found.append(
            (values[one] - weights @ values[rest], covariance[one, one] - weights @ covariance[rest, one])
        )
    return np.array(found).T


@pytest.mark.parametrize("kind", ["relative", "independent", "linked"])
@pytest.mark.parametrize("phi", [None, 0.6])
@pytest.mark.parametrize("block", [None, 1996])
def test_smoother_matches_dense_algebra(series, simulate, kind, phi, block):
    values = simulate(1, count=3, years=14)
    values[4], values[:3, 1], values[8:11, 2] = np.nan, np.nan, 0
    se = np.random.default_rng(1).uniform(0.05, 0.3, values.shape)
    options = {"model": "relative"} if kind == "relative" else {"model": "census", "colonies": kind}
    model = specify(series(values, se), ModelSettings(**options, time_block=block, variance_groups="1,2,1"))
    assert model.leaps.any() or model.shares_state
    # Milder than the vague prior, which would cost the dense matrices their precision.
    model = replace(model, priors=replace(model.priors, first_sd=3.0))
    batch = Variances(np.array([0.05, 0.3]), np.array([[0.1, 0.02], [0.3, 0.2]]), phi and np.full(2, phi))
    if model.linked:
        own = np.array([[0.04, 0.5], [0.2, 0.1], [0.09, 0.3]])
        batch = replace(
            batch, shared_sigma=np.array([0.2, 0.03]), trend_spread=np.array([0.01, 0.1]), colony_sigma=own
        )
    found = np.array(conditional_errors(model, batch))
    for draw in range(2):
        np.testing.assert_allclose(found[..., draw], dense_errors(model, batch, draw), atol=1e-5)


def with_zeros(kind):
    """Simulated: linked colonies of which one is lost, counts with effort, or indices with a limit of detection."""
    rng = np.random.default_rng(4)
    course = np.exp(np.cumsum(rng.normal(-0.15, 0.15, (20, 1)), 0) + rng.normal(0, 0.2, (20, 3)))
    years, effort = np.arange(1990, 2010), rng.uniform(0.3, 2, (20, 1))
    if kind == "effort":
        return jara.Series(
            years, ("S1",), rng.poisson(4 * effort * course[:, :1]) / effort, effort=effort
        ), None
    if kind == "undetected":
        values = np.where(course < course.mean() / np.array([9, 3, 2]), 0, course) * [1, 7, 30]
        return jara.Series(years, ("S1", "S2", "S3"), values), "relative"
    values = rng.poisson([3000, 200, 9] * course).astype(float)
    values[12:, 1], values[3:6, 0] = 0, np.nan
    return jara.Series(years, ("S1", "S2", "S3"), values), "census"


@pytest.mark.pymc
@pytest.mark.parametrize("kind", ["colonies", "effort", "undetected"])
def test_counts_and_zeros_match_real_refits(kind):
    data, model = with_zeros(kind)
    fit = jara.fit(data, model=model)
    check = diagnose(fit, checks="loo")["loo"]
    assert check.statistics["exact"] and check.verdict == "ok"
    inner = check.table[check.table["year"].between(1994, 2008) & (check.table["series"] != "S2")]
    zeros, others = inner[inner["observed"] == 0], inner[inner["observed"] > 0].sort_values("elpd")
    for row in (next(zeros.itertuples()), *others.iloc[[1, 5, -1]].itertuples()):
        values = data.values.copy()
        values[row.year - 1990, data.names.index(row.series)] = np.nan
        without = jara.fit(replace(data, values=values), model=model, likelihood=fit.specification.likelihood)
        density = replace(without, specification=fit.specification).pointwise_log_likelihood()[row.Index]
        assert row.elpd == pytest.approx(np.log(np.exp(density).mean()), abs=0.12)


@pytest.mark.pymc
@pytest.mark.parametrize("kind", ["relative", "census"])
def test_matches_real_refits(series, simulate, kind):
    values = simulate(2, count=2, years=15, shared=kind == "relative")
    table = diagnose(jara.fit(series(values), model=kind), checks="loo")["loo"].table
    # The first year is left alone, because its value also centres the prior.
    for row in table[table["year"] > 1990].sort_values("elpd").iloc[[0, 3, 10, -1]].itertuples():
        cell = row.year - 1990, int(row.series[1:]) - 1
        without = values.copy()
        without[cell] = np.nan
        mean, variance = (
            item[cell[0]] for item in jara.fit(series(without), model=kind, draws=20_000).expected(cell[1])
        )
        density = np.exp(-((np.log(values[cell]) - mean) ** 2) / variance / 2) / np.sqrt(2 * np.pi * variance)
        assert row.elpd == pytest.approx(np.log(density.mean()), abs=0.06)
        assert row.predicted == pytest.approx(np.exp(mean.mean()), rel=0.01)


@pytest.mark.pymc
@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_psis_is_that_of_arviz(series, simulate):
    from arviz_stats import loo

    from jara_core.models.posterior import to_data_tree

    fit = jara.fit(series(simulate(3, count=3, years=12)), model="relative", draws=1000)
    found, expected = diagnose(fit, checks="loo")["loo"], loo(to_data_tree(fit), pointwise=True, reff=1.0)
    assert found.statistics["psis_elpd"] == pytest.approx(expected.elpd)
    np.testing.assert_allclose(found.table["psis_pareto_k"], expected.pareto_k)


@pytest.mark.pymc
@pytest.mark.parametrize("counts", [False, True])
def test_a_typing_mistake_is_named(series, simulate, counts):
    values = simulate(4, count=4, gaps=0)
    if counts:
        values = np.random.default_rng(2).poisson(values / values.mean(0) * [2, 10, 40, 9]).astype(float)
    assert (
        diagnose(jara.fit(series(values), model="relative", draws=500), checks="loo")["loo"].verdict == "ok"
    )
    values[12, 2] *= 10
    check = diagnose(jara.fit(series(values), model="relative", draws=500), checks="loo")["loo"]
    assert check.verdict == "caution"
    assert check.table.loc[check.table["flagged"], ["series", "year"]].to_numpy().tolist() == [["S3", 2002]]
    assert "S3 in 2002" in check.sentence


@pytest.mark.pymc
def test_a_lone_observation_is_not_scored(series, simulate):
    values = simulate(5, count=2, gaps=0)
    values[np.arange(30) != 7, 1] = np.nan
    check = diagnose(jara.fit(series(values), model="relative", draws=500), checks="loo")["loo"]
    assert check.table.loc[check.table["elpd"].isna(), "series"].tolist() == ["S2"]
    assert np.isfinite(check.statistics["elpd"])


@pytest.mark.pymc
@pytest.mark.parametrize("change", [{"likelihood": "student-t"}, {"growth": "heavy-tailed"}])
def test_other_models_fall_back_on_psis_and_own_up_to_it(series, simulate, change):
    fit = jara.fit(series(simulate(6, sigma=0.4, error=0.02)), fixed_error=0.02, draws=500, **change)
    check = diagnose(fit, checks="loo")["loo"]
    assert not check.statistics["exact"]
    assert check.statistics["elpd"] == check.statistics["psis_elpd"]
    assert check.verdict == "info"
    assert "Pareto k" in check.sentence and "No observation was tested" in check.sentence
