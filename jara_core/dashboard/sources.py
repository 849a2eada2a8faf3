"""The ways to open data: a file, pasted text, an example, or earlier work."""

from collections.abc import Callable

import streamlit as st

from jara_core import download_examples
from jara_core.dashboard.desk import desk
from jara_core.dashboard.files import template
from jara_core.dashboard.footer import download
from jara_core.dashboard.refusals import guarded
from jara_core.dashboard.study import Study
from jara_core.dashboard.uploads import Upload
from jara_core.examples import EXAMPLES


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
            lambda file: desk().open(Study(file)),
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
        desk().open(Study(Upload.of_text(text)))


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
        desk().open(Study(chosen))
        st.rerun()


def _earlier() -> None:
    if not desk().earlier:
        st.caption("When you open other data, the present work waits here with its settings.")
    for study in desk().earlier:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.button("Go back to", key=f"earlier.{study.token}", on_click=desk().open, args=(study,))
            st.text(study.title, width="stretch")
