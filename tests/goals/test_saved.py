import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from jara_core.base.messages import JaraError, Notice, as_flag, spell
from jara_core.goals.saved import check_goals, open_goals, save_goals
from jara_core.goals.setting import set_goals

SAMPLE = Path(__file__).parent / "samples" / "simulated_goals_1.json"


@pytest.fixture(scope="module")
def goals(steady):
    return set_goals(steady(-2), baseline="1980-1984", horizon=2070)


@pytest.fixture(scope="module")
def later(simulated):
    """The same decline to 2020, then growth at some percentage a year."""

    def make(percent, **options):
        def shape(years):
            return np.log(
                100
                * 0.98 ** (np.minimum(years, 2020) - 1980)
                * (1 + percent / 100) ** np.maximum(years - 2020, 0)
            )

        return simulated(shape, **{"last": 2035, "seed": 2, **options})

    return make


def test_the_frozen_sample_still_opens_and_checks(later):
    saved = open_goals(SAMPLE)
    assert (saved.plan.goal_year, saved.plan.baseline, saved.plan.improvement) == (2020, (1980, 1984), 0.5)
    check = check_goals(SAMPLE, later(0))
    assert check.expected["status_quo"] == pytest.approx(
        100 * 0.98**55 / np.mean(0.98 ** np.arange(5)), rel=0.01
    )
    assert (check.progress.above_status_quo, check.progress.above_recovery) == (1, 0)


def test_the_frozen_sample_of_format_3_keeps_advice_apart():
    notices = {notice.code: notice for notice in open_goals(SAMPLE.with_stem("simulated_goals_3")).notices}
    assert notices["not-recovered"].finding.endswith("That counts as recovery after 2030.")
    assert spell(notices["not-recovered"].advice, as_flag) == "Give a later --horizon to look further."


def test_a_file_gives_what_the_goals_give(goals, later):
    stream = io.BytesIO()
    save_goals(goals, stream)
    content = check_goals(stream, later(1)).to_dict()
    assert content == check_goals(goals, later(1)).to_dict()
    assert content["percent_of_baseline"] == goals.to_dict()["percent_of_baseline"]
    assert json.loads(json.dumps(content, allow_nan=False))["statement"] == goals.statement


@pytest.mark.parametrize(("percent", "shares"), [(-4, (0, 0)), (0, (1, 0)), (4, (1, 1))])
def test_the_units_of_later_data_do_not_matter(goals, later, percent, shares):
    same = later(percent)
    checks = [
        check_goals(goals, past)
        for past in (same, replace(same, log_abundance=same.log_abundance + np.log(50)))
    ]
    for check in checks:
        assert (check.progress.above_status_quo, check.progress.above_recovery) == shares
    first, second = (check.curves.query("scale == 'index'")["median"].to_numpy() for check in checks)
    assert second == pytest.approx(50 * first)


def test_a_population_on_the_status_quo_is_as_likely_above_as_below(goals, later, codes):
    check = check_goals(goals, later(-2))
    assert 0.3 < check.progress.above_status_quo < 0.7
    assert "goal-year-revised" not in codes(check)


def test_a_revised_past_is_not_passed_off_as_progress(goals, steady, codes):
    assert "goal-year-revised" in codes(check_goals(goals, steady(-1.7, last=2023)))


def test_no_new_years_is_not_assessable(goals, steady):
    assert not check_goals(goals, steady(-2)).progress.assessable


def test_earlier_years_do_not_shift_the_knots(goals, later):
    assert check_goals(goals, later(0, first=1972)).to_row()["first_year"] == 1980


@pytest.mark.parametrize("span", [{"first": 1983}, {"last": 2019}])
def test_later_data_must_hold_the_baseline_and_goal_year(goals, later, span):
    with pytest.raises(JaraError, match="must cover the baseline"):
        check_goals(goals, later(0, **span))


def test_saved_goals_are_never_written_over(goals, steady, tmp_path):
    path = tmp_path / "goals.json"
    save_goals(goals, path)
    save_goals(goals, path)
    with pytest.raises(JaraError, match="never written over"):
        save_goals(set_goals(steady(-3), baseline="1980-1984"), path)
    assert open_goals(path).statement == goals.statement


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 4', "newer"),
        ("jara-goals", "other", "not a file of saved goals"),
        ('"goal_year": 2020', '"goal_year": "soon"', "plan.goal_year"),
        ('"goal_year": 2020', '"goal_year": 2120', "out of order"),
        ("[2030,", "[2031,", "one row for each year"),
        ('"recovery": [', '"recovery": ', "not valid JSON"),
    ],
)
def test_damaged_files(old, new, words):
    with pytest.raises(JaraError, match=words):
        open_goals(io.BytesIO(SAMPLE.read_text(encoding="utf-8").replace(old, new).encode()))


def test_progress_says_when_the_later_fit_has_not_converged(goals, steady):
    doubted = steady(-2, last=2025, notices=(Notice("not-converged", "", "warning"),))
    assert "has not converged" in check_goals(goals, doubted).progress_sentence
