"""What a template calls: the steps of its analysis, and the sections that show their results."""

import difflib
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jara_core.base.files import write_bytes
from jara_core.base.messages import JaraError, Message, joined, mention, message_record
from jara_core.base.settings import (
    AssessmentSettings,
    CombinationSettings,
    CriteriaSettings,
    GoalSettings,
    ModelSettings,
    ReadSettings,
)
from jara_core.base.trajectories import trajectories_of
from jara_core.dossier.analyses import Analysis, open_analysis, region_defaults
from jara_core.dossier.execution import tell
from jara_core.dossier.record import SUMMARY, json_bytes
from jara_core.dossier.templates import KINDS, Request, checked_options
from jara_core.goals.saved import save_goals
from jara_core.goals.setting import Goals, set_goals
from jara_core.models.fitting import fit
from jara_core.models.posterior import Fit
from jara_core.present.blocks import MARK, Block
from jara_core.present.checklist import reminder
from jara_core.present.documents import caption, fragment
from jara_core.present.sis_package import package_bytes
from jara_core.reading.reader import read_series
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment, assess
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.criteria import Criteria, apply_criteria
from jara_core.redlist.regions.combination import combine_regions
from jara_core.redlist.regions.region import Region
from jara_core.storage.fits import save_short_fit
from jara_core.storage.projects import PLANNING
from jara_core.storage.spreadsheets import csv_bytes
from jara_core.workflow import assess_regions, goal_options

if TYPE_CHECKING:
    from jara_core.present.charts.figures import Figure

# What the kernel tells the process that started it. The file is removed before the record is written.
HANDOVER = ".handover.json"
_OWN = ("file", "se", "example", "name")
_MISSPELT = 0.85
_PLAIN = str | int | float | list


class _Steps:
    """Each step leaves a new analysis that follows from its result, so that nothing older is kept in it."""

    def __init__(self, analysis: Analysis) -> None:
        # In Jupyter a cell may be run again. It then starts from the steps before it, not from its own last run.
        self.opened: Any = analysis
        self.read: Any = analysis
        self.analysis: Any = analysis
        self.assessed: tuple[Region, ...] = ()

    def read_series(self, source: Any = None, se: Any = None, **keywords: Any) -> Any:
        request = self.opened.request
        if (_as_text(source), _as_text(se)) == (request.file, request.se):
            ReadSettings.parse(keywords)
            self.read = _reopened(self.opened, keywords)
        else:
            series = read_series(source, se, **request.of(ReadSettings) | keywords)
            self.read = self.opened.following(series)
        self.analysis = self.read
        return self.read.work.data

    def fit(self, series: Any, *, extend: Any = None, **keywords: Any) -> Any:
        analysis: Any = self.read
        if analysis.work.stated:
            if extend or keywords:
                raise JaraError(
                    Message("With a {@pattern} nothing is fitted. Give the template's fit no keywords.")
                )
            self.analysis = analysis.following(series)
            return self.analysis.work.fitted
        if series is analysis.work.data and not isinstance(series, Series):
            ModelSettings.parse(keywords)
            if extend or (keywords and isinstance(series, Fit)):
                idle = [*map(mention, keywords), *["extend"] * bool(extend)]
                raise JaraError(
                    Message(
                        "The input holds draws already, so {} in the template's fit would have no effect. Leave "
                        "that out, or give the table of counts.",
                        joined(idle),
                    )
                )
            # As parameters, the keywords are refused, or else have a single series fitted or bootstrapped anew.
            analysis = _reopened(analysis, keywords) if keywords else analysis
            if not isinstance(series := analysis.work.data, Series):
                self.analysis = analysis
                return series
        given = analysis.opened.parsed(ModelSettings).changed()
        return self._follow(analysis, fit(series, extend=extend, **given | keywords))

    def assess(self, fit: Any, **keywords: Any) -> Assessment:
        opened = self.analysis.opened
        given = opened.parsed(AssessmentSettings).changed() | opened.parsed(CriteriaSettings).changed()
        return self._follow(self.analysis, assess(fit, **given | keywords))

    def apply_criteria(self, assessment: Assessment, **keywords: Any) -> Criteria:
        given = self.analysis.opened.parsed(CriteriaSettings).changed()
        return self._follow(
            self.analysis, apply_criteria(assessment, **given | assessment.stated.changed() | keywords)
        )

    def set_goals(self, fit: Any, **keywords: Any) -> Goals | None:
        GoalSettings.parse(keywords)
        trajectories_of(fit)
        request = self.analysis.request
        own = PLANNING if request.kind == "assessment" else (*PLANNING, "level", "interval")
        if shared := [mention(name) for name in keywords if name not in own]:
            raise JaraError(
                Message(
                    "The goals of a report share {} with its earlier steps. Give that there, or as a parameter.",
                    joined(shared),
                )
            )
        planning = goal_options(request.paths[0], request.of(GoalSettings) | keywords)
        analysis = self.analysis.following(fit, planning=planning)
        analysis.require_baseline(name for name, value in keywords.items() if value is not None)
        self.analysis = analysis
        return analysis.goals

    def assess_regions(self, table: Any, **keywords: Any) -> list[Region]:
        request = self.opened.request
        if _as_text(table) != request.file:
            raise JaraError("A report's table of regions is its parameter file. Give the other table there.")
        # A dossier writes its parameters into the rows of its copy of the table, where they would outrank these.
        if twice := [mention(name) for name in keywords if name in request.options]:
            raise JaraError(
                Message("The parameters and the template's cell both give {}. Leave one out.", joined(twice))
            )
        if later := [mention(name) for name in keywords if name not in region_defaults(keywords)]:
            raise JaraError(
                Message("The step assess_regions has no setting {}. Leave that out.", joined(later))
            )
        self.analysis = _reopened(self.opened, keywords)
        # The template may change its list.
        self.assessed = tuple(self.analysis.regions)
        return list(self.assessed)

    def combine_regions(self, regions: Iterable[Region], **keywords: Any) -> Composite:
        regions = list(regions)
        settings = CombinationSettings.parse(self.opened.request.of(CombinationSettings) | keywords)
        changed = tuple(regions) != self.assessed
        self.analysis = self.analysis.again(regions=regions, combination=settings, changed_input=changed)
        return self.analysis.whole

    def _follow(self, analysis: Any, result: Any) -> Any:
        self.analysis = analysis.following(result)
        return result


def _reopened(analysis: Analysis, keywords: Mapping[str, Any]) -> Any:
    request = analysis.request
    options = checked_options(request.kind, {**request.options, **keywords})
    return open_analysis(replace(request, options=options), analysis.progress)


def _as_text(value: object) -> str | None:
    return None if value is None else os.fspath(value) if isinstance(value, os.PathLike) else str(value)


_STEPS: dict[str, tuple[Callable[..., Any], ...]] = {
    "assessment": (read_series, fit, assess, apply_criteria, set_goals),
    "goals": (read_series, fit, set_goals),
    "regions": (assess_regions, combine_regions),
}
# The result of each step that a report shows: its name in an analysis and in a template, and its type.
_RESULTS: dict[Callable[..., Any], tuple[str, type]] = {
    fit: ("fit", Fit),
    assess: ("assessment", Assessment),
    apply_criteria: ("criteria", Criteria),
    set_goals: ("goals", Goals),
    combine_regions: ("whole", Composite),
}


class Report:
    """A template's results. One that no cell has made is made from the parameters when it is first asked for.

    Attributes
    ----------
    fit, assessment, criteria, goals, regions
        The Fit, Assessment, Criteria, Goals and combined regions. Each is None where it does not apply.
    """

    def __init__(self, analysis: Analysis, namespace: Mapping[str, Any]) -> None:
        self._steps, self._kind = _Steps(analysis), analysis.request.kind
        self._namespace = namespace
        self._parameters = {name: namespace.get(name) for name in KINDS[self._kind].model_fields}
        self._done: set[Callable[..., Any]] = set()
        # All that the template has been given or shown, by name. A dossier allows one of each.
        self._used: dict[str, set[object]] = defaultdict(set)
        self._figures: dict[str, Figure] = {}

    def __repr__(self) -> str:
        return f"<Report: {self._analysis.name}>"

    @property
    def _analysis(self) -> Analysis:
        return self._steps.analysis

    def _result(self, name: str) -> Any:
        if (result := getattr(self._analysis, name, None)) is not None:
            self._used[name].add(_identity(result))
        return result

    @property
    def fit(self) -> Fit | None:
        return self._result("fit")

    @property
    def assessment(self) -> Assessment | None:
        return self._result("assessment")

    @property
    def criteria(self) -> Criteria | None:
        return self._result("criteria")

    @property
    def goals(self) -> Goals | None:
        return self._result("goals")

    @property
    def regions(self) -> Composite | None:
        return self._result("whole")

    def run(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        """Call one step of the analysis with the report's parameters, and have the whole report follow its result.

        A step that the input has already taken passes it on: a saved fit is not fitted again. Keywords that would
        then have no effect are refused.

        Parameters
        ----------
        function : callable
            ``read_series``, ``fit``, ``assess``, ``apply_criteria`` or ``set_goals``; or in a report of regions,
            ``assess_regions`` or ``combine_regions``.
        *arguments
            What the function takes first, such as the fit to assess.
        **keywords
            The function's keywords. They outrank the parameters.

        Returns
        -------
        object
            What the function returns. ``set_goals`` gives None in an assessment without a baseline.
        """
        if function not in (steps := _STEPS[self._kind]):
            raise JaraError(
                f"The steps of this report are {joined(f'jara.{step.__name__}' for step in steps)}. Give one of "
                "these without its brackets, and call any other function directly."
            )
        result = getattr(self._steps, function.__name__)(*arguments, **keywords)
        self._done.add(function)
        if function in _RESULTS:
            self._result(_RESULTS[function][0])
        return result

    def show(self, item: "str | Figure") -> None:
        """Display a section, or a figure with its caption. A section that does not apply shows nothing.

        Parameters
        ----------
        item : str or Figure
            The name of a section, such as ``"finding"``, or what ``figure`` returns.
        """
        from jara_core.dossier.sections import SECTIONS, parts
        from jara_core.present.charts.figures import Figure

        if isinstance(item, Figure):
            return self._show_figure(item)
        offered = SECTIONS[self._kind]
        if not (isinstance(item, str) and item in offered):
            given = repr(item) if isinstance(item, str) else f"a {type(item).__name__}"
            raise JaraError(
                f"A report cannot show {given}. Give a figure, or one of {joined(offered, len(offered))}."
            )
        self._analysis.require()
        if self._done:
            self._require_nothing_ignored()
        self._used["sections"].add(self._analysis)
        for part in parts(self._analysis, item):
            if isinstance(part, Figure):
                self._show_figure(part)
            else:
                _display({"text/html": fragment([part])}, [part])
        return None

    def _show_figure(self, figure: "Figure") -> None:
        block = {"kind": "picture", "alt": figure.alt, "caption": figure.caption, "title": f"{figure.title}."}
        _display({"image/svg+xml": figure.to_bytes("svg").decode(), "text/plain": repr(figure)}, [block])
        _display({"text/html": f"<p><small>{caption(block)}</small></p>"}, [])
        copies = sum(other.name == figure.name for other in self._figures.values())
        self._figures[f"{figure.name}-{copies + 1}" if copies else figure.name] = figure

    def _require_nothing_ignored(self) -> None:
        """Refuse a result or a parameter that a cell has changed behind the report's back."""
        for step in (step for step in _STEPS[self._kind] if step in _RESULTS):
            name, kind = _RESULTS[step]
            held = {key: item for key, item in self._namespace.items() if isinstance(item, kind)}
            # Once a step has been run, results under other names are the template's own comparisons.
            suspects = [name] if name in held else [] if step in self._done else list(held)
            if suspects and all(
                _identity(held[key]) is not _identity(getattr(self._analysis, name)) for key in suspects
            ):
                raise JaraError(
                    f"The template's variable {suspects[0]} is not the result that the report holds. Make it with "
                    f"report.run(jara.{step.__name__}, ...) and run the steps after it, or if it is only for "
                    "comparison, give it another name."
                )
        for name, before in self._parameters.items():
            if isinstance(value := self._namespace.get(name), _PLAIN | tuple) and value != before:
                meant = None
                with suppress(JaraError):
                    meant = checked_options(self._kind, {name: value})[name]
                if meant not in (None, self._analysis.settings.get(name)):
                    raise JaraError(
                        f"The template sets {name} after it opens its report, which has no effect. Give it among "
                        "the parameters or as a keyword of its step, or give the variable another name."
                    )

    def _require_one_analysis(self) -> None:
        for name in [name for name in self._used if name != "sections"]:
            self._result(name)
            if len(self._used[name]) > 1 or getattr(self._analysis, name) is None:
                raise JaraError(
                    f"The template's steps give the report two versions of its {name}, and a dossier records one. "
                    "Run each step once, on the result of the step before. For a comparison, call the function "
                    "directly."
                )
        if self._used["sections"] - {self._analysis}:
            raise JaraError(
                "The template shows a section before its last step, so the report would mix two analyses. Move "
                "every report.run above the first section."
            )

    def _save(self, folder: Path, has_steps: bool) -> None:
        analysis = self._analysis
        analysis.require()
        self._require_one_analysis()
        if has_steps or self._done:
            self._require_nothing_ignored()
        for name, saved in analysis.saved().items():
            save_short_fit(saved, folder / name)
        for name, table in analysis.tables().items():
            write_bytes(folder / f"tables/{name}.csv", csv_bytes(table))
            if name == "sis":
                write_bytes(folder / "tables/sis.zip", package_bytes(table))
        summary = {"name": analysis.name} | analysis.summary()
        summary["notices"] += [notice.to_dict() for notice in analysis.own_notices]
        write_bytes(folder / SUMMARY, json_bytes(summary))
        said = (*analysis.notices, *reminder(analysis.missing))
        notices = [(notice.code, message_record(notice), notice.level) for notice in said]
        told = {"name": analysis.name, "sentence": analysis.sentence, "settings": analysis.settings}
        write_bytes(folder / HANDOVER, json_bytes(told | {"notices": notices}))
        if self.goals:
            save_goals(self.goals, folder / "goals.json")
        for number, (name, figure) in enumerate(self._figures.items()):
            write_bytes(folder / f"figures/{name}.csv", csv_bytes(figure.table))
            # Word processors and SIS take a PNG more readily, and these are the figures to paste.
            for format in ("svg", "png") if number == 0 or name in ("summary", "status") else ("svg",):
                figure.save(folder / f"figures/{name}.{format}")


def _display(data: dict[str, str], blocks: list[Block]) -> None:
    """Jupyter shows an output's data. The reports are made from the blocks in its metadata."""
    from IPython.display import publish_display_data

    publish_display_data(data, {MARK: blocks})


def open_report(parameters: Mapping[str, Any], kind: str = "assessment") -> Report:
    """Start the report of a dossier's template.

    Parameters
    ----------
    parameters : mapping
        In a template, its ``globals()``. The report takes ``file``, ``se``, ``example``, ``name`` and the settings
        from it. Other names are the template's own.
    kind : {"assessment", "goals", "regions"}
        The kind of report.

    Returns
    -------
    Report
        Its ``run`` takes a step of the analysis, and its ``show`` displays a section or a figure. It has the results
        as ``fit``, ``assessment``, ``criteria``, ``goals`` and ``regions``.

    Raises
    ------
    JaraError
        If a name is nearly that of a setting, since papermill would let the slip pass.

    Examples
    --------
    >>> import jara_core as jara
    >>> report = jara.open_report({"example": "short", "draws": 400})  # simulated counts
    >>> series = report.run(jara.read_series)
    >>> fit = report.run(jara.fit, series, fixed_error=0.1)
    >>> report.assessment.fit.settings.fixed_error
    0.1
    """
    if kind not in KINDS:
        raise JaraError(f"There is no report of the kind {kind!r}. The kinds are {joined(KINDS)}.")
    known = [*_OWN, *KINDS[kind].model_fields]
    for name, value in parameters.items():
        if name not in known and not name.startswith("_") and isinstance(value, _PLAIN):
            for close in difflib.get_close_matches(name, known, 1, _MISSPELT):
                raise JaraError(
                    f"This template has no parameter called {name!r}. Did you mean {close}? If it is "
                    "a variable of your own, give it a less similar name."
                )
    file, se, example, title = (_as_text(parameters.get(name)) for name in _OWN)
    options = checked_options(kind, {name: parameters.get(name) for name in KINDS[kind].model_fields})
    request = Request(kind, file, se, example, title, options)
    return Report(open_analysis(request, lambda stage: tell(stage=stage)), parameters)


def finish(
    namespace: Mapping[str, Any], parameters: Mapping[str, Any], kind: str, has_steps: bool, folder: str
) -> None:
    """Save the results of the report that a template opened, or of its parameters if it opened none."""
    reports = {value for value in namespace.values() if isinstance(value, Report)}
    if len(reports) > 1:
        raise JaraError(
            "The template opens several reports, and a dossier records one. Call open_report once."
        )
    if has_steps and not reports:
        raise JaraError("The template opens no report, so none of its steps count. Copy a template anew.")
    report = reports.pop() if reports else open_report(parameters, kind)
    if report._kind != kind:
        raise JaraError(
            f"The template's metadata give the kind {kind}, but it opens another. Copy a template anew."
        )
    report._save(Path(folder), has_steps)


def _identity(result: object) -> object:
    """An assessment is still the same one once it carries what a later step stated for the listing."""
    return result.outlook if isinstance(result, Assessment) else result
