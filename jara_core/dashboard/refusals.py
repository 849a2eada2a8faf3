"""Whatever stops a part of a page becomes a question with controls, or a plain message. Never a traceback."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from jara_core import AmbiguityError, JaraError
from jara_core.dashboard.desk import desk
from jara_core.dashboard.forms import Form, study_form
from jara_core.dashboard.study import READING
from jara_core.dashboard.waiting import PendingError
from jara_core.dashboard.words import asked, label, on_page

_MOST_BUTTONS = 6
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
    st.subheader(f"Your choice: {label(name).lower()}", icon=":material/help:", anchor=False)
    st.text(asked(question))
    if name in READING and choices:
        desk().study.questions[name] = question
    if not choices:
        with st.container(width=320):
            form.control(name)
    elif len(choices) > _MOST_BUTTONS:
        key = f"{form.prefix}.choice.{name}.{desk().study.token}"
        st.selectbox(
            label(name),
            list(choices),
            index=None,
            key=key,
            on_change=lambda: form.choose(name, choices.get(st.session_state[key])),
        )
    else:
        # A button's label is Markdown, and a choice may be a name from the file. So it stands beside the button.
        for number, (words, value) in enumerate(choices.items()):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.button(
                    "Choose", key=f"{form.prefix}.{name}.{number}", on_click=form.choose, args=(name, value)
                )
                st.text(words, width="stretch")


def _offer_way_back(place: str) -> None:
    visitor = desk()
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
