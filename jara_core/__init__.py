"""JARA for Python: from a table of counts to Red List probabilities.

    import jara_core as jara

    series = jara.read_series("counts.csv")
    fit = jara.fit(series, model="census")
    result = jara.assess(fit, generation_length=20.2)

The names in ``__all__`` are the public interface, and are kept in every later release.
"""

from importlib import import_module
from threading import RLock
from typing import Any

from jara_core.version import __version__ as __version__

# Each loads when it is first used, so that a process can start others before it spends seconds on libraries.
# Editors and type checkers read __init__.pyi instead, which docs/write_reference.py writes from these names.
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
    "dossier.making": ("Dossier", "make_dossier"),
    "dossier.report": ("open_report",),
    "dossier.templates": ("copy_template",),
    "dossier.verification": ("verify_dossier",),
    "goals.saved": ("check_goals", "open_goals", "save_goals"),
    "goals.setting": ("Goals", "set_goals"),
    "indicators.result": ("Indicators",),
    "models.fitting": ("fit", "pymc_model"),
    "models.posterior": ("Fit",),
    "present.charts.figures": ("Figure", "figure", "figure_names"),
    "present.export": ("export", "export_sis", "tables"),
    "reading.draws": ("read_trajectories",),
    "reading.examples": ("download_examples", "example"),
    "reading.reader": ("read_each", "read_series"),
    "reading.series": ("Series",),
    "redlist.assessment": ("Assessment", "assess"),
    "redlist.breakdown": ("break_down",),
    "redlist.criteria": ("Criteria", "apply_criteria"),
    "redlist.life_history": ("estimate_generation_length",),
    "redlist.listing": ("Listing",),
    "redlist.regions": ("Region", "combine_regions"),
    "redlist.sis": ("sis_table",),
    "simulation.estimators": ("compare_estimators",),
    "simulation.experiment": ("simulate", "simulate_population"),
    "storage.fits": ("open_assessment", "open_fit", "open_survey", "save_fit", "save_survey"),
    "storage.projects": ("Project", "open_project", "save_project"),
    "survey.counts": ("Survey", "example_survey", "read_survey"),
    "survey.fitting": ("fit_survey",),
    "survey.indices": ("SurveyFit",),
    "workflow": ("assess_regions", "reduction"),
}
_HOME_OF = {name: f"jara_core.{module}" for module, names in _HOMES.items() for name in names}
# Threads that import two modules of one subpackage at once can each find the other's half made.
_loading = RLock()

__all__ = sorted([*_HOME_OF, "__version__"])


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'jara_core' has no attribute {name!r}")
    with _loading:
        return globals().setdefault(name, getattr(import_module(_HOME_OF[name]), name))


def __dir__() -> list[str]:
    return __all__
