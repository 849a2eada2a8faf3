"""Open every species as a Project, and check it before any is fitted."""

import hashlib
import json
from collections.abc import Callable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from jara_core.base.files import file_checksum
from jara_core.base.messages import AmbiguityError, JaraError, Message, Notice
from jara_core.base.settings import (
    BatchSettings,
    CriteriaSettings,
    DossierSettings,
    GoalSettings,
    OpenSettings,
    ReadSettings,
    Settings,
)
from jara_core.base.settings.reports import BatchOptions, ManifestColumns
from jara_core.base.trajectories import trajectories_of
from jara_core.batch.entries import BatchEntry, list_entries
from jara_core.batch.folder import folder_name
from jara_core.batch.jobs import Species, SpeciesJob, reason_for
from jara_core.indicators.members import GroupMember
from jara_core.models.exact import needs_chains
from jara_core.opening import open_input, to_use
from jara_core.project import PLANNING, Project
from jara_core.reading.draws import rereadable
from jara_core.reading.manifests import given_options
from jara_core.reading.report import quoted, quoted_list
from jara_core.reading.sources import Source
from jara_core.version import __version__

_OF_A_DOSSIER = DossierSettings.model_fields.keys() - GoalSettings.model_fields.keys()


@dataclass(frozen=True)
class BatchPlan:
    """For each species in the order listed, its job, or else the reason why it has none."""

    items: list[SpeciesJob | Species]
    settings: BatchSettings
    taxon_ids: dict[str, int]
    notices: tuple[Notice, ...]
    members: list[GroupMember]

    @property
    def jobs(self) -> list[SpeciesJob]:
        return [item for item in self.items if isinstance(item, SpeciesJob)]

    @property
    def faults(self) -> dict[str, str]:
        """The reason for each species that is already known to lack something."""
        return {
            item.name: Species(item.name, reasons=item.reasons).reason for item in self.items if item.reasons
        }


def plan_batch(
    source: Source,
    se: Source | None,
    generation_lengths: Source | None,
    template: Any,
    options: Mapping[str, Any],
    progress: Callable[[int, int], object] | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> BatchPlan:
    """A fault in the batch as a whole is raised. One in a species is kept in its place."""
    given = {name: value for name, value in options.items() if value is not None}
    parsed = given_options(BatchOptions.parse(given))
    settings = BatchSettings.of(parsed)
    _refuse_conflicts(settings, template, parameters)
    if parsed.get("far_counts"):
        raise JaraError(
            Message(
                "{@far_counts} is an answer about one species, and here it would hold for them all. Give it in a "
                "column far_counts of the manifest, or of the table of {@generation_lengths}."
            )
        )
    notebook = None if settings.summary_only else _Notebook.of(template, parameters, settings.goals_only)
    entries, notices = list_entries(
        rereadable(source),
        se,
        generation_lengths,
        settings.each,
        Settings.among(parsed),
        notebook.columns if notebook else (),
    )
    ids = {entry.name: entry.extra["taxon_id"] for entry in entries if "taxon_id" in entry.extra}
    sis = settings.sis or bool(ids) or any(CriteriaSettings.among(entry.options) for entry in entries)
    planner = _Planner(settings, sis, parsed, notebook)
    items: list[SpeciesJob | Species] = []
    for entry in entries:
        try:
            items.append(Species.failed(entry.name, entry.refusal) if entry.refusal else planner.job(entry))
        except Exception as error:
            place = f"{entry.place}: " if entry.place else ""
            items.append(Species.failed(entry.name, place + reason_for(error)))
        if progress:
            progress(len(items), len(entries))
    if unknown := [name for name in parsed.get("exclude_series", ()) if name not in planner.excluded]:
        finding = Message(
            "{@exclude_series} names {}, but no species has such a series.", quoted_list(unknown)
        )
        notices.append(Notice("series-unknown", finding, "warning", "Check the spelling."))
    return BatchPlan(items, settings, ids, tuple(notices), [_member(entry, settings) for entry in entries])


def _member(entry: BatchEntry, settings: BatchSettings) -> GroupMember:
    species = entry.options.get("species") if settings.each == "series" else None
    return GroupMember(entry.name, species or entry.name, entry.extra.get("group", ""))


def _refuse_conflicts(settings: BatchSettings, template: Any, parameters: Any) -> None:
    if settings.workers and settings.scheduler:
        raise JaraError(
            Message("{@workers} counts processes on this computer, and a cluster has its own. Leave it out.")
        )
    if settings.goals_only and settings.sis:
        raise JaraError(Message("{@goals_only} makes no assessments, which {@sis} needs. Give one of them."))
    if settings.summary_only and (template is not None or parameters):
        raise JaraError(
            Message(
                "A {@template} and its parameters are for dossiers, and this batch makes none. Leave them out."
            )
        )


@dataclass(frozen=True)
class _Notebook:
    """The template that every dossier is made from. Its ``columns`` are the parameters that a species may set."""

    template: Any
    parameters: Mapping[str, Any]
    columns: list[str]
    settings: Set[str]

    @classmethod
    def of(cls, given: Any, parameters: Mapping[str, Any] | None, goals_only: bool) -> "_Notebook":
        from jara_core.dossier.templates import INPUTS, KINDS, open_template

        kind = "goals" if goals_only else "assessment"
        found = open_template(kind if given is None else given)
        if found.kind != kind:
            remedy = Message("Give {@goals_only} too.") if found.kind == "goals" else "Give another."
            raise JaraError(
                f"{found.name} is a template of {found.kind}, and this batch needs one of {kind}. " + remedy
            )
        taken = {
            *INPUTS,
            *Settings.model_fields,
            *ManifestColumns.model_fields,
            *dir(ManifestColumns),
            "notes",
        }
        columns = [name for name in found.defaults if name not in taken and not name.startswith("_")]
        return cls(found, found.checked(parameters), columns, _OF_A_DOSSIER & KINDS[kind].model_fields.keys())

    def keywords(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Those of ``make_dossier`` for one species, apart from the template."""
        settings = DossierSettings.parse({name: given[name] for name in self.settings & given.keys()})
        own = {name: given[name] for name in self.columns if name in given}
        return settings.changed() | {"parameters": {**self.parameters, **self.template.checked(own)}}


@dataclass(frozen=True)
class _Planner:
    """What the species of one batch share. ``given`` are its settings.

    As it goes, it notes the species' ``folders``, the ``checksums`` of shared files, and the series ``excluded``.
    """

    settings: BatchSettings
    sis: bool
    given: dict[str, Any]
    notebook: _Notebook | None
    folders: dict[str, str] = field(default_factory=dict)
    checksums: dict[Path, str] = field(default_factory=dict)
    excluded: set[str] = field(default_factory=set)

    def job(self, entry: BatchEntry) -> SpeciesJob:
        if (other := self.folders.setdefault(folder_name(entry.name), entry.name)) != entry.name:
            raise JaraError(
                f"By chance, its folder would be that of {quoted(other)}. Change either name a little."
            )
        project, tables, reasons = self._checked(entry)
        data, notebook = _content(project), self.notebook
        numbers, dossier, made = _fingerprint(data, "summary" in tables, "goals" in tables, reasons), None, ""
        if notebook:
            dossier = notebook.keywords({**self.given, **entry.extra})
            if notebook.template.own:
                # Its cells may change the numbers.
                numbers = _fingerprint(numbers, notebook.template.content, dossier["parameters"])
            made = _fingerprint(numbers, dossier, project.texts, project.groups, notebook.template.content)
            dossier["template"] = notebook.template
        drawn = any(part.sampled for part in _populations(project))
        return SpeciesJob(
            name=entry.name,
            project=None if drawn else project,
            reopen=partial(self._reopened, entry, data) if drawn else None,
            tables=tables,
            listing_every=self.settings.listing_step,
            dossier=dossier,
            reasons=reasons,
            pymc=project.needs_pymc,
            chains=any(
                own.specification and needs_chains(own.specification) for own in _populations(project)
            ),
            repeatable=not (project.needs_pymc or (notebook and notebook.template.own)),
            numbers_fingerprint=numbers,
            dossier_fingerprint=made,
        )

    def _checked(self, entry: BatchEntry) -> tuple[Project, tuple[str, ...], dict[str, str]]:
        """Its project, its tables, and why any table is left out."""
        project, goals_only = self._with_exclusions(entry), self.settings.goals_only
        plans = [{name: own[name] for name in PLANNING if name in own} for own in (self.given, entry.extra)]
        tables: tuple[str, ...] = ()
        if not goals_only:
            _require_answers(project, any(plans))
            tables = ("summary", "sis") if self.sis else ("summary",)
            if not any(plans):
                return project, tables, {}
        project = project.but(**plans[0]).but(**plans[1])
        try:
            project.require_plan(project.goal_settings)
        except JaraError as refusal:
            if goals_only:
                raise
            # Goals that the data cannot support are no reason to go without the assessment.
            return replace(project, goals=GoalSettings()), tables, {"goals": str(refusal)}
        return project, (*tables, "goals"), {}

    def _reopened(self, entry: BatchEntry, data: str) -> Project:
        with suppress(JaraError):
            if _content(project := self._checked(entry)[0]) == data:
                return project
        raise JaraError("Its data were changed while the batch ran. Run the batch again.")

    def _with_exclusions(self, entry: BatchEntry) -> Project:
        """A series that is left out of the whole batch need not occur in every species, or in every region."""
        names, options = self.given.get("exclude_series"), dict(entry.options)
        if not names or list(options.pop("exclude_series", ())) != names:
            return self._open(entry, entry.options)

        def held(part: Project) -> list[str]:
            own = [name for name in names if part.series and name in part.series.names]
            self.excluded.update(own)
            return own

        def without(part: Project | None) -> Project | None:
            if part and (own := held(part)):
                return part.but(exclude_series=list(dict.fromkeys([*part.settings.exclude_series, *own])))
            return part

        project = self._open(entry, options)
        if own := held(project):
            return self._open(entry, options | {"exclude_series": own})
        return replace(
            project, regions=tuple(own._replace(project=without(own.project)) for own in project.regions)
        )

    def _open(self, entry: BatchEntry, options: dict[str, Any]) -> Project:
        example, goals_only = entry.extra.get("example"), self.settings.goals_only
        if example and entry.file:
            raise JaraError("it names both a file and an example. Keep one.")
        if entry.series is not None:
            data = to_use(entry.series, OpenSettings.of(options), fit_single=not goals_only)
            files = [path for path in (entry.file, entry.se) if path]
            self.checksums.update({path: file_checksum(path) for path in files if path not in self.checksums})
            return Project.of(data, options, sources={path.name: self.checksums[path] for path in files})
        if not (example or entry.file):
            raise JaraError(
                "its column file is empty. Name the file that holds its counts, or delete the row."
            )
        return open_input(entry.file, entry.se, example, for_goals=goals_only, **options)


def _require_answers(project: Project, has_goals: bool) -> None:
    try:
        project.require_answers()
    except AmbiguityError as question:
        if question.setting != "generation_length":
            raise
        alternative = Message(" For goals alone, give {@goals_only}.") if has_goals else ""
        raise JaraError(
            Message(
                "no generation length was given, and it is never guessed. Give it in years, in a column "
                "generation_length of the manifest or of a table of {@generation_lengths}.{}",
                alternative,
            )
        ) from None


# --- Tell whether a species has changed since an earlier run.


def _fingerprint(*parts: object) -> str:
    def written(value: object) -> str:
        return hashlib.sha256(value).hexdigest() if isinstance(value, bytes) else str(value)

    return written(json.dumps([__version__, *parts], sort_keys=True, default=written).encode())


def _populations(project: Project) -> list[Project]:
    return [project, *(region.project for region in project.regions if region.project)]


def _content(project: Project) -> str:
    """The data and settings as they were understood, so that a change to another species in a file is no change."""
    settings = {
        name: value
        for name, value in project.settings.changed().items()
        if name not in ReadSettings.model_fields
    }
    parts, notices = list[object]([settings, project.goals.changed()]), list(project.notices)
    if series := project.series:
        held = (series.years, series.values, series.se, series.effort)
        arrays = [array.tobytes() for array in held if array is not None]
        parts += [series.source, series.names, arrays, project.stated and [series.ranges, series.remarks]]
        notices += series.notices
    if project.sampled:
        past = trajectories_of(project.sampled)
        arrays = [
            array.tobytes() for array in (past.years, past.log_abundance, past.log_total, past.observed)
        ]
        parts += [past.source, past.names, arrays]
        notices += past.notices
    parts += [[name, own and _content(own), weight.changed()] for name, own, weight in project.regions]
    return _fingerprint(parts, [notice.to_dict() for notice in notices if notice.level == "warning"])
