"""The results of a Red List assessment's dossier."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, get_args

import pandas as pd

from jara_core.diagnostics import retrospective
from jara_core.diagnostics.generation_scan import scan_generations
from jara_core.diagnostics.sensitivity import reassess, sensitivity
from jara_core.dossier.analyses.base import FIT_FILE, Headlines, OnePopulation, prefixed, verdicts
from jara_core.dossier.cross_check import CrossCheck, cross_check
from jara_core.dossier.request import Request
from jara_core.estimates import Estimate
from jara_core.messages import JaraError, Notice, flag, listing
from jara_core.models.result import Fit
from jara_core.plain import records
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.breakdown import break_down
from jara_core.redlist.criteria import Criteria, apply_criteria
from jara_core.redlist.generations import required_generation_length
from jara_core.redlist.outcome import Outcome
from jara_core.settings import Settings
from jara_core.settings.dossier import DossierSettings, OptionalSection
from jara_core.settings.goals import GoalSettings
from jara_core.settings.sensitivity import Choice
from jara_core.simulation import compare_estimators
from jara_core.storage.projects import PLANNING
from jara_core.storage.records import settings_record
from jara_core.summaries.results import notices_table, tables
from jara_core.workflow import open_work

# Past this many, leaving out each series in turn takes minutes, and is done only when asked for.
MOST_LEFT_OUT = 30
_WITHOUT_REFIT = ("projection", "projection_rate", "convention")


class AssessmentAnalysis(OnePopulation):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.work = open_work(*request.paths, request.example, **request.of(Settings))
        required_generation_length(
            self.work.settings, getattr(self.work.series or self.work.data, "source", "")
        )
        goals = self.work.settings.keywords(GoalSettings) | self._goal_options()
        self.own = DossierSettings.parse(request.of(DossierSettings) | goals)
        self.goal_settings = GoalSettings.parse(goals) if self.own.baseline else None
        if not self.own.baseline and (idle := [flag(name) for name in PLANNING if name in request.options]):
            raise JaraError(f"Recovery goals need a --baseline. Give one, or leave out {listing(idle)}.")
        if self.own.cross_check and self.work.series is None:
            raise JaraError("--cross-check fits the counts again, and this input holds draws. Leave it out.")
        self._require_fittable()
        self._optional: dict[str, Any] = {}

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
        return tuple(dict.fromkeys([*self.assessment.notices, *self.criteria.notices]))

    @property
    def sentence(self) -> str:
        return self.assessment.sentence

    @property
    def _refits_slowly(self) -> bool:
        return self.fit is not None and self.fit.sampling.engine == "pymc"

    @property
    def not_varied(self) -> str:
        """What the sensitivity analysis leaves out to save time, in words."""
        if self.own.vary or self.fit is None:
            return ""
        if self._refits_slowly:
            return "Choices that need a refit through PyMC were not varied; --vary asks for them."
        if len(self.fit.specification.names) > MOST_LEFT_OUT:
            return (
                f"With over {MOST_LEFT_OUT} series, none was left out in turn; --vary series asks for that."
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
        if not asked and (own.sections or not applies.get(section, True)):
            return None
        if not asked and section == "retrospective" and self._refits_slowly:
            return (
                "Each refit through PyMC takes about a minute. Name retrospective in --sections to run them."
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
            "sensitivity": lambda: sensitivity(
                result, vary=vary, progress=self.counting("Trying other choices")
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

    def _further(self) -> dict[str, Any]:
        found = {section: self.optional(section) for section in get_args(OptionalSection)}
        found["cross_check"] = self.cross_check
        return {name: result for name, result in found.items() if not isinstance(result, str | None)}

    def headlines(self) -> Headlines:
        found: dict[tuple[str, ...], Outcome | Estimate] = {(): self.assessment}
        if wider := self.assessment.with_future_variation:
            found["with_future_variation",] = wider
        for name, reduction in self.criteria.reductions.items():
            found["criteria", "criteria", name] = reduction
        return found | dict(self._goal_headlines("goals"))

    def summary(self, whole: bool = True) -> dict[str, Any]:
        content = self.assessment.to_dict() | {"criteria": self.criteria.to_dict()}
        if self.goals:
            content["goals"] = self.goals.to_dict()
        if whole:
            content["diagnostics"] = verdicts(self.checks)
            for name, result in self._further().items():
                content[name] = records(result) if isinstance(result, pd.DataFrame) else result.to_dict()
            if other := self.other_rate:
                rate = other.assessment.settings.projection_rate
                content["other_rate"] = {
                    "projection_rate": rate,
                    "category": other.category,
                    "code": other.code,
                }
        return content

    def tables(self) -> dict[str, pd.DataFrame]:
        found = tables(self.assessment) | tables(self.criteria) | self._check_tables()
        found["sis"] = found["sis"].assign(internal_taxon_name=self.name)
        for name, result in (self._further() | {"goals": self.goals}).items():
            if not isinstance(result, pd.DataFrame | None):
                found |= prefixed(name.replace("_", "-"), tables(result))
        return found | {"notices": notices_table(self.notices)}

    def saved(self) -> Mapping[str, Fit | Assessment]:
        return {FIT_FILE: self.assessment} if self.fit else {}
