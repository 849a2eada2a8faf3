"""Pinned scenarios, side by side."""

from functools import partial

import pandas as pd
import streamlit as st

from jara_core import Assessment, Project, Settings, figure_names
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import guarded, in_words, label, offer_pin
from jara_core.dashboard.downloads import download
from jara_core.dashboard.elements import share_of_width, show_figure, view
from jara_core.dashboard.session import Pin, session
from jara_core.dashboard.study import READING
from jara_core.present import listing
from jara_core.present.assessment import side_by_side
from jara_core.project import OF_THE_WHOLE
from jara_core.storage.spreadsheets import xlsx_bytes

_LEAST_WIDTH = 400


def show() -> None:
    st.title("Compare scenarios", anchor=False)
    st.caption("Pin the present result, change a setting or open other data, and pin again.")
    with st.container(), guarded("present"):
        offer_pin(results.assessment(), "compare")
    if not (pins := results.scenarios()):
        return
    outcomes, differences = _outcomes(pins), _differences(session().pins)
    elements.show(side_by_side(pins, "Scenario"))
    if len(differences.columns) > 1:
        st.subheader("Where they differ", anchor=False)
        elements.table(differences, "The settings in which the scenarios differ")
    _side_by_side(pins)
    sheets = {"scenarios": outcomes, "differences": differences}
    download("These tables (Excel)", partial(xlsx_bytes, sheets), "scenarios.xlsx", "scenarios")


def _outcomes(pins: dict[str, Assessment]) -> pd.DataFrame:
    return pd.DataFrame(
        {"scenario": name, **listing.row(result.listing), **result.row(), "interval": str(result.interval)}
        for name, result in pins.items()
    )


def _settings(project: Project, place: str = "") -> dict[str, str]:
    """Every setting in words. Those of a region follow its name."""
    names = (
        OF_THE_WHOLE if project.regions else (name for name in Settings.model_fields if name not in READING)
    )
    found = {place + label(name): in_words(name, getattr(project.settings, name)) for name in names}
    for region, own, weight in project.regions:
        found |= {f"{region}: {label(name)}": in_words(name, value) for name, value in weight}
        found |= _settings(own, f"{region}: ") if own else {}
    return found


def _differences(pins: dict[str, Pin]) -> pd.DataFrame:
    rows = [{"Data": pin.study.title} | _settings(pin.project) for pin in pins.values()]
    table = pd.DataFrame(rows).fillna("").replace("", "not set")
    table = table.loc[:, table.nunique() > 1]
    table.insert(0, "Scenario", list(pins))
    return table


def _side_by_side(pins: dict[str, Assessment]) -> None:
    across, names = max(min(view().width // _LEAST_WIDTH, len(pins), 3), 1), list(pins)
    for start in range(0, len(names), across):
        for number, (column, name) in enumerate(zip(st.columns(across), names[start:], strict=False), start):
            result, study = pins[name], session().pins[name].study
            with column:
                elements.heading(name, 3)
                elements.say(result.listing.headline)
                with st.container(horizontal=True):
                    st.button("Reopen", key=f"reopen.{number}", on_click=session().open, args=(study.copy(),))
                    st.button("Remove", key=f"remove.{number}", on_click=session().unpin, args=(name,))
                for figure in (
                    ("status", "trajectory") if "status" in figure_names(result) else ("trajectory",)
                ):
                    show_figure(figure, result, share_of_width(across), f"{number}.")
                elements.cautions(result.notices)


if __name__ == "__main__":
    show()
