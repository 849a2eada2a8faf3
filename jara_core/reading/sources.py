"""Open a path, an upload, pasted text, a DataFrame or an R file as one or more sheets of cells."""

import bz2
import gzip
import io
import lzma
import os
import re
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from jara_core.base.messages import JaraError
from jara_core.base.settings import ReadSettings
from jara_core.reading import limits
from jara_core.reading.cells import Cell, Grid, as_cell, as_text, trimmed
from jara_core.reading.report import Reporter
from jara_core.reading.series import FRAME_MARK
from jara_core.reading.text_files import decode, text_grid
from jara_core.reading.words import hint
from jara_core.reading.workbooks import is_workbook, workbook_sheets
from jara_core.reading.years import is_calendar_year

# --- Measure an R file before it is parsed, because the library spends hundreds of bytes on each item of text.
#
# A serialised R object is a word of flags, any bytes of its own, and then its parts as further objects. So
# the objects can be counted in one pass, without following how they nest.


# By R's code for the type: the bytes in each element of a vector, and the fixed bytes of other objects.
_TEXT, _NUMBERS, _LISTS = (7, 8, 9), {10: 4, 13: 4, 14: 8, 15: 16}, (16, 19, 20)
_FIXED = {4: 4, 249: 8} | dict.fromkeys((0, 1, 2, 3, 5, 6, 17, 22, 25, 238, 241, 242, 251, 253, 254, 255), 0)


def check_r_totals(items: int, numbers: int, report: Reporter) -> None:
    if items > limits.R_ITEMS or numbers > limits.CELLS:
        raise report.refusal(
            f"it is too large to open: the limits for R data are {limits.CELLS:,} numbers and "
            f"{limits.R_ITEMS:,} other items, such as cells of text. In R, save just the table of counts with "
            "write.csv, and give that file."
        )


def _running_totals(data: bytes) -> Iterator[tuple[int, int]]:
    """The items and the numbers known so far. What cannot be followed is taken at its largest."""
    at = 5 if data.startswith(b"RD") else 0
    if data[at : at + 1] == b"A":
        yield data.count(b"\n"), 0
        return
    order = "<" if data[at : at + 1] == b"B" else ">"
    word = struct.Struct(order + "i").unpack_from
    version, at = word(data, at + 2)[0], at + 14
    if version == 3:
        at += 4 + max(word(data, at)[0], 0)
    items = numbers = 0
    while at + 8 <= len(data):
        kind, length = word(data, at)[0] & 255, max(word(data, at + 4)[0], 0)
        items += 1
        if kind in _FIXED:
            at += 4 + _FIXED[kind]
        elif kind in _LISTS:
            at += 8
            yield items + length, numbers
        elif kind in _TEXT or kind in _NUMBERS:
            at += 8 + length * _NUMBERS.get(kind, 1)
            if kind in _NUMBERS:
                numbers += length
        else:  # Such as the compiled code of a function.
            yield items + (len(data) - at) // 4, numbers
            return
        yield items, numbers


# --- R's rda and rds files to DataFrames. They are parsed as data; no R code is run.


_PACKINGS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_SIGNATURES = (
    *(f"RD{form}{version}\n".encode() for form in "XBA" for version in "23"),
    *(b"X\n\0\0", b"B\n\2\0", b"B\n\3\0", b"A\n2\n", b"A\n3\n"),
)


def unpacked(data: bytes, report: Reporter) -> bytes:
    """Undo the compression that R uses, if there is any."""
    for signature, opener in _PACKINGS.items():
        if data.startswith(signature):
            content = io.BytesIO()
            try:
                with opener(io.BytesIO(data)) as stream:
                    while block := stream.read(limits.MEGABYTE):
                        if content.write(block) and content.tell() > limits.UNPACKED_BYTES:
                            raise report.too_large_unpacked()
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise report.refusal("it is compressed, but damaged. Save or download it again.") from None
            return content.getvalue()
    return data


def is_r_file(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def r_tables(data: bytes, report: Reporter) -> dict[str, pd.DataFrame]:
    """Every data frame, matrix and time series, with those inside lists named as list/item."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return dict(_tables(_convert(data, report), ()))
    except JaraError:
        raise
    except Exception as error:  # The library has no error class of its own.
        raise report.refusal(
            "it cannot be opened as R data. In R, save the table with write.csv and give that file."
        ) from error


def _convert(data: bytes, report: Reporter) -> Any:
    for totals in _running_totals(data):
        check_r_totals(*totals, report)
    from rdata import conversion, parser

    items = numbers = 0

    def bounded(name: bytes, expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def checked(state: Any) -> Any:
            nonlocal items, numbers
            if name.startswith(b"compact"):
                numbers += abs(int(state.value[0]))
            elif name == b"deferred_string":
                items += len(state.value[0].value)
            check_r_totals(items, numbers, report)
            return expand(state)

        return checked

    # R stores 1:1e9 in a few bytes, and the same as text in a few more.
    expanders = {name: bounded(name, expand) for name, expand in parser.DEFAULT_ALTREP_MAP.items()}
    classes: dict[Any, Any] = {**conversion.DEFAULT_CLASS_MAP, "Date": _dates, "ts": _time_series}
    parsed = parser.parse_data(data, altrep_constructor_dict=expanders)
    return conversion.convert(parsed, classes, default_encoding="utf-8")


def _dates(days: Any, _attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(np.ma.filled(np.ma.asarray(days, dtype=float), np.nan), unit="D").to_numpy()


def _time_series(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    start, _end, frequency = attributes["tsp"]
    frame = _matrix(values)
    years = np.floor(start + np.arange(len(frame)) / frequency + 1e-6)
    return frame.set_axis(pd.Index(years, name="year"))


def _matrix(values: Any) -> pd.DataFrame:
    if not values.size:
        return pd.DataFrame()
    frame = pd.DataFrame(values.to_pandas() if hasattr(values, "to_pandas") else values)
    return frame.set_axis([name if isinstance(name, str) else "" for name in frame], axis=1).rename_axis(None)


def _tables(item: Any, path: tuple[str, ...]) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(item, pd.DataFrame):
        yield "/".join(path), item
    elif isinstance(item, Mapping | list):
        for name, member in item.items() if isinstance(item, Mapping) else enumerate(item, 1):
            yield from _tables(member, (*path, str(name)))
    elif getattr(item, "ndim", 0) == 2 or (hasattr(item, "to_pandas") and item.ndim == 1):
        yield "/".join(path), _matrix(item)


# --- DataFrames to rows of cells.


def frame_grid(frame: pd.DataFrame, report: Reporter) -> Grid:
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


# --- Open whatever was given.


Source = str | os.PathLike[str] | pd.DataFrame | IO[bytes] | IO[str]
# A loader for each sheet. An input without sheets has one, whose name is empty.
Sheets = dict[str, Callable[[], Grid]]
_NOT_TABLES = {
    "a PDF": rb"\s{0,9}%PDF-",
    "a PNG picture": rb"\x89PNG",
    "a JPEG picture": rb"\xff\xd8\xff",
    "a GIF picture": rb"GIF8[79]a",
    "a TIFF picture": rb"II\*\x00|MM\x00\*",
    "a BMP picture": rb"(?s)BM....\x00{4}",
    "a WebP picture": rb"(?s)RIFF....WEBP",
    "a HEIC or AVIF picture": rb"(?s)....ftyp(?:hei|mif|avif)",
    "an RTF document": rb"\{\\rtf",
}


def open_source(source: Any, settings: ReadSettings, unnamed: str) -> tuple[Sheets, Reporter]:
    """``unnamed`` is what messages call an input that has no name."""
    if isinstance(source, pd.DataFrame | pd.Series):
        report = Reporter(unnamed)
        frame = source.to_frame(source.name or "count") if isinstance(source, pd.Series) else source
        return {"": cache(partial(frame_grid, frame, report))}, report
    if isinstance(source, str) and ("\n" in source or "\r" in source):
        source = io.StringIO(source)
    if isinstance(source, str | os.PathLike):
        report = Reporter(_last_part(source) or unnamed)
        content: str | bytes = _read_path(os.fspath(source), report)
    elif hasattr(source, "read"):
        report = Reporter(_last_part(getattr(source, "name", "")) or unnamed)
        content = _read_stream(source, report)
    else:
        raise JaraError(
            f"A {type(source).__name__} cannot be read as {unnamed}. Give a path, a DataFrame or an open file."
        )
    return {name: cache(load) for name, load in _sheets(content, settings, report).items()}, report


def _last_part(path: object) -> str:
    text = os.fsdecode(path) if isinstance(path, str | os.PathLike) else ""
    return trimmed(re.split(r"[/\\]", text.rstrip("/\\"))[-1])[:200]


def _check_length(length: int, report: Reporter) -> None:
    if length > limits.FILE_BYTES:
        raise report.refusal(
            f"it is over the limit of {limits.FILE_BYTES // limits.MEGABYTE} MB. Save just the species and "
            "columns that you need in a new file."
        )


def _read_path(text: str, report: Reporter) -> bytes:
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


def _read_stream(stream: Any, report: Reporter) -> str | bytes:
    try:
        # An upload is read again each time that a question about it is answered.
        if getattr(stream, "seekable", bool)():
            stream.seek(0)
        return stream.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise report.refusal(
            f"it cannot be read ({error}). Give its path, or open it in binary mode."
        ) from None


def _refuse_picture(content: bytes, report: Reporter) -> None:
    if kind := next((kind for kind, signature in _NOT_TABLES.items() if re.match(signature, content)), None):
        raise report.refusal(
            f"this is {kind}, not a table. Copy or type its numbers into a spreadsheet, check them against the "
            "original, and save that as xlsx or CSV."
        )


def _sheets(content: str | bytes, settings: ReadSettings, report: Reporter) -> Sheets:
    _check_length(len(content), report)
    if not isinstance(content, str):
        _refuse_picture(content, report)
        if is_workbook(content):
            return workbook_sheets(content, report)
        content = unpacked(content, report)
        if is_r_file(content):
            tables = r_tables(content, report)
            return {name: partial(frame_grid, frame, report) for name, frame in tables.items()}
        _check_length(len(content), report)
        content = decode(content, settings.encoding, report)
    return {"": partial(text_grid, content, settings.separator, report)}
