"""Simulation-based calibration: with proper priors and data drawn from the model, the truth's rank is uniform."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from jara_core.models import gibbs


@pytest.fixture
def calibration(monkeypatch):
    """The benchmark that makes the full run. Here the chains are short, and are not run on until they agree."""
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "benchmarks")
    monkeypatch.setattr(gibbs, "_FEWEST_DRAWS", 1000)
    monkeypatch.setattr(gibbs, "_WARM_UP", ((24, 0.3), (24, 0.2)))
    monkeypatch.setattr(gibbs, "_MOST_THINNING", 1)
    return import_module("sampler_calibration")


def assert_uniform(calibration, options, runs):
    """One right sampler in 200 would fail, however many values are ranked."""
    found = calibration.p_values(calibration.simulate(options, runs), bins=10 if runs > 200 else 5)
    assert min(found.values()) > 0.005 / len(found), found


@pytest.mark.parametrize(
    ("options", "runs"),
    [
        ({"model": "relative"}, 500),
        ({"model": "census", "variance_groups": "per-series", "time_block": 2006}, 500),
        ({"model": "relative", "variance_groups": "per-series", "growth": "autocorrelated"}, 250),
    ],
)
def test_the_ranks_of_independent_draws_are_uniform(calibration, options, runs):
    assert_uniform(calibration, {"series": 2, "colonies": "independent", **options}, runs)


QUICK = ["linked", "linked-counts-effort", "counts-indices", "undetected-leap", "student-t-autocorrelated"]


@pytest.mark.parametrize("name", QUICK)
def test_the_ranks_of_chains_are_uniform(calibration, name):
    assert_uniform(calibration, calibration.MODELS[name], 120)


@pytest.mark.slow
def test_the_ranks_of_every_other_model_are_uniform(calibration):
    for name in calibration.MODELS.keys() - QUICK:
        assert_uniform(calibration, calibration.MODELS[name], 200)


@pytest.mark.parametrize(
    ("name", "column", "error"), [("poisson", "count", 2), ("undetected", "offset", np.log(3))]
)
def test_the_check_fails_where_the_data_are_misread(calibration, monkeypatch, name, column, error):
    right = gibbs._observations

    def misread(model):
        table = right(model)
        table[column] += error
        return table

    monkeypatch.setattr(gibbs, "_observations", misread)
    with pytest.raises(AssertionError):
        assert_uniform(calibration, calibration.MODELS[name], 120)
