"""A few estimates, and how each subpopulation was carried to the window's ends."""

from collections.abc import Iterator, Mapping
from typing import Any

from jara_core.base.formatting import percent
from jara_core.base.settings.estimates import PATTERNS
from jara_core.present import blocks
from jara_core.present.blocks import Block, Words, name, run
from jara_core.redlist.outcome import median_change
from jara_core.redlist.reduction import Stated
from jara_core.redlist.relative_sizes import Size
from jara_core.redlist.thresholds import Bands


def _size(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _given(row: Mapping[str, Any]) -> str:
    """The data stand apart from what was worked out, and in full."""
    words = [
        f"{own['best']:,.10g} ({_size(own['low'])} to {_size(own['high'])}) in {own['year']}"
        if own["low"] < own["high"]
        else f"{own['best']:,.10g} in {own['year']}"
        for own in row["estimates"]
    ]
    if row["relative_size"]:
        size = Size(**row["relative_size"])
        # One that is not in the table has its size as its only estimate.
        if [(own["year"], own["low"], own["high"]) for own in row["estimates"]] == [size]:
            words.clear()
        words.append(f"a relative size of {size} in {size.year}")
    if row["stated_change"]:
        words.append("a stated change of " + " to ".join(dict.fromkeys(map(percent, row["stated_change"]))))
    return "; ".join(words)


def table(past: Stated) -> Block:
    """The table that the Guidelines ask for in 4.5.3."""
    rows, bands = past.rows(), Bands(past.assessing.criterion, past.assessing.convention)
    sizes = [(row["start_abundance"], row["present_abundance"]) for row in rows]
    lines: list[list[Words]] = [[name(row["name"]), _given(row), row["pattern"]] for row in rows]
    if len(rows) > 1:
        sizes.append((sum(first for first, _ in sizes), sum(last for _, last in sizes)))
        lines.append([run("Total", "bold"), "", ""])
    for line, (first, last) in zip(lines, sizes, strict=True):
        line += [_size(first), _size(last), median_change(100 * (last / first - 1), bands) if first else ""]
    caption = "The estimates as they were given, and the best values that follow for the ends of the window."
    if past.assessing.relative_sizes:
        caption += " Those are relative sizes, not numbers of individuals."
    headings = ["Subpopulation", "Estimates", "Pattern", f"In {past.start}", f"In {past.years[-1]}", "Change"]
    return blocks.table(caption, headings, lines, "www")


def patterns(past: Stated) -> Iterator[str]:
    for pattern in dict.fromkeys(pattern for part in past.parts for pattern in part.patterns):
        yield f"The pattern “{pattern}” means: {PATTERNS[pattern][0].lower()}{PATTERNS[pattern][1:]}."


def method(past: Stated) -> Iterator[str]:
    length, limits = past.generations.central, past.assessing.generation_range
    yield (
        f"No model was fitted. With a generation length of {length:g} years, the estimates were carried to "
        f"{past.start} and {past.years[-1]} by the pattern that the assessor stated (Guidelines 4.5.1)."
    )
    yield from patterns(past)
    if any(part.change for part in past.parts):
        yield "A subpopulation with one estimate was carried at the rate of its stated change over the window."
    if size := past.parts[0].size:
        yield f"Each subpopulation was scaled to its stated relative size in {size.year} (4.5.5)."
    if len(past.parts) > 1:
        yield "The subpopulations were added up in both years, and the sums compared (4.5.4)."
    yield (
        "The best estimate took the best values, or else the middles of the ranges, and the mean abundance under any "
        "alternative patterns. The plausible range took the extremes of them all (4.5.5)"
        + (", and of generation lengths from {:g} to {:g} years".format(*limits) if limits else "")
        + "."
    )
