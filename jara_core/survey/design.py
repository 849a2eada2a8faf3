"""The counts that the survey model sees: which strata and routes are kept, and the arrays that they make."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jara_core.base.estimates import Floats, Integers
from jara_core.base.messages import Message, Notice, joined
from jara_core.base.settings import SurveySettings
from jara_core.reading.report import Reporter, quoted_list
from jara_core.survey.counts import Survey

# --- The thin-plate regression spline of year.


_YEARS_PER_KNOT = 4
# The root-mean-square of bbsBayes2's basis, by number of years. It sets what the priors on the coefficients
# mean, and follows no formula, so other lengths take the value between, or the nearest.
_KNOWN_SCALES = {30: 0.181, 40: 0.143, 54: 0.141, 57: 0.126, 60: 0.132}


def year_basis(years: int) -> Floats:
    """Centred columns, by year and knot, on which independent normal coefficients penalise wiggliness.

    The last column is the straight line.
    """
    time = np.arange(years) - (years - 1) / 2
    values, vectors = np.linalg.eigh(np.abs(time[:, None] - time) ** 3 / 12)
    largest = np.argsort(-np.abs(values))[: years // _YEARS_PER_KNOT + 1]
    values, vectors = values[largest], vectors[:, largest]
    null_space = np.linalg.svd(np.array([np.ones(years), time]) @ vectors)[2][2:].T
    penalties, rotation = np.linalg.eigh(null_space.T @ (values[:, None] * null_space))
    curves = (vectors * values) @ null_space @ rotation / np.sqrt(penalties)
    curves -= curves.mean(0)
    scale = np.interp(years, list(_KNOWN_SCALES), list(_KNOWN_SCALES.values()))
    return scale * np.column_stack([curves / curves.std(), time / time.std()])


# --- Keep the strata and routes that can show a trend, by the rules of bbsBayes2.


FEWEST_YEARS, _MOST_YEARS = 2 * _YEARS_PER_KNOT, 200
_POSITIVE_YEARS, _YEARS_BEFORE_END = 3, 2
_ROUTE = ["stratum", "route"]


@dataclass(frozen=True, eq=False)
class Filtered:
    """The counts to model, now with ``first_year``; and the modelled strata, in alphabetical order.

    ``strata`` has the columns area, routes (those occupied) and routes_surveyed.
    """

    counts: pd.DataFrame
    strata: pd.DataFrame
    notices: tuple[Notice, ...]

    @property
    def occupied(self) -> pd.Series:
        return self.strata["routes"] / self.strata["routes_surveyed"]


def filtered(survey: Survey, settings: SurveySettings) -> Filtered:
    """Routes that never held the species are dropped, and come back only as their stratum's occupied share."""
    report = Reporter(survey.source)
    counts = _within_years(survey.counts, settings, report)
    positive_years = (
        counts["year"].where(counts["count"] > 0).groupby([counts[name] for name in _ROUTE]).nunique()
    )
    by_stratum = positive_years.groupby("stratum")
    strata = pd.DataFrame(
        {"routes": (positive_years > 0).groupby("stratum").sum(), "routes_surveyed": by_stratum.size()}
    )
    enough = (
        (strata["routes"] >= settings.fewest_routes)
        & (by_stratum.max() >= _POSITIVE_YEARS)
        & (counts.groupby("stratum")["year"].min() <= counts["year"].max() - _YEARS_BEFORE_END)
    )
    _check_strata(strata, enough, survey, settings, report)
    strata = strata[enough].assign(area=survey.areas)
    occupied = pd.MultiIndex.from_frame(counts[_ROUTE]).isin(positive_years.index[positive_years > 0])
    counts = counts[occupied & counts["stratum"].isin(strata.index)]
    _check_years(counts["year"], report)
    if dropped := int((strata["routes_surveyed"] - strata["routes"]).sum()):
        report.note(
            "routes-unoccupied",
            f"The species was never found on {dropped:,} of the {strata['routes_surveyed'].sum():,} routes in the "
            "modelled strata. They are not fitted, but count as zeros in their stratum's index.",
        )
    first = counts["year"] == counts.groupby([*_ROUTE, "observer"])["year"].transform("min")
    return Filtered(counts.assign(first_year=first.astype(int)), strata, tuple(report.notices))


def _within_years(counts: pd.DataFrame, settings: SurveySettings, report: Reporter) -> pd.DataFrame:
    years = counts["year"]
    kept = years.between(
        settings.start_year or 0, years.max() if settings.end_year is None else settings.end_year
    )
    if not kept.any():
        raise report.refusal(
            Message(
                "its surveys run from {} to {}, and {@start_year} and {@end_year} leave none. Widen them.",
                years.min(),
                years.max(),
            )
        )
    if not kept.all():
        report.note("years-excluded", f"{(~kept).sum():,} surveys outside the chosen years are left out.")
    return counts[kept]


def _check_strata(
    strata: pd.DataFrame, enough: pd.Series, survey: Survey, settings: SurveySettings, report: Reporter
) -> None:
    rule = (
        f"A stratum needs the species on {settings.fewest_routes} routes, on one of them in {_POSITIVE_YEARS} "
        f"years, and a survey at least {_YEARS_BEFORE_END} years before the last."
    )
    if enough.sum() < 2:
        raise report.refusal(
            f"the model needs two strata with enough data, and found {enough.sum()} among {len(enough)}. "
            + Message("{} Draw the strata differently, or lower {@fewest_routes}.", rule)
        )
    if unknown := [name for name in strata.index[enough] if name not in survey.areas.index]:
        raise report.refusal(
            f"the table of areas has no area for {quoted_list(unknown)}. Add each, spelt as here, or delete its "
            "counts."
        )
    if sparse := list(strata.index[~enough & (strata["routes"] > 0)]):
        report.warn(
            "strata-dropped",
            f"The species occurs in {joined(sparse)}, but too sparsely, so no index covers them. {rule}",
        )
    if empty := list(strata.index[strata["routes"] == 0]):
        report.note(
            "strata-unoccupied",
            f"The species was never found in {joined(empty, 5)}, so no index covers them.",
        )
    if unsurveyed := list(survey.areas.index.difference(strata.index)):
        report.note(
            "strata-unsurveyed",
            f"There is an area but no survey for {joined(unsurveyed, 5)}, so no index covers them.",
        )


def _check_years(years: pd.Series, report: Reporter) -> None:
    span = f"{years.min()} to {years.max()}"
    if years.nunique() < FEWEST_YEARS:
        raise report.refusal(
            f"it has surveys in {years.nunique()} years ({span}), and the model's smooth needs {FEWEST_YEARS}. "
            "Add years, or make an ordinary assessment with each route as a series."
        )
    if years.max() - years.min() >= _MOST_YEARS:
        raise report.refusal(
            Message(
                "its surveys run from {}, past the limit of {} years. Look for a mistyped year, or give "
                "{@start_year} and {@end_year}.",
                span,
                _MOST_YEARS,
            )
        )
    distinct = years.drop_duplicates().sort_values()
    if (gaps := distinct.diff()).max() > 10:
        after = distinct[gaps > 10].iloc[0]
        report.warn(
            "years-gap",
            f"There is no survey between {distinct[distinct < after].max()} and {after}. The indices in between "
            "rest on the smooth alone.",
            "Check for a mistyped year.",
        )


# --- The counts that the model will see, as positions in arrays of strata, years, routes and observers.


@dataclass(frozen=True, eq=False)
class Design:
    """``count``, ``cell``, ``pair`` and ``first_year`` have an entry for each survey.

    A cell is a stratum in a year, numbered stratum by stratum. A pair is an observer on a route.
    ``occupied`` is the share of each stratum's routes on which the species was ever found.
    """

    years: Integers
    strata: tuple[str, ...]
    occupied: Floats
    basis: Floats
    count: Integers
    cell: Integers
    pair: Integers
    first_year: Integers
    pair_route: Integers
    pair_observer: Integers
    route_stratum: Integers

    @property
    def routes(self) -> int:
        return len(self.route_stratum)

    @property
    def observers(self) -> int:
        return int(self.pair_observer.max()) + 1

    def by_cell(self, values: Floats) -> Floats:
        """The sum of a value of each survey, by stratum and year."""
        shape = len(self.strata), len(self.years)
        return np.bincount(self.cell, values, shape[0] * shape[1]).reshape(shape).astype(float)


def design_of(counts: pd.DataFrame, occupied: pd.Series) -> Design:
    """Number the filtered counts. The order of their rows has no effect."""
    counts = counts.sort_values(["stratum", "route", "observer", "year", "count"])
    years = np.arange(counts["year"].min(), counts["year"].max() + 1)
    stratum, route, observer, pair = (
        counts.groupby(columns).ngroup().to_numpy().astype(np.int64)
        for columns in (["stratum"], ["stratum", "route"], ["observer"], ["stratum", "route", "observer"])
    )
    strata = tuple(counts["stratum"].unique())
    pair_rows, route_rows = (np.unique(codes, return_index=True)[1] for codes in (pair, route))
    return Design(
        years=years,
        strata=strata,
        occupied=occupied[list(strata)].to_numpy(float),
        basis=year_basis(len(years)),
        count=counts["count"].to_numpy(np.int64),
        cell=stratum * len(years) + counts["year"].to_numpy(np.int64) - years[0],
        pair=pair,
        first_year=counts["first_year"].to_numpy(np.int64),
        pair_route=route[pair_rows],
        pair_observer=observer[pair_rows],
        route_stratum=stratum[route_rows],
    )


# --- Roughly how much the counts say about each effect.
#
# These figures choose the coordinates in which NUTS moves. They change its speed, and never the posterior.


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
