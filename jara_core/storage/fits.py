"""A fit, a fitted survey or other draws as one NetCDF file, with its input, settings, versions and notices."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from jara_core.base.estimates import Flags, Floats, read_only
from jara_core.base.files import Place
from jara_core.base.messages import JaraError, notice_from, notice_record
from jara_core.base.settings import (
    AssessmentSettings,
    CriteriaSettings,
    ModelSettings,
    SurveyReportSettings,
    SurveySettings,
)
from jara_core.base.settings.group import described
from jara_core.base.trajectories import Growth, Trajectories
from jara_core.models.choice import PUBLISHED, Choice, as_published
from jara_core.models.fitting import refit
from jara_core.models.posterior import Fit, Posterior, Sampling, to_data_tree
from jara_core.models.restoring import (
    OnlyTotal,
    as_chosen,
    earlier_model,
    stand_in_states,
    with_only_total,
    with_total,
)
from jara_core.models.specification import specify
from jara_core.reading.report import without_unread
from jara_core.redlist.assessment import Assessment, assess
from jara_core.redlist.far_answers import as_unasked
from jara_core.redlist.windows import observed_years
from jara_core.storage.records import (
    FROM_THE_DATA,
    SeriesRecord,
    as_today,
    notice_records,
    read_netcdf,
    saved_unasked,
    series_record,
    settings_record,
    write_netcdf,
)
from jara_core.survey.indices import Convergence, SurveyFit, survey_draws, survey_tree

if TYPE_CHECKING:
    import xarray as xr

# --- Fits.


FIT_FORMAT = 6
# The short form rounds the log abundance of several series to these steps, once it takes more bytes than this.
_FINE_STEP, _COARSE_STEP, _MOST_UNROUNDED_BYTES = 2.0**-25, 2.0**-8, 4_000_000
_COMPRESSED = {"zlib": True, "shuffle": True, "complevel": 4}


def save_fit(result: Fit | Assessment, place: Place) -> None:
    """Save a fit with its data, settings and draws, in a NetCDF file that ArviZ reads too.

    Parameters
    ----------
    result : Fit or Assessment
        The fit. Given an assessment, its settings are saved too.
    place : path or binary file
        The name must end in ``.nc``. It replaces an earlier saved fit, and no other file.

    Raises
    ------
    JaraError
        If the assessment is not of one fit, or the file cannot be written.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> jara.save_fit(fit, "short.nc")
    >>> jara.open_fit("short.nc").settings.draws
    400
    """
    fit, settings = result, {}
    if isinstance(result, Assessment):
        fit, settings = result.population.given, settings_record(result.settings) | result.stated.changed()
    if isinstance(fit, tuple):
        raise JaraError(
            "A saved fit is of one population, and these are regions. Save each region's fit by itself, or make a "
            "dossier, which holds them all."
        )
    if not isinstance(fit, Fit):
        raise JaraError(
            "Only a fit, or the assessment of one, can be saved. Draws made elsewhere and a few estimates are "
            "read again from their own file."
        )
    write_netcdf(place, to_data_tree(fit), "fit", FIT_FORMAT, _record(fit, settings))


def save_short_fit(
    fit: Fit, place: Place, settings: Mapping[str, Any], result: Assessment | None = None
) -> None:
    """Save what the results rest on, in a file that is small enough to send.

    The total and the parameters are exact. The log likelihood follows from them, and is left out. The series of a
    large fit are rounded: finely where ``result`` or any projection takes them, and to 0.2% in the other years.
    """
    states, several = None, len(fit.trajectories.names) > 1
    if not isinstance(fit.trajectories, OnlyTotal) and (several or fit.trajectories.correction is not None):
        states = fit.posterior.log_abundance
        # The stored total of a mixed model is its average, so a weighted one is exact only if the series are.
        if several and states.nbytes > _MOST_UNROUNDED_BYTES and not settings.get("relative_sizes"):
            step = np.where(_rested_on(fit.trajectories, result), _FINE_STEP, _COARSE_STEP)[:, None]
            states = np.round(states / step) * step
    tree = to_data_tree(fit, states, whole=False)
    for name, variable in tree["posterior"].data_vars.items():
        variable.encoding = dict(_COMPRESSED)
        if name == "log_abundance":
            # The values of one year and series are alike, and compress best side by side.
            by_year = variable.transpose("year", "state", ...)
            by_year.encoding["chunksizes"] = (1, *by_year.shape[1:])
            tree["posterior"][name] = by_year
    series = replace(fit.series, notices=without_unread(fit.series.notices))
    shown = replace(fit, series=series, notices=without_unread(fit.notices))
    write_netcdf(place, tree, "fit", FIT_FORMAT, _record(shown, settings))


def _rested_on(past: Trajectories, result: Assessment | None) -> Flags:
    """By year and draw, the ends of the data and of any rate, and the three years around each end of the window."""
    years, ends = past.years[:, None], result.deciding.spans.own if result else ()
    edges = {int(past.years[0]), int(past.years[-1]), observed_years(past)[1]}
    if past.growth and past.growth.block_year:
        edges.add(past.growth.block_year)
    if result:
        edges.add(result.listing.year)
        if isinstance(result.settings.projection_rate, int):
            edges.add(result.settings.projection_rate)
        if carry := result.evaluation.population.carry:
            edges.add(carry.start)
    chosen = np.isin(years, list(edges))
    for year in ends:
        chosen = chosen | (np.abs(years - year) <= 1)
    return chosen


def _record(fit: Fit, assessment_settings: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "series": series_record(fit.series),
        "settings": settings_record(fit.settings),
        "published": fit.specification.published,
        "choice": fit.specification.choice._asdict(),
        "sentence": fit.sentence,
        "assessment_settings": dict(assessment_settings),
        "sampling": {name: value for name, value in vars(fit.sampling).items() if name != "diverging"},
        "notices": notice_records(fit.notices),
    }


def _draws(group: "xr.DataTree | xr.DataArray") -> dict[str, Floats]:
    """Each variable with its chains end to end on the last axis."""
    by_chain = {
        str(name): item.transpose(..., "chain", "draw").values for name, item in group.data_vars.items()
    }
    return {
        name: read_only(np.ascontiguousarray(values).reshape(*values.shape[:-2], -1))
        for name, values in by_chain.items()
    }


def open_saved(
    place: Place, assessed: bool = True, convention: str | None = None
) -> tuple[Fit, dict[str, Any]]:
    """The fit, and the keywords of the assessment that was saved with it, if it is to be ``assessed`` with those.

    A ``convention`` is to replace the saved one.
    """
    with read_netcdf(place, "fit", FIT_FORMAT) as (tree, record):
        series, version = SeriesRecord(**record["series"]).to_series(), tree.attrs["jara_format"]
        settings = ModelSettings.parse(record["settings"])
        keywords, of_the_file = as_today(record["assessment_settings"] if assessed else {}, version)
        if version >= FROM_THE_DATA:
            choice = Choice(**record["choice"])
            model = as_chosen(series, settings, record["published"], choice, record["sentence"])
        else:
            saved, settings = record["assessment_settings"].get("convention"), as_published(settings)
            if saved_unasked(record["settings"], version) and saved != "r-jara":
                settings = settings.but(far_counts=as_unasked(series, settings))
            model = specify(series, settings, (convention or saved) == "r-jara")
            of_the_file += earlier_model(series, settings, model.published)
        found = _draws(tree["posterior"])
        if without_states := "log_abundance" not in found:
            found["log_abundance"] = stand_in_states(model, found["log_total"])
        diverging = _draws(tree["sample_stats"])["diverging"].astype(bool) if "sample_stats" in tree else None
        sampling = Sampling(**record["sampling"], diverging=diverging)
        notices = (*map(notice_from, record["notices"]), *of_the_file)
        fit = Fit(series, settings, model, Posterior.from_named(model, found), sampling, notices)
        restore = with_only_total if without_states and len(model.state_names) > 1 else with_total
        return restore(fit, found["log_total"]), keywords


def open_fit(place: Place) -> Fit:
    """Open a saved fit, with the draws that it had. Nothing is sampled again.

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
    return open_saved(place, assessed=False)[0]


@described(AssessmentSettings, CriteriaSettings)
def open_assessment(place: Place, **settings: Any) -> Assessment:
    """Open a saved fit and assess it.

    The settings that were saved with it apply, except where you give others. So a keyword that is left out
    keeps its saved value, and takes its default only if it has none. The counts are fitted again only for another
    model: that of the other ``convention``, or the one that follows from the data if you give ``"auto"`` for
    ``colonies``, ``likelihood``, ``zeros`` or ``missing_se``.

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
    fit, saved = open_saved(place, convention=settings.get("convention"))
    freed = {name: settings.pop(name) for name in left_to_the_data(settings)}
    if fit.settings.but(**freed) != fit.settings:
        fit = refit(fit, **freed)
    return assess(fit, **(saved | settings))


def left_to_the_data(options: Mapping[str, Any]) -> list[str]:
    """The settings of the model that are given as ``auto``, to undo a stored choice."""
    return [name for name in PUBLISHED if options.get(name) == "auto"]


# --- Fitted surveys.


SURVEY_FORMAT = 3


def save_survey(fit: SurveyFit, place: Place) -> None:
    """Save a fitted survey in a NetCDF file that ArviZ reads too.

    The file holds every stratum, whichever region is selected, and remembers the selection.

    Parameters
    ----------
    fit : SurveyFit
        The result of ``fit_survey``.
    place : path or binary file
        The name must end in ``.nc``. It replaces an earlier saved survey, and no other file.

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
    with read_netcdf(place, "survey", SURVEY_FORMAT) as (tree, record):
        return SurveyFit(
            record["source"],
            record["species"],
            SurveySettings.parse(record["settings"]),
            Convergence(**record["convergence"]),
            survey_draws(tree, record["groupings"], record["parameters"]),
            tuple(map(notice_from, record["notices"])),
            SurveyReportSettings.parse(record["selection"]),
        )


# --- Draws made elsewhere, as they were read.


_DRAWS_FORMAT = 1


def save_draws(draws: Trajectories, place: Place) -> None:
    import xarray as xr

    def split(held: Trajectories | Growth) -> tuple[xr.Dataset, dict[str, Any]]:
        """The arrays, and all else."""
        values = {field.name: getattr(held, field.name) for field in fields(held)}
        arrays = {name: values.pop(name) for name in list(values) if isinstance(values[name], np.ndarray)}
        variables = {
            name: xr.Variable([f"{name}_{axis}" for axis in range(array.ndim)], array, encoding=_COMPRESSED)
            for name, array in arrays.items()
        }
        return xr.Dataset(variables), values

    groups = {}
    groups["trajectories"], record = split(draws)
    if draws.growth:
        groups["growth"], record["growth"] = split(draws.growth)
    record["notices"] = list(map(notice_record, without_unread(draws.notices)))
    write_netcdf(place, xr.DataTree.from_dict(groups), "draws", _DRAWS_FORMAT, {"trajectories": record})


def open_draws(place: Place) -> Trajectories:
    with read_netcdf(place, "draws", _DRAWS_FORMAT) as (tree, record):

        def arrays(group: str) -> dict[str, Any]:
            return {str(name): read_only(item.values) for name, item in tree[group].data_vars.items()}

        found = record["trajectories"]
        found["names"], found["notices"] = tuple(found["names"]), tuple(map(notice_from, found["notices"]))
        if found["growth"]:
            found["growth"] = Growth(**found["growth"], **arrays("growth"))
        return Trajectories(**found, **arrays("trajectories"))
