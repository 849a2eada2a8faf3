"""Whether other reasonable choices would give another listing."""

import streamlit as st

from jara_core import Fit, compare_fits, scan_generations, sensitivity
from jara_core.base.settings import GenerationScanSettings, SensitivitySettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.cache import Step
from jara_core.dashboard.controls import page_form, show_sections
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.navigation import link
from jara_core.dashboard.recipes import Analysis, comparison_recipe
from jara_core.dashboard.results import awaited
from jara_core.present import diagnostics, listing


def show() -> None:
    st.title("How firm is the answer?", anchor=False)
    show_sections(
        "sensitivity", {"Generation length": _generations, "Other choices": _choices, "Rival models": _models}
    )


def _generations() -> None:
    result, form = results.assessment(), page_form("generations", GenerationScanSettings)
    with st.container(width=420):
        form.control("lengths")
    settings = GenerationScanSettings.parse(form.values)
    options = settings.changed()
    found = results.kept("generations", result, settings, lambda: scan_generations(result, **options))
    elements.show(diagnostics.generations(found))
    footer(
        "generations", found, Analysis.of("generations", "scan_generations", options, "print(found.sentence)")
    )


def _choices() -> None:
    result, form = results.assessment(), page_form("sensitivity", SensitivitySettings)
    with st.container(width=560):
        form.control("vary")
    settings = SensitivitySettings.parse(form.values)
    options = settings.changed()
    found = results.refitted(
        "sensitivity",
        result,
        settings,
        lambda progress: sensitivity(result, progress=progress, **options),
        "Changing one choice at a time",
    )
    elements.show(diagnostics.sensitivity(found))
    footer("sensitivity", found, Analysis.of("sensitivity", "sensitivity", options, "print(found.sentence)"))


def _models() -> None:
    st.caption(
        "Pinned fits of the same counts are ranked by how well each predicts a count that it has not seen."
    )
    fits: dict[str, Fit] = {}
    pins = results.scenarios()
    for name, result in pins.items():
        # Scenarios that differ only in their rules share one fit.
        if result.fit is not None and result.fit not in fits.values():
            fits[name] = result.fit
    if len(fits) < 2:
        st.text("Pin the present result, change something under “The model”, and pin that too.")
        link("compare", "Pin scenarios")
        return
    version = hash(tuple(fits))
    names = st.multiselect(
        "Fits to compare", list(fits), list(fits), key=f"rivals.{version}", persist_state="session"
    )
    chosen = {name: fits[name] for name in names}
    check = awaited(
        Step("rivals", None, tuple(chosen.items())), lambda _: compare_fits(chosen), "Scoring the fits"
    )
    listings = {name: listing.row(pins[name].listing) for name in check.table["name"]}
    elements.show([*diagnostics.comparison(check), listing.table("As pinned", listings)])
    footer("rivals", check, comparison_recipe(chosen))


if __name__ == "__main__":
    show()
