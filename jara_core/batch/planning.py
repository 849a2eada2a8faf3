"""Check every species before any is fitted, and make a job of each that passes."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jara_core.batch.entries import Entry, list_entries
from jara_core.batch.jobs import Answer, Attachment, Job, checksum, fingerprint, reason_for
from jara_core.batch.names import folder_name
from jara_core.batch.opening import open_file, open_series
from jara_core.draws.kinds import binary_kind, rereadable
from jara_core.messages import AmbiguityError, JaraError, Notice
from jara_core.models.specification import specify
from jara_core.redlist.generations import required_generation_length
from jara_core.series import Series
from jara_core.series.report import quoted
from jara_core.series.sources import Source
from jara_core.settings import CriteriaSettings, ModelSettings, ReadSettings, Settings
from jara_core.settings.batch import BatchOptions, BatchSettings, SpeciesSettings
from jara_core.settings.goals import GoalSettings
from jara_core.storage import open_project
from jara_core.workflow import Work, open_work

_SCHEDULES = {"years_to_target", "improvement"}


@dataclass(frozen=True)
class Plan:
    """For each species in the order listed, its job, or else the answer that says why it has none."""

    items: list[Job | Answer]
    settings: BatchSettings
    taxon_ids: dict[str, int]
    notices: tuple[Notice, ...]

    @property
    def jobs(self) -> list[Job]:
        return [item for item in self.items if isinstance(item, Job)]


def plan_batch(
    source: Source,
    se: Source | None,
    generation_lengths: Source | None,
    template: Any,
    options: dict[str, Any],
    progress: Callable[[int, int], object] | None = None,
) -> Plan:
    """A fault in the batch as a whole is raised. One in a species is kept in its place."""
    given = {name: value for name, value in options.items() if value is not None}
    parsed = BatchOptions.parse(given).model_dump(mode="json", exclude_unset=True)
    settings = BatchSettings.parse(_of(parsed, BatchSettings))
    _refuse_conflicts(settings, template)
    entries, notices = list_entries(
        rereadable(source), se, generation_lengths, settings.each, _of(parsed, Settings)
    )
    ids = {entry.name: entry.extra["taxon_id"] for entry in entries if "taxon_id" in entry.extra}
    sis = settings.sis or bool(ids) or any(_of(entry.options, CriteriaSettings) for entry in entries)
    extra = {
        name: value
        for name, value in _of(parsed, SpeciesSettings).items()
        if name not in Settings.model_fields
    }
    checker = _Checker(settings, sis and not settings.goals_only, extra, _template(template))
    items: list[Job | Answer] = []
    folders: dict[str, str] = {}
    for entry in entries:
        try:
            if entry.refusal:
                items.append(Answer.failed(entry.name, entry.refusal))
            elif (other := folders.setdefault(folder_name(entry.name), entry.name)) != entry.name:
                raise JaraError(
                    f"By chance, its folder would be that of {quoted(other)}. Change either name a little."
                )
            else:
                items.append(checker.job(entry))
        except Exception as error:
            items.append(
                Answer.failed(entry.name, f"{entry.place}: " * bool(entry.place) + reason_for(error))
            )
        if progress:
            progress(len(items), len(entries))
    return Plan(items, settings, ids, tuple(notices))


def _of(options: dict[str, Any], group: Any) -> dict[str, Any]:
    fields = group.model_fields
    return {name: value for name, value in options.items() if name in fields}


def _refuse_conflicts(settings: BatchSettings, template: Any) -> None:
    if settings.workers and settings.scheduler:
        raise JaraError(
            "--workers counts processes on this computer, and a cluster has its own. Leave it out."
        )
    if settings.goals_only and settings.sis:
        raise JaraError("--goals-only makes no assessments, which --sis needs. Give one of them.")
    if template is not None and (settings.summary_only or settings.goals_only):
        raise JaraError("--template is for dossiers, and this batch makes none. Leave it out.")


def _template(template: Any) -> Attachment | None:
    return None if template is None else Attachment.of(Path(template).expanduser())


@dataclass(frozen=True)
class _Checker:
    """What every species of one batch shares."""

    settings: BatchSettings
    sis: bool
    defaults: dict[str, Any]
    template: Attachment | None

    def job(self, entry: Entry) -> Job:
        assess = not self.settings.goals_only
        work = self._open(entry, assess)
        extra = _overridden(self.defaults, dict(entry.extra))
        goals = self._goals(entry, work, _of(extra, GoalSettings))
        fit = isinstance(work.data, Series)
        series = work.data if fit else entry.series
        if assess:
            _require_length(
                work, goals is not None, series.source if series else str(entry.file and entry.file.name)
            )
        if fit:
            specify(work.data, ModelSettings.parse(work.settings.keywords(ModelSettings)))
        dossier = None if self.settings.summary_only or not assess else self._dossier(entry, extra, fit)
        # A file that many species share is not copied into each one's dossier.
        sent = series is None or (dossier is not None and entry.series is None)
        paths = {"file": entry.file, "se": entry.se} if sent else {}
        files = {role: Attachment.of(path) for role, path in paths.items() if path}
        data = _content(series) if series else [entry.options, *(file.sha256 for file in files.values())]
        settings = work.settings.changed()
        deciding = {name: value for name, value in settings.items() if name not in ReadSettings.model_fields}
        numbers = fingerprint(data, deciding, fit, assess, goals)
        if dossier is not None and self.template:
            files["template"] = self.template
        return Job(
            name=entry.name,
            series=series,
            fit=fit,
            settings=settings,
            options=entry.options,
            files=files,
            assess=assess,
            sis=self.sis,
            goals=goals,
            dossier=dossier,
            numbers_fingerprint=numbers,
            dossier_fingerprint=fingerprint(numbers, dossier, self.template and self.template.sha256),
            heavy=dossier is not None or (fit and work.settings.needs_pymc),
        )

    def _open(self, entry: Entry, assess: bool) -> Work:
        example = entry.extra.get("example")
        if example and entry.file:
            raise JaraError("it names both a file and an example. Keep one.")
        if entry.series is not None:
            return open_series(entry.series, entry.options, assess)
        if entry.file:
            return open_file(entry.file, entry.se, entry.options, assess)
        if not example:
            raise JaraError(
                "its column file is empty. Name the file that holds its counts, or delete the row."
            )
        return open_work(None, entry.se, example, **entry.options)

    def _goals(self, entry: Entry, work: Work, own: dict[str, Any]) -> dict[str, Any] | None:
        if not own and not self.settings.goals_only:
            return None
        if entry.file and entry.series is None and binary_kind(entry.file) == "project":
            own = _overridden(open_project(entry.file).goals.changed(), own)
        return GoalSettings.parse(work.settings.keywords(GoalSettings) | own).changed()

    def _dossier(self, entry: Entry, extra: dict[str, Any], fit: bool) -> dict[str, Any]:
        if entry.series is not None and not fit:
            raise JaraError(
                "A series that is taken as it is, from a file of many, gets no dossier. Give --summary-only, or leave "
                "out --read-as."
            )
        return {name: extra[name] for name in ("example",) if name in extra}


def _overridden(general: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A species' own schedule of recovery takes the place of either general one."""
    dropped = _SCHEDULES if own.keys() & _SCHEDULES else ()
    return {name: value for name, value in general.items() if name not in dropped} | own


def _require_length(work: Work, has_goals: bool, source: str) -> None:
    try:
        required_generation_length(work.settings, source)
    except AmbiguityError:
        raise JaraError(
            "it has no generation length, which is never guessed. Give it in years, in a column generation_length of "
            "the manifest or of a table of --generation-lengths."
            + " For goals alone, give --goals-only."
            * has_goals
        ) from None


def _content(series: Series) -> list[object]:
    """The data as they were understood, so that a change to another species in the same file is no change."""
    numbers = b"".join(
        array.tobytes() for array in (series.years, series.values, series.se) if array is not None
    )
    warnings = [notice.message for notice in series.notices if notice.level == "warning"]
    return [series.source, series.names, checksum(numbers), warnings]
