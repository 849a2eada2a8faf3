"""The work on one species, wherever it runs."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from jara_core.batch.jobs import DIFFERS, Answer, Job, reason_for
from jara_core.batch.opening import among, open_file, open_series
from jara_core.batch.rows import assessment_row
from jara_core.goals import set_goals
from jara_core.messages import JaraError, Notice
from jara_core.plain import plain_row
from jara_core.redlist.sis import sis_table
from jara_core.series import Series
from jara_core.settings import Settings
from jara_core.storage import Project, open_fit
from jara_core.storage.files import files_in
from jara_core.storage.records import notice_records
from jara_core.version import __version__
from jara_core.workflow import Work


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
        return Work(job.series, Settings.parse(job.settings))
    return open_series(job.series, job.options, job.assess)


def _with_dossier(job: Job, work: Work, paths: dict[str, Path], out: Path) -> Answer:
    """PyMC is slow, and need not give the same draws twice, so there the numbers come from the dossier's own fit."""
    answer = None if job.pymc else _numbers(job, work)
    if answer and not answer.rows:
        return answer
    try:
        summary = _make_dossier(job, None if answer and "goals" in answer.reasons else job.goals, paths, out)
    except Exception as error:
        answer = answer or _numbers(job, work)
        return replace(answer, reasons=answer.reasons | {"dossier": reason_for(error)})
    answer = answer or _numbers(job, Work(open_fit(out / "fit.nc"), work.settings))
    files = {name: path.read_bytes() for name, path in files_in(out).items()}
    return replace(answer, files=files, notices=answer.notices + _disagreement(answer, summary))


def _make_dossier(
    job: Job, goals: dict[str, Any] | None, paths: dict[str, Path], out: Path
) -> dict[str, Any]:
    from jara_core.dossier import make_dossier
    from jara_core.dossier.request import KINDS

    source, options = paths.get("file"), job.options
    data = source or Project(cast(Series, job.series), Settings.parse(job.settings))
    options = (options if source else {}) | (goals or {}) | (job.dossier or {})
    taken = among(options, KINDS["assessment" if job.assess else "goals"])
    return make_dossier(
        data, paths.get("se"), out=out, name=job.name, template=paths["template"], **taken
    ).summary


def _disagreement(answer: Answer, summary: dict[str, Any]) -> list[dict[str, str]]:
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
    return [Notice(DIFFERS, message, "warning").to_dict()]


def _numbers(job: Job, work: Work) -> Answer:
    rows: dict[str, dict[str, Any]] = {}
    reasons = dict(job.reasons)
    notices: list[Notice] = []

    def criteria() -> dict[str, Any]:
        found = work.criteria
        notices.extend(found.notices)
        rows["summary"]["criteria_code"] = found.code
        return {str(column): cell for column, cell in sis_table({job.name: found}).iloc[0].items()}

    def goals() -> dict[str, Any]:
        found = set_goals(work.fitted, **job.goals or {})
        notices.extend(found.notices)
        return found.to_row()

    def attempt(table: str, step: Callable[[], dict[str, Any]]) -> None:
        try:
            rows[table] = plain_row(step())
        except Exception as error:
            reasons[table] = reason_for(error)

    if job.assess:
        rows["summary"] = plain_row(assessment_row(work.assessment))
        notices.extend(work.assessment.notices)
    if job.sis:
        attempt("sis", criteria)
    if job.goals is not None:
        attempt("goals", goals)
    return Answer(job.name, rows, notice_records(dict.fromkeys(notices)), reasons)
