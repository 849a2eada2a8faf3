"""The reduction from two or three estimates, typed here or opened from a file, without a model."""

import csv
import io

import pandas as pd
import streamlit as st

from jara_core import JaraError
from jara_core.base.settings import EstimateSettings
from jara_core.base.settings.estimates import IN_TABLE, PATTERNS
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import edited, guarded, study_form
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.navigation import link, pattern_control
from jara_core.dashboard.recipes import ASSESS
from jara_core.dashboard.session import session
from jara_core.dashboard.study import Study, Upload
from jara_core.present import assessment, listing

_TYPED = "typed-estimates.csv"
_NUMBERS = {
    "Year": "The year of the estimate.",
    "Estimate": "The best value. Leave it empty to take the middle of Low and High.",
    "Low": "The lowest plausible value, if there is a range.",
    "High": "The highest plausible value, if there is a range.",
    "Change": "Only for a subpopulation with one estimate: its change over three generations, −50 for a fall of 50%.",
}


def show() -> None:
    st.title("A few estimates", anchor=False)
    st.text(
        "With two or three estimates, a model has too little to go on. State the pattern of change instead, and the "
        "reduction is worked out as the IUCN Guidelines describe."
    )
    with guarded("typed"):
        _typing()
    study, form = session().study, study_form().elsewhere("estimates")
    elements.heading(study.title, 2)
    if results.project(()).regions:
        st.caption(
            "These regions are open now. To add one from a few estimates, type them above, and pin the result."
        )
        return
    pattern, length, year = st.columns(3)
    with pattern:
        pattern_control(form)
    with length:
        form.control("generation_length")
    with year:
        form.control("assessment_year")
    if not study.chosen(EstimateSettings.model_fields):
        st.caption("These data are open now. Choose a pattern to assess them without a model.")
        return
    result = results.assessment()
    elements.show([*listing.lead(result), *assessment.published_window(result), *assessment.tables(result)])
    with st.container(gap="xsmall"):
        elements.cautions(result.notices)
    elements.show_figure("trajectory", result)
    elements.notes(result.notices)
    link("criteria", "Next: add what else you know, under Criteria")
    footer("assessment", result, ASSESS)


def _typing() -> None:
    st.caption(
        "Type a row for each estimate; only Year and Estimate are needed. A subpopulation without a pattern of its "
        "own takes the one below."
    )
    blank = pd.DataFrame(index=range(3), columns=["Subpopulation", *_NUMBERS, "Pattern"])
    blank = blank.astype(dict.fromkeys(_NUMBERS, float) | {"Subpopulation": "string", "Pattern": "string"})
    columns = {
        name: st.column_config.NumberColumn(help=words, format="%.12g", step=1 if name == "Year" else None)
        for name, words in _NUMBERS.items()
    }
    tables = session().tables
    table = tables["estimates"] = edited(
        "estimates",
        "typed",
        tables.get("estimates", blank),
        column_config=columns | {"Pattern": st.column_config.SelectboxColumn(options=list(PATTERNS))},
        num_rows="dynamic",
        alt="Your estimates",
    )
    study, typed = session().study, _as_csv(table)
    same = isinstance(study.source, Upload) and study.source.name == _TYPED
    with st.container(horizontal=True, vertical_alignment="center"):
        used = st.button("Use these estimates", key="use estimates", type="primary")
        link("data", "Or open a file")
    if used:
        if table["Year"].isna().all():
            raise JaraError("The table has no years yet. Type the year and the value of each estimate.")
        # A corrected table is still the same species, and keeps its settings.
        options = {
            "pattern": IN_TABLE,
            "read_as": "counts",
            "decimal": "point",
            "site_columns": "Subpopulation",
        } | (study.options if same else {})
        session().open(
            Study(
                Upload(_TYPED, typed, pasted=True), options=options, texts=dict(study.texts) if same else {}
            )
        )
        st.rerun()
    if same and isinstance(study.source, Upload) and study.source.content != typed:
        elements.marked(
            "caution", "The table has changed. The result below is for the earlier one, until you use it."
        )


def _as_csv(table: pd.DataFrame) -> bytes:
    """A file like any other, so that the reader checks it and a dossier keeps it."""
    cells = table.map(
        lambda cell: "" if pd.isna(cell) else cell.strip() if isinstance(cell, str) else f"{cell:.12g}"
    )
    cells = cells[(cells != "").any(axis=1)]
    bare = (cells["Estimate"] == "") & ((cells["Low"] != "") | (cells["High"] != ""))
    cells.loc[bare, "Estimate"] = cells["Low"][bare] + " to " + cells["High"][bare]
    if (cells["Subpopulation"] == "").all():
        cells["Subpopulation"] = "Whole population"
    empty = {name for name in cells if (cells[name] == "").all()}
    unused = empty & {"Change", "Pattern"} | ({"Low", "High"} if empty >= {"Low", "High"} else set())
    text = io.StringIO()
    kept = cells.drop(columns=list(unused))
    csv.writer(text).writerows([kept.columns, *kept.itertuples(index=False)])
    return text.getvalue().encode("utf-8", "replace")


if __name__ == "__main__":
    show()
