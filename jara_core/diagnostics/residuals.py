"""How the observations lie about the fit: residuals, the posterior predictive check and the runs test."""

import math
from dataclasses import asdict, dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats, Interval, from_log
from jara_core.base.messages import Message, joined
from jara_core.base.trajectories import generator
from jara_core.diagnostics.check import SIGNIFICANCE, Check, Verdict, adjusted
from jara_core.models.observations import ZERO_ON_LOG_SCALE
from jara_core.models.posterior import Fit
from jara_core.models.specification import Specification

# --- How far the observations lie from the fit, and the joint index made from that.


def as_fitted(model: Specification) -> Floats:
    """The observations by year and series: counts before any allowance for effort, and 0 unless it was replaced."""
    if model.counts is not None:
        return model.counts
    return model.given if model.undetected else model.values


def observations(fit: Fit) -> pd.DataFrame:
    """Columns ``series``, ``year`` and ``observed``, in the order of the pointwise log likelihood."""
    model = fit.specification
    rows, columns = np.nonzero(model.observed)
    names = np.array(model.names, dtype=object)
    return pd.DataFrame(
        {"series": names[columns], "year": model.years[rows], "observed": as_fitted(model)[rows, columns]}
    )


def _logs(model: Specification, column: int) -> tuple[Floats, Floats]:
    """The logs of one series' observations, and of the value below which each is zero. Both allow for effort."""
    observed, zero = model.observed[:, column], model.zero[:, column]
    limit = model.values[zero, column].max(initial=0) if model.undetected else 0
    if model.counts is not None:
        limit = ZERO_ON_LOG_SCALE
    effort = np.log(model.effort[observed, column, None])
    with np.errstate(divide="ignore"):
        return np.log(as_fitted(model)[observed, column, None]) - effort, np.log(limit) - effort


def _apart(logs: Floats, limits: Floats, fitted: Floats) -> Floats:
    """A zero has no log. It misses only by as much as the fit lies above its limit."""
    return np.where(np.isfinite(logs), logs - fitted, np.minimum(limits - fitted, 0))


def _log_fitted(fit: Fit, column: int) -> Floats:
    return np.median(fit.expected(column)[0][fit.specification.observed[:, column]], axis=-1)


def log_residuals(fit: Fit) -> tuple[Floats, Floats]:
    """Log observed less the log of the median fitted value, and that log: by year and series, with NaN in the gaps."""
    model = fit.specification
    found, fitted = np.full((2, *model.values.shape), np.nan)
    for column, observed in enumerate(model.observed.T):
        fitted[observed, column] = own = _log_fitted(fit, column)
        found[observed, column] = _apart(*_logs(model, column), own[:, None])[:, 0]
    return found, fitted


def residuals_check(fit: Fit, residuals: Floats, log_fitted: Floats) -> Check:
    """A row for each observation: ``series``, ``year``, ``observed``, ``fitted`` and ``residual``.

    Statistics: ``rmse`` = 100 · √(Σ residual² / (n − 1)), and ``observations``.
    """
    model = fit.specification
    values = residuals[model.observed]
    fitted = (np.exp(log_fitted) * model.effort)[model.observed]
    table = observations(fit).assign(fitted=fitted, residual=values)
    rmse = 100 * float(np.sqrt((values**2).sum() / (len(values) - 1)))
    worst = table.iloc[int(np.abs(values).argmax())]
    sentence = (
        f"The {len(values)} observations scatter about the fitted trend by about {rmse:.0f}% (RMSE). The "
        f"furthest is {worst['series']} in {worst['year']}, at {amount(worst['observed'])} against a fitted "
        f"{amount(worst['fitted'])}."
    )
    if (table["observed"] == 0).any():
        limit = "its limit of detection" if model.undetected else "half a count"
        sentence += f" A zero misses only where the fit lies above {limit}."
    return Check(
        "residuals", "Residuals", "info", table, sentence, {"rmse": rmse, "observations": len(values)}
    )


def joint_index_check(fit: Fit, residuals: Floats, interval: Interval) -> Check:
    """A row for each year: ``year``, ``trend``, ``index``, ``lower``, ``upper``, ``log_se`` and ``observations``.

    ``trend`` is the median total over its mean across the years, and ``index`` is that times exp(the year's
    mean residual). A year without observations has only a trend, and one with only zeros has an index of 0.
    """
    log_total, counts = fit.trajectories.log_total, fit.specification.observed.sum(1)
    total = from_log(log_total)
    trend = np.median(total, axis=-1)
    seen = np.where(counts > 0, 1.0, np.nan)
    factor = seen * np.exp(np.nansum(residuals, axis=1) / np.maximum(counts, 1)) / trend.mean()
    index, lower, upper = (factor * limit for limit in interval.summarise(total))
    none = (counts > 0) & ~(as_fitted(fit.specification) > 0).any(1)
    index[none] = lower[none] = 0
    seen[none] = np.nan
    table = pd.DataFrame(
        {
            "year": fit.specification.years,
            "trend": trend / trend.mean(),
            "index": index,
            "lower": lower,
            "upper": upper,
            "log_se": seen * log_total.std(-1, ddof=1),
            "observations": counts,
        }
    )
    years = table.dropna(subset="index")
    first, last = years.iloc[0], years.iloc[-1]
    sentence = (
        f"As one index that averages about 1, the observations go from {amount(first['index'])} in "
        f"{first['year']:.0f} to {amount(last['index'])} in {last['year']:.0f}."
    )
    advice = "Use it, with its log standard errors, where another analysis needs a single series."
    return Check("joint_index", "Joint index", "info", table, sentence, advice=advice)


def amount(value: float) -> str:
    """A count or an index, for a sentence."""
    return f"{value:,.0f}" if 100 <= value < 1e12 else f"{value:.3g}"


# --- The posterior predictive check: is the scatter of the data like that which the model would produce?


_ROUNDING = 1e-9


def replicates(fit: Fit, column: int) -> Floats:
    """The logs of one series' observations as the fit would have made them, by observation and draw. A zero is −∞."""
    model = fit.specification
    rng = generator(fit.settings.seed, f"replicate {model.names[column]}")
    logs = fit.replicate(column, rng)[model.observed[:, column]]
    return np.where(logs > _logs(model, column)[1] + _ROUNDING, logs, -np.inf)


def discrepancies(fit: Fit) -> tuple[Floats, Floats]:
    """Σ (log y − mean)² / variance of the observations, and of their replicates, each by series and draw."""
    model = fit.specification
    actual, replicated = np.empty((2, len(model.names), fit.trajectories.draws))
    for column, observed in enumerate(model.observed.T):
        mean, variance = (item[observed] for item in fit.expected(column))
        logs, limits = _logs(model, column)
        actual[column], replicated[column] = (
            (_apart(own, limits, mean) ** 2 / variance).sum(0) for own in (logs, replicates(fit, column))
        )
    return actual, replicated


def predictive_check(fit: Fit) -> Check:
    """A row for each series: ``series``, ``observations``, ``discrepancy``, ``replicated``, ``p_value``, ``scatter``.

    The discrepancies are medians. ``p_value`` is the share of draws whose replicated discrepancy is the larger,
    and the statistic of that name is the same for all series together. ``scatter`` is ``more``, ``less`` or
    ``as expected``, after allowing for the number of series.
    """
    model = fit.specification
    actual, replicated = discrepancies(fit)
    p_values, overall = _exceeding(replicated, actual), float(_exceeding(replicated.sum(0), actual.sum(0)))
    more, less = (adjusted(tail) < SIGNIFICANCE / 2 for tail in (p_values, 1 - p_values))
    table = pd.DataFrame(
        {
            "series": model.names,
            "observations": model.observed.sum(0),
            "discrepancy": np.median(actual, axis=1),
            "replicated": np.median(replicated, axis=1),
            "p_value": p_values,
            "scatter": np.select([more, less], ["more", "less"], "as expected"),
        }
    )
    verdict, finding, advice = _predictive_finding(fit, table, overall)
    return Check("predictive", "Predictive check", verdict, table, finding, {"p_value": overall}, advice)


def _exceeding(replicated: Floats, actual: Floats) -> Floats:
    """Small counts can be replicated exactly, and such a tie counts as half."""
    return (1 + np.sign(replicated - actual).mean(-1)) / 2


def _predictive_finding(fit: Fit, table: pd.DataFrame, overall: float) -> tuple[Verdict, str, str]:
    more, less = (table["series"][table["scatter"] == kind] for kind in ("more", "less"))
    per_series = 0 < len(fit.specification.group_names) < len(table)
    groups = Message("{@variance_groups=per-series}")
    figure = f"(overall p = {overall:.2f}; 0.5 is ideal)"
    if len(more) or overall < SIGNIFICANCE / 2:
        remedy = groups if per_series else Message("a larger {@fixed_error}")
        if fit.specification.likelihood == "poisson":
            remedy = Message("a fit without {@likelihood=poisson}")
        return (
            "caution",
            f"The observations{_of(more)} scatter more than the model allows {figure}, so they are trusted too much.",
            Message("Check them for mistakes, and compare {}.", remedy),
        )
    if overall > 1 - SIGNIFICANCE / 2:
        return (
            "info",
            f"The observations scatter less than the model assumes {figure}, so the trend may be smoother than it "
            "need be. If they are a model's output, their smoothness hides uncertainty.",
            Message("If they are really that precise, compare a smaller {@fixed_error}."),
        )
    if len(less):
        return (
            "info",
            f"The observations{_of(less)} scatter less than the model assumes {figure}, so they may count for "
            "too little.",
            Message("Compare {}.", groups if per_series else Message("a smaller {@fixed_error}")),
        )
    return "ok", f"Data simulated from the fit scatter about as much as the real observations {figure}.", ""


def _of(names: pd.Series) -> str:
    return f" of {joined(names)}" if len(names) else ""


# --- The runs test: do a series' residuals stay on one side of the fit for too long?


# Control-chart constants for ranges of two values: the mean range in standard deviations, and its upper limit.
_MEAN_RANGE, _WIDEST_RANGE = 1.128, 3.267
# With fewer residuals, not even a perfect split into two runs is significant.
_FEWEST_TO_FAIL = 6


@dataclass(frozen=True)
class Runs:
    """One series' test. Residuals are expected within ± ``limit``. NaN stands where there are too few."""

    observations: int
    runs: int
    expected_runs: float
    p_value: float
    limit: float


def runs_test(residuals: Floats, sides: Floats | None = None) -> Runs:
    """Test signs about zero, one-sided for too few runs, by the normal approximation.

    Where all n signs agree, that approximation has no variance, and p is the chance of n equal coin tosses.
    ``sides``, if given, supplies the signs.
    """
    sides = residuals if sides is None else sides
    signs = np.sign(sides[sides != 0])
    count = len(signs)
    runs = int(np.count_nonzero(np.diff(signs))) + 1 if count else 0
    pairs = 2 * int((signs > 0).sum()) * int((signs < 0).sum())
    expected = 1 + pairs / count if count else math.nan
    if count < 3:
        p_value = math.nan
    elif pairs == 0:
        p_value = 0.5 ** (count - 1)
    else:
        variance = pairs * (pairs - count) / (count**2 * (count - 1))
        p_value = NormalDist(expected, math.sqrt(variance)).cdf(runs)
    return Runs(len(residuals), runs, expected, p_value, _limit(residuals[residuals != 0]))


def _limit(residuals: Floats) -> float:
    ranges = np.abs(np.diff(residuals))
    if not len(ranges):
        return math.nan
    return float(3 * ranges[ranges <= _WIDEST_RANGE * ranges.mean()].mean() / _MEAN_RANGE)


def _sides(fit: Fit, column: int) -> Floats | None:
    """For counts and undetected zeros, where each ranks among its replicates, with ties broken at random.

    Where few animals are expected, a long row of zeros is no surprise, though their residuals share a sign.
    """
    model = fit.specification
    if not model.fits_zeros:
        return None
    logs, others = _logs(model, column)[0], replicates(fit, column)
    split = generator(fit.settings.seed, f"ties {model.names[column]}").random(len(logs))
    return (logs > others).mean(1) + split * (logs == others).mean(1) - 0.5


def runs_check(fit: Fit, residuals: Floats) -> Check:
    """A row for each series: ``series``, the fields of ``Runs``, ``adjusted_p_value`` and ``flagged``."""
    model = fit.specification
    table = pd.DataFrame(
        {
            "series": name,
            **asdict(runs_test(residuals[model.observed[:, column], column], _sides(fit, column))),
        }
        for column, name in enumerate(model.names)
    )
    table["adjusted_p_value"] = adjusted(table["p_value"].where(table["observations"] >= _FEWEST_TO_FAIL))
    table["flagged"] = table["adjusted_p_value"] < SIGNIFICANCE
    verdict, finding, advice = _runs_finding(table, model.shares_state and len(model.names) > 1)
    return Check("runs", "Runs test", verdict, table, finding, advice=advice)


def _runs_finding(table: pd.DataFrame, shared_trend: bool) -> tuple[Verdict, str, str]:
    tested = table.dropna(subset="adjusted_p_value")
    if tested.empty:
        return "info", f"No series has the {_FEWEST_TO_FAIL} observations that a runs test needs.", ""
    if table["flagged"].any():
        names = joined(table["series"][table["flagged"]])
        finding = f"The observations of {names} stay above or below the fit for longer than chance explains."
        if shared_trend:
            advice = Message(
                "Look for a change of method or area, and compare a fit without them ({@exclude_series}) or with "
                "{@model=mixed}."
            )
            return "caution", f"{finding} The series may not follow one population.", advice
        advice = Message("Compare a smaller {@fixed_error}, or a {@time_block}.")
        return "caution", f"{finding} The fit may be smoothing over real change.", advice
    sentence = "No series stays above or below the fit for longer than chance explains."
    if len(borderline := tested["series"][tested["p_value"] < SIGNIFICANCE]):
        sentence += f" Taken alone, {joined(borderline)} would fail, but {len(tested)} series were tested."
    if untested := len(table) - len(tested):
        sentence += f" {untested} of the {len(table)} had too few observations to test."
    return "ok", sentence, ""
