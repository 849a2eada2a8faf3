"""Other choices, earlier years and rival models each get the listing that a user would get. Counts are simulated."""

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell
from jara_core.present import diagnostics as present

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
    result = jara.assess(turning, generation_length=4, basis="b", projection_rate="all")
    found = jara.sensitivity(result, vary="projection_rate")
    assert found.table["value"].tolist() == ["", "last-generation", "default", "published"]
    assert found.table["listing"].tolist() == ["VU A2b+4b", "EN A3b+4b", "EN A3b+4b", "VU A2b+4b"]
    assert found.table["listing_so_far"].tolist() == ["", "VU A2b", "VU A2b", ""]
    assert found.table["reduction_median"][1] == pytest.approx(100 * (0.9**12 - 1), abs=2)
    assert (found.verdict, found.statistics["changing_listing"]) == ("caution", 2)
    assert found.table["changes_category"].tolist() == [False, True, True, False]
    assert "2 change it from VU (to EN: rate of the last generation and rate of the default" in found.sentence


@pytest.mark.parametrize("groups", ["each", "A=big; B=small"])
def test_fewer_series_are_not_fewer_individuals(make_series, groups):
    fit = jara.fit(make_series(big=np.full(21, 5000), small=np.full(21, 20)), **MODEL)
    result = jara.assess(fit, generation_length=3, mature_factor=1, subpopulations=groups)
    found = jara.sensitivity(result, vary="series")
    assert found.table["listing"].tolist() == ["LC"] * 4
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
        ("sensitivity", "--vary", "projection_rate"),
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
    outcome = jara_command(
        "compare", path, *given, "--columns", "big,small", "--against", "model=relative", "--json"
    )
    assert [row["listing"] for row in outcome.json["table"]] == ["CR C1; D"] * 2
    assert "taken from the census" in " ".join(outcome.err.split())


def test_windows_that_continue_a_ceased_decline_do_not_count(falling):
    drawn = jara.figure(
        "windows", jara.apply_criteria(jara.assess(falling, generation_length=1, criterion="A1"))
    )
    assert set(drawn.table["criterion"][drawn.table["counts"]]) == {"A1"}
    assert "under A3 and A4, does not count" in drawn.caption


@pytest.fixture(scope="module")
def slow(make_series):
    """2% a year lower, which is too little for criterion A to give more than NT."""
    return jara.fit(make_series(all=5000 * 0.98**YEARS), **MODEL)


@pytest.mark.parametrize(("size", "code", "criterion"), [(40, "CR D", "A2"), (8000, "VU C1", "C1")])
def test_every_table_has_one_verdict_and_one_window(slow, size, code, criterion):
    result = jara.assess(slow, generation_length=4, present_size=size)
    assert (result.listing.code, result.window.criterion) == (code, criterion)
    history = jara.retrospective(result, 1)
    checks = (
        jara.sensitivity(result, vary="convention,projection_rate"),
        jara.scan_generations(result, lengths=5),
    )
    for table in (*(check.table for check in checks), history.status):
        assert (table["listing"][0], table["median"][0]) == (code, result.change.median)
        assert table["most_probable"].tolist() == table["listing_category"].tolist()
        assert table["median"].tolist() == table["reduction_median"].tolist()
    reached = history.thresholds.set_index("category")["met_now"]
    assert reached[reached].index[0] == result.category
    for shown in (
        present.sensitivity(checks[0]),
        present.generations(checks[1]),
        present.retrospective(history),
    ):
        words = str([block for block in shown if block["kind"] != "figure"])
        assert criterion in words and "published" not in words


def test_under_r_jara_every_row_keeps_the_published_window(turning):
    result = jara.assess(turning, generation_length=10, convention="r-jara")
    table = jara.sensitivity(result, vary="convention").table
    assert table["start"].tolist() == [turning.series.years[1]] * 3
    assert table["median"][0] == result.change.median
    assert table["reduction_median"][0] == jara.apply_criteria(result).change.median != result.change.median


def test_a_seed_can_decide_only_a_listing_that_is_near_its_risk_tolerance(make_series):
    fit = jara.fit(make_series(all=5000 * 0.97**YEARS), draws=400)
    result = jara.assess(fit, generation_length=4)
    reached = max(own.reaches("VU") for own in result.reductions.values())
    near, far = (
        jara.diagnose(own, checks="monte_carlo")["monte_carlo"]
        for own in (result.but(risk_tolerance=reached), result.but(present_size=40))
    )
    assert "could change the category" in near.finding and "borderline" in near.advice
    assert "could change" not in far.sentence


def test_the_skate_is_checked_over_the_window_of_its_listing(shared):
    counts = shared / "data" / "published" / "Yellowspot_skate.csv"
    series = jara.read_series(counts, se=counts.with_stem("Yellowspot_skate_se"))
    result = jara.assess(jara.fit(series, model="relative", draws=2000), generation_length=12)
    support = jara.diagnose(result, checks="support")["support"]
    first, last = series.to_frame().dropna(how="all").index[[0, -1]]
    assert (result.window.criterion, support.verdict) == ("A2", "ok")
    assert support.statistics["observed_share"] == pytest.approx((last - first) / 36)
    assert support.table["year"].iloc[[0, -1]].tolist() == [
        result.listing.window.start,
        result.listing.window.end,
    ]
    longer = jara.diagnose(result.but(generation_length=20), checks="support")["support"]
    assert longer.verdict == "caution" and f"Only {(last - first) / 60:.0%}" in longer.brief


def test_support_counts_the_years_before_the_data(slow):
    result = jara.assess(slow, generation_length=15, criterion="A1", present_size=40)
    table = jara.diagnose(result, checks="support")["support"].table
    assert table[["backcast", "observed", "projected"]].sum().tolist() == [25, 21, 0]


def test_a_future_window_that_decides_nothing_is_no_caution(make_series):
    """A slight decline after growth makes the future the least favourable window of a population that is safe."""
    counts = 5000 * 1.05 ** np.minimum(YEARS, 14) * 0.985 ** np.maximum(YEARS - 14, 0)
    result = jara.assess(jara.fit(make_series(all=counts), **MODEL), generation_length=4)
    assert (result.category, result.window.observed_share < 0.5) == ("LC", True)
    assert jara.diagnose(result, checks="support")["support"].verdict == "info"
