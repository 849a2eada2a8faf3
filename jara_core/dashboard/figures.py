"""Figures on a page, each with how to read it and its downloads."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from jara_core import figure, figure_names
from jara_core.charts.plot import specification
from jara_core.charts.registry import NARROWEST
from jara_core.dashboard.files import figure_bytes
from jara_core.dashboard.refusals import guarded
from jara_core.dashboard.results import kept
from jara_core.dashboard.viewport import view
from jara_core.dashboard.words import on_page
from jara_core.pictures import FORMATS

_GAP, _LEAST_IN_A_PAIR, _WIDEST = 16, 400, 1100
# The finding under each of these titles already stands above the figure. Downloads keep it.
_SAID_ON_THE_PAGE = (
    "status",
    "generations",
    "sensitivity",
    "retrospective",
    "retrospective-status",
    "regions",
)


def share_of_width(parts: int) -> int:
    return max((view().width - _GAP * (parts - 1)) // parts, NARROWEST)


def show_figure(
    name: str, subject: Hashable, width: int | None = None, place: str = "", **options: Any
) -> None:
    width, dark, key = min(width or view().width, _WIDEST), view().dark, f"figure.{place}{name}"

    def draw() -> tuple[dict[str, Any], str]:
        drawn = figure(name, subject, width=width, dark=dark, **options)
        spec = specification(drawn.chart)
        if name in _SAID_ON_THE_PAGE:
            spec["title"].pop("subtitle", None)
        return spec, drawn.caption

    with st.container(gap=None), guarded(key):
        spec, caption = kept("figure", subject, (name, width, dark, *options.items()), draw)
        st.vega_lite_chart(spec=spec, theme=None, width="content")
        with st.popover("About and download", type="tertiary", icon=":material/info:", key=key):
            st.text(on_page(caption), width=min(width, 480))
            with st.container(horizontal=True):
                for ending in (*FORMATS, "csv"):
                    content = partial(figure_bytes, name, subject, ending, **options)
                    st.download_button(
                        ending.upper(), content, f"{name}.{ending}", key=f"{key}.{ending}", on_click="ignore"
                    )


def show_figures(names: Sequence[str], subject: Hashable) -> None:
    """Those of these figures that apply, two abreast where there is room."""
    offered = figure_names(subject)
    names = [name for name in names if name in offered]
    across = 2 if len(names) > 1 and share_of_width(2) >= _LEAST_IN_A_PAIR else 1
    for start in range(0, len(names), across):
        for column, name in zip(st.columns(across), names[start:], strict=False):
            with column:
                show_figure(name, subject, share_of_width(across))
