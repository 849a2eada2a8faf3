"""Draws made elsewhere, or one series -> Trajectories."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from jara_core.draws.arrays import read_array, read_labelled, read_netcdf_draws
from jara_core.draws.kinds import binary_kind, rereadable, sheet_of_draws
from jara_core.draws.matrix import from_values
from jara_core.draws.single import from_series
from jara_core.draws.tables import Sheet, read_sheet
from jara_core.messages import AmbiguityError, JaraError, flag, listing
from jara_core.series import Series, read_series
from jara_core.series.report import Report
from jara_core.series.sources import Source
from jara_core.settings.base import SettingsGroup, takes
from jara_core.settings.draws import TrajectorySettings
from jara_core.settings.reading import ReadSettings
from jara_core.storage.files import name_of
from jara_core.trajectories import Trajectories

# Settings that only a series can use.
_OF_SERIES = (
    *(
        "draws",
        "year_correlation",
        "uncertainty",
        "uncertainty_columns",
        "bounds_level",
        "accuracy",
        "se_sheet",
    ),
    *("repeats", "totals", "site_columns", "species_column"),
)


@takes(TrajectorySettings)
def read_trajectories(
    source: Any, se: Source | None = None, *, years: Iterable[int] | None = None, **options: Any
) -> Trajectories:
    """Read draws of abundance by year that were made elsewhere, for ``assess`` or ``set_goals``.

    ``source`` is a table (draws by years, years by draws, or a row for each draw and year) in any form that
    ``read_series`` takes, a NetCDF file, an xarray DataArray, or an array with its ``years``. Values are on
    the natural scale unless ``logged`` says otherwise. One series, or a Series, is bootstrapped if it has
    intervals or errors (or a table of them, ``se``), and is otherwise taken as exact.

    >>> read_trajectories([[10, 9, 7], [11, 8, 8]], years=[2001, 2002, 2003])
    <Trajectories: 2 draws from the array, 2001 to 2003>
    """
    settings, source = TrajectorySettings.parse(options), rereadable(source)
    if settings.read_as == "counts":
        raise JaraError("Counts become trajectories through a fit. Use read_series, then fit.")
    if years is not None and not isinstance(source, np.ndarray | list | tuple):
        raise JaraError("years= is for an array. A table or a file must label its own years.")
    if isinstance(source, Series):
        refuse_unused(settings, ReadSettings.model_fields, source.source, "it is already read", se)
        return from_series(source, settings)
    kind = binary_kind(source)
    if kind not in (None, "netcdf"):
        raise JaraError(
            f"{name_of(source)} is a saved {kind}, not draws made elsewhere. Open it with open_data."
        )
    if kind or is_array(source):
        return _from_array(source, se, years, settings)
    try:
        if sheet := sheet_of_draws(source, settings, fitting=False):
            return from_sheet(sheet, se, settings)
        series = read_series(source, se=se, **settings.keywords(ReadSettings))
    except AmbiguityError as question:
        if question.setting == "read_as":
            # Whoever calls this function has said that these are not counts.
            return read_trajectories(source, se, **options | {"read_as": "draws"})
        if question.setting == "year_column" and not question.choices:
            message = f"{question} Draws need their years as the headings, or in a column of their own."
            raise AmbiguityError(message, question.setting) from None
        raise
    return from_series(series, settings)


def is_array(source: object) -> bool:
    return isinstance(source, np.ndarray | list | tuple) or type(source).__name__ == "DataArray"


def from_sheet(sheet: Sheet, se: Source | None, settings: TrajectorySettings) -> Trajectories:
    refuse_unused(settings, (*_OF_SERIES, "variable"), sheet.report.source, "it is a table of draws", se)
    return from_values(*read_sheet(sheet, settings), settings, sheet.report)


def _from_array(source: Any, se: Source | None, years: Any, settings: TrajectorySettings) -> Trajectories:
    report = Report("the array" if is_array(source) else name_of(source))
    unread = [
        *_OF_SERIES,
        "columns",
        "ignore",
        "missing",
        *(["read_as"] if settings.read_as != "draws" else []),
    ]
    refuse_unused(settings, unread, report.source, "it holds draws", se)
    if not is_array(source):
        found = read_netcdf_draws(source, settings, report)
    elif hasattr(source, "dims"):
        found = read_labelled(source, settings, report)
    else:
        found = read_array(source, years, settings, report)
    return from_values(*found, settings, report)


def refuse_unused(
    settings: SettingsGroup, names: Iterable[str], source: str, cause: str, se: object = None
) -> None:
    """A setting that would have no effect is refused, so that no one believes it had one."""
    changed = settings.changed()
    if given := [flag(name) for name in names if name in changed] + ["--se"] * (se is not None):
        raise JaraError(f"{source}: {cause}, so {listing(given)} would have no effect. Leave it out.")
