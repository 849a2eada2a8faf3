"""Make a dossier, all of it or nothing, from a copy of its input."""

import io
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from jara_core.base.files import LITTER, Place, move, name_of, reading, require_empty, write_bytes
from jara_core.base.messages import JaraError, Message, Notice, joined, mention, message_from
from jara_core.base.settings import (
    ASSESSING,
    CombinationSettings,
    CriteriaSettings,
    DossierSettings,
    DrawSettings,
    EstimateSettings,
    ReadSettings,
    RegionSettings,
    Settings,
)
from jara_core.base.settings.group import as_typed, described
from jara_core.dossier.analyses import open_analysis, region_defaults, require_table_alone
from jara_core.dossier.execution import execute
from jara_core.dossier.record import SUMMARY, read_json, write_record
from jara_core.dossier.report import HANDOVER
from jara_core.dossier.templates import KINDS, Request, checked_options, open_template
from jara_core.present.documents import page, pdf
from jara_core.reading.draws import binary_kind, rereadable
from jara_core.reading.examples import example as find_example
from jara_core.reading.manifests import Row, read_manifest
from jara_core.reading.series import Series
from jara_core.reading.workbooks import is_workbook
from jara_core.storage.projects import Project, open_project, save_project
from jara_core.storage.spreadsheets import xlsx_bytes
from jara_core.version import __version__
from jara_core.workflow import open_work

# --- Copy a dossier's input into it. The dossier is then made from that copy, as any rerun is.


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
        elif _is_path(source):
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


def _is_path(source: object) -> bool:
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
            raise JaraError(
                Message("A {} is complete in itself. Leave out {@se} and {@example}.", type(source).__name__)
            )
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


# --- Make a dossier: all of it, or nothing.


_LONGEST_NAME = 200
# The same report in each of its forms.
REPORTS = {"html": "report.html", "pdf": "report.pdf", "docx": "report.docx"}


@dataclass(frozen=True)
class Dossier:
    """A finished dossier, which ``make_dossier`` returns.

    Attributes
    ----------
    folder : pathlib.Path
        Where it is. Open ``report.pdf``, ``report.docx`` or ``report.html`` there.
    sentence : str
        The finding in plain words.
    summary : dict
        What ``summary.json`` holds.
    notices : tuple of Notice
        How the data were read, what was assumed, and any reason for doubt.
    """

    folder: Path
    sentence: str
    summary: dict[str, Any] = field(repr=False)
    notices: tuple[Notice, ...] = field(repr=False)


@described(*ASSESSING, CriteriaSettings, EstimateSettings, DossierSettings, CombinationSettings)
def make_dossier(
    source: Any = None,
    se: Any = None,
    *,
    out: str | os.PathLike[str],
    example: str | None = None,
    name: str | None = None,
    template: Place | None = None,
    progress: Callable[[str], object] | None = None,
    **settings: Any,
) -> Dossier:
    """Write a report, as PDF, Word and a web page, in a folder with all that a reviewer needs to rerun it.

    The folder appears only once it is whole. Each kind of template takes the settings of its own steps, and refuses
    the others: ``weighting`` and ``window``, for example, are for regions alone.

    Parameters
    ----------
    source : path, DataFrame, open file, Series or Project, optional
        A table of counts, a project file, a saved fit or draws; or for regions, a table with a row for each.
    se : path, DataFrame or open file, optional
        A table of standard errors of the logs.
    out : str or path
        The new or empty folder to write.
    example : str, optional
        The name of an example, in place of ``source``.
    name : str, optional
        The heading of the report. By default it is the common or scientific name, or that of the file.
    template : str or path, optional
        ``"assessment"`` (the default), ``"goals"``, ``"regions"``, or your own notebook from ``copy_template``.
    progress : callable, optional
        Called in this thread with a few words on each stage. An error that it raises stops the work.

    Returns
    -------
    Dossier

    Raises
    ------
    JaraError
        If the input or a setting is refused, or a cell of the template fails. Nothing is then written.

    Examples
    --------
    >>> import jara_core as jara
    >>> made = jara.make_dossier(example="short", out="antelope", draws=400, sections="none")  # simulated counts
    >>> (made.folder / "report.pdf").exists()
    True
    """
    say, chosen = progress or (lambda stage: None), open_template(template)
    request = Request(
        chosen.kind, example=example, name=_checked_name(name), options=_options(chosen.kind, settings)
    )
    folder = Path(out).expanduser().absolute()
    with _building(folder) as partial:
        say("Reading the data")
        # The cells of a user's template may give what the parameters lack, so it is left to refuse for itself.
        take = copy_input if chosen.own else _checked_input
        source = rereadable(source)
        request = _with_projects_own(request, source)
        request = take(replace(request, name=_checked_name(request.heading)), source, rereadable(se), partial)
        say("Starting the notebook")
        notebook = execute(chosen, request.parameters, partial, say)
        say("Writing the report")
        told = read_json(partial / HANDOVER)
        (partial / HANDOVER).unlink()
        _write_documents(notebook, told["name"], partial)
        summary = read_json(partial / SUMMARY)
        write_record(request, chosen, told["name"], told["settings"])
    notices = tuple(Notice(code, message_from(words), level) for code, words, level in told["notices"])
    return Dossier(folder, told["sentence"], summary, notices)


def _write_documents(notebook: Any, name: str, folder: Path) -> None:
    from jara_core.dossier.outline import outline
    from jara_core.present.word import word

    blocks, footer = outline(notebook), f"{name} · JARA for Python {__version__}"
    with ThreadPoolExecutor(1) as beside:
        # The Word file mostly waits for its pictures, which another process converts.
        editable = beside.submit(word, blocks, name, footer)
        write_bytes(folder / REPORTS["html"], page(blocks, name).encode())
        write_bytes(folder / REPORTS["pdf"], pdf(blocks, name, footer))
        write_bytes(folder / REPORTS["docx"], editable.result())


def _with_projects_own(request: Request, source: Any) -> Request:
    """A project's name, texts and groups serve wherever none are given."""
    if not isinstance(source, Project | Series | None) and binary_kind(source) == "project":
        source = open_project(source)
    if not isinstance(source, Project) or request.kind == "regions":
        return request
    own: dict[str, Any] = dict(source.texts)
    settings = source.settings.changed() | dict(request.options)
    left = set(source.series.names) - set(settings.get("exclude_series", ()))
    summed = settings.get("model") == "census" and len(left) > 1 and not EstimateSettings.among(settings)
    if summed and "breakdown" in (settings.get("sections") or ["breakdown"]):
        groups = {name: [item for item in members if item in left] for name, members in source.groups.items()}
        own["groups"] = {name: members for name, members in groups.items() if members} or None
    options = checked_options(request.kind, KINDS[request.kind].among(own)) | dict(request.options)
    return replace(request, name=request.name or _checked_name(source.name), options=options)


def _checked_input(request: Request, source: Any, se: Any, folder: Path) -> Request:
    """Refuse here what can be refused quickly, with any choices that would settle it: a file, before it is copied."""
    on_disk = source is not None and all(item is None or _is_path(item) for item in (source, se))
    if on_disk:
        open_analysis(replace(request, file=source, se=se)).require()
    request = copy_input(request, source, se, folder)
    if not on_disk:
        open_analysis(request).require()
    return request


def _checked_name(name: object) -> str | None:
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in str(name or "")).split())
    if len(text) > _LONGEST_NAME:
        raise JaraError(
            Message("{@name} has {} characters, and the limit is {}. Shorten it.", len(text), _LONGEST_NAME)
        )
    return text or None


def _options(kind: str, settings: dict[str, Any]) -> dict[str, Any]:
    CombinationSettings.parse(CombinationSettings.among(settings))
    of_any = {name for group in KINDS.values() for name in group.model_fields}
    given = [name for name, value in settings.items() if value is not None]
    if foreign := [
        mention(name) for name in given if name in of_any and name not in KINDS[kind].model_fields
    ]:
        raise JaraError(
            Message(
                "The template {} has no use for {}. Leave that out, or change {@template}.",
                kind,
                joined(foreign),
            )
        )
    return checked_options(kind, settings)


@contextmanager
def _building(folder: Path) -> Iterator[Path]:
    """A hidden folder beside the real one, which takes its name only once all is in it."""
    try:
        folder = folder.resolve()
        require_empty(folder)
        if folder == Path.cwd().resolve():
            raise JaraError(
                f"{folder} is the working folder, which a dossier cannot replace. Name a new one inside it."
            )
        partial = folder.parent / f".{secrets.token_hex(6)}.partial"
        partial.mkdir(parents=True)
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield partial
        try:
            move(partial, folder)
        except OSError as error:
            raise _unwritable(folder, error) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _unwritable(folder: Path, error: OSError) -> JaraError:
    return JaraError(f"{folder} could not be written: {error.strerror or error}. Choose another place.")
