"""How well the model fits: verdicts in words, then figures."""

from functools import partial

import streamlit as st

from jara_core import Assessment, Check, diagnose
from jara_core.base.settings import (
    AssessmentSettings,
    CriteriaSettings,
    DiagnosticSettings,
    ModelSettings,
    ReadSettings,
)
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import guarded, page_form, show_sections
from jara_core.dashboard.downloads import download, show_recipe
from jara_core.dashboard.elements import show_figure, show_figures
from jara_core.dashboard.recipes import Analysis, call, flags
from jara_core.dashboard.results import awaited
from jara_core.present import blocks
from jara_core.present.data import parameters
from jara_core.present.diagnostics import caution_count, cautions_first, hindcast
from jara_core.storage.spreadsheets import xlsx_bytes
from jara_core.workflow import Step


def show() -> None:
    st.title("Fit and diagnostics", anchor=False)
    result = results.assessment()
    results.fit_behind(result)
    show_sections(
        "diagnostics",
        {
            "Verdicts": partial(_verdicts, result),
            "Fit": partial(_stacked, result, "trend", "fits", "log-fits"),
            "Residuals": partial(_stacked, result, "residuals", "runs", "predictive"),
            "Hindcast": partial(_hindcast, result),
            "Rates and state": partial(_state, result),
            "Parameters": partial(_parameters, result),
        },
    )


def _verdicts(result: Assessment) -> None:
    settings = DiagnosticSettings.parse(page_form("diagnostics", DiagnosticSettings).values)
    options = settings.changed()
    checks = awaited(
        Step("checks", result, settings), lambda _: diagnose(result, **options), "Checking the fit"
    )
    elements.say(caution_count(checks))
    for check in cautions_first(checks):
        _check(check)
    with st.expander("Download or reproduce this", icon=":material/code:"), guarded("footer"):
        sheets = {name: check.table for name, check in checks.items()}
        download("Tables (Excel)", partial(xlsx_bytes, sheets), "diagnostics.xlsx", "diagnostics")
        python = (call("checks = jara.diagnose", "result", **options), "for check in checks.values():")
        step = Analysis(
            "diagnose",
            (*python, "    print(check.sentence)"),
            (AssessmentSettings, ModelSettings, ReadSettings, CriteriaSettings),
            (*flags(options),),
        )
        show_recipe(step, "diagnostics")


def _check(check: Check) -> None:
    with st.container(border=True, gap="xsmall"):
        elements.show([blocks.verdict(check)])
        numbers = st.expander("The numbers", type="compact", key=f"check.{check.name}", on_change="rerun")
        if numbers.open:
            with numbers:
                elements.table(check.table, check.title)


def _stacked(result: Assessment, *names: str) -> None:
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
    form = page_form("diagnostics", DiagnosticSettings)
    with st.container(width=320):
        form.control("reference_years")
    show_figure("state", result, reference_years=DiagnosticSettings.parse(form.values).reference_years)


def _parameters(result: Assessment) -> None:
    fit = results.fit_behind(result)
    elements.cautions(fit.notices)
    elements.show([parameters(fit, result.interval)])


if __name__ == "__main__":
    show()
