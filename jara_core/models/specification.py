"""The model as numbers: the one description that both engines sample."""

from dataclasses import dataclass, replace
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers
from jara_core.base.messages import AmbiguityError, JaraError, Message, Notice, joined, mention
from jara_core.base.settings import ModelSettings
from jara_core.base.trajectories import DEGREES_OF_FREEDOM
from jara_core.models.choice import PUBLISHED, Choice, as_published, choose, sentence
from jara_core.models.leaps import STRAY, shared_leaps, since_founding, sudden
from jara_core.models.observations import (
    COUNT_LIKELIHOODS,
    as_counted,
    cells,
    for_counts,
    select,
    sparse_question,
)
from jara_core.models.zeros import detection_limits, never_seen, on_log_scale, typed_as_zeros
from jara_core.reading.series import Series

# --- The priors, written once for both engines.


_PENALTY_WIDTH = 0.2


@dataclass(frozen=True, eq=False)
class Priors:
    """Priors of the state-space model; log q is flat.

    ``first_mean`` and ``first_sd`` describe log abundance in the first year, for each state. Precisions
    are Gamma(``shape``, ``rate``), with a half-normal penalty on the log of a standard deviation past its
    limit. The limit on τ is far above any real error: it only keeps the posterior of a series that says
    nothing about its own τ from drifting to infinity.

    For linked colonies, ``shared_sigma`` is the median of a log-normal prior, and ``trend_spread`` the mean of an
    exponential one. A colony's standard deviations go as its size to the ``size_power``, and the log of its own σ
    departs from that by a Student-t of scale ``own_sigma``. ``benchmarks/linked.py`` compares other values.
    """

    first_mean: Floats
    first_sd: float
    sigma_limit: float
    tau_limit: float = 10.0
    drift_variance: float = 1000.0
    shape: float = 0.001
    rate: float = 0.001
    largest_autocorrelation: float = 0.85
    shared_sigma: float = 0.04
    shared_width: float = 1.2
    trend_spread: float = 0.06
    size_power: float = -0.2
    own_sigma: float = 0.13

    def log_sigma(self, log_sd: Any, library: ModuleType = np) -> Any:
        """The log density of log σ, up to a constant. ``library`` is NumPy or PyTensor."""
        return self._log_density(log_sd, self.sigma_limit, library)

    def log_tau(self, log_sd: Any, library: ModuleType = np) -> Any:
        """The log density of log τ, up to a constant."""
        return self._log_density(log_sd, self.tau_limit, library)

    def log_shared(self, log_sd: Any) -> Any:
        """The same for the standard deviation of the year effects."""
        return -(((log_sd - np.log(self.shared_sigma)) / self.shared_width) ** 2) / 2

    def log_spread(self, log_sd: Any, library: ModuleType = np) -> Any:
        """The same for that of the colonies' trends."""
        return log_sd - library.exp(log_sd) / self.trend_spread

    def log_own(self, log_ratio: Any, library: ModuleType = np) -> Any:
        """The same for a colony's σ over what its size suggests."""
        return (
            -(DEGREES_OF_FREEDOM + 1)
            / 2
            * library.log1p((log_ratio / self.own_sigma) ** 2 / DEGREES_OF_FREEDOM)
        )

    def _log_density(self, log_sd: Any, limit: float, library: ModuleType) -> Any:
        excess = library.maximum(log_sd - np.log(limit), 0) / _PENALTY_WIDTH
        return -2 * self.shape * log_sd - self.rate * library.exp(-2 * log_sd) - excess**2 / 2


# --- The data and structure of a model.


_FIXED_ERROR, _FIXED_BESIDE_SE = 0.15, 0.01
# Zeros alone would allow a fall of any speed. This variance of r̄ still allows a fivefold change each year.
_DRIFT_BESIDE_ZEROS = 1.0
_LEAST_ERROR = 1e-4
_BLOCK_MARGIN = 3
WITHOUT_A_MODEL = Message(
    "For a few estimates, use {@reduction} instead: it needs no model, only the {@pattern} of change."
)
_MODELS = {
    "Indices of one population (relative)": "relative",
    "Counts of parts that add up (census)": "census",
    "Indices of separate subpopulations (mixed)": "mixed",
}


@dataclass(frozen=True, eq=False)
class Specification:
    """Data, structure and priors. Tables have a row for each year and a column for each series.

    ``values`` are positive, and ``zero`` marks those that were 0. ``known_variance`` is SE² + fixed². ``groups`` gives
    each series' index into ``group_names``, which is empty where no τ is estimated. ``reference`` is the series with
    q = 1 in a relative model. Under a count likelihood, ``counts`` is what is fitted, with its ``effort``, and
    ``values`` only places zeros on a log scale. The value of an undetected zero is the limit of detection.
    ``leaps`` has, by year and state, the further variance of a sudden step.
    ``reason`` is the sentence on which model this is, and why. It is ``published`` if it was made for r-jara.
    """

    model: str
    years: Integers
    names: tuple[str, ...]
    values: Floats
    fixed_error: float
    known_variance: Floats
    groups: Integers
    group_names: tuple[str, ...]
    reference: int
    priors: Priors
    zero: Flags
    effort: Floats
    leaps: Floats
    choice: Choice
    reason: str
    published: bool
    process_error: float | None = None
    time_block: int | None = None
    autocorrelated: bool = False
    heavy_tailed: bool = False
    counts: Floats | None = None
    notices: tuple[Notice, ...] = ()
    source: str = "the table"

    @property
    def linked(self) -> bool:
        return self.choice.linked

    @property
    def likelihood(self) -> str:
        return self.choice.likelihood

    @property
    def undetected(self) -> bool:
        return self.choice.zeros == "undetected"

    @property
    def shares_state(self) -> bool:
        return self.model == "relative"

    @property
    def gaussian(self) -> bool:
        """Whether errors and growth are both normal, so that the variances alone need sampling."""
        return self.likelihood == "normal" and not self.heavy_tailed and not self.undetected

    @property
    def fits_zeros(self) -> bool:
        """Whether zeros are taken as they are, and not replaced."""
        return self.undetected or self.counts is not None

    @cached_property
    def given(self) -> Floats:
        """The values with their zeros."""
        return np.where(self.zero, 0, self.values)

    @cached_property
    def spans(self) -> tuple[Integers, Integers]:
        """The rows of each state's first and last fitted year. Beyond its counts, a linked colony only follows."""
        inside = self.observed if self.linked else np.ones(self.leaps.shape, dtype=bool)
        return inside.argmax(0), len(inside) - 1 - inside[::-1].argmax(0)

    @property
    def could_link(self) -> bool:
        """Whether this is a census of independent colonies that could be fitted as linked ones."""
        return self.model == "census" and len(self.names) > 1 and not self.linked

    @property
    def state_names(self) -> tuple[str, ...]:
        """A state of a relative model is measured in, and named after, its reference series."""
        return (self.names[self.reference],) if self.shares_state else self.names

    @property
    def labels(self) -> dict[str, list[str]]:
        """The names along each dimension of the parameters."""
        scaled = [self.names[column] for column in self.scaled]
        return {"state": list(self.state_names), "group": list(self.group_names), "scaled_series": scaled}

    @property
    def states(self) -> Integers:
        """The state that each series observes."""
        return np.zeros(len(self.names), dtype=np.int64) if self.shares_state else np.arange(len(self.names))

    @cached_property
    def observed(self) -> Flags:
        return ~np.isnan(self.values)

    @cached_property
    def scaled(self) -> Integers:
        """The series whose q is estimated."""
        return np.flatnonzero(self.shares_state & (np.arange(len(self.names)) != self.reference))

    @cached_property
    def centres(self) -> Floats:
        """A log value near each series. Working relative to it makes the arithmetic free of units."""
        centres = self.priors.first_mean[self.states]
        centres[self.scaled] = np.log(_first_values(self.values))[self.scaled]
        return centres

    @property
    def log_units(self) -> Floats:
        """What turns a log q between centred series into one between the series themselves."""
        return self.centres - self.priors.first_mean[self.states]

    @cached_property
    def centred(self) -> Floats:
        """Log values less their centres, and 0 where nothing was observed."""
        return np.where(self.observed, np.log(self.values) - self.centres, 0.0)

    @cached_property
    def trend_columns(self) -> Floats:
        """By year, the steps taken since the first year and, in a second column, since the time block."""
        starts = [self.years[0]] + ([] if self.time_block is None else [self.time_block])
        return np.maximum(self.years[:, None] - np.array(starts), 0).astype(float)

    @cached_property
    def step_scales(self) -> Floats:
        """Each series' σ over that of a typical one. Among linked colonies, small ones vary more."""
        return self._scales(np.zeros_like(self.groups))

    @cached_property
    def error_scales(self) -> Floats:
        """The same for τ, within each variance group."""
        return self._scales(self.groups)

    def _scales(self, groups: Integers) -> Floats:
        if not self.linked:
            return np.ones(len(self.names))
        sizes = np.nanmean(np.log(self.values), axis=0)
        typical = np.bincount(groups, sizes) / np.bincount(groups)
        return np.exp(self.priors.size_power * (sizes - typical[groups]))

    def reordered(self, order: Integers) -> "Specification":
        """The same model with its series, and so its groups, in another order."""
        appearing = list(dict.fromkeys(self.groups[order].tolist()))
        return replace(
            self,
            names=tuple(self.names[column] for column in order),
            values=self.values[:, order],
            zero=self.zero[:, order],
            counts=None if self.counts is None else self.counts[:, order],
            effort=self.effort[:, order],
            leaps=self.leaps if self.shares_state else self.leaps[:, order],
            known_variance=self.known_variance[:, order],
            groups=np.argsort(appearing)[self.groups[order]],
            group_names=tuple(self.group_names[group] for group in appearing if self.group_names),
            reference=int(np.argsort(order)[self.reference]),
            priors=self.priors
            if self.shares_state
            else replace(self.priors, first_mean=self.priors.first_mean[order]),
        )


def specify(series: Series, settings: ModelSettings, published: bool = False) -> Specification:
    """Turn data and settings into a model, or refuse what cannot be estimated.

    Whatever the settings leave open follows from the data, unless it is to be as ``published``.
    """
    settings = as_published(settings) if published else settings
    series = select(series, settings)
    model = _model(series, settings)
    if settings.zeros is None and series.se is None and series.effort is None:
        series = typed_as_zeros(series)
    if settings.zeros is None:
        series = since_founding(series)
    series = _without_empty(series, model, settings)
    choice, counts, zero = choose(series, model, settings), None, series.values == 0
    default = choose(series, model, settings.model_copy(update=dict.fromkeys(PUBLISHED)))
    reason = sentence(choice, default, settings, published)
    if choice.likelihood in COUNT_LIKELIHOODS:
        series, settings = for_counts(series, settings, choice.likelihood)
        counts = as_counted(series)
    series, linked = on_log_scale(series, choice.zeros or "small"), choice.linked
    if choice.zeros == "missing":
        # That may have emptied the first years.
        series = select(series, ModelSettings())
        zero = np.zeros(series.values.shape, dtype=bool)
    _require_trends(series, model, linked)
    _check_time_block(series, settings.time_block)
    fixed_error = settings.fixed_error
    if fixed_error is None:
        fixed_error = _FIXED_ERROR if series.se is None else _FIXED_BESIDE_SE
    se, notices = _standard_errors(series, settings.missing_se)
    known_variance = se**2 + fixed_error**2
    groups, group_names = _groups(series, settings.variance_groups)
    if not group_names and choice.likelihood != "poisson":
        _require_error(series, known_variance)
    reference = _reference(series)
    effort = np.ones(zero.shape) if counts is None or series.effort is None else series.effort
    leaps = np.zeros((len(series.years), 1 if model == "relative" else len(series.names)))
    stray = np.zeros(zero.shape, dtype=bool)
    if counts is not None or choice.zeros == "undetected":
        leaps, stray = _sudden(series, zero, effort, counts is not None)
        leaps = shared_leaps(leaps, series.values * ~zero)[:, None] if model == "relative" else leaps
        if stray.any() and choice.likelihood != "poisson":
            known_variance = known_variance + STRAY * stray
            finding = (
                f"These values are far from those around them, and get little weight: {cells(series, stray)}."
            )
            notices.append(Notice("stray-counts", finding))
    vague = linked or settings.first_year_prior == "vague"
    priors = _priors(np.where(stray, np.nan, series.values), model, reference, vague)
    if choice.zeros in ("counted", "undetected") and settings.time_block is None:
        priors = replace(priors, drift_variance=_DRIFT_BESIDE_ZEROS)
    return Specification(
        model=model,
        years=series.years,
        names=series.names,
        values=series.values,
        fixed_error=fixed_error,
        known_variance=np.where(np.isnan(series.values), 1.0, known_variance),
        groups=groups,
        group_names=group_names,
        reference=reference,
        priors=priors,
        zero=zero,
        choice=choice,
        reason=reason,
        published=published,
        process_error=settings.process_error,
        time_block=settings.time_block,
        autocorrelated=settings.growth == "autocorrelated",
        heavy_tailed=settings.growth == "heavy-tailed",
        counts=counts,
        effort=effort,
        leaps=leaps,
        notices=(*series.notices, *notices),
        source=series.source,
    )


def _sudden(series: Series, zero: Flags, effort: Floats, counted: bool) -> tuple[Floats, Flags]:
    """The leaps and the stray values, by year and series."""
    given = series.values * ~zero
    limits = [None] * len(series.names) if counted else detection_limits(given).tolist()
    leaps, stray = zip(*map(sudden, given.T, effort.T, limits), strict=True)
    return np.column_stack(leaps), np.column_stack(stray)


def _without_empty(series: Series, model: str, settings: ModelSettings) -> Series:
    """A series of zeros has no trend, and adds nothing to a total."""
    empty = never_seen(series)
    seen = [name for name in series.names if name not in empty]
    replaced = settings.zeros not in (None, "undetected") and settings.likelihood not in COUNT_LIKELIHOODS
    if not empty or (replaced and not isinstance(settings.zeros, str)):
        return series
    if not seen:
        raise JaraError(
            f"{series.source}: every value is zero, so there is no trend to estimate. Add the years in which some "
            "were still counted."
        )
    if replaced or model == "mixed":
        raise sparse_question(
            series, f"every value of {joined(empty)} is zero, so there is no trend to estimate."
        )
    notice = Notice(
        "series-empty",
        f"None were ever counted in {joined(empty, 30)}, so the result rests on the other series.",
    )
    kept = series.only(seen)
    return select(replace(kept, notices=(*kept.notices, notice)), ModelSettings())


def _first_values(values: Floats) -> Floats:
    return values[np.isnan(values).argmin(0), np.arange(values.shape[1])]


def _reference(series: Series) -> int:
    """The oldest record; of several, the one with the largest first value."""
    starts, firsts = np.isnan(series.values).argmin(0), _first_values(series.values)
    return min(range(len(series.names)), key=lambda i: (starts[i], -firsts[i], series.names[i]))


def _priors(values: Floats, model: str, reference: int, vague: bool) -> Priors:
    firsts = np.log(_first_values(values))
    priors = Priors(firsts[[reference]], 1.0, 0.5) if model == "relative" else Priors(firsts, 0.5, 1.0)
    return replace(priors, first_sd=1000.0) if vague else priors


def _model(series: Series, settings: ModelSettings) -> str:
    if settings.model is None and len(series.names) > 1:
        raise AmbiguityError(
            f"{series.source} holds {len(series.names)} series ({joined(series.names, 4)}), and the answer "
            "depends on what they are.",
            "model",
            _MODELS,
            remedy=Message(
                " Give {@model=relative} for indices of one population, {@model=census} for counts of parts that "
                "add up, or {@model=mixed} for indices of separate subpopulations."
            ),
        )
    return settings.model or "relative"


def _require_trends(series: Series, model: str, linked: bool) -> None:
    counts = (~np.isnan(series.values)).sum(0)
    if counts.max() < 2:
        raise JaraError(
            f"{series.source}: no series has observations in two or more years, so no trend can be "
            "estimated. Add years of data, or leave fewer out. " + WITHOUT_A_MODEL
        )
    single = [name for name, count in zip(series.names, counts, strict=True) if count < 2]
    if single and model != "relative" and not linked:
        borrowing = Message("By default, and with {@colonies=linked}, it takes its trend from the others. ")
        problem = (
            f"there is only one observation of {joined(single)}, and a {model} model needs a trend for every "
            "series. " + (borrowing if model == "census" else "")
        )
        raise sparse_question(series, problem + WITHOUT_A_MODEL)


def _check_time_block(series: Series, year: int | None) -> None:
    years = series.years[~np.isnan(series.values).all(1)]
    earliest, latest = years[0] + _BLOCK_MARGIN, years[-1] - _BLOCK_MARGIN + 1
    if year is not None and not earliest <= year <= latest:
        remedy = f"Choose a year from {earliest} to {latest}" if earliest <= latest else "Leave it out"
        raise JaraError(
            Message(
                "{}: {} needs at least {} years on each side, and the observations run from {} to {}. {}.",
                series.source,
                mention("time_block", year),
                _BLOCK_MARGIN,
                years[0],
                years[-1],
                remedy,
            )
        )


def _standard_errors(series: Series, assumed: float | None) -> tuple[Floats, list[Notice]]:
    """A value without its error is usually a rough one. As published, it is the most precise of all."""
    if series.se is None:
        return np.zeros_like(series.values), []
    se = np.where(np.isnan(series.values), np.nan, series.se)
    lacking, stated = np.isnan(se) & ~np.isnan(series.values), se[~np.isnan(se)]
    if assumed is None:
        filled = np.nan_to_num(np.fmax.reduce(se), nan=np.median(stated) if len(stated) else _FIXED_ERROR)
        how = "the largest of their series, or the table's median if their series has none"
    else:
        filled, how = np.full(len(series.names), assumed), f"{assumed:g}"
        if (assumed <= stated).all():
            how += ", which makes them count as the most precise"
    finding = f"These values have no standard error and were given {how}: {cells(series, lacking)}."
    notice = Notice(
        "se-assumed", finding, "warning" if assumed else "info", "Fill in the errors if you know them."
    )
    return np.where(np.isnan(se), filled, se), [notice] if lacking.any() else []


def _groups(series: Series, choice: str | tuple[int, ...]) -> tuple[Integers, tuple[str, ...]]:
    count = len(series.names)
    if choice == "per-series":
        return np.arange(count), series.names
    if isinstance(choice, str):
        return np.zeros(count, dtype=np.int64), ("shared",) if choice == "shared" else ()
    if len(choice) != count:
        raise JaraError(
            Message(
                "{}: {@variance_groups} has {} entries, but {} series are fitted ({}). Give one group number for "
                "each, in that order.",
                series.source,
                len(choice),
                count,
                joined(series.names, 30),
            )
        )
    labels, groups = np.unique(choice, return_inverse=True)
    return groups, tuple(f"group {label}" for label in labels)


def _require_error(series: Series, known_variance: Floats) -> None:
    exact = (known_variance < _LEAST_ERROR**2) & ~np.isnan(series.values)
    if exact.any():
        raise JaraError(
            Message(
                "{}: with {@variance_groups=none}, these values have no observation error at all: {}. Give a "
                "{@fixed_error} of at least {}.",
                series.source,
                cells(series, exact),
                _LEAST_ERROR,
            )
        )
