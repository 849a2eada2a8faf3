"""One Project as it is being edited: its source, and every choice that was made about it, valid or not."""

import hashlib
import io
import json
import re
import secrets
from collections.abc import Hashable, Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

from jara_core import AmbiguityError, Fit, Project, Settings, SurveyFit, Trajectories
from jara_core.base.settings import (
    AssessorTexts,
    DrawSettings,
    GoalSettings,
    ModelSettings,
    ReadSettings,
    SurveyReportSettings,
    TrajectorySettings,
)
from jara_core.dashboard.cache import Cache, Step
from jara_core.dashboard.cells import Cells, edited_series
from jara_core.opening import open_input
from jara_core.project import OF_THE_WHOLE
from jara_core.reading.draws import binary_kind
from jara_core.reading.examples import Example
from jara_core.redlist.regions.combination import OF_THE_SPECIES

READING = (*ReadSettings.model_fields, *DrawSettings.model_fields)
# Draws have no model, but as they are read they can be cut and, for a bootstrap, redrawn.
SHAPING_DRAWS = tuple(name for name in TrajectorySettings.model_fields if name in ModelSettings.model_fields)


@dataclass(frozen=True, eq=False)
class Upload:
    """What a visitor sends. It stays in memory, and is never taken for a path."""

    name: str
    content: bytes = field(repr=False)
    pasted: bool = False

    @classmethod
    def of_file(cls, name: str, content: bytes) -> "Upload":
        return cls(re.split(r"[/\\]", name)[-1][-200:] or "upload", content)

    @classmethod
    def of_text(cls, text: str) -> "Upload":
        return cls("pasted.txt", text.encode("utf-8", "replace"), pasted=True)

    def stream(self) -> io.BytesIO:
        stream = io.BytesIO(self.content)
        stream.name = self.name
        return stream


@dataclass(frozen=True, eq=False)
class Made:
    """A project that is no file of the visitor's: combined regions, one of them, or a scenario from a project file."""

    name: str
    project: Project


@dataclass(eq=False)
class Study:
    """``options`` and ``goals`` hold settings as they were entered, valid or not, so that nothing typed is lost.

    They start empty, or from what the ``source`` itself has ``given``: never from another study.
    """

    source: Example | Upload | Made
    se: Upload | None = None
    cells: Cells | None = None
    options: dict[str, Any] = field(default_factory=dict)
    goals: dict[str, Any] = field(default_factory=dict)
    selection: dict[str, Any] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)
    # The heading of the report, under "name", and the assessor's own words.
    texts: dict[str, str] = field(default_factory=dict)
    # The settings of single pages, by page.
    pages: dict[str, dict[str, Any]] = field(default_factory=dict)
    saved_goals: Upload | None = None
    questions: dict[str, AmbiguityError] = field(default_factory=dict)
    # These are known once the source has been opened.
    kind: str = "table"
    given: dict[str, Any] | None = None
    # The latest fits stay with the study, so that going back to it never samples again.
    fits: dict[Step, Fit] = field(default_factory=dict)
    token: str = field(default_factory=lambda: secrets.token_hex(4))

    @property
    def title(self) -> str:
        name = self.source.title if isinstance(self.source, Example) else self.source.name
        title = ", ".join([*map(str, self.chosen(("species", "sheet")).values()), name])
        return f"{title} (edited)" if self.cells else title

    @property
    def untouched(self) -> bool:
        """Whether opening the source afresh would give all of this back."""
        own = (
            self.cells or self.goals or self.texts or any(self.groups.values()) or self.options != self.given
        )
        return isinstance(self.source, Example) and not own

    @property
    def slow_fits(self) -> dict[Step, Fit]:
        return {key: fit for key, fit in self.fits.items() if key.kind == "slow fit"}

    @property
    def is_read(self) -> bool:
        """Whether its data come from a table or a file of draws, to which the settings for reading apply."""
        return self.kind in ("table", "netcdf") and isinstance(self.source, Upload)

    def copy(self) -> "Study":
        held = {name: dict(value) for name, value in vars(self).items() if isinstance(value, dict)}
        held["pages"] = deepcopy(self.pages)
        return replace(self, **held, token=secrets.token_hex(4))  # type: ignore[arg-type]

    def chosen(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self.options[name] for name in names if name in self.options}

    def grouped(self, names: Iterable[str]) -> dict[str, list[str]]:
        """The groups that these series have been put into."""
        groups: dict[str, list[str]] = {}
        for name in filter(self.groups.get, names):
            groups.setdefault(self.groups[name], []).append(name)
        return groups

    def restore_model(self) -> None:
        """Go back to the model that the source gave, as a saved fit must."""
        for name in ModelSettings.model_fields:
            self.options.pop(name, None)
            if self.given and name in self.given:
                self.options[name] = self.given[name]

    def key(self, names: Iterable[str] = Settings.model_fields) -> Hashable:
        """All that decides ``project``."""
        chosen = json.dumps([self.selection, self.chosen((*READING, *SHAPING_DRAWS, *names))], sort_keys=True)
        return self.source, self.se, self.cells, chosen

    # --- From the source to the Project.

    def opened(self, cache: Cache) -> Project:
        """What the source holds."""

        def read(names: Iterable[str]) -> Project:
            options = self.chosen(names)
            key = Step("source", None, (self.source, self.se, json.dumps(options)))
            return cache.value(key, lambda: _gathered(self._open(options)))

        project = read(READING)
        if self.given is None:
            self._take_given(project)
        if isinstance(project.sampled, Trajectories) and self.chosen(SHAPING_DRAWS):
            return read(READING + SHAPING_DRAWS)
        return project

    def edited(self, cache: Cache) -> Project:
        """The same after any edits of its cells, or with the part of a survey that was selected."""
        opened, cells = self.opened(cache), self.cells
        survey, series = opened.sampled, opened.series
        if isinstance(survey, SurveyFit):
            part = SurveyReportSettings.parse(self.selection)
            selected = cache.value(
                Step("selection", survey, part), lambda: survey.select(**part.model_dump())
            )
            return replace(opened, sampled=selected)
        if cells is None or series is None:
            return opened
        mended = cache.value(Step("edits", series, cells), lambda: edited_series(series, cells))
        return replace(opened, series=mended, sampled=None)

    def project(self, cache: Cache, names: Iterable[str] = Settings.model_fields) -> Project:
        """The same with the settings that were entered. A page ``names`` those it needs, so others cannot stop it."""
        project, given = self.edited(cache), self.given or {}
        idle = READING if project.series or project.regions else (*READING, *ModelSettings.model_fields)
        changes = {
            name: self.options.get(name)
            for name in names
            if name not in idle and self.options.get(name) != given.get(name)
        }
        return replace(project.but(**changes), scenarios={})

    def complete(self, project: Project) -> Project:
        """Its ``project`` with the goals, groups and words, as a project file and a dossier hold it."""
        return replace(
            project,
            goals=GoalSettings.parse({} if project.regions else self.goals),
            name=self.texts.get("name", "").strip() or None,
            texts=AssessorTexts.among(self.texts),
            groups=self.grouped(project.series.names if project.series else ()),
        )

    def _open(self, options: dict[str, Any]) -> Project:
        if isinstance(self.source, Made):
            return self.source.project
        if isinstance(self.source, Example):
            return open_input(example=self.source.name)
        project = open_input(self.source.stream(), self.se and self.se.stream(), **options)
        files = filter(None, (self.source, self.se))
        checksums = {file.name: hashlib.sha256(file.content).hexdigest() for file in files}
        return replace(project, sources={**checksums, **project.sources})

    def _take_given(self, project: Project) -> None:
        if isinstance(self.source, Upload):
            self.kind = binary_kind(self.source.stream()) or "table"
        else:
            self.kind = "example" if isinstance(self.source, Example) else "project"
        self.texts.update({**project.texts, **({"name": project.name} if project.name else {})})
        self.groups.update({name: group for group, names in project.groups.items() for name in names})
        self.goals.update(project.goals.changed())
        if isinstance(project.sampled, SurveyFit):
            self.selection.update(project.sampled.selection.changed())
        self.given = {
            name: value for name, value in project.settings.changed().items() if name not in READING
        }
        self.options.update(self.given | self.options)


def differing(project: Project) -> list[str]:
    """The settings that are not the same in all the regions that have data."""
    own = [region.project.settings for region in project.regions if region.project]
    names = (name for name in Settings.model_fields if name not in READING)
    return [name for name in names if any(getattr(one, name) != getattr(own[0], name) for one in own)]


def _gathered(project: Project) -> Project:
    """What all the regions have alike becomes a setting of the whole, so that its control shows it and can clear it."""
    first = next((region.project for region in project.regions if region.project), None)
    if first is None:
        return project
    whole = {name: value for name, value in project.settings.changed().items() if name in OF_THE_WHOLE}
    left = {
        "far_counts",
        *READING,
        *differing(project),
        *(name for name in OF_THE_WHOLE if name not in OF_THE_SPECIES),
    }
    if "present_size" in whole:
        left.add("mature_factor")
    alike = {name: value for name, value in first.settings.changed().items() if name not in left}
    moved = dict.fromkeys(alike.keys() & set(OF_THE_SPECIES))
    regions = tuple(own._replace(project=own.project and own.project.but(**moved)) for own in project.regions)
    return replace(project, settings=Settings.parse(alike | whole), regions=regions)
