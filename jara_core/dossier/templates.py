"""The kinds of dossier, what each is asked to be made from, and the notebook templates that make them."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jara_core.base.files import Place, name_of, reading, require_suffix, shipped, write_new
from jara_core.base.messages import JaraError, joined
from jara_core.base.settings import (
    AssessmentSettings,
    AssessorTexts,
    CombinationSettings,
    CreditSettings,
    DossierSettings,
    DrawSettings,
    GoalSettings,
    ModelSettings,
    ReadSettings,
    Settings,
)
from jara_core.base.settings.group import SettingsGroup


class _OfAssessment(DossierSettings, Settings):  # type: ignore[misc]
    pass


class _OfGoals(CreditSettings, DrawSettings, ReadSettings, ModelSettings, GoalSettings):
    pass


class _OfRegions(
    AssessorTexts, DrawSettings, ReadSettings, ModelSettings, AssessmentSettings, CombinationSettings
):
    pass


# Each kind of dossier has a template of its name, and takes these settings.
KINDS: dict[str, type[SettingsGroup]] = {
    "assessment": _OfAssessment,
    "goals": _OfGoals,
    "regions": _OfRegions,
}


def checked_options(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that were given, even at their default value, as JSON can hold them."""
    given = {name: value for name, value in options.items() if value is not None}
    return KINDS[kind].parse(given).model_dump(mode="json", exclude_unset=True)


@dataclass(frozen=True)
class Request:
    """``file`` and ``se`` are paths from ``folder``. ``options`` have passed ``checked_options``."""

    kind: str
    file: str | None = None
    se: str | None = None
    example: str | None = None
    name: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    folder: Path = Path()

    @property
    def paths(self) -> tuple[Path | None, Path | None]:
        file, se = (None if name is None else self.folder / name for name in (self.file, self.se))
        return file, se

    @property
    def heading(self) -> str | None:
        """The name that was given for the report, or else the taxon's."""
        return self.name or self.options.get("common_name") or self.options.get("scientific_name")

    @property
    def parameters(self) -> dict[str, Any]:
        """The same as a template's parameters."""
        own = {"file": self.file, "se": self.se, "example": self.example, "name": self.name}
        return {name: value for name, value in own.items() if value is not None} | dict(self.options)

    def of(self, group: type[SettingsGroup]) -> dict[str, Any]:
        return group.among(self.options)


# --- Find, check and copy the notebooks that dossiers are made from.


_LARGEST_BYTES = 50_000_000


@dataclass(frozen=True)
class Template:
    """``content`` is the file as it was. ``own`` says that it is the user's.

    ``has_steps`` says that it descends from a template whose cells run each step of the analysis.
    """

    name: str
    kind: str
    own: bool
    content: bytes
    notebook: dict[str, Any]
    has_steps: bool


def _shipped(name: str) -> Path:
    return shipped("templates") / f"{name}.ipynb"


def open_template(template: Place | None) -> Template:
    """A shipped template by its name, or the user's own notebook."""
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
    if len(content) > _LARGEST_BYTES:
        raise JaraError(f"{name} is over {_LARGEST_BYTES // 10**6} MB. Clear its outputs, and save it again.")
    own = all(content != _shipped(kind).read_bytes() for kind in KINDS)
    # nbformat can take seconds to load, and the shipped templates need no check.
    notebook = _checked_notebook(name, content) if own else json.loads(content)
    about = notebook["metadata"].get("jara", {})
    kind = about.get("kind", "assessment") if isinstance(about, dict) else about
    if not isinstance(kind, str) or kind not in KINDS:
        raise JaraError(f"{name}: its metadata give the kind {kind!r}. The kinds are {joined(KINDS)}.")
    return Template(name, kind, own, content, notebook, isinstance(about, dict) and bool(about.get("steps")))


def _checked_notebook(name: str, content: bytes) -> dict[str, Any]:
    import nbformat

    remedy = "Start from a copy of one of JARA's own templates."
    try:
        notebook = nbformat.convert(nbformat.reader.reads(content), 4)
        nbformat.validate(notebook)
    except (ValueError, TypeError, AttributeError, KeyError, RecursionError, nbformat.ValidationError):
        raise JaraError(f"{name} is not a valid Jupyter notebook. {remedy}") from None
    if not any(
        cell.cell_type == "code" and "parameters" in cell.metadata.get("tags", ()) for cell in notebook.cells
    ):
        raise JaraError(f"{name} has no cell tagged parameters, so it cannot be given the data. {remedy}")
    return notebook


def copy_template(name: str, path: str | os.PathLike[str]) -> Path:
    """Copy a dossier's notebook template, to change it in Jupyter and give it to ``make_dossier``.

    Parameters
    ----------
    name : {"assessment", "goals", "regions"}
        The template to copy.
    path : str or path
        A new file that ends in ``.ipynb``. No file is overwritten.

    Returns
    -------
    pathlib.Path
        The copy.

    Examples
    --------
    >>> import jara_core as jara
    >>> jara.copy_template("assessment", "mine.ipynb").name
    'mine.ipynb'
    """
    if name not in KINDS:
        raise JaraError(f"There is no template called {name!r}. The templates are {joined(KINDS)}.")
    require_suffix(path, ".ipynb", "a template")
    path = Path(path).expanduser()
    write_new(path, _shipped(name).read_bytes())
    return path
