"""Criteria A1 to A4, C1 and E, step by step."""

import streamlit as st

from jara_core import Criteria, tables
from jara_core.base.settings import ASSESSING, CriteriaSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import guarded, study_form
from jara_core.dashboard.downloads import download, footer
from jara_core.dashboard.recipes import Analysis, call, stem_of
from jara_core.dashboard.session import session
from jara_core.present import blocks, criteria
from jara_core.storage.spreadsheets import csv_bytes

_OF_A = ("assessment_year", "risk_tolerance", "basis")


def show() -> None:
    st.title("Red List criteria", anchor=False)
    top = st.container()
    form = study_form()
    form.controls(_OF_A, across=3)
    with st.expander("Numbers of mature individuals, for criteria C1 and E", icon=":material/groups:"):
        form.controls((name for name in CriteriaSettings.model_fields if name not in _OF_A), across=3)
    found = None
    with top, guarded("criteria"):
        found = results.answered().criteria
        _headline(found)
    if found is not None:
        _reasoning(found)


def _headline(found: Criteria) -> None:
    elements.show([blocks.facts([criteria.key_fact(found)])])
    elements.cautions(found.notices)


def _reasoning(found: Criteria) -> None:
    st.header("The reasoning", anchor=False)
    elements.show(criteria.reasoning(found))
    name = f"{stem_of(session().study)}-sis.csv"
    download("A row for SIS Connect (CSV)", lambda: csv_bytes(tables(found)["sis"]), name, "sis")
    elements.notes(found.notices)
    python = (
        call("criteria = jara.apply_criteria", "result", **found.settings.changed()),
        "print(criteria.code)",
    )
    footer("criteria", found, Analysis("criteria", python, groups=(CriteriaSettings, *ASSESSING)))


if __name__ == "__main__":
    show()
