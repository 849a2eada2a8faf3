"""What new goals and a check against saved ones have in common."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from jara_core.estimates import Estimate, Interval
from jara_core.goals import wording
from jara_core.goals.history import History
from jara_core.goals.plan import Plan
from jara_core.goals.progress import Progress
from jara_core.goals.tables import checkpoint_table
from jara_core.messages import Notice
from jara_core.version import __version__


@dataclass(frozen=True, eq=False)
class Tracking(ABC):
    """Data set beside two scenarios. ``baseline`` is in the units of the data."""

    plan: Plan
    baseline: Estimate
    progress: Progress
    notices: tuple[Notice, ...]
    _history: History

    @property
    @abstractmethod
    def statement(self) -> str:
        """The goal in words: specific, measurable and dated."""

    @property
    @abstractmethod
    def curves(self) -> pd.DataFrame:
        """A row for each ``curve``, ``scale`` and ``year``, with its ``median``, ``lower`` and ``upper``.

        The curves are observed, smooth, status_quo and recovery; the scales, index and percent_of_baseline.
        """

    @property
    def checkpoints(self) -> pd.DataFrame:
        """The smooth and both scenarios in percent of the baseline, each fifth year to the reporting year."""
        return checkpoint_table(self.curves, self.plan)

    @property
    def progress_sentence(self) -> str:
        return wording.progress_sentence(self.progress, self.plan)

    @property
    def source(self) -> str:
        return self._history.source

    @property
    def draws(self) -> int:
        """How many draws there are. An exact series has one."""
        return self._history.draws

    @property
    def interval(self) -> Interval:
        return self.baseline.interval

    def _row(self, own: dict[str, Any]) -> dict[str, Any]:
        words = {"statement": self.statement, "warnings": wording.warnings(self.notices)}
        return (
            self._history.describe()
            | {"goal_year": self.plan.goal_year}
            | own
            | self.progress.to_row()
            | words
        )

    def _content(self, settings: dict[str, Any]) -> dict[str, Any]:
        return {
            "progress": self.progress.to_dict() | {"sentence": self.progress_sentence},
            "statement": self.statement,
            "interval": asdict(self.interval),
            "data": self._history.describe(),
            "settings": settings,
            "notices": [notice.to_dict() for notice in self.notices],
            "version": __version__,
            "curves": self.curves.to_dict("records"),
        }
