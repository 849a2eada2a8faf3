"""Work lives only as long as its tab, so the browser asks before it closes or reloads one that holds any."""

import streamlit as st

from jara_core.dashboard.desk import desk

_SCRIPT = """
export default function ({ data }) {
  window.onbeforeunload = data.ask ? event => event.preventDefault() : null
}
"""


def guard_leaving() -> None:
    guard = st.components.v2.component("jara_leaving", js=_SCRIPT)
    guard(key="leaving", data={"ask": desk().holds_work}, height=1)
