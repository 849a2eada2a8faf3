"""The results that each kind of dossier reports. Making one and verifying it both calculate through here."""

from collections.abc import Callable

from jara_core.dossier.analyses.assessment import AssessmentAnalysis
from jara_core.dossier.analyses.base import Analysis, OnePopulation
from jara_core.dossier.analyses.goals import GoalsAnalysis
from jara_core.dossier.analyses.regions import RegionsAnalysis
from jara_core.dossier.request import Request

__all__ = [
    "Analysis",
    "AssessmentAnalysis",
    "GoalsAnalysis",
    "OnePopulation",
    "RegionsAnalysis",
    "open_analysis",
]


def open_analysis(request: Request) -> Analysis:
    kinds: dict[str, Callable[[Request], Analysis]] = {
        "assessment": AssessmentAnalysis,
        "goals": GoalsAnalysis,
        "regions": RegionsAnalysis,
    }
    return kinds[request.kind](request)
