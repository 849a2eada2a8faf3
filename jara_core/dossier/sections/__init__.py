"""The sections of each kind of report. A section turns results into blocks and figures, and holds no statistics."""

from collections.abc import Callable, Iterable
from typing import Any

from jara_core.dossier.sections import checks, data, finding, firmness, goals, methods, provenance, regions

_Section = Callable[[Any], Iterable[Any]]
_CLOSING: dict[str, _Section] = {"citations": provenance.citations, "record": provenance.record}

# In the order of the shipped templates.
SECTIONS: dict[str, dict[str, _Section]] = {
    "assessment": {
        "finding": finding.finding,
        "justification": finding.justification,
        "criteria": finding.criteria,
        "data": data.data,
        "fits": data.fits,
        "breakdown": regions.breakdown,
        "diagnostics": checks.diagnostics,
        "retrospective": checks.retrospective,
        "sensitivity": firmness.sensitivity,
        "generations": firmness.generations,
        "estimators": firmness.estimators,
        "cross-check": checks.cross_check,
        "goals": goals.section,
        "methods": methods.of_assessment,
        **_CLOSING,
    },
    "goals": {
        "finding": goals.finding,
        "goals": goals.scenarios,
        "data": data.data,
        "fits": data.fits,
        "diagnostics": checks.diagnostics,
        "methods": methods.of_goals,
        **_CLOSING,
    },
    "regions": {
        "finding": regions.finding,
        "justification": regions.justification,
        "regions": regions.each,
        "methods": methods.of_regions,
        **_CLOSING,
    },
}
