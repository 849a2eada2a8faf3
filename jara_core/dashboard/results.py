"""The open study's results. Each is made again only when something that it rests on has changed."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

from jara_core import (
    Assessment,
    Criteria,
    Fit,
    Goals,
    JaraError,
    Series,
    apply_criteria,
    assess,
    fit,
    set_goals,
)
from jara_core.dashboard.desk import desk
from jara_core.dashboard.memo import Key, Progress, Value
from jara_core.dashboard.waiting import awaited
from jara_core.goals.plan import require_plan
from jara_core.models.exact import obstacle
from jara_core.models.specification import specify
from jara_core.redlist.generations import required_generation_length
from jara_core.settings import AssessmentSettings, CriteriaSettings, ModelSettings
from jara_core.settings.diagnostics import RetrospectiveSettings
from jara_core.settings.goals import GoalSettings
from jara_core.settings.sensitivity import SensitivitySettings


def kept(kind: str, parent: Hashable, details: Hashable, compute: Callable[[], Value]) -> Value:
    return desk().memo.value(Key(kind, parent, details), compute)


def data() -> Any:
    return desk().study.data(desk().memo)


def needs_pymc(series: Series) -> bool:
    """This also asks or refuses whatever a fit would, at no cost."""
    settings = desk().study.parsed(ModelSettings)
    hindrance = kept("model", series, settings, lambda: obstacle(specify(series, settings)))
    return settings.engine == "pymc" or (settings.engine == "auto" and hindrance is not None)


def require_answers() -> None:
    """Ask all that an assessment needs to know, before any time is spent on a fit."""
    if isinstance(found := data(), Series):
        needs_pymc(found)
    study = desk().study
    required_generation_length(study.parsed(AssessmentSettings), study.title)


def fitted() -> Any:
    """The data, fitted if they need to be."""
    study, series = desk().study, data()
    if not isinstance(series, Series):
        return series
    settings, slow = study.parsed(ModelSettings), needs_pymc(series)
    key = Key("slow fit" if slow else "fit", None, (study.data_key, settings))
    if study.latest is not None and study.latest[0] == key and desk().memo.find(key) is None:
        earlier = study.latest[1]
        return desk().memo.value(key, lambda: earlier)
    found = awaited(
        key,
        lambda _: fit(series, **settings.changed()),
        "Compiling and sampling with PyMC" if slow else "Fitting",
        ask="Fit with PyMC" * slow,
        queue="pymc" * slow,
    )
    study.latest = (key, found)
    return found


def assessment() -> Assessment:
    require_answers()
    source, settings = fitted(), desk().study.parsed(AssessmentSettings)
    return kept("assessment", source, settings, lambda: assess(source, **settings.changed()))


def criteria() -> Criteria:
    result, settings = assessment(), desk().study.parsed(CriteriaSettings)
    return kept("criteria", result, settings, lambda: apply_criteria(result, **settings.changed()))


def goal_settings() -> GoalSettings:
    """Intervals are the same throughout a study."""
    study = desk().study
    return GoalSettings.parse(study.goals | study.chosen(("level", "interval")))


def goals() -> Goals:
    settings = goal_settings()
    if isinstance(series := data(), Series) and needs_pymc(series):
        require_plan(series, settings.model_copy(update=desk().study.chosen(("start_year", "end_year"))))
    source = fitted()
    return kept("goals", source, settings, lambda: set_goals(source, **settings.changed()))


def fit_behind(result: Assessment) -> Fit:
    if result.fit is None:
        raise JaraError("This page needs the counts and a JARA fit of them, and these data are draws.")
    return result.fit


def refitted(
    kind: str, result: Assessment, details: Hashable, compute: Callable[[Progress], Value], doing: str
) -> Value:
    """An analysis that repeats the fit many times. Through PyMC, it waits to be asked for."""
    slow = result.fit is not None and result.fit.sampling.engine == "pymc"
    key = Key(kind, fitted(), (result.settings, details))
    return awaited(key, compute, doing, ask="Start the refits" * slow, queue="pymc" * slow)


def finished_refits(result: Assessment) -> dict[str, object]:
    """Those analyses that have been made of this result, with their pages' present settings."""
    found = {}
    for kind, group in (("retrospective", RetrospectiveSettings), ("sensitivity", SensitivitySettings)):
        with suppress(JaraError):
            settings = group.parse(desk().study.pages.get(kind, {}))
            job = desk().memo.find(Key(kind, fitted(), (result.settings, settings)))
            if job is not None and job.succeeded:
                found[kind] = job.result()
    return found
