"""The checks test what a listing assumes beyond its counts. All counts are simulated, and nearly exact."""

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell

YEARS = np.arange(41)
REASON = {"assessor_reason": "Known from the field"}


@pytest.fixture(scope="module")
def fitted(make_series):
    return lambda *counts, **options: jara.fit(
        make_series(1980, **{f"site {number}": own for number, own in enumerate(counts)}),
        **{"draws": 400, "fixed_error": 0.01} | options,
    )


@pytest.fixture(scope="module")
def depleted(fitted):
    """Two colonies that fell by 90% in ten years, and have been level for thirty."""
    counts = 1e5 * 0.1 ** (np.minimum(YEARS, 10) / 10)
    return fitted(counts, counts / 2, model="census")


@pytest.fixture(scope="module")
def short(fitted):
    """3% a year lower, which is 24% in the years counted and 60% in thirty."""
    return fitted(1e5 * 0.97 ** YEARS[:10])


@pytest.fixture(scope="module")
def cycling(fitted):
    """No trend. Its cycle of seven years has a peak in 2010 and ends at a trough."""
    return fitted(1e5 * np.exp(0.7 * np.cos(2 * np.pi * (YEARS - 30) / 7)))


def rows(result, vary):
    table = jara.sensitivity(result, vary=vary).table
    assert table["assessed"].all()
    return table[table["choice"] != "published"].set_index("value")


def test_the_word_that_a_decline_continues_carries_an_old_one(depleted):
    table = rows(jara.assess(depleted, generation_length=5), "continuing_decline")
    assert table["listing_category"].to_dict() == {"": "LC", "yes": "EN"}
    # The best observed window that meets EN holds some counted years, which are level. Every other takes the mean rate.
    ahead = table["end"]["yes"] - 2020
    assert table["median"].tolist() == pytest.approx([0, 100 * (0.1 ** (ahead / 40) - 1)], abs=1)


def test_the_word_that_it_has_ended_leaves_what_was_counted(short):
    result = jara.assess(short, generation_length=10)
    table = rows(result, "continuing_decline")
    assert table["listing_category"].to_dict() == {"": "EN", "no": "NT"}
    assert table["median"].tolist() == pytest.approx(100 * (0.97 ** np.array([30, 9]) - 1), abs=1.5)
    assert [(own.value, own.code) for own in result.listing.choices] == [("no", table["listing"]["no"])]


def test_a_word_that_was_given_is_reversed_and_withdrawn(short):
    result = jara.assess(short, generation_length=10, continuing_decline="no", **REASON)
    categories = rows(result, "continuing_decline")["listing_category"]
    assert categories.to_dict() == {"": "NT", "yes": "EN", "default": "EN"}


def test_fluctuation_is_varied_only_where_it_is_in_question(cycling, short):
    result = jara.assess(cycling, generation_length=3, window_ends="single-year")
    table = rows(result, "fluctuation")
    assert table["listing_category"][["", "no"]].tolist() == ["LC", "EN"]
    ends = 0.7 * np.cos(2 * np.pi * np.array([0, 10]) / 7)
    assert table["median"][["", "no"]].tolist() == pytest.approx(
        [0, 100 * np.expm1(ends[1] - ends[0])], abs=3
    )
    stated = rows(result.but(fluctuation="yes", **REASON), "fluctuation,convention")
    assert stated.index.tolist() == ["", "no", "default", "r-jara"]
    with pytest.raises(jara.JaraError, match="applies here"):
        jara.sensitivity(jara.assess(short, generation_length=10), vary="fluctuation")


def test_what_cannot_move_a_listing_is_not_counted_as_tried(depleted):
    result = jara.assess(depleted.trajectories, generation_length=5)
    tried = set(jara.sensitivity(result).table["choice"])
    assert tried == {"none", "continuing_decline", "projection_rate", "convention"}
    with pytest.raises(jara.JaraError) as refusal:
        jara.sensitivity(result, vary="projection")
    assert "--projection is not varied, because it never moves the listing" in spell(refusal.value, as_flag)
    assert "Choose among continuing_decline" in str(refusal.value)
    assert "is not varied" in jara.sensitivity(result, vary="projection,convention").finding
    published = jara.sensitivity(result.but(convention="r-jara")).table
    assert published["value"].tolist() == ["", "stochastic", "last-generation", "iucn"]


def test_a_scan_says_at_which_lengths_a_decline_is_carried(fitted):
    """The last generation of three years lies in the fall, and one of thirty mostly in the rise before it."""
    fit = fitted(1e5 * 1.05 ** np.minimum(YEARS, 34) * 0.93 ** np.maximum(YEARS - 34, 0))
    result = jara.assess(fit, generation_length=3, projection_rate="last-generation")
    scan = jara.scan_generations(result, lengths=30)
    assert scan.table["carried"].tolist() == [True, False]
    assert "carried beyond the data only at 3 years" in scan.finding


def hindcast(fit, **rules):
    return jara.diagnose(jara.assess(fit, generation_length=5, **rules), checks="hindcast")["hindcast"]


def test_a_hindcast_carries_a_clear_decline_and_no_rise(fitted):
    for rate, carried in ((0.96, True), (1.01, False)):
        table = hindcast(fitted(1e5 * rate**YEARS)).table
        assert table[["origin", "projection", "carried"]].to_numpy().tolist() == [
            [origin, "default", carried] for origin in (1990, 2000, 2010)
        ]
        truth = 100 * (rate ** np.array([30, 20, 10]) - 1)
        assert table["followed"].tolist() == pytest.approx(truth, abs=1)
        assert table["median"].tolist() == pytest.approx(truth * carried, abs=1)


def test_a_hindcast_has_the_interval_that_an_assessor_then_had(depleted):
    found = hindcast(depleted)
    then = jara.assess(depleted, generation_length=5).but(end_year=2010).change_between(2010, 2020)
    assert found.table.iloc[-1][["median", "lower", "upper"]].to_dict() == pytest.approx(then.to_dict())
    band = found.trajectories.query("origin == 2010 and projection == 'default'").iloc[-1]
    assert band["year"] == 2020
    assert band[["lower", "upper"]].tolist() == pytest.approx(
        150 * (100 + np.array([then.lower, then.upper])), rel=0.03
    )


def test_a_hindcast_takes_no_word_that_is_for_today_and_shows_a_chosen_projection_beside_it(fitted):
    fit = fitted(1e5 * 0.96**YEARS)
    found = hindcast(fit, continuing_decline="no", projection="calibrated", **REASON)
    assert found.table["projection"].tolist() == ["default", "calibrated"] * 3
    assert found.table["median"][::2].tolist() == hindcast(fit).table["median"].tolist()
    assert "judged by the counts alone" in found.finding


def test_a_regular_cycle_is_no_surprise_to_the_hindcast(cycling):
    found = hindcast(cycling)
    assert found.verdict == "info" and found.table["held"].all()


def test_the_estimators_say_where_the_listing_leaves_the_fitted_line(cycling, fitted):
    table = jara.compare_estimators(jara.assess(cycling, generation_length=3)).set_index("estimator")
    assert table.loc[["jara", "regression"], "change"].tolist() == pytest.approx([0, 0], abs=5)
    assert table.loc["two_point", "change"] < -70
    assert "along its trend" in table.loc["jara", "basis"]
    table = jara.compare_estimators(jara.assess(fitted(1e5 * 1.03 ** YEARS[:10]), generation_length=10))
    assert table["change"][:2].tolist() == pytest.approx(100 * (1.03 ** np.array([9, 30]) - 1), abs=2)
    assert "The years before 1980 are taken as level." in table["basis"][0]
