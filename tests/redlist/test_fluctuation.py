"""Populations that fluctuate. Every series here is made up or simulated."""

from pathlib import Path

import numpy as np
import pytest

import jara_core as jara

CASES = Path(__file__).parent / "cases"
WHY = {"assessor_reason": "It follows the lemmings."}
YEARS = np.arange(45)
# It ends in a trough, ten years after a peak.
CYCLE = -np.cos(2 * np.pi * (YEARS - 44) / 6.7)
NOISE = 0.1 * np.random.default_rng(4).standard_normal(45)


@pytest.fixture(scope="module")
def assessed(make_series):
    def make(logs, length=3, **options):
        fit = jara.fit(make_series(1980, n=50_000 * np.exp(logs + NOISE[: len(logs)])), model="census")
        return jara.assess(fit, generation_length=length, **options)

    return make


def test_regular_cycles_are_no_reduction():
    result = jara.assess(jara.fit(jara.read_series(CASES / "cycle.csv")), generation_length=2)
    assert result.listing.headline == "LC" and abs(result.change.median) < 3
    assert "fluctuates, so the change is taken along its trend" in result.sentence
    assert result.evaluation.trend.continuing_decline != "yes"
    assert [(own.setting, own.value, own.code[:2]) for own in result.listing.choices] == [
        ("fluctuation", "no", "EN")
    ]
    assert result.but(fluctuation="no", **WHY).category == "EN"


def test_a_perfect_cycle_is_found_too(known):
    result = jara.assess(known(1000 * np.exp(np.cos(np.pi * np.arange(45) / 4))), generation_length=4)
    assert result.category == "LC" and abs(result.change.median) < 1


def test_the_size_is_that_at_a_low_point():
    fit = jara.fit(jara.read_series(CASES / "boom-bust.csv"), model="census")
    result = jara.assess(fit, generation_length=2, mature_factor=1)
    # The troughs hold 105 to 112, and the years beside them about 175.
    assert result.listing.code == "EN D" and 105 < np.median(result.evaluation.size) < 175
    assert "At a low point" in result.sentence
    assert result.but(mature_factor=None, present_size=3000).category == "LC"


@pytest.mark.parametrize(("rate", "category"), [(0, "LC"), (-0.05, "VU"), (-0.1, "EN"), (0.05, "LC")])
def test_the_change_is_that_of_the_trend(assessed, rate, category):
    result = assessed(CYCLE + rate * YEARS)
    assert result.category == category
    assert np.log1p(result.reductions["A2"].change.median / 100) == pytest.approx(10 * rate, abs=0.06)


@pytest.mark.parametrize("sign", [1, -1], ids=["in a trough", "at a peak"])
def test_a_new_fall_is_seen_in_any_phase(assessed, sign):
    result = assessed(sign * CYCLE - 0.12 * np.maximum(YEARS - 33, 0))
    assert result.category == "EN"
    assert result.reductions["A2"].change.median == pytest.approx(100 * np.expm1(-1.2), abs=7)


def test_a_crash_below_every_earlier_trough_is_no_fluctuation(assessed):
    assert assessed(CYCLE - 3 * (YEARS == 44), far_counts="2024=real").category == "CR"


@pytest.mark.parametrize(
    "fall", [np.minimum(YEARS, 12) / 6, np.clip(YEARS - 18, 0, 4) / 2], ids=["early", "midway"]
)
def test_an_old_fall_does_not_tilt_the_trend(assessed, fall):
    assert assessed(CYCLE - fall).category == "LC"


def test_where_the_counts_cannot_tell_the_fall_is_listed_and_the_choice_offered(assessed):
    result = assessed(-0.7 * np.cos(2 * np.pi * np.arange(13) / 12), continuing_decline="no", **WHY)
    assert result.category == "EN" and not result.evaluation.population.fluctuates
    (choice,) = result.listing.choices
    assert (choice.setting, choice.value) == ("fluctuation", "yes")
    assert result.but(fluctuation="yes").listing.code == choice.code == "LC"


def test_the_wolves_of_isle_royale_collapsed(shared):
    """Their counts had swung for fifty years. From 2012 they were lower than ever, and they fell to two."""
    fit = jara.fit(jara.read_series(shared / "data/field/isle_royale.csv", columns="wolves"))
    for options in ({"assessment_year": 2014}, {"assessment_year": 2017}):
        assert jara.assess(fit, generation_length=4, **options).category in ("EN", "CR")
    by_year = jara.assess(fit, generation_length=4).by_year.set_index("year")["category"]
    assert set(by_year.loc[2014:2018]) <= {"EN", "CR"} and by_year[2005] == "LC"


def test_no_phase_of_a_long_and_uneven_cycle_is_listed(assessed):
    years = np.arange(45)
    logs = (1.6 + 0.3 * np.sin(years / 4)) * np.cos(2 * np.pi * years / 9.6)
    assert set(assessed(logs).by_year["category"].iloc[-12:]) <= {"LC", "NT"}


def test_a_fluctuation_is_no_risk_of_extinction(assessed):
    result = assessed(CYCLE, mature_factor=1, quasi_extinction=5000)
    assert result.category == "LC" and result.evaluation.extinction.met != "LC"


def test_single_years_keep_their_swings(assessed):
    result = assessed(CYCLE)
    assert result.change_between(2021, 2024).median == pytest.approx(
        100 * np.expm1(CYCLE[44] - CYCLE[41]), abs=6
    )
    ahead = result.change_between(2024, 2034)
    assert ahead.lower < 0 < 100 * np.expm1(1.8) < ahead.upper


def test_an_unclear_fall_must_also_show_in_the_regression(make_series):
    counts = 1000 * np.exp(
        [0.75, 0.3, -0.2, -0.4, 0.1, -0.45, 0.2, -0.1, 0.4, -0.2, 0.35, 0.2, 0.1, -0.3, -0.55]
    )
    result = jara.assess(jara.fit(make_series(n=counts)), generation_length=10)
    slope = np.polyfit(np.arange(15), np.log(counts), 1)[0]
    assert result.change.median == pytest.approx(100 * np.expm1(14 * slope), abs=1.5)
    assert (result.category, result.but(fluctuation="no", **WHY).category) == ("VU", "EN")
    assert "regression line" in result.sentence


def test_the_word_is_refused_where_it_could_do_nothing(assessed):
    with pytest.raises(jara.JaraError, match="8 years are too few"):
        assessed(CYCLE[:8], fluctuation="yes", **WHY)
    with pytest.raises(jara.JaraError, match="under the iucn convention"):
        assessed(CYCLE, fluctuation="yes", convention="r-jara", **WHY)


def test_in_an_earlier_year_the_trajectory_is_the_one_that_was_listed(assessed):
    # Level until a fall in 1995, and only then does it cycle.
    result = assessed(np.where(YEARS < 13, 0, np.sin((YEARS - 13) * np.pi / -4)), assessment_year=1995)
    assert result.but(assessment_year=None).evaluation.population.fluctuates
    assert not result.evaluation.population.fluctuates and result.outlook.trend is None
    listed = result.evaluation.outlook.change(2020, 2025)
    assert result.change_between(2020, 2025).median == pytest.approx(np.median(listed))
