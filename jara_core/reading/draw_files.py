"""The layouts in which draws arrive: tables, arrays and NetCDF files. Each becomes values by year and draw."""

import io
import re
import unicodedata
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats, Integers
from jara_core.base.files import Place, is_netcdf, reading
from jara_core.base.messages import JaraError, Message, joined
from jara_core.base.settings import ReadSettings, TrajectorySettings
from jara_core.base.trajectories import require_bytes
from jara_core.reading import words
from jara_core.reading.cells import Strip, as_cell, as_text
from jara_core.reading.columns import Measure, is_text, same_name
from jara_core.reading.corrections import corrected
from jara_core.reading.reader import choose_sheet
from jara_core.reading.report import Reporter, quoted, quoted_list, unread_columns
from jara_core.reading.sources import Source, open_source
from jara_core.reading.tables import Table, cut_table, named_columns
from jara_core.reading.tracks import Layout, Track
from jara_core.reading.values import NumberReader, check_logs, natural_scale, unlogged
from jara_core.reading.years import check_years, is_calendar_year, read_years

if TYPE_CHECKING:
    import xarray as xr


# --- What the names of rows, columns and dimensions say about draws.


_SURELY = r"draws?|iter(?:ation)?s?|chains?|sims?|simulations?|boot(?:strap)?s?|posterior|mcmc"
# These may as well number the samples or replicates of a field survey.
_PERHAPS = r"samples?|samps?|reps?|replicates?|runs?"
_NUMBERING = r"(?:id|no|nr|number|\d+)?"
_SUMMARIES = frozenset({"mean", "median", "average", "total", "sum"})


def announces_draws(name: str) -> bool:
    """
    >>> announces_draws(".draw"), announces_draws("iter_12"), announces_draws("Chain Island")
    (True, True, False)
    """
    return bool(re.fullmatch(rf"(?:{_SURELY})+{_NUMBERING}", words.key(name)))


def numbers_draws(name: str) -> bool:
    """Whether a column or dimension of this name could tell the draws apart."""
    return bool(re.fullmatch(rf"(?:{_SURELY}|{_PERHAPS})+(?:id|no|nr|number)?", words.key(name)))


def is_anonymous(name: str) -> bool:
    """Whether a name is empty, or a serial number such as 12, V12 or sample_12."""
    return bool(re.fullmatch(rf"(?:(?:{_SURELY}|{_PERHAPS}|[vx]|col|column|row)?\d+)?", words.key(name)))


def is_summary(name: str) -> bool:
    """Whether a name announces a mean, a bound or an error, which is no draw."""
    return words.mentions(name, _SUMMARIES) or words.hint(name) is not None


def names_populations(name: str) -> bool:
    """Whether a column or dimension of this name holds species or places, whose draws must not be pooled."""
    return words.key(name) in words.SPECIES or words.means(name, words.SITE | words.REGION | {"strata"})


# --- NumPy and xarray arrays, and NetCDF files to values by year and draw.


# ArviZ's groups that hold something other than posterior abundance.
_OTHER_GROUPS = ("prior", "warmup", "sample_stats", "log_", "observed_data", "constant_data")


def read_array(
    array: Any, years: Any, settings: TrajectorySettings, report: Reporter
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


def _checked_years(dates: Strip, settings: ReadSettings, report: Reporter) -> Integers:
    years = read_years(dates, settings.season_year, report)
    check_years(years, [dates], report)
    return years


def _dated(
    labels: list[Any], values: Floats, settings: TrajectorySettings, report: Reporter
) -> tuple[Integers, Floats]:
    dates = Strip("", 1, [as_cell(label) for label in labels], range(1, len(labels) + 1))
    years = _checked_years(dates, settings, report)
    with np.errstate(over="ignore"):
        return years, unlogged(values.reshape(len(years), -1), settings.logged)


def read_labelled(
    array: "xr.DataArray", settings: TrajectorySettings, report: Reporter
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
    array: "xr.DataArray", name: str, settings: TrajectorySettings, report: Reporter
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


def read_netcdf_draws(
    place: Place, settings: TrajectorySettings, report: Reporter
) -> tuple[Integers, Floats]:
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


def _variable(tree: "xr.DataTree", settings: TrajectorySettings, report: Reporter) -> "xr.DataArray":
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


# --- A table of draws in any layout to values by year and draw.


@dataclass
class Sheet:
    """A table whose cells are not yet read as numbers."""

    table: Table
    separator: str | None
    report: Reporter

    def split(self, settings: ReadSettings) -> tuple[list[Strip], list[Strip]]:
        """The columns that could hold values, and those that describe the rows."""
        table = self.table
        ignored = set(named_columns(table.columns, settings.ignore, "ignore", self.report))
        columns = [column for column in table.columns if column is not table.years and column not in ignored]
        labels = [column for column in columns if self._is_label(column)]
        return [column for column in columns if column not in labels], labels

    def _is_label(self, column: Strip) -> bool:
        years, heading = self.table.years, column.heading
        if years is None:
            return not is_calendar_year(heading)
        row_numbers = column.number < years.number and words.key(heading) in ("", "x")
        return row_numbers or numbers_draws(heading) or names_populations(heading) or is_text(column)


def open_sheet(source: Source, settings: ReadSettings) -> Sheet:
    sheets, report = open_source(source, settings, "the draws")
    name = choose_sheet(sheets, settings.sheet, "sheet", settings, report)
    grid = sheets[name]()
    report = report.branch(name) if len(sheets) > 1 else report
    grid = corrected(grid, settings, report)
    return Sheet(cut_table(grid, settings, report), grid.separator, report)


def read_sheet(sheet: Sheet, settings: ReadSettings) -> tuple[Integers, Floats]:
    """The years, and the values by year and draw, with NaN where there is none."""
    report, dates = sheet.report, sheet.table.years
    columns, labels = sheet.split(settings)
    if not columns:
        raise report.refusal(
            Message("no column of numbers stands beside the years. Add the draws, or check {@ignore}.")
        )
    rows = _one_population(labels, len(columns[0].cells), settings, report)
    if len(rows) < len(columns[0].cells):
        columns, labels = ([column.take(rows) for column in group] for group in (columns, labels))
        dates = dates and dates.take(rows)
    columns = named_columns(columns, settings.columns, "columns", report) or columns
    counters = [column for column in labels if numbers_draws(column.heading)]
    if dates is None:
        return _across(sheet, columns, labels, counters, settings)
    years = _checked_years(dates, settings, report)
    if counters:
        return _long(sheet, years, dates, columns, counters, settings)
    _refuse_summaries([column.name for column in columns], report)
    return years, _numbers(sheet, columns, [years] * len(columns), dates, settings).T


def _one_population(labels: list[Strip], height: int, settings: ReadSettings, report: Reporter) -> list[int]:
    """The rows to read. Draws of two species or places, pooled, would look like one wide posterior."""
    rows = list(range(height))
    unmet = [name for name in (settings.species, *settings.sites) if name]
    for column in labels:
        names = list(dict.fromkeys(as_text(column.cells[row]) for row in rows))
        groups = names_populations(column.heading) or (is_text(column) and len(names) <= len(rows) / 2)
        if not groups or numbers_draws(column.heading):
            continue
        wanted = [name for name in names if same_name(name) in map(same_name, unmet)]
        if len(wanted) == 1:
            rows = [row for row in rows if as_text(column.cells[row]) == wanted[0]]
            unmet = [name for name in unmet if same_name(name) != same_name(wanted[0])]
            report.note("population", f"Read only the draws of {quoted(wanted[0])}.")
        elif len(names) > 1:
            species = words.key(column.heading) in words.SPECIES
            kept = [name for name in settings.sites if name not in unmet]
            raise report.question(
                f"{quoted(column.name)} has {len(names)} values, and draws are read for one population at a time.",
                "species" if species else "sites",
                {name: name if species else [*kept, name] for name in names},
            )
    if unmet:
        raise report.refusal(
            Message("no draws are labelled {}. Check {@species} and {@sites}.", quoted_list(unmet))
        )
    return rows


def _across(
    sheet: Sheet, columns: list[Strip], labels: list[Strip], counters: list[Strip], settings: ReadSettings
) -> tuple[Integers, Floats]:
    report = sheet.report
    for column in labels:
        if columns[0].number < column.number < columns[-1].number:
            raise report.refusal(
                Message(
                    "the heading of column {}, {}, is not a year like its neighbours. Correct it, or leave the "
                    "column out with {@ignore}.",
                    column.number,
                    quoted(column.heading),
                )
            )
        _refuse_summaries([cell for cell in dict.fromkeys(column.cells) if isinstance(cell, str)], report)
    if any("chain" not in words.key(column.heading) for column in counters):
        _refuse_repeats(_numbered(counters), counters[0], "the same draw", report)
    if unread := [column.name for column in labels if column.heading and column not in counters]:
        report.note("columns-ignored", *unread_columns(unread))
    headings, numbers = [column.heading for column in columns], [column.number for column in columns]
    dates = Strip("", columns[0].positions[0] - 1, headings, numbers, across=True)
    years = _checked_years(dates, settings, report)
    by_cell = [np.full(len(columns[0].cells), year) for year in years]
    return years, _numbers(sheet, columns, by_cell, dates, settings)


def _long(
    sheet: Sheet,
    years: Integers,
    dates: Strip,
    columns: list[Strip],
    counters: list[Strip],
    settings: ReadSettings,
) -> tuple[Integers, Floats]:
    report = sheet.report
    if len(columns) > 1:
        choices = {column.name: [column.name] for column in columns}
        raise report.question("several columns could hold the drawn abundance.", "columns", choices)
    draws, (distinct, rows) = _numbered(counters), np.unique(years, return_inverse=True)
    _refuse_repeats(draws * len(distinct) + rows, dates, "the same draw and year", report)
    report.check_size(int(draws.max()) + 1, len(distinct))
    held = np.bincount(draws)
    if held.min() < len(distinct):
        own = draws == held.argmin()
        raise report.refusal(
            f"the draw that starts in row {dates.positions[own.argmax()]} has no row for "
            f"{joined(np.setdiff1d(distinct, years[own]))}. Add what is missing, or delete that draw."
        )
    values = np.full((len(distinct), draws.max() + 1), np.nan)
    values[rows, draws] = _numbers(sheet, columns, [years], dates, settings)[0]
    return distinct, values


def _numbered(counters: list[Strip]) -> Integers:
    """Each row's draw, counted from 0 in order of appearance."""
    cells = [[unicodedata.normalize("NFKC", as_text(cell)) for cell in column.cells] for column in counters]
    table = pd.DataFrame(dict(enumerate(cells)))
    return np.array(table.groupby(list(table), sort=False).ngroup(), dtype=np.int64)


def _refuse_repeats(keys: Integers, strip: Strip, what: str, report: Reporter) -> None:
    if (again := pd.Index(keys).duplicated()).any():
        first, second = (strip.positions[row] for row in np.flatnonzero(keys == keys[again.argmax()])[:2])
        raise report.refusal(
            f"rows {first} and {second} are {what}. Keep one population in the table, and head any column of "
            "chains Chain."
        )


def _refuse_summaries(names: list[str], report: Reporter) -> None:
    if found := [name for name in names if not name.isdigit() and is_summary(name)]:
        raise report.refusal(
            Message(
                "{} looks like a summary, not a draw. Delete it; or, for one series with its limits, give "
                "{@read_as=bootstrap}.",
                quoted_list(found),
            )
        )


def _numbers(
    sheet: Sheet, columns: list[Strip], years: list[Integers], dates: Strip, settings: ReadSettings
) -> Floats:
    """The natural-scale values, with a row for each column."""
    tracks = [
        Track("", "draws", own, dates, Measure(column)) for column, own in zip(columns, years, strict=True)
    ]
    reader = NumberReader(tracks, Layout(tracks, sheet.separator), settings, sheet.report)
    values = {track: reader.read(track.measure.counts) for track in tracks}
    reader.finish()
    with np.errstate(over="ignore"):
        check_logs(values, settings, sheet.report)
        return np.array(list(natural_scale(values, settings, sheet.report).values()))
