"""What commands share: flags made from the settings, the data argument, and ``--out``."""

import functools
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from jara_core import Assessment, JaraError, export
from jara_core.base.files import require_empty
from jara_core.base.messages import as_flag, flag, spell
from jara_core.base.settings import ExportSettings
from jara_core.base.settings.group import SettingsGroup, as_typed
from jara_core.present.terminal import say
from jara_core.workflow import Work, open_to_assess, open_work

# --- Turn groups of settings into command-line flags.


_Result = TypeVar("_Result")

JsonFlag = Annotated[bool, typer.Option("--json", metavar="", help="Print one JSON object and nothing else.")]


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
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _is_list(field: FieldInfo) -> bool:
    """A list's flag may be repeated, and then nothing that was typed is lost."""
    return get_origin(field.annotation) is tuple and get_args(field.annotation)[-1] is ...


def setting_flags(*groups: type[SettingsGroup]) -> list[inspect.Parameter]:
    """A flag for each setting. One that several groups share is listed with the first."""
    found: dict[str, inspect.Parameter] = {}
    for group in groups:
        for name, field in group.model_fields.items():
            if name not in found:
                found[name] = _parameter(name, field, group.model_config.get("title"))
    return list(found.values())


def with_parameters(
    command: Callable[..., _Result], parameters: list[inspect.Parameter]
) -> Callable[..., _Result]:
    """Show Typer these parameters in place of the command's own."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {item.name: item.annotation for item in parameters}
    return command


def taken(group: type[SettingsGroup], options: dict[str, Any]) -> dict[str, Any]:
    """Remove a command's own settings from those of the assessment, and check them before any fit."""
    own = {name: options.pop(name) for name in group.among(options)}
    group.parse(own)
    return own


def with_flags(*groups: type[SettingsGroup]) -> Callable[[Callable[..., _Result]], Callable[..., _Result]]:
    """Give a command a flag for each setting. Those that the user gave arrive in its ``**options``."""
    flags = setting_flags(*groups)

    def decorate(command: Callable[..., _Result]) -> Callable[..., _Result]:
        @functools.wraps(command)
        def run(**given: Any) -> _Result:
            lists = {
                item.name: ",".join(value)
                for item in flags
                if isinstance(value := given.get(item.name), list)
            }
            return command(**{key: value for key, value in given.items() if value is not None} | lists)

        own = [
            item
            for item in inspect.signature(command).parameters.values()
            if item.kind is not item.VAR_KEYWORD
        ]
        return with_parameters(run, own + flags)

    return decorate


# --- The data argument that commands share: a file or an example, with its settings.


FileArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE",
        help="A table of counts or indices, a project file, a saved fit, or draws.",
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


def opened(file: Path | None, se: Path | None, example: str | None, options: dict[str, Any]) -> Work:
    """Open the input for an assessment, and say so if fitting it will be slow."""
    return announced(open_to_assess(file, se, example, options))


def announced(work: Work) -> Work:
    """Say so if fitting will be slow."""
    # A model that is refused is refused by the fit, after any earlier question.
    with suppress(JaraError):
        if work.needs_pymc:
            say("Compiling and sampling with PyMC, which takes about a minute.", sys.stderr)
    return work


def load(file: Path | None, se: Path | None, example: str | None, options: dict[str, Any]) -> Work:
    """The counts and their settings, for a command that makes its own fits."""
    work = open_work(file, se, example, **options)
    if work.series is None:
        raise JaraError(f"{file and file.name} holds draws, and this command needs the counts behind them.")
    return Work(work.series, work.options)


def assessed(file: Path | None, se: Path | None, example: str | None, options: dict[str, Any]) -> Assessment:
    return opened(file, se, example, options).assessment


# --- The ``--out`` flag that commands share.


_OUT = typer.Option(
    "--out",
    metavar="DIR",
    help="Write the tables (CSV and xlsx) and figures to a new or empty folder.",
    rich_help_panel=ExportSettings.model_config.get("title"),
)


def exporting(command: Callable[..., object]) -> Callable[..., None]:
    """Give ``--out`` and ``--formats`` to a command that returns its result."""

    @functools.wraps(command)
    def run(*, out: Path | None, formats: list[str] | None, **given: Any) -> None:
        kinds = ",".join(formats) if formats else None
        ExportSettings.parse({"formats": kinds})
        if out is not None:
            require_empty(out)
        elif formats:
            raise JaraError("--formats says how to write figures, but not where. Give --out DIR too.")
        result = command(**given)
        if out is not None:
            say(f"Wrote the tables and figures to {export(result, out, formats=kinds)}", sys.stderr)

    out = inspect.Parameter(
        "out", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[Path | None, _OUT]
    )
    return with_parameters(
        run, [*inspect.signature(command).parameters.values(), out, *setting_flags(ExportSettings)]
    )
