"""The retrospective analysis: repeat an assessment without its latest years, keeping every setting."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.estimates import Flags, Floats, Interval, from_log
from jara_core.base.formatting import json_rows
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, join, joined
from jara_core.base.settings import AssessmentSettings, ModelSettings, RetrospectiveSettings
from jara_core.diagnostics.check import SIGNIFICANCE, Check, Verdict, reason, with_notes
from jara_core.diagnostics.listings import (
    WHOLE_YEARS,
    carried_back,
    leading_reduction,
    listing_row,
    reversal,
    stated_then,
)
from jara_core.models.fitting import refit, require_refittable
from jara_core.models.posterior import Fit
from jara_core.redlist.assessment import Assessment, measure
from jara_core.redlist.criteria import Criteria, apply_criteria
from jara_core.redlist.thresholds import CATEGORIES, Bands

# --- What a retrospective analysis found: its tables, its statistics and its verdict.


# The rule of thumb for long-lived species in fish stock assessment.
_LOWEST_RHO, _HIGHEST_RHO = -0.15, 0.20
_WHOLE_NUMBERS = dict.fromkeys(("observations", "window_start", "window_end"), "Int64") | WHOLE_YEARS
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
    changes: pd.DataFrame | None = None
    trajectory: pd.DataFrame | None = None
    rho: float = math.nan
    forecast_rho: float = math.nan
    surprise: float = math.nan
    forecasts: tuple[tuple[str, float, float, float], ...] = ()
    listing: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Retrospective(Displayed):
    """An assessment as it would have stood in earlier years. Peel 0 is the full fit.

    Attributes
    ----------
    check : Check
        The verdict and the finding.
    status : pandas.DataFrame
        The check's table, with a row for each peel: ``peel``, ``last_year``, ``fitted``, ``observations``; for
        JARA's window, ``window_start``, ``window_end``, the change's ``median``, ``lower`` and ``upper``,
        ``most_probable``, ``by_median`` and the probabilities ``CR`` to ``LC``; ``rho``, ``forecast_rho`` and
        ``note``; and the ``listing`` with its ``listing_category`` and its window of criterion A. Where
        ``fitted`` is false, the note gives the reason and the peel is in none of the other tables.
    trajectories : pandas.DataFrame
        The total: ``peel``, ``last_year``, ``year``, ``projected``, ``median``, ``lower`` and ``upper``.
    changes : pandas.DataFrame
        The draws of percentage change: ``peel``, ``last_year``, the ``change`` over JARA's window, and the
        ``reduction`` over the listing's.
    thresholds : pandas.DataFrame
        For JARA's window, a row for each ``category``: its ``decline``, the first ``year`` whose median met it
        (missing if none did), ``or_earlier`` where the year before that was not assessed, and ``met_now``.
    forecasts : pandas.DataFrame
        The observations a year after each peel: ``peel``, ``year``, ``series``, ``observed``, ``forecast``
        and ``naive``, the series' previous value.
    rho, forecast_rho : float
        Mohn's ρ of the peels' last years, and of their projections one year on. Above zero, abundance was at
        first put too high.
    mase : float
        The error of the forecasts over that of the naive ones. Under 1, the model forecasts better.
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


def summarise(peels: Sequence[Peel], today: Criteria) -> Retrospective:
    """Gather the peels, the full fit first."""
    bands, notices = today.assessment.bands, today.every_notice
    rows = [
        {"peel": peel.removed, "last_year": peel.last_year, "fitted": bool(peel.status), **peel.status}
        | {"rho": peel.rho, "forecast_rho": peel.forecast_rho, "note": peel.note}
        | peel.listing
        for peel in peels
    ]
    status = with_notes(rows).astype(_WHOLE_NUMBERS)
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
    verdict, sentence = _finding(status, today, figures["rho"], surprised)
    sentence += convergence_caveat(notices)
    fitted = [peel for peel in peels if peel.status]
    return Retrospective(
        check=Check("retrospective", "Retrospective analysis", verdict, status, sentence, figures),
        trajectories=_stacked({peel: peel.trajectory for peel in fitted}),
        changes=_stacked({peel: peel.changes for peel in fitted}),
        thresholds=thresholds,
        forecasts=forecasts,
        bands=bands,
        interval=today.assessment.interval,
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


def _finding(status: pd.DataFrame, today: Criteria, rho: float, surprised: bool) -> tuple[Verdict, str]:
    fitted, failed = status[status["fitted"]], status[~status["fitted"]]
    if len(fitted) == 1:
        year, note = failed["last_year"].iloc[0], failed["note"].iloc[0]
        return "caution", Message("No earlier year could be assessed. For {}: {}", year, note)
    biased = surprised and not _LOWEST_RHO <= rho <= _HIGHEST_RHO
    sentences = [_listings(fitted), *carried_back(today.evaluation), _bias(rho, biased)]
    if len(failed):
        years = joined(failed["last_year"])
        sentences.append(
            Message("Data ending in {} could not be assessed: {}", years, failed["note"].iloc[0])
        )
    if len(noted := fitted[fitted["note"] != ""]):
        sentences.append(f"See the notes on {joined(noted['last_year'])} before comparing them.")
    steady = fitted["listing_category"].nunique() == 1 and failed.empty and noted.empty
    return "caution" if biased else "ok" if steady else "info", join(" ", sentences)


def _listings(fitted: pd.DataFrame) -> str:
    years, categories = fitted["last_year"].tolist(), fitted["listing_category"].tolist()
    for place, category in enumerate(categories):
        if category != categories[0]:
            return (
                f"The listing has been {categories[0]} since {years[place - 1]}; with data up to {years[place]} it "
                f"would have been {fitted['listing'].iloc[place]}."
            )
    return f"The listing is {categories[0]} in every assessment from {years[-1]} to {years[0]}."


def crossing(row: dict[Any, Any]) -> str:
    """When one row of ``thresholds`` was passed, to follow the words "the threshold was"."""
    if pd.isna(row["year"]):
        return "not passed in any of these years"
    when = f"passed in {row['year']} or earlier" if row["or_earlier"] else f"first passed in {row['year']}"
    return when if row["met_now"] else f"{when}, but is no longer met"


def _bias(rho: float, biased: bool) -> str:
    if math.isnan(rho):
        return Message(
            "No peel that was assessed removed an observation, so bias was not tested: give more {@peels}."
        )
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


# --- The refits.


def retrospective(
    assessment: Assessment,
    peels: int | str | None = RetrospectiveSettings.model_fields["peels"].default,
    progress: Callable[[int, int], object] | None = None,
) -> Retrospective:
    """Refit and reassess without the last 1, 2, … ``peels`` years.

    This shows when the listing changed, and whether each year's first estimate tends to be revised one way.
    Every setting stays as it is, except what you stated of today alone, such as ``present_size``.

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
    full = assessment.fit if isinstance(assessment, Assessment) else None
    if full is None:
        raise JaraError(
            "A retrospective analysis refits the data, so it needs an Assessment made from a Fit. Draws made "
            "elsewhere hold no counts: fit and assess a table of counts first."
        )
    require_refittable(full)
    today = apply_criteria(assessment)
    found = [_described(0, today, "")]
    for removed in range(1, peels + 1):
        found.append(_peel(today, full, removed))
        if progress is not None:
            progress(removed, peels)
    return summarise(found, today)


def as_of(assessment: Assessment, last_year: int, without: Collection[str] = ()) -> Assessment:
    """The assessment as it would have been made from the data up to an earlier year, ``without`` some settings."""
    full = assessment.fit
    assert full is not None
    model, kept = full.specification, _usable(full, last_year)
    if not (model.observed[model.years <= last_year][:, kept].sum(0) >= 2).any():
        raise JaraError(f"No series has enough observations up to {last_year} for a trend.")
    unset = dict.fromkeys(without)
    peeled = refit(full, **_model_options(full, kept, last_year) | ModelSettings.among(unset))
    options = _assessment_options(assessment, kept, last_year) | AssessmentSettings.among(unset)
    return measure(peeled, AssessmentSettings.parse(options))


def _peel(today: Criteria, full: Fit, removed: int) -> Peel:
    """Only summaries leave this function, so that one peel's draws are freed before the next are made."""
    assessment = today.assessment
    last_year = assessment.outlook.now - removed
    try:
        result = as_of(assessment, last_year)
        then = apply_criteria(replace(result, stated=stated_then(today.evaluation, result)))
    except JaraError as refusal:
        return Peel(removed, last_year, reason(refusal, full.series.source))
    assert result.fit is not None
    peeled, kept = result.fit, _usable(full, last_year)
    notes = [*_notes(assessment, result, full, kept), *reversal(then)]
    if not full.specification.observed[-removed:].any():
        # The same data cannot revise themselves, and would pull Mohn's ρ towards zero.
        notes.insert(0, "Only empty years were removed, so this peel does not count towards Mohn's rho.")
        return _described(removed, then, join(" ", notes))
    return replace(
        _described(removed, then, join(" ", notes)),
        **_revisions(assessment, result),
        forecasts=tuple(_forecasts(full, result, peeled)),
    )


def _usable(full: Fit, last_year: int) -> Flags:
    """The fitted series that an assessor could have used in that year."""
    model = full.specification
    observed = model.observed & (model.years <= last_year)[:, None]
    usable = observed.sum(0) >= (1 if model.shares_state or model.linked else 2)
    if isinstance(full.settings.zeros, str) or model.counts is not None:
        counts = full.series.to_frame().loc[model.years, list(model.names)].to_numpy()
        usable &= (observed & (counts > 0)).any(0)
    return usable


def _model_options(full: Fit, kept: Flags, last_year: int) -> dict[str, Any]:
    settings, names = full.settings, np.array(full.specification.names, dtype=object)
    options: dict[str, Any] = {
        "end_year": last_year,
        "exclude_series": [*settings.exclude_series, *names[~kept]],
    }
    if not isinstance(settings.variance_groups, str):
        options["variance_groups"] = np.array(settings.variance_groups)[kept].tolist()
    return options


def _assessment_options(assessment: Assessment, kept: Flags, last_year: int) -> dict[str, Any]:
    settings = assessment.settings
    # These two ask further questions of a result, and have no bearing on its change.
    options = settings.changed() | {"between": None, "threshold": None}
    if settings.ceiling != "none" and len(settings.ceiling) > 1:
        options["ceiling"] = np.array(settings.ceiling)[kept].tolist()
    if settings.ceiling_years and settings.ceiling_years[0] <= last_year:
        options["ceiling_years"] = (settings.ceiling_years[0], min(settings.ceiling_years[1], last_year))
    return options


def _notes(assessment: Assessment, result: Assessment, full: Fit, kept: Flags) -> Iterator[str]:
    if not kept.all():
        names = np.array(full.specification.names, dtype=object)[~kept]
        yield f"Left out {joined(names)}: too few observations above zero by then."
        if assessment.stated.mature_factor:
            yield "The number of mature individuals is today's estimate for that year, from all the series."
    if result.settings.ceiling_years != assessment.settings.ceiling_years:
        yield Message("The {@ceiling_years} stop in {}.", result.outlook.now)
    yield from (notice.message for notice in result.notices if notice.code == "not-converged")


def _described(removed: int, found: Criteria, note: str) -> Peel:
    result, outlook = found.assessment, found.assessment.outlook
    trajectory = result.interval.table(from_log(outlook.log_total))
    trajectory.insert(0, "year", outlook.years)
    trajectory.insert(1, "projected", outlook.years > outlook.now)
    assert result.fit is not None
    status = {
        "observations": int(result.fit.specification.observed.sum()),
        "window_start": result.window.start,
        "window_end": result.window.end,
        **result.change.to_dict(),
        "most_probable": result.category.most_probable,
        "by_median": result.category.by_median,
        **result.probabilities,
    }
    changes = pd.DataFrame(
        {"change": result.change.draws, "reduction": leading_reduction(found).change.draws}
    )
    return Peel(removed, outlook.now, note, status, changes, trajectory, listing=listing_row(found))


def _revisions(whole: Assessment, result: Assessment) -> dict[str, Any]:
    """How the peel's last year, and the one after, compare with the full fit."""
    outlook = result.outlook
    row, full_row = outlook.row(outlook.now), outlook.now - whole.outlook.past.years[0]
    then = outlook.log_total[row : row + 2]
    hindsight = np.median(comparable_total(whole, result)[full_row : full_row + 2], axis=1)
    rho, forecast_rho = from_log(np.median(then, axis=1) - hindsight) - 1
    below = float((then[0] < hindsight[0]).mean())
    return {"rho": rho, "forecast_rho": forecast_rho, "surprise": 2 * min(below, 1 - below)}


def comparable_total(assessment: Assessment, earlier: Assessment) -> Floats:
    """The full fit's log total, of the peel's series and in its units: a missing colony is not a bias."""
    full, whole, names = assessment.fit, assessment.outlook.past, earlier.outlook.past.names
    assert full is not None
    columns = [full.specification.names.index(name) for name in names]
    if names == whole.names:
        return whole.log_total
    if full.specification.shares_state:
        return whole.log_total + full.posterior.log_q[columns[0]]
    return replace(
        whole,
        names=names,
        log_abundance=whole.log_abundance[:, columns],
        correction=None
        if whole.correction is None or earlier.outlook.past.correction is None
        else whole.correction[:, columns],
        # Years before any of these series began have no average, and are not compared.
        active=None if whole.active is None else _never_empty(whole.active[:, columns]),
    ).log_total


def _never_empty(active: Flags) -> Flags:
    return active | ~active.any(1, keepdims=True)


def _forecasts(full: Fit, result: Assessment, peeled: Fit) -> Iterator[tuple[str, float, float, float]]:
    """Each observation of the year after the peel, with its forecast and the series' last value before it."""
    model, row = full.specification, result.outlook.now + 1 - full.specification.years[0]
    states = result.outlook.future.log_abundance[0, peeled.specification.states]
    forecasts = from_log(np.median(states + peeled.posterior.log_q, axis=1))
    for name, forecast in zip(peeled.specification.names, forecasts, strict=True):
        column = model.names.index(name)
        if model.observed[row, column]:
            values = model.values[: row + 1, column][model.observed[: row + 1, column]]
            yield name, values[-1], forecast, values[-2]
