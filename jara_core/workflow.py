"""From any input and its settings to results: the one chain that commands, the app, dossiers and batches follow.

open_work -> data -> fitted -> assessment -> criteria
                            -> goals
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from jara_core.base.files import name_of
from jara_core.base.messages import JaraError, Message, Notice, join, joined, mention
from jara_core.base.settings import (
    ASSESSING,
    STEPS,
    AssessmentSettings,
    CriteriaSettings,
    DrawSettings,
    EstimateSettings,
    GoalSettings,
    ModelSettings,
    OpenSettings,
    ReadSettings,
    ReductionSettings,
    RegionSettings,
    Settings,
    TrajectorySettings,
)
from jara_core.base.settings.estimates import IN_TABLE
from jara_core.base.settings.group import SettingsGroup, described
from jara_core.base.trajectories import Trajectories
from jara_core.goals.plan import require_plan
from jara_core.goals.setting import Goals, set_goals
from jara_core.models.fitting import fit, needs_pymc
from jara_core.models.posterior import Fit
from jara_core.models.specification import Specification, specify
from jara_core.reading.draws import (
    binary_kind,
    from_series,
    from_sheet,
    read_trajectories,
    refuse_unused,
    rereadable,
    sheet_of_draws,
)
from jara_core.reading.examples import example as find_example
from jara_core.reading.manifests import Row, read_manifest
from jara_core.reading.questions import asking_at_once
from jara_core.reading.reader import read_series
from jara_core.reading.series import Series
from jara_core.reading.sources import Source
from jara_core.redlist.assessment import Assessment, assess
from jara_core.redlist.criteria import Criteria, apply_criteria
from jara_core.redlist.reduction import Stated, state
from jara_core.redlist.regions.region import Region
from jara_core.redlist.windows import required_generation_length
from jara_core.storage.fits import open_fit, open_saved, open_survey
from jara_core.storage.projects import Project, open_project

_Group = TypeVar("_Group", bound=SettingsGroup)


class Step(NamedTuple):
    """A ``kind`` of result, the ``parent`` result that it is made from, and the ``settings`` that decide it."""

    kind: str
    parent: Hashable
    settings: Hashable = None


# Gives a step's result, and calls the function that makes it only if that is not kept already.
Keeper = Callable[[Step, Callable[[], Any]], Any]


def _own_keeper() -> Keeper:
    kept: dict[Step, Any] = {}

    def keep(step: Step, make: Callable[[], Any]) -> Any:
        if step not in kept:
            kept[step] = make()
        return kept[step]

    return keep


@dataclass(frozen=True, eq=False)
class Work:
    """Data and settings. Each result is made when it is first asked for, and kept.

    ``data`` is a Series still to be fitted, or anything that already has trajectories. Each step checks its own
    ``options``, so that a slip in a later step's does not hold it up. The app gives a ``keep`` of its own, which
    outlasts the work: a changed setting then repeats only the steps that rest on it.
    """

    data: Any
    options: Mapping[str, Any]
    keep: Keeper = field(default_factory=_own_keeper)

    @classmethod
    def of(cls, data: Any, options: Mapping[str, Any]) -> "Work":
        """With every option checked at once."""
        return cls(data, Settings.parse(options).changed())

    @cached_property
    def settings(self) -> Settings:
        return Settings.parse(self.options)

    def parsed(self, group: type[_Group]) -> _Group:
        return group.parse(group.among(self.options))

    @property
    def series(self) -> Series | None:
        return series_of(self.data)

    @property
    def stated(self) -> bool:
        """Whether the data are a few estimates, which a stated pattern carries in place of a fit."""
        return bool(EstimateSettings.among(self.options))

    @property
    def needs_pymc(self) -> bool:
        """Whether a slow fit is still to come."""
        model = self.require_model()
        return model is not None and needs_pymc(model, self.parsed(ModelSettings))

    def require_model(self) -> Specification | None:
        """What is to be fitted, if anything. This asks or refuses whatever the fit would, at no cost."""
        if self.stated:
            self._estimates()
        if self.stated or not isinstance(self.data, Series):
            return None
        settings = self.parsed(ModelSettings)
        return self.keep(Step("model", self.data, settings), lambda: specify(self.data, settings))

    def require_generation_length(self) -> None:
        required_generation_length(
            self.parsed(AssessmentSettings), getattr(self.series or self.data, "source", "")
        )

    def require_plan(self, goals: GoalSettings) -> None:
        """Refuse goals that the counts cannot support, before a fit that may take minutes."""
        if self.stated:
            raise JaraError(
                Message("Goals need yearly counts, and cannot rest on a {@pattern}. Leave it out.")
            )
        if isinstance(self.data, Series):
            model = self.parsed(ModelSettings)
            years = {
                name: getattr(goals, name) or getattr(model, name) for name in ("start_year", "end_year")
            }
            require_plan(self.data, goals.model_copy(update=years))

    @cached_property
    def fitted(self) -> Any:
        """The data, fitted if they need to be."""
        if self.stated:
            return self._estimates()
        if not isinstance(self.data, Series):
            return self.data
        return self._step("fit", fit, self.data, self.parsed(ModelSettings))

    @cached_property
    def assessment(self) -> Assessment:
        self.require_generation_length()
        return self._step(
            "assessment", assess, self.fitted, self.parsed(AssessmentSettings), self.parsed(CriteriaSettings)
        )

    @cached_property
    def criteria(self) -> Criteria:
        return self._step("criteria", apply_criteria, self.assessment)

    def goals(self, settings: GoalSettings) -> Goals:
        self.require_plan(settings)
        return self._step("goals", set_goals, self.fitted, settings)

    def following(self, result: Any) -> "Work":
        """The same work, carried on from data or a result that was made by hand, with the settings that made it."""
        if isinstance(result, Criteria):
            assessment = result.assessment
            if assessment.stated != result.settings:
                assessment = replace(assessment, stated=result.settings)
            return self.following(assessment)._holding(Step("criteria", assessment, ()), result)
        if isinstance(result, Assessment):
            past = result.population.past
            source = result.fit or (self.data if getattr(self.data, "trajectories", None) is past else past)
            work = self.following(source)._with(result.settings)._with(result.stated)
            own = Step("assessment", source, (work.parsed(AssessmentSettings), work.parsed(CriteriaSettings)))
            return work._holding(own, result)
        if result is self.data:
            return self
        work = replace(self, data=result)
        return work._with(result.settings) if isinstance(result, Fit) else work

    def _holding(self, own: Step, result: Any) -> "Work":
        return replace(self, keep=lambda step, make: result if step == own else self.keep(step, make))

    def _estimates(self) -> Stated:
        if isinstance(self.data, Stated):
            return self.data
        if not isinstance(series := self.data, Series):
            raise JaraError(
                Message(
                    "{}: a {@pattern} is for a table of estimates, and this holds a saved result or draws. Give the "
                    "table, or leave the pattern out.",
                    getattr(self.series or self.data, "source", ""),
                )
            )
        groups = self.parsed(EstimateSettings), self.parsed(ModelSettings), self.parsed(AssessmentSettings)
        year = self.parsed(CriteriaSettings).assessment_year
        return self.keep(Step("estimates", series, (groups, year)), lambda: state(series, *groups, year))

    def _with(self, settings: SettingsGroup) -> "Work":
        others = {
            name: value for name, value in self.options.items() if name not in type(settings).model_fields
        }
        return replace(self, options=others | settings.changed())

    def _step(self, kind: str, function: Callable[..., Any], parent: Any, *groups: SettingsGroup) -> Any:
        keywords = {name: value for group in groups for name, value in group.changed().items()}
        step = Step(kind, parent, groups[0] if len(groups) == 1 else groups)
        return self.keep(step, lambda: function(parent, **keywords))


def series_of(data: Any) -> Series | None:
    """The counts, unless there are only draws."""
    if isinstance(data, Fit | Stated):
        return data.series
    return data if isinstance(data, Series) else None


# --- Open the input with its settings.


def open_work(source: Any = None, se: Any = None, example: str | None = None, **options: Any) -> Work:
    """Open a table, project file, saved result, file of draws or example.

    ``options`` are any of ``Settings``. They override those of an example, a project or a saved assessment.
    """
    if (source is None) == (example is None):
        raise JaraError(Message("Give either a file of data or an {@example}, such as {@example=seabird}."))
    options = {name: value for name, value in options.items() if value is not None}
    given = Settings.parse(options)
    if example is not None:
        chosen = find_example(example)
        reading = [*["se"] * (se is not None), *given.keywords(ReadSettings), *given.keywords(DrawSettings)]
        if idle := [mention(name) for name in reading]:
            raise JaraError(
                Message("An example is read as it is. Leave out {}, or give a file of data.", joined(idle))
            )
        return Work.of(chosen.read(), _yielding(chosen.settings, given) | options)
    source, opening = rereadable(source), given.keywords(OpenSettings)
    if se is None and not opening and binary_kind(source) == "fit":
        saved, stored = open_saved(source)
        _refuse_other_model(saved, given, options)
        return Work.of(saved, saved.settings.changed() | _yielding(stored, given) | options)
    if given.keywords(EstimateSettings) and binary_kind(source) is None:
        opening.setdefault("read_as", "counts")
    data = open_data(source, se, **opening)
    if isinstance(data, Project):
        return Work.of(data.series, _yielding(data.settings.changed(), given) | options)
    return Work.of(data, options)


def open_to_assess(source: Any, se: Any, example: str | None, options: Mapping[str, Any]) -> Work:
    """The same, with the questions of reading, of the model and of the generation length all in one refusal."""
    source, se = (item if item is None else rereadable(item) for item in (source, se))

    def attempt(answers: dict[str, Any]) -> Work:
        work = open_work(source, se, example, **{**options, **answers})
        work.require_model()
        work.require_generation_length()
        return work

    return asking_at_once(attempt, Settings.model_fields)


def open_for_goals(
    file: Any, se: Any, example: str | None, options: dict[str, Any], goals: GoalSettings | None
) -> Work:
    """As ``open_work``, but one series is taken as it is unless a model is asked for.

    ``goals`` are those to be set, which are refused here if counts cannot support them.
    """
    work = open_unplanned(file, se, example, options, sets_goals=goals is not None)
    if goals:
        work.require_plan(goals)
    return work


def open_unplanned(
    file: Any, se: Any, example: str | None, options: dict[str, Any], sets_goals: bool
) -> Work:
    """As ``open_for_goals``, before the goals are known."""
    if file is None or example is not None or binary_kind(file) == "project":
        return open_work(file, se, example, **options)
    # A saved result is past cutting, but goals can leave out its years themselves.
    left = GoalSettings.model_fields if sets_goals and binary_kind(file) in ("fit", "survey") else ()
    passed = {name: value for name, value in options.items() if name not in left}
    return Work.of(open_data(file, se, fit_single=False, **passed), passed)


def goal_options(file: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of ``set_goals``: those given, over any that a project file holds."""
    if file is not None and binary_kind(file) == "project":
        return open_project(file).goal_options(**given)
    return dict(given)


def _yielding(stored: Mapping[str, Any], given: Settings) -> dict[str, Any]:
    """Stored settings, less what they say of generation length that the given ones contradict.

    No setting unsets a range, so a refusal would leave no way forward.
    """
    held = Settings.parse(stored)
    length = given.generation_length or held.generation_length
    limits = given.generation_range or held.generation_range
    outside = bool(length and limits and not limits[0] <= length <= limits[1])
    contradicted = {
        "generation_sd": given.generation_range,
        "generation_range": given.generation_sd or (given.generation_length and outside),
        "generation_length": given.generation_range and outside,
    }
    return {name: value for name, value in stored.items() if not contradicted.get(name)}


def _refuse_other_model(saved: Fit, given: Settings, options: dict[str, Any]) -> None:
    """A model setting given at its default still asks for a fit that may not be the saved one."""
    for name in options.keys() & ModelSettings.model_fields.keys():
        if getattr(given, name) != getattr(saved.settings, name):
            raise JaraError(
                Message(
                    "{} was fitted with {}, and a saved fit cannot be changed. Leave that setting out, or fit the "
                    "table again.",
                    saved.series.source,
                    mention(name, getattr(saved.settings, name)),
                )
            )


# --- Open a file of any kind that an assessment or goals can start from.


_OF_A_FIT = [name for name in ModelSettings.model_fields if name not in TrajectorySettings.model_fields]


@described(OpenSettings)
def open_data(source: Source, se: Source | None = None, *, fit_single: bool = True, **options: Any) -> Any:
    """Tell what a file holds, and open it. ``read_as`` overrides the rule for a table.

    The result is a Series or a Project, which is still to be fitted; or a saved Fit, a saved survey result
    or Trajectories, which is ready for ``assess`` and ``set_goals``. One series is left to be fitted if
    ``fit_single`` is true or a setting of the model is given, and is otherwise taken as it is.
    """
    settings, source = OpenSettings.parse(options), rereadable(source)
    kind = binary_kind(source)
    if kind not in (None, "netcdf"):
        return _saved(source, str(kind), se, settings)
    own = settings.keywords(TrajectorySettings)
    if kind:
        refuse_unused(settings, _OF_A_FIT, name_of(source), "it holds draws")  # type: ignore[arg-type]
        return read_trajectories(source, se, **own)
    if sheet := sheet_of_draws(source, settings, _asks_for_fit(settings)):
        refuse_unused(settings, _OF_A_FIT, sheet.report.source, "it is read as draws")
        return from_sheet(sheet, se, TrajectorySettings.parse(own))
    return to_use(read_series(source, se=se, **settings.keywords(ReadSettings)), settings, fit_single)


def to_use(series: Series, settings: OpenSettings, fit_single: bool) -> Series | Trajectories:
    """The series itself if it is to be fitted, or else its trajectories."""
    fitting = _asks_for_fit(settings)
    refuse_unused(settings, ["variable"], series.source, "it is not NetCDF")
    counts = fitting or fit_single or len(series.names) > 1
    if settings.read_as == "counts" or (settings.read_as == "auto" and counts):
        refuse_unused(settings, ["year_correlation"], series.source, "it is fitted, not bootstrapped")
        return series
    refuse_unused(settings, _OF_A_FIT, series.source, "it is taken as it is, without a fit")
    return from_series(series, TrajectorySettings.parse(settings.keywords(TrajectorySettings)))


def _asks_for_fit(settings: OpenSettings) -> bool:
    return any(name in _OF_A_FIT for name in settings.changed())


def _saved(place: Any, kind: str, se: Source | None, settings: OpenSettings) -> Any:
    """A project's model can still be changed. That of a saved result cannot."""
    fixed = (
        [*DrawSettings.model_fields, *ReadSettings.model_fields]
        if kind == "project"
        else OpenSettings.model_fields
    )
    refuse_unused(settings, fixed, name_of(place), f"it is a saved {kind}", se)
    if kind == "project":
        return open_project(place)
    if kind == "fit":
        return open_fit(place)
    if kind == "survey":
        return open_survey(place)
    raise JaraError(
        f"{name_of(place)} is a saved {kind}, which this release cannot open. Upgrade to open it."
    )


# --- From a few estimates to an assessment.


class _Reducing(ReductionSettings, CriteriaSettings, ReadSettings):
    """All that ``reduction`` takes."""


@described(ReductionSettings, CriteriaSettings, ReadSettings)
def reduction(source: Source | Series, **options: Any) -> Assessment:
    """Work out the reduction from a few estimates and a stated pattern, without a model.

    Each subpopulation is carried to the ends of the window by its pattern, and the sums are compared, as in sections
    4.5.1 to 4.5.5 of the IUCN Guidelines. Nothing is sampled, and nothing is projected beyond the assessment year.

    Parameters
    ----------
    source : path, DataFrame, file, str or Series
        A table in any form that ``read_series`` takes. It may have ranges, and columns headed pattern and change.

    Returns
    -------
    Assessment
        The ``median`` of its ``change`` is the best estimate, and ``lower`` and ``upper`` are the ends of the plausible
        range. Its probabilities are NaN, since a range has none.

    Raises
    ------
    AmbiguityError
        If a pattern or the generation length is not given. They are never guessed.

    Examples
    --------
    >>> import jara_core as jara
    >>> table = "Year,Adults\\n1961,20000\\n1981,14000"
    >>> result = jara.reduction(table, generation_length=20, assessment_year=2001, pattern="exponential")
    >>> round(result.change.median, 1)
    -65.7
    """
    _Reducing.parse(options)
    if isinstance(source, Series):
        refuse_unused(Settings.parse(options), ReadSettings.model_fields, source.source, "it is already read")
        work = Work.of(source, options)
    else:
        # A project file may hold a pattern of its own.
        source = rereadable(source)
        work = open_work(source, **options | ({} if binary_kind(source) else {"read_as": "counts"}))
    return Work(work.data, {"pattern": IN_TABLE, **work.options}).assessment


# --- From a table with a row for each region to assessed regions.


_MOST_REFUSALS = 10


@described(*(step for step in STEPS if step is not EstimateSettings))
def assess_regions(table: Source, **defaults: Any) -> list[Region]:
    """Read, fit and assess every region of a table, ready for ``combine_regions``.

    The settings are those of ``read_series``, ``fit`` and ``assess``, and serve wherever a cell is empty.
    Those of ``apply_criteria`` are checked, but bear on no region.

    Parameters
    ----------
    table : path, DataFrame or open file
        A row for each region. It has its ``name``, the ``file`` of its counts or an ``assumed_change``, its weight,
        and any settings of its own.

    Returns
    -------
    list of Region

    Raises
    ------
    JaraError
        If any row has a fault, since a total without one of its regions would be wrong.

    Examples
    --------
    >>> import jara_core as jara
    >>> jara.example("short").read().to_frame().to_csv("west.csv")  # simulated counts
    >>> rows = ["name,file,assumed_change,start_abundance", "West,west.csv,,900", "East,,-30,100"]
    >>> with open("regions.csv", "w") as table:
    ...     print(*rows, sep="\\n", file=table)
    >>> jara.assess_regions("regions.csv", generation_length=4, draws=400)
    [<Region West: assessed>, <Region East: -30.0%>]
    """
    if stated := [
        mention(name) for name, value in EstimateSettings.among(defaults).items() if value is not None
    ]:
        raise JaraError(
            Message("Regions need counts or draws, not a few estimates. Leave out {}.", joined(stated))
        )
    manifest = read_manifest(table, defaults, steps=ASSESSING, extra=RegionSettings)
    if refusals := [str(row.refusal) for row in manifest.rows if row.refusal]:
        more = [f"{len(refusals) - _MOST_REFUSALS} more rows have faults."] * (len(refusals) > _MOST_REFUSALS)
        raise JaraError(join("\n", [*refusals[:_MOST_REFUSALS], *more]))
    # What was noticed of the table itself travels with its first region that has data.
    first = next((row for row in manifest.rows if row.file), None)
    return [_region(row, manifest.notices if row is first else ()) for row in manifest.rows]


def _region(row: Row, notices: tuple[Notice, ...]) -> Region:
    try:
        if row.file is None:
            return Region(row.name, **row.extra)
        result = open_work(row.file, row.se, **row.options).assessment
        return Region(row.name, replace(result, notices=(*notices, *result.notices)), **row.extra)
    except JaraError as refusal:
        raise refusal.at(row.place) from None
