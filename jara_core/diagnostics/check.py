"""The one shape that every diagnostic returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from jara_core.plain import plain_cell, records

Verdict = Literal["ok", "caution", "info"]


@dataclass(frozen=True, eq=False)
class Check:
    """What one diagnostic found.

    ``verdict`` is ``ok`` where a test was passed, ``caution`` where something needs a look, and ``info``
    where there is nothing to pass or fail. ``table`` is tidy, with the same columns whatever the data.
    ``statistics`` holds the figures that belong to the whole table, such as the RMSE. ``name`` is stable,
    for programs; ``title`` and ``sentence`` are plain text for people, and their wording may change.
    """

    name: str
    title: str
    verdict: Verdict
    table: pd.DataFrame
    sentence: str
    statistics: Mapping[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Check {self.name}, {self.verdict}: {self.sentence}>"

    def to_dict(self) -> dict[str, Any]:
        """The same for JSON, with the table as a list of rows and None for what is undefined."""
        return {
            "name": self.name,
            "title": self.title,
            "verdict": self.verdict,
            "sentence": self.sentence,
            "statistics": {name: plain_cell(value) for name, value in self.statistics.items()},
            "table": records(self.table),
        }
