"""Find, check and copy the notebooks that dossiers are made from."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jara_core.dossier.request import KINDS
from jara_core.messages import JaraError, listing
from jara_core.shipped import shipped
from jara_core.storage.files import Place, name_of, reading, require_suffix, write_new

_LARGEST_BYTES = 50_000_000


@dataclass(frozen=True)
class Template:
    """``content`` is the file as it was. ``own`` says that it is the user's."""

    name: str
    kind: str
    own: bool
    content: bytes
    notebook: Any


def _shipped(name: str) -> Path:
    return shipped("templates") / f"{name}.ipynb"


def open_template(template: Place | None) -> Template:
    """A shipped template by its name, or the user's own notebook."""
    import nbformat

    template = "assessment" if template is None else template
    if isinstance(template, str | os.PathLike):
        text = os.fspath(template)
        if text not in KINDS and not text.lower().endswith(".ipynb"):
            raise JaraError(
                f"There is no template called {name_of(text)!r}. Give {', '.join(KINDS)}, or your own .ipynb file."
            )
        template = _shipped(text) if text in KINDS else Path(text).expanduser()
    name = name_of(template)
    with reading(template) as stream:
        content = stream.read(_LARGEST_BYTES + 1)
    remedy = "Start from a copy that `jara template assessment mine.ipynb` makes."
    if len(content) > _LARGEST_BYTES:
        raise JaraError(f"{name} is over {_LARGEST_BYTES // 10**6} MB. Clear its outputs, and save it again.")
    try:
        notebook = nbformat.convert(nbformat.reader.reads(content), 4)
        nbformat.validate(notebook)
    except (ValueError, TypeError, AttributeError, KeyError, RecursionError, nbformat.ValidationError):
        raise JaraError(f"{name} is not a valid Jupyter notebook. {remedy}") from None
    if not any(
        cell.cell_type == "code" and "parameters" in cell.metadata.get("tags", ()) for cell in notebook.cells
    ):
        raise JaraError(f"{name} has no cell tagged parameters, so it cannot be given the data. {remedy}")
    about = notebook.metadata.get("jara", {})
    kind = about.get("kind", "assessment") if isinstance(about, dict) else about
    if not isinstance(kind, str) or kind not in KINDS:
        raise JaraError(f"{name}: its metadata give the kind {kind!r}. The kinds are {listing(KINDS)}.")
    return Template(name, kind, content != _shipped(kind).read_bytes(), content, notebook)


def copy_template(name: str, path: str | os.PathLike[str]) -> Path:
    """Copy the template ``assessment``, ``goals`` or ``regions`` to a new ``.ipynb`` file, to make it your own."""
    if name not in KINDS:
        raise JaraError(f"There is no template called {name!r}. The templates are {listing(KINDS)}.")
    require_suffix(path, ".ipynb", "a template")
    path = Path(path).expanduser()
    write_new(path, _shipped(name).read_bytes())
    return path
