"""All that one visitor has: the open study, earlier ones, pinned scenarios and results. Nothing is shared."""

import secrets
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any

import pandas as pd
import streamlit as st

from jara_core import Assessment, Fit, JaraError, Project, example
from jara_core.base.messages import joined
from jara_core.dashboard.cache import Cache, Step
from jara_core.dashboard.study import READING, Made, Study, Upload
from jara_core.reading.draws import binary_kind
from jara_core.storage.projects import MOST_SCENARIOS
from jara_core.storage.records import series_record

FIRST_EXAMPLE = "seabird"
MOST_EARLIER = 8
# Another value of one of these is, or may be, another species.
_SUBJECTS = ("species", "sheet")
_LONGEST_NAME = 60


@dataclass(eq=False)
class Pin:
    """A scenario's ``project``, the ``study`` that reopens it, and its ``result`` once that has been made."""

    project: Project
    study: Study
    result: Assessment | None = None


def _secret() -> str:
    return secrets.token_urlsafe(32)


@dataclass(eq=False)
class Session:
    study: Study = field(default_factory=lambda: Study(example(FIRST_EXAMPLE)))
    earlier: list[Study] = field(default_factory=list)
    pins: dict[str, Pin] = field(default_factory=dict)
    cache: Cache = field(default_factory=Cache)
    # What belongs to no one study: some pages' settings, and the tables typed into them.
    pages: dict[str, dict[str, Any]] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    # The files of a whole group of species, by what each holds.
    group_files: dict[str, Upload] = field(default_factory=dict)
    # Two files that were dropped together, until the visitor says which holds the counts.
    unpaired: tuple[Upload, ...] = ()
    # The buttons that were clicked to start slow work, which the page has yet to reach.
    clicked: set[str] = field(default_factory=set)
    # The ticket claims this work after a reload. Every copy that is made so has the same origin.
    ticket: str = field(default_factory=_secret, repr=False)
    origin: str = field(default_factory=_secret, repr=False)
    # Whether the tab had work that is no longer kept.
    lost: bool = False

    @property
    def holds_work(self) -> bool:
        """Whether a new visit would lose something: the visitor's own data or words, or pinned scenarios."""
        studies = (self.study, *self.earlier)
        return bool(self.pins or self.group_files) or any(
            study.cells or study.texts or isinstance(study.source, Upload | Made) for study in studies
        )

    def copy(self) -> "Session":
        """The same work and results, of which nothing that can change is shared."""
        return replace(
            self,
            study=self.study.copy(),
            earlier=[study.copy() for study in self.earlier],
            pins={name: replace(pin, study=pin.study.copy()) for name, pin in self.pins.items()},
            pages=deepcopy(self.pages),
            tables=dict(self.tables),
            group_files=dict(self.group_files),
            clicked=set(),
            ticket=_secret(),
            lost=False,
        )

    def bare(self) -> "Session":
        """A copy without the results, except for fits that took minutes."""
        found = replace(self.copy(), cache=Cache())
        for pin in found.pins.values():
            pin.result = None
        for study in found._studies():
            study.fits = study.slow_fits
        return found

    def sizes(self) -> dict[int, int]:
        """The bytes of each file and slow fit, by its identity."""
        found = {id(file): len(file.content) for file in (*self.unpaired, *self.group_files.values())}
        for study in self._studies():
            for file in (study.source, study.se, study.saved_goals):
                if isinstance(file, Upload):
                    found[id(file)] = len(file.content)
            found |= {id(fit): fit.trajectories.log_abundance.nbytes for fit in study.slow_fits.values()}
        return found

    def fit(self, key: Step) -> Fit | None:
        """A fit that any study or scenario holds serves them all."""
        return next((study.fits[key] for study in self._studies() if key in study.fits), None)

    def _studies(self) -> list[Study]:
        return [self.study, *self.earlier, *(pin.study for pin in self.pins.values())]

    def bring(self, file: Upload) -> None:
        """Open a file. A project's scenarios join those that are pinned."""
        self.open(Study(file))
        scenarios: dict[str, Project] = {}
        # The page itself says what is wrong with a file.
        with suppress(JaraError):
            if binary_kind(file.stream()) == "project":
                scenarios.update(self.study.opened(self.cache).scenarios)
        if left := [name for name, project in scenarios.items() if not self._take_in(name, project)]:
            raise JaraError(
                f"{file.name} is open, but without its scenarios {joined(left, MOST_SCENARIOS)}, since at most "
                f"{MOST_SCENARIOS} can be pinned. Remove others under Compare scenarios, and open it again."
            )

    def _take_in(self, name: str, project: Project) -> bool:
        names = chain([name], (f"{name[:_LONGEST_NAME]} ({number})" for number in count(2)))
        name = next(
            free
            for free in names
            if free not in self.pins or _content(self.pins[free].project) == _content(project)
        )
        if name not in self.pins and len(self.pins) < MOST_SCENARIOS:
            title = (project.series and project.series.species) or project.source
            self.pins[name] = Pin(project, Study(Made(title, project)))
        return name in self.pins

    def open(self, study: Study) -> None:
        """Turn to another study. The present one can be gone back to, if it was ever readable."""
        kept = [item for item in self.earlier if item is not study]
        if self.study.given is not None:
            kept = [self.study, *(item for item in kept if not item.untouched)]
        self.study, self.earlier, self.unpaired = study, kept[:MOST_EARLIER], ()

    def choose(self, name: str, value: Any) -> None:
        """Change a setting of the study. One species never inherits another's generation length."""
        study = self.study
        if name in _SUBJECTS and study.given is not None and study.options.get(name) != value:
            reading = study.chosen(READING)
            store(reading, name, value)
            if name == "sheet":
                # The same place on another sheet is another cell.
                reading.pop("corrections", None)
            compared = [setting for setting in READING if setting != "corrections"]
            alike = (
                item
                for item in self.earlier
                if item.source is study.source
                and all(item.options.get(setting) == reading.get(setting) for setting in compared)
            )
            self.open(
                next(alike, Study(study.source, study.se, options=reading, questions=dict(study.questions)))
            )
        elif name == "sheet" and study.options.get(name) not in (None, value):
            study.options.pop("corrections", None)
        store(self.study.options, name, value)

    def pin(self, assessment: Assessment, name: str = "") -> str:
        """Keep the present result under a name of its own, and return that."""
        if len(self.pins) >= MOST_SCENARIOS:
            raise JaraError(
                f"At most {MOST_SCENARIOS} scenarios can be pinned. Remove one under Compare scenarios."
            )
        if name in self.pins:
            raise JaraError(f"A scenario is already called {name!r}. Choose another name.")
        usual = (f"Scenario {number}" for number in count(len(self.pins) + 1))
        name = name or next(free for free in usual if free not in self.pins)
        self.pins[name] = Pin(self.study.project(self.cache), self.study.copy(), assessment)
        return name

    def unpin(self, name: str) -> None:
        self.pins.pop(name, None)


def _content(project: Project) -> tuple[object, ...]:
    """What a project file keeps of a scenario."""
    settings = {name: value for name, value in project.settings.changed().items() if name not in READING}
    regions = [(name, own and _content(own), weight) for name, own, weight in project.regions]
    return settings, project.series and series_record(project.series), regions


def store(values: dict[str, Any], name: str, value: Any) -> None:
    """An emptied control asks for the default."""
    if value in (None, "", [], {}):
        values.pop(name, None)
    else:
        values[name] = value


def session() -> Session:
    """This visitor's session."""
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return st.session_state["session"]
