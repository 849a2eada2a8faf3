"""One set of data with every choice made about it."""

import json
import secrets
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from jara_core import AmbiguityError, Fit, Series, Settings, SurveyFit, Trajectories, open_project
from jara_core.dashboard.edits import Cells, edited_series
from jara_core.dashboard.memo import Key, Memo
from jara_core.dashboard.uploads import Upload
from jara_core.draws.kinds import binary_kind
from jara_core.examples import Example
from jara_core.settings import DrawSettings, ModelSettings, ReadSettings
from jara_core.settings.base import SettingsGroup
from jara_core.settings.draws import TrajectorySettings
from jara_core.settings.survey import SurveyReportSettings
from jara_core.workflow import Work, open_work

_Group = TypeVar("_Group", bound=SettingsGroup)

READING = (*ReadSettings.model_fields, *DrawSettings.model_fields)
# Draws have no model, but can be cut and, for a bootstrap, redrawn.
SHAPING_DRAWS = tuple(name for name in TrajectorySettings.model_fields if name in ModelSettings.model_fields)


@dataclass(eq=False)
class Study:
    """``options`` and ``goals`` hold settings as they were entered, valid or not, so that nothing typed is lost.

    They start empty, or from what the ``source`` itself has ``given``: never from another study.
    """

    source: Example | Upload
    se: Upload | None = None
    cells: Cells | None = None
    options: dict[str, Any] = field(default_factory=dict)
    goals: dict[str, Any] = field(default_factory=dict)
    selection: dict[str, Any] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)
    # The settings of single pages, by page.
    pages: dict[str, dict[str, Any]] = field(default_factory=dict)
    saved_goals: Upload | None = None
    questions: dict[str, AmbiguityError] = field(default_factory=dict)
    # These are known once the source has been opened.
    kind: str = "table"
    given: dict[str, Any] | None = None
    given_goals: dict[str, Any] = field(default_factory=dict)
    # The latest fit stays with the study, so that going back to it never samples again.
    latest: tuple[Key, Fit] | None = None
    token: str = field(default_factory=lambda: secrets.token_hex(4))

    @property
    def title(self) -> str:
        name = self.source.title if isinstance(self.source, Example) else self.source.name
        parts = [str(self.options[setting]) for setting in ("species", "sheet") if setting in self.options]
        return ", ".join([*parts, name]) + " (edited)" * (self.cells is not None)

    @property
    def untouched(self) -> bool:
        """Whether opening the source afresh would give all of this back."""
        own = self.cells or self.goals or any(self.groups.values()) or self.options != self.given
        return isinstance(self.source, Example) and not own

    def copy(self) -> "Study":
        held = {name: dict(value) for name, value in vars(self).items() if isinstance(value, dict)}
        held["pages"] = deepcopy(self.pages)
        return replace(self, **held, token=secrets.token_hex(4))  # type: ignore[arg-type]

    def chosen(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self.options[name] for name in names if name in self.options}

    def parsed(self, group: type[_Group]) -> _Group:
        """One step's settings alone, so that a slip in another's does not hold it up."""
        return group.parse(self.chosen(group.model_fields))

    def settings(self, data: object) -> Settings:
        """Every setting that bears on these data."""
        idle = set(ModelSettings.model_fields) - set(SHAPING_DRAWS if isinstance(data, Trajectories) else ())
        names = Settings.model_fields.keys() - (() if isinstance(data, Series | Fit) else idle)
        return Settings.parse(self.chosen(names))

    def stated(self, data: object) -> dict[str, Any]:
        """The settings that are not defaults, and those that the source would set otherwise."""
        settings = self.settings(data)
        names = settings.changed().keys() | (self.given or {}).keys()
        return {name: value for name, value in settings.model_dump(mode="json").items() if name in names}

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

    @property
    def data_key(self) -> tuple[Key, Cells | None]:
        return (self._key(READING), self.cells)

    def opened(self, memo: Memo) -> Any:
        """What the source holds: a Series, or something that already has trajectories."""
        data = self._work(memo, READING).data
        if isinstance(data, Trajectories) and self.chosen(SHAPING_DRAWS):
            return self._work(memo, READING + SHAPING_DRAWS).data
        return data

    def data(self, memo: Memo) -> Any:
        """The same after any edits, or with the part of a survey that was selected."""
        opened, cells = self.opened(memo), self.cells
        if isinstance(opened, SurveyFit):
            part = SurveyReportSettings.parse(self.selection)
            return memo.value(Key("selection", opened, part), lambda: opened.select(**part.model_dump()))
        if cells is None:
            return opened
        return memo.value(Key("edits", opened, cells), lambda: edited_series(series_of(opened), cells))

    def _key(self, names: Iterable[str]) -> Key:
        return Key("source", None, (self.source, self.se, json.dumps(self.chosen(names))))

    def _work(self, memo: Memo, names: tuple[str, ...]) -> Work:
        work = memo.value(self._key(names), lambda: self._open(self.chosen(names)))
        if self.given is None:
            self._take_given(work)
        return work

    def _open(self, options: dict[str, Any]) -> Work:
        if isinstance(self.source, Example):
            return open_work(example=self.source.name)
        return open_work(self.source.stream(), self.se and self.se.stream(), **options)

    def _take_given(self, work: Work) -> None:
        source = self.source
        self.kind = "example" if isinstance(source, Example) else binary_kind(source.stream()) or "table"
        if self.kind == "project" and isinstance(source, Upload):
            self.given_goals = open_project(source.stream()).goals.changed()
        if isinstance(work.data, SurveyFit):
            self.selection.update(work.data.selection.changed())
        given = {name: value for name, value in work.settings.changed().items() if name not in READING}
        self.options.update(given | self.options)
        self.goals.update(self.given_goals)
        self.given = given


def series_of(data: Any) -> Any:
    """The counts, or None where there are only draws."""
    return Work(data, Settings()).series
