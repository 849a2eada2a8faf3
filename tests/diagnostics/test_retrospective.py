"""Peels keep their settings, and say when they cannot."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell
from jara_core.diagnostics.retrospective import as_of, retrospective
from jara_core.present.diagnostics import crossing


def assessed(data, rules=None, **options):
    return jara.assess(jara.fit(data, draws=500, **options), **{"generation_length": 5} | (rules or {}))


def late_colony(simulate):
    """The second and largest series is first counted in 2017, two years before the end."""
    values = simulate(1, count=3, shared=False, trend=0.03, gaps=0)
    values *= np.array([100, 1e4, 100]) / values[-1]
    values[:27, 1] = np.nan
    return values


@pytest.mark.parametrize(
    ("model", "ceiling", "kept"), [("census", "0.9,0.1,0.7", "0.9,0.7"), ("relative", 0.9, 0.9)]
)
def test_a_peel_is_the_assessment_of_that_year(series, simulate, model, ceiling, kept):
    values = late_colony(simulate)
    options = {
        "model": model,
        "colonies": "independent",
        "time_block": 2000,
        "fixed_error": 0.1,
        "seed": 7,
        "exclude_years": (1995, 2018),
    }
    rules = {"generation_length": 15, "projection": "stochastic", "criterion": "A1", "level": 0.8}
    full = assessed(
        series(values), rules | {"ceiling": ceiling, "ceiling_years": (2000, 2019), "between": (2018, 2019)},
        variance_groups="1,2,1", **options,
    )  # fmt: skip
    found = retrospective(full, 3)
    then = assessed(
        replace(series(values[:27, [0, 2]]), names=("S1", "S3")),
        rules | {"ceiling": kept, "ceiling_years": (2000, 2016)},
        **options | {"variance_groups": "1,1", "exclude_years": 1995},
    )
    assert found.status["fitted"].all()
    np.testing.assert_allclose(found.changes.query("peel == 3")["change"], then.change.draws)
    assert found.status.loc[3, "lower"] == pytest.approx(then.change.lower)
    assert "Left out S2" in found.status.loc[3, "note"]
    assert "--ceiling-years stop in 2016" in spell(found.status.loc[3, "note"], as_flag)


@pytest.mark.parametrize(
    ("options", "rules"),
    [
        ({"model": "census", "colonies": "independent"}, {}),
        ({"model": "mixed", "backcast": False}, {"convention": "r-jara"}),
        ({"model": "mixed"}, {"relative_sizes": "equal,year=2019"}),
    ],
)
def test_a_missing_colony_is_not_a_bias(series, simulate, options, rules):
    found = retrospective(assessed(series(late_colony(simulate)), rules, **options), 3)
    assert found.status["rho"][2:].abs().max() < 0.2
    assert "See the notes on 2017 and 2016" in found.check.sentence


def test_a_peel_keeps_the_model_that_the_later_years_called_for(series):
    values = np.round(np.array([500, 60]) * 0.96 ** np.arange(20)[:, None])
    values[18, 0], values[18, 1] = np.nan, 0
    then = as_of(assessed(series(values), model="census"), 2005).fit.specification
    assert (then.linked, then.likelihood) == (True, "negative-binomial")
    assert jara.fit(series(values[:16]), model="census", draws=100).specification.choice.is_published


def test_no_error_is_taken_relative_to_a_zero(series):
    found = retrospective(assessed(series([*[100, 110] * 7, 0, 0, 0, 0, 60, 64, 70])), 8)
    assert found.status["last_year"][found.status["rho"].notna()].tolist() == [2009, 2008, 2002]
    assert found.forecasts[["observed", "naive"]].to_numpy().tolist() == [[70, 64], [64, 60], [110, 100]]


def test_a_series_of_only_zeros_so_far_drops_out_without_changing_units(series):
    values = np.ones((20, 1)) * [1000, 5]
    values[:18, 0], values[0, 1] = 0, np.nan
    values[1:17, 0] = np.nan
    values[18:, 1] = np.nan
    found = retrospective(assessed(series(values), model="relative", variance_groups="per-series"), 3)
    assert "Left out S1" in found.status.loc[3, "note"]
    assert abs(found.status.loc[3, "rho"]) < 0.2


def test_a_peel_that_cannot_be_fitted_keeps_its_row(series, simulate):
    calls = []
    found = retrospective(
        assessed(series(simulate(2, gaps=0)), time_block=2015), 4, lambda *done: calls.append(done)
    )
    assert calls == [(1, 4), (2, 4), (3, 4), (4, 4)]
    assert found.status["fitted"].tolist() == [True, True, True, False, False]
    assert found.status.loc[3, "note"].startswith("`time_block=2015` needs at least 3 years")
    assert found.to_dict()["table"][3]["note"].startswith("--time-block 2015 needs at least 3 years")
    assert "2016 and 2015 could not be assessed: --time-block 2015" in found.to_dict()["sentence"]
    assert set(found.trajectories["peel"]) == set(found.changes["peel"]) == {0, 1, 2}
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["table"][4]["median"] is None


def test_nothing_left_to_peel(series):
    found = retrospective(assessed(series([10, 8])))
    assert found.status["fitted"].tolist() == [True] + [False] * 5
    assert found.check.verdict == "caution"
    assert found.to_dict()["statistics"] == {"rho": None, "forecast_rho": None, "mase": None}


def history(series, values, peels, **rules):
    found = retrospective(assessed(series(values), {"generation_length": 3} | rules, fixed_error=0.01), peels)
    return found, {row.pop("category"): row for row in found.to_dict()["thresholds"]}


def test_the_year_in_which_each_threshold_was_passed(series):
    # Level until 2009, then 9% a year lower: 17% down in 2011, 25% in 2012, 31% in 2013, 48% in 2016 and 53% in 2017.
    values = 1000 * 0.91 ** np.maximum(np.arange(30) - 19, 0)
    counted = {"continuing_decline": "no", "assessor_reason": "Only the counts", "window_ends": "single-year"}
    found, rows = history(series, values, 7, **counted)
    assert [(row["year"], row["or_earlier"], row["met_now"]) for row in rows.values()] == [
        (None, False, False),
        (2017, False, True),
        (2013, False, True),
        (2012, True, True),
    ]
    assert "listing has been EN since 2017" in found.check.sentence
    # By 2013 the new rate is clear, and ten years of it make 61%.
    status = history(series, values, 6)[0].status
    assert set(status["listing_category"]) == {"EN"} and status["listing_so_far"].iloc[-1] == "VU A2"


@pytest.mark.parametrize("swing", [0, 0.6])
def test_the_forecasts_are_the_fitted_models_whatever_the_listing_carries(series, swing):
    """A rise is not carried on, and a cycle is listed along its trend. The model steps on at its mean rate."""
    logs = 7 + 0.08 * np.arange(36) + swing * np.sin(np.arange(36) * 2 * np.pi / 7)
    result = assessed(series(np.exp(logs)), {"generation_length": 3}, fixed_error=0.01)
    assert (result.evaluation.population.carry.later, result.evaluation.population.fluctuates) == (
        False,
        swing > 0,
    )
    found, lasts = retrospective(result, 3), np.array([34, 33, 32])
    expected = np.exp(logs[lasts] + (logs[lasts] - logs[0]) / lasts)
    assert found.forecasts["forecast"].tolist() == pytest.approx(expected, rel=0.02)
    assert found.trajectories.query("projected and peel > 0")["median"].tolist() == pytest.approx(
        expected, rel=0.02
    )
    assert found.status["forecast_rho"][1:].tolist() == pytest.approx(
        expected / np.exp(logs[lasts + 1]) - 1, abs=0.03
    )
    assert abs(found.rho) < 0.02


def test_a_threshold_passed_before_the_peels_and_since_left(series):
    values = 1000 * np.concatenate([np.ones(12), 0.9 ** np.arange(1, 9), np.full(10, 0.9**8)])
    _, rows = history(series, values, 7)
    assert rows["EN"] == {"decline": 50, "year": 2012, "or_earlier": True, "met_now": False}
    assert crossing(rows["EN"]) == "reached in 2012 or earlier, but is no longer met"


def test_a_steady_decline_is_forecast_better_than_naively(series):
    values = 1000 * 0.9 ** np.arange(20)
    found, _ = history(series, values, 3)
    assert found.forecasts["year"].tolist() == [2009, 2008, 2007]
    assert found.forecasts["naive"].tolist() == pytest.approx(values[[18, 17, 16]])
    assert found.forecasts["forecast"].tolist() == pytest.approx(values[[19, 18, 17]], rel=0.01)
    assert found.mase < 0.1
    assert found.check.verdict == "ok"
    projected = found.trajectories.query("projected")
    assert projected.groupby("peel")["year"].min().tolist() == [2010, 2009, 2008, 2007]


def test_a_collapse_that_the_model_is_slow_to_believe_is_a_caution(series, simulate):
    values = simulate(3, sigma=0.02, error=0.3, gaps=0)
    assert retrospective(assessed(series(values))).check.verdict != "caution"
    values[:, 0] *= 0.7 ** np.maximum(np.arange(30) - 23, 0)
    found = retrospective(assessed(series(values), fixed_error=0.3, process_error=0.05))
    assert found.rho > 0.2
    assert found.check.verdict == "caution"


def test_refusals(series):
    result = assessed(series([9, 8, 7, 6]))
    extended = replace(result.fit, notices=(jara.Notice("model-extended", "As if opened from a file."),))
    for given, peels, words in [
        (result, 0, "--peels cannot be 0"),
        (result, 2.5, "--peels cannot be 2.5"),
        (result.fit, 2, "needs an Assessment"),
        (jara.assess(result.fit.trajectories, generation_length=5), 2, "made from a Fit"),
        (jara.assess(extended, generation_length=5), 2, "same extend function"),
    ]:
        with pytest.raises(jara.JaraError) as refusal:
            retrospective(given, peels)
        assert re.search(words, spell(refusal.value, as_flag))


def test_peels_of_empty_years_do_not_count_as_agreement(series, simulate):
    values = np.r_[simulate(2, gaps=0), np.full((2, 1), np.nan)]
    full = assessed(series(values))
    untested, found = retrospective(full, 2), retrospective(full, 3)
    assert np.isnan(untested.rho) and untested.check.verdict == "info"
    assert "bias was not tested" in untested.check.sentence
    assert found.status["rho"].notna().tolist() == [False, False, False, True]
    assert found.rho == found.status["rho"][3]
    json.dumps(untested.to_dict(), allow_nan=False)
    assert "nan" not in json.dumps(jara.figure("retrospective", untested).chart.to_dict()["title"])


def test_the_sentence_says_when_the_full_fit_has_not_converged(series, simulate):
    full = assessed(series(simulate(2)))
    doubted = full.noting(jara.Notice("not-converged", "", "warning"))
    assert "has not converged" in retrospective(doubted, 1).check.sentence
