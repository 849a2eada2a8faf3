"""The answer, and what to be careful of."""

import streamlit as st

from jara_core import Assessment, compare_estimators
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import offer_pin
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.elements import show_figures
from jara_core.dashboard.navigation import link
from jara_core.dashboard.recipes import ASSESS
from jara_core.dashboard.session import session
from jara_core.present import assessment, listing


def show() -> None:
    study = session().study
    with st.container(horizontal=True, vertical_alignment="center"):
        elements.heading(study.title)
        if study.kind == "example":
            link("data", "This is an example. Use your own data")
    found = results.answered().criteria
    result = found.assessment
    elements.show(listing.lead(found))
    with st.container(gap="xsmall"):
        elements.cautions(found.every_notice)
    show_figures(("listing",), found)
    link("criteria", "See the reasoning, and add what the counts cannot say")
    st.subheader(assessment.window_title(result), anchor=False)
    elements.say(result.sentence)
    if result.settings.between:
        elements.show([assessment.changes(result)])
    show_figures(("status", "trajectory", "share-above"), result)
    offer_pin(result, "result")
    _details(result)
    elements.notes(found.every_notice)
    footer("assessment", result, ASSESS)
    st.caption("JARA supports an assessor's decision. It does not make it.")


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
