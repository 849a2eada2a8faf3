"""Copy a dossier's input into it. The dossier is then made from that copy, as any rerun is."""

import io
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from jara_core.dossier.analyses.regions import region_defaults, require_table_alone
from jara_core.dossier.request import Request
from jara_core.draws.kinds import binary_kind
from jara_core.examples import example as find_example
from jara_core.manifest import Row, read_manifest
from jara_core.messages import JaraError
from jara_core.series import Series
from jara_core.series.workbooks import is_workbook
from jara_core.settings import ASSESSING, DrawSettings, ReadSettings, Settings
from jara_core.settings.base import as_typed
from jara_core.settings.regions import RegionSettings
from jara_core.storage import Project, save_project
from jara_core.storage.files import LITTER, name_of, reading, write_bytes
from jara_core.storage.tables import xlsx_bytes
from jara_core.workflow import open_work

_FOLDER = "input"
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\ud800-\udfff]')
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)")
_LONGEST_STEM = 60
_ENDINGS = {None: ".csv", "project": ".json"}


class _Copies:
    """The files under ``input``, with names that are distinct and that every system allows."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._taken = set(LITTER)

    def write(self, name: str, content: bytes) -> str:
        path = Path(_UNSAFE.sub("_", name).strip(" .") or "data")
        stem, suffix = "_" * bool(_DEVICE.match(path.name)) + path.stem[:_LONGEST_STEM], path.suffix[:12]
        name, number = stem + suffix, 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{stem}-{number}{suffix}"
        self._taken.add(name.casefold())
        write_bytes(self.folder / _FOLDER / name, content)
        return f"{_FOLDER}/{name}"

    def copy(self, source: Any, unnamed: str) -> str:
        """A file, an upload, pasted text or a DataFrame."""
        if isinstance(source, pd.DataFrame | pd.Series):
            source = io.StringIO(source.to_csv(index=not _only_numbered(source.index)))
        elif is_path(source):
            source = Path(source).expanduser()
        elif isinstance(source, str):
            source = io.StringIO(source)
        elif not hasattr(source, "read"):
            raise JaraError(
                f"A dossier cannot be made from a {type(source).__name__}. Give a path, a DataFrame or an open file."
            )
        with reading(source) as stream:
            content: str | bytes = stream.read()
        raw = content.encode() if isinstance(content, str) else content
        if isinstance(getattr(source, "name", None), str):
            return self.write(name_of(source), raw)
        ending = _ENDINGS.get(binary_kind(io.BytesIO(raw)), ".nc") if not is_workbook(raw) else ".xlsx"
        return self.write(unnamed + ending, raw)

    def project(self, project: Project) -> str:
        buffer = io.BytesIO()
        save_project(project, buffer)
        return self.write("project.json", buffer.getvalue())


def is_path(source: object) -> bool:
    """Text of several lines is a pasted table."""
    return isinstance(source, os.PathLike) or (isinstance(source, str) and not re.search("[\r\n]", source))


def _only_numbered(index: pd.Index) -> bool:
    return index.name is None and index.equals(pd.RangeIndex(len(index)))


def copy_input(request: Request, source: Any, se: Any, folder: Path) -> Request:
    """Fill ``input`` in a dossier's folder, and return the request that reads from there."""
    copies = _Copies(folder)
    request = replace(request, folder=folder)
    if request.kind == "regions":
        require_table_alone(source, se, request.example)
        name = request.name or Path(name_of(source)).stem
        return replace(request, name=name, file=_regions(source, request.options, copies))
    if isinstance(source, Series | Project):
        if se is not None or request.example is not None:
            raise JaraError(f"A {type(source).__name__} is complete in itself. Leave out se and example.")
        project = source if isinstance(source, Project) else Project(source, Settings())
        return _of_project(request, project, copies)
    tabular = any(isinstance(item, pd.DataFrame | pd.Series) for item in (source, se))
    if tabular or request.example is not None or source is None:
        work = open_work(source, se, request.example, **request.of(Settings))
        if request.example is not None:
            # A project file keeps the notice that the data are simulated, or of whose they are.
            chosen = find_example(request.example)
            for path in filter(None, (chosen.path, chosen.se_path)):
                copies.copy(path, "")
            request = replace(request, example=None, name=request.name or chosen.title)
        if isinstance(work.data, Series) and not (tabular and request.kind == "goals"):
            read = ReadSettings.model_fields | DrawSettings.model_fields
            kept = {name: value for name, value in request.options.items() if name not in read}
            return _of_project(replace(request, options=kept), Project(work.data, work.settings), copies)
    return replace(
        request, file=copies.copy(source, "data"), se=None if se is None else copies.copy(se, "se")
    )


def _of_project(request: Request, project: Project, copies: _Copies) -> Request:
    name = request.name or project.series.species or Path(project.series.source).stem
    return replace(request, name=name, file=copies.project(project))


def _regions(table: Any, options: Mapping[str, Any], copies: _Copies) -> str:
    """The table is written anew, since its paths lead to the author's folders."""
    manifest = read_manifest(table, region_defaults(options), steps=ASSESSING, extra=RegionSettings)
    for row in manifest.rows:
        if row.refusal:
            raise row.refusal
    files = dict.fromkeys(path for row in manifest.rows for path in (row.file, row.se) if path)
    names = {path: copies.copy(path, "").removeprefix(f"{_FOLDER}/") for path in files}
    rows = pd.DataFrame([_cells(row, names) for row in manifest.rows], dtype=object)
    return copies.write("regions.xlsx", xlsx_bytes({"regions": rows}))


def _cells(row: Row, names: Mapping[Path, str]) -> dict[str, Any]:
    cells: dict[str, Any] = {
        "name": row.name,
        "file": row.file and names[row.file],
        "se": row.se and names[row.se],
    }
    for name, value in (row.options | dict(row.extra)).items():
        if name == "assumed_change":
            cells[name] = " to ".join(map(str, value))
        else:
            cells[name] = value if type(value) is float else as_typed(value)
    return cells
