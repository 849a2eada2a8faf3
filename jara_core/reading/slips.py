"""Ask about, or warn of, series whose values or names suggest a slip."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.messages import Message, joined
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Strip, as_text
from jara_core.reading.corrections import cell_name
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.tracks import JOINT, Track, by_name, grouped

# Fewer values than this fall into a pattern by chance, and more columns than this are sites.
_ENOUGH_VALUES, _MOST_COLUMNS = 5, 60
EVERY_COLUMN = "all are abundance"
_STAND_INS = (1, 0.5, 0.1, 0.05, 0.01, 0.001, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10)


def check_covariates(names: list[str], values: Floats, report: Reporter) -> None:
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
        elif counted and np.mean(~np.isin(own[own > 0], _STAND_INS) & (2 * own[own > 0] % 1 != 0)) > 0.5:
            reasons[name] = "has fractions, beside whole numbers"
    for first, second in combinations(columns, 2):
        if first not in reasons and _in_proportion(columns[second], columns[first]):
            reasons[second] = f"is a fixed multiple of {quoted(first)}"
    if reasons:
        others = [name for name in names if name not in reasons]
        raise report.question(
            f"{joined((f'{quoted(name)} {reason}' for name, reason in reasons.items()), 4)}. A column that is not "
            "abundance, or was worked out from another, would change the trend.",
            "columns",
            ({"read only the others": others} if others else {}) | {EVERY_COLUMN: names},
        )


def _in_proportion(values: Floats, others: Floats) -> bool:
    both = (values > 0) & (others > 0)
    ratios = values[both] / others[both]
    if len(ratios) < _ENOUGH_VALUES:
        return False
    # Rounding blurs the ratio, so it is judged against how much the values themselves move.
    return bool(np.ptp(np.log(ratios)) < min(0.01, np.ptp(np.log(others[both])) / 50))


def _ask_of_cells(
    found: Mapping[tuple[Strip, int], str], doubt: str, settings: ReadSettings, report: Reporter
) -> None:
    """``found`` has what each cell was likely meant to hold. A cell that the user has corrected is settled."""
    given = {name.upper(): text for name, text in (settings.corrections or {}).items()}
    cells = {
        cell_name(*strip.spot(n)): (meant, as_text(strip.cells[n])) for (strip, n), meant in found.items()
    }
    if cells := {name: texts for name, texts in cells.items() if name not in given}:
        answers = (
            given | dict(zip(cells, texts, strict=True)) for texts in zip(*cells.values(), strict=True)
        )
        choices = dict(zip(("correct the slip", "the table is right"), answers, strict=True))
        raise report.question(doubt, "corrections", choices)


def check_thousands(counts: Mapping[Track, Floats], settings: ReadSettings, report: Reporter) -> None:
    """1.234, typed for over a thousand, is stored as just over one. Only its neighbours show it."""
    found, shown = dict[tuple[Strip, int], str](), []
    for track, own in counts.items():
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
                found |= {(track.measure.counts, row): f"{1000 * own[row]:.0f}" for row in parted.tolist()}
                shown += [f"{track.name} in {track.years[row]} ({own[row]:g})" for row in parted]
    doubt = f"fractions stand among counts in the hundreds: {joined(shown, 4)}. They may be thousands."
    if found and settings.decimal:
        report.warn("lost-thousands", f"Small {doubt}", "If so, retype them without the mark.")
    else:
        _ask_of_cells(found, f"small {doubt}", settings, report)


def warn_of_stand_ins(names: list[str], years: list[int], values: Floats, report: Reporter) -> None:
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
        shown = "; ".join(found[:4]) + (f"; and {len(found) - 4} more series" if len(found) > 4 else "")
        report.warn(
            "zero-stand-in",
            f"Some values look like stand-ins for zero: {shown}. If they are taken as real counts, then the "
            "smaller they are, the faster a series seems to change.",
            "If none were found, write 0. If nobody counted, leave the cell empty.",
        )


def check_year_order(tracks: list[Track], settings: ReadSettings, report: Reporter) -> None:
    """In 2001, 2020, 2003, the 2020 is likely a slip for 2002, and would stretch the series."""
    found, shown = {}, []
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
            found[dates, index] = meant = str(between[index - 1])
            shown.append(f"the year {years[index]} at {dates.place(index)} stands where {meant} would")
    _ask_of_cells(found, f"{joined(dict.fromkeys(shown), 4)}.", settings, report)


def check_like_names(tracks: list[Track], report: Reporter) -> None:
    """A site spelt in two ways becomes two series, and a census then counts it twice."""
    seen: dict[str, Track] = {}
    pairs: dict[str, None] = {}
    for track in tracks:
        for spelling in _near_spellings(track.name) if track.name != track.measure.counts.name else ():
            other = seen.setdefault(spelling, track)
            if other.name != track.name and not np.isin(track.years, other.years).any():
                pairs[quoted_list((other.name, track.name))] = None
    if pairs:
        raise report.question(
            f"some names are alike and share no year: {'; '.join(list(pairs)[:4])}. If they are one site, spell it "
            "one way.",
            "sites",
            {"they are different sites": list(by_name(tracks))},
        )


def check_parts_beside_wholes(names: list[str], values: Floats, report: Reporter) -> None:
    """Where the column of sub-sites is empty, the count is most likely that of the whole site."""
    counted = dict(zip(names, ~np.isnan(values.T), strict=True))
    within = {name: whole for name in names if (whole := name.rpartition(JOINT)[0]) in counted}
    for part, whole in within.items():
        if not (counted[part] & counted[whole]).any():
            _warn_of_no_shared_year([whole, part], report)
            continue
        raise report.question(
            f"{quoted(part)} may lie within {quoted(whole)}, and its animals would then count twice.",
            "sites",
            {
                "read the whole sites": [name for name in names if name not in within],
                "read their parts": [name for name in names if name not in within.values()],
                "they do not overlap": names,
            },
        )


def warn_of_series_kept_apart(names: list[str], values: Floats, report: Reporter) -> None:
    """Series of one site that share no year are the same animals, counted in two ways."""
    sites = grouped(range(len(names)), lambda column: names[column].rpartition(JOINT)[0])
    for columns in sites.values():
        if len(columns) > 1 and (~np.isnan(values[:, columns])).sum(1).max() == 1:
            _warn_of_no_shared_year([names[column] for column in columns], report)
            return


def _warn_of_no_shared_year(names: list[str], report: Reporter) -> None:
    report.warn(
        "rows-apart",
        f"{quoted_list(names, 3)} share no year.",
        Message("If they are the same animals, a census would count them twice, so give {@model=relative}."),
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
