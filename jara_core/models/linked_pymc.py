"""The terms that linked colonies add to the PyMC model.

NUTS samples the year effects and the trends. It takes each as a departure from a Gaussian approximation, which
changes how well it mixes and never what it converges to. A colony's first level is flat, so its walk can run through
the whole table, and the years beyond its counts are replaced afterwards.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.trajectories import DEGREES_OF_FREEDOM, generator
from jara_core.models.kalman import kalman_filter
from jara_core.models.linked import beyond_counts
from jara_core.models.pilot import Pilot
from jara_core.models.posterior import TREND_NAMES, Variances
from jara_core.models.sampler import pm, pt
from jara_core.models.specification import Specification

# --- The model.


def colony_sigma(model: Specification, sigma: Any) -> Any:
    # The sinh shortens the prior's long tails, in which a chain would linger.
    free = pm.Flat("colony_sigma_free", shape=len(model.names))
    ratio = model.priors.own_sigma * pt.sinh(free)
    pm.Potential("colony_sigma_prior", (model.priors.log_own(ratio, pt) + pt.log(pt.cosh(free))).sum())
    return pm.Deterministic("colony_sigma", sigma * model.step_scales * pt.exp(ratio), dims="state")


def linked_line(model: Specification, pilot: Pilot, sigma: Any, phi: Any) -> Any:
    """By year and colony, the sum of the year effects and of the colony's mean growth so far."""
    priors, steps = model.priors, len(model.years) - 1
    shared_sigma = _positive("shared_sigma", priors.shared_sigma, priors.log_shared)
    spread = _positive("trend_spread", priors.trend_spread, lambda log_sd: priors.log_spread(log_sd, pt))
    own_spread, trend = spread * model.step_scales[:, None], slice(steps, -1)
    evidence, own = _evidence(model, pilot)
    doubt = np.linalg.inv(evidence[trend, trend] + np.eye(own.shape[1]) / priors.drift_variance)
    slopes = doubt @ evidence[trend]
    without_trend = evidence[:steps] - evidence[:steps, trend] @ slopes

    effects = _guided("year_effect", without_trend[:, :steps], without_trend[:, -1], shared_sigma)
    pm.Potential("year_effect_prior", _effects_prior(model, effects, shared_sigma, phi))
    counting = np.linalg.inv(own[..., trend] + np.eye(own.shape[1]) / priors.drift_variance).diagonal(0, 1, 2)
    width = (1 / (counting + own_spread**2)).sum(0) ** -0.5
    pm.Potential("common_trend_jacobian", pt.log(width).sum())
    common = slopes[:, -1] - (slopes[:, :steps] * effects).sum(-1)
    common += width * pm.Flat("common_trend_free", shape=own.shape[1])
    pm.Potential("common_trend_prior", _normal(common, np.sqrt(priors.drift_variance)))
    left = own[..., -1] - (own[..., :-1] * pt.concatenate([effects, common])).sum(-1)
    departures = _guided("trend_departure", own[..., trend], left, own_spread)
    pm.Potential("trend_departure_prior", _normal(departures, own_spread))

    pm.Deterministic("year_effect", effects)
    pm.Deterministic("common_trend", common)
    line = pt.concatenate([pt.zeros(1, dtype="float64"), effects.cumsum()])[:, None]
    for term, (name, years) in enumerate(zip(TREND_NAMES, model.trend_columns.T, strict=False)):
        growth = common[term] + departures[:, term]
        pm.Deterministic(name, growth if term else growth + sigma**2 / 2, dims="state")
        line += years[:, None] * growth
    return line


def _positive(name: str, typical: float, log_prior: Callable[[Any], Any]) -> Any:
    # As a softplus, it keeps the log scale for small values, and large ones do not make a cliff.
    free = pm.Flat(f"{name}_free")
    value = typical * pt.softplus(free)
    pm.Potential(f"{name}_prior", log_prior(pt.log(value)) - pt.softplus(-free) - pt.log(value))
    return pm.Deterministic(name, value)


def _effects_prior(model: Specification, effects: Any, scale: Any, phi: Any) -> Any:
    if model.heavy_tailed:
        return pm.logp(pm.StudentT.dist(DEGREES_OF_FREEDOM, mu=0, sigma=scale), effects).sum()
    if phi is None:
        return _normal(effects, scale)
    return _normal(effects[:1], scale) + _normal(
        effects[1:] - phi * effects[:-1], scale * pt.sqrt(1 - phi**2)
    )


def _normal(values: Any, sd: Any) -> Any:
    return pm.logp(pm.Normal.dist(0, sd), values).sum()


# --- The Gaussian approximation.


def _evidence(model: Specification, pilot: Pilot) -> tuple[Floats, Floats]:
    """What the stand-ins say at typical variances, with each colony's own walk and trend integrated out.

    It is a quadratic form in the year effects, the common trend and a constant. Also returns, by colony, the rows of
    its own trend before that was integrated out.
    """
    typical, years, terms = pilot.typical(), *model.trend_columns.shape
    assert typical.colony_sigma is not None and typical.trend_spread is not None
    before, trend = np.tri(years, years - 1, -1), slice(years - 1, -1)
    phi = 0.0 if typical.autocorrelation is None else typical.autocorrelation[0]
    runs = phi ** np.abs(np.subtract.outer(*[np.arange(years - 1)] * 2))
    errors = pilot.known + pilot.scatters * typical.extra_by_series(model).T
    evidence, own = np.zeros((years + terms,) * 2), []
    for colony, seen in enumerate(model.observed.T):
        steps = typical.colony_sigma[colony] ** 2 * runs + np.diag(model.leaps[:-1, colony])
        covariance = before[seen] @ steps @ before[seen].T + np.diag(errors[seen, colony])
        columns = np.column_stack([before, model.trend_columns, pilot.values[:, colony]])[seen]
        form = columns.T @ np.linalg.solve(covariance + model.priors.first_sd**2, columns)
        prior = np.eye(terms) / (typical.trend_spread * model.step_scales[colony]) ** 2
        evidence += form - form[:, trend] @ np.linalg.solve(form[trend, trend] + prior, form[trend])
        own.append(form[trend])
    return evidence, np.array(own)


def _guided(name: str, precision: Floats, pull: Any, prior_sd: Any) -> Any:
    """Flat parameters, measured against the posterior that they would have with this evidence and prior SD."""
    weights, axes = np.linalg.eigh(precision)
    total = np.maximum(weights, 0) + 1 / prior_sd**2
    pm.Potential(f"{name}_jacobian", -pt.log(total).sum() / 2)
    free = pm.Flat(f"{name}_free", shape=weights.shape)
    along_axes = (axes.mT * pull[..., None, :]).sum(-1) / total + free / pt.sqrt(total)
    return (axes * along_axes[..., None, :]).sum(-1)


# --- The states, after sampling.


def linked_states(
    model: Specification, variances: Variances, trend: Floats, found: Mapping[str, Floats], seed: int
) -> Floats:
    """Draw each colony's own walk, unless NUTS has, and then the years beyond its counts."""
    rng, common, effects = generator(seed, "states"), found["common_trend"], found["year_effect"]
    course = np.vstack([np.zeros_like(effects[:1]), effects.cumsum(0)]) + model.trend_columns @ common
    own = trend - common[:, None]
    own[0] -= variances.sigma**2 / 2
    if model.fits_zeros:
        states = found["log_abundance"]
    else:
        states = course[:, None] + np.tensordot(model.trend_columns, own, 1)
        weight = model.observed[..., None] / (
            model.known_variance[..., None] + variances.extra_by_series(model)
        )
        weight = weight if variances.error_factors is None else weight / variances.error_factors
        walk = kalman_filter(weight, model.priors.first_sd, variances.by_state())
        states += walk.draw(model.centred[..., None] - states, rng) + model.centres[:, None]
    beyond_counts(model, variances, course, own, states, rng)
    return states
