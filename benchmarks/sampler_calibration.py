"""Simulation-based calibration of the exact engine's samplers.

    python benchmarks/sampler_calibration.py [--runs 500] [MODEL ...]

Each run draws parameters from proper priors, and two gappy series of 12 years from those. If the sampler is right,
the rank of each true value among 100 of its draws is uniform. A chi-squared test of ten bins gives the p-values.
"""

import argparse
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from common import print_table
from scipy import stats

import jara_core as jara
from jara_core.base.estimates import Floats
from jara_core.base.settings import ModelSettings
from jara_core.models.exact import sample_exact
from jara_core.models.gibbs import sample_gibbs
from jara_core.models.specification import Priors, specify

YEARS, SERIES, DRAWS = np.arange(2000, 2012), 2, 100
SHAPE, RATE, DRIFT_SD, FIXED_ERROR = 2.0, 0.04, 0.1, 0.05
# About twelve animals, so that counts are far from log-normal and some are zero.
FIRST_MEAN = 2.5
MODELS: dict[str, dict[str, Any]] = {
    "student-t": {"model": "relative", "likelihood": "student-t"},
    "heavy-tailed": {"model": "census", "growth": "heavy-tailed", "time_block": 2006},
    "poisson": {"model": "relative", "likelihood": "poisson"},
    "negative-binomial": {"model": "census", "likelihood": "negative-binomial"},
    "student-t-autocorrelated": {
        "model": "relative",
        "likelihood": "student-t",
        "growth": "autocorrelated",
        "variance_groups": "per-series",
    },
    "negative-binomial-heavy-tailed": {
        "model": "census",
        "likelihood": "negative-binomial",
        "growth": "heavy-tailed",
        "variance_groups": "per-series",
    },
}


class Run(NamedTuple):
    """Each true value's rank, spread evenly from 0 to 1."""

    ranks: dict[str, float]
    chains_agree: bool


def observe(likelihood: str, mean: Floats, scale: Floats, rng: np.random.Generator) -> Floats:
    if likelihood == "poisson":
        return rng.poisson(np.exp(mean)).astype(float)
    if likelihood == "negative-binomial":
        return rng.negative_binomial(scale**-2, 1 / (1 + scale**2 * np.exp(mean))).astype(float)
    errors = rng.standard_t(4, mean.shape) if likelihood == "student-t" else rng.standard_normal(mean.shape)
    return np.exp(mean + scale * errors)


def one_run(options: dict[str, Any], seed: int) -> Run | None:
    """None where a series is all zeros, which no fit takes. To leave data out by their values biases no rank."""
    rng, settings = np.random.default_rng(seed), ModelSettings(fixed_error=FIXED_ERROR, **options)
    shared, block_year = settings.model == "relative", settings.time_block
    parts, groups = 1 if shared else SERIES, SERIES if settings.variance_groups == "per-series" else 1
    sigma, *tau = rng.gamma(SHAPE, 1 / RATE, 1 + groups) ** -0.5
    phi = rng.uniform(0, 0.85) if settings.growth == "autocorrelated" else 0.0
    drift, block = rng.normal(0, DRIFT_SD, (2, parts))
    size = (len(YEARS), parts)
    shocks = sigma * (
        rng.standard_t(4, size) if settings.growth == "heavy-tailed" else rng.standard_normal(size)
    )
    states, departure = [rng.normal(FIRST_MEAN, 0.5, parts)], shocks[0]
    for year, shock in zip(YEARS[:-1], shocks[1:], strict=True):
        late = block_year is not None and year >= block_year
        states.append(states[-1] + drift + late * block - sigma**2 / 2 + departure)
        departure = phi * departure + np.sqrt(1 - phi**2) * shock
    # The prior of log q is flat, and this is wide beside its posterior.
    log_q = np.array([0, rng.normal(1, 2) if shared else 0])
    values = observe(settings.likelihood, np.array(states) + log_q, np.hypot(tau, FIXED_ERROR), rng)
    values[[4, 5], 0] = values[[0, 5, 9], 1] = np.nan
    if not (values > 0).any(0).all():
        return None
    priors = Priors(np.full(parts, FIRST_MEAN), 0.5, 100.0, 100.0, DRIFT_SD**2, SHAPE, RATE)
    model = replace(specify(jara.Series(YEARS, ("a", "b"), values), settings), priors=priors)
    found, sampling = (sample_exact if model.gaussian else sample_gibbs)(model, DRAWS, seed)
    drawn = found.log_abundance
    pairs = {
        "sigma": (sigma, found.variances.sigma),
        "drift": (drift[0], found.trend[0, 0]),
        "gap": (states[5][-1], drawn[5, -1]),
        "change": (states[-1][0] - states[0][0], drawn[-1, 0] - drawn[0, 0]),
        "largest step": (np.abs(np.diff(states, axis=0)).max(), np.abs(np.diff(drawn, axis=0)).max((0, 1))),
    }
    if model.group_names:
        pairs["tau"] = (tau[-1], found.variances.tau[-1])
    if shared:
        pairs["log q"] = (log_q[1], found.log_q[1])
    if block_year:
        pairs["block"] = (block[0], found.trend[1, 0])
    if phi:
        pairs["autocorrelation"] = (phi, found.variances.autocorrelation)
    ranks = {
        name: ((draws < truth).sum() + rng.random()) / (DRAWS + 1) for name, (truth, draws) in pairs.items()
    }
    return Run(ranks, sampling.chains_agree)


def simulate(options: dict[str, Any], runs: int) -> list[Run]:
    return [run for seed in range(runs) if (run := one_run(options, seed))]


def p_values(runs: list[Run], bins: int = 10) -> dict[str, float]:
    return {
        name: stats.chisquare(np.histogram([run.ranks[name] for run in runs], bins, (0, 1))[0]).pvalue
        for name in runs[0].ranks
    }


def row(name: str, count: int) -> list[object]:
    runs = simulate(MODELS[name], count)
    covered = np.mean([0.025 < run.ranks["change"] < 0.975 for run in runs])
    tests = ", ".join(f"{quantity} {value:.3f}" for quantity, value in p_values(runs).items())
    return [name, len(runs), sum(not run.chains_agree for run in runs), f"{covered:.1%}", tests]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="*", default=list(MODELS), help=", ".join(MODELS))
    parser.add_argument("--runs", type=int, default=500)
    given = parser.parse_args()
    headings = ["Model", "Runs", "Chains disagree", "Change in its 95% interval", "p-values"]
    print_table(headings, (row(name, given.runs) for name in given.models))


if __name__ == "__main__":
    main()
