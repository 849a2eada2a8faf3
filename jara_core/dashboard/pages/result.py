"""The answer, and what to be careful of."""

from functools import partial
from typing import Any

import streamlit as st

from jara_core import Assessment, compare_estimators
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import guarded, offer_choice, offer_pin
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.elements import show_figures
from jara_core.dashboard.navigation import INTRODUCTION, link, onward
from jara_core.dashboard.recipes import ASSESS
from jara_core.dashboard.session import session
from jara_core.diagnostics.projections import rival_projections
from jara_core.present import assessment, listing
from jara_core.reading.examples import Example

_CARD_MARGINS, _LEAST_FOR_TWO = 34, 900


def show() -> None:
    study = session().study
    if is_example := isinstance(study.source, Example):
        st.text(INTRODUCTION)
    with st.container(horizontal=True, vertical_alignment="center"):
        elements.heading(study.title)
        if is_example:
            link("data", "This is an example. Start with your own data")
    result = results.assessment()
    elements.show(listing.lead(result))
    with st.container(gap="xsmall"):
        elements.cautions(result.notices)
    # The published window has figures of its own, under its heading. Otherwise the trajectory is the listing's.
    first, *others = ("listing", "status", "trajectory") if result.published else ("trajectory", "status")
    show_figures((first,), result)
    # The other projections take time, so this is filled once the rest is drawn.
    choice = st.container()
    onward("criteria", "Next: check the criteria")
    elements.show(assessment.published_window(result))
    if result.settings.between:
        elements.show([assessment.changes(result)])
    show_figures((*others, "regions", "share-above"), result)
    elements.show(assessment.parts(result))
    offer_pin(result, "result")
    _details(result)
    elements.notes(result.notices)
    footer("assessment", result, ASSESS)
    st.caption("JARA supports an assessor's decision. It does not make it.")
    with choice, guarded("projections"):
        _projections(result)


def _projections(result: Assessment) -> None:
    """The assumption is put to the assessor only where it decides the category."""
    rivals = results.kept("projections", result, None, lambda: rival_projections(result))
    if rivals is None:
        return
    with st.container(border=True):
        st.subheader("Your choice: how the trend continues", icon=":material/help:", anchor=False)
        room = elements.view().width - _CARD_MARGINS
        beside = room >= _LEAST_FOR_TWO
        words, curves = st.columns([2, 3]) if beside else (st.container(), st.container())
        with words:
            elements.say(rivals.question)
            for number, option in enumerate(rivals.options):
                choose = partial(_choose, option.rules)
                offer_choice(
                    option.sentence, f"projection.{number}", choose, in_use=option.assessment is result
                )
            st.caption("Choose by what you know of the threats, and give your reason under Report.")
        with curves:
            elements.show_figure("projections", rivals, room * 3 // 5 - 10 if beside else room)


def _choose(rules: dict[str, Any]) -> None:
    for name, value in rules.items():
        session().choose(name, value)


def _details(result: Assessment) -> None:
    more = st.expander(
        "Each subpopulation"
        if result.interval.is_range
        else "Probabilities, yearly rates and simpler estimates",
        icon=":material/percent:",
        key="rates",
        on_change="rerun",
    )
    if not more.open:
        return
    with more:
        elements.show(assessment.tables(result))
        if result.fit:
            elements.show(assessment.estimators(result, compare_estimators(result)))


if __name__ == "__main__":
    show()
