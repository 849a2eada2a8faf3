"""One series -> Trajectories without a fit: taken as exact, or redrawn within its errors."""

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.draws.matrix import as_exact, from_logs, held_years, logs
from jara_core.memory import require_memory
from jara_core.messages import listing
from jara_core.randomness import generator
from jara_core.series import Series
from jara_core.series.report import Report
from jara_core.settings.draws import TrajectorySettings
from jara_core.trajectories import Trajectories


def from_series(series: Series, settings: TrajectorySettings) -> Trajectories:
    """Bootstrap a series that has errors, and take any other as exact, unless ``read_as`` says which."""
    report = Report(series.source, list(series.notices))
    if len(series.names) > 1:
        raise report.question(
            f"it holds {len(series.names)} series, and only one can be taken as it is. Choose one with --columns "
            "or --sites, or have JARA fit them together with --model.",
            "columns",
            {},
        )
    years, values = held_years(series.years, series.values, settings, report)
    log_values = logs(years, values, report)
    errors = np.full(len(years), np.nan) if series.se is None else series.se[years - series.years[0], 0]
    uncertain = bool((errors > 0).any())
    if settings.read_as == "bootstrap" and not uncertain:
        raise report.refusal(
            "a bootstrap needs intervals or standard errors, and none were found. Give them with "
            "--uncertainty-columns or --se, or give --read-as exact."
        )
    if uncertain and settings.read_as != "exact":
        noise = _noise(years, _completed(years, errors, report), settings, report)
        return from_logs(years, log_values + noise, settings, report)
    if "year_correlation" in settings.changed():
        raise report.refusal("it is taken as exact, not bootstrapped, so leave out --year-correlation.")
    return as_exact(years, log_values, settings, report)


def _completed(years: Integers, errors: Floats, report: Report) -> Floats:
    typical = float(np.median(errors[errors > 0]))
    if (unknown := np.isnan(errors)).any():
        message = f"No error is given for {listing(years[unknown])}. The median, {typical:.2g} in the logs, stands in."
        report.warn("errors-filled", message)
    return np.where(unknown, typical, errors)


def _noise(years: Integers, errors: Floats, settings: TrajectorySettings, report: Report) -> Floats:
    """Normal errors of the logs, whose correlation k years apart is ρ^k."""
    require_memory(report.source, len(years), 1, settings.draws)
    correlation = settings.year_correlation
    noise = generator(settings.seed, "bootstrap").standard_normal((len(years), settings.draws))
    for row, carried in enumerate(correlation ** np.diff(years), 1):
        noise[row] = carried * noise[row - 1] + np.sqrt(1 - carried**2) * noise[row]
    report.warn(
        "bootstrap",
        f"The series is redrawn {settings.draws:,} times with log-normal errors, assuming a correlation of "
        f"{correlation:g} between neighbouring years. Intervals do not show this correlation, yet the uncertainty "
        "of a trend depends on it. Try another --year-correlation, or give the original draws.",
    )
    return errors[:, None] * noise
