"""Every setting, with its default and its help."""

from jara_core.base.settings.criteria import CriteriaSettings
from jara_core.base.settings.diagnostics import (
    DiagnosticSettings,
    GenerationScanSettings,
    PopulationSettings,
    RetrospectiveSettings,
    SensitivitySettings,
    SimulationSettings,
)
from jara_core.base.settings.estimates import EstimateSettings
from jara_core.base.settings.goals import GoalSettings
from jara_core.base.settings.indicators import IndicatorSettings
from jara_core.base.settings.life_history import LifeHistorySettings
from jara_core.base.settings.model import ModelSettings
from jara_core.base.settings.reading import DrawSettings, OpenSettings, ReadSettings, TrajectorySettings
from jara_core.base.settings.redlist import (
    ASSESSING,
    STEPS,
    AssessmentSettings,
    ReductionSettings,
    Settings,
)
from jara_core.base.settings.regions import CombinationSettings, RegionSettings
from jara_core.base.settings.reports import (
    AssessorTexts,
    BatchSettings,
    CreditSettings,
    DossierSettings,
    ExportSettings,
)
from jara_core.base.settings.survey import SurveyReadSettings, SurveyReportSettings, SurveySettings

__all__ = [
    "ASSESSING",
    "STEPS",
    "AssessmentSettings",
    "AssessorTexts",
    "BatchSettings",
    "CombinationSettings",
    "CreditSettings",
    "CriteriaSettings",
    "DiagnosticSettings",
    "DossierSettings",
    "DrawSettings",
    "EstimateSettings",
    "ExportSettings",
    "GenerationScanSettings",
    "GoalSettings",
    "IndicatorSettings",
    "LifeHistorySettings",
    "ModelSettings",
    "OpenSettings",
    "PopulationSettings",
    "ReadSettings",
    "ReductionSettings",
    "RegionSettings",
    "RetrospectiveSettings",
    "SensitivitySettings",
    "Settings",
    "SimulationSettings",
    "SurveyReadSettings",
    "SurveyReportSettings",
    "SurveySettings",
    "TrajectorySettings",
]
