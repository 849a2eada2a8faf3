"""The assessment as it would have stood in earlier years."""

import math

import streamlit as st

from jara_core import Retrospective, retrospective
from jara_core.base.formatting import typeset
from jara_core.base.settings import AssessmentSettings, ModelSettings, ReadSettings, RetrospectiveSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import page_form
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.elements import show_figures
from jara_core.dashboard.recipes import Analysis, call, flags
from jara_core.diagnostics.retrospective import crossing


def show() -> None:
    st.title("Retrospective", anchor=False)
    st.caption(
        "The latest years are removed one by one, to see when the category changed and whether the fit is biased."
    )
    result, form = results.assessment(), page_form("retrospective", RetrospectiveSettings)
    results.fit_behind(result)
    with st.container(width=220):
        form.control("peels")
    settings = RetrospectiveSettings.parse(form.values)
    found = results.refitted(
        "retrospective",
        result,
        settings,
        lambda progress: retrospective(result, settings.peels, progress),
        "Refitting",
    )
    elements.verdict(found.check)
    show_figures(("retrospective", "retrospective-status"), found)
    rows = found.status
    elements.outcome_table(rows, found.bands, rows["last_year"].rename("Data to"))
    for row in found.thresholds.to_dict("records"):
        st.text(f"The {row['category']} threshold, a decline of {row['decline']:.0f}%, was {crossing(row)}.")
    _statistics(found)
    step = Analysis(
        "retrospective",
        (call("found = jara.retrospective", "result", **settings.changed()), "print(found.check.sentence)"),
        (AssessmentSettings, ModelSettings, ReadSettings),
        (*flags(settings.changed()),),
    )
    footer("retrospective", found, step)


def _statistics(found: Retrospective) -> None:
    with st.container(horizontal=True, gap="large"):
        for words, value, meaning in (
            ("Mohn's ρ", found.rho, "The mean relative error of each refit's last year. Zero is unbiased."),
            ("Forecast ρ", found.forecast_rho, "The same, one year ahead."),
            ("MASE", found.mase, "Under 1, the model forecasts better than repeating the last count."),
        ):
            st.metric(
                words, "none" if math.isnan(value) else typeset(f"{value:.2f}"), help=meaning, width="content"
            )


if __name__ == "__main__":
    show()
