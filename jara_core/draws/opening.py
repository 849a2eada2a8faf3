"""Open a file of any kind that an assessment or goals can start from."""

from typing import Any

from jara_core.draws.kinds import binary_kind, rereadable, sheet_of_draws
from jara_core.draws.reader import from_sheet, read_trajectories, refuse_unused
from jara_core.draws.single import from_series
from jara_core.messages import JaraError
from jara_core.series import Series, read_series
from jara_core.series.sources import Source
from jara_core.settings.base import takes
from jara_core.settings.draws import DrawSettings, OpenSettings, TrajectorySettings
from jara_core.settings.model import ModelSettings
from jara_core.settings.reading import ReadSettings
from jara_core.storage import open_fit, open_project
from jara_core.storage.files import name_of
from jara_core.trajectories import Trajectories

_OF_A_FIT = [name for name in ModelSettings.model_fields if name not in TrajectorySettings.model_fields]


@takes(OpenSettings)
def open_data(source: Source, se: Source | None = None, *, fit_single: bool = True, **options: Any) -> Any:
    """Tell what a file holds, and open it. ``read_as`` overrides the rule for a table.

    The result is a Series or a Project, which is still to be fitted; or a saved Fit, a saved survey result
    or Trajectories, which is ready for ``assess`` and ``set_goals``. One series is left to be fitted if
    ``fit_single`` is true or a setting of the model is given, and is otherwise taken as it is.
    """
    settings, source = OpenSettings.parse(options), rereadable(source)
    kind = binary_kind(source)
    if kind not in (None, "netcdf"):
        return _saved(source, str(kind), se, settings)
    own = settings.keywords(TrajectorySettings)
    if kind:
        refuse_unused(settings, _OF_A_FIT, name_of(source), "it holds draws")  # type: ignore[arg-type]
        return read_trajectories(source, se, **own)
    if sheet := sheet_of_draws(source, settings, _asks_for_fit(settings)):
        refuse_unused(settings, _OF_A_FIT, sheet.report.source, "it is read as draws")
        return from_sheet(sheet, se, TrajectorySettings.parse(own))
    return to_use(read_series(source, se=se, **settings.keywords(ReadSettings)), settings, fit_single)


def to_use(series: Series, settings: OpenSettings, fit_single: bool) -> Series | Trajectories:
    """The series itself if it is to be fitted, or else its trajectories."""
    fitting = _asks_for_fit(settings)
    refuse_unused(settings, ["variable"], series.source, "it is not NetCDF")
    counts = fitting or fit_single or len(series.names) > 1
    if settings.read_as == "counts" or (settings.read_as == "auto" and counts):
        refuse_unused(settings, ["year_correlation"], series.source, "it is fitted, not bootstrapped")
        return series
    refuse_unused(settings, _OF_A_FIT, series.source, "it is taken as it is, without a fit")
    return from_series(series, TrajectorySettings.parse(settings.keywords(TrajectorySettings)))


def _asks_for_fit(settings: OpenSettings) -> bool:
    return any(name in _OF_A_FIT for name in settings.changed())


def _saved(place: Any, kind: str, se: Source | None, settings: OpenSettings) -> Any:
    """A project's model can still be changed. That of a saved result cannot."""
    fixed = (
        [*DrawSettings.model_fields, *ReadSettings.model_fields]
        if kind == "project"
        else OpenSettings.model_fields
    )
    refuse_unused(settings, fixed, name_of(place), f"it is a saved {kind}", se)
    if kind == "project":
        return open_project(place)
    if kind == "fit":
        return open_fit(place)
    if kind == "survey":
        from jara_core.storage.surveys import open_survey

        return open_survey(place)
    raise JaraError(
        f"{name_of(place)} is a saved {kind}, which this release cannot open. Upgrade to open it."
    )
