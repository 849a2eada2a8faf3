"""Prepare whole counts for the Poisson and negative-binomial likelihoods."""

from dataclasses import replace

import numpy as np

from jara_core.messages import JaraError, Notice
from jara_core.models.likelihoods import ZERO_ON_LOG_SCALE
from jara_core.models.selection import cells
from jara_core.models.zeros import refuse_all_zero
from jara_core.series import Series
from jara_core.settings.model import ModelSettings

_NOT_POISSON = ("fixed_error", "variance_groups")


def as_counts(series: Series, settings: ModelSettings) -> tuple[Series, ModelSettings]:
    """Check the counts, and return them ready for a log scale, with the settings that then apply."""
    likelihood, notices = settings.likelihood, list(series.notices)
    if (fractional := series.values % 1 > 0).any():
        raise JaraError(
            f"{series.source}: --likelihood {likelihood} needs whole counts, and these are not: "
            f"{cells(series, fractional)}. Give the numbers counted, not thousands or indices, or use "
            "--likelihood normal."
        )
    if settings.growth == "autocorrelated":
        raise JaraError(
            f"--growth autocorrelated cannot be combined with --likelihood {likelihood}. Leave one out."
        )
    refuse_all_zero(series, settings)
    if (zero := series.values == 0).any():
        message = (
            f"Zeros are fitted as counts, whatever --zeros says: {cells(series, zero)}. Figures and residuals "
            f"show them at {ZERO_ON_LOG_SCALE}."
        )
        notices.append(Notice("zeros-counted", message))
    se = series.se
    if likelihood == "poisson":
        if se is not None or settings.changed().keys() & _NOT_POISSON:
            message = (
                "Poisson counts have no other error, so standard errors, fixed error and variance groups were "
                "not used. --likelihood negative-binomial uses them."
            )
            notices.append(Notice("setting-unused", message, "warning"))
        se, settings = None, settings.model_copy(update={"fixed_error": 0.0, "variance_groups": "none"})
    return replace(
        series, values=np.where(zero, ZERO_ON_LOG_SCALE, series.values), se=se, notices=tuple(notices)
    ), settings
