"""Check every species before any is fitted, and make a job of each that passes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from jara_core.base.messages import AmbiguityError, JaraError, Message, Notice, as_flag, spell
from jara_core.base.settings import (
    BatchSettings,
    CriteriaSettings,
    DossierSettings,
    GoalSettings,
    ReadSettings,
    Settings,
)
from jara_core.base.settings.reports import BatchOptions
from jara_core.batch.entries import Entry, list_entries
from jara_core.batch.folder import folder_name
from jara_core.batch.jobs import (
    Answer,
    Attachment,
    Job,
    checksum,
    fingerprint,
    open_file,
    open_series,
    reason_for,
)
from jara_core.goals.plan import require_plan
from jara_core.indicators.members import Member
from jara_core.reading.draws import rereadable
from jara_core.reading.report import quoted, quoted_list
from jara_core.reading.series import Series
from jara_core.reading.sources import Source
from jara_core.redlist.windows import required_generation_length
from jara_core.workflow import Work, goal_options, open_work

_SCHEDULES = {"years_to_target", "improvement"}
_OF_A_DOSSIER = DossierSettings.model_fields.keys() - GoalSettings.model_fields.keys()


@dataclass(frozen=True)
class Plan:
    """For each species in the order listed, its job, or else the answer that says why it has none."""

    items: list[Job | Answer]
    settings: BatchSettings
    taxon_ids: dict[str, int]
    notices: tuple[Notice, ...]
    members: list[Member]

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
    settings = BatchSettings.parse(BatchSettings.among(parsed))
    _refuse_conflicts(settings, template)
    assess, notebook = not settings.goals_only, _template(template, settings)
    entries, notices = list_entries(
        rereadable(source), se, generation_lengths, settings.each, Settings.among(parsed)
    )
    ids = {entry.name: entry.extra["taxon_id"] for entry in entries if "taxon_id" in entry.extra}
    sis = settings.sis or bool(ids) or any(CriteriaSettings.among(entry.options) for entry in entries)
    extra = {
        name: value
        for name, value in DossierSettings.among(parsed).items()
        if name not in Settings.model_fields
    }
    checker = _Checker(
        assess,
        sis and assess,
        extra,
        notebook,
        dict.fromkeys(parsed.get("exclude_series", ()), False),
        settings.listing_step,
    )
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
    if unknown := [name for name, met in checker.excluded.items() if not met]:
        message = Message(
            "{@exclude_series} names {}, but no species has such a series. Check the spelling.",
            quoted_list(unknown),
        )
        notices.append(Notice("series-unknown", message, "warning"))
    return Plan(items, settings, ids, tuple(notices), [_member(entry, settings) for entry in entries])


def _member(entry: Entry, settings: BatchSettings) -> Member:
    species = entry.options.get("species") if settings.each == "series" else None
    return Member(entry.name, species or entry.name, entry.extra.get("group", ""))


def _refuse_conflicts(settings: BatchSettings, template: Any) -> None:
    if settings.workers and settings.scheduler:
        raise JaraError(
            Message("{@workers} counts processes on this computer, and a cluster has its own. Leave it out.")
        )
    if settings.goals_only and settings.sis:
        raise JaraError(Message("{@goals_only} makes no assessments, which {@sis} needs. Give one of them."))
    if template is not None and settings.summary_only:
        raise JaraError(Message("{@template} is for dossiers, and this batch makes none. Leave it out."))


def _template(template: Any, settings: BatchSettings) -> Attachment | None:
    """The notebook that every dossier is made from, if there are to be any."""
    if settings.summary_only:
        return None
    from jara_core.dossier.templates import open_template

    kind = "goals" if settings.goals_only else "assessment"
    found = open_template(kind if template is None else template)
    if found.kind != kind:
        remedy = Message("Give {@goals_only} too.") if found.kind == "goals" else "Give another."
        raise JaraError(
            f"{found.name} is a template of {found.kind}, and this batch needs one of {kind}. " + remedy
        )
    return Attachment("", found.name, checksum(found.content), found.content)


@dataclass(frozen=True)
class _Checker:
    """What every species of one batch shares. ``excluded`` says whether any has had each series that all leave out."""

    assess: bool
    sis: bool
    defaults: dict[str, Any]
    template: Attachment | None
    excluded: dict[str, bool]
    listing_every: int

    def job(self, entry: Entry) -> Job:
        extra = _overridden(self.defaults, dict(entry.extra))
        goals = self._goals(entry, GoalSettings.among(extra))
        entry = self._with_own_exclusions(entry, goals) if self.excluded else entry
        work = self._open(entry, goals)
        fit = isinstance(work.data, Series)
        series = work.data if fit else entry.series
        if self.assess:
            _require_length(work, goals is not None)
        pymc = work.needs_pymc
        reasons = self._goal_faults(work, goals)
        goals = None if reasons else goals
        files = self._files(entry, series is not None, fit)
        data = _content(series) if series else [entry.options, *(file.sha256 for file in files.values())]
        if work.stated and series:
            data += [series.ranges, series.remarks]
        settings = work.settings.changed()
        deciding = {name: value for name, value in settings.items() if name not in ReadSettings.model_fields}
        faults = {step: _fingerprinted(reason) for step, reason in reasons.items()}
        numbers = fingerprint(data, deciding, fit, self.assess, goals, faults)
        sections = {name: value for name, value in extra.items() if name in _OF_A_DOSSIER}
        return Job(
            name=entry.name,
            series=series,
            fit=fit,
            pymc=pymc,
            settings=settings,
            options=entry.options,
            files=files | ({"template": self.template} if self.template else {}),
            assess=self.assess,
            sis=self.sis,
            goals=goals,
            dossier=DossierSettings.parse(sections).changed() if self.template else None,
            reasons=reasons,
            numbers_fingerprint=numbers,
            dossier_fingerprint=fingerprint(numbers, sections, self.template and self.template.sha256),
            listing_every=self.listing_every,
        )

    def _with_own_exclusions(self, entry: Entry, goals: dict[str, Any] | None) -> Entry:
        """A name that is given for the whole batch need not occur in every species."""
        if list(entry.options.get("exclude_series", ())) != list(self.excluded):
            return entry
        bare = replace(
            entry, options={name: value for name, value in entry.options.items() if name != "exclude_series"}
        )
        series = entry.series or self._open(bare, goals).series
        own = [name for name in self.excluded if series and name in series.names]
        self.excluded.update(dict.fromkeys(own, True))
        return replace(bare, options=bare.options | {"exclude_series": own}) if own else bare

    def _goals(self, entry: Entry, own: dict[str, Any]) -> dict[str, Any] | None:
        if self.assess and not own:
            return None
        given = GoalSettings.among(entry.options) | own
        given = goal_options(entry.file if entry.series is None else None, given)
        return GoalSettings.parse(given).model_dump(mode="json", exclude_unset=True)

    def _open(self, entry: Entry, goals: dict[str, Any] | None) -> Work:
        example = entry.extra.get("example")
        if example and entry.file:
            raise JaraError("it names both a file and an example. Keep one.")
        if entry.series is not None:
            return open_series(entry.series, entry.options, self.assess)
        if entry.file:
            return open_file(entry.file, entry.se, entry.options, self.assess, goals)
        if not example:
            raise JaraError(
                "its column file is empty. Name the file that holds its counts, or delete the row."
            )
        return open_work(None, entry.se, example, **entry.options)

    def _goal_faults(self, work: Work, goals: dict[str, Any] | None) -> dict[str, str]:
        """Goals that the data cannot support are no reason to go without the assessment."""
        try:
            if goals is not None and work.series:
                require_plan(work.series, GoalSettings.parse(goals))
        except JaraError as refusal:
            if not self.assess:
                raise
            return {"goals": str(refusal)}
        return {}

    def _files(self, entry: Entry, read: bool, fit: bool) -> dict[str, Attachment]:
        """Counts travel as they were read. A dossier takes a copy of their file too, unless many species share it."""
        if read and (not self.template or (fit and (entry.series is not None or not entry.file))):
            return {}
        if not entry.file:
            raise JaraError(
                Message(
                    "A series that is taken as it is, without a fit, gets a dossier only if its table is a file. "
                    "Save the table, or give {@summary_only}."
                )
            )
        return {role: Attachment.of(path) for role, path in (("file", entry.file), ("se", entry.se)) if path}


def _overridden(general: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A species' own schedule of recovery takes the place of either general one."""
    dropped = _SCHEDULES if own.keys() & _SCHEDULES else ()
    return {name: value for name, value in general.items() if name not in dropped} | own


def _require_length(work: Work, has_goals: bool) -> None:
    try:
        required_generation_length(work.settings, "")
    except AmbiguityError:
        alternative = Message(" For goals alone, give {@goals_only}.") if has_goals else ""
        raise JaraError(
            Message(
                "no generation length was given, and it is never guessed. Give it in years, in a column "
                "generation_length of the manifest or of a table of {@generation_lengths}.{}",
                alternative,
            )
        ) from None


def _content(series: Series) -> list[object]:
    """The data as they were understood, so that a change to another species in the same file is no change."""
    numbers = b"".join(
        array.tobytes() for array in (series.years, series.values, series.se) if array is not None
    )
    warnings = [_fingerprinted(notice) for notice in series.notices if notice.level == "warning"]
    return [series.source, series.names, checksum(numbers), warnings]


def _fingerprinted(words: object) -> str:
    """The fingerprints in every journal rest on this spelling. With another, finished species would be redone."""
    return spell(words, as_flag)
