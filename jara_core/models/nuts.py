"""The PyMC engine: NUTS on the parameters, with the yearly states integrated out by a Kalman filter.

Sampling the states themselves makes NUTS diverge on up to a third of its draws. They are drawn exactly
afterwards instead. Student-t errors are normal ones with a random precision each, which keeps that possible.
Counts do need the states, so NUTS takes them as departures from a Gaussian approximation.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from jara_core.arrays import Flags, Floats
from jara_core.models.approximations import gaussian_stand_in, rough_posterior
from jara_core.models.exact import complete
from jara_core.models.likelihoods import log_density
from jara_core.models.posterior import TREND_NAMES, Posterior, Sampling, named_parameters
from jara_core.models.sampler import pm, pt, run_nuts
from jara_core.models.specification import Specification
from jara_core.models.tensor_filters import TensorFilter
from jara_core.trajectories import DEGREES_OF_FREEDOM


def build_model(given: Specification) -> pm.Model:
    """The model's parameters as named PyMC variables, and its likelihood as a potential."""
    model = given if given.counts is None else gaussian_stand_in(given)
    with pm.Model(coords={name: labels for name, labels in model.labels.items() if labels}) as built:
        sigma, extra, phi = _variances(model)
        variance = model.known_variance + extra
        line, log_q = _coefficients(model, model.observed / variance, sigma)
        step_variance = pt.ones((len(model.years), len(model.state_names)), dtype="float64") * sigma**2
        if model.likelihood == "student-t":
            variance /= _precisions("error_precision", model.observed)
        if model.heavy_tailed:
            step_variance /= _precisions("step_precision", _steps(model))
        walk = TensorFilter(model, model.centred - line - log_q, variance, step_variance, phi)
        likelihood = walk.log_likelihood
        if given.counts is not None:
            noise = pm.Normal("state_noise", shape=(len(model.years), len(model.state_names)))
            states = line + walk.states(noise)
            pm.Deterministic("log_abundance", states + model.priors.first_mean)
            mean, seen = (states + log_q + model.centres)[model.observed], model.observed
            counted = log_density(
                model.likelihood, given.counts[seen], mean, (given.known_variance + extra)[seen], pt
            )
            likelihood += (
                counted - log_density("normal", model.values[seen], mean, variance[seen], pt)
            ).sum()
        pm.Potential("likelihood", likelihood)
    return built


def _variances(model: Specification) -> tuple[Any, Any, Any]:
    """σ, τ² by series, and the autocorrelation of growth if there is one."""
    priors = model.priors
    if model.process_error is None:
        sigma = _standard_deviation("sigma", model, priors.log_sigma)
    else:
        sigma = pt.as_tensor(np.float64(model.process_error))
    extra = pt.zeros(len(model.names), dtype="float64")
    if model.group_names:
        extra = _standard_deviation("tau", model, priors.log_tau, "group")[model.groups] ** 2
    phi = pm.Uniform("autocorrelation", 0, priors.largest_autocorrelation) if model.autocorrelated else None
    return sigma, extra, phi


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


def _coefficients(model: Specification, weight: Any, sigma: Any) -> tuple[Any, Any]:
    """The trend line by year and state, and the centred log q by series."""
    rough, prior = rough_posterior(model), pm.Normal.dist(0, np.sqrt(model.priors.drift_variance))
    line = -model.trend_columns[:, :1] * sigma**2 / 2
    for name, steps, draws in zip(TREND_NAMES, model.trend_columns.T, rough.trend, strict=False):
        slope = _around(name, draws.mean(-1), _slope_spread(model, steps, weight, sigma), model, "state")
        pm.Potential(f"{name}_prior", pm.logp(prior, slope).sum())
        line += steps[:, None] * slope
    log_q = pt.zeros(len(model.names), dtype="float64")
    if len(scaled := model.scaled):
        noise = 1 / weight.sum(0)
        spread = pt.sqrt(noise[scaled] + noise[model.reference] + sigma**2)
        scale = _around("log_q", rough.log_q[scaled].mean(-1), spread, model, "scaled_series")
        log_q = log_q[scaled].set(scale - model.log_units[scaled])
    return line, log_q


def _slope_spread(model: Specification, steps: Floats, weight: Any, sigma: Any) -> Any:
    """Roughly the posterior SD of a slope, given the variances."""
    middle = (weight * steps[:, None]).sum(0) / weight.sum(0)
    information = (weight * (steps[:, None] - middle) ** 2).sum(0)
    information = information.sum(keepdims=True) if model.shares_state else information
    return pt.sqrt(sigma**2 / steps[-1] + 1 / (information + 1))


def _around(name: str, guess: Floats, spread: Any, model: Specification, dimension: str) -> Any:
    """A flat parameter measured in its own rough spread, which removes its funnel with the variances."""
    pm.Potential(f"{name}_jacobian", pt.log(spread).sum())
    return pm.Deterministic(
        name, guess + spread * pm.Flat(f"{name}_free", **_along(model, dimension)), dims=dimension
    )


def _along(model: Specification, dimension: str) -> dict[str, Any]:
    # A length of one broadcasts only if it is known when the model is compiled.
    return {"dims": dimension, "shape": len(model.labels[dimension])}


def _steps(model: Specification) -> Flags:
    """By year and state, where a step leads on to another fitted year."""
    return np.repeat((model.years < model.years[-1])[:, None], len(model.state_names), axis=1)


def _precisions(name: str, cells: Flags) -> Any:
    drawn = pm.Gamma(name, DEGREES_OF_FREEDOM / 2, DEGREES_OF_FREEDOM / 2, shape=int(cells.sum()))
    return pt.specify_shape(pt.ones(cells.shape, dtype="float64")[np.nonzero(cells)].set(drawn), cells.shape)


def _variance_factors(precisions: Floats, cells: Flags) -> Floats:
    factors = np.ones((*cells.shape, precisions.shape[-1]))
    factors[cells] = 1 / precisions
    return factors


def sample_nuts(
    model: Specification, draws: int, seed: int, extend: Callable[[pm.Model], object] | None = None
) -> tuple[Posterior, Sampling]:
    """Sample with NUTS, after ``extend`` has added to the model."""
    built = build_model(model)
    if extend is not None:
        with built:
            extend(built)
    found, sampling = run_nuts(built, draws, seed)
    if model.counts is not None:
        return Posterior.from_named(model, found), sampling
    variances, trend, log_q = named_parameters(model, found)
    if model.likelihood == "student-t":
        variances = replace(
            variances, error_factors=_variance_factors(found["error_precision"], model.observed)
        )
    if model.heavy_tailed:
        variances = replace(variances, step_factors=_variance_factors(found["step_precision"], _steps(model)))
    return complete(model, variances, seed, (trend, log_q - model.log_units[:, None])), sampling
