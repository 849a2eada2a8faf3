"""Criteria A1 to A4, C1 and E, step by step."""

import pandas as pd
import streamlit as st

from jara_core import Criteria, tables
from jara_core.base.settings import ASSESSING, CriteriaSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import guarded, study_form
from jara_core.dashboard.downloads import download, footer
from jara_core.dashboard.elements import show_figure
from jara_core.dashboard.recipes import Analysis, call, stem_of
from jara_core.dashboard.session import session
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
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        elements.category_card(found.category, "Highest category met", f"Assessed in {found.year}")
        st.metric("Code", found.code, width="content")
        st.metric("Plausible range", " to ".join(dict.fromkeys(found.plausible_range)), width="content")
    elements.cautions(found.notices)


def _reasoning(found: Criteria) -> None:
    st.header("The reasoning", anchor=False)
    for number, step in enumerate(found.steps, 1):
        elements.say(f"{number}. {step}")
    rows = [
        {"Criterion": name, "Met": item.met} | elements.outcome_cells(item.to_row(item.window), item.bands)
        for name, item in found.reductions.items()
    ]
    elements.table(pd.DataFrame(rows).rename(columns={"Category": "Most probable"}), "Criterion A")
    show_figure("windows", found)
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
