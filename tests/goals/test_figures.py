import pytest

from jara_core.goals.saved import check_goals
from jara_core.goals.setting import set_goals
from jara_core.present.charts.figures import figure, figure_names
from jara_core.present.charts.theme import LIGHT


def test_both_figures_show_the_results_as_scenarios(steady):
    goals = set_goals(steady(-2), baseline="1980-1984")
    assert figure_names(goals) == ("goals", "goals-percent")
    for name, expected in (("goals", goals.index), ("goals-percent", goals.percent_of_baseline)):
        drawn = figure(name, goals)
        assert drawn.table.query("curve == 'recovery'")["median"].iloc[-1] == pytest.approx(expected.median)
        assert "not forecasts" in drawn.alt and "not forecasts" in drawn.caption
    svg = drawn.to_bytes("svg").decode()
    assert (
        "Recovery scenario" in svg and f'stroke="{LIGHT.alarm}"' in svg and f'stroke="{LIGHT.fitted}"' in svg
    )


def test_a_check_is_drawn_with_its_later_years(steady):
    check = check_goals(set_goals(steady(-2), baseline="1980-1984"), steady(-2, last=2030))
    drawn = figure("goals-percent", check)
    assert drawn.table.query("curve == 'observed'")["year"].max() == 2030 and "as saved" in drawn.caption
