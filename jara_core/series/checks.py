"""Catch numbers that are not what they seem: codes for missing, logarithms, and totals beside their parts."""

import numpy as np

from jara_core.arrays import Flags, Floats
from jara_core.messages import listing
from jara_core.series import words
from jara_core.series.cells import as_text
from jara_core.series.layouts import JOINT, Track
from jara_core.series.report import Report, quoted_list
from jara_core.series.values import Spot, spots
from jara_core.settings.reading import ReadSettings

Counts = dict[Track, Floats]

_MOST_SERIES_ADDED = 200
_HIGH_CODES = (99, 999, 9999, 99999, 999999)
_NEGATIVE_CODES = (-1, -9, *(-code for code in _HIGH_CODES))
_LOG_CHOICES = {"they are natural logs": "ln", "they are logs to base 10": "log10", "they are not logs": "no"}


def _where(chosen: dict[Track, Flags]) -> list[Spot]:
    return [
        (track, track.measure.counts, int(n)) for track, flags in chosen.items() for n in flags.nonzero()[0]
    ]


def check_codes(counts: Counts, settings: ReadSettings, report: Report) -> None:
    """Ask about a 999 that towers over its series, or that is the commonest value of all."""
    if "none" in settings.missing:
        return
    everything = np.concatenate(list(counts.values()))
    for code in _HIGH_CODES:
        times = int((everything == code).sum())
        if times < (2 if code == 99 else 1):
            continue
        others = [values[(values != code) & (values > 0)] for values in counts.values() if code in values]
        towers = any(len(rest) > 1 and code > 3 * rest.max() for rest in others)
        commonest = times >= 3 and times == np.unique(everything[everything > 0], return_counts=True)[1].max()
        if towers or (commonest and code > 99):
            found = _where({track: values == code for track, values in counts.items()})
            choices = {f"{code} means no count": [*settings.missing, str(code)]}
            choices[f"{code} is a real count"] = [*settings.missing, "none"]
            raise report.question(
                f"{code} may be a code for a missing count: {spots(found, 2)}.", "missing", choices
            )


def natural_scale(counts: Counts, settings: ReadSettings, report: Report) -> Counts:
    """Undo the logarithms that the user declared. Otherwise, refuse values that cannot be abundance."""
    if settings.logged in (None, "no"):
        _refuse_negatives(counts, settings, report)
        return counts
    natural = {track: unlogged(values, settings.logged) for track, values in counts.items()}
    if found := _where({track: (values > 1e30) | (values < 1e-30) for track, values in natural.items()}):
        raise report.refusal(f"{spots(found)} cannot be the log of a count. Check --logged and --missing.")
    report.note(
        "logged", f"The values are logs ({settings.logged}), and were turned back to the natural scale."
    )
    return natural


def unlogged(values: Floats, logged: str | None) -> Floats:
    return np.exp(values) if logged == "ln" else 10**values if logged == "log10" else values


def _refuse_negatives(counts: Counts, settings: ReadSettings, report: Report) -> None:
    if not (found := _where({track: values < 0 for track, values in counts.items()})):
        return
    problem = f"abundance cannot be negative: {spots(found)}."
    negatives = sorted({float(counts[track][n]) for track, _, n in found})
    if set(negatives) <= set(_NEGATIVE_CODES):
        choices = {"no count was made": [*settings.missing, *map(as_text, negatives)]}
        raise report.question(f"{problem} Correct it, unless it is a code for missing.", "missing", choices)
    raise report.refusal(
        f"{problem} Correct it; or give --missing if it is a code, --logged if the values are logs, or "
        "--ignore if the column is not abundance."
    )


def check_logs(counts: Counts, settings: ReadSettings, report: Report) -> None:
    """Ask about values that are headed as logs, or that are the logs of whole numbers."""
    if settings.logged is not None:
        return
    headings = dict.fromkeys(track.measure.counts.heading for track in counts)
    if headed := [heading for heading in headings if words.mentions(heading, words.LOG)]:
        raise report.question(
            f"by the heading, {quoted_list(headed)} may hold logarithms.", "logged", _LOG_CHOICES
        )
    values = np.unique(np.concatenate(list(counts.values())))
    values = values[(values > 0) & (values % 1 != 0)]
    for base in ("ln", "log10"):
        natural = unlogged(values, base)
        natural = natural[(natural > 1.5) & (natural < 1e9)]
        whole = np.abs(natural - natural.round()) < 0.01
        # By chance, one value in fifty would come so close.
        if whole.sum() >= max(5, len(values) / 2):
            example = natural[whole][0]
            message = (
                f"the values look like logs: they are the {base} of whole numbers such as {example:.0f}."
            )
            raise report.question(message, "logged", _LOG_CHOICES)


def kept_beside_totals(names: list[str], values: Floats, settings: ReadSettings, report: Report) -> Flags:
    """Which series to keep, where some are totals of the others."""
    totals = np.array([words.mentions(name.rpartition(JOINT)[2], words.TOTAL) for name in names])
    if totals.all() or not totals.any():
        totals = _sums_of_the_rest(values)
    if (subtotals := _sums_of_neighbours(values, totals)).any():
        totals |= subtotals
        totals[~totals] = _sums_of_the_rest(values[:, ~totals])
    if not totals.any():
        return ~totals
    which = quoted_list(name for name, total in zip(names, totals, strict=True) if total)
    if settings.totals is None:
        choices = {"read the parts": "drop", "read the total": "only", "it is a separate series": "keep"}
        message = f"{which} looks like a total or mean of other series. Beside them, it would count each animal twice."
        raise report.question(message, "totals", choices)
    if settings.totals == "only" and totals.sum() > 1:
        each = {name: [name] for name, total in zip(names, totals, strict=True) if total}
        message = f"one of the totals {which} may include the others. Name those to read."
        raise report.question(message, "sites", each)
    action = {
        "drop": "Left out the total",
        "only": "Read only the total",
        "keep": "Kept as a separate series",
    }
    report.note("totals", f"{action[settings.totals]}: {which}.")
    return {"drop": ~totals, "only": totals, "keep": totals | ~totals}[settings.totals]


def _sums_of_the_rest(values: Floats) -> Flags:
    rows = values[(values > 0).sum(1) >= 3]
    equal = np.abs(2 * rows - np.nansum(rows, axis=1, keepdims=True)) <= 0.001 * rows
    return (equal.sum(0) >= 3) & (equal.sum(0) >= 0.8 * (rows > 0).sum(0))


def _sums_of_neighbours(values: Floats, known: Flags) -> Flags:
    """Subtotals under the name of a region, each exactly the sum of some series just before or after it."""
    found = np.zeros_like(known)
    for column in (~known).nonzero()[0] if len(known) <= _MOST_SERIES_ADDED else ():
        rows = np.nan_to_num(values[values[:, column] > 0])
        own = rows[:, [column]]
        for side in (rows[:, :column][:, ::-1], rows[:, column + 1 :]) if len(rows) >= 4 else ():
            adds_up = (np.abs(side.cumsum(1) - own) <= 1e-9 * own).all(0)
            several = ((side > 0).cumsum(1) >= 2).sum(0) >= 4
            # Series that keep their shares add up in every year if they do in one, which may be chance.
            found[column] |= (adds_up & several).any() and np.ptp(side[:, 0] / own[:, 0]) > 1e-9
    return found


def warn_of_spikes(names: list[str], years: list[int], values: Floats, report: Report) -> None:
    """A slipped decimal mark, or a date's serial number, stands far above the rest of its series."""
    if len(years) < 4:
        return
    filled = np.nan_to_num(values)
    second, highest = np.sort(filled, axis=0)[-2:]
    spiked = ((values > 0).sum(0) >= 4) & (highest > 50 * second)
    if found := [
        f"{names[n]} in {years[filled[:, n].argmax()]} ({highest[n]:g})" for n in spiked.nonzero()[0]
    ]:
        report.warn(
            "spike", f"Over 50 times any other value of its series: {listing(found)}. Check for a slip."
        )
