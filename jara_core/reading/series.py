"""Abundance by year: what every reader returns and every model takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats, Integers, read_only
from jara_core.base.formatting import Displayed
from jara_core.base.messages import Notice

# The entry in a frame's attrs that lists the columns known to be series, whatever their names suggest.
FRAME_MARK = "jara_series"


@dataclass(frozen=True, eq=False)
class Series(Displayed):
    """One or more time series of one species, made by ``read_series``.

    ``years`` are consecutive. ``values`` has a row for each year and a column for each of ``names``, on
    the natural scale, with NaN where nothing was observed; zeros are kept as zeros. ``se`` holds the
    standard errors of the logs in the same shape (NaN where none was given), or is None. ``source``
    names the input in messages, and is never a full path. ``species`` is set if the file names one.
    """

    years: Integers
    names: tuple[str, ...]
    values: Floats
    se: Floats | None = None
    notices: tuple[Notice, ...] = ()
    source: str = "the table"
    species: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", read_only(np.array(self.years, dtype=np.int64)))
        object.__setattr__(self, "values", read_only(np.array(self.values, dtype=float)))
        if self.se is not None:
            object.__setattr__(self, "se", read_only(np.array(self.se, dtype=float)))

    def __repr__(self) -> str:
        return f"<Series: {len(self.names)} from {self.source}, {self.years[0]} to {self.years[-1]}>"

    def to_frame(self) -> pd.DataFrame:
        """The values as a wide table indexed by year, which ``read_series`` reads back."""
        return self._frame(self.values)

    def se_frame(self) -> pd.DataFrame | None:
        """The log-scale standard errors in the same layout, if there are any."""
        return None if self.se is None else self._frame(self.se)

    def _frame(self, cells: Floats) -> pd.DataFrame:
        frame = pd.DataFrame(
            cells, index=pd.Index(self.years, name="year"), columns=list(self.names), copy=True
        )
        frame.attrs[FRAME_MARK] = list(self.names)
        return frame
