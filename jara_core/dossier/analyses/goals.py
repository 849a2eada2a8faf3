"""The results of a dossier of recovery goals alone."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from jara_core.dossier.analyses.base import FIT_FILE, Headlines, OnePopulation, verdicts
from jara_core.dossier.request import Request
from jara_core.goals import Goals
from jara_core.messages import Notice
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.settings.draws import OpenSettings
from jara_core.settings.goals import GoalSettings
from jara_core.storage.records import settings_record
from jara_core.summaries.results import tables
from jara_core.workflow import open_for_goals


class GoalsAnalysis(OnePopulation):
    goal_settings: GoalSettings
    goals: Goals

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.goal_settings = GoalSettings.parse(self._goal_options())
        opening = request.of(OpenSettings)
        self.work = open_for_goals(*request.paths, request.example, opening, self.goal_settings)
        self._require_fittable()

    @property
    def settings(self) -> dict[str, Any]:
        used = settings_record(self.work.settings)
        return {name: used[name] for name in OpenSettings.model_fields} | settings_record(self.goal_settings)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.goals.notices

    @property
    def sentence(self) -> str:
        return self.goals.statement

    def headlines(self) -> Headlines:
        return self._goal_headlines()

    def summary(self, whole: bool = True) -> dict[str, Any]:
        return self.goals.to_dict() | ({"diagnostics": verdicts(self.checks)} if whole else {})

    def tables(self) -> dict[str, pd.DataFrame]:
        return tables(self.goals) | self._check_tables()

    def saved(self) -> Mapping[str, Fit | Assessment]:
        return {FIT_FILE: self.fit} if self.fit else {}
