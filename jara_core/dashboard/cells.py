"""Cells as a visitor edited them, and the Series that they make."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from jara_core import JaraError, Notice, Series, read_series
from jara_core.base.messages import joined
from jara_core.reading.series import FRAME_MARK, over_its_mean

YEAR = "year"


@dataclass(frozen=True, eq=False)
class Cells:
    """Tables with a column of years, then one for each series. Those are numbered, as a name can be anything.

    With ``effort``, which is over each series' mean, the ``values`` are what was counted.
    """

    values: pd.DataFrame
    se: pd.DataFrame | None
    effort: pd.DataFrame | None = None

    @classmethod
    def of(cls, series: Series) -> "Cells":
        def table(cells: object) -> pd.DataFrame:
            columns = [str(number) for number in range(len(series.names))]
            frame = pd.DataFrame(cells, columns=columns, copy=True)  # type: ignore[call-overload]
            frame.insert(0, YEAR, series.years.astype(float))
            return frame

        se = None if series.se is None else table(series.se)
        if series.effort is None:
            return cls(table(series.values), se)
        counted = np.vectorize(lambda value: float(f"{value:.12g}"))(series.values * series.effort)
        return cls(table(counted), se, table(np.where(np.isnan(counted), np.nan, series.effort)))


def edited_series(original: Series, cells: Cells) -> Series:
    """The edited tables go through the reader's checks, and the result says what was changed."""
    start = Cells.of(original)
    found, unedited = _read(original, cells), _read(original, start)
    changes = [
        *_changes(unedited.to_frame(), found.to_frame(), ""),
        *_changes(original.se_frame(), found.se_frame(), "the error of "),
    ]
    if start.effort is not None and cells.effort is not None:
        spent, now = (_named(own, original.names) for own in (start.effort, cells.effort))
        changes += _changes(spent, now, "the effort of ")
        found, unedited = _at_mean_effort(found, now), _at_mean_effort(unedited, spent)
    # A warning about a value goes once the value is mended, and a slip of the hand earns its own.
    rechecked = {notice.code for notice in _warnings(unedited)}
    notices = [notice for notice in original.notices if notice.code not in rechecked]
    notices += [notice for notice in _warnings(found) if notice not in notices]
    if changes:
        notices.append(Notice("cells-edited", f"Edited in the app: {joined(changes, 12)}."))
    # An edited value no longer has the range that the file gave it.
    before, after = unedited.to_frame().align(found.to_frame())
    edited = (before != after) & (before.notna() | after.notna())
    ranges = tuple(own for own in original.ranges if not edited[own.name].get(own.year, False))
    return replace(
        original,
        years=found.years,
        names=found.names,
        values=found.values,
        se=found.se,
        effort=found.effort,
        notices=tuple(notices),
        ranges=ranges,
    )


def _at_mean_effort(counted: Series, table: pd.DataFrame) -> Series:
    spent = table.reindex(index=counted.years, columns=list(counted.names)).to_numpy()
    if len(lacking := np.argwhere(~np.isnan(counted.values) & ~(spent > 0))):
        cells = joined(f"{counted.names[column]} in {counted.years[row]}" for row, column in lacking)
        raise JaraError(
            f"The edited cells have no effort above zero for {cells}. Give it under Effort, or empty the count."
        )
    effort = over_its_mean(spent, counted.values)
    return replace(counted, values=counted.values / effort, effort=effort)


def _warnings(series: Series) -> list[Notice]:
    return [notice for notice in series.notices if notice.level == "warning"]


def _read(original: Series, cells: Cells) -> Series:
    values = _named(cells.values, original.names)
    try:
        if cells.se is None or cells.se.drop(columns=YEAR).isna().all(axis=None):
            return read_series(values)
        return read_series(values, se=_named(cells.se, original.names), uncertainty="log-se")
    except JaraError as refusal:
        # Not a question: the settings for reading apply to the file, and cannot answer for these cells.
        raise JaraError(f"The edited cells cannot be used. In {refusal}") from None


def _named(table: pd.DataFrame, names: tuple[str, ...]) -> pd.DataFrame:
    table = table.astype(float).dropna(how="all")
    years = table[YEAR]
    if years.isna().any() or (years % 1).any():
        raise JaraError("An edited row has values but no whole year. Give its year, or delete the row.")
    if repeated := sorted({int(year) for year in years[years.duplicated()]}):
        raise JaraError(f"The edited cells have two rows for {joined(repeated)}. Keep one for each year.")
    frame = table.drop(columns=YEAR).set_axis(list(names), axis=1)
    frame = frame.set_axis(pd.Index(years.astype(int), name=YEAR)).sort_index()
    frame.attrs[FRAME_MARK] = list(names)
    return frame


def _changes(before: pd.DataFrame | None, after: pd.DataFrame | None, prefix: str) -> list[str]:
    if before is None:
        return []
    before, after = before.align(before[:0] if after is None else after)
    differs = (before != after) & (before.notna() | after.notna())
    return [
        f"{prefix}{name} in {year} from {_shown(before[name][year])} to {_shown(after[name][year])}"
        for name in before
        for year in before.index[differs[name]]
    ]


def _shown(value: float) -> str:
    return "empty" if pd.isna(value) else f"{value:.10g}"
