"""How far the observations lie from the fit, and the joint index made from that."""

import numpy as np
import pandas as pd

from jara_core.arrays import Floats
from jara_core.diagnostics.check import Check
from jara_core.estimates import Interval, from_log
from jara_core.models.result import Fit


def observations(fit: Fit) -> pd.DataFrame:
    """Columns ``series``, ``year`` and ``observed``, in the order of the pointwise log likelihood."""
    model = fit.specification
    rows, columns = np.nonzero(model.observed)
    names = np.array(model.names, dtype=object)
    values = model.values if model.counts is None else model.counts
    return pd.DataFrame(
        {"series": names[columns], "year": model.years[rows], "observed": values[rows, columns]}
    )


def log_residuals(fit: Fit) -> Floats:
    """Log observed less the log of the median fitted value, by year and series, with NaN in the gaps."""
    model = fit.specification
    found = np.log(model.values)
    for column, observed in enumerate(model.observed.T):
        found[observed, column] -= np.median(fit.expected(column)[0][observed], axis=-1)
    return found


def residuals_check(fit: Fit, residuals: Floats) -> Check:
    """A row for each observation: ``series``, ``year``, ``observed``, ``fitted`` and ``residual``.

    Statistics: ``rmse`` = 100 · √(Σ residual² / (n − 1)), and ``observations``.
    """
    model = fit.specification
    values = residuals[model.observed]
    table = observations(fit).assign(fitted=model.values[model.observed] / np.exp(values), residual=values)
    rmse = 100 * float(np.sqrt((values**2).sum() / (len(values) - 1)))
    worst = table.iloc[int(np.abs(values).argmax())]
    sentence = (
        f"The {len(values)} observations scatter about the fitted trend by about {rmse:.0f}% (RMSE). The "
        f"furthest is {worst['series']} in {worst['year']}, at {amount(worst['observed'])} against a fitted "
        f"{amount(worst['fitted'])}."
    )
    return Check(
        "residuals", "Residuals", "info", table, sentence, {"rmse": rmse, "observations": len(values)}
    )


def joint_index_check(fit: Fit, residuals: Floats, interval: Interval) -> Check:
    """A row for each year: ``year``, ``trend``, ``index``, ``lower``, ``upper``, ``log_se`` and ``observations``.

    ``trend`` is the median total over its mean across the years, and ``index`` is that times exp(the year's
    mean residual). A year without observations has only a trend.
    """
    log_total, counts = fit.trajectories.log_total, fit.specification.observed.sum(1)
    total = from_log(log_total)
    trend = np.median(total, axis=-1)
    seen = np.where(counts > 0, 1.0, np.nan)
    factor = seen * np.exp(np.nansum(residuals, axis=1) / np.maximum(counts, 1)) / trend.mean()
    index, lower, upper = (factor * limit for limit in interval.summarise(total))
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
    years = table.dropna()
    first, last = years.iloc[0], years.iloc[-1]
    sentence = (
        f"As one index that averages about 1, the observations go from {amount(first['index'])} in "
        f"{first['year']:.0f} to {amount(last['index'])} in {last['year']:.0f}. Use it, with its log standard "
        "errors, where another analysis needs a single series."
    )
    return Check("joint_index", "Joint index", "info", table, sentence)


def amount(value: float) -> str:
    """A count or an index, for a sentence."""
    return f"{value:,.0f}" if 100 <= value < 1e12 else f"{value:.3g}"
