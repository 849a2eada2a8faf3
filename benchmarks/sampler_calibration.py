"""Simulation-based calibration of the exact engine's samplers.

    python benchmarks/sampler_calibration.py [--runs 500] [MODEL ...]

Each run draws parameters from proper priors, and gappy series of 12 years from those. If the sampler is right, the
rank of each true value among 100 of its draws is uniform. A chi-squared test of ten bins gives each p-value.

What a fit takes from its data is held fixed here: the centre of the first year, the limit of detection, the leaps and
the sizes of linked colonies. The years beyond a linked colony's counts are a prediction, and are not ranked.
"""

import argparse
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from common import print_table
from scipy import stats

import jara_core as jara
from jara_core.base.estimates import Floats
from jara_core.base.settings import ModelSettings
from jara_core.models.exact import needs_chains, sample_exact
from jara_core.models.gibbs import sample_gibbs
from jara_core.models.specification import Priors, Specification, specify

YEARS, DRAWS = np.arange(2000, 2012), 100
SHAPE, RATE, DRIFT_SD, FIRST_SD, FIXED_ERROR = 2.0, 0.04, 0.1, 0.5, 0.05
# About four animals, so that counts are far from log-normal and many are zero, or below the limit.
FIRST_MEAN, LIMIT = 1.5, 3.0
# The rows in which each series was not counted. Among linked colonies, the last is counted once.
GAPS = ([4, 5], [0, 1, 5, 9], [2, 10, 11], [0, 1, 2, 3, 4, 5, 7, 8, 9, 10, 11])
SIZES = np.array([1.0, 0.3, 5.0, 2.0])
# The first series leaps across its gap, and again before its last three years.
LEAPS = {3: 25 / 3, 4: 25 / 3, 5: 25 / 3, 8: 25.0}

ONE, INDICES = {"series": 1}, {"series": 3, "model": "relative"}
CENSUS = {"series": 2, "model": "census", "colonies": "independent"}
LINKED = {"series": 4, "model": "census", "colonies": "linked"}
COUNTS, UNDETECTED = {"likelihood": "negative-binomial"}, {"zeros": "undetected"}
AUTOCORRELATED, HEAVY_TAILED = {"growth": "autocorrelated"}, {"growth": "heavy-tailed"}
STUDENT, BLOCK, OWN_TAU = {"likelihood": "student-t"}, {"time_block": 2006}, {"variance_groups": "per-series"}
# Settings of the fit, and the number of ``series``, and whether there is ``effort`` or a ``leap``.
MODELS: dict[str, dict[str, Any]] = {
    "linked": LINKED,
    "linked-counts-effort": LINKED | COUNTS | {"effort": True},
    "linked-counts-leap": LINKED | COUNTS | {"leap": True},
    "linked-undetected": LINKED | UNDETECTED,
    "counts": ONE | COUNTS,
    "counts-leap": ONE | COUNTS | {"leap": True},
    "counts-census": CENSUS | COUNTS,
    "counts-indices": INDICES | COUNTS,
    "undetected": ONE | UNDETECTED,
    "undetected-leap": ONE | UNDETECTED | {"leap": True},
    "undetected-indices": INDICES | UNDETECTED,
    "student-t": INDICES | STUDENT,
    "heavy-tailed": CENSUS | HEAVY_TAILED | BLOCK,
    "poisson": INDICES | {"likelihood": "poisson"},
    "student-t-autocorrelated": INDICES | STUDENT | AUTOCORRELATED | OWN_TAU,
    "counts-heavy-tailed": CENSUS | COUNTS | HEAVY_TAILED | OWN_TAU,
    "linked-counts-autocorrelated": LINKED | COUNTS | AUTOCORRELATED | BLOCK | {"leap": True},
    "linked-student-t-heavy-tailed": LINKED | STUDENT | UNDETECTED | HEAVY_TAILED | OWN_TAU,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Held(Specification):
    """A model in which these are given, and do not follow from the values."""

    step_scales: Any = None
    error_scales: Any = None


class Run(NamedTuple):
    """Each true value's rank, spread evenly from 0 to 1."""

    ranks: dict[str, float]
    chains_agree: bool


def design(series: int, effort: bool = False, leap: bool = False, **options: Any) -> Held:
    """The model, with values that only mark where there are counts."""
    values = np.tile(100 * SIZES[:series], (len(YEARS), 1))
    for column, rows in enumerate(GAPS[:series]):
        values[rows, column] = np.nan
    if options.get("zeros"):
        values[2, 0] = 0
    settings = ModelSettings(**{"fixed_error": FIXED_ERROR, "likelihood": "normal"} | options)
    model = specify(jara.Series(YEARS, tuple("abcd"[:series]), values), settings)
    firsts = FIRST_MEAN + np.log(SIZES[: len(model.state_names)])
    leaps = np.zeros((len(YEARS), len(firsts)))
    leaps[list(LEAPS), 0] = leap * np.array(list(LEAPS.values()))
    model = replace(
        model,
        leaps=leaps,
        priors=Priors(firsts, FIRST_SD, 100.0, 100.0, DRIFT_SD**2, SHAPE, RATE),
        effort=np.random.default_rng(0).uniform(0.2, 2, values.shape) if effort else model.effort,
    )
    given = {name: getattr(model, name) for name in model.__dataclass_fields__}
    return Held(**given, step_scales=model.step_scales, error_scales=model.error_scales)


def walk(model: Held, sd: float, phi: float, leaps: Floats, rng: np.random.Generator) -> Floats:
    """Departures from a trend line. A leap is normal, and breaks the run of good or bad years."""
    steps = [0.0]
    for year, leap in enumerate(leaps[:-1]):
        link = 0.0 if year == 0 or leap or leaps[year - 1] else phi
        shock = rng.standard_t(4) if model.heavy_tailed and not leap else rng.standard_normal()
        steps.append(link * steps[-1] + np.sqrt(sd**2 * (1 - link**2) + leap) * shock)
    return np.cumsum(steps)


def from_the_prior(model: Held, rng: np.random.Generator) -> dict[str, Any]:
    priors, parts = model.priors, len(model.state_names)
    sigma, *tau = rng.gamma(SHAPE, 1 / RATE, 1 + len(model.group_names)) ** -0.5
    phi = rng.uniform(0, priors.largest_autocorrelation) if model.autocorrelated else 0.0
    trend = rng.normal(0, DRIFT_SD, (model.trend_columns.shape[1], parts))
    truth = {"sigma": sigma, "tau": np.array(tau), "autocorrelation": phi}
    own, course = np.full(parts, sigma), np.zeros(len(YEARS))
    if model.linked:
        shared = priors.shared_sigma * np.exp(rng.normal(0, priors.shared_width))
        spread = rng.exponential(priors.trend_spread)
        own *= model.step_scales * np.exp(priors.own_sigma * rng.standard_t(4, parts))
        trend = trend[:, :1] + rng.normal(0, spread * model.step_scales, trend.shape)
        trend[0] += sigma**2 / 2
        course = walk(model, shared, phi, course, rng)
        truth |= {"shared_sigma": shared, "trend_spread": spread, "colony_sigma": own}
    states = model.trend_columns @ trend + (course - model.trend_columns[:, 0] * sigma**2 / 2)[:, None]
    states += np.transpose(
        [walk(model, *each, rng) for each in zip(own, [phi] * parts, model.leaps.T, strict=True)]
    )
    states += rng.normal(priors.first_mean, FIRST_SD) - states[model.spans[0], range(parts)]
    log_q = np.zeros(len(model.names))
    # The prior of log q is flat, and this is wide beside its posterior.
    log_q[model.scaled] = rng.normal(1, 2, len(model.scaled))
    return truth | {"trend": trend, "log_q": log_q, "log_abundance": states}


def observed(model: Held, truth: dict[str, Any], rng: np.random.Generator) -> Held:
    mean = truth["log_abundance"] + truth["log_q"] + np.log(model.effort)
    tau = truth["tau"][model.groups] * model.error_scales if model.group_names else 0.0
    scale = np.hypot(tau, FIXED_ERROR)
    if model.likelihood == "poisson":
        values = rng.poisson(np.exp(mean))
    elif model.likelihood == "negative-binomial":
        values = rng.poisson(rng.gamma(scale**-2, scale**2 * np.exp(mean)))
    else:
        errors = (
            rng.standard_t(4, mean.shape) if model.likelihood == "student-t" else rng.normal(size=mean.shape)
        )
        values = np.exp(mean + scale * errors)
    values = np.where(model.observed, values, np.nan)
    zero = values < LIMIT if model.undetected else values == 0
    placed = np.where(zero, LIMIT if model.undetected else 0.5, values / model.effort)
    return replace(model, values=placed, zero=zero, counts=None if model.counts is None else values)


def quantities(model: Held, found: dict[str, Any]) -> dict[str, Any]:
    """What is ranked, from the truth or from the draws."""
    states = found["log_abundance"]
    ranked = {
        "sigma": found["sigma"],
        "drift": found["trend"][0, -1],
        "gap": states[5, min(1, states.shape[1] - 1)],
        "last year": states[-1, 0],
        "change": states[-1, 0] - states[0, 0],
        "total": np.exp(states[6]).sum(0),
        "largest step": np.abs(np.diff(states[:, 0], axis=0)).max(0),
    }
    if model.group_names:
        ranked["tau"] = found["tau"][-1]
    if len(model.scaled):
        ranked["log q"] = found["log_q"][model.scaled[-1]]
    if model.time_block:
        ranked["block"] = found["trend"][1, 0]
    if model.autocorrelated:
        ranked["autocorrelation"] = found["autocorrelation"]
    if model.linked:
        ranked |= {name.replace("_", " "): found[name] for name in ("shared_sigma", "trend_spread")}
        ranked |= {"colony sigma": found["colony_sigma"][1], "colony trend": found["trend"][0, 1]}
    return ranked


def one_run(template: Held, seed: int) -> Run | None:
    """None where a series is all zeros, which no fit takes. To leave data out by their values biases no rank."""
    rng = np.random.default_rng(seed)
    truth = from_the_prior(template, rng)
    model = observed(template, truth, rng)
    if not (model.given > 0).any(0).all():
        return None
    found, sampling = (sample_gibbs if needs_chains(model) else sample_exact)(model, DRAWS, seed)
    drawn = quantities(model, vars(found) | vars(found.variances))
    ranks = {
        name: ((drawn[name] < true).sum() + rng.random()) / (DRAWS + 1)
        for name, true in quantities(model, truth).items()
    }
    return Run(ranks, sampling.chains_agree)


def simulate(options: dict[str, Any], count: int) -> list[Run]:
    template, seed = design(**options), 0
    runs: list[Run] = []
    while len(runs) < count:
        runs += filter(None, [one_run(template, seed := seed + 1)])
    return runs


def p_values(runs: list[Run], bins: int = 10) -> dict[str, float]:
    return {
        name: stats.chisquare(np.histogram([run.ranks[name] for run in runs], bins, (0, 1))[0]).pvalue
        for name in runs[0].ranks
    }


def row(name: str, count: int) -> list[object]:
    runs = simulate(MODELS[name], count)
    covered, found = np.mean([0.025 < run.ranks["change"] < 0.975 for run in runs]), p_values(runs)
    least = min(found, key=found.__getitem__)
    disagree = sum(not run.chains_agree for run in runs)
    return [name, len(runs), disagree, f"{covered:.1%}", len(found), f"{found[least]:.3f} ({least})"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="*", default=list(MODELS), help=", ".join(MODELS))
    parser.add_argument("--runs", type=int, default=500)
    given = parser.parse_args()
    headings = [
        "Model",
        "Runs",
        "Chains disagree",
        "Change in its 95% interval",
        "Values ranked",
        "Least p-value",
    ]
    print_table(headings, (row(name, given.runs) for name in given.models))


if __name__ == "__main__":
    main()
