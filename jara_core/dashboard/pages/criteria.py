"""The criteria step by step, and what only the assessor can say."""

import streamlit as st

from jara_core import Assessment, tables
from jara_core.base.settings import CriteriaSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import guarded, study_form
from jara_core.dashboard.downloads import download, footer
from jara_core.dashboard.navigation import onward
from jara_core.dashboard.recipes import Analysis, stem_of
from jara_core.dashboard.session import session
from jara_core.present import blocks, criteria, listing
from jara_core.present.sis_package import notices_of, package_bytes
from jara_core.storage.spreadsheets import csv_bytes

_OF_A = ("basis", "assessment_year", "risk_tolerance")
# Every other setting of the listing stands in the last group, with the reason that most of them need.
_OWN = "Your own knowledge: decline, fluctuation, range and national lists"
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
    for title, names in (_GROUPS | {_OWN: others}).items():
        with st.expander(title):
            form.controls(names, across=3)
    found = None
    with top, guarded("criteria"):
        found = results.assessment()
        elements.show([blocks.facts(listing.key_facts(found))])
        elements.cautions(found.notices)
    if found is not None:
        onward("report", "Next: write the report")
        _reasoning(found)


def _reasoning(found: Assessment) -> None:
    st.header("The reasoning", anchor=False)
    elements.show(criteria.reasoning(found))
    _for_sis(found)
    by_year = st.expander(
        "The listing year by year", icon=":material/history:", key="by year", on_change="rerun"
    )
    if by_year.open:
        with by_year:
            elements.show_figures(["listing-by-year"], found)
    elements.notes(found.notices)
    footer("criteria", found, Analysis("criteria", ("print(result.listing.code)",)))


def _for_sis(found: Assessment) -> None:
    table, stem = tables(found)["sis"], f"{stem_of(session().study)}-sis"
    with st.container(horizontal=True):
        download("Package for SIS Connect (zip)", lambda: package_bytes(table), f"{stem}.zip", "sis-package")
        download("The same as one row (CSV)", lambda: csv_bytes(table), f"{stem}.csv", "sis")
    left = notices_of(table)
    elements.cautions(left)
    elements.notes(left, "What is left to fill in for SIS")


if __name__ == "__main__":
    show()
