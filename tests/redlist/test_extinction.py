"""Records that end in zeros, and the assessor's answer on extinction. All counts are made up."""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jara_core as jara

CASES = Path(__file__).parents[1] / "models" / "cases"
WHY = {"assessor_reason": "Every site was searched."}
STEADY = [900, 930, 880, 910, 890] * 4
LAST_SEEN = {"wiped-out": 2009, "vanished": 2009, "gone": 2003}


@cache
def case(name):
    return jara.fit(jara.read_series(CASES / f"{name}.csv"), model="census", draws=400)


@cache
def census(*counts):
    table = pd.DataFrame({"year": 1990 + np.arange(len(counts)), "n": counts})
    return jara.fit(jara.read_series(table), model="census", draws=400)


def assessed(counts, length=3, **stated):
    return jara.assess(census(*counts), generation_length=length, **stated)


@pytest.fixture(scope="module")
def vanished():
    return jara.assess(case("vanished"), generation_length=3)


@pytest.mark.parametrize(("name", "seen"), LAST_SEEN.items())
def test_zeros_are_cr_and_nothing_is_invented(name, seen):
    result = jara.assess(case(name), generation_length=3, mature_factor=1, quasi_extinction=10)
    assert result.listing.headline == f"CR D; last seen in {seen}, and may be extinct"
    assert result.listing.may_be_extinct and "§11" in result.listing.advice[0]
    assert math.isnan(result.change.median) and result.rates == {}
    content = json.loads(json.dumps(jara.apply_criteria(result).to_dict(), allow_nan=False))
    assert {name: own["change"]["median"] for name, own in content["criteria"].items()} == dict.fromkeys(
        ("A2", "A3", "A4")
    )
    total = jara.tables(result)["trajectory"].set_index("year")
    assert (total.loc[seen + 1 :, ["median", "lower", "upper"]] == 0).all(axis=None)
    assert not {"status", "rates", "summary", "windows", "state"} & set(jara.figure_names(result))
    sent = jara.sis_table(result).iloc[0]
    assert [name for name, cell in sent.items() if cell and name.endswith(".range")] == [
        "GenerationLength.range"
    ]
    assert jara.compare_estimators(result)["change"].isna().all()
    with pytest.raises(jara.JaraError, match=f"every count from {seen + 1} on was zero"):
        jara.set_goals(case(name), baseline=1992)


@pytest.mark.parametrize("options", [{}, {"generation_range": "1,9"}, {"projection": "stochastic"}])
def test_a_window_that_spans_the_fall_is_a_total_loss(options):
    result = assessed(STEADY + [0] * 12, 5, basis="a", **options)
    assert result.listing.code == "CR A2a+4a; D"
    assert (result.change.lower, result.change.upper) == (-100, -100)
    assert result.change_between(2000, 2030).upper == -100
    assert math.isnan(result.change_between(2010, 2020).median)
    assert not result.reductions["A3"].measured


def test_goals_can_be_set_for_the_years_before_the_zeros():
    assert abs(jara.set_goals(case("vanished"), baseline=1982, end_year=2005).trend.median) < 1


def test_a_stated_size_is_not_shared_out_by_zeros(make_series):
    fit = jara.fit(make_series(a=STEADY + [0] * 15, b=[90] * 20 + [0] * 15), model="census", draws=400)
    result = jara.assess(
        fit, generation_length=3, present_size=600, subpopulations="each", quasi_extinction=5
    )
    assert (result.listing.code, result.listing.may_be_extinct) == ("VU D1", False)
    assert result.evaluation.structure.largest is None and result.evaluation.extinction is None
    json.dumps(jara.apply_criteria(result).to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("typed", "code", "yearly", "sent"),
    [
        ("No", "CR D", "CR", ["CR", "D", "FALSE", "FALSE", "", "Unknown"]),
        ("CR (PE)", "CR(PE) D", "CR(PE)", ["CR", "D", "TRUE", "FALSE", "2009", "Unknown"]),
        ("pew", "CR(PEW) D", "CR(PEW)", ["CR", "D", "FALSE", "TRUE", "2009", "Unknown"]),
        ("EX", "EX", "EX", ["EX", "", "FALSE", "FALSE", "2009", ""]),
        ("Extinct in the Wild", "EW", "EW", ["EW", "", "FALSE", "FALSE", "2009", ""]),
        ("RE", "RE", "RE", ["RE", "", "FALSE", "FALSE", "2009", ""]),
    ],
)
def test_each_answer_is_carried(vanished, typed, code, yearly, sent):
    result = vanished.but(extinct=typed, **WHY)
    listing = json.loads(json.dumps(result.to_dict(), allow_nan=False))["listing"]
    assert (listing["code"], listing["category"], result.category) == (code, code[:2], code[:2])
    assert listing["headline"] == f"{code}; last seen in 2009" and not listing["may_be_extinct"]
    years = result.by_year.set_index("year")["category"]
    assert set(years.loc[2010:]) == {yearly} and set(years.loc[:2005]) == {"LC"}
    fields = (
        "manualCategory",
        "manualCriteriaString",
        "possiblyExtinct",
        "possiblyExtinctCandidate",
        "yearLastSeen",
    )
    row = jara.sis_table(result).iloc[0]
    assert [*(row[f"RedListCriteria.{name}"] for name in fields), row["PopulationTrend.value"]] == sent
    # The code can be given back at the next assessment.
    assert result.but(previous_listing=code).listing.reassessment.category == code[:2]


def test_a_tag_does_not_hide_an_incomplete_code():
    listing = assessed(STEADY + [0] * 4, extinct="PE", **WHY).listing
    assert (listing.code, listing.complete) == ("CR(PE) A2+4; D", False)


@pytest.mark.parametrize(
    ("counts", "stated", "words"),
    [
        (STEADY + [0] * 5, {"extinct": "EX"}, "must say why"),
        (STEADY + [0] * 5, {"extinct": "yes", **WHY}, "PEW"),
        (STEADY, {"extinct": "PE", **WHY}, "some were counted in 2009"),
        (STEADY + [0] * 5, {"extinct": "EX", "assessment_year": 2005, **WHY}, "some were counted in 2009"),
        (STEADY + [0] * 5, {"extinct": "EW", "present_size": 20, **WHY}, "says that it survives"),
        (STEADY + [0] * 5, {"extinct": "RE", "national_steps": -1, **WHY}, "takes no"),
    ],
)
def test_an_answer_that_cannot_hold_is_refused(counts, stated, words):
    with pytest.raises(jara.JaraError, match=words):
        assessed(counts, **stated)


def test_the_assessor_may_know_of_a_loss_after_the_counts():
    result = assessed(STEADY, extinct="PE", assessment_year=2015, mature_factor=1, **WHY)
    assert (result.listing.headline, result.evaluation.size) == ("CR(PE) D; last seen in 2009", None)
    assert result.by_year.set_index("year")["category"].loc[[2009, 2015]].tolist() == ["VU", "CR(PE)"]


@pytest.mark.parametrize(
    ("stated", "code"),
    [
        ({"previous_listing": "EX"}, "EX"),
        ({"previous_listing": "EW", "previous_year": 2015}, "EW"),
        ({"previous_listing": "EW", "extinct": "EX", **WHY}, "EX"),
        ({"previous_listing": "EX", "extinct": "PE", **WHY}, "CR(PE) D"),
        ({"previous_listing": "EX", "change_reason": "incorrect-data"}, "CR D"),
        # It was seen again after that listing, so the question is a new one.
        ({"previous_listing": "RE", "previous_year": 1995}, "CR D"),
    ],
)
def test_zeros_do_not_bring_an_extinct_taxon_back(vanished, stated, code):
    assert vanished.but(**stated).listing.code == code


def test_the_checks_hold_the_answer(vanished):
    result = vanished.but(extinct="EX", **WHY)
    earlier = jara.retrospective(result, peels=2)
    assert set(earlier.status["listing"]) == {"EX"} and math.isnan(earlier.rho)
    checks = jara.diagnose(result, checks=["state", "monte_carlo", "hindcast"])
    assert checks["state"].table.empty and checks["hindcast"].table["origin"].max() < 2010
    assert set(jara.scan_generations(result).table["listing"]) == {"EX"}


# --- Regions.


def test_a_species_is_absent_once_every_region_is():
    north, south = assessed(STEADY + [0] * 15), assessed([400] * 12 + [0] * 23)
    whole = jara.combine_regions([jara.Region("North", north), jara.Region("South", south)], mature_factor=1)
    assert whole.listing.headline == "CR D; last seen in 2009, and may be extinct"
    assert math.isnan(whole.change.median) and whole.table["median"].isna().all()
    assert whole.but(extinct="EX", **WHY).by_year["category"].iloc[-15:].tolist() == ["EX"] * 15
    json.dumps(whole.to_dict(), allow_nan=False)


@pytest.mark.parametrize("weight", [{}, {"start_abundance": 50_000}])
def test_a_region_that_was_lost_before_the_window_adds_nothing(weight):
    left, lost = assessed([round(9000 * 0.92**n) for n in range(35)]), assessed(STEADY[:15] + [0] * 20)
    regions = [jara.Region("Left", left), jara.Region("Lost", lost, **weight)]
    whole = jara.combine_regions(regions, mature_factor=1)
    for name in ("A2", "A3"):
        assert whole.reductions[name].change.median == pytest.approx(100 * (0.92**10 - 1), abs=2)
    assert np.median(whole.evaluation.size) == pytest.approx(9000 * 0.92**34, rel=0.05)
    assert (whole.parts["Lost"].share.median, whole.parts["Lost"].measured) == (0, False)
    assert not whole.listing.may_be_extinct
    with pytest.raises(jara.JaraError, match="some were counted in 2024"):
        jara.combine_regions(regions, extinct="RE", **WHY)


def test_a_region_that_was_lost_in_the_window_takes_its_share_with_it():
    left, lost = assessed(STEADY + STEADY[:15]), assessed([400] * 29 + [0] * 6)
    regions = [jara.Region("Left", left, area=3), jara.Region("Lost", lost, area=2)]
    whole = jara.combine_regions(regions, weighting="area")
    assert whole.reductions["A2"].change.median == pytest.approx(-40, abs=3)
    assert abs(whole.reductions["A3"].change.median) < 5
    with pytest.raises(jara.JaraError, match="cannot be carried back from zero"):
        jara.combine_regions([jara.Region("Left", left), jara.Region("Lost", lost, present_abundance=10)])
