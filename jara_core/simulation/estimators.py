"""The two-point and regression estimators, and their answers beside JARA's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Flags, Floats, Integers, percent_change
from jara_core.base.messages import JaraError, joined
from jara_core.base.trajectories import log_sum
from jara_core.models.posterior import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.relative_sizes import Weighted
from jara_core.redlist.windows import Window, observed_years

# --- The two-point and regression estimators.
#
# Each is a straight line through the logs of some observations of each series, so they differ only in which
# observations they take. Values are never compared or added across series, since a year in which one colony was
# missed, or one survey gave way to another, would then look like a change.
#
# A zero has no log. A series with one takes the line of a Poisson regression, which needs none. Where even that
# has no finite slope, as between a count and a zero, the observations are simply joined up.


def _nearest_the_ends(years: Integers, window: Window) -> Integers:
    """The pair nearest the window's ends that spans some of it. A tie goes to the longer span."""
    first, last = np.meshgrid(years[years < window.end], years[years > window.start], indexing="ij")
    first, last = first[first < last], last[first < last]
    best = np.lexsort((first - last, np.abs(first - window.start) + np.abs(last - window.end)))[:1]
    return np.concatenate([first[best], last[best]])


_STEEPEST = 1000.0
# From the years in which a series was observed, to those that an estimator takes.
CHOICES: dict[str, Callable[[Integers, Window], Integers]] = {
    "regression": lambda years, window: years,
    "regression_window": lambda years, window: years[(years >= window.start) & (years <= window.end)],
    "two_point": _nearest_the_ends,
    "first_last": lambda years, window: np.union1d(years[:1], years[-1:]),
}


@dataclass(frozen=True, eq=False)
class Lines:
    """A least-squares line for each series that has two or more ``used`` observations.

    ``used`` has a row for each of ``years`` and a column for each line. ``columns`` says which series those are.
    ``joined_up`` holds the years and values of each one that has no line, by its place among these.
    """

    years: Integers
    columns: Integers
    used: Flags
    mean_year: Floats
    mean_log: Floats
    slope: Floats
    spread: Floats
    residual_squares: Floats
    joined_up: dict[int, tuple[Integers, Floats]]

    def at(self, years: Floats | Integers) -> Floats:
        """Log values by line and year."""
        logs = self.mean_log[:, None] + self.slope[:, None] * (years - self.mean_year[:, None])
        for line, points in self.joined_up.items():
            with np.errstate(divide="ignore"):
                logs[line] = np.log(np.interp(years, *points))
        return logs

    @property
    def spans(self) -> tuple[Integers, Integers]:
        """The first and last year that each line used."""
        return self.years[self.used.argmax(0)], self.years[::-1][self.used[::-1].argmax(0)]


def fit_lines(estimator: str, years: Integers, values: Floats, window: Window) -> Lines:
    """``values`` are NaN in the gaps, with a row for each year and a column for each series."""
    used = np.array(
        [np.isin(years, CHOICES[estimator](years[seen], window)) for seen in ~np.isnan(values.T)]
    ).T
    columns = np.flatnonzero(used.sum(0) >= 2)
    used = used[:, columns]
    logs = np.log(np.where(used & (values[:, columns] > 0), values[:, columns], 1))
    mean_year, mean_log = years @ used / used.sum(0), logs.sum(0) / used.sum(0)
    across, up = (years[:, None] - mean_year) * used, (logs - mean_log) * used
    spread = (across**2).sum(0)
    slope = (across * up).sum(0) / spread
    squares, joined_up = ((up - slope * across) ** 2).sum(0), {}
    for line in np.flatnonzero((used & (values[:, columns] == 0)).any(0)):
        rows = used[:, line]
        own = values[rows, columns[line]]
        if own[1:].any() and own[:-1].any():
            mean_log[line], slope[line] = _poisson_line(across[rows, line], own)
        else:
            joined_up[int(line)] = years[rows], own
    return Lines(years, columns, used, mean_year, mean_log, slope, spread, squares, joined_up)


def _poisson_line(times: Floats, values: Floats) -> tuple[float, float]:
    """The log level at time 0 and the slope, at which the line has the values' sum and their mean time."""
    from scipy.optimize import brentq
    from scipy.special import logsumexp, softmax

    middle = times @ values / values.sum()
    slope = brentq(lambda slope: times @ softmax(slope * times) - middle, -_STEEPEST, _STEEPEST)
    return np.log(values.sum()) - logsumexp(slope * times), slope


def _window_change(lines: Lines, window: Window, rule: str) -> float:
    """The percentage change of all the lines together.

    Under the rule ``shared`` they have one slope and a level each, as indices of one population do. Otherwise
    each is read at the window's ends, and the readings are summed or averaged as the fit's series are. It is NaN
    where a zero leaves no ratio.
    """
    if rule == "shared" and not lines.joined_up:
        return float(
            percent_change(lines.slope @ lines.spread / lines.spread.sum() * (window.end - window.start))
        )
    ends = lines.at(np.array([window.start, window.end]))
    if rule == "median":
        ends = np.sort(ends, axis=0)[[(len(ends) - 1) // 2, len(ends) // 2]]
    start, end = ends.mean(0) if rule == "geometric-mean" else np.logaddexp.reduce(ends)
    if start == -np.inf or (rule == "shared" and len(ends) > 1):
        return np.nan
    return float(percent_change(end - start))


def _spanned_share(lines: Lines, window: Window, rule: str) -> float:
    """The share of the window that lies between the observations used. The rest is extrapolated.

    Indices of one population fill in for each other. In a sum, each part counts by its size.
    """
    first, last = lines.spans
    steps = np.arange(window.start, window.end)[:, None]
    spanned = (steps >= first) & (steps < last)
    if rule == "shared":
        return float(spanned.any(1).mean())
    sizes = lines.at(np.array([window.start, window.end])).max(1)
    weights = np.exp(sizes - sizes.max()) if rule in ("sum", "mean") else None
    return float(np.average(spanned.mean(0), weights=weights))


def slope_limits(lines: Lines, level: float) -> Floats:
    """The textbook confidence limits of a single line's slope, which take its residuals to be independent."""
    from scipy.special import stdtrit

    freedom = lines.used.sum() - 2
    if freedom < 1:
        return np.full(2, np.nan)
    error = np.sqrt(lines.residual_squares / freedom / lines.spread)
    return lines.slope + np.array([-1, 1]) * stdtrit(freedom, (1 + level) / 2) * error


# --- The simple estimators beside JARA's answer, for any fitted data.


ESTIMATORS = {
    "jara": "JARA",
    "regression": "Regression, all years",
    "regression_window": "Regression, window only",
    "two_point": "Two-point, window's ends",
    "first_last": "Two-point, first and last",
}
_TAKES = {
    "regression": "all observations",
    "regression_window": "the observations inside the window",
    "two_point": "the two observations nearest the window's ends",
    "first_last": "the first and last observation",
}
_COMBINED = {
    "shared": "with one slope for all and a level for each",
    "sum": "added up at the window's ends",
    "geometric-mean": "averaged at the window's ends (geometric mean)",
    "mean": "averaged at the window's ends (mean)",
    "median": "averaged at the window's ends (median)",
}
_COLUMNS = (
    "estimator", "title", "change", "lower", "upper", "category", "start", "end",
    "series", "observations", "observed_share", "basis",
)  # fmt: skip


def compare_estimators(assessment: Assessment) -> pd.DataFrame:
    """JARA's change beside those of the two-point and regression methods, over the listing's window and the same data.

    Parameters
    ----------
    assessment : Assessment
        An assessment that was made from a Fit.

    Returns
    -------
    pandas.DataFrame
        A row for each ``estimator``. ``change`` is in percent, and ``category`` is the band in which it lies,
        which is no listing. It is empty where a change falls short of the one threshold of a C1 window.
        Only JARA has ``lower`` and ``upper`` limits. ``series`` and ``observations`` count what was used,
        ``observed_share`` is the share of the window that needed no extrapolation, and ``basis`` says it in
        words. An estimator that the data cannot support has no change, and its basis says why.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> table = jara.compare_estimators(jara.assess(fit, generation_length=8))
    >>> table["estimator"].tolist()
    ['jara', 'regression', 'regression_window', 'two_point', 'first_last']
    """
    if not isinstance(assessment, Assessment) or assessment.fit is None:
        raise JaraError(
            "The simple estimators need the observations behind an assessment, and those of one population. Assess a "
            "Fit of one table of counts."
        )
    fit, window = assessment.fit, assessment.window
    rows = [_jara_row(assessment, fit), *(_simple_row(name, assessment, fit) for name in CHOICES)]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.assign(
        estimator=list(ESTIMATORS), title=list(ESTIMATORS.values()), start=window.start, end=window.end
    )


def _category(assessment: Assessment, change: float) -> str:
    """A window of C1 has the threshold of one category, and says nothing of a change that falls short."""
    category = "" if np.isnan(change) else assessment.bands.category(change)
    return category if assessment.bands.only in (None, category) else ""


def _jara_row(assessment: Assessment, fit: Fit) -> dict[str, Any]:
    model, change = fit.specification, assessment.change
    basis = f"The posterior median and {change.interval} of the {model.model} model, from all observations."
    return {
        "change": change.median,
        "lower": change.lower,
        "upper": change.upper,
        "category": _category(assessment, change.median),
        "series": len(model.names),
        "observations": int(model.observed.sum()),
        "observed_share": assessment.window.observed_share,
        "basis": " ".join([basis, *_as_listed(assessment)]),
    }


def _as_listed(assessment: Assessment) -> Iterator[str]:
    """Where the listing's change is not simply that of the fitted line."""
    course, window = assessment.deciding.course, assessment.window
    yield from course.fluctuations()
    if (found := assessment.evaluation).vanished:
        yield f"{found.absence}."
        return
    if carry := course.population.carry:
        first, last = observed_years(course.population.past)
        for outside, side, carried in (
            (window.start < first, f"before {first}", carry.earlier),
            (window.end > last, f"after {last}", carry.later),
        ):
            how = f"take the rate of {carry.start} to {carry.end}" if carried else "are taken as level"
            if outside:
                yield f"The years {side} {how}."


def _simple_row(estimator: str, assessment: Assessment, fit: Fit) -> dict[str, Any]:
    model, window, past = fit.specification, assessment.window, assessment.population.past
    scale = np.exp(np.median(past.log_scale, axis=1)) if isinstance(past, Weighted) else 1
    values = model.given if model.fits_zeros else model.values
    lines = fit_lines(estimator, model.years, values * scale, window)
    counts = {"series": len(lines.columns), "observations": int(lines.used.sum())}
    if assessment.population.gone_by(window.end):
        return {
            **counts,
            "observed_share": 0.0,
            "basis": "No estimate: a log-linear trend cannot reach zero.",
        }
    if not len(lines.columns):
        basis = f"No estimate: no series has two observations that bear on {window.start} to {window.end}."
        return {**counts, "observed_share": 0.0, "basis": basis}
    rule = "shared" if model.shares_state else past.rule
    if np.isnan(change := _window_change(lines, window, rule)):
        basis = f"No estimate: zeros in {_without_line(lines, fit)} leave no ratio to measure."
        return {**counts, "observed_share": 0.0, "basis": basis}
    share = _spanned_share(lines, window, rule)
    sentences = [_method(estimator, lines, rule), *_cautions(lines, assessment, fit, share)]
    return counts | {
        "change": change,
        "category": _category(assessment, change),
        "observed_share": share,
        "basis": " ".join(sentences),
    }


def _method(estimator: str, lines: Lines, rule: str) -> str:
    first, last = lines.spans
    if len(first) == 1:
        return f"A log-linear trend through {_TAKES[estimator]}, {first[0]} to {last[0]}."
    return (
        f"A log-linear trend through {_TAKES[estimator]} in each of {len(first)} series (starting "
        f"{_when(first.min(), first.max())}, ending {_when(last.min(), last.max())}), {_COMBINED[rule]}."
    )


def _when(earliest: int, latest: int) -> str:
    return f"in {earliest}" if earliest == latest else f"between {earliest} and {latest}"


def _cautions(lines: Lines, assessment: Assessment, fit: Fit, share: float) -> list[str]:
    model, window, cautions = fit.specification, assessment.window, []
    if share < 0.995:
        cautions.append(f"It is extrapolated over {1 - share:.0%} of {window.start} to {window.end}.")
    if omitted := [name for column, name in enumerate(model.names) if column not in lines.columns]:
        cautions.append(f"Left out, for want of two such observations: {joined(omitted, 30)}.")
    if omitted and model.model == "census":
        start, end = (_omitted_share(lines, assessment, year) for year in (window.start, window.end))
        cautions.append(
            f"By JARA's fit, that is {start:.0%} of the total at the start and {end:.0%} at the end."
        )
    zeros = lines.used & model.zero[:, lines.columns]
    if zeros.any() and not model.fits_zeros:
        cautions.append(
            f"It depends on the stand-in for zero, in {zeros.sum()} of its {lines.used.sum()} observations."
        )
    elif zeros.any(0).sum() > len(lines.joined_up):
        cautions.append("A series with zeros takes the line of a Poisson regression.")
    if lines.joined_up:
        cautions.append(
            f"No such trend can reach the zeros of {_without_line(lines, fit)}, so those observations are joined by "
            "straight lines, and held level beyond them."
        )
    return cautions


def _without_line(lines: Lines, fit: Fit) -> str:
    return joined(fit.specification.names[lines.columns[line]] for line in lines.joined_up)


def _omitted_share(lines: Lines, assessment: Assessment, year: int) -> float:
    log_parts, _ = assessment.deciding.course.outlook.parts(year)
    return float(1 - np.median(np.exp(log_sum(log_parts[lines.columns]) - log_sum(log_parts))))
