"""What every kind of dossier shares."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from jara_core.diagnostics import Check, diagnose
from jara_core.dossier.request import Request
from jara_core.draws.kinds import binary_kind
from jara_core.estimates import Estimate
from jara_core.goals import Goals, set_goals
from jara_core.goals.plan import require_plan
from jara_core.kernels import errands
from jara_core.messages import Notice
from jara_core.models.result import Fit
from jara_core.models.specification import specify
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.outcome import Outcome
from jara_core.series import Series
from jara_core.settings import ModelSettings
from jara_core.settings.goals import GoalSettings
from jara_core.storage import open_project
from jara_core.summaries.results import tables
from jara_core.workflow import Work

# Each is under the keys that lead to it in the summary.
Headlines = Mapping[tuple[str, ...], Outcome | Estimate]
FIT_FILE = "fit.nc"
# Sending makes two more copies of the draws, one on disk and one in the other process.
_MOST_BYTES_SENT = 200_000_000
_Result = TypeVar("_Result")


class Analysis(ABC):
    """Opening one reads the input and refuses what it can. Each result is made when first asked for."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.progress: Callable[[str], object] = lambda stage: None
        self._checking: dict[Assessment | Fit, Callable[[], dict[str, Check]]] = {}

    def meanwhile(self, function: Callable[..., _Result], *arguments: Any) -> Callable[[], _Result]:
        """What gives the result of a call on one of the fits. In a dossier, the other process begins on it now."""
        fits = [saved if isinstance(saved, Fit) else saved.fit for saved in self.saved().values()]
        size = sum(fit.trajectories.log_abundance.nbytes for fit in fits if fit)
        if errands.sender is None or size > _MOST_BYTES_SENT:
            return partial(function, *arguments)
        return errands.sender.send(function, *arguments)

    def start_checks(self) -> None:
        """A dossier will need them all. A notebook that is run by hand may not even need the fit."""
        if errands.sender and not self._checking:
            self._checking = {saved: self.meanwhile(diagnose, saved) for saved in self.saved().values()}

    def _checks_of(self, subject: Assessment | Fit) -> dict[str, Check]:
        self.progress("Checking the fit")
        return self._checking[subject]() if subject in self._checking else diagnose(subject)

    def counting(self, stage: str) -> Callable[[int, int], object]:
        """Announce a stage, and return what reports its steps."""
        self.progress(stage)
        return lambda done, total: (
            self.progress(f"{stage}: {done} of {total}") if done % 5 == 0 and done < total else None
        )

    @property
    def name(self) -> str:
        return self.request.name or Path(self.request.file or self.request.example or "").stem

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """Every setting, defaults too."""

    @property
    @abstractmethod
    def notices(self) -> tuple[Notice, ...]: ...

    @property
    @abstractmethod
    def sentence(self) -> str:
        """The finding in plain words."""

    @abstractmethod
    def headlines(self) -> Headlines:
        """The results that other random draws must also give."""

    @abstractmethod
    def summary(self, whole: bool = True) -> dict[str, Any]:
        """What ``summary.json`` holds. Only the ``whole`` has the further checks."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]: ...

    @abstractmethod
    def saved(self) -> Mapping[str, Fit | Assessment]:
        """The fits to check and to save, by the name of their file."""


class OnePopulation(Analysis):
    """What an assessment and goals share."""

    work: Work
    goal_settings: GoalSettings | None

    @property
    def name(self) -> str:
        series = self.work.series
        return self.request.name or (series and series.species) or super().name

    @property
    def fit(self) -> Fit | None:
        return self.work.fitted if isinstance(self.work.fitted, Fit) else None

    @cached_property
    def goals(self) -> Goals | None:
        return set_goals(self.work.fitted, **self.goal_settings.changed()) if self.goal_settings else None

    @cached_property
    def checks(self) -> dict[str, Check]:
        saved = self.saved().get(FIT_FILE)
        return self._checks_of(saved) if saved else {}

    def _goal_options(self) -> dict[str, Any]:
        given, file = self.request.of(GoalSettings), self.request.paths[0]
        return open_project(file).goal_options(**given) if file and binary_kind(file) == "project" else given

    def _require_fittable(self) -> None:
        if isinstance(self.work.data, Series):
            specify(self.work.data, ModelSettings.parse(self.work.settings.keywords(ModelSettings)))
            if self.goal_settings:
                require_plan(self.work.data, self.goal_settings)

    def _goal_headlines(self, *keys: str) -> Headlines:
        names = ("trend", "baseline", "percent_of_baseline", "status_quo_percent")
        return {(*keys, name): getattr(self.goals, name) for name in names if self.goals}

    def _check_tables(self) -> dict[str, pd.DataFrame]:
        found = prefixed("diagnostics", tables(self.checks)) if self.checks else {}
        return found | (count_tables(self.fit.series) if self.fit else {})


def verdicts(checks: Mapping[str, Check]) -> dict[str, Any]:
    """Their tables are long, and are left to the CSV files."""
    return {
        name: {key: value for key, value in check.to_dict().items() if key != "table"}
        for name, check in checks.items()
    }


def prefixed(prefix: str, found: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {
        f"{prefix}-{name}".removesuffix("-table"): table for name, table in found.items() if name != "notices"
    }


def count_tables(series: Series) -> dict[str, pd.DataFrame]:
    frames = {"data": series.to_frame(), "data-se": series.se_frame()}
    return {
        name: frame.reset_index(allow_duplicates=True) for name, frame in frames.items() if frame is not None
    }
