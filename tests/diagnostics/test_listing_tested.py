"""Other choices, earlier years and rival models each get the listing that a user would get. Counts are simulated."""

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell

YEARS = np.arange(21)
MODEL = {"model": "census", "draws": 400, "fixed_error": 0.01}


@pytest.fixture(scope="module")
def turning(make_series):
    """Level for 15 years and then 10% a year lower: 41% down so far."""
    return jara.fit(make_series(all=1e5 * 0.9 ** np.maximum(YEARS - 15, 0)), **MODEL)


@pytest.fixture(scope="module")
def falling(make_series):
    """10% a year lower, to 200 in all. A generation of one year keeps criterion A at EN."""
    counts = 0.9 ** (YEARS - 20.0)
    return jara.fit(make_series(big=150 * counts, small=50 * counts), **MODEL)


def test_a_choice_that_leaves_the_past_window_alone_can_change_the_listing(turning):
    found = jara.sensitivity(jara.assess(turning, generation_length=4, basis="b"), vary="projection_rate")
    assert found.table["listing"].tolist() == ["VU A2b+4b", "EN A3b+4b"]
    assert found.table["listing_so_far"].tolist() == ["", "VU A2b"]
    assert found.table["reduction_median"][1] == pytest.approx(100 * (0.9**12 - 1), abs=2)
    assert (found.verdict, found.statistics["changing_listing"]) == ("caution", 1)
    assert not found.table["changes_category"].any()
    assert "1 changes it from VU (to EN: rate of the last generation)" in found.sentence


@pytest.mark.parametrize("groups", ["each", "A=big; B=small"])
def test_fewer_series_are_not_fewer_individuals(make_series, groups):
    fit = jara.fit(make_series(big=np.full(21, 5000), small=np.full(21, 20)), **MODEL)
    result = jara.assess(fit, generation_length=3, mature_factor=1, subpopulations=groups)
    found = jara.sensitivity(result, vary="series")
    assert found.table["listing"].tolist() == ["LC"] * 3
    assert "stays that of all the series" in found.sentence


def test_each_generation_length_has_the_listing_of_that_length(turning):
    rules = {"projection_rate": 2012, "basis": "d"}
    scan = jara.scan_generations(jara.assess(turning, generation_length=4, **rules), lengths="2,15")
    direct = [jara.assess(turning, generation_length=years, **rules).listing.code for years in (2, 4, 15)]
    assert scan.table["listing"].tolist() == direct
    assert len(set(direct)) > 1


@pytest.mark.parametrize("size", [{"mature_factor": 1}, {"present_size": 200}])
def test_a_peel_has_the_size_of_its_own_year(falling, size):
    # Going back there are 200, 222, 247 and 274, so the limit of 250 is passed in the third peel.
    result = jara.assess(falling, generation_length=1, largest_subpopulation=190, **size)
    found = jara.retrospective(result, 4)
    assert found.status["listing_category"][[0, 1, 3, 4]].tolist() == ["CR", "CR", "EN", "EN"]
    assert found.status["listing"][:2].tolist() == ["CR C1+2a(ii)"] * 2
    assert "keeps its present share" in found.check.sentence


def test_a_peel_knows_no_later_year_and_no_later_listing(make_series):
    fit = jara.fit(make_series(all=np.full(21, 5000)), **MODEL)
    last = int(fit.series.years[-1])
    stated = {"previous_listing": "EN B1ab(iii)", "previous_year": last - 2, "assessment_year": last + 3}
    found = jara.retrospective(jara.assess(fit, generation_length=3, **stated), 2)
    assert found.status["listing"].tolist() == ["EN B1ab(iii)", "EN B1ab(iii)", "LC"]
    assert "--assessment-year" in spell(found.check.sentence, as_flag)


@pytest.mark.parametrize(
    "words",
    [
        ("sensitivity", "--vary", "projection"),
        ("generations", "--lengths", 8),
        ("retrospective", "--peels", 1),
    ],
)
def test_the_row_as_given_is_the_headline(jara_command, words):
    stated = ("--example", "short", "--draws", 400, "--present-size", 30, "--basis", "b", "--json")
    code = jara_command("assess", *stated).json["listing"]["code"]
    assert code.startswith("CR") and code.endswith("D")
    assert jara_command(*words, *stated).json["table"][0]["listing"] == code


def test_a_rival_that_is_no_census_borrows_its_size(jara_command, falling, tmp_path):
    falling.series.to_frame().to_csv(path := tmp_path / "simulated.csv")
    given = ("--model", "census", "--generation-length", 1, "--mature-factor", 0.1, "--draws", 400)
    outcome = jara_command("compare", path, *given, "--against", "model=relative", "--json")
    assert [row["listing"] for row in outcome.json["table"]] == ["CR C1; D"] * 2
    assert "taken from the census" in " ".join(outcome.err.split())


def test_windows_that_continue_a_ceased_decline_do_not_count(falling):
    drawn = jara.figure(
        "windows", jara.apply_criteria(jara.assess(falling, generation_length=1, criterion="A1"))
    )
    assert set(drawn.table["criterion"][drawn.table["counts"]]) == {"A1"}
    assert b"A3, not counted" in drawn.to_bytes("svg")
