"""Warn of series that were read as they stand, but whose values or names suggest a slip."""

from itertools import combinations

import numpy as np

from jara_core.arrays import Floats
from jara_core.messages import listing
from jara_core.series import words
from jara_core.series.layouts import Track
from jara_core.series.report import Report, quoted, quoted_list

# Fewer values than this fall into a pattern by chance, and more columns than this are sites.
_ENOUGH_VALUES, _MOST_COLUMNS = 5, 60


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
            f"{listing((f'{quoted(name)} {reason}' for name, reason in reasons.items()), 4)}. Leave out with "
            "--ignore whatever is not abundance, or was worked out from another column.",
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
            f"Small fractions stand among counts in the hundreds: {listing(found, 4)}. If the mark was meant to "
            "part thousands, retype them without it.",
        )


def warn_of_misplaced_years(tracks: list[Track], report: Report) -> None:
    """In 2001, 2020, 2003, the 2020 is likely a slip for 2002, and would stretch the series."""
    for dates, years in {track.dates: track.years for track in tracks}.items():
        between = (years[:-2] + years[2:]) // 2
        odd = ((np.abs(years[2:] - years[:-2]) == 2) & (years[1:-1] != between)).nonzero()[0]
        if len(odd) != 1 or between[odd[0]] in years:
            continue
        index = int(odd[0]) + 1
        if len(set(np.sign(np.diff(np.delete(years, index))))) == 1:
            report.warn(
                "year-out-of-place",
                f"The year {years[index]} at {dates.place(index)} stands where {between[index - 1]} would. "
                "Check that it is right.",
            )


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
