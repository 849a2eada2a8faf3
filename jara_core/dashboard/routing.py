"""Draw what every page shares, and then the page that was asked for."""

import streamlit as st

from jara_core.dashboard.leaving import guard_leaving
from jara_core.dashboard.navigation import SECTIONS, script
from jara_core.dashboard.refusals import guarded
from jara_core.dashboard.sidebar import show_settings
from jara_core.dashboard.viewport import watch_viewport

# Streamlit's own margins leave a laptop too little room for two figures. Its toolbar on a figure would cover the
# sentence above, and each figure has better downloads of its own. A bare arrow hides what a closed sidebar holds.
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { max-width: 96rem; padding-inline: clamp(1rem, 2.5vw, 3rem); }
[data-testid="stText"] { overflow-wrap: anywhere; }
[data-testid="stElementContainer"]:has([data-testid="stVegaLiteChart"]) [data-testid="stElementToolbar"] {
  display: none;
}
[data-testid="stExpandSidebarButton"] { width: auto; }
[data-testid="stExpandSidebarButton"]::after { content: "Settings"; font-size: 0.875rem; white-space: nowrap; }
@media (width < 768px) { [data-testid="stExpandSidebarButton"]::after { content: "Pages and settings"; } }
</style>"""
# Without an icon of its own, the tab would fetch that of the page from Google.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="3" fill="#0067A5"/>'
    '<path d="M3 4l4 5 2-2 4 5" fill="none" stroke="#fff" stroke-width="2"/></svg>'
)


def route() -> None:
    st.set_page_config(page_title="JARA", page_icon=_ICON, layout="wide")
    pages = {
        section: [
            st.Page(script(name), title=title, icon=f":material/{icon}:") for name, title, icon in items
        ]
        for section, items in SECTIONS.items()
    }
    page = st.navigation(pages, position="top")
    st.html(_STYLE)
    watch_viewport()
    # The lab has a population of its own, and puts its settings there instead.
    if page.url_path != "lab":
        with st.sidebar, guarded("sidebar"):
            show_settings()
    with guarded("page"):
        page.run()
    guard_leaving()
