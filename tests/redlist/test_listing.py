"""The listing: the Guidelines' cases, each threshold at its boundary, and what the assessor states."""

import json
from pathlib import Path

import numpy as np
import pytest

import jara_core as jara

CASES = Path(__file__).parent / "cases"
EXACT = {"window_ends": "single-year", "ceiling": "none"}
COUNTED = "--model census --mature-factor 1"


def listing(past, generation_length=10, **options):
    return jara.assess(past, generation_length=generation_length, **EXACT, **options).listing


def falling(percent, years=30):
    """Sixty years, up to 2030, of a steady fall to 1."""
    return (1 - percent / 100) ** (np.arange(-59, 1) / years)


def parts(*sizes):
    """Isolated colonies of these sizes now, all falling too slowly for criteria A and C1."""
    logs = np.log(falling(3)[:, None] * sizes)[:, :, None]
    names = tuple(f"c{number}" for number in range(len(sizes)))
    return jara.Trajectories(np.arange(1971, 2031), names, logs, np.ones(logs.shape[:2], dtype=bool))


@pytest.mark.parametrize(
    ("case", "flags", "code"),
    [
        ("no-trend", "--model census --generation-length 20", "LC"),
        ("ceased-40", "--criterion A1 --generation-length 10", "NT A1"),
        ("ceased-60", "--criterion A1 --generation-length 10 --basis b", "VU A1b"),
        ("ceased-small", f"--criterion A1 --generation-length 10 {COUNTED}", "NT A1"),
        ("recent-decline", f"--generation-length 5 --fixed-error 0.02 {COUNTED}", "EN A3+4; C1"),
        ("forty", f"--generation-length 5 {COUNTED}", "CR D"),
        ("near-c1", f"--generation-length 5 {COUNTED}", "NT C1"),
        ("wide-doubt", "--generation-length 8", "LC"),
    ],
)
def test_made_up_cases(jara_command, case, flags, code):
    found = jara_command("criteria", CASES / f"{case}.csv", *flags.split(), "--json").json
    assert (found["category"], found["code"]) == (code[:2], code)
    assert ("Data Deficient" in found["steps"][-1]) == (case == "wide-doubt")
    assert all("§" in step or step.startswith("If ") for step in found["steps"])
    assert "hundred-year-cap" not in [notice["code"] for notice in found["notices"]]


def test_a_collapsing_total_goes_on_falling(jara_command):
    flags = ("--model", "census", "--generation-length", 10, "--json")
    found = jara_command("criteria", CASES / "newcomer-projection.csv", *flags).json
    assert found["criteria"]["A3"]["change"]["median"] < -50


@pytest.mark.parametrize(
    ("decline", "options", "code"),
    [
        (20, {}, "NT A2+3+4"),
        (25, {}, "NT A2+3+4"),
        (40, {"criterion": "A1"}, "NT A1"),
        (10, {"present_size": 15_000}, "NT C1"),
        (3, {"present_size": 15_000, "subpopulations": "one"}, "NT C2a(ii)"),
        (0, {"present_size": 1_500}, "NT D1"),
        (10, {"present_size": 20_001}, "LC"),
        (0, {"present_size": 2_001}, "LC"),
    ],
)
def test_the_guidelines_examples_of_near_threatened(known, decline, options, code):
    assert listing(known(falling(decline)), **options).code == code


@pytest.mark.parametrize(
    ("size", "code"),
    [
        (49, "CR D"),
        (50, "EN D"),
        (249, "EN D"),
        (250, "VU D1"),
        (999, "VU D1"),
        (1000, "NT D1"),
        (1549, "NT D1"),
        (1550, "LC"),
    ],
)
def test_d_boundaries(known, size, code):
    assert listing(known(np.full(60, size)), mature_factor=1).code == code


@pytest.mark.parametrize(
    ("sizes", "part", "met"),
    [
        ([50, 50, 50, 50, 49], "C2a(i)", "CR"), ([50, 50, 50, 50, 50], "C2a(i)", "EN"), ([51, 49], "C2a(i)", "EN"),
        ([250] * 9, "C2a(i)", "EN"), ([251, 250], "C2a(i)", "VU"),
        ([1000] * 9, "C2a(i)", "VU"), ([1001, 1000], "C2a(i)", "LC"), ([1000] * 10, "C2a(i)", "NT"),
        ([180, 20], "C2a(ii)", "CR"), ([179, 21], "C2a(ii)", "LC"),
        ([1900, 100], "C2a(ii)", "EN"), ([1899, 101], "C2a(ii)", "LC"), ([8999, 1], "C2a(ii)", "LC"),
    ],
)  # fmt: skip
def test_c2a_boundaries(sizes, part, met):
    result = jara.assess(parts(*sizes), generation_length=10, mature_factor=1, subpopulations="each")
    assert jara.apply_criteria(result).to_dict()["criteria"]["C2"]["parts"][part] == met


def test_colonies_are_not_subpopulations_until_the_assessor_groups_them():
    past = parts(900, 900, 900)
    assert listing(past, mature_factor=1).code == "LC"
    assert listing(past, mature_factor=1, subpopulations="each").code == "VU C2a(i)"
    assert listing(past, mature_factor=1, subpopulations="one").code == "VU C2a(ii)"
    assert listing(past, mature_factor=1, subpopulations="West=c0,c1; East=c2").code == "LC"
    assert listing(past, mature_factor=1, subpopulations={"All": ["c0", "c1", "c2"]}).code == "VU C2a(ii)"
    assert listing(past, mature_factor=1, largest_subpopulation=1000).code == "VU C2a(i)"


def test_c2_needs_a_continuing_decline(known):
    past, small = known(np.ones(60)), {"present_size": 2000, "subpopulations": "one"}
    assert listing(past, **small).code == "LC"
    assert listing(past, **small, continuing_decline="yes", assessor_reason="A dam.").code == "EN C2a(ii)"


@pytest.mark.parametrize(("depth", "cycles", "code"), [(10, 2, "EN C2b"), (9.9, 2, "LC"), (10, 1, "LC")])
def test_extreme_fluctuation_is_tenfold_and_recurs(known, depth, cycles, code):
    values = np.ones(60)
    values[5 : 5 + 4 * cycles : 4] = 1 / depth
    stated = {"present_size": 2000, "continuing_decline": "yes", "assessor_reason": "Drainage."}
    assert listing(known(values), **stated).code == code


def test_c1_takes_the_worst_of_past_moving_and_future_windows(known):
    values = np.r_[np.geomspace(1000, 2400, 30), 2400 * 0.95 ** np.arange(1, 11)]
    result = jara.assess(known(values, 1985), generation_length=5, mature_factor=1, **EXACT)
    small = jara.apply_criteria(result).evaluation.small_population
    assert (small.declines["EN"].window.start, small.declines["EN"].window.end) == (2014, 2024)
    assert small.declines["EN"].change.median == pytest.approx(100 * (0.95**10 - 1))
    assert (result.listing.code, result.listing.window.criterion, result.listing.so_far) == (
        "EN A3+4; C1",
        "C1",
        None,
    )


def test_an_old_fall_is_no_continuing_decline_once_the_population_grows(known):
    values = np.r_[np.geomspace(500, 2400, 30), np.geomspace(2300, 1700, 10), np.geomspace(1710, 2000, 20)]
    assert listing(known(values), mature_factor=1).code == "LC"


def test_a_ceased_decline_counts_again_only_for_a_stated_threat(known):
    past = known(np.r_[np.geomspace(5000, 2000, 16), [2000] * 15])
    rules = {"criterion": "A1", "mature_factor": 1, "basis": "b", "quasi_extinction": 1500}
    assert listing(past, **rules | {"quasi_extinction": None}).code == "VU A1b"
    assert listing(past, **rules, continuing_decline="yes", assessor_reason="Mining.").code == "CR E"
    assert listing(past, continuing_decline="no", assessor_reason="Hunting has ended.").code == "EN A2+4"


def test_an_old_fall_is_not_enough_for_criterion_c(known):
    found = listing(
        known(np.r_[[2700] * 32, np.geomspace(2700, 2000, 5), [2000] * 23]),
        mature_factor=1,
        subpopulations="one",
    )
    assert (found.code, found.current_trend) == ("NT A2+4", "stable")
    assert [(own.value, own.code) for own in found.choices] == [("yes", "EN C2a(ii)")]


def test_b_with_declining_numbers_states_a_continuing_decline(known):
    past, stated = known(np.full(60, 2000)), {"mature_factor": 1, "subpopulations": "one"}
    assert listing(past, other_criteria="EN B1ab(iii,v)", **stated).code == "EN B1ab(iii,v); C2a(ii)"
    assert listing(past, other_criteria="EN B1ab(iv)", **stated).code == "EN B1ab(iv)"


@pytest.mark.parametrize(
    ("rows", "pattern", "trend", "code"),
    [
        ("1990,3000\n2015,2200", "exponential-then-flat", "stable", "NT A2"),
        ("1990,3000\n2015,2200", "exponential", "decreasing", "EN C1+2a(ii)"),
        ("2005,1000\n2013,100", "linear", "decreasing", "CR A2; C1+2a(i,ii); D"),
    ],
)
def test_a_pattern_says_whether_the_decline_continues(rows, pattern, trend, code):
    stated = {"generation_length": 10, "assessment_year": 2023, "mature_factor": 1, "subpopulations": "one"}
    found = jara.reduction(f"Year,N\n{rows}", pattern=pattern, **stated).listing
    assert (found.current_trend, found.code) == (trend, code)


def test_a_category_that_needs_the_future_says_so(known):
    past = known(np.r_[[100] * 10, np.geomspace(100, 25, 21)])
    found = listing(past, projection_rate="last-generation")
    assert found.headline == "CR A3+4 if the trend continues; EN A2 so far"
    assert "the trend of 1991 to 2001 continues after 2001" in found.assumptions[0]
    assert listing(known(falling(60))).headline == "EN A2+3+4"
    # These years were counted, although they follow the assessment year.
    assert listing(known(np.r_[[100] * 40, np.geomspace(100, 40, 31)]), assessment_year=2010).so_far is None


def test_a_later_assessment_year_does_not_pass_for_counts(known):
    found = listing(
        known(np.r_[[100] * 25, np.geomspace(100, 60, 11)]), projection_rate=1996, assessment_year=2016
    )
    assert (found.category, found.so_far) == ("EN", "VU A2")


def test_the_present_is_the_last_year_with_a_count(make_series):
    fit = jara.fit(make_series(n=[*np.geomspace(100, 50, 20), None, None]), draws=400)
    assert jara.assess(fit, generation_length=4).listing.year == 2019


@pytest.mark.parametrize(("basis", "complete"), [("", False), ("a", True), ("ab", True)])
def test_a_code_without_its_letters_is_incomplete(known, basis, complete):
    found = listing(known(falling(60)), basis=basis)
    assert (found.complete, any("incomplete" in words for words in found.advice)) == (complete, not complete)


@pytest.mark.parametrize(("worst", "words"), [(40, "Near Threatened"), (85, "Data Deficient"), (25, None)])
def test_doubt_gives_advice_and_leaves_the_category(known, worst, words):
    found = listing(known(np.geomspace(100, np.r_[[100] * 90, [100 - worst] * 10], 31)))
    assert found.category == "LC"
    assert [words in advice for advice in found.advice] == [True] * bool(words)


@pytest.mark.parametrize(
    ("values", "trend"),
    [
        (falling(30), "decreasing"),
        (falling(-30), "increasing"),
        (np.ones(60), "stable"),
        (np.geomspace(1, [0.1, 10], 60), "unknown"),
    ],
)
def test_the_current_trend(known, values, trend):
    assert listing(known(values)).current_trend == trend
    assert listing(known(values), assessment_year=2041).current_trend == "unknown"


@pytest.mark.parametrize(
    ("own", "code"),
    [
        ("EN B1ab(iii)+2ab(iii)", "EN B1ab(iii)+2ab(iii)"),
        ("VU B2ab(ii, iii)c(iv); D2", "VU B2ab(ii,iii)c(iv); D1+2"),
        ("NT B1a", "VU D1"),
    ],
)
def test_the_assessors_own_criteria_are_merged(known, own, code):
    assert listing(known(np.ones(60)), present_size=900, other_criteria=own).code == code


def recovered(known, years_since):
    """A steady 100 mature individuals, and then 400 for some years up to 2030."""
    return known(np.r_[[100] * (59 - years_since), [400] * (years_since + 1)])


@pytest.mark.parametrize(
    ("years", "code", "until"), [(0, "EN D", 2035), (4, "EN D", 2031), (5, "VU D1", None)]
)
def test_a_category_is_lowered_only_after_five_years(known, years, code, until):
    found = listing(recovered(known, years), mature_factor=1, previous_listing="EN D")
    assert (found.code, found.reassessment.held_until) == (code, until)
    assert ("five-year rule" in found.headline) == bool(until)


@pytest.mark.parametrize(
    ("stated", "code"),
    [
        ({"previous_listing": "CR D"}, "EN D"),
        ({"previous_listing": "NT"}, "VU D1"),
        ({"previous_listing": "DD"}, "VU D1"),
        ({"previous_listing": "EN D", "change_reason": "incorrect-data"}, "VU D1"),
        ({"previous_listing": "cr B1ab(iii)"}, "CR B1ab(iii)"),
    ],
)
def test_the_other_rules_of_transfer(known, stated, code):
    assert listing(recovered(known, 2), present_size=400, **stated).code == code


@pytest.mark.parametrize(
    ("year", "then", "reason"), [(2015, "EN", "genuine-recent"), (2024, "VU", "new-information")]
)
def test_todays_data_for_the_earlier_year_point_to_the_reason(known, year, then, reason):
    moved = listing(
        recovered(known, 8), mature_factor=1, previous_listing="EN D", previous_year=year
    ).reassessment
    assert (moved.back_calculated, moved.suggested) == (then, reason)


def test_later_counts_are_not_the_future_of_the_earlier_assessment(known):
    past = known(np.r_[[100] * 40, np.geomspace(100, 40, 20)])
    moved = listing(past, previous_listing="LC", previous_year=2005, present_size=1e6).reassessment
    assert (moved.category, moved.back_calculated, moved.suggested) == ("EN", "LC", "genuine-recent")


def test_a_national_adjustment_keeps_the_criteria(known):
    stated = {"present_size": 100, "national_steps": -1, "assessor_reason": "Immigration."}
    found = jara.apply_criteria(jara.assess(known(np.ones(60)), generation_length=5), **stated)
    assert (found.category, found.code) == ("VU", "VU° D")
    assert "Immigration." in " ".join(found.steps)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["listing"]["code"] == "VU° D"


def test_what_was_stated_travels_with_the_assessment(simulated_series, tmp_path):
    fit = jara.fit(simulated_series(), model="census", draws=400)
    result = jara.assess(fit, generation_length=5, present_size=40)
    jara.save_fit(result, tmp_path / "fit.nc")
    assert (
        result.listing
        == jara.apply_criteria(result).listing
        == jara.open_assessment(tmp_path / "fit.nc").listing
    )
    assert result.listing.category == "CR" and result.sentence.startswith("The listing is CR")
    assert jara.apply_criteria(result, present_size=1e6).category != "CR"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"other_criteria": "B1ab(iii)"}, "must start with"),
        ({"other_criteria": "EN B1a"}, "needs two of"),
        ({"other_criteria": "EN B1ab(vi)"}, "is not B1 or B2"),
        ({"other_criteria": "EN B1ac(v)"}, "is not B1 or B2"),
        ({"other_criteria": "EN D2"}, "no higher category than VU"),
        ({"other_criteria": "EN A2b"}, "only criteria B and D2"),
        ({"previous_listing": "Threatened"}, "cannot be read"),
        ({"previous_listing": "VU° D"}, "before that step"),
        ({"other_criteria": "EN B1ab(v)", "continuing_decline": "no", "assessor_reason": "Ended."}, "denies"),
        ({"previous_year": 2010}, "as well as"),
        ({"previous_listing": "EN", "previous_year": 2030}, "not before the assessment year"),
        ({"national_steps": -1}, "must say why"),
        ({"continuing_decline": "no", "assessor_reason": " "}, "must say why"),
        ({"subpopulations": "one"}, "needs absolute numbers"),
        ({"mature_factor": 1, "subpopulations": "West=c0"}, "leaves out c1"),
        ({"mature_factor": 1, "subpopulations": "West=c0,c1,x"}, "names x"),
        ({"mature_factor": 1, "subpopulations": "West=c0,c1; East=c1"}, "more than once"),
        ({"mature_factor": 1, "subpopulations": "two"}, "cannot be"),
        ({"mature_factor": 1, "largest_subpopulation": 900}, "more than all the 200"),
    ],
)
def test_refusals_name_the_cause(options, words):
    with pytest.raises(jara.JaraError, match=words):
        jara.assess(parts(100, 100), generation_length=10, **options)
