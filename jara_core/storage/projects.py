"""A project file: the data as read, every setting and the assessor's words, in JSON that a person can read and edit.

In a folder, the files beside it hold its draws.
"""

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError, model_validator

from jara_core.base.files import (
    LARGEST_PROJECT_BYTES,
    Place,
    damaged,
    name_of,
    reading,
    require_version,
    write_bytes,
)
from jara_core.base.messages import JaraError, Notice, joined, notice_from
from jara_core.base.settings import (
    AssessmentSettings,
    AssessorTexts,
    CriteriaSettings,
    DrawSettings,
    GoalSettings,
    ModelSettings,
    ReadSettings,
    RegionSettings,
    Settings,
)
from jara_core.base.settings.group import SettingsGroup
from jara_core.models.choice import as_published
from jara_core.models.fitting import is_extended
from jara_core.models.posterior import Fit
from jara_core.models.restoring import REVISED_MODEL, earlier_model, revised_model
from jara_core.project import PLANNING, Project, ProjectRegion
from jara_core.reading.report import without_unread
from jara_core.reading.series import Series
from jara_core.storage.fits import open_draws, open_fit, open_survey, save_draws, save_short_fit, save_survey
from jara_core.storage.records import (
    EARLIER_RULE,
    FROM_THE_DATA,
    SeriesRecord,
    as_today,
    notice_records,
    saved_unasked,
    series_record,
    settings_record,
)
from jara_core.survey.indices import SurveyFit
from jara_core.version import __version__

FORMAT = 6
MOST_SCENARIOS = 12
PROJECT_FILE = "project.json"
_KIND = "jara-project"
_OPENERS: dict[str, Callable[[Path], Any]] = {"fit": open_fit, "survey": open_survey, "draws": open_draws}
# A list of numbers that json has spread over many lines. No string holds a raw line break, so none can match.
_SPREAD_ROW = re.compile(r"\[\n[-+\d\s.,enul]+\]")
_Group = TypeVar("_Group", bound=SettingsGroup)


# --- Saving.


def save_project(project: Project, place: Place) -> None:
    """Save data and settings as a project file, which a person can read and edit.

    The app opens it, and every command takes it in place of a table. It holds no draws.

    Parameters
    ----------
    project : Project
        The data and settings, of one population or of regions.
    place : path or binary file
        The name must end in ``.json``. It replaces an earlier project file, and no other file.

    Raises
    ------
    JaraError
        If it rests on draws that its counts and settings would not give again, such as draws made elsewhere.

    Examples
    --------
    >>> import jara_core as jara
    >>> project = jara.Project(jara.example("short").read(), jara.Settings(generation_length=8))
    >>> jara.save_project(project, "short.json")
    >>> jara.open_project("short.json").settings == project.settings
    True
    """
    write_bytes(place, _file_content(project, beside=False), "project")


def store_project(project: Project, folder: Path) -> list[str]:
    """Write a project and its draws into a folder, and return the files' names.

    Only what was assessed is kept: no scenarios, and no word of what was left unread.
    """
    fitted = replace(project.with_fits(lambda own: own.fitted), scenarios={})
    content, names = _file_content(fitted, beside=True), [PROJECT_FILE]
    for ending, own in _populations(fitted):
        if own.sampled is None:
            continue
        names.append(f"{_kind(own)}{ending}")
        if isinstance(own.sampled, Fit):
            rules = settings_record(own.group(AssessmentSettings)) | own.settings.keywords(CriteriaSettings)
            result = None
            if not project.regions:
                # A project of goals need have no assessment.
                with suppress(JaraError):
                    result = project.assessment
            save_short_fit(own.sampled, folder / names[-1], rules, result)
        elif isinstance(own.sampled, SurveyFit):
            save_survey(own.sampled, folder / names[-1])
        else:
            save_draws(own.sampled, folder / names[-1])
    write_bytes(folder / PROJECT_FILE, content, "project")
    return names


def _populations(project: Project) -> Iterator[tuple[str, Project]]:
    """The project and each region that has data, after the ending of the name of its file of draws."""
    yield _ending(0), project
    for number, region in enumerate(project.regions, start=1):
        if region.project:
            yield _ending(number), region.project


def _ending(region: int) -> str:
    return f"-{region}.nc" if region else ".nc"


def _kind(project: Project) -> str:
    return {Fit: "fit", SurveyFit: "survey"}.get(type(project.sampled), "draws")


def _file_content(project: Project, beside: bool) -> bytes:
    record = _record(project, beside)
    try:
        _Record.model_validate(record)
    except ValidationError as error:
        raise JaraError(f"The project cannot be saved: {_fault(error)}. Change that.") from None
    content = {"kind": _KIND, "format": FORMAT, "saved_by": __version__} | record
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    return (_SPREAD_ROW.sub(lambda row: json.dumps(json.loads(row[0])), text) + "\n").encode()


def _record(project: Project, beside: bool, shared: dict[str, Any] | None = None) -> dict[str, Any]:
    """``beside``, its draws are in files of their own. Most scenarios have the ``shared`` data of their project."""
    _require_planning(project.goals.changed(), project.source)
    series, sampled = project.series, project.sampled
    if series and beside:
        series = replace(series, notices=without_unread(series.notices))
    data = series_record(series) if series else None
    if not (data or sampled or project.regions):
        raise JaraError("The project cannot be saved, as it has no data. Give it a Series or regions.")
    if sampled and not beside and (not isinstance(sampled, Fit) or is_extended(sampled)):
        raise JaraError(
            f"{project.source}: a project file holds counts and settings, and cannot hold these draws. Keep their "
            "own file, or make a dossier, which holds them."
        )
    # The data are stored as they were understood, so how they were read no longer matters.
    read = ReadSettings.model_fields | DrawSettings.model_fields
    goals = {name: value for name, value in settings_record(project.goals).items() if name in PLANNING}
    record = {
        "name": project.name,
        "texts": AssessorTexts.parse(project.texts).changed(),
        "settings": {
            key: value for key, value in settings_record(project.settings).items() if key not in read
        },
        "goals": goals if project.goals.changed() else None,
        "groups": {name: list(members) for name, members in project.groups.items()},
        "data": None if data == shared else data,
        "draws": _kind(project) if sampled and beside else None,
        "regions": [
            {"name": name, "weight": weight.changed(), "project": own and _record(own, beside)}
            for name, own, weight in project.regions
        ],
        "sources": dict(project.sources),
        "notices": notice_records(project.notices),
        "scenarios": {name: _record(own, beside, data) for name, own in project.scenarios.items()},
    }
    return {key: value for key, value in record.items() if value}


# --- Opening.


def open_project(place: Place) -> Project:
    """Open a project file.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_project`` or the app wrote. A dossier's ``project.json`` brings the draws beside it.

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
    stored = isinstance(place, str | os.PathLike) and name_of(place) == PROJECT_FILE
    return _project(*_read(place), name_of(place), Path(str(place)).parent if stored else None)


def open_stored(folder: Path) -> Project:
    """The project that ``store_project`` wrote, with its draws. Nothing is sampled."""
    record, version = _read(folder / PROJECT_FILE)
    for number, own in enumerate([record, *(region.project for region in record.regions)]):
        if own and own.draws and not (folder / (name := own.draws + _ending(number))).is_file():
            raise damaged(folder.name, f"it lacks {name}")
    return _project(record, version, PROJECT_FILE, folder)


def _read(place: Place) -> tuple["_Record", int]:
    """What the file holds, and its format."""
    name = name_of(place)
    with reading(place) as stream:
        raw = stream.read(LARGEST_PROJECT_BYTES + 1)
    if len(raw) > LARGEST_PROJECT_BYTES:
        raise JaraError(
            f"{name} is over {LARGEST_PROJECT_BYTES // 10**6} MB, more than any project file. Check its name."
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
    version = require_version(name, content.get("format"), FORMAT)
    try:
        # Notes that a person has added at the top do no harm.
        known = {key: content[key] for key in content.keys() & _Record.model_fields}
        return _Record.model_validate(known), version
    except ValidationError as error:
        raise damaged(name, _fault(error)) from None


def _project(
    record: "_Record",
    version: int,
    place: str,
    folder: Path | None = None,
    region: int = 0,
    shared: Series | None = None,
) -> Project:
    """Only a ``folder`` gives draws, and their files have fixed names, so a project file can lead to no other."""
    series, sampled = record.data.to_series() if record.data else None, None
    file = f"{record.draws}{_ending(region)}"
    if record.draws and folder and (folder / file).is_file():
        sampled = _OPENERS[record.draws](folder / file)
    elif record.draws and (record.draws != "fit" or series is None):
        raise JaraError(
            f"{place} rests on draws, which are in {file}. Open it from its own folder, under the name "
            f"{PROJECT_FILE}, with that file beside it."
        )
    elif series is None and not record.regions:
        if shared is None:
            raise damaged(place, "it has no data")
        series = shared
    stored, of_method = as_today(record.settings, version)
    _require_planning(record.goals, place)
    regions = []
    for number, own in enumerate(record.regions, start=1):
        within = f"{place}, under the region {own.name!r}"
        project = _project(own.project, version, within, folder, number) if own.project else None
        if project and EARLIER_RULE in project.notices:
            # It is said once, of the whole.
            of_method = of_method or (EARLIER_RULE,)
            project = replace(
                project, notices=tuple(item for item in project.notices if item != EARLIER_RULE)
            )
        regions.append(ProjectRegion(own.name, project, _parsed(RegionSettings, own.weight, within)))
    settings = _parsed(Settings, stored, f"{place}, under settings")
    of_model: tuple[Notice, ...] = ()
    if version < FROM_THE_DATA and (series or regions):
        earlier = with_earlier_model(Project(series, settings, regions=tuple(regions)))
        if saved_unasked(record.settings, version):
            earlier = earlier.unasked()
        settings, of_model = earlier.settings, earlier.notices
    if isinstance(sampled, Fit) and series and not _is_fit_of(sampled, series, settings):
        # A person has edited the counts or the model since.
        sampled = None
    if sampled:
        of_model = tuple(own for own in of_model if own.code != REVISED_MODEL)
    return Project(
        series,
        settings,
        _parsed(GoalSettings, record.goals, f"{place}, under goals"),
        record.name,
        _parsed(AssessorTexts, record.texts, f"{place}, under texts").changed(),
        record.groups,
        {
            title: _project(own, version, f"{place}, under the scenario {title!r}", shared=series)
            for title, own in record.scenarios.items()
        },
        sampled,
        tuple(regions),
        record.sources,
        (*record.notices, *of_method, *of_model),
    )


def with_earlier_model(project: Project) -> Project:
    """With the published model, which was once the default, wherever its settings name no other."""
    if project.sampled or project.stated:
        return project
    model = as_published(project.group(ModelSettings))
    notices = project.notices
    if project.series and model != project.group(ModelSettings):
        notices += earlier_model(project.series, model, project.settings.as_published)
        notices += revised_model(project.series, model)
    regions = tuple(
        own._replace(project=own.project and with_earlier_model(own.project)) for own in project.regions
    )
    return replace(
        project, settings=project.settings.but(**model.changed()), regions=regions, notices=notices
    )


def _is_fit_of(fit: Fit, series: Series, settings: Settings) -> bool:
    theirs, ours = (series_record(replace(own, notices=())) for own in (fit.series, series))
    return theirs == ours and fit.settings == ModelSettings.of(settings.changed())


_Name = Annotated[str, Field(min_length=1, max_length=200)]


class _Region(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    name: Annotated[str, Field(min_length=1)]
    weight: dict[str, Any] = {}
    project: "_Record | None" = None


class _Record(BaseModel):
    """A project, a region's data or a scenario. Its settings are checked afterwards, in their own words."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    settings: dict[str, Any]
    goals: dict[str, Any] = {}
    data: SeriesRecord | None = None
    draws: Literal["fit", "survey", "draws"] | None = None
    name: _Name | None = None
    texts: dict[str, Any] = {}
    groups: dict[str, Annotated[list[str], Field(min_length=1)]] = {}
    regions: list[_Region] = []
    sources: dict[str, str] = {}
    notices: list[Annotated[Notice, PlainValidator(notice_from)]] = []
    scenarios: Annotated[dict[_Name, "_Record"], Field(max_length=MOST_SCENARIOS)] = {}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.regions and (self.data or self.draws):
            raise ValueError("it has both regions and data of its own")
        if any(own.project and own.project.regions for own in self.regions):
            raise ValueError("a region is itself made of regions")
        return self

    @model_validator(mode="after")
    def _groups_are_of_the_data(self) -> Self:
        members = [name for names in self.groups.values() for name in names]
        if unknown := [repr(name) for name in members if self.data and name not in self.data.names]:
            raise ValueError(f"its groups name {joined(unknown)}, which the data do not have")
        if len(set(members)) < len(members):
            raise ValueError("its groups name a series twice")
        return self


def _fault(error: ValidationError) -> str:
    problem = error.errors()[0]
    where = "".join(f"[{step!r}]" if number else str(step) for number, step in enumerate(problem["loc"]))
    cause = problem["msg"].removeprefix("Value error, ")
    return f"at {where}, {cause}" if where else cause


def _parsed(group: type[_Group], stored: dict[str, Any], place: str) -> _Group:
    try:
        return group.parse(stored)
    except JaraError as error:
        raise error.at(place) from None


def _require_planning(goals: dict[str, Any], place: str) -> None:
    if shared := [name for name in goals if name in Settings.model_fields]:
        raise JaraError(
            f"{place}: a project's goals share {joined(shared)} with its assessment. Give that under settings."
        )


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"{key!r} is given twice")
        found[key] = value
    return found
