"""``record.json``: what a dossier was made from, and with what. It is written last."""

import hashlib
import json
import platform
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from jara_core.base.files import damaged, file_checksum, files_in, reading, require_version, write_bytes
from jara_core.base.messages import JaraError
from jara_core.dossier.templates import Template
from jara_core.storage.projects import PROJECT_FILE
from jara_core.storage.records import installed_versions, settings_record
from jara_core.version import __version__

if TYPE_CHECKING:
    from jara_core.dossier.findings import Findings

# Format 2 has a project and the checksums of its sources, where format 1 has a copy of the input.
FORMAT = 2
RECORD, SUMMARY = "record.json", "summary.json"
# The same report in each of its forms.
REPORTS = {"html": "report.html", "pdf": "report.pdf", "docx": "report.docx"}
_KIND = "jara-dossier"
_LIBRARIES = (
    "numpy", "scipy", "pandas", "pymc", "pytensor", "nutpie", "arviz", "arviz-stats", "altair", "vl-convert-python",
    "numba", "papermill", "typst",
)  # fmt: skip
_LARGEST_BYTES = 200_000_000


def _inside(name: str) -> str:
    if (
        not name.isprintable()
        or "\\" in name
        or PureWindowsPath(name).anchor
        or ".." in PurePosixPath(name).parts
    ):
        raise ValueError("it should be a path inside the dossier")
    return name


_Inside = Annotated[str, AfterValidator(_inside)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class TemplateRecord(_Part):
    name: str
    kind: Literal["assessment", "goals", "regions"]
    own: bool
    sha256: str | None


class InputRecord(_Part):
    file: _Inside
    se: _Inside | None


class Record(_Part):
    """``given`` holds the settings that were given, and ``settings`` all that were used."""

    kind: str = _KIND
    format: int = FORMAT
    name: str
    created: str
    template: TemplateRecord
    input: InputRecord
    sources: dict[str, str] = {}
    given: dict[str, Any]
    settings: dict[str, Any]
    goals: dict[str, Any] | None = None
    seed: int
    versions: dict[str, str]
    files: dict[_Inside, str]


def versions() -> dict[str, str]:
    found = {"jara-core": __version__} | installed_versions(_LIBRARIES)
    return found | {"system": f"{platform.system()} {platform.machine()}"}


def json_bytes(content: object) -> bytes:
    return (json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()


def write_record(
    folder: Path, findings: "Findings", template: Template | None, given: dict[str, Any]
) -> None:
    content = template.content if template else b""
    record = Record(
        name=findings.name,
        created=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        template=TemplateRecord(
            name=template.name if template else "a notebook or script",
            kind=findings.kind,  # type: ignore[arg-type]
            own=template is None or template.own,
            sha256=hashlib.sha256(content).hexdigest() if content else None,
        ),
        input=InputRecord(file=PROJECT_FILE, se=None),
        sources=dict(findings.project.sources),
        given=given,
        settings=findings.settings,
        goals=findings.planning and settings_record(findings.planning),
        seed=findings.seed,
        versions=versions(),
        files={name: file_checksum(path) for name, path in files_in(folder).items()},
    )
    write_bytes(folder / RECORD, json_bytes(record.model_dump(mode="json")))


def read_json(path: Path) -> dict[str, Any]:
    with reading(path) as stream:
        raw = stream.read(_LARGEST_BYTES)
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError):
        raise damaged(path.name, "it is not valid JSON") from None
    if not isinstance(content, dict):
        raise damaged(path.name, "it is not a JSON object")
    return content


def open_record(folder: Path) -> Record:
    """A damaged record, or one from a newer release, is refused."""
    if not (folder / RECORD).is_file():
        cause = (
            f"it has no {RECORD}"
            if folder.is_dir()
            else "it is not a folder"
            if folder.exists()
            else "there is no such folder"
        )
        raise JaraError(
            f"{folder} is not a finished dossier: {cause}. Give the dossier's own folder, unzipped."
        )
    content = read_json(folder / RECORD)
    if content.get("kind") != _KIND:
        raise damaged(RECORD, "it is not the record of a dossier")
    require_version(RECORD, content.get("format"), FORMAT)
    try:
        record = Record.model_validate(content)
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"]))
        raise damaged(RECORD, f"at {where}, {problem['msg'].removeprefix('Value error, ').lower()}") from None
    for name in filter(None, (record.input.file, record.input.se, SUMMARY)):
        if name not in record.files:
            raise damaged(RECORD, f"it has no checksum of {name}")
    return record
