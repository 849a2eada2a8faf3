"""Values by year and draw -> Trajectories, with the checks that every source of draws must pass."""

from dataclasses import replace

import numpy as np

from jara_core.arrays import Flags, Floats, Integers, read_only
from jara_core.memory import require_memory
from jara_core.messages import listing
from jara_core.series import limits
from jara_core.series.report import Report
from jara_core.settings.draws import TrajectorySettings
from jara_core.trajectories import Trajectories

FEWEST_YEARS, ENOUGH_DRAWS = 3, 100


def from_values(
    years: Integers, values: Floats, settings: TrajectorySettings, report: Report
) -> Trajectories:
    """``values`` are draws on the natural scale, with NaN for a missing cell."""
    years, values = held_years(years, values, settings, report)
    _refuse_cells(
        years, np.isnan(values), "is missing", "Fill it in, or delete that draw or that whole year.", report
    )
    log_values = logs(years, values, report)
    draws = values.shape[1]
    if (values == values[:, :1]).all():
        if draws > 1:
            report.note("identical-draws", f"All {draws:,} draws are the same, so they count as one series.")
        return as_exact(years, log_values[:, :1], settings, report)
    scale = "" if settings.logged else " They are taken as abundance; if they are logs, give --logged."
    report.note("draws", f"Read {draws:,} draws of {years[0]} to {years[-1]}. Nothing is fitted.{scale}")
    if draws < ENOUGH_DRAWS:
        message = f"{draws} draws are too few for steady intervals and probabilities. Give several hundred."
        report.warn("few-draws", message)
    return from_logs(years, log_values, settings, report)


def as_exact(
    years: Integers, log_values: Floats, settings: TrajectorySettings, report: Report
) -> Trajectories:
    """One series, repeated in every draw.

    An assessment gives each draw its own future, ceiling and generation length. With a lone draw, one random
    future would pass for a certainty.
    """
    report.warn(
        "no-uncertainty",
        "One series is taken as it is, so intervals and probabilities hold no uncertainty about the past. To have "
        "JARA estimate that, give the series once, with --model relative.",
    )
    one = from_logs(years, log_values, settings, report)
    require_memory(report.source, len(one.years), 1, settings.draws)
    return replace(one, log_abundance=np.broadcast_to(one.log_abundance, (len(one.years), 1, settings.draws)))


def held_years(
    years: Integers, values: Floats, settings: TrajectorySettings, report: Report
) -> tuple[Integers, Floats]:
    """The chosen years that hold any value, in order."""
    order = np.argsort(years)
    years, values = years[order], values[order]
    if repeated := list(dict.fromkeys(years[1:][np.diff(years) == 0])):
        raise report.refusal(
            f"the year {listing(repeated)} comes more than once. Give each draw one value a year."
        )
    held = ~np.isnan(values).all(1)
    kept = held & (years >= (settings.start_year or 0))
    if settings.end_year is not None:
        kept &= years <= settings.end_year
    if kept.sum() < FEWEST_YEARS:
        remedy = "Give more years." if (kept == held).all() else "Check --start-year and --end-year."
        raise report.refusal(
            f"a trajectory needs values in {FEWEST_YEARS} years, and there are {kept.sum()}. {remedy}"
        )
    first, last = years[kept][[0, -1]]
    if last - first >= limits.YEAR_SPAN:
        raise report.refusal(
            f"the years run from {first} to {last}, but the limit is a span of {limits.YEAR_SPAN:,}. Check them."
        )
    if (first, last) != (years[0], years[-1]):
        report.note("years-cut", f"Using {first} to {last}; the table runs from {years[0]} to {years[-1]}.")
    return years[kept], values[kept]


def logs(years: Integers, values: Floats, report: Report) -> Floats:
    _refuse_cells(years, values < 0, "is negative", "If the values are logs, give --logged.", report)
    _refuse_cells(years, np.isinf(values), "is infinite", "Correct it, or check --logged.", report)
    remedy = (
        "Leave such years out with --start-year or --end-year, or give JARA the counts to fit, with --model."
    )
    _refuse_cells(years, values == 0, "is zero, which has no logarithm", remedy, report)
    return np.log(values)


def _refuse_cells(years: Integers, marked: Flags, fault: str, remedy: str, report: Report) -> None:
    if count := int(marked.sum()):
        row, draw = np.unravel_index(marked.argmax(), marked.shape)
        which = f" in draw {draw + 1}" if marked.shape[1] > 1 else ""
        others = f" ({count:,} such values in all, in {listing(years[marked.any(1)])})" if count > 1 else ""
        raise report.refusal(f"the value for {years[row]}{which} {fault}{others}. {remedy}")


def from_logs(
    years: Integers, log_values: Floats, settings: TrajectorySettings, report: Report
) -> Trajectories:
    """Join each draw across absent years by a straight line in the logs."""
    every = np.arange(years[0], years[-1] + 1)
    require_memory(report.source, len(every), 1, log_values.shape[1])
    absent = ~np.isin(every, years)
    position = np.interp(every, years, np.arange(len(years)))
    before, after, along = (
        np.floor(position).astype(int),
        np.ceil(position).astype(int),
        position[:, None] % 1,
    )
    filled = log_values[before] * (1 - along) + log_values[after] * along
    if absent.any():
        message = (
            f"There are no values for {listing(every[absent])}. They are interpolated on the log scale, which "
            "understates their uncertainty."
        )
        report.warn("years-interpolated", message)
    return Trajectories(
        years=read_only(every),
        names=("abundance",),
        log_abundance=read_only(filled[:, None]),
        observed=read_only(~absent[:, None]),
        interpolated=read_only(absent) if absent.any() else None,
        seed=settings.seed,
        notices=tuple(report.notices),
        source=report.source,
    )
