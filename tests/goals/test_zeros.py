"""What a model fits to a run of zeros is no baseline, and no start or end of a trend. Counts are made up."""

import numpy as np
import pytest

import jara_core as jara

GROWING = np.round(100 * 1.05 ** np.arange(15)).tolist()


@pytest.fixture(scope="module")
def fitted(make_series):
    return lambda counts: jara.fit(make_series(1990, birds=counts), draws=400)


def test_a_slow_arrival_grows_from_its_first_count(fitted):
    fit = fitted([0] * 10 + np.round(6 * 1.1 ** np.arange(20)).tolist())
    goals = jara.set_goals(fit, baseline="2010-2014")
    # The zeros before it pull the first fitted year below its count.
    assert goals.plan.trend_from == 2000 and 9 < goals.trend.median < 15
    assert any("run of zeros" in notice.message for notice in goals.notices)
    with pytest.raises(jara.JaraError, match="run of zeros, in 1990"):
        jara.set_goals(fit, baseline="1990-1994")


def test_a_population_that_returned_keeps_its_old_baseline(fitted):
    fit = fitted([400] * 12 + [0] * 5 + GROWING)
    goals = jara.set_goals(fit, baseline="1990-1994")
    assert goals.baseline.median == pytest.approx(400, rel=0.08)
    # The fit draws that growth a little towards the level years.
    assert goals.plan.trend_from == 2007 and 4 < goals.trend.median < 5
    for inside in ({"trend_from": 2004}, {"goal_year": 2004}, {"baseline": "2000-2009"}):
        with pytest.raises(jara.JaraError, match="run of zeros"):
            jara.set_goals(fit, **{"baseline": "1990-1994"} | inside)


@pytest.mark.parametrize("zeros", [2, 8])
def test_a_last_run_leaves_no_level_to_recover_from(fitted, zeros):
    fit = fitted(GROWING + [0] * zeros)
    with pytest.raises(jara.JaraError, match="every count from 2005 on was zero"):
        jara.set_goals(fit, baseline="1990-1994")
    assert jara.set_goals(fit, baseline="1990-1994", end_year=2004).trend.median == pytest.approx(5, abs=0.7)


def test_zeros_that_chance_explains_are_years_like_any_other(fitted):
    goals = jara.set_goals(fitted([0, 2, 1, 0, 3, 1, 0, 0, 2, 1, 1, 2, 0, 1, 0]), baseline="1990-1994")
    assert (goals.plan.trend_from, goals.plan.goal_year) == (1990, 2004)
    assert 0.5 < goals.baseline.median < 2
