"""Every setting, with its default and its help."""

from pydantic import ConfigDict

from jara_core.settings.assessment import AssessmentSettings
from jara_core.settings.criteria import CriteriaSettings
from jara_core.settings.model import ModelSettings
from jara_core.settings.reading import ReadSettings

__all__ = ["STEPS", "AssessmentSettings", "CriteriaSettings", "ModelSettings", "ReadSettings", "Settings"]

STEPS = (ReadSettings, ModelSettings, AssessmentSettings, CriteriaSettings)


class Settings(CriteriaSettings, AssessmentSettings, ModelSettings, ReadSettings):
    """All that decides an assessment, from reading the file to the rules."""

    model_config = ConfigDict(title="Settings")
