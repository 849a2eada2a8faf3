"""Open data, see what was understood, and mend it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from jara_core import Fit, Series, SurveyFit, Trajectories, download_examples
from jara_core.base.settings import SurveyReportSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import Form, edited, guarded, label, mirrored, study_form
from jara_core.dashboard.downloads import download, template
from jara_core.dashboard.elements import show_figure
from jara_core.dashboard.navigation import script
from jara_core.dashboard.session import session
from jara_core.dashboard.study import READING, YEAR, Cells, Study, Upload
from jara_core.present.data import basis
from jara_core.reading.examples import EXAMPLES
from jara_core.redlist.assessment import trajectories_of
from jara_core.workflow import series_of

# --- The ways to open data: a file, pasted text, an example, or earlier work.


def take_upload(words: str, name: str, keep: Callable[[Upload], object], help: str) -> None:
    """A place to drop a file, which is empty again once the file is taken."""
    state = st.session_state
    turn = state.setdefault(f"uploads.{name}", 0)
    key = f"upload.{name}.{turn}"

    def take() -> None:
        if (file := state[key]) is not None:
            keep(Upload.of_file(file.name, file.getvalue()))
            state[f"uploads.{name}"] = turn + 1

    st.file_uploader(words, key=key, on_change=take, help=help)


def show_sources() -> None:
    upload, paste, examples, earlier = st.tabs(["Upload", "Paste", "Examples", "Earlier work"], key="sources")
    with upload:
        take_upload(
            "Counts or indices by year (Excel, CSV, text or R), a project file, a saved result, or draws",
            "data",
            lambda file: session().open(Study(file)),
            "Most layouts are understood: a column for each site, a row for each count, or a column for each "
            "year. Where something is unclear, you are asked.",
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            download("Blank template", template, "jara-template.csv", "template")
            st.caption(
                "Leave a cell empty for no count. Delete the rows after the last year to assess.",
                width="content",
            )
    with paste:
        _paste()
    with examples, guarded("examples"):
        _examples()
    with earlier:
        _earlier()


def _paste() -> None:
    st.text_area(
        "Copy the cells from your spreadsheet, with their headings, and paste them here",
        key="pasted",
        placeholder="Year\tNorth\tSouth\n2001\t120\t40\n2003\t90\t35",
        height=150,
        persist_state="session",
    )
    st.button("Read this table", key="read pasted", type="primary", on_click=_read_pasted)


def _read_pasted() -> None:
    if (text := st.session_state["pasted"]).strip():
        session().open(Study(Upload.of_text(text)))


def _examples() -> None:
    name = st.selectbox(
        "Example",
        list(EXAMPLES),
        format_func=lambda name: EXAMPLES[name].title,
        key="example",
        persist_state="session",
    )
    chosen = EXAMPLES[name]
    st.text(f"{chosen.description} {chosen.credit}")
    available = chosen.available
    if not available:
        st.caption("The published examples are fetched once, from the R package's public repository.")
    if st.button(
        "Open this example" if available else "Download and open", key="open example", type="primary"
    ):
        if not available:
            with st.spinner("Downloading the published examples"):
                download_examples()
        session().open(Study(chosen))
        st.rerun()


def _earlier() -> None:
    if not session().earlier:
        st.caption("When you open other data, the present work waits here with its settings.")
    for study in session().earlier:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.button("Go back to", key=f"earlier.{study.token}", on_click=session().open, args=(study,))
            st.text(study.title, width="stretch")


# --- Open data, see what was understood, and mend it.


def show() -> None:
    st.title("Data", anchor=False)
    show_sources()
    study = session().study
    elements.heading(study.title, 2)
    # Each part keeps its place, so that a message coming or going does not disturb the table being edited.
    with st.container():
        _answers(study)
    with st.container(), guarded("next"):
        results.answered()
        if st.button("See the result", key="see result", type="primary", icon=":material/arrow_forward:"):
            st.switch_page(script("result"))
    opened = data = None
    with suppress(Exception):
        # Whatever is wrong was said just above. The controls that can mend it must still be drawn.
        opened = study.opened(session().cache)
        data = results.data()
    with st.container():
        if data is not None:
            _understood(data)
    with st.container():
        _leaving_out(study, data)
    if isinstance(opened, SurveyFit):
        _survey(study, opened, data)
    if study.kind in ("table", "netcdf") and isinstance(study.source, Upload):
        _reading(study)
    if (series := series_of(opened)) is not None:
        _cells(study, series)
    if (series := series_of(data)) is not None:
        show_figure("data", series)


def _answers(study: Study) -> None:
    """Each question that the file raised stays on the page, so that its answer can be changed."""
    for name, question in list(study.questions.items()):
        chosen = [words for words, value in question.choices.items() if value == study.options.get(name)]
        if chosen:
            mirrored(
                st.selectbox,
                label(name),
                f"answer.{name}",
                chosen[0],
                partial(_answer, name, question.choices),
                options=list(question.choices),
                disabled=study.cells is not None and name not in ("species", "sheet"),
                width=560,
            )


def _answer(name: str, choices: dict[str, Any], words: str) -> None:
    session().choose(name, choices.get(words))


def _understood(data: Any) -> None:
    st.subheader("What was understood", anchor=False)
    found = series_of(data) or trajectories_of(data)
    st.text(f"{'A saved fit: ' * isinstance(data, Fit)}{basis(data)}.")
    with st.container(gap="xsmall"):
        elements.cautions(found.notices)
        for notice in found.notices:
            if notice.level == "info":
                elements.marked("info", notice)


def _leaving_out(study: Study, data: Any) -> None:
    form = study_form()
    if isinstance(data, Fit):
        st.button(
            "Refit from these counts",
            key="refit",
            help="A saved fit keeps its model. A refit lets you change that, and leave out series or years.",
            on_click=setattr,
            args=(study, "cells", Cells.of(data.series)),
        )
    elif isinstance(data, Series):
        st.subheader("Leave out", anchor=False)
        series, years = st.columns(2)
        with series:
            form.several("exclude_series", data.names)
        with years:
            form.several("exclude_years", data.years.tolist())
    if isinstance(data, Series | Trajectories) or (data is None and study.chosen(("start_year", "end_year"))):
        form.controls(("start_year", "end_year"), across=2)


def _survey(study: Study, survey: SurveyFit, selected: SurveyFit | None) -> None:
    st.subheader("The index to assess", anchor=False)
    form = Form("survey", SurveyReportSettings, study.selection)
    chosen = form.value("region")
    addresses = [region.address for region in survey.posterior.regions[1:]]
    region, index = st.columns(2)
    with region:
        options = list(dict.fromkeys([*addresses, *filter(None, [chosen])]))
        form.widget(st.selectbox, "region", chosen, options=options, index=None, placeholder="All strata")
    with index:
        form.control("index")
    if selected is not None:
        elements.say(selected.sentence)
        show_figure("survey-regions", selected)
        show_figure("survey-strata", selected)


def _reading(study: Study) -> None:
    locked = study.cells is not None
    with st.expander("Change how the file is read, or add standard errors", icon=":material/tune:"):
        if locked:
            st.caption("Your edits belong to the table as it was read. Undo them to read it in another way.")
        elif study.se is None:
            take_upload(
                "Standard errors of the logs, if they are in a second file",
                "se",
                partial(setattr, study, "se"),
                "A table laid out like the counts. It is matched to them by year and name.",
            )
        else:
            st.text(f"Standard errors are read from {study.se.name}.")
            st.button("Remove that file", key="remove se", on_click=setattr, args=(study, "se", None))
        study_form().elsewhere("study", disabled=locked).controls(READING, across=3)


def _cells(study: Study, series: Series) -> None:
    st.subheader("The table", anchor=False)
    st.caption(
        "Double-click a cell to change it, or add a year in the last row. An empty cell means no count."
    )
    cells = study.cells or Cells.of(series)
    columns = {YEAR: st.column_config.NumberColumn("Year", format="%d", step=1, pinned=True)} | {
        str(number): st.column_config.NumberColumn(name, format="%.12g")
        for number, name in enumerate(series.names)
    }
    version = f"{study.token}.{hash(study.data_key[0])}.{st.session_state.get('undone', 0)}"
    parts = {"values": "Counts"} | ({} if cells.se is None else {"se": "Standard errors of the logs"})
    places = st.tabs(list(parts.values())) if len(parts) > 1 else [st.container()]
    for place, (part, words) in zip(places, parts.items(), strict=True):
        with place:
            before = getattr(cells, part)
            after = edited(
                part, version, before, column_config=columns, num_rows="dynamic", alt=words
            ).astype(float)
        if not after.equals(before):
            study.cells = replace(cells, **{part: after})
            st.rerun()
    if study.cells is not None:
        words = "Go back to the saved fit" if study.kind == "fit" else "Undo all edits"
        st.button(words, key="undo", icon=":material/undo:", on_click=_undo, args=(study,))


def _undo(study: Study) -> None:
    study.cells = None
    st.session_state["undone"] = st.session_state.get("undone", 0) + 1
    if study.kind == "fit":
        study.restore_model()


if __name__ == "__main__":
    show()
