"""Repeat an assessment without its latest years, keeping every setting."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jara_core.arrays import Flags, Floats
from jara_core.diagnostics.history import Peel, Retrospective, summarise
from jara_core.estimates import from_log
from jara_core.messages import JaraError, listing
from jara_core.models.fitting import refit, require_refittable
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment, measure
from jara_core.settings.assessment import AssessmentSettings
from jara_core.settings.base import takes
from jara_core.settings.diagnostics import RetrospectiveSettings


@takes(RetrospectiveSettings)
def retrospective(
    assessment: Assessment,
    peels: int = RetrospectiveSettings.model_fields["peels"].default,
    progress: Callable[[int, int], object] | None = None,
) -> Retrospective:
    """Refit and reassess without the last 1, 2, … ``peels`` years.

    ``progress`` is called with the refits done and their total after each one. A peel that cannot be fitted
    keeps its row in the result, with the reason.
    """
    peels = RetrospectiveSettings.parse({"peels": peels}).peels
    full = assessment.fit if isinstance(assessment, Assessment) else None
    if full is None:
        raise JaraError(
            "A retrospective analysis refits the data, so it needs an Assessment made from a Fit. Call fit and "
            "then assess first."
        )
    require_refittable(full)
    found = [_described(0, assessment, "")]
    for removed in range(1, peels + 1):
        found.append(_peel(assessment, full, removed))
        if progress is not None:
            progress(removed, peels)
    return summarise(found, assessment.bands, assessment.interval, assessment.notices)


def _peel(assessment: Assessment, full: Fit, removed: int) -> Peel:
    """Only summaries leave this function, so that one peel's draws are freed before the next are made."""
    last_year = assessment.outlook.now - removed
    kept = _usable(full, last_year)
    if not (full.specification.observed[:-removed, kept].sum(0) >= 2).any():
        return Peel(removed, last_year, f"No series has enough observations up to {last_year} for a trend.")
    try:
        peeled = refit(full, **_model_options(full, kept, last_year))
        result = measure(peeled, AssessmentSettings.parse(_assessment_options(assessment, kept, last_year)))
    except JaraError as refusal:
        return Peel(removed, last_year, str(refusal).removeprefix(f"{full.series.source}: "))
    notes = list(_notes(assessment, result, full, kept))
    if not full.specification.observed[-removed:].any():
        # The same data cannot revise themselves, and would pull Mohn's ρ towards zero.
        notes.insert(0, "Only empty years were removed, so this peel does not count towards Mohn's rho.")
        return _described(removed, result, " ".join(notes))
    return replace(
        _described(removed, result, " ".join(notes)),
        **_revisions(full, result, peeled),
        forecasts=tuple(_forecasts(full, result, peeled)),
    )


def _usable(full: Fit, last_year: int) -> Flags:
    """The fitted series that an assessor could have used in that year."""
    model = full.specification
    observed = model.observed & (model.years <= last_year)[:, None]
    usable = observed.sum(0) >= (1 if model.shares_state else 2)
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
        yield f"Left out {listing(names)}: too few observations above zero by then."
    if result.settings.ceiling_years != assessment.settings.ceiling_years:
        yield f"The --ceiling-years stop in {result.outlook.now}."
    yield from (notice.message for notice in result.notices if notice.code == "not-converged")


def _described(removed: int, result: Assessment, note: str) -> Peel:
    outlook = result.outlook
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
    return Peel(removed, outlook.now, note, status, result.change.draws, trajectory)


def _revisions(full: Fit, result: Assessment, peeled: Fit) -> dict[str, Any]:
    """How the peel's last year, and the one after, compare with the full fit."""
    outlook = result.outlook
    row, full_row = outlook.row(outlook.now), outlook.now - full.specification.years[0]
    then = outlook.log_total[row : row + 2]
    hindsight = np.median(_comparable_total(full, peeled)[full_row : full_row + 2], axis=1)
    rho, forecast_rho = from_log(np.median(then, axis=1) - hindsight) - 1
    below = float((then[0] < hindsight[0]).mean())
    return {"rho": rho, "forecast_rho": forecast_rho, "surprise": 2 * min(below, 1 - below)}


def _comparable_total(full: Fit, peeled: Fit) -> Floats:
    """The full fit's log total, of the peel's series and in its units: a missing colony is not a bias."""
    whole, names = full.trajectories, peeled.specification.state_names
    columns = [full.specification.names.index(name) for name in names]
    if names == whole.names:
        return whole.log_total
    if full.specification.shares_state:
        return whole.log_total + full.posterior.log_q[columns[0]]
    return replace(
        whole,
        names=names,
        log_abundance=whole.log_abundance[:, columns],
        correction=None if whole.correction is None else whole.correction[:, columns],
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
