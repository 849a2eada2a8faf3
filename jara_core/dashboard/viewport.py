"""How wide the page is, and whether it is dark. Figures are laid out for both, and only the browser knows them."""

from typing import NamedTuple

import streamlit as st

from jara_core.charts.registry import NARROWEST, WIDEST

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
