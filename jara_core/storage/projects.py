"""A project file: the data as read, every setting and the assessor's words, in JSON that a person can read and edit."""

import json
import re
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from jara_core.base.files import (
    Place,
    damaged,
    name_of,
    reading,
    require_suffix,
    require_version,
    write_bytes,
)
from jara_core.base.messages import JaraError, joined
from jara_core.base.settings import AssessorTexts, DrawSettings, GoalSettings, ReadSettings, Settings
from jara_core.base.settings.group import SettingsGroup
from jara_core.project import PLANNING, Project
from jara_core.storage.records import SeriesRecord, series_record, settings_record
from jara_core.version import __version__

FORMAT = 3
MOST_SCENARIOS = 12
_KIND = "jara-project"
_LARGEST_BYTES = 100_000_000
# A list of numbers that json has spread over many lines. No string holds a raw line break, so none can match.
_SPREAD_ROW = re.compile(r"\[\n[-+\d\s.,enul]+\]")
_Group = TypeVar("_Group", bound=SettingsGroup)


def save_project(project: Project, place: Place) -> None:
    """Save data and settings as a project file, which a person can read and edit.

    The app opens it, and every command takes it in place of a table. It holds no draws.

    Parameters
    ----------
    project : Project
        The data and settings.
    place : path or binary file
        The name must end in ``.json``. A file of that name is replaced.

    Examples
    --------
    >>> import jara_core as jara
    >>> project = jara.Project(jara.example("short").read(), jara.Settings(generation_length=8))
    >>> jara.save_project(project, "short.json")
    >>> jara.open_project("short.json").settings == project.settings
    True
    """
    require_suffix(place, ".json", "a project file")
    _require_planning(project.goals.changed())
    data = series_record(project.series)
    scenarios = {
        # Most scenarios share the project's data, which are then written once.
        name: {"settings": _settings(own)}
        | ({} if (theirs := series_record(own.series)) == data else {"data": theirs})
        for name, own in project.scenarios.items()
    }
    content = {
        "kind": _KIND,
        "format": FORMAT,
        "saved_by": __version__,
        "name": project.name,
        "texts": AssessorTexts.parse(project.texts).changed(),
        "settings": _settings(project),
        "goals": {name: value for name, value in settings_record(project.goals).items() if name in PLANNING},
        "groups": {name: list(members) for name, members in project.groups.items()},
        "data": data,
        "scenarios": scenarios,
    }
    try:
        _Record.model_validate(content)
    except ValidationError as error:
        raise JaraError(f"The project cannot be saved: {_fault(error)}. Change that.") from None
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    write_bytes(place, (_SPREAD_ROW.sub(lambda row: json.dumps(json.loads(row[0])), text) + "\n").encode())


def _settings(project: Project) -> dict[str, Any]:
    """The data are stored as they were understood, so how they were read no longer matters."""
    read = ReadSettings.model_fields | DrawSettings.model_fields
    return {name: value for name, value in settings_record(project.settings).items() if name not in read}


def open_project(place: Place) -> Project:
    """Open a project file.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_project`` or the app wrote.

    Returns
    -------
    Project

    Raises
    ------
    JaraError
        If the file is damaged or from a newer release. After a faulty edit, it names the entry.

    Examples
    --------
    >>> import jara_core as jara
    >>> project = jara.Project(jara.example("short").read(), jara.Settings(generation_length=8))
    >>> jara.save_project(project, "short.json")
    >>> jara.open_project("short.json").series
    <Series: 1 from simulated_short.csv, 2013 to 2024>
    """
    name = name_of(place)
    with reading(place) as stream:
        raw = stream.read(_LARGEST_BYTES + 1)
    if len(raw) > _LARGEST_BYTES:
        raise JaraError(
            f"{name} is over {_LARGEST_BYTES // 10**6} MB, more than any project file. Check its name."
        )
    try:
        content = json.loads(raw, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise damaged(
            name, f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg})"
        ) from None
    except UnicodeDecodeError:
        raise JaraError(f"{name} is not UTF-8 text. Save it again with the UTF-8 encoding.") from None
    except (ValueError, RecursionError) as error:
        raise damaged(name, str(error)) from None
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise JaraError(f"{name} is not a JARA project file. Give a project file, or a table of counts.")
    require_version(name, content.get("format"), FORMAT)
    if not isinstance(content.get("settings"), dict):
        raise damaged(name, "it has no settings")
    goals = _goals(name, content.get("goals", {}))
    try:
        record = _Record.model_validate({"data": None} | content)
    except ValidationError as error:
        raise damaged(name, _fault(error)) from None
    series = record.data.to_series()
    scenarios = {
        title: Project(
            own.data.to_series() if own.data else series,
            _parsed(Settings, own.settings, f"{name}, under the scenario {title!r}"),
        )
        for title, own in record.scenarios.items()
    }
    settings = _parsed(Settings, content["settings"], f"{name}, under settings")
    texts = _parsed(AssessorTexts, record.texts, f"{name}, under texts").changed()
    return Project(series, settings, goals, record.name, texts, record.groups, scenarios)


_Name = Annotated[str, Field(min_length=1, max_length=200)]


class _Scenario(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    settings: dict[str, Any]
    data: SeriesRecord | None = None


class _Record(BaseModel):
    """The parts of a project that are not settings. Formats 1 and 2 have only the data."""

    model_config = ConfigDict(defer_build=True)

    data: SeriesRecord
    name: _Name | None = None
    texts: dict[str, Any] = {}
    groups: dict[str, Annotated[list[str], Field(min_length=1)]] = {}
    scenarios: Annotated[dict[_Name, _Scenario], Field(max_length=MOST_SCENARIOS)] = {}

    @model_validator(mode="after")
    def _groups_are_of_the_data(self) -> Self:
        members = [name for names in self.groups.values() for name in names]
        if unknown := [repr(name) for name in members if name not in self.data.names]:
            raise ValueError(f"its groups name {joined(unknown)}, which the data do not have")
        if len(set(members)) < len(members):
            raise ValueError("its groups name a series twice")
        return self


def _fault(error: ValidationError) -> str:
    problem = error.errors()[0]
    where = "".join(f"[{step!r}]" if number else str(step) for number, step in enumerate(problem["loc"]))
    return f"at {where}, " * bool(where) + problem["msg"].removeprefix("Value error, ")


def _parsed(group: type[_Group], stored: dict[str, Any], place: str) -> _Group:
    try:
        return group.parse(stored)
    except JaraError as error:
        raise error.at(place) from None


def _goals(name: str, stored: object) -> GoalSettings:
    if not isinstance(stored, dict):
        raise damaged(name, "its goals are not a set of settings")
    try:
        _require_planning(stored)
        return GoalSettings.parse(stored)
    except JaraError as error:
        raise error.at(f"{name}, under goals") from None


def _require_planning(goals: dict[str, Any]) -> None:
    if shared := [name for name in goals if name in Settings.model_fields]:
        raise JaraError(
            f"A project's goals share {joined(shared)} with its assessment. Give that under settings."
        )


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"{key!r} is given twice")
        found[key] = value
    return found
