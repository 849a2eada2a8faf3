"""Turn groups of settings into command-line flags."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from jara_core.messages import flag
from jara_core.settings.base import SettingsGroup

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def _parameter(name: str, field: FieldInfo, panel: str | None) -> inspect.Parameter:
    # Values stay text here, so that the settings model alone decides what is valid and how to refuse.
    is_switch = field.annotation is bool
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    default = "" if field.default in (None, ()) else f" Default: {str(field.default).lower()}."
    option = typer.Option(
        f"{flag(name)}/{flag('no_' + name)}" if is_switch else flag(name),
        help=f"{field.description}{default}",
        metavar=None if is_switch else "|".join(map(str, choices)) or "VALUE",
        rich_help_panel=panel,
        show_default=False,
    )
    annotation = Annotated[bool | None, option] if is_switch else Annotated[str | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def with_flags(*groups: type[SettingsGroup]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a flag for each setting. Those that the user gave arrive in its ``**options``."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command)
        own = [item for item in signature.parameters.values() if item.kind is not item.VAR_KEYWORD]
        flags = [
            _parameter(name, field, group.model_config.get("title"))
            for group in groups
            for name, field in group.model_fields.items()
        ]

        @functools.wraps(command)
        def run(**given: Any) -> None:
            command(**{key: value for key, value in given.items() if value is not None})

        run.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
        run.__annotations__ = {item.name: item.annotation for item in own + flags}
        return run

    return decorate
