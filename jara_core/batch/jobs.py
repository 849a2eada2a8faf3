"""The work on one species: what a worker is sent, what it does, and what it sends back."""

import hashlib
import json
import math
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self, cast

from jara_core.base.files import file_checksum, files_in, reading
from jara_core.base.formatting import json_cell
from jara_core.base.messages import JaraError, Message, Notice, join
from jara_core.base.settings import AssessmentSettings, CriteriaSettings, GoalSettings, OpenSettings, Settings
from jara_core.base.trajectories import trajectories_of
from jara_core.indicators.members import Course
from jara_core.models.fitting import FELL_BACK
from jara_core.present import listing
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.back_calculation import back_calculate
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.projection import as_assessed
from jara_core.redlist.sis import sis_table
from jara_core.redlist.thresholds import CATEGORIES
from jara_core.storage.fits import open_fit
from jara_core.storage.projects import Project
from jara_core.version import __version__
from jara_core.workflow import Work, open_for_goals, open_work, to_use

# --- What a worker is sent for one species, and what it sends back. Neither names a path on the other's disk.


LOST = Message(
    "The process working on it ended without an answer, more than once, perhaps for lack of memory. "
    "Give fewer {@workers} or {@draws}, or run this species alone to see more."
)
# The code of the notice that a dossier disagrees with its row.
DIFFERS = "dossier-differs"
_MISSING = {
    "species": "",
    "sis": "No listing: ",
    "goals": "No goals: ",
    "course": "Not in the indicators: ",
    "dossier": "No dossier: ",
}


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(*parts: object) -> str:
    return checksum(json.dumps([__version__, *parts], sort_keys=True, default=str).encode())


@dataclass(frozen=True, slots=True)
class Attachment:
    """One of the user's files. Its ``content`` is read only when it is about to be sent."""

    path: str
    name: str
    sha256: str
    content: bytes = b""

    @classmethod
    def of(cls, path: Path) -> Self:
        return cls(str(path), path.name, file_checksum(path))

    def loaded(self) -> Self:
        if not self.path:
            return self
        with reading(self.path) as stream:
            content = stream.read()
        if checksum(content) != self.sha256:
            raise JaraError(f"{self.name} was changed while the batch ran. Run the batch again.")
        return replace(self, path="", content=content)


@dataclass(frozen=True, slots=True)
class Job:
    """One species that passed its checks.

    ``series`` is there unless the input was draws or a saved result, and is taken as it is unless ``fit``.
    ``settings`` are all that apply, and ``options`` those that the user gave. ``goals`` and ``dossier`` are the
    keywords of those steps, or None to leave them out. ``files`` may hold a file, se and template. ``reasons``
    are why steps that were asked for are left out. The two fingerprints change with anything that would change
    the numbers, or the dossier.
    """

    name: str
    series: Series | None
    fit: bool
    pymc: bool
    settings: dict[str, Any]
    options: dict[str, Any]
    files: dict[str, Attachment]
    assess: bool
    sis: bool
    goals: dict[str, Any] | None
    dossier: dict[str, Any] | None
    reasons: dict[str, str]
    numbers_fingerprint: str
    dossier_fingerprint: str
    listing_every: int
    release: str = __version__

    @property
    def heavy(self) -> bool:
        return self.pymc or self.dossier is not None

    def loaded(self) -> Self:
        return replace(self, files={role: file.loaded() for role, file in self.files.items()})


@dataclass(frozen=True, slots=True)
class Answer:
    """A species' row in each table, its dossier's files and its course. Each of ``reasons`` is why a step failed."""

    name: str
    rows: dict[str, dict[str, Any]] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    course: Course | None = None

    @classmethod
    def failed(cls, name: str, reason: object) -> Self:
        return cls(name, reasons={"species": str(reason)})


def reason_for(error: Exception) -> str:
    """Whatever goes wrong with one species, it is listed and the rest go on."""
    if isinstance(error, JaraError):
        return str(error)
    if isinstance(error, MemoryError):
        return Message("There was not enough memory. Give fewer {@workers} or {@draws}.")
    return f"An unexpected error arose ({type(error).__name__}: {error}). Run this species alone to see more."


def in_words(reasons: dict[str, str]) -> str:
    return join(" ", (_MISSING[step] + reason for step, reason in reasons.items()))


# --- Open one species' data, in the same way when it is checked and when it is worked on.


def open_file(
    file: Path, se: Path | None, options: dict[str, Any], assess: bool, goals: dict[str, Any] | None
) -> Work:
    """As ``jara assess`` would, or for goals alone as ``jara goals`` would."""
    if assess:
        return open_work(file, se, **options)
    return open_for_goals(file, se, None, OpenSettings.among(options), GoalSettings.parse(goals or {}))


def open_series(series: Series, options: dict[str, Any], assess: bool) -> Work:
    """The same for counts that are already read."""
    settings = Settings.parse(options)
    return Work(
        to_use(series, OpenSettings.parse(settings.keywords(OpenSettings)), assess), settings.changed()
    )


# --- One species' row of the summary table.


# Each column and its type. They are the same in every batch.
COLUMNS = {
    **dict.fromkeys(("name", "status", "listing", "listing_category", "listing_in_words"), "str"),
    **dict.fromkeys(("plausible_range", "current_trend", "most_probable", "by_median"), "str"),
    **dict.fromkeys(("median", "lower", "upper", *CATEGORIES), "float64"),
    **dict.fromkeys(("start", "end"), "Int64"),
    "criterion": "str",
    "observed_share": "float64",
    "extrapolated": "boolean",
    "counted_share": "float64",
    **dict.fromkeys(("future_lower", "future_upper"), "float64"),
    **dict.fromkeys(("future_most_probable", "future_projection", "criteria_code"), "str"),
    "generation_length": "float64",
    **dict.fromkeys(("interval", "thresholds", "convention", "model"), "str"),
    **dict.fromkeys(("series", "first_year", "last_year", "draws", "seed"), "Int64"),
    "source": "str",
    # Messages keep the settings that they hold only in a column of objects.
    **dict.fromkeys(("warnings", "reason"), "object"),
    "dossier": "str",
}


def assessment_row(result: Assessment) -> dict[str, Any]:
    past, fit = result.outlook.past, result.fit
    return {
        **result.row(),
        "generation_length": result.generation_length,
        "interval": str(result.interval),
        "thresholds": result.settings.criterion,
        "convention": result.settings.convention,
        "model": fit.specification.model if fit else "",
        "series": len(fit.specification.names if fit else past.names),
        "first_year": past.years[0],
        "last_year": past.years[-1],
        "draws": past.draws,
        "seed": past.seed,
        "source": past.source,
    }


# --- The work on one species, wherever it runs.


def run_job(job: Job) -> Answer:
    """Never raises: whatever goes wrong is in the answer."""
    try:
        if job.release != __version__:
            raise JaraError(
                f"A worker has JARA {__version__}, not {job.release}. Install the same release on all."
            )
        if not job.files:
            return _numbers(job, _open(job, {}))
        with tempfile.TemporaryDirectory(prefix="jara-", ignore_cleanup_errors=True) as scratch:
            paths = {role: Path(scratch, role, file.name) for role, file in job.files.items()}
            for role, path in paths.items():
                path.parent.mkdir()
                path.write_bytes(job.files[role].content)
            work = _open(job, paths)
            return (
                _numbers(job, work)
                if job.dossier is None
                else _with_dossier(job, work, paths, Path(scratch, "out"))
            )
    except Exception as error:
        return Answer.failed(job.name, reason_for(error))


def _open(job: Job, paths: dict[str, Path]) -> Work:
    if job.series is None:
        return open_file(paths["file"], paths.get("se"), job.options, job.assess, job.goals)
    if job.fit:
        return Work(job.series, job.settings)
    return open_series(job.series, job.options, job.assess)


def _with_dossier(job: Job, work: Work, paths: dict[str, Path], out: Path) -> Answer:
    """PyMC is slow, and need not give the same draws twice, so there the numbers come from the dossier's own fit."""
    answer = None if job.pymc else _numbers(job, work)
    if answer and not answer.rows:
        return answer
    dropped = answer is not None and "goals" in answer.reasons
    if answer and any(notice.code == FELL_BACK for notice in answer.notices):
        answer = None
    try:
        summary = _make_dossier(job, None if dropped else job.goals, paths, out)
    except Exception as error:
        answer = answer or _numbers(job, work)
        return replace(answer, reasons=answer.reasons | {"dossier": reason_for(error)})
    answer = answer or _numbers(job, Work(open_fit(out / "fit.nc"), work.options))
    files = {name: path.read_bytes() for name, path in files_in(out).items()}
    return replace(answer, files=files, notices=answer.notices + _disagreement(answer, summary))


def _make_dossier(
    job: Job, goals: dict[str, Any] | None, paths: dict[str, Path], out: Path
) -> dict[str, Any]:
    from jara_core.dossier.making import make_dossier
    from jara_core.dossier.templates import KINDS

    source, options = paths.get("file"), job.options
    data = source or Project(cast(Series, job.series), Settings.parse(job.settings))
    options = (options if source else {}) | (goals or {}) | (job.dossier or {})
    taken = KINDS["assessment" if job.assess else "goals"].among(options)
    return make_dossier(
        data, paths.get("se"), out=out, name=job.name, template=paths["template"], **taken
    ).summary


def _disagreement(answer: Answer, summary: dict[str, Any]) -> list[Notice]:
    """A user's template may set its own settings."""
    table, column, key = (
        ("summary", "median", "change") if "summary" in answer.rows else ("goals", "trend_median", "trend")
    )
    if table not in answer.rows or math.isclose(
        answer.rows[table][column], summary[key]["median"], abs_tol=1e-6
    ):
        return []
    message = (
        f"The dossier gives another {key} than this table does. Check whether its template changes a setting."
    )
    return [Notice(DIFFERS, message, "warning")]


def _numbers(job: Job, work: Work) -> Answer:
    rows: dict[str, dict[str, Any]] = {}
    reasons = dict(job.reasons)
    notices: list[Notice] = []

    def criteria() -> dict[str, Any]:
        found = work.criteria
        rows["summary"]["criteria_code"] = found.code
        return {str(column): cell for column, cell in sis_table({job.name: found}).iloc[0].items()}

    def goals() -> dict[str, Any]:
        found = work.goals(GoalSettings.parse(job.goals or {}))
        notices.extend(found.notices)
        return found.to_row()

    def attempt(table: str, step: Callable[[], dict[str, Any]]) -> None:
        try:
            rows[table] = _plain(step())
        except Exception as error:
            reasons[table] = reason_for(error)

    listed = course = None
    if job.assess:
        try:
            listed = work.criteria
        except JaraError as refusal:
            # If the fault lies only in what was stated for the listing, JARA's window is still worth having.
            if not (stated := CriteriaSettings.among(work.options)):
                raise
            work = replace(
                work, options={name: value for name, value in work.options.items() if name not in stated}
            )
            rows["summary"], reasons["sis"] = _plain(assessment_row(work.assessment)), str(refusal)
            notices.extend(work.assessment.notices)
        else:
            rows["summary"] = _plain(listing.row(listed.listing) | assessment_row(listed.assessment))
            notices.extend(listed.every_notice)
    if job.sis and "sis" not in reasons:
        attempt("sis", criteria)
    if job.goals is not None:
        attempt("goals", goals)
    try:
        course = _course(job, work, listed) if rows else None
    except Exception as error:
        reasons["course"] = reason_for(error)
    return Answer(job.name, rows, list(dict.fromkeys(notices)), reasons, course=course)


def _course(job: Job, work: Work, listed: Criteria | None) -> Course:
    if listed is None:
        past = as_assessed(trajectories_of(work.fitted), work.parsed(AssessmentSettings))
        return Course.of(job.name, past, ())
    found = listed.evaluation
    return Course.of(
        job.name, found.result.outlook.past, back_calculate(found, listed.listing, job.listing_every)
    )


def _plain(row: Mapping[str, Any]) -> dict[str, Any]:
    """Cells that the journal can hold. A message keeps its settings as data."""
    return {column: cell if isinstance(cell, Message) else json_cell(cell) for column, cell in row.items()}
