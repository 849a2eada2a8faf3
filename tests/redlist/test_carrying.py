"""What is carried beyond the counts, and what the result says of it. Every series here is made up or simulated."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jara_core as jara
from jara_core.redlist.doubt import widened

CASES = Path(__file__).parent / "cases"
WHY = {"assessor_reason": "The threats are known."}
EXACT = {"window_ends": "single-year"}


def case(name, length, seed=1, **options):
    model = "census" if "mature_factor" in options else None
    fit = jara.fit(jara.read_series(CASES / f"{name}.csv"), model=model, seed=seed)
    return jara.assess(fit, generation_length=length, **options)


def steps(*runs):
    """Abundance from pairs of a number of years and their log rate."""
    return np.exp(np.r_[0, *(np.full(years, rate) for years, rate in runs)].cumsum())


@pytest.mark.parametrize(
    ("name", "length", "options"),
    [
        ("old-crash-rising", 3, {}),
        ("recovering", 7, {}),
        ("depleted", 6, {}),
        ("depleted-small", 4, {"mature_factor": 1}),
    ],
)
def test_an_old_fall_is_not_carried_on_unless_the_assessor_says_so(name, length, options):
    result = case(name, length, **options)
    assert (result.listing.headline, result.window.criterion) == ("LC", "A2")
    assert not result.reductions["A3"].counts
    assert jara.sis_table(result).loc[0, "RedListCriteria.manualCategory"] == "LC"
    (choice,) = result.listing.choices
    told = result.but(continuing_decline="yes", **WHY)
    assert (choice.setting, choice.value, choice.code) == ("continuing_decline", "yes", told.listing.code)
    assert told.category in ("EN", "VU") and choice.sentence in result.sentence
    assert "as the assessor states" in " ".join(told.listing.assumptions)


@pytest.mark.parametrize(
    "word", [{"continuing_decline": "yes"}, {"continuing_decline": "no"}, {"fluctuation": "no"}]
)
def test_a_word_needs_its_reason(known, word):
    with pytest.raises(jara.AmbiguityError, match="must say why"):
        jara.assess(known(steps((30, -0.03))), generation_length=5, **word)


def test_a_headline_names_the_years_never_counted_and_what_the_counts_show():
    result = case("short-gentle", 15)
    assert result.listing.headline.startswith(
        "EN A2+3+4 if the trend held in 35 years never counted; LC (-16%) on"
    )
    assert result.listing.current_trend == "decreasing"
    # The counts fall by 2% a year.
    assert result.change.median == pytest.approx(100 * (0.98**45 - 1), abs=2)
    ended = result.but(continuing_decline="no", **WHY)
    assert ended.listing.headline.startswith("LC, from counts that span 10 of 45 years")
    assert ended.change.median == pytest.approx(100 * (835 / 1000 - 1), abs=1.5)


@pytest.mark.parametrize("word", [{}, {"continuing_decline": "no", **WHY}])
def test_a_fall_from_a_later_peak_counts_over_a_level_future(word):
    result = case("peak-then-ceased", 10, **word)
    assert (result.listing.code, result.listing.so_far, result.window.start) == ("EN A4", "LC", 2004)
    # From the median of the three years around the peak to the level that followed.
    assert result.change.median == pytest.approx(100 * (40_000 / 89_963 - 1), abs=3)
    assert "projected" not in result.sentence
    assert result.but(criterion="A1").category == "LC"


def test_a_peak_that_may_be_chance_raises_no_category(known):
    heights = 0.3 * stats.norm.ppf((np.arange(999) + 0.5) / 999)
    for doubt, code in ((0.1, "EN A4"), (1, "VU A2")):
        logs = np.tile(np.log(np.r_[[100] * 15, [60] * 16])[:, None], 999)
        logs[5:10] += np.log(1.3) + doubt * heights
        assert jara.assess(known(np.exp(logs)), generation_length=10).listing.code == code


@pytest.mark.parametrize(
    ("runs", "past", "future"),
    [
        ([(20, -0.03)], -0.9, -0.9),
        # Only the last three generations give the rate.
        ([(20, -0.2), (30, -0.03)], -0.9, -0.9),
        # The recent years differ, so they give the rate, and it is not carried back.
        ([(10, -0.1), (10, -0.02)], -1.2, -0.6),
        ([(10, 0), (10, -0.05)], -0.5, -1.5),
        ([(10, -0.1), (10, 0)], -1, 0),
        ([(10, -0.1), (10, 0.02)], -0.8, 0),
        ([(20, 0.03)], 0.6, 0),
    ],
)
def test_the_rate_agrees_with_the_recent_years(known, runs, past, future):
    found = jara.assess(known(steps(*runs)), generation_length=10, **EXACT).reductions
    assert [np.log1p(found[name].change.median / 100) for name in ("A2", "A3")] == pytest.approx(
        [past, future]
    )


def test_level_years_after_a_crash_end_it_even_inside_the_window(make_series):
    rng = np.random.default_rng(1)
    fits = (
        jara.fit(make_series(n=steps((18, -0.1), (22, 0)) * rng.lognormal(9, 0.1, 41)), draws=400)
        for _ in range(20)
    )
    results = [jara.assess(fit, generation_length=10) for fit in fits]
    assert {result.category for result in results} <= {"EN", "VU"}
    assert sum(result.reductions["A3"].counts for result in results) <= 2


@pytest.mark.parametrize(
    ("left", "years", "code"), [(0.6, 8, "VU A2+4"), (0.6, 12, "VU A2+4"), (0.4, 6, "EN A2+4")]
)
def test_one_drop_and_then_level_counts_is_no_continuing_decline(make_series, left, years, code):
    counts = np.r_[[1000] * (30 - years), [1000 * left] * years] * np.random.default_rng(2).lognormal(
        0, 0.04, 30
    )
    result = jara.assess(jara.fit(make_series(n=counts)), generation_length=10)
    assert result.listing.code == code
    assert result.by_year["category"].iloc[-2] == code[:2]


def test_a_counted_collapse_is_no_case_for_data_deficient(make_series):
    counts = 20_000 * steps((40, -0.07)) * np.random.default_rng(3).lognormal(0, 0.3, 41)
    listing = jara.assess(
        jara.fit(make_series(n=counts)), generation_length=25, continuing_decline="no", **WHY
    ).listing
    assert (listing.category, listing.plausible_range) == ("CR", ("CR", "LC"))
    assert "given the uncounted years" in listing.headline and "may apply" not in " ".join(listing.advice)


def test_a_headline_tells_carried_years_from_level_ones(known):
    result = jara.assess(known(steps((19, -0.1))), generation_length=10)
    assert result.listing.headline == "CR A2+3+4, with the trend carried over 10 years never counted"


def test_a_fall_that_bad_years_can_explain_is_not_carried(known):
    rough = np.r_[0, np.resize([0.3, -0.34], 12)].cumsum()
    result = jara.assess(known(np.exp(rough)), generation_length=10, **EXACT)
    assert result.reductions["A2"].change.median == pytest.approx(100 * np.expm1(-0.24))
    steady = jara.assess(known(steps((12, -0.02))), generation_length=10, **EXACT)
    assert steady.reductions["A2"].change.median == pytest.approx(100 * np.expm1(-0.6))


def test_the_risk_of_extinction_carries_no_old_decline(make_series):
    counts = 3000 * steps((10, -0.1), (30, 0))
    result = jara.assess(
        jara.fit(make_series(n=counts), model="census"), generation_length=5, mature_factor=1
    )
    level, falling = (
        result.but(quasi_extinction=100, **word).evaluation.extinction.risks["VU"]
        for word in ({}, {"continuing_decline": "yes", **WHY})
    )
    assert level < 0.1 < 0.4 < falling


def test_condition_b_v_is_not_offered_its_denial(known):
    result = jara.assess(known(steps((10, -0.03))), generation_length=10, other_criteria="VU B1ab(v)")
    assert (result.category, result.listing.choices) == ("EN", ())


def test_a_chosen_projection_moves_no_listing(known):
    result = jara.assess(known(steps((10, -0.2), (20, 0.01))), generation_length=5, between=(2001, 2021))
    continued = result.but(projection="constant")
    assert continued.listing == result.listing and result.category == "LC"
    assert result.change_between(2001, 2021).median == 0
    assert continued.change_between(2001, 2021).median == pytest.approx(100 * np.expm1(-1.2))
    assert "years-level" in [notice.code for notice in result.notices]


def test_a_case_on_a_threshold_says_so_with_every_seed():
    headlines = {case("near-threshold", 10, seed).listing.headline for seed in range(1, 13)}
    assert all("on the threshold between VU and EN" in headline for headline in headlines)
    assert case("near-threshold", 8).listing.headline == "VU A2+3+4"


def test_anything_from_lc_to_cr_is_said_with_the_category(make_series):
    fit = jara.fit(make_series(n=[900, 1400, 700, 1250, 800, 1300, 950, 1100]))
    result = jara.assess(fit, generation_length=10)
    assert result.listing.plausible_range == ("CR", "LC")
    for words in (result.listing.headline, jara.sis_table(result).loc[0, "RedListRationale.value"]):
        assert "anything from LC to CR is plausible" in words


def test_the_opening_example_reads_in_three_sentences():
    example = jara.example("seabird")
    result = jara.assess(
        jara.fit(example.read(), model="census"), generation_length=example.settings["generation_length"]
    )
    assert result.listing.headline == "EN A2+3+4"
    assert result.sentence.count(". ") == 2


@pytest.mark.parametrize("name", ["wiped-out", "vanished", "gone"])
def test_years_of_zeros_are_no_stable_population(name):
    result = case(name, 3, mature_factor=1)
    assert (result.listing.code, result.evaluation.size) == ("CR D", None)
    assert "extinct" in " ".join(result.listing.advice)
    assert case(name, 3, present_size=5000).category != "CR"


def test_zeros_that_chance_explains_are_no_absence(make_series):
    scarce = [2, 0, 1, 0, 0, 3, 1, 0, 2, 0, 1, 1, 0, 0, 0]
    assert not jara.assess(jara.fit(make_series(n=scarce)), generation_length=3).evaluation.absent
    lapsed = make_series(lost=[50] * 10 + [0] * 5, main=[900] * 10 + [np.nan] * 5)
    assert not jara.assess(jara.fit(lapsed, model="census"), generation_length=3).evaluation.absent


# --- The doubt of uncounted years.


def test_doubt_keeps_the_median_and_the_order_and_has_the_stated_tails():
    draws = np.random.default_rng(1).normal(-0.7, 0.001, 4000)
    found = widened(draws, 0.2, 0.5)
    assert np.median(found) == pytest.approx(np.median(draws), abs=1e-12)
    assert (np.argsort(found) == np.argsort(draws)).all()
    limit = stats.t(4).ppf(0.975)
    assert np.quantile(found, [0.025, 0.975]) == pytest.approx(
        [-0.7 - 0.2 * limit, -0.7 + 0.5 * limit], abs=0.01
    )


def test_only_uncounted_years_widen_an_interval(simulated_series):
    fit = jara.fit(simulated_series(20, count=1))
    total, widths = fit.trajectories.log_total, []
    counted = jara.assess(fit, generation_length=5, **EXACT).reductions["A2"].change
    np.testing.assert_allclose(counted.draws, 100 * np.expm1(total[-1] - total[-16]))
    for length in (7, 10, 20):
        change = (
            jara.assess(fit, generation_length=length, continuing_decline="no", **WHY, **EXACT)
            .reductions["A2"]
            .change
        )
        assert change.median == pytest.approx(100 * np.expm1(np.median(total[-1] - total[0])))
        widths.append((change.lower, change.upper))
    assert widths[2][0] < widths[1][0] < widths[0][0] < widths[0][1] < widths[1][1] < widths[2][1]


def test_the_probabilities_never_favour_a_higher_category_than_the_listing(simulated_series):
    fit = jara.fit(simulated_series(20, count=1))
    for length in range(3, 20):
        result = jara.assess(fit, generation_length=length)
        shares = list(result.probabilities.values())
        rank = list(result.probabilities).index(result.category)
        assert sum(shares[:rank]) <= 0.5 <= sum(shares[: rank + 1])


# --- The benchmark, in brief.


@pytest.fixture(scope="module")
def benchmark():
    folder = Path(__file__).resolve().parents[2] / "benchmarks"
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return runpy.run_path(str(folder / "listing.py"))


def test_four_species_have_their_official_categories(shared, benchmark):
    found = {name: (official, result.category) for name, official, result in benchmark["listed_species"]()}
    assert len(found) == 4 and all(official == ours for official, ours in found.values()), found


@pytest.mark.slow
def test_real_records_are_seldom_listed_far_wrong(shared, benchmark):
    shares = benchmark["real_listings"]({}).drop(columns="source").mean()
    assert shares["too high"] <= 0.05 and shares["too low"] <= 0.08
    assert 0.9 <= shares["A2 holds"] <= 0.98 and shares["A2 error"] < 1.05


@pytest.mark.slow
def test_simulated_populations_are_mostly_listed_rightly(benchmark):
    """With so few runs, each share may lie three standard errors under the one that is wanted."""
    table = benchmark["simulated_shares"](100, seed=3).fillna({"wanted": 0.7})
    assert (
        table["right"] >= table["wanted"] - 3 * np.sqrt(table["wanted"] * (1 - table["wanted"]) / 100)
    ).all()
