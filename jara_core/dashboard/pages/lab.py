"""Set the truth, count it with error, and see what each estimator makes of the counts."""

from functools import partial
from typing import Any

import streamlit as st

from jara_core import simulate, simulate_population
from jara_core.base.settings import PopulationSettings, SimulationSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.cache import Step
from jara_core.dashboard.controls import Form, mirrored, page_form, show_sections
from jara_core.dashboard.downloads import footer, show_recipe
from jara_core.dashboard.elements import show_figure
from jara_core.dashboard.recipes import Recipe, call, command_line, flags, program
from jara_core.dashboard.results import awaited
from jara_core.dashboard.session import session
from jara_core.present import diagnostics

# The part of each setting's range that is worth sliding through, and its step.
_SLIDERS: dict[str, tuple[Any, Any, Any]] = {
    "trend": (-0.15, 0.1, 0.005),
    "natural_variation": (0.0, 0.5, 0.01),
    "impact_variation": (0.0, 0.5, 0.01),
    "observation_error": (0.0, 1.0, 0.01),
    "years": (5, 80, 1),
    "generation_length": (1.0, 30.0, 0.5),
}


def show() -> None:
    st.title("Simulation lab", anchor=False)
    st.caption(
        "Here the truth is known. Set it in the sidebar, and see how near each method comes from the counts alone."
    )
    form = page_form("lab", SimulationSettings, of_study=False)
    with st.sidebar:
        _controls(form)
    show_sections("lab", {"One population": partial(_one, form), "Many populations": partial(_many, form)})


def _controls(form: Form) -> None:
    st.subheader("The simulated truth", anchor=False)
    for name, (least, most, step) in _SLIDERS.items():
        style = {"min_value": least, "max_value": most, "step": step, "format": "%g"}
        if name == "trend":
            _trend(form, style)
        else:
            form.widget(st.slider, name, form.value(name), **style)
    with st.expander("More settings"):
        form.controls(name for name in PopulationSettings.model_fields if name not in _SLIDERS)


def _trend(form: Form, style: dict[str, Any]) -> None:
    """One value is easier to learn from. The paper's experiment draws each population's from a range."""
    usual = PopulationSettings.model_fields["trend"].default
    middle = [sum(usual) / len(usual)]
    trend = form.values.setdefault("trend", middle)
    ranged = len(trend) > 1
    mirrored(
        st.slider,
        "Trend",
        f"lab.trend.{len(trend)}",
        tuple(trend) if ranged else trend[0],
        lambda value: form.choose("trend", list(value) if ranged else [value]),
        value=usual if ranged else None,
        help="The mean yearly change of log abundance: -0.05 is about -5% a year.",
        **style,
    )
    words = "Draw each trend from a range"
    mirrored(
        st.checkbox,
        words,
        "lab.ranged",
        ranged,
        lambda on: form.choose("trend", list(usual) if on else middle),
    )


def _one(form: Form) -> None:
    settings = PopulationSettings.parse(
        {name: value for name, value in form.values.items() if name != "replicates"}
    )
    place, options = session().pages.setdefault("population", {"number": 1}), settings.changed()
    number = place["number"]
    found = results.kept(
        "population", None, (number, settings), lambda: simulate_population(number, **options)
    )
    elements.show([diagnostics.estimates(found)])
    st.caption(
        "Runs of good and bad years carry each population away from its trend. Without variation, it keeps to it."
    )
    st.button(
        "Another population",
        key="another",
        icon=":material/casino:",
        on_click=place.update,
        args=({"number": number + 1},),
    )
    show_figure("simulated-population", found)
    show_figure("error-components", found)
    lines = (
        call("population = jara.simulate_population", str(number), **options),
        "print(population.estimate_table())",
    )
    with st.expander("Reproduce this", icon=":material/code:"):
        show_recipe(Recipe(program(*lines), ""), "population")


def _many(form: Form) -> None:
    with st.container(width=220):
        form.control("replicates")
    settings = SimulationSettings.parse(form.values)
    options = settings.changed()
    found = awaited(
        Step("experiment", None, settings),
        lambda progress: simulate(progress=progress, **options),
        "Simulating and assessing",
        ask="Run the experiment",
    )
    elements.show(diagnostics.experiment(found))
    lines = (
        call("experiment = jara.simulate", **options),
        "print(experiment.summary_table())",
    )
    footer("experiment", found, Recipe(program(*lines), command_line("simulate", *flags(options))))


if __name__ == "__main__":
    show()
