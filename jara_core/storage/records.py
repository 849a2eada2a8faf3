"""What the stored formats share: series, notices and settings as JSON, and a NetCDF file with a checksum."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from io import BytesIO
from platform import python_version
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainValidator, model_validator

from jara_core.base.estimates import Floats
from jara_core.base.files import (
    Place,
    damaged,
    name_of,
    reading,
    require_version,
    saved_kind,
    write_bytes,
)
from jara_core.base.messages import JaraError, Notice, notice_from, notice_record
from jara_core.base.settings.group import SettingsGroup
from jara_core.base.trajectories import require_bytes
from jara_core.models.choice import PUBLISHED
from jara_core.models.restoring import EARLIER_MODEL, REVISED_MODEL
from jara_core.reading.series import Range, Remark, Series
from jara_core.version import __version__

if TYPE_CHECKING:
    import xarray as xr


# --- Series, notices and settings as JSON, for every stored format.


_Rows = list[list[Annotated[float, Field(ge=0)] | None]]


class SeriesRecord(BaseModel):
    """A Series. Each row of ``values``, ``se`` and ``effort`` is a year, then a number or null for each name."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    source: str
    species: str | None = None
    names: Annotated[list[Annotated[str, Field(min_length=1)]], Field(min_length=1)]
    values: Annotated[_Rows, Field(min_length=1)]
    se: _Rows | None = None
    notices: list[Annotated[Notice, PlainValidator(notice_from)]] = []
    ranges: list[Range] = []
    remarks: list[Remark] = []
    effort: _Rows | None = None

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if len(set(self.names)) < len(self.names):
            raise ValueError("two series have the same name")
        for table in filter(None, (self.values, self.se, self.effort)):
            if len(table) != len(self.values) or any(len(row) != len(self.names) + 1 for row in table):
                raise ValueError("each row of values, se and effort needs a year and one entry for each name")
            first = int(self.values[0][0] or 0)
            if [row[0] for row in table] != list(range(first, first + len(table))) or first > 9999:
                raise ValueError("the rows need one year after another; fill a gap with null")
        if not all(all(row[1:]) for row in self.effort or ()):
            raise ValueError("each effort must be a number above zero")
        if not all(0 <= own.year < first + len(self.values) and own.low <= own.high for own in self.ranges):
            raise ValueError(
                "each range needs a name, a year of the table, and its low and then its high end"
            )
        return self

    def to_series(self) -> Series:
        table = np.array(self.values, dtype=float)
        se = np.array(self.se, dtype=float)[:, 1:] if self.se else None
        return Series(
            years=table[:, 0].astype(np.int64),
            names=tuple(self.names),
            values=table[:, 1:],
            se=se,
            notices=tuple(self.notices),
            source=self.source,
            species=self.species,
            ranges=tuple(self.ranges),
            remarks=tuple(self.remarks),
            effort=np.array(self.effort, dtype=float)[:, 1:] if self.effort else None,
        )


def series_record(series: Series) -> dict[str, Any]:
    def rows(table: Floats) -> list[list[float | None]]:
        cells = np.where(np.isnan(table), np.array(None), table).tolist()
        return [[year, *row] for year, row in zip(series.years.tolist(), cells, strict=True)]

    effort = {} if series.effort is None else {"effort": rows(np.nan_to_num(series.effort, nan=1))}
    return {
        "source": series.source,
        "species": series.species,
        "names": list(series.names),
        "values": rows(series.values),
        "se": None if series.se is None else rows(series.se),
        **effort,
        "notices": list(map(notice_record, series.notices)),
    } | {key: list(map(list, held)) for key in ("ranges", "remarks") if (held := getattr(series, key))}


def settings_record(settings: SettingsGroup) -> dict[str, Any]:
    """Every setting, defaults too, so that a stored result does not depend on what the defaults are."""
    return settings.model_dump(mode="json")


_EARLIER_METHOD = Notice(
    "earlier-method",
    "This file was saved with method_version 1, the method of release 0.1. Today's method is used, so projections "
    "and the listing may differ.",
    "warning",
    "To repeat the old numbers, open the file with release 0.2.0.",
)

EARLIER_RULE = Notice(
    "earlier-rule",
    "This file was saved when a listing carried any trend beyond the data. By default, only a clear decline that is "
    "still going on is now carried, so the listing may differ from the one that was saved.",
)
# Fits and projects of earlier formats hold these as their defaults. From this format on, they are a choice.
_FORMER_DEFAULTS, _CHOSEN_FROM = {"projection": "constant", "projection_rate": "all"}, 5
# From this format on, the model follows from the data, and a far count that decides the category is asked about.
FROM_THE_DATA = 6


def as_today(stored: Mapping[str, Any], version: int) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    """Settings of a fit or project of any format as this release takes them, and a notice if the method differs.

    The published model, which was the default, is taken out. Whatever is fitted must then be given it again.
    """
    settings = {
        name: value
        for name, value in stored.items()
        if version >= FROM_THE_DATA or (name, value) not in PUBLISHED.items()
    }
    first_method = settings.pop("method_version", None) in (1, "1")
    if version < _CHOSEN_FROM:
        settings = {
            name: value for name, value in settings.items() if (name, value) not in _FORMER_DEFAULTS.items()
        }
    if first_method:
        return settings, (_EARLIER_METHOD,)
    length = settings.get("generation_length") or settings.get("generation_range")
    moves = length and settings.get("convention") != "r-jara" and not settings.get("pattern")
    return settings, (EARLIER_RULE,) if version < _CHOSEN_FROM and moves else ()


def saved_unasked(stored: Mapping[str, Any], version: int) -> bool:
    """Whether these settings are from before the question on far counts. These are then kept, with a warning."""
    return version < FROM_THE_DATA and "far_counts" not in stored


def notice_records(notices: Iterable[Notice]) -> list[dict[str, Any]]:
    """Those about the file that was opened are not true of the one that is saved."""
    of_the_file = _EARLIER_METHOD.code, EARLIER_RULE.code, EARLIER_MODEL, REVISED_MODEL
    return [notice_record(own) for own in notices if own.code not in of_the_file]


# --- A NetCDF file that ArviZ reads, with a kind, a format version, a JSON record and a checksum.

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "pymc", "nutpie", "arviz")


def versions() -> dict[str, str]:
    """The releases that can affect a result."""
    return {"jara": __version__} | installed_versions(_LIBRARIES)


def installed_versions(libraries: Iterable[str]) -> dict[str, str]:
    """Python's release, and each library's."""
    found = {"python": python_version()}
    for library in libraries:
        try:
            found[library] = version(library)
        except PackageNotFoundError:
            found[library] = "not installed"
    return found


def _checksum(tree: "xr.DataTree", record: str) -> str:
    digest = hashlib.sha256(record.encode())
    for group in sorted(tree.children):
        for name, variable in sorted(tree[group].variables.items()):
            digest.update(f"{group}/{name}{variable.shape}".encode())
            if variable.dtype.kind in "biuf":
                digest.update(np.ascontiguousarray(variable.values, dtype="<f8").data)
            else:
                digest.update(json.dumps([str(item) for item in variable.values.flat]).encode())
    return digest.hexdigest()


def write_netcdf(
    place: Place, tree: "xr.DataTree", kind: str, format_version: int, record: dict[str, Any]
) -> None:
    """Write the groups of ``tree``. ``record`` is anything that JSON can hold, and gains the ``versions``."""
    text = json.dumps({"versions": versions()} | record, allow_nan=False)
    tree = tree.copy()
    tree.attrs = {
        "jara_kind": kind,
        "jara_format": format_version,
        "jara_record": text,
        "jara_checksum": _checksum(tree, text),
    }
    stream = BytesIO()
    tree.to_netcdf(stream, engine="h5netcdf")
    write_bytes(place, stream.getvalue(), kind)


@contextmanager
def read_netcdf(
    place: Place, kind: str, newest_version: int
) -> Iterator[tuple["xr.DataTree", dict[str, Any]]]:
    """The groups and the record of a file that is whole. A failure to make sense of them is a refusal too."""
    import xarray as xr

    name = name_of(place)
    if (found := saved_kind(place)) != kind:
        what = f"a saved {found}" if found else "some other kind of file"
        raise JaraError(f"{name} is {what}, not a {kind} saved by JARA for Python. Check its name.")
    try:
        with reading(place) as stream, xr.open_datatree(stream, engine="h5netcdf") as tree:
            require_version(name, np.asarray(tree.attrs.get("jara_format")).item(), newest_version)
            require_bytes(name, tree.nbytes)
            tree.load()
        text = tree.attrs["jara_record"]
        whole = _checksum(tree, text) == tree.attrs["jara_checksum"]
    except JaraError:
        raise
    except Exception:  # Corruption surfaces as almost any error, from any of three libraries.
        raise damaged(name, "it is cut short or corrupted") from None
    if not whole:
        raise damaged(name, "its contents no longer match their checksum")
    try:
        yield tree, json.loads(text)
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(name, f"its record does not describe its draws ({type(error).__name__})") from None
