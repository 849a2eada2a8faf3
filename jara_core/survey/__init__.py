"""Counts by stratum, route, observer and year -> indices and trends, by the hierarchical GAMYE model.

survey = read_survey("counts.csv", areas="areas.csv")
fitted = fit_survey(survey)
fitted.select(region="North", index="smooth", between=(2000, 2020)).trend
"""

from jara_core.survey.fitting import fit_survey
from jara_core.survey.reader import Survey, example_survey, read_survey
from jara_core.survey.result import SurveyFit

__all__ = ["Survey", "SurveyFit", "example_survey", "fit_survey", "read_survey"]
