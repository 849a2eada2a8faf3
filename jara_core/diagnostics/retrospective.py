"""The retrospective analysis: repeat an assessment without its latest years, keeping its model and settings."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.estimates import Floats, from_log
from jara_core.base.formatting import json_rows
from jara_core.base.messages import JaraError, Message, convergence_caveat, join, joined
from jara_core.base.settings import RetrospectiveSettings
from jara_core.diagnostics.check import SIGNIFICANCE, Check, reason, table_of
from jara_core.diagnostics.choices import keeping_series
from jara_core.diagnostics.listings import (
    Repeating,
    carried_back,
    leading_reduction,
    require_assessment,
    standard_row,
    stated_then,
)
from jara_core.models.fitting import require_refittable
from jara_core.models.posterior import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.projection import Outlook
from jara_core.redlist.regions.whole import Regions
from jara_core.redlist.relative_sizes import restated
from jara_core.redlist.thresholds import CATEGORIES, EXTINCT, Bands
from jara_core.redlist.windows import Span
from jara_core.redlist.zero_runs import in_zero_runs

# --- What a retrospective analysis found: its tables, its statistics and its verdict.


# The rule of thumb for long-lived species in fish stock assessment.
_LOWEST_RHO, _HIGHEST_RHO = -0.15, 0.20
_FORECAST_TYPES = {
    "peel": int, "year": int, "series": str, "observed": float, "forecast": float, "naive": float,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Peel:
    """What is kept of one refit. The ``status`` of one that failed has only its note.

    ``surprise`` is the two-sided chance that the peel gave to a last year as far out as the full fit's.
    """

    removed: int
    last_year: int
    status: dict[str, Any]
    changes: pd.DataFrame | None = None
    trajectory: pd.DataFrame | None = None
    rho: float = math.nan
    forecast_rho: float = math.nan
    surprise: float = math.nan
    forecasts: tuple[tuple[str, float, float, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Retrospective(Displayed, Repeating):
    """An assessment as it would have stood in earlier years. Peel 0 is the full fit.

    Attributes
    ----------
    check : Check
        The verdict and the finding.
    status : pandas.DataFrame
        The check's table, with a row for each peel: ``peel``, ``last_year``, ``fitted``, ``observations``; the
        ``listing`` and its ``listing_category``; its ``window_start`` and ``window_end``, the change's ``median``,
        ``lower`` and ``upper``, and the probabilities ``CR`` to ``LC``; ``rho``, ``forecast_rho`` and ``note``.
        Where ``fitted`` is false, the note gives the reason and the peel is in none of the other tables.
    trajectories : pandas.DataFrame
        The total: ``peel``, ``last_year``, ``year``, ``projected``, ``median``, ``lower`` and ``upper``.
        The fitted trend is carried one year on, or under r-jara to the end of the published window.
    changes : pandas.DataFrame
        The draws of percentage change: ``peel``, ``last_year`` and ``change``. ``reduction`` is the same, except
        under r-jara, where it is the listing's and ``change`` is that of the published window.
    thresholds : pandas.DataFrame
        A row for each ``category``: its ``decline`` under criterion A, the first ``year`` whose listing reached it
        (missing if none did), ``or_earlier`` where the year before that was not assessed, and ``met_now``. Under
        r-jara, these follow the median change over the published window.
    forecasts : pandas.DataFrame
        The observations a year after each peel: ``peel``, ``year``, ``series``, ``observed``, ``forecast``
        and ``naive``, the series' previous value.
    rho, forecast_rho : float
        Mohn's ρ of the peels' last years, and of their fitted trends one year on, whatever the listing carries.
        Above zero, abundance was at first put too high.
    mase : float
        The error of the forecasts over that of the naive ones. Under 1, the model forecasts better.
    """

    check: Check
    trajectories: pd.DataFrame
    changes: pd.DataFrame
    thresholds: pd.DataFrame
    forecasts: pd.DataFrame
    assessment: Assessment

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
        """The same for their fitted trends one year on."""
        return self.check.statistics["forecast_rho"]

    @property
    def mase(self) -> float:
        """The mean absolute error of those forecasts of log observations, over that of the naive ones."""
        return self.check.statistics["mase"]

    def to_dict(self) -> dict[str, Any]:
        """The analysis in types that JSON can hold, as ``jara retrospective`` prints it.

        Returns
        -------
        dict
            The check, and every table but the draws.
        """
        tables = {
            name: json_rows(getattr(self, name)) for name in ("thresholds", "forecasts", "trajectories")
        }
        return self.check.to_dict() | tables | {"interval": asdict(self.interval)}


def _summarised(peels: Sequence[Peel], today: Assessment) -> Retrospective:
    """Gather the peels, the full fit first."""
    rows = [
        {"peel": peel.removed, "last_year": peel.last_year, "fitted": peel.changes is not None}
        | peel.status
        | {"rho": peel.rho, "forecast_rho": peel.forecast_rho}
        for peel in peels
    ]
    names = {"start": "window_start", "end": "window_end"}
    status = table_of(rows).astype({"observations": "Int64"}).rename(columns=names)
    forecasts = pd.DataFrame(
        [(peel.removed, peel.last_year + 1, *row) for peel in peels for row in peel.forecasts],
        columns=list(_FORECAST_TYPES),
    ).astype(_FORECAST_TYPES)
    thresholds = pd.DataFrame(_thresholds(status[status["fitted"]], today)).astype({"year": "Int64"})
    figures = {
        "rho": status["rho"].mean(),
        "forecast_rho": status["forecast_rho"].mean(),
        "mase": _mase(forecasts),
    }
    surprised = any(peel.surprise < SIGNIFICANCE for peel in peels)
    return Retrospective(
        check=_check(status, today, figures, surprised),
        trajectories=_stacked({peel: peel.trajectory for peel in peels}),
        changes=_stacked({peel: peel.changes for peel in peels}),
        thresholds=thresholds,
        forecasts=forecasts,
        assessment=today,
    )


def _stacked(tables: dict[Peel, Any]) -> pd.DataFrame:
    keyed = {(peel.removed, peel.last_year): table for peel, table in tables.items() if table is not None}
    return pd.concat(keyed, names=["peel", "last_year"]).droplevel(-1).reset_index()


def _mase(forecasts: pd.DataFrame) -> float:
    model, naive = (
        np.abs(np.log(forecasts[name] / forecasts["observed"])).sum() for name in ("forecast", "naive")
    )
    return float(model / naive) if naive else math.nan


def _thresholds(fitted: pd.DataFrame, today: Assessment) -> Iterator[dict[str, Any]]:
    years, bands = fitted["last_year"].tolist(), Bands(today.settings.criterion, today.settings.convention)
    if today.published:
        ranks = bands.ranks(fitted["median"].to_numpy())
    else:
        ranks = fitted["listing_category"].replace(EXTINCT, "CR").map(CATEGORIES.index).to_numpy()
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


def _check(status: pd.DataFrame, today: Assessment, figures: dict[str, float], surprised: bool) -> Check:
    fitted, failed = status[status["fitted"]], status[~status["fitted"]]
    check = partial(Check, "retrospective", "Retrospective analysis", table=status, statistics=figures)
    caveat = convergence_caveat(today.population.notices)
    if len(fitted) == 1:
        year, note = failed["last_year"].iloc[0], failed["note"].iloc[0]
        return check(
            "caution", finding=Message("No earlier year could be assessed. For {}: {}{}", year, note, caveat)
        )
    biased = surprised and not _LOWEST_RHO <= figures["rho"] <= _HIGHEST_RHO
    listings, (bias, advice) = _listings(fitted), _bias(figures["rho"], biased)
    if math.isnan(figures["rho"]) and any(_near_zeros(today, year) for year in fitted["last_year"][1:]):
        bias, advice = "Bias cannot be tested against zeros.", ""
    words = [listings, *carried_back(today), bias]
    if len(failed):
        years = joined(failed["last_year"])
        words.append(Message("Data ending in {} could not be assessed: {}", years, failed["note"].iloc[0]))
    if len(noted := fitted["last_year"][fitted["note"] != ""]):
        advice = join(" ", filter(None, [advice, f"See the notes on {joined(noted)} before comparing them."]))
    steady = fitted["listing_category"].nunique() == 1 and failed.empty and noted.empty
    return check(
        "caution" if biased else "ok" if steady else "info",
        finding=join(" ", words) + caveat,
        advice=advice,
        brief=f"{listings} {bias}" if biased else listings,
    )


def _listings(fitted: pd.DataFrame) -> str:
    years, categories = fitted["last_year"].tolist(), fitted["listing_category"].tolist()
    for place, category in enumerate(categories):
        if category != categories[0]:
            return (
                f"The listing has been {categories[0]} since {years[place - 1]}; with data up to {years[place]} it "
                f"would have been {fitted['listing'].iloc[place]}."
            )
    return f"The listing is {categories[0]} in every assessment from {years[-1]} to {years[0]}."


def _bias(rho: float, biased: bool) -> tuple[str, str]:
    """A finding, and any advice."""
    if math.isnan(rho):
        finding = "No peel that was assessed removed an observation, so bias was not tested."
        return finding, Message("Give more {@peels}.")
    words = (
        f"Each year's abundance was at first put {abs(rho):.0%} {'higher' if rho > 0 else 'lower'}, on average, "
        f"than it is now (Mohn's rho {rho:+.2f})"
    )
    if biased:
        return (
            f"{words}, more than its uncertainty explains. The present estimate may be revised the same way.",
            "Look for a recent change in the trend or in how counts were made.",
        )
    size = "small" if _LOWEST_RHO <= rho <= _HIGHEST_RHO else "large, but within the uncertainty stated then"
    return f"{words}, which is {size}.", ""


# --- The refits.


def retrospective(
    assessment: Assessment,
    peels: int | str | None = 5,
    progress: Callable[[int, int], object] | None = None,
) -> Retrospective:
    """Refit and reassess without the last 1, 2, … ``peels`` years.

    This shows when the listing changed, and whether each year's first estimate tends to be revised one way.
    The model and every setting stay as they are, except what you stated of today alone, such as ``present_size``.

    Parameters
    ----------
    assessment : Assessment
        An assessment that was made from a Fit.
    peels : int, default 5
        How many of the latest years to remove, one more for each refit.
    progress : callable, optional
        Called after each refit, with the number done and their total.

    Returns
    -------
    Retrospective
        A peel that cannot be fitted keeps its row, with the reason.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> assessment = jara.assess(fit, generation_length=8)
    >>> earlier = jara.retrospective(assessment, peels=2)
    >>> earlier.status["last_year"].tolist()
    [2024, 2023, 2022]
    """
    peels = RetrospectiveSettings.parse({"peels": peels}).peels
    require_assessment(assessment)
    if isinstance(assessment.population, Regions):
        raise JaraError(
            "A retrospective analysis refits one table of counts, and the weights and assumed changes of regions "
            "hold only for today. Run it on each region's own counts."
        )
    if (full := assessment.fit) is None:
        raise JaraError(
            "A retrospective analysis refits the data, so it needs an Assessment made from a Fit. Draws made "
            "elsewhere hold no counts: fit and assess a table of counts first."
        )
    require_refittable(full)
    # The full fit's own warnings are among the result's notices.
    found = [_described(0, assessment, standard_row(assessment, assessment) | {"note": ""})]
    for removed in range(1, peels + 1):
        found.append(_peel(assessment, full, removed))
        if progress is not None:
            progress(removed, peels)
    return _summarised(found, assessment)


def as_of(assessment: Assessment, last_year: int, without: Collection[str] = ()) -> Assessment:
    """The assessment as it would have been made from the data up to an earlier year, ``without`` some settings."""
    assert assessment.fit is not None
    changes = keeping_series(assessment, _usable(assessment.fit, last_year)) | {"end_year": last_year}
    if (years := assessment.settings.ceiling_years) and years[0] <= last_year:
        changes["ceiling_years"] = years[0], min(years[1], last_year)
    changes["relative_sizes"] = restated(
        assessment.population.past, assessment.settings.relative_sizes, last_year
    )
    return assessment.but(**changes | dict.fromkeys(without))


def _usable(full: Fit, last_year: int) -> list[str]:
    """The fitted series that an assessor could have used in that year."""
    model = full.specification
    observed = model.observed & (model.years <= last_year)[:, None]
    usable = observed.sum(0) >= (1 if model.shares_state or model.linked else 2)
    # Only a number that was given for zero lets a series of zeros be fitted.
    if isinstance(model.choice.zeros, str):
        usable &= (observed & ~model.zero).any(0)
    if not (observed[:, usable].sum(0) >= 2).any():
        raise JaraError(f"No series has enough observations up to {last_year} for a trend.")
    return list(compress(model.names, usable))


def _peel(today: Assessment, full: Fit, removed: int) -> Peel:
    """Only summaries leave this function, so that one peel's draws are freed before the next are made."""
    last_year = int(full.specification.years[-1]) - removed
    try:
        then = as_of(today, last_year)
        then = then.but(**stated_then(today, then))
        row = standard_row(then, today)
    except JaraError as refusal:
        return Peel(removed, last_year, {"note": reason(refusal, full.series.source)})
    assert then.fit is not None
    notes = [*_notes(today, then, full, then.fit), row["note"]]
    # The same data cannot revise themselves, and would pull Mohn's ρ towards zero.
    if empty := not full.specification.observed[-removed:].any():
        notes.insert(0, "Only empty years were removed, so this peel does not count towards Mohn's rho.")
    peel = _described(removed, then, row | {"note": join(" ", filter(None, notes))})
    if empty:
        return peel
    outlook = _one_year_on(then)
    if _near_zeros(today, peel.last_year) or _near_zeros(then, peel.last_year):
        # No error is relative to zero.
        return peel
    return replace(
        peel, **_revisions(today, then, outlook), forecasts=tuple(_forecasts(full, outlook, then.fit))
    )


def _near_zeros(result: Assessment, year: int) -> bool:
    """Whether that year or the next lies in a run of zeros."""
    assert result.fit is not None
    empty = result.fit.specification.years[in_zero_runs(result.fit)]
    return result.population.gone_by(year + 1) or bool(np.isin([year, year + 1], empty).any())


def _one_year_on(result: Assessment) -> Outlook:
    """The fitted model with any trend carried on. A listing's level years and trend line would not test the model."""
    population, now = result.population, int(result.population.past.years[-1])
    if result.settings.follows_counts:
        population = population.but({"projection": "constant"})
    return population.course(Span(now, now)).outlook


def _notes(today: Assessment, then: Assessment, full: Fit, peeled: Fit) -> Iterator[str]:
    if left_out := [name for name in full.specification.names if name not in peeled.specification.names]:
        yield f"Left out {joined(left_out)}: too few observations above zero by then."
        if today.stated.mature_factor:
            yield "The number of mature individuals is today's estimate for that year, from all the series."
    if then.settings.ceiling_years != today.settings.ceiling_years:
        yield Message("The {@ceiling_years} stop in {}.", then.outlook.now)


def _described(removed: int, result: Assessment, row: dict[str, Any]) -> Peel:
    assert result.fit is not None
    outlook = result.outlook if result.settings.as_published else _one_year_on(result)
    first = outlook.row(outlook.past.years[0])
    trajectory = result.interval.table(from_log(outlook.log_total[first:]))
    trajectory[outlook.years[first:] >= (result.population.none_since or np.inf)] = 0.0
    trajectory.insert(0, "year", outlook.years[first:])
    trajectory.insert(1, "projected", trajectory["year"] > outlook.now)
    changes = pd.DataFrame(
        {"change": result.change.draws, "reduction": leading_reduction(result).change.draws}
    )
    status = {"observations": int(result.fit.specification.observed.sum())} | row
    return Peel(removed, outlook.now, status, changes, trajectory)


def _revisions(whole: Assessment, result: Assessment, outlook: Outlook) -> dict[str, Any]:
    """How the peel's last year, and the one after, compare with the full fit."""
    row, full_row = outlook.row(outlook.now), outlook.now - whole.population.past.years[0]
    then = outlook.log_total[row : row + 2]
    hindsight = np.median(comparable_total(whole, result)[full_row : full_row + 2], axis=1)
    rho, forecast_rho = from_log(np.median(then, axis=1) - hindsight) - 1
    below = float((then[0] < hindsight[0]).mean())
    return {"rho": rho, "forecast_rho": forecast_rho, "surprise": 2 * min(below, 1 - below)}


def comparable_total(assessment: Assessment, earlier: Assessment) -> Floats:
    """The full fit's log total, of the peel's series and in its units: a missing colony is not a bias."""
    full, whole, names = assessment.fit, assessment.population.past, earlier.population.past.names
    assert full is not None
    columns = [full.specification.names.index(name) for name in names]
    if names == whole.names:
        return whole.log_total
    if full.specification.shares_state:
        return whole.log_total + full.posterior.log_q[columns[0]]
    correction, active = None, None
    if whole.correction is not None and earlier.population.past.correction is not None:
        correction = whole.correction[:, columns]
    if whole.active is not None:
        # Years before any of these series began have no average, and are not compared.
        active = whole.active[:, columns] | ~whole.active[:, columns].any(1, keepdims=True)
    own = whole.log_abundance[:, columns]
    return replace(whole, names=names, log_abundance=own, correction=correction, active=active).log_total


def _forecasts(full: Fit, outlook: Outlook, peeled: Fit) -> Iterator[tuple[str, float, float, float]]:
    """Each observation of the year after the peel, with its forecast and the series' last value before it.

    Errors are ratios, which a zero does not have.
    """
    model, row = full.specification, outlook.now + 1 - full.specification.years[0]
    states = outlook.future.log_series[0, peeled.specification.states]
    forecasts = from_log(np.median(states + peeled.posterior.log_q, axis=1))
    given = model.given if model.fits_zeros else model.values
    for name, forecast in zip(peeled.specification.names, forecasts, strict=True):
        column = model.names.index(name)
        if model.observed[row, column]:
            values = given[: row + 1, column][model.observed[: row + 1, column]]
            if values[-2:].all():
                yield name, values[-1], forecast, values[-2]
