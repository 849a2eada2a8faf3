"""Thresholds at their boundaries."""

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.estimates import Interval
from jara_core.base.formatting import chance
from jara_core.redlist.codes import criteria_code
from jara_core.redlist.outcome import median_change, outcome_of
from jara_core.redlist.thresholds import Bands

ORDER = ["CR", "EN", "VU", "NT", "LC"]
DECLINES = {"A1": [90, 70, 50, 40], "A2": [80, 50, 30, 20], "A3": [80, 50, 30, 20], "A4": [80, 50, 30, 20]}


@pytest.mark.parametrize("criterion", DECLINES)
@pytest.mark.parametrize("rank", range(4))
def test_thresholds_are_inclusive(criterion, rank):
    decline, bands = DECLINES[criterion][rank], Bands(criterion)
    assert bands.category(-decline) == bands.category(-decline - 0.001) == ORDER[rank]
    assert bands.category(-decline + 0.001) == ORDER[rank + 1]


@pytest.mark.parametrize(
    ("end", "category"), [(2000, "CR"), (5000, "EN"), (7000, "VU"), (7001, "NT"), (8000, "NT")]
)
def test_an_exact_threshold_survives_the_arithmetic(known, end, category):
    result = jara.assess(known([10_000] * 20 + [end] * 20), generation_length=10)
    assert result.reductions["A2"].met == category


def test_r_jara_has_no_near_threatened_band_but_may_say_so():
    bands = Bands(convention="r-jara")
    changes = np.repeat([-60.0, -35, -25, 0], [25, 30, 20, 25])
    assert bands.probabilities(changes) == {"CR": 0, "EN": 0.25, "VU": 0.3, "NT": 0, "LC": 0.45}
    assert outcome_of(changes, bands, Interval()).category.most_probable == "NT"
    assert outcome_of(changes, Bands(), Interval()).category.most_probable == "VU"


def test_rounding_never_crosses_a_threshold_or_claims_certainty():
    assert [median_change(change, Bands()) for change in (-29.96, -30.04)] == ["-29.96%", "-30.0%"]
    assert [chance(share) for share in (0, 0.5, 1)] == ["<1%", "50%", ">99%"]


@pytest.mark.parametrize(
    ("met", "basis", "code"),
    [
        ({"A2": "EN", "A3": "VU", "A4": "EN", "C1": "EN"}, "db", "EN A2bd+4bd; C1"),
        ({"A2": "VU", "A3": "VU", "A4": "NT"}, "ab", "VU A2ab+3b"),
        ({"A1": "LC", "A3": "LC", "C1": "VU", "E": "VU"}, "b", "VU C1; E"),
        ({"A2": "LC", "A3": "LC"}, "b", "LC"),
    ],
)
def test_codes(met, basis, code):
    assert criteria_code(met, basis) == code
