"""Relative sizes, for a mixed model and for a few estimates. All counts are made up."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.opening import open_input

# A main colony falls by 81%, and two islets double. The total goes from 101,628 to 20,848.
COUNTS = pd.read_csv(Path(__file__).parent / "cases" / "unweighted.csv")
# The same as indices, whose values say nothing of size.
INDICES = COUNTS.assign(Main=COUNTS["Main"] / 1e5, IsletA=COUNTS["IsletA"] * 10)
THEN = "Main=100856,IsletA=478,IsletB=294,year=1994"
NOW = "Main=19370,IsletA=888,IsletB=590,year=2024"


@pytest.fixture(scope="module")
def fit():
    return jara.fit(jara.read_series(INDICES, columns="Main,IsletA,IsletB"), model="mixed", draws=1000)


def assessed(fit, sizes, **options):
    return jara.assess(fit, relative_sizes=sizes, **{"generation_length": 9} | options)


def test_no_listing_comes_from_an_unweighted_mean(fit):
    project = jara.Project(fit.series, jara.Settings(model="mixed", generation_length=10))
    for step in (lambda: assessed(fit, None), project.require_answers):
        with pytest.raises(jara.AmbiguityError, match="how large are Main, IsletA and IsletB") as asked:
            step()
        assert asked.value.setting == "relative_sizes"
        assert list(asked.value.choices.values()) == ["data", "equal,year=1994"]


@pytest.mark.parametrize("sizes", [THEN, NOW, {"main": 99.2, "IsletA": "0.5%", "IsletB": 0.3, "Year": 1994}])
def test_the_change_is_that_of_the_total(fit, sizes):
    result = assessed(fit, sizes, generation_length=10)
    assert result.reductions["A2"].change.median == pytest.approx(100 * (20848 / 101628 - 1), abs=1.5)
    assert result.listing.category in ("EN", "CR")


def test_each_series_counts_by_its_size_at_the_start_of_the_window(fit):
    result = assessed(fit, "Main=5,IsletA=3,IsletB=2,year=1997", window_ends="single-year")
    own = np.exp(fit.trajectories.log_abundance[-1] - fit.trajectories.log_abundance[3]) - 1
    assert result.reductions["A2"].change.draws == pytest.approx(np.array([50, 30, 20]) @ own)


def test_values_that_add_up_give_the_census():
    mixed, census = (
        jara.fit(jara.read_series(COUNTS), model=name, draws=400) for name in ("mixed", "census")
    )
    ours, theirs = assessed(mixed, "data"), assessed(census, None)
    assert ours.listing.code == theirs.listing.code
    assert ours.change.draws == pytest.approx(theirs.change.draws)
    idle = assessed(census, NOW)
    assert idle.change.median == theirs.change.median
    assert any("were not used" in notice.finding for notice in idle.notices)


def test_a_range_of_sizes_widens_the_interval(fit):
    least, ranged, most = (
        assessed(fit, f"Main={size},IsletA=10,IsletB=10,year=1997").reductions["A2"].change
        for size in (40, "40-160", 160)
    )
    assert most.median < ranged.median < least.median
    assert ranged.upper - ranged.lower > 0.8 * (least.median - most.median) > most.upper - most.lower


def test_the_year_is_never_guessed(fit):
    with pytest.raises(jara.AmbiguityError, match="in which year") as asked:
        assessed(fit, "equal")
    assert list(asked.value.choices.values()) == ["equal,year=1994", "equal,year=2024"]


@pytest.mark.parametrize(
    ("sizes", "options", "words"),
    [
        ("Main=9,IsletA=1,year=1994", {}, "leaves out 'IsletB'"),
        (f"{NOW},IsletC=4", {}, "names 'IsletC'"),
        ("equal,year=1980", {}, "runs from 1994 to 2024"),
        ("Main=100,856,IsletA=478,IsletB=294,year=1994", {}, "no comma inside"),
        ("Main=9,IsletA=0,IsletB=1,year=1994", {}, "above zero"),
        ("Main=9,IsletA=-1,IsletB=1,year=1994", {}, "above zero"),
        ("equal,year=1990s", {}, "one whole year"),
        (NOW, {"mature_factor": 1}, "needs a complete count"),
    ],
)
def test_refusals(fit, sizes, options, words):
    with pytest.raises(jara.JaraError, match=words):
        assessed(fit, sizes, **options)


def test_what_is_no_listing_needs_no_sizes(fit):
    published = assessed(fit, None, convention="r-jara")
    assert published.population.past.rule == "geometric-mean" and published.change.median > -30
    assert jara.set_goals(fit, baseline=(1994, 1998), target=2).to_row()


def test_a_threshold_stays_in_the_units_of_the_data(fit):
    shares = assessed(fit, "equal,year=1994", threshold=400).share_above(400)
    # Only IsletA begins above it, and IsletB joins it.
    assert [shares[year].draws.mean() for year in (1994, 2024)] == pytest.approx([1 / 3, 2 / 3], abs=0.04)


def test_the_checks_keep_the_weights(fit):
    result = assessed(fit, NOW)
    rows = jara.sensitivity(result, vary="series,convention").table.set_index("label")
    assert rows["assessed"].all()
    assert rows["changes_listing"][lambda changed: changed].index.tolist() == ["Without Main"]
    peels = jara.retrospective(result, peels=2)
    assert peels.status["median"].between(-85, -70).tolist() == [True] * 3
    assert peels.status["rho"].abs().max() < 0.05
    assert jara.compare_estimators(result)["change"].between(-85, -70).all()


def test_a_saved_fit_without_sizes_opens_and_asks(fit, tmp_path):
    jara.save_fit(fit, tmp_path / "fit.nc")
    project = open_input(tmp_path / "fit.nc", generation_length=9)
    with pytest.raises(jara.AmbiguityError, match="how large"):
        _ = project.assessment
    assert project.but(relative_sizes=NOW).assessment.change.median == assessed(fit, NOW).change.median


# --- A few estimates. The expected values are those of the Guidelines, 4.5.5.


def reduced(rows, sizes, headings="Subpopulation,Year,Index", **options):
    rules = {"generation_length": 20, "assessment_year": 2001, "pattern": "exponential"}
    return jara.reduction("\n".join([headings, *rows]), relative_sizes=sizes, **rules | options)


def falls(result):
    return [-result.change.upper, -result.change.lower]


TWO_INDICES = ["First,1941,2.5", "First,2001,1", "Second,1941,900", "Second,2001,180"]
SHARES = "First=0.4-0.7,Second=0.3 to 0.6,year=1941"


def test_indices_in_different_units():
    result = reduced(TWO_INDICES, SHARES)
    assert falls(result) == pytest.approx([66, 72])
    assert (result.change.median, result.listing.code) == (pytest.approx(-69), "EN A2")


def test_only_reductions_and_relative_sizes():
    rows, headings = ["First,1941,0.4-0.7,60", "Second,1941,0.3-0.6,80"], "Site,Year,Relative size,Reduction"
    assert falls(reduced(rows, "data", headings)) == pytest.approx([66, 72])


@pytest.mark.parametrize("pattern", ["exponential", "linear"])
def test_one_large_subpopulation_and_an_unknown_remainder(pattern):
    result = reduced(
        TWO_INDICES[:2], "First=90-99,Rest=1-10,year=1941", stated_change="Rest=-100 to 0", pattern=pattern
    )
    assert falls(result) == pytest.approx([54, 64])


def test_equal_sizes_give_the_simple_mean_only_at_the_start():
    with pytest.raises(jara.AmbiguityError, match="in which year") as asked:
        reduced(TWO_INDICES, "equal")
    start, present = (reduced(TWO_INDICES, answer).change.median for answer in asked.value.choices.values())
    # One each today were 2.5 and 5.
    assert (start, present) == pytest.approx((-70, 100 * (2 / 7.5 - 1)))


def test_relative_sizes_are_no_individuals():
    result = reduced(TWO_INDICES, SHARES)
    assert result.evaluation.size is None
    with pytest.raises(jara.JaraError, match="no numbers of individuals"):
        result.but(mature_factor=1).checked()
    with pytest.raises(jara.JaraError, match="size of West is not known"):
        jara.combine_regions([jara.Region("West", result)])
    assert np.median(result.but(present_size=200).evaluation.size) == pytest.approx(200)


def test_a_mixed_model_with_a_pattern_asks_too():
    project = jara.Project(
        jara.read_series("\n".join(["Site,Year,Index", *TWO_INDICES])),
        jara.Settings(model="mixed", pattern="linear", generation_length=20),
    )
    with pytest.raises(jara.AmbiguityError, match="how large"):
        project.require_answers()
    assert falls(project.but(relative_sizes=SHARES).assessment) == pytest.approx([66, 72])


@pytest.mark.parametrize(
    ("rows", "sizes", "words"),
    [
        (TWO_INDICES, f"{SHARES},Rest=1", "'Rest' has only one estimate"),
        (TWO_INDICES, "equal,year=2010", "the present is 2001"),
        ([*TWO_INDICES[:3], "Second,2001,0"], "equal,year=2001", "a year in which it was above zero"),
    ],
)
def test_refusals_of_estimates(rows, sizes, words):
    with pytest.raises(jara.JaraError, match=words):
        reduced(rows, sizes, pattern="linear")
