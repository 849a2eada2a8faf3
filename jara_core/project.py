"""A Project: what the user gave, and the one chain from that to results.

series -> fitted -> assessment
                 -> recovery
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import (
    AssessmentSettings,
    CombinationSettings,
    CriteriaSettings,
    EstimateSettings,
    GoalSettings,
    ModelSettings,
    RegionSettings,
    Settings,
)
from jara_core.base.settings.group import SettingsGroup
from jara_core.base.trajectories import Trajectories
from jara_core.goals.plan import require_plan
from jara_core.goals.setting import Goals, set_goals
from jara_core.models.far_counts import answered
from jara_core.models.fitting import fitted, is_extended, refit, require_refittable, under_convention
from jara_core.models.posterior import Fit
from jara_core.models.restoring import EARLIER_MODEL, REVISED_MODEL, earlier_model
from jara_core.models.specification import Specification, specify
from jara_core.models.zeros import never_seen
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment, assessment_of
from jara_core.redlist.breakdown import grouped
from jara_core.redlist.far_answers import as_unasked, routed, within, without_new_draws
from jara_core.redlist.reduction import state
from jara_core.redlist.regions.combination import combine_regions
from jara_core.redlist.regions.region import Region, in_region
from jara_core.redlist.relative_sizes import sizes_for_fit
from jara_core.redlist.windows import required_generation_length
from jara_core.survey.indices import SurveyFit

# The settings that only goals have. They take their years and their kind of interval from the project's others.
PLANNING = tuple(name for name in GoalSettings.model_fields if name not in Settings.model_fields)
# The settings that concern a whole species, and so none of its regions.
OF_THE_WHOLE = (*CriteriaSettings.model_fields, *CombinationSettings.model_fields)
_SCHEDULES = ("years_to_target", "improvement")
_Group = TypeVar("_Group", bound=SettingsGroup)


class ProjectRegion(NamedTuple):
    """One region: a ``project`` of its own unless it has no data, and its ``weight`` or assumed change."""

    name: str
    project: "Project | None"
    weight: RegionSettings


def _if_it_serves(drawn: Any, settings: Settings) -> Any:
    """None in place of a fit whose model is not that of the convention. It is fitted again when it is needed."""
    if (
        not isinstance(drawn, Fit)
        or drawn.specification.published == settings.as_published
        or is_extended(drawn)
    ):
        return drawn
    with suppress(JaraError):
        old, new = drawn.specification, specify(drawn.series, drawn.settings, settings.as_published)
        if (old.choice, old.names) == (new.choice, new.names):
            return drawn
    return None


@dataclass(frozen=True)
class Project:
    """Data, settings and the assessor's words. Each result is worked out when it is first asked for, and kept.

    Attributes
    ----------
    series : Series or None
        The counts as they were read. Draws made elsewhere have none, and regions have their own.
    settings : Settings
        The settings of the model, the assessment and the criteria.
    goals : GoalSettings
        The settings that only recovery goals have, such as ``baseline`` and ``target``.
    name : str or None
        The heading of its report.
    texts : dict
        The assessor's own words, by the keywords of ``make_dossier``, such as ``assessor`` and ``threats``.
    groups : dict
        For a census, the name of each group of colonies, with the names of its series.
    scenarios : dict
        The scenarios that were pinned in the app, by name. Each is a Project, of which the data and settings are kept.
    sampled : Fit, SurveyFit, Trajectories or None
        Draws that are already made, and are used in place of a new fit.
    regions : tuple
        For a species made of regions, each one's ``name``, ``project`` and ``weight``.
    sources : dict
        The name of each file that was read, with its SHA-256 checksum.
    notices : tuple of Notice
        What was noticed on opening it, besides the notices of its data.

    Examples
    --------
    >>> import jara_core as jara
    >>> project = jara.Project(jara.example("short").read(), jara.Settings(generation_length=8, draws=400))
    >>> project.assessment.generation_length, project.but(generation_length=5).assessment.generation_length
    (8.0, 5.0)
    """

    series: Series | None
    settings: Settings = field(default_factory=Settings)
    goals: GoalSettings = field(default_factory=GoalSettings)
    name: str | None = None
    texts: Mapping[str, str] = field(default_factory=dict)
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    scenarios: Mapping[str, "Project"] = field(default_factory=dict)
    sampled: Fit | SurveyFit | Trajectories | None = None
    regions: tuple[ProjectRegion, ...] = ()
    sources: Mapping[str, str] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()

    @classmethod
    def of(
        cls, data: Series | Fit | SurveyFit | Trajectories, settings: Mapping[str, Any], **rest: Any
    ) -> "Project":
        """From counts or from anything that has draws. A fit brings the settings of its model."""
        if isinstance(data, Series):
            return cls(data, Settings.parse(settings), **rest)
        if isinstance(data, Fit):
            others = {
                name: value for name, value in settings.items() if name not in ModelSettings.model_fields
            }
            own = Settings.parse(others | data.settings.changed())
            return cls(data.series, own, sampled=_if_it_serves(data, own), **rest)
        return cls(None, Settings.parse(settings), sampled=data, **rest)

    def but(self, **changes: Any) -> "Project":
        """A copy with some settings changed, in its regions too. It keeps the fit unless the model changes.

        Parameters
        ----------
        **changes
            Any keywords of ``fit``, ``assess``, ``reduction``, ``combine_regions`` or ``set_goals``. ``None``
            restores a default.

        Returns
        -------
        Project
        """
        planning = {name: changes.pop(name) for name in PLANNING if name in changes}
        if any(planning.get(name) is not None for name in _SCHEDULES):
            planning = dict.fromkeys(_SCHEDULES) | planning
        if self.regions and "far_counts" in changes:
            return self._answering(changes.pop("far_counts")).but(**changes, **planning)
        settings, sampled = self.settings.but(**changes), self._drawn
        model = ModelSettings.of(settings.changed())
        if (
            "far_counts" in changes
            and isinstance(sampled, Fit)
            and (same := without_new_draws(sampled, model))
        ):
            sampled = same
        elif self.series is not None and model != self.group(ModelSettings):
            if isinstance(sampled, Fit):
                require_refittable(sampled)
            # A model that was extended in Python is more than its settings say.
            sampled = (
                refit(sampled, **ModelSettings.among(changes)) if getattr(sampled, "extend", None) else None
            )
        shared = {name: value for name, value in changes.items() if name not in OF_THE_WHOLE}
        regions = tuple(
            own._replace(project=own.project and own.project.but(**shared)) for own in self.regions
        )
        notices = [own for own in self.notices if own.code != EARLIER_MODEL]
        if self.series and len(notices) < len(self.notices):
            notices += earlier_model(self.series, model, settings.as_published)
        return replace(
            self,
            settings=settings,
            goals=self.goals.but(**planning),
            sampled=_if_it_serves(sampled, settings),
            regions=regions,
            notices=tuple(notices),
        )

    def _answering(self, far_counts: Any) -> "Project":
        """Each answer goes to the one region that it names."""
        counted = {name: own for name, own, _ in self.regions if own and own.series}
        sources = {
            name: (own.series, own.group(ModelSettings)) for name, own in counted.items() if own.series
        }
        changed = {
            name: counted[name].but(far_counts=own) for name, own in routed(far_counts, sources).items()
        }
        regions = tuple(own._replace(project=changed.get(own.name, own.project)) for own in self.regions)
        return replace(self, regions=regions)

    def unasked(self) -> "Project":
        """A copy that keeps its far counts without a question, as a result that was made without one must."""
        regions = tuple(own._replace(project=own.project and own.project.unasked()) for own in self.regions)
        if self.series is None or self.stated or self.settings.as_published:
            return replace(self, regions=regions) if regions else self
        with suppress(JaraError):
            return self.but(far_counts=as_unasked(self.series, self.group(ModelSettings)))
        return self

    def by_region(self) -> "Project":
        """A census with each of its ``groups`` as a region, which is fitted and projected by itself.

        Returns
        -------
        Project
        """
        if self.series is None or not self.groups or self.settings.model not in (None, "census"):
            raise JaraError(
                Message("Only the groups of a census can be regions. Give its counts, and their {@groups}.")
            )
        series, settings = self.series, self.settings
        names = [name for name in series.names if name not in settings.exclude_series]
        own = settings.but(**dict.fromkeys(OF_THE_WHOLE), exclude_series=None, model="census")
        # An answer that fits no count is refused here, where all the counts are still together.
        answered(series, settings, "slip", "real", "unasked")
        parts = {name: series.only(part) for name, part in grouped(names, self.groups, series.source).items()}
        empty = [name for name, part in parts.items() if len(never_seen(part)) == len(part.names)]
        notices = self.notices
        if 0 < len(empty) < len(parts):
            finding = (
                f"None were ever counted in {joined(empty, 30)}, so the result rests on the other regions."
            )
            notices += (Notice("series-empty", finding),)
            parts = {name: part for name, part in parts.items() if name not in empty}
        regions = tuple(
            ProjectRegion(name, Project(part, own.but(far_counts=within(settings, part))), RegionSettings())
            for name, part in parts.items()
        )
        whole = settings.but(exclude_series=None, far_counts=None)
        return replace(
            self,
            series=None,
            settings=whole,
            sampled=None,
            groups={},
            scenarios={},
            regions=regions,
            name=self.name or series.species,
            notices=notices,
        )

    def group(self, kind: type[_Group]) -> _Group:
        """The settings of one step."""
        return kind.of(self.settings.changed())

    @property
    def data(self) -> Any:
        """What it starts from: any draws that were made, or else the counts. Regions have none."""
        return self.sampled or self.series

    @property
    def source(self) -> str:
        """What messages call its data."""
        return getattr(self.series or self.sampled, "source", "the regions")

    @property
    def stated(self) -> bool:
        """Whether the data are a few estimates, which a stated pattern carries in place of a fit."""
        return not self.regions and bool(self.settings.keywords(EstimateSettings))

    # --- What can be asked or refused before a fit that may take minutes.

    @cached_property
    def specification(self) -> Specification | None:
        """The model that is still to be fitted to its own counts, if any."""
        if self.series is None or self.sampled or self.stated:
            return None
        return specify(self.series, self.group(ModelSettings), self.settings.as_published)

    @property
    def needs_pymc(self) -> bool:
        """Whether a slow fit is still to come."""
        if self.specification:
            return self.settings.engine == "pymc"
        return any(own.project.needs_pymc for own in self.regions if own.project)

    def require_answers(self) -> None:
        """Ask or refuse, at no cost, whatever the fit, the generation length and the weights would."""
        for region in self.regions:
            if region.project:
                with in_region(region.name):
                    region.project.require_answers()
        if self.regions:
            return
        if idle := [mention(name) for name in self.settings.keywords(CombinationSettings)]:
            raise JaraError(Message("{}: only regions have a {}. Leave it out.", self.source, joined(idle)))
        _ = self.fitted if self.stated else self.specification
        required_generation_length(rules := self.group(AssessmentSettings), self.source)
        if self.series and (model := self.specification) and model.model == "mixed":
            sizes_for_fit(model.names, self.series.names, model.years, self.source, rules)

    def require_plan(self, goals: GoalSettings) -> None:
        """Refuse goals that the data cannot support."""
        if self.regions:
            raise JaraError(
                Message("Goals are set for one population, not for regions. Leave out the {@baseline}.")
            )
        if self.stated:
            raise JaraError(
                Message("Goals need yearly counts, and cannot rest on a {@pattern}. Leave it out.")
            )
        if self.series and not self.sampled:
            require_plan(self.series, goals)

    # --- Results.

    @property
    def _drawn(self) -> Any:
        """Any draws that it has so far."""
        return self.sampled or vars(self).get("_fit")

    @cached_property
    def _fit(self) -> Fit:
        assert self.series is not None
        return fitted(self.series, self.group(ModelSettings), self.settings.as_published)

    @cached_property
    def fitted(self) -> Any:
        """What has the trajectories: a Fit, a SurveyFit, draws, or a few estimates carried by their pattern."""
        if self.regions:
            raise JaraError("This step needs one population, and these are regions. Give one region's data.")
        if not self.stated:
            return under_convention(self.sampled, self.settings.as_published) or self._fit
        if self.series is None or self.sampled:
            raise JaraError(
                Message(
                    "{}: a {@pattern} is for a table of estimates, and this holds a saved result or draws. Give the "
                    "table, or leave the pattern out.",
                    self.source,
                )
            )
        groups = self.group(EstimateSettings), self.group(ModelSettings), self.group(AssessmentSettings)
        return state(self.series, *groups, self.settings.assessment_year)

    def with_fits(self, fit_of: Callable[["Project"], Fit]) -> "Project":
        """A copy with each fit that it still needs from ``fit_of``, such as a cache that calls ``fitted``."""
        regions = tuple(
            own._replace(project=own.project and own.project.with_fits(fit_of)) for own in self.regions
        )
        return replace(
            self, sampled=self._drawn or (fit_of(self) if self.specification else None), regions=regions
        )

    @cached_property
    def assessment(self) -> Assessment:
        """The listing, and all that it rests on."""
        self.require_answers()
        if self.regions:
            whole = {name: value for name, value in self.settings.changed().items() if name in OF_THE_WHOLE}
            result = combine_regions(self.assessed_regions(), **whole)
        else:
            result = assessment_of(self.fitted, self.settings.changed())
        return (result.noting(*self.notices) if self.notices else result).settled()

    def assessed_regions(self) -> list[Region]:
        """Its regions, ready for ``combine_regions``."""
        regions = []
        for name, own, weight in self.regions:
            result = None
            if own:
                with in_region(name):
                    result = assessment_of(own.fitted, own.settings.changed()).noting(*own.notices)
            regions.append(Region(name, result, **weight.changed()))
        return regions

    @property
    def goal_settings(self) -> GoalSettings:
        """Its ``goals``, with the years and the kind of interval of its other settings."""
        return GoalSettings.parse(self.settings.keywords(GoalSettings) | self.goals.changed())

    @cached_property
    def recovery(self) -> Goals:
        """The recovery goals."""
        self.require_plan(self.goal_settings)
        goals = set_goals(self.fitted, **self.goal_settings.changed())
        of_model = [own for own in self.notices if own.code in (EARLIER_MODEL, REVISED_MODEL)]
        return replace(goals, notices=tuple(dict.fromkeys([*goals.notices, *of_model])))
