"""Zeros, which have no logarithm. They are counts, or values too small to detect. As published, they are replaced."""

from dataclasses import replace

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.messages import Message, Notice, joined
from jara_core.models.observations import ZERO_ON_LOG_SCALE, cells
from jara_core.reading.series import Series

_LARGEST_TYPED = 0.1
_RULES = {
    "small": "the lesser of a tenth of the series' mean and half its smallest positive value",
    "r-jara": "a tenth of the series' mean",
}


def never_seen(series: Series) -> list[str]:
    """The series with no value above zero."""
    return [name for name, own in zip(series.names, series.values.T, strict=True) if not (own > 0).any()]


def typed_as_zeros(series: Series) -> Series:
    """Among whole counts, a 0.1 or 0.01 was typed for zero, to suit a program that needed a logarithm."""
    values = series.values
    typed, others = (values > 0) & (values <= _LARGEST_TYPED), values[values > _LARGEST_TYPED]
    if not typed.any() or len(others) < 3 or (others % 1).any():
        return series
    finding = (
        f"These small fractions stand among whole counts, and were taken as zeros: {cells(series, typed)}."
    )
    notices = (
        *(own for own in series.notices if own.code != "zero-stand-in"),
        Notice("zeros-typed", finding),
    )
    return replace(series, values=np.where(typed, 0, values), notices=notices)


def on_log_scale(series: Series, rule: str | float) -> Series:
    """With a positive number in the cell of each zero, and a notice that lists the cells.

    Under the rule ``counted`` that number is only drawn. Under ``undetected`` it is the limit of detection.
    """
    zero = series.values == 0
    if not zero.any():
        return series
    numbers, where = _numbers(series.values, rule), cells(series, zero)
    used = joined(dict.fromkeys(f"{value:.3g}" for value in numbers[zero.any(0)]))
    if rule == "counted":
        notice = Notice("zeros-counted", f"These zeros are fitted as counts of none: {where}.")
    elif rule == "undetected":
        finding = f"These zeros are fitted as values too small to detect, which means below {used}: {where}."
        notice = Notice("zeros-undetected", finding)
    else:
        action = "Treated zeros as missing, which hides any real disappearance"
        if rule != "missing":
            action = f"Replaced zeros by {used}" + (f" ({_RULES[rule]})" if isinstance(rule, str) else "")
        advice = Message("By default, and without a {@zeros} rule, they are fitted as they are.")
        notice = Notice(
            "zeros-replaced", f"{action}: {where}. The result can depend on this.", "warning", advice
        )
    return replace(series, values=np.where(zero, numbers, series.values), notices=(*series.notices, notice))


def detection_limits(values: Floats) -> Floats:
    """Each series' smallest positive value, if it faded to its zeros.

    One that fell to zero from its usual level has never shown its limit, and gets a tenth of that level.
    """
    limits = []
    for column in values.T:
        seen = column[~np.isnan(column)]
        positive, zero = seen[seen > 0], np.pad(seen == 0, 1)
        beside = seen[(seen > 0) & (zero[2:] | zero[:-2])]
        faded = len(beside) and np.median(beside) < min(2 * positive.min(), positive.mean() / 2)
        limits.append(positive.min() if faded else min(positive.min(), positive.mean() / 10))
    return np.array(limits)


def _numbers(values: Floats, rule: str | float) -> Floats:
    if rule == "undetected":
        return detection_limits(values)
    if rule not in _RULES:
        return np.full(
            values.shape[1], {"missing": np.nan, "counted": ZERO_ON_LOG_SCALE}.get(str(rule), rule)
        )
    tenth = np.nanmean(values, axis=0) / 10
    return tenth if rule == "r-jara" else np.minimum(tenth, np.where(values > 0, values, np.inf).min(0) / 2)
