"""What a visitor takes away: files, archives, and the code that reproduces a page."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from jara_core import Assessment, JaraError, diagnose, export, figure, figure_names, save_project, tables
from jara_core.base.messages import joined
from jara_core.dashboard import results
from jara_core.dashboard.archives import saved, written, zipped
from jara_core.dashboard.cache import Progress
from jara_core.dashboard.controls import guarded, on_page
from jara_core.dashboard.recipes import Analysis, Recipe, holds_draws, recipe, stem_of
from jara_core.dashboard.session import session
from jara_core.present.charts.figures import draw_apart
from jara_core.storage.spreadsheets import csv_bytes, xlsx_bytes

# --- The contents of each download. These run outside the page, when their button is clicked.


_TEMPLATE_YEARS = 30


def figure_bytes(name: str, subject: object, ending: str, **options: Any) -> bytes:
    """A figure for a report: light, and of the usual width, whatever the screen is like."""
    drawn = figure(name, subject, **options)
    return csv_bytes(drawn.table) if ending == "csv" else draw_apart([drawn], ending)[0]


def workbook(result: object) -> bytes:
    return xlsx_bytes(tables(result))


def exported(result: object, ending: str = "png") -> dict[str, bytes]:
    """The files that ``export`` writes, with the figures drawn outside the server."""
    files = written(lambda folder: export(result, folder, formats="none"))
    figures = [figure(name, result) for name in figure_names(result)]
    for drawn, content in zip(figures, draw_apart(figures, ending), strict=True):
        files |= {
            f"figures/{drawn.name}.csv": csv_bytes(drawn.table),
            f"figures/{drawn.name}.{ending}": content,
        }
    return files


def template() -> bytes:
    """A row for each recent year, and a column for each site."""
    last = datetime.date.today().year
    years = pd.DataFrame({"Year": range(last - _TEMPLATE_YEARS + 1, last + 1)})
    return csv_bytes(years.assign(**dict.fromkeys(("Site A", "Site B", "Site C"), "")))


# --- Every figure and table of a study, in one archive.


def bundle(
    result: Assessment, others: Mapping[str, Callable[[], object]], ending: str, progress: Progress
) -> bytes:
    """A folder for the assessment and for each other result. One that is refused leaves its reason instead."""
    parts = {"assessment": lambda: result, **others}
    files: dict[str, bytes] = {}
    for number, (folder, make) in enumerate(parts.items()):
        progress(number, len(parts))
        try:
            files |= {f"{folder}/{name}": content for name, content in exported(make(), ending).items()}
        except JaraError as refusal:
            files[f"{folder}/not-made.txt"] = f"{on_page(refusal)}\n".encode()
    if results.with_a_fit(result):
        files["diagnostics.xlsx"] = xlsx_bytes(
            {name: check.table for name, check in diagnose(result).items()}
        )
    return zipped(files)


# --- The foot of a page: its tables and figures, and the code that reproduces it.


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


def offer_project(place: str, primary: bool = False) -> None:
    """Work can be saved before it has a result."""
    visitor = session()
    study = visitor.study
    try:
        project = study.complete(results.project())
    except JaraError:
        st.caption("A project file can be saved once the data are read and the settings are valid.")
        return
    if holds_draws(project):
        st.caption("A project file holds counts, and these data have draws. Keep the files that you opened.")
        return

    def content() -> bytes:
        # The study is read at the click, so that words typed just before it are there.
        scenarios = {name: pin.project for name, pin in visitor.pins.items() if not holds_draws(pin.project)}
        return saved(save_project, replace(study.complete(study.project(visitor.cache)), scenarios=scenarios))

    download(
        "Project file", content, f"{stem_of(study)}-project.json", f"{place}.project".lstrip("."), primary
    )
    if draws := [f"“{name}”" for name, pin in visitor.pins.items() if holds_draws(pin.project)]:
        st.text(f"A project file cannot hold scenarios made from draws, so it leaves out {joined(draws)}.")


def show_recipe(found: Recipe | Analysis, place: str) -> None:
    if isinstance(found, Analysis):
        found = recipe(session().study, results.project(), found)
    if found.files:
        st.caption("The code reads these files, so save or unzip them in the folder where you run it.")
    with st.container(horizontal=True):
        for name, content in found.files.items():
            # These names are made here, of letters, digits, hyphens and a dot.
            download(f"`{name}`", content, name, f"{place}.{name}")
    if found.command:
        st.caption("Command line")
        st.code(found.command, language="bash", wrap_lines=True)
    st.caption("Python")
    st.code(found.python, language="python")


def footer(name: str, result: object, code: Recipe | Analysis) -> None:
    with st.expander("Download or reproduce this", icon=":material/code:"), guarded(f"footer.{name}"):
        with st.container(horizontal=True):
            download("Tables (Excel)", partial(workbook, result), f"{name}.xlsx", f"{name}.tables")
            download(
                "Tables and figures (zip)", lambda: zipped(exported(result)), f"{name}.zip", f"{name}.all"
            )
        show_recipe(code, name)
