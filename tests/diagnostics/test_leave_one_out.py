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


def dense_errors(model, sigma, tau, phi):
    """Condition the full joint normal on all other observations, with a wide prior for a flat one."""
    rows, columns = np.nonzero(model.observed)
    steps = np.arange(len(model.years) - 1)
    summed = (steps < rows[:, None]).astype(float)
    walk = summed @ (sigma**2 * phi ** np.abs(steps[:, None] - steps)) @ summed.T
    trend = model.trend_columns[rows]
    same_state = model.states[columns, None] == model.states[columns]
    same_scale = (columns[:, None] == columns) & np.isin(columns, model.scaled)
    covariance = same_state * (model.priors.first_sd**2 + walk + 1000 * trend @ trend.T) + 1e5 * same_scale
    covariance += np.diag(model.known_variance[rows, columns] + tau[model.groups[columns]] ** 2)
    values = model.centred[rows, columns] + rows * sigma**2 / 2
    found = []
    for one in range(len(rows)):
        rest = np.arange(len(rows)) != one
        weights = np.linalg.solve(covariance[np.ix_(rest, rest)], covariance[rest, one])
        found.append(
            (values[one] - weights @ values[rest], covariance[one, one] - weights @ covariance[rest, one])
        )
    return np.array(found).T


@pytest.mark.parametrize("kind", ["relative", "census"])
@pytest.mark.parametrize("phi", [None, 0.6])
@pytest.mark.parametrize("block", [None, 1996])
def test_smoother_matches_dense_algebra(series, simulate, kind, phi, block):
    values = simulate(1, count=3, years=14)
    values[4], values[:3, 1] = np.nan, np.nan
    se = np.random.default_rng(1).uniform(0.05, 0.3, values.shape)
    model = specify(series(values, se), ModelSettings(model=kind, time_block=block, variance_groups="1,2,1"))
    batch = Variances(np.array([0.05, 0.3]), np.array([[0.1, 0.02], [0.3, 0.2]]), phi and np.full(2, phi))
    found = np.array(conditional_errors(model, batch))
    for draw in range(2):
        expected = dense_errors(model, batch.sigma[draw], batch.tau[:, draw], phi or 0.0)
        np.testing.assert_allclose(found[..., draw], expected, atol=1e-5)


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
def test_a_typing_mistake_is_named(series, simulate):
    values = simulate(4, count=4, gaps=0)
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
@pytest.mark.parametrize("change", [{"likelihood": "student-t"}, {"heavy_tailed": True}])
def test_other_models_fall_back_on_psis_and_its_warning(series, simulate, change):
    fit = jara.fit(series(simulate(6, sigma=0.4, error=0.02)), fixed_error=0.02, draws=500)
    check = diagnose(replace(fit, specification=replace(fit.specification, **change)), checks="loo")["loo"]
    assert not check.statistics["exact"]
    assert check.statistics["elpd"] == check.statistics["psis_elpd"]
    assert check.verdict == "caution"
    assert "Pareto k" in check.sentence
