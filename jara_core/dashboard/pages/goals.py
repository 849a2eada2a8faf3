"""Set interim recovery goals, save them, and check later data against saved ones."""

from functools import partial

import streamlit as st

from jara_core import Goals, check_goals, open_goals, save_goals
from jara_core.base.settings import DrawSettings, GoalSettings, ModelSettings, ReadSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import Form, guarded, show_sections
from jara_core.dashboard.downloads import download, footer
from jara_core.dashboard.elements import show_figures
from jara_core.dashboard.pages.data import take_upload
from jara_core.dashboard.recipes import Analysis, call, flags, stem_of
from jara_core.dashboard.session import session
from jara_core.dashboard.study import saved
from jara_core.goals.saved import GoalCheck
from jara_core.present.goals import progress, statement
from jara_core.storage.projects import PLANNING

_FIRST = ("baseline", "target", "report_year")
_OPENING = (DrawSettings, ModelSettings, ReadSettings)


def show() -> None:
    st.title("Recovery goals", anchor=False)
    show_sections("goals", {"Set goals": _set, "Check against saved goals": _check})


def _set() -> None:
    study = session().study
    form = Form("goals", GoalSettings, study.goals)
    form.controls(_FIRST, across=3)
    with st.expander("The trend and the schedule", icon=":material/tune:"):
        form.controls((name for name in PLANNING if name not in _FIRST), across=3)
    with guarded("goals", form):
        goals = results.work().goals(results.goal_settings())
        _tracking(goals)
        name = f"{stem_of(study)}-goals.json"
        download("Save these goals", partial(saved, save_goals, goals), name, "goals", primary=True)
        st.caption("Saved goals stay as they are, so that later counts can be checked against them.")
        options = goals.settings.changed()
        # A project file's own kind of interval is overridden only by a flag.
        stated = {
            name: getattr(goals.settings, name)
            for name in ("level", "interval")
            if name in (study.given or {})
        }
        python = (call("goals = jara.set_goals", "fit", **options), "print(goals.statement)")
        footer("goals", goals, Analysis("goals", python, _OPENING, (*flags(stated | options),)))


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
        results.work().fitted,
    )
    found = results.kept("goal check", source, upload, lambda: check_goals(goals, source))
    _tracking(found)
    step = Analysis(
        "goals",
        ('check = jara.check_goals("saved-goals.json", fit)', "print(check.progress_sentence)"),
        _OPENING,
        (*flags({"against": "saved-goals.json"}),),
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
