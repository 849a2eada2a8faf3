"""Every figure of an assessment describes its listing."""

from pathlib import Path

import numpy as np
import pytest

import jara_core as jara

CASES = sorted((Path(__file__).parent / "cases").glob("*.csv"))


def test_size_alone_decides_with_the_change_of_the_past(known):
    result = jara.assess(known(np.full(31, 40)), generation_length=5, mature_factor=1)
    assert (result.listing.code, result.category, result.category.most_probable) == ("CR D", "CR", "CR")
    assert result.probabilities == {"CR": 1, "EN": 0, "VU": 0, "NT": 0, "LC": 0}
    assert (result.window.start, result.window.end, result.change.median) == (1986, 2001, 0)
    assert "there are 40 mature individuals" in result.sentence and "LC" not in result.sentence


def test_c1_decides_with_its_own_window(known):
    result = jara.assess(known(0.97 ** np.arange(31)), generation_length=4, present_size=2000)
    assert (result.listing.code, result.window.criterion) == ("EN C1", "C1")
    assert result.window.end - result.window.start == 8
    assert result.change.median == pytest.approx(100 * (0.97**8 - 1))
    assert result.bands.declines == {"EN": 20}


def test_a_window_of_past_and_future_decides_with_its_change(known):
    # A rise that hides a later fall from the past window.
    counts = np.concatenate([np.geomspace(500, 1000, 21), np.geomspace(1000, 500, 6)[1:], [500] * 10])
    result = jara.assess(known(counts), generation_length=10, window_ends="single-year")
    assert (result.listing.code, result.window.start, result.window.end) == ("EN A4", 1991, 2021)
    assert result.change.median == pytest.approx(-50)
    assert jara.assess(known(counts), generation_length=10, convention="r-jara").category == "LC"


@pytest.mark.parametrize(
    ("stated", "category"),
    [
        ({"previous_listing": "CR B1ab(iii)"}, "CR"),
        ({"national_steps": -1, "assessor_reason": "Rescue."}, "VU"),
    ],
)
def test_the_probabilities_follow_a_held_or_moved_category(known, stated, category):
    result = jara.assess(known(0.97 ** np.arange(40)), generation_length=10, **stated)
    assert (result.category, result.probabilities[category]) == (category, 1)


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
@pytest.mark.parametrize("stated", [{}, {"mature_factor": 1}, {"risk_tolerance": 0.3, "criterion": "A1"}])
def test_every_form_of_a_result_agrees(case, stated):
    result = jara.assess(
        jara.fit(jara.read_series(case), model="census", draws=400), generation_length=7, **stated
    )
    content, row, listing = result.to_dict(), result.row(), result.listing
    assert {*content["category"].values(), row["most_probable"], row["by_median"]} == {listing.category}
    assert content["window"] == (content["listing"]["window"] or content["window"])
    assert (
        content["probabilities"]
        == jara.apply_criteria(result).probabilities
        == {name: row[name] for name in result.probabilities}
    )
    assert "JARA's window" not in str(content) and "most probable" not in str(content)


def test_a_changed_copy_is_what_assess_gives(simulated_series):
    series = simulated_series()
    result = jara.assess(jara.fit(series, model="census", draws=400), generation_length=5, basis="b")
    assert result.but(generation_length=9).fit is result.fit
    changed = result.but(fixed_error=0.3, generation_length=9, basis=None)
    assert (
        changed.to_dict()
        == jara.assess(
            jara.fit(series, model="census", draws=400, fixed_error=0.3), generation_length=9
        ).to_dict()
    )
    with pytest.raises(jara.JaraError, match="Did you mean generation_length"):
        result.but(generation_lenght=9)


def test_draws_have_no_model_to_change(known):
    with pytest.raises(jara.JaraError, match="`fixed_error` cannot be changed without the counts"):
        jara.assess(known(np.ones(20)), generation_length=5).but(fixed_error=0.1)


def test_criteria_that_reach_a_higher_category_only_together_are_explained(known):
    # In 30% of the draws the past meets EN, and in another 30% the size does. All meet VU.
    ends = np.repeat([(1000, 450), (350, 240), (1000, 650)], [30, 30, 40], axis=0)
    past = known(np.geomspace(ends[:, 0], ends[:, 1], 16))
    result = jara.assess(
        past, generation_length=5, mature_factor=1, continuing_decline="no", assessor_reason="Ended."
    )
    assert (result.category, result.probabilities["EN"]) == ("VU", pytest.approx(0.6))
    assert "gives a higher category in 60% of the draws, but none does so alone in the 50%" in result.sentence
