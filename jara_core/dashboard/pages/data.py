"""Open data, see what was understood, and mend it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from jara_core import Fit, JaraError, Project, Series, SurveyFit, Trajectories, download_examples
from jara_core.base.messages import joined
from jara_core.base.settings import AssessmentSettings, SurveyReportSettings
from jara_core.base.trajectories import trajectories_of
from jara_core.dashboard import elements, results
from jara_core.dashboard.cells import YEAR, Cells
from jara_core.dashboard.controls import (
    Form,
    edited,
    guarded,
    label,
    listed,
    mirrored,
    offer_choice,
    on_page,
    study_form,
)
from jara_core.dashboard.downloads import download, template
from jara_core.dashboard.elements import show_figure
from jara_core.dashboard.navigation import link, offer_regions, onward
from jara_core.dashboard.session import session, store
from jara_core.dashboard.study import READING, Study, Upload
from jara_core.present.data import basis
from jara_core.reading.draws import binary_kind
from jara_core.reading.examples import EXAMPLES
from jara_core.reading.reader import pair_tables

# What must be settled before the next page. A slip in any other setting is mended on its own page.
_ASKED = (*results.OF_THE_DRAWS, *AssessmentSettings.model_fields, "assessment_year")

# --- The ways to open data: a file, pasted text, an example, or earlier work.


def take_upload(words: str, name: str, keep: Callable[..., object], help: str, several: bool = False) -> None:
    """A place to drop files, which is empty again once they are taken. ``keep`` may refuse them."""
    state = st.session_state
    turn = state.setdefault(f"uploads.{name}", 0)
    key, refused = f"upload.{name}.{turn}", f"refused.{name}"

    def take() -> None:
        if not (files := state[key]):
            return
        state[f"uploads.{name}"] = turn + 1
        try:
            keep(*(Upload.of_file(file.name, file.getvalue()) for file in (files if several else [files])))
        except JaraError as refusal:
            state[refused] = (session().study, on_page(refusal))

    st.file_uploader(words, key=key, on_change=take, help=help, accept_multiple_files=several)
    if state.get(refused, (None,))[0] is session().study:
        elements.marked("caution", state[refused][1])


def _bring(*files: Upload) -> None:
    if len(files) == 1:
        session().bring(*files)
        return
    if len(files) > 2 or any(binary_kind(file.stream()) for file in files):
        raise JaraError(
            f"{joined(file.name for file in files)} were not opened. Drop one file, or a table of counts together "
            "with its table of standard errors."
        )
    streams = {file.stream(): file for file in files}
    if pair := pair_tables(*streams):
        session().open(Study(*(streams[stream] for stream in pair)))  # type: ignore[index,arg-type]
    else:
        session().unpaired = files


def _ask_which(files: tuple[Upload, ...]) -> None:
    with st.container(border=True):
        st.subheader("Your choice: which file holds the counts?", icon=":material/help:", anchor=False)
        st.text("Neither their names nor their values show which is a table of standard errors.")
        for number, (counts, errors) in enumerate((files, files[::-1])):
            words = f"{counts.name} holds the counts, and {errors.name} their standard errors"
            offer_choice(words, f"pair.{number}", partial(session().open, Study(counts, errors)))
        offer_choice(
            "Neither: do not open these", "pair.neither", partial(setattr, session(), "unpaired", ())
        )


def show_sources() -> None:
    upload, paste, examples, earlier = st.tabs(["Upload", "Paste", "Examples", "Earlier work"], key="sources")
    with upload:
        take_upload(
            "Counts or indices by year (Excel, CSV, text or R), alone or together with their file of standard errors",
            "data",
            _bring,
            "Most layouts are understood: a column for each site, a row for each count, or a column for each "
            "year. Where something is unclear, you are asked. A project file, a saved result or a file of draws "
            "can be opened here too.",
            several=True,
        )
        if files := session().unpaired:
            _ask_which(files)
        with st.container(horizontal=True, vertical_alignment="center"):
            download("Blank template", template, "jara-template.csv", "template")
            st.caption(
                "Leave a cell empty for no count. Delete the rows after the last year to assess.",
                width="content",
            )
            link("estimates", "I have only two or three estimates")
            link("group", "I want to assess many species at once")
    with paste:
        _paste()
    with examples, guarded("examples"):
        _examples()
    with earlier:
        _earlier()


def _paste() -> None:
    own = session().pages.setdefault("paste", {})
    mirrored(
        st.text_area,
        "Copy the cells from your spreadsheet, with their headings, and paste them here",
        "pasted",
        own.get("text", ""),
        partial(store, own, "text"),
        placeholder="Year\tNorth\tSouth\n2001\t120\t40\n2003\t90\t35",
        height=150,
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
        _second_file(study)
        _answers(study)
        if study.options.get("corrections") and study.cells is None:
            st.button(
                "Undo the corrected cells",
                key="uncorrect",
                icon=":material/undo:",
                on_click=_uncorrect,
                args=(study,),
            )
    with st.container(), guarded("next"):
        results.project(_ASKED).require_answers()
        onward("result", "Next: see the result")
    opened = project = Project(None)
    with suppress(Exception):
        # Whatever is wrong was said just above. The controls that can mend it must still be drawn.
        opened = study.opened(session().cache)
        project = study.edited(session().cache)
    with st.container():
        _understood(project)
    with st.container():
        _leaving_out(study, project)
    if isinstance(opened.sampled, SurveyFit):
        _survey(study, opened.sampled, project.data)
    if study.is_read:
        _reading(study)
    if opened.series:
        _cells(study, opened.series)
    if project.series:
        show_figure("data", project.series)


def _second_file(study: Study) -> None:
    if study.se is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(f"Standard errors are read from {study.se.name}.")
            st.button(
                "Remove that file",
                key="remove se",
                disabled=study.cells is not None,
                on_click=_remove_errors,
                args=(study,),
            )


def _uncorrect(study: Study, start: str = "") -> None:
    corrections = study.options.get("corrections", {})
    store(
        study.options,
        "corrections",
        {key: text for key, text in corrections.items() if not key.startswith(start)},
    )


def _remove_errors(study: Study) -> None:
    _uncorrect(study, "se:")
    study.se = None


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
                **listed(question),
                disabled=study.cells is not None and name not in ("species", "sheet"),
                width=560,
            )


def _answer(name: str, choices: dict[str, Any], words: str) -> None:
    session().choose(name, choices.get(words))


def _understood(project: Project) -> None:
    if not (project.data or project.regions):
        return
    st.subheader("What was understood", anchor=False)
    notices = project.notices
    if project.regions:
        link("regions", "These data are regions. Their weights are under Regions")
        offer_regions(project, "Choose a region to see or change its own data.")
    else:
        words = basis(project.data)
        st.text(f"A saved fit: {words}." if isinstance(project.sampled, Fit) else f"{words}.")
        notices += (project.series or trajectories_of(project.data)).notices
    with st.container(gap="xsmall"):
        elements.cautions(notices)
        for notice in notices:
            if notice.level == "info":
                elements.marked("info", notice)


def _leaving_out(study: Study, project: Project) -> None:
    form, data = study_form(), project.data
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
    can_cut = isinstance(data, Series) or (isinstance(data, Trajectories) and study.is_read)
    if can_cut or (data is None and study.chosen(("start_year", "end_year"))):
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
        # Corrections have a grid of their own.
        names = (name for name in READING if name != "corrections")
        study_form().elsewhere("study", disabled=locked).controls(names, across=3)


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
    version = (
        f"{study.token}.{hash((study.se, str(study.chosen(READING))))}.{st.session_state.get('undone', 0)}"
    )
    tabs = {"values": "Counts", "se": "Standard errors of the logs", "effort": "Effort, where 1 is the mean"}
    parts = {part: words for part, words in tabs.items() if getattr(cells, part) is not None}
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
        words = "Go back to the saved fit" if study.opened(session().cache).sampled else "Undo all edits"
        st.button(words, key="undo", icon=":material/undo:", on_click=_undo, args=(study,))


def _undo(study: Study) -> None:
    study.cells = None
    st.session_state["undone"] = st.session_state.get("undone", 0) + 1
    if study.opened(session().cache).sampled:
        study.restore_model()


if __name__ == "__main__":
    show()
