"""Work that outlasts a reload. It waits in the app's memory, and only the tab that holds its ticket gets it back.

A ticket is a random secret that the server makes. The browser keeps it in the storage of that one tab, so it is in no
address, history or cookie. It is only ever a key of a dictionary, and the server writes nothing to disk.
"""

import secrets
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import streamlit as st

from jara_core.base.settings import AssessorTexts
from jara_core.dashboard.session import Session, session, store

# --- The work of every tab, within limits of time and size.


HOURS = 24
MOST_TABS, MOST_COPIES, MOST_BYTES = 500, 8, 1_000_000_000
_SWEEP_SECONDS = 600


@dataclass(frozen=True)
class _Entry:
    """``work`` has only what cannot quickly be made again. While ``whole`` still lives, it has the results too."""

    work: Session
    whole: weakref.ref[Session]
    used: float


class Shelf:
    """Where room runs short, a bare visit goes before anyone's own work, and otherwise the longest unused."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._entries: dict[str, _Entry] = {}
        self._clock, self._lock = clock, threading.Lock()

    def put(self, visitor: Session) -> bool:
        """Whether there was room. Work that is too large by itself pushes out no one else's."""
        entry = _Entry(visitor.bare(), weakref.ref(visitor), self._clock())
        with self._lock:
            self._entries.pop(visitor.ticket, None)
            if _bytes([entry]) <= MOST_BYTES:
                self._entries[visitor.ticket] = entry
                self._make_room(entry)
            return visitor.ticket in self._entries

    def claim(self, ticket: object) -> Session | None:
        """A copy under a new ticket, since a duplicated tab brings the same one and must go its own way."""
        self.sweep()
        with self._lock:
            entry = self._entries.get(ticket) if isinstance(ticket, str) else None
        return None if entry is None else (entry.whole() or entry.work).copy()

    def clear(self, visitor: Session) -> None:
        """Earlier copies of this tab's work go too."""
        self._remove(lambda entry: entry.work.origin == visitor.origin)

    def sweep(self) -> None:
        self._remove(lambda entry: self._clock() - entry.used > HOURS * 3600)

    def _remove(self, unwanted: Callable[[_Entry], bool]) -> None:
        with self._lock:
            self._entries = {ticket: entry for ticket, entry in self._entries.items() if not unwanted(entry)}

    def _make_room(self, new: _Entry) -> None:
        entries = self._entries
        copies = [ticket for ticket, entry in entries.items() if entry.work.origin == new.work.origin]
        for ticket in copies[:-MOST_COPIES]:
            del entries[ticket]
        while len(entries) > MOST_TABS:
            del entries[min(entries, key=lambda ticket: entries[ticket].work.holds_work)]
        while _bytes(list(entries.values())) > MOST_BYTES:
            del entries[next(ticket for ticket, entry in entries.items() if entry.work.sizes())]


def _bytes(entries: list[_Entry]) -> int:
    """Copies share their files and fits, which count once."""
    return sum({key: size for entry in entries for key, size in entry.work.sizes().items()}.values())


_SHELF = Shelf()


@cache
def _keep_sweeping() -> None:
    """Work expires on time even if no one visits."""

    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            _SHELF.sweep()

    threading.Thread(target=sweep, daemon=True).start()


# --- The ticket's way to the browser and back.


# A browser cannot tell a reload from the closing of a tab, so it asks before either. A text box sends its words only
# when it is left, which may be too late, so the words on the Report page also go with the ticket.
_SCRIPT = """
export default function ({ data, setStateValue }) {
  const stored = act => { try { return act(sessionStorage) } catch { return null } }
  window.onbeforeunload = event => {
    document.activeElement?.blur()
    const boxes = document.querySelectorAll("[class*=st-key-report-] :is(input[type=text], textarea)")
    const nameOf = box => box.closest("[class*=st-key-report-]").className.match(/st-key-report-(\\w+)/)[1]
    const typed = Object.fromEntries([...boxes].map(box => [nameOf(box), box.value]))
    if (data.ticket) stored(tab => tab.setItem("jara", JSON.stringify({ ...data, typed })))
    if (data.own) event.preventDefault()
  }
  if (data.question) {
    const held = stored(tab => JSON.parse(tab.getItem("jara"))) ?? {}
    if (performance.getEntriesByType("navigation")[0]?.type != "reload") delete held.typed
    setStateValue("answer", { ...held, question: data.question })
  } else if (data.ticket) {
    stored(tab => tab.setItem("jara", JSON.stringify(data)))
  } else {
    stored(tab => tab.removeItem("jara"))
    location.reload()
  }
}
"""
_KEY = "keeper"
WHERE = (
    "Your work is held in the memory of the running app, for this browser tab alone. A reload brings it back for "
    f"{HOURS} hours after you last used it. A new tab starts afresh, and stopping the app ends it all, so save a "
    "project file. On a shared computer, clear your work before you leave."
)


def _tell_browser(**data: object) -> None:
    keeper = st.components.v2.component("jara_keeper", js=_SCRIPT)
    keeper(key=_KEY, data=data, on_answer_change=lambda: None, height=1)


def arrived() -> bool:
    """Whether the visitor's work is here. A new connection first asks its tab for a ticket."""
    state = st.session_state
    if state.get("cleared"):
        _tell_browser()
        return False
    if "session" in state or st.context.url is None:
        return True
    # After a break in the connection, a browser repeats its answer to an earlier question.
    question = state.setdefault("question", secrets.token_hex(8))
    answer = (state.get(_KEY) or {}).get("answer")
    if not isinstance(answer, dict) or answer.get("question") != question:
        _tell_browser(question=question)
        return False
    found = _SHELF.claim(answer.get("ticket"))
    if found and isinstance(typed := answer.get("typed"), dict):
        for name in ("name", *AssessorTexts.model_fields):
            if isinstance(typed.get(name), str):
                store(found.study.texts, name, typed[name])
    state["session"] = found or Session(lost=bool(answer.get("own")))
    return True


def keep() -> None:
    _keep_sweeping()
    visitor = session()
    if not _SHELF.put(visitor) and visitor.holds_work:
        st.warning(
            "The app has no room to keep this work over a reload. Save a project file first.",
            icon=":material/warning:",
        )
    _tell_browser(ticket=visitor.ticket, own=visitor.holds_work)


def clear() -> None:
    """The browser then loads the page afresh, so that its boxes and tables forget too."""
    _SHELF.clear(session())
    st.session_state.clear()
    st.session_state["cleared"] = True
