"""Many species at once: a batch from one file of counts, or the Red List Index from a table of categories."""

import json
import tempfile
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from jara_core import Batch, Indicators, JaraError, indicator
from jara_core.base.files import files_in
from jara_core.base.messages import Message
from jara_core.base.settings import (
    AssessmentSettings,
    IndicatorSettings,
    ModelSettings,
    ReadSettings,
)
from jara_core.base.settings.reports import BatchOptions
from jara_core.batch.folder import FILE_NAME
from jara_core.batch.planning import plan_batch
from jara_core.batch.running import run_plan
from jara_core.dashboard import elements, results
from jara_core.dashboard.archives import zipped
from jara_core.dashboard.cache import Progress, Step
from jara_core.dashboard.controls import Form, guarded, on_page, page_form, show_sections
from jara_core.dashboard.downloads import download, exported, workbook
from jara_core.dashboard.navigation import script, show_changes
from jara_core.dashboard.pages.data import take_upload
from jara_core.dashboard.session import session
from jara_core.dashboard.study import Study, Upload
from jara_core.indicators.red_list_index import WEIGHTS
from jara_core.present import indicators
from jara_core.storage.spreadsheets import csv_bytes

# The file is always read as counts. A manifest would name files on the computer that runs the app.
_USUAL = {"each": "species", "summary_only": True, "listing_every": 1}
_FIRST = ("generation_length", "model")
_OTHERS = {
    "How the file is read": [name for name in ReadSettings.model_fields if name != "corrections"],
    "The model": [
        name for name in ModelSettings.model_fields if not name.startswith(("exclude_", "far_counts"))
    ],
    "Projection and rules": [*AssessmentSettings.model_fields, "basis", "risk_tolerance"],
}
_UNITS = {"species": "Each species, with its sites together", "series": "Each site or population alone"}
_MOST_REASONS = 10
_OPEN, _OPENED = "Open", "group.opened"


@dataclass(frozen=True, eq=False)
class Run:
    """A finished batch of the ``counts``, the ``files`` of its folder, and the ``options`` of each species."""

    counts: Upload
    batch: Batch
    files: dict[str, bytes]
    options: dict[str, dict[str, Any]]


def show() -> None:
    if st.session_state.pop(_OPENED, False):
        st.switch_page(script("result"))
    st.title("Many species", anchor=False)
    form = page_form("batch", BatchOptions, of_study=False)
    with st.sidebar:
        _more_settings(form)
    show_sections(
        "group", {"From counts": partial(_from_counts, form), "From Red List categories": _from_categories}
    )


def _file(role: str, words: str, help: str) -> Upload | None:
    if file := session().group_files.get(role):
        st.markdown(f":small[{words}]", help=help)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.button("Remove", key=f"remove.{role}", on_click=_remove, args=(role,))
            st.text(file.name, width="stretch")
    else:
        take_upload(words, role, partial(_keep, role), help)
    return file


def _remove(role: str) -> None:
    session().group_files.pop(role, None)


def _keep(role: str, file: Upload) -> None:
    """Another file never inherits the answers about how to read the last one."""
    session().group_files[role] = file
    if role == "categories":
        session().pages.pop("categories", None)
    elif role == "counts":
        session().pages.pop("indicators", None)
        for name in ReadSettings.model_fields:
            session().pages.get("batch", {}).pop(name, None)


# --- From counts.


def _from_counts(form: Form) -> None:
    st.text(
        "Assess every species in one file of counts, and get the group's Red List Index and abundance index."
    )
    left, right = st.columns(2)
    with left:
        counts = _file(
            "counts",
            "The counts of all the species",
            "A table with columns such as species, site, year and count. Other layouts are understood too.",
        )
    with right:
        lengths = _file(
            "lengths",
            "Their generation lengths, if these differ",
            "A table with the columns species and generation_length. A column group gives each group an index too.",
        )
    if counts is None:
        return
    _settings(form)
    with guarded("batch", form):
        if not (lengths or form.value("generation_length") or form.value("generation_range")):
            st.text("Give one generation length for all the species, or upload a table with one for each.")
            return
        options = _USUAL | form.values
        run = results.awaited(
            Step("batch", None, (counts, lengths, json.dumps(options, sort_keys=True))),
            partial(_run, counts, lengths, options),
            "Assessing the species",
            ask="Assess all the species",
            queue="batch",
        )
        _results(run)


def _settings(form: Form) -> None:
    unit, *places = st.columns(1 + len(_FIRST))
    with unit:
        form.extra(
            st.selectbox, "What to assess", "each", "species", options=list(_UNITS), format_func=_UNITS.get
        )
    for place, name in zip(places, _FIRST, strict=True):
        with place:
            form.control(name)


def _more_settings(form: Form) -> None:
    st.caption("More settings, for every species that is assessed from counts")
    for title, names in _OTHERS.items():
        with st.expander(title):
            form.controls(name for name in names if name not in _FIRST)
    show_changes(form, (name for names in _OTHERS.values() for name in names if name not in _FIRST))


def _run(counts: Upload, lengths: Upload | None, options: dict[str, Any], progress: Progress) -> Run:
    def checked(done: int, total: int) -> None:
        progress(0, 0, f"Checked {done:,} of {total:,}.")

    try:
        plan = plan_batch(
            counts.stream(), None, lengths.stream() if lengths else None, None, options, checked
        )
    except JaraError as refusal:
        # A cell that was mended on the page would belong to the open study, and not to this file.
        raise (JaraError(Message("{}", refusal)) if refusal.cells else refusal) from None
    with tempfile.TemporaryDirectory(prefix="jara-") as scratch:
        batch = run_plan(plan, Path(scratch), progress)
        files = {name: path.read_bytes() for name, path in files_in(batch.folder).items() if name[0] != "."}
    return Run(
        counts, batch, files, {job.name: job.project.settings.changed() for job in plan.jobs if job.project}
    )


def _results(run: Run) -> None:
    batch = run.batch
    tally = ", ".join(f"{count:,} {name}" for name, count in batch.listings.items() if count)
    st.subheader(batch.sentence, anchor=False)
    if tally:
        st.text(f"Listings: {tally}.")
    elements.cautions(batch.notices)
    with st.container(horizontal=True):
        download(
            "Tables (Excel)", partial(run.files.__getitem__, "summary.xlsx"), "summary.xlsx", "batch.tables"
        )
        download("Summary (CSV)", partial(csv_bytes, batch.table), "summary.csv", "batch.summary")
        download("Everything, with a web page (zip)", partial(zipped, run.files), "batch.zip", "batch.all")
    if failed := batch.failed:
        with st.expander(
            f"Why {len(failed):,} could not be done",
            10 * len(failed) > len(batch.table),
            icon=":material/warning:",
        ):
            for name, reason in list(failed.items())[:_MOST_REASONS]:
                elements.marked("caution", f"{name}: " + reason)
            if len(failed) > _MOST_REASONS:
                st.text("The summary table has the reasons for the others.")
    if batch.indicators:
        _indicators_of(run)
    if tally:
        _species(run)


def _indicators_of(run: Run) -> None:
    st.header("Indicators", anchor=False)
    form = page_form("indicators", IndicatorSettings, of_study=False)
    with st.container(width=480):
        form.controls(("start_year", "end_year"), across=2)

    def for_those_years() -> Indicators:
        with tempfile.TemporaryDirectory(prefix="jara-") as scratch:
            Path(scratch, FILE_NAME).write_bytes(run.files[FILE_NAME])
            return indicator(replace(run.batch, folder=Path(scratch)), **form.values)

    with guarded("indicators", form):
        chosen = json.dumps(form.values, sort_keys=True)
        found = (
            results.kept("indicators", run, chosen, for_those_years) if form.values else run.batch.indicators
        )
        assert found is not None
        _indicators(found)


def _species(run: Run) -> None:
    st.header("The species", anchor=False)
    st.caption(
        "Click a heading to sort by it. Open a species to see its result, its reasoning and its report."
    )
    done = run.batch.table[run.batch.table["listing"] != ""]
    table = pd.DataFrame(
        {
            _OPEN: _OPEN,
            "Species": done["name"],
            "Risk": done["listing_category"].map(WEIGHTS),
            "Listing": done["listing_in_words"],
            "Plausible range": done["plausible_range"],
            "Trend": done["current_trend"],
            "Change (%)": done["median"],
            "First year": done["first_year"],
            "Last year": done["last_year"],
            "Warnings": done["warnings"].map(on_page),
        }
    )
    key = "group.open"

    def open_species() -> None:
        options = run.options[done["name"].iloc[st.session_state[key].row]]
        session().open(Study(run.counts, options=dict(options)))
        st.session_state[_OPENED] = True

    columns = {
        _OPEN: st.column_config.ButtonColumn("", width=70, pinned=True, on_click=open_species, key=key),
        "Species": st.column_config.TextColumn(pinned=True),
        "Listing": st.column_config.TextColumn(width=220),
        "Risk": st.column_config.ProgressColumn(
            min_value=0,
            max_value=5,
            format="%d",
            width=90,
            help="0 is LC, 4 is CR and 5 is extinct, as in the Red List Index.",
        ),
        "Change (%)": st.column_config.NumberColumn(
            format="%+.1f", help="The median change over the years that the summary table gives."
        ),
        "Warnings": st.column_config.TextColumn(width="large"),
    }
    elements.table(table, "The listing of each species", column_config=columns, key="group.species")


# --- From categories.


def _from_categories() -> None:
    st.text("Get the Red List Index from the categories of earlier assessments. No counts are needed.")
    file = _file(
        "categories",
        "The categories of the species, by year",
        "Give a row for each species and a column for each year, or the columns species, year and category.",
    )
    if file is None:
        return
    form = page_form("categories", IndicatorSettings, of_study=False)
    form.controls(IndicatorSettings.model_fields, across=len(IndicatorSettings.model_fields))
    with guarded("categories", form):
        chosen = json.dumps(form.values, sort_keys=True)
        _indicators(results.kept("categories", file, chosen, lambda: indicator(file.stream(), **form.values)))


# --- The indicators of either.


def _indicators(found: Indicators) -> None:
    elements.show_figures(("red-list-index", "abundance-index"), found)
    elements.cautions(found.notices)
    with st.expander("The values, and the species that drive them", icon=":material/table:"):
        elements.show(block for block in indicators.summary(found) if block["kind"] == "table")
    elements.notes(found.notices)
    with st.container(horizontal=True):
        download("Indicators (Excel)", partial(workbook, found), "indicators.xlsx", "indicators.tables")
        download(
            "Indicators with figures (zip)",
            lambda: zipped(exported(found)),
            "indicators.zip",
            "indicators.all",
        )


if __name__ == "__main__":
    show()
