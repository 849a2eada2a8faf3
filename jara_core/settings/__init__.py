"""Every setting, with its default and its help."""

from pydantic import ConfigDict

from jara_core.settings.assessment import AssessmentSettings
from jara_core.settings.criteria import CriteriaSettings
from jara_core.settings.draws import DrawSettings
from jara_core.settings.model import ModelSettings
from jara_core.settings.reading import ReadSettings

__all__ = [
    "ASSESSING",
    "STEPS",
    "AssessmentSettings",
    "CriteriaSettings",
    "DrawSettings",
    "ModelSettings",
    "ReadSettings",
    "Settings",
]

# What an assessment takes, in the order in which help lists it.
ASSESSING = (AssessmentSettings, ModelSettings, ReadSettings, DrawSettings)
STEPS = (ReadSettings, DrawSettings, ModelSettings, AssessmentSettings, CriteriaSettings)


class Settings(CriteriaSettings, AssessmentSettings, ModelSettings, DrawSettings, ReadSettings):
    """All that decides an assessment, from reading the file to the rules."""

    model_config = ConfigDict(title="Settings")
