"""What a visitor takes away: files, archives, the dossier, and the code that reproduces a page."""

import datetime
import io
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from jara_core import (
    Assessment,
    Fit,
    JaraError,
    Series,
    SurveyFit,
    diagnose,
    export,
    figure,
    figure_names,
    make_dossier,
    save_fit,
    save_project,
    save_survey,
    tables,
)
from jara_core.base.files import files_in
from jara_core.base.messages import joined
from jara_core.base.settings import GoalSettings, ModelSettings
from jara_core.dashboard import results
from jara_core.dashboard.cache import Progress
from jara_core.dashboard.controls import guarded, on_page
from jara_core.dashboard.recipes import Analysis, Recipe, project_of, recipe, stem_of
from jara_core.dashboard.session import session
from jara_core.dashboard.study import READING, Study, Upload, saved
from jara_core.present.charts.figures import draw_apart
from jara_core.reading.examples import Example
from jara_core.storage.spreadsheets import csv_bytes, xlsx_bytes
from jara_core.workflow import series_of

# --- The contents of each download. These run outside the page, when their button is clicked.


_TEMPLATE_YEARS = 30


def figure_bytes(name: str, subject: object, ending: str, **options: Any) -> bytes:
    """A figure for a report: light, and of the usual width, whatever the screen is like."""
    drawn = figure(name, subject, **options)
    return csv_bytes(drawn.table) if ending == "csv" else draw_apart([drawn], ending)[0]


def workbook(result: object) -> bytes:
    return xlsx_bytes(tables(result))


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def written(write: Callable[[Path], object]) -> dict[str, bytes]:
    """Every file that a function writes to a new folder, which is then removed."""
    with tempfile.TemporaryDirectory(prefix="jara-") as scratch:
        folder = Path(scratch) / "out"
        write(folder)
        return {name: path.read_bytes() for name, path in files_in(folder).items()}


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
    if result.fit is not None:
        files["diagnostics.xlsx"] = xlsx_bytes(
            {name: check.table for name, check in diagnose(result).items()}
        )
    return zipped(files)


# --- A study's dossier, in memory. It is always made from the shipped template, as a template is code.


_MODEL = tuple(ModelSettings.model_fields)


def dossier_maker(
    study: Study, data: Any, result: Assessment, **own: Any
) -> Callable[[Progress], dict[str, bytes]]:
    """``own`` are keywords of ``make_dossier``. The study may change meanwhile, so it is copied now."""
    return partial(_dossier, study.copy(), data, result, own)


def _dossier(
    study: Study, data: Any, result: Assessment, own: dict[str, Any], progress: Progress
) -> dict[str, bytes]:
    inputs, settled = _inputs(study, data, result)
    options = {name: value for name, value in study.stated(data).items() if name not in settled}
    if (goals := GoalSettings.parse(study.goals)).baseline is not None:
        options |= goals.changed()
    return written(
        lambda folder: make_dossier(
            **inputs, out=folder, template="assessment", progress=partial(progress, 0, 0), **options, **own
        )
    )


def _inputs(study: Study, data: Any, result: Assessment) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The visitor's own file where that gives the same result, and the settings that the input has settled."""
    stem = stem_of(study)
    if isinstance(data, SurveyFit):
        return {"source": Upload(f"{stem}.nc", saved(save_survey, data)).stream()}, READING
    # PyMC's draws take minutes, and might not come out the same again.
    if result.fit is not None and (isinstance(data, Fit) or result.fit.used_pymc):
        return {"source": Upload(f"{stem}.nc", saved(save_fit, result)).stream()}, READING + _MODEL
    # A keyword of None is taken as not given, so it cannot empty a setting that an example has.
    emptied = None in study.stated(data).values()
    if isinstance(data, Series) and (study.cells is not None or study.kind == "project" or emptied):
        return {"source": project_of(study, data)}, READING
    if isinstance(study.source, Example):
        return {"example": study.source.name}, READING
    return {"source": study.source.stream(), "se": study.se and study.se.stream()}, ()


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
        if (series := series_of(results.data())) is None:
            st.caption(
                "A project file holds counts, and these data are draws. Keep the file that you opened."
            )
            return
        project_of(study, series)
    except JaraError:
        st.caption("A project file can be saved once the data are read and the settings are valid.")
        return

    def content() -> bytes:
        # The study is read at the click, so that words typed just before it are there.
        scenarios = {name: own for name, pin in visitor.pins.items() if (own := pin.project)}
        return saved(save_project, replace(project_of(study, series), scenarios=scenarios))

    download(
        "Project file", content, f"{stem_of(study)}-project.json", f"{place}.project".lstrip("."), primary
    )
    if draws := [f"“{name}”" for name, pin in visitor.pins.items() if series_of(pin.data) is None]:
        st.text(f"A project file cannot hold scenarios made from draws, so it leaves out {joined(draws)}.")


def show_recipe(found: Recipe | Analysis, place: str) -> None:
    if isinstance(found, Analysis):
        found = recipe(session().study, results.data(), found)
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


def footer(name: str, result: object, code: Recipe | Analysis | Callable[[], Recipe]) -> None:
    with st.expander("Download or reproduce this", icon=":material/code:"), guarded(f"footer.{name}"):
        with st.container(horizontal=True):
            download("Tables (Excel)", partial(workbook, result), f"{name}.xlsx", f"{name}.tables")
            download(
                "Tables and figures (zip)", lambda: zipped(exported(result)), f"{name}.zip", f"{name}.all"
            )
        show_recipe(code() if callable(code) else code, name)
