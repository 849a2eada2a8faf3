"""The warning that a fit runs against its data."""

import numpy as np
import pytest

import jara_core as jara
from jara_core.diagnostics.diagnose import diagnose
from jara_core.models.fitting import direction

YEARS = np.arange(30.0)


def fitted(data, model="relative", **options):
    fit = jara.fit(data, model=model, draws=500, **options)
    return fit, direction(fit.specification, fit.posterior)


def warned(fit):
    return any(notice.code == "direction-differs" for notice in fit.notices)


def test_one_complete_series_gives_its_least_squares_line(series, simulate):
    values = simulate(1, gaps=0)
    (slope, _), covariance = np.polyfit(YEARS, np.log(values[:, 0]), 1, cov=True)
    _, found = fitted(series(values))
    assert found.raw == pytest.approx(slope)
    assert found.raw_error == pytest.approx(np.sqrt(covariance[0, 0]), rel=0.05)


def test_gaps_units_and_joining_leave_the_raw_slope_alone(series):
    values = np.exp(-0.03 * YEARS)[:, None] * [1, 1e3, 1e6]
    values[20:, 0] = values[:10, 1] = values[:22, 2] = values[3:8, 0] = values[12:28:2, 1] = np.nan
    fit, found = fitted(series(values))
    assert found.raw == pytest.approx(-0.03)
    assert found.clear
    assert not warned(fit)


@pytest.mark.parametrize("model", ["census", "mixed"])
def test_a_large_colony_joining_is_not_growth(series, model):
    values = np.exp(-0.03 * YEARS)[:, None] * [100, 1e4]
    values[:15, 1] = np.nan
    fit, found = fitted(series(values), model)
    assert found.raw < 0
    assert not warned(fit)


def test_a_census_weighs_colonies_by_size(series):
    values = np.exp(YEARS[:, None] * [-0.03, 0.04, 0.04]) * [1e4, 10, 10]
    _, found = fitted(series(values), "census")
    assert found.raw == pytest.approx(np.polyfit(YEARS, np.log(values.sum(1)), 1)[0], abs=1e-5)


def test_one_precise_series_overruling_three_is_warned_of(series):
    values = 100 * np.exp(YEARS[:, None] * [0.02, -0.04, -0.04, -0.04])
    fit, _ = fitted(series(values, np.ones((30, 1)) * [0.02, 0.6, 0.6, 0.6]))
    result = jara.assess(fit, generation_length=9)
    check = diagnose(result, checks="direction")["direction"]
    assert warned(result)
    assert check.verdict == "caution"
    assert check.sentence in [notice.message for notice in result.notices]
    assert check.table["raw"].tolist() == pytest.approx(100 * np.expm1([0.02, -0.04, -0.04, -0.04]))
    assert check.statistics["raw"] < 0 < check.statistics["fitted"]


def test_growth_that_nobody_counted_is_warned_of(series):
    values = np.exp(YEARS[:, None] * [-0.04, 0.15]) * [1000, 100]
    values[6:, 1] = np.nan
    assert warned(fitted(series(values), "census", colonies="independent")[0])
    assert not warned(fitted(series(values), "census")[0])


def test_noise_around_no_trend_is_quiet(series, simulate):
    fits = [fitted(series(simulate(seed, 3, trend=0, sigma=0, error=0.4, gaps=0.5))) for seed in range(30)]
    assert any(found.raw * found.fitted < 0 for _, found in fits)
    assert not any(warned(fit) for fit, _ in fits)
