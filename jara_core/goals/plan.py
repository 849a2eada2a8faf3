"""What a goal rests on: the smoothed history of a trajectory, and the years and rates that were chosen."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers, Interval
from jara_core.base.messages import AmbiguityError, JaraError, Message, Notice, join, joined, mention
from jara_core.base.settings import GoalSettings
from jara_core.base.settings.goals import USUAL_IMPROVEMENT, USUAL_TREND_YEARS
from jara_core.base.trajectories import Trajectories, log_sum, trajectories_of
from jara_core.models.posterior import Fit
from jara_core.reading.series import Series
from jara_core.redlist.absence import none_since
from jara_core.redlist.zero_runs import in_zero_runs

# --- A penalised regression spline through every draw at once.
#
# For each draw, f minimises Σ (ln N(t) − f(t))² + λ ∫ f″², and λ minimises GCV = n · RSS / (n − edf)².
# All draws share their years, so one decomposition turns each fit into a shrinking of independent components.


KNOT_SPACING, KNOT_OVERHANG = 5, 10
# The penalty on the straight-line part, as shares of the lightest one on curvature.
_LINE_PENALTIES = (0.01, 0.1)
# In log λ: how far the search runs past the point where every component is kept, or lost, and its step.
_MARGIN, _STEP = 12.0, 0.1
_DRAWS_AT_ONCE = 4000


def smooth(years: Integers, log_index: Floats, held: Flags) -> Floats:
    """The smooth of log indices by year and draw. It is fitted to the ``held`` years and given for all."""
    basis, penalty = _spline(years)
    design = _whitened(basis, penalty, held)
    components, strengths, rotation = np.linalg.svd(design[held], full_matrices=False)
    # Knots beyond the data, or inside a gap, leave directions that the data say nothing about.
    informed = strengths > 1e-9 * strengths[0]
    components, strengths = components[:, informed], strengths[informed]
    curves = design @ rotation[informed].T / strengths

    level = log_index[held].mean(0)
    centred = log_index[held] - level
    scores = components.T @ centred
    leftover = ((centred - components @ scores) ** 2).sum(0)
    blocks = [slice(first, first + _DRAWS_AT_ONCE) for first in range(0, len(level), _DRAWS_AT_ONCE)]
    log_lambda = np.concatenate(
        [_best_log_lambda(strengths, scores[:, block], leftover[block], len(centred)) for block in blocks]
    )
    return level + curves @ (scores * (1 - _lost(strengths, log_lambda)))


def _spline(years: Integers) -> tuple[Floats, Floats]:
    """The natural cubic basis whose coefficients are the values at the knots, and its penalty."""
    from scipy.interpolate import CubicSpline

    knots = np.arange(years[0], years[-1] + KNOT_OVERHANG + 1, KNOT_SPACING)
    inner = len(knots) - 2
    differences = np.diff(np.eye(len(knots)), 2, axis=0) / KNOT_SPACING
    overlaps = KNOT_SPACING * (4 * np.eye(inner) + np.eye(inner, k=1) + np.eye(inner, k=-1)) / 6
    bends = np.linalg.solve(overlaps, differences)

    basis = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(years)
    sizes, directions = np.linalg.eigh(differences.T @ bends)
    # Both null eigenvalues are zero, so rounding would decide their directions. Name them instead.
    slope = knots - knots.mean()
    directions[:, 0], directions[:, 1] = slope / np.linalg.norm(slope), len(knots) ** -0.5
    sizes[:2] = sizes[2] * np.array(_LINE_PENALTIES)
    return basis, (directions * sizes) @ directions.T


def _whitened(basis: Floats, penalty: Floats, held: Flags) -> Floats:
    """A basis that sums to zero over the data, so that the level is free, and whose penalty is the identity."""
    centring = np.linalg.svd(basis[held].sum(0, keepdims=True))[2][1:].T
    root = np.linalg.cholesky(centring.T @ penalty @ centring)
    return np.linalg.solve(root, (basis @ centring).T).T


def _lost(strengths: Floats, log_lambda: Floats) -> Floats:
    """The share of each component (rows) that each λ (columns) removes."""
    return 1 / (1 + strengths[:, None] ** 2 * np.exp(-log_lambda))


def _best_log_lambda(strengths: Floats, scores: Floats, leftover: Floats, count: int) -> Floats:
    """Each draw's lowest GCV on a grid, refined by a parabola. GCV can have several minima."""
    grid = np.arange(2 * np.log(strengths[-1]) - _MARGIN, 2 * np.log(strengths[0]) + _MARGIN, _STEP)
    lost = _lost(strengths, grid)
    freedom = count - 1 - len(strengths) + lost.sum(0)
    gcv = (leftover[:, None] + (scores**2).T @ lost**2) / freedom**2
    best = np.clip(gcv.argmin(1), 1, len(grid) - 2)
    before, at, after = (gcv[np.arange(len(gcv)), best + step] for step in (-1, 0, 1))
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros_like(bend), where=bend > 0)
    return grid[best] + _STEP * np.clip(shift, -1, 1)


# --- The years of a trajectory that goals rest on.


# A spline with a knot every five years needs more points than that to tell a bend from noise.
FEWEST_YEARS = KNOT_SPACING + 1


@dataclass(frozen=True, eq=False)
class History:
    """Log indices by year and draw.

    ``held`` marks the years that the draws really held, and ``observed`` those with data behind them. A
    model's estimate for an uncounted year is held, but not observed. The ``zero_years`` are neither.
    """

    years: Integers
    log_index: Floats
    held: Flags
    observed: Flags
    source: str
    notices: tuple[Notice, ...]
    zero_years: tuple[int, ...] = ()

    @property
    def first(self) -> int:
        return int(self.years[0])

    @property
    def last(self) -> int:
        return int(self.years[-1])

    @property
    def draws(self) -> int:
        return self.log_index.shape[-1]

    @cached_property
    def log_smooth(self) -> Floats:
        if (count := self.held.sum()) < FEWEST_YEARS:
            raise JaraError(
                f"{self.source}: {self.first} to {self.last} holds {count} years of data, and the smooth needs at "
                f"least {FEWEST_YEARS}. Give more years."
            )
        if not np.isin(self.years, self.zero_years).any():
            return smooth(self.years, self.log_index, self.held)
        # The years before a loss say nothing of those after a return. A few years are left as they were fitted.
        found, last = self.log_index.copy(), None
        for start, end in np.flatnonzero(np.diff(self.held, prepend=False, append=False)).reshape(-1, 2):
            if end - start >= FEWEST_YEARS:
                found[start:end] = smooth(self.years[start:end], found[start:end], self.held[start:end])
            if last is not None:
                found[last : start + 1] = np.linspace(found[last], found[start], start - last + 1)
            last = end - 1
        return found

    def at(self, year: int) -> Floats:
        """The log smooth in one year, by draw."""
        return self.log_smooth[year - self.first]

    def log_mean(self, first: int, last: int) -> Floats:
        """The log of the smooth's arithmetic mean over some years, by draw."""
        return log_sum(self.log_smooth[first - self.first : last - self.first + 1]) - np.log(last - first + 1)

    def interval(self, level: float, kind: str) -> Interval:
        """One draw has no shortest interval, and needs none."""
        return Interval(level, kind) if self.draws > 1 else Interval(level)

    def describe(self) -> dict[str, Any]:
        return {"source": self.source, "first_year": self.first, "last_year": self.last, "draws": self.draws}

    def between(self, first: int, last: int) -> "History":
        rows = slice(first - self.first, last - self.first + 1)
        return replace(
            self, **{name: getattr(self, name)[rows] for name in ("years", "log_index", "held", "observed")}
        )


def counted_history(source: object, start_year: int | None, end_year: int | None) -> History:
    """The history of a fit or of draws. A run of zeros gives no level and no trend to smooth."""
    past = trajectories_of(source)
    if not isinstance(source, Fit):
        return history_of(past, start_year, end_year)
    empty = in_zero_runs(source, past.rule) | (past.years >= (none_since(source) or np.inf))
    counted = past.observed.any(1) & (past.years <= (end_year or np.inf))
    if empty[counted][-1:].any():
        before = past.years[counted & ~empty]
        since = int(past.years[counted & (past.years > before.max(initial=0))][0])
        remedy = Message("For the years before that, give {}.", mention("end_year", since - 1))
        raise JaraError(
            Message(
                "{}: {} from {} on was zero, so there is no level from which to recover, and it lies below any "
                "goal. {}",
                past.source,
                "the geometric mean of the counts" if past.rule == "geometric-mean" else "every count",
                since,
                remedy if len(before) else "Add the years in which some were counted.",
            )
        )
    # The years between a count and a zero are as unknown as the zeros.
    empty = np.interp(past.years, past.years[counted], empty[counted]) > 0 if counted.any() else empty
    return history_of(past, start_year, end_year, tuple(past.years[empty].tolist()))


def history_of(
    past: Trajectories, start_year: int | None, end_year: int | None, zero_years: tuple[int, ...] = ()
) -> History:
    """Keep the chosen years, from the first to the last that have data."""
    zero = np.isin(past.years, zero_years)
    held = ~zero if past.interpolated is None else ~past.interpolated
    # An exact series comes as many equal draws.
    exact = (past.log_total == past.log_total[:, :1]).all()
    log_index = past.log_total[:, :1] if exact else past.log_total
    whole = History(past.years, log_index, held, past.observed.any(1) & held, past.source, (), zero_years)
    chosen = (past.years >= (start_year or 0)) & (
        past.years <= (whole.last if end_year is None else end_year)
    )
    if not (chosen & whole.observed).any():
        raise JaraError(
            f"{past.source}: no year of data is left. "
            + Message("They run from {} to {}; check {@start_year} and {@end_year}.", whole.first, whole.last)
        )
    kept = whole.between(*past.years[chosen & whole.observed][[0, -1]])
    notices = [notice for notice in past.notices if notice.code != "years-interpolated"]
    if len(kept.years) < len(whole.years):
        cause = "" if len(kept.years) == chosen.sum() else " Years without data at either end are left out."
        if zero[chosen & (past.years < kept.first)].any():
            cause = " The first years are a run of zeros, from which no growth can be measured."
        message = f"The goals use {kept.first} to {kept.last}, out of {whole.first} to {whole.last}.{cause}"
        notices.append(Notice("goal-years-cut", message))
    if not kept.held.all():
        gaps = joined(kept.years[~kept.held])
        message = (
            f"There are no values for {gaps}. The smooth is fitted to the other years, each in its own place, and runs "
            "across the gaps."
        )
        if zero_years:
            message = f"A run of zeros leaves no level for {gaps}. Each side has its own smooth, and a line joins them."
        notices.append(Notice("gaps-smoothed", message, "warning"))
    return replace(kept, notices=tuple(notices))


# --- The years and rates that define a goal, settled against the data.


_FURTHEST = 1000
_USUAL_BASELINE_YEARS = 5


@dataclass(frozen=True)
class Plan:
    """The settings with nothing left open. One of ``years_to_target`` and ``improvement`` is None."""

    goal_year: int
    trend_from: int
    baseline: tuple[int, int]
    target: float
    years_to_target: int | None
    improvement: float | None
    report_year: int
    horizon: int
    freeze: bool


def plan_for(history: History, settings: GoalSettings) -> Plan:
    """Fill in what was left out, and refuse any span that the data do not wholly cover."""
    goal_year = history.last if settings.goal_year is None else settings.goal_year
    _require(history, mention("goal_year", goal_year), goal_year, history.first + 1, history.last)
    usual_start = max(goal_year - USUAL_TREND_YEARS, history.first)
    # No growth is measured across a run of zeros, unless that is asked for.
    after_zeros = max((year + 1 for year in history.zero_years if year + 1 < goal_year), default=usual_start)
    usual_start = max(usual_start, after_zeros)
    trend_from = usual_start if settings.trend_from is None else settings.trend_from
    _require(history, mention("trend_from", trend_from), trend_from, history.first, goal_year - 1)
    for name, year in (
        (mention("report_year"), settings.report_year),
        (mention("horizon"), settings.horizon),
    ):
        if not goal_year < year <= goal_year + _FURTHEST:
            raise JaraError(
                Message("{}: {} {} must follow the goal year, {}. ", history.source, name, year, goal_year)
                + f"Choose a year from {goal_year + 1} to {goal_year + _FURTHEST}."
            )
    return Plan(
        goal_year=goal_year,
        trend_from=trend_from,
        baseline=_baseline(history, settings, trend_from, goal_year),
        target=settings.target,
        years_to_target=settings.years_to_target,
        improvement=None if settings.years_to_target else settings.improvement or USUAL_IMPROVEMENT,
        report_year=settings.report_year,
        horizon=settings.horizon,
        freeze=settings.freeze,
    )


def require_plan(series: Series, settings: GoalSettings) -> None:
    """Refuse, before a long fit, settings that could not suit its result."""
    counted = ~np.isnan(series.values)
    blank = Trajectories(series.years, ("",), np.zeros((len(counted), 1, 1)), counted, source=series.source)
    plan_for(history_of(blank, settings.start_year, settings.end_year), settings)


def _require(history: History, given: str, year: int, first: int, last: int) -> None:
    if year in history.zero_years:
        words = "{}: {} reaches into a run of zeros, in {}. Choose from the years in which some were counted."
        raise JaraError(Message(words, history.source, given, year))
    if not first <= year <= last:
        inside = history.first <= year <= history.last
        cause = "leaves no years for a trend up to the goal year" if inside else "reaches outside the data"
        remedy = f"Choose from {first} to {last}." if first <= last else "Give more years."
        raise JaraError(
            f"{history.source}: "
            + Message("{} {}. ", given, cause)
            + f"The data run from {history.first} to {history.last}. {remedy}"
        )


def _baseline(history: History, settings: GoalSettings, trend_from: int, goal_year: int) -> tuple[int, int]:
    if settings.baseline is None:
        spans = {
            f"{first}-{min(first + _USUAL_BASELINE_YEARS - 1, goal_year)}": label
            for first, label in (
                (trend_from, "the start of the trend"),
                (history.first, "the start of the data"),
            )
        }
        offers = (Message("{} for {}", mention("baseline", span), label) for span, label in spans.items())
        raise AmbiguityError(
            f"{history.source}: which years' abundance counts as full recovery?",
            "baseline",
            {f"{span}, {label}": span for span, label in spans.items()},
            remedy=Message(
                " Give {}, or any other span from {} to {}.",
                join(" or ", offers),
                history.first,
                history.last,
            ),
        )
    first, last = settings.baseline
    given = mention("baseline", f"{first}-{last}")
    if settings.freeze and last > goal_year:
        raise JaraError(
            f"{history.source}: "
            + Message(
                "{@freeze} uses no year after {}, but {} does. End the baseline by then, or leave out {@freeze}.",
                goal_year,
                given,
            )
        )
    for year in (first, last, *(year for year in history.zero_years if first < year < last)):
        _require(history, given, year, history.first, history.last)
    return first, last
