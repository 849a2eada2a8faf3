"""All that one visitor has: the open study, earlier ones, pinned scenarios and results. Nothing is shared."""

from dataclasses import dataclass, field
from itertools import count
from typing import Any

import pandas as pd
import streamlit as st

from jara_core import Assessment, JaraError, example
from jara_core.dashboard.cache import Cache
from jara_core.dashboard.study import READING, Study, Upload

FIRST_EXAMPLE = "seabird"
MOST_EARLIER, MOST_PINS = 8, 12
# Another value of one of these is, or may be, another species.
_SUBJECTS = ("species", "sheet")


@dataclass(frozen=True, eq=False)
class Pin:
    study: Study
    data: Any
    assessment: Assessment


@dataclass(eq=False)
class Session:
    study: Study = field(default_factory=lambda: Study(example(FIRST_EXAMPLE)))
    earlier: list[Study] = field(default_factory=list)
    pins: dict[str, Pin] = field(default_factory=dict)
    cache: Cache = field(default_factory=Cache)
    # What belongs to no one study: some pages' settings, and the tables typed into them.
    pages: dict[str, dict[str, Any]] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def holds_work(self) -> bool:
        """Whether a new visit would lose something: the visitor's own data, or pinned scenarios."""
        studies = (self.study, *self.earlier)
        return bool(self.pins) or any(study.cells or isinstance(study.source, Upload) for study in studies)

    def open(self, study: Study) -> None:
        """Turn to another study. The present one can be gone back to, if it was ever readable."""
        kept = [item for item in self.earlier if item is not study]
        if self.study.given is not None:
            kept = [self.study, *(item for item in kept if not item.untouched)]
        self.study, self.earlier = study, kept[:MOST_EARLIER]

    def choose(self, name: str, value: Any) -> None:
        """Change a setting of the study. One species never inherits another's generation length."""
        study = self.study
        if name in _SUBJECTS and study.given is not None and study.options.get(name) != value:
            reading = study.chosen(READING)
            store(reading, name, value)
            alike = (
                item
                for item in self.earlier
                if item.source is study.source and item.chosen(READING) == reading
            )
            self.open(
                next(alike, Study(study.source, study.se, options=reading, questions=dict(study.questions)))
            )
        store(self.study.options, name, value)

    def pin(self, assessment: Assessment, name: str = "") -> str:
        """Keep the present result under a name of its own, and return that."""
        if len(self.pins) >= MOST_PINS:
            raise JaraError(
                f"At most {MOST_PINS} scenarios can be pinned. Remove one under Compare scenarios."
            )
        if name in self.pins:
            raise JaraError(f"A scenario is already called {name!r}. Choose another name.")
        usual = (f"Scenario {number}" for number in count(len(self.pins) + 1))
        name = name or next(free for free in usual if free not in self.pins)
        self.pins[name] = Pin(self.study.copy(), self.study.data(self.cache), assessment)
        return name

    def unpin(self, name: str) -> None:
        self.pins.pop(name, None)


def store(values: dict[str, Any], name: str, value: Any) -> None:
    """An emptied control asks for the default."""
    if value in (None, "", []):
        values.pop(name, None)
    else:
        values[name] = value


def session() -> Session:
    """This visitor's session."""
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return st.session_state["session"]


# --- Work lives only as long as its tab, so the browser asks before it closes or reloads one that holds any.


_SCRIPT = """
export default function ({ data }) {
  window.onbeforeunload = data.ask ? event => event.preventDefault() : null
}
"""


def guard_leaving() -> None:
    guard = st.components.v2.component("jara_leaving", js=_SCRIPT)
    guard(key="leaving", data={"ask": session().holds_work}, height=1)
