"""A change and its category, as a row of a table; and the notices that go with them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from jara_core.base.formatting import chance, percent
from jara_core.base.messages import Notice, without_repeats
from jara_core.present import blocks
from jara_core.present.blocks import Block, Blocks, Words, advised, chip, run, text
from jara_core.redlist.outcome import Forecast, median_change
from jara_core.redlist.thresholds import CATEGORIES, Bands

# A row that ``Outcome.to_row`` or ``Measured.row`` made, perhaps with a ``note``, or ``words`` for its change.
Row = Mapping[Any, Any]

# Under r-jara, what is shown beside a constant rate: its heading, and what it means.
VARIATION = "With future variation"
VARIATION_MEANS = "Future variation adds the good and bad years beyond the data."
_HEADINGS = ("Window", "Median change", "Interval", *CATEGORIES, "Most probable", "Category", VARIATION)


def span(start: object, end: object) -> str:
    return f"{start}–{end}"


def limits(lower: float, upper: float, digits: int = 0) -> str:
    return f"{percent(lower, digits)} to {percent(upper, digits)}"


def outcome_table(
    caption: str,
    heading: str,
    rows: Sequence[tuple[Words, Row]],
    bands: Sequence[Bands],
    further: Mapping[str, Sequence[Words]] | None = None,
    window: bool = True,
) -> Blocks:
    """A line for each labelled row, then the rows' notes. Each row has its own ``bands``.

    The ``further`` columns come last. A column that holds nothing is left out. Only the published method names a most
    probable category.
    """
    cells = [_cells(row, own, window) for (_, row), own in zip(rows, bands, strict=True)]
    headings = [name for name in _HEADINGS if any(own.get(name) for own in cells)]
    if VARIATION in headings:
        caption += f" {VARIATION_MEANS}"
    more = {name: column for name, column in (further or {}).items() if any(column)}
    lines: list[list[Words]] = []
    for (label, _), filled, *last in zip(rows, cells, *more.values(), strict=True):
        found = [*(filled.get(name, "") for name in headings), *last]
        lines.append([label, *found] if filled else [label, "not assessed"])
    yield blocks.table(caption, [heading, *headings, *more], lines, "w")
    yield from row_notes(rows)


def row_notes(rows: Iterable[tuple[Words, Row]]) -> Blocks:
    if notes := [[*blocks.runs(label), ": ", row["note"]] for label, row in rows if row.get("note")]:
        yield blocks.bullets(notes)


def _cells(row: Row, bands: Bands, window: bool) -> dict[str, Words]:
    """By heading. A row that was not assessed has none, and a few estimates have no probabilities."""
    measured = bool(pd.notna(row.get("median")))
    if not measured and pd.isna(row.get("start")):
        return {}
    cells: dict[str, Words] = {
        "Window": span(int(row["start"]), int(row["end"])) if window else "",
        "Median change": median_change(row["median"], bands),
        "Interval": limits(row["lower"], row["upper"]),
    }
    if not measured:
        return cells | {"Interval": ""}
    if words := row.get("words"):
        return cells | {"Median change": words, "Interval": ""}
    if drawn := pd.notna(row.get("LC")):
        cells |= {name: chance(row[name]) for name in (*Bands(convention=bands.convention).declines, "LC")}
    if bands.convention == "r-jara":
        median = "" if row["by_median"] == row["most_probable"] else f" (median {row['by_median']})"
        cells["Most probable" if drawn else "Category"] = [chip(row["most_probable"]), median]
    if row.get("future_projection") == Forecast.projection:
        varied = limits(row["future_lower"], row["future_upper"])
        cells[VARIATION] = [f"{varied} ", chip(row["future_most_probable"])]
    return cells


# --- Notices.


def has(notices: Iterable[Notice], code: str) -> bool:
    return any(notice.code == code for notice in notices)


def warnings(notices: Iterable[Notice]) -> Blocks:
    if found := [notice for notice in dict.fromkeys(notices) if notice.level == "warning"]:
        yield blocks.heading("Warnings", 3)
        yield blocks.box([blocks.bullets(advised(own.finding, own.advice) for own in found)], warning=True)


def every_notice(notices: Sequence[Notice]) -> Block:
    if not notices:
        return text("Nothing had to be interpreted, and there are no warnings.")
    ordered = sorted(without_repeats(notices), key=lambda notice: notice.level != "warning")
    rows: list[list[Words]] = [
        [run("Warning", "alarm") if item.level == "warning" else "Note", advised(item.finding, item.advice)]
        for item in ordered
    ]
    caption = "Every notice: how the data were read, what was assumed, and any reason for doubt."
    return blocks.table(caption, ["Kind", "Notice"], rows, "lw")
