"""Everything to keep: the project, the fit, the figures and tables, and the code."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st

from jara_core import Assessment, save_fit, save_project, scan_generations
from jara_core.base.settings import CriteriaSettings, DossierSettings
from jara_core.dashboard import results
from jara_core.dashboard.controls import Form, guarded, mirrored
from jara_core.dashboard.downloads import bundle, dossier_maker, download, show_recipe, workbook
from jara_core.dashboard.recipes import ASSESS, project_of, saved, stem_of
from jara_core.dashboard.results import awaited
from jara_core.dashboard.session import session, store
from jara_core.dashboard.study import Study
from jara_core.present.charts.pictures import FORMATS
from jara_core.workflow import Step, Work, series_of


def show() -> None:
    st.title("Take away", anchor=False)
    st.caption(
        "The app keeps nothing once this tab is closed or reloaded. Save what you want to come back to."
    )
    study, data = session().study, results.data()
    stem = stem_of(study)
    # Work can be saved before it has a result.
    if (series := series_of(data)) is not None:
        with _card(
            "Project file",
            "The data and every setting. Upload it here to carry on, or give it to jara assess.",
        ):
            content = partial(saved, save_project, project_of(study, series))
            download("Project file", content, f"{stem}-project.json", "project", primary=True)
    result = results.assessment()
    with _card(
        "Dossier",
        "A report to attach to a submission, as PDF and web page, with all that a reviewer needs to rerun it.",
    ):
        _dossier(study, data, result, stem)
    with _card("Tables and figures", "Each page and each figure has downloads of its own, too."):
        download(
            "The assessment's tables (Excel)", partial(workbook, result), f"{stem}-tables.xlsx", "tables"
        )
        _everything(result, stem)
    if result.fit is not None:
        with _card(
            "Saved fit", "The posterior draws, to reopen without fitting again or to read with ArviZ."
        ):
            download("Saved fit (NetCDF)", partial(saved, save_fit, result), f"{stem}-fit.nc", "fit")
    with _card("Reproduce the result", "Either of these gives the same numbers as the Result page."):
        show_recipe(ASSESS, "result")


@contextmanager
def _card(title: str, purpose: str) -> Iterator[None]:
    with st.container(border=True):
        st.subheader(title, anchor=False)
        st.text(purpose)
        with guarded(title):
            yield


def _dossier(study: Study, data: Any, result: Assessment, stem: str) -> None:
    own = study.pages.setdefault("dossier", {})
    mirrored(
        st.text_input,
        "Name at the head of the report",
        "dossier.name",
        own.get("name", ""),
        partial(store, own, "name"),
        placeholder="The species or population (optional)",
        max_chars=200,
        width=420,
    )
    options = dict(own)
    if result.fit is not None:
        Form("dossier", DossierSettings, own).control("cross_check")
        if result.fit.settings.model == "census":
            options["groups"] = study.grouped(result.outlook.past.names) or None
    else:
        options.pop("cross_check", None)
    details = json.dumps([options, study.stated(data), study.goals])
    content = awaited(
        Step("dossier", result, details),
        dossier_maker(study, data, result, **options),
        "Making the dossier",
        ask="Make the dossier",
        queue="dossier",
    )
    download("Dossier (zip)", lambda: content, f"{stem}-dossier.zip", "dossier", primary=True)
    st.caption("Unzip it, and open report.pdf or report.html.")


def _everything(result: Assessment, stem: str) -> None:
    ending = st.segmented_control(
        "Every figure and table in one zip, with the figures as",
        FORMATS,
        default="png",
        format_func=str.upper,
        required=True,
        key="figure format",
        persist_state="session",
    )
    work, goals = results.answered(), results.goal_settings()
    # The zip is made beside the page, where the visitor's cache is out of reach.
    apart = Work(work.fitted, work.options)
    others: dict[str, Callable[[], object]] = {
        "criteria": lambda: apart.criteria,
        "generations": partial(scan_generations, result),
    }
    if goals.baseline is not None:
        others["goals"] = partial(apart.goals, goals)
    refits = results.finished_refits(result)
    others |= {name: partial(lambda found: found, found) for name, found in refits.items()}
    content = awaited(
        Step("bundle", result, (work.parsed(CriteriaSettings), goals, ending, *refits.values())),
        partial(bundle, result, others, ending),
        "Drawing the figures",
        ask="Prepare the zip",
    )
    download("Every figure and table (zip)", lambda: content, f"{stem}-results.zip", "bundle", primary=True)


if __name__ == "__main__":
    show()
