"""Simulation-based calibration: with proper priors and data drawn from the model, the truth's rank is uniform."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from jara_core.base.settings import ModelSettings
from jara_core.models.exact import sample_exact
from jara_core.models.specification import Priors, specify

YEARS, SERIES, DRAWS = 12, 2, 99
SHAPE, RATE, DRIFT_SD = 2.0, 0.04, 0.1


def ranks(make_series, settings, seed):
    rng = np.random.default_rng(seed)
    shared = settings.model == "relative"
    parts = 1 if shared else SERIES
    sigma, *tau = (
        rng.gamma(SHAPE, 1 / RATE, 1 + (SERIES if settings.variance_groups == "per-series" else 1)) ** -0.5
    )
    phi = rng.uniform(0, 0.85) if settings.growth == "autocorrelated" else 0.0
    drift, block = rng.normal(0, DRIFT_SD, (2, parts))
    states, departure = [rng.normal(5, 0.5, parts)], rng.normal(0, sigma, parts)
    for year in range(2000, 2000 + YEARS - 1):
        late = settings.time_block is not None and year >= settings.time_block
        states.append(states[-1] + drift + late * block - sigma**2 / 2 + departure)
        departure = phi * departure + rng.normal(0, sigma * np.sqrt(1 - phi**2), parts)
    log_q = np.array([0, rng.normal(0, 2) if shared else 0])
    values = np.exp(np.array(states) + log_q + rng.normal(0, np.hypot(tau, 0.05), (YEARS, SERIES)))
    values[[4, 5], 0] = values[[0, 5, 9], 1] = np.nan
    spec = specify(make_series(a=values[:, 0], b=values[:, 1]), settings)
    priors = Priors(np.full(parts, 5.0), 0.5, 100.0, 100.0, DRIFT_SD**2, SHAPE, RATE)
    found, _ = sample_exact(replace(spec, priors=priors), DRAWS, seed)
    pairs = {
        "sigma": (sigma, found.variances.sigma),
        "tau": (tau[-1], found.variances.tau[-1]),
        "drift": (drift[0], found.trend[0, 0]),
        "gap": (states[5][-1], found.log_abundance[5, -1]),
        "change": (states[-1][0] - states[0][0], found.log_abundance[-1, 0] - found.log_abundance[0, 0]),
    }
    if shared:
        pairs["log q"] = (log_q[1], found.log_q[1])
    if settings.time_block:
        pairs["block"] = (block[0], found.trend[1, 0])
    if phi:
        pairs["autocorrelation"] = (phi, found.variances.autocorrelation)
    return {name: (draws < truth).sum() for name, (truth, draws) in pairs.items()}


@pytest.mark.parametrize(
    ("options", "runs"),
    [
        ({"model": "relative"}, 500),
        ({"model": "census", "variance_groups": "per-series", "time_block": 2006}, 500),
        ({"model": "relative", "variance_groups": "per-series", "growth": "autocorrelated"}, 250),
    ],
)
def test_ranks_are_uniform(make_series, options, runs):
    settings = ModelSettings(fixed_error=0.05, **options)
    found = [ranks(make_series, settings, seed) for seed in range(runs)]
    for name in found[0]:
        tenths = np.bincount([run[name] // 10 for run in found], minlength=10)
        assert stats.chisquare(tenths).pvalue > 0.001, (name, tenths)
