"""The five-year rule (§2.2.1), on made-up numbers whose crossing years can be worked out by hand."""

from pathlib import Path

import numpy as np
import pytest

import jara_core as jara
from jara_core.redlist.thresholds import highest

CASES = Path(__file__).parent / "cases" / "estimates"


def from_estimates(rows, previous, **options):
    stated = {"generation_length": 4, "pattern": "exponential", "mature_factor": 1} | options
    return jara.reduction("Year,N\n" + rows.replace(" ", "\n"), previous_listing=previous, **stated).listing


def test_the_case_of_five_years(jara_command):
    flags = "--generation-length 4 --pattern exponential --mature-factor 1 --previous-year 2000 --json"
    found = jara_command("assess", CASES / "five-year.csv", *flags.split(), "--previous-listing", "EN D").json
    assert found["listing"]["headline"] == "VU D1"
    assert found["listing"]["reassessment"]["suggested"] == "genuine-recent"


@pytest.mark.parametrize(
    ("rows", "category", "until"),
    [
        ("2019,300 2024,600", "VU", None),
        ("2020,300 2024,600", "EN", 2025),
        # 150 · (260 / 150)^(t / 24) passes 250 after 22.3 years.
        ("2000,150 2024,260", "EN", 2028),
        # Only the pattern takes it past 250.
        ("2010,200 2015,240", "EN", 2029),
    ],
)
def test_a_few_estimates_of_size(rows, category, until):
    found = from_estimates(rows, "EN D", assessment_year=2024)
    assert (found.category, found.reassessment.held_until) == (category, until)


@pytest.mark.parametrize(
    ("rows", "category", "until"),
    [
        ("1980,1000 1990,400 2024,400", "LC", None),
        # The fall is 60% from 2008 to 2020, and 49.7% from 2009 to 2021.
        ("2000,1000 2008,1000 2012,400 2024,400", "EN", 2026),
        # The first year with ten years of estimates behind it is 2022.
        ("2012,400 2024,400", "EN", 2027),
    ],
)
def test_a_few_estimates_of_a_reduction(rows, category, until):
    found = from_estimates(rows, "EN A2b", mature_factor=None)
    assert (found.category, found.reassessment.held_until) == (category, until)


def test_an_earlier_window_follows_the_pattern_before_the_first_estimate():
    """Losing 10 a year, it fell from 600 to 300 in the 30 years to 2020, and by 49% in those to 2021."""
    rows = "2000,500 2020,300 2024,300"
    found = from_estimates(rows, "EN A2b", mature_factor=None, generation_length=10, pattern="linear")
    assert (found.category, found.reassessment.last_met) == ("EN", 2020)


def test_regions_of_a_few_estimates():
    rules = {"generation_length": 4, "pattern": "exponential"}
    tables = {
        "North": "Year,North\n2000,1000\n2008,1000\n2012,400\n2024,400",
        "South": "Year,South\n1995,510\n2008,500\n2012,200\n2024,200",
    }
    regions = [jara.Region(name, jara.reduction(table, **rules)) for name, table in tables.items()]
    moved = jara.combine_regions(regions, previous_listing="EN A2b").listing.reassessment
    assert (moved.category, moved.held_until) == ("EN", 2026)


@pytest.mark.parametrize("seed", range(6))
def test_the_rule_and_the_back_calculation_agree(known, seed):
    steps = np.random.default_rng(seed).normal(-0.03, 0.2, (25, 1))
    noise = np.random.default_rng(seed).normal(0, 0.1, (25, 1500))
    result = jara.assess(known(np.exp(steps.cumsum(0) + noise)), generation_length=2)
    alone = result.by_year.set_index("year")["category"]
    again = result.but(previous_listing="CR A2b", previous_year=1985)
    assert again.category == highest(*alone.iloc[-6:])
    moved = again.listing.reassessment
    assert moved.back_calculated == alone[1985]
    # The rule holds nothing before the last year that met the category.
    last = moved.last_met or 1995
    assert again.by_year["category"].tolist() == [*alone.loc[:last], *[again.category] * (1995 - last)]


def test_a_short_series_shows_a_size_but_not_a_trend(known):
    result = jara.assess(known(np.full(8, 600)), generation_length=3, mature_factor=1)
    assert result.but(previous_listing="EN D").listing.code == "VU D1"
    assert result.but(previous_listing="EN A2b").listing.reassessment.held_until == 1983


@pytest.mark.parametrize(
    ("typed", "previous", "code"),
    [
        ("EX", "EX", "VU D1"),
        ("Regionally Extinct", "RE", "VU D1"),
        ("Extinct in the Wild (EW)", "EW", "VU D1"),
        ("CR(PE)", "CR", "VU D1"),
        ("cr (pew) B1ab(iii)", "CR", "CR B1ab(iii)"),
        ("CR D, Possibly Extinct", "CR", "VU D1"),
        ("LR/nt", "NT", "VU D1"),
        ("lr-cd", "NT", "VU D1"),
        ("Lower Risk/least concern", "LC", "VU D1"),
        ("Endangered A1cd, B1+2de", "EN", "EN A1cd; B1+2de"),
    ],
)
def test_every_kind_of_previous_listing(known, typed, previous, code):
    result = jara.assess(
        known(np.full(30, 600)), generation_length=3, mature_factor=1, previous_listing=typed
    )
    assert (result.listing.reassessment.previous, result.listing.code) == (previous, code)


@pytest.mark.parametrize("typed", ["LR", "EN (PE)", "CR*", "EN D; VU D2"])
def test_an_unclear_previous_listing_is_refused(typed):
    with pytest.raises(jara.JaraError, match="cannot be read"):
        from_estimates("2000,600 2024,600", typed)


def test_leaving_extinct_in_the_wild():
    # A straight line from 20 to 300 passes 50 in 2016, and 250 in 2023.
    found = from_estimates("2010,0 2015,20 2024,300", "EW", pattern="linear")
    assert (found.code, found.reassessment.held_until) == ("EN D", 2028)
    assert any("viable offspring" in words for words in found.advice)
    late = "2010,0 2021,20 2024,300"
    held = from_estimates(late, "EW", pattern="linear")
    assert (held.code, held.reassessment.held_until) == ("EW", 2026)
    assert from_estimates(late, "EW", pattern="linear", change_reason="incorrect-data").code == "VU D1"


def test_counts_of_zero_are_no_years_in_the_wild(make_series):
    fit = jara.fit(make_series(n=[0] * 12 + [300, 320, 350, 380]), model="census", draws=400)
    result = jara.assess(fit, generation_length=4, previous_listing="EW")
    assert (result.listing.headline, result.category) == ("EW, held by the five-year rule", "EW")
    assert "it stays EW until 2017" in " ".join(result.steps)


@pytest.mark.parametrize(
    ("stated", "plausible", "cause"),
    [
        ({"national_steps": -1, "assessor_reason": "Rescue."}, ("VU", "NT"), "national step"),
        ({"national_steps": 2, "assessor_reason": "A sink."}, ("CR", "CR"), "national step"),
        ({"previous_listing": "EN B1ab(iii)"}, ("EN", "EN"), "five-year rule"),
    ],
)
def test_the_plausible_range_moves_with_the_category(known, stated, plausible, cause):
    past = known(np.tile(np.linspace(200, 400, 101), (30, 1)))
    result = jara.assess(past, generation_length=3, mature_factor=1, **stated)
    assert (result.listing.plausible_range, result.listing.range_by_criteria) == (plausible, ("EN", "VU"))
    assert {name for name, share in result.probabilities.items() if share} == set(plausible)
    assert f"After the {cause}" in result.steps[-1]
    assert f"After the {cause}" in jara.sis_table(result)["RedListRationale.value"].item()
