"""Find, check and copy the notebooks that dossiers are made from."""

import ast
import difflib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jara_core.base.files import Place, name_of, reading, require_suffix, shipped, write_bytes
from jara_core.base.messages import JaraError, Message, joined, mention
from jara_core.base.settings import (
    CreditSettings,
    DossierSettings,
    DrawSettings,
    GoalSettings,
    ModelSettings,
    ReadSettings,
    Settings,
)
from jara_core.base.settings.group import SettingsGroup
from jara_core.storage.fits import left_to_the_data


class _OfAssessment(DossierSettings, Settings):  # type: ignore[misc]
    pass


class _OfGoals(CreditSettings, DrawSettings, ReadSettings, ModelSettings, GoalSettings):
    pass


# Each kind of dossier has a template of its name, and takes these settings.
KINDS: dict[str, type[SettingsGroup]] = {"assessment": _OfAssessment, "goals": _OfGoals}
# The kind of template that each name stands for.
NAMES = {"assessment": "assessment", "goals": "goals", "regions": "assessment"}
# The parameters of every template that are no settings.
INPUTS = ("file", "se", "example", "name", "out")
FORMAT = 2
OUTDATED = (
    "was copied from release 0.2 or earlier, whose report.run no longer exists. Copy the template anew with "
    "jara template or copy_template, and move your own cells into the copy."
)
_LARGEST_BYTES = 50_000_000


def checked_settings(kind: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that were given, even at their default value, as JSON can hold them."""
    given = {name: value for name, value in settings.items() if value is not None}
    if foreign := [name for name in _OfAssessment.among(given) if name not in KINDS[kind].model_fields]:
        raise JaraError(
            Message(
                "The template {} has no use for {}. Leave that out, or change {@template}.",
                kind,
                joined(map(mention, foreign)),
            )
        )
    # The word undoes the choice of a saved fit, which no value at all would not.
    freed = dict.fromkeys(left_to_the_data(given), "auto")
    return KINDS[kind].parse(given).model_dump(mode="json", exclude_unset=True) | freed


@dataclass(frozen=True)
class Template:
    """A notebook, under the ``name`` of its file. ``content`` is that file as it was."""

    name: str
    content: bytes
    notebook: Mapping[str, Any]

    @property
    def kind(self) -> str:
        return self.notebook["metadata"].get("jara", {}).get("kind", "assessment")

    @property
    def own(self) -> bool:
        """Whether the user has changed any of its cells."""
        return [_source(cell) for cell in self.cells] != [_source(cell) for cell in self._original.cells]

    @property
    def cells(self) -> list[Any]:
        return [cell for cell in self.notebook["cells"] if not has_tag(cell, "injected-parameters")]

    def has_edited(self, cell_id: str) -> bool:
        """Whether it has this cell of the shipped template, with other code in it."""
        ours, theirs = (
            [_source(cell) for cell in own.cells if cell.get("id") == cell_id]
            for own in (self, self._original)
        )
        return bool(ours) and ours != theirs

    @property
    def _original(self) -> "Template":
        return open_template(self.kind)

    @property
    def defaults(self) -> dict[str, Any]:
        """Each name that its parameters cell assigns, with its value if that is written out."""
        cell, found = next(cell for cell in self.cells if has_tag(cell, "parameters")), dict[str, Any]()
        try:
            lines = ast.parse(_source(cell)).body
        except SyntaxError as error:
            raise JaraError(
                f"{self.name}: line {error.lineno} of its parameters is not plain Python. Correct it."
            ) from None
        for line in (line for line in lines if isinstance(line, ast.Assign | ast.AnnAssign)):
            value = None
            with suppress(ValueError, TypeError):
                value = ast.literal_eval(line.value or "None")
            targets = line.targets if isinstance(line, ast.Assign) else [line.target]
            found |= {target.id: value for target in targets if isinstance(target, ast.Name)}
        return found

    def require_known(self, names: Iterable[str]) -> None:
        """papermill only warns of a name that the template lacks."""
        known = [*INPUTS, *KINDS[self.kind].model_fields, *self.defaults]
        for name in (name for name in names if name not in known and not name.startswith("PAPERMILL_")):
            close = difflib.get_close_matches(name, known, 1)
            remedy = f"Did you mean {close[0]}?" if close else "Add it to the cell that is tagged parameters."
            raise JaraError(f"{self.name} has no parameter called {name!r}. {remedy}")

    def checked(self, parameters: Mapping[str, Any] | None) -> dict[str, Any]:
        """Values for the template's own parameters. Text is converted where the default is of another type."""
        parameters, defaults = parameters or {}, self.defaults
        self.require_known(parameters)
        if ours := [name for name in parameters if name in (*INPUTS, *KINDS[self.kind].model_fields)]:
            raise JaraError(
                Message(
                    "{} is not among the template's own parameters. Give it as {}.", ours[0], mention(ours[0])
                )
            )
        return {name: self._converted(name, value, defaults.get(name)) for name, value in parameters.items()}

    def _converted(self, name: str, value: Any, default: Any) -> Any:
        from pydantic import JsonValue, TypeAdapter

        kind: Any = float if type(default) is int and "." in str(value) else type(default)
        try:
            if isinstance(value, str) and isinstance(default, list | tuple | dict):
                return TypeAdapter(kind).validate_json(value)
            if isinstance(value, str) and isinstance(default, int | float):
                return TypeAdapter(kind).validate_python(value)
            return TypeAdapter(JsonValue).validate_python(TypeAdapter(Any).dump_python(value, mode="json"))
        except ValueError:
            like = "text, a number or a list" if default is None else f"a value like {json.dumps(default)}"
            raise JaraError(f"{self.name}: its parameter {name} cannot be {value!r}. Give {like}.") from None


def has_tag(cell: Mapping[str, Any], tag: str) -> bool:
    return tag in cell["metadata"].get("tags", ())


def _source(cell: Mapping[str, Any]) -> str:
    return "".join(cell["source"])


def _shipped(name: str) -> Path:
    return shipped("templates") / f"{NAMES[name]}.ipynb"


def open_template(template: Place | Template | None) -> Template:
    """A shipped template by its name, or the user's own notebook."""
    if isinstance(template, Template):
        return template
    template = "assessment" if template is None else template
    if isinstance(template, str | os.PathLike):
        text = os.fspath(template)
        if text in NAMES:
            # nbformat can take seconds to load, and the shipped templates need no check.
            content = _shipped(text).read_bytes()
            return Template(_shipped(text).name, content, json.loads(content))
        if not text.lower().endswith(".ipynb"):
            raise JaraError(
                f"There is no template called {name_of(text)!r}. Give {', '.join(NAMES)}, or your own .ipynb file."
            )
        template = Path(text).expanduser()
    name = name_of(template)
    with reading(template) as stream:
        content = stream.read(_LARGEST_BYTES + 1)
    if len(content) > _LARGEST_BYTES:
        raise JaraError(f"{name} is over {_LARGEST_BYTES // 10**6} MB. Clear its outputs, and save it again.")
    return Template(name, content, _checked_notebook(name, content))


def _checked_notebook(name: str, content: bytes) -> dict[str, Any]:
    import nbformat

    remedy = "Start from a copy of one of JARA's own templates."
    try:
        notebook = nbformat.convert(nbformat.reader.reads(content), 4)
        nbformat.validate(notebook)
    except (ValueError, TypeError, AttributeError, KeyError, RecursionError, nbformat.ValidationError):
        raise JaraError(f"{name} is not a valid Jupyter notebook. {remedy}") from None
    if not any(cell.cell_type == "code" and has_tag(cell, "parameters") for cell in notebook.cells):
        raise JaraError(f"{name} has no cell tagged parameters, so it cannot be given the data. {remedy}")
    about = notebook.metadata.get("jara", {"kind": "assessment", "format": FORMAT})
    if isinstance(about, dict) and "format" not in about:
        raise JaraError(f"{name} {OUTDATED}")
    if about not in [{"kind": kind, "format": FORMAT} for kind in KINDS]:
        raise JaraError(f"{name}: its metadata name a kind of template that this release lacks. {remedy}")
    return notebook


def copy_template(name: str, path: str | os.PathLike[str]) -> Path:
    """Copy a dossier's notebook template, to change it in Jupyter and give it to ``make_dossier``.

    Parameters
    ----------
    name : {"assessment", "goals", "regions"}
        The template to copy. That of an assessment serves regions too.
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
    if name not in NAMES:
        raise JaraError(f"There is no template called {name!r}. The templates are {joined(NAMES)}.")
    require_suffix(path, ".ipynb", "a template")
    path = Path(path).expanduser()
    write_bytes(path, _shipped(name).read_bytes())
    return path
