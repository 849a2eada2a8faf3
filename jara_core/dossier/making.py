"""Make a dossier: all of it, or nothing."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from jara_core.dossier.analyses import open_analysis
from jara_core.dossier.execution import execute
from jara_core.dossier.inputs import copy_input, is_path
from jara_core.dossier.page import page
from jara_core.dossier.record import SUMMARY, read_json, write_record
from jara_core.dossier.report import HANDOVER
from jara_core.dossier.request import KINDS, Request, checked_options
from jara_core.dossier.templates import open_template
from jara_core.dossier.typesetting import pdf
from jara_core.draws.kinds import rereadable
from jara_core.messages import JaraError, Notice, flag, listing
from jara_core.settings.base import takes
from jara_core.settings.dossier import DossierSettings
from jara_core.storage.files import Place, move, require_empty, write_bytes
from jara_core.version import __version__

_LONGEST_NAME = 200


@dataclass(frozen=True)
class Dossier:
    """A finished dossier: its ``folder``, the finding as a ``sentence``, and what ``summary.json`` holds."""

    folder: Path
    sentence: str
    summary: dict[str, Any] = field(repr=False)
    notices: tuple[Notice, ...] = field(repr=False)


@takes(DossierSettings)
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
    """Write a report, with all that a reviewer needs to rerun it, to the new or empty folder ``out``.

    ``source`` is a table, a project file, a saved fit or draws; or a Series or Project. ``name`` heads the report.
    ``template`` is ``assessment`` (the default), ``goals``, ``regions`` or your own notebook. ``progress`` is called,
    in this thread, with a few words on each stage. Besides the settings below, it takes those of ``read_series``,
    ``fit``, ``assess`` and ``apply_criteria``.
    """
    say, chosen = progress or (lambda stage: None), open_template(template)
    request = Request(
        chosen.kind, example=example, name=_checked_name(name), options=_options(chosen.kind, settings)
    )
    folder = Path(out).expanduser().absolute()
    with _building(folder) as partial:
        say("Reading the data")
        request = _checked_input(request, rereadable(source), rereadable(se), partial)
        say("Starting the notebook")
        notebook = execute(chosen, request.parameters, partial, say)
        say("Writing the page and the PDF")
        told = read_json(partial / HANDOVER)
        (partial / HANDOVER).unlink()
        _write_documents(notebook, told["name"], partial)
        summary = read_json(partial / SUMMARY)
        write_record(request, chosen, told["name"], told["settings"])
    return Dossier(folder, told["sentence"], summary, tuple(Notice(**notice) for notice in told["notices"]))


def _write_documents(notebook: Any, name: str, folder: Path) -> None:
    import nbformat

    from jara_core.dossier.outline import outline

    blocks = outline(notebook)
    write_bytes(folder / "notebook.ipynb", (nbformat.writes(notebook) + "\n").encode())
    write_bytes(folder / "report.html", page(blocks, name).encode())
    write_bytes(folder / "report.pdf", pdf(blocks, name, f"{name} · JARA for Python {__version__}"))


def _checked_input(request: Request, source: Any, se: Any, folder: Path) -> Request:
    """Refuse here what can be refused quickly, with any choices that would settle it: a file, before it is copied."""
    on_disk = source is not None and all(item is None or is_path(item) for item in (source, se))
    if on_disk:
        open_analysis(replace(request, file=source, se=se))
    request = copy_input(request, source, se, folder)
    if not on_disk:
        open_analysis(request)
    return request


def _checked_name(name: object) -> str | None:
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in str(name or "")).split())
    if len(text) > _LONGEST_NAME:
        raise JaraError(f"--name has {len(text)} characters, and the limit is {_LONGEST_NAME}. Shorten it.")
    return text or None


def _options(kind: str, settings: dict[str, Any]) -> dict[str, Any]:
    of_any = {name for group in KINDS.values() for name in group.model_fields}
    given = [name for name, value in settings.items() if value is not None]
    if foreign := [flag(name) for name in given if name in of_any and name not in KINDS[kind].model_fields]:
        raise JaraError(
            f"The template {kind} has no use for {listing(foreign)}. Leave that out, or change --template."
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
