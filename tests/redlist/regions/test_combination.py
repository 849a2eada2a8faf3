import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.settings import AssessorTexts
from jara_core.present import justification, methods
from jara_core.redlist.parts import Parts
from jara_core.redlist.regions.combination import combine_regions
from jara_core.redlist.regions.region import Region

WORKED = {"a": (10_000, 5_000), "b": (8_000, 9_000), "c": (12_000, 2_000)}


def codes(result):
    return {notice.code for notice in result.notices}


@pytest.mark.parametrize(("weight", "which"), [("start_abundance", 0), ("present_abundance", 1)])
def test_the_worked_case_of_three_subpopulations(steady, weight, which):
    # Each index starts at 1, so only the stated abundance can give the weight.
    whole = combine_regions(
        Region(name, steady(1, sizes[1] / sizes[0]), **{weight: sizes[which]})
        for name, sizes in WORKED.items()
    )
    assert round(whole.change.median, 1) == -46.7
    assert whole.category.most_probable == "VU"
    assert (whole.window.start, whole.window.end, whole.window.criterion) == (1990, 2020, "A2")
    parts = whole.table[~whole.table["whole"]]
    assert parts["share"].tolist() == pytest.approx([10 / 30, 8 / 30, 12 / 30])
    assert parts["contribution"].tolist() == pytest.approx([-50 / 3, 10 / 3, -100 / 3])
    assert "c contributes most: -33.3 percentage points" in whole.sentence
    assert whole.with_future_variation is None


def test_a_present_weight_is_carried_back_by_each_draws_own_change(steady):
    uncertain = steady(1, np.tile([0.1, 1.0], 100))
    whole = combine_regions(
        [Region("a", uncertain, present_abundance=100), Region("b", steady(1, 1), present_abundance=100)]
    )
    assert np.unique(whole.change.draws.round(6)) == pytest.approx([100 * (200 / 1100 - 1), 0])


def test_a_present_weight_in_a_window_of_past_and_future(steady):
    # At 2% a year, a window from 2000 to 2030 starts 20 years before the present.
    ratio = 0.98**30
    regions = [Region("b", steady(1, 1), present_abundance=100)]
    expected = 100 * ((100 + 100 * 0.98**10) / (100 + 100 * 0.98**-20) - 1)
    for region in (
        Region("a", steady(1, ratio), present_abundance=100),
        Region("a", present_abundance=100, assumed_change=100 * (ratio - 1)),
    ):
        windows = combine_regions([*regions, region], window=2030).windows.set_index("end")
        assert windows.loc[2030, "median"] == pytest.approx(expected)


def test_censuses_are_weighted_by_their_own_totals(census, counted_change):
    series = census.fit.series
    halves = [series.names[:2], series.names[2:]]
    fits = [jara.fit(series, model="census", exclude_series=names, draws=2000) for names in halves]
    whole = combine_regions(
        Region(str(n), jara.assess(fit, generation_length=10)) for n, fit in enumerate(fits)
    )
    assert whole.reductions["A2"].change.median == pytest.approx(
        census.reductions["A2"].change.median, abs=1.5
    )
    assert sum(part.contribution.draws for part in whole.parts.values()) == pytest.approx(
        counted_change(whole)
    )
    assert "units-shared" in codes(whole)


def test_regions_with_the_same_seed_are_independent(census):
    series = census.fit.series
    # In other units, the counts are other counts with the same draws of their change.
    fits = [
        jara.fit(replace(series, values=series.values * unit), model="census", draws=2000)
        for unit in (1, 2, 3, 5)
    ]
    whole = combine_regions(
        Region(name, jara.assess(fit, generation_length=10), start_abundance=1)
        for name, fit in zip("abcd", fits, strict=True)
    ).reductions["A2"]
    parts = Parts(whole)
    assert abs(np.corrcoef(parts["a"].change.draws, parts["b"].change.draws)[0, 1]) < 0.07
    assert whole.change.draws.std() == pytest.approx(parts["a"].change.draws.std() / 2, rel=0.06)


def test_an_uncertain_generation_length_is_shared_between_regions(steady):
    result = steady(1, 0.5, first=1950, generation_range=(5, 15))
    whole = combine_regions(Region(name, result, start_abundance=1) for name in "ab")
    assert whole.parts["a"].change.draws == pytest.approx(whole.parts["b"].change.draws)
    assert whole.change.upper - whole.change.lower > 25


@pytest.mark.parametrize("length", [4, 10, 20])
def test_one_region_is_assessed_as_it_is_alone(census, length):
    alone = census.but(generation_length=length, mature_factor=2, quasi_extinction=500, subpopulations="one")
    whole = combine_regions([Region("a", census.but(generation_length=length))], **alone.stated.changed())
    assert (whole.listing.headline, whole.listing.plausible_range) == (
        alone.listing.headline,
        alone.listing.plausible_range,
    )
    assert whole.probabilities == pytest.approx(alone.probabilities)
    pd.testing.assert_frame_equal(whole.windows, alone.windows)
    assert whole.evaluation.extinction.risks == pytest.approx(alone.evaluation.extinction.risks)
    assert whole.by_year["category"].tolist() == alone.by_year["category"].tolist()


@pytest.mark.parametrize(("window", "end"), [("past", 2025), ("future", 2055), (2030, 2030)])
def test_as_published_the_change_is_that_of_the_chosen_window(census, window, end):
    alone = census.but(convention="r-jara", generation_length=10.3)
    whole, row = combine_regions([Region("a", alone)], window=window), alone.windows.set_index("end").loc[end]
    assert (whole.window.start, whole.window.criterion) == (row["start"], row["criterion"])
    assert whole.change.to_dict() == pytest.approx(row[["median", "lower", "upper"]].to_dict())
    assert (whole.with_future_variation is None) == (window == "past")


def test_each_region_has_its_own_generations_from_one_year(steady):
    long = Region("long", steady(1, 0.5, first=2005), start_abundance=1)
    short = Region("short", steady(1, 0.5, last=2015, generation_length=5), start_abundance=3)
    whole = combine_regions([long, short])
    assert [(part.window.start, part.window.end) for part in whole.parts.values()] == [
        (1990, 2020),
        (2005, 2020),
    ]
    assert whole.change.median == pytest.approx(100 * ((0.5 + 3 * 0.5**0.5) / 4 - 1))
    assert whole.window.observed_share == pytest.approx(1 / 4 * 15 / 30 + 3 / 4 * 10 / 15)
    assert codes(whole) >= {"windows-differ", "window-extrapolated", "gap-projected"}
    assert "window-projected" not in codes(whole)


@pytest.mark.parametrize("weighting", ["abundance", "area", "pooled"])
def test_neither_order_nor_unequal_draws_matter(steady, census, weighting):
    few = steady(1, np.linspace(0.2, 0.9, 125), last=2025, draws=125)
    regions = [Region("a", census, start_abundance=1, area=1), Region("b", few, start_abundance=2, area=2)]
    one, other = (combine_regions(order, weighting=weighting) for order in (regions, regions[::-1]))
    assert one.change.draws == pytest.approx(other.change.draws)
    dealt, own = Parts(one.reductions["A2"])["b"].change.draws, few.reductions["A2"].change.draws
    assert np.sort(dealt) == pytest.approx(np.sort(np.repeat(own, 16)))


def unlike(steady, **options):
    """Three quarters of the range lost 90%, and the rest gained 10%."""
    return [
        Region("a", steady(1, 0.1, **options), area=300),
        Region("b", steady(1, 1.1, **options), area=100),
    ]


def test_areas_weight_a_mean_and_differences_are_not_uncertainty(steady):
    whole = combine_regions(unlike(steady), weighting="area")
    assert (whole.change.lower, whole.change.upper) == pytest.approx((-65, -65))
    assert whole.probabilities["EN"] == 1
    assert list(whole.table["contribution"][:2]) == pytest.approx([-67.5, 2.5])
    assert (
        "weighted by area. a contributes most: -67.5 percentage points, from 75% of the area"
        in whole.sentence
    )
    assert "weighted-by-area" in codes(whole) and "pooled-by-area" not in codes(whole)


def test_the_guidelines_relative_sizes_as_areas(steady):
    """Section 4.5.5: reductions of 60% and 80% give 72% when the first has 0.4 of the whole, and 66% at 0.7."""
    for share, change in ((0.4, -72), (0.7, -66)):
        regions = [Region("a", steady(1, 0.4), area=share), Region("b", steady(9, 1.8), area=1 - share)]
        assert combine_regions(regions, weighting="area").change.median == pytest.approx(change)


def test_the_mean_by_area_narrows_independent_errors(steady):
    ends = np.random.default_rng(1).normal(0.5, 0.05, 4000)
    regions = [
        Region(name, steady(area, area * ends, draws=4000), area=area) for name, area in (("a", 3), ("b", 1))
    ]
    spread = combine_regions(regions, weighting="area").change.draws.std()
    assert spread == pytest.approx(5 * (0.75**2 + 0.25**2) ** 0.5, rel=0.05)


def test_area_pools_as_published(steady):
    whole, pooled = (
        combine_regions(unlike(steady, convention="r-jara"), weighting=name) for name in ("area", "pooled")
    )
    assert whole.probabilities["CR"] == 0.75
    assert np.array_equal(whole.change.draws, pooled.change.draws)
    assert whole.to_dict()["weighting"] == "area"
    assert "pooled by area" in whole.sentence and "pooled-by-area" in codes(whole)


@pytest.mark.parametrize(
    ("weighting", "words", "other"),
    [("area", "weighted by area", "pooled"), ("pooled", "pooled by area", "weighted")],
)
def test_every_account_names_the_method(steady, weighting, words, other):
    regions = unlike(steady)
    whole = combine_regions(regions, weighting=weighting)
    assert words in jara.figure("regions", whole).title
    for account in map(
        list, (justification.of_listing([], whole, AssessorTexts()), methods.of_assessment(whole, None))
    ):
        assert weighting in str(account) and f"were {other}" not in str(account)


def test_pooling_by_area_mixes_and_does_not_average(steady):
    whole = combine_regions(unlike(steady), weighting="pooled")
    assert [notice.level for notice in whole.notices if "4.5.5" in notice.message] == ["warning"]
    assert whole.probabilities == {"CR": 0.75, "EN": 0, "VU": 0, "NT": 0, "LC": 0.25}
    assert whole.change.median == pytest.approx(-90)
    assert json.loads(json.dumps(whole.to_dict(), allow_nan=False))["parts"][0]["contribution"] is None


def test_regions_without_data_take_their_stated_assumption(steady):
    whole = combine_regions(
        [
            Region("known", steady(1, 0.5, draws=4000), start_abundance=1),
            Region("twin", same_as="known", start_abundance=1),
            Region("lost", assumed_change=-100, start_abundance=1),
            Region("vague", assumed_change="-60 to -20", start_abundance=1),
        ]
    )
    assert whole.parts["vague"].change.to_dict() == pytest.approx(
        {"median": -40, "lower": -59, "upper": -21}, abs=1
    )
    assert whole.change.median == pytest.approx((-50 - 50 - 100 - 40) / 4, abs=0.3)
    assert whole.window.observed_share == pytest.approx(0.25)
    assert "The change in twin, lost and vague (75% of the weight) is assumed." in whole.sentence


def test_a_regions_warnings_travel_with_the_whole(steady):
    warning = jara.Notice("not-converged", "The chains disagree.", "warning")
    whole = combine_regions([Region("North", steady(1, 0.5, notices=(warning,)), start_abundance=1)])
    assert jara.Notice("not-converged", "North: The chains disagree.", "warning") in whole.notices
    assert "has not converged" in whole.sentence


def test_an_index_is_not_an_abundance(simulated_series):
    index = jara.assess(jara.fit(simulated_series(count=1), draws=100), generation_length=5)
    with pytest.raises(jara.AmbiguityError, match=r'size of Shelf is not known.*weighting="area"'):
        combine_regions([Region("Shelf", index, area=1)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one of"),
        ({"assumed_change": 0, "same_as": "a"}, "exactly one of"),
        ({"assumed_change": -0.3}, "looks like a fraction"),
        ({"assumed_change": "-12,5"}, "assumed_change cannot be .*no comma"),
        ({"assumed_change": -101}, "greater than or equal to -100"),
        ({"assumed_change": -100, "present_abundance": 5}, "cannot be carried back"),
        ({"assumed_change": 0, "present_abundance": 5, "start_abundance": 5}, "not both"),
        ({"assumed_change": 0, "area": 0}, "area cannot be 0"),
    ],
)
def test_a_faulty_region_is_refused(options, message):
    with pytest.raises(jara.JaraError, match=f"Region b: .*{message}"):
        Region("b", **options)


def test_regions_that_cannot_be_combined_are_refused(steady):
    first = Region("a", steady(1, 0.5), start_abundance=1)
    for regions, options, message in [
        ([], {}, "No region has data"),
        ([first.assessment], {}, "list of regions"),
        ([first, first], {}, "More than one region is called a"),
        ([first, Region("b", same_as="A", start_abundance=1)], {}, "same_as names 'A'"),
        ([first, Region("b", steady(1, 1, criterion="A1"), start_abundance=1)], {}, "A2 in a and A1 in b"),
        ([first], {"weighting": "area"}, "Give it for a"),
        ([first], {"weighting": "pooled"}, "pooled.*Give it for a"),
        ([first], {"window": 2050}, "from 2021 to 2049"),
        ([first], {"window": 2020}, "from 2021 to 2049"),
        ([first], {"assessment_year": 1900}, "too far"),
    ]:
        with pytest.raises(jara.JaraError, match=message):
            combine_regions(regions, **options)


def test_a_window_cut_at_a_hundred_years_says_so(steady):
    regions = [
        jara.Region("Deep", steady(100, 90, generation_length=40, convention="r-jara"), start_abundance=1)
    ]
    ahead = jara.combine_regions(regions, window="future")
    assert ahead.window.end - ahead.window.start == 100 and "hundred-year-cap" in codes(ahead)
    assert "hundred-year-cap" not in codes(jara.combine_regions(regions))
