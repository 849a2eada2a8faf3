"""The study's settings: the few that matter first, and the rest folded away."""

from contextlib import suppress

import streamlit as st

from jara_core import Fit, Series, Settings, Trajectories
from jara_core.dashboard import results
from jara_core.dashboard.desk import desk
from jara_core.dashboard.forms import Form, study_form
from jara_core.dashboard.study import SHAPING_DRAWS
from jara_core.dashboard.words import label
from jara_core.settings import AssessmentSettings, ModelSettings
from jara_core.settings.base import as_typed

FIRST = ("model", "generation_length", "criterion")
_NEXT = ("projection", "projection_rate", "project_to")
# These stand on the Data page, beside the table.
LEAVING_OUT = ("exclude_series", "exclude_years", "start_year", "end_year")


def show_settings() -> None:
    data = None
    with suppress(Exception):
        # The page itself says what is wrong, and the settings must stay within reach.
        data = results.data()
    form, to_fit = study_form(), data is None or isinstance(data, Series)
    model = form.elsewhere(form.prefix, disabled=not to_fit)
    st.caption("Now open")
    st.text(desk().study.title)
    if to_fit or isinstance(data, Fit):
        model.control("model")
    form.controls(FIRST[1:])
    with st.expander("Projection and rules"):
        st.caption("These redraw without a refit.")
        form.controls(
            dict.fromkeys(name for name in (*_NEXT, *AssessmentSettings.model_fields) if name not in FIRST)
        )
    with st.expander("The model"):
        _model_settings(model, data)
    _changes(form)


def _model_settings(form: Form, data: object) -> None:
    if form.disabled and not isinstance(data, Fit):
        st.caption("These data are draws, so there is no model to set.")
        names = SHAPING_DRAWS if isinstance(data, Trajectories) else ()
        form.elsewhere(form.prefix).controls(name for name in names if name not in LEAVING_OUT)
        return
    st.caption(
        "A saved fit keeps its model. Data can refit it." if form.disabled else "These need a new fit."
    )
    form.controls(name for name in ModelSettings.model_fields if name not in FIRST + LEAVING_OUT)


def _changes(form: Form) -> None:
    """What is folded away should not act unseen."""
    names = [name for group in (AssessmentSettings, ModelSettings) for name in group.model_fields]
    lines = [
        f"{label(name)}: {as_typed(form.value(name))}"
        for name in names
        if name not in FIRST and as_typed(form.value(name)) != as_typed(Settings.model_fields[name].default)
    ]
    if lines:
        st.caption("Not at their defaults")
        st.text("\n".join(lines))
