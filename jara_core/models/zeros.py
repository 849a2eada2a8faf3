"""Zeros, which have no logarithm. They are counts, or values too small to detect. As published, they are replaced."""

from dataclasses import replace

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.messages import Message, Notice, joined
from jara_core.base.settings import ModelSettings
from jara_core.models.observations import ZERO_ON_LOG_SCALE, cells, select
from jara_core.reading.series import Series

_LARGEST_TYPED = 0.1
_RULES = {
    "small": "the lesser of a tenth of the series' mean and half its smallest positive value",
    "r-jara": "a tenth of the series' mean",
}


def never_seen(series: Series) -> list[str]:
    """The series with no value above zero."""
    return [name for name, seen in zip(series.names, (series.values > 0).any(0), strict=True) if not seen]


def typed_as_zeros(series: Series) -> Series:
    """Among whole counts, a 0.1 or 0.01 was typed for zero, to suit a program that needed a logarithm."""
    values = series.values
    typed, others = (values > 0) & (values <= _LARGEST_TYPED), values[values > _LARGEST_TYPED]
    if not typed.any() or len(others) < 3 or (others % 1).any() or np.median(others) < _LEAST_COUNT:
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


def _numbers(values: Floats, rule: str | float) -> Floats:
    positive = np.where(values > 0, values, np.nan)
    if rule == "undetected":
        # A series that falls to zero from a steady level has never shown how small a value it can detect.
        return np.minimum(np.nanmin(positive, axis=0), np.nanmean(positive, axis=0) / 10)
    if rule not in _RULES:
        return np.full(
            values.shape[1], {"missing": np.nan, "counted": ZERO_ON_LOG_SCALE}.get(str(rule), rule)
        )
    tenth = np.nanmean(values, axis=0) / 10
    return tenth if rule == "r-jara" else np.minimum(tenth, np.nanmin(positive, axis=0) / 2)


# --- Runs of zeros that chance cannot explain.


# A run is no accident if it has a smaller chance than this, judged by so many values beside it.
_CHANCE, _BESIDE = 0.01, 10
# A walk can reach zero by itself from a smaller count, or from a value nearer than this to the limit of detection.
_LEAST_COUNT, _LEAST_RATIO = 10, 3
# The standard deviation of the log of such a fall or return.
_LEAP = 5.0


def unexplained(before: Floats, zeros: int) -> bool:
    """Whether chance cannot explain so many zeros, after these values."""
    before = before[-_BESIDE:]
    chance = (np.count_nonzero(before == 0) + 1) / (len(before) + 2)
    if not (before % 1).any():
        # Small counts give zeros by chance, even if they have not yet done so.
        chance = max(chance, np.exp(-before.mean()))
    return bool(chance**zeros < _CHANCE)


def leaps(values: Floats, limit: float | None) -> Floats:
    """For each year's step, the variance of a sudden fall to such a run, or of a return from one.

    The loss of a colony is no measure of its good and bad years. Without this, it would make every year look wild.
    ``values`` has a column for each series that observes one state. They are counts unless they have a ``limit``.
    """
    rows = np.flatnonzero(~np.isnan(values).all(1))
    totals = np.nansum(values, axis=1)[rows]
    least = _LEAST_COUNT if limit is None else _LEAST_RATIO * limit
    variance = np.zeros(len(values))
    for start, end in np.flatnonzero(np.diff(totals == 0, prepend=False, append=False)).reshape(-1, 2):
        # No later count can show whether the first zeros of a record were an accident, if they end it.
        final = end == len(totals) and totals[:start][-_BESIDE:].all()
        for beside, edge in ((totals[:start], start), (totals[end:][::-1], end)):
            if len(beside) and beside[-1] >= least and (final or unexplained(beside, end - start)):
                variance[rows[edge - 1] : rows[edge]] = _LEAP**2 / (rows[edge] - rows[edge - 1])
    return variance


def since_founding(series: Series) -> Series:
    """Without the years before a population arrived. A rise from none has no percentage."""
    totals = np.nansum(series.values, axis=1)
    first = int((totals > 0).argmax())
    if not first or np.count_nonzero(totals) < 2:
        return series
    limit = _numbers(totals[:, None], "undetected")[0] if (totals % 1).any() else None
    if not leaps(series.values, limit)[first - 1]:
        return series
    year = int(series.years[first])
    notice = Notice("founded", f"Every count before {year} was zero, so changes are measured from that year.")
    return replace(select(series, ModelSettings(start_year=year)), notices=(*series.notices, notice))
