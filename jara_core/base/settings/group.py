"""What every group of settings shares: validation, refusals and help."""

import copy
import difflib
import inspect
import re
import textwrap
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


def named_groups(given: list[str]) -> dict[str, list[str]]:
    """Groups of series from texts such as ``West=A,B``. A name given twice gathers the series of both."""
    groups: dict[str, list[str]] = {}
    for text in given:
        name, _, members = (part.strip() for part in text.partition("="))
        if not (name and members):
            raise ValueError(f"{text!r}: a group needs a name and its series")
        groups.setdefault(name, []).extend(filter(None, map(str.strip, members.split(","))))
    return groups


def as_groups(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: [series] if isinstance(series, str) else series for name, series in value.items()}
    return named_groups(list(filter(str.strip, value.split(";")))) if isinstance(value, str) else value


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
    def of(cls, options: Mapping[str, Any]) -> Self:
        """This group's settings among others, such as a function's ``locals()``."""
        return cls.parse(cls.among(options))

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

    def but(self, **changes: Any) -> Self:
        """A checked copy with some settings changed. ``None`` restores a default."""
        return self.parse(self.changed() | changes) if changes else self

    def keywords(self, group: type["SettingsGroup"]) -> dict[str, Any]:
        """The changed settings that belong to one step, to pass on as its keywords."""
        return group.among(self.changed())


def same_as(group: type[SettingsGroup], name: str) -> Any:
    """Another step's field, with its default, limits and help, so that its name has one meaning."""
    return copy.copy(group.model_fields[name])


def described(*groups: type[SettingsGroup]) -> Callable[[_Function], _Function]:
    """End the Parameters of a function's docstring with its settings, in the words of their own help."""

    def decorate(function: _Function) -> _Function:
        summary, *sections = re.split(r"\n\n(?=.+\n-{3,}\n)", inspect.getdoc(function) or "")
        heading = "Parameters\n----------"
        own = sections.pop(0) if sections and sections[0].startswith(heading) else heading
        for group in groups:
            for name, field in group.model_fields.items():
                if f"\n{name} :" not in own:
                    default = "optional" if field.default in (None, (), "") else f"default {field.default!r}"
                    meaning = textwrap.fill(str(field.description), 100, break_on_hyphens=False)
                    own += f"\n{name} : {default}\n{textwrap.indent(meaning, '    ')}"
        function.__doc__ = "\n\n".join([summary, own, *sections])
        return function

    return decorate
