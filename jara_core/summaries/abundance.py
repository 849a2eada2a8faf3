"""Abundance by year: the data, each series' fit, the common trend and the total."""

from statistics import NormalDist
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from jara_core.arrays import Floats
from jara_core.estimates import Interval, from_log
from jara_core.models.result import Fit
from jara_core.randomness import generator
from jara_core.redlist.assessment import Assessment
from jara_core.series import Series

# Three figures and a table show these, so each is kept for as long as its fit is.
_FITS_TABLES: WeakKeyDictionary[Fit, dict[Interval, pd.DataFrame]] = WeakKeyDictionary()


def band(log_draws: Floats, interval: Interval, prefix: str = "") -> pd.DataFrame:
    """The median and limits of each row of draws, on the natural scale.

    A highest-density interval depends on the scale, so the logs are undone first.
    """
    return interval.table(from_log(log_draws)).add_prefix(prefix)


def data_table(series: Series, level: float) -> pd.DataFrame:
    """A row for each observation, with the log-normal limits of its standard error if it has one."""
    columns, rows = np.nonzero(~np.isnan(series.values.T))
    values = series.values[rows, columns]
    se = np.full(len(rows), np.nan) if series.se is None else series.se[rows, columns]
    lower, upper = _limits(values, se, level)
    names = [series.names[column] for column in columns]
    return pd.DataFrame(
        {
            "series": names,
            "year": series.years[rows],
            "value": values,
            "se": se,
            "lower": lower,
            "upper": upper,
        }
    )


def fits_table(fit: Fit, interval: Interval) -> pd.DataFrame:
    """A row for each series and year, in that series' own units."""
    made = _FITS_TABLES.setdefault(fit, {})
    if interval not in made:
        rows = [_series_fit(fit, column, interval) for column in range(len(fit.specification.names))]
        made[interval] = pd.concat(rows, ignore_index=True)
    return made[interval].copy()


def _series_fit(fit: Fit, column: int, interval: Interval) -> pd.DataFrame:
    model = fit.specification
    mean, variance = fit.expected(column)
    observed = model.values[:, column]
    lower, upper = _limits(observed, np.sqrt(np.median(variance, axis=1)), interval.level)
    data = {"observed": observed, "observed_lower": lower, "observed_upper": upper}
    return pd.concat(
        [
            pd.DataFrame({"series": model.names[column], "year": model.years, **data}),
            band(mean, interval),
            _predictive_band(_replicates(fit, column), interval),
        ],
        axis=1,
    )


def common_trend_table(fit: Fit, interval: Interval) -> pd.DataFrame:
    """A relative model's trend in each year, beside each observation divided by its series' median q.

    The predictive limits are for a new observation from a series picked at random.
    """
    model, log_q = fit.specification, fit.posterior.log_q
    count = len(model.names)
    scaled = np.empty_like(fit.trajectories.log_total)
    for column in range(count):
        scaled[:, column::count] = (_replicates(fit, column) - log_q[column])[:, column::count]
    trend = pd.concat(
        [band(fit.trajectories.log_total, interval), _predictive_band(scaled, interval)], axis=1
    ).assign(year=model.years)
    values = Series(model.years, model.names, model.values / np.exp(np.median(log_q, axis=1)))
    observations = data_table(values, interval.level)[["year", "series", "value"]]
    return observations.rename(columns={"value": "observed"}).merge(trend, how="right", on="year")


def total_table(result: Assessment) -> pd.DataFrame:
    """The total in each fitted and projected year, and whether the year has data."""
    outlook, window = result.outlook, result.window
    years = outlook.years
    about = {
        "year": years,
        "period": np.where(years <= outlook.now, "fitted", "projected"),
        "has_data": np.isin(years, outlook.past.years[outlook.past.observed.any(1)]),
        "in_window": (years >= window.start) & (years <= window.end),
    }
    return pd.concat([pd.DataFrame(about), band(outlook.log_total, result.interval)], axis=1)


def share_table(result: Assessment, threshold: float) -> pd.DataFrame:
    """The share of a mixed model's series above a value, in each fitted and projected year."""
    return pd.DataFrame(
        {"year": year, "period": "fitted" if year <= result.outlook.now else "projected", **share.to_dict()}
        for year, share in result.share_above(threshold).items()
    )


def _replicates(fit: Fit, column: int) -> Floats:
    return fit.replicate(column, generator(fit.settings.seed, f"band of {fit.specification.names[column]}"))


def _predictive_band(log_draws: Floats, interval: Interval) -> pd.DataFrame:
    return band(log_draws, interval, "predictive_").drop(columns="predictive_median")


def _limits(values: Floats, log_sd: Floats, level: float) -> tuple[Floats, Floats]:
    reach = NormalDist().inv_cdf((1 + level) / 2) * log_sd
    return values * from_log(-reach), values * from_log(reach)
