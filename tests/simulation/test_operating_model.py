import numpy as np
import pytest

from jara_core.base.settings import PopulationSettings
from jara_core.simulation.experiment import draw_history


def histories(count, **options):
    settings, rng = PopulationSettings.parse(options), np.random.default_rng(1)
    return [draw_history(settings, 35, rng) for _ in range(count)]


@pytest.mark.parametrize(
    ("component", "deviation", "correlation"),
    [("natural", 0.1, 0.3), ("impact", 0.05, 0.7), ("observation", 0.15, 0)],
)
def test_errors_are_stationary_with_the_papers_spread_and_memory(component, deviation, correlation):
    errors = np.array([getattr(history, component) for history in histories(2000)])
    assert errors.std(0) == pytest.approx(np.full(35, deviation), rel=0.06)
    assert np.corrcoef(errors[:, 1:].ravel(), errors[:, :-1].ravel())[0, 1] == pytest.approx(
        correlation, abs=0.015
    )


def test_the_variance_of_the_true_change_is_that_of_two_independent_autoregressions():
    changes = [item.log_abundance[34] - item.log_abundance[5] for item in histories(4000, cap="none")]
    lags = np.abs(np.subtract.outer(np.arange(29), np.arange(29)))
    variance = (29 * 0.05) ** 2 / 12 + (0.1**2 * 0.3**lags).sum() + (0.05**2 * 0.7**lags).sum()
    assert np.mean(changes) == pytest.approx(29 * -0.025, abs=0.05)
    assert np.var(changes) == pytest.approx(variance, rel=0.07)


def test_a_capped_population_declines_from_the_cap():
    capped = 0
    for history in histories(50, trend=0.02):
        sizes = np.exp(history.log_abundance)
        free = sizes[:-1] * np.exp(0.02 + history.natural[1:] - history.impact[1:])
        assert sizes == pytest.approx([10_000, *np.minimum(free, 15_000)])
        capped += (free > 15_000).any()
    assert capped > 25
