import numpy as np
import pytest

import jara_core as jara
from jara_core.simulation.estimators import ESTIMATORS, compare_estimators

YEARS = np.arange(1990, 2021)
STEPS = YEARS - 1990
SIMPLE = list(ESTIMATORS)[1:]


def compared(columns, generation_length=5, criterion="A2", **options):
    """With the default generation length the past window is 2005 to 2020. Under A1, no other counts."""
    series = jara.Series(YEARS, tuple(columns), np.column_stack(list(columns.values())))
    result = jara.assess(
        jara.fit(series, draws=200, **options), generation_length=generation_length, criterion=criterion
    )
    return compare_estimators(result).set_index("estimator")


def only(values, years):
    return np.where(np.isin(YEARS, years), values, np.nan)


def test_colonies_counted_in_different_years_are_not_summed_as_if_complete():
    falling, rising = 9000 * 0.95**STEPS, 400 * 1.03**STEPS
    table = compared({"Big": only(falling, YEARS[::2]), "Small": only(rising, YEARS[1::2])}, model="census")
    total = falling + rising
    assert list(table.loc[SIMPLE, "change"]) == pytest.approx([100 * (total[30] / total[15] - 1)] * 4)
    assert list(table.loc[SIMPLE, "category"]) == ["VU"] * 4
    assert table.loc[SIMPLE, ["lower", "upper"]].isna().all(axis=None)


def test_a_change_of_survey_and_units_is_not_a_change_in_abundance():
    truth = 0.97**STEPS
    table = compared({"Old": only(1e4 * truth, YEARS[:22]), "New": only(truth, YEARS[19:])}, model="relative")
    assert list(table.loc[SIMPLE, "change"]) == pytest.approx([100 * (0.97**15 - 1)] * 4)
    assert list(table["observed_share"]) == [1] * 5


def test_indices_share_the_slope_of_a_regression_with_a_level_for_each():
    noisy = np.exp(np.random.default_rng(1).normal(-0.02 * STEPS, 0.3, (2, 31)))
    columns = {"A": only(noisy[0], YEARS[:25]), "B": only(50 * noisy[1], YEARS[12::2])}
    logs = np.log(np.concatenate(list(columns.values())))
    design = np.column_stack([np.tile(STEPS, 2), np.repeat(np.eye(2), 31, axis=0)])
    slope = np.linalg.lstsq(design[~np.isnan(logs)], logs[~np.isnan(logs)])[0][0]
    row = compared(columns, model="relative").loc["regression"]
    assert row["change"] == pytest.approx(100 * np.expm1(15 * slope))
    assert (row["series"], row["observations"]) == (2, 35)


@pytest.mark.parametrize(
    ("average", "function"),
    [("mean", np.mean), ("median", np.median), ("geometric-mean", lambda values: np.prod(values) ** (1 / 4))],
)
def test_mixed_trends_use_the_fits_average(average, function):
    values = np.array([[100], [20], [300], [70]]) * np.array([[0.95], [1.04], [0.9], [1]]) ** STEPS
    fit = jara.fit(jara.Series(YEARS, tuple("ABCD"), values.T), model="mixed", average=average, draws=200)
    result = jara.assess(fit, generation_length=5, convention="r-jara")
    start, end = (function(values[:, year - YEARS[0]]) for year in (result.window.start, result.window.end))
    table = compare_estimators(result).set_index("estimator")
    assert table.loc["regression", "change"] == pytest.approx(100 * (end / start - 1))


def test_two_points_are_the_nearest_pair_and_the_extrapolation_is_stated():
    counts = np.full(31, np.nan)
    counts[[0, 17, 22, 27]] = 500, 200, 900, 100
    row = compared({"Count": counts}, criterion="A1", far_counts="2012=real").loc["two_point"]
    assert row["change"] == pytest.approx(100 * (0.5 ** (15 / 10) - 1))
    assert row["observed_share"] == pytest.approx(10 / 15)
    assert "2007 to 2017" in row["basis"] and "extrapolated over 33%" in row["basis"]


def test_an_old_decline_reaches_only_the_estimators_that_use_old_years():
    table = compared({"Count": 1000 * 0.9 ** np.minimum(STEPS, 15)})
    assert list(table.loc[["regression_window", "two_point"], "change"]) == pytest.approx([0, 0], abs=1e-9)
    assert (table.loc[["regression", "first_last"], "change"] < -50).all()


def test_a_colony_that_is_left_out_is_named_with_its_weight():
    columns = {"Counted": np.full(31, 100.0), "Forgotten": only(300.0, YEARS[:12])}
    table = compared(
        columns,
        criterion="A1",
        model="census",
        process_error=0.001,
        fixed_error=0.001,
        variance_groups="none",
    )
    assert list(table["series"]) == [2, 2, 1, 1, 2]
    assert "Forgotten" in table.loc["two_point", "basis"]
    assert "75% of the total" in table.loc["two_point", "basis"]
    assert table.loc["regression", "observed_share"] == pytest.approx(0.25)


def test_an_estimator_without_data_gives_a_reason_and_no_number():
    row = compared({"Count": only(1000 * 0.98**STEPS, [*YEARS[:10], 2020])}).loc["regression_window"]
    assert row[["change", "category"]].isna().all()
    assert row["basis"].startswith("No estimate")


def test_exclusions_and_zeros_are_treated_as_in_the_fit():
    counts = np.r_[np.full(29, 100.0), 0, 5000]
    row = compared({"Count": counts}, end_year=2019, zeros=10, far_counts="2019=real").loc["two_point"]
    assert (row["start"], row["end"], row["change"]) == (2004, 2019, pytest.approx(-90))
    assert "stand-in for zero, in 1 of its 2" in row["basis"]


def test_a_regression_through_zeros_is_a_poisson_regression():
    counts = np.random.default_rng(1).poisson(6 * 0.93**STEPS).astype(float)
    assert (counts == 0).any()
    design, line = np.column_stack([np.ones(31), STEPS]), np.array([1.0, 0])
    for _ in range(30):
        mean = np.exp(design @ line)
        line += np.linalg.solve(design.T @ (mean[:, None] * design), design.T @ (counts - mean))
    row = compared({"Count": counts}, criterion="A1").loc["regression"]
    assert row["change"] == pytest.approx(100 * np.expm1(15 * line[1]))
    assert "Poisson regression" in row["basis"]


def test_two_points_add_a_lost_and_a_new_colony_as_they_were_counted():
    columns = {"Main": np.full(31, 1000), "Lost": 600.0 * (YEARS < 2012), "New": 100.0 * (YEARS > 2010)}
    row = compared(columns, criterion="A1", model="census").loc["two_point"]
    assert row["change"] == pytest.approx(100 * (1100 / 1600 - 1))
    assert "Lost and New" in row["basis"]


def test_no_change_is_measured_from_a_zero():
    row = compared({"Count": 100.0 * (abs(YEARS - 2005) > 3)}, criterion="A1").loc["two_point"]
    assert np.isnan(row["change"]) and row["basis"].startswith("No estimate: zeros in Count")


def test_draws_without_observations_are_refused():
    fit = jara.fit(jara.Series(YEARS, ("Count",), 0.98 ** STEPS[:, None]), draws=200)
    for wrong in (fit, jara.assess(fit.trajectories, generation_length=5)):
        with pytest.raises(jara.JaraError, match="need the observations"):
            compare_estimators(wrong)


def test_the_window_is_the_one_that_decides_the_listing():
    """Ten years of a 2% decline, to 8,000: only C1 is met."""
    counts = np.r_[np.full(20, 1e4), 1e4 * 0.98 ** np.arange(11)]
    fit = jara.fit(jara.Series(YEARS, ("Count",), counts[:, None]), fixed_error=0.01, draws=200)
    result = jara.assess(fit, generation_length=2, present_size=8000)
    table = compare_estimators(result).set_index("estimator")
    assert (result.listing.code, set(table["start"])) == ("VU C1", {result.listing.window.start})
    assert table.loc["jara", "change"] == result.change.median
    assert table.loc[["two_point", "first_last"], "category"].tolist() == ["VU", ""]
