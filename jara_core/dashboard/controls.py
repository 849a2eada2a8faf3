"""Controls made from the settings, and the questions that a refusal turns into."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin
from unicodedata import normalize

import pandas as pd
import streamlit as st

from jara_core import AmbiguityError, Assessment, JaraError, Settings
from jara_core.base import settings
from jara_core.base.choices import UNSET
from jara_core.base.messages import BadCell, as_label, choice_label, label, spell
from jara_core.base.settings import LifeHistorySettings
from jara_core.base.settings.estimates import PATTERNS
from jara_core.base.settings.group import SettingsGroup, as_typed
from jara_core.dashboard.life_history import offer_estimate
from jara_core.dashboard.results import PendingError
from jara_core.dashboard.session import session, store
from jara_core.dashboard.study import READING


def literal_choices(annotation: Any) -> list[Any]:
    """Every fixed choice that a type allows, however deeply it lies."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in literal_choices(part)]


def in_words(name: str, value: Any) -> str:
    """A setting's value as its control shows it. A visitor's own text stays as it is."""
    if isinstance(value, list | tuple):
        return ", ".join(in_words(name, item) for item in value)
    words = "" if value is None else choice_label(name, value)
    unworded = words == value and value in _fixed(name)
    return words.replace("-", " ").replace("_", " ").capitalize() if unworded else words


@cache
def _fixed(name: str) -> set[Any]:
    """The fixed choices of this setting, in any group."""
    groups = (getattr(settings, item) for item in settings.__all__ if item.endswith("Settings"))
    fields = (group.model_fields[name] for group in groups if name in group.model_fields)
    own = PATTERNS if name == "pattern" else ()
    return {*own, *(choice for field in fields for choice in literal_choices(field.annotation))}


def on_page(message: object) -> str:
    """A message with its settings named by their labels."""
    return spell(message, as_label)


# --- Controls made from groups of settings, which give their names, defaults, choices and help.
#
# What was entered lives on the session. A control only mirrors it, so nothing is lost when the control leaves the page.


# A browser's number box cannot hold every seed.
_TYPED = ("seed",)
_BASES = {
    "a": "Direct observation",
    "b": "An index of abundance",
    "c": "A smaller range, or poorer habitat",
    "d": "Levels of exploitation",
    "e": "Introduced taxa, hybridization, disease, pollution, competitors or parasites",
}
_BASIS_HELP = (
    "Tick each kind of evidence for the reduction. The letters complete the code under criterion A, as in A2bd. "
    "The future cannot be observed, so (a) is left out under A3."
)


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
        empty = UNSET.get(name, "Automatic" if "Left out" in str(field.description) else "Not set")
        style = {"index": None, "placeholder": empty} if field.default is None else {}
        if name == "basis":
            self._basis()
        elif kind is bool:
            self.widget(st.checkbox, name, value)
        elif get_origin(kind) is Literal:
            self.widget(
                st.selectbox, name, value, options=fixed, format_func=partial(in_words, name), **style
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
            options = list(dict.fromkeys(filter(None, [*fixed, as_typed(field.default), as_typed(value)])))
            self.widget(
                st.selectbox,
                name,
                as_typed(value) or None,
                options=options,
                format_func=partial(in_words, name),
                accept_new_options=True,
                **style,
            )
        else:
            self.widget(st.text_input, name, as_typed(value), placeholder=empty)
        if name == "generation_length" and not self.disabled:
            aid = page_form("life history", LifeHistorySettings).elsewhere(f"{self.prefix}.life")
            offer_estimate(aid, partial(self.choose, name))

    def _basis(self) -> None:
        def tick(letter: str, on: bool) -> None:
            others = set(self.value("basis")) - {letter}
            self.choose("basis", "".join(sorted(others | set(letter * on))))

        with st.container(gap="xxsmall"):
            st.markdown(f":small[{label('basis')}]", help=_BASIS_HELP)
            for letter, words in _BASES.items():
                key, on = f"{self.prefix}.basis.{letter}", letter in self.value("basis")
                mirrored(st.checkbox, f"({letter}) {words}", key, on, partial(tick, letter))

    def extra(self, draw: Callable[..., object], words: str, name: str, default: Any, **style: Any) -> Any:
        """A control that is no setting, and its value."""
        value = self.values.get(name, default)
        mirrored(draw, words, f"{self.prefix}.{name}", value, partial(self.choose, name), **style)
        return value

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
        self.widget(
            st.multiselect,
            name,
            chosen,
            options=options,
            format_func=partial(in_words, name),
            placeholder=placeholder,
        )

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
            return words.replace(", separated by commas", "")
        if "accept_new_options" in style:
            return f"{words} To give a value that is not listed, type it here."
        return words


def mirrored(
    draw: Callable[..., object], words: str, key: str, shown: Any, keep: Callable[[Any], object], **style: Any
) -> None:
    """A control that shows a value held elsewhere, and hands each change to ``keep``."""
    state = st.session_state
    known = state.setdefault("mirrored", {})

    def hand_over() -> None:
        keep(value := state[key])
        known[key] = value

    # A click that follows a change at once can stop the run that brought the change, before its callback.
    if key in state and key in known and state[key] != known[key]:
        hand_over()
        st.rerun()
    if key not in state or state[key] != shown:
        state[key] = known[key] = shown
    known[key] = draw(words, key=key, on_change=hand_over, persist_state="session", **style)


def study_form() -> Form:
    return Form("study", Settings, session().study.options, session().choose)


def page_form(name: str, group: type[SettingsGroup], *, of_study: bool = True) -> Form:
    """Settings that only one page has. Those ``of_study`` start afresh with other data."""
    return Form(name, group, (session().study if of_study else session()).pages.setdefault(name, {}))


def _bare(annotation: Any) -> Any:
    """A type without its limits, or its leave to be None."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        parts = [part for part in get_args(annotation) if part is not NoneType]
        return _bare(parts[0]) if len(parts) == 1 else annotation
    return annotation


def _step(name: str, default: float | None) -> float:
    small = (
        name == "z"
        or name.endswith(("_error", "_level", "_mortality", "_se"))
        or (default is not None and default < 1)
    )
    return 0.01 if small else 1.0


# --- Tables that a visitor types into.


def edited(name: str, version: str, current: pd.DataFrame, **style: Any) -> pd.DataFrame:
    """The table as it now stands, which the caller keeps and gives back as ``current``.

    Streamlit holds edits as differences from the table that it was first shown, and forgets them when the
    editor leaves the page. So that first table is kept while the editor lives, or until ``version`` changes.
    """
    key, bases = f"editor.{name}.{version}", st.session_state.setdefault("editor bases", {})
    if key not in st.session_state or bases.get(name, ("",))[0] != key:
        bases[name] = (key, current.reset_index(drop=True))
    found = st.data_editor(bases[name][1], key=key, hide_index=True, placeholder="", **style)
    return found.reset_index(drop=True)


# --- Whatever stops a part of a page becomes a question with controls, or a plain message. Never a traceback.


_MOST_BUTTONS = 6
_NEW = "Correct to"
_LOG = logging.getLogger(__name__)


@contextmanager
def guarded(place: str, form: Form | None = None) -> Iterator[None]:
    """``place`` names this part of the page. ``form`` takes the answers that are not the study's own settings."""
    try:
        yield
    except PendingError:
        pass
    except JaraError as refusal:
        forms = [item for item in (form, study_form()) if item and _settles(item, refusal)]
        with st.container(border=True):
            if forms and isinstance(refusal, AmbiguityError):
                _ask(refusal, forms[0].elsewhere(f"asked.{place}"))
            else:
                st.error("Something needs changing first.", icon=":material/error:")
                st.text(on_page(refusal))
            if refusal.cells and session().study.cells is None:
                _mend(refusal.cells, place)
            _offer_way_back(place)
    except Exception as error:
        _LOG.exception("Unexpected failure under %s", place)
        cause = (
            "There was not enough memory" if isinstance(error, MemoryError) else "JARA met a fault of its own"
        )
        st.error(
            f"{cause}, so this part cannot be shown. Your data and settings are kept: try undoing the last "
            "change. The details are in the window that started the app.",
            icon=":material/error:",
        )
        _offer_way_back(place)


def _settles(form: Form, refusal: JaraError) -> bool:
    return isinstance(refusal, AmbiguityError) and refusal.setting in form.group.model_fields


def _ask(question: AmbiguityError, form: Form) -> None:
    name, choices = question.setting, question.choices
    subject = "cells in doubt" if question.cells else label(name).lower()
    st.subheader(f"Your choice: {subject}", icon=":material/help:", anchor=False)
    st.text(on_page(question.question))
    if name in READING and choices and form.group is Settings:
        session().study.questions[name] = question
    if not choices:
        with st.container(width=320):
            form.control(name)
    elif len(choices) > _MOST_BUTTONS:
        key = f"{form.prefix}.choice.{name}.{session().study.token}"
        st.selectbox(
            label(name),
            index=None,
            key=key,
            on_change=lambda: form.choose(name, choices.get(st.session_state[key])),
            placeholder="Choose, or type to search",
            **listed(question),
        )
    else:
        for number, words in enumerate(listed(question)["options"]):
            offer_choice(words, f"{form.prefix}.{name}.{number}", partial(form.choose, name, choices[words]))
        if name == "relative_sizes":
            st.text(
                "Or type rough sizes or shares for one year, in this form: North=40-70,South=30-60,year=1990"
            )
            form.control(name)


def offer_choice(words: str, key: str, choose: Callable[[], None], in_use: bool = False) -> None:
    """A button's label is Markdown, and a choice may be a name from the file. So it stands beside the button."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.button("In use" if in_use else "Choose", key=key, disabled=in_use, width=84, on_click=choose)
        st.text(words, width="stretch")


def _mend(cells: Sequence[BadCell], place: str) -> None:
    """What is typed becomes a setting, so it is on record, and the visitor's file stays as it is."""
    study = session().study
    st.caption(
        "Double-click a cell under *Correct to*, and type what it should hold. An emptied cell means no count. Your "
        "file is not changed, and the report lists each correction."
    )
    table = pd.DataFrame(
        [(cell.key, cell.text, cell.text, cell.problem, f"{cell.source}, {cell.place}") for cell in cells],
        columns=["Cell", "It holds", _NEW, "The problem", "Where"],
    )
    version = f"{study.token}.{hash(tuple(cells))}"
    typed = edited(
        f"bad cells.{place}",
        version,
        table,
        disabled=[name for name in table if name != _NEW],
        column_config={"Cell": st.column_config.TextColumn(pinned=True)},
        alt="The cells that cannot be read",
    )[_NEW].fillna("")
    changed = {cell.key: text for cell, text in zip(cells, typed, strict=True) if text != cell.text}
    with st.container(horizontal=True):
        use = st.button("Use these corrections", key=f"mend.{place}", type="primary")
        empty = st.button("Use them, and take the rest as no count", key=f"empty.{place}")
    if empty:
        changed = {cell.key: "" for cell in cells} | changed
    if (use or empty) and changed:
        session().choose("corrections", study.options.get("corrections", {}) | changed)
        st.rerun()


def listed(question: AmbiguityError) -> dict[str, Any]:
    """The keywords of a list of the choices. Species are sorted, and found with or without their underscores."""
    if question.setting != "species":
        return {"options": list(question.choices)}
    spaced = {name: name.replace("_", " ") for name in question.choices}
    shown = {name: words if words == name else f"{words} ({name})" for name, words in spaced.items()}
    return {
        "options": sorted(spaced, key=lambda name: normalize("NFKD", spaced[name].casefold())),
        "format_func": shown.get,
        "filter_mode": "contains",
    }


def _offer_way_back(place: str) -> None:
    visitor = session()
    if visitor.study.given is None and visitor.earlier:
        last = visitor.earlier[0]
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Or go back to",
                key=f"back.{place}",
                icon=":material/undo:",
                type="tertiary",
                on_click=visitor.open,
                args=(last,),
            )
            st.text(last.title)


# --- Tabs of which only the open one is computed, and which is open again on coming back to the page.


def show_sections(page: str, sections: Mapping[str, Callable[[], None]]) -> None:
    key = f"section.{page}"
    kept = session().pages.setdefault(key, {})
    if key not in st.session_state:
        # Tabs with another default are new tabs, and would forget the click that changed it.
        kept["default"] = kept.get("open")
    tabs = st.tabs(list(sections), default=kept.get("default"), key=key, on_change="rerun")
    for tab, (name, show) in zip(tabs, sections.items(), strict=True):
        if tab.open:
            kept["open"] = name
            with tab, guarded("section"):
                show()


# --- The control that pins the present result.


def offer_pin(result: Assessment, place: str) -> None:
    with st.form(f"pin.{place}", border=False, clear_on_submit=True):
        row = st.container(horizontal=True, vertical_alignment="bottom")
        name = row.text_input(
            "Keep this result as a scenario",
            key=f"pin.{place}.name",
            placeholder="Its name (optional)",
            max_chars=60,
            width=280,
            help="A pinned scenario keeps its data and settings, to compare with others or to combine as a region.",
        )
        pinned = row.form_submit_button("Pin", key=f"pin.{place}.button", icon=":material/keep:")
    if pinned:
        with guarded(f"pin.{place}"):
            st.text(f"Pinned as “{session().pin(result, name.strip())}”.")
