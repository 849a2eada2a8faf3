"""Read and write whole files, tell those that JARA saved from others, and find those that it ships."""

import hashlib
import os
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from jara_core.base.messages import JaraError

# --- Write and read whole files, on disk or in memory.


Place = str | os.PathLike[str] | IO[bytes]

# In seconds, about five in all.
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 2.0)
LITTER = (".ds_store", ".localized", "icon\r", "thumbs.db", "ehthumbs.db", "desktop.ini", ".directory")


def name_of(place: Place) -> str:
    """A file's name for messages, without its folder."""
    name = place if isinstance(place, str | os.PathLike) else getattr(place, "name", None)
    return Path(name).name if isinstance(name, str | os.PathLike) else "the file"


@contextmanager
def writing(place: Place) -> Iterator[IO[bytes]]:
    """A stream whose bytes replace the file only once they are all on disk."""
    if not isinstance(place, str | os.PathLike):
        yield place
        return
    path = Path(place)
    partial = path.parent / f".{secrets.token_hex(6)}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("x+b") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            move(partial, path)
        finally:
            partial.unlink(missing_ok=True)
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


def write_bytes(place: Place, content: bytes) -> None:
    with writing(place) as stream:
        stream.write(content)


def write_new(path: Path, content: bytes) -> None:
    """Write a file of a kind that could be the user's own, such as a CSV, without replacing one."""
    if path.exists():
        raise JaraError(f"{path} already exists, and is not overwritten. Choose another name, or remove it.")
    write_bytes(path, content)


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
    """Insist on a file's ending, so that a slip of the hand cannot overwrite the data."""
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


def is_project(place: Place) -> bool:
    with reading(place) as stream:
        start = stream.read(64).translate(None, b"\x00\xef\xbb\xbf\xff\xfe").lstrip()
    return bool(re.match(rb'\{\s*"', start))
