"""From any input and its settings to results: the one route that commands, dossiers and the app take."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from jara_core.draws import open_data
from jara_core.draws.kinds import binary_kind, rereadable
from jara_core.examples import example as find_example
from jara_core.goals.plan import require_plan
from jara_core.messages import JaraError, flag
from jara_core.models.fitting import fit
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment, assess
from jara_core.redlist.criteria import Criteria, apply_criteria
from jara_core.redlist.generations import required_generation_length
from jara_core.series import Series
from jara_core.settings import AssessmentSettings, CriteriaSettings, ModelSettings, ReadSettings, Settings
from jara_core.settings.draws import DrawSettings, OpenSettings
from jara_core.settings.goals import GoalSettings
from jara_core.storage import Project
from jara_core.storage.fits import open_saved


@dataclass(frozen=True, eq=False)
class Work:
    """Data and settings. Each result is made when it is first asked for, and kept.

    ``data`` is a Series still to be fitted, or anything that already has trajectories.
    """

    data: Any
    settings: Settings

    @cached_property
    def fitted(self) -> Any:
        """The data, fitted if they need to be."""
        if isinstance(self.data, Series):
            return fit(self.data, **self.settings.keywords(ModelSettings))
        return self.data

    @cached_property
    def assessment(self) -> Assessment:
        if isinstance(self.data, Series):
            # Refuse before a fit that may take minutes.
            required_generation_length(self.settings, self.data.source)
        return assess(self.fitted, **self.settings.keywords(AssessmentSettings))

    @cached_property
    def criteria(self) -> Criteria:
        return apply_criteria(self.assessment, **self.settings.keywords(CriteriaSettings))

    @property
    def series(self) -> Series | None:
        """The counts, unless the input was draws."""
        if isinstance(self.data, Fit):
            return self.data.series
        return self.data if isinstance(self.data, Series) else None


def open_work(source: Any = None, se: Any = None, example: str | None = None, **options: Any) -> Work:
    """Open a table, project file, saved result, file of draws or example.

    ``options`` are any of ``Settings``. They override those of an example, a project or a saved assessment.
    """
    if (source is None) == (example is None):
        raise JaraError("Give either a FILE or --example NAME. `jara examples` lists the names.")
    options = {name: value for name, value in options.items() if value is not None}
    given = Settings.parse(options)
    if example is not None:
        chosen = find_example(example)
        if se is not None or given.keywords(ReadSettings) or given.keywords(DrawSettings):
            raise JaraError(
                "An example is read as it is. Leave out --se and the reading flags, or give a FILE."
            )
        return Work(chosen.read(), Settings.parse(_yielding(chosen.settings, given) | options))
    source, opening = rereadable(source), given.keywords(OpenSettings)
    if se is None and not opening and binary_kind(source) == "fit":
        saved, stored = open_saved(source)
        _refuse_other_model(saved, given, options)
        return Work(saved, Settings.parse(saved.settings.changed() | _yielding(stored, given) | options))
    data = open_data(source, se, **opening)
    if isinstance(data, Project):
        return Work(data.series, Settings.parse(_yielding(data.settings.changed(), given) | options))
    return Work(data, given)


def open_for_goals(
    file: Any, se: Any, example: str | None, options: dict[str, Any], goals: GoalSettings | None
) -> Work:
    """As ``open_work``, but one series is taken as it is unless a model is asked for.

    ``goals`` are those to be set, which are refused here if counts cannot support them.
    """
    if file is None or example is not None or binary_kind(file) == "project":
        work = open_work(file, se, example, **options)
    else:
        # A saved result is past cutting, but goals can leave out its years themselves.
        left = GoalSettings.model_fields if goals and binary_kind(file) in ("fit", "survey") else ()
        passed = {name: value for name, value in options.items() if name not in left}
        work = Work(open_data(file, se, fit_single=False, **passed), Settings.parse(passed))
    if goals and isinstance(work.data, Series):
        require_plan(work.data, goals)
    return work


def _yielding(stored: Mapping[str, Any], given: Settings) -> dict[str, Any]:
    """Stored settings, less what they say of generation length that the given ones contradict.

    No flag unsets a range, so a refusal would leave no way forward.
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
                f"{saved.series.source} was fitted with {flag(name)} {getattr(saved.settings, name)}, and a saved "
                "fit cannot be changed. Leave the flag out, or fit the table again."
            )
