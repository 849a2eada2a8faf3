"""Draws made elsewhere, or one series, to Trajectories; and the rule that tells draws from counts."""

import io
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers, read_only
from jara_core.base.files import is_project, name_of, saved_kind
from jara_core.base.messages import AmbiguityError, JaraError, Message, joined, mention
from jara_core.base.settings import OpenSettings, ReadSettings, TrajectorySettings
from jara_core.base.settings.group import SettingsGroup, described
from jara_core.base.trajectories import Trajectories, generator, require_memory
from jara_core.reading import limits
from jara_core.reading.cells import as_text, is_missing, rough
from jara_core.reading.columns import is_text
from jara_core.reading.draw_files import (
    Sheet,
    announces_draws,
    is_anonymous,
    names_populations,
    netcdf_engine,
    numbers_draws,
    open_sheet,
    read_array,
    read_labelled,
    read_netcdf_draws,
    read_sheet,
)
from jara_core.reading.reader import read_series
from jara_core.reading.report import Reporter
from jara_core.reading.series import Series
from jara_core.reading.sources import Source

# --- Values by year and draw to Trajectories, with the checks that every source of draws must pass.


FEWEST_YEARS, ENOUGH_DRAWS = 3, 100


def from_values(
    years: Integers, values: Floats, settings: TrajectorySettings, report: Reporter
) -> Trajectories:
    """``values`` are draws on the natural scale, with NaN for a missing cell."""
    years, values = held_years(years, values, settings, report)
    _refuse_cells(
        years, np.isnan(values), "is missing", "Fill it in, or delete that draw or that whole year.", report
    )
    log_values = logs(years, values, report)
    draws = values.shape[1]
    if (values == values[:, :1]).all():
        if draws > 1:
            report.note("identical-draws", f"All {draws:,} draws are the same, so they count as one series.")
        return as_exact(years, log_values[:, :1], settings, report)
    scale = (
        "" if settings.logged else Message(" They are taken as abundance; if they are logs, give {@logged}.")
    )
    report.note("draws", f"Read {draws:,} draws of {years[0]} to {years[-1]}. Nothing is fitted." + scale)
    if draws < ENOUGH_DRAWS:
        report.warn(
            "few-draws",
            f"{draws} draws are too few for steady intervals and probabilities.",
            "Give several hundred.",
        )
    return from_logs(years, log_values, settings, report)


def as_exact(
    years: Integers, log_values: Floats, settings: TrajectorySettings, report: Reporter
) -> Trajectories:
    """One series, repeated in every draw.

    An assessment gives each draw its own future, ceiling and generation length. With a lone draw, one random
    future would pass for a certainty.
    """
    report.warn(
        "no-uncertainty",
        "One series is taken as it is, so intervals and probabilities hold no uncertainty about the past.",
        Message("To have JARA estimate that, give the series once, with {@model=relative}."),
    )
    one = from_logs(years, log_values, settings, report)
    require_memory(report.source, len(one.years), 1, settings.draws)
    return replace(one, log_abundance=np.broadcast_to(one.log_abundance, (len(one.years), 1, settings.draws)))


def held_years(
    years: Integers, values: Floats, settings: TrajectorySettings, report: Reporter
) -> tuple[Integers, Floats]:
    """The chosen years that hold any value, in order."""
    order = np.argsort(years)
    years, values = years[order], values[order]
    if repeated := list(dict.fromkeys(years[1:][np.diff(years) == 0])):
        raise report.refusal(
            f"the year {joined(repeated)} comes more than once. Give each draw one value a year."
        )
    held = ~np.isnan(values).all(1)
    kept = held & (years >= (settings.start_year or 0))
    if settings.end_year is not None:
        kept &= years <= settings.end_year
    if kept.sum() < FEWEST_YEARS:
        remedy = (
            "Give more years." if (kept == held).all() else Message("Check {@start_year} and {@end_year}.")
        )
        raise report.refusal(
            f"a trajectory needs values in {FEWEST_YEARS} years, and there are {kept.sum()}. " + remedy
        )
    first, last = years[kept][[0, -1]]
    if last - first >= limits.YEAR_SPAN:
        raise report.refusal(
            f"the years run from {first} to {last}, but the limit is a span of {limits.YEAR_SPAN:,}. Check them."
        )
    if (first, last) != (years[0], years[-1]):
        report.note("years-cut", f"Using {first} to {last}; the table runs from {years[0]} to {years[-1]}.")
    return years[kept], values[kept]


def logs(years: Integers, values: Floats, report: Reporter) -> Floats:
    _refuse_cells(
        years, values < 0, "is negative", Message("If the values are logs, give {@logged}."), report
    )
    _refuse_cells(years, np.isinf(values), "is infinite", Message("Correct it, or check {@logged}."), report)
    remedy = Message(
        "Leave such years out with {@start_year} or {@end_year}, or give JARA the counts to fit, with "
        "{@model}."
    )
    _refuse_cells(years, values == 0, "is zero, which has no logarithm", remedy, report)
    return np.log(values)


def _refuse_cells(years: Integers, marked: Flags, fault: str, remedy: str, report: Reporter) -> None:
    if count := int(marked.sum()):
        row, draw = np.unravel_index(marked.argmax(), marked.shape)
        which = f" in draw {draw + 1}" if marked.shape[1] > 1 else ""
        others = f" ({count:,} such values in all, in {joined(years[marked.any(1)])})" if count > 1 else ""
        raise report.refusal(f"the value for {years[row]}{which} {fault}{others}. " + remedy)


def from_logs(
    years: Integers, log_values: Floats, settings: TrajectorySettings, report: Reporter
) -> Trajectories:
    """Join each draw across absent years by a straight line in the logs."""
    every = np.arange(years[0], years[-1] + 1)
    require_memory(report.source, len(every), 1, log_values.shape[1])
    absent = ~np.isin(every, years)
    position = np.interp(every, years, np.arange(len(years)))
    before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
    along = position[:, None] % 1
    filled = log_values[before] * (1 - along) + log_values[after] * along
    if absent.any():
        message = (
            f"There are no values for {joined(every[absent])}. They are interpolated on the log scale, which "
            "understates their uncertainty."
        )
        report.warn("years-interpolated", message)
    return Trajectories(
        years=read_only(every),
        names=("abundance",),
        log_abundance=read_only(filled[:, None]),
        observed=read_only(~absent[:, None]),
        interpolated=read_only(absent) if absent.any() else None,
        seed=settings.seed,
        notices=tuple(report.notices),
        source=report.source,
    )


# --- The one rule for what kind of file something is.


_CHOICES = {"draws of one population's abundance": "draws", "counts for JARA to fit": "counts"}


def binary_kind(source: Any) -> str | None:
    """``fit``, ``survey``, ``project`` or ``netcdf``, or None for anything that may be a table."""
    on_disk = isinstance(source, str | os.PathLike) and os.path.isfile(source)  # noqa: PTH113 Never raises.
    if not on_disk and not isinstance(source, io.BufferedIOBase):
        return None
    place: Any = source
    if netcdf_engine(place):
        return saved_kind(place) or "netcdf"
    return "project" if is_project(place) else None


def rereadable(source: Any) -> Any:
    """Telling a file's kind reads it once. A home folder is spelt out, as the table reader would."""
    if isinstance(source, str | os.PathLike):
        return os.path.expanduser(source)  # noqa: PTH111 The text may be a pasted table.
    if not hasattr(source, "read") or getattr(source, "seekable", bool)():
        return source
    content = source.read(limits.FILE_BYTES + 1)
    return io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)


def sheet_of_draws(source: Any, settings: TrajectorySettings | OpenSettings, fitting: bool) -> Sheet | None:
    """The table if it holds draws, or None if it holds series. ``fitting`` says that a model was asked for.

    Draws are headed as such, or are a hundred or more trajectories without names, or are all the same.
    Series have names or gaps, or stand alone. Between the two, the user is asked.
    """
    if settings.read_as not in ("auto", "draws"):
        return None
    try:
        sheet = open_sheet(source, settings)
        verdict = "draws" if settings.read_as == "draws" else _verdict(sheet, settings, fitting)
    except JaraError:
        if settings.read_as == "draws":
            raise
        # The reader of series meets the same fault, or knows what to do about it.
        return None
    if verdict == "unclear":
        doubt = (
            "it looks like draws made elsewhere, but settings for a fit were given."
            if fitting
            else "its series have no names, so they could be draws or the counts of several sites."
        )
        raise sheet.report.question(doubt, "read_as", _CHOICES)
    return sheet if verdict == "draws" else None


def _verdict(
    sheet: Sheet, settings: TrajectorySettings | OpenSettings, fitting: bool
) -> Literal["draws", "series", "unclear"]:
    columns, labels = sheet.split(settings)
    if not columns:
        return "series"
    counters = [column for column in labels if numbers_draws(column.heading)]
    names = [column.heading for column in columns]
    if sheet.table.years is None:
        names = [as_text(cell) for column in labels if is_text(column) for cell in column.cells]
        count = len(columns[0].cells)
    else:
        count = len(set(zip(*(column.cells for column in counters), strict=True))) or len(columns)
    headed = any(announces_draws(column.heading) for column in counters) or (
        count > 1 and bool(names) and all(map(announces_draws, names))
    )
    if headed:
        return "unclear" if fitting else "draws"
    placed = any(names_populations(column.heading) and len(set(column.cells)) > 1 for column in labels)
    if count < 2 or (not counters and (placed or not all(map(is_anonymous, set(names))))):
        return "series"
    cells = [tuple(column.cells) for column in columns]
    if count >= ENOUGH_DRAWS and not fitting:
        # Whole numbers may be the counts of a large survey whose sites are only numbered.
        return "draws" if any(rough(cell) % 1 > 0 for column in cells for cell in column) else "unclear"
    whole = not any(is_missing(cell) for column in cells for cell in set(column))
    if count >= ENOUGH_DRAWS:
        return "unclear" if whole and not placed else "series"
    dates = sheet.table.years
    if fitting or not whole or (dates is not None and len(set(dates.cells)) < len(dates.cells)):
        return "series"
    return "draws" if len(set(cells if dates else zip(*cells, strict=True))) == 1 else "unclear"


# --- One series to Trajectories without a fit: taken as exact, or redrawn within its errors.


def from_series(series: Series, settings: TrajectorySettings) -> Trajectories:
    """Bootstrap a series that has errors, and take any other as exact, unless ``read_as`` says which."""
    report = Reporter(series.source, list(series.notices))
    if len(series.names) > 1:
        raise report.request(
            f"it holds {len(series.names)} series, and only one can be taken as it is. "
            + Message("To have JARA fit them together, give {@model}."),
            "columns",
            Message("Otherwise, choose one with {@columns} or {@sites}."),
        )
    years, values = held_years(series.years, series.values, settings, report)
    log_values = logs(years, values, report)
    errors = np.full(len(years), np.nan) if series.se is None else series.se[years - series.years[0], 0]
    uncertain = bool((errors > 0).any())
    if settings.read_as == "bootstrap" and not uncertain:
        raise report.refusal(
            Message(
                "a bootstrap needs intervals or standard errors, and none were found. Give them with "
                "{@uncertainty_columns} or {@se}, or give {@read_as=exact}."
            )
        )
    if uncertain and settings.read_as != "exact":
        noise = _noise(years, _completed(years, errors, report), settings, report)
        return from_logs(years, log_values + noise, settings, report)
    if "year_correlation" in settings.changed():
        raise report.refusal(
            Message("it is taken as exact, not bootstrapped, so leave out {@year_correlation}.")
        )
    return as_exact(years, log_values, settings, report)


def _completed(years: Integers, errors: Floats, report: Reporter) -> Floats:
    typical = float(np.median(errors[errors > 0]))
    if (unknown := np.isnan(errors)).any():
        message = f"No error is given for {joined(years[unknown])}. The median, {typical:.2g} in the logs, stands in."
        report.warn("errors-filled", message)
    return np.where(unknown, typical, errors)


def _noise(years: Integers, errors: Floats, settings: TrajectorySettings, report: Reporter) -> Floats:
    """Normal errors of the logs, whose correlation k years apart is ρ^k."""
    require_memory(report.source, len(years), 1, settings.draws)
    correlation = settings.year_correlation
    noise = generator(settings.seed, "bootstrap").standard_normal((len(years), settings.draws))
    for row, carried in enumerate(correlation ** np.diff(years), 1):
        noise[row] = carried * noise[row - 1] + np.sqrt(1 - carried**2) * noise[row]
    report.warn(
        "bootstrap",
        f"The series is redrawn {settings.draws:,} times with log-normal errors, assuming a correlation of "
        f"{correlation:g} between neighbouring years. Intervals do not show this correlation, yet the "
        "uncertainty of a trend depends on it.",
        Message("Try another {@year_correlation}, or give the original draws."),
    )
    return errors[:, None] * noise


# --- Choose among those ways, by what was given.


# Settings that only a series can use.
_OF_SERIES = (
    *("draws", "year_correlation", "uncertainty", "uncertainty_columns", "bounds_level", "accuracy"),
    *("se_sheet", "repeats", "totals", "effort", "site_columns", "species_column"),
)


@described(TrajectorySettings)
def read_trajectories(
    source: Any,
    se: Source | None = None,
    *,
    years: Iterable[int] | None = None,
    species: str | int | None = None,
    sites: Sequence[str | int] | str | int | None = (),
    columns: Sequence[str | int] | str | int | None = (),
    ignore: Sequence[str | int] | str | int | None = (),
    effort: Sequence[str | int] | str | int | None = (),
    rows: Sequence[str | int] | str | int | None = (),
    sheet: str | int | None = None,
    se_sheet: str | int | None = None,
    layout: str | None = None,
    header_row: int | str | None = None,
    year_column: str | int | None = None,
    site_columns: Sequence[str | int] | str | int | None = (),
    species_column: str | int | None = None,
    season_year: str | None = "first",
    missing: Sequence[str | int] | str | int | None = (),
    absent: Sequence[str | int] | str | int | None = (),
    corrections: Mapping[str, str] | str | None = None,
    repeats: str | None = None,
    totals: str | None = None,
    date_counts: str | None = None,
    logged: str | None = None,
    uncertainty: str | None = None,
    uncertainty_columns: Sequence[str | int] | str | int | None = (),
    bounds_level: float | str | None = None,
    accuracy: Mapping[str, float] | str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    read_as: str | None = "auto",
    year_correlation: float | str | None = 0.8,
    variable: str | None = None,
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    draws: int | str | None = 4000,
    seed: int | str | None = 1,
) -> Trajectories:
    """Read draws of abundance by year that were made elsewhere, for ``assess`` or ``set_goals``.

    Nothing is fitted. Values are on the natural scale unless ``logged`` says otherwise. A single series is
    bootstrapped if it has intervals or standard errors, and is otherwise taken as exact.

    Parameters
    ----------
    source : path, DataFrame, file, str, array or Series
        A table in any form that ``read_series`` takes, with draws by years, years by draws, or a row for each
        draw and year. It may also be a NetCDF file, an xarray DataArray, an array, or a single series.
    se : path, DataFrame, file or str, optional
        A second table with the standard errors of the logs of a single series.
    years : sequence of int, optional
        The years of an array, which has no labels of its own.

    Returns
    -------
    Trajectories
        The abundance in each year and draw.

    Raises
    ------
    AmbiguityError
        If it is not clear which values are the draws. It names the keyword that settles the question.
    JaraError
        If a value is missing, zero or negative, or if fewer than three years have values.

    Examples
    --------
    >>> import jara_core as jara
    >>> jara.read_trajectories([[10, 9, 7], [11, 8, 8]], years=[2001, 2002, 2003])
    <Trajectories: 2 draws from the array, 2001 to 2003>
    """
    settings, source = TrajectorySettings.of(locals()), rereadable(source)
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
            f"{name_of(source)} is a saved {kind}, not draws made elsewhere. Open it with open_{kind}."
        )
    if kind or is_array(source):
        return _from_array(source, se, years, settings)
    try:
        if table := sheet_of_draws(source, settings, fitting=False):
            return from_sheet(table, se, settings)
        series = read_series(source, se=se, **settings.keywords(ReadSettings))
    except AmbiguityError as question:
        if question.setting == "read_as":
            # Whoever calls this function has said that these are not counts.
            return read_trajectories(source, se, **settings.but(read_as="draws").changed())
        if question.setting == "year_column" and not question.choices:
            remedy = question.remedy + " Draws need their years as the headings, or in a column of their own."
            raise AmbiguityError(question.question, question.setting, remedy=remedy) from None
        raise
    return from_series(series, settings)


def is_array(source: object) -> bool:
    return isinstance(source, np.ndarray | list | tuple) or type(source).__name__ == "DataArray"


def from_sheet(sheet: Sheet, se: Source | None, settings: TrajectorySettings) -> Trajectories:
    refuse_unused(settings, (*_OF_SERIES, "variable"), sheet.report.source, "it is a table of draws", se)
    return from_values(*read_sheet(sheet, settings), settings, sheet.report)


def _from_array(source: Any, se: Source | None, years: Any, settings: TrajectorySettings) -> Trajectories:
    report = Reporter("the array" if is_array(source) else name_of(source))
    unread = [*_OF_SERIES, "columns", "ignore", "missing"]
    if settings.read_as != "draws":
        unread.append("read_as")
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
    given = [mention(name) for name in names if name in changed]
    if se is not None:
        given.append(mention("se"))
    if given:
        raise JaraError(
            Message("{}: {}, so {} would have no effect. Leave it out.", source, cause, joined(given))
        )
