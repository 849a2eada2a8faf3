"""The one shape that every diagnostic returns, its notes, and the allowance for tests that fail by chance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jara_core.base.display import Displayed
from jara_core.base.estimates import Floats
from jara_core.base.formatting import json_cell, json_rows
from jara_core.base.messages import JaraError, Mention, join, mention

Verdict = Literal["ok", "caution", "info"]


@dataclass(frozen=True, eq=False)
class Check(Displayed):
    """What one diagnostic found.

    Attributes
    ----------
    name : str
        Which check this is. It is stable, for programs.
    title : str
        Its name for people. The wording may change.
    verdict : {"ok", "caution", "info"}
        "ok" where a test was passed, "caution" where something needs a look, and "info" where there is
        nothing to pass or fail.
    table : pandas.DataFrame
        The details, with the same columns whatever the data.
    finding : str
        What was found, in whole sentences. A report gives this alone.
    statistics : dict of str to float
        The figures that belong to the whole table, such as the RMSE.
    advice : str
        What the user might do about it, in whole sentences. It may be empty.
    sentence : str
        The finding and the advice together, in plain text. The wording may change.
    brief : str
        The main finding alone, for the first page of a report. It is the whole finding if that is short.
    region : str
        The region that was checked. It is empty for the whole population.
    """

    name: str
    title: str
    verdict: Verdict
    table: pd.DataFrame
    finding: str
    statistics: Mapping[str, float] = field(default_factory=dict)
    advice: str = ""
    brief: str = ""
    region: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "brief", self.brief or self.finding)

    @property
    def sentence(self) -> str:
        return join(" ", filter(None, (self.finding, self.advice)))

    def __repr__(self) -> str:
        return f"<Check {self.name}, {self.verdict}: {self.sentence}>"

    def to_dict(self) -> dict[str, Any]:
        """The check in types that JSON can hold.

        Returns
        -------
        dict
            The attributes, with the table as a list of rows and None for what is undefined.
        """
        return {
            "name": self.name,
            "title": self.title,
            "verdict": self.verdict,
            "sentence": json_cell(self.sentence),
            "statistics": {name: json_cell(value) for name, value in self.statistics.items()},
            "table": json_rows(self.table),
        }


def reason(refusal: JaraError, source: str) -> str:
    """A refusal as the note of one row, without the name of the file that all the rows share."""
    message, place = str(refusal), f"{source}: "
    skip, kept = len(place) if message.startswith(place) else 0, list[str]()
    for part in getattr(message, "parts", (message,)):
        if isinstance(part, Mention):
            kept.append(mention(*part))
        else:
            kept.append(part[skip:])
            skip = max(skip - len(part), 0)
    return join("", kept)


def table_of(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Rows of reassessments. Years stay whole beside a refused row, and notes keep the settings that they name."""
    table = pd.DataFrame(rows).assign(note=pd.Series([row["note"] for row in rows], dtype=object))
    return table.astype(dict.fromkeys(("start", "end", "reduction_start", "reduction_end"), "Int64"))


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
