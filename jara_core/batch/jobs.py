"""The work on one species: what a worker is sent, what it does, and what it sends back."""

import re
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from jara_core.base.files import files_in
from jara_core.base.formatting import json_cell
from jara_core.base.messages import AmbiguityError, JaraError, Message, Notice, join
from jara_core.base.settings import AssessmentSettings
from jara_core.base.trajectories import trajectories_of
from jara_core.indicators.members import SpeciesCourse
from jara_core.models.posterior import Fit
from jara_core.present import listing
from jara_core.project import PLANNING, Project
from jara_core.redlist.absence import emptied
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.back_calculation import back_calculate
from jara_core.redlist.extinction import QUESTION
from jara_core.redlist.projection import as_assessed
from jara_core.redlist.sis import sis_row

_MISSING = {
    "species": "",
    "answer": "",
    "sis": "No SIS row: ",
    "goals": "No goals: ",
    "course": "Not in the indicators: ",
    "dossier": "No dossier: ",
}


@dataclass(frozen=True, slots=True)
class Species:
    """How one species ended: its ``rows`` by table, the ``reasons`` why any step failed, and its dossier's folder."""

    name: str
    rows: dict[str, dict[str, Any]] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)
    dossier: str = ""

    @classmethod
    def failed(cls, name: str, reason: str) -> Self:
        return cls(name, reasons={"species": reason})

    @property
    def status(self) -> str:
        if self.rows:
            return "partial" if self.reasons else "done"
        if "answer" in self.reasons:
            return "waiting"
        return "failed" if self.reasons else "unfinished"

    @property
    def reason(self) -> str:
        return join(" ", (_MISSING[step] + reason for step, reason in self.reasons.items()))

    @property
    def warnings(self) -> list[str]:
        return [notice.message for notice in self.notices if notice.level == "warning"]


@dataclass(frozen=True, slots=True)
class SpeciesJob:
    """One species that passed its checks, and the ``tables`` in which it is to have a row.

    Draws are too large to hold for every species, so those have no ``project`` until ``reopen`` gives it. ``dossier``
    holds the keywords of ``make_dossier``, if it is to have one. ``reasons`` are why steps that were asked for are
    left out. ``chains`` says that its fit needs the compiled sampler. A job is ``repeatable`` if it would give its
    dossier's numbers again without making that dossier. The two fingerprints change with anything that would change
    the numbers, or the dossier.
    """

    name: str
    project: Project | None
    reopen: Callable[[], Project] | None
    tables: tuple[str, ...]
    listing_every: int
    dossier: dict[str, Any] | None
    reasons: dict[str, str]
    pymc: bool
    chains: bool
    repeatable: bool
    numbers_fingerprint: str
    dossier_fingerprint: str

    @property
    def heavy(self) -> bool:
        return self.pymc or self.dossier is not None

    def loaded(self) -> Self:
        """Ready to be sent. It then needs none of the user's files."""
        return replace(self, project=self.reopen(), reopen=None) if self.reopen else self


class SpeciesAnswer(NamedTuple):
    """A species, with its course for the indicators and its dossier's files."""

    species: Species
    course: SpeciesCourse | None = None
    files: Mapping[str, bytes] | None = None


def reason_for(error: Exception) -> str:
    """Whatever goes wrong with one species, it is listed and the rest go on."""
    if isinstance(error, JaraError):
        return str(error)
    if isinstance(error, MemoryError):
        return Message("There was not enough memory. Give fewer {@workers} or {@draws}.")
    return f"An unexpected error arose ({type(error).__name__}: {error}). Run this species alone to see more."


def run_job(job: SpeciesJob) -> SpeciesAnswer:
    """Never raises: whatever goes wrong is in the answer."""
    assert job.project is not None
    try:
        return (
            _numbers(job, job.project)
            if job.dossier is None
            else _with_dossier(job, job.project, job.dossier)
        )
    except Exception as error:
        if isinstance(error, AmbiguityError) and error.setting == "far_counts":
            return SpeciesAnswer(Species(job.name, reasons={"answer": _cell_to_fill(error)}))
        return SpeciesAnswer(Species.failed(job.name, reason_for(error)))


def _cell_to_fill(question: AmbiguityError) -> str:
    # Commas would divide the cell in a CSV file.
    slip, real, *_ = (re.sub(r"(=\w+),", r"\1; ", str(own)) for own in question.choices.values())
    return Message(
        '{} Check the source. Then write "{}" or "{}" for this species, in a column far_counts of the manifest or of '
        "the table of generation lengths, and run the batch again.",
        question.question,
        slip,
        real,
    )


def _with_dossier(job: SpeciesJob, project: Project, keywords: dict[str, Any]) -> SpeciesAnswer:
    """The rows and the dossier rest on one fit. A user's own template may change it, so there the dossier is first."""
    from jara_core.dossier.making import make_dossier

    answer = None if keywords["template"].own else _numbers(job, project)
    if answer and not answer.species.rows:
        return answer
    if answer and "goals" in answer.species.reasons:
        project = project.but(**dict.fromkeys(PLANNING))
    with tempfile.TemporaryDirectory(prefix="jara-", ignore_cleanup_errors=True) as scratch:
        try:
            made = make_dossier(project, out=Path(scratch, "dossier"), name=job.name, **keywords)
        except Exception as error:
            answer = answer or _numbers(job, project)
            answer.species.reasons["dossier"] = reason_for(error)
            return answer
        files = {name: path.read_bytes() for name, path in files_in(made.folder).items()}
        return (answer or _numbers(job, made.project))._replace(files=files)


def _numbers(job: SpeciesJob, project: Project) -> SpeciesAnswer:
    """Only the assessment's failure is that of the whole species."""
    found, course = Species(job.name, reasons=dict(job.reasons)), None
    if "summary" in job.tables:
        found.rows["summary"] = _plain(_summary_row(project.assessment))
        found.notices.extend(project.assessment.notices)
    if "sis" in job.tables:
        try:
            found.rows["sis"] = _plain(sis_row(job.name, project.assessment))
            found.rows["summary"]["criteria_code"] = project.assessment.listing.code
        except Exception as error:
            found.reasons["sis"] = reason_for(error)
    if "goals" in job.tables:
        try:
            found.rows["goals"] = _plain(project.recovery.to_row())
            found.notices.extend([item for item in project.recovery.notices if item not in found.notices])
        except Exception as error:
            found.reasons["goals"] = reason_for(error)
    try:
        course = _course(job, project) if found.rows else None
    except Exception as error:
        found.reasons["course"] = reason_for(error)
    return SpeciesAnswer(found, course)


def _summary_row(result: Assessment) -> dict[str, Any]:
    past, fit, interval = result.population.past, result.fit, result.interval
    return {
        **listing.row(result.listing),
        "listing_so_far": result.listing.so_far or "",
        "your_choice": QUESTION
        if result.listing.may_be_extinct
        else " ".join(choice.sentence for choice in result.listing.choices),
        **result.row(),
        "generation_length": result.generation_length,
        "interval": str(interval)
        if interval.is_range
        else f"{100 * interval.level:g}% {interval.kind} interval",
        "thresholds": result.settings.criterion,
        "convention": result.settings.convention,
        "model": fit.specification.model if fit else "",
        "model_used": " ".join(
            f"{name}: {own.sentence}" if name else own.sentence
            for name, own in result.population.fits.items()
        ),
        "series": len(fit.specification.names if fit else past.names),
        "first_year": past.years[0],
        "last_year": past.years[-1],
        "draws": past.draws,
        "seed": past.seed,
        "source": past.source,
    }


def _course(job: SpeciesJob, project: Project) -> SpeciesCourse:
    if "summary" not in job.tables:
        past = as_assessed(trajectories_of(project.fitted), project.group(AssessmentSettings))
        fit = project.fitted if isinstance(project.fitted, Fit) else None
        return SpeciesCourse.of(job.name, emptied(past, project.fitted), (), fit)
    result = project.assessment
    listings = back_calculate(result.evaluation, result.listing, job.listing_every)
    return SpeciesCourse.of(job.name, result.population.past, listings, result.fit)


def _plain(row: Mapping[Any, Any]) -> dict[str, Any]:
    """Cells that the journal can hold. A message keeps its settings as data."""
    return {column: cell if isinstance(cell, Message) else json_cell(cell) for column, cell in row.items()}
