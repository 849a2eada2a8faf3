"""NumPy and xarray arrays, and NetCDF files -> values by year and draw."""

import io
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jara_core.arrays import Floats, Integers
from jara_core.draws.headings import names_populations, numbers_draws
from jara_core.memory import require_bytes
from jara_core.messages import JaraError
from jara_core.series import words
from jara_core.series.cells import Strip, as_cell
from jara_core.series.checks import unlogged
from jara_core.series.labels import same_name
from jara_core.series.report import Report, quoted, quoted_list
from jara_core.series.years import check_years, is_calendar_year, read_years
from jara_core.settings.draws import TrajectorySettings
from jara_core.storage.files import Place, reading
from jara_core.storage.netcdf import is_netcdf

if TYPE_CHECKING:
    import xarray as xr

# ArviZ's groups that hold something other than posterior abundance.
_OTHER_GROUPS = ("prior", "warmup", "sample_stats", "log_", "observed_data", "constant_data")


def read_array(
    array: Any, years: Any, settings: TrajectorySettings, report: Report
) -> tuple[Integers, Floats]:
    """One series, or a matrix with the years along whichever axis has their length."""
    if years is None:
        raise report.refusal("an array does not say which year is which. Give years=, with one for each.")
    try:
        values: Floats = np.ma.filled(np.ma.asarray(array, dtype=float), np.nan)
        labels = list(years)
    except (TypeError, ValueError):
        raise report.refusal("it should be a matrix of numbers, and years= a list of years.") from None
    axes = [axis for axis, length in enumerate(values.shape) if length == len(labels)]
    if values.ndim > 2 or not axes or not values.size:
        raise report.refusal(
            f"an array of shape {values.shape} does not fit {len(labels)} years. Give one axis for them, one for draws."
        )
    if len(axes) > 1 and settings.layout not in ("wide", "across"):
        choices = {"a row for each year": "wide", "a column for each year": "across"}
        raise report.question("the array is square, so the years could run either way.", "layout", choices)
    axis = axes[-1] if settings.layout == "across" else axes[0]
    return _dated(labels, np.moveaxis(values, axis, 0), settings, report)


def _dated(
    labels: list[Any], values: Floats, settings: TrajectorySettings, report: Report
) -> tuple[Integers, Floats]:
    dates = Strip("", 1, [as_cell(label) for label in labels], range(1, len(labels) + 1))
    years = read_years(dates, settings.season_year, report)
    check_years(years, [dates], report)
    with np.errstate(over="ignore"):
        return years, unlogged(values.reshape(len(years), -1), settings.logged)


def read_labelled(
    array: "xr.DataArray", settings: TrajectorySettings, report: Report
) -> tuple[Integers, Floats]:
    """Chains and draws are pooled. Of any other dimension, one label must be chosen."""
    if (time := _year_dimension(array)) is None:
        raise report.refusal(
            f"none of its dimensions ({quoted_list(array.dims)}) is labelled with years. Label one."
        )
    if settings.logged is None and words.mentions(str(array.name), words.LOG):
        choices = {"natural logs": "ln", "logs to base 10": "log10", "not logs": "no"}
        raise report.question(f"by its name, {quoted(array.name)} may hold logarithms.", "logged", choices)
    others = [str(name) for name in array.dims if name != time and array.sizes[name] != 1]
    lone = len(others) == 1 and not names_populations(others[0]) and array[others[0]].dtype.kind in "iuf"
    for name in others:
        if not numbers_draws(name) and not lone:
            array = _one_label(array, name, settings, report)
    require_bytes(report.source, 8 * array.size)
    if not array.size:
        raise report.refusal("it holds no draws. Save them again.")
    values = array.transpose(time, ...).to_numpy().astype(float)
    return _dated(pd.Index(array[time].values).tolist(), values, settings, report)


def _year_dimension(array: "xr.DataArray") -> str | None:
    found = [
        str(name)
        for name in array.dims
        if name in array.coords
        and not numbers_draws(str(name))
        and all(is_calendar_year(as_cell(label)) for label in pd.Index(array[name].values))
    ]
    return max(found, key=words.year_rank, default=None)


def _one_label(
    array: "xr.DataArray", name: str, settings: TrajectorySettings, report: Report
) -> "xr.DataArray":
    labels = [str(label) for label in array[name].values]
    wanted = [same_name(label) for label in (settings.species or "", *settings.sites)]
    chosen = [position for position, label in enumerate(labels) if same_name(label) in wanted]
    if len(chosen) != 1:
        message = f"the dimension {quoted(name)} has {len(labels)} values, and only one population is read at a time."
        raise report.question(message, "sites", {label: [label] for label in labels})
    report.note("population", f"Read only the draws of {quoted(labels[chosen[0]])}.")
    return array.isel({name: chosen[0]})


def netcdf_engine(place: Place) -> str | None:
    """The xarray engine for a file, or None if it is not NetCDF."""
    with reading(place) as stream:
        classic = stream.read(4) in (b"CDF\x01", b"CDF\x02")
    return "scipy" if classic else "h5netcdf" if is_netcdf(place) else None


def read_netcdf_draws(place: Place, settings: TrajectorySettings, report: Report) -> tuple[Integers, Floats]:
    import xarray as xr

    try:
        with reading(place) as stream:
            engine = netcdf_engine(stream)
            stream.seek(0)
            # SciPy closes what it reads, and an upload must stay open.
            opened = (
                xr.DataTree(xr.load_dataset(io.BytesIO(stream.read()), engine="scipy"))
                if engine == "scipy"
                else xr.open_datatree(stream, engine="h5netcdf")  # type: ignore[arg-type]
            )
            with opened as tree:
                return read_labelled(_variable(tree, settings, report), settings, report)
    except JaraError:
        raise
    except Exception as error:  # Corruption surfaces as almost any error, from any of three libraries.
        raise report.refusal("it cannot be opened as NetCDF, and may be damaged. Save it again.") from error


def _variable(tree: "xr.DataTree", settings: TrajectorySettings, report: Report) -> "xr.DataArray":
    arrays = {
        f"{node.path}/{name}".lstrip("/"): array
        for node in tree.subtree
        for name, array in node.data_vars.items()
        if array.dtype.kind in "iuf" and _year_dimension(array)
    }
    if not arrays:
        raise report.refusal(
            "no variable has a dimension labelled with years. Give the draws a coordinate of years."
        )
    usual = [path for path in arrays if not ("/" in path and path.startswith(_OTHER_GROUPS))]
    wanted = settings.variable
    paths = [wanted] if wanted in arrays else [path for path in usual if wanted in (None, arrays[path].name)]
    if len(paths) != 1:
        problem = "it is not clear which variable holds the draws"
        if wanted and not paths:
            problem = f"no variable by year is called {quoted(wanted)}"
        raise report.question(f"{problem}.", "variable", {str(path): path for path in paths or arrays})
    report.note("variable", f"Read the variable {quoted(paths[0])}.")
    return arrays[str(paths[0])]
