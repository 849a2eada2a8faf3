"""The answer, and what to be careful of."""

import pandas as pd
import streamlit as st

from jara_core import Assessment, compare_estimators
from jara_core.base.formatting import percent, percent_range, typeset
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import offer_pin
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.elements import show_figures
from jara_core.dashboard.navigation import link
from jara_core.dashboard.recipes import ASSESS
from jara_core.dashboard.session import session
from jara_core.redlist.assessment import SPANS


def show() -> None:
    study = session().study
    with st.container(horizontal=True, vertical_alignment="center"):
        elements.heading(study.title)
        if study.kind == "example":
            link("data", "This is an example. Use your own data")
    result = results.assessment()
    elements.headline(result)
    elements.say(result.sentence)
    with st.container(gap="xsmall"):
        elements.cautions(result.notices)
        if years := result.settings.between:
            change = result.change_between(*years)
            elements.say(
                f"From {years[0]} to {years[1]}: {percent(change.median)} ({percent_range(change)})."
            )
    show_figures(("status", "trajectory", "share-above"), result)
    offer_pin(result, "result")
    _details(result)
    elements.notes(result.notices)
    footer("assessment", result, ASSESS)
    st.caption("JARA supports an assessor's decision. It does not make it.")


def _details(result: Assessment) -> None:
    more = st.expander(
        "Yearly rates, and simpler estimates", icon=":material/percent:", key="rates", on_change="rerun"
    )
    if not more.open:
        return
    with more:
        rates = [
            (
                SPANS[span],
                f"{rate.start}–{rate.end}",
                percent(rate.percent.median, 2),
                percent_range(rate.percent, 2),
            )
            for span, rate in result.rates.items()
        ]
        columns = ["Span", "Years", "Change a year", str(result.interval)]
        elements.table(pd.DataFrame(rates, columns=columns).map(typeset), "Yearly rates of change")
        for row in compare_estimators(result).to_dict("records") if result.fit else ():
            answer = "none" if pd.isna(row["change"]) else f"{percent(row['change'])}, {row['category']}"
            elements.say(f"{row['title']}: {answer}. {row['basis']}")


if __name__ == "__main__":
    show()
