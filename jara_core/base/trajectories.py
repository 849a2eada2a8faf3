"""Posterior draws of abundance by year: the one object that every question is asked of.

Throughout the package, the last axis of an array of draws runs over the draws.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import psutil

from jara_core.base.estimates import Flags, Floats, Integers, from_log, median, read_only
from jara_core.base.messages import JaraError, Message, Notice, mention

# --- Random numbers that depend on the seed and the purpose, and on nothing else.


def generator(seed: int, purpose: str) -> np.random.Generator:
    """A stream of its own for each purpose, so that one step's draws never shift another's."""
    return np.random.Generator(np.random.SFC64([seed, zlib.crc32(purpose.encode())]))


def name_order(names: Sequence[str]) -> Integers:
    """Positions in alphabetical order. Dealing draws in this order makes column order irrelevant."""
    return np.array(sorted(range(len(names)), key=names.__getitem__), dtype=np.int64)


def name_ranks(names: Sequence[str]) -> Integers:
    """Each name's place in that order."""
    return np.argsort(name_order(names))


# --- Refuse beforehand what would not fit in memory.


# Below this, asking the system costs more than it could save.
_ALWAYS_FITS = 200e6


def require_memory(source: str, years: int, parts: int, draws: int) -> None:
    """Check that draws by year and part, their total and the working copies of both, can be held."""
    per_draw = 8 * (1.25 * years * parts + 6 * years + 12 * parts)
    if per_draw * draws < _ALWAYS_FITS:
        return
    available = psutil.virtual_memory().available
    if per_draw * draws > available:
        raise JaraError(
            f"{source}: {draws:,} draws of {parts:,} series over {years:,} years need "
            f"{per_draw * draws / 1000000000.0:.1f} GB of memory, and {available / 1000000000.0:.1f} GB is "
            "free. "
            + Message(
                "Give {} or fewer, or use fewer series or years.",
                mention("draws", int(0.9 * available / per_draw) // 100 * 100),
            )
        )


def require_bytes(source: str, size: int) -> None:
    """Check that a file's arrays, and one working copy of them, can be held."""
    if size >= _ALWAYS_FITS and 2 * size > (available := psutil.virtual_memory().available):
        raise JaraError(
            f"{source} needs {2 * size / 1e9:.1f} GB of memory to open, and {available / 1e9:.1f} GB is free. "
            "Close other programs, or make it again with fewer draws."
        )


# --- Posterior draws of abundance by year: the one object that every question is asked of.


# Of every Student-t error: heavy enough in the tails to absorb an outlier, yet with a finite variance.
DEGREES_OF_FREEDOM = 4


@dataclass(frozen=True, eq=False)
class Growth:
    """What a model knows of growth to come, by part and draw (``expected``) or by draw.

    Linked colonies have a ``sigma`` each, and a further departure that they share.
    """

    expected: Floats
    sigma: Floats
    autocorrelation: Floats | None = None
    block_year: int | None = None
    heavy_tailed: bool = False
    # Then ``expected`` is only the mean of the steps seen, and holds no doubt of its own.
    from_steps: bool = False
    shared_sigma: Floats | None = None

    def of(self, parts: list[int]) -> "Growth":
        sigma = self.sigma[parts] if self.sigma.ndim > 1 else self.sigma
        return replace(self, expected=self.expected[parts], sigma=sigma)


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Posterior draws of abundance by year, from which assessments and goals are made.

    Attributes
    ----------
    years : numpy.ndarray
        Consecutive years.
    names : tuple of str
        The parts, such as colonies.
    log_abundance : numpy.ndarray
        Draws by year, part and draw.
    notices : tuple of Notice
        What was assumed in making them, and any reason for doubt.

    Notes
    -----
    ``observed`` marks the years in which each part has data. ``rule`` is ``sum``, or the average of a mixed model.
    A sum first subtracts ``correction`` from each year and part; an average counts only the ``active`` ones.
    ``interpolated`` marks years that draws made elsewhere did not hold. ``stated`` trajectories come from a few
    estimates and the assessor's pattern: their draws span a plausible range, and are no posterior. Once they are
    assessed, ``none_since`` is the first year of a last run of zeros, and from then on they hold nothing.
    """

    years: Integers
    names: tuple[str, ...]
    log_abundance: Floats
    observed: Flags
    rule: str = "sum"
    correction: Floats | None = None
    active: Flags | None = None
    interpolated: Flags | None = None
    growth: Growth | None = None
    seed: int = 1
    notices: tuple[Notice, ...] = ()
    source: str = "the draws"
    stated: bool = False
    none_since: int | None = None

    def __repr__(self) -> str:
        return f"<Trajectories: {self.draws} draws from {self.source}, {self.years[0]} to {self.years[-1]}>"

    @property
    def draws(self) -> int:
        return self.log_abundance.shape[-1]

    @property
    def log_series(self) -> Floats:
        """Each part in the units of its own data, even if it was weighted."""
        return self.log_abundance

    @cached_property
    def log_total(self) -> Floats:
        """The log of the total, or of the average, by year and draw."""
        if self.rule == "sum" and len(self.names) == 1 and self.correction is None:
            return read_only(np.ascontiguousarray(self.log_abundance[:, 0]))
        return read_only(np.array([self._log_total(row) for row in range(len(self.years))]))

    def with_total(self, log_total: Floats) -> Self:
        """The same, where its total is already known and need not be summed again."""
        vars(self)["log_total"] = read_only(log_total)
        return self

    def shares(self, row: int) -> Floats:
        """Each part's share of the total in one year. The parts of an average weigh the same."""
        weights = np.ones(len(self.names)) if self.active is None else self.active[row].astype(float)
        if self.rule == "sum":
            sizes = self.log_abundance[row].mean(1)
            weights = np.exp(sizes - sizes.max())
        return weights / weights.sum()

    @cached_property
    def counted_shares(self) -> Floats:
        """For the step into each year, the share of the total in parts that have data both before and after it."""
        begun = np.logical_or.accumulate(self.observed)
        spanned = begun[:-1] & np.logical_or.accumulate(self.observed[::-1])[::-1][1:]
        steps = spanned.all(1).astype(float)
        for row in np.flatnonzero(spanned.any(1) & ~spanned.all(1)):
            steps[row] = self.shares(int(row) + 1)[spanned[row]].sum()
        return read_only(np.concatenate([[0.0], steps]))

    def require_draws(self, step: str) -> None:
        """Refuse a step that would take a stated range for a posterior."""
        if self.stated:
            raise JaraError(
                Message(
                    "{}: {} needs a fit or draws, which a few estimates do not give. To see how firm their result "
                    "is, give a {@generation_range}, or alternatives such as {@pattern=exponential-or-linear}.",
                    self.source,
                    step,
                )
            )

    def require_parts(self, step: str) -> None:
        """Refuse a step that needs each part's own draws, where only those of the total were kept."""

    def to_frame(self) -> pd.DataFrame:
        """The total, with a row for each draw and a column for each year."""
        return pd.DataFrame(from_log(self.log_total).T, columns=pd.Index(self.years, name="year"))

    def share_above(self, threshold: float) -> Floats:
        """The share of resampled parts above a value, by year and draw."""
        above = self.log_series > np.log(threshold)
        return np.array([np.average(parts, 0, self._weights(row)) for row, parts in enumerate(above)])

    def _log_total(self, row: int) -> Floats:
        parts = self.log_abundance[row]
        if self.rule == "sum":
            return log_sum(parts if self.correction is None else parts - self.correction[row, :, None])
        weights = self._weights(row)
        if self.rule == "geometric-mean":
            return np.average(parts, 0, weights)
        if self.rule == "median":
            return _log_median(parts, weights)
        with np.errstate(divide="ignore"):
            return log_sum(parts + np.log(weights / weights.sum(0)))

    @cached_property
    def _resample(self) -> Floats:
        """How often each draw holds each part, when the parts are drawn with replacement."""
        count = len(self.names)
        times = generator(self.seed, "resample").multinomial(count, np.full(count, 1 / count), self.draws)
        return times.T[name_ranks(self.names)].astype(float)

    def _weights(self, row: int) -> Floats:
        if self.active is None:
            return self._resample
        active = self.active[row, :, None]
        weights = self._resample * active
        # A resample may hold none of the few series that had begun. It then takes them all.
        return np.where(weights.any(0), weights, active)


def trajectories_of(source: object) -> Trajectories:
    """The trajectories of a fit, or the trajectories themselves."""
    found = getattr(source, "trajectories", source)
    if not isinstance(found, Trajectories):
        raise JaraError(
            f"This step needs a Fit or Trajectories, not a {type(source).__name__}. Call fit first."
        )
    return found


def lognormal_correction(log_abundance: Floats) -> Floats:
    """Half the posterior variance of log abundance, by year and part."""
    centred = (year - year.mean(-1, keepdims=True) for year in log_abundance)
    return np.array([np.vecdot(year, year) for year in centred]) / (2 * (log_abundance.shape[-1] - 1))


def centred(sums: Trajectories) -> Trajectories:
    """With one correction for all the parts of a year, which makes the median total the sum of their geometric means.

    Half the variance is right for many uncertain parts, but one that holds most of the total would seem to decline.
    """
    excess = (median(sums.log_total) - log_sum(sums.log_abundance.mean(-1).T))[:, None]
    return replace(sums, correction=excess.repeat(len(sums.names), 1)).with_total(sums.log_total - excess)


def log_sum(log_parts: Floats) -> Floats:
    """log Σ exp over the first axis, safe from overflow."""
    if len(log_parts) == 1:
        return log_parts[0]
    largest = log_parts.max(0)
    shares = log_parts - largest
    return largest + np.log(np.exp(shares, out=shares).sum(0))


def _log_median(log_parts: Floats, times: Floats) -> Floats:
    order = np.argsort(log_parts, axis=0)
    ordered = np.take_along_axis(log_parts, order, 0)
    running = np.take_along_axis(times, order, 0).cumsum(0)
    half = running[-1] / 2
    low, high = (
        np.take_along_axis(ordered, passed.argmax(0)[None], 0)[0]
        for passed in (running >= half, running > half)
    )
    return np.logaddexp(low, high) - np.log(2)
