"""Turn each kind of stated uncertainty into standard errors of the natural logs."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers
from jara_core.base.messages import Message, joined
from jara_core.base.settings import ReadSettings
from jara_core.base.settings.reading import accuracy_table
from jara_core.reading import words
from jara_core.reading.cells import Strip, as_text, is_missing
from jara_core.reading.columns import same_name, take_off_percent_signs
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.tracks import Layout, Track, grouped
from jara_core.reading.values import Counts, NumberReader, blaming, spots, spots_where, unlogged

KINDS = {
    "log-se": "standard errors of the logs",
    "natural-se": "standard errors in the units of the counts",
    "cv": "coefficients of variation, where 0.2 is 20%",
    "cv-percent": "coefficients of variation in percent",
    "half-width": "the plus or minus of an interval, in the units of the counts",
    "half-width-percent": "the plus or minus of an interval, in percent of the count",
}
_HALF_WIDTHS = ("half-width", "half-width-percent")
# A log-scale error this large puts the truth anywhere within a factor of fifty.
_HUGE = 2.0


def from_cv(cv: Floats) -> Floats:
    """The standard deviation of the log of a log-normal variable: sqrt(log(1 + CV²))."""
    return np.sqrt(np.log1p(cv**2))


def converted(errors: Floats, counts: Floats, kind: str, heading: str, settings: ReadSettings) -> Floats:
    if kind == "log-se":
        return errors * math.log(10) if _log_base(heading, settings) == "log10" else errors
    if kind in _HALF_WIDTHS:
        errors = errors / NormalDist().inv_cdf((1 + _half_width_level(heading, settings)) / 2)
    if kind in ("natural-se", "half-width"):
        return from_cv(errors / np.where(counts > 0, counts, np.nan))
    return from_cv(errors / 100 if kind.endswith("percent") else errors)


def _half_width_level(heading: str, settings: ReadSettings) -> float:
    return settings.bounds_level or 1 - 2 * (words.tail(heading) or 0.025)


def settled_kind(
    headed: str, errors: Floats, counts: Floats, what: str, settings: ReadSettings, report: Reporter
) -> str:
    """What errors are, from their heading and their size. ``what`` names them in messages."""
    kind: str | None = settings.uncertainty
    if kind not in KINDS:
        kind = _evident_kind(headed, errors, counts, settings)
    if kind is None:
        cvs = ("cv", "cv-percent")
        offered = next((own for own in (cvs, _HALF_WIDTHS) if headed in own), ("log-se", "natural-se", *cvs))
        if headed == "half-width" and np.nanmedian(errors / counts) > 1:
            offered = ("half-width-percent", "half-width")
        choices = {KINDS[name]: name for name in offered} | {"leave them unread": "none"}
        raise report.question(
            Message(
                "it is not clear what scale the errors in {} are on. (If they are counts, list them in "
                "{@columns}.)",
                what,
            ),
            "uncertainty",
            choices,
        )
    change = "" if kind == "log-se" else ", and converted to the log scale"
    report.note(
        "uncertainty", f"Read {what} as {KINDS[kind]}{change}.", Message("{@uncertainty} changes this.")
    )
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
    if headed == "half-width":
        # A small number beside a large count may be a percentage.
        return headed if relative < 1 and (np.max(errors[known]) > 100 or relative > 0.03) else None
    if headed == "log-se" or (headed == "se" and settings.logged in ("ln", "log10")):
        return "log-se" if typical < _HUGE else None
    if headed == "se":
        if typical > 2 * _HUGE and relative < 1:
            return "natural-se"
        return "log-se" if typical < 1 and relative < 0.002 else None
    return headed if headed in KINDS else None


def refuse_negative(track: Track, strip: Strip, errors: Floats, report: Reporter) -> None:
    if found := [(track, strip, int(n)) for n in (errors < 0).nonzero()[0]]:
        message = Message(
            "an error cannot be negative: {}. Correct it, or give it as {@missing}.", spots(found)
        )
        raise blaming(report.refusal(message), found, "An error cannot be negative.", report)


def column_errors(
    counts: Counts, read: dict[Track, list[Floats]], settings: ReadSettings, report: Reporter
) -> Counts:
    """The log-scale errors of each track that has columns of uncertainty, whose numbers are in ``read``."""
    result: Counts = {}
    for headed, tracks in grouped(counts, lambda track: track.measure.kind).items():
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
                    heading = track.measure.errors[0].heading
                    result[track] = converted(read[track][0], counts[track], kind, heading, settings)
                    if kind in _HALF_WIDTHS:
                        level = 100 * _half_width_level(heading, settings)
                        report.note(
                            "uncertainty",
                            f"The interval in {quoted(heading)} is taken to be of {level:g}%.",
                            Message(
                                "{@bounds_level} changes this. "
                                "If it is one standard error, give {@uncertainty=natural-se}."
                            ),
                        )
    return result


def _headings(tracks: list[Track]) -> str:
    return quoted_list(dict.fromkeys(strip.name for track in tracks for strip in track.measure.errors))


def _pooled(tracks: list[Track], counts: Counts, read: dict[Track, list[Floats]]) -> tuple[Floats, Floats]:
    return np.concatenate([read[t][0] for t in tracks]), np.concatenate([counts[t] for t in tracks])


def _on_one_scale(
    tracks: list[Track], counts: Counts, read: dict[Track, list[Floats]], settings: ReadSettings
) -> list[list[Track]]:
    """Columns with like headings are judged together, unless they plainly differ, as CVs of 20 and 0.2 do."""
    columns = grouped(tracks, lambda track: track.measure.errors[0].number)
    groups: dict[str | None, list[Track]] = {}
    for own in columns.values():
        kind = _evident_kind(own[0].measure.kind, *_pooled(own, counts, read), settings)
        groups.setdefault(kind, []).extend(own)
    return list(groups.values()) if len(groups.keys() - {None}) > 1 else [tracks]


def _log_base(heading: str, settings: ReadSettings) -> str | None:
    """The logs that a log-scale error is of: those that its heading names, or else those of the values."""
    return next((base for base in ("log10", "ln") if base in words.words(heading)), settings.logged)


def _from_words(track: Track, settings: ReadSettings, report: Reporter) -> Floats:
    table = accuracy_table(settings.accuracy) if settings.accuracy else {}
    strip = track.measure.errors[0]
    said = [as_text(cell).casefold() for cell in strip.cells]
    if unknown := {
        word: n for n, word in reversed(list(enumerate(said))) if word not in table and not is_missing(word)
    }:
        found = spots((track, strip, n) for n in sorted(unknown.values()))
        raise report.request(
            f"no error is given for the accuracy {found}.",
            "accuracy",
            Message("Give one for each word, as {@accuracy=high=0.05,medium=0.15,low=0.3}."),
        )
    return np.array([table.get(word, math.nan) for word in said])


def _level(lower: Strip, upper: Strip) -> float:
    return 1 - 2 * (words.tail(lower.heading) or words.tail(upper.heading) or 0.025)


def _from_bounds(
    counts: Counts, read: dict[Track, list[Floats]], what: str, settings: ReadSettings, report: Reporter
) -> Counts:
    result, levels, one_sided = {}, set(), []
    for track, values in counts.items():
        lower, upper = (unlogged(bound, settings.logged) for bound in read[track])
        if outside := spots_where({track: (values < lower) | (values > upper)}):
            raise report.question(
                f"a value lies outside its bounds in {what}: {spots(outside)}. Correct it, or do without them.",
                "uncertainty",
                {"leave the bounds unread": "none"},
            )
        level = settings.bounds_level or _level(*track.measure.errors)
        levels.add(f"{100 * level:g}%")
        result[track], cut = interval_errors(values, lower, upper, level)
        one_sided += spots_where({track: cut})
    report.note(
        "uncertainty",
        Message(
            "Read {} as {} intervals, and converted them to log-scale errors.",
            what,
            " or ".join(sorted(levels)),
        ),
        Message("{@bounds_level} changes this."),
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


# --- Match a second table, of standard errors, to the counts: by year and by name, never by position.


@dataclass
class ErrorTable:
    """``title`` is the name of its sheet, which may say what kind of errors it holds."""

    layout: Layout
    source: str
    title: str = ""

    def __post_init__(self) -> None:
        self.in_percent = take_off_percent_signs([track.measure.counts for track in self.layout.tracks])
        self._by_species = grouped(self.layout.tracks, lambda track: same_name(track.species))

    def tracks_of(self, species: str) -> list[Track]:
        if len(self._by_species) == 1 and not (species and self.layout.tracks[0].species):
            return self.layout.tracks
        return self._by_species.get(same_name(species), [])


def _spellings(name: str) -> list[str]:
    found = words.hint(name)
    plain = words.key(name)
    return [name, plain, *([found.stem] if found else []), *([plain[1:]] if plain[0] == "x" else [])]


def match_tracks(
    table: ErrorTable, own: list[Track], names: list[str], unread: list[str], report: Reporter
) -> list[Track]:
    """The track of errors for each of ``names``, which are those being read of the species' ``own`` tracks.

    The table may also have errors for the rest of them, and for the ``unread`` columns.
    """
    siblings = {track.name for track in own}.difference(names)
    tracks = table.tracks_of(own[0].species)
    if len(tracks) == len(names) == 1 and not siblings:
        found = words.hint(tracks[0].name)
        if found and (not found.stem or found.stem in words.COUNT):
            return tracks
    index: dict[str, list[Track]] = {}
    for rank in range(4):
        level: dict[str, list[Track]] = {}
        for track in tracks:
            for spelling in _spellings(track.name)[rank : rank + 1]:
                level.setdefault(spelling, []).append(track)
        index = level | index
    matches = {
        name: index.get(name) or index.get(words.key(name), []) for name in (*siblings, *unread, *names)
    }
    claimed = {track for found in matches.values() for track in found}
    problems = [
        f"{problem} {quoted_list(items)}"
        for problem, items in (
            ("it has no errors for", [name for name in names if not matches[name]]),
            ("it has more than one column for", [name for name in names if len(matches[name]) > 1]),
            ("there are no counts for its", [track.name for track in tracks if track not in claimed]),
        )
        if items
    ]
    if problems:
        raise report.refusal(
            f"the standard errors in {table.source} do not match the counts: {'; '.join(problems)}. Use the "
            "same names in both tables; a series without errors may have an empty column."
        )
    return [matches[name][0] for name in names]


def table_errors(
    table: ErrorTable,
    tracks: list[Track],
    listed: Integers,
    values: Floats,
    settings: ReadSettings,
    report: Reporter,
) -> Floats:
    """Log-scale errors in the shape of ``values``, whose rows are the consecutive years ``listed``."""
    own = Reporter(table.source, of_errors=True)
    reader = NumberReader(tracks, table.layout, settings, own)
    read = [reader.read(track.measure.counts) for track in tracks]
    reader.finish()
    errors = np.full(values.shape, np.nan)
    for column, (track, numbers) in enumerate(zip(tracks, read, strict=True)):
        refuse_negative(track, track.measure.counts, numbers, own)
        years, times = np.unique(track.years, return_counts=True)
        if (times > 1).any():
            raise own.refusal(
                f"{quoted(track.name)} has several errors for {joined(years[times > 1])}. Keep one."
            )
        inside = np.isin(track.years, listed)
        errors[track.years[inside] - listed[0], column] = numbers[inside]
    _check_years(table, tracks, read, listed, values, report)
    observed = ~np.isnan(values)
    if np.array_equal(errors[observed], values[observed]) and not table.layout.ours:
        raise report.refusal(f"{table.source} repeats the counts. Give the table of their standard errors.")
    if not table.layout.ours and settings.uncertainty is None and _look_swapped(values, errors):
        raise report.question(
            f"its values are small, and those of {table.source} are far larger. The counts and their errors may "
            "have changed places: give them the other way round.",
            "uncertainty",
            {"they are in their places, and the errors are percentages": "cv-percent"},
        )
    report.notices += [notice for notice in own.notices if notice not in report.notices]
    if table.layout.ours and settings.uncertainty is None:
        return errors
    kinds = {
        found.kind for track in tracks if (found := words.hint(track.measure.counts.heading)) and found.stem
    }
    if kinds & {"cv", "cv-percent"} and kinds & {"se", "log-se"} and settings.uncertainty is None:
        raise own.refusal(
            Message(
                "the headings {} mix CVs with standard errors. Put each column beside its counts, where the "
                "kinds may differ, or give one kind with {@uncertainty}.",
                quoted_list(track.name for track in tracks),
            )
        )
    hints = [words.hint(text) for text in (tracks[0].measure.counts.heading, table.title)]
    headed = next((found.kind for found in hints if found and found.kind in KINDS), "log-se")
    if table.in_percent and settings.uncertainty not in (None, "cv-percent"):
        raise own.refusal(
            Message("its errors are percentages. Give {@uncertainty=cv-percent}, or delete the signs.")
        )
    kind = settled_kind(
        "cv-percent" if table.in_percent else headed, errors, values, table.source, settings, report
    )
    return converted(errors, values, kind, tracks[0].measure.counts.heading, settings)


def _look_swapped(values: Floats, errors: Floats) -> bool:
    known = (values > 0) & (errors > 0)
    return bool(known.any() and np.median(values[known]) < 1 and np.median(errors[known]) > _HUGE)


def _check_years(
    table: ErrorTable,
    tracks: list[Track],
    read: list[Floats],
    listed: Integers,
    values: Floats,
    report: Reporter,
) -> None:
    given = np.concatenate([track.years for track in table.tracks_of(tracks[0].species)])
    filled = np.concatenate(
        [track.years[~np.isnan(numbers)] for track, numbers in zip(tracks, read, strict=True)]
    )
    problems = [
        f"{problem} {joined(years)}"
        for problem, years in (
            ("it has no row for", np.setdiff1d(listed[~np.isnan(values).all(1)], given)),
            ("the counts have no row for", np.setdiff1d(filled, listed)),
        )
        if len(years)
    ]
    if problems:
        raise report.refusal(
            f"the standard errors in {table.source} do not match the counts: {'; '.join(problems)}. List the "
            "same years in both tables; an unknown error may be left empty."
        )
