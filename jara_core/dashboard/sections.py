"""Tabs of which only the open one is computed, and which is open again on coming back to the page."""

from collections.abc import Callable, Mapping

import streamlit as st

from jara_core.dashboard.desk import desk
from jara_core.dashboard.refusals import guarded


def show_sections(page: str, sections: Mapping[str, Callable[[], None]]) -> None:
    key = f"section.{page}"
    kept = desk().pages.setdefault(key, {})
    if key not in st.session_state:
        # Tabs with another default are new tabs, and would forget the click that changed it.
        kept["default"] = kept.get("open")
    tabs = st.tabs(list(sections), default=kept.get("default"), key=key, on_change="rerun")
    for tab, (name, show) in zip(tabs, sections.items(), strict=True):
        if tab.open:
            kept["open"] = name
            with tab, guarded("section"):
                show()
