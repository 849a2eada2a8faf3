"""Controls made from groups of settings, which give their names, defaults, choices and help.

What was entered lives on the desk. A control only mirrors it, so nothing is lost when the control leaves the page.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import streamlit as st

from jara_core import Settings
from jara_core.dashboard.desk import desk, store
from jara_core.dashboard.words import choice_label, label, literal_choices, on_page
from jara_core.settings.base import SettingsGroup, as_typed

# A browser's number box cannot hold every seed.
_TYPED = ("seed",)


@dataclass(frozen=True)
class Form:
    """The controls of one ``group``. ``prefix`` keeps their keys apart from those of other forms."""

    prefix: str
    group: type[SettingsGroup]
    values: dict[str, Any]
    setter: Callable[[str, Any], None] | None = None
    disabled: bool = False

    def choose(self, name: str, value: Any) -> None:
        (self.setter or partial(store, self.values))(name, value)

    def value(self, name: str) -> Any:
        return self.values.get(name, self.group.model_fields[name].default)

    def elsewhere(self, prefix: str, disabled: bool = False) -> "Form":
        return replace(self, prefix=prefix, disabled=disabled)

    def control(self, name: str) -> None:
        """The kind of control that suits a setting's type. The settings model alone decides what is valid."""
        field, value = self.group.model_fields[name], self.value(name)
        kind, fixed = _bare(field.annotation), literal_choices(field.annotation)
        empty = "Automatic" if "Left out" in str(field.description) else "Not set"
        if kind is bool:
            self.widget(st.checkbox, name, value)
        elif get_origin(kind) is Literal:
            style = {"index": None, "placeholder": empty} if field.default is None else {}
            self.widget(
                st.selectbox, name, value, options=fixed, format_func=partial(choice_label, name), **style
            )
        elif kind in (int, float) and name not in _TYPED:
            step, digits = (1, "%d") if kind is int else (_step(name, field.default), "%g")
            number = None if value is None else kind(value)
            self.widget(
                st.number_input, name, number, value=None, step=step, format=digits, placeholder=empty
            )
        elif get_origin(kind) is tuple and fixed:
            self.several(name, fixed, "All that apply")
        elif fixed:
            # A few words, or else a value of the visitor's own.
            options = list(dict.fromkeys([*fixed, as_typed(field.default), as_typed(value)]))
            self.widget(st.selectbox, name, as_typed(value), options=options, accept_new_options=True)
        else:
            self.widget(st.text_input, name, as_typed(value), placeholder=empty)

    def controls(self, names: Iterable[str], across: int = 1) -> None:
        names = list(names)
        for start in range(0, len(names), across):
            places = st.columns(across, vertical_alignment="bottom") if across > 1 else [st.container()]
            for place, name in zip(places, names[start : start + across], strict=False):
                with place:
                    self.control(name)

    def several(self, name: str, offered: Sequence[Any], placeholder: str = "None") -> None:
        """A choice of any number. One that the data no longer offer stays listed, so that it can be removed."""
        chosen = list(self.value(name))
        options = list(dict.fromkeys([*offered, *chosen]))
        self.widget(st.multiselect, name, chosen, options=options, placeholder=placeholder)

    def widget(self, draw: Callable[..., object], name: str, shown: Any, **style: Any) -> None:
        mirrored(
            draw,
            label(name),
            f"{self.prefix}.{name}",
            shown,
            partial(self.choose, name),
            help=self._help(name, draw, style),
            disabled=self.disabled,
            **style,
        )

    def _help(self, name: str, draw: object, style: dict[str, Any]) -> str:
        words = on_page(self.group.model_fields[name].description)
        if draw == st.multiselect:
            return words.replace(", between commas", "")
        return words + " To give a value that is not listed, type it here." * ("accept_new_options" in style)


def mirrored(
    draw: Callable[..., object], words: str, key: str, shown: Any, keep: Callable[[Any], object], **style: Any
) -> None:
    """A control that shows a value held elsewhere, and hands each change to ``keep``."""
    state = st.session_state
    if key not in state or state[key] != shown:
        state[key] = shown
    draw(words, key=key, on_change=lambda: keep(state[key]), persist_state="session", **style)


def study_form() -> Form:
    return Form("study", Settings, desk().study.options, desk().choose)


def page_form(name: str, group: type[SettingsGroup], *, of_study: bool = True) -> Form:
    """Settings that only one page has. Those ``of_study`` start afresh with other data."""
    return Form(name, group, (desk().study if of_study else desk()).pages.setdefault(name, {}))


def _bare(annotation: Any) -> Any:
    """A type without its limits, or its leave to be None."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        parts = [part for part in get_args(annotation) if part is not NoneType]
        return _bare(parts[0]) if len(parts) == 1 else annotation
    return annotation


def _step(name: str, default: float | None) -> float:
    small = name.endswith(("_error", "_level")) or (default is not None and default < 1)
    return 0.01 if small else 1.0
