"""Tables that a visitor types into."""

from typing import Any

import pandas as pd
import streamlit as st


def edited(name: str, version: str, current: pd.DataFrame, **style: Any) -> pd.DataFrame:
    """The table as it now stands, which the caller keeps and gives back as ``current``.

    Streamlit holds edits as differences from the table that it was first shown, and forgets them when the
    editor leaves the page. So that first table is kept while the editor lives, or until ``version`` changes.
    """
    key, bases = f"editor.{name}.{version}", st.session_state.setdefault("editor bases", {})
    if key not in st.session_state or bases.get(name, ("",))[0] != key:
        bases[name] = (key, current.reset_index(drop=True))
    found = st.data_editor(bases[name][1], key=key, hide_index=True, placeholder="", **style)
    return found.reset_index(drop=True)
