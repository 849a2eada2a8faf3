"""Turn groups of settings into command-line flags."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from jara_core.messages import flag
from jara_core.settings.base import SettingsGroup, as_typed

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
        help=f"{field.description}{offered}{default}",
        metavar="" if is_switch else "VALUE",
        rich_help_panel=panel,
        show_default=False,
    )
    annotation = Annotated[bool | None, option] if is_switch else Annotated[str | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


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


def with_flags(*groups: type[SettingsGroup]) -> Callable[[Callable[..., _Result]], Callable[..., _Result]]:
    """Give a command a flag for each setting. Those that the user gave arrive in its ``**options``."""

    def decorate(command: Callable[..., _Result]) -> Callable[..., _Result]:
        @functools.wraps(command)
        def run(**given: Any) -> _Result:
            return command(**{key: value for key, value in given.items() if value is not None})

        own = [
            item
            for item in inspect.signature(command).parameters.values()
            if item.kind is not item.VAR_KEYWORD
        ]
        return with_parameters(run, own + setting_flags(*groups))

    return decorate
