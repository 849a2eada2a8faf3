"""The tables behind the figures, against values worked out another way."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import jara_core as jara
from jara_core.present.charts.figures import figure
from jara_core.present.summaries import boxes, density, loess


def test_loess_is_a_tricube_weighted_quadratic_through_the_nearest_three_quarters():
    rng = np.random.default_rng(2)
    x = rng.uniform(0, 10, 40)
    y = np.sin(x) + rng.normal(0, 0.2, 40)
    for centre in (0.0, 4.0, 9.5):
        distances = np.abs(x - centre)
        weights = np.clip(1 - (distances / sorted(distances)[29]) ** 3, 0, None) ** 3
        expected = np.polyval(np.polyfit(x, y, 2, w=np.sqrt(weights)), centre)
        assert loess(x, y, np.array([centre])) == pytest.approx([expected])


def test_loess_copes_when_most_points_share_one_year():
    x = np.array([1.0] * 9 + [2, 3])
    assert loess(x, np.arange(11.0), np.array([1.0])) == pytest.approx([4])


def test_whiskers_stop_short_of_an_outlier():
    table = pd.DataFrame({"group": "a", "value": [1, 2, 3, 4, 5, 6, 7, 8, 50]})
    assert boxes(table, "group", "value").iloc[0].tolist() == ["a", 9, 1, 3, 5, 7, 8]


def test_density_matches_scipy_and_leaves_out_what_is_beyond_the_limits():
    draws = np.random.default_rng(1).normal(size=4000)
    points, heights = density(draws, -1, 5)
    assert heights == pytest.approx(stats.gaussian_kde(draws, 0.9 * 4000**-0.2)(points), abs=0.003)
    assert np.trapezoid(heights, points) == pytest.approx(stats.norm.sf(-1), abs=0.015)


def test_data_keep_zeros_and_take_log_normal_limits():
    values, se = [[100.0], [np.nan], [0.0], [50.0]], [[0.2], [np.nan], [0.1], [np.nan]]
    table = figure("data", jara.Series(np.arange(2000, 2004), ("A",), values, se)).table
    assert table[["year", "value"]].to_numpy().tolist() == [[2000, 100], [2002, 0], [2003, 50]]
    assert table.loc[0, ["lower", "upper"]].tolist() == pytest.approx(
        stats.lognorm(0.2, scale=100).interval(0.95)
    )
    assert table.loc[2, ["lower", "upper"]].isna().all()


def test_fits_hold_the_quantiles_of_the_state_and_of_its_normal_mixture(indices):
    fit = indices.fit
    last = figure("fits", indices).table.query("series == 'South'").iloc[-1]
    means = fit.posterior.log_abundance[-1, 0] + fit.posterior.log_q[1]
    spreads = np.sqrt(fit.series.se[-1, 1] ** 2 + 0.01**2 + fit.posterior.variances.tau[0] ** 2)
    assert last[["lower", "median", "upper"]].tolist() == pytest.approx(
        np.percentile(np.exp(means), [2.5, 50, 97.5])
    )
    for name, share in (("predictive_lower", 0.025), ("predictive_upper", 0.975)):
        exact = optimize.brentq(lambda x, p: stats.norm.cdf(x, means, spreads).mean() - p, -9, 20, (share,))
        assert np.log(last[name]) == pytest.approx(exact, abs=0.025)
    assert last["observed"] == fit.series.values[-1, 1]


def test_the_common_trend_is_blind_to_the_units_of_a_later_series(simulated_series):
    series = simulated_series(["A", "B"])
    values = series.values.copy()
    values[0, 1] = np.nan
    plain, scaled = (
        figure(
            "trend", jara.fit(jara.Series(series.years, series.names, table), model="relative", draws=500)
        ).table
        for table in (values, values * [1, 1000])
    )
    pd.testing.assert_frame_equal(plain, scaled, rtol=1e-6)
    assert plain["observed"].count() == np.isfinite(values).sum()
    assert 0.9 <= plain.dropna().eval("predictive_lower < observed < predictive_upper").mean() <= 1


def test_the_trajectory_is_the_corrected_sum_and_tells_projected_years_apart(colonies):
    table = figure("trajectory", colonies.but(project_to=2020)).table.set_index("year")
    logs = colonies.fit.posterior.log_abundance[5]
    total = np.exp(logs).sum(0)
    # These colonies are linked, so the median of their total is the sum of their geometric means.
    total *= stats.gmean(np.exp(logs), axis=1).sum() / np.median(total)
    assert table.loc[2000, ["lower", "median", "upper"]].tolist() == pytest.approx(
        np.percentile(total, [2.5, 50, 97.5])
    )
    assert table.loc[[2018, 2019], "period"].tolist() == ["fitted", "projected"]
    assert table.index[table["in_window"]].tolist() == list(
        range(colonies.window.start, colonies.window.end + 1)
    )


@pytest.mark.parametrize(
    ("name", "convert"), [("rates", lambda r: 100 * np.expm1(r)), ("log-rates", lambda r: r)]
)
def test_each_rate_density_is_centred_on_its_own_span(indices, name, convert):
    logs, table = indices.fit.posterior.log_abundance[:, 0], figure(name, indices).table
    assert table["span"].nunique() == 4
    for (start, end), rows in table.groupby(["start", "end"]):
        draws = convert((logs[end - 1995] - logs[start - 1995]) / (end - start))
        mean = np.trapezoid(rows["rate"] * rows["density"], rows["rate"])
        assert mean == pytest.approx(draws.mean(), abs=0.05 * draws.std())


@pytest.mark.parametrize(
    ("median", "spread"),
    [(0.5, 0.3), (8.6, 0.07), (1e-7, 1), (0.02, 2.5), (0.49, 0.001), (1.5, 8), (1, 0), (1e9, 3)],
    ids=["usual", "eightfold", "piled", "skewed", "narrow", "huge tails", "constant", "explosive"],
)
def test_the_area_in_each_band_is_its_probability(ending_in, median, spread):
    ratios = median * np.exp(spread * stats.norm.ppf((np.arange(4000) + 0.5) / 4000))
    table = figure("status", ending_in(ratios, criterion="A1")).table
    edges = [0, 0.1, 0.3, 0.5, 0.6, 1 + table["change"].max() / 100]
    areas = [
        np.trapezoid(rows["density"], rows["position"]) for _, rows in table.groupby("category", sort=False)
    ]
    assert areas == pytest.approx(np.histogram(ratios, edges)[0] / 4000, abs=0.02)
    assert table["change"].min() == -100
    assert edges[-1] > median


def test_residuals_have_boxes_only_where_a_year_has_enough(colonies):
    table = figure("residuals", colonies).table
    logs = np.log(colonies.fit.series.values[0]) - np.median(colonies.fit.posterior.log_abundance[0], axis=1)
    first = table[table["year"] == 1995]
    assert first["residual"].tolist() == pytest.approx(logs)
    assert first["box_median"].iloc[0] == pytest.approx(np.median(logs))
    assert (table["box_median"].notna() == (table["count"] == 3)).all()


def test_replicated_discrepancies_follow_the_chi_squared_distribution(indices):
    table = figure("predictive", indices).table.query("data == 'replicated'")
    for name, share in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        expected = stats.chi2.ppf(share, table["observations"]) / table["observations"]
        assert table[name].tolist() == pytest.approx(expected.tolist(), rel=0.06)


def test_the_state_follows_the_reference_years(indices):
    table = figure("state", indices, reference_years=(2000, 2001)).table.query("not projected")
    totals = np.exp(indices.fit.posterior.log_abundance[:, 0])
    logs = np.log(table["ratio"])
    expected = np.log(totals[-1] / totals[5:7].mean(0)).mean()
    assert np.trapezoid(logs * table["density"], logs) == pytest.approx(expected, abs=0.01)


def test_a_kept_table_is_no_figures_own_and_goes_with_its_fit(simulated_series):
    fit = jara.fit(simulated_series(["A", "B"]), model="census", draws=200)
    first = figure("fits", fit).table
    as_made = first.copy()
    first.loc[:, "median"] = 0.0
    assert figure("log-fits", fit).table.equals(as_made)
    narrow = figure("fits", jara.assess(fit, generation_length=3, level=0.5)).table
    assert (narrow["lower"] > as_made["lower"]).all() and (narrow["upper"] < as_made["upper"]).all()
    held = weakref.ref(fit)
    del fit
    gc.collect()
    assert held() is None
