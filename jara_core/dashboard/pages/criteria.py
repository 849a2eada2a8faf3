"""The criteria step by step, and what only the assessor can say."""

import streamlit as st

from jara_core import Criteria
from jara_core.base.settings import CriteriaSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import guarded, study_form
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.navigation import onward
from jara_core.dashboard.recipes import Analysis
from jara_core.dashboard.sis import sis_downloads
from jara_core.present import blocks, criteria, listing

_OF_A = ("basis", "assessment_year", "risk_tolerance")
# Every other setting of the listing stands in the last group.
_GROUPS = {
    "Numbers of mature individuals, for criteria C, D and E": (
        "mature_factor",
        "present_size",
        "quasi_extinction",
        "subpopulations",
        "largest_subpopulation",
    ),
    "A previous assessment": ("previous_listing", "previous_year", "change_reason"),
}


def show() -> None:
    st.title("Criteria", anchor=False)
    top = st.container()
    form = study_form()
    evidence, rules = st.columns(2)
    with evidence:
        form.control(_OF_A[0])
    with rules:
        form.controls(_OF_A[1:])
    placed = {name for names in (_OF_A, *_GROUPS.values()) for name in names}
    others = tuple(name for name in CriteriaSettings.model_fields if name not in placed)
    for title, names in (_GROUPS | {"Your own knowledge: range, threats and national lists": others}).items():
        with st.expander(title):
            form.controls(names, across=3)
    found = None
    with top, guarded("criteria"):
        found = results.answered().criteria
        _headline(found)
    if found is not None:
        onward("report", "Next: write the report")
        _reasoning(found)


def _headline(found: Criteria) -> None:
    elements.show([blocks.facts(listing.key_facts(found))])
    elements.cautions(found.notices)


def _reasoning(found: Criteria) -> None:
    st.header("The reasoning", anchor=False)
    elements.show(criteria.reasoning(found))
    sis_downloads(found)
    by_year = st.expander(
        "The listing year by year", icon=":material/history:", key="by year", on_change="rerun"
    )
    if by_year.open:
        with by_year:
            elements.show_figures(["listing-by-year"], found)
    elements.notes(found.notices)
    python = (
        "criteria = jara.apply_criteria(result)",
        "print(criteria.code)",
    )
    footer("criteria", found, Analysis("criteria", python))


if __name__ == "__main__":
    show()
