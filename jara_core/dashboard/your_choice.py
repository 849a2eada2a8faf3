"""The card that puts to the assessor what the counts cannot settle, and then shows their word."""

import streamlit as st

from jara_core import AmbiguityError, Assessment
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import label
from jara_core.dashboard.session import session
from jara_core.redlist.choices import Choice
from jara_core.redlist.extinction import ANSWERS, QUESTION, answers
from jara_core.redlist.trend import require_reason

_CARD_MARGINS, _LEAST_FOR_TWO = 34, 900
_REASON, _LONGEST_REASON = "assessor_reason", 2000
_QUESTIONS = {
    "continuing_decline": "does a decline continue",
    "fluctuation": "what do the rises and falls mean",
    "extinct": "is it extinct",
}
_SAID = {
    "continuing_decline": {"yes": "a decline continues or is expected", "no": "no decline continues"},
    "fluctuation": {
        "yes": "the rises and falls are a natural fluctuation",
        "no": "the rises and falls are real changes",
    },
    "extinct": {value: f"it is {words}" for value, words in ANSWERS.items()},
}


def offer_choices(result: Assessment) -> None:
    drawn = result.listing.choices
    choices = answers(result.listing.code) if result.listing.may_be_extinct else drawn
    said = [name for name in _SAID if getattr(result.stated, name)]
    if not (choices or said):
        return
    asked = dict.fromkeys([*said, *(choice.setting for choice in choices)])
    with st.container(border=True):
        questions = ", and ".join(_QUESTIONS[name] for name in asked)
        st.subheader(f"Your choice: {questions}?", icon=":material/help:", anchor=False)
        room = elements.view().width - _CARD_MARGINS
        beside = bool(drawn) and room >= _LEAST_FOR_TWO
        words, curves = st.columns([2, 3]) if beside else (st.container(), st.container())
        with words:
            for name in said:
                _show_word(result, name)
            if said:
                st.text(f"The reason that you gave: {result.stated.assessor_reason}")
            if choices:
                _ask(result, choices)
        if drawn:
            with curves:
                elements.show_figure("choices", result, room * 3 // 5 - 10 if beside else room)


def _show_word(result: Assessment, name: str) -> None:
    code = results.kept("without word", result, name, lambda: result.but(**{name: None}).listing.code)
    with st.container(horizontal=True, vertical_alignment="center"):
        words = _SAID[name][getattr(result.stated, name)]
        st.text(f"You have said that {words}. Without your word, the listing is {code}.", width="content")
        st.button(
            "Let the counts decide",
            key=f"choice.{name}.undo",
            icon=":material/undo:",
            on_click=_withdraw,
            args=(result, name),
        )


def _ask(result: Assessment, choices: tuple[Choice, ...]) -> None:
    """A form sends the reason with the click, so that the study never holds a word without one."""
    earlier = result.stated.assessor_reason or ""
    # A reason that was typed for another study, or before another word, is not offered again.
    key = f"choice.reason.{session().study.token}.{hash(earlier)}"
    advice = "Change it only if you know more than the counts show."
    if result.listing.may_be_extinct:
        advice = (
            f"{QUESTION} If it survives elsewhere, give its {label('present_size').lower()} under Criteria."
        )
    st.text(f"The listing is now {result.listing.code}. {advice}")
    with st.form("choice", border=False, enter_to_submit=False):
        st.text_area(
            label(_REASON),
            key=key,
            height=68,
            max_chars=max(_LONGEST_REASON - len(earlier) - 1, 1),
            placeholder="What you know of the threats or the species. It goes into the report.",
        )
        for choice in choices:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                chosen = st.form_submit_button(
                    "Choose", key=f"choice.{choice.setting}.{choice.value}", width=84
                )
                st.text(choice.sentence, width="stretch")
            if chosen and (reason := st.session_state[key].strip()):
                _give(choice, earlier, reason)
                del st.session_state[key]
                st.rerun()
            elif chosen:
                elements.marked(
                    "caution", "Nothing has changed yet. Write your reason above, and choose again."
                )


def _give(choice: Choice, earlier: str, reason: str) -> None:
    """All the assessor's statements share one reason, so this is added to it, and noted for a withdrawal."""
    visitor = session()
    visitor.study.pages.setdefault("choice", {})[choice.setting] = reason
    visitor.choose(choice.setting, choice.value)
    visitor.choose(_REASON, f"{earlier} {reason}".strip())


def _withdraw(result: Assessment, name: str) -> None:
    """The reason goes with the word, except for what other statements still need."""
    visitor, whole = session(), result.stated.assessor_reason or ""
    own, left = visitor.study.pages.get("choice", {}).pop(name, ""), None
    try:
        require_reason(result.stated.but(**{name: None, _REASON: None}))
    except AmbiguityError:
        left = " ".join(whole.replace(own, "", 1).split()) or whole
    visitor.choose(name, None)
    visitor.choose(_REASON, left)
