"""Assemble the tracks of one species into a Series, and warn of what suggests a slip."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, compress

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers
from jara_core.base.messages import Message, joined
from jara_core.base.settings import ReadSettings
from jara_core.reading import limits, words
from jara_core.reading.cells import is_missing
from jara_core.reading.columns import same_name
from jara_core.reading.divisions import Divider, check_divisions, find_dividers
from jara_core.reading.report import Report, quoted, quoted_list
from jara_core.reading.series import Range, Series
from jara_core.reading.statements import ends_of, ranges_of, remarks_of
from jara_core.reading.tracks import JOINT, Layout, Track
from jara_core.reading.uncertainty import ErrorTable, column_errors, match_tracks, table_errors
from jara_core.reading.values import (
    Counts,
    NumberReader,
    by_year,
    check_codes,
    check_logs,
    kept_beside_totals,
    natural_scale,
    spots,
    warn_of_spikes,
)
from jara_core.reading.years import check_years, refuse_unreadable

# --- Warn of series that were read as they stand, but whose values or names suggest a slip.


# Fewer values than this fall into a pattern by chance, and more columns than this are sites.
_ENOUGH_VALUES, _MOST_COLUMNS = 5, 60
_STAND_INS = (1, 0.5, 0.1, 0.05, 0.01, 0.001, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10)


def warn_of_covariates(names: list[str], values: Floats, report: Report) -> None:
    """Columns whose headings are innocent, but whose values do not behave as counts do."""
    if not 1 < len(names) <= _MOST_COLUMNS:
        return
    columns = {
        name: own
        for name, own in zip(names, values.T, strict=True)
        if (own >= 0).sum() >= _ENOUGH_VALUES and (own > 0).any()
    }
    whole = {name: np.mean(own[own > 0] % 1 == 0) for name, own in columns.items()}
    counted = 2 * sum(share == 1 for share in whole.values()) >= len(whole)
    reasons = {}
    for name, own in columns.items():
        rows = (~np.isnan(own)).nonzero()[0]
        if (own[rows] == own[rows[0]]).all():
            reasons[name] = "never changes"
        elif (np.diff(own[rows]) == np.diff(rows)).all():
            reasons[name] = "rises by one each year"
        elif counted and np.mean(2 * own[own > 0] % 1 != 0) > 0.5:
            reasons[name] = "has fractions, beside whole numbers"
    for first, second in combinations(columns, 2):
        if first not in reasons and _in_proportion(columns[second], columns[first]):
            reasons[second] = f"is a fixed multiple of {quoted(first)}"
    if reasons:
        report.warn(
            "possible-covariate",
            Message(
                "{}. Leave out with {@ignore} whatever is not abundance, or was worked out from another column.",
                joined((f"{quoted(name)} {reason}" for name, reason in reasons.items()), 4),
            ),
        )


def _in_proportion(values: Floats, others: Floats) -> bool:
    both = (values > 0) & (others > 0)
    ratios = values[both] / others[both]
    if len(ratios) < _ENOUGH_VALUES:
        return False
    # Rounding blurs the ratio, so it is judged against how much the values themselves move.
    return bool(np.ptp(np.log(ratios)) < min(0.01, np.ptp(np.log(others[both])) / 50))


def warn_of_lost_thousands(names: list[str], years: list[int], values: Floats, report: Report) -> None:
    """1.234, typed for over a thousand, is stored as just over one. Only its neighbours show it."""
    found = []
    for name, own in zip(names, values.T, strict=True):
        whole, parted = own[(own > 0) & (own % 1 == 0)], (own % 1 > 0).nonzero()[0]
        # A population that really fell so far has mostly passed through the tens.
        large = whole[whole >= 10]
        if (
            len(large)
            and len(parted)
            and (own[parted] >= 1).all()
            and max(100, 20 * own[parted].max()) <= large.min()
        ):
            thousands = 1000 * own[parted]
            if np.allclose(thousands, thousands.round(), rtol=0, atol=1e-6):
                found += [f"{name} in {years[row]} ({own[row]:g})" for row in parted]
    if found:
        report.warn(
            "lost-thousands",
            f"Small fractions stand among counts in the hundreds: {joined(found, 4)}. If the mark was meant to "
            "part thousands, retype them without it.",
        )


def _warn_of_stand_ins(names: list[str], years: list[int], values: Floats, report: Report) -> None:
    """A small round number typed for zero. On the log scale, its size decides how fast a colony seems to grow."""
    positive = values[values > 0]
    others = positive[~np.isin(positive, _STAND_INS)]
    counts = len(others) >= 3 and np.mean(others % 1 == 0) >= 0.9 and np.median(others) >= 10
    found = []
    for name, column in zip(names, values.T, strict=True):
        if not (seen := np.unique(column[column > 0])).size or seen[0] not in _STAND_INS:
            continue
        far_below = len(seen) > 1 and seen[1] >= 100 * seen[0]
        if far_below or (counts and seen[0] < 0.5):
            when = [year for year, value in zip(years, column, strict=True) if value == seen[0]]
            found.append(f"{seen[0]:g} for {quoted(name)} in {joined(when, 3)}")
    if found:
        report.warn(
            "zero-stand-in",
            Message(
                "Some values look like stand-ins for zero: {}. They were taken as real counts, and the smaller they "
                "are, the faster a series seems to change. If none were found, write 0, so that the {@zeros} rule "
                "or {@likelihood=negative-binomial} applies. If nobody counted, leave the cell empty.",
                "; ".join([*found[:4], *[f"and {len(found) - 4} more series"] * (len(found) > 4)]),
            ),
        )


def warn_of_misplaced_years(tracks: list[Track], report: Report) -> None:
    """In 2001, 2020, 2003, the 2020 is likely a slip for 2002, and would stretch the series."""
    found = []
    for dates, years in {track.dates: track.years for track in tracks}.items():
        between = (years[:-2] + years[2:]) // 2
        odd = ((np.abs(years[2:] - years[:-2]) == 2) & (years[1:-1] != between)).nonzero()[0] + 1
        misplaced = len(odd) == 1 and between[odd[0] - 1] not in years
        rest = np.delete(years, odd) if misplaced else years
        # Where the rows are in no order, their order says nothing.
        if {-1, 1} <= set(np.sign(np.diff(rest))):
            return
        index = int(odd[0]) if misplaced else 0
        if misplaced and (len(rest) >= 8 or not rest.min() - 5 < years[index] < rest.max() + 5):
            found.append(
                f"The year {years[index]} at {dates.place(index)} stands where {between[index - 1]} would."
            )
    for message in found:
        report.warn("year-out-of-place", f"{message} Check that it is right.")


def warn_of_like_names(tracks: list[Track], report: Report) -> None:
    """A site spelt in two ways becomes two series, and a census then counts it twice."""
    seen: dict[str, Track] = {}
    pairs: dict[str, None] = {}
    for track in tracks:
        for spelling in _near_spellings(track.name) if track.name != track.measure.counts.name else ():
            other = seen.setdefault(spelling, track)
            if other.name != track.name and not np.isin(track.years, other.years).any():
                pairs[quoted_list((other.name, track.name))] = None
    if pairs:
        report.warn(
            "like-names",
            f"Read as different sites, though their names are alike and they share no year: "
            f"{'; '.join(list(pairs)[:4])}. If they are one site, spell it one way.",
        )


def _near_spellings(name: str) -> list[str]:
    """The name without accents and marks, and the same short of each letter of its longer words."""
    # Plot 1.1 is not plot 11.
    text = "".join(word if word.isalpha() else f"{word}." for word in words.words(name))
    longer = [word for word in words.words(name[:60]) if len(word) > 4 and word.isalpha()]
    return [
        text,
        *(text.replace(word, word[:n] + word[n + 1 :], 1) for word in longer for n in range(len(word))),
    ]


# --- The tracks of one species to Series.


@dataclass
class Parsed:
    """A file whose layout is known, with the tracks of each species that it holds."""

    layout: Layout
    species: dict[str, list[Track]]
    error_table: ErrorTable | None
    report: Report

    @cached_property
    def dividers(self) -> list[Divider]:
        return find_dividers(self.layout)

    @cached_property
    def spellings(self) -> dict[str, list[str]]:
        """The names of species, grouped where they differ only in accents, spaces and marks."""
        groups: dict[str, list[str]] = {}
        for name in self.species:
            groups.setdefault(words.key(name), []).append(name)
        return groups


def assemble(parsed: Parsed, species: str, settings: ReadSettings) -> Series:
    report = parsed.report.branch(species if len(parsed.species) > 1 else "")
    if len(parsed.species) > 1:
        report.note("species", f"Read {species}, one of {len(parsed.species)} in the file.")
    if alike := [name for name in parsed.spellings[words.key(species)] if name != species]:
        report.warn(
            "like-names",
            f"The rows of {quoted_list(alike)} are not read. If that is {quoted(species)} too, spell it one way.",
        )
    tracks = _wanted(parsed.species[species], settings, report)
    _check_names(tracks, report)
    if not settings.sites and not parsed.layout.ours:
        _check_rows_of_errors(tracks, report)
    dated = {track.dates: track.years for track in tracks}
    for dates, own in dated.items():
        refuse_unreadable(own, dates, report)
    listed = np.concatenate(list(dated.values()))
    check_years(listed, list(dated), report)
    years = np.arange(listed.min(), listed.max() + 1)
    # Absurd magnitudes overflow on the way, and are refused at the end.
    with np.errstate(all="ignore"):
        names, values, se, ranges = _matrices(parsed, tracks, years, settings, report)
    if np.isinf(values).any() or np.isinf(se).any():
        raise report.refusal("some numbers are too large to work with. Check the values and their errors.")
    _note_years(years, listed, values, report)
    if (zero := values == 0).any():
        cells = joined(f"{names[column]} in {years[row]}" for column, row in np.argwhere(zero.T))
        report.note(
            "zeros",
            Message("Zeros are read as none seen, not as no count: {}. {@missing=0} changes this.", cells),
        )
    se[np.isnan(values)] = np.nan
    first = int((~np.isnan(values)).any(1).argmax())
    errors = None if np.isnan(se).all() else se[first:]
    notices = tuple(report.notices)
    remarks = tuple(remarks_of([track for track in tracks if track.name in names], parsed.layout.statements))
    return Series(
        years[first:],
        tuple(names),
        values[first:],
        errors,
        notices,
        report.source,
        species or None,
        ranges,
        remarks,
    )


def _matrices(
    parsed: Parsed, tracks: list[Track], years: Integers, settings: ReadSettings, report: Report
) -> tuple[list[str], Floats, Floats, tuple[Range, ...]]:
    counts, stated, ends = _numbers(parsed, tracks, settings, report)
    if not parsed.layout.ours:
        check_divisions(counts, parsed.layout, parsed.dividers, settings, report)
    errors = {} if parsed.error_table else column_errors(counts, stated, settings, report)
    series: dict[str, list[Track]] = {}
    for track in counts:
        series.setdefault(track.name, []).append(track)
    values, se = by_year(series, counts, errors, years, settings.repeats, report)
    names = list(series)
    kept = _with_data(names, values, parsed, settings, report)
    if not parsed.layout.ours:
        kept[kept] = kept_beside_totals(list(compress(names, kept)), values[:, kept], settings, report)
    names, values, se = list(compress(names, kept)), values[:, kept], se[:, kept]
    warn_of_spikes(names, years.tolist(), values, report)
    _warn_of_stand_ins(names, years.tolist(), values, report)
    if not parsed.layout.ours:
        warn_of_lost_thousands(names, years.tolist(), values, report)
        warn_of_misplaced_years(tracks, report)
        warn_of_like_names(tracks, report)
        if not (settings.columns or settings.sites) and all(t.name == t.measure.counts.name for t in tracks):
            warn_of_covariates(names, values, report)
    if table := parsed.error_table:
        matched = match_tracks(table, parsed.species[tracks[0].species], names, parsed.layout.unread, report)
        se = table_errors(table, matched, years, values, settings, report)
        if np.isnan(se + values).all():
            report.warn("no-errors", f"No count has a standard error in {table.source}.")
    return names, values, se, ranges_of({name: series[name] for name in names}, ends, years, settings)


def _numbers(
    parsed: Parsed, tracks: list[Track], settings: ReadSettings, report: Report
) -> tuple[Counts, dict[Track, list[Floats]], Counts]:
    """The counts on the natural scale, the numbers in their columns of uncertainty, and the ends of their ranges."""
    reader = NumberReader(tracks, parsed.layout, settings, report)
    counts = {track: reader.read(track.measure.counts, ranges=True) for track in tracks}
    stated = {
        t: [reader.read(strip) for strip in t.measure.errors] for t in tracks if t.measure.kind != "accuracy"
    }
    reader.finish()
    for track in tracks:
        if track.measure.kind == "range":
            counts[track] = _middle(track, stated[track], report)
    if not parsed.layout.ours:
        check_codes(counts, settings, report)
        check_logs(counts, settings, report)
    ends = {t: ends_of(t, counts[t], stated.get(t, []), reader.mark, settings.logged) for t in tracks}
    return natural_scale(counts, settings, report), stated, ends


def _middle(track: Track, bounds: list[Floats], report: Report) -> Floats:
    low, high = bounds
    ends = quoted_list(strip.name for strip in track.measure.errors)
    if wrong := [
        (track, track.measure.counts, int(n))
        for n in ((low > high) | (np.isnan(low) != np.isnan(high))).nonzero()[0]
    ]:
        raise report.refusal(
            Message(
                "{} do not make a range for {}. Fill in both, or choose one with {@columns}.",
                ends,
                spots(wrong),
            )
        )
    report.note("ranges", f"Took the middle of {ends}.")
    return (low + high) / 2


def _spellings(track: Track) -> set[str]:
    """A site's name stands for its sub-sites too."""
    return {same_name(track.name), same_name(track.name.partition(JOINT)[0])}


def wanted_tracks(tracks: list[Track], settings: ReadSettings) -> list[Track]:
    sites, ignored = ({same_name(name) for name in names} for names in (settings.sites, settings.ignore))
    whole = {same_name(track.name) for track in tracks}
    chosen = [t for t in tracks if not sites or same_name(t.name) in sites or _spellings(t) & sites - whole]
    return [track for track in chosen if not _spellings(track) & ignored]


def _wanted(tracks: list[Track], settings: ReadSettings, report: Report) -> list[Track]:
    known = {name for track in tracks for name in _spellings(track)}
    if unknown := [name for name in settings.sites if same_name(name) not in known]:
        choices = {track.name: [track.name] for track in tracks}
        raise report.question(f"no site is called {quoted_list(unknown)}.", "sites", choices)
    wanted = wanted_tracks(tracks, settings)
    if not wanted:
        raise report.refusal(Message("no series is left to read. Check {@sites} and {@ignore}."))
    if len(wanted) < len(tracks):
        kept = set(wanted)
        left = dict.fromkeys(track.name for track in tracks if track not in kept)
        report.note("sites-ignored", f"Not read, as asked: {quoted_list(left)}.")
    return wanted


def _check_names(tracks: list[Track], report: Report) -> None:
    if fault := next((track.fault for track in tracks if track.fault), ""):
        raise report.refusal(fault)
    times = Counter(same_name(track.name) for track in tracks)
    if len(times) > limits.SERIES:
        raise report.refusal(
            Message(
                "it holds {:,} series, but the limit for one fit is {:,}. Choose some with {@sites}, or group "
                "them into larger areas with {@site_columns} and {@repeats}.",
                len(times),
                limits.SERIES,
            )
        )
    twins = [t.measure.counts for t in tracks if times[same_name(t.name)] > 1 and not t.measure.counts.across]
    if twins:
        raise report.refusal(
            Message(
                "columns {} share a heading ({}). Give each its own, or leave one out by its number with "
                "{@ignore}.",
                joined(dict.fromkeys(strip.number for strip in twins)),
                quoted(twins[0].name),
            )
        )


def _check_rows_of_errors(tracks: list[Track], report: Report) -> None:
    """A long table may stack its errors or bounds under its counts, as though they were sites."""
    labelled = [track.name for track in tracks if track.name != track.measure.counts.name or track.species]
    hints = {name: words.hint(name.rpartition(JOINT)[2]) for name in labelled}
    bare = {name: found for name, found in hints.items() if found and not found.stem}
    paired = {"lower", "upper"} <= {found.kind for found in bare.values()}
    odd = [name for name, found in bare.items() if found.firm or paired]
    if 0 < len(odd) < len(hints) and not any(words.mentions(name, words.COMPASS) for name in hints):
        choices = {
            "leave them out": [name for name in hints if name not in odd],
            "they are sites": list(hints),
        }
        raise report.question(
            f"the rows of {quoted_list(odd)} look like errors or bounds, not counts. To use them as such, give "
            "them columns of their own.",
            "sites",
            choices,
        )


def _with_data(
    names: list[str], values: Floats, parsed: Parsed, settings: ReadSettings, report: Report
) -> Flags:
    observed = np.isfinite(values).sum(0) > 0
    if not observed.any():
        raise report.refusal(
            f"the table is empty: there are years, but no values for {quoted_list(names)}. Add the counts."
        )
    if empty := list(compress(names, ~observed)):
        # Among many species, each is absent from some sites; only a site without any data is a mistake.
        shared = len(parsed.species) > 1 and all(_has_data_elsewhere(name, parsed) for name in empty)
        if not shared:
            raise report.question(
                f"there is no data for {quoted_list(empty)}. Fill in the counts, or leave the series out.",
                "ignore",
                {f"leave out {joined(empty, 3)}": [*settings.ignore, *empty]},
            )
        report.note("series-dropped", f"Left out, having no data for this species: {quoted_list(empty)}.")
    return observed


def _has_data_elsewhere(name: str, parsed: Parsed) -> bool:
    return any(
        t.name == name and not all(map(is_missing, t.measure.counts.cells)) for t in parsed.layout.tracks
    )


def _note_years(years: Integers, listed: Integers, values: Floats, report: Report) -> None:
    first = years[(~np.isnan(values)).any(1)][0]
    if first > years[0]:
        report.note(
            "leading-years", f"The series starts in {first}: the years from {years[0]} until then are empty."
        )
    if len(absent := np.setdiff1d(years[years > first], listed)):
        report.note("absent-years", f"Years that are not listed count as missing: {joined(absent)}.")
