"""All that a dossier reports of one Project. Making a dossier and verifying it both calculate through here."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, get_args

import pandas as pd

from jara_core.base.formatting import json_rows
from jara_core.base.messages import JaraError, Notice
from jara_core.base.settings import AssessorTexts, DossierSettings, GoalSettings
from jara_core.base.settings.diagnostics import Choice
from jara_core.base.settings.reports import OptionalSection
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.diagnose import diagnose
from jara_core.diagnostics.retrospective import retrospective
from jara_core.diagnostics.sensitivity import scan_generations, sensitivity
from jara_core.dossier.agreement import CrossCheck, cross_check
from jara_core.goals.setting import Goals, set_goals
from jara_core.models.posterior import Fit
from jara_core.present.checklist import Missing, checklist
from jara_core.present.results import tables
from jara_core.present.tidy import notices_table
from jara_core.project import Project
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.breakdown import break_down
from jara_core.redlist.criteria import Criteria
from jara_core.simulation.estimators import compare_estimators
from jara_core.storage.records import settings_record

# Past this many, leaving out each series in turn takes minutes, and is done only when asked for.
_MOST_LEFT_OUT, _MOST_LEFT_OUT_OF_CHAINS = 30, 12
_WITHOUT_REFIT = (
    "continuing_decline",
    "fluctuation",
    "projection",
    "projection_rate",
    "convention",
    "weighting",
    "assumed_change",
)
# The settings of a dossier that no Project holds.
CONTENTS = ("sections", "vary", "peels", "cross_check")


@dataclass(eq=False)
class Findings:
    """Each result is made when it is first asked for. A dossier of the ``kind`` goals has no assessment.

    Of the ``contents``, only those named in ``CONTENTS`` count. ``planning`` holds every setting of any goals.
    """

    project: Project
    kind: str
    contents: DossierSettings
    planning: GoalSettings | None
    progress: Callable[[str], object] = lambda stage: None
    _optional: dict[str, Any] = field(default_factory=dict, init=False)

    @property
    def name(self) -> str:
        return self.project.name or self.project.source

    @cached_property
    def texts(self) -> AssessorTexts:
        return AssessorTexts.parse(self.project.texts)

    @property
    def assessment(self) -> Assessment:
        return self.project.assessment

    @cached_property
    def goals(self) -> Goals | None:
        return set_goals(self.project.fitted, **self.planning.changed()) if self.planning else None

    @property
    def result(self) -> Any:
        """The Assessment, or else the Goals."""
        return self.assessment if self.kind == "assessment" else self.goals

    @cached_property
    def fits(self) -> dict[str, Fit]:
        """Each region's fit by its name, or the one fit under an empty name."""
        own = {name: project for name, project, _ in self.project.regions if project} or {"": self.project}
        return {name: project.fitted for name, project in own.items() if isinstance(project.fitted, Fit)}

    @property
    def fit(self) -> Fit | None:
        return self.fits.get("")

    @property
    def notices(self) -> tuple[Notice, ...]:
        goals = self.goals.notices if self.goals else ()
        return tuple(dict.fromkeys([*self.project.notices, *self.result.notices, *goals]))

    @property
    def missing(self) -> list[Missing]:
        """What the assessor has yet to supply for the report."""
        return checklist(self.texts, self.assessment) if self.kind == "assessment" else []

    @property
    def seed(self) -> int:
        return self.project.settings.seed if self.kind == "goals" else self.assessment.population.past.seed

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, defaults too."""
        contents = {name: value for name, value in settings_record(self.contents).items() if name in CONTENTS}
        return (
            contents
            | settings_record(self.planning or GoalSettings())
            | settings_record(self.project.settings)
        )

    # --- The checks.

    @cached_property
    def checks(self) -> dict[str, Check]:
        if not self.fits:
            return {}
        self.progress("Checking the fit")
        return diagnose(self.assessment if self.kind == "assessment" else self.fits[""])

    @cached_property
    def cross_check(self) -> CrossCheck | None:
        if not self.contents.cross_check:
            return None
        self.progress("Cross-checking with PyMC, which takes about a minute")
        return cross_check(self.assessment)

    @property
    def _refits_slowly(self) -> bool:
        return any(fit.used_pymc for fit in self.fits.values())

    @property
    def not_varied(self) -> str:
        """What the sensitivity analysis leaves out to save time, in words."""
        if self.contents.vary:
            return ""
        if self._refits_slowly:
            return "Choices that need a refit through PyMC were not varied."
        models = [fit.specification for fit in self.fits.values()]
        # The colonies of a large census are left out without a refit.
        quick = all(model.gaussian or model.model == "census" for model in models)
        most = _MOST_LEFT_OUT if quick else _MOST_LEFT_OUT_OF_CHAINS
        if sum(len(model.names) for model in models) > most:
            return f"With over {most} series, none was left out in turn."
        return ""

    def optional(self, section: str) -> Any:
        """An optional section's result; or the reason, as text, why there is none; or None if it is not wanted."""
        if section not in self._optional:
            self._optional[section] = self._attempt(section) if self.kind == "assessment" else None
        return self._optional[section]

    def _attempt(self, section: str) -> Any:
        own, result, past = self.contents, self.assessment, self.assessment.population.past
        tuned = {"sensitivity": "vary", "retrospective": "peels"}.get(section) in own.changed()
        applies = {
            "breakdown": past.rule == "sum"
            and len(past.names) > 1
            and not self.project.regions
            and result.deciding.measured,
            "retrospective": self.fit is not None,
            "estimators": self.fit is not None and not past.none_since,
        }
        if section not in own.sections and not tuned:
            if own.sections or past.stated or not applies.get(section, True):
                return None
            if section == "retrospective" and self._refits_slowly:
                return "Each refit through PyMC takes about a minute, and none was asked for."
        vary: tuple[str, ...] = own.vary
        if self.not_varied:
            quick = tuple(name for name in get_args(Choice) if name != "series")
            vary = _WITHOUT_REFIT if self._refits_slowly else quick
            if self._refits_slowly and not all(
                fit.specification.choice.is_published for fit in self.fits.values()
            ):
                # The other convention has another model.
                vary = tuple(name for name in vary if name != "convention")
            # A projection moves nothing, except as published.
            vary = tuple(name for name in vary if name != "projection" or result.settings.as_published)
        makers: dict[str, Callable[[], Any]] = {
            "breakdown": lambda: break_down(result, self.project.groups or None),
            "retrospective": lambda: retrospective(
                result, own.peels, self._counting("Refitting without the latest years")
            ),
            "sensitivity": lambda: sensitivity(
                result, vary=vary, progress=self._counting("Trying other choices")
            ),
            "generations": lambda: scan_generations(result),
            "estimators": lambda: compare_estimators(result),
        }
        try:
            return makers[section]()
        except JaraError as refusal:
            if tuned:
                raise
            return str(refusal)

    def _counting(self, stage: str) -> Callable[[int, int], object]:
        """Announce a stage, and return what reports its steps."""
        self.progress(stage)
        return lambda done, total: (
            self.progress(f"{stage}: {done} of {total}") if done % 5 == 0 and done < total else None
        )

    @cached_property
    def further(self) -> dict[str, Any]:
        """The optional sections that have a result, and any cross-check."""
        found = {section: self.optional(section) for section in get_args(OptionalSection)}
        found["cross_check"] = self.cross_check
        return {name: result for name, result in found.items() if not isinstance(result, str | None)}

    @cached_property
    def other_rate(self) -> Assessment | None:
        """With the trend of other years, on which A3 and A4 greatly depend."""
        if "sensitivity" in self.further:
            settings = self.assessment.settings
            own = settings.projection_rate or ("all" if settings.as_published else None)
            rate = "last-generation" if own == "all" else "all"
            # If it is refused, the sensitivity table has a row with the reason.
            with suppress(JaraError):
                return self.assessment.but(projection_rate=rate).checked()
        return None

    @cached_property
    def other_patterns(self) -> dict[str, Assessment]:
        """For a few estimates, the result under each of the simple patterns that was not the one stated."""
        found = {}
        for pattern in ("exponential", "linear", "none"):
            if self.project.stated and pattern != self.project.settings.pattern:
                # A pattern that these estimates do not allow is no alternative.
                with suppress(JaraError):
                    found[pattern] = self.assessment.but(pattern=pattern).checked()
        return found

    # --- As JSON and as tables.

    def summary(self, whole: bool = True) -> dict[str, Any]:
        """What ``summary.json`` holds. Only the ``whole`` has the checks."""
        content = {"name": self.name} | self.result.to_dict()
        content["notices"] = [notice.to_dict() for notice in self.notices]
        if self.kind == "assessment":
            content["criteria"] = Criteria(self.assessment.population, self.assessment.stated).to_dict()
            if self.goals:
                content["goals"] = self.goals.to_dict()
        if not whole:
            return content
        # The tables of the checks are long, and are left to the CSV files.
        content["diagnostics"] = {
            name: {key: value for key, value in check.to_dict().items() if key != "table"}
            for name, check in self.checks.items()
        }
        for name, result in self.further.items():
            content[name] = json_rows(result) if isinstance(result, pd.DataFrame) else result.to_dict()
        if other := self.other_rate:
            content["other_rate"] = {
                "projection_rate": other.settings.projection_rate,
                "category": other.listing.category,
                "code": other.listing.code,
            }
        if self.other_patterns:
            content["other_patterns"] = {
                pattern: {"change": own.change.to_dict(), "code": own.listing.code}
                for pattern, own in self.other_patterns.items()
            }
        return content

    def tables(self) -> dict[str, pd.DataFrame]:
        found = tables(self.result)
        if "sis" in found:
            found["sis"] = found["sis"].assign(internal_taxon_name=self.texts.scientific_name or self.name)
        if self.project.regions:
            found["regions"] = found.pop("table")
        others = self.further | {"diagnostics": self.checks or None}
        for name, result in (others | {"goals": self.goals if self.kind == "assessment" else None}).items():
            if not isinstance(result, pd.DataFrame | None):
                found |= _prefixed(name.replace("_", "-"), tables(result))
        if self.fit:
            found |= _counts(self.fit)
        for row, region in enumerate(self.project.regions, 1):
            if fit := self.fits.get(region.name):
                found |= _prefixed(f"region-{row}", tables(fit) | _counts(fit))
        return found | {"notices": notices_table(self.notices)}


def _prefixed(prefix: str, found: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """A further result repeats the notices and the listing of the main one."""
    return {
        f"{prefix}-{name}".removesuffix("-table"): table
        for name, table in found.items()
        if name != "notices" and (prefix != "breakdown" or name == "table")
    }


def _counts(fit: Fit) -> dict[str, pd.DataFrame]:
    frames = {
        "data": fit.series.to_frame(),
        "data-se": fit.series.se_frame(),
        "data-effort": fit.series.effort_frame(),
    }
    return {
        name: frame.reset_index(allow_duplicates=True) for name, frame in frames.items() if frame is not None
    }
