"""Run a batch: do what is unfinished or changed, record each species as it ends, and write the tables."""

from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from jara_core.base.messages import JaraError, Notice
from jara_core.base.settings import BatchSettings, IndicatorSettings
from jara_core.base.settings.group import described
from jara_core.batch.folder import Finished, Folder, Roll, claimed, dossier_path, require_usable
from jara_core.batch.indicating import of_journal
from jara_core.batch.jobs import Species, SpeciesAnswer, SpeciesJob
from jara_core.batch.page import index_page
from jara_core.batch.planning import BatchPlan, plan_batch
from jara_core.batch.result import Batch, gather
from jara_core.batch.workers import run_here, run_on_cluster
from jara_core.indicators.result import Indicators
from jara_core.present.sis_package import package_bytes, package_notices
from jara_core.reading.sources import Source
from jara_core.redlist.back_calculation import serves
from jara_core.storage.spreadsheets import csv_pieces, xlsx_bytes

Progress = Callable[[int, int], object]
_NOT_IN_WORKBOOK = ("notices", "listings-by-year")
_READ_IN_FULL = ("listing_in_words", "your_choice")


@described(BatchSettings)
def run_batch(
    manifest: Source,
    *,
    out: str | PathLike[str],
    generation_lengths: Source | None = None,
    se: Source | None = None,
    template: str | PathLike[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    summary_only: bool = False,
    each: str | None = None,
    sis: bool = False,
    goals_only: bool = False,
    listing_every: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Batch:
    """Assess many species, and fill a folder with their dossiers, a summary table and an index page.

    A species that fails is listed with its reason, and the rest go on. Run again with the same ``out``, a batch
    does only what is unfinished or changed. A setting given here applies to every species, unless that species has
    a value of its own in the manifest.

    Parameters
    ----------
    manifest : path, DataFrame or file
        A table with a row for each species, and columns such as ``name``, ``file`` and ``generation_length``.
        Or it is one table with the counts of all the species.
    out : path
        A new or empty folder, or that of an earlier batch.
    generation_lengths : path, DataFrame or file, optional
        Beside a table of counts, a table with the columns ``species`` and ``generation_length``.
    se : path, DataFrame or file, optional
        Beside a table of counts, a table with the standard errors of their logs.
    template : path, optional
        Your own notebook to make each dossier from, begun with ``copy_template``.
    parameters : mapping, optional
        Values for that template's own parameters, by name.
    progress : callable, optional
        It is called with the number of species done and the number in all.
    **settings
        Any settings that ``make_dossier`` takes, such as ``generation_length``, ``model`` or ``baseline``.

    Returns
    -------
    Batch
        The tables, and the reason for each failure.

    Raises
    ------
    JaraError
        If the fault lies in the batch as a whole, such as an unknown column or a folder that is in use.

    Examples
    --------
    >>> import jara_core as jara
    >>> import pandas as pd
    >>> species = pd.DataFrame({"name": ["Antelope", "Lost"], "example": ["short", "absent"]})
    >>> batch = jara.run_batch(species, out="results", summary_only=True, draws=400, workers=1)
    >>> batch
    <Batch: 1 of 2 species done, 1 failed.>
    """
    options, folder = BatchSettings.among(locals()) | settings, Path(out).expanduser()
    require_usable(folder)
    plan = plan_batch(manifest, se, generation_lengths, template, options, parameters=parameters)
    return run_plan(plan, folder, progress)


def run_plan(
    plan: BatchPlan,
    out: Path,
    progress: Progress | None = None,
    notify: Callable[[Notice], object] | None = None,
) -> Batch:
    """``notify`` hears at once of what the user could still put right. The result holds every other notice."""
    with claimed(out) as folder:
        run = _Run(plan, folder)
        try:
            run.work(progress, notify or (lambda notice: None))
        except BaseException:
            # Whatever stopped the batch matters more than a failure to write its tables.
            with suppress(OSError, JaraError):
                run.finish()
            raise
        return run.finish()


class _Run:
    def __init__(self, plan: BatchPlan, folder: Folder) -> None:
        self.plan, self.folder = plan, folder
        self.jobs = {job.name: job for job in plan.jobs}
        self.done = {name: found for name, job in self.jobs.items() if (found := self._stored(job))}
        self.reused = len(self.done)

    def _stored(self, job: SpeciesJob) -> Species | None:
        """What an earlier run found, if it is all that this one would. A step that failed there is tried again."""
        found = self.folder.journal.finished.get(job.name)
        if not found or found.numbers != job.numbers_fingerprint or found.rows.keys() != set(job.tables):
            return None
        if found.every is None or not serves(found.every, job.listing_every):
            return None
        if self._has_dossier(job, found):
            return Species(job.name, found.rows, found.notices, job.reasons, dossier_path(job.name))
        return None if job.dossier else Species(job.name, found.rows, found.notices, job.reasons)

    def _has_dossier(self, job: SpeciesJob, found: Finished) -> bool:
        current = found.numbers == job.numbers_fingerprint and (
            job.dossier is None or found.dossier == job.dossier_fingerprint
        )
        return current and self.folder.holds_dossier(job.name, found.files)

    def work(self, progress: Progress | None, notify: Callable[[Notice], object]) -> None:
        for name in self.folder.clear_tables():
            finding = f"{name} is open in another program."
            notify(Notice("file-open", finding, advice="Close it, so that it can be replaced."))
        pending = [
            replace(job, dossier=None) if self._lasting(job) else job
            for name, job in self.jobs.items()
            if name not in self.done
        ]
        total = len(self.plan.items)
        if progress:
            progress(total - len(pending), total)
        if not pending:
            return
        scheduler, workers = self.plan.settings.scheduler, self.plan.settings.workers
        answers = run_on_cluster(pending, scheduler, notify) if scheduler else run_here(pending, workers)
        with closing(answers):
            for answer in answers:
                name = answer.species.name
                self.done[name] = self._record(self.jobs[name], answer)
                if progress:
                    progress(total - len(self.jobs) + len(self.done), total)

    def _lasting(self, job: SpeciesJob) -> Finished | None:
        """The record of a dossier that need not be made again for the sake of one more table.

        PyMC may give other draws the second time, which its first dossier would contradict.
        """
        found = self.folder.journal.finished.get(job.name)
        if not found or not job.repeatable:
            return None
        return found if self._has_dossier(job, found) else None

    def _record(self, job: SpeciesJob, answer: SpeciesAnswer) -> Species:
        species, every = answer.species, job.listing_every if answer.course else None
        found = Finished(
            job.name, job.numbers_fingerprint, species.rows, species.notices, species.reasons, every=every
        )
        try:
            if answer.files:
                files = self.folder.place_dossier(job.name, answer.files)
                found = replace(found, dossier=job.dossier_fingerprint, files=files)
            elif before := self._lasting(job):
                found = replace(found, dossier=before.dossier, files=before.files)
            else:
                self.folder.retire_dossier(job.name)
        except JaraError as refusal:
            found = replace(found, reasons=found.reasons | {"dossier": str(refusal)})
        self.folder.journal.add(found, answer.course)
        return replace(species, reasons=found.reasons, dossier=dossier_path(job.name) if found.files else "")

    def finish(self) -> Batch:
        species = [
            item if isinstance(item, Species) else self.done.get(item.name) or Species(item.name)
            for item in self.plan.items
        ]
        self.folder.report_dossiers([item.name for item in species if item.dossier])
        batch = gather(self.plan, species, self.folder.path, self.reused, self._indicators())
        tables = batch.tables()
        files = {
            f"{name}.csv": self.folder.write_table(f"{name}.csv", csv_pieces(table))
            for name, table in tables.items()
        }
        if batch.sis is not None and len(batch.sis):
            files["sis.zip"] = self.folder.write_table("sis.zip", [package_bytes(batch.sis)])
            self.folder.notices += package_notices(batch.sis)
        sheets = {name: table for name, table in tables.items() if name not in _NOT_IN_WORKBOOK}
        files["summary.xlsx"] = self.folder.write_table("summary.xlsx", [xlsx_bytes(sheets, _READ_IN_FULL)])
        page = index_page(
            replace(batch, notices=self._notices()), species, [path.name for path in files.values()]
        )
        index = self.folder.write_table("index.html", map(str.encode, page))
        return replace(batch, notices=self._notices(), index=index)

    def _indicators(self) -> Indicators | None:
        journal, members, missing = self.folder.journal, [], []
        for member in self.plan.members:
            if member.name in self.done and journal.finished[member.name].every is not None:
                members.append(member)
            else:
                missing.append(member.name)
        journal.add(Roll(members, missing, self.plan.settings.listing_step))
        return of_journal(journal, IndicatorSettings.parse({})) if members else None

    def _notices(self) -> tuple[Notice, ...]:
        return (*self.plan.notices, *self.folder.notices)
