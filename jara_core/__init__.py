"""JARA for Python: from a table of counts to Red List probabilities.

    import jara_core as jara

    series = jara.read_series("counts.csv")
    fit = jara.fit(series, model="census")
    result = jara.assess(fit, generation_length=20.2)

The names in ``__all__`` are the public interface, and are kept in every later release.
"""

from importlib import import_module
from threading import RLock
from typing import TYPE_CHECKING, Any

from jara_core.version import __version__

if TYPE_CHECKING:
    from jara_core.batch import Batch, run_batch
    from jara_core.charts import Figure, figure, figure_names
    from jara_core.diagnostics import Check, Retrospective, diagnose, retrospective
    from jara_core.diagnostics.comparison import compare_fits
    from jara_core.diagnostics.generation_scan import scan_generations
    from jara_core.diagnostics.sensitivity import sensitivity
    from jara_core.dossier import Dossier, copy_template, make_dossier, open_report, verify_dossier
    from jara_core.draws import read_trajectories
    from jara_core.examples import download_examples, example
    from jara_core.exporting import export
    from jara_core.goals import Goals, check_goals, open_goals, save_goals, set_goals
    from jara_core.messages import AmbiguityError, JaraError, Notice
    from jara_core.models.fitting import fit, pymc_model
    from jara_core.models.result import Fit
    from jara_core.redlist.assessment import Assessment, assess
    from jara_core.redlist.breakdown import break_down
    from jara_core.redlist.criteria import Criteria, apply_criteria
    from jara_core.redlist.regions import Region, combine_regions
    from jara_core.redlist.sis import sis_table
    from jara_core.region_table import assess_regions
    from jara_core.series import Series, read_each, read_series
    from jara_core.settings import Settings
    from jara_core.simulation import compare_estimators, simulate, simulate_population
    from jara_core.storage import Project, open_assessment, open_fit, open_project, save_fit, save_project
    from jara_core.storage.surveys import open_survey, save_survey
    from jara_core.summaries.results import tables
    from jara_core.survey import Survey, SurveyFit, example_survey, fit_survey, read_survey
    from jara_core.trajectories import Trajectories

# Each loads when it is first used, so that a process can start others before it spends seconds on libraries.
_HOMES = {
    "batch": ("Batch", "run_batch"),
    "charts": ("Figure", "figure", "figure_names"),
    "diagnostics": ("Check", "Retrospective", "diagnose", "retrospective"),
    "diagnostics.comparison": ("compare_fits",),
    "diagnostics.generation_scan": ("scan_generations",),
    "diagnostics.sensitivity": ("sensitivity",),
    "dossier": ("Dossier", "copy_template", "make_dossier", "open_report", "verify_dossier"),
    "draws": ("read_trajectories",),
    "examples": ("download_examples", "example"),
    "exporting": ("export",),
    "goals": ("Goals", "check_goals", "open_goals", "save_goals", "set_goals"),
    "messages": ("AmbiguityError", "JaraError", "Notice"),
    "models.fitting": ("fit", "pymc_model"),
    "models.result": ("Fit",),
    "redlist.assessment": ("Assessment", "assess"),
    "redlist.breakdown": ("break_down",),
    "redlist.criteria": ("Criteria", "apply_criteria"),
    "redlist.regions": ("Region", "combine_regions"),
    "redlist.sis": ("sis_table",),
    "region_table": ("assess_regions",),
    "series": ("Series", "read_each", "read_series"),
    "settings": ("Settings",),
    "simulation": ("compare_estimators", "simulate", "simulate_population"),
    "storage": ("Project", "open_assessment", "open_fit", "open_project", "save_fit", "save_project"),
    "storage.surveys": ("open_survey", "save_survey"),
    "summaries.results": ("tables",),
    "survey": ("Survey", "SurveyFit", "example_survey", "fit_survey", "read_survey"),
    "trajectories": ("Trajectories",),
}
# Threads that import two modules of one subpackage at once can each find the other's half made.
_loading = RLock()

__all__ = [
    "AmbiguityError",
    "Assessment",
    "Batch",
    "Check",
    "Criteria",
    "Dossier",
    "Figure",
    "Fit",
    "Goals",
    "JaraError",
    "Notice",
    "Project",
    "Region",
    "Retrospective",
    "Series",
    "Settings",
    "Survey",
    "SurveyFit",
    "Trajectories",
    "__version__",
    "apply_criteria",
    "assess",
    "assess_regions",
    "break_down",
    "check_goals",
    "combine_regions",
    "compare_estimators",
    "compare_fits",
    "copy_template",
    "diagnose",
    "download_examples",
    "example",
    "example_survey",
    "export",
    "figure",
    "figure_names",
    "fit",
    "fit_survey",
    "make_dossier",
    "open_assessment",
    "open_fit",
    "open_goals",
    "open_project",
    "open_report",
    "open_survey",
    "pymc_model",
    "read_each",
    "read_series",
    "read_survey",
    "read_trajectories",
    "retrospective",
    "run_batch",
    "save_fit",
    "save_goals",
    "save_project",
    "save_survey",
    "scan_generations",
    "sensitivity",
    "set_goals",
    "simulate",
    "simulate_population",
    "sis_table",
    "tables",
    "verify_dossier",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            with _loading:
                return globals().setdefault(name, getattr(import_module(f"jara_core.{module}"), name))
    raise AttributeError(f"module 'jara_core' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
