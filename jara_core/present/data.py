"""The data as they were read, and the model that was fitted to them."""

from collections.abc import Mapping

import numpy as np

from jara_core.base.estimates import Interval
from jara_core.base.formatting import counted, percent
from jara_core.base.messages import joined
from jara_core.base.trajectories import Trajectories, trajectories_of
from jara_core.models.posterior import Fit
from jara_core.present import blocks
from jara_core.present.blocks import Block, Blocks, Words, name, text
from jara_core.present.outcomes import has, span
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.reduction import Stated
from jara_core.redlist.regions.whole import Regions
from jara_core.redlist.windows import observed_years
from jara_core.survey.counts import WHOLE
from jara_core.survey.indices import SurveyFit

_MOST_SERIES = 60
_PARAMETERS = {
    "r_bar": "Growth parameter, r",
    "block_effect": "Change in r from the time block",
    "sigma": "Process error, σ",
    "shared_sigma": "Shared process error",
    "trend_spread": "Spread of the series' trends",
    "colony_sigma": "Own process error",
    "autocorrelation": "Autocorrelation of growth",
    "tau": "Extra observation error, τ",
    "log_q": "Scale, log q",
}


def _is_exact(past: Trajectories) -> bool:
    """One series that is taken as it is fills every draw."""
    return not np.ptp(past.log_total, axis=1).any()


def _estimates(past: Stated) -> str:
    years = " to ".join(map(str, dict.fromkeys(observed_years(past))))
    parts = f" of {len(past.names)} subpopulations" if len(past.names) > 1 else ""
    return f"{counted(int(past.observed.sum()), 'estimate')}{parts} from {years}"


def basis(data: object) -> str:
    """A few words on what a result rests on: a Series, an Assessment, a Fit, or anything with trajectories."""
    if isinstance(data, Assessment) and isinstance(data.population, Regions):
        return f"{counted(len(data.parts), 'region')}, {data.parts.method}"
    if isinstance(data, Assessment):
        return basis(data.fit or data.population.past)
    if isinstance(data, Series):
        errors = "" if data.se is None else ", with standard errors"
        effort = "" if data.effort is None else ", as counts at the mean effort"
        return f"{len(data.names):,} series, {data.years[0]} to {data.years[-1]}{effort}{errors}"
    past = trajectories_of(data)
    if isinstance(past, Stated):
        return f"{_estimates(past)}, without a model"
    years = f"{past.years[0]} to {past.years[-1]}"
    if isinstance(data, Fit):
        return f"{data.specification.model} model of {_fitted_series(data)}, {years}"
    return f"{'one series' if _is_exact(past) else f'{past.draws:,} draws'}, {years}"


def _fitted_series(fit: Fit) -> str:
    return f"{len(fit.specification.names)} {'linked series' if fit.specification.linked else 'series'}"


def evidence(fitted: object) -> str:
    """The same at more length, to follow the words "rests on"."""
    if isinstance(fitted, Assessment):
        if isinstance(fitted.population, Regions):
            return basis(fitted)
        return evidence(fitted.fit or fitted.population.past)
    past = trajectories_of(fitted)
    first, last = observed_years(past)
    simulated = "simulated " if has(past.notices, "simulated-data") else ""
    if isinstance(past, Stated):
        lead = "simulated data: " if simulated else ""
        return f"{lead}{_estimates(past)}, by a stated pattern and without a model"
    if not isinstance(fitted, Fit):
        held = f"one {simulated}series" if _is_exact(past) else f"{past.draws:,} {simulated}trajectories"
        return f"{held} of abundance from {first} to {last}, with no further model"
    model = fitted.specification
    return (
        f"{counted(int(model.observed.sum()), simulated + 'observation')} in {_fitted_series(fitted)} from {first} to "
        f"{last}, with the Bayesian state-space model JARA (Winker et al. 2020)"
    )


def series_summary(series: Series) -> Blocks:
    yield blocks.paragraph([name(series.source), f": {basis(series)}"])
    yield series_table(series, most=_MOST_SERIES)
    if len(series.names) > _MOST_SERIES:
        yield text(f"There are {len(series.names) - _MOST_SERIES:,} more series.")


def series_table(series: Series, fit: Fit | None = None, most: int | None = None) -> Block:
    """A row for each series. With a ``fit``, it also says how many of the values were used."""
    rows = [_series_row(series, column) for column in range(len(series.names[:most]))]
    caption = "Each series as it was read" if series.effort is None else "Each series at its mean effort"
    if fit is not None:
        caption += ", and how many of its values were fitted"
        fitted = dict(zip(fit.specification.names, fit.specification.observed.sum(0).tolist(), strict=True))
        for own, row in zip(series.names, rows, strict=False):
            row["Fitted"] = f"{fitted.get(own, 0):,}"
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    return blocks.table(f"{caption}.", headings, [[row[own] for own in headings] for row in rows], "w")


def _series_row(series: Series, column: int) -> dict[str, Words]:
    seen = ~np.isnan(series.values[:, column])
    years, values = series.years[seen], series.values[seen, column]
    errors = np.empty(0) if series.se is None else series.se[~np.isnan(series.se[:, column]), column]
    effort = np.empty(0) if series.effort is None else series.effort[seen, column]
    marks = [values[0], values[-1], values.min(), values.max()] if len(values) else [None] * 4
    return {
        "Series": name(series.names[column]),
        "Years": span(years[0], years[-1]) if len(years) else "",
        "Values": str(len(values)),
        "Zeros": str(zeros) if (zeros := int((values == 0).sum())) else "",
        **dict(zip(("First", "Last", "Lowest", "Highest"), map(_as_read, marks), strict=True)),
        "Effort over its mean": f"{effort.min():.2g} to {effort.max():.2g}" if len(effort) else "",
        "Log SE": f"{errors.min():.2g} to {errors.max():.2g}" if len(errors) else "",
    }


def _as_read(value: float | None) -> str:
    # No thousands separator, which could be taken for the very decimal mark that is being checked.
    return "" if value is None else f"{value:.0f}" if 1e5 <= value < 1e15 else f"{value:.6g}"


# --- The fit.


def model_used(fits: Mapping[str, Fit]) -> Blocks:
    """Which model was used, and why. Regions are named only where their sentences differ."""
    regions: dict[str, list[str]] = {}
    for region, fit in fits.items():
        regions.setdefault(fit.sentence, []).append(region)
    for sentence, names in regions.items():
        where = [name(f"{joined(names, len(names))}: ")] if len(regions) > 1 else []
        yield blocks.paragraph([*where, sentence])


def fit_summary(fit: Fit) -> Blocks:
    yield blocks.paragraph([name(fit.series.source), f": {basis(fit)}, {fit.trajectories.draws:,} draws"])
    yield from model_used({"": fit})
    yield parameters(fit, Interval())


def parameters(fit: Fit, interval: Interval) -> Block:
    """r exceeds mean growth by σ²/2, and is positive for many a declining series, so it is left to the CSV.

    So is each linked colony's own σ, which would double the rows.
    """
    model, growth = fit.specification, fit.trajectories.growth
    assert growth is not None
    since = "" if model.time_block is None else f" from {model.time_block}"
    rows: list[tuple[list[Words], dict]] = [
        ([f"Mean growth{since}", name("" if model.shares_state else state)], row)
        for state, row in zip(
            model.state_names, interval.table(growth.expected).to_dict("records"), strict=True
        )
    ]
    rows += [
        (parameter_name(fit, row["parameter"], row["of"]), row)
        for row in fit.parameter_table(interval).to_dict("records")
        if row["parameter"] not in ("r_bar", "colony_sigma")
    ]
    caption = (
        f"The estimates on the log scale, each with its {interval}. Mean growth is the expected yearly change in log "
        "abundance, r − σ²/2: −0.02 is a fall of about 2% a year. An error of 0.1 is about 10%."
    )
    if model.leaps.any():
        caption += " Mean growth leaves out any sudden change, such as the loss of a colony."
    if model.linked:
        caption += " The errors σ and τ are those of a series of typical size."
    return blocks.table(
        caption,
        ["Parameter", "Of", "Median", "Lower", "Upper"],
        [[*names, *(f"{row[limit]:.3f}" for limit in ("median", "lower", "upper"))] for names, row in rows],
        "lw",
    )


def parameter_name(fit: Fit, parameter: str, of: str) -> list[Words]:
    """A relative model's one state is named after a series, but its growth is the whole population's."""
    shared = fit.specification.shares_state and parameter in ("r_bar", "block_effect")
    return [_PARAMETERS.get(parameter, parameter), name("" if shared else of)]


# --- A fitted survey.


def survey_summary(result: SurveyFit) -> Blocks:
    strata, mixing = result.strata, result.convergence
    yield blocks.paragraph(
        [
            name(", ".join(filter(None, [result.source, result.species]))),
            f": {strata['surveys'].sum():,} surveys of {strata['routes'].sum():,} routes in {len(strata)} strata, "
            f"{result.years[0]} to {result.years[-1]}",
        ]
    )
    yield text(result.sentence)
    yield _trends(result)
    yield text(
        f"{'Converged' if mixing.converged else 'NOT converged'}: over all indices, the largest R-hat is "
        f"{mixing.r_hat:.3f} and the least effective sample size {mixing.effective_draws:,.0f}; "
        f"{mixing.divergences} draws diverged."
    )


def _trends(result: SurveyFit) -> Block:
    lines: list[list[Words]] = []
    for (grouping, region), rows in result.trends.groupby(["grouping", "region"], sort=False):
        cells = [
            f"{percent(median, 2)} ({percent(lower, 2)[:-1]} to {percent(upper, 2)[:-1]})"
            for median, lower, upper in rows[["annual_median", "annual_lower", "annual_upper"]].to_numpy()
        ]
        place = name("All strata" if grouping == WHOLE else f"{grouping} {region}")
        lines.append([place, *cells, f"{rows['routes'].iloc[0]:,}"])
    return blocks.table(
        f"Percent a year, {result.trend.start} to {result.trend.end}, with the {result.interval}.",
        ["Region", "Full index", "Smooth index", "Routes"],
        lines,
        "w",
    )
