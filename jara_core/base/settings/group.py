"""What every group of settings shares: validation, refusals and keyword signatures."""

import copy
import difflib
import inspect
import json
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, reduce
from operator import or_
from types import GenericAlias, NoneType, UnionType
from typing import Annotated, Any, Literal, Self, TypeVar, Union, get_args, get_origin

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


def same_as(group: type[SettingsGroup], name: str) -> Any:
    """Another step's field, with its default, limits and help, so that its name has one meaning."""
    return copy.copy(group.model_fields[name])


# --- Settings as the keywords of a function.


@dataclass(frozen=True)
class Also:
    """Marks a setting whose validator takes a further type, so that signatures show it."""

    kind: Any


def _forms(annotation: Any) -> list[Any]:
    """The types in which Python may give a value, besides its command-line text."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _forms(inner[0]) + [mark.kind for mark in inner[1:] if isinstance(mark, Also)]
    if origin in (Union, UnionType):
        return [form for member in inner for form in _forms(member)]
    if origin is tuple:
        items = _forms(inner[0])
        return [GenericAlias(Iterable, reduce(or_, items)), *(items if inner[-1] is ... else [])]
    if origin is dict:
        return [GenericAlias(Mapping, (inner[0], reduce(or_, _forms(inner[1]))))]
    return [] if annotation is NoneType else [annotation]


def _in_words(form: Any) -> str:
    origin, inner = get_origin(form), get_args(form)
    if origin is Literal:
        return "{" + ", ".join(map(json.dumps, inner)) + "}"
    if origin in (Union, UnionType):
        return " or ".join(map(_in_words, inner))
    if origin is Iterable:
        return f"list of {_in_words(inner[0])}"
    return "dict" if origin is Mapping else form.__name__


@cache
def _keyword(group: type[SettingsGroup], name: str) -> tuple[inspect.Parameter, str]:
    """A setting as a parameter, and as an entry of a docstring."""
    field = group.model_fields[name]
    forms = list(dict.fromkeys(_forms(field.rebuild_annotation())))
    # Text is allowed even beside fixed choices, since a choice that is held in a variable is only a str.
    kind = reduce(or_, forms) | str | None
    # One item may stand for a list of one, which the words need not repeat.
    items = [item for form in forms if get_origin(form) is Iterable for item in _forms(get_args(form)[0])]
    words = " or ".join(_in_words(form) for form in forms if form not in items)
    shown = json.dumps(field.default) if isinstance(field.default, str) else field.default
    default = "optional" if field.default in (None, (), "") else f"default {shown}"
    meaning = textwrap.fill(str(field.description), 100, break_on_hyphens=False)
    return (
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=kind),
        f"{name} : {words}, {default}\n{textwrap.indent(meaning, '    ')}",
    )


def _with_parameters(docstring: str, entries: list[str]) -> str:
    """A numpydoc docstring with more entries at the end of its Parameters."""
    summary, *sections = re.split(r"\n\n(?=.+\n-{3,}\n)", docstring)
    heading = "Parameters\n----------"
    own = sections.pop(0) if sections and sections[0].startswith(heading) else heading
    return "\n\n".join([summary, "\n".join([own, *entries]), *sections])


def takes(*groups: type[SettingsGroup]) -> Callable[[_Function], _Function]:
    """Show the groups' settings in place of ``**options`` in a function's signature and docstring.

    A setting that several groups share is described by the first. One that the function names as an argument
    of its own keeps its place, and the function's docstring describes it.
    """

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        own = [item for item in signature.parameters.values() if item.kind is not item.VAR_KEYWORD]
        added: dict[str, tuple[inspect.Parameter, str]] = {}
        for group in groups:
            for name in group.model_fields:
                if name not in signature.parameters and name not in added:
                    added[name] = _keyword(group, name)
        parameters = own + [parameter for parameter, _ in added.values()]
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        entries = [entry for _, entry in added.values()]
        function.__doc__ = _with_parameters(inspect.getdoc(function) or "", entries)
        return function

    return decorate
