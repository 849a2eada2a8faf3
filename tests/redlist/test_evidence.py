"""What each kind of evidence can meet (Table 3.1), and its qualifier (Table 5.1)."""

from pathlib import Path

import numpy as np
import pytest

import jara_core as jara

RULES = {"generation_length": 4, "pattern": "exponential", "mature_factor": 1}
ONE = {"subpopulations": "one"}


@pytest.mark.parametrize(
    ("stated", "code", "qualifier"),
    [
        ({"basis": "c"}, "VU A2c", "Suspected"),
        ({"basis": "d"}, "VU A2d", "Inferred"),
        ({}, "VU A2", "Inferred"),
        ({"basis": "ce", **ONE}, "VU A2ce", "Suspected"),
        ({"basis": "cd", **ONE}, "EN C2a(ii)", "Inferred"),
        (
            {"basis": "c", "continuing_decline": "yes", "assessor_reason": "Logging.", **ONE},
            "EN C2a(ii)",
            "Suspected",
        ),
        ({"basis": "b"}, "EN C1", ""),
    ],
)
def test_2000_individuals_and_a_stated_fall_of_35_percent(stated, code, qualifier):
    result = jara.reduction(
        Path(__file__).parent / "cases" / "estimates" / "suspected.csv", **RULES, **stated
    )
    row = jara.sis_table(result).iloc[0]
    assert (result.listing.code, row["PopulationReductionPast.qualifier"]) == (code, qualifier)
    assert bool(row["PopulationDeclineGenerations2.range"]) == ("C1" in code)
    assert any("would give EN C1" in words for words in result.listing.advice) == code.startswith("VU")


@pytest.mark.parametrize(
    ("basis", "years", "past", "future"),
    [
        ("a", 31, "Estimated", "Projected"),
        ("bd", 31, "Estimated", "Projected"),
        ("d", 31, "Inferred", "Inferred"),
        ("e", 31, "Suspected", "Suspected"),
        ("b", 12, "", "Projected"),
        ("bd", 12, "Inferred", "Projected"),
    ],
)
def test_the_letters_limit_the_qualifier(known, basis, years, past, future):
    row = jara.sis_table(jara.assess(known(0.97 ** np.arange(years)), generation_length=10, basis=basis))
    assert [row[f"PopulationReduction{span}.qualifier"].item() for span in ("Past", "Future")] == [
        past,
        future,
    ]


def test_a_projected_census_is_a3b(known):
    result = jara.assess(known(0.97 ** np.arange(40)), generation_length=10, basis="a")
    assert (result.listing.code, result.listing.complete) == ("EN A2a+3b+4a", True)
    assert jara.sis_table(result)["PopulationReductionFutureBasis.value"].item().startswith("b)")
