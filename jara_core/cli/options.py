"""What commands share: flags made from the settings, ``--json``, ``--out`` and the data argument."""

import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from jara_core.base.files import require_empty
from jara_core.base.messages import JaraError, as_flag, flag, spell
from jara_core.base.settings import ExportSettings
from jara_core.base.settings.group import SettingsGroup, as_typed
from jara_core.cli.answers import Answer
from jara_core.opening import open_to_assess
from jara_core.present.terminal import say
from jara_core.project import Project

JsonFlag = Annotated[bool, typer.Option("--json", metavar="", help="Print one JSON object and nothing else.")]
_OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="Write the tables (CSV and xlsx) and figures to a new or empty folder.",
        rich_help_panel=ExportSettings.model_config.get("title"),
    ),
]
FileArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE",
        help="A table of counts, indices or regions, a project file, a saved fit, or draws.",
        show_default=False,
    ),
]
SeOption = Annotated[
    Path | None, typer.Option("--se", metavar="FILE", help="A table of standard errors of the logs.")
]
ExampleOption = Annotated[
    str | None,
    typer.Option("--example", metavar="NAME", help="Use an example and its settings in place of FILE."),
]


def keyword(name: str, annotation: Any, default: object = None) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _parameter(name: str, field: FieldInfo, panel: str | None) -> inspect.Parameter:
    # Values stay text here, so that the settings model alone decides what is valid and how to refuse.
    is_switch = field.annotation is bool
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    offered = f" One of: {', '.join(map(str, choices))}." if choices else ""
    default = "" if field.default in (None, ()) else f" Default: {as_typed(field.default)}."
    option = typer.Option(
        f"{flag(name)}/{flag('no_' + name)}" if is_switch else flag(name),
        help=f"{spell(field.description, as_flag)}{offered}{default}",
        metavar="" if is_switch else "VALUE",
        rich_help_panel=panel,
        show_default=False,
    )
    annotation: Any = Annotated[bool | None, option] if is_switch else Annotated[str | None, option]
    if _is_list(field):
        annotation = Annotated[list[str] | None, option]
    return keyword(name, annotation)


def _is_list(field: FieldInfo) -> bool:
    """A list's flag may be repeated, and then nothing that was typed is lost."""
    return get_origin(field.annotation) is tuple and get_args(field.annotation)[-1] is ...


def _setting_flags(*groups: type[SettingsGroup]) -> list[inspect.Parameter]:
    """A flag for each setting. One that several groups share is listed with the first."""
    found: dict[str, inspect.Parameter] = {}
    for group in groups:
        for name, field in group.model_fields.items():
            if name not in found:
                found[name] = _parameter(name, field, group.model_config.get("title"))
    return list(found.values())


def with_parameters(command: Callable[..., None], parameters: list[inspect.Parameter]) -> Callable[..., None]:
    """Show Typer these parameters in place of the command's own."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {item.name: item.annotation for item in parameters}
    return command


def answering(
    *groups: type[SettingsGroup], exports: bool = True
) -> Callable[[Callable[..., Answer]], Callable[..., None]]:
    """Tell a command's Answer, and give it ``--json`` and a flag for each setting. If it ``exports``, it has ``--out``.

    The settings that the user gave arrive in its ``**options``.
    """
    flags = _setting_flags(*groups)
    if exports:
        flags += [keyword("out", _OutOption), *_setting_flags(ExportSettings)]

    def decorate(command: Callable[..., Answer]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(*, json: bool, **given: Any) -> None:
            for item in flags:
                if isinstance(given[item.name], list):
                    given[item.name] = ",".join(given[item.name])
            out, formats = (given.pop("out"), given.pop("formats")) if exports else (None, None)
            ExportSettings.parse({"formats": formats})
            if out is not None:
                require_empty(out)
            elif formats:
                raise JaraError("--formats says how to write figures, but not where. Give --out DIR too.")
            answer = command(**{name: value for name, value in given.items() if value is not None})
            answer.tell(json, out, formats)

        every = inspect.signature(command).parameters.values()
        own = [item for item in every if item.kind is not item.VAR_KEYWORD]
        return with_parameters(run, [*own, keyword("json", JsonFlag, False), *flags])

    return decorate


def taken(group: type[SettingsGroup], options: dict[str, Any]) -> dict[str, Any]:
    """Remove a command's own settings from those of the assessment, and check them before any fit."""
    own = {name: options.pop(name) for name in group.among(options)}
    group.parse(own)
    return own


def opened(file: Path | None, se: Path | None, example: str | None, options: dict[str, Any]) -> Project:
    """The input for an assessment, which is about to be fitted."""
    return announced(open_to_assess(file, se, example, options))


def announced(project: Project) -> Project:
    """Say so if fitting will be slow."""
    if project.needs_pymc:
        say("Compiling and sampling with PyMC, which takes about a minute.", sys.stderr)
    return project
