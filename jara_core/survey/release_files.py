"""Find and unpack the files of a Breeding Bird Survey release, in a folder or in zips within zips."""

import io
import lzma
import os
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from jara_core.messages import listing
from jara_core.series.limits import MEGABYTE, UNPACKED_BYTES
from jara_core.series.report import Report, quoted_list

# A release of 2024 unpacks to well under a gigabyte, in under a hundred files.
TOTAL_BYTES, MOST_FILES = 3000 * MEGABYTE, 20_000
_DEEPEST = 6
_KINDS = {
    "states": "States.zip",
    "weather": "Weather.csv",
    "routes": "Routes.csv",
    "specieslist": "SpeciesList.csv",
}
_UNREADABLE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class Member:
    """A file, and the folders and zips that lead to it."""

    parts: tuple[str, ...]
    open: Callable[[], IO[bytes]]

    @property
    def name(self) -> str:
        return "/".join(self.parts)

    @property
    def stems(self) -> list[str]:
        return [PurePosixPath(part).stem.casefold() for part in self.parts]

    @property
    def kind(self) -> str | None:
        return next((stem for stem in self.stems if stem in _KINDS), None)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.parts[-1]).suffix.casefold()


def _open_file(path: Path) -> IO[bytes]:
    return path.open("rb")


def is_release(source: Any) -> bool:
    """A folder, or a file whose name ends in .zip."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    if not isinstance(name, str | os.PathLike):
        return False
    return os.fspath(name).casefold().endswith(".zip") or os.path.isdir(name)  # noqa: PTH112 Never raises.


class Release:
    """The tables of one release, by kind. Nothing is written to disk, and no file is unpacked beyond a limit."""

    def __init__(self, source: Any, report: Report) -> None:
        self._report, self._unpacked, self._seen = report, 0, 0
        self._members: dict[str, list[Member]] = defaultdict(list)
        for member in self._tables(self._top(source)):
            self._members[str(member.kind)].append(member)

    def has(self, kind: str) -> bool:
        return bool(self._members[kind])

    def members(self, kind: str) -> list[Member]:
        """The files of one kind. Where they are there both zipped and unzipped, the zip is taken."""
        found = self._members[kind]
        if not found:
            raise self._report.refusal(
                f"it has no {_KINDS[kind]}. Give the folder or zip that holds a whole Breeding Bird Survey release "
                f"({listing(_KINDS.values())}), or one table of counts."
            )
        copies: dict[tuple[str, ...], list[Member]] = defaultdict(list)
        for member in found:
            copies[member.parts[: member.stems.index(kind) + 1]].append(member)
        if len({place[:-1] for place in copies}) > 1:
            places = quoted_list("/".join(place) for place in copies)
            raise self._report.refusal(f"it holds several releases: {places}. Give the folder of just one.")
        chosen = min(copies, key=lambda place: (not place[-1].casefold().endswith(".zip"), place))
        if len(copies) > 1:
            others = listing(place[-1] for place in copies if place != chosen)
            self._report.note("release-copy", f"Read {chosen[-1]}, and not {others}.")
        return copies[chosen]

    def read(self, member: Member) -> bytes:
        try:
            with member.open() as stream:
                content = stream.read(UNPACKED_BYTES + 1)
        except _UNREADABLE:
            raise self._damaged(member.name) from None
        self._unpacked += len(content)
        if len(content) > UNPACKED_BYTES or self._unpacked > TOTAL_BYTES:
            raise self._report.refusal(
                f"{member.name} passes the limit of {UNPACKED_BYTES // MEGABYTE} MB for one unpacked file, or of "
                f"{TOTAL_BYTES // MEGABYTE:,} MB for all. No release is that large: download it again."
            )
        return content

    def _top(self, source: Any) -> Iterator[Member]:
        if not isinstance(source, str | os.PathLike):
            return self._inside((), source)
        path = Path(source)
        if not path.exists():
            raise self._report.refusal("there is no such file. Check its spelling and its folder.")
        if path.stem.casefold() in _KINDS:
            raise self._report.refusal(
                "this is one part of a release. Give the folder that holds it and the rest."
            )
        return self._below(path, ()) if path.is_dir() else self._inside((), path)

    def _below(self, folder: Path, parts: tuple[str, ...]) -> Iterator[Member]:
        try:
            paths = sorted(folder.iterdir())
        except OSError:
            raise self._damaged("/".join(parts)) from None
        for path in paths:
            member = Member((*parts, path.name), partial(_open_file, path))
            if path.is_file():
                yield member
            elif path.is_dir() and len(parts) < _DEEPEST and (member.kind or not parts):
                yield from self._below(path, member.parts)

    def _inside(self, parts: tuple[str, ...], packed: Path | IO[bytes]) -> Iterator[Member]:
        try:
            archive = zipfile.ZipFile(packed)
        except _UNREADABLE:
            raise self._damaged("/".join(parts)) from None
        for entry in archive.infolist():
            if not entry.is_dir():
                yield Member((*parts, *entry.filename.split("/")), partial(archive.open, entry))

    def _tables(self, members: Iterator[Member]) -> Iterator[Member]:
        for member in members:
            self._seen += 1
            if self._seen > MOST_FILES or (member.suffix == ".zip" and len(member.parts) > 2 * _DEEPEST):
                raise self._report.refusal(
                    f"it holds over {MOST_FILES:,} files, or zips nested too deeply. Give the release's own folder."
                )
            # macOS adds a hidden twin of each file to the zips that it makes.
            if member.kind is None or member.parts[-1].startswith("."):
                continue
            if member.suffix == ".zip":
                yield from self._tables(self._inside(member.parts, io.BytesIO(self.read(member))))
            elif member.suffix == ".csv" or (member.suffix == ".txt" and member.kind == "specieslist"):
                yield member

    def _damaged(self, name: str) -> Exception:
        return self._report.refusal(
            f"{name or 'it'} cannot be read: it is damaged, locked or open in another program. Close it, or "
            "download it again."
        )
