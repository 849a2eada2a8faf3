"""Simulation-based calibration: with proper priors and data drawn from the model, the truth's rank is uniform."""

from importlib import import_module
from pathlib import Path

import pytest

from jara_core.models import gibbs


@pytest.fixture
def calibration(monkeypatch):
    """The benchmark that makes the full run. Here the chains are short, and are not run on until they agree."""
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "benchmarks")
    monkeypatch.setattr(gibbs, "_FEWEST_DRAWS", 300)
    monkeypatch.setattr(gibbs, "_WARM_UP", (4, 4, 8))
    monkeypatch.setattr(gibbs, "convergence", lambda chains: (300.0, 1.0))
    return import_module("sampler_calibration")


@pytest.mark.parametrize(
    ("options", "runs"),
    [
        ({"model": "relative"}, 500),
        ({"model": "census", "variance_groups": "per-series", "time_block": 2006}, 500),
        ({"model": "relative", "variance_groups": "per-series", "growth": "autocorrelated"}, 250),
        (
            {
                "model": "relative",
                "likelihood": "student-t",
                "growth": "autocorrelated",
                "variance_groups": "per-series",
            },
            120,
        ),
        (
            {
                "model": "census",
                "likelihood": "negative-binomial",
                "growth": "heavy-tailed",
                "time_block": 2006,
            },
            120,
        ),
    ],
)
def test_ranks_are_uniform(calibration, options, runs):
    found = calibration.p_values(calibration.simulate(options, runs), bins=10 if runs > 200 else 5)
    assert min(found.values()) > 0.001, found


def test_the_check_fails_where_counts_are_not_weighed_as_counts(calibration, monkeypatch):
    kernel = gibbs.count_kernel
    monkeypatch.setattr(gibbs, "count_kernel", lambda name, value, *rest: kernel(name, value + 2, *rest))
    runs = calibration.simulate({"model": "census", "likelihood": "poisson"}, 40)
    assert min(calibration.p_values(runs, bins=5).values()) < 0.001
