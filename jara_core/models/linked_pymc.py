"""The terms that linked colonies add to the PyMC model.

NUTS samples the year effects and the trends, which the exact engine integrates out. It takes each as a departure
from a Gaussian approximation, which changes how well it mixes and never what it converges to.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.trajectories import DEGREES_OF_FREEDOM
from jara_core.models.linked import Linked, LinkedTarget
from jara_core.models.posterior import TREND_NAMES
from jara_core.models.sampler import pm, pt
from jara_core.models.specification import Specification


def linked_line(model: Specification, sigma: Any, phi: Any) -> Any:
    """By year and colony, the sum of the year effects and of the colony's mean growth so far."""
    priors, steps = model.priors, len(model.years) - 1
    shared_sigma = pm.Exponential("shared_sigma", 1 / priors.shared_sigma)
    spread = pm.Exponential("trend_spread", 1 / priors.trend_spread)
    guide = _guide(model)
    evidence, own, trend = guide.evidence[0], guide.own_evidence[:, 0], slice(steps, -1)
    doubt = np.linalg.inv(evidence[trend, trend] + np.eye(own.shape[1]) / priors.drift_variance)
    slopes = doubt @ evidence[trend]
    without_trend = evidence[:steps] - evidence[:steps, trend] @ slopes

    effects = _guided("year_effect", without_trend[:, :steps], without_trend[:, -1], shared_sigma)
    pm.Potential("year_effect_prior", _effects_prior(model, effects, shared_sigma, phi))
    assert guide.variances.trend_spread is not None
    counting = np.maximum(np.diag(doubt) - guide.variances.trend_spread**2 / len(own), 1e-8)
    width = pt.sqrt(counting + spread**2 / len(own))
    pm.Potential("common_trend_jacobian", pt.log(width).sum())
    common = slopes[:, -1] - (slopes[:, :steps] * effects).sum(-1)
    common += width * pm.Flat("common_trend_free", shape=own.shape[1])
    pm.Potential("common_trend_prior", _normal(common, np.sqrt(priors.drift_variance)))
    left = own[..., -1] - (own[..., :-1] * pt.concatenate([effects, common])).sum(-1)
    departures = _guided("trend_departure", own[..., trend], left, spread)
    pm.Potential("trend_departure_prior", _normal(departures, spread))

    pm.Deterministic("year_effect", effects)
    line = pt.concatenate([pt.zeros(1, dtype="float64"), effects.cumsum()])[:, None]
    for term, (name, years) in enumerate(zip(TREND_NAMES, model.trend_columns.T, strict=False)):
        growth = common[term] + departures[:, term]
        pm.Deterministic(name, growth if term else growth + sigma**2 / 2, dims="state")
        line += years[:, None] * growth
    return line


def _guide(model: Specification) -> Linked:
    """The nearest simple model, at its most probable variances."""
    simple = replace(
        model, autocorrelated=False, groups=np.zeros_like(model.groups), group_names=model.group_names[:1]
    )
    target = LinkedTarget(simple)
    return Linked(simple, target.variances(target.peak()[:, None]))


def _guided(name: str, precision: Floats, pull: Any, prior_sd: Any) -> Any:
    """Flat parameters, measured against the posterior that they would have with this evidence and prior SD."""
    weights, axes = np.linalg.eigh(precision)
    total = np.maximum(weights, 0) + 1 / prior_sd**2
    pm.Potential(f"{name}_jacobian", -pt.log(total).sum() / 2)
    free = pm.Flat(f"{name}_free", shape=weights.shape)
    along_axes = (axes.mT * pull[..., None, :]).sum(-1) / total + free / pt.sqrt(total)
    return (axes * along_axes[..., None, :]).sum(-1)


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
