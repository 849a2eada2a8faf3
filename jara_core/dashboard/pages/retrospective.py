"""The assessment as it would have stood in earlier years."""

import streamlit as st

from jara_core import retrospective
from jara_core.base.settings import RetrospectiveSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import page_form
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.navigation import offer_regions
from jara_core.dashboard.recipes import Analysis
from jara_core.present import diagnostics


def show() -> None:
    st.title("Retrospective", anchor=False)
    st.caption(
        "The latest years are removed one by one, to see when the listing changed and whether the fit is biased."
    )
    if whole := results.regions():
        offer_regions(whole, "This page needs one fit, and these data are regions. Choose one to open it.")
        return
    result, form = results.assessment(), page_form("retrospective", RetrospectiveSettings)
    results.require_fit(result)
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
    elements.show(diagnostics.retrospective(found))
    step = Analysis.of("retrospective", "retrospective", settings.changed(), "print(found.check.sentence)")
    footer("retrospective", found, step)


if __name__ == "__main__":
    show()
