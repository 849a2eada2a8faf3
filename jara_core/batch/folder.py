"""A batch's folder and its journal. Only what the batch wrote, and nobody has changed since, is ever deleted."""

import hashlib
import json
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Annotated, Any

from filelock import FileLock, Timeout
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from jara_core.base.files import (
    damaged,
    file_checksum,
    is_litter,
    move,
    reading,
    require_version,
    write_bytes,
)
from jara_core.base.messages import (
    JaraError,
    Message,
    Notice,
    joined,
    message_from,
    message_record,
    notice_from,
    notice_record,
)
from jara_core.indicators.members import GroupMember, SpeciesCourse
from jara_core.version import __version__

# --- A species' name is any text. Its folder's is safe on every system.


_LONGEST = 40


def folder_name(name: str) -> str:
    """Plain letters to know it by, then a code of the exact name. No other species has any bearing on it."""
    plain = "".join(
        char for char in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(char)
    )
    words = "-".join(re.findall("[a-z0-9]+", plain))[:_LONGEST].rstrip("-")
    return f"{words or 'species'}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


# --- The record of what a batch has finished and written: a line of JSON for each, added as it happens.


FORMAT = 6
FILE_NAME = "batch.jsonl"
_KIND = "jara-batch"


def _cell_from(record: object) -> object:
    return message_from(record) if isinstance(record, list) else record


def _cell_record(cell: object) -> object:
    return message_record(cell) if isinstance(cell, Message) else cell


_Cell = Annotated[Any, PlainValidator(_cell_from), PlainSerializer(_cell_record)]
_Reason = Annotated[str, PlainValidator(message_from), PlainSerializer(message_record)]
_Notice = Annotated[Notice, PlainValidator(notice_from), PlainSerializer(notice_record)]


@dataclass(frozen=True, slots=True)
class Finished:
    """One species' ``rows`` by table, and the ``reasons`` why any step failed.

    ``numbers`` and ``dossier`` are the fingerprints of what they were made from, and ``files`` holds the checksum
    of each file in the dossier. ``every`` is the step of the listings in its course, or None if it has no course.
    """

    name: str
    numbers: str
    rows: dict[str, dict[str, _Cell]]
    notices: list[_Notice]
    reasons: dict[str, _Reason]
    dossier: str = ""
    files: dict[str, str] = field(default_factory=dict)
    every: int | None = None


@dataclass(frozen=True, slots=True)
class Written:
    """A table or page that the batch wrote, and so may replace as long as it is unchanged."""

    file: str
    sha256: str


@dataclass(frozen=True, slots=True)
class Roll:
    """The ``members`` of the indicators when the batch ended, the species that are ``missing``, and the listings' step.

    The journal may also hold species that are no longer listed.
    """

    members: list[GroupMember]
    missing: list[str]
    every: int


_Entry = Finished | Written | Roll
_ENTRY: TypeAdapter[_Entry] = TypeAdapter(_Entry)


def is_journal(path: Path) -> bool:
    if not path.is_file():
        return False
    with reading(path) as stream:
        return f'"{_KIND}"'.encode() in stream.readline(200)


class Journal:
    """A later line about a species or file replaces an earlier one.

    A species' line also holds its course. That is most of the file, so it stays on disk until it is asked for.
    """

    def __init__(self, folder: Path) -> None:
        self.path, self.format = folder / FILE_NAME, FORMAT
        self.finished: dict[str, Finished] = {}
        self.written: dict[str, Written] = {}
        self.roll: Roll | None = None
        self._offsets: dict[str, int] = {}
        if self.path.exists():
            self._read()

    def _read(self) -> None:
        with reading(self.path) as stream:
            try:
                version = json.loads(stream.readline()).get("format")
            except (ValueError, AttributeError):
                raise damaged(str(self.path), "its first line is not JSON") from None
            self.format, offset = require_version(str(self.path), version, FORMAT), stream.tell()
            for line in stream:
                # Whatever an unreadable line recorded is done again.
                with suppress(ValueError):
                    self._keep(_ENTRY.validate_json(line), offset)
                offset += len(line)

    def _keep(self, item: _Entry, offset: int) -> None:
        if isinstance(item, Finished):
            self.finished[item.name], self._offsets[item.name] = item, offset
        elif isinstance(item, Written):
            self.written[item.file] = item
        else:
            self.roll = item

    def renew(self) -> None:
        """Write it afresh for a new run. That drops the roll, what was replaced, and any line that was cut short.

        It also drops the species of an earlier format, which had an earlier default model or rule of listing.
        """
        if self.format < FORMAT:
            self.finished.clear()
        head = _line({"kind": _KIND, "format": FORMAT, "saved_by": __version__})
        head += b"".join(_line(_ENTRY.dump_python(item)) for item in self.written.values())
        offsets = {}

        def lines() -> Iterator[bytes]:
            yield head
            offset = len(head)
            for name in self.finished:
                yield (line := self._line_of(name).rstrip() + b"\n")
                offsets[name], offset = offset, offset + len(line)

        write_bytes(self.path, lines(), ours=True)
        self.format, self.roll, self._offsets = FORMAT, None, offsets

    def add(self, item: _Entry, course: SpeciesCourse | None = None) -> None:
        with self.path.open("ab") as stream:
            offset = stream.tell()
            stream.write(_line(_ENTRY.dump_python(item) | ({"course": course.record()} if course else {})))
        self._keep(item, offset)

    def _line_of(self, name: str) -> bytes:
        with reading(self.path) as stream:
            stream.seek(self._offsets[name])
            return stream.readline()

    def course(self, name: str) -> SpeciesCourse:
        try:
            if (line := json.loads(self._line_of(name)))["name"] != name:
                raise KeyError(name)
            return SpeciesCourse.from_record(line["course"])
        except (ValueError, KeyError, TypeError):
            raise JaraError(
                f"{self.path}: the yearly results of {name} cannot be read. If the batch is running, wait for it to "
                "end. Otherwise run it again, into a new folder."
            ) from None


def _line(content: dict[str, Any]) -> bytes:
    return json.dumps(content, allow_nan=False).encode() + b"\n"


# --- The folder, with its tables and dossiers.


DOSSIERS, EARLIER = "dossiers", "earlier"
_LOCK, _UNFINISHED = ".jara-lock", ".jara-unfinished"


def require_usable(path: Path) -> None:
    """A batch writes to a new or empty folder, or to that of an earlier batch."""
    try:
        if not path.exists() or (path.is_dir() and is_journal(path / FILE_NAME)):
            return
        if path.is_dir() and all(
            item.name == _LOCK or is_litter(item) or item.match(".*.partial") for item in path.iterdir()
        ):
            return
    except OSError as error:
        raise _unwritable(path, error) from None
    raise JaraError(
        f"{path} is already in use, and not by a batch. Nothing in it is overwritten. Choose a new or empty folder."
    )


def _unwritable(path: Path, error: OSError) -> JaraError:
    return JaraError(
        f"{error.filename or path} could not be written: {error.strerror or error}. Close any program that has it "
        "open, free some space or choose another folder, and run the batch again."
    )


@contextmanager
def claimed(path: Path) -> Iterator["Folder"]:
    """The folder, which no other batch can use meanwhile. The system frees the lock of one that is killed."""
    require_usable(path)
    try:
        path.mkdir(parents=True, exist_ok=True)
        with FileLock(path / _LOCK, timeout=0):
            shutil.rmtree(path / _UNFINISHED, ignore_errors=True)
            try:
                yield Folder(path)
            finally:
                shutil.rmtree(path / _UNFINISHED, ignore_errors=True)
    except Timeout:
        raise JaraError(
            f"Another batch is writing to {path}. Wait for it to end, or choose another folder."
        ) from None
    except OSError as error:
        raise _unwritable(path, error) from None


def dossier_path(name: str) -> str:
    """From the batch's folder."""
    return f"{DOSSIERS}/{folder_name(name)}"


class Folder:
    """``notices`` say what was moved, or written under another name."""

    def __init__(self, path: Path) -> None:
        self.path, self.journal = path, Journal(path)
        self.journal.renew()
        self.notices: list[Notice] = []
        self._moved: list[str] = []

    def clear_tables(self) -> list[str]:
        """Take away the last run's tables and page, so that none outlives the results that it describes.

        The result names those that another program holds open.
        """
        held = []
        for name in self.journal.written:
            try:
                self._clear(Path(name).name)
            except (OSError, JaraError):
                held.append(name)
        return held

    def _clear(self, name: str) -> None:
        """Delete a file that is as the batch left it, and set any other aside."""
        path, known = self.path / name, self.journal.written.get(name)
        if known and path.is_file() and file_checksum(path) == known.sha256:
            path.unlink()
        elif path.exists():
            kept = self._set_aside(path)
            finding = f"{name} is not as the batch left it, so it is kept as {EARLIER}/{kept.name}."
            self.notices.append(Notice("file-kept", finding, "warning"))

    def write_table(self, name: str, pieces: Iterable[bytes]) -> Path:
        """Under another name, if this one is open in Excel."""
        path = self.path / name
        try:
            self._clear(name)
        except (OSError, JaraError):
            path = _unused(path)
            finding = (
                f"{name} is open in another program, and may be out of date. The new one is {path.name}."
            )
            self.notices.append(Notice("file-open", finding, "warning"))

        def recorded() -> Iterator[bytes]:
            digest = hashlib.sha256()
            for piece in pieces:
                digest.update(piece)
                yield piece
            # The journal knows the file before the file has its name.
            self.journal.add(Written(path.name, digest.hexdigest()))

        write_bytes(path, recorded())
        return path

    def _set_aside(self, path: Path) -> Path:
        (self.path / EARLIER).mkdir(exist_ok=True)
        target = _unused(self.path / EARLIER / path.name)
        move(path, target)
        return target

    def holds_dossier(self, name: str, files: Mapping[str, str]) -> bool:
        """Whether each of these files is there, unchanged. The user may have added others."""
        folder = self.path / dossier_path(name)
        try:
            return bool(files) and all(file_checksum(folder / file) == known for file, known in files.items())
        except JaraError:
            return False

    def retire_dossier(self, name: str) -> None:
        """Move an outdated dossier away, whole."""
        path = self.path / dossier_path(name)
        if os.path.lexists(path):
            try:
                self._set_aside(path)
            except OSError as error:
                raise JaraError(
                    f"Its outdated dossier in {dossier_path(name)} could not be moved away: {error.strerror}. Close "
                    "any of its files that are open, and run the batch again."
                ) from None
            self._moved.append(name)

    def place_dossier(self, name: str, files: Mapping[str, bytes]) -> dict[str, str]:
        """Write it out of sight, then give it its name in one step. The result is each file's checksum."""
        staging = self.path / _UNFINISHED / secrets.token_hex(4)
        for file, content in files.items():
            if Path(file).anchor or ".." in Path(file).parts:
                raise JaraError(
                    f"Its dossier has a file {file!r} outside its own folder. Check the template."
                )
            write_bytes(staging / file, content)
        self.retire_dossier(name)
        (self.path / DOSSIERS).mkdir(exist_ok=True)
        move(staging, self.path / dossier_path(name))
        return {file: hashlib.sha256(content).hexdigest() for file, content in files.items()}

    def report_dossiers(self, names: list[str]) -> None:
        """Say which dossiers were moved, and which are there besides those of these species."""
        if self._moved:
            message = f"The outdated or altered dossiers of {joined(self._moved)} were moved to {EARLIER}."
            self.notices.append(Notice("dossiers-moved", message))
        found = {path.name for path in (self.path / DOSSIERS).glob("*") if path.is_dir()}
        if others := found and sorted(found - set(map(folder_name, names))):
            message = (
                f"Left in {DOSSIERS} from an earlier run, and no part of these results: {joined(others)}."
            )
            self.notices.append(Notice("dossiers-unlisted", message))


def _unused(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(other for other in numbered if not os.path.lexists(other)) if os.path.lexists(path) else path
