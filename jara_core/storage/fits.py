"""A fit or a fitted survey as one NetCDF file, with its input, settings, seed, versions, notices and draws."""

from dataclasses import asdict
from typing import Any

import numpy as np

from jara_core.base.estimates import Floats, read_only
from jara_core.base.files import Place, damaged, name_of
from jara_core.base.messages import JaraError, notice_from, notice_record
from jara_core.base.settings import ModelSettings, SurveyReportSettings, SurveySettings
from jara_core.models.posterior import Fit, Posterior, Sampling, to_data_tree
from jara_core.models.specification import specify
from jara_core.redlist.assessment import Assessment, assess
from jara_core.storage.records import (
    SeriesRecord,
    read_netcdf,
    series_record,
    settings_record,
    write_netcdf,
)
from jara_core.survey.indices import Convergence, SurveyFit, survey_draws, survey_tree

# --- A fit as one NetCDF file: its input, settings, seed, versions, notices and draws.


FIT_FORMAT = 2


def save_fit(result: Fit | Assessment, place: Place) -> None:
    """Save a fit to a ``.nc`` file, which ArviZ reads too. Given an Assessment, also save its settings."""
    fit = result.fit if isinstance(result, Assessment) else result
    if not isinstance(fit, Fit):
        raise JaraError(
            "Only a fit, or the assessment of one, can be saved. Draws made elsewhere have their own file."
        )
    tree, sampling = to_data_tree(fit), fit.sampling
    record = {
        "series": series_record(fit.series),
        "settings": settings_record(fit.settings),
        "assessment_settings": settings_record(result.settings) if isinstance(result, Assessment) else {},
        "sampling": {name: value for name, value in vars(sampling).items() if name != "diverging"},
        "notices": list(map(notice_record, fit.notices)),
    }
    write_netcdf(place, tree, "fit", FIT_FORMAT, record)


def open_saved(place: Place) -> tuple[Fit, dict[str, Any]]:
    """The fit, and the keywords of the assessment that was saved with it."""
    tree, record, _ = read_netcdf(place, "fit", FIT_FORMAT)

    def draws(group: str) -> dict[str, Floats]:
        by_draw = {
            str(name): item.values.reshape(-1, *item.shape[2:])
            for name, item in tree[group].data_vars.items()
        }
        return {name: read_only(np.moveaxis(values, 0, -1).copy()) for name, values in by_draw.items()}

    try:
        series = SeriesRecord(**record["series"]).to_series()
        settings = ModelSettings.parse(record["settings"])
        model, found = specify(series, settings), draws("posterior")
        diverging = draws("sample_stats")["diverging"].astype(bool) if "sample_stats" in tree else None
        posterior = Posterior.from_named(model, found)
        notices = tuple(map(notice_from, record["notices"]))
        fit = Fit(
            series, settings, model, posterior, Sampling(**record["sampling"], diverging=diverging), notices
        )
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(
            name_of(place), f"its record does not describe its draws ({type(error).__name__})"
        ) from None
    return fit, record["assessment_settings"]


def open_fit(place: Place) -> Fit:
    """Open a saved fit. A damaged file, or one from a newer release, is refused."""
    return open_saved(place)[0]


def open_assessment(place: Place, **options: Any) -> Assessment:
    """Open a saved fit and assess it with the settings that were saved, or with others given as keywords."""
    fit, saved = open_saved(place)
    return assess(fit, **(saved | options))


# --- A fitted survey as one NetCDF file: its draws, strata, settings, selection, convergence and notices.


SURVEY_FORMAT = 2


def save_survey(fit: SurveyFit, place: Place) -> None:
    """Save to a ``.nc`` file, which ArviZ reads too. It holds every stratum, whichever region is selected."""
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
    """Open a saved survey result. A damaged file, or one from a newer release, is refused."""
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
