"""What is carried beyond the data of regions. All counts are simulated or made up."""

import numpy as np
import pytest

import jara_core as jara
from jara_core import Region, combine_regions
from jara_core.redlist.grounds import level_after

REASON = {"assessor_reason": "A made-up reason."}
DEPLETED = np.concatenate([np.geomspace(7, 1, 16), np.ones(29)])


@pytest.fixture(scope="module")
def exact(known):
    """A region whose numbers are known, and end in the year ``last``."""

    def make(name, values, size=1e5, last=2020, **options):
        trajectories = known(values, first_year=last - len(values) + 1, draws=200)
        rules = {"generation_length": 10, "window_ends": "single-year", "ceiling": "none"} | options
        return Region(name, jara.assess(trajectories, **rules), present_abundance=size)

    return make


def fitted(counts, names):
    series = jara.Series(np.arange(2025 - len(counts), 2025), names, counts)
    return jara.fit(series, model="census", draws=200)


def three_ways(counts, **options):
    """A census as one fit, broken down, and with each colony as a region."""
    names = tuple("abcd"[: counts.shape[1]])
    census = jara.assess(fitted(counts, names), **options)
    regions = (
        Region(name, jara.assess(fitted(counts[:, [column]], (name,)), **options))
        for column, name in enumerate(names)
    )
    return census, jara.break_down(census), combine_regions(regions)


def noisy(truth, error, seed, colonies=3):
    noise = np.random.default_rng(seed).standard_normal((len(truth), colonies))
    return 20_000 * np.asarray(truth)[:, None] * np.exp(error * noise)


def cycles(years=50):
    return np.exp(np.sin(2 * np.pi * (np.arange(years) / 9 + 0.3)))


def medians(result):
    return {name: own.change.median for name, own in result.reductions.items()}


# --- The decline is judged on the total.


def test_level_noisy_short_regions_are_listed_no_more_often_than_their_census():
    runs = [three_ways(noisy(np.ones(8), 0.25, seed, 4), generation_length=10) for seed in range(20)]
    census, _, regions = np.sum([[own.category in ("CR", "EN", "VU") for own in run] for run in runs], axis=0)
    assert regions <= census <= 3


@pytest.mark.parametrize(
    ("truth", "length", "category", "past"),
    [
        (0.965 ** np.arange(15), 10, "EN", 100 * (0.965**30 - 1)),
        (DEPLETED, 6, "LC", 0),
        (cycles(), 3, "LC", 0),
        (cycles() * 0.91 ** np.arange(50), 3, "EN", 100 * (0.91**10 - 1)),
    ],
    ids=["short decline", "depleted", "cycles", "falling cycles"],
)
def test_a_census_its_breakdown_and_its_regions_agree(truth, length, category, past):
    for result in three_ways(noisy(truth, 0.08, seed=1), generation_length=length):
        assert result.category == category
        assert medians(result)["A2"] == pytest.approx(past, abs=6)


def test_a_falling_region_is_not_carried_on_where_the_total_is_level(exact):
    falling = np.linspace(1.5, 0.5, 16)
    regions = [exact("Down", falling, 5e4), exact("Up", falling[::-1], 15e4)]
    assert regions[0].assessment.category == "CR"
    whole = combine_regions(regions)
    assert whole.listing.code == "LC"
    assert medians(whole) == pytest.approx({"A2": 0, "A3": 0, "A4": 0}, abs=1e-6)
    assert whole.parts["Down"].change.median == pytest.approx(100 * (0.5 / 1.5 - 1))


def test_where_the_total_falls_a_rising_region_goes_on_too(exact):
    whole = combine_regions(
        [exact("Down", 0.95 ** np.arange(16), 9e4), exact("Up", 1.01 ** np.arange(16), 1e4)]
    )
    assert medians(whole)["A3"] == pytest.approx(100 * (0.9 * 0.95**30 + 0.1 * 1.01**30 - 1))
    assert medians(whole)["A2"] == pytest.approx(100 * (1 / (0.9 * 0.95**-30 + 0.1 * 1.01**-30) - 1))


@pytest.mark.parametrize("weighting", ["abundance", "area", "pooled"])
def test_short_series_of_different_years_show_one_decline(exact, weighting):
    regions = [exact(str(last), 0.95 ** np.arange(11), last=last) for last in (2000, 2010, 2020)]
    regions = [Region(own.name, own.assessment, start_abundance=1, area=1) for own in regions]
    whole = combine_regions(regions, weighting=weighting)
    assert medians(whole) == pytest.approx(dict.fromkeys(("A2", "A3", "A4"), 100 * (0.95**30 - 1)))
    assert whole.listing.headline.startswith(
        "EN A2+3+4 if the trend held in the years never counted; VU A2 (-40%) on the counts alone"
    )
    assert "own years: 2000 1990 to 2000, 2010 2000 to 2010 and 2020 2010 to 2020." in str(
        whole.listing.assumptions
    )


def test_later_counts_in_a_small_region_do_not_end_the_decline_of_a_large_one(exact):
    whole = combine_regions(
        [exact("Large", 0.95 ** np.arange(20), last=2005), exact("Small", np.ones(31), 1e3)]
    )
    assert medians(whole)["A2"] == pytest.approx(100 * (101 / (100 * 0.95**-30 + 1) - 1))


def test_a_region_that_is_the_same_as_another_weighs_in_the_judgement(exact):
    regions = [exact("Down", 0.95 ** np.arange(31), 1e3), exact("Up", 1.05 ** np.arange(31), 1e4)]
    assert not combine_regions(regions).reductions["A3"].counts
    whole = combine_regions([*regions, Region("Twin", same_as="Down", present_abundance=1e6)])
    assert whole.listing.code == "EN A2+3+4"


def test_falls_that_are_unclear_alone_are_not_taken_for_error_where_the_total_is_clear():
    counts = noisy(0.98 ** np.arange(31), 0.45, seed=0, colonies=4)
    whole = three_ways(counts, generation_length=10)[2]
    alone = [own.fluctuation for own in whole.population.own.values()]
    assert any(own and own.scatter for own in alone)
    assert whole.evaluation.population.carry.clear and "counting error" not in whole.sentence
    assert medians(whole)["A2"] == medians(whole.but(fluctuation="no", **REASON))["A2"]


# --- The doubt and the headline.


def test_like_regions_have_the_doubt_of_one_and_a_counted_region_adds_none(exact):
    short = exact("a", 0.95 ** np.arange(11))
    alone = short.assessment.reductions["A2"].change
    both = combine_regions([short, exact("b", 0.95 ** np.arange(11))]).reductions["A2"].change
    assert both.to_dict() == pytest.approx(alone.to_dict())
    half = combine_regions([short, exact("b", 0.95 ** np.arange(31))])
    reach = np.log((100 + half.reductions["A2"].change.upper) / (100 + alone.median))
    assert reach == pytest.approx(np.log((100 + alone.upper) / (100 + alone.median)) / 2, rel=0.001)
    assert half.change_between(1990, 2020).to_dict() == pytest.approx(half.reductions["A2"].change.to_dict())


def test_the_headline_counts_years_only_where_the_regions_have_the_same(exact):
    short = [exact(name, 0.95 ** np.arange(12)) for name in "ab"]
    assert (
        "if the trend held in 18 years never counted; VU A2 (-43%)" in combine_regions(short).listing.headline
    )
    level = [exact(name, np.ones(12)) for name in "ab"]
    assert combine_regions(level).listing.headline == "LC, from counts that span 12 of 30 years"
    regions = [exact("a", np.ones(31)), Region("b", assumed_change=-75, start_abundance=3e5)]
    assert (
        combine_regions(regions).listing.headline
        == "EN A2+4, from counts that span 25% of the regions' years"
    )


# --- The assessor's word, and stated changes.


def test_a_depleted_species_is_listed_only_on_the_assessors_word(exact):
    regions = [exact(name, DEPLETED, generation_length=6) for name in "ab"]
    whole = combine_regions(regions)
    told = whole.but(continuing_decline="yes", **REASON)
    assert (whole.listing.code, told.listing.code) == ("LC", "EN A3+4")
    assert [(own.setting, own.value, own.code) for own in whole.listing.choices] == [
        ("continuing_decline", "yes", "EN A3+4")
    ]
    assert medians(told)["A3"] == pytest.approx(100 * (7 ** (-18 / 44) - 1))


@pytest.mark.parametrize(
    ("word", "code"), [({"continuing_decline": "no", **REASON}, "EN A2+4"), ({"criterion": "A1"}, "VU A1")]
)
def test_a_decline_that_has_ceased_is_level_in_every_kind_of_region(exact, word, code):
    table = "Year,Adults\n1990,200000\n2020,80000"
    regions = [
        exact("Counted", np.geomspace(1, 0.4, 31)),
        Region("Estimated", jara.reduction(table, generation_length=10, pattern="exponential")),
        Region("Assumed", assumed_change=-60, present_abundance=1e5),
    ]
    whole = combine_regions(regions)
    assert medians(whole)["A3"] == pytest.approx(-60)
    ceased = whole.but(**word)
    assert ceased.listing.code == code
    assert level_after(ceased.evaluation) and not level_after(whole.evaluation)
    assert (ceased.change.median, medians(ceased)["A3"]) == pytest.approx((-60, 0))


def test_an_assumed_future_fall_counts_beside_level_counts(exact):
    regions = [exact("a", np.ones(31)), Region("b", assumed_change=-75, start_abundance=3e5)]
    whole = combine_regions(regions, window="future")
    assert medians(whole)["A3"] == pytest.approx(-75 * 3 / 4)
    assert whole.listing.headline.startswith("EN A3+4 if the stated change comes about; LC so far")


@pytest.mark.parametrize("word", [{"continuing_decline": "yes"}, {"fluctuation": "yes"}])
def test_a_word_counts_if_it_is_given_for_the_whole_or_for_every_region(exact, word):
    def whole(first, second, **stated):
        regions = [exact("a", DEPLETED[5:25], **first), exact("b", DEPLETED[5:25], **second)]
        return combine_regions(regions, **stated)

    said = word | REASON
    plain, told, one = whole({}, {}), whole({}, {}, **said), whole(said, {})
    assert medians(whole(said, said)) == medians(told) != medians(plain) == medians(one)
    assert "region-statements" in [notice.code for notice in one.notices]


def test_a_chosen_projection_moves_no_listing(exact):
    plain = combine_regions([exact(name, DEPLETED, generation_length=6) for name in "ab"])
    chosen = plain.but(projection="constant")
    assert chosen.listing == plain.listing
    assert plain.change_between(2020, 2042).median == pytest.approx(0)
    assert chosen.change_between(2020, 2042).median == pytest.approx(100 * (7**-0.5 - 1))


@pytest.mark.parametrize("lengths", [(5, 10), (10, 5)])
def test_beside_a_chosen_projection_the_other_regions_are_as_listed(exact, lengths):
    falling = 0.95 ** np.arange(31)
    regions = [
        exact("a", falling, generation_length=lengths[0], projection="constant"),
        exact("b", falling, generation_length=lengths[1]),
    ]
    whole = combine_regions(regions)
    assert whole.change_between(2020, 2030).median == pytest.approx(100 * (0.95**10 - 1))
    assert "trend-decides" in [notice.code for notice in whole.notices]


# --- Fluctuation.


def test_each_region_has_its_own_fluctuation(exact):
    counts = noisy(cycles(), 0.05, seed=2, colonies=1)
    cycling = Region("Lake", jara.assess(fitted(counts, ("lake",)), generation_length=3))
    short = exact("Pond", np.ones(6), 100, last=2024, generation_length=3)
    whole = combine_regions([cycling, short], mature_factor=1)
    assert (whole.evaluation.met["A2"], whole.sentence.count("population fluctuates")) == ("LC", 1)
    # A tenth of a sine wave lies below -0.95.
    assert np.median(whole.evaluation.size) == pytest.approx(20_000 * np.exp(-0.95) + 100, rel=0.08)
    assert whole.but(fluctuation="no", **REASON).category == "CR"
    assert "Lake: The assessor states" in whole.but(fluctuation="yes", **REASON).sentence
    with pytest.raises(jara.JaraError, match="6 years are too few"):
        combine_regions([short], fluctuation="yes", **REASON)


def test_a_fluctuation_can_be_stated_for_a_table_a_project_and_groups(tmp_path, jara_command):
    counts = noisy(cycles(), 0.05, seed=2, colonies=2)
    series = jara.Series(np.arange(1975, 2025), ("a", "b"), counts)
    for name in series.names:
        series.only([name]).to_frame().to_csv(tmp_path / f"{name}.csv")
    (table := tmp_path / "regions.csv").write_text("name,file\na,a.csv\nb,b.csv")
    options, word = {"model": "census", "generation_length": 3, "draws": 200}, {"fluctuation": "no", **REASON}
    project = jara.Project(series, jara.Settings(**options), groups={"a": ["a"], "b": ["b"]})
    assert project.by_region().assessment.category == "LC"
    flags = (f"--{name.replace('_', '-')}={value}" for name, value in (options | word).items())
    assert {
        project.by_region().but(**word).assessment.listing.category,
        project.but(**word).by_region().assessment.listing.category,
        jara.break_down(project.but(**word).assessment).listing.category,
        combine_regions(jara.assess_regions(table, **options | word)).listing.category,
        jara_command("regions", table, *flags, "--json").json["listing"]["category"],
    } == {"CR"}


# --- Earlier years.


def test_earlier_years_are_judged_on_the_total_until_then(exact):
    regions = [exact(name, DEPLETED, generation_length=6) for name in "ab"]
    whole = combine_regions(regions)
    by_year = whole.by_year.set_index("year")["category"]
    # The fall of 86% ended in 1991, and the windows of 18 years then leave it behind.
    assert by_year[[1990, 2001, 2005, 2010]].tolist() == ["CR", "EN", "VU", "LC"]
    assert by_year.tolist() == regions[0].assessment.by_year["category"].tolist()
    assert whole.but(projection_rate=2000).by_year["category"].tolist()[-20:] == by_year.tolist()[-20:]


def test_a_previous_listing_is_held_for_five_years(exact):
    regions = [exact(name, DEPLETED[:34], generation_length=6) for name in "ab"]
    whole = combine_regions(regions, previous_listing="VU A2b")
    # In 2017, the window still held three years of a fall of 12% a year.
    assert (whole.evaluation.category, whole.category, whole.listing.reassessment.last_met) == (
        "LC",
        "VU",
        2017,
    )


@pytest.mark.parametrize(("change", "level"), [(-10, False), (40, False), (0, True)])
def test_numbers_are_called_level_only_where_the_total_is(exact, change, level):
    regions = [exact("a", np.ones(31)), Region("b", assumed_change=change, start_abundance=1e5)]
    whole = combine_regions(regions).but(assessment_year=2024)
    assert (whole.change_between(2025, 2030).median == pytest.approx(0)) == level
    assert level_after(whole.evaluation) == level
    assert ("The listing assumes that numbers stay level after 2020." in whole.listing.assumptions) == level
