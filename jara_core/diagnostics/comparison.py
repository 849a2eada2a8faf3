"""Compare fits of the same observations by how well each predicts those that it has not seen."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Flags, Floats, from_log
from jara_core.base.messages import JaraError, Message, convergence_caveat, joined
from jara_core.base.trajectories import log_sum
from jara_core.diagnostics.check import Check, Verdict, adjusted
from jara_core.diagnostics.residuals import amount, as_fitted, observations
from jara_core.diagnostics.stand_ins import StandIns, predictions, stand_ins
from jara_core.models.posterior import Fit, Variances
from jara_core.models.specification import Specification

# --- Leaving out one log-normal observation, in closed form.
#
# Given the variances, the log observations y are jointly normal with some precision matrix P, once the states,
# the trend and log q are integrated out. The prediction of y(i) from all the others then misses by
# (P·y)(i) / P(i, i), with variance 1 / P(i, i). A smoother gives both in time linear in the years.
# Counts and undetected zeros take part through normal stand-ins.


_MOST_DRAWS, _FEWEST_DRAWS = 2000, 100
_MOST_CELLS, _BATCH_CELLS = 20_000_000, 500_000


def _left_out(fit: Fit) -> Floats | None:
    """The four results of ``predictions``, by observation (year first) and for some draws of the variances.

    None for Student-t errors or growth, or where the model is so large that too few draws could be worked through.
    """
    model, variances = fit.specification, fit.posterior.variances
    cells = _columns(model, variances[:1], model.centred[:, :, None]).size
    count = min(_MOST_DRAWS, _MOST_CELLS // cells)
    if model.likelihood == "student-t" or model.heavy_tailed or count < _FEWEST_DRAWS:
        return None
    chosen, size = variances[:: math.ceil(len(variances) / count)], max(_BATCH_CELLS // cells, 1)
    standing, batches = stand_ins(fit, chosen), []
    for start in range(0, len(chosen), size):
        part = slice(start, start + size)
        own = standing.of(part)
        batches.append(predictions(model, own, *conditional_errors(model, chosen[part], own)))
    return np.concatenate(batches, axis=-1)


def conditional_errors(
    model: Specification, variances: Variances, standing: StandIns | None = None
) -> tuple[Floats, Floats]:
    """Each prediction's error and variance, by observation and draw, for normal observations or their stand-ins.

    A lone observation with a q or a size of its own cannot be predicted, and is NaN.
    """
    standing = standing or StandIns.normal(model, variances)
    weight = _by_state(model, model.observed[:, :, None] / standing.variance)
    columns = _by_state(model, _columns(model, variances, standing.centred))
    sigma = variances.by_state().sigma[..., None, :]
    solved, diagonal = _solve(weight, columns, model, replace(variances, sigma=sigma))
    # With the coefficients integrated out, P = K⁻¹ − K⁻¹X (XᵀK⁻¹X + prior)⁻¹ XᵀK⁻¹.
    own = model.trend_columns.shape[1] + len(model.scaled)
    design, solved = _as_matrices(columns[:, :, :, :own]), _as_matrices(solved)
    products = np.swapaxes(design, -1, -2) @ solved
    terms, spread = range(model.trend_columns.shape[1]), variances.trend_spread
    prior = (
        model.priors.drift_variance
        if spread is None
        else (spread[:, None] * model.step_scales)[..., None] ** 2
    )
    products[..., terms, terms] += 1 / prior
    solved, precision = _integrated_out(solved, _as_matrices(diagonal[:, :, :, None])[..., 0], products)
    if model.linked:
        products = (shared_columns(model).T @ solved).sum(1, keepdims=True)
        products[..., :-1] += shared_precision(model, variances)[:, None]
        solved, precision = _integrated_out(solved, precision, products)
    score, precision = (_by_observation(model, item) for item in (solved[..., 0], precision))
    precision[_unpredictable(model)] = np.nan
    # Rounding can take the precision of a wholly uninformed prediction to zero or below.
    precision = np.maximum(precision, 1e-12)
    return score / precision, 1 / precision


def shared_columns(model: Specification) -> Floats:
    """By year, what each year effect and then each term of the common trend adds to log abundance."""
    years = len(model.years)
    return np.hstack([np.tri(years, years - 1, -1), model.trend_columns])


def shared_precision(model: Specification, variances: Variances) -> Floats:
    """The prior precision of those terms, by draw. Year effects are autocorrelated if growth is."""
    assert variances.shared_sigma is not None
    steps, size = np.arange(len(model.years) - 1), len(model.years) - 1 + model.trend_columns.shape[1]
    phi = 0 if variances.autocorrelation is None else variances.autocorrelation[:, None]
    shock = variances.shared_sigma[:, None] ** 2 * (1 - phi**2)
    precision = np.zeros((len(variances), size, size))
    precision[:, range(size), range(size)] = 1 / model.priors.drift_variance
    precision[:, steps, steps] = (1 + phi**2 * (1.0 * (steps > 0) - (steps == steps[-1]))) / shock
    precision[:, steps[1:], steps[:-1]] = precision[:, steps[:-1], steps[1:]] = -phi / shock
    return precision


def _integrated_out(solved: Floats, diagonal: Floats, products: Floats) -> tuple[Floats, Floats]:
    """P times the later columns, and its diagonal, once the first columns' coefficients are integrated out."""
    count = products.shape[-2]
    gain = solved[..., :count] @ np.linalg.inv(products[..., :count])
    return solved[..., count:] - gain @ products[..., count:], diagonal - (gain * solved[..., :count]).sum(-1)


def _unpredictable(model: Specification) -> Flags:
    """Marks each observation that is the only one of a series whose q or size has no informative prior."""
    free = model.states if model.linked else model.scaled
    lone = free[model.observed.sum(0)[free] == 1]
    return np.isin(np.nonzero(model.observed)[1], lone)


def _columns(model: Specification, variances: Variances, centred: Floats) -> Floats:
    """The trend's columns, one for each q or shared term, and the data, by year, series, column and draw."""
    trend, scaled = model.trend_columns, model.scaled
    terms, common = trend.shape[1], np.hstack([trend, shared_columns(model)]) if model.linked else trend
    columns = np.zeros((*model.values.shape, common.shape[1] + len(scaled) + 1, len(variances)))
    columns[:, :, : common.shape[1]] = common[:, None, :, None]
    columns[:, scaled, terms + np.arange(len(scaled))] = 1
    columns[:, :, -1] = centred
    if not model.linked:
        columns[:, :, -1] += trend[:, :1, None] * variances.sigma**2 / 2
    return columns


def _by_state(model: Specification, by_series: Floats) -> Floats:
    """Split the second axis into states and the series that observe each."""
    return np.expand_dims(by_series, 1 if model.shares_state else 2)


def _as_matrices(columns: Floats) -> Floats:
    """From (year, state, series, column, draw) to (draw, state, year and series, column)."""
    moved = np.ascontiguousarray(columns.transpose(4, 1, 0, 2, 3))
    return moved.reshape(*moved.shape[:2], -1, moved.shape[-1])


def _by_observation(model: Specification, values: Floats) -> Floats:
    by_year = values.reshape(*values.shape[:2], len(model.years), -1).transpose(2, 1, 3, 0)
    return by_year.reshape(*model.values.shape, -1)[model.observed]


def _solve(
    weight: Floats, columns: Floats, model: Specification, variances: Variances
) -> tuple[Floats, Floats]:
    """K⁻¹ times the columns, and the diagonal of K⁻¹, where K is the covariance of the walk plus error.

    The smoother sees each year's weighted mean; how the series differ from it is independent of the walk.
    """
    total = weight.sum(2, keepdims=True)
    share = weight / np.where(total > 0, total, 1)
    means = (share[:, :, :, None] * columns).sum(2)
    solved, diagonal = _smooth(total, means, model, variances)
    within = weight[:, :, :, None] * (columns - means[:, :, None])
    return within + share[:, :, :, None] * solved[:, :, None], weight * (1 - share) + share**2 * diagonal


def _smooth(
    weight: Floats, columns: Floats, model: Specification, variances: Variances
) -> tuple[Floats, Floats]:
    """De Jong's disturbance smoother for a level u and its next step d, an AR(1) series of SD σ.

    A leap to or from a run of zeros is independent of the steps on each side.
    """
    correlation = 0.0 if variances.autocorrelation is None else variances.autocorrelation
    leaps = np.vstack([model.leaps, model.leaps[-1:]])[:, :, None, None]
    joined_on = leaps[:-1] + leaps[1:] == 0
    uu, ud, dd = np.array(model.priors.first_sd**2), np.array(0.0), variances.sigma**2 + leaps[0]
    level = step = np.zeros_like(columns[0])
    solved, diagonal, gains = np.empty_like(columns), np.empty_like(weight), []
    for year, precision in enumerate(weight):
        diagonal[year] = informed = precision / (1 + precision * uu)
        error, phi = columns[year] - level, correlation * joined_on[year]
        solved[year] = informed * error
        on_level, on_step = (uu + ud) * informed, phi * ud * informed
        gains.append((on_level, on_step, phi))
        level, step = level + step + on_level * error, phi * step + on_step * error
        uu, ud, dd = uu / (1 + precision * uu), ud / (1 + precision * uu), dd - ud**2 * informed
        shock = variances.sigma**2 * (1 - phi**2) + leaps[year + 1]
        uu, ud, dd = uu + 2 * ud + dd, phi * (ud + dd), phi**2 * dd + shock
    # Backwards, the same names hold what later years say of u and d, and the variances of that.
    level = step = np.zeros_like(columns[0])
    uu = ud = dd = np.zeros_like(weight[0])
    for year, (on_level, on_step, phi) in reversed(list(enumerate(gains))):
        pull_level, pull_step = uu * on_level + ud * on_step, ud * on_level + dd * on_step
        solved[year] -= on_level * level + on_step * step
        diagonal[year] += on_level * pull_level + on_step * pull_step
        level, step = level + solved[year], level + phi * step
        uu, ud, dd = (
            diagonal[year] + uu - 2 * pull_level,
            uu - pull_level + phi * (ud - pull_step),
            uu + 2 * phi * ud + phi**2 * dd,
        )
    return solved, diagonal


# --- The scores of one fit: DIC and leave-one-out.


# Stricter than for the other tests, because a caution here points a finger at someone's count.
_OUTLIER_LEVEL = 0.01


def dic_check(fit: Fit) -> Check:
    """One row, repeated as statistics: ``mean_deviance``, ``effective_parameters`` and ``dic``.

    The deviance is that of the counts, or else of the log observations, given the states. DIC is its mean plus half
    its variance.
    """
    deviance = -2 * fit.pointwise_log_likelihood().sum(0)
    mean, penalty = float(deviance.mean()), float(deviance.var(ddof=1) / 2)
    figures = {"mean_deviance": mean, "effective_parameters": penalty, "dic": mean + penalty}
    sentence = (
        f"DIC is {mean + penalty:.1f}. It means nothing alone: among fits of the same observations, lower is "
        "better. The leave-one-out score is the steadier guide."
    )
    return Check("dic", "Deviance information criterion", "info", pd.DataFrame([figures]), sentence, figures)


def loo_check(fit: Fit) -> Check:
    """A row for each observation, on how well all the others predict it.

    Columns: ``series``, ``year``, ``observed``; ``psis_elpd`` and ``psis_pareto_k``, as ArviZ gives them;
    ``elpd`` and ``pareto_k``, with the states integrated out where the model allows and otherwise the same;
    only in the first case ``predicted`` and the two-sided ``p_value``; and ``flagged``.
    Statistics: ``elpd``, ``elpd_se``, ``psis_elpd``, ``pareto_k_limit``, the numbers of observations above that
    limit (``unreliable``, ``psis_unreliable``), and ``exact``.
    """
    table = observations(fit)
    density = fit.pointwise_log_likelihood()
    _, table["psis_elpd"], table["psis_pareto_k"] = _reweighted(density, _efficiency(fit))
    left_out = _left_out(fit)
    psis_limit, limit = _pareto_limit(density), _pareto_limit(density if left_out is None else left_out)
    if left_out is None:
        table = table.assign(
            elpd=table["psis_elpd"], pareto_k=table["psis_pareto_k"], predicted=np.nan, p_value=np.nan
        )
    else:
        table = table.assign(**_integrated(left_out, _efficiency(fit)))
    table.loc[_unpredictable(fit.specification), "psis_elpd":] = np.nan
    table["flagged"] = adjusted(table["p_value"]) < _OUTLIER_LEVEL
    figures = {
        "elpd": float(table["elpd"].sum()),
        "elpd_se": _standard_error(table["elpd"].dropna()),
        "psis_elpd": float(table["psis_elpd"].sum()),
        "pareto_k_limit": limit,
        "unreliable": int((table["pareto_k"] > limit).sum()),
        "psis_unreliable": int((table["psis_pareto_k"] > psis_limit).sum()),
        "exact": left_out is not None,
    }
    return _scored(table, figures)


def _pareto_limit(draws: Floats) -> float:
    """The largest k at which this many draws can be trusted, as in ArviZ."""
    return min(1 - 1 / float(np.log10(draws.shape[-1])), 0.7)


def _efficiency(fit: Fit) -> float:
    return min(fit.sampling.effective_draws / fit.trajectories.draws, 1.0)


def _reweighted(density: Floats, efficiency: float) -> tuple[Floats, Floats, Floats]:
    """Pareto-smoothed weights that take each observation out, its log predictive density, and Pareto k."""
    from arviz_stats.base import array_stats

    log_weights, shape = np.full(density.shape, -np.log(density.shape[1])), np.full(len(density), np.nan)
    # Where the density is the same in every draw, as with fixed variances, there is no tail to smooth.
    for row in np.flatnonzero(np.ptp(density, axis=1) > 1e-8):
        try:
            with np.errstate(all="ignore"):
                log_weights[row], shape[row] = array_stats.psislw(density[row], r_eff=efficiency)
        except ValueError:  # The tail is one repeated draw.
            log_weights[row], shape[row] = -density[row] - log_sum(-density[row]), np.nan
        if np.isnan(shape[row]):
            shape[row] = np.inf
    return np.exp(log_weights), log_sum((log_weights + density).T), shape


def _integrated(left_out: Floats, efficiency: float) -> dict[str, Floats]:
    weights, elpd, shape = _reweighted(left_out[0], efficiency)
    log_predicted, below, above = (weights * left_out[1:]).sum(-1)
    return {
        "elpd": elpd,
        "pareto_k": shape,
        "predicted": from_log(log_predicted),
        "p_value": np.minimum(2 * np.minimum(below, above), 1),
    }


def _scored(table: pd.DataFrame, figures: dict[str, float]) -> Check:
    check = partial(Check, "loo", "Leave-one-out", table=table, statistics=figures)
    score = (
        f"The leave-one-out score (elpd) is {figures['elpd']:.1f} with a standard error of "
        f"{figures['elpd_se']:.1f}; among fits of the same observations, higher is better."
    )
    if figures["unreliable"]:
        score += (
            f" It may be too high: {figures['unreliable']} of {len(table)} observations sway the fit too much to "
            f"be left out without a refit (Pareto k above {figures['pareto_k_limit']:.2f})."
        )
    if table["flagged"].any():
        odd = joined(
            (
                f"{row['series']} in {row['year']} ({amount(row['observed'])}, expected {amount(row['predicted'])})"
                for row in table[table["flagged"]].sort_values("p_value").to_dict("records")
            ),
            4,
        )
        brief = f"Far from what all the other observations predict: {odd}."
        advice = (
            "Check those observations for a typing mistake, a change of method or a real event, and see whether the "
            "result holds without them."
        )
        return check("caution", finding=f"{brief} {score}", advice=advice, brief=brief)
    if figures["exact"]:
        brief = "No observation is further from what the others predict than chance explains."
        return check("ok", finding=f"{brief} {score}", brief=brief)
    # A high Pareto k is a fault of the score, and not of the fit.
    return check("info", finding=f"{score} No observation was tested against the others.")


# --- The ranking of several fits.


# A smaller difference in elpd matters little, and its standard error cannot be trusted.
_LEAST_DIFFERENCE, _STANDARD_ERRORS = 4, 2
# With the states integrated out, a high Pareto k in this share of the observations hardly moves the score.
_USUALLY_UNRELIABLE = 0.02


def compare_fits(fits: Mapping[str, Fit]) -> Check:
    """Rank named fits by their leave-one-out score, best first.

    The score (elpd) says how well a model predicts each observation from all the others. Log-normal and
    Student-t errors can be compared, and so can Poisson and negative-binomial counts.

    Parameters
    ----------
    fits : dict of str to Fit
        Two or more fits of the same observations, under names of your choice.

    Returns
    -------
    Check
        Its table has a row for each fit: ``name``, ``elpd``, ``elpd_se``; the ``difference`` from the best and
        its ``difference_se``, taken observation by observation; ``clearly_worse``; how many observations are
        ``unreliable`` by Pareto k, and the ``largest_pareto_k``; whether the states were ``integrated`` out;
        and whether the fit ``converged``.

    Raises
    ------
    JaraError
        If the fits are not of the same observations, or if only some treat them as whole counts.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> noisy = jara.fit(fit.series, fixed_error=1.5, draws=400)
    >>> jara.compare_fits({"noisy": noisy, "usual": fit}).table[["name", "clearly_worse"]]
        name  clearly_worse
    0  usual          False
    1  noisy           True
    """
    if (
        not isinstance(fits, Mapping)
        or len(fits) < 2
        or not all(isinstance(fit, Fit) for fit in fits.values())
    ):
        raise JaraError(
            'A comparison needs two or more fits by name, as {"normal": fit, "student-t": other}.'
        )
    require_comparable({name: fit.specification for name, fit in fits.items()})
    checks = {name: loo_check(fit) for name, fit in fits.items()}
    # An observation that some fit cannot predict at all is scored for none.
    scores = pd.DataFrame(
        {name: check.table.set_index(["series", "year"])["elpd"] for name, check in checks.items()}
    ).dropna()
    ranked = list(scores.sum().sort_values(ascending=False, kind="stable").index)
    best = scores[ranked[0]]
    table = pd.DataFrame(_score(name, scores[name], best, checks[name], fits[name]) for name in ranked)
    verdict, sentence = _ranking_finding(table, len(scores))
    return Check("comparison", "Model comparison", verdict, table, sentence, {"observations": len(scores)})


def require_comparable(models: Mapping[str, Specification]) -> None:
    """Refuse models whose scores would not be of the same things. This needs no sampling."""
    counts = [name for name, model in models.items() if model.counts is not None]
    if counts and (logs := [name for name in models if name not in counts]):
        raise JaraError(
            f"The probability of a count ({joined(counts)}) cannot be compared with the density of a log "
            f"({joined(logs)}). Compare normal with student-t, or poisson with negative-binomial. "
            + Message(
                "By default, whole counts with zeros or small numbers have {@likelihood=negative-binomial}."
            )
        )
    (first, ours), *others = ((name, _observations(model)) for name, model in models.items())
    for name, theirs in others:
        if differing := sorted({place for place, _ in ours.items() ^ theirs.items()}):
            raise JaraError(
                f"The fits {first!r} and {name!r} are not of the same observations: they differ at "
                f"{joined((f'{series} in {year}' for series, year in differing), 4)}. "
                + Message("Give every fit the same data, years, series and {@zeros} rule.")
            )


def _observations(model: Specification) -> dict[tuple[str, int], float]:
    values = as_fitted(model)
    return {
        (model.names[column], int(model.years[row])): float(values[row, column])
        for row, column in np.argwhere(model.observed)
    }


def _score(name: str, own: pd.Series, best: pd.Series, check: Check, fit: Fit) -> dict[str, Any]:
    difference, spread = (own - best).sum(), _standard_error(own - best)
    return {
        "name": name,
        "elpd": own.sum(),
        "elpd_se": _standard_error(own),
        "difference": difference,
        "difference_se": spread,
        "clearly_worse": bool(-difference > max(_LEAST_DIFFERENCE, _STANDARD_ERRORS * spread)),
        "unreliable": check.statistics["unreliable"],
        "largest_pareto_k": check.table["pareto_k"].max(),
        "integrated": check.statistics["exact"],
        "converged": not convergence_caveat(fit.notices),
    }


def _standard_error(terms: pd.Series) -> float:
    return float(np.sqrt(len(terms) * terms.to_numpy().var()))


def _ranking_finding(table: pd.DataFrame, observations: int) -> tuple[Verdict, str]:
    best, *others = table.to_dict("records")
    words = [f"Best at predicting left-out observations: {best['name']}."]
    for worse, lead in ((True, "Clearly behind"), (False, "Too close to tell apart from it")):
        gaps = [
            f"{row['name']} (by {abs(row['difference']):.1f}, standard error {row['difference_se']:.1f})"
            for row in others
            if row["clearly_worse"] == worse
        ]
        if gaps:
            words.append(f"{lead}: {joined(gaps)}.")
    doubts = []
    if shaky := [
        f"{row['unreliable']} for {row['name']}"
        for row in (best, *others)
        if row["unreliable"] > row["integrated"] * _USUALLY_UNRELIABLE * observations
    ]:
        doubts.append(
            f"The ranking is a hint only: of {observations} observations, some sway a fit too much to be left "
            f"out without a refit (high Pareto k: {joined(shaky)}), which tends to flatter that fit."
        )
    if not table["converged"].all():
        doubts.append(f"Not converged, and so unreliable: {joined(table['name'][~table['converged']])}.")
    return "caution" if doubts else "info", " ".join([*words, *doubts])
