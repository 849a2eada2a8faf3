"""Read and write whole files, tell those that JARA saved from others, and find those that it ships.

One rule guards every file that is written: it replaces only a file that JARA saved as the same kind.
"""

import hashlib
import json
import os
import re
import secrets
import struct
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from jara_core.base.messages import JaraError

# --- Write and read whole files, on disk or in memory.


Place = str | os.PathLike[str] | IO[bytes]

_ENDINGS = {"fit": ".nc", "survey": ".nc", "project": ".json"}
# In seconds, about five in all.
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 2.0)
LITTER = (".ds_store", ".localized", "icon\r", "thumbs.db", "ehthumbs.db", "desktop.ini", ".directory")


def name_of(place: Place) -> str:
    """A file's name for messages, without its folder."""
    name = place if isinstance(place, str | os.PathLike) else getattr(place, "name", None)
    return Path(name).name if isinstance(name, str | os.PathLike) else "the file"


def write_bytes(
    place: Place, content: bytes | Iterable[bytes], kind: str | None = None, *, ours: bool = False
) -> None:
    """Write a new file, or replace one that JARA saved as this ``kind`` or that already holds this content.

    ``ours`` says that the record of JARA's own folder shows the file to be JARA's. A long file may come in pieces.
    """
    pieces = [content] if isinstance(content, bytes) else content
    if not isinstance(place, str | os.PathLike):
        place.writelines(pieces)
        return
    path = Path(place)
    if kind in _MARKED:
        pieces = [_marked(b"".join(pieces), kind)]
    with _refusing_failure(path):
        if not (ours or (isinstance(content, bytes) and _holds(path, content))):
            _require_replaceable(path, kind)
        path.parent.mkdir(parents=True, exist_ok=True)
        # The bytes take the file's name only once they are all on disk.
        partial = path.parent / f".{secrets.token_hex(6)}.partial"
        try:
            with partial.open("xb") as stream:
                stream.writelines(pieces)
                stream.flush()
                os.fsync(stream.fileno())
            move(partial, path)
        finally:
            partial.unlink(missing_ok=True)


def require_writable(
    place: str | os.PathLike[str], kind: str | None = None, inputs: Iterable[object] = ()
) -> None:
    """Refuse before slow work what ``write_bytes`` would refuse after it, and any of that work's ``inputs``."""
    path = Path(place)
    with _refusing_failure(path):
        for given in inputs:
            if isinstance(given, str | os.PathLike) and _is_same_file(path, Path(given).expanduser()):
                raise JaraError(f"{path} is the input, and is not overwritten. Choose another name.")
        _require_replaceable(path, kind)
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()


def _require_replaceable(path: Path, kind: str | None) -> None:
    if kind in _ENDINGS:
        require_suffix(path, _ENDINGS[kind], f"a saved {kind}")
    if not path.exists() or (kind and _kind_on_disk(path) == kind):
        return
    cause = ""
    if kind:
        cause = f" It is not a {kind} that JARA saved{', or it was edited since' if kind in _MARKED else ''}."
    raise JaraError(
        f"{path} already exists, and is not overwritten.{cause} Choose another name, or remove it."
    )


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


@contextmanager
def _refusing_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise JaraError(
            f"{path} could not be written: {error.strerror or error}. Close any program that has it open, or "
            "choose another place."
        ) from None


def move(source: Path, target: Path) -> None:
    """Give a file or folder its name in one step. It replaces a file, or a folder that is empty but for litter."""

    def step() -> None:
        if source.is_dir() and target.is_dir():
            require_empty(target)
            for path in filter(is_litter, list(target.iterdir())):
                path.unlink()
            target.rmdir()
        source.replace(target)

    for pause in _PAUSES:
        # On Windows, a virus scanner or a syncing program holds new files for a moment.
        with suppress(PermissionError):
            return step()
        time.sleep(pause)
    return step()


def is_litter(path: Path) -> bool:
    """Whether this is a file that a file browser leaves, unseen, in a folder that its user would call empty."""
    return (path.name.casefold() in LITTER or path.name.startswith("._")) and path.is_file()


def files_in(folder: Path) -> dict[str, Path]:
    """Every file at any depth, except litter, by its path from the folder."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and not is_litter(path))
    return {path.relative_to(folder).as_posix(): path for path in paths}


def require_empty(folder: Path) -> None:
    if folder.exists() and not (folder.is_dir() and all(map(is_litter, folder.iterdir()))):
        raise JaraError(
            f"{folder} is already in use, and nothing in it is overwritten. Choose a new or empty folder."
        )


@contextmanager
def reading(place: Place) -> Iterator[IO[bytes]]:
    """A stream at the start of the file."""
    if not isinstance(place, str | os.PathLike):
        place.seek(0)
        yield place
        return
    try:
        stream = Path(place).open("rb")  # noqa: SIM115
    except OSError as error:
        raise JaraError(
            f"{place} could not be opened: {error.strerror}. Check its name and folder."
        ) from None
    with stream:
        yield stream


def require_suffix(place: Place, suffix: str, what: str) -> None:
    """Insist on a file's ending, by which people and programs tell its kind."""
    if isinstance(place, str | os.PathLike) and Path(place).suffix.lower() != suffix:
        raise JaraError(f"{name_of(place)}: the name of {what} must end in {suffix}. Choose such a name.")


def require_version(name: str, found: object, newest: int) -> int:
    """Refuse a format version that this release does not know."""
    if not isinstance(found, int) or found < 1:
        raise damaged(name, "it has no format version")
    if found > newest:
        raise JaraError(
            f"{name} was saved in format {found} by a newer JARA for Python; this one reads up to format "
            f"{newest}. Upgrade to open it."
        )
    return found


def damaged(name: str, cause: str) -> JaraError:
    return JaraError(f"{name} is damaged: {cause}. Use another copy, or make it again from the data.")


def file_checksum(path: Path) -> str:
    with reading(path) as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[arg-type]


# --- Find the files that sit beside the package in a checkout, and inside it once installed.


def shipped(name: str) -> Path:
    """The path of ``app.py``, ``data`` or another top-level item that the wheel carries."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_shipped"
    return (installed if installed.is_dir() else package.parent) / name


# --- Tell the files that JARA saved from others.


_SIGNATURE = b"\x89HDF\r\n\x1a\n"
LARGEST_PROJECT_BYTES = 100_000_000
# People edit files of these kinds in other programs, so their mark has a checksum, which any edit breaks.
_MARKED = ("figure", "SIS package")


def is_netcdf(place: Place) -> bool:
    with reading(place) as stream:
        return stream.read(len(_SIGNATURE)) == _SIGNATURE


def saved_kind(place: Place) -> str | None:
    """``fit``, ``survey`` or ``draws`` for a NetCDF file of ours, and None for any other file."""
    if not is_netcdf(place):
        return None
    import h5py

    try:
        with reading(place) as stream, h5py.File(stream) as file:
            kind = file.attrs.get("jara_kind")
    except (OSError, KeyError, RuntimeError, ValueError, OverflowError):
        raise damaged(name_of(place), "it is cut short or corrupted") from None
    return kind.decode(errors="replace") if isinstance(kind, bytes) else kind


def is_project(place: Place) -> bool:
    with reading(place) as stream:
        start = stream.read(64).translate(None, b"\x00\xef\xbb\xbf\xff\xfe").lstrip()
    return bool(re.match(rb'\{\s*"', start))


def _kind_on_disk(path: Path) -> str | None:
    """The kind of any file that JARA saved. A damaged file could be anyone's."""
    if not path.is_file():
        return None
    with suppress(ValueError, RecursionError):
        if is_netcdf(path):
            return saved_kind(path)
        if path.stat().st_size > LARGEST_PROJECT_BYTES:
            return None
        content = path.read_bytes()
        if is_project(path):
            return "project" if json.loads(content).get("kind") == "jara-project" else None
        start = content.rfind(b"JARA for Python")
        for kind in _MARKED:
            if start > 0 and content.startswith(_mark(kind, content[:start]), start):
                return kind
    return None


def _mark(kind: str, before: bytes) -> bytes:
    return f"JARA for Python {kind} {hashlib.sha256(before).hexdigest()[:16]}".encode()


def _marked(content: bytes, kind: str) -> bytes:
    """A PNG, PDF, zip or SVG with a comment at its end, which gives its kind and a checksum of all before it."""
    length = len(_mark(kind, b""))
    if content.startswith(b"\x89PNG"):
        # A chunk of text goes before the closing chunk, which has 12 bytes.
        label = b"tEXtSoftware\0"
        before = content[:-12] + struct.pack(">I", len(label) - 4 + length) + label
        after = struct.pack(">I", zlib.crc32(label + _mark(kind, before))) + content[-12:]
    elif content.startswith(b"%PDF"):
        end = content.rindex(b"startxref")
        before, after = content[:end] + b"%", b"\n" + content[end:]
    elif content.startswith(b"PK"):
        # A zip ends with the length of its comment.
        before, after = content[:-2] + struct.pack("<H", length), b""
    else:
        before, after = content + b"\n<!-- ", b" -->\n"
    return before + _mark(kind, before) + after
