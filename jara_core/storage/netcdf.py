"""A NetCDF file that ArviZ reads, with a kind, a format version, a JSON record and a checksum."""

import hashlib
import json
from collections.abc import Iterable
from importlib.metadata import PackageNotFoundError, version
from io import IOBase
from platform import python_version
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from jara_core.memory import require_bytes
from jara_core.messages import JaraError
from jara_core.storage.files import Place, damaged, name_of, reading, require_suffix, require_version, writing
from jara_core.version import __version__

if TYPE_CHECKING:
    import xarray as xr

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_LIBRARIES = ("numpy", "scipy", "pandas", "pymc", "nutpie", "arviz")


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
    require_suffix(place, ".nc", f"a saved {kind}")
    text = json.dumps({"versions": versions()} | record, allow_nan=False)
    tree = tree.copy()
    tree.attrs = {
        "jara_kind": kind,
        "jara_format": format_version,
        "jara_record": text,
        "jara_checksum": _checksum(tree, text),
    }
    with writing(place) as stream:
        tree.to_netcdf(cast(IOBase, stream), engine="h5netcdf")


def is_netcdf(place: Place) -> bool:
    with reading(place) as stream:
        return stream.read(len(_SIGNATURE)) == _SIGNATURE


def saved_kind(place: Place) -> str | None:
    """``fit`` or ``survey`` for a file of ours, and None for any other file."""
    if not is_netcdf(place):
        return None
    import h5py

    try:
        with reading(place) as stream, h5py.File(stream) as file:
            kind = file.attrs.get("jara_kind")
    except (OSError, KeyError, RuntimeError, ValueError, OverflowError):
        raise damaged(name_of(place), "it is cut short or corrupted") from None
    return kind.decode(errors="replace") if isinstance(kind, bytes) else kind


def read_netcdf(place: Place, kind: str, newest_version: int) -> tuple["xr.DataTree", dict[str, Any], int]:
    """The groups, the record and the format version of a file that is whole."""
    import xarray as xr

    name = name_of(place)
    if (found := saved_kind(place)) != kind:
        what = f"a saved {found}" if found else "some other kind of file"
        raise JaraError(f"{name} is {what}, not a {kind} saved by JARA for Python. Check its name.")
    try:
        with reading(place) as stream, xr.open_datatree(stream, engine="h5netcdf") as tree:
            format_version = require_version(
                name, np.asarray(tree.attrs.get("jara_format")).item(), newest_version
            )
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
    return tree, json.loads(text), format_version
