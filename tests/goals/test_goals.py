import json
import re
from dataclasses import replace

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.messages import AmbiguityError, JaraError, as_flag, spell
from jara_core.base.settings import GoalSettings
from jara_core.goals.setting import set_goals
from jara_core.reading.examples import example

EXACT = {"draws": 1, "noise": 0}
BASELINE = {"baseline": "1980-1984"}


def medians(goals, curve, scale="index"):
    return goals.curves.query("curve == @curve and scale == @scale").set_index("year")["median"]


@pytest.mark.parametrize(
    ("schedule", "growth", "on_target"),
    [
        ({"improvement": 1.5}, [-0.5, 1, 2.5] + [3] * 177, 2024),
        ({"years_to_target": 5}, [-1, 0, 1, 2] + [3] * 176, 2025),
    ],
)
def test_both_schedules_against_arithmetic(steady, schedule, growth, on_target):
    goals = set_goals(steady(-2, **EXACT), **BASELINE, **schedule)
    baseline, now = np.mean(100 * 0.98 ** np.arange(5)), 100 * 0.98**40
    path = now * np.cumprod(1 + np.array(growth) / 100)
    assert goals.trend.median == pytest.approx(-2, abs=1e-5)
    assert goals.baseline.median == pytest.approx(baseline)
    assert medians(goals, "recovery").loc[2021:].to_numpy() == pytest.approx(path, rel=1e-5)
    assert goals.percent_of_baseline.median == pytest.approx(100 * path[29] / baseline, rel=1e-5)
    assert goals.status_quo_percent.median == pytest.approx(100 * now * 0.98**30 / baseline, rel=1e-5)
    assert goals.recovery_year.median == 2021 + np.argmax(path >= baseline)
    assert goals.milestones.target.median == on_target


def test_the_statement_is_specific_measurable_and_dated(steady):
    assert set_goals(steady(-2, **EXACT), **BASELINE, years_to_target=5).statement == (
        "From 1990 to 2020 the population changed by -2.00% a year. The goal set in 2020 is to raise growth in equal "
        "steps over 5 years, to reach +3% a year in 2025, so that in 2050 the population stands at 102% of its "
        "1980-1984 baseline, against 25% under the status quo. On that path, full recovery comes in 2050. These "
        "are scenarios to measure progress against, not forecasts."
    )


def test_the_baseline_and_the_first_year_are_separate_marks(simulated):
    hump = simulated(lambda years: -(((years - 2003) / 25) ** 2))
    progress = set_goals(hump, baseline="2000-2004").progress
    assert (progress.above_baseline, progress.above_first_year) == (0, 1)


def test_progress_needs_a_year_after_the_goal_year(steady):
    goals = set_goals(steady(-2), **BASELINE)
    progress = goals.to_dict()["progress"]
    assert (progress["assessable"], progress["above_status_quo"], progress["above_recovery"]) == (
        False,
        None,
        None,
    )
    assert "not yet assessable" in goals.progress_sentence


def test_progress_between_the_scenarios(simulated):
    halted = simulated(lambda years: -0.03 * (np.minimum(years, 2005) - 1980))
    progress = set_goals(halted, goal_year=2005, years_to_target=2, **BASELINE).progress
    assert (progress.above_status_quo, progress.above_recovery) == (1, 0)
    assert progress.change.median == pytest.approx(0, abs=4)


def test_draws_that_never_recover_blank_only_their_own_quantiles(steady, codes):
    past = steady(-2, noise=0.1)
    whole = set_goals(past, **BASELINE).recovery_year
    cut = set_goals(past, **BASELINE, horizon=int(whole.median) + 1)
    found = cut.recovery_year
    assert (found.lower, found.median, found.upper) == (whole.lower, whole.median, None)
    assert whole.share == 1 and 0.5 < found.share < 0.975
    assert f"to after {found.horizon}" in cut.statement and "not-recovered" in codes(cut)


def test_a_population_above_its_baseline_is_flagged(steady, codes):
    goals = set_goals(steady(1), **BASELINE)
    assert goals.milestones.already_above == 1 and "already at or above" in goals.statement
    assert "already-above-baseline" in codes(goals) and "dips-below-baseline" not in codes(goals)


def test_a_dip_below_the_baseline_delays_lasting_recovery(simulated, codes):
    peaked = simulated(lambda years: -0.05 * abs(years - 2002), **EXACT)
    goals = set_goals(peaked, trend_from=2005, **BASELINE)
    percent = medians(goals, "recovery", "percent_of_baseline")
    assert goals.recovery_year.median == 2021
    assert goals.milestones.lasting.median == percent.index[percent < 100].max() + 1 > 2030
    assert "dips-below-baseline" in codes(goals) and "falls below it first" in goals.statement


def test_a_trend_above_the_target_is_flagged(steady, codes):
    goals = set_goals(steady(5), **BASELINE)
    assert "trend-above-target" in codes(goals)
    assert medians(goals, "recovery")[2031] / medians(goals, "recovery")[2030] == pytest.approx(1.03)
    assert "trend-above-target" not in codes(set_goals(steady(5), **BASELINE, target=6))


def test_later_years_do_not_move_frozen_scenarios(simulated, codes):
    past = simulated(lambda years: 0.04 * abs(years - 2010))
    at_the_time = set_goals(past, end_year=2010, **BASELINE)
    frozen, moving = (set_goals(past, goal_year=2010, freeze=freeze, **BASELINE) for freeze in (True, False))
    assert medians(frozen, "recovery").equals(medians(at_the_time, "recovery"))
    assert frozen.progress.above_recovery == 1
    assert moving.index.median > 1.03 * frozen.index.median
    assert codes(moving) - codes(frozen) == {"later-years-used"}


def test_the_start_year_is_as_good_as_cutting_the_data(steady):
    past = steady(-2, first=1967)
    cut = replace(past, **{name: getattr(past, name)[3:] for name in ("years", "log_abundance", "observed")})
    assert set_goals(past, start_year=1970, **BASELINE).trend == set_goals(cut, **BASELINE).trend
    assert set_goals(past, **BASELINE).trend != set_goals(cut, **BASELINE).trend


def test_filled_years_take_no_part(steady, codes):
    past = steady(-2, **EXACT)
    gaps = np.isin(past.years, [1985, 2001, 2002])
    spoilt = replace(past, log_abundance=past.log_abundance + 9 * gaps[:, None, None], interpolated=gaps)
    goals = set_goals(spoilt, **BASELINE)
    assert goals.trend.median == pytest.approx(-2, abs=1e-5)
    assert "gaps-smoothed" in codes(goals) and 2001 not in medians(goals, "observed")


def test_years_without_data_are_not_taken_for_data(steady, codes):
    years = np.arange(1980, 2021)[:, None]
    goals = set_goals(
        steady(-2, observed=(years < 2018) & (abs(years - 1990) > 3)), trend_from=1990, **BASELINE
    )
    assert goals.plan.goal_year == goals.progress.year == 2017
    assert {"goal-years-cut", "anchor-unobserved"} <= codes(goals)


def test_the_horizon_may_come_before_the_reporting_year(steady):
    short, usual = (set_goals(steady(-2), horizon=horizon, **BASELINE) for horizon in (2030, 2200))
    assert short.percent_of_baseline == usual.percent_of_baseline
    assert (short.recovery_year.median, short.recovery_year.share) == (None, 0)
    assert set_goals(steady(-2), report_year=2033, **BASELINE).checkpoints["year"].tolist() == [
        2020,
        2025,
        2030,
        2033,
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"goal_year": 2021}, "--goal-year 2021 reaches outside"),
        ({"trend_from": 1979}, "--trend-from 1979 reaches outside"),
        ({"trend_from": 2020}, "leaves no years"),
        ({"baseline": "1978-1982"}, "--baseline 1978-1982 reaches outside"),
        ({"baseline": "1950-1954"}, "Choose from 1980 to 2020"),
        ({"baseline": "1980-84"}, "both in full"),
        ({"baseline": [1980, 1982, 1984]}, "a first and a last year"),
        ({"baseline": "2011-2015", "goal_year": 2010, "freeze": True}, "--freeze uses no year after"),
        ({"years_to_target": 25, "improvement": 0.5}, "Give one of them"),
        ({"report_year": 2020}, "must follow the goal year"),
        ({"horizon": 9999}, "2021 to 3020"),
        ({"end_year": 1984}, "at least 6"),
        ({"start_year": 2030}, "no year of data is left"),
        ({"target": -1}, "--target cannot be"),
    ],
)
def test_refusals(steady, options, words):
    with pytest.raises(JaraError) as raised:
        set_goals(steady(-2), **BASELINE | options)
    assert re.search(words, spell(raised.value, as_flag))


def test_the_baseline_is_never_guessed(steady):
    with pytest.raises(AmbiguityError) as refusal:
        set_goals(steady(-2))
    assert (refusal.value.setting, list(refusal.value.choices.values())) == (
        "baseline",
        ["1990-1994", "1980-1984"],
    )


@pytest.mark.parametrize("given", ["1980–1984", "1980,1984", "1980 to 1984", (1980, 1984), range(1980, 1985)])
def test_ways_to_give_a_baseline(given):
    assert GoalSettings.parse({"baseline": given}).baseline == (1980, 1984)


def test_a_fraction_given_for_a_percentage_is_questioned(steady, codes):
    assert "tiny-rate" in codes(set_goals(steady(-2), target=0.03, **BASELINE))


def test_rows_and_json_keep_their_shape(steady):
    results = [
        set_goals(steady(-2), **BASELINE, target=0),
        set_goals(steady(-2), **BASELINE, goal_year=2010, years_to_target=9, interval="highest-density"),
        set_goals(steady(90, **EXACT), **BASELINE, target=100, horizon=3020, interval="highest-density"),
    ]
    assert len({tuple(goals.to_row()) for goals in results}) == 1
    for goals, past in zip(results[:2], [steady(-2)] * 2, strict=True):
        content = json.loads(json.dumps(goals.to_dict(), allow_nan=False))
        assert set_goals(past, **content["settings"]).statement == goals.statement
    assert json.dumps(results[2].to_dict(), allow_nan=False)


def test_goals_from_a_fit():
    series = example("recovering").read()
    goals = set_goals(jara.fit(series, fixed_error=0.05, draws=400), goal_year=2005, baseline="1970-1974")
    assert goals.baseline.median == pytest.approx(np.nanmean(series.values[:5]), rel=0.05)
    assert goals.trend.upper < 0 and goals.progress.above_status_quo > 0.99
    assert "simulated" in goals.notices[0].message


def test_a_population_that_falls_below_at_once_is_told_its_year_of_recovery(steady):
    goals = set_goals(steady(-4, **EXACT), baseline=2020)
    growth = np.minimum(-4 + 0.5 * np.arange(1, 50), 3)
    year = 2021 + np.argmax(np.cumprod(1 + growth / 100) >= 1)
    assert (goals.milestones.already_above, goals.milestones.dips_below) == (1, 0)
    assert f"falls below it first. On that path, full recovery comes in {year}." in goals.statement


def test_a_doubtful_lead_over_the_baseline_is_given_its_probability(steady):
    goals = set_goals(steady(0.1, noise=0.2), **BASELINE)
    assert 0.5 < goals.milestones.already_above < 0.9
    assert f"baseline in 2020 (probability {goals.milestones.already_above:.0%})" in goals.statement


def test_freezing_says_that_it_cannot_undo_a_fit(steady, codes):
    frozen = {"goal_year": 2010, "freeze": True, **BASELINE}
    assert "later-years-fitted" in codes(set_goals(steady(-2), **frozen))
    assert "later-years-fitted" not in codes(set_goals(steady(-2, **EXACT), **frozen))


def test_the_question_of_the_baseline_stands_apart_from_its_advice(steady):
    with pytest.raises(AmbiguityError) as raised:
        set_goals(steady(-2))
    asked = raised.value
    assert asked.question.endswith("counts as full recovery?")
    assert spell(asked.remedy, as_flag).startswith(" Give --baseline 1990-1994 for the start of the trend or")
    assert '`baseline="1990-1994"`' in asked.remedy
    assert set_goals(steady(-2), baseline="1990-1994").plan.baseline == (1990, 1994)


def test_a_reporting_year_that_is_too_early_is_named_as_a_setting(steady):
    with pytest.raises(JaraError) as raised:
        set_goals(steady(-2), baseline=1980, report_year=2010)
    assert "--report-year 2010 must follow" in spell(raised.value, as_flag)
