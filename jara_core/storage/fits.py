"""A fit or a fitted survey as one NetCDF file, with its input, settings, seed, versions, notices and draws."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from jara_core.base.estimates import Floats, read_only
from jara_core.base.files import Place, damaged, name_of
from jara_core.base.messages import JaraError, Notice, notice_from, notice_record
from jara_core.base.settings import (
    AssessmentSettings,
    CriteriaSettings,
    ModelSettings,
    SurveyReportSettings,
    SurveySettings,
)
from jara_core.base.settings.group import described
from jara_core.models import fitting
from jara_core.models.posterior import Fit, Posterior, Sampling, to_data_tree
from jara_core.models.specification import specify
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment, assess
from jara_core.storage.records import (
    SeriesRecord,
    read_netcdf,
    series_record,
    settings_record,
    write_netcdf,
)
from jara_core.survey.indices import Convergence, SurveyFit, survey_draws, survey_tree

# --- Fits.


# Format 3 added linked colonies, and the short form, which leaves out the draws that its seed gives again.
FIT_FORMAT = 3
# Another processor rounds differently, in the last few digits.
_SAME_LOG = 1e-8
_REDRAWN = Notice(
    "other-draws",
    "This fit was saved in short form, and was fitted again on opening. This installation gives other random draws "
    "than the one that saved it, so the results will differ a little from those recorded.",
    "warning",
)


def save_fit(result: Fit | Assessment, place: Place) -> None:
    """Save a fit with its data, settings and draws, in a NetCDF file that ArviZ reads too.

    Parameters
    ----------
    result : Fit or Assessment
        The fit. Given an assessment, its settings are saved too.
    place : path or binary file
        The name must end in ``.nc``. A file of that name is replaced.

    Raises
    ------
    JaraError
        If the assessment is of draws made elsewhere, or the file cannot be written.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> jara.save_fit(fit, "short.nc")
    >>> jara.open_fit("short.nc").settings.draws
    400
    """
    _write_fit(result, place, short=False)


def save_short_fit(result: Fit | Assessment, place: Place) -> None:
    """As ``save_fit``, without the draws of each series and observation, which are nine tenths of the file.

    The exact engine makes them again on opening. PyMC's draws may not come out the same, so they are all kept.
    """
    _write_fit(result, place, short=True)


def _write_fit(result: Fit | Assessment, place: Place, short: bool) -> None:
    fit = result.fit if isinstance(result, Assessment) else result
    if not isinstance(fit, Fit):
        raise JaraError(
            "Only a fit, or the assessment of one, can be saved. Draws made elsewhere have their own file."
        )
    short = short and not fit.used_pymc
    tree, sampling = to_data_tree(fit, whole=not short), fit.sampling
    record = {
        "series": series_record(fit.series),
        "settings": settings_record(fit.settings),
        "assessment_settings": settings_record(result.settings) | result.stated.changed()
        if isinstance(result, Assessment)
        else {},
        "sampling": {name: value for name, value in vars(sampling).items() if name != "diverging"},
        "notices": list(map(notice_record, fit.notices)),
    }
    write_netcdf(place, tree, "fit", FIT_FORMAT, record)


@dataclass(frozen=True, eq=False)
class StoredFit:
    """What a file holds, before anything is fitted. In the short form its ``fit`` is None."""

    series: Series
    settings: ModelSettings
    log_total: Floats
    notices: tuple[Notice, ...]
    assessment_settings: dict[str, Any]
    fit: Fit | None

    def has_draws_of(self, other: Fit) -> bool:
        theirs = other.trajectories.log_total
        return self.log_total.shape == theirs.shape and np.allclose(
            self.log_total, theirs, rtol=0, atol=_SAME_LOG
        )


def read_stored(place: Place) -> StoredFit:
    tree, record, _ = read_netcdf(place, "fit", FIT_FORMAT)

    def draws(group: str) -> dict[str, Floats]:
        by_draw = {
            str(name): item.values.reshape(-1, *item.shape[2:])
            for name, item in tree[group].data_vars.items()
        }
        return {name: read_only(np.moveaxis(values, 0, -1).copy()) for name, values in by_draw.items()}

    try:
        series = SeriesRecord(**record["series"]).to_series()
        settings, found = ModelSettings.parse(record["settings"]), draws("posterior")
        notices, whole = tuple(map(notice_from, record["notices"])), None
        if "log_abundance" in found:
            model = specify(series, settings)
            diverging = draws("sample_stats")["diverging"].astype(bool) if "sample_stats" in tree else None
            sampling = Sampling(**record["sampling"], diverging=diverging)
            whole = Fit(series, settings, model, Posterior.from_named(model, found), sampling, notices)
        return StoredFit(series, settings, found["log_total"], notices, record["assessment_settings"], whole)
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(
            name_of(place), f"its record does not describe its draws ({type(error).__name__})"
        ) from None


def open_saved(place: Place) -> tuple[Fit, dict[str, Any]]:
    """The fit, and the keywords of the assessment that was saved with it."""
    stored = read_stored(place)
    if stored.fit is not None:
        return stored.fit, stored.assessment_settings
    again = fitting.fit(stored.series, **stored.settings.changed())
    notices = stored.notices if stored.has_draws_of(again) else (*again.notices, _REDRAWN)
    return replace(again, notices=notices), stored.assessment_settings


def open_fit(place: Place) -> Fit:
    """Open a saved fit, with the draws that it had.

    A dossier's fit is in a short form, and is fitted again from its seed. A warning says if the draws then differ.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_fit`` wrote.

    Returns
    -------
    Fit

    Raises
    ------
    JaraError
        If the file is damaged, is of another kind, or is in the format of a newer release.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> jara.save_fit(fit, "short.nc")
    >>> jara.open_fit("short.nc").series
    <Series: 1 from simulated_short.csv, 2013 to 2024>
    """
    return open_saved(place)[0]


@described(AssessmentSettings, CriteriaSettings)
def open_assessment(place: Place, **options: Any) -> Assessment:
    """Open a saved fit and assess it, without fitting again.

    The settings that were saved with it apply, except where you give others. So a keyword that is left out
    keeps its saved value, and takes its default only if it has none.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_fit`` wrote.

    Returns
    -------
    Assessment

    Raises
    ------
    JaraError
        If the file is damaged, is of another kind, or is in the format of a newer release.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> jara.save_fit(jara.assess(fit, generation_length=8), "short.nc")
    >>> jara.open_assessment("short.nc").generation_length
    8.0
    >>> jara.open_assessment("short.nc", generation_length=5).generation_length
    5.0
    """
    fit, saved = open_saved(place)
    return assess(fit, **(saved | options))


# --- Fitted surveys.


SURVEY_FORMAT = 2


def save_survey(fit: SurveyFit, place: Place) -> None:
    """Save a fitted survey in a NetCDF file that ArviZ reads too.

    The file holds every stratum, whichever region is selected, and remembers the selection.

    Parameters
    ----------
    fit : SurveyFit
        The result of ``fit_survey``.
    place : path or binary file
        The name must end in ``.nc``. A file of that name is replaced.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit_survey(jara.example_survey())  # doctest: +SKIP
    >>> jara.save_survey(fit, "songbird.nc")  # doctest: +SKIP
    """
    if not isinstance(fit, SurveyFit):
        raise JaraError(
            f"Only a fitted survey can be saved here, not a {type(fit).__name__}. Call fit_survey first."
        )
    record = {
        "source": fit.source,
        "species": fit.species,
        "settings": settings_record(fit.settings),
        "selection": settings_record(fit.selection),
        "convergence": asdict(fit.convergence),
        "groupings": fit.posterior.groupings.to_dict("list"),
        "parameters": list(fit.posterior.parameters),
        "notices": list(map(notice_record, fit.fit_notices)),
    }
    write_netcdf(place, survey_tree(fit.posterior, fit.convergence.chains), "survey", SURVEY_FORMAT, record)


def open_survey(place: Place) -> SurveyFit:
    """Open a saved survey, with the region and index that were selected.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_survey`` wrote.

    Returns
    -------
    SurveyFit

    Raises
    ------
    JaraError
        If the file is damaged, is of another kind, or is in the format of a newer release.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit_survey(jara.example_survey())  # doctest: +SKIP
    >>> jara.save_survey(fit, "songbird.nc")  # doctest: +SKIP
    >>> north = jara.open_survey("songbird.nc").select(region="North")  # doctest: +SKIP
    """
    tree, record, _ = read_netcdf(place, "survey", SURVEY_FORMAT)
    try:
        return SurveyFit(
            record["source"],
            record["species"],
            SurveySettings.parse(record["settings"]),
            Convergence(**record["convergence"]),
            survey_draws(tree, record["groupings"], record["parameters"]),
            tuple(map(notice_from, record["notices"])),
            SurveyReportSettings.parse(record["selection"]),
        )
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(
            name_of(place), f"its record does not describe its draws ({type(error).__name__})"
        ) from None
