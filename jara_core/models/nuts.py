"""The PyMC engine: NUTS on the parameters, with the yearly states integrated out by a Kalman filter.

Sampling the states themselves makes NUTS diverge on up to a third of its draws. They are drawn exactly
afterwards instead.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from jara_core.arrays import Floats
from jara_core.models.conditional import conditionals
from jara_core.models.exact import complete
from jara_core.models.nutpie_runner import pm, pt, pytensor, run_nutpie
from jara_core.models.posterior import TREND_NAMES, Posterior, Sampling, Variances
from jara_core.models.specification import Specification


def build_model(model: Specification) -> pm.Model:
    """The model's parameters as named PyMC variables, and its likelihood as a potential."""
    priors = model.priors
    with pm.Model(coords={name: labels for name, labels in model.labels.items() if labels}) as built:
        if model.process_error is None:
            sigma = _standard_deviation("sigma", model, priors.log_sigma)
        else:
            sigma = pt.as_tensor(np.float64(model.process_error))
        variance = pt.as_tensor(model.known_variance)
        if model.group_names:
            variance += _standard_deviation("tau", model, priors.log_tau, "group")[model.groups] ** 2
        phi = (
            pm.Uniform("autocorrelation", 0, priors.largest_autocorrelation) if model.autocorrelated else None
        )
        weight = model.observed / variance
        trend_guess, scale_guess = _guesses(model)
        line = -model.trend_columns[:, :1] * sigma**2 / 2
        for name, steps, guess in zip(TREND_NAMES, model.trend_columns.T, trend_guess, strict=False):
            spread = _slope_spread(model, steps, weight, sigma)
            slope = pm.Deterministic(name, _around(name, guess, spread, model, "state"), dims="state")
            pm.Potential(
                f"{name}_prior", pm.logp(pm.Normal.dist(0, np.sqrt(priors.drift_variance)), slope).sum()
            )
            line += steps[:, None] * slope
        residual = model.centred - line
        if len(model.scaled):
            noise = 1 / weight.sum(0)
            spread = pt.sqrt(noise[model.scaled] + noise[model.reference] + sigma**2)
            centred = _around("log_q", scale_guess, spread, model, "scaled_series")
            pm.Deterministic("log_q", centred + model.log_units[model.scaled], dims="scaled_series")
            residual -= pt.zeros(len(model.names))[model.scaled].set(centred)
        pm.Potential("likelihood", _log_likelihood(model, residual, variance, sigma, phi))
    return built


def _guesses(model: Specification) -> tuple[Floats, Floats]:
    """Roughly where the trend and the centred log q lie."""
    typical = Variances(np.full(50, 0.1), np.full((len(model.group_names), 50), 0.1))
    _, batch = next(conditionals(model, typical))
    trend, log_q = batch.draw_coefficients(np.random.default_rng(0))
    return trend.mean(-1), log_q[model.scaled].mean(-1)


def _slope_spread(model: Specification, steps: Floats, weight: Any, sigma: Any) -> Any:
    """Roughly the posterior SD of a slope, given the variances."""
    middle = (model.observed * steps[:, None]).sum(0) / model.observed.sum(0)
    information = (weight * (steps[:, None] - middle) ** 2).sum(0)
    information = information.sum(keepdims=True) if model.shares_state else information
    return pt.sqrt(sigma**2 / steps[-1] + 1 / (information + 1))


def _around(name: str, guess: Floats, spread: Any, model: Specification, dimension: str) -> Any:
    """A flat parameter measured in its own rough spread, which removes its funnel with the variances."""
    pm.Potential(f"{name}_jacobian", pt.log(spread).sum())
    return guess + spread * pm.Flat(f"{name}_free", **_along(model, dimension))


def _along(model: Specification, dimension: str) -> dict[str, Any]:
    # A length of one broadcasts only if it is known when the model is compiled.
    return {"dims": dimension, "shape": len(model.labels[dimension])}


def _standard_deviation(
    name: str, model: Specification, log_prior: Callable[..., Any], dims: str | None = None
) -> Any:
    # On the log scale the Gamma prior ends in a cliff, off which NUTS diverges. Letting the scaled
    # precision be a softplus keeps the log scale for large values and turns the cliff into a slope.
    free = pm.Flat(f"{name}_free", **(_along(model, dims) if dims else {}))
    log_precision = pt.log(pt.softplus(free - 2))
    log_sd = (np.log(model.priors.rate) - log_precision) / 2
    log_jacobian = -pt.softplus(2 - free) - log_precision
    pm.Potential(f"{name}_prior", (log_prior(log_sd, pt) + log_jacobian).sum())
    return pm.Deterministic(name, pt.exp(log_sd), dims=dims)


def _log_likelihood(model: Specification, residual: Any, variance: Any, sigma: Any, phi: Any) -> Any:
    weight = model.observed / variance
    total = -(model.observed * pt.log(2 * np.pi * variance)).sum() / 2
    if len(model.scaled):
        yearly = weight.sum(1, keepdims=True)
        mean = (weight * residual).sum(1, keepdims=True) / (yearly + ~model.observed.any(1, keepdims=True))
        total -= (weight * (residual - mean) ** 2).sum() / 2
        weight, residual = yearly, mean
    zero = pt.zeros(len(model.state_names), dtype="float64")
    start = [zero, zero + model.priors.first_sd**2]
    step, given = (_independent_step, [sigma]) if phi is None else (_autocorrelated_step, [sigma, phi])
    if phi is not None:
        start += [zero, zero, zero + sigma**2]
    shaped = [
        pt.specify_shape(item, (len(model.years), len(model.state_names))) for item in (residual, weight)
    ]
    terms = pytensor.scan(
        step, sequences=shaped, outputs_info=[None, *start], non_sequences=given, return_updates=False
    )
    return total + terms[0].sum()


def _surprise(value: Any, weight: Any, level: Any, spread: Any) -> tuple[Any, Any, Any]:
    """A year's log density, its weighted prediction error, and how much the observation shrinks variances."""
    inflation = 1 + weight * spread
    pull = weight * (value - level) / inflation
    return -(pt.log(inflation) + pull * (value - level)) / 2, pull, inflation


def _independent_step(value: Any, weight: Any, level: Any, uu: Any, sigma: Any) -> list[Any]:
    term, pull, inflation = _surprise(value, weight, level, uu)
    return [term, level + uu * pull, uu / inflation + sigma**2]


def _autocorrelated_step(
    value: Any, weight: Any, level: Any, uu: Any, slope: Any, ud: Any, dd: Any, sigma: Any, phi: Any
) -> list[Any]:
    term, pull, inflation = _surprise(value, weight, level, uu)
    level, slope = level + uu * pull, slope + ud * pull
    uu, ud, dd = uu / inflation, ud / inflation, dd - ud**2 * weight / inflation
    return [
        term,
        level + slope,
        uu + 2 * ud + dd,
        phi * slope,
        phi * (ud + dd),
        phi**2 * dd + sigma**2 * (1 - phi**2),
    ]


def sample_nuts(
    model: Specification, draws: int, seed: int, extend: Callable[[pm.Model], object] | None = None
) -> tuple[Posterior, Sampling]:
    """Sample with nutpie, after ``extend`` has added to the model."""
    built = build_model(model)
    if extend is not None:
        with built:
            extend(built)
    found, sampling = run_nutpie(built, draws, seed)
    kept = found["r_bar"].shape[-1]
    sigma = found["sigma"] if model.process_error is None else np.full(kept, model.process_error)
    tau = found["tau"] if model.group_names else np.empty((0, kept))
    variances = Variances(sigma, tau, found["autocorrelation"] if model.autocorrelated else None)
    trend = np.array([found[name] for name in TREND_NAMES[: model.trend_columns.shape[1]]])
    log_q = np.zeros((len(model.names), kept))
    if len(model.scaled):
        log_q[model.scaled] = found["log_q"] - model.log_units[model.scaled, None]
    return complete(model, variances, seed, (trend, log_q)), sampling
