"""A study's dossier, as a zip. It is always made from the shipped template, as a template is code."""

from collections.abc import Callable
from functools import partial
from typing import Any

from jara_core import Assessment, Fit, Series, SurveyFit, make_dossier, save_fit, save_survey
from jara_core.dashboard.files import saved, written, zipped
from jara_core.dashboard.memo import Progress
from jara_core.dashboard.recipes import project_of, stem_of
from jara_core.dashboard.study import READING, Study
from jara_core.dashboard.uploads import Upload
from jara_core.examples import Example
from jara_core.kernels import errands
from jara_core.settings import ModelSettings
from jara_core.settings.goals import GoalSettings

_MODEL = tuple(ModelSettings.model_fields)


def dossier_maker(study: Study, data: Any, result: Assessment, **own: Any) -> Callable[[Progress], bytes]:
    """``own`` are keywords of ``make_dossier``. The study may change meanwhile, so it is copied now."""
    return partial(_zip, study.copy(), data, result, own)


def _zip(study: Study, data: Any, result: Assessment, own: dict[str, Any], progress: Progress) -> bytes:
    inputs, settled = _inputs(study, data, result)
    options = {name: value for name, value in study.stated(data).items() if name not in settled}
    if (goals := GoalSettings.parse(study.goals)).baseline is not None:
        options |= goals.changed()
    errands.accept()
    files = written(
        lambda folder: make_dossier(
            **inputs, out=folder, template="assessment", progress=partial(progress, 0, 0), **options, **own
        )
    )
    return zipped({f"{stem_of(study)}-dossier/{name}": content for name, content in files.items()})


def _inputs(study: Study, data: Any, result: Assessment) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The visitor's own file where that gives the same result, and the settings that the input has settled."""
    stem = stem_of(study)
    if isinstance(data, SurveyFit):
        return {"source": Upload(f"{stem}.nc", saved(save_survey, data)).stream()}, READING
    # PyMC's draws take minutes, and might not come out the same again.
    if result.fit is not None and (isinstance(data, Fit) or result.fit.sampling.engine == "pymc"):
        return {"source": Upload(f"{stem}.nc", saved(save_fit, result)).stream()}, READING + _MODEL
    # A keyword of None is taken as not given, so it cannot empty a setting that an example has.
    emptied = None in study.stated(data).values()
    if isinstance(data, Series) and (study.cells is not None or study.kind == "project" or emptied):
        return {"source": project_of(study, data)}, READING
    if isinstance(study.source, Example):
        return {"example": study.source.name}, READING
    return {"source": study.source.stream(), "se": study.se and study.se.stream()}, ()
