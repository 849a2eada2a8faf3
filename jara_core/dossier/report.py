"""What a template calls: the results, and the sections that show them."""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jara_core.base.files import write_bytes
from jara_core.base.messages import JaraError, as_label, joined, spell
from jara_core.dossier.analyses import Analysis, open_analysis
from jara_core.dossier.execution import tell
from jara_core.dossier.record import SUMMARY, json_bytes
from jara_core.dossier.templates import KINDS, Request, checked_options
from jara_core.goals.saved import save_goals
from jara_core.goals.setting import Goals
from jara_core.models.posterior import Fit
from jara_core.present.blocks import MARK, Block
from jara_core.present.documents import caption, fragment
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.criteria import Criteria
from jara_core.storage.fits import save_fit
from jara_core.storage.records import notice_records
from jara_core.storage.spreadsheets import csv_bytes

if TYPE_CHECKING:
    from jara_core.present.charts.figures import Figure

# What the kernel tells the process that started it. The file is removed before the record is written.
HANDOVER = ".handover.json"
_OWN = ("file", "se", "example", "name")
_MISSPELT = 0.85


class Report:
    """A template's results, each made when it is first asked for. Those of another kind of report are None."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._figures: dict[str, Figure] = {}

    def __repr__(self) -> str:
        return f"<Report: {self._analysis.name}>"

    @property
    def fit(self) -> Fit | None:
        return getattr(self._analysis, "fit", None)

    @property
    def assessment(self) -> Assessment | None:
        return getattr(self._analysis, "assessment", None)

    @property
    def criteria(self) -> Criteria | None:
        return getattr(self._analysis, "criteria", None)

    @property
    def goals(self) -> Goals | None:
        return getattr(self._analysis, "goals", None)

    @property
    def regions(self) -> Composite | None:
        return getattr(self._analysis, "whole", None)

    def show(self, item: "str | Figure") -> None:
        """Display a section by its name, or a figure with its caption. A section that does not apply shows nothing."""
        from jara_core.dossier.sections import SECTIONS, parts
        from jara_core.present.charts.figures import Figure

        offered = SECTIONS[self._analysis.request.kind]
        if not isinstance(item, Figure) and not (isinstance(item, str) and item in offered):
            given = repr(item) if isinstance(item, str) else f"a {type(item).__name__}"
            raise JaraError(
                f"A report cannot show {given}. Give a figure, or one of {joined(offered, len(offered))}."
            )
        for part in [item] if isinstance(item, Figure) else parts(self._analysis, item):
            if not isinstance(part, Figure):
                _display({"text/html": fragment([part])}, [part])
                continue
            block = {
                "kind": "picture",
                "alt": spell(part.alt, as_label),
                "caption": spell(part.caption, as_label),
                "title": f"{part.title}.",
            }
            _display({"image/svg+xml": part.to_bytes("svg").decode(), "text/plain": repr(part)}, [block])
            _display({"text/html": f"<p><small>{caption(block)}</small></p>"}, [])
            copies = sum(figure.name == part.name for figure in self._figures.values())
            self._figures[f"{part.name}-{copies + 1}" if copies else part.name] = part

    def _save(self, folder: Path) -> None:
        analysis = self._analysis
        for name, saved in analysis.saved().items():
            save_fit(saved, folder / name)
        for name, table in analysis.tables().items():
            write_bytes(folder / f"tables/{name}.csv", csv_bytes(table))
        write_bytes(folder / SUMMARY, json_bytes({"name": analysis.name} | analysis.summary()))
        told = {"name": analysis.name, "sentence": analysis.sentence, "settings": analysis.settings}
        write_bytes(folder / HANDOVER, json_bytes(told | {"notices": notice_records(analysis.notices)}))
        if self.goals:
            save_goals(self.goals, folder / "goals.json")
        for number, (name, figure) in enumerate(self._figures.items()):
            write_bytes(folder / f"figures/{name}.csv", csv_bytes(figure.table))
            # Word processors and SIS take a PNG more readily, and the first figure is the one to paste.
            for format in ("svg",) if number else ("svg", "png"):
                figure.save(folder / f"figures/{name}.{format}")


def _display(data: dict[str, str], blocks: list[Block]) -> None:
    """Jupyter shows an output's data. The page and the PDF are made from the blocks in its metadata."""
    from IPython.display import publish_display_data

    publish_display_data(data, {MARK: blocks})


def open_report(parameters: Mapping[str, Any], kind: str = "assessment") -> Report:
    """Start the report of a template, from its ``globals()``. ``kind`` is assessment, goals or regions.

    The parameters are ``file``, ``se``, ``example``, ``name`` and the settings. Others are the template's own,
    but one that is nearly a setting's name is refused, since papermill would let the slip pass.
    """
    if kind not in KINDS:
        raise JaraError(f"There is no report of the kind {kind!r}. The kinds are {joined(KINDS)}.")
    known = [*_OWN, *KINDS[kind].model_fields]
    for name, value in parameters.items():
        if name not in known and not name.startswith("_") and isinstance(value, str | int | float | list):
            for close in difflib.get_close_matches(name, known, 1, _MISSPELT):
                raise JaraError(
                    f"This template has no parameter called {name!r}. Did you mean {close}? If it is "
                    "a variable of your own, give it a less similar name."
                )
    file, se, example, title = (
        None if value is None else os.fspath(value) if isinstance(value, os.PathLike) else str(value)
        for value in map(parameters.get, _OWN)
    )
    options = checked_options(kind, {name: parameters.get(name) for name in KINDS[kind].model_fields})
    analysis = open_analysis(Request(kind, file, se, example, title, options))
    analysis.progress = lambda stage: tell(stage=stage)
    return Report(analysis)


def finish(
    namespace: Mapping[str, Any], parameters: Mapping[str, Any], kind: str, has_steps: bool, folder: str
) -> None:
    """Save the results of the report that a template opened, or of its parameters if it opened none."""
    reports = {id(value): value for value in namespace.values() if isinstance(value, Report)}
    if len(reports) > 1:
        raise JaraError(
            "The template opens several reports, and a dossier records one. Call open_report once."
        )
    report = reports.popitem()[1] if reports else open_report(parameters, kind)
    if report._analysis.request.kind != kind:
        raise JaraError(
            f"The template's metadata give the kind {kind}, but it opens another. Copy a template anew."
        )
    report._save(Path(folder))
