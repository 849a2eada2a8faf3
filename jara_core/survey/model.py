"""The hierarchical GAMYE model in PyMC.

    ln μ = α(stratum) + Σ X(year)·β(stratum) + γ(stratum, year) + ρ(route) + ω(observer) + η·first year

The posterior is that of bbsBayes2's model; the coordinates are not. γ, ρ and ω must each sum to zero. Here
they are free normal vectors whose means are handed to α, which gives the same distribution without tying
every effect to every other. Each effect is also centred as far as its own data warrant (see ``_effect``).
"""

from typing import Any

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.models.sampler import pm, pt
from jara_core.survey.design import Design, Information, information_of

_T_DEGREES = 3
_REPORTED = (
    "log_full", "log_smooth", "intercept", "first_year_effect", "dispersion", "noise", "degrees_of_freedom",
    "sigma_stratum", "sigma_route", "sigma_observer", "sigma_shared_spline", "sigma_stratum_spline", "sigma_year",
)  # fmt: skip


def build_model(design: Design, overdispersion: str) -> pm.Model:
    """The model, with the log indices by stratum and year as ``log_full`` and ``log_smooth``."""
    known = information_of(design)
    with pm.Model() as built:
        coefficients = _spline_coefficients(known)
        spline = coefficients @ design.basis.T
        sigma_year = pm.Gamma("sigma_year", alpha=2, beta=10, shape=len(design.strata))
        unexplained = known.cell_level - spline + (known.stratum_basis * coefficients).sum(1)[:, None]
        year = _effect("year", sigma_year[:, None], known.cell, unexplained)
        observer = _effect("observer", pm.HalfNormal("sigma_observer", 0.3), known.observer)
        route = _routes(design, known, coefficients, year.mean(1), observer)
        pair = route[design.pair_route] + observer[design.pair_observer]
        first_year = pm.Normal("first_year_effect", 0, 1)
        cell, visit = (spline + year).ravel(), pt.concatenate([pair, pair + first_year])
        if overdispersion == "negative-binomial":
            correction = _negative_binomial(design, cell, visit)
        else:
            correction = _noisy_poisson(design, cell, visit, overdispersion)
        stratum = design.route_stratum[design.pair_route]
        log_mean = pt.log(_sums(stratum, pt.exp(pair)) * (design.occupied / np.bincount(stratum)))
        expected = (log_mean + correction)[:, None] + spline
        pm.Deterministic("log_full", expected + year)
        pm.Deterministic("log_smooth", expected + (year.mean(1) + sigma_year**2 / 2)[:, None])
    return built


def reported(built: pm.Model) -> list[str]:
    """The variables that a fit keeps. The thousands of single effects would only fill memory."""
    return [name for name in _REPORTED if name in built.named_vars]


def _sums(groups: Integers, values: Any) -> Any:
    return pt.zeros(int(groups.max()) + 1, dtype="float64")[groups].inc(values)


def _half_t(name: str) -> Any:
    return pm.HalfStudentT(name, nu=_T_DEGREES, sigma=1)


def _effect(name: str, sigma: Any, precision: Floats, rough: Any = None) -> Any:
    """Normal(0, sigma) values, sampled in units of their approximate posterior given sigma.

    That is the non-centred form where the data's ``precision`` is small and the centred form where it is
    large, so neither rare nor common species meet a funnel. ``rough`` is what the data alone suggest.
    """
    standard, log_jacobian = _standardised(name, sigma, precision, rough)
    pm.Potential(f"{name}_prior", (log_jacobian - standard**2 / 2).sum())
    return pm.Deterministic(f"{name}_effect", sigma * standard)


def _standardised(name: str, sigma: Any, precision: Floats, rough: Any) -> tuple[Any, Any]:
    """An effect over its sigma, and the log of that ratio's derivative by the sampled variable."""
    shrinkage = 1 / (1 + sigma**2 * precision)
    standard = pt.sqrt(shrinkage) * pm.Flat(f"{name}_free", shape=precision.shape)
    # A constant zero in place of None would send PyTensor 2.38's rewrites into an endless loop.
    if rough is not None:
        standard += shrinkage * sigma * precision * rough
    return standard, pt.log(shrinkage) / 2


def _spline_coefficients(known: Information) -> Any:
    """β by stratum and knot. Its prior is the same along any axes, so each stratum is sampled along its own."""
    strata, knots = known.spline.shape
    sigma = pm.HalfNormal("sigma_stratum_spline", 1, shape=strata)
    shared = _effect("shared_spline", _half_t("sigma_shared_spline"), known.shared_spline)
    to_strata = np.einsum("ska,kl->sal", known.axes, known.shared_axes).reshape(strata * knots, knots)
    mean = (to_strata @ shared).reshape((strata, knots))
    along_axes = mean + _effect("spline", sigma[:, None], known.spline, -mean)
    return pm.Deterministic("coefficients", (known.axes * along_axes[:, None, :]).sum(2))


def _routes(design: Design, known: Information, coefficients: Any, year_means: Any, observer: Any) -> Any:
    """Each route's level: α + ρ, less the means that the year and observer effects still hold."""
    stratum, routes = design.route_stratum, np.bincount(design.route_stratum).astype(float)
    guess = np.bincount(stratum, known.route_level) / routes
    mean = pm.Deterministic("middle", guess.mean() + pm.Flat("middle_free")) - year_means
    level = mean + _effect("stratum", _half_t("sigma_stratum"), routes, guess - mean)
    observers = _sums(design.pair_route, known.pair_share * observer[design.pair_observer])
    explained = level[stratum] + observers + (known.route_basis * coefficients[stratum]).sum(1)
    route = _effect("route", _half_t("sigma_route"), known.route, known.route_level - explained)
    intercept = pm.Deterministic("intercept", (level + year_means).mean() + route.mean() + observer.mean())
    pm.Potential("intercept_prior", -(intercept**2) / 2)
    return level[stratum] + route


def _negative_binomial(design: Design, cell: Any, visit: Any) -> float:
    """Add the likelihood, with one logarithm for each survey and all else summed beforehand."""
    phi = pm.Deterministic("dispersion", 1 / pt.sqrt(_half_t("nu")))
    values, times = np.unique(design.count, return_counts=True)
    count, visits = design.count.astype(float), _visits(design)
    mean = pt.exp(cell)[design.cell] * pt.exp(visit)[visits]
    pm.Potential(
        "likelihood",
        (times * (pt.gammaln(values + phi) - pt.gammaln(phi))).sum()
        + len(count) * phi * pt.log(phi)
        + (design.by_cell(count).ravel() * cell).sum()
        + (np.bincount(visits, count, 2 * len(design.pair_route)) * visit).sum()
        - ((count + phi) * pt.log(mean + phi)).sum(),
    )
    return 0.0


def _noisy_poisson(design: Design, cell: Any, visit: Any, overdispersion: str) -> Any:
    """Add the likelihood, with a log-scale error for each survey. Return what the errors add to a log index."""
    noise, count = _half_t("noise"), design.count.astype(float)
    log_mean = cell[design.cell] + visit[_visits(design)]
    error, log_jacobian = _standardised("error", noise, count, np.log(count + 0.5) - log_mean)
    if overdispersion == "normal":
        prior, normal_equivalent = pm.Normal.dist(), noise
    else:
        degrees = _T_DEGREES if overdispersion == "t3" else _degrees_of_freedom()
        prior, normal_equivalent = pm.StudentT.dist(nu=degrees), noise * (1 + 1 / (1.422 * degrees**0.906))
    log_rate = log_mean + noise * pm.Deterministic("error", error)
    pm.Potential("error_prior", (pm.logp(prior, error) + log_jacobian).sum())
    pm.Potential("likelihood", (count * log_rate - pt.exp(log_rate)).sum())
    return normal_equivalent**2 / 2


def _degrees_of_freedom() -> Any:
    """Gamma(2, 0.1), cut off below 3. Above the cut, the exponential's density lacks only a factor m."""
    degrees = pm.Deterministic("degrees_of_freedom", _T_DEGREES + pm.Exponential("degrees_free", 0.1))
    pm.Potential("degrees_prior", pt.log(degrees))
    return degrees


def _visits(design: Design) -> Integers:
    """Each survey's place in the pairs' later years, followed by their first years."""
    return design.pair + len(design.pair_route) * design.first_year
