"""Scores for comparing fits of the same observations: DIC and leave-one-out."""

import numpy as np
import pandas as pd

from jara_core.arrays import Floats
from jara_core.diagnostics.check import Check, Verdict
from jara_core.diagnostics.gaussian import left_out_errors, unpredictable
from jara_core.diagnostics.multiplicity import adjusted
from jara_core.diagnostics.residuals import amount, observations
from jara_core.estimates import from_log
from jara_core.messages import listing
from jara_core.models.result import Fit
from jara_core.trajectories import log_sum

# Stricter than for the other tests, because a caution here points a finger at someone's count.
_OUTLIER_LEVEL = 0.01


def dic_check(fit: Fit) -> Check:
    """One row, repeated as statistics: ``mean_deviance``, ``effective_parameters`` and ``dic``.

    The deviance is that of the log observations given the states, and DIC is its mean plus half its variance.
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
    errors = left_out_errors(fit)
    psis_limit, limit = _pareto_limit(density), _pareto_limit(density if errors is None else errors[0])
    if errors is None:
        table = table.assign(
            elpd=table["psis_elpd"], pareto_k=table["psis_pareto_k"], predicted=np.nan, p_value=np.nan
        )
    else:
        table = table.assign(**_integrated(*errors, table["observed"].to_numpy(), _efficiency(fit)))
    table.loc[unpredictable(fit.specification), "psis_elpd":] = np.nan
    table["flagged"] = adjusted(table["p_value"]) < _OUTLIER_LEVEL
    figures = {
        "elpd": float(table["elpd"].sum()),
        "elpd_se": float(np.sqrt(table["elpd"].count() * np.nanvar(table["elpd"]))),
        "psis_elpd": float(table["psis_elpd"].sum()),
        "pareto_k_limit": limit,
        "unreliable": int((table["pareto_k"] > limit).sum()),
        "psis_unreliable": int((table["psis_pareto_k"] > psis_limit).sum()),
        "exact": errors is not None,
    }
    verdict, sentence = _finding(table, figures)
    return Check("loo", "Leave-one-out", verdict, table, sentence, figures)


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


def _integrated(error: Floats, variance: Floats, observed: Floats, efficiency: float) -> dict[str, Floats]:
    from scipy.special import ndtr

    standard = error / np.sqrt(variance)
    weights, elpd, shape = _reweighted(-(np.log(2 * np.pi * variance) + standard**2) / 2, efficiency)
    below, above = ((weights * ndtr(side * standard)).sum(1) for side in (1, -1))
    return {
        "elpd": elpd,
        "pareto_k": shape,
        "predicted": from_log(np.log(observed) - (weights * error).sum(1)),
        "p_value": np.minimum(2 * np.minimum(below, above), 1),
    }


def _finding(table: pd.DataFrame, figures: dict[str, float]) -> tuple[Verdict, str]:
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
        odd = listing(
            (
                f"{row['series']} in {row['year']} ({amount(row['observed'])}, expected {amount(row['predicted'])})"
                for row in table[table["flagged"]].sort_values("p_value").to_dict("records")
            ),
            4,
        )
        return "caution", (
            f"Far from what all the other observations predict: {odd}. Check for a typing mistake, a change of "
            f"method or a real event, and see whether the result holds without them. {score}"
        )
    if figures["exact"]:
        return "ok", f"No observation is further from what the others predict than chance explains. {score}"
    return "caution" if figures["unreliable"] else "info", score
