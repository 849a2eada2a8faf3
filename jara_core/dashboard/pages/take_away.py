"""Everything to keep: the project, the fit, the figures and tables, and the code."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import streamlit as st

from jara_core import Assessment, save_fit, scan_generations
from jara_core.dashboard import results
from jara_core.dashboard.archives import saved
from jara_core.dashboard.cache import Step
from jara_core.dashboard.controls import guarded
from jara_core.dashboard.downloads import bundle, download, offer_project, show_recipe, workbook
from jara_core.dashboard.navigation import link
from jara_core.dashboard.recipes import ASSESS, stem_of
from jara_core.dashboard.results import awaited
from jara_core.dashboard.session import session
from jara_core.present.charts.pictures import FORMATS


def show() -> None:
    st.title("Take away", anchor=False)
    stem = stem_of(session().study)
    with _card(
        "Project file",
        "The data, every setting, your own words, and any groups and pinned scenarios. Upload it here to carry on, or "
        "give it to jara assess.",
    ):
        offer_project("", primary=True)
    result = results.assessment()
    link("report", "The report and its dossier are under Report")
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
    # The zip is made beside the page, where the visitor's cache is out of reach.
    project = results.fitted(session().study.complete(results.project()))
    others: dict[str, Callable[[], object]] = {"generations": partial(scan_generations, result)}
    if project.goals.baseline is not None:
        others["goals"] = lambda: project.recovery
    refits = results.finished_refits(result)
    others |= {name: partial(lambda found: found, found) for name, found in refits.items()}
    content = awaited(
        Step("bundle", result, (project.goals, ending, *refits.values())),
        partial(bundle, result, others, ending),
        "Drawing the figures",
        ask="Prepare the zip",
    )
    download("Every figure and table (zip)", lambda: content, f"{stem}-results.zip", "bundle", primary=True)


if __name__ == "__main__":
    show()
