"""Criteria A1 to A4, C1 and E: worked cases and boundaries."""

import json

import numpy as np
import pytest
from scipy import stats

import jara_core as jara
from jara_core.base.trajectories import Growth

EXACT = {"window_ends": "single-year", "ceiling": "none"}


def criteria(past, generation_length=10, assessment=None, **options):
    return jara.apply_criteria(
        jara.assess(past, generation_length=generation_length, **EXACT, **(assessment or {})), **options
    )


def declines(found):
    return {name: -round(reduction.change.median, 2) for name, reduction in found.reductions.items()}


def test_a_later_assessment_year_projects_the_gap(known):
    result = jara.assess(known(np.geomspace(10_000, 7_000, 21)), generation_length=26 / 3, **EXACT)
    assert round(result.rates["all"].percent.median, 2) == -1.77
    found = jara.apply_criteria(result, assessment_year=1997)
    past = found.reductions["A2"]
    assert (past.window.start, past.window.end, past.window.extrapolated) == (1971, 1997, False)
    assert round(100 * (100 + past.change.median), -1) == 6290
    assert "gap-projected" in [notice.code for notice in found.notices]


def test_a_short_series_is_extrapolated_back(known):
    found = criteria(known(np.geomspace(10_000, 4_000, 21)), 20)
    past = found.reductions["A2"]
    assert round(past.change.median, 1) == -93.6
    assert (past.window.start, past.window.extrapolated, past.window.observed_share) == (1931, True, 1 / 3)
    assert found.code == "CR A2+3+4"
    assert not found.reductions["A4"].window.extrapolated


def test_subpopulations_are_summed_not_averaged():
    logs = np.log(np.geomspace([10_000, 8_000, 12_000], [5_000, 9_000, 2_000], 31))[:, :, None]
    past = jara.Trajectories(np.arange(1970, 2001), ("a", "b", "c"), logs, np.ones((31, 3), dtype=bool))
    assert round(criteria(past).reductions["A2"].change.median, 1) == -46.7


@pytest.mark.filterwarnings("ignore:Missing constructor")
@pytest.mark.parametrize(
    ("species", "expected", "start", "code"),
    [
        (0, [33.00, 40.30, 57.88], 1986, "EN A4"),
        (1, [30.45, 50.04, 43.78], 1998, "EN A3"),
        (2, [29.62, 43.88, 41.68], 1998, "VU A3+4"),
        (3, [34.02, 34.06, 33.45], 1998, "VU A2+3+4"),
        (4, [25.86, 57.12, 53.18], 1998, "EN A3+4"),
        (5, [29.24, 9.83, 31.31], 1982, "VU A4"),
    ],
)
def test_the_conr_examples(shared, known, species, expected, start, code):
    import rdata

    table = next(iter(rdata.read_rda(shared / "data/field/example_criterionA.rda").values()))
    row = table.iloc[species, 1:]
    given, years = row.index.astype(int), np.arange(1970, 2031)
    values = np.exp(np.interp(years, given, np.log(row.to_numpy(dtype=float))))
    found = criteria(known(values, 1970, interpolated=~np.isin(years, given)), assessment_year=2000)
    assert list(declines(found).values()) == expected
    assert (found.reductions["A4"].window.start, found.code) == (start, code)


def test_a4_takes_the_worst_median_not_each_draws_worst(known):
    # Each draw dips once, in its own year, so no single window is bad for most of them.
    values = np.full((61, 29), 100.0)
    values[np.arange(31, 60), np.arange(29)] = 10
    found = criteria(known(values, 1970), assessment_year=2000)
    assert (found.reductions["A4"].change.median, found.code) == (0, "LC")
    assert found.windows["criterion"].tolist() == ["A2", *["A4"] * 29, "A3"]


def test_a1_replaces_a2_alone(known):
    found = criteria(
        known(np.geomspace(100, 40, 31)),
        assessment={"criterion": "A1"},
        continuing_decline="yes",
        assessor_reason="A new mine.",
    )
    assert {name: reduction.met for name, reduction in found.reductions.items()} == {
        "A1": "VU",
        "A3": "EN",
        "A4": "EN",
    }


@pytest.mark.parametrize(("length", "past", "future"), [(2, 10, 10), (50, 150, 100)])
def test_the_floor_and_the_cap(known, length, past, future):
    found = criteria(known(0.999 ** np.arange(200), 1801), length)
    spans = {name: item.window.end - item.window.start for name, item in found.reductions.items()}
    assert spans == {"A2": past, "A3": future, "A4": past}
    assert found.windows["end"].max() == 2000 + future


def test_risk_tolerance_and_the_plausible_range(known):
    past = known(np.geomspace(100, np.linspace(25, 82, 1000), 31))
    assert [criteria(past, risk_tolerance=share).category for share in (0.5, 0.4)] == ["VU", "EN"]
    # What was counted allows EN at most. A decline that goes on could reach CR.
    assert criteria(past, assessment={"criterion": "A1"}).plausible_range == ("EN", "LC")
    assert criteria(past).plausible_range == ("CR", "LC")


@pytest.mark.parametrize(
    ("size", "decline", "years", "met"),
    [
        (249, 25, 4, "CR"), (250, 25, 4, "EN"), (249, 24.9, 4, "EN"),
        (2499, 20, 8, "EN"), (2500, 20, 8, "VU"), (2499, 19.9, 8, "VU"),
        (9999, 10, 12, "VU"), (10_000, 10, 12, "NT"), (9999, 9.9, 12, "LC"),
    ],
)  # fmt: skip
def test_c1_boundaries(known, size, decline, years, met):
    values = (1 - decline / 100) ** (np.arange(-19, 1) / years)
    assert criteria(known(values), 4, present_size=size).evaluation.small_population.met == met
    assert criteria(known(values * size / 2), 4, mature_factor=2).evaluation.small_population.met == met


def test_extinction_risk_is_that_of_a_random_walk_meeting_a_barrier(known):
    draws, drift, sigma, barrier = 20_000, -0.03, 0.2, np.log(1000 / 50)
    past = known(np.ones(40), draws=draws, growth=Growth(np.full((1, draws), drift), np.full(draws, sigma)))
    risk = criteria(
        past, assessment={"convention": "r-jara"}, present_size=1000, quasi_extinction=50
    ).evaluation.extinction
    assert risk.years == {"CR": 30, "EN": 50, "VU": 100}
    # First passage of Brownian motion, with the barrier moved 0.583 σ because it is checked once a year.
    depth, years = barrier + 0.583 * sigma, np.array([30, 50, 100])
    spread = sigma * np.sqrt(years)
    crossing = stats.norm.cdf((-depth - drift * years) / spread)
    crossing += np.exp(-2 * drift * depth / sigma**2) * stats.norm.cdf((-depth + drift * years) / spread)
    assert list(risk.risks.values()) == pytest.approx(crossing, abs=0.02)
    assert risk.met == "VU"


@pytest.mark.parametrize(
    ("lost", "year", "met"),
    [
        (50, 30, "CR"),
        (49, 30, "EN"),
        (50, 31, "EN"),
        (20, 50, "EN"),
        (19, 50, "VU"),
        (10, 100, "VU"),
        (9, 100, "LC"),
    ],
)
def test_e_boundaries(known, lost, year, met):
    values = np.full((140, 100), 1000.0)
    values[30 + year, :lost] = 49
    assert (
        criteria(
            known(values, 1970), assessment_year=2000, mature_factor=1, quasi_extinction=50
        ).evaluation.extinction.met
        == met
    )


def test_a_fit_gives_json_and_steps(simulated_series):
    fit = jara.fit(simulated_series(40), model="census")
    result = jara.assess(fit, generation_length=10, generation_range=(8, 12))
    found = jara.apply_criteria(result, basis="b", mature_factor=2, quasi_extinction=50)
    content = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert list(content["criteria"]) == ["A2", "A3", "A4", "C1", "C2", "D", "E"]
    assert found.reductions["A2"].change == result.change
    assert content["criteria"]["A3"]["with_future_variation"] is None
    assert found.code in content["steps"][-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mature_factor": 2}, "needs a complete count"),
        ({"mature_factor": 2, "present_size": 9}, "not both"),
        ({"quasi_extinction": 50}, "needs absolute numbers"),
        ({"assessment_year": 1990}, "from 1991 to 2119"),
        ({"basis": "bx"}, "`basis` cannot be"),
    ],
)
def test_refusals_name_the_cause(simulated_series, options, words):
    result = jara.assess(jara.fit(simulated_series(count=1), draws=400), generation_length=5)
    with pytest.raises(jara.JaraError, match=words):
        jara.apply_criteria(result, **options)


def said(result, code):
    return [notice.message for notice in result.notices if notice.code == code]


def test_an_extrapolation_against_the_earliest_trend_is_flagged(known):
    past = known(np.exp(np.r_[0, [0.1] * 12, [-0.05] * 8].cumsum()), 2000)
    found = criteria(past, 12, {"projection_rate": 2012})
    # 16 years at -0.05, and then 12 at +0.1.
    words = "-55% from 1984 to 2000, but +232% from then to 2012"
    assert words in said(found, "extrapolation-reverses")[0]
    whole = jara.combine_regions([jara.Region("Bay", found.assessment, start_abundance=1)])
    assert words in said(whole, "extrapolation-reverses")[0]
    assert not said(criteria(past, 12), "extrapolation-reverses")


def test_the_census_correction_is_judged_in_the_windows_that_are_reported(make_series):
    counts = make_series(a=[100, 160, 70, 130, 100], b=[50, 30, 70, 40, 50])
    corrected, plain = (
        jara.assess(
            jara.fit(counts, model="census", draws=400, bias_correction=on),
            generation_length=6,
            convention="r-jara",
        )
        for on in (True, False)
    )
    found = jara.apply_criteria(corrected)
    before, after = (item.reductions["A3"] for item in (jara.apply_criteria(plain), found))
    whole = jara.combine_regions([jara.Region("Bay", corrected)], window="future")
    for messages in (said(found, "correction-matters"), said(whole, "correction-matters")):
        (message,) = (text for text in messages if f"{after.window.start} or {after.window.end}" in text)
        assert f"{before.change.median:+.0f}% to {after.change.median:+.0f}%" in message


def test_the_conclusion_says_when_the_fit_has_not_converged(known):
    past = known(np.geomspace(100, 40, 31), notices=(jara.Notice("not-converged", "", "warning"),))
    assert "has not converged" in criteria(past).steps[-1]
