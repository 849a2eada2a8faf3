"""Cells as a visitor edited them, and the Series that they make."""

from dataclasses import dataclass, replace

import pandas as pd

from jara_core import JaraError, Notice, Series, read_series
from jara_core.base.messages import joined
from jara_core.reading.series import FRAME_MARK

YEAR = "year"


@dataclass(frozen=True, eq=False)
class Cells:
    """Tables with a column of years, then one for each series. Those are numbered, as a name can be anything."""

    values: pd.DataFrame
    se: pd.DataFrame | None

    @classmethod
    def of(cls, series: Series) -> "Cells":
        def table(cells: object) -> pd.DataFrame:
            columns = [str(number) for number in range(len(series.names))]
            frame = pd.DataFrame(cells, columns=columns, copy=True)  # type: ignore[call-overload]
            frame.insert(0, YEAR, series.years.astype(float))
            return frame

        return cls(table(series.values), None if series.se is None else table(series.se))


def edited_series(original: Series, cells: Cells) -> Series:
    """The edited tables go through the reader's checks, and the result says what was changed."""
    found = _read(original, cells)
    changes = [
        *_changes(original.to_frame(), found.to_frame(), ""),
        *_changes(original.se_frame(), found.se_frame(), "the error of "),
    ]
    # A warning about a value goes once the value is mended, and a slip of the hand earns its own.
    rechecked = {notice.code for notice in _warnings(_read(original, Cells.of(original)))}
    notices = [notice for notice in original.notices if notice.code not in rechecked]
    notices += [notice for notice in _warnings(found) if notice not in notices]
    if changes:
        notices.append(Notice("cells-edited", f"Edited in the app: {joined(changes, 12)}."))
    # An edited value no longer has the range that the file gave it.
    before, after = original.to_frame().align(found.to_frame())
    edited = (before != after) & (before.notna() | after.notna())
    ranges = tuple(own for own in original.ranges if not edited[own.name].get(own.year, False))
    return replace(
        original,
        years=found.years,
        names=found.names,
        values=found.values,
        se=found.se,
        notices=tuple(notices),
        ranges=ranges,
    )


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
