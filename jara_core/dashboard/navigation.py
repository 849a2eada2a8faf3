"""The pages, and how they are grouped."""

from pathlib import Path

import streamlit as st

_FOLDER = Path(__file__).resolve().parent / "pages"
# A section's pages, each with its script, title and icon.
SECTIONS = {
    "": (("result", "Result", "flag"), ("data", "Data", "table"), ("take_away", "Take away", "download")),
    "Look closer": (
        ("criteria", "Red List criteria", "checklist"),
        ("firmness", "How firm is it?", "balance"),
        ("diagnostics", "Fit and diagnostics", "troubleshoot"),
        ("retrospective", "Retrospective", "history"),
    ),
    "Go further": (
        ("compare", "Compare scenarios", "compare"),
        ("regions", "Regions", "public"),
        ("goals", "Recovery goals", "trending_up"),
        ("lab", "Simulation lab", "science"),
    ),
}


def script(page: str) -> Path:
    return _FOLDER / f"{page}.py"


def link(page: str, words: str) -> None:
    st.page_link(script(page), label=words, icon=":material/arrow_forward:")
