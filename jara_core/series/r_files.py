"""R's rda and rds files -> DataFrames. They are parsed as data; no R code is run."""

import bz2
import gzip
import io
import lzma
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from jara_core.messages import JaraError
from jara_core.series import limits
from jara_core.series.r_sizes import check_r_size, check_r_totals
from jara_core.series.report import Report

_PACKINGS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_SIGNATURES = (
    *(f"RD{form}{version}\n".encode() for form in "XBA" for version in "23"),
    *(b"X\n\0\0", b"B\n\2\0", b"B\n\3\0", b"A\n2\n", b"A\n3\n"),
)


def unpacked(data: bytes, report: Report) -> bytes:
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


def r_tables(data: bytes, report: Report) -> dict[str, pd.DataFrame]:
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


def _convert(data: bytes, report: Report) -> Any:
    check_r_size(data, report)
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
