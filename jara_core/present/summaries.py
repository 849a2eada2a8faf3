"""The tidy tables behind the figures, with the densities and smooths that they need. Nothing here draws."""

from dataclasses import dataclass
from statistics import NormalDist
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from jara_core.base.estimates import Estimate, Floats, Interval, from_log, percent_change
from jara_core.base.trajectories import generator
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.diagnose import relative_abundance
from jara_core.diagnostics.residuals import discrepancies
from jara_core.diagnostics.retrospective import Retrospective
from jara_core.models.posterior import Fit
from jara_core.present import zeros
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.grounds import level_after, level_before
from jara_core.redlist.projection import Outlook
from jara_core.redlist.rates import SPANS
from jara_core.redlist.thresholds import CATEGORIES, Bands
from jara_core.redlist.windows import Window, observed_years
from jara_core.simulation.experiment import Experiment, SimulatedPopulation

# --- Smooth densities of posterior draws.


POINTS = 200
_REACH = 4


def density(draws: Floats, low: float, high: float, widest: float = np.inf) -> tuple[Floats, Floats]:
    """Points between two limits, and the Gaussian kernel density of the draws at each.

    Draws beyond the limits keep their share, so the area is the probability of lying between them. The
    points cover only where there are draws, so a narrow peak keeps its shape. The bandwidth is Silverman's,
    up to ``widest``.
    """
    least, most = np.clip([draws.min(), draws.max()], low, high)
    # Kernels narrower than the gaps between points would lose the area that falls in them.
    bandwidth = max(min(_silverman(draws), widest), (most - least) / POINTS, (high - low) / POINTS**2)
    start, stop = max(least - _REACH * bandwidth, low), min(most + _REACH * bandwidth, high)
    points = np.linspace(start, stop, POINTS)
    counts, edges = np.histogram(draws, 4 * POINTS, (start - _REACH * bandwidth, stop + _REACH * bandwidth))
    scores = (points[:, None] - (edges[:-1] + edges[1:]) / 2) / bandwidth
    return points, np.exp(-(scores**2) / 2) @ counts / (len(draws) * bandwidth * np.sqrt(2 * np.pi))


def range_around(estimates: pd.DataFrame, beyond: float = 0.7) -> tuple[float, float]:
    """Limits that hold zero and each row's interval, with each side of an interval lengthened by a share."""
    median, lower, upper = (estimates[name] for name in ("median", "lower", "upper"))
    low = min(0.0, (lower - beyond * (median - lower)).min())
    high = max(0.0, (upper + beyond * (upper - median)).max())
    margin = max((high - low) / 50, 1e-4)
    return low - margin, high + margin


def _silverman(draws: Floats) -> float:
    lower, upper = np.quantile(draws, [0.25, 0.75])
    # Draws far out would overflow the variance, and have no say in a robust spread.
    spread = np.clip(draws, lower - 10 * (upper - lower), upper + 10 * (upper - lower)).std()
    return float(0.9 * min(spread, (upper - lower) / 1.34) * len(draws) ** -0.2)


# --- A loess line and box statistics.


_WHISKER = 1.5


def loess(x: Floats, y: Floats, at: Floats) -> Floats:
    """Local quadratic regression with tricube weights over the nearest three quarters of the points.

    Where those points stand at too few different x for a quadratic, the degree drops.
    """
    nearest = max(int(0.75 * len(x)), 1)
    fitted = np.empty(len(at))
    for row, centre in enumerate(at):
        distances = np.abs(x - centre)
        radius = max(np.partition(distances, nearest - 1)[nearest - 1], 1.001 * distances.min(), 1e-9)
        near = distances < radius
        offsets = (x[near] - centre) / radius
        roots = (1 - np.abs(offsets) ** 3) ** 1.5
        design = np.vander(offsets, min(len(np.unique(offsets)), 3), increasing=True)
        fitted[row] = np.linalg.lstsq(design * roots[:, None], y[near] * roots)[0][0]
    return fitted


def boxes(table: pd.DataFrame, by: str, value: str) -> pd.DataFrame:
    """Each group's count, quartiles and whiskers: the furthest values within 1.5 box lengths of the box."""
    rows = []
    for group, values in table.groupby(by, sort=False)[value]:
        lower, median, upper = values.quantile([0.25, 0.5, 0.75])
        reach = _WHISKER * (upper - lower)
        within = values[values.between(lower - reach, upper + reach)]
        rows.append(
            (group, len(values), min(within.min(), lower), lower, median, upper, max(within.max(), upper))
        )
    columns = [by, "count", "whisker_lower", "box_lower", "box_median", "box_upper", "whisker_upper"]
    return pd.DataFrame(rows, columns=columns)


# --- Abundance by year: the data, each series' fit, the common trend and the total.


# Three figures and a table show these, so each is kept for as long as its fit is.
_FITS_TABLES: WeakKeyDictionary[Fit, dict[Interval, pd.DataFrame]] = WeakKeyDictionary()


def band(log_draws: Floats, interval: Interval) -> pd.DataFrame:
    """The median and limits of each row of draws, on the natural scale.

    A highest-density interval depends on the scale, so the logs are undone first.
    """
    return interval.table(from_log(log_draws))


def data_table(series: Series, level: float) -> pd.DataFrame:
    """A row for each observation, with the log-normal limits of its standard error if it has one."""
    columns, rows = np.nonzero(~np.isnan(series.values.T))
    values = series.values[rows, columns]
    se = np.full(len(rows), np.nan) if series.se is None else series.se[rows, columns]
    lower, upper = _limits(values, se, level)
    about = {"series": [series.names[column] for column in columns], "year": series.years[rows]}
    return pd.DataFrame(about | {"value": values, "se": se, "lower": lower, "upper": upper})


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
    observed = _drawn(fit)[:, column]
    positive = np.where(observed > 0, observed, np.nan)
    lower, upper = _limits(positive, np.sqrt(np.median(variance, axis=1)), interval.level)
    about = {"series": model.names[column], "year": model.years}
    data = pd.DataFrame(about | {"observed": observed, "observed_lower": lower, "observed_upper": upper})
    return data.join(band(mean, interval)).join(_predictive_band(_replicates(fit, column), interval))


def common_trend_table(fit: Fit, interval: Interval) -> pd.DataFrame:
    """A relative model's trend in each year, beside each observation divided by its series' median q.

    The predictive limits are for a new observation from a series picked at random.
    """
    model, log_q = fit.specification, fit.posterior.log_q
    count = len(model.names)
    scaled = np.empty_like(fit.trajectories.log_total)
    for column in range(count):
        scaled[:, column::count] = (_replicates(fit, column) - log_q[column])[:, column::count]
    trend = band(fit.trajectories.log_total, interval).join(_predictive_band(scaled, interval))
    trend["year"] = model.years
    values = Series(model.years, model.names, _drawn(fit) / np.exp(np.median(log_q, axis=1)))
    observations = data_table(values, interval.level)[["year", "series", "value"]]
    return observations.rename(columns={"value": "observed"}).merge(trend, how="right", on="year")


def abundance_table(
    outlook: Outlook,
    interval: Interval,
    fitted: tuple[int, int],
    window: Window | None,
    shift: Floats | float = 0,
) -> pd.DataFrame:
    """The total in each year, before, in or after those ``fitted``. ``shift`` is added to each draw's log.

    A fluctuating population also has the median of its ``trend``, along which windows are measured.
    """
    years, past = outlook.years, outlook.past
    period = np.select([years < fitted[0], years > fitted[1]], ["extrapolated", "projected"], "fitted")
    about = {
        "year": years,
        "period": period,
        "has_data": np.isin(years, past.years[past.observed.any(1)]),
        "in_window": (years >= window.start) & (years <= window.end) if window else False,
    }
    table = pd.DataFrame(about).join(band(outlook.plausible(outlook.log_total + shift), interval))
    if past.none_since:
        table.loc[years >= past.none_since, table.columns.difference(list(about))] = 0.0
    return table.assign(trend=band(outlook.measured + shift, interval)["median"]) if outlook.trend else table


def _fitted_years(result: Assessment) -> tuple[int, int]:
    """From the first count to the last. As published, empty years at either end count too."""
    past = result.outlook.past
    return (int(past.years[0]), int(past.years[-1])) if result.published else observed_years(past)


def total_table(result: Assessment) -> pd.DataFrame:
    """The total in each year, whether the year has data, and whether it is only taken as ``level``."""
    table = abundance_table(result.outlook, result.interval, _fitted_years(result), result.window)
    found = result.evaluation
    level = {"extrapolated": level_before(found), "fitted": False, "projected": level_after(found)}
    return table.assign(level=table["period"].map(level) & result.settings.follows_counts)


def share_table(result: Assessment, threshold: float) -> pd.DataFrame:
    """The share of a mixed model's series above a value, in each fitted and projected year."""
    return pd.DataFrame(
        {"year": year, "period": "fitted" if year <= result.outlook.now else "projected", **share.to_dict()}
        for year, share in result.share_above(threshold).items()
    )


def _drawn(fit: Fit) -> Floats:
    """The observations with their zeros, unless those were replaced by a number before the fit."""
    model = fit.specification
    return model.given if model.fits_zeros else model.values


def _replicates(fit: Fit, column: int) -> Floats:
    """The logs of new observations, which are zeros too if they lie below a count of one or the limit of detection."""
    model = fit.specification
    logs = fit.replicate(column, generator(fit.settings.seed, f"band of {model.names[column]}"))
    if model.counts is not None:
        return np.where(from_log(logs) * model.effort[:, [column]] < 0.9, -np.inf, logs)
    if model.undetected and (zero := model.zero[:, column]).any():
        return np.where(from_log(logs) < model.values[zero, column].max(), -np.inf, logs)
    return logs


def _predictive_band(log_draws: Floats, interval: Interval) -> pd.DataFrame:
    return band(log_draws, interval).drop(columns="median").add_prefix("predictive_")


def _limits(values: Floats, log_sd: Floats, level: float) -> tuple[Floats, Floats]:
    reach = NormalDist().inv_cdf((1 + level) / 2) * log_sd
    return values * from_log(-reach), values * from_log(reach)


# --- The distributions of the change over the window, and of the annual rates.


_LEAST_REACH, _LINEAR_REACH, _TAIL_REACH = 20.0, 150.0, 1000.0
_LEAST_RATIO, _WIDEST_KERNEL = 1e-4, 0.4


@dataclass(frozen=True)
class ChangeScale:
    """Percentage changes from −100 to ``upper``.

    On a long even axis the category bands would shrink to slivers. So, once ``compressed``, an increase
    stands at 100 · log(1 + change / 100), which leaves zero at the same slope as the declines.
    """

    upper: float

    @classmethod
    def covering(cls, *changes: Estimate) -> "ChangeScale":
        """A scale that holds nearly all the draws, but gives a long tail only so much room."""
        reaches = [_LEAST_REACH]
        for change in changes:
            tail = float(np.quantile(change.draws, 0.998))
            reaches.append(min(tail + (100 + tail) / 12, max(_TAIL_REACH, 10 * (100 + change.median))))
        return cls(10 * float(np.ceil(max(reaches) / 10)))

    @property
    def compressed(self) -> bool:
        return self.upper > _LINEAR_REACH

    @property
    def end(self) -> float:
        return float(self.position(self.upper))

    def position(self, change: Floats | float) -> Floats:
        rise = np.maximum(change, 0.0)
        return np.minimum(change, 0.0) + (100 * np.log1p(rise / 100) if self.compressed else rise)

    def change(self, position: Floats) -> Floats:
        return np.where(self.compressed & (position > 0), percent_change(position / 100), position)

    def share_beyond(self, change: Estimate) -> float:
        return float((change.draws > self.upper).mean())


def change_density(changes: Floats, scale: ChangeScale) -> tuple[Floats, Floats]:
    """Positions on a scale, and the probability per unit of position around each.

    The draws are smoothed as log ratios. Smoothed as percentages, a pile against −100% would be smeared over
    the thresholds, and the areas would no longer be the categories' probabilities.
    """
    logs = np.log(np.clip(1 + changes / 100, _LEAST_RATIO, 20 * (1 + scale.upper / 100)))
    grid, heights = density(logs, logs.min() - 2, logs.max() + 2, _WIDEST_KERNEL)
    # Steps in the log ratio grow wide to the right, where they would show as stairs.
    fine = np.linspace(grid[0], grid[-1], 20 * POINTS)
    below = np.cumsum(np.interp(fine, grid, heights))
    places, shares = scale.position(percent_change(fine)), below / below[-1]

    def share_below(position: Floats) -> Floats:
        return np.interp(position, places, shares, left=0)

    margin = (scale.end + 100) / POINTS
    points = np.linspace(max(places[0] - margin, -100), min(places[-1] + margin, scale.end), POINTS)
    # Each point stands for a cell, and the part of a cell that lies below −100% is folded back.
    half = max(points[1] - points[0], margin / 2) / 2
    inside = share_below(points + half) - share_below(points - half) + share_below(-200 - points + half)
    return points, inside / (2 * half)


def band_limits(bands: Bands, upper: float) -> dict[str, tuple[float, float]]:
    """The least and greatest change of each category that has a band."""
    edges = [-100.0, *(-decline for decline in bands.declines.values()), upper]
    return {name: (edges[row], edges[row + 1]) for row, name in enumerate([*bands.declines, CATEGORIES[-1]])}


def status_table(result: Reduction, scale: ChangeScale) -> pd.DataFrame:
    """The density of the change across each category's band. A threshold has a row on either side.

    ``density`` is probability per unit of ``position``, so areas are probabilities on either kind of axis.
    """
    points, heights = change_density(result.change.draws, scale)
    pieces = []
    for category, (least, most) in band_limits(result.bands, scale.end).items():
        inside = np.concatenate([[least], points[(points > least) & (points < most)], [most]])
        columns = {
            "category": category,
            "probability": result.probabilities[category],
            "change": scale.change(inside),
            "position": inside,
            "density": np.interp(inside, points, heights, left=0, right=0),
        }
        pieces.append(pd.DataFrame(columns))
    return pd.concat(pieces, ignore_index=True)


def rates_table(result: Assessment, logarithmic: bool) -> pd.DataFrame:
    """The density of the annual rate over each span, as r or in percent, beside its median and limits."""
    estimates = {span: rate.r if logarithmic else rate.percent for span, rate in zeros.rates(result).items()}
    low, high = range_around(pd.DataFrame(estimate.to_dict() for estimate in estimates.values()))
    pieces = []
    for span, estimate in estimates.items():
        points, heights = density(estimate.draws, low, high)
        years = {"start": result.rates[span].start, "end": result.rates[span].end}
        columns = {"span": SPANS[span], **years, **estimate.to_dict(), "rate": points, "density": heights}
        pieces.append(pd.DataFrame(columns))
    return pd.concat(pieces, ignore_index=True)


# --- The tables behind the figures of diagnostics: each check's own, with what a drawing adds to it.


FEWEST_FOR_BOX, _FEWEST_YEARS_FOR_LOESS = 3, 7
_LEAST_STATE_RATIO = 1e-300


def residuals_table(residuals: Check) -> pd.DataFrame:
    """Each residual, beside its year's ``loess`` value and box. Those are blank where data are too few."""
    table = residuals.table
    years = boxes(table, "year", "residual")
    years.loc[years["count"] < FEWEST_FOR_BOX, "whisker_lower":] = np.nan
    years["loess"] = np.nan
    if len(years) >= _FEWEST_YEARS_FOR_LOESS:
        x, y, at = (column.to_numpy(float) for column in (table["year"], table["residual"], years["year"]))
        years["loess"] = loess(x, y, at)
    return table.merge(years, on="year")


def runs_table(residuals: Check, runs: Check) -> pd.DataFrame:
    """Each residual, beside its series' test, and whether it lies ``outside`` the limits."""
    table = runs.table.merge(residuals.table[["series", "year", "residual"]], on="series")
    return table.assign(outside=table["residual"].abs() > table["limit"])


def predictive_table(fit: Fit, predictive: Check, interval: Interval) -> pd.DataFrame:
    """The χ² discrepancy per observation of each series, for the ``observed`` and the ``replicated`` data."""
    about = predictive.table[["series", "observations", "p_value", "scatter"]]
    counts = about["observations"].to_numpy()[:, None]
    tables = [
        pd.concat([about.assign(data=name), interval.table(draws / counts)], axis=1)
        for name, draws in zip(("observed", "replicated"), discrepancies(fit), strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def state_table(fit: Fit, result: Assessment | None, state: Check) -> pd.DataFrame:
    """The check's rows, with the density of the log of each year's ``ratio`` to the reference years."""
    span = (int(state.statistics["reference_start"]), int(state.statistics["reference_end"]))
    logs = state.table[["lower", "median", "upper"]].clip(lower=_LEAST_STATE_RATIO).apply(np.log)
    (low, high), least, pieces = range_around(logs), np.log(_LEAST_STATE_RATIO), []
    for year, ratios in relative_abundance(fit, result, span).items():
        points, heights = density(np.log(np.maximum(ratios, _LEAST_STATE_RATIO)), max(low, least), high)
        pieces.append(pd.DataFrame({"year": year, "ratio": from_log(points), "density": heights}))
    return state.table.merge(pd.concat(pieces), on="year")


def block_densities(fit: Fit, time_block: Check) -> pd.DataFrame:
    """The check's rows, with the density of each ``effect`` on r."""
    low, high = range_around(time_block.table)
    pieces = []
    for name, draws in zip(fit.specification.state_names, fit.posterior.trend[1], strict=True):
        points, heights = density(draws, low, high)
        pieces.append(pd.DataFrame({"series": name, "effect": points, "density": heights}))
    return time_block.table.merge(pd.concat(pieces), on="series")


def peel_densities(history: Retrospective) -> tuple[ChangeScale, pd.DataFrame]:
    """One scale for every peel, and the density of its listing's reduction along it."""
    changes = {
        year: history.interval.estimate(draws.to_numpy(copy=True))
        for year, draws in history.changes.dropna().groupby("last_year")["reduction"]
        if draws.max() > -100
    }
    scale = ChangeScale.covering(*changes.values())
    pieces = []
    for year, change in changes.items():
        points, heights = change_density(change.draws, scale)
        pieces.append(pd.DataFrame({"last_year": year, "position": points, "density": heights}))
    return scale, pd.concat(pieces, ignore_index=True)


# --- The tables behind the figures of the simulation experiment.


def paths_table(population: SimulatedPopulation) -> pd.DataFrame:
    """The ``abundance`` by year along each ``path``: the truth, the counts, the mean trend and each estimate."""
    known = population.population_table().melt("year", var_name="path", value_name="abundance").dropna()
    fitted = population.fitted_table().rename(columns={"estimator": "path"}).drop(columns="title")
    return pd.concat([known, fitted], ignore_index=True)[list(fitted.columns)]


def error_boxes(experiment: Experiment) -> pd.DataFrame:
    """Each estimator's scores, and the box of its errors."""
    return experiment.summary_table().merge(boxes(experiment.runs, "estimator", "error"), on="estimator")
