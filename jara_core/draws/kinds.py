"""The one rule for what kind of file something is."""

import io
import os
from typing import Any, Literal

from jara_core.draws.arrays import netcdf_engine
from jara_core.draws.headings import announces_draws, is_anonymous, names_populations, numbers_draws
from jara_core.draws.matrix import ENOUGH_DRAWS
from jara_core.draws.tables import Sheet, open_sheet
from jara_core.messages import JaraError
from jara_core.series import limits
from jara_core.series.cells import as_text
from jara_core.series.labels import is_text
from jara_core.series.numerals import is_missing, rough
from jara_core.settings.draws import OpenSettings, TrajectorySettings
from jara_core.storage.netcdf import saved_kind
from jara_core.storage.projects import is_project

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
