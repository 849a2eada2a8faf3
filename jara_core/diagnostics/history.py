"""What a retrospective analysis found: its tables, its statistics and its verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from jara_core.arrays import Floats
from jara_core.diagnostics.check import Check, Verdict
from jara_core.diagnostics.multiplicity import SIGNIFICANCE
from jara_core.estimates import Interval
from jara_core.messages import Notice, listing
from jara_core.plain import records
from jara_core.redlist.thresholds import CATEGORIES, Bands
from jara_core.redlist.wording import convergence_caveat

# The rule of thumb for long-lived species in fish stock assessment.
_LOWEST_RHO, _HIGHEST_RHO = -0.15, 0.20
_WHOLE_NUMBERS = dict.fromkeys(("observations", "window_start", "window_end"), "Int64")
_FORECAST_TYPES = {
    "peel": int, "year": int, "series": str, "observed": float, "forecast": float, "naive": float,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Peel:
    """What is kept of one refit. One that failed has only its ``note``.

    ``surprise`` is the two-sided chance that the peel gave to a last year as far out as the full fit's.
    """

    removed: int
    last_year: int
    note: str
    status: dict[str, Any] = field(default_factory=dict)
    change: Floats | None = None
    trajectory: pd.DataFrame | None = None
    rho: float = math.nan
    forecast_rho: float = math.nan
    surprise: float = math.nan
    forecasts: tuple[tuple[str, float, float, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Retrospective:
    """An assessment as it would have stood in earlier years. Peel 0 is the full fit.

    ``status``, the check's table, has a row for each peel: ``peel``, ``last_year``, ``fitted``, ``observations``,
    ``window_start``, ``window_end``, the change's ``median``, ``lower`` and ``upper``, ``most_probable``,
    ``by_median``, the probabilities ``CR`` to ``LC``, ``rho``, ``forecast_rho`` and ``note``. Where ``fitted`` is
    false, the note gives the reason and the peel is in none of the other tables.

    ``trajectories`` has the total: ``peel``, ``last_year``, ``year``, ``projected``, ``median``, ``lower``, ``upper``.

    ``changes`` has the draws of percentage change: ``peel``, ``last_year``, ``change``.

    ``thresholds`` has a row for each category: ``category``, its ``decline``, the first ``year`` whose median
    change met it (missing if none did), ``or_earlier`` where the year before that was not assessed, and ``met_now``.

    ``forecasts`` has the observations a year after each peel: ``peel``, ``year``, ``series``, ``observed``,
    ``forecast`` and ``naive``, the series' previous value.
    """

    check: Check
    trajectories: pd.DataFrame
    changes: pd.DataFrame
    thresholds: pd.DataFrame
    forecasts: pd.DataFrame
    bands: Bands
    interval: Interval
    notices: tuple[Notice, ...]

    def __repr__(self) -> str:
        return f"<Retrospective: {self.check.sentence}>"

    @property
    def status(self) -> pd.DataFrame:
        return self.check.table

    @property
    def rho(self) -> float:
        """Mohn's ρ: the mean relative error of the peels' last years against the full fit."""
        return self.check.statistics["rho"]

    @property
    def forecast_rho(self) -> float:
        """The same for their projections one year on."""
        return self.check.statistics["forecast_rho"]

    @property
    def mase(self) -> float:
        """The mean absolute error of those forecasts of log observations, over that of the naive ones."""
        return self.check.statistics["mase"]

    def to_dict(self) -> dict[str, Any]:
        """What ``jara retrospective --json`` prints: the check, and every table but the draws."""
        tables = {name: records(getattr(self, name)) for name in ("thresholds", "forecasts", "trajectories")}
        return self.check.to_dict() | tables | {"interval": asdict(self.interval)}


def summarise(
    peels: Sequence[Peel], bands: Bands, interval: Interval, notices: tuple[Notice, ...]
) -> Retrospective:
    """Gather the peels, the full fit first."""
    status = pd.DataFrame(
        {"peel": peel.removed, "last_year": peel.last_year, "fitted": bool(peel.status), **peel.status}
        | {"rho": peel.rho, "forecast_rho": peel.forecast_rho, "note": peel.note}
        for peel in peels
    ).astype(_WHOLE_NUMBERS)
    forecasts = pd.DataFrame(
        [(peel.removed, peel.last_year + 1, *row) for peel in peels for row in peel.forecasts],
        columns=list(_FORECAST_TYPES),
    ).astype(_FORECAST_TYPES)
    thresholds = pd.DataFrame(_thresholds(status[status["fitted"]], bands)).astype({"year": "Int64"})
    figures = {
        "rho": status["rho"].mean(),
        "forecast_rho": status["forecast_rho"].mean(),
        "mase": _mase(forecasts),
    }
    surprised = any(peel.surprise < SIGNIFICANCE for peel in peels)
    verdict, sentence = _finding(status, thresholds, figures["rho"], surprised)
    sentence += convergence_caveat(notices)
    fitted = [peel for peel in peels if peel.status]
    return Retrospective(
        check=Check("retrospective", "Retrospective analysis", verdict, status, sentence, figures),
        trajectories=_stacked({peel: peel.trajectory for peel in fitted}),
        changes=_stacked({peel: pd.DataFrame({"change": peel.change}) for peel in fitted}),
        thresholds=thresholds,
        forecasts=forecasts,
        bands=bands,
        interval=interval,
        notices=notices,
    )


def _stacked(tables: dict[Peel, Any]) -> pd.DataFrame:
    keyed = {(peel.removed, peel.last_year): table for peel, table in tables.items()}
    return pd.concat(keyed, names=["peel", "last_year"]).droplevel(-1).reset_index()


def _mase(forecasts: pd.DataFrame) -> float:
    model, naive = (
        np.abs(np.log(forecasts[name] / forecasts["observed"])).sum() for name in ("forecast", "naive")
    )
    return float(model / naive) if naive else math.nan


def _thresholds(fitted: pd.DataFrame, bands: Bands) -> Iterator[dict[str, Any]]:
    years, ranks = fitted["last_year"].tolist(), bands.ranks(fitted["median"].to_numpy())
    for category, decline in bands.declines.items():
        met = (ranks <= CATEGORIES.index(category)).tolist()
        first = min((year for year, passed in zip(years, met, strict=True) if passed), default=None)
        yield {
            "category": category,
            "decline": decline,
            "year": first,
            "or_earlier": first is not None and first - 1 not in years,
            "met_now": met[0],
        }


def _finding(
    status: pd.DataFrame, thresholds: pd.DataFrame, rho: float, surprised: bool
) -> tuple[Verdict, str]:
    fitted, failed = status[status["fitted"]], status[~status["fitted"]]
    if len(fitted) == 1:
        return (
            "caution",
            f"No earlier year could be assessed. For {failed['last_year'].iloc[0]}: {failed['note'].iloc[0]}",
        )
    biased = surprised and not _LOWEST_RHO <= rho <= _HIGHEST_RHO
    sentences = [_categories(fitted), *_crossings(thresholds), _bias(rho, biased)]
    if len(failed):
        years = listing(failed["last_year"])
        sentences.append(f"Data ending in {years} could not be assessed: {failed['note'].iloc[0]}")
    if len(noted := fitted[fitted["note"] != ""]):
        sentences.append(f"See the notes on {listing(noted['last_year'])} before comparing them.")
    steady = fitted["most_probable"].nunique() == 1 and failed.empty and noted.empty
    return "caution" if biased else "ok" if steady else "info", " ".join(sentences)


def _categories(fitted: pd.DataFrame) -> str:
    years, leaders = fitted["last_year"].tolist(), fitted["most_probable"].tolist()
    for place, leader in enumerate(leaders):
        if leader != leaders[0]:
            return (
                f"The most probable category has been {leaders[0]} since {years[place - 1]}; with data up to "
                f"{years[place]} it was {leader}."
            )
    return f"The most probable category is {leaders[0]} in every assessment from {years[-1]} to {years[0]}."


def crossing(row: dict[Any, Any]) -> str:
    """When one row of ``thresholds`` was passed, to follow the words "the threshold was"."""
    if pd.isna(row["year"]):
        return "not passed in any of these years"
    when = f"passed in {row['year']} or earlier" if row["or_earlier"] else f"first passed in {row['year']}"
    return when if row["met_now"] else f"{when}, but is no longer met"


def _crossings(thresholds: pd.DataFrame) -> Iterator[str]:
    """The highest threshold that was ever passed."""
    for row in thresholds.dropna().head(1).to_dict("records"):
        yield f"By the median change, the {row['category']} threshold ({row['decline']:.0f}%) was {crossing(row)}."


def _bias(rho: float, biased: bool) -> str:
    if math.isnan(rho):
        return "No peel that was assessed removed an observation, so bias was not tested: give more --peels."
    sentence = (
        f"Each year's abundance was at first put {abs(rho):.0%} {'higher' if rho > 0 else 'lower'}, on average, "
        f"than it is now (Mohn's rho {rho:+.2f})"
    )
    if not biased:
        small = _LOWEST_RHO <= rho <= _HIGHEST_RHO
        return (
            f"{sentence}, which is {'small' if small else 'large, but within the uncertainty stated then'}."
        )
    return (
        f"{sentence}, more than its uncertainty explains. The present estimate may be revised the same way: look "
        "for a recent change in the trend or in how counts were made."
    )
