"""The control that pins the present result."""

import streamlit as st

from jara_core import Assessment
from jara_core.dashboard.desk import desk
from jara_core.dashboard.refusals import guarded


def offer_pin(result: Assessment, place: str) -> None:
    with st.form(f"pin.{place}", border=False, clear_on_submit=True):
        row = st.container(horizontal=True, vertical_alignment="bottom")
        name = row.text_input(
            "Keep this result as a scenario",
            key=f"pin.{place}.name",
            placeholder="Its name (optional)",
            max_chars=60,
            width=280,
            help="A pinned scenario keeps its data and settings, to compare with others or to combine as a region.",
        )
        pinned = row.form_submit_button("Pin", key=f"pin.{place}.button", icon=":material/keep:")
    if pinned:
        with guarded(f"pin.{place}"):
            st.text(f"Pinned as “{desk().pin(result, name.strip())}”.")
