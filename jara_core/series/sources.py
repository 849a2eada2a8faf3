"""Open whatever was given (a path, an upload, pasted text or a DataFrame) as one or more sheets."""

import io
import os
import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

import pandas as pd

from jara_core.messages import JaraError
from jara_core.series import limits
from jara_core.series.cells import Grid, trimmed
from jara_core.series.frames import frame_grid
from jara_core.series.r_files import is_r_file, r_tables, unpacked
from jara_core.series.report import Report
from jara_core.series.text_files import decode, text_grid
from jara_core.series.workbooks import is_workbook, workbook_sheets
from jara_core.settings.reading import ReadSettings

Source = str | os.PathLike[str] | pd.DataFrame | IO[bytes] | IO[str]
# A loader for each sheet. An input without sheets has one, whose name is empty.
Sheets = dict[str, Callable[[], Grid]]


def open_source(source: Any, settings: ReadSettings, unnamed: str) -> tuple[Sheets, Report]:
    """``unnamed`` is what messages call an input that has no name."""
    if isinstance(source, pd.DataFrame | pd.Series):
        report = Report(unnamed)
        frame = source.to_frame(source.name or "count") if isinstance(source, pd.Series) else source
        return {"": cache(partial(frame_grid, frame, report))}, report
    if isinstance(source, str) and ("\n" in source or "\r" in source):
        source = io.StringIO(source)
    if isinstance(source, str | os.PathLike):
        report = Report(_last_part(source) or unnamed)
        content: str | bytes = _read_path(os.fspath(source), report)
    elif hasattr(source, "read"):
        report = Report(_last_part(getattr(source, "name", "")) or unnamed)
        content = _read_stream(source, report)
    else:
        raise JaraError(
            f"A {type(source).__name__} cannot be read as {unnamed}. Give a path, a DataFrame or an open file."
        )
    return {name: cache(load) for name, load in _sheets(content, settings, report).items()}, report


def _last_part(path: object) -> str:
    text = os.fsdecode(path) if isinstance(path, str | os.PathLike) else ""
    return trimmed(re.split(r"[/\\]", text.rstrip("/\\"))[-1])[:200]


def _check_length(length: int, report: Report) -> None:
    if length > limits.FILE_BYTES:
        raise report.refusal(
            f"it is over the limit of {limits.FILE_BYTES // limits.MEGABYTE} MB. Save just the species and "
            "columns that you need in a new file."
        )


def _read_path(text: str, report: Report) -> bytes:
    if re.match(r"(?i)(?:https?|ftp|s3|gs|file):/", text.replace("\\", "/")):
        raise report.refusal("addresses on the web are not fetched. Download the file, and give its path.")
    try:
        path = Path(text).expanduser()
        if path.is_dir():
            raise report.refusal("this is a folder. Give the file inside it that holds the counts.")
        _check_length(path.stat().st_size, report)
        with path.open("rb") as stream:
            return stream.read(limits.FILE_BYTES + 1)
    except JaraError:
        raise
    except FileNotFoundError:
        raise report.refusal("there is no such file. Check its spelling and its folder.") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise report.refusal(f"it cannot be opened ({reason}). Close it in any other program.") from None


def _read_stream(stream: Any, report: Report) -> str | bytes:
    try:
        # An upload is read again each time that a question about it is answered.
        if getattr(stream, "seekable", bool)():
            stream.seek(0)
        return stream.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise report.refusal(
            f"it cannot be read ({error}). Give its path, or open it in binary mode."
        ) from None


def _sheets(content: str | bytes, settings: ReadSettings, report: Report) -> Sheets:
    _check_length(len(content), report)
    if not isinstance(content, str):
        if is_workbook(content):
            return workbook_sheets(content, report)
        content = unpacked(content, report)
        if is_r_file(content):
            tables = r_tables(content, report)
            return {name: partial(frame_grid, frame, report) for name, frame in tables.items()}
        _check_length(len(content), report)
        content = decode(content, settings.encoding, report)
    return {"": partial(text_grid, content, settings.separator, report)}
