"""The one shape that every diagnostic returns, and the allowance for tests that fail by chance."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jara_core.base.estimates import Floats
from jara_core.base.formatting import Displayed, json_cell, json_rows

# --- The one shape that every diagnostic returns.


Verdict = Literal["ok", "caution", "info"]


@dataclass(frozen=True, eq=False)
class Check(Displayed):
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
            "statistics": {name: json_cell(value) for name, value in self.statistics.items()},
            "table": json_rows(self.table),
        }


# --- Allow for the tests that fail by chance when many are made.


SIGNIFICANCE = 0.05


def adjusted(p_values: ArrayLike) -> Floats:
    """Holm's adjustment: rejecting those under a level raises any false alarm at most that often.

    A NaN stands for a test that could not be made, and does not count.

    >>> adjusted([0.01, float("nan"), 0.04]).tolist()
    [0.02, nan, 0.04]
    """
    result = np.array(p_values, dtype=float)
    order = np.argsort(result)[: np.count_nonzero(~np.isnan(result))]
    result[order] = np.minimum(np.maximum.accumulate(result[order] * np.arange(len(order), 0, -1)), 1)
    return result
