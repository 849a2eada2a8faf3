"""Read the cells of a series as one count for each year, and catch numbers that are not what they seem."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers
from jara_core.base.messages import BadCell, JaraError, Message, join, joined
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import (
    MARKS,
    Cell,
    Strip,
    amount,
    as_text,
    is_date,
    is_failed_formula,
    is_missing,
    is_shortened_range,
    midpoint,
    number,
    range_behind_date,
    unmarked,
)
from jara_core.reading.columns import same_name
from jara_core.reading.corrections import cell_name
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.tracks import JOINT, Layout, Track
from jara_core.reading.years import when

# --- Read the cells of a series as numbers, or say which cells stand in the way.


# A cell: its track, its strip and its index.
Spot = tuple[Track, Strip, int]
_Refusal = TypeVar("_Refusal", bound=JaraError)
_CELLS_LISTED = 40
_ADVICE = (
    (
        r"(?i)^(?:none|nil|absent|extinct|abandoned)$",
        Message("Write 0 where a count was made and found none, or give the word as {@absent}."),
    ),
    (r"^[<>≤≥] ?\d|\d ?\+$", "A limit is not a count: write your best estimate in its place."),
    (r"\d ?(?:±|\+/?-|\(\d.*\d\))", "Put the error or the interval in a column of its own."),
)


def spots(found: Iterable[Spot], most: int = 4) -> str:
    """Name cells by their contents, their place, their series and their year."""
    return joined(
        (
            f"{quoted(as_text(strip.cells[n]))} at {strip.place(n)} ({track.name}, {track.years[n]})"
            for track, strip, n in found
        ),
        most,
    )


def blaming(refusal: _Refusal, found: Iterable[Spot], problem: str, report: Reporter) -> _Refusal:
    """Add to a refusal the cells that it is about."""
    refusal.cells += tuple(
        BadCell(
            report.source,
            ("se:" if report.of_errors else "") + cell_name(*strip.spot(n)),
            *strip.spot(n),
            f"{strip.place(n)} ({track.name}, {track.years[n]})",
            as_text(strip.cells[n]),
            problem,
        )
        for track, strip, n in found
    )
    return refusal


def _strips(tracks: list[Track]) -> Iterator[tuple[Track, Strip]]:
    for track in tracks:
        yield track, track.measure.counts
        if track.measure.effort:
            yield track, track.measure.effort
        if track.measure.kind != "accuracy":
            yield from ((track, strip) for strip in track.measure.errors)


def _find(tracks: list[Track], test: Callable[[Cell], bool]) -> list[Spot]:
    found = (
        (t, strip, n) for t, strip in _strips(tracks) for n, cell in enumerate(strip.cells) if test(cell)
    )
    return list(dict.fromkeys(found))


def _marks_shown(tracks: list[Track]) -> dict[str, str]:
    """An example of a cell that needs each decimal mark, and of one that could have "either"."""
    shown: dict[str, str] = {}
    for _, strip in _strips(tracks):
        for cell in dict.fromkeys(strip.cells):
            if not isinstance(cell, str) or ("." not in cell and "," not in cell):
                continue
            if "point" in shown and "," not in cell and cell.count(".") == 1 and cell[-4:-3] != ".":
                continue
            point, comma = (amount(cell, mark) for mark in MARKS)
            if point != comma:
                shown.setdefault("comma" if point is None else "point" if comma is None else "either", cell)
    return shown


class NumberReader:
    """Reads the tracks of one species under one decimal mark, and remembers what it had to interpret."""

    def __init__(self, tracks: list[Track], layout: Layout, settings: ReadSettings, report: Reporter) -> None:
        self._tracks, self._settings, self._report = tracks, settings, report
        self.mark = self._decimal_mark(layout)
        self._codes = {same_name(code) for code in settings.missing if code != "none"}
        self._coded = {number(code, "point") for code in settings.missing} - {None}
        self._absent = {same_name(word) for word in settings.absent if settings.absent != ("none",)}
        self._unusual: dict[str, dict[Cell, None]] = defaultdict(dict)

    def read(self, strip: Strip, ranges: bool = False) -> Floats:
        values = {cell: self._value(cell, ranges) for cell in dict.fromkeys(strip.cells)}
        return np.array([values[cell] for cell in strip.cells])

    def effort(self, counts: "Counts") -> "Counts":
        """The effort behind each count that has a column of it. A count of none with no effort becomes no count."""
        found, idle, wrong = {}, list[Spot](), list[Spot]()
        for track, values in counts.items():
            if strip := track.measure.effort:
                effort = np.array([number(cell, self.mark) for cell in strip.cells], dtype=float)
                effort[np.isin(effort, np.array([*self._coded]))] = np.nan
                unsurveyed = (effort == 0) & ~(values > 0)
                values[unsurveyed] = np.nan
                idle += [(track, strip, n) for n in np.flatnonzero(unsurveyed).tolist()]
                wrong += [(track, strip, n) for n in np.flatnonzero((values >= 0) & ~(effort > 0)).tolist()]
                found[track] = np.where(np.isnan(values), np.nan, effort)
        if wrong:
            problem = (
                "Write the effort as a plain number above zero, in one unit throughout, or empty the count."
            )
            refusal = self._report.refusal(
                f"a count has no usable effort: {spots(wrong, _CELLS_LISTED)}. {problem}"
            )
            raise blaming(
                refusal, {(s.spot(n)): (t, s, n) for t, s, n in wrong}.values(), problem, self._report
            )
        if idle:
            where = joined(dict.fromkeys(f"{track.name} in {track.years[n]}" for track, _, n in idle))
            self._report.note("no-effort", f"Read as not surveyed, because the effort is 0: {where}.")
        return found

    def _value(self, cell: Cell, ranges: bool) -> float:
        value = number(cell, self.mark)
        if value is not None and value not in self._coded:
            return value
        if value is not None or is_missing(cell) or same_name(as_text(cell)) in self._codes:
            return self._as("missing", cell, None)
        if ranges and same_name(as_text(cell)) in self._absent:
            return self._as("absent", cell, 0)
        if unmarked(cell) != cell and not is_shortened_range(unmarked(cell), self.mark):
            value = (amount if ranges else number)(unmarked(cell), self.mark)
            if value is not None and value not in self._coded:
                return self._as("about", cell, value)
        if ranges and (value := midpoint(cell, self.mark)) is not None:
            return self._as("text" if is_shortened_range(cell, self.mark) else "range", cell, value)
        if not is_date(cell):
            return self._as("text", cell, None)
        if self._settings.date_counts == "missing":
            return self._as("missing", cell, None)
        value = range_behind_date(as_text(cell)) if ranges and self._settings.date_counts else None
        return self._as("date" if value is None else "range", cell, value)

    def _as(self, kind: str, cell: Cell, value: float | None) -> float:
        self._unusual[kind][cell] = None
        return math.nan if value is None else value

    def finish(self) -> None:
        """Refuse the cells that could not be read, all at once, or note how the unusual ones were."""
        report, unusual = self._report, self._unusual
        if dates := unusual["date"]:
            choices = {"leave them out": "missing"}
            if not self._settings.date_counts and all(range_behind_date(as_text(cell)) for cell in dates):
                choices = {"they were ranges: 3-Oct is 3 to 10": "range"} | choices
            found = _find(self._tracks, dates.__contains__)
            question = report.question(
                f"a date stands where a number should: {spots(found, _CELLS_LISTED)}. A spreadsheet does this to "
                "entries such as 3-10 or 3.10. It is best to retype them.",
                "date_counts",
                choices,
            )
            raise blaming(question, found, "A date stands where a number should.", report)
        if text := unusual["text"]:
            # As a setting, "none" in small letters says that there are no codes.
            codes = ["None" if cell == "none" else as_text(cell) for cell in text]
            found = _find(self._tracks, text.__contains__)
            question = report.question(
                Message(
                    "there is text among the numbers: {}. {} A whole column is left out with {@ignore}.",
                    spots(found, _CELLS_LISTED),
                    join(" ", dict.fromkeys(map(self._advice, text))),
                ),
                "missing",
                {"leave these cells out": [*self._settings.missing, *codes]},
            )
            for track, strip, n in found:
                blaming(question, [(track, strip, n)], self._advice(strip.cells[n]), report)
            raise question
        if about := unusual["about"]:
            found = _find(self._tracks, about.__contains__)
            report.note("approximate", f"Read as plain numbers, though they are marked: {spots(found, 8)}.")
        if absent := unusual["absent"]:
            report.note("absences", f"Read as zero, as asked: {quoted_list(absent)}.")
        if spellings := [as_text(cell) for cell in unusual["missing"] if cell not in ("", "NA")]:
            report.note("missing", f"Read as missing, not as zero: {quoted_list(spellings)}.")
        if ranges := unusual["range"]:
            report.note(
                "ranges", f"Took the middle of each range: {spots(_find(self._tracks, ranges.__contains__))}."
            )

    def _advice(self, cell: Cell) -> str:
        if is_failed_formula(cell):
            return "A formula has failed or has no stored value: mend it in a spreadsheet, and save again."
        if is_shortened_range(cell, self.mark):
            return "Write both ends of a range in full (2000-3000 for 2-3000), or write its middle."
        return next(
            (advice for pattern, advice in _ADVICE if re.search(pattern, as_text(cell)[:60])),
            f"Write a plain number with a decimal {self.mark}, or empty the cell.",
        )

    def _decimal_mark(self, layout: Layout) -> str:
        shown = _marks_shown(self._tracks)
        mark = self._settings.decimal or self._evident_mark(shown, layout)
        if (example := shown.get("either", shown.get(mark))) and (mark == "comma" or "," in example):
            value = amount(example, mark)
            self._report.note("decimal", f"The decimal mark is a {mark}: {quoted(example)} is {value:.10g}.")
        return mark

    def _evident_mark(self, shown: dict[str, str], layout: Layout) -> str:
        marks = [mark for mark in MARKS if mark in shown]
        if len(marks) == 2:
            examples = [_find(self._tracks, {shown[mark]}.__contains__)[0] for mark in MARKS]
            raise self._report.refusal(
                f"decimal points and commas are mixed: {spots(examples)}. Use one throughout."
            )
        if marks or "either" not in shown:
            return marks[0] if marks else "point"
        if layout.marks is None:
            layout.marks = [mark for mark in MARKS if mark in _marks_shown(layout.tracks)]
        if len(layout.marks) == 1:
            return layout.marks[0]
        doubtful = _find(self._tracks, lambda cell: amount(cell, "point") != amount(cell, "comma"))
        commas = any("," in as_text(strip.cells[n]) for _, strip, n in doubtful)
        if layout.separator in ("comma", "space") and not commas and not self._points_may_group():
            return "point"
        choices = {f"{shown['either']} is {amount(shown['either'], mark):.10g}": mark for mark in MARKS}
        message = f"nothing shows whether the mark in {spots(doubtful, 3)} is for decimals or thousands."
        raise self._report.question(message, "decimal", choices)

    def _points_may_group(self) -> bool:
        """Whether 1.234 stands in one series with the likes of 987."""
        return any(
            any(re.fullmatch(r"\d{3}", cell) for cell in cells)
            and any(re.fullmatch(r"\d\d?\.\d{3}", c) for c in cells)
            for cells in (set(map(as_text, strip.cells)) for _, strip in _strips(self._tracks))
        )


# --- Catch numbers that are not what they seem: codes for missing, logarithms, and totals beside their parts.


Counts = dict[Track, Floats]

_MOST_SERIES_ADDED, _LARGEST_LOG = 200, 69
_HIGH_CODES = (99, 999, 9999, 99999, 999999)
_NEGATIVE_CODES = (-1, -9, *(-code for code in _HIGH_CODES))
_LOG_CHOICES = {"they are natural logs": "ln", "they are logs to base 10": "log10", "they are not logs": "no"}


def spots_where(chosen: dict[Track, Flags]) -> list[Spot]:
    """The cells of the counts that are flagged."""
    return [
        (track, track.measure.counts, int(n)) for track, flags in chosen.items() for n in flags.nonzero()[0]
    ]


def check_codes(counts: Counts, settings: ReadSettings, report: Reporter) -> None:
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
            found = spots_where({track: values == code for track, values in counts.items()})
            choices = {f"{code} means no count": [*settings.missing, str(code)]}
            choices[f"{code} is a real count"] = [*settings.missing, "none"]
            raise report.question(
                f"{code} may be a code for a missing count: {spots(found, 2)}.", "missing", choices
            )


def natural_scale(counts: Counts, settings: ReadSettings, report: Reporter) -> Counts:
    """Undo the logarithms that the user declared. Otherwise, refuse values that cannot be abundance."""
    if settings.logged in (None, "no"):
        _refuse_negatives(counts, settings, report)
        return counts
    natural = {track: unlogged(values, settings.logged) for track, values in counts.items()}
    if found := spots_where({track: (values > 1e30) | (values < 1e-30) for track, values in natural.items()}):
        raise report.refusal(
            Message("{} cannot be the log of a count. Check {@logged} and {@missing}.", spots(found))
        )
    report.note(
        "logged", f"The values are logs ({settings.logged}), and were turned back to the natural scale."
    )
    return natural


def unlogged(values: Floats, logged: str | None) -> Floats:
    return np.exp(values) if logged == "ln" else 10**values if logged == "log10" else values


def _refuse_negatives(counts: Counts, settings: ReadSettings, report: Reporter) -> None:
    if not (found := spots_where({track: values < 0 for track, values in counts.items()})):
        return
    problem = f"abundance cannot be negative: {spots(found, _CELLS_LISTED)}."
    negatives = sorted({float(counts[track][n]) for track, _, n in found})
    if set(negatives) <= set(_NEGATIVE_CODES):
        choices = {"no count was made": [*settings.missing, *map(as_text, negatives)]}
        refusal: JaraError = report.question(
            f"{problem} Correct it, unless it is a code for missing.", "missing", choices
        )
    else:
        refusal = report.refusal(
            Message(
                "{} Correct it; or give {@missing} if it is a code, {@logged} if the values are logs, or "
                "{@ignore} if the column is not abundance.",
                problem,
            )
        )
    raise blaming(refusal, found, "A count cannot be negative.", report)


def _could_be_logs(values: Floats) -> bool:
    """Logs are small, and hardly ever all whole."""
    values = values[~np.isnan(values)]
    return bool(values.size and np.median(values) <= _LARGEST_LOG and (values.size < 4 or (values % 1).any()))


def check_logs(counts: Counts, settings: ReadSettings, report: Reporter) -> None:
    """Ask about values that are headed as logs, or that are the logs of whole numbers."""
    if settings.logged is not None:
        return
    named = [track for track in counts if words.mentions(track.measure.counts.heading, words.LOG)]
    if headed := dict.fromkeys(t.measure.counts.heading for t in named if _could_be_logs(counts[t])):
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


def kept_beside_totals(names: list[str], values: Floats, settings: ReadSettings, report: Reporter) -> Flags:
    """Which series to keep, where some are totals of the others."""
    totals = np.array(
        [words.mentions(name.rpartition(JOINT)[2], words.TOTAL | words.WHOLE) for name in names]
    )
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


def warn_of_spikes(names: list[str], years: list[int], values: Floats, report: Reporter) -> None:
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
            "spike", f"Over 50 times any other value of its series: {joined(found)}.", "Check for a slip."
        )


# --- Put each count in its year, combining those that share one.


def by_year(
    series: dict[str, list[Track]],
    counts: Counts,
    errors: Counts,
    years: Integers,
    rule: str | None,
    report: Reporter,
) -> tuple[Floats, Floats]:
    """The values and their errors, with a row for each of the consecutive ``years``."""
    values, se = np.full((2, len(years), len(series)), np.nan)
    combined, uneven = defaultdict[str | None, list[str]](list), []
    for column, (name, tracks) in enumerate(series.items()):
        own = np.concatenate([counts[track] for track in tracks])
        own_se = np.concatenate([errors.get(track, np.full(len(track.years), np.nan)) for track in tracks])
        rows = np.concatenate([track.years for track in tracks]) - years[0]
        own, own_se, rows = (array[~np.isnan(own)] for array in (own, own_se, rows))
        values[rows, column], se[rows, column] = own, own_se
        times, pooled = np.bincount(rows), tracks[0].measure.effort is not None
        for row in (times > 1).nonzero()[0]:
            # The highest of several counts has no effort to go with it, and their mean is a sum over a sum.
            if rule is None or (pooled and rule == "max"):
                raise _question(tracks, counts, int(years[row]), report)
            how = "sum" if pooled else rule
            values[row, column], se[row, column] = _combine(own[rows == row], own_se[rows == row], how)
            combined["sum, over the sum of the effort," if pooled else rule].append(f"{name} in {years[row]}")
        if len(set(times[times > 0])) > 1 and not pooled:
            uneven.append(name)
    for taken, cells in combined.items():
        report.note("repeats", f"Took the {taken} of several counts for {joined(cells)}.")
    if uneven and rule == "sum":
        report.warn(
            "uneven-sums",
            f"The sums of {quoted_list(uneven)} have more parts in some years than in others, which can pass "
            "for a trend.",
            Message("If the parts are sub-sites, keep them apart with {@site_columns}."),
        )
    return values, se


def _combine(values: Floats, errors: Floats, rule: str) -> tuple[float, float]:
    """Errors of a sum or a mean are those of independent counts, to first order."""
    if rule == "max":
        return values.max(), errors[values.argmax()]
    total = values.sum()
    error = np.sqrt(((values * errors)[values > 0] ** 2).sum()) / total if total else np.nan
    return (total if rule == "sum" else values.mean()), error


def _question(tracks: list[Track], counts: Counts, year: int, report: Reporter) -> Exception:
    found = spots_where({track: (track.years == year) & ~np.isnan(counts[track]) for track in tracks})
    dated = any((time := when(track.dates.cells[n])) and time.form == "date" for track, _, n in found)
    seasons = (
        Message(" If they are of different winters, give a column of seasons as {@year_column}.")
        if dated
        else ""
    )
    return report.question(
        Message(
            "one series has several counts in one year: {}. If they are of different sites, name the column "
            "that tells them apart with {@site_columns}.{}",
            spots(found),
            seasons,
        ),
        "repeats",
        {"their sum, over the sum of their effort": "sum"}
        if tracks[0].measure.effort
        else {"their mean": "mean", "the highest": "max", "their sum": "sum"},
    )
