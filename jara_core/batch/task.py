"""The work on one species, wherever it runs."""

import tempfile
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from jara_core.batch.jobs import Answer, Job, reason_for
from jara_core.batch.opening import open_file, open_series
from jara_core.batch.rows import assessment_row, plain
from jara_core.goals import set_goals
from jara_core.messages import JaraError, Notice
from jara_core.redlist.sis import sis_table
from jara_core.settings import Settings
from jara_core.storage.records import notice_records
from jara_core.version import __version__
from jara_core.workflow import Work


def run_job(job: Job) -> Answer:
    """Never raises: whatever goes wrong is in the answer."""
    needs_disk = job.files or job.dossier is not None
    try:
        if job.release != __version__:
            raise JaraError(
                f"A worker has JARA {__version__}, not {job.release}. Install the same release on all."
            )
        with (
            tempfile.TemporaryDirectory(prefix="jara-", ignore_cleanup_errors=True)
            if needs_disk
            else nullcontext("") as scratch
        ):
            return _answer(job, Path(scratch))
    except Exception as error:
        return Answer.failed(job.name, reason_for(error))


def _answer(job: Job, scratch: Path) -> Answer:
    paths = {role: scratch / role / file.name for role, file in job.files.items()}
    for role, path in paths.items():
        path.parent.mkdir()
        path.write_bytes(job.files[role].content)
    if job.series is None:
        work = open_file(paths["file"], paths.get("se"), job.options, job.assess)
    elif job.fit:
        work = Work(job.series, Settings.parse(job.settings))
    else:
        work = open_series(job.series, job.options, job.assess)
    return _numbers(job, work)


def _numbers(job: Job, work: Work) -> Answer:
    rows: dict[str, dict[str, Any]] = {}
    reasons: dict[str, str] = {}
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
            rows[table] = plain(step())
        except Exception as error:
            reasons[table] = reason_for(error)

    if job.assess:
        rows["summary"] = plain(assessment_row(work.assessment))
        notices.extend(work.assessment.notices)
    if job.sis:
        attempt("sis", criteria)
    if job.goals is not None:
        attempt("goals", goals)
    return Answer(job.name, rows, notice_records(dict.fromkeys(notices)), reasons)
