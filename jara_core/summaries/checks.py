"""The tables behind the figures of diagnostics: each check's own, with what a drawing adds to it."""

import numpy as np
import pandas as pd

from jara_core.diagnostics import Check, Retrospective
from jara_core.diagnostics.predictive import discrepancies
from jara_core.diagnostics.state import relative_abundance
from jara_core.estimates import Interval, from_log
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.summaries.change import ChangeScale, change_density
from jara_core.summaries.densities import density, range_around
from jara_core.summaries.smoothing import boxes, loess

FEWEST_FOR_BOX, _FEWEST_YEARS_FOR_LOESS = 3, 7
_LEAST_RATIO = 1e-300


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
    low, high = range_around(state.table[["lower", "median", "upper"]].clip(lower=_LEAST_RATIO).apply(np.log))
    pieces = []
    for year, ratios in relative_abundance(fit, result, span).items():
        points, heights = density(
            np.log(np.maximum(ratios, _LEAST_RATIO)), max(low, np.log(_LEAST_RATIO)), high
        )
        pieces.append(pd.DataFrame({"year": year, "ratio": from_log(points), "density": heights}))
    return state.table.merge(pd.concat(pieces), on="year")


def block_densities(fit: Fit, time_block: Check) -> pd.DataFrame:
    """The check's rows, with the density of each ``effect`` on r."""
    low, high = range_around(time_block.table)
    pieces = [
        pd.DataFrame(dict(zip(("effect", "density"), density(draws, low, high), strict=True))).assign(
            series=name
        )
        for name, draws in zip(fit.specification.state_names, fit.posterior.trend[1], strict=True)
    ]
    return time_block.table.merge(pd.concat(pieces), on="series")


def peel_densities(history: Retrospective) -> tuple[ChangeScale, pd.DataFrame]:
    """One scale for every peel, and the density of each one's change along it."""
    changes = {
        year: history.interval.estimate(draws.to_numpy(copy=True))
        for year, draws in history.changes.groupby("last_year")["change"]
    }
    scale = ChangeScale.covering(*changes.values())
    pieces = []
    for year, change in changes.items():
        points, heights = change_density(change.draws, scale)
        about = {"last_year": year, "share_beyond": scale.share_beyond(change)}
        pieces.append(pd.DataFrame({**about, "position": points, "density": heights}))
    return scale, pd.concat(pieces, ignore_index=True)
