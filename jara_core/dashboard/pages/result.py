"""The answer, and what to be careful of."""

import streamlit as st

from jara_core import Assessment, compare_estimators
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import guarded, offer_pin
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.elements import show_figures
from jara_core.dashboard.navigation import INTRODUCTION, link, onward
from jara_core.dashboard.recipes import ASSESS
from jara_core.dashboard.session import session
from jara_core.dashboard.your_choice import offer_choices
from jara_core.present import assessment, data, listing
from jara_core.reading.examples import Example


def show() -> None:
    study = session().study
    if is_example := isinstance(study.source, Example):
        st.text(INTRODUCTION)
    with st.container(horizontal=True, vertical_alignment="center"):
        elements.heading(study.title)
        if is_example:
            link("data", "This is an example. Start with your own data")
    result = results.assessment()
    elements.show([*listing.lead(result, choices=False), *data.model_used(result.population.fits)])
    with st.container(gap="xsmall"):
        elements.cautions(result.notices)
    with guarded("choice"):
        offer_choices(result)
    # The published window and a chosen projection have a trajectory that is not the listing's. It comes later.
    as_listed = result.settings.follows_counts
    first, *others = ("trajectory", "status") if as_listed else ("listing", "status", "trajectory")
    show_figures((first,), result)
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
