"""The record of what a batch has finished and written: a line of JSON for each, added as it happens."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from jara_core.storage.files import damaged, reading, require_version, writing
from jara_core.version import __version__

FORMAT = 1
FILE_NAME = "batch.jsonl"
_KIND = "jara-batch"


@dataclass(frozen=True, slots=True)
class Finished:
    """One species' ``rows`` by table, and the ``reasons`` why any step failed.

    ``numbers`` and ``dossier`` are the fingerprints of what they were made from, and ``files`` holds the checksum
    of each file in the dossier.
    """

    name: str
    numbers: str
    rows: dict[str, dict[str, Any]]
    notices: list[dict[str, str]]
    reasons: dict[str, str]
    dossier: str = ""
    files: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Written:
    """A table or page that the batch wrote, and so may replace as long as it is unchanged."""

    file: str
    sha256: str


def is_journal(path: Path) -> bool:
    if not path.is_file():
        return False
    with reading(path) as stream:
        return f'"{_KIND}"'.encode() in stream.readline(200)


class Journal:
    """A later line about a species or file replaces an earlier one."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self.finished: dict[str, Finished] = {}
        self.written: dict[str, Written] = {}
        if self.path.exists():
            self._read()
        # Writing it afresh drops what was replaced, and any line that was cut short.
        with writing(self.path) as stream:
            stream.write(_line({"kind": _KIND, "format": FORMAT, "saved_by": __version__}))
            stream.writelines(_line(asdict(item)) for item in self.written.values())
            stream.writelines(_line(asdict(item)) for item in self.finished.values())

    def _read(self) -> None:
        entry: TypeAdapter[Finished | Written] = TypeAdapter(Finished | Written)
        with reading(self.path) as stream:
            try:
                version = json.loads(stream.readline()).get("format")
            except (ValueError, AttributeError):
                raise damaged(str(self.path), "its first line is not JSON") from None
            require_version(str(self.path), version, FORMAT)
            for line in stream:
                try:
                    self._keep(entry.validate_json(line))
                except ValueError:
                    # Whatever the line recorded is done again.
                    continue

    def _keep(self, item: Finished | Written) -> None:
        if isinstance(item, Finished):
            self.finished[item.name] = item
        else:
            self.written[item.file] = item

    def add(self, item: Finished | Written) -> None:
        with self.path.open("ab") as stream:
            stream.write(_line(asdict(item)))
        self._keep(item)


def _line(content: dict[str, Any]) -> bytes:
    return json.dumps(content, allow_nan=False).encode() + b"\n"
