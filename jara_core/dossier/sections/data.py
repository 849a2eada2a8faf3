"""The data, every notice, and how the model follows the data."""

from collections.abc import Iterator

import numpy as np

from jara_core.base.estimates import Interval
from jara_core.base.formatting import counted, number, typeset
from jara_core.base.trajectories import Trajectories
from jara_core.dossier.analyses import OnePopulation
from jara_core.dossier.sections.common import Parts, every_notice, span, text
from jara_core.models.posterior import Fit
from jara_core.present import blocks
from jara_core.present.blocks import Block
from jara_core.present.charts.figures import figure, figure_names
from jara_core.redlist.assessment import trajectories_of

_PARAMETERS = {
    "r_bar": "Growth parameter, r",
    "block_effect": "Change in r from the time block",
    "sigma": "Process error, σ",
    "autocorrelation": "Autocorrelation of growth",
    "tau": "Extra observation error, τ",
    "log_q": "Scale, log q",
}


def _is_exact(past: Trajectories) -> bool:
    """One series that is taken as it is fills every draw."""
    return not np.ptp(past.log_total, axis=1).any()


def basis(analysis: OnePopulation) -> str:
    """One line on what a report rests on."""
    past = trajectories_of(analysis.work.fitted)
    years = f"{past.years[0]} to {past.years[-1]}"
    if analysis.fit is None:
        return f"{'One series' if _is_exact(past) else f'{past.draws:,} draws'}, {years}."
    model = analysis.fit.specification
    return f"{model.model.capitalize()} model of {len(model.names)} series, {years}."


def evidence(analysis: OnePopulation) -> str:
    """The same, to follow the words "was estimated from"."""
    past, fit = trajectories_of(analysis.work.fitted), analysis.fit
    first, last = past.years[past.observed.any(1)][[0, -1]]
    simulated = "simulated " * any(notice.code == "simulated-data" for notice in past.notices)
    if fit is None:
        held = f"one {simulated}series" if _is_exact(past) else f"{past.draws:,} {simulated}trajectories"
        return f"{held} of abundance from {first} to {last}, with no further model"
    model = fit.specification
    return (
        f"{counted(int(model.observed.sum()), simulated + 'observation')} in {len(model.names)} series from {first} to "
        f"{last}, with the Bayesian state-space model JARA (Winker et al. 2020)"
    )


def data(analysis: OnePopulation) -> Parts:
    fit = analysis.fit
    yield blocks.heading("The data")
    if fit is None:
        source = trajectories_of(analysis.work.fitted).source
        yield text(
            f"The input, {source}, was taken as {evidence(analysis)}. JARA fitted nothing, so it has no fit to check."
        )
    else:
        errors = "come with standard errors" if fit.series.se is not None else "come without standard errors"
        read, used = int(np.isfinite(fit.series.values).sum()), int(fit.specification.observed.sum())
        fitted = f"All {read:,} values" if read == used else f"Of their {read:,} values, {used:,}"
        yield text(f"The data were read from {fit.series.source}, and {errors}. {fitted} were fitted.")
        yield series_table(fit)
    yield every_notice(analysis.notices)
    if fit is not None:
        yield figure("data", fit.series)


def series_table(fit: Fit) -> Block:
    return blocks.table(
        "Each series as it was read, and how many of its values were fitted.",
        ["Series", "Years", "Values", "Zeros", "Fitted", "First value", "Last value"],
        _series_rows(fit),
        "w",
    )


def _series_rows(fit: Fit) -> Iterator[list[str]]:
    fitted = dict(zip(fit.specification.names, fit.specification.observed.sum(0).tolist(), strict=True))
    for name, column in fit.series.to_frame().items():
        seen = column.dropna()
        counts = [f"{count:,}" for count in (len(seen), int((seen == 0).sum()), fitted.get(str(name), 0))]
        if seen.empty:
            yield [str(name), "", *counts]
        else:
            ends = [
                f"{value:,.0f}" if 1000 <= value < 1e12 else number(value) for value in seen.iloc[[0, -1]]
            ]
            yield [str(name), span(seen.index[0], seen.index[-1]), *counts, *ends]


def fits(analysis: OnePopulation) -> Parts:
    if (fit := analysis.fit) is None:
        return
    subject = getattr(analysis, "assessment", fit)
    interval = getattr(subject, "interval", Interval())
    yield blocks.heading("The fit")
    yield figure("fits", subject)
    yield figure("log-fits", subject)
    if "time-block" in figure_names(subject):
        yield figure("time-block", subject)
    yield _parameters(fit, interval)


def _parameters(fit: Fit, interval: Interval) -> Block:
    """r exceeds mean growth by σ²/2, and is positive for many a declining series, so it is left to the CSV."""
    model, growth = fit.specification, fit.trajectories.growth
    assert growth is not None
    since = "" if model.time_block is None else f" from {model.time_block}"
    rows = [
        ([f"Mean growth{since}", "" if model.shares_state else name], row)
        for name, row in zip(
            model.state_names, interval.table(growth.expected).to_dict("records"), strict=True
        )
    ]
    rows += [
        (parameter_name(fit, row["parameter"], row["of"]), row)
        for row in fit.parameter_table(interval).to_dict("records")
        if row["parameter"] != "r_bar"
    ]
    return blocks.table(
        f"The estimates on the log scale, each with its {interval}. Mean growth is the expected yearly change in log "
        "abundance, r − σ²/2: −0.02 is a fall of about 2% a year. An error of 0.1 is about 10%.",
        ["Parameter", "Of", "Median", "Lower", "Upper"],
        [
            [*names, *(typeset(f"{row[limit]:.3f}") for limit in ("median", "lower", "upper"))]
            for names, row in rows
        ],
        "lw",
    )


def parameter_name(fit: Fit, parameter: str, of: str) -> list[str]:
    """A relative model's one state is named after a series, but its growth is the whole population's."""
    shared = fit.specification.shares_state and parameter in ("r_bar", "block_effect")
    return [_PARAMETERS.get(parameter, parameter), "" if shared else of]
