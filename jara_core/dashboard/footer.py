"""The foot of a page: its tables and figures, and the code that reproduces it."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from jara_core.dashboard import results
from jara_core.dashboard.desk import desk
from jara_core.dashboard.files import exported, workbook, zipped
from jara_core.dashboard.recipes import Recipe, Step, recipe
from jara_core.dashboard.refusals import guarded


def download(words: str, content: Callable[[], bytes], name: str, key: str, primary: bool = False) -> None:
    st.download_button(
        words,
        content,
        name,
        key=f"download.{key}",
        icon=":material/download:",
        type="primary" if primary else "secondary",
        on_click="ignore",
    )


def show_recipe(found: Recipe | Step, place: str) -> None:
    if isinstance(found, Step):
        found = recipe(desk().study, results.data(), found)
    if found.files:
        st.caption("The code reads these files, so save them in the folder where you run it.")
    with st.container(horizontal=True):
        for name, content in found.files.items():
            # These names are made here, of letters, digits, hyphens and a dot.
            download(f"`{name}`", content, name, f"{place}.{name}")
    if found.command:
        st.caption("Command line")
        st.code(found.command, language="bash", wrap_lines=True)
    st.caption("Python")
    st.code(found.python, language="python")


def footer(name: str, result: object, code: Recipe | Step | Callable[[], Recipe]) -> None:
    with st.expander("Download or reproduce this", icon=":material/code:"), guarded(f"footer.{name}"):
        with st.container(horizontal=True):
            download("Tables (Excel)", partial(workbook, result), f"{name}.xlsx", f"{name}.tables")
            download(
                "Tables and figures (zip)", lambda: zipped(exported(result)), f"{name}.zip", f"{name}.all"
            )
        show_recipe(code() if callable(code) else code, name)
