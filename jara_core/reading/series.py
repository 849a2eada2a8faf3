"""Abundance by year: what every reader returns and every model takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.estimates import Floats, Integers, read_only
from jara_core.base.messages import Notice

# The entry in a frame's attrs that lists the columns known to be series, whatever their names suggest.
FRAME_MARK = "jara_series"
# The entry that holds the effort by name and year.
EFFORT_MARK = "jara_effort"


def over_its_mean(effort: Floats, counts: Floats) -> Floats:
    """Each series' effort over its mean in the years with a count, and 1 in the others."""
    known = ~np.isnan(effort + counts)
    mean = np.where(known, effort, 0).sum(0) / np.maximum(known.sum(0), 1)
    return np.divide(effort, mean, out=np.ones_like(effort), where=known)


class Range(NamedTuple):
    """The ends that the table gives for one value."""

    name: str
    year: int
    low: float
    high: float


class Remark(NamedTuple):
    """A cell that states the ``kind`` pattern, change or reduction for one series."""

    name: str
    kind: str
    text: str


@dataclass(frozen=True, eq=False)
class Series(Displayed):
    """The counts or indices of one species, as ``read_series`` understood them.

    Attributes
    ----------
    years : ndarray of int
        Every year from the first to the last, with none left out.
    names : tuple of str
        The name of each series, such as a colony or a survey.
    values : ndarray
        A row for each year and a column for each name, on the natural scale. NaN means that nothing was
        observed. A zero is a count of none.
    se : ndarray or None
        The standard errors of the logs, in the same shape, with NaN where none was given.
    notices : tuple of Notice
        What was interpreted in reading, and any reasons for doubt.
    source : str
        The name of the input in messages. It is never a full path.
    species : str or None
        The species, if the file names one.
    ranges, remarks : tuple
        Any ranges, patterns and changes that the table states. ``reduction`` uses them, and a fit does not.
    effort : ndarray or None
        The effort of each value over its series' mean effort. The ``values`` are then counts at that mean effort,
        and ``values * effort`` is what was counted. Where nothing was observed, it is 1.

    Examples
    --------
    >>> import jara_core as jara
    >>> series = jara.read_series("Year,North\\n2001,120\\n2003,90")
    >>> series.years.tolist(), series.values.tolist()
    ([2001, 2002, 2003], [[120.0], [nan], [90.0]])
    """

    years: Integers
    names: tuple[str, ...]
    values: Floats
    se: Floats | None = None
    notices: tuple[Notice, ...] = ()
    source: str = "the table"
    species: str | None = None
    ranges: tuple[Range, ...] = ()
    remarks: tuple[Remark, ...] = ()
    effort: Floats | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", read_only(np.array(self.years, dtype=np.int64)))
        object.__setattr__(self, "values", read_only(np.array(self.values, dtype=float)))
        for name in ("se", "effort"):
            if (cells := getattr(self, name)) is not None:
                object.__setattr__(self, name, read_only(np.array(cells, dtype=float)))

    def __repr__(self) -> str:
        return f"<Series: {len(self.names)} from {self.source}, {self.years[0]} to {self.years[-1]}>"

    def to_frame(self) -> pd.DataFrame:
        """The values as a table, which ``read_series`` reads back with any effort.

        Returns
        -------
        DataFrame
            A row for each year, which is the index, and a column for each series.
        """
        frame = self._frame(self.values)
        if (effort := self.effort_frame()) is not None:
            frame.attrs[EFFORT_MARK] = effort.to_dict()
        return frame

    def se_frame(self) -> pd.DataFrame | None:
        """The standard errors of the logs, laid out as by ``to_frame``.

        Returns
        -------
        DataFrame or None
            None if the series have no standard errors.
        """
        return None if self.se is None else self._frame(self.se)

    def effort_frame(self) -> pd.DataFrame | None:
        """The effort over its series' mean, laid out as by ``to_frame``.

        Returns
        -------
        DataFrame or None
            None if the counts do not depend on effort.
        """
        return None if self.effort is None else self._frame(self.effort)

    def only(self, names: Sequence[str]) -> "Series":
        """The same with only some of its series.

        Parameters
        ----------
        names : list of str
            The series to keep.

        Returns
        -------
        Series
        """
        columns = [self.names.index(name) for name in names]
        return replace(
            self,
            names=tuple(names),
            values=self.values[:, columns],
            se=None if self.se is None else self.se[:, columns],
            effort=None if self.effort is None else self.effort[:, columns],
            ranges=tuple(own for own in self.ranges if own.name in names),
            remarks=tuple(own for own in self.remarks if own.name in names),
        )

    def _frame(self, cells: Floats) -> pd.DataFrame:
        frame = pd.DataFrame(
            cells, index=pd.Index(self.years, name="year"), columns=list(self.names), copy=True
        )
        frame.attrs[FRAME_MARK] = list(self.names)
        return frame
