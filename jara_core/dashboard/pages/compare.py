"""Pinned scenarios, side by side."""

from functools import partial

import pandas as pd
import streamlit as st

from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import guarded, in_words, label, offer_pin
from jara_core.dashboard.downloads import download
from jara_core.dashboard.elements import share_of_width, show_figure, view
from jara_core.dashboard.session import Pin, session
from jara_core.present import listing
from jara_core.present.assessment import side_by_side
from jara_core.storage.spreadsheets import xlsx_bytes

_LEAST_WIDTH = 400


def show() -> None:
    st.title("Compare scenarios", anchor=False)
    st.caption("Pin the present result, change a setting or open other data, and pin again.")
    with st.container(), guarded("present"):
        offer_pin(results.assessment(), "compare")
    if not (pins := results.pins()):
        return
    outcomes, differences = _outcomes(pins), _differences(pins)
    elements.show(side_by_side({name: pin.assessment for name, pin in pins.items()}, "Scenario"))
    if len(differences.columns) > 1:
        st.subheader("Where they differ", anchor=False)
        elements.table(differences, "The settings in which the scenarios differ")
    _side_by_side(pins)
    sheets = {"scenarios": outcomes, "differences": differences}
    download("These tables (Excel)", partial(xlsx_bytes, sheets), "scenarios.xlsx", "scenarios")


def _outcomes(pins: dict[str, Pin]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "scenario": name,
            **listing.row(pin.assessment.listing),
            **pin.assessment.row(),
            "interval": str(pin.assessment.interval),
        }
        for name, pin in pins.items()
    )


def _differences(pins: dict[str, Pin]) -> pd.DataFrame:
    rows = []
    for pin in pins.values():
        result = pin.assessment
        settings = (
            (result.fit.settings.model_dump() if result.fit else {})
            | result.settings.model_dump()
            | result.stated.model_dump()
        )
        rows.append(
            {"Data": pin.study.title}
            | {label(name): in_words(name, value) for name, value in settings.items()}
        )
    table = pd.DataFrame(rows).fillna("").replace("", "not set")
    table = table.loc[:, table.nunique() > 1]
    table.insert(0, "Scenario", list(pins))
    return table


def _side_by_side(pins: dict[str, Pin]) -> None:
    across, names = max(min(view().width // _LEAST_WIDTH, len(pins), 3), 1), list(pins)
    for start in range(0, len(names), across):
        for number, (column, name) in enumerate(zip(st.columns(across), names[start:], strict=False), start):
            pin = pins[name]
            with column:
                elements.heading(name, 3)
                elements.say(pin.assessment.listing.headline)
                with st.container(horizontal=True):
                    st.button(
                        "Reopen", key=f"reopen.{number}", on_click=session().open, args=(pin.study.copy(),)
                    )
                    st.button("Remove", key=f"remove.{number}", on_click=session().unpin, args=(name,))
                for figure in ("status", "trajectory"):
                    show_figure(figure, pin.assessment, share_of_width(across), f"{number}.")
                elements.cautions(pin.assessment.notices)


if __name__ == "__main__":
    show()
