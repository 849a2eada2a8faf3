"""JARA for Python: from a table of counts to Red List probabilities.

    import jara_core as jara

    series = jara.read_series("counts.csv")
    fit = jara.fit(series, model="census")
    result = jara.assess(fit, generation_length=20.2)

The names in ``__all__`` are the public interface.
"""

# ruff: noqa: F401
from importlib import import_module
from threading import RLock
from typing import TYPE_CHECKING, Any

from jara_core.base.display import Displayed
from jara_core.version import __version__ as __version__

if TYPE_CHECKING:
    from jara_core.base.messages import AmbiguityError, JaraError, Notice
    from jara_core.base.settings import Settings
    from jara_core.base.trajectories import Trajectories
    from jara_core.batch.indicating import indicator
    from jara_core.batch.result import Batch
    from jara_core.batch.running import run_batch
    from jara_core.diagnostics.check import Check
    from jara_core.diagnostics.comparison import compare_fits
    from jara_core.diagnostics.diagnose import diagnose
    from jara_core.diagnostics.retrospective import Retrospective, retrospective
    from jara_core.diagnostics.sensitivity import scan_generations, sensitivity
    from jara_core.dossier.given import read_parameters
    from jara_core.dossier.making import Dossier, make_dossier
    from jara_core.dossier.report import open_report
    from jara_core.dossier.templates import copy_template
    from jara_core.dossier.verification import verify_dossier
    from jara_core.goals.saved import check_goals, open_goals, save_goals
    from jara_core.goals.setting import Goals, set_goals
    from jara_core.indicators.result import Indicators
    from jara_core.models.fitting import fit, pymc_model
    from jara_core.models.posterior import Fit
    from jara_core.opening import assess_regions, reduction
    from jara_core.present.charts.figures import Figure, figure, figure_names
    from jara_core.present.export import export, export_sis
    from jara_core.present.results import tables
    from jara_core.project import Project
    from jara_core.reading.draws import read_trajectories
    from jara_core.reading.examples import download_examples, example
    from jara_core.reading.reader import read_each, read_series
    from jara_core.reading.series import Series
    from jara_core.redlist.assessment import Assessment, assess
    from jara_core.redlist.breakdown import break_down
    from jara_core.redlist.criteria import Criteria, apply_criteria
    from jara_core.redlist.life_history import estimate_generation_length
    from jara_core.redlist.listing import Listing
    from jara_core.redlist.regions.combination import combine_regions
    from jara_core.redlist.regions.region import Region
    from jara_core.redlist.sis import sis_table
    from jara_core.simulation.estimators import compare_estimators
    from jara_core.simulation.experiment import simulate, simulate_population
    from jara_core.storage.fits import open_assessment, open_fit, open_survey, save_fit, save_survey
    from jara_core.storage.projects import open_project, save_project
    from jara_core.survey.counts import Survey, example_survey, read_survey
    from jara_core.survey.fitting import fit_survey
    from jara_core.survey.indices import SurveyFit

# Each loads when it is first used, so that a process can start others before it spends seconds on libraries.
_HOMES = {
    "base.messages": ("AmbiguityError", "JaraError", "Notice"),
    "base.settings": ("Settings",),
    "base.trajectories": ("Trajectories",),
    "batch.indicating": ("indicator",),
    "batch.result": ("Batch",),
    "batch.running": ("run_batch",),
    "diagnostics.check": ("Check",),
    "diagnostics.comparison": ("compare_fits",),
    "diagnostics.diagnose": ("diagnose",),
    "diagnostics.retrospective": ("Retrospective", "retrospective"),
    "diagnostics.sensitivity": ("scan_generations", "sensitivity"),
    "dossier.given": ("read_parameters",),
    "dossier.making": ("Dossier", "make_dossier"),
    "dossier.report": ("open_report",),
    "dossier.templates": ("copy_template",),
    "dossier.verification": ("verify_dossier",),
    "goals.saved": ("check_goals", "open_goals", "save_goals"),
    "goals.setting": ("Goals", "set_goals"),
    "indicators.result": ("Indicators",),
    "models.fitting": ("fit", "pymc_model"),
    "models.posterior": ("Fit",),
    "opening": ("assess_regions", "reduction"),
    "present.charts.figures": ("Figure", "figure", "figure_names"),
    "present.export": ("export", "export_sis"),
    "present.results": ("tables",),
    "project": ("Project",),
    "reading.draws": ("read_trajectories",),
    "reading.examples": ("download_examples", "example"),
    "reading.reader": ("read_each", "read_series"),
    "reading.series": ("Series",),
    "redlist.assessment": ("Assessment", "assess"),
    "redlist.breakdown": ("break_down",),
    "redlist.criteria": ("Criteria", "apply_criteria"),
    "redlist.life_history": ("estimate_generation_length",),
    "redlist.listing": ("Listing",),
    "redlist.regions.combination": ("combine_regions",),
    "redlist.regions.region": ("Region",),
    "redlist.sis": ("sis_table",),
    "simulation.estimators": ("compare_estimators",),
    "simulation.experiment": ("simulate", "simulate_population"),
    "storage.fits": ("open_assessment", "open_fit", "open_survey", "save_fit", "save_survey"),
    "storage.projects": ("open_project", "save_project"),
    "survey.counts": ("Survey", "example_survey", "read_survey"),
    "survey.fitting": ("fit_survey",),
    "survey.indices": ("SurveyFit",),
}
_HOME_OF = {name: f"jara_core.{module}" for module, names in _HOMES.items() for name in names}
# Threads that import two modules of one subpackage at once can each find the other's half made.
_loading = RLock()

Displayed.layout = lambda result: import_module("jara_core.present.notebook").html(result)

if not TYPE_CHECKING:
    # Hidden from type checkers, which then know the names above and flag any other.
    __all__ = sorted([*_HOME_OF, "__version__"])

    def __getattr__(name: str) -> Any:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'jara_core' has no attribute {name!r}")
        with _loading:
            return globals().setdefault(name, getattr(import_module(_HOME_OF[name]), name))

    def __dir__() -> list[str]:
        return __all__
