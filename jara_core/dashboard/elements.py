"""Results as parts of a page.

Headings, labels and alerts are read as Markdown, which no escaping wholly tames. So any text that may hold a
name from a file goes into ``st.text``, a table's cell, a list's option, or HTML that is escaped here.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from html import escape
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from jara_core import Notice, figure, figure_names
from jara_core.base.formatting import typeset
from jara_core.dashboard.controls import guarded, on_page
from jara_core.dashboard.downloads import figure_bytes
from jara_core.dashboard.results import kept
from jara_core.present.blocks import Block, Run, for_print, plain
from jara_core.present.charts.figures import NARROWEST, WIDEST
from jara_core.present.charts.pictures import FORMATS
from jara_core.present.charts.plot import specification
from jara_core.present.charts.theme import text_width
from jara_core.redlist.thresholds import CATEGORY_COLOURS, CATEGORY_INKS

# --- How wide the page is, and whether it is dark. Figures are laid out for both, and only the browser knows them.


_KEY = "viewport"
_USUAL_WIDTH = 900
# The slack keeps a scroll bar that comes and goes from redrawing the page for ever.
_SCRIPT = """
export default function ({ parentElement, data, setStateValue }) {
  const element = parentElement.host ?? parentElement
  let told = data
  const report = () => {
    const room = element.getBoundingClientRect().width
    const [red, green, blue] = getComputedStyle(element).color.match(/[\\d.]+/g).map(Number)
    const dark = red + green + blue > 384
    if (room > 0 && (room < told.width || room > told.width + 40 || dark !== told.dark)) {
      told = { width: Math.floor(room / 10) * 10, dark }
      setStateValue("view", told)
    }
  }
  const timer = setInterval(report, 400)
  report()
  return () => clearInterval(timer)
}
"""


class View(NamedTuple):
    width: int
    dark: bool


def _told() -> View:
    told = (st.session_state.get(_KEY) or {}).get("view")
    if isinstance(told, dict) and isinstance(told.get("width"), int):
        return View(told["width"], bool(told.get("dark")))
    return View(_USUAL_WIDTH, st.context.theme.type == "dark")


def watch_viewport() -> None:
    probe = st.components.v2.component("jara_viewport", js=_SCRIPT)
    probe(key=_KEY, data=_told()._asdict(), on_view_change=lambda: None, height=1)


def view() -> View:
    width, dark = _told()
    return View(min(max(width, NARROWEST), WIDEST), dark)


# --- Results as parts of a page.


_VERDICTS = {
    "ok": ":green[:material/check_circle:]",
    "caution": ":orange[:material/warning:]",
    "info": ":gray[:material/info:]",
}
_VERDICT_WORDS = {"ok": ":green-badge[Passed]", "caution": ":orange-badge[Caution]", "info": ""}
_LONGEST_TABLE = 40
_CELL_SIZE, _WIDEST_LABEL = 13, 240


def heading(text: str, level: int = 1) -> None:
    """A heading that may hold a name."""
    size = {1: 1.75, 2: 1.35}.get(level, 1.1)
    style = f"margin:0;padding:0;font-size:{size}rem;font-weight:700;line-height:1.25;overflow-wrap:anywhere"
    st.html(f'<h{level} style="{style}">{escape(text)}</h{level}>')


def say(message: object) -> None:
    st.text(typeset(on_page(message)))


def marked(verdict: str, message: object) -> None:
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        st.markdown(_VERDICTS[verdict], width="content")
        st.text(typeset(on_page(message)), width="stretch")


def cautions(notices: Iterable[Notice]) -> None:
    for notice in dict.fromkeys(notices):
        if notice.level == "warning":
            marked("caution", notice)


def notes(notices: Iterable[Notice], words: str = "Notes on the data and the method") -> None:
    if found := [notice for notice in dict.fromkeys(notices) if notice.level != "warning"]:
        with st.expander(words, icon=":material/notes:"):
            for notice in found:
                marked("info", notice)


def table(frame: pd.DataFrame, alt: str, **style: Any) -> None:
    """Years and other whole numbers are shown as they are, and the rest to four figures."""
    formats = {
        name: st.column_config.NumberColumn(format="%.4g" if frame[name].abs().max() < 1e4 else "localized")
        for name in frame.select_dtypes("float")
    }
    height = "content" if len(frame) <= _LONGEST_TABLE else "auto"
    options: dict[str, Any] = {"height": height, "column_config": formats, "placeholder": "", **style}
    st.dataframe(frame, hide_index=True, alt=alt, **options)


# --- Blocks on a page.


def show(shown: Iterable[Block]) -> None:
    """Figures that follow one another stand side by side."""
    for is_figure, run in groupby(shown, lambda block: block["kind"] == "figure"):
        found = list(run)
        if is_figure:
            show_figures([block["name"] for block in found], found[0]["subject"])
        else:
            for block in for_print(found):
                _show_block(block)


def _show_block(block: Block) -> None:
    if check := block.get("check"):
        # The title of a region's check holds its name.
        with st.container(horizontal=True, wrap=False, gap="xsmall"):
            st.markdown(_VERDICTS[check["verdict"]], width="content")
            st.html(f"<strong>{escape(check['title'])}</strong>", width="content")
            st.markdown(_VERDICT_WORDS[check["verdict"]], width="content")
    match block["kind"]:
        case "paragraph":
            st.text(plain(block["words"]))
        case "heading":
            heading(plain(block["words"]), 2)
        case "box":
            show(block["blocks"])
        case "list":
            for number, item in enumerate(block["items"], block["start"] or 0):
                words = plain(item[0]["words"])
                st.text(words if block["start"] is None else f"{number}. {words}")
        case "facts":
            with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
                for fact in block["facts"]:
                    _show_fact(fact["label"], fact["words"], fact["note"])
        case "table":
            _show_table(block)
        case other:
            raise ValueError(f"A page cannot show a block of the kind {other}.")


def _show_fact(above: str, words: list[Run], below: str) -> None:
    """A category is a card in its colour. No fact holds a user's text."""
    if "category" not in words[0]["styles"]:
        with st.container(gap=None, width="content"):
            st.metric(above, plain(words), width="content")
            st.markdown(f":small[{below}]", width="content")
        return
    colours = f"background:{CATEGORY_COLOURS[words[0]['text']]};color:{CATEGORY_INKS[words[0]['text']]}"
    # The code stands out, and the words that qualify it follow in a size at which they can wrap.
    code, *rest = re.split(r"(?=[,;]? [a-z]{2,} |; [^;]* on the threshold)", plain(words), maxsplit=1)
    st.html(
        f'<div style="{colours};border-radius:.5rem;padding:.6rem 1rem;line-height:1.3">'
        f'<div style="font-size:.875rem">{escape(above)}</div>'
        f'<div style="font-size:1.15rem;font-weight:600;max-width:40rem">'
        f'<span style="font-size:1.7rem;font-weight:700">{escape(code)}</span>{escape("".join(rest))}</div>'
        f'<div style="font-size:.875rem">{escape(below)}</div></div>',
        width="content",
    )


def _show_table(block: Block) -> None:
    """No caption holds a user's text. A grid cannot wrap, so a last column of sentences follows the table."""
    headings, rows = list(map(plain, block["headings"])), [list(map(plain, row)) for row in block["rows"]]
    sentences = []
    if block["align"][-1] == "w":
        headings, sentences = headings[:-1], [f"{row[0]}: {row.pop()}" for row in rows]
    widest = max(text_width(label, _CELL_SIZE) for label, *_ in [headings, *rows])
    first = {
        headings[0]: st.column_config.TextColumn(width=min(round(widest) + 20, _WIDEST_LABEL), pinned=True)
    }
    with st.container(gap="xsmall"):
        table(pd.DataFrame(rows, columns=headings), block["caption"], column_config=first)
        st.caption(block["caption"])
    for sentence in sentences:
        marked("info", sentence)


# --- Figures on a page, each with how to read it and its downloads.


_GAP, _LEAST_IN_A_PAIR, _WIDEST = 16, 400, 1100
# The finding under each of these titles already stands above the figure. Downloads keep it.
_SAID_ON_THE_PAGE = (
    "status",
    "choices",
    "generations",
    "sensitivity",
    "retrospective",
    "retrospective-status",
    "regions",
    "hindcast",
)


def share_of_width(parts: int) -> int:
    return max((view().width - _GAP * (parts - 1)) // parts, NARROWEST)


def show_figure(
    name: str, subject: Hashable, width: int | None = None, place: str = "", **options: Any
) -> None:
    width, dark, key = (
        min(max(width or view().width, NARROWEST), _WIDEST),
        view().dark,
        f"figure.{place}{name}",
    )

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
