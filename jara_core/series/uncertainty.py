"""Turn each kind of stated uncertainty into standard errors of the natural logs."""

import math
import re
from statistics import NormalDist

import numpy as np

from jara_core.arrays import Flags, Floats
from jara_core.series import words
from jara_core.series.cells import Strip, as_text
from jara_core.series.checks import Counts, unlogged
from jara_core.series.layouts import Track
from jara_core.series.numerals import is_missing
from jara_core.series.report import Report, quoted_list
from jara_core.series.values import spots
from jara_core.settings.reading import ReadSettings, accuracy_table

KINDS = {
    "log-se": "standard errors of the logs",
    "natural-se": "standard errors in the units of the counts",
    "cv": "coefficients of variation, where 0.2 is 20%",
    "cv-percent": "coefficients of variation in percent",
}
# A log-scale error this large puts the truth anywhere within a factor of fifty.
_HUGE = 2.0


def from_cv(cv: Floats) -> Floats:
    """The standard deviation of the log of a log-normal variable: sqrt(log(1 + CV²))."""
    return np.sqrt(np.log1p(cv**2))


def converted(errors: Floats, counts: Floats, kind: str, logged: str | None) -> Floats:
    if kind == "log-se":
        return errors * math.log(10) if logged == "log10" else errors
    if kind == "natural-se":
        return from_cv(errors / np.where(counts > 0, counts, np.nan))
    return from_cv(errors / 100 if kind == "cv-percent" else errors)


def settled_kind(
    headed: str, errors: Floats, counts: Floats, what: str, settings: ReadSettings, report: Report
) -> str:
    """What errors are, from their heading and their size. ``what`` names them in messages."""
    kind = (
        settings.uncertainty
        if settings.uncertainty in KINDS
        else _evident_kind(headed, errors, counts, settings)
    )
    if kind is None:
        offered = ("cv", "cv-percent") if headed in ("cv", "cv-percent") else KINDS
        choices = {KINDS[name]: name for name in offered} | {"leave them unread": "none"}
        raise report.question(
            f"it is not clear what scale the errors in {what} are on. (If they are counts, list them in --columns.)",
            "uncertainty",
            choices,
        )
    change = "" if kind == "log-se" else ", and converted to the log scale"
    report.note("uncertainty", f"Read {what} as {KINDS[kind]}{change}. --uncertainty changes this.")
    return kind


def _evident_kind(headed: str, errors: Floats, counts: Floats, settings: ReadSettings) -> str | None:
    known = (errors > 0) & (counts > 0)
    if not known.any():
        return headed if headed in KINDS else "log-se"
    typical, relative = np.median(errors[known]), np.median(errors[known] / counts[known])
    if headed == "cv":
        return "cv" if typical < 1 else "cv-percent" if typical > 2 * _HUGE else None
    if headed == "cv-percent" and typical < 1:  # A spreadsheet stores the 20% that it shows as 0.2.
        return None
    if headed == "log-se" or (headed == "se" and settings.logged in ("ln", "log10")):
        return "log-se" if typical < _HUGE else None
    if headed == "se":
        return (
            "natural-se"
            if typical > 2 * _HUGE and relative < 1
            else "log-se"
            if typical < 1 and relative < 0.002
            else None
        )
    return headed if headed in KINDS else None


def refuse_negative(track: Track, strip: Strip, errors: Floats, report: Report) -> None:
    if found := [(track, strip, int(n)) for n in (errors < 0).nonzero()[0]]:
        raise report.refusal(
            f"an error cannot be negative: {spots(found)}. Correct it, or give it as --missing."
        )


def column_errors(
    counts: Counts, read: dict[Track, list[Floats]], settings: ReadSettings, report: Report
) -> Counts:
    """The log-scale errors of each track that has columns of uncertainty, whose numbers are in ``read``."""
    result: Counts = {}
    for headed in dict.fromkeys(track.measure.kind for track in counts):
        tracks = [track for track in counts if track.measure.kind == headed]
        what = _headings(tracks)
        if headed == "accuracy":
            result |= {track: _from_words(track, settings, report) for track in tracks}
            report.note("uncertainty", f"Read the words in {what} as log-scale errors: {settings.accuracy}.")
        elif headed == "bounds":
            result |= _from_bounds({track: counts[track] for track in tracks}, read, what, settings, report)
        elif headed not in ("", "range"):
            for track in tracks:
                refuse_negative(track, track.measure.errors[0], read[track][0], report)
            for group in _on_one_scale(tracks, counts, read, settings):
                kind = settled_kind(headed, *_pooled(group, counts, read), _headings(group), settings, report)
                for track in group:
                    base = log_base(track.measure.errors[0].heading, settings)
                    result[track] = converted(read[track][0], counts[track], kind, base)
    return result


def _headings(tracks: list[Track]) -> str:
    return quoted_list(dict.fromkeys(strip.name for track in tracks for strip in track.measure.errors))


def _pooled(tracks: list[Track], counts: Counts, read: dict[Track, list[Floats]]) -> tuple[Floats, Floats]:
    return np.concatenate([read[t][0] for t in tracks]), np.concatenate([counts[t] for t in tracks])


def _on_one_scale(
    tracks: list[Track], counts: Counts, read: dict[Track, list[Floats]], settings: ReadSettings
) -> list[list[Track]]:
    """Columns with like headings are judged together, unless they plainly differ, as CVs of 20 and 0.2 do."""
    columns: dict[int, list[Track]] = {}
    for track in tracks:
        columns.setdefault(track.measure.errors[0].number, []).append(track)
    groups: dict[str | None, list[Track]] = {}
    for own in columns.values():
        kind = _evident_kind(own[0].measure.kind, *_pooled(own, counts, read), settings)
        groups.setdefault(kind, []).extend(own)
    return list(groups.values()) if len(groups.keys() - {None}) > 1 else [tracks]


def log_base(heading: str, settings: ReadSettings) -> str | None:
    """The logs that a log-scale error is of: those that its heading names, or else those of the values."""
    return next((base for base in ("log10", "ln") if base in words.words(heading)), settings.logged)


def _from_words(track: Track, settings: ReadSettings, report: Report) -> Floats:
    table = accuracy_table(settings.accuracy) if settings.accuracy else {}
    strip = track.measure.errors[0]
    said = [as_text(cell).casefold() for cell in strip.cells]
    if unknown := {
        word: n for n, word in reversed(list(enumerate(said))) if word not in table and not is_missing(word)
    }:
        raise report.question(
            f"no error is given for the accuracy {spots((track, strip, n) for n in sorted(unknown.values()))}. "
            "Give one for each word, as --accuracy high=0.05,medium=0.15,low=0.3.",
            "accuracy",
            {},
        )
    return np.array([table.get(word, math.nan) for word in said])


def _level(lower: Strip, upper: Strip) -> float:
    if (share := words.quantile(lower.heading)) is not None and share < 0.5:
        return 1 - 2 * share
    if percent := re.search(r"(?<![\d.])([5-9]\d(?:\.\d)?) ?%", lower.heading):
        return float(percent[1]) / 100
    stated = re.search(r"(?<![\d.])(80|90|95|99)(?!\d)", f"{lower.heading} {upper.heading}")
    return int(stated[1]) / 100 if stated else 0.95


def _from_bounds(
    counts: Counts, read: dict[Track, list[Floats]], what: str, settings: ReadSettings, report: Report
) -> Counts:
    result, levels, one_sided = {}, set(), []
    for track, values in counts.items():
        lower, upper = (unlogged(bound, settings.logged) for bound in read[track])
        if outside := [
            (track, track.measure.counts, int(n)) for n in ((values < lower) | (values > upper)).nonzero()[0]
        ]:
            raise report.question(
                f"a value lies outside its bounds in {what}: {spots(outside)}. Correct it, or do without them.",
                "uncertainty",
                {"leave the bounds unread": "none"},
            )
        level = settings.bounds_level or _level(*track.measure.errors)
        levels.add(f"{100 * level:g}%")
        result[track], cut = interval_errors(values, lower, upper, level)
        one_sided += [(track, track.measure.counts, int(n)) for n in cut.nonzero()[0]]
    report.note(
        "uncertainty",
        f"Read {what} as {' or '.join(sorted(levels))} intervals, and converted them to log-scale errors. "
        "--bounds-level changes this.",
    )
    if one_sided:
        report.note(
            "one-sided-bounds",
            f"Only the upper bound was used where the lower is absent, not positive or the count itself: "
            f"{spots(one_sided)}.",
        )
    return result


def interval_errors(values: Floats, lower: Floats, upper: Floats, level: float) -> tuple[Floats, Flags]:
    """Log-scale errors from intervals, and where the lower bound was of no use.

    An interval that is symmetric about its value is value ± z SE, whose lower end is often cut off at
    zero or at the number seen. Any other is taken as log-normal, of width 2 z SE in the logs.
    """
    z = NormalDist().inv_cdf((1 + level) / 2)
    positive = np.where(values > 0, values, np.nan)
    above, below = upper - positive, positive - lower
    cut = (above > 0) & ~((lower > 0) & (below > 0))
    symmetric = np.abs(above - below) <= 0.02 * (above + below)
    reach = np.where(cut, above, (above + below) / 2)
    skewed = np.log(upper / np.where(lower > 0, lower, np.nan)) / (2 * z)
    errors = np.where(cut | symmetric, from_cv(reach / z / positive), skewed)
    return np.where(values > 0, errors, np.nan), cut
