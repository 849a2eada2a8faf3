"""Summaries of posterior draws: a median and a labelled credible interval."""

import math
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=np.ndarray)


def read_only(array: _Array) -> _Array:
    """Lock an array that a result holds, so that later answers cannot drift from earlier ones."""
    array.setflags(write=False)
    return array


# The exponential of anything larger overflows once it is made a percentage.
_LARGEST_LOG = 700.0


def from_log(log_values: Floats) -> Floats:
    """The exponential, kept finite."""
    return np.exp(np.minimum(log_values, _LARGEST_LOG))


def percent_change(log_ratio: Floats) -> Floats:
    """100 · (exp(log ratio) − 1)."""
    return 100 * (from_log(log_ratio) - 1)


def middles(draws: Floats) -> tuple[Any, Any]:
    """The two middle draws over the last axis, which are one draw if their number is odd."""
    count = draws.shape[-1]
    parted = np.partition(draws, (count - 1) // 2, axis=-1)
    # NaN is put last, and so spoils the least of the upper half.
    return parted[..., (count - 1) // 2], parted[..., count // 2 :].min(-1)


def median(draws: Floats) -> Any:
    """The same as ``np.median`` over the last axis, in a fraction of its time."""
    lower, upper = middles(draws)
    return (lower + upper) / 2


def variance(draws: Floats, axis: int = -1, ddof: int = 0) -> Any:
    """The same as ``np.var`` of a table, in about half of its time."""
    centred = draws - draws.mean(axis, keepdims=True)
    return np.einsum("ij,ij->i" if axis else "ij,ij->j", centred, centred) / (draws.shape[axis] - ddof)


def _quantile(ordered: Floats, share: float) -> Any:
    """The same as ``np.quantile`` over the last axis, for draws that are already in order."""
    last = ordered.shape[-1] - 1
    below, part = divmod(last * share, 1)
    low, high = ordered[..., int(below)], ordered[..., min(int(below) + 1, last)]
    return _unless_missing(
        ordered, low + (high - low) * part if part < 0.5 else high - (high - low) * (1 - part)
    )


def _unless_missing(ordered: Floats, found: Any) -> Any:
    if ordered.ndim == 1:
        return ordered[-1] if math.isnan(ordered[-1]) else found
    return np.where(np.isnan(ordered[..., -1]), np.nan, found)


@dataclass(frozen=True)
class Interval:
    """A kind of credible interval; or the ``range`` of stated trajectories, which has no probability."""

    level: float = 0.95
    kind: str = "equal-tailed"

    @property
    def is_range(self) -> bool:
        return self.kind == "range"

    def __str__(self) -> str:
        if self.is_range:
            return "plausible range"
        kind = "" if self.kind == "equal-tailed" else f"{self.kind} "
        return f"{100 * self.level:g}% {kind}interval"

    def summarise(self, draws: Floats) -> tuple[Floats, Floats, Floats]:
        """The median, lower and upper limit over the last axis."""
        ordered = np.sort(draws, axis=-1)
        if self.is_range:
            return np.median(ordered, axis=-1), ordered[..., 0], ordered[..., -1]
        if self.kind == "equal-tailed":
            tail = (1 - self.level) / 2
            return _quantile(ordered, 0.5), _quantile(ordered, tail), _quantile(ordered, 1 - tail)
        count = ordered.shape[-1]
        span = int(self.level * count)
        first = np.argmin(ordered[..., span:] - ordered[..., : count - span], axis=-1, keepdims=True)
        lower, upper = (np.take_along_axis(ordered, first + step, axis=-1)[..., 0] for step in (0, span))
        return np.median(ordered, axis=-1), lower, upper

    def quantile(self, draws: Floats, share: float) -> float:
        """Across a range, it moves evenly from each end to the best estimate."""
        if self.is_range:
            return float(np.interp(share, [0, 0.5, 1], [draws.min(), np.median(draws), draws.max()]))
        return float(_quantile(np.sort(draws), share))

    def estimate(self, draws: Floats) -> "Estimate":
        middle, lower, upper = map(float, self.summarise(draws))
        return Estimate(middle, lower, upper, self, read_only(draws))

    def table(self, draws: Floats) -> pd.DataFrame:
        """Columns ``median``, ``lower`` and ``upper``, with a row for each row of draws."""
        return pd.DataFrame(dict(zip(("median", "lower", "upper"), self.summarise(draws), strict=True)))


PLAUSIBLE_RANGE = Interval(1.0, "range")


@dataclass(frozen=True)
class Estimate:
    """A posterior median, its credible interval, and the draws behind them."""

    median: float
    lower: float
    upper: float
    interval: Interval
    draws: Floats = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {"median": self.median, "lower": self.lower, "upper": self.upper}
