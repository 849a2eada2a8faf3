"""What every group of settings shares: validation, refusals and keyword signatures."""

import copy
import difflib
import inspect
from collections.abc import Callable, Mapping
from typing import Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from jara_core.base.messages import JaraError, Message, join, mention

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _as_items(value: Any) -> Any:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    return [value] if isinstance(value, int | float) else value


# Lets a tuple setting be given as one value or as "a,b,c", as on the command line.
CommaSeparated = BeforeValidator(_as_items)


def as_typed(value: object) -> str:
    """A setting's value as it would follow its flag."""
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


class SettingsGroup(BaseModel):
    """A validated, immutable group of settings.

    Each field's name, default and description serve the Python keyword, the flag and the widget alike.
    Every field accepts its command-line text too.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, options: Mapping[str, Any]) -> Self:
        """Validate what a user gave, or refuse in plain words. ``None`` asks for the default."""
        for name in options:
            if name not in cls.model_fields:
                close = difflib.get_close_matches(name, cls.model_fields, n=1)
                remedy = f"Did you mean {close[0]}?" if close else f"It takes {', '.join(cls.model_fields)}."
                raise JaraError(f"This step has no setting called {name!r}. {remedy}")
        try:
            return cls(**{name: value for name, value in options.items() if value is not None})
        except ValidationError as error:
            raise JaraError(cls._explain(error, options)) from None

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the options that are this group's."""
        return {name: value for name, value in options.items() if name in cls.model_fields}

    @classmethod
    def _explain(cls, error: ValidationError, options: Mapping[str, Any]) -> str:
        problems = error.errors()
        place = problems[0]["loc"][:1]
        reasons = dict.fromkeys(
            str(problem.get("ctx", {}).get("error") or problem["msg"].replace("Input should", "it should"))
            for problem in problems
            if problem["loc"][:1] == place
        )
        if not place:
            return join(" ", reasons)
        name = str(place[0])
        description = cls.model_fields[name].description
        return Message(
            "{} cannot be {!r}: {}. {}", mention(name), options.get(name), join("; or ", reasons), description
        )

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults, as keywords that JSON can hold."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def keywords(self, group: type["SettingsGroup"]) -> dict[str, Any]:
        """The changed settings that belong to one step, to pass on as its keywords."""
        return group.among(self.changed())


def takes(group: type[SettingsGroup]) -> Callable[[_Function], _Function]:
    """Show a group's settings in place of ``**options`` in a function's signature and help."""

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        named = [item for item in signature.parameters.values() if item.kind is not item.VAR_KEYWORD]
        fields = {
            name: field for name, field in group.model_fields.items() if name not in signature.parameters
        }
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=field.default)
            for name, field in fields.items()
        ]
        function.__signature__ = signature.replace(parameters=named + added)  # type: ignore[attr-defined]
        entries = "".join(f"{name}\n    {field.description}\n" for name, field in fields.items())
        function.__doc__ = f"{inspect.getdoc(function)}\n\nSettings\n--------\n{entries}"
        return function

    return decorate


# --- Let two steps share a setting, so that its name has one meaning.


def same_as(group: type[SettingsGroup], name: str) -> Any:
    """Another step's field, with its default, limits and help."""
    return copy.copy(group.model_fields[name])
