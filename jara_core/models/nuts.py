"""The PyMC engine: NUTS on the parameters, with the yearly states integrated out by a Kalman filter.

Sampling the states themselves makes NUTS diverge on up to a third of its draws. They are drawn exactly
afterwards instead. Student-t errors are normal ones with a random precision each, which keeps that possible.
Counts and undetected zeros do need the states, so NUTS takes them as departures from a Gaussian approximation.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from jara_core.base.estimates import Flags, Floats
from jara_core.base.messages import JaraError, Message
from jara_core.base.trajectories import DEGREES_OF_FREEDOM
from jara_core.models.exact import complete
from jara_core.models.linked_pymc import colony_sigma, linked_line, linked_states
from jara_core.models.observations import log_density
from jara_core.models.pilot import Pilot
from jara_core.models.posterior import TREND_NAMES, Posterior, Sampling, named_parameters
from jara_core.models.sampler import pm, pt, pytensor, run_nuts
from jara_core.models.specification import Specification

# --- The Kalman filters of ``kalman`` as PyTensor graphs, which NUTS can differentiate.


class TensorFilter:
    """Filter ``residual``, the log observations less their trend line and log q, by year and series.

    ``step_variance`` runs by year and state. ``phi`` is the autocorrelation of growth, or None.
    """

    def __init__(
        self, model: Specification, residual: Any, variance: Any, step_variance: Any, phi: Any
    ) -> None:
        self._shape = (len(model.years), len(model.state_names))
        self._step_variance = step_variance
        weight = model.observed / variance
        self.log_likelihood = -(model.observed * pt.log(2 * np.pi * variance)).sum() / 2
        if len(model.scaled):
            yearly = weight.sum(1, keepdims=True)
            mean = (weight * residual).sum(1, keepdims=True) / (
                yearly + ~model.observed.any(1, keepdims=True)
            )
            self.log_likelihood -= (weight * (residual - mean) ** 2).sum() / 2
            weight, residual = yearly, mean
        zero = pt.zeros(self._shape[1], dtype="float64")
        start = [zero, zero + model.priors.first_sd**2]
        if phi is not None:
            start += [zero, zero, zero + step_variance[0]]
        terms, self._levels, self._spreads, *_ = pytensor.scan(
            _independent_step if phi is None else _autocorrelated_step,
            sequences=[pt.specify_shape(item, self._shape) for item in (residual, weight, step_variance)],
            outputs_info=[None, *start],
            non_sequences=[] if phi is None else [phi],
            return_updates=False,
        )
        self.log_likelihood += terms.sum()

    def states(self, noise: Any) -> Any:
        """Turn standard normal numbers into a draw of a random walk given the data."""
        filtered = self._spreads - self._step_variance
        pull = filtered / self._spreads * (np.arange(self._shape[0]) < self._shape[0] - 1)[:, None]
        own = self._levels * (1 - pull) + pt.sqrt(filtered * (1 - pull)) * noise
        backwards = pytensor.scan(
            lambda own, pull, later: own + pull * later,
            sequences=[pt.specify_shape(item[::-1], self._shape) for item in (own, pull)],
            outputs_info=[pt.zeros(self._shape[1], dtype="float64")],
            return_updates=False,
        )
        return pt.specify_shape(backwards[::-1], self._shape)


def _surprise(value: Any, weight: Any, level: Any, spread: Any) -> tuple[Any, Any, Any]:
    """A year's log density, its weighted prediction error, and how much the observation shrinks variances."""
    inflation = 1 + weight * spread
    pull = weight * (value - level) / inflation
    return -(pt.log(inflation) + pull * (value - level)) / 2, pull, inflation


def _independent_step(value: Any, weight: Any, step: Any, level: Any, uu: Any) -> list[Any]:
    term, pull, inflation = _surprise(value, weight, level, uu)
    return [term, level + uu * pull, uu / inflation + step]


def _autocorrelated_step(
    value: Any, weight: Any, step: Any, level: Any, uu: Any, slope: Any, ud: Any, dd: Any, phi: Any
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
        phi**2 * dd + step * (1 - phi**2),
    ]


# --- The PyMC model, and its sampling.


def obstacle(model: Specification) -> str | None:
    """Why PyMC cannot fit this model, if it cannot."""
    if not (model.autocorrelated and model.fits_zeros):
        return None
    what = "zeros that are too small to detect" if model.undetected else "whole counts"
    return Message("{}: PyMC cannot fit {@growth=autocorrelated} together with {}. ", model.source, what)


def build_model(model: Specification) -> pm.Model:
    """The model's parameters as named PyMC variables, and its likelihood as a potential."""
    if problem := obstacle(model):
        remedy = Message("Give {@growth=independent}, or {@engine=exact} if the model is not extended.")
        raise JaraError(problem + remedy)
    pilot = Pilot(model)
    with pm.Model(coords={name: labels for name, labels in model.labels.items() if labels}) as built:
        sigma, extra, phi = _variances(model)
        variance = pilot.known + pilot.scatters * extra
        if model.linked:
            line, log_q = linked_line(model, pilot, sigma, phi), 0.0
            sigma = colony_sigma(model, sigma)
        else:
            line, log_q = _coefficients(model, pilot.draws, model.observed / variance, sigma)
        if model.likelihood == "student-t":
            variance /= _precisions("error_precision", model.observed & pilot.scatters)
        steps = sigma**2 / _precisions("step_precision", _steps(model)) if model.heavy_tailed else sigma**2
        walk = TensorFilter(model, pilot.values - line - log_q, variance, steps + model.leaps, phi)
        likelihood = walk.log_likelihood
        if model.fits_zeros:
            states = line + walk.states(pm.Normal("state_noise", shape=model.leaps.shape))
            pm.Deterministic("log_abundance", states + model.priors.first_mean)
            # The probability of the data takes the place of that of their stand-ins.
            cells, mean = model.zero if model.undetected else model.observed, states + log_q
            stand_ins = pm.Normal.dist(mean[cells], pt.sqrt(variance[cells]))
            likelihood -= pm.logp(stand_ins, pilot.values[cells]).sum()
            likelihood += _log_chance(
                model, cells, (mean + model.centres)[cells], (model.known_variance + extra)[cells]
            ).sum()
        pm.Potential("likelihood", likelihood)
    return built


def _log_chance(model: Specification, cells: Flags, mean: Any, variance: Any) -> Any:
    """Of counts, or of values below the limit of detection."""
    if model.counts is not None:
        expected = mean + np.log(model.effort[cells])
        return log_density(model.likelihood, model.counts[cells], expected, variance, pt)
    error = pm.Normal.dist() if model.likelihood == "normal" else pm.StudentT.dist(DEGREES_OF_FREEDOM)
    return pm.logcdf(error, (np.log(model.values[cells]) - mean) / pt.sqrt(variance))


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
        extra = extra * model.error_scales**2 if model.linked else extra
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


def _coefficients(model: Specification, rough: Posterior, weight: Any, sigma: Any) -> tuple[Any, Any]:
    """The trend line by year and state, and the centred log q by series."""
    prior = pm.Normal.dist(0, np.sqrt(model.priors.drift_variance))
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
    """By year and state, where a step leads on to another fitted year, and is no leap."""
    return (model.years < model.years[-1])[:, None] & (model.leaps == 0)


def _precisions(name: str, cells: Flags) -> Any:
    drawn = pm.Gamma(name, DEGREES_OF_FREEDOM / 2, DEGREES_OF_FREEDOM / 2, shape=int(cells.sum()))
    return pt.specify_shape(pt.ones(cells.shape, dtype="float64")[np.nonzero(cells)].set(drawn), cells.shape)


def _variance_factors(precisions: Floats, cells: Flags) -> Floats:
    factors = np.ones((*cells.shape, precisions.shape[-1]))
    factors[cells] = 1 / precisions
    return factors


# PyTensor's settings belong to the whole process, and any thread may ask for a fit.
_ONE_AT_A_TIME = threading.RLock()


def sample_nuts(
    model: Specification, draws: int, seed: int, extend: Callable[[pm.Model], object] | None = None
) -> tuple[Posterior, Sampling]:
    """Sample with NUTS, after ``extend`` has added to the model."""
    with _ONE_AT_A_TIME:
        built = build_model(model)
        if extend is not None:
            with built:
                extend(built)
        found, sampling = run_nuts(built, draws, seed)
    variances, trend, log_q = named_parameters(model, found)
    given = variances
    if model.likelihood == "student-t" and not model.fits_zeros:
        given = replace(given, error_factors=_variance_factors(found["error_precision"], model.observed))
    if model.heavy_tailed:
        given = replace(given, step_factors=_variance_factors(found["step_precision"], _steps(model)))
    if model.linked:
        return Posterior(variances, trend, log_q, linked_states(model, given, trend, found, seed)), sampling
    if model.fits_zeros:
        return Posterior.from_named(model, found), sampling
    return complete(model, given, seed, (trend, log_q - model.log_units[:, None])), sampling
