"""What settings are called on a page, and messages that name them so."""

import re
from typing import Any, Literal, get_args, get_origin

from jara_core import AmbiguityError, Settings
from jara_core.messages import flag
from jara_core.settings.diagnostics import DiagnosticSettings, RetrospectiveSettings
from jara_core.settings.goals import GoalSettings
from jara_core.settings.regions import CombinationSettings, RegionSettings
from jara_core.settings.sensitivity import GenerationScanSettings, SensitivitySettings
from jara_core.settings.simulation import SimulationSettings
from jara_core.settings.survey import SurveyReportSettings

_GROUPS = (
    *(
        SurveyReportSettings,
        SimulationSettings,
        GoalSettings,
        CombinationSettings,
        RegionSettings,
        SensitivitySettings,
    ),
    *(GenerationScanSettings, DiagnosticSettings, RetrospectiveSettings, Settings),
)
_FIELDS = {name: field for group in _GROUPS for name, field in group.model_fields.items()}
_NAMES = {flag(name): name for name in _FIELDS}
_FLAG = re.compile(r"(?<![\w-])(--[a-z]+(?:-[a-z]+)*)(?: ([\w-]+(?:[.,=][\w-]+)*))?")

# A setting's label is its own name, unless that would puzzle a newcomer.
_LABELS = {
    "model": "Kind of data",
    "generation_length": "Generation length (years)",
    "generation_sd": "Generation length SD",
    "generation_range": "Generation length range",
    "level": "Interval level",
    "interval": "Kind of interval",
    "between": "Change between years",
    "exclude_series": "Leave out series",
    "exclude_years": "Leave out years",
    "missing": "Codes for no count",
    "se_sheet": "Sheet of errors",
    "mature_factor": "Mature individuals per unit",
    "quasi_extinction": "Quasi-extinction level",
    "basis": "Basis of the evidence",
    "baseline": "Baseline years",
    "target": "Target growth (% a year)",
    "cross_check": "Cross-check with PyMC",
    "peels": "Years to remove",
    "lengths": "Generation lengths to try",
    "vary": "Choices to vary",
    "years": "Years counted",
    "replicates": "Populations",
}
_CHOICES = {
    ("model", "relative"): "Relative indices",
    ("model", "census"): "Census counts",
    ("model", "mixed"): "Mixed trends",
    ("criterion", "A2"): "A2: causes may continue",
    ("criterion", "A1"): "A1: causes have ceased",
}


def label(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def choice_label(name: str, value: Any) -> str:
    return _CHOICES.get((name, value), str(value))


def literal_choices(annotation: Any) -> list[Any]:
    """Every fixed choice that a type allows, however deeply it lies."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in literal_choices(part)]


def on_page(message: object) -> str:
    """A message with labels in place of flags.

    >>> on_page("Give --model census, or check --end-year and the table.")
    'Give “Kind of data: Census counts”, or check “End year” and the table.'
    """
    return _FLAG.sub(_reworded, str(message))


def _reworded(found: re.Match[str]) -> str:
    given, following = found.groups()
    rest = f" {following}" if following else ""
    if given == "--se":
        return f"a table of standard errors{rest}"
    if (name := _NAMES.get(given)) is None:
        return found[0]
    values = [*literal_choices(_FIELDS[name].annotation), "none"]
    if following and (following in values or re.search(r"\d", following)):
        return f"“{label(name)}: {choice_label(name, following)}”"
    return f"“{label(name)}”{rest}"


def asked(question: AmbiguityError) -> str:
    """A question without the closing sentence that spells out flags, since controls stand in for that."""
    message = str(question)
    if question.choices or question.setting == "generation_length":
        message = re.split(rf" Give (?:it in years, as in )?{flag(question.setting)} ", message)[0]
    return on_page(message)
