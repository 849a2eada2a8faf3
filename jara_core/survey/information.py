"""Roughly how much the counts say about each effect.

These figures choose the coordinates in which NUTS moves. They change its speed, and never the posterior.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jara_core.arrays import Floats
from jara_core.survey.design import Design

# Typical variances on the log scale: of a count beyond Poisson, of observers, and of year effects.
_EXTRA_VARIANCE, _OBSERVER_VARIANCE, _YEAR_VARIANCE = 0.1, 0.1, 0.04


@dataclass(frozen=True, eq=False)
class Information:
    """Precisions and rough values on the log scale.

    Each stratum's spline has its own ``axes`` (by stratum, knot and axis), along which its data are
    uncorrelated, and ``spline`` is the precision along them. ``pair_share`` is a pair's share of its route's
    precision. ``route_basis`` and ``stratum_basis`` average the basis over the surveys of each.
    """

    route: Floats
    route_level: Floats
    route_basis: Floats
    pair_share: Floats
    observer: Floats
    cell: Floats
    cell_level: Floats
    stratum_basis: Floats
    spline: Floats
    axes: Floats
    shared_spline: Floats
    shared_axes: Floats


def information_of(design: Design) -> Information:
    """Splines and observers are drawn first, so their precisions allow for the effects that follow them."""
    route = design.pair_route[design.pair]
    surveys = np.bincount(route)
    route_mean = np.bincount(route, design.count) / surveys
    survey = _diluted(route_mean[route], _EXTRA_VARIANCE)
    pair, by_route, cell = (
        np.bincount(design.pair, survey),
        np.bincount(route, survey),
        design.by_cell(survey),
    )
    alone = _diluted(pair, _OBSERVER_VARIANCE)
    rest_of_route = np.bincount(design.pair_route, alone)[design.pair_route] - alone + 1
    yearly = _diluted(cell, _YEAR_VARIANCE)
    centred = design.basis - _averaged(design.basis, yearly)[:, None]
    spline, axes = _principal(np.einsum("stk,st,stl->skl", centred, yearly, centred))
    shared, shared_axes = _principal(np.einsum("ska,sa,sla->kl", axes, _diluted(spline, 1), axes))
    visits = np.zeros((design.routes, len(design.years)))
    np.add.at(visits, (route, design.cell % len(design.years)), 1)
    return Information(
        route=by_route.astype(float),
        route_level=np.log(route_mean),
        route_basis=_averaged(design.basis, visits),
        pair_share=pair / by_route[design.pair_route],
        observer=np.bincount(design.pair_observer, _diluted(pair, 1 / rest_of_route)).astype(float),
        cell=cell,
        cell_level=np.log(
            (design.by_cell(design.count.astype(float)) + 1) / (design.by_cell(route_mean[route]) + 1)
        ),
        stratum_basis=_averaged(design.basis, cell),
        spline=spline,
        axes=axes,
        shared_spline=shared,
        shared_axes=shared_axes,
    )


def _averaged(basis: Floats, weights: Floats) -> Floats:
    return weights @ basis / weights.sum(1, keepdims=True)


def _principal(precision: Floats) -> tuple[Floats, Floats]:
    along, axes = np.linalg.eigh(precision)
    return np.maximum(along, 0), axes


def _diluted(precision: ArrayLike, variance: Floats | float) -> Floats:
    values = np.asarray(precision, float)
    return values / (1 + values * variance)
