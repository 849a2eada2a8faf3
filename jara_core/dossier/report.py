"""What a template shows of its result, and how it saves the dossier."""

import secrets
import shutil
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jara_core.base.files import move, require_empty, write_bytes
from jara_core.base.messages import JaraError, Notice, joined, notice_record
from jara_core.base.settings import Settings
from jara_core.dossier.execution import ANSWER, announce, is_driven, is_running, running_template, to_keep
from jara_core.dossier.findings import CONTENTS, Findings
from jara_core.dossier.given import Given
from jara_core.dossier.privacy import READING, assessed_only
from jara_core.dossier.record import REPORTS, SUMMARY, json_bytes, write_record
from jara_core.dossier.templates import INPUTS, KINDS, OUTDATED, Template
from jara_core.goals.saved import save_goals
from jara_core.goals.setting import Goals, set_goals
from jara_core.models.fitting import under_convention
from jara_core.models.posterior import Fit
from jara_core.present.blocks import MARK, Block
from jara_core.present.checklist import reminder
from jara_core.present.documents import caption, fragment, page, pdf
from jara_core.present.sis_package import package_bytes
from jara_core.project import PLANNING, Project, ProjectRegion
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.reduction import Stated
from jara_core.redlist.regions.whole import Regions
from jara_core.storage.projects import store_project
from jara_core.storage.records import series_record
from jara_core.storage.spreadsheets import csv_bytes
from jara_core.version import __version__

if TYPE_CHECKING:
    from jara_core.present.charts.figures import Figure

CHANGED_INPUT = Notice(
    "input-changed",
    "These results do not follow from the source and the parameters alone, because the template made or changed the "
    "data in code of its own. The notebook shows how.",
    "warning",
)
_NO_NOTEBOOK = Notice(
    "no-notebook",
    "The dossier has no copy of the notebook, and its report has only what report.show displayed.",
    "warning",
    "To include your other cells, run the template with jara dossier or the papermill command.",
)


def open_report(given: Given, result: Any = None, goals: Goals | None = None) -> "Report":
    """Start the report of what a template has made. Every section, table and file follows that.

    Parameters
    ----------
    given : Given
        What ``read_parameters`` returned. It supplies the name, the assessor's words and the choice of sections.
    result : Assessment
        The result of ``assess``, ``reduction`` or ``combine_regions``. For goals alone, it is the fit or the draws.
    goals : Goals, optional
        Recovery goals from the same fit.

    Returns
    -------
    Report
        Its ``show`` displays a section or a figure, and its ``save`` writes the dossier.

    Examples
    --------
    >>> import jara_core as jara
    >>> given = jara.read_parameters({"example": "short"})  # simulated counts
    >>> fit = jara.fit(given.series, fixed_error=0.1, draws=400)
    >>> jara.open_report(given, jara.assess(fit, generation_length=5)).project.settings.fixed_error
    0.1
    """
    if not isinstance(given, Given):
        raise JaraError(f"This template {OUTDATED}")
    if isinstance(result, Assessment) != (given.kind == "assessment") or (
        given.kind == "goals" and not goals
    ):
        wanted = "an Assessment" if given.kind == "assessment" else "the fit or draws, and then the Goals"
        raise JaraError(f"open_report needs {wanted}, not a {type(result).__name__}. Give that.")
    made, before = _project_of(result), given.project
    notices = [*before.notices, *made.notices]
    if _data_of(made) != _data_of(before):
        notices.append(CHANGED_INPUT)
    sources = dict(before.sources)
    for region in before.regions:
        for file, checksum in region.project.sources.items() if region.project else ():
            # Two regions' files may have one name, in different folders.
            sources[file if sources.get(file, checksum) == checksum else f"{file} ({region.name})"] = checksum
    project = replace(
        made,
        name=before.name,
        texts=before.texts,
        groups=before.groups,
        sources=sources,
        notices=tuple(dict.fromkeys(notices)),
    )
    if goals:
        project = project.but(
            **{key: value for key, value in goals.settings.changed().items() if key in PLANNING}
        )
    findings = Findings(
        assessed_only(project), given.kind, given.contents, goals.settings if goals else None, announce
    )
    if goals and not _are_of(findings, goals):
        raise JaraError(
            "The goals come from another fit than the report's result. Make both from the same fit."
        )
    return Report(given, findings)


def _are_of(findings: Findings, goals: Goals) -> bool:
    """Under r-jara, ``assess`` may have fitted the published model. The report's goals then follow that fit too."""
    assert findings.goals
    if findings.goals.trend.to_dict() == goals.trend.to_dict():
        return True
    first = under_convention(findings.project.fitted, published=False)
    return set_goals(first, **goals.settings.changed()).trend.to_dict() == goals.trend.to_dict()


def _project_of(result: Any) -> Project:
    """The Project that gives this result again, from the same draws."""
    options, noted = {}, tuple[Notice, ...]()
    if isinstance(result, Assessment):
        population, noted = result.population, result.population.noted
        if isinstance(population, Regions):
            regions = tuple(
                ProjectRegion(own.name, _project_of(own.assessment) if own.assessment else None, own.settings)
                for own in population.given
            )
            settings = Settings.parse(population.combination.changed() | result.stated.changed())
            return Project(None, settings, regions=regions, notices=noted)
        result, options = population.given, result.options
    if isinstance(result, Stated):
        options = (
            {"assessment_year": result.year} | result.model.changed() | result.settings.changed() | options
        )
        return Project.of(result.series, options, notices=noted)
    if not isinstance(result, Fit):
        options |= {"seed": getattr(result, "trajectories", result).seed}
    return Project.of(result, options, notices=noted)


def _data_of(project: Project) -> object:
    """What is equal for two Projects only if they have the same data."""
    if project.regions:
        return [(name, own and _data_of(own), weight) for name, own, weight in project.regions]
    if project.series is None:
        return id(project.sampled)
    return list(map(series_record(project.series).get, ("names", "values", "se", "effort")))


class Report:
    """The report of one result, which ``open_report`` returns.

    Attributes
    ----------
    project : Project
        What the dossier stores: the template's result, without anything that was not assessed. Show its
        ``assessment`` in cells of your own, since the template's result can quote any part of the source.
    """

    def __init__(self, given: Given, findings: Findings) -> None:
        self.project = findings.project
        self._given, self._findings = given, findings
        # By section or figure, so that a cell which is run again in Jupyter shows its part once.
        self._outputs: dict[object, list[dict[str, Any]]] = {}
        self._figures: dict[object, list[Figure]] = {}

    def __repr__(self) -> str:
        return f"<Report: {self._findings.name}>"

    def show(self, item: "str | Figure") -> None:
        """Display a section, or a figure with its caption. A section that does not apply shows nothing.

        Parameters
        ----------
        item : str or Figure
            The name of a section, such as ``"finding"``, or what ``figure`` returns.
        """
        from jara_core.dossier.sections import SECTIONS, parts
        from jara_core.present.charts.figures import Figure

        offered = SECTIONS[self._findings.kind]
        found: list[Block | Figure]
        if isinstance(item, Figure):
            key, found = item.alt, [item]
        elif isinstance(item, str) and item in offered:
            key, found = item, list(parts(self._findings, item))
        else:
            given = repr(item) if isinstance(item, str) else f"a {type(item).__name__}"
            raise JaraError(
                f"A report cannot show {given}. Give a figure, or one of {joined(offered, len(offered))}."
            )
        self._figures[key] = [part for part in found if isinstance(part, Figure)]
        self._outputs[key] = [output for part in found for output in _outputs(part)]
        for output in self._outputs[key]:
            _display(**output)

    def save(self) -> None:
        """Write the dossier into the folder ``out``, or else into a new folder whose name starts with dossier."""
        given, template = self._given, running_template(self._given.output_path)
        notices = [
            *reminder(self._findings.missing),
            *(self._unused(template) if template else [_NO_NOTEBOOK]),
        ]
        free = (given.home / f"dossier-{number}".removesuffix("-1") for number in count(1))
        folder = given.home if is_driven() else given.out or next(path for path in free if not path.exists())
        with nullcontext(folder) if is_driven() else building(folder) as partial:
            self._write_results(partial)
            announce("Writing the report")
            self._write_documents(template, partial)
            settings = {key: value for key, value in given.settings.items() if key not in _NOT_KEPT}
            write_record(partial, self._findings, template, settings)
        said = [f"The dossier is in {folder}.", *(notice.message for notice in notices)]
        told = {"notices": [notice_record(notice) for notice in (*self._findings.notices, *notices)]}
        _display({"text/plain": "\n".join(said)}, {ANSWER: told})

    def _unused(self, template: Template) -> Iterator[Notice]:
        """Refuse cells that would be missing from the report, and warn of an edited call that was never reached."""
        cells = [cell for cell in template.cells if cell["cell_type"] == "code" and cell["source"].strip()]
        if not is_running(cells[-1]):
            raise JaraError(
                f"{template.name} has code below report.save(), which would not reach the report. Move it above."
            )
        for step, reached in (("read", self._given.is_table), ("fit", self._given.needs_fit)):
            if template.has_edited(step) and not reached:
                yield Notice(
                    "step-not-reached",
                    f"The template has changed its step to {step} the counts, but this input did not need that step.",
                    "warning",
                    "For the change to count, give one table of counts.",
                )

    def _write_results(self, folder: Path) -> None:
        findings = self._findings
        write_bytes(folder / SUMMARY, json_bytes(findings.summary()))
        store_project(findings.project, folder)
        for name, table in findings.tables().items():
            write_bytes(folder / f"tables/{name}.csv", csv_bytes(table))
            if name == "sis":
                write_bytes(folder / "tables/sis.zip", package_bytes(table))
        if findings.goals:
            save_goals(findings.goals, folder / "goals.json")
        names: list[str] = []
        for figure in (figure for figures in self._figures.values() for figure in figures):
            names.append(figure.name)
            name = f"{figure.name}-{names.count(figure.name)}".removesuffix("-1")
            write_bytes(folder / f"figures/{name}.csv", csv_bytes(figure.table))
            # Word processors and SIS take a PNG more readily, and these are the figures to paste.
            for format in ("svg", "png") if len(names) == 1 or name in ("summary", "status") else ("svg",):
                figure.save(folder / f"figures/{name}.{format}")

    def _write_documents(self, template: Template | None, folder: Path) -> None:
        import nbformat

        from jara_core.dossier.outline import outline
        from jara_core.present.word import word

        notebook: Any = {"cells": [_cell(outputs) for outputs in self._outputs.values()]}
        if template:
            notebook = to_keep(template, self._parameters(template))
            write_bytes(folder / "notebook.ipynb", (nbformat.writes(notebook) + "\n").encode())
        blocks, name = outline(notebook), self._findings.name
        footer = f"{name} · JARA for Python {__version__}"
        with ThreadPoolExecutor(1) as beside:
            # The Word file mostly waits for its pictures, which another process converts.
            editable = beside.submit(word, blocks, name, footer)
            write_bytes(folder / REPORTS["html"], page(blocks, name).encode())
            write_bytes(folder / REPORTS["pdf"], pdf(blocks, name, footer))
            write_bytes(folder / REPORTS["docx"], editable.result())

    def _parameters(self, template: Template) -> dict[str, Any]:
        """Those with which the notebook runs again inside the dossier, whose project holds the other settings."""
        theirs = (*INPUTS, *KINDS[self._findings.kind].model_fields)
        cleared = {
            name: None for name, value in template.defaults.items() if name in theirs and value is not None
        }
        passed = template.notebook["metadata"]["papermill"]["parameters"]
        own = {
            name: value for name, value in passed.items() if name in template.defaults and name not in theirs
        }
        contents = {name: value for name, value in self._given.settings.items() if name in CONTENTS}
        return cleared | {"file": "."} | contents | own


# These can name what was left out.
_NOT_KEPT = (*READING, "exclude_series", "groups")


def _outputs(part: "Block | Figure") -> Iterator[dict[str, Any]]:
    """Jupyter shows an output's data. The reports are made from the blocks in its metadata."""
    if isinstance(part, Mapping):
        yield {"data": {"text/html": fragment([part])}, "metadata": {MARK: [part]}}
        return
    block = {"kind": "picture", "alt": part.alt, "caption": part.caption, "title": f"{part.title}."}
    picture = {"image/svg+xml": part.to_bytes("svg").decode(), "text/plain": repr(part)}
    yield {"data": picture, "metadata": {MARK: [block]}}
    yield {"data": {"text/html": f"<p><small>{caption(block)}</small></p>"}, "metadata": {MARK: []}}


def _cell(outputs: list[dict[str, Any]]) -> dict[str, Any]:
    return {"cell_type": "code", "metadata": {}, "outputs": outputs}


def _display(data: dict[str, str], metadata: dict[str, Any]) -> None:
    from IPython import get_ipython

    if shell := get_ipython():
        shell.display_pub.publish(data, metadata)


@contextmanager
def building(folder: Path) -> Iterator[Path]:
    """A hidden folder beside the real one, which takes its name only once all is in it."""
    try:
        folder = folder.resolve()
        require_empty(folder)
        if folder == Path.cwd().resolve():
            raise JaraError(
                f"{folder} is the working folder, which a dossier cannot replace. Name a new one inside it."
            )
        partial = folder.parent / f".{secrets.token_hex(6)}.partial"
        partial.mkdir(parents=True)
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield partial
        try:
            move(partial, folder)
        except OSError as error:
            raise _unwritable(folder, error) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _unwritable(folder: Path, error: OSError) -> JaraError:
    return JaraError(f"{folder} could not be written: {error.strerror or error}. Choose another place.")
