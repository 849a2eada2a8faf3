"""The aid that stands wherever a visitor is asked for a generation length."""

import io
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import streamlit as st

from jara_core.base.messages import JaraError, as_label, spell
from jara_core.redlist.life_history import METHODS, estimate_generation_length

_WORDS = {
    "life-table": "A life table",
    "adult-mortality": "Adult mortality",
    "breeding-span": "The breeding span",
}
_TABLE_HELP = (
    "Copy it from a spreadsheet, with the headings age, survivorship and fecundity. Age is the parents' real age in "
    "years, and survivorship is the share of newborns that reach it."
)


class _Controls(Protocol):
    """A form of ``LifeHistorySettings``, which also keeps the method and the pasted table."""

    @property
    def prefix(self) -> str: ...
    @property
    def values(self) -> dict[str, Any]: ...
    def controls(self, names: Iterable[str], across: int) -> None: ...
    def extra(
        self, draw: Callable[..., object], words: str, name: str, default: Any, **style: Any
    ) -> Any: ...


def offer_estimate(form: _Controls, use: Callable[[float], None]) -> None:
    """Nothing changes until the visitor asks to ``use`` the result."""
    with st.popover("Work it out from life history", type="tertiary", icon=":material/calculate:"):
        st.caption("Use the figures of a population that is not under threat.")
        method = form.extra(
            st.radio,
            "What do you know?",
            "method",
            "adult-mortality",
            options=METHODS,
            format_func=_WORDS.get,
            horizontal=True,
            help="The IUCN Guidelines accept each of these. A life table needs the most data, and assumes least.",
        )
        if method == "life-table":
            text = form.extra(
                st.text_area,
                "Paste the life table",
                "life_table",
                "",
                help=_TABLE_HELP,
                placeholder="age,survivorship,fecundity\n0,1,0\n1,0.5,0\n2,0.4,1.5",
            )
            given = {"life_table": io.StringIO(text) if text.strip() else None}
        else:
            st.caption("Give age 0 for up to 12 months, 1 for up to 24 months, and so on.")
            form.controls(METHODS[method], across=len(METHODS[method]))
            given = {name: form.values.get(name) for name in METHODS[method]}
        # Only z is asked for in words, since it is the one figure that a visitor may not have.
        if all(value is not None for name, value in given.items() if name != "z"):
            _show_estimate(given, form.prefix, use)


def _show_estimate(given: dict[str, Any], prefix: str, use: Callable[[float], None]) -> None:
    try:
        found = estimate_generation_length(**given)
    except JaraError as refusal:
        st.text(spell(refusal, as_label), width=420)
        return
    for notice in found.notices:
        words = spell(notice, as_label)
        st.text(f"Warning: {words}" if notice.level == "warning" else words, width=420)
    years = found.generation_length
    st.button(f"Use {years:g} years", key=f"{prefix}.use", type="primary", on_click=use, args=(years,))
    st.code(found.sentence, language=None, wrap_lines=True, width=420)
