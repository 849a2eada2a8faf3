"""Regions under every criterion, on populations whose answers can be worked by hand."""

import json
from dataclasses import replace

import numpy as np
import pytest

import jara_core as jara
from jara_core import Region, combine_regions


def estimates(first, last, years=(1990, 2020), **options):
    table = f"Year,Adults\n{years[0]},{first}\n{years[1]},{last}"
    return jara.reduction(table, **{"generation_length": 10, "pattern": "exponential"} | options)


def test_two_regions_that_are_cr_in_the_future_are_cr_together(steady):
    regions = [
        Region(name, steady(1, end, first=2005), present_abundance=1e5)
        for name, end in (("a", 0.1), ("b", 0.15))
    ]
    whole = combine_regions(regions, basis="b")
    # Half of the past window was never counted, so a milder fall is plausible.
    assert (whole.listing.code, whole.listing.plausible_range) == ("CR A2b+3b+4b", ("CR", "EN"))
    assert whole.reductions["A2"].change.median == pytest.approx(100 * (2 / (1 / 0.1 + 1 / 0.15) - 1))
    assert whole.reductions["A3"].change.median == pytest.approx(-87.5)
    row = jara.sis_table(whole).iloc[0]
    ahead = whole.reductions["A3"].change
    assert row["RedListCriteria.manualCategory"] == "CR"
    assert row["PopulationReductionFuture.range"].startswith(f"{-ahead.upper:.1f}-{-ahead.lower:.1f}")
    assert jara.apply_criteria(whole).code == whole.listing.code


def test_a_starting_size_belongs_to_the_past_window_in_every_criterion(steady):
    whole = combine_regions(
        [Region("a", steady(1, 0.1), start_abundance=1000), Region("b", steady(1, 1), start_abundance=100)]
    )
    assert whole.reductions["A2"].change.median == pytest.approx(100 * (200 / 1100 - 1))
    assert whole.reductions["A3"].change.median == pytest.approx(100 * (110 / 200 - 1))


def test_sizes_add_up_and_regions_can_be_the_subpopulations(steady):
    regions = [
        Region("a", steady(1, 0.9), present_abundance=45),
        Region("b", steady(1, 0.95), present_abundance=20),
    ]
    whole = combine_regions(regions, mature_factor=2, subpopulations="each")
    assert whole.evaluation.very_small.size.median == pytest.approx(130)
    assert whole.evaluation.structure.largest.median == pytest.approx(90)
    assert whole.listing.code == "EN C2a(i); D"
    assert whole.but(subpopulations="one").listing.code == "CR C2a(ii)"


def test_areas_are_no_numbers(steady):
    regions = [Region("a", steady(1, 0.9), area=45), Region("b", steady(1, 0.95), area=20)]
    with pytest.raises(jara.JaraError, match=r"only their areas count\. Give `present_size`"):
        combine_regions(regions, weighting="area", mature_factor=2)
    assert combine_regions(regions, weighting="area", present_size=40).listing.code == "CR D"


def test_each_region_keeps_its_own_generations_in_every_window(steady):
    regions = [
        Region(str(length), steady(1, 0.5, generation_length=length), present_abundance=1e5)
        for length in (5, 10)
    ]
    whole = combine_regions(regions)
    assert whole.reductions["A3"].change.median == pytest.approx(100 * ((0.5 + 0.5**0.5) / 2 - 1))
    assert "generations of 5 to 10 years give windows of 15 to 30 years" in whole.steps[0]
    assert jara.sis_table(whole)["GenerationLength.range"].item() == "5.00-10.00"


def test_a_later_assessment_year_moves_the_stated_sizes_with_it(steady):
    regions = [
        Region("a", steady(1, 0.1), present_abundance=100),
        Region("b", steady(1, 1), present_abundance=100),
    ]
    later = jara.apply_criteria(combine_regions(regions), assessment_year=2030, mature_factor=1)
    assert later.evaluation.very_small.size.median == pytest.approx(200)
    assert (
        later.to_dict()["criteria"]
        == jara.apply_criteria(combine_regions(regions, assessment_year=2030, mature_factor=1)).to_dict()[
            "criteria"
        ]
    )


def test_the_five_year_rule_follows_the_whole(known):
    # Each fell by 60% up to 1990, and has been level since.
    counts = np.concatenate([np.geomspace(1000, 400, 11), np.full(3, 400)])
    early = np.concatenate([np.full(9, 1000), counts])
    regions = [
        Region(
            name,
            jara.assess(known(early * size), generation_length=3, criterion="A1"),
            present_abundance=size,
        )
        for name, size in (("a", 1e5), ("b", 2e5))
    ]
    whole = combine_regions(regions, previous_listing="VU A1b")
    assert whole.listing.headline == "VU A1, held by the five-year rule"
    assert whole.by_year["category"].tolist()[-4:] == ["VU"] * 4


# --- A few estimates as regions.


def test_regions_of_a_few_estimates_give_the_guidelines_range():
    """The Guidelines' three subpopulations with ranges: 45%, from 26 to 59%."""
    ranges = {
        "a": ("8000-10000", "4000-6000"),
        "b": ("7000-8000", "8000-10000"),
        "c": ("10000-15000", "1500-2500"),
    }
    whole = combine_regions(Region(name, estimates(*ends)) for name, ends in ranges.items())
    assert [round(value) for value in whole.change.to_dict().values()] == [-45, -59, -26]
    assert (whole.listing.code, whole.listing.plausible_range) == ("VU A2", ("EN", "NT"))
    assert list(whole.reductions) == ["A2"]
    assert json.loads(json.dumps(whole.to_dict(), allow_nan=False))["probabilities"]["VU"] is None
    assert jara.sis_table(whole)["PopulationReductionPast.range"].item() == "26.0-59.1"


def test_a_few_estimates_beside_an_assumption():
    whole = combine_regions(
        [Region("a", estimates(1000, 500)), Region("b", assumed_change="-40 to -20", start_abundance=1000)]
    )
    assert list(whole.change.to_dict().values()) == pytest.approx([-40, -45, -35])
    assert jara.sis_table(whole)["PopulationReductionPast.qualifier"].item() == "Inferred"


@pytest.mark.parametrize(("pattern", "present", "ahead"), [("exponential", 125, 15.625), ("none", 250, 250)])
def test_beside_draws_a_few_estimates_follow_their_pattern(steady, pattern, present, ahead):
    own = estimates(1000, 250, (1990, 2010), pattern=pattern)
    whole = combine_regions([Region("a", own), Region("b", steady(1, 1), present_abundance=1000)])
    assert whole.listing.year == 2020
    assert whole.reductions["A2"].change.median == pytest.approx(100 * ((1000 + present) / 2000 - 1))
    assert whole.reductions["A3"].change.median == pytest.approx(
        100 * ((1000 + ahead) / (1000 + present) - 1)
    )


def test_beside_draws_their_range_is_spread_around_the_best_estimate(steady):
    own = estimates(1000, "200-600")
    part = combine_regions(
        [Region("a", own), Region("b", steady(1, 0.1, draws=2001), start_abundance=1e4)]
    ).parts["a"]
    assert (part.change.draws.min(), part.change.median, part.change.draws.max()) == pytest.approx(
        (-80, -60, -40)
    )


# --- What is refused, and what is passed on.


def test_a_colony_in_two_regions_is_refused(census):
    series = census.fit.series

    def region(name, counts):
        return Region(name, jara.assess(jara.fit(counts, model="census", draws=200), generation_length=10))

    north, south = region("North", series.only(series.names[:2])), series.only(series.names[1:])
    with pytest.raises(jara.JaraError, match="North and South both hold site 1, which would count twice"):
        combine_regions([north, region("South", south)])
    with pytest.raises(jara.JaraError, match=r"site 1 \(also as x\)"):
        combine_regions([north, region("South", replace(south, names=("x", "y", "z")))])
    # The same headings over other counts are other colonies.
    others = replace(series.only(series.names[2:]), names=series.names[:2])
    assert list(combine_regions([north, region("South", others)]).parts) == ["North", "South"]


def test_the_same_draws_in_two_regions_are_refused(steady):
    own = steady(1, np.linspace(0.2, 0.9, 200))
    with pytest.raises(jara.JaraError, match="both hold the same draws"):
        combine_regions(Region(name, own, start_abundance=1) for name in "ab")


def test_what_all_regions_state_holds_for_the_whole_and_the_rest_is_named(steady):
    def whole(first, second):
        return combine_regions(
            Region(name, steady(1, 0.4, **own), present_abundance=10)
            for name, own in (("a", first), ("b", second))
        )

    alike = {"basis": "b", "mature_factor": 2}
    assert whole(alike, alike).listing.code.endswith("D") and whole(alike, alike).stated.basis == "b"
    apart = whole({"present_size": 30}, {"present_size": 30})
    assert apart.evaluation.size is None
    assert [own.level for own in apart.notices if "`present_size` does not count" in own.message] == [
        "warning"
    ]
    with pytest.raises(jara.JaraError, match="counted in different units"):
        whole({"mature_factor": 2}, {"mature_factor": 1})


def test_the_listing_names_each_region_whose_years_or_change_are_assumed(steady):
    regions = [
        Region("Old", steady(1, 0.4), start_abundance=1),
        Region("New", steady(1, 0.3, first=2013), start_abundance=1),
        Region("Far", assumed_change=-60, start_abundance=1),
    ]
    assert combine_regions(regions).listing.assumptions == (
        "The listing assumes that the trend of 2010 to 2020 continues after 2020.",
        "Each region goes on at the rate of its own years: Old 1990 to 2020 and New 2013 to 2020.",
        "New: The years from 1990 to 2013, before the data, are extrapolated.",
        "The change in Far is assumed to be -60.0%.",
    )


def test_a_change_that_is_assumed_for_the_future_is_not_run_backwards(steady):
    regions = [
        Region("a", steady(1, 1), start_abundance=3000),
        Region("b", assumed_change=-100, start_abundance=9000),
    ]
    whole = combine_regions(regions, window="future")
    assert (whole.category, whole.reductions["A2"].change.median) == ("EN", pytest.approx(0))
    assert whole.reductions["A3"].change.median == pytest.approx(-75)


@pytest.mark.parametrize("last", [0, "0-50"])
def test_a_present_size_is_not_carried_back_from_zero(last):
    lost = Region("a", estimates(4000, last, pattern="linear"))
    with pytest.raises(jara.JaraError, match="Region b: its data allow none in 2020"):
        combine_regions([lost, Region("b", same_as="a", present_abundance=100)])
    assert combine_regions([lost, Region("b", same_as="a", start_abundance=100)]).category == "CR"


def test_an_assumed_decline_does_not_meet_c1(steady):
    def whole(counted):
        regions = [
            Region("a", counted, present_abundance=3000),
            Region("b", assumed_change=-50, present_abundance=1000),
        ]
        return combine_regions(regions, mature_factor=1)

    level = whole(steady(1, 1))
    assert (level.listing.code, level.listing.current_trend) == ("NT A2", "stable")
    assert jara.sis_table(level)["PopulationReductionPast.qualifier"].item() == "Inferred"
    falling = whole(steady(1, 0.85))
    assert falling.listing.code == "VU C1"
    assert falling.change.median == pytest.approx(100 * (4000 / (3000 / 0.85 + 1000) - 1))


def test_what_was_only_stated_is_said_to_add_no_doubt(census):
    counted = Region("a", census.but(generation_length=20))
    assert "doubt-stated" not in [notice.code for notice in combine_regions([counted]).notices]
    for other in (Region("b", estimates(4000, 2000)), Region("b", assumed_change=-50, start_abundance=4000)):
        whole = combine_regions([counted, other])
        assert whole.reductions["A3"].with_future_variation is None
        assert "doubt-stated" in [notice.code for notice in whole.notices]


def test_an_assumed_change_has_its_own_generation_length(steady):
    regions = [
        Region("a", steady(1, 1), start_abundance=100),
        Region("b", assumed_change=-60, start_abundance=300, generation_length=4),
    ]
    whole = combine_regions(regions)
    assert (whole.parts["b"].window.start, whole.parts["b"].window.end) == (2008, 2020)
    assert whole.reductions["A2"].change.median == pytest.approx(-45)
    assert whole.reductions["A3"].change.median == pytest.approx(100 * ((100 + 48) / (100 + 120) - 1))


def test_a_total_loss_falls_in_a_straight_line(steady):
    whole = combine_regions(
        [
            Region("a", steady(1, 1), start_abundance=100),
            Region("b", assumed_change=-100, start_abundance=300),
        ]
    )
    assert whole.change_between(1990, 2005).median == pytest.approx(100 * (250 / 400 - 1))
    assert whole.listing.code == "EN A2+4"
