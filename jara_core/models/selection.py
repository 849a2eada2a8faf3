"""Cut a Series to the years and series that a fit is to use."""

from dataclasses import replace

import numpy as np

from jara_core.arrays import Flags
from jara_core.messages import JaraError, Notice, listing
from jara_core.series import Series
from jara_core.settings.model import ModelSettings


def select(series: Series, settings: ModelSettings) -> Series:
    """Apply the start and end year and the exclusions, with a notice for each thing left out."""
    notices = list(series.notices)
    columns = _columns(series, settings.exclude_series, notices)
    rows = _rows(series, settings, notices)
    values = np.where(
        _excluded_years(series, settings.exclude_years, notices)[:, None], np.nan, series.values
    )
    observed = ~np.isnan(values) & rows[:, None] & columns
    if not observed.any():
        raise JaraError(
            f"{series.source}: no observation is left. The data run from {series.years[0]} to "
            f"{series.years[-1]}; check --start-year, --end-year, --exclude-years and --exclude-series."
        )
    if emptied := _names(series, columns & ~observed.any(0)):
        message = f"Left out {listing(emptied)}: no observations in the chosen years."
        notices.append(Notice("series-emptied", message, "warning"))
    columns = observed.sum(0) > 0
    first = series.years[observed.any(1)][0]
    if first > series.years[rows][0]:
        notices.append(
            Notice("late-start", f"The fit starts in {first}, the first year with an observation.")
        )
    rows &= series.years >= first
    return replace(
        series,
        years=series.years[rows],
        names=_names(series, columns),
        values=values[rows][:, columns],
        se=None if series.se is None else series.se[rows][:, columns],
        notices=tuple(notices),
    )


def _names(series: Series, chosen: Flags) -> tuple[str, ...]:
    return tuple(name for name, keep in zip(series.names, chosen, strict=True) if keep)


def _columns(series: Series, excluded: tuple[str, ...], notices: list[Notice]) -> Flags:
    if unknown := [repr(name) for name in excluded if name not in series.names]:
        raise JaraError(
            f"{series.source}: --exclude-series names {listing(unknown)}, but the series are "
            f"{listing(map(repr, series.names), 30)}. Spell each name as it stands there."
        )
    if excluded:
        notices.append(Notice("series-excluded", f"Left out, as asked: {listing(excluded, 30)}."))
    return np.array([name not in excluded for name in series.names])


def _rows(series: Series, settings: ModelSettings, notices: list[Notice]) -> Flags:
    rows = np.ones(len(series.years), dtype=bool)
    if settings.start_year is not None:
        rows &= series.years >= settings.start_year
    if settings.end_year is not None:
        rows &= series.years <= settings.end_year
    if rows.any() and (settings.start_year, settings.end_year) != (None, None):
        kept = series.years[rows]
        message = (
            f"Using {kept[0]} to {kept[-1]}; the table runs from {series.years[0]} to {series.years[-1]}."
        )
        notices.append(Notice("years-cut", message))
    return rows


def _excluded_years(series: Series, excluded: tuple[int, ...], notices: list[Notice]) -> Flags:
    if outside := [year for year in excluded if year not in series.years]:
        raise JaraError(
            f"{series.source}: --exclude-years names {listing(outside)}, but the table runs from "
            f"{series.years[0]} to {series.years[-1]}. Name years inside it."
        )
    if excluded:
        notices.append(
            Notice("years-excluded", f"Left out the observations of {listing(excluded, 30)}, as asked.")
        )
    return np.isin(series.years, excluded)


def cells(series: Series, marked: Flags) -> str:
    """Name marked cells for a message, as ``North (1990 and 1991) and South (2004)``."""
    return listing(
        (
            f"{name} ({listing(series.years[rows], 20)})"
            for name, rows in zip(series.names, marked.T, strict=True)
            if rows.any()
        ),
        30,
    )
