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
    sentence : str
        The finding in plain text. The wording may change.
    statistics : dict of str to float
        The figures that belong to the whole table, such as the RMSE.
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
    skip, kept = len(place) * message.startswith(place), list[str]()
    for part in getattr(message, "parts", (message,)):
        if isinstance(part, Mention):
            kept.append(mention(*part))
        else:
            kept.append(part[skip:])
            skip = max(skip - len(part), 0)
    return join("", kept)


def with_notes(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A table whose column ``note`` keeps the settings that its messages name, as one of text would not."""
    return pd.DataFrame(rows).assign(note=pd.Series([row["note"] for row in rows], dtype=object))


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
