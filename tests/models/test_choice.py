"""The default model follows from the data, and gives the right category where the published one does not."""

from pathlib import Path

import numpy as np
import pytest

import jara_core as jara
from jara_core.models.choice import PUBLISHED
from jara_core.models.leaps import sudden

CASES, YEAR, NAN = Path(__file__).parent / "cases", np.arange(31), np.nan
LEVEL = np.resize([1000.0, 1030, 970, 1020, 980], 31)
# A fall of 60% over the 30 years.
FALLING = np.round(2 * LEVEL * 0.4 ** (YEAR / 30))


def table(*columns, **rest):
    values = np.array(columns, dtype=float).T
    return jara.Series(1990 + np.arange(len(values)), tuple("ABCDEF"[: len(columns)]), values, **rest)


def census(*columns, **settings):
    return jara.fit(table(*columns), model="census", draws=2000, **settings)


def listed(fit, **settings):
    return jara.assess(fit, generation_length=10, **settings)


def past_change(fit):
    return listed(fit).reductions["A2"].change.median


def codes(result):
    return {notice.code for notice in result.notices}


def but(values, row, value):
    return np.where(np.isin(YEAR, row), value, values)


@pytest.mark.parametrize(
    ("columns", "model", "expected", "why"),
    [
        ([LEVEL], None, (False, "normal", None), "published one, because there are no zeros"),
        ([LEVEL, LEVEL], "census", (False, "normal", None), "published one"),
        ([LEVEL, but(LEVEL, 5, NAN)], "census", (True, "normal", None), "because the census has gaps"),
        ([LEVEL, but(LEVEL, 5, NAN)], "relative", (False, "normal", None), "published one"),
        ([LEVEL, but(LEVEL, 5, NAN)], "mixed", (False, "normal", None), "published one"),
        ([LEVEL // 100], None, (False, "negative-binomial", None), "some counts are small"),
        ([LEVEL / 99], None, (False, "normal", None), "published one"),
        ([LEVEL, LEVEL // 100], "census", (False, "normal", None), "published one"),
        (
            [LEVEL, but(LEVEL // 300, 5, 0)],
            "census",
            (False, "negative-binomial", "counted"),
            "counts are zero",
        ),
        (
            [LEVEL, but(LEVEL // 300, 5, 0.1)],
            "census",
            (False, "negative-binomial", "counted"),
            "counts are zero",
        ),
        ([but(LEVEL / 99, 5, 0)], None, (False, "normal", "undetected"), "too small to detect"),
    ],
)
def test_the_model_follows_from_the_data(columns, model, expected, why):
    fit = jara.fit(table(*columns), model=model, draws=100)
    assert fit.specification.choice[:3] == expected
    assert why in fit.sentence and fit.to_dict()["sentence"] == fit.sentence


def test_a_whole_number_with_a_standard_error_is_an_estimate_and_no_count():
    series = table(but(LEVEL, 5, 0), se=np.full((31, 1), 0.3))
    assert jara.fit(series, draws=100).specification.choice[:3] == (False, "normal", "undetected")


def test_a_named_model_is_used_and_set_beside_the_default():
    fit = census(LEVEL, but(but(LEVEL // 300, 5, 0), 9, NAN), **PUBLISHED)
    assert fit.specification.choice[:3] == (False, "normal", "small") and "zeros-replaced" in codes(fit)
    assert "the model is the published one" in fit.sentence
    assert "today's default links the colonies and fits whole counts" in fit.sentence


def test_r_jara_takes_the_published_model_whatever_was_fitted_by_default():
    columns = FALLING, but(but(LEVEL // 300, 5, 0), 9, NAN)
    default = listed(census(*columns))
    published = listed(census(*columns, **PUBLISHED), convention="r-jara")
    for result in (listed(default.fit, convention="r-jara"), default.but(convention="r-jara")):
        np.testing.assert_array_equal(result.change.draws, published.change.draws)
    np.testing.assert_array_equal(result.but(convention="iucn").change.draws, default.change.draws)
    assert not np.array_equal(default.fit.trajectories.log_total, published.fit.trajectories.log_total)


# --- Censuses with gaps.


@pytest.mark.parametrize(("case", "change"), [("lapsed-islet", -60), ("late-main-colony", -65)])
def test_an_uncounted_colony_follows_the_counted_one(case, change):
    result = listed(jara.fit(jara.read_series(CASES / f"{case}.csv"), model="census"))
    assert result.category == "EN" and result.change.median == pytest.approx(change, abs=4)


@pytest.mark.parametrize(
    ("years", "growth", "islets"), [(3, 0.5, 1), (8, 0.3, 1), (12, 0.25, 1), (7, 0.25, 3)]
)
def test_a_small_sites_trend_cannot_run_away_with_the_total(years, growth, islets):
    islet = np.where(years > YEAR, np.round(5 * np.exp(growth * YEAR)), NAN)
    result = listed(census(FALLING, *(islet + extra for extra in range(islets))))
    assert result.category == "EN" and result.reductions["A2"].change.upper < -35


def test_a_main_colony_that_is_no_longer_counted_does_not_seem_to_fall():
    rng = np.random.default_rng(1)
    noisy = np.round(1000 * np.exp(np.array([0.3, -0.3] * 16)[:31] + rng.normal(0, 0.05, 31)))
    fit = census(LEVEL / 10 + 0.5, np.where(YEAR < 11, 10 * noisy, NAN), process_error=0.2)
    total, parts = fit.trajectories.log_total[-1], fit.trajectories.log_abundance[-1]
    assert parts[1].var() > 0.4
    assert np.median(total) == pytest.approx(np.log(np.exp(np.median(parts, axis=1)).sum()), abs=0.12)


def test_a_site_with_one_count_or_only_zeros_needs_no_flag():
    fit = census(FALLING, but(np.full(31, NAN), 15, 40), np.where(YEAR % 3, NAN, 0))
    assert {"trend-borrowed", "series-empty"} <= codes(fit)
    assert past_change(fit) == pytest.approx(-60, abs=3)
    assert list(jara.break_down(listed(fit), {"Rocks": ["B", "C"]}).parts) == ["Rocks", "All others"]


# --- Zeros.


@pytest.mark.parametrize("unit", [1, 1 / 997], ids=["counts", "index"])
@pytest.mark.parametrize("counted", [YEAR >= 0, YEAR < 20, YEAR % 8 == 0], ids=["yearly", "lapsed", "seldom"])
def test_a_lost_colony_counts_for_nothing_and_leaves_the_others_as_they_were(unit, counted):
    lost = np.where(counted, 3 * LEVEL * (YEAR < 18), NAN)
    fit = census(lost * unit, 2 * LEVEL * unit)
    total = fit.trajectories.log_total
    assert np.exp(np.median(total[-1] - total[0])) == pytest.approx(0.4, abs=0.03)
    assert np.median(fit.posterior.variances.sigma) < 0.1


def test_no_size_is_invented_for_a_run_of_zeros():
    fit = jara.fit(jara.read_series(CASES / "wiped-out.csv"), model="census")
    sizes = np.exp(np.median(fit.trajectories.log_total, axis=1))
    assert sizes[:20] == pytest.approx(8000, rel=0.06) and sizes[20:].max() < 0.3


def test_zeros_in_an_index_give_the_same_answer_in_any_units():
    index = but(FALLING / 2001, [24, 27], 0)
    changes = [past_change(jara.fit(table(index * unit))) for unit in (1, 1e-6, 1234.5)]
    assert changes == pytest.approx([changes[0]] * 3, abs=1.5) and changes[0] < -60


def test_an_index_that_fades_has_shown_its_limit_of_detection():
    index = 0.9**YEAR
    fit = jara.fit(table(index * (index > 0.09)))
    total = fit.trajectories.log_total
    assert fit.specification.values[-1, 0] == index[22]
    assert np.median(total[-1] - total[0]) == pytest.approx(np.log(index[-1]), abs=0.3)


def test_an_uncounted_islets_own_change_is_that_of_its_fit():
    result = listed(jara.fit(jara.read_series(CASES / "lapsed-islet.csv"), model="census"))
    islet = result.fit.posterior.log_abundance[:, 1]
    change = np.log1p(jara.break_down(result).parts["Islet"].change.median / 100)
    assert change == pytest.approx(np.median(islet[-1] - islet[0]), abs=0.35)


@pytest.mark.parametrize("counts", [[9, NAN, 0, 0], [500, 0, 0, 0, 0, 0]])
def test_one_count_and_then_only_zeros_is_a_fall(counts):
    total = jara.fit(table(counts)).trajectories.log_total
    assert np.median(total[-1] - total[0]) < np.log(0.1)


def test_a_population_that_arrived_is_measured_from_its_arrival():
    result = listed(jara.fit(table(LEVEL * (YEAR > 16))))
    assert result.fit.specification.years[0] == 2007 and "founded" in codes(result)
    assert result.category == "LC" and abs(result.change.median) < 10


def test_a_decline_is_not_carried_back_into_the_years_before_an_arrival():
    falling = np.round(2000 * 0.3 ** ((YEAR - 21) / 9)) * (YEAR > 20)
    assert past_change(jara.fit(table(falling))) == pytest.approx(-70, abs=4)


def test_a_rise_from_a_run_of_zeros_has_no_percentage():
    result = jara.assess(jara.fit(table(LEVEL * ((YEAR < 12) | (YEAR > 20)))), generation_length=4)
    assert "There were none in 2008, so the change to 2020 has no percentage." in result.sentence
    assert result.category == "LC" and any("2020): it starts with none" in step for step in result.steps)


def test_a_gappy_census_is_absent_only_once_every_site_was_found_empty():
    seldom = np.where(YEAR < 10, LEVEL, np.where(YEAR > 24, 0, NAN))
    assert listed(census(LEVEL * (YEAR < 12), seldom)).evaluation.none_since == 2015


@pytest.mark.parametrize(
    ("counts", "leaps", "stray"),
    [
        ([800] * 10 + [0] * 3, [9], []),
        ([800] * 3 + [0], [2], []),
        ([800] * 10 + [NAN, 0, 0], [9, 10], []),
        ([800] * 10 + [0, 0] + [800] * 10, [9, 11], []),
        ([800] * 10 + [70, 80], [9], []),
        ([800] * 10 + [0] + [800] * 10, [], [10]),
        ([800] * 10 + [70] + [800] * 10, [], [10]),
        ([800, 800, 0] * 3, [], [2, 5, 8]),
        ([800] * 5 + [NAN] * 20 + [100], [], []),
        ([800, 80] * 6, [], []),
        ([3] * 10 + [0] * 5, [], []),
    ],
)
def test_only_a_step_far_beyond_the_usual_ones_is_sudden(counts, leaps, stray):
    found = sudden(np.array(counts, dtype=float), np.ones(len(counts)), None)
    assert [np.flatnonzero(own).tolist() for own in found] == [leaps, stray]


@pytest.mark.parametrize(("last", "zero", "change"), [([12, 9], [], -99), ([100, 95], [13], -90)])
def test_a_crash_among_counts_is_not_taken_for_noise(last, zero, change):
    fit = jara.fit(table(but(np.append(LEVEL[:-2], last), zero, 0)))
    assert fit.specification.likelihood == "negative-binomial"
    assert listed(fit).category == "CR" and past_change(fit) == pytest.approx(change, abs=2)


@pytest.mark.parametrize("unit", [1, 1 / 997], ids=["counts", "index"])
@pytest.mark.parametrize("zeros", [[0], [4, 11, 19, 27]])
def test_a_stray_zero_among_large_counts_does_not_move_the_trend(unit, zeros):
    fit = jara.fit(table(but(FALLING, zeros, 0) * unit))
    assert "stray-counts" in codes(fit) and past_change(fit) == pytest.approx(-60, abs=3)


@pytest.mark.parametrize(
    ("columns", "since"),
    [
        ([np.where(YEAR < 6, LEVEL, but(np.full(31, NAN), [10, 30], 0))], 2000),
        ([LEVEL * (YEAR < 8), np.where(YEAR < 5, 12, NAN)], 1998),
        ([but(LEVEL * (YEAR < 8), 28, 1)], 2019),
    ],
    ids=["two visits", "a lapsed islet", "one straggler"],
)
def test_a_vanished_population_is_critically_endangered_however_it_was_counted(columns, since):
    result = jara.assess(census(*columns), generation_length=4)
    assert (result.category, result.evaluation.none_since) == ("CR", since)


def test_zeros_after_hardly_any_effort_are_no_loss():
    """A quarter of an animal was to be expected in all five years together."""
    hours = np.where(YEAR < 26, 500.0, 1.0)
    effort = hours / hours.mean()
    assert listed(jara.fit(table(25 * (YEAR < 26) / effort, effort=effort[:, None]))).category == "LC"


def test_a_weak_index_at_zero_is_no_crash_in_the_year_that_the_strong_one_is_missing():
    fit = jara.fit(table(but(LEVEL, 30, NAN), 8 * (YEAR < 26)), model="relative")
    assert not fit.specification.leaps.any() and past_change(fit) > -50


def test_a_main_colony_with_one_count_does_not_follow_islets():
    islet = np.round(60 * (4 / 60) ** (YEAR / 30))
    result = listed(census(but(np.full(31, NAN), 25, 9000), islet, islet // 2 + 1))
    assert result.category in ("LC", "NT") and result.reductions["A2"].change.lower < -50


def test_a_record_of_nothing_but_zeros_is_refused():
    with pytest.raises(jara.JaraError, match="every value is zero"):
        jara.fit(table(0 * LEVEL))


# --- Effort and standard errors.


def test_small_counts_are_fitted_with_their_effort():
    """Ten are seen each year, but the hours grow threefold, so the population falls by two thirds."""
    effort = 3 ** (YEAR / 30) / np.mean(3 ** (YEAR / 30))
    fit = jara.fit(table(10 / effort, effort=effort[:, None]))
    assert fit.specification.likelihood == "negative-binomial"
    assert past_change(fit) == pytest.approx(100 * (3 ** (-29 / 30) - 1), abs=3)


def test_a_value_without_its_standard_error_is_not_the_most_precise():
    se = but(np.resize([0.2, 0.4], 31), 30, NAN)[:, None]
    fit = jara.fit(table(but(LEVEL, 30, 600), se=se))
    assert fit.specification.known_variance[-1, 0] == pytest.approx(0.4**2 + 0.01**2)
    assert past_change(fit) > -20 > listed(fit, convention="r-jara").change.median


def test_r_jara_keeps_the_years_that_the_default_leaves_out():
    fit = jara.fit(table(np.where(YEAR > 9, LEVEL, 0.1)), draws=400)
    assert fit.specification.years[0] == 2000
    assert listed(fit, convention="r-jara").fit.specification.years[0] == 1990
