"""What a worker is sent for one species, and what it sends back. Neither names a path on the other's disk."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from jara_core.messages import JaraError
from jara_core.series import Series
from jara_core.storage.files import file_checksum, reading
from jara_core.version import __version__

LOST = (
    "The process working on it ended without an answer, more than once, perhaps for lack of memory. Give fewer "
    "--workers or --draws, or run this species alone to see more."
)
# The code of the notice that a dossier disagrees with its row.
DIFFERS = "dossier-differs"
_MISSING = {"species": "", "sis": "No criteria: ", "goals": "No goals: ", "dossier": "No dossier: "}


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(*parts: object) -> str:
    return checksum(json.dumps([__version__, *parts], sort_keys=True, default=str).encode())


@dataclass(frozen=True, slots=True)
class Attachment:
    """One of the user's files. Its ``content`` is read only when it is about to be sent."""

    path: str
    name: str
    sha256: str
    content: bytes = b""

    @classmethod
    def of(cls, path: Path) -> Self:
        return cls(str(path), path.name, file_checksum(path))

    def loaded(self) -> Self:
        if not self.path:
            return self
        with reading(self.path) as stream:
            content = stream.read()
        if checksum(content) != self.sha256:
            raise JaraError(f"{self.name} was changed while the batch ran. Run the batch again.")
        return replace(self, path="", content=content)


@dataclass(frozen=True, slots=True)
class Job:
    """One species that passed its checks.

    ``series`` is there unless the input was draws or a saved result, and is taken as it is unless ``fit``.
    ``settings`` are all that apply, and ``options`` those that the user gave. ``goals`` and ``dossier`` are the
    keywords of those steps, or None to leave them out. ``files`` may hold a file, se and template. ``reasons``
    are why steps that were asked for are left out. The two fingerprints change with anything that would change
    the numbers, or the dossier.
    """

    name: str
    series: Series | None
    fit: bool
    pymc: bool
    settings: dict[str, Any]
    options: dict[str, Any]
    files: dict[str, Attachment]
    assess: bool
    sis: bool
    goals: dict[str, Any] | None
    dossier: dict[str, Any] | None
    reasons: dict[str, str]
    numbers_fingerprint: str
    dossier_fingerprint: str
    release: str = __version__

    @property
    def heavy(self) -> bool:
        return self.pymc or self.dossier is not None

    def loaded(self) -> Self:
        return replace(self, files={role: file.loaded() for role, file in self.files.items()})


@dataclass(frozen=True, slots=True)
class Answer:
    """A species' row in each table, and the files of its dossier. Each of ``reasons`` is why a step failed."""

    name: str
    rows: dict[str, dict[str, Any]] = field(default_factory=dict)
    notices: list[dict[str, str]] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def failed(cls, name: str, reason: object) -> Self:
        return cls(name, reasons={"species": str(reason)})


def reason_for(error: Exception) -> str:
    """Whatever goes wrong with one species, it is listed and the rest go on."""
    if isinstance(error, JaraError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There was not enough memory. Give fewer --workers or --draws."
    return f"An unexpected error arose ({type(error).__name__}: {error}). Run this species alone to see more."


def in_words(reasons: dict[str, str]) -> str:
    return " ".join(_MISSING[step] + reason for step, reason in reasons.items())
