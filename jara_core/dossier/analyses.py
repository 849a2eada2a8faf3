"""The results that each kind of dossier reports. Making one and verifying it both calculate through here."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self, get_args

import pandas as pd

from jara_core.base.estimates import Estimate, Interval
from jara_core.base.formatting import json_rows
from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import (
    AssessorTexts,
    CombinationSettings,
    DossierSettings,
    GoalSettings,
    ModelSettings,
    OpenSettings,
    Settings,
)
from jara_core.base.settings.diagnostics import Choice
from jara_core.base.settings.reports import OptionalSection
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.diagnose import diagnose
from jara_core.diagnostics.retrospective import retrospective
from jara_core.diagnostics.sensitivity import reassess, scan_generations, try_choices
from jara_core.dossier.agreement import CrossCheck, cross_check
from jara_core.dossier.templates import Request
from jara_core.goals.setting import Goals
from jara_core.models.posterior import Fit
from jara_core.present.checklist import Missing, checklist
from jara_core.present.export import notices_table, tables
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.breakdown import Composite, break_down
from jara_core.redlist.criteria import Criteria, apply_criteria
from jara_core.redlist.outcome import Outcome
from jara_core.redlist.regions.combination import combine_regions
from jara_core.redlist.regions.region import Region
from jara_core.simulation.estimators import compare_estimators
from jara_core.storage.projects import PLANNING
from jara_core.storage.records import series_record, settings_record
from jara_core.workflow import Work, assess_regions, goal_options, open_unplanned, open_work

# Each is under the keys that lead to it in the summary.
Headlines = Mapping[tuple[str, ...], Outcome | Estimate]
FIT_FILE = "fit.nc"
CHANGED_INPUT = Notice(
    "input-changed",
    "These results do not follow from the input and the settings alone, because the template made or changed the "
    "data in code of its own. The notebook shows how.",
    "warning",
)


class Analysis(ABC):
    """The input is read, and each result is made, when it is first asked for."""

    def __init__(self, request: Request, progress: Callable[[str], object]) -> None:
        self.request, self.progress = request, progress

    def again(self, **known: Any) -> Self:
        """A fresh analysis of the same request, in which some results or settings are given."""
        fresh = type(self)(self.request, self.progress)
        for name, value in known.items():
            setattr(fresh, name, value)
        return fresh

    @abstractmethod
    def require(self) -> None:
        """Refuse whatever can be refused without a fit."""

    @cached_property
    def changed_input(self) -> bool:
        """Whether a template has put data of its own in place of what the input gives."""
        return False

    @property
    def own_notices(self) -> tuple[Notice, ...]:
        return (CHANGED_INPUT,) * self.changed_input

    @property
    def missing(self) -> list[Missing]:
        """What the assessor has yet to supply for the report."""
        return []

    def _checks_of(self, subject: Assessment | Fit) -> dict[str, Check]:
        self.progress("Checking the fit")
        return diagnose(subject)

    def counting(self, stage: str) -> Callable[[int, int], object]:
        """Announce a stage, and return what reports its steps."""
        self.progress(stage)
        return lambda done, total: (
            self.progress(f"{stage}: {done} of {total}") if done % 5 == 0 and done < total else None
        )

    @cached_property
    def texts(self) -> AssessorTexts:
        return AssessorTexts.parse(self.request.of(AssessorTexts))

    @property
    def name(self) -> str:
        return self.request.heading or Path(self.request.file or self.request.example or "").stem

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """Every setting, defaults too."""

    @property
    @abstractmethod
    def notices(self) -> tuple[Notice, ...]: ...

    @property
    @abstractmethod
    def sentence(self) -> str:
        """The finding in plain words."""

    @property
    @abstractmethod
    def interval(self) -> Interval:
        """That of the finding."""

    @abstractmethod
    def headlines(self) -> Headlines:
        """The results that other random draws must also give."""

    @abstractmethod
    def summary(self, whole: bool = True) -> dict[str, Any]:
        """What ``summary.json`` holds. Only the ``whole`` has the further checks."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]: ...

    @abstractmethod
    def saved(self) -> Mapping[str, Fit | Assessment]:
        """The fits to check and to save, by the name of their file."""


class OnePopulation(Analysis):
    """What an assessment and goals share."""

    @property
    @abstractmethod
    def opened(self) -> Work:
        """The input with the request's settings."""

    @cached_property
    def work(self) -> Work:
        """The same, unless a template's steps have carried it on."""
        return self.opened

    @cached_property
    def planning(self) -> dict[str, Any]:
        """The keywords of the goals, over any that a project holds."""
        return goal_options(self.request.paths[0], self.request.of(GoalSettings))

    @property
    @abstractmethod
    def goal_settings(self) -> GoalSettings | None: ...

    def following(self, result: Any, **known: Any) -> Self:
        """A fresh analysis that goes on from a Series, a Fit, an Assessment or Criteria."""
        carried = {"opened": self.opened, "work": self.work.following(result), "planning": self.planning}
        return self.again(**carried | known)

    @cached_property
    def changed_input(self) -> bool:
        read, used = self.opened.data, self.work.series
        if self.work.data is read:
            return False
        return not (isinstance(read, Series) and used and _same_counts(read, used))

    def require(self) -> None:
        self.work.require_model()
        if self.goal_settings:
            self.work.require_plan(self.goal_settings)

    def require_baseline(self, given: Iterable[str]) -> None:
        """Refuse those of the ``given`` settings that only goals would use, if there are to be none."""
        if not self.goal_settings and (idle := [mention(name) for name in given if name in PLANNING]):
            raise JaraError(
                Message("Recovery goals need a {@baseline}. Give one, or leave out {}.", joined(idle))
            )

    @property
    def name(self) -> str:
        series = self.work.series
        return self.request.heading or (series and series.species) or super().name

    @property
    def fit(self) -> Fit | None:
        return self.work.fitted if isinstance(self.work.fitted, Fit) else None

    @cached_property
    def goals(self) -> Goals | None:
        return self.work.goals(self.goal_settings) if self.goal_settings else None

    @cached_property
    def checks(self) -> dict[str, Check]:
        saved = self.saved().get(FIT_FILE)
        return self._checks_of(saved) if saved else {}

    def _goal_headlines(self, *keys: str) -> Headlines:
        names = ("trend", "baseline", "percent_of_baseline", "status_quo_percent")
        return {(*keys, name): getattr(self.goals, name) for name in names if self.goals}

    def _check_tables(self) -> dict[str, pd.DataFrame]:
        found = _prefixed("diagnostics", tables(self.checks)) if self.checks else {}
        return found | (_count_tables(self.fit.series) if self.fit else {})


def _same_counts(one: Series, other: Series) -> bool:
    ours, theirs = series_record(one), series_record(other)
    return all(ours[key] == theirs[key] for key in ("names", "values", "se"))


def _verdicts(checks: Mapping[str, Check]) -> dict[str, Any]:
    """Their tables are long, and are left to the CSV files."""
    return {
        name: {key: value for key, value in check.to_dict().items() if key != "table"}
        for name, check in checks.items()
    }


def _prefixed(prefix: str, found: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {
        f"{prefix}-{name}".removesuffix("-table"): table for name, table in found.items() if name != "notices"
    }


def _count_tables(series: Series) -> dict[str, pd.DataFrame]:
    frames = {"data": series.to_frame(), "data-se": series.se_frame()}
    return {
        name: frame.reset_index(allow_duplicates=True) for name, frame in frames.items() if frame is not None
    }


# --- The results of a Red List assessment's dossier.


# Past this many, leaving out each series in turn takes minutes, and is done only when asked for.
_MOST_LEFT_OUT, _MOST_LEFT_OUT_OF_CHAINS = 30, 12
_WITHOUT_REFIT = ("projection", "projection_rate", "convention")


class AssessmentAnalysis(OnePopulation):
    # In a rerun, each choice and value of the recorded sensitivity analysis. A later release may know more.
    tried: list[tuple[object, object]] | None = None

    def __init__(self, request: Request, progress: Callable[[str], object]) -> None:
        super().__init__(request, progress)
        self._optional: dict[str, Any] = {}

    @cached_property
    def opened(self) -> Work:
        return open_work(*self.request.paths, self.request.example, **self.request.of(Settings))

    @cached_property
    def own(self) -> DossierSettings:
        """The goals take their years and their kind of interval from the assessment."""
        given = self.request.of(DossierSettings).items()
        options = {name: value for name, value in given if name not in GoalSettings.model_fields}
        options |= {name: value for name, value in self.planning.items() if name in PLANNING}
        return DossierSettings.parse(options | self.work.settings.keywords(GoalSettings))

    @property
    def goal_settings(self) -> GoalSettings | None:
        return GoalSettings.parse(self.own.keywords(GoalSettings)) if self.own.baseline else None

    def require(self) -> None:
        self.work.require_generation_length()
        self.require_baseline(self.request.options)
        if self.own.cross_check and self.work.series is None:
            raise JaraError(
                Message("{@cross_check} fits the counts again, and this input holds draws. Leave it out.")
            )
        super().require()

    @property
    def assessment(self) -> Assessment:
        return self.work.assessment

    @property
    def criteria(self) -> Criteria:
        return self.work.criteria

    @cached_property
    def cross_check(self) -> CrossCheck | None:
        if not self.own.cross_check:
            return None
        self.progress("Cross-checking with PyMC, which takes about a minute")
        return cross_check(self.assessment)

    @property
    def settings(self) -> dict[str, Any]:
        return settings_record(self.own) | settings_record(self.work.settings)

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        goals = self.goals.notices if self.goals else ()
        return tuple(dict.fromkeys([*self.red_list_notices, *goals]))

    @property
    def red_list_notices(self) -> tuple[Notice, ...]:
        return tuple(dict.fromkeys([*self.own_notices, *self.assessment.notices, *self.criteria.notices]))

    @property
    def sentence(self) -> str:
        return self.assessment.sentence

    @property
    def interval(self) -> Interval:
        return self.assessment.interval

    @property
    def missing(self) -> list[Missing]:
        return checklist(self.texts, self.criteria)

    @property
    def _refits_slowly(self) -> bool:
        return self.fit is not None and self.fit.used_pymc

    @property
    def not_varied(self) -> str:
        """What the sensitivity analysis leaves out to save time, in words."""
        if self.own.vary or self.fit is None:
            return ""
        if self._refits_slowly:
            return Message("Choices that need a refit through PyMC were not varied; {@vary} asks for them.")
        most = _MOST_LEFT_OUT if self.fit.specification.gaussian else _MOST_LEFT_OUT_OF_CHAINS
        if len(self.fit.specification.names) > most:
            return Message(
                "With over {} series, none was left out in turn; {@vary=series} asks for that.",
                most,
            )
        return ""

    def optional(self, section: str) -> Any:
        """An optional section's result; or the reason, as text, why there is none; or None if it is not wanted."""
        if section not in self._optional:
            self._optional[section] = self._attempt(section)
        return self._optional[section]

    def _attempt(self, section: str) -> Any:
        own, result, past = self.own, self.assessment, self.assessment.outlook.past
        setting = {"breakdown": "groups", "sensitivity": "vary", "retrospective": "peels"}.get(section)
        asked = section in own.sections or setting in own.changed()
        applies = {
            "breakdown": past.rule == "sum" and len(past.names) > 1,
            "retrospective": self.fit is not None,
            "estimators": self.fit is not None,
        }
        if not asked and (own.sections or past.stated or not applies.get(section, True)):
            return None
        if not asked and section == "retrospective" and self._refits_slowly:
            return Message(
                "Each refit through PyMC takes about a minute. Name retrospective in {@sections} to run them."
            )
        vary: tuple[str, ...] = own.vary
        if self.not_varied:
            vary = (
                _WITHOUT_REFIT
                if self._refits_slowly
                else tuple(name for name in get_args(Choice) if name != "series")
            )
        makers: dict[str, Callable[[], Any]] = {
            "breakdown": lambda: break_down(result, own.groups),
            "retrospective": lambda: retrospective(
                result, own.peels, self.counting("Refitting without the latest years")
            ),
            "sensitivity": lambda: try_choices(
                result, vary, self.counting("Trying other choices"), self.tried
            ),
            "generations": lambda: scan_generations(result),
            "estimators": lambda: compare_estimators(result),
        }
        try:
            return makers[section]()
        except JaraError as refusal:
            if setting in own.changed():
                raise
            return str(refusal)

    @cached_property
    def other_rate(self) -> Criteria | None:
        """The criteria at the other usual projection rate, on which A3 and A4 depend far more than the finding."""
        if isinstance(self.optional("sensitivity"), str | None):
            return None
        rate = "last-generation" if self.assessment.settings.projection_rate == "all" else "all"
        try:
            return apply_criteria(
                reassess(self.assessment, projection_rate=rate), **self.criteria.settings.changed()
            )
        except JaraError:
            # The sensitivity table has a row with the reason.
            return None

    @cached_property
    def other_patterns(self) -> dict[str, Criteria]:
        """For a few estimates, the criteria under each of the simple patterns that was not the one stated."""
        found, work = {}, self.work
        for pattern in ("exponential", "linear", "none") if work.stated and work.series else ():
            if pattern != work.settings.pattern:
                # A pattern that these estimates do not allow is no alternative.
                with suppress(JaraError):
                    found[pattern] = Work(work.series, {**work.options, "pattern": pattern}).criteria
        return found

    def _further(self) -> dict[str, Any]:
        found = {section: self.optional(section) for section in get_args(OptionalSection)}
        found["cross_check"] = self.cross_check
        return {name: result for name, result in found.items() if not isinstance(result, str | None)}

    def headlines(self) -> Headlines:
        found: dict[tuple[str, ...], Outcome | Estimate] = {(): self.assessment}
        if wider := self.assessment.forecast:
            found["with_future_variation",] = wider
        for name, reduction in self.criteria.reductions.items():
            found["criteria", "criteria", name] = reduction
        return found | dict(self._goal_headlines("goals"))

    def summary(self, whole: bool = True) -> dict[str, Any]:
        content = self.assessment.to_dict() | {"criteria": self.criteria.to_dict()}
        if self.goals:
            content["goals"] = self.goals.to_dict()
        if whole:
            content["diagnostics"] = _verdicts(self.checks)
            for name, result in self._further().items():
                content[name] = json_rows(result) if isinstance(result, pd.DataFrame) else result.to_dict()
            if other := self.other_rate:
                rate = other.assessment.settings.projection_rate
                content["other_rate"] = {
                    "projection_rate": rate,
                    "category": other.category,
                    "code": other.code,
                }
            if others := self.other_patterns:
                content["other_patterns"] = {
                    pattern: {"change": own.assessment.change.to_dict(), "code": own.code}
                    for pattern, own in others.items()
                }
        return content

    def tables(self) -> dict[str, pd.DataFrame]:
        found = tables(self.assessment) | tables(self.criteria) | self._check_tables()
        found["sis"] = found["sis"].assign(internal_taxon_name=self.texts.scientific_name or self.name)
        for name, result in (self._further() | {"goals": self.goals}).items():
            if not isinstance(result, pd.DataFrame | None):
                found |= _prefixed(name.replace("_", "-"), tables(result))
        return found | {"notices": notices_table(self.notices)}

    def saved(self) -> Mapping[str, Fit | Assessment]:
        return {FIT_FILE: self.assessment} if self.fit else {}


# --- The results of a dossier of recovery goals alone.


class GoalsAnalysis(OnePopulation):
    goals: Goals

    @cached_property
    def opened(self) -> Work:
        request = self.request
        return open_unplanned(*request.paths, request.example, request.of(OpenSettings), sets_goals=True)

    @property
    def goal_settings(self) -> GoalSettings:
        """Where counts are fitted here, the goals take the years of that fit."""
        model = self.work.parsed(ModelSettings)
        years = {"start_year": model.start_year, "end_year": model.end_year}
        return GoalSettings.parse(self.planning | (years if isinstance(self.opened.data, Series) else {}))

    @property
    def settings(self) -> dict[str, Any]:
        used = settings_record(self.work.settings)
        return {name: used[name] for name in OpenSettings.model_fields} | settings_record(self.goal_settings)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (*self.own_notices, *self.goals.notices)

    @property
    def sentence(self) -> str:
        return self.goals.statement

    @property
    def interval(self) -> Interval:
        return self.goals.interval

    def headlines(self) -> Headlines:
        return self._goal_headlines()

    def summary(self, whole: bool = True) -> dict[str, Any]:
        return self.goals.to_dict() | ({"diagnostics": _verdicts(self.checks)} if whole else {})

    def tables(self) -> dict[str, pd.DataFrame]:
        return tables(self.goals) | self._check_tables() | {"notices": notices_table(self.notices)}

    def saved(self) -> Mapping[str, Fit | Assessment]:
        return {FIT_FILE: self.fit} if self.fit else {}


# --- The results of a dossier of combined regions.


class RegionsAnalysis(Analysis):
    def require(self) -> None:
        require_table_alone(self.request.file, self.request.se, self.request.example)

    @cached_property
    def combination(self) -> CombinationSettings:
        return CombinationSettings.parse(self.request.of(CombinationSettings))

    @cached_property
    def regions(self) -> list[Region]:
        self.require()
        table = self.request.paths[0]
        assert table is not None
        return assess_regions(table, **region_defaults(self.request.options))

    @cached_property
    def whole(self) -> Composite:
        return combine_regions(self.regions, **self.combination.changed())

    @cached_property
    def assessed(self) -> dict[int, tuple[str, Assessment]]:
        """The regions with data, by their row of the table, from 1."""
        rows = enumerate(self.regions, 1)
        return {row: (region.name, region.assessment) for row, region in rows if region.assessment}

    @cached_property
    def checks(self) -> dict[int, dict[str, Check]]:
        return {
            row: self._checks_of(result) if result.fit else {} for row, (_, result) in self.assessed.items()
        }

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.request.options) | settings_record(self.combination)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (*self.own_notices, *self.whole.notices)

    @property
    def sentence(self) -> str:
        return self.whole.sentence

    @property
    def interval(self) -> Interval:
        return self.whole.interval

    @property
    def missing(self) -> list[Missing]:
        return checklist(self.texts, self.whole)

    def headlines(self) -> Headlines:
        return {(): self.whole} | {("regions", name): result for name, result in self.assessed.values()}

    def summary(self, whole: bool = True) -> dict[str, Any]:
        return self.whole.to_dict() | {
            "regions": {name: own.window_dict() for name, own in self.assessed.values()}
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        found = {"regions": self.whole.table, "notices": notices_table(self.notices)}
        for row, (_, result) in self.assessed.items():
            checks = {"verdicts": tables(self.checks[row])["verdicts"]} if result.fit else {}
            # A region of a population has no listing of its own.
            own = {name: table for name, table in tables(result).items() if name != "listing"}
            found |= _prefixed(f"region-{row}", own | checks)
        return found

    def saved(self) -> Mapping[str, Fit | Assessment]:
        return {f"fit-{row}.nc": result for row, (_, result) in self.assessed.items() if result.fit}


def require_table_alone(table: object, se: object, example: object) -> None:
    if table is None or se is not None or example is not None:
        raise JaraError(
            Message(
                "A dossier of regions is made from a table with a row for each region. Give that table, "
                "without {@se} or {@example}."
            )
        )


def region_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that serve every row which leaves its cell empty."""
    return {
        name: value
        for name, value in options.items()
        if name in Settings.model_fields and name not in CombinationSettings.model_fields
    }


def open_analysis(request: Request, progress: Callable[[str], object] = lambda stage: None) -> Analysis:
    kinds: dict[str, Callable[..., Analysis]] = {
        "assessment": AssessmentAnalysis,
        "goals": GoalsAnalysis,
        "regions": RegionsAnalysis,
    }
    return kinds[request.kind](request, progress)
