"""Whether the draws can be trusted, and how far another seed would move the answer."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats, percent_change
from jara_core.base.messages import Message, joined
from jara_core.diagnostics.check import SIGNIFICANCE, Check, Verdict, adjusted
from jara_core.diagnostics.listings import other_tolerances
from jara_core.models.inference_data import convergence
from jara_core.models.posterior import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.thresholds import EXTINCT
from jara_core.redlist.zero_runs import in_zero_runs

# --- Geweke's and Heidelberger and Welch's tests of one Markov chain, defined as in the R package coda.


@dataclass(frozen=True)
class Stationarity:
    """The chain is stationary from draw ``start`` (counted from 1) on, or nowhere if that is None.

    ``p_value`` belongs to the last part tested. ``mean`` and its 95% ``half_width`` are those of the
    stationary part.
    """

    start: int | None
    p_value: float
    mean: float = math.nan
    half_width: float = math.nan


def geweke(chain: Floats) -> float:
    """The z-score of the mean of the first tenth against that of the last half."""
    steps = len(chain) - 1
    first, last = chain[: math.ceil(steps / 10) + 1], chain[steps // 2 :]
    variance = sum(_spectrum_at_zero(part) / len(part) for part in (first, last))
    return float(first.mean() - last.mean()) / math.sqrt(variance) if variance else math.nan


def heidelberger_welch(chain: Floats) -> Stationarity:
    """Drop a tenth of the chain at a time, short of half, until it passes a Cramér-von Mises test."""
    spectrum, p_value = _spectrum_at_zero(chain[math.ceil(len(chain) / 2) - 1 :]), math.nan
    for tenths in range(5 if spectrum else 0):
        start = math.ceil(tenths * len(chain) / 10)
        kept = chain[start:]
        bridge = np.cumsum(kept - kept.mean())
        p_value = _cramer_von_mises_tail(float((bridge**2).mean()) / (len(kept) * spectrum))
        if p_value > SIGNIFICANCE:
            half_width = 1.96 * math.sqrt(_spectrum_at_zero(kept) / len(kept))
            return Stationarity(start + 1, p_value, float(kept.mean()), half_width)
    return Stationarity(None, p_value)


def _spectrum_at_zero(chain: Floats) -> float:
    """n times the variance of the mean, from the Yule-Walker autoregression with the lowest AIC."""
    count, centred = len(chain), chain - chain.mean()
    if np.ptp(chain) == 0:
        return 0.0
    lags = range(min(count - 2, int(10 * math.log10(count))) + 1)
    covariance = np.array([centred[lag:] @ centred[: count - lag] for lag in lags]) / count
    coefficients, variance = np.empty(0), covariance[0]
    fits = []
    for order in lags:
        if order:
            partial = (covariance[order] - coefficients @ covariance[order - 1 : 0 : -1]) / variance
            coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
            variance *= 1 - partial**2
        spectrum = variance * count / (count - order - 1) / (1 - coefficients.sum()) ** 2
        fits.append((count * math.log(variance) + 2 * order, float(spectrum)))
    return min(fits)[1]


def _cramer_von_mises_tail(statistic: float) -> float:
    """Anderson and Darling's series. coda stops at four terms, which lets a badly drifting chain pass."""
    from scipy.special import gamma, kv

    if statistic > 6:  # The tail is below 1e-13.
        return 0.0
    k = np.arange(20)
    u = (4 * k + 1) ** 2 / (16 * statistic)
    terms = gamma(k + 0.5) / gamma(k + 1) * np.sqrt(4 * k + 1) * np.exp(-u) * kv(0.25, u)
    return max(1 - float(terms.sum()) / (math.pi**1.5 * math.sqrt(statistic)), 0.0)


# --- The checks of convergence and of Monte Carlo error.


# Geweke's variance comes from a tenth of a chain, and is rough enough to make its p-values too small.
_DRIFT_LEVEL = 0.001


def convergence_check(fit: Fit) -> Check:
    """A row for each parameter and chain.

    Columns: ``parameter``, ``of``, ``chain``, ``geweke_z``, ``geweke_p``, ``heidelberger_p``,
    ``stationary_from``, the parameter's ``r_hat`` and ``effective_draws`` over all chains, and ``flagged``.
    Statistics: ``r_hat``, ``effective_draws`` and ``divergences``. Only chains have an R-hat, and only NUTS is flagged.
    """
    sampling = fit.sampling
    table = pd.DataFrame(_rows(fit)).astype({"stationary_from": "Int64"})
    p_values = adjusted(table[["geweke_p", "heidelberger_p"]].to_numpy().ravel()).reshape(-1, 2)
    # The Gibbs sampler's many short chains would fail these tests by chance in one fit of eight.
    table["flagged"] = (p_values < _DRIFT_LEVEL).max(1) & (sampling.method == "nuts")
    figures = {
        "r_hat": math.nan if sampling.r_hat is None else sampling.r_hat,
        "effective_draws": sampling.effective_draws,
        "divergences": sampling.divergences,
    }
    verdict, finding, advice = _finding(fit, table)
    return Check("convergence", "Convergence", verdict, table, finding, figures, advice)


def _rows(fit: Fit) -> Iterator[dict[str, Any]]:
    labels = fit.specification.labels
    for name, (dims, draws) in fit.parameter_draws().items():
        for label, values in zip(labels[dims[0]] if dims else [""], np.atleast_2d(draws), strict=True):
            chains = values.reshape(fit.sampling.chains, -1)
            effective, r_hat = fit.sampling.effective_draws, math.nan
            if fit.sampling.r_hat is not None:
                effective, r_hat = convergence([chains])
            for number, chain in enumerate(chains, 1):
                z, stationarity = geweke(chain), heidelberger_welch(chain)
                yield {
                    "parameter": name,
                    "of": label,
                    "chain": number,
                    "geweke_z": z,
                    "geweke_p": math.erfc(abs(z) / math.sqrt(2)),
                    "heidelberger_p": stationarity.p_value,
                    "stationary_from": stationarity.start,
                    "r_hat": r_hat,
                    "effective_draws": effective,
                }


def _finding(fit: Fit, table: pd.DataFrame) -> tuple[Verdict, str, str]:
    sampling, draws = fit.sampling, fit.trajectories.draws
    for notice in fit.notices:
        if notice.code == "not-converged":
            return "caution", notice.finding, notice.advice
    if table["flagged"].any():
        names = joined(table["parameter"][table["flagged"]].unique())
        return (
            "caution",
            f"The draws of {names} drift along a chain by more than chance explains, so the sampler may not have "
            "settled.",
            Message("Try more {@draws} or another {@seed}, and see whether the result holds."),
        )
    worth = f"are worth {sampling.effective_draws:,.0f} independent ones"
    if sampling.r_hat is not None:
        nuts = sampling.method == "nuts"
        finding = (
            f"The sampler has converged: its {sampling.chains} chains agree{' on the total' * (not nuts)} (R-hat "
            f"{sampling.r_hat:.3f}){', none drifts or diverged,' * nuts} and the {draws:,} draws {worth}."
        )
        if not nuts:
            finding += " Single parameters mix more slowly, and an R-hat of about 1.05 is enough for them."
    else:
        finding = (
            f"The exact engine's {draws:,} draws {'are independent' if sampling.effective_draws >= draws else worth}, "
            "with no chain that could fail to converge. About one in twenty of the table's tests will fail by "
            "chance, which is no cause for concern."
        )
    return "ok", finding, ""


def _median_error(draws: Floats, effective: float) -> float:
    """The Monte Carlo standard error of a median, from the quantiles two binomial errors to each side."""
    reach = min(1 / math.sqrt(effective), 0.5)
    low, high = np.quantile(draws, [0.5 - reach, 0.5 + reach])
    return float(high - low) / 4


def monte_carlo_check(fits: Sequence[Fit], assessment: Assessment | None) -> Check:
    """Rows for the median ``change`` (in percent) and each category's probability (a share).

    Columns: ``quantity``, ``estimate`` and its Monte Carlo ``standard_error``. Without an assessment, the one
    row is the change from the first year to the last. Where uncounted years add doubt, a probability's error is an
    upper limit.
    """
    effective = min(min(fit.sampling.effective_draws, fit.trajectories.draws) for fit in fits)
    if assessment is None:
        # No change is relative to none.
        some = ~in_zero_runs(fits[0])
        log_total, years = fits[0].trajectories.log_total[some], fits[0].specification.years[some]
        changes, span = percent_change(log_total[-1] - log_total[0]), f" from {years[0]} to {years[-1]}"
    else:
        # The doubt of uncounted years is the same for every seed.
        changes, span = percent_change(assessment.deciding.course.log_change(assessment.deciding.spans)), ""
    rows = [("change", float(np.median(changes)), _median_error(changes, effective))]
    sentence = (
        f"Another seed would typically move the median change{span} by {rows[0][2]:.2g} percentage points"
    )
    if assessment is not None and assessment.evaluation.absent:
        table = pd.DataFrame(columns=["quantity", "estimate", "standard_error"])
        return Check("monte_carlo", "Monte Carlo error", "info", table, "No seed would change this listing.")
    if assessment is not None and assessment.listing.category not in EXTINCT:
        shares = assessment.probabilities
        rows += [(name, share, math.sqrt(share * (1 - share) / effective)) for name, share in shares.items()]
        largest = 100 * max(error for _, _, error in rows[1:])
        sentence += f", and no probability by more than {max(largest, 0.1):.1f}"
    advice = Message("Four times the {@draws} would halve that.")
    if assessment is not None and _too_close(assessment, rows[0][2], effective):
        sentence += ". That could change the category"
        advice = Message("Give more {@draws}, and report the result as borderline.")
    table = pd.DataFrame(rows, columns=["quantity", "estimate", "standard_error"])
    return Check("monte_carlo", "Monte Carlo error", "info", table, f"{sentence}.", advice=advice)


def _too_close(assessment: Assessment, error: float, effective: float) -> bool:
    """Whether another seed could give another category. By default, the headline has said so.

    Under r-jara, it is within two standard errors of another. A listing turns on the share of draws that reach a
    threshold. The published window has two leading categories, and a median.
    """
    if not assessment.settings.as_published:
        return "on the threshold between" in assessment.listing.headline
    if not assessment.published:
        tolerance = assessment.stated.risk_tolerance
        return bool(other_tolerances(assessment, 2 * math.sqrt(tolerance * (1 - tolerance) / effective)))
    second, first = sorted(assessment.probabilities.values())[-2:]
    lead_error = math.sqrt((first + second - (first - second) ** 2) / effective)
    low, high = (assessment.bands.category(assessment.change.median + side * error) for side in (-2, 2))
    return first - second < 2 * lead_error or low != high
