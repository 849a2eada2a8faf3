"""From any input to a Project: a table, a table of regions, a project file, a saved result, draws or an example."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from jara_core.base.files import file_checksum, name_of
from jara_core.base.messages import AmbiguityError, JaraError, Message, Notice, join, joined, mention
from jara_core.base.settings import (
    ASSESSING,
    CombinationSettings,
    CriteriaSettings,
    DrawSettings,
    EstimateSettings,
    ModelSettings,
    OpenSettings,
    ReadSettings,
    ReductionSettings,
    RegionSettings,
    Settings,
    TrajectorySettings,
)
from jara_core.base.settings.estimates import IN_TABLE
from jara_core.base.settings.group import described
from jara_core.base.trajectories import Trajectories
from jara_core.models.posterior import Fit
from jara_core.project import OF_THE_WHOLE, PLANNING, Project, ProjectRegion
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
from jara_core.reading.manifests import Manifest, Row, read_manifest
from jara_core.reading.questions import asking_at_once
from jara_core.reading.reader import read_series
from jara_core.reading.series import Series
from jara_core.reading.sources import Source
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.regions.region import Region
from jara_core.storage.fits import left_to_the_data, open_draws, open_saved, open_survey
from jara_core.storage.projects import open_project

_OF_A_FIT = [name for name in ModelSettings.model_fields if name not in TrajectorySettings.model_fields]
_MOST_REFUSALS = 10


def open_input(
    source: Any = None, se: Any = None, example: str | None = None, *, for_goals: bool = False, **options: Any
) -> Project:
    """``options`` are any of ``Settings`` and of the goals. They override those that the input itself holds.

    ``for_goals``, one series is taken as it is unless a model is asked for.
    """
    if (source is None) == (example is None):
        raise JaraError(Message("Give either a file of data or an {@example}, such as {@example=seabird}."))
    options = {name: value for name, value in options.items() if value is not None}
    planning = {name: options.pop(name) for name in PLANNING if name in options}
    if example is not None:
        return _example(example, se, options).but(**planning)
    source, years = rereadable(source), {}
    if for_goals and binary_kind(source) in ("fit", "survey"):
        # A saved result is past cutting, but goals can leave out its years themselves.
        years = {name: options.pop(name) for name in ("start_year", "end_year") if name in options}
    project = _file(source, se, options, for_goals).but(**planning)
    return replace(
        project, goals=project.goals.but(**years), sources={**_checksums(source, se), **project.sources}
    )


def open_to_assess(source: Any, se: Any, example: str | None, options: Mapping[str, Any]) -> Project:
    """The same, with the questions of reading, of the model and of the generation length all in one refusal."""
    source, se = (item if item is None else rereadable(item) for item in (source, se))

    def attempt(answers: dict[str, Any]) -> Project:
        project = open_input(source, se, example, **{**options, **answers})
        project.require_answers()
        return project

    return asking_at_once(attempt, Settings.model_fields)


def _is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isfile(source)  # noqa: PTH113 Pasted text never raises.


def _checksums(*files: Any) -> dict[str, str]:
    return {Path(file).name: file_checksum(Path(file)) for file in files if _is_file(file)}


def _example(name: str, se: Any, options: dict[str, Any]) -> Project:
    given, chosen = Settings.parse(options), find_example(name)
    reading = [*given.keywords(ReadSettings), *given.keywords(DrawSettings), *([] if se is None else ["se"])]
    if reading:
        raise JaraError(
            Message(
                "An example is read as it is. Leave out {}, or give a file of data.",
                joined(map(mention, reading)),
            )
        )
    return Project.of(chosen.read(), _yielding(chosen.settings, given) | options)


def _file(source: Any, se: Any, options: dict[str, Any], for_goals: bool, is_region: bool = False) -> Project:
    given, kind = Settings.parse(options), binary_kind(source)
    if kind not in (None, "netcdf"):
        return _saved(source, str(kind), se, options)
    if given.read_as == "regions":
        refuse_unused(given, (), name_of(source), "it is a table of regions", se)
        if not _is_file(source):
            raise JaraError(
                f"{name_of(source)}: a table of regions names other files, so it must be a file on disk beside them. "
                "In the app, combine them on the Regions page, or open a project file."
            )
        return open_regions(source, **options | {"read_as": None})
    settings = OpenSettings.parse(given.keywords(OpenSettings))
    if given.keywords(EstimateSettings) and kind is None and settings.read_as == "auto":
        settings = settings.but(read_as="counts")
    try:
        return Project.of(_data(source, se, settings, fit_single=not for_goals), options)
    except JaraError as refusal:
        # Only a file on disk may lead to other files unasked. An upload must not.
        if kind or is_region or se is not None or given.read_as != "auto" or not _is_file(source):
            raise
        try:
            manifest = _table_of_regions(source)
        except JaraError:
            raise refusal from None
    if not any(row.extra for row in manifest.rows):
        # Without weights, it could as well list several species.
        raise AmbiguityError(
            f"{name_of(source)} lists other files, which may be the regions of one species, or several species.",
            "read_as",
            {"They are the regions of one species": "regions"},
            remedy=Message(" For regions, give {@read_as=regions}. For several species, run a batch."),
        )
    return _regions(manifest, options)


def _data(source: Any, se: Source | None, settings: OpenSettings, fit_single: bool) -> Series | Trajectories:
    own = settings.keywords(TrajectorySettings)
    if binary_kind(source):
        refuse_unused(settings, _OF_A_FIT, name_of(source), "it holds draws")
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


def _saved(place: Any, kind: str, se: Source | None, options: dict[str, Any]) -> Project:
    """A project's model can still be changed. That of a saved fit can only be left to the data."""
    if answers := options.get("far_counts"):
        # A saved fit holds its counts, and so can take this answer.
        project = _saved(
            place, kind, se, {name: own for name, own in options.items() if name != "far_counts"}
        )
        if project.series or project.regions:
            return project.but(far_counts=answers)
    given = Settings.parse(options)
    fixed = [*DrawSettings.model_fields, *ReadSettings.model_fields]
    if kind == "project":
        project = open_project(place)
        if project.regions and given.read_as == "regions":
            given, options = given.but(read_as=None), options | {"read_as": None}
        refuse_unused(given, fixed, name_of(place), "it is a saved project", se)
        stored = project.settings.changed()
        changes = dict.fromkeys(stored.keys() - _yielding(stored, given).keys()) | options
        regions = tuple(_following(region, project.settings, changes) for region in project.regions)
        return replace(replace(project, regions=()).but(**changes), regions=regions)
    refuse_unused(given, [*fixed, *ModelSettings.model_fields], name_of(place), f"it is a saved {kind}", se)
    if kind == "fit":
        saved, stored = open_saved(place, convention=options.get("convention"))
        freed = dict.fromkeys(left_to_the_data(options))
        _refuse_other_model(saved, given, options.keys() - freed.keys())
        return Project.of(saved, _yielding(stored, given) | options).but(**freed)
    if kind == "draws":
        return Project.of(open_draws(place), options)
    if kind == "survey":
        return Project.of(open_survey(place), options)
    raise JaraError(
        f"{name_of(place)} is a saved {kind}, which this release cannot open. Upgrade to open it."
    )


def _following(region: ProjectRegion, whole: Settings, changes: Mapping[str, Any]) -> ProjectRegion:
    """As in a table of regions, a region keeps each setting in which it differs from the whole."""
    if (own := region.project) is None:
        return region
    shared = {
        name: value
        for name, value in changes.items()
        if name not in OF_THE_WHOLE and getattr(own.settings, name) == getattr(whole, name)
    }
    return region._replace(project=own.but(**shared))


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


def _refuse_other_model(saved: Fit, given: Settings, names: set[str]) -> None:
    """A model setting given at its default still asks for a fit that may not be the saved one."""
    for name in names & ModelSettings.model_fields.keys():
        if getattr(given, name) != getattr(saved.settings, name):
            raise JaraError(
                Message(
                    "{} was fitted with {}, and a saved fit cannot be changed. Leave that setting out, or fit the "
                    "table again.",
                    saved.series.source,
                    mention(name, getattr(saved.settings, name)),
                )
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
        project = Project.of(source, options)
    else:
        source = rereadable(source)
        project = open_input(source, **options | ({} if binary_kind(source) else {"read_as": "counts"}))
    # A project file may hold a pattern of its own.
    return project.but(pattern=project.settings.pattern or IN_TABLE).assessment


# --- From a table with a row for each region.


def open_regions(table: Source, **options: Any) -> Project:
    """Open a table that is known to list regions, or a project file of regions."""
    table, options = rereadable(table), {name: value for name, value in options.items() if value is not None}
    if binary_kind(table):
        if not (project := open_input(table, **options)).regions:
            raise JaraError(f"{project.source} holds no regions. Give a table with a row for each region.")
        return project
    if options.get("read_as") == "regions":
        del options["read_as"]
    return replace(_regions(_table_of_regions(table), options), sources=_checksums(table))


def _table_of_regions(table: Source) -> Manifest:
    return read_manifest(table, steps=(*ASSESSING, EstimateSettings), extra=RegionSettings)


def _regions(manifest: Manifest, options: Mapping[str, Any]) -> Project:
    if refusals := [str(row.refusal) for row in manifest.rows if row.refusal]:
        if len(refusals) > _MOST_REFUSALS:
            refusals[_MOST_REFUSALS:] = [f"{len(refusals) - _MOST_REFUSALS} more rows have faults."]
        raise JaraError(join("\n", refusals))
    options = dict(options)
    answers = options.pop("far_counts", None)
    settings, notices = Settings.parse(options), list(manifest.notices)
    defaults = {name: value for name, value in options.items() if name not in OF_THE_WHOLE}
    regions = tuple(_region(row, defaults) for row in manifest.rows)
    for row, region in zip(manifest.rows, regions, strict=True):
        unused = [mention(name) for name in row.options if name not in region.weight.changed()]
        if unused and not row.file:
            words = Message("{} has no data, so its own {} has no effect.", row.name, joined(unused))
            notices.append(Notice("setting-unused", words))
    project = Project(None, settings, regions=regions, notices=tuple(notices))
    return project.but(far_counts=answers) if answers else project


def _region(row: Row, defaults: Mapping[str, Any]) -> ProjectRegion:
    """The ``defaults`` serve wherever a cell is empty."""
    try:
        if not row.file:
            length = row.settings.generation_length if "assumed_change" in row.extra else None
            return ProjectRegion(
                row.name, None, Region(row.name, generation_length=length, **row.extra).settings
            )
        if row.settings.read_as == "regions":
            raise JaraError(
                "a region cannot itself be a table of regions. List those regions beside the others."
            )
        # Nor may a table that names itself be taken for one.
        project = _file(str(row.file), row.se, {**defaults, **row.options}, for_goals=False, is_region=True)
        project.require_answers()
    except JaraError as refusal:
        raise refusal.at(row.place) from None
    project = replace(project, sources={**_checksums(row.file, row.se), **project.sources})
    return ProjectRegion(row.name, project, RegionSettings.parse(row.extra))


def assess_regions(
    table: Source, groups: Mapping[str, Sequence[str]] | None = None, **settings: Any
) -> list[Region]:
    """Read, fit and assess every region of a table, ready for ``combine_regions``.

    Parameters
    ----------
    table : path, DataFrame or open file
        A row for each region. It has its ``name``, the ``file`` of its data or an ``assumed_change``, its weight,
        and any settings of its own. With ``groups``, it is the counts of a census.
    groups : mapping, optional
        Each region's name, and the colonies in it.
    **settings
        Keywords of ``read_series``, ``fit``, ``assess`` and ``reduction``, which serve wherever a cell is empty.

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
    if misplaced := [mention(name) for name, value in CombinationSettings.among(settings).items() if value]:
        raise JaraError(Message("Give {} to combine_regions, which weights the regions.", joined(misplaced)))
    if groups:
        project = replace(open_input(table, **settings), groups=groups).by_region()
    else:
        project = open_regions(table, **settings)
    # The regions carry what was stated and noticed to ``combine_regions``.
    stated, notices, regions = project.settings.keywords(CriteriaSettings), project.notices, []
    for region in project.assessed_regions():
        if result := region.assessment:
            result, notices = replace(result, stated=result.stated.but(**stated)).noting(*notices), ()
        regions.append(region.assessed_as(result) if result else region)
    return regions
