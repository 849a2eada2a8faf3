"""Give zeros a stand-in, because a log-normal observation cannot be zero."""

from dataclasses import replace

import numpy as np

from jara_core.arrays import Floats
from jara_core.messages import AmbiguityError, Notice, listing
from jara_core.models.selection import cells
from jara_core.series import Series
from jara_core.settings.model import ModelSettings

_RULES = {
    "small": "the lesser of a tenth of the series' mean and half its smallest positive value",
    "r-jara": "a tenth of the series' mean",
}


def replace_zeros(series: Series, settings: ModelSettings) -> Series:
    """Apply the zero rule, with a notice that lists the cells."""
    zero, rule = series.values == 0, settings.zeros
    if not zero.any():
        return series
    if isinstance(rule, str):
        refuse_all_zero(series, settings)
    stand_in = _stand_ins(series.values, rule)
    if rule == "missing":
        action = "Treated zeros as missing, which hides any real disappearance"
    else:
        used = listing(dict.fromkeys(f"{value:.3g}" for value in stand_in[zero.any(0)]))
        action = f"Replaced zeros by {used}" + (f" ({_RULES[rule]})" if isinstance(rule, str) else "")
    message = f"{action}: {cells(series, zero)}. The result can depend on this; try another --zeros rule."
    notices = (*series.notices, Notice("zeros-replaced", message, "warning"))
    return replace(series, values=np.where(zero, stand_in, series.values), notices=notices)


def _stand_ins(values: Floats, rule: str | float) -> Floats:
    if rule not in _RULES:
        return np.full(values.shape[1], np.nan if rule == "missing" else rule)
    tenth = np.nanmean(values, axis=0) / 10
    if rule == "r-jara":
        return tenth
    return np.minimum(tenth, np.where(values > 0, values, np.inf).min(0) / 2)


def refuse_all_zero(series: Series, settings: ModelSettings) -> None:
    if empty := [
        name for name, column in zip(series.names, series.values.T, strict=True) if not (column > 0).any()
    ]:
        raise AmbiguityError(
            f"{series.source}: every value of {listing(empty)} is zero, so there is no trend to estimate. "
            "Leave it out with --exclude-series.",
            "exclude_series",
            {f"Leave out {listing(empty)}": [*settings.exclude_series, *empty]},
        )
