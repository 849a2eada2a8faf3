"""DataFrames -> rows of cells."""

import re

import pandas as pd

from jara_core.series.cells import Cell, Grid, as_cell, as_text
from jara_core.series.report import Report
from jara_core.series.series import FRAME_MARK
from jara_core.series.words import hint
from jara_core.series.years import is_calendar_year


def frame_grid(frame: pd.DataFrame, report: Report) -> Grid:
    report.check_size(*frame.shape)
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    levels = [level for level in levels if not _only_numbers_rows(level)]
    names = [_heading(name) for name in (*(level.name for level in levels), *frame.columns)]
    columns = [*levels, *(frame.iloc[:, position] for position in range(frame.shape[1]))]
    cells = [[as_cell(value) for value in column.tolist()] for column in columns]
    written = frame.attrs.get(FRAME_MARK)
    ours = isinstance(written, list) and index.name == "year" and set(frame.columns) <= set(written)
    header: list[Cell] = [name if ours else _unnumbered(name, names) for name in names]
    return Grid([header, *map(list, zip(*cells, strict=True))], headed=True, ours=ours)


def _unnumbered(name: str, names: list[str]) -> str:
    """pandas and R read a second column headed SE as SE.1."""
    match = re.fullmatch(r"(.+)\.\d+", name)
    return match[1] if match and (found := hint(match[1])) and not found.stem and match[1] in names else name


def _only_numbers_rows(level: pd.Index) -> bool:
    if level.name is not None or not pd.api.types.is_integer_dtype(level):
        return False
    return not all(is_calendar_year(as_cell(value)) for value in level)


def _heading(name: object) -> str:
    parts = (as_text(as_cell(part)) for part in (name if isinstance(name, tuple) else (name,)))
    return " ".join(part for part in parts if part and not re.match(r"Unnamed: \d", part))
