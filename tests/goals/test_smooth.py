import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from jara_core.goals.plan import smooth

YEARS = np.arange(1971, 2019)
ALL = np.ones(len(YEARS), bool)


def one_at_a_time(held, values):
    """The same spline from SciPy's basis, a numerical integral and an explicit hat matrix."""
    knots = np.arange(YEARS[0], YEARS[-1] + 11, 5)
    spline = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")
    fine = np.arange(knots[0] + 0.005, knots[-1], 0.01)
    penalty, basis, count = 0.01 * spline(fine, 2).T @ spline(fine, 2), spline(YEARS[held]), held.sum()

    def solver(log_lambda):
        return np.linalg.solve(basis.T @ basis + np.exp(log_lambda) * penalty, basis.T)

    def gcv(log_lambda):
        hat = basis @ solver(log_lambda)
        return count * ((values[held] - hat @ values[held]) ** 2).sum() / (count - np.trace(hat)) ** 2

    start = min(np.arange(-6, 14, 0.5), key=gcv)
    best = minimize_scalar(gcv, bounds=(start - 0.5, start + 0.5)).x
    return spline(YEARS) @ solver(best) @ values[held]


@pytest.mark.parametrize("held", [ALL, ~np.isin(YEARS, [1975, 1990, 1991, 1992, 2016])])
def test_each_draw_gets_its_own_best_spline(held):
    noise = np.random.default_rng(3).standard_normal((len(YEARS), 3)) * [0.01, 0.05, 0.15]
    values = 0.5 * np.sin(YEARS / 5)[:, None] + noise
    expected = np.column_stack([one_at_a_time(held, draw) for draw in values.T])
    assert smooth(YEARS, values, held) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("slope", [0, -0.07])
@pytest.mark.parametrize("count", [6, 7, 48])
def test_a_straight_line_is_left_alone(slope, count):
    line = (3 + slope * np.arange(count))[:, None]
    assert smooth(YEARS[:count], line, ALL[:count]) == pytest.approx(line, abs=1e-6)


def test_units_and_other_draws_do_not_matter():
    values = np.random.default_rng(4).normal(0, 0.1, (len(YEARS), 4100)).cumsum(0)
    alone = smooth(YEARS, values[:, -2:] + 20, ALL) - 20
    assert smooth(YEARS, values, ALL)[:, -2:] == pytest.approx(alone, abs=1e-8)
