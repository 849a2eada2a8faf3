"""Which years a projected or extrapolated rate is taken from."""

from dataclasses import replace

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.trajectories import Growth

EXACT = {"window_ends": "single-year", "ceiling": "none"}


def log_ratio(change):
    return np.log1p(change.draws / 100)


@pytest.mark.parametrize("projection", ["constant", "stochastic"])
def test_years_before_the_data_take_the_rate_before_a_time_block(known, projection):
    steps = np.r_[0, np.full(12, -0.1), np.full(8, 0.05)]
    growth = Growth(np.full((1, 1), 0.05), np.full(1, 1e-9), block_year=2012)
    past = known(np.exp(steps.cumsum()), 2000, growth=growth)
    result = jara.assess(past, generation_length=12, projection=projection, convention="r-jara", **EXACT)
    behind, ahead = (jara.apply_criteria(result).reductions[name] for name in ("A2", "A3"))
    assert log_ratio(behind.change) == pytest.approx(-0.1 * (2012 - behind.window.start) + 8 * 0.05)
    assert log_ratio(ahead.change) == pytest.approx(0.05 * (ahead.window.end - 2020))


@pytest.mark.parametrize(
    ("before", "after", "behind", "ahead"),
    [(-0.1, -0.05, -3.2, -1.8), (0.1, -0.05, 0.8, -1.8), (-0.1, 0.05, -0.8, 0)],
)
def test_each_side_of_a_time_block_is_carried_only_as_a_decline_that_goes_on(
    known, before, after, behind, ahead
):
    growth = Growth(np.full((1, 1), after), np.full(1, 1e-9), block_year=2012)
    past = known(np.exp(np.r_[0, np.full(12, before), np.full(8, after)].cumsum()), 2000, growth=growth)
    found = jara.assess(past, generation_length=12, **EXACT).reductions
    assert [log_ratio(found[name].change).item() for name in ("A2", "A3")] == pytest.approx([behind, ahead])


@pytest.fixture
def lapsed(known):
    """Level to 2009 and then falling, with six empty years filled at a milder rate."""
    past = known(np.exp(np.r_[np.zeros(20), np.full(10, -0.1), np.full(6, -0.03)].cumsum()), 1990)
    return replace(past, observed=(past.years <= 2019)[:, None])


@pytest.mark.parametrize(("choice", "rate"), [("last-generation", -0.1), (2009, -0.1), ("all", -1 / 29)])
def test_empty_years_at_the_end_do_not_set_the_rate(lapsed, choice, rate):
    result = jara.assess(lapsed, generation_length=6, projection_rate=choice, **EXACT)
    assert log_ratio(result.change_between(2025, 2035)) == pytest.approx(10 * rate)


def test_a_rate_from_empty_years_alone_is_refused(lapsed):
    with pytest.raises(jara.JaraError, match="from 1990 to 2018"):
        jara.assess(lapsed, generation_length=6, projection_rate=2019)


@pytest.mark.parametrize("spacing", [1, 5])
def test_future_variation_does_not_shrink_with_the_spacing_of_draws(spacing):
    walks = np.exp(0.1 * np.random.default_rng(1).standard_normal((2000, 51)).cumsum(1))
    past = jara.read_trajectories(walks[:, ::spacing], years=range(1970, 2021, spacing))
    result = jara.assess(past, generation_length=10, projection="stochastic", **EXACT)
    # Ten new steps, the spread of the draws' own mean steps, and the doubt about each of those means.
    expected = 0.1**2 * (10 + 2 * 10**2 / 50)
    assert log_ratio(result.change_between(2020, 2030)).var() == pytest.approx(expected, rel=0.12)
