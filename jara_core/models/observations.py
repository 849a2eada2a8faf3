"""The observations that a fit uses: the chosen years and series, and their likelihood."""

from dataclasses import replace
from itertools import compress
from types import ModuleType
from typing import Any

import numpy as np

from jara_core.base.estimates import Flags, Floats
from jara_core.base.messages import AmbiguityError, JaraError, Message, Notice, joined, mention
from jara_core.base.settings import ModelSettings
from jara_core.base.trajectories import DEGREES_OF_FREEDOM
from jara_core.models.far_counts import slips
from jara_core.reading.series import Series

# --- How an observation scatters about its expected log value, for each choice of likelihood.
#
# ``variance`` is SE² + fixed² + τ². It is the variance of the log under ``normal``, the squared scale of the
# log under ``student-t``, and the squared coefficient of variation beyond Poisson under ``negative-binomial``.


COUNT_LIKELIHOODS = ("poisson", "negative-binomial")
# The likelihood with which each can be compared.
RIVALS = {
    one: other for pair in (("normal", "student-t"), COUNT_LIKELIHOODS) for one, other in (pair, pair[::-1])
}
# Where a count of zero has to be drawn or logged, though not fitted, it stands here.
ZERO_ON_LOG_SCALE = 0.5
_LARGEST_MEAN = 1e15


def log_density(likelihood: str, value: Any, mean: Any, variance: Any, library: ModuleType = np) -> Any:
    """The log probability of a count, or the log density of any other value's log.

    ``library`` is NumPy or PyTensor.
    """
    if likelihood == "normal":
        return -(library.log(2 * np.pi * variance) + (np.log(value) - mean) ** 2 / variance) / 2
    from scipy.special import gammaln

    if likelihood == "student-t":
        nu = DEGREES_OF_FREEDOM
        constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - library.log(nu * np.pi * variance) / 2
        return constant - (nu + 1) / 2 * library.log1p((np.log(value) - mean) ** 2 / (nu * variance))
    ways = -gammaln(value + 1)
    if likelihood == "negative-binomial":
        log_gamma, size = getattr(library, "gammaln", gammaln), 1 / variance
        ways = ways + log_gamma(value + size) - log_gamma(size)
    return ways + count_kernel(likelihood, value, mean, variance, library)


def log_undetected(likelihood: str, limit: Floats, mean: Floats, variance: Floats) -> Floats:
    """The log probability of a value below the limit of detection."""
    from scipy.special import log_ndtr, stdtr

    score = (np.log(limit) - mean) / np.sqrt(variance)
    return log_ndtr(score) if likelihood == "normal" else np.log(stdtr(DEGREES_OF_FREEDOM, score))


def count_kernel(likelihood: str, value: Any, mean: Any, variance: Any, library: ModuleType = np) -> Any:
    """The part of a count's log probability that depends on its expected log."""
    if likelihood == "poisson":
        return value * mean - library.exp(mean)
    odds = mean + library.log(variance)
    return value * odds - (value + 1 / variance) * getattr(library, "softplus", _softplus)(odds)


def _softplus(values: Floats) -> Floats:
    """log(1 + exp(x)), several times quicker than by ``logaddexp``."""
    return np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values)))


def replicate(likelihood: str, mean: Floats, variance: Floats, rng: np.random.Generator) -> Floats:
    """The logs of new observations."""
    if likelihood == "normal":
        return mean + np.sqrt(variance) * rng.standard_normal(mean.shape)
    if likelihood == "student-t":
        return mean + np.sqrt(variance) * rng.standard_t(DEGREES_OF_FREEDOM, mean.shape)
    rate = np.exp(np.minimum(mean, np.log(_LARGEST_MEAN)))
    if likelihood == "negative-binomial":
        rate = rng.gamma(1 / variance, rate * variance)
    return np.log(np.maximum(rng.poisson(rate), ZERO_ON_LOG_SCALE))


def log_scale_variance(likelihood: str, mean: Floats, variance: Floats) -> Floats:
    """The variance of an observation's log; for counts, an approximation."""
    if likelihood == "student-t":
        return variance * DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM - 2)
    if likelihood in COUNT_LIKELIHOODS:
        return variance + np.exp(-np.maximum(mean, np.log(ZERO_ON_LOG_SCALE)))
    return variance


# --- Cut a Series to the years and series that a fit is to use.


# From this percentage of the total, what is left out could bear on the result.
_NOTABLE_SHARE = 5


def select(series: Series, settings: ModelSettings) -> Series:
    """Apply the start and end year and the exclusions, with a notice for each thing left out."""
    notices = list(series.notices)
    columns = _columns(series, settings.exclude_series, notices)
    rows = _rows(series, settings, notices)
    values = np.where(
        _excluded_years(series, settings.exclude_years, notices)[:, None], np.nan, series.values
    )
    values[slips(series, settings, ~np.isnan(values) & rows[:, None] & columns, notices)] = np.nan
    observed = ~np.isnan(values) & rows[:, None] & columns
    if not observed.any():
        raise JaraError(
            Message(
                "{}: no observation is left. The data run from {} to {}; check {@start_year}, {@end_year}, "
                "{@exclude_years} and {@exclude_series}.",
                series.source,
                series.years[0],
                series.years[-1],
            )
        )
    if emptied := _names(series, columns & ~observed.any(0)):
        message = f"Left out {joined(emptied)}: no observations in the chosen years."
        notices.append(Notice("series-emptied", message, "warning"))
    if settings.sparse_series == "drop":
        observed &= ~_dropped_as_sparse(series, np.where(observed, values, np.nan), settings, notices)
    columns = observed.sum(0) > 0
    first = series.years[observed.any(1)][0]
    if first > series.years[rows][0]:
        notices.append(
            Notice("late-start", f"The fit starts in {first}, the first year with an observation.")
        )
    rows &= series.years >= first
    return replace(
        series,
        years=series.years[rows],
        names=_names(series, columns),
        values=values[rows][:, columns],
        se=None if series.se is None else series.se[rows][:, columns],
        effort=None if series.effort is None else series.effort[rows][:, columns],
        notices=tuple(notices),
    )


def _dropped_as_sparse(
    series: Series, values: Floats, settings: ModelSettings, notices: list[Notice]
) -> Flags:
    counted = (~np.isnan(values)).sum(0)
    hidden = settings.zeros == "missing" and settings.likelihood not in COUNT_LIKELIHOODS
    usable = (values > 0).sum(0) if hidden else counted
    sparse = (counted > 0) & ((usable < 2) | ~(values > 0).any(0))
    if sparse.sum() == (counted > 0).sum():
        raise JaraError(
            Message(
                "{}: every series has one count or only zeros, so {@sparse_series=drop} leaves nothing. Add years of "
                "data, or leave fewer out.",
                series.source,
            )
        )
    if sparse.any():
        means = np.nansum(values, axis=0) / np.maximum(counted, 1)
        share = 100 * means[sparse].sum() / means.sum()
        message = (
            f"Left out {sparse.sum()} series with one count or only zeros: {joined(_names(series, sparse), 200)}. "
            f"They hold {share:.1f}% of the sum of every series' mean count."
        )
        notices.append(Notice("sparse-dropped", message, "warning" if share >= _NOTABLE_SHARE else "info"))
    return sparse


def sparse_question(series: Series, problem: str) -> AmbiguityError:
    """The refusal of series that have no trend of their own."""
    return AmbiguityError(
        f"{series.source}: " + problem,
        "sparse_series",
        {"Leave out all series with one count or only zeros": "drop"},
        remedy=Message(
            " Give {@sparse_series=drop} to leave out all series with one count or only zeros, or name some with "
            "{@exclude_series}."
        ),
    )


def _names(series: Series, chosen: Flags) -> tuple[str, ...]:
    return tuple(compress(series.names, chosen))


def _columns(series: Series, excluded: tuple[str, ...], notices: list[Notice]) -> Flags:
    if unknown := [repr(name) for name in excluded if name not in series.names]:
        raise JaraError(
            Message(
                "{}: {@exclude_series} names {}, but the series are {}. Spell each name as it stands there.",
                series.source,
                joined(unknown),
                joined(map(repr, series.names), 30),
            )
        )
    if excluded:
        notices.append(Notice("series-excluded", f"Left out, as asked: {joined(excluded, 30)}."))
    return np.array([name not in excluded for name in series.names])


def _rows(series: Series, settings: ModelSettings, notices: list[Notice]) -> Flags:
    rows = np.ones(len(series.years), dtype=bool)
    if settings.start_year is not None:
        rows &= series.years >= settings.start_year
    if settings.end_year is not None:
        rows &= series.years <= settings.end_year
    if rows.any() and (settings.start_year, settings.end_year) != (None, None):
        kept = series.years[rows]
        message = (
            f"Using {kept[0]} to {kept[-1]}; the table runs from {series.years[0]} to {series.years[-1]}."
        )
        notices.append(Notice("years-cut", message))
    return rows


def _excluded_years(series: Series, excluded: tuple[int, ...], notices: list[Notice]) -> Flags:
    if outside := [year for year in excluded if year not in series.years]:
        raise JaraError(
            Message(
                "{}: {@exclude_years} names {}, but the table runs from {} to {}. Name years inside it.",
                series.source,
                joined(outside),
                series.years[0],
                series.years[-1],
            )
        )
    if excluded:
        notices.append(
            Notice("years-excluded", f"Left out the observations of {joined(excluded, 30)}, as asked.")
        )
    return np.isin(series.years, excluded)


def cells(series: Series, marked: Flags) -> str:
    """Name marked cells for a message, as ``North (1990 and 1991) and South (2004)``."""
    return joined(
        (
            f"{name} ({joined(series.years[rows], 20)})"
            for name, rows in zip(series.names, marked.T, strict=True)
            if rows.any()
        ),
        30,
    )


# --- Whole counts, for the Poisson and negative-binomial likelihoods.


_NOT_POISSON = ("fixed_error", "variance_groups")


def as_counted(series: Series) -> Floats:
    """The values before any allowance for effort."""
    return series.values if series.effort is None else (series.values * series.effort).round(6)


def are_whole(series: Series) -> bool:
    """An estimate with a standard error is no count, even if it was rounded to a whole number."""
    return series.se is None and not (as_counted(series) % 1 > 0).any()


def for_counts(series: Series, settings: ModelSettings, likelihood: str) -> tuple[Series, ModelSettings]:
    """Check the counts, and return them with the errors and settings that then apply."""
    if (fractional := as_counted(series) % 1 > 0).any():
        raise JaraError(
            Message(
                "{}: {} needs whole counts, and these are not: {}. Give the numbers counted, not thousands or "
                "indices, or leave out the {@likelihood}.",
                series.source,
                mention("likelihood", likelihood),
                cells(series, fractional),
            )
        )
    if likelihood != "poisson":
        return series, settings
    notices = series.notices
    if series.se is not None or settings.changed().keys() & _NOT_POISSON:
        finding = (
            "Poisson counts have no other error, so standard errors, fixed error and variance groups were "
            "not used."
        )
        advice = Message("{@likelihood=negative-binomial} uses them.")
        notices += (Notice("setting-unused", finding, "warning", advice),)
    settings = settings.model_copy(update={"fixed_error": 0.0, "variance_groups": "none"})
    return replace(series, se=None, notices=notices), settings
