"""Set interim recovery goals, save them, and check later data against saved ones."""

from functools import partial

import streamlit as st

from jara_core import Goals, check_goals, open_goals, save_goals
from jara_core.base.settings import GoalSettings, ModelSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.archives import saved
from jara_core.dashboard.controls import Form, guarded, show_sections
from jara_core.dashboard.downloads import download, footer
from jara_core.dashboard.elements import show_figures
from jara_core.dashboard.navigation import offer_regions
from jara_core.dashboard.pages.data import take_upload
from jara_core.dashboard.recipes import Analysis, call, flags, stem_of
from jara_core.dashboard.session import session
from jara_core.dashboard.study import READING
from jara_core.goals.saved import GoalCheck
from jara_core.present.goals import progress, statement
from jara_core.project import PLANNING

_FIRST = ("baseline", "target", "report_year")
_OPENING = (*READING, *ModelSettings.model_fields)


def show() -> None:
    st.title("Recovery goals", anchor=False)
    if whole := results.regions():
        offer_regions(
            whole, "Goals are set for one population, and these data are regions. Choose one to open it."
        )
        return
    show_sections("goals", {"Set goals": _set, "Check against saved goals": _check})


def _set() -> None:
    study = session().study
    form = Form("goals", GoalSettings, study.goals)
    form.controls(_FIRST, across=3)
    with st.expander("The trend and the schedule", icon=":material/tune:"):
        form.controls((name for name in PLANNING if name not in _FIRST), across=3)
    with guarded("goals", form):
        goals = results.goals()
        _tracking(goals)
        name = f"{stem_of(study)}-goals.json"
        download("Save these goals", partial(saved, save_goals, goals), name, "goals", primary=True)
        st.caption("Saved goals stay as they are, so that later counts can be checked against them.")
        options = goals.settings.changed()
        python = (call("goals = jara.set_goals", "fit", **options), "print(goals.statement)")
        planning = flags({name: value for name, value in options.items() if name in PLANNING})
        footer("goals", goals, Analysis("goals", python, (*planning,), (*_OPENING, "level", "interval")))


def _check() -> None:
    study = session().study
    take_upload(
        "Goals that were saved earlier (.json)",
        "goals",
        partial(setattr, study, "saved_goals"),
        "The data that are open now are measured against those goals, which do not move.",
    )
    if (upload := study.saved_goals) is None:
        return
    st.text(f"Checking {study.title} against {upload.name}.")
    goals, source = (
        results.kept("saved goals", None, upload, lambda: open_goals(upload.stream())),
        results.fitted(results.project(results.OF_THE_DRAWS)).fitted,
    )
    found = results.kept("goal check", source, upload, lambda: check_goals(goals, source))
    _tracking(found)
    step = Analysis(
        "goals",
        ('check = jara.check_goals("saved-goals.json", fit)', "print(check.progress_sentence)"),
        (*flags({"against": "saved-goals.json"}),),
        _OPENING,
        {"saved-goals.json": lambda: upload.content},
    )
    footer("goal-check", found, step)


def _tracking(found: Goals | GoalCheck) -> None:
    with st.container(border=True):
        elements.say(statement(found))
    elements.cautions(found.notices)
    show_figures(("goals", "goals-percent"), found)
    elements.show(progress(found))
    elements.notes(found.notices)


if __name__ == "__main__":
    show()
