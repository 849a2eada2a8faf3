"""How well the model fits: verdicts in words, then figures."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from jara_core import Assessment, Check, diagnose
from jara_core.base.settings import DiagnosticSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.cache import Step
from jara_core.dashboard.controls import guarded, page_form, show_sections
from jara_core.dashboard.downloads import download, show_recipe
from jara_core.dashboard.elements import show_figure, show_figures
from jara_core.dashboard.recipes import Analysis
from jara_core.dashboard.results import awaited
from jara_core.present import blocks
from jara_core.present.charts.figures import figure_names
from jara_core.present.data import parameters
from jara_core.present.diagnostics import caution_count, cautions_first, hindcast
from jara_core.storage.spreadsheets import xlsx_bytes


def show() -> None:
    st.title("Fit and diagnostics", anchor=False)
    result = results.assessment()
    results.require_fit(result)
    show_sections(
        "diagnostics",
        {
            "Verdicts": partial(_verdicts, result),
            "Fit": _of_one_fit(result, partial(_stacked, ("trend", "fits", "log-fits"))),
            "Residuals": _of_one_fit(result, partial(_stacked, ("residuals", "runs", "predictive"))),
            "Hindcast": _of_one_fit(result, _hindcast),
            "Rates and state": _of_one_fit(result, _state),
            "Parameters": _of_one_fit(result, _parameters),
        },
    )


def _of_one_fit(result: Assessment, show: Callable[[Assessment], None]) -> Callable[[], None]:
    """Of regions, the visitor chooses one."""

    def section() -> None:
        fits, form = results.with_a_fit(result), page_form("diagnosed", DiagnosticSettings)
        name = next(iter(fits))
        if not result.fit:
            name = form.extra(st.selectbox, "Region", "region", name, options=list(fits), width=320)
            st.caption("This shows the fit of one region by itself.")
        show(fits[name])

    return section


def _verdicts(result: Assessment) -> None:
    settings = DiagnosticSettings.parse(page_form("diagnostics", DiagnosticSettings).values)
    options = settings.changed()
    checks = awaited(
        Step("checks", result, settings), lambda _: diagnose(result, **options), "Checking the fit"
    )
    elements.say(caution_count(checks))
    for number, check in enumerate(cautions_first(checks)):
        _check(check, number)
    with st.expander("Download or reproduce this", icon=":material/code:"), guarded("footer"):
        sheets = {name: check.table for name, check in checks.items()}
        download("Tables (Excel)", partial(xlsx_bytes, sheets), "diagnostics.xlsx", "diagnostics")
        step = Analysis.of(
            "diagnose", "diagnose", options, "for check in found.values():", "    print(check.sentence)"
        )
        show_recipe(step, "diagnostics")


def _check(check: Check, number: int) -> None:
    with st.container(border=True, gap="xsmall"):
        elements.show([blocks.verdict(check)])
        numbers = st.expander("The numbers", type="compact", key=f"check.{number}", on_change="rerun")
        if numbers.open:
            with numbers:
                elements.table(check.table, check.title)


def _stacked(names: tuple[str, ...], result: Assessment) -> None:
    for name in names:
        show_figure(name, result)


def _hindcast(result: Assessment) -> None:
    found = results.refitted(
        "hindcast",
        result,
        None,
        lambda _: diagnose(result, checks="hindcast")["hindcast"],
        "Projecting from earlier years",
    )
    elements.show(hindcast(found))


def _state(result: Assessment) -> None:
    show_figures(("rates", "log-rates", "joint-index", "time-block"), result)
    if "state" not in figure_names(result):
        st.text(
            "The counts end in zeros, so there is no yearly rate or present state to show."
            if result.population.none_since
            else "The counts start from none, so there is no earlier state to compare with."
        )
        return
    form = page_form("diagnostics", DiagnosticSettings)
    with st.container(width=320):
        form.control("reference_years")
    show_figure("state", result, reference_years=DiagnosticSettings.parse(form.values).reference_years)


def _parameters(result: Assessment) -> None:
    fit = result.fit
    assert fit is not None
    elements.cautions(fit.notices)
    elements.show([parameters(fit, result.interval)])


if __name__ == "__main__":
    show()
