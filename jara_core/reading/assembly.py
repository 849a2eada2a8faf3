"""Assemble the tracks of one species into a Series."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers
from jara_core.base.messages import Message, joined
from jara_core.base.settings import ReadSettings
from jara_core.reading import limits, words
from jara_core.reading.cells import is_empty
from jara_core.reading.columns import same_name
from jara_core.reading.dividers import Divider, find_dividers
from jara_core.reading.divisions import check_divisions
from jara_core.reading.effort import ask_about_effort
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.rows import APART, row_choices
from jara_core.reading.series import Range, Series, over_its_mean
from jara_core.reading.slips import (
    check_covariates,
    check_like_names,
    check_parts_beside_wholes,
    check_thousands,
    check_year_order,
    warn_of_series_kept_apart,
    warn_of_stand_ins,
)
from jara_core.reading.statements import ends_of, ranges_of, remarks_of
from jara_core.reading.tracks import JOINT, Layout, Track, by_name, grouped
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
    spots_where,
    warn_of_spikes,
)
from jara_core.reading.years import check_years, refuse_unreadable


@dataclass
class Parsed:
    """A file whose layout is known, with the tracks of each species that it holds.

    ``effort`` is that of the Series which wrote this frame, by name and year.
    """

    layout: Layout
    species: dict[str, list[Track]]
    error_table: ErrorTable | None
    report: Reporter
    effort: Mapping[str, Mapping[int, float]] = field(default_factory=dict)

    @cached_property
    def dividers(self) -> list[Divider]:
        return find_dividers(self.layout)

    @cached_property
    def spellings(self) -> dict[str, list[str]]:
        """The names of species, grouped where they differ only in accents, spaces and marks."""
        return grouped(self.species, words.key)


def assemble(parsed: Parsed, species: str, settings: ReadSettings) -> Series:
    report = parsed.report.branch(species if len(parsed.species) > 1 else "")
    if len(parsed.species) > 1:
        report.note("species", f"Read {species}, one of {len(parsed.species)} in the file.")
    if alike := [name for name in parsed.spellings[words.key(species)] if name != species]:
        report.warn(
            "like-names",
            f"The rows of {quoted_list(alike)} are not read.",
            f"If that is {quoted(species)} too, spell it one way.",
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
        names, values, se, ranges, effort = _matrices(parsed, tracks, years, settings, report)
    if np.isinf(values).any() or np.isinf(se).any():
        raise report.refusal("some numbers are too large to work with. Check the values and their errors.")
    _note_years(years, listed, values, report)
    if (zero := values == 0).any():
        cells = joined(f"{names[column]} in {years[row]}" for column, row in np.argwhere(zero.T))
        report.note(
            "zeros",
            f"Zeros are read as none seen, not as no count: {cells}.",
            Message("{@missing=0} changes this."),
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
        None if effort is None else effort[first:],
    )


def _matrices(
    parsed: Parsed, tracks: list[Track], years: Integers, settings: ReadSettings, report: Reporter
) -> tuple[list[str], Floats, Floats, tuple[Range, ...], Floats | None]:
    counts, stated, ends, spent = _numbers(parsed, tracks, settings, report)
    if not parsed.layout.ours:
        ask_about_effort(
            [(t.measure, t.years, own) for t, own in counts.items()], settings.repeats == "sum", report
        )
        rates = {track: values / spent.get(track, 1) for track, values in counts.items()}
        check_divisions(rates, parsed.layout, parsed.dividers, settings, report)
    errors = {} if parsed.error_table else column_errors(counts, stated, settings, report)
    series = by_name(counts)
    values, se = by_year(series, counts, errors, years, settings.repeats, report)
    names = list(series)
    kept = _with_data(names, values, parsed, settings, report)
    if not parsed.layout.ours:
        kept[kept] = kept_beside_totals(list(compress(names, kept)), values[:, kept], settings, report)
    names, values, se = list(compress(names, kept)), values[:, kept], se[:, kept]
    series = {name: series[name] for name in names}
    effort = _effort(parsed, series, spent, years, values, report)
    scale = np.ones_like(values) if effort is None or parsed.effort else effort
    warn_of_spikes(names, years.tolist(), values / scale, report)
    warn_of_stand_ins(names, years.tolist(), values, report)
    if not parsed.layout.ours:
        check_thousands(counts, settings, report)
        check_year_order(tracks, settings, report)
        if any(APART in own for own in row_choices(parsed.layout.labels.sites, settings).values()):
            warn_of_series_kept_apart(names, values, report)
        if not settings.sites:
            check_like_names(tracks, report)
            check_parts_beside_wholes(names, values, report)
        if not (settings.columns or settings.sites) and all(t.name == t.measure.counts.name for t in tracks):
            check_covariates(names, values, report)
    if table := parsed.error_table:
        matched = match_tracks(table, parsed.species[tracks[0].species], names, parsed.layout.unread, report)
        se = table_errors(table, matched, years, values, settings, report)
        if np.isnan(se + values).all():
            report.warn("no-errors", f"No count has a standard error in {table.source}.")
    return names, values / scale, se, ranges_of(series, ends, years, scale, settings), effort


def _effort(
    parsed: Parsed,
    series: dict[str, list[Track]],
    spent: Counts,
    years: Integers,
    values: Floats,
    report: Reporter,
) -> Floats | None:
    """The effort of each value over its series' mean, or None if it never changes."""
    if parsed.effort:
        report.note("effort", "The values are counts at the mean effort of their series.")
        return np.array(
            [[parsed.effort.get(name, {}).get(year, 1) for name in series] for year in years.tolist()]
        )
    if not spent:
        return None
    every = {t: spent.get(t, np.full(len(t.years), np.nan)) for tracks in series.values() for t in tracks}
    totals = by_year(series, every, {}, years, "sum", Reporter(""))[0]
    effort = over_its_mean(totals, values)
    columns = {name: own.name for name, tracks in series.items() if (own := tracks[0].measure.effort)}
    headings = quoted_list(dict.fromkeys(columns.values()))
    if np.allclose(effort, 1, rtol=0, atol=1e-9):
        report.note(
            "effort-constant", f"The effort in {headings} never changes, so the counts stand as they are."
        )
        return None
    means = [
        f"{float(f'{np.nanmean(own):.4g}'):.12g} for {name}"
        for name, own in zip(series, totals.T, strict=True)
        if name in columns
    ]
    if others := [name for name in series if name not in columns]:
        report.note("effort-lacking", f"No effort is allowed for in {quoted_list(others)}.")
    report.note(
        "effort",
        f"The values are counts at the mean effort of their series, which is read from {headings}.",
        f"That mean is {joined(means)}.",
    )
    return effort


def _numbers(
    parsed: Parsed, tracks: list[Track], settings: ReadSettings, report: Reporter
) -> tuple[Counts, dict[Track, list[Floats]], Counts, Counts]:
    """The counts on the natural scale, the numbers in their columns of uncertainty, their ranges and their effort."""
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
    counts = natural_scale(counts, settings, report)
    return counts, stated, ends, reader.effort(counts)


def _middle(track: Track, bounds: list[Floats], report: Reporter) -> Floats:
    low, high = bounds
    ends = quoted_list(strip.name for strip in track.measure.errors)
    if wrong := spots_where({track: (low > high) | (np.isnan(low) != np.isnan(high))}):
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


def _wanted(tracks: list[Track], settings: ReadSettings, report: Reporter) -> list[Track]:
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
        report.note(
            "sites-ignored",
            f"{len(left)} series of the file went unread, as asked.",
            f"Check that none is needed: {quoted_list(left)}.",
        )
    return wanted


def _check_names(tracks: list[Track], report: Reporter) -> None:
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


def _check_rows_of_errors(tracks: list[Track], report: Reporter) -> None:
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
    names: list[str], values: Floats, parsed: Parsed, settings: ReadSettings, report: Reporter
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
        report.note(
            "series-dropped",
            f"Left out {len(empty)} series with no data for this species.",
            f"Check that none should have any: {quoted_list(empty)}.",
        )
    return observed


def _has_data_elsewhere(name: str, parsed: Parsed) -> bool:
    return any(t.name == name and not is_empty(t.measure.counts) for t in parsed.layout.tracks)


def _note_years(years: Integers, listed: Integers, values: Floats, report: Reporter) -> None:
    first = years[(~np.isnan(values)).any(1)][0]
    if first > years[0]:
        report.note(
            "leading-years", f"The series starts in {first}: the years from {years[0]} until then are empty."
        )
    if len(absent := np.setdiff1d(years[years > first], listed)):
        report.note("absent-years", f"Years that are not listed count as missing: {joined(absent)}.")
