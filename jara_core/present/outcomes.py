"""A change and its category, as key figures and as a table; and the notices that go with them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from jara_core.base.formatting import chance, percent
from jara_core.base.messages import Notice, without_repeats
from jara_core.present import blocks
from jara_core.present.blocks import Block, Blocks, Fact, Words, chip, run, text
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.outcome import Forecast, median_change, threshold_tested
from jara_core.redlist.thresholds import CATEGORY_NAMES, Bands

# A row that ``Outcome.to_row`` or ``Measured.row`` made, perhaps with a ``note``.
Row = Mapping[Any, Any]

# What is shown beside a constant rate: its heading, and what it means.
FORECASTS = {
    "calibrated": (
        "Forecast",
        "The forecast is what happened to real populations that looked like this one; the rest assumes that the trend "
        "continues.",
    ),
    "stochastic": ("With future variation", "Future variation adds the good and bad years beyond the data."),
}


def forecast_title(forecast: Forecast | None) -> str:
    return FORECASTS[forecast.projection][0] if forecast else ""


def forecast_meaning(forecast: Forecast | None) -> str:
    """A sentence to end a caption."""
    return f" {FORECASTS[forecast.projection][1]}" if forecast else ""


def span(start: object, end: object) -> str:
    return f"{start}–{end}"


def limits(lower: float, upper: float, digits: int = 0) -> str:
    return f"{percent(lower, digits)} to {percent(upper, digits)}"


def key_facts(result: Composite) -> list[Fact]:
    """The most probable category, the change, and its wider interval where years are projected."""
    change, window, bands = result.change, result.window, result.bands
    leader, by_median = result.category.most_probable, result.category.by_median
    how_sure = f"Probability {chance(result.probabilities[leader])}"
    if leader == "NT" and "NT" not in bands.declines:
        how_sure = f"Least Concern leads with only {chance(result.probabilities['LC'])}"
    facts = [
        Fact(
            f"Most probable category, {window.criterion}",
            [chip(leader), f" {CATEGORY_NAMES[leader]}"],
            how_sure + f"; the median change is {by_median}" * (by_median != leader),
        ),
        Fact(
            f"Change, {window.start} to {window.end}",
            median_change(change.median, bands),
            f"{change.interval}: {limits(change.lower, change.upper, 1)}",
        ),
    ]
    if forecast := result.forecast:
        facts.append(_forecast_fact(forecast, result))
    return facts


def _forecast_fact(forecast: Forecast, result: Composite) -> Fact:
    change = forecast.change
    if forecast.projection == "stochastic":
        return Fact(
            forecast_title(forecast), limits(change.lower, change.upper, 1), "With good and bad years to come"
        )
    tested = threshold_tested(result.category.most_probable)
    return Fact(
        "Forecast from real populations",
        limits(change.lower, change.upper),
        f"Chance of really reaching {tested}: {chance(forecast.reaches(tested))}",
    )


def outcome_table(
    caption: str,
    heading: str,
    rows: Iterable[tuple[Words, Row]],
    bands: Bands | Sequence[Bands],
    further: Mapping[str, Sequence[Words]] | None = None,
    window: bool = True,
) -> Blocks:
    """A line for each labelled row, then the rows' notes. ``bands`` serve every row, or there is one for each.

    The ``further`` columns come last. One that holds nothing is left out.
    """
    rows = list(rows)
    each = [bands] * len(rows) if isinstance(bands, Bands) else bands
    categories = [*dict.fromkeys(category for own in each for category in own.declines), "LC"]
    if {(pd.isna(row["median"]), pd.isna(row.get("LC"))) for _, row in rows} == {(False, True)}:
        categories = []  # A few estimates have no probabilities.
    columns: dict[str, Sequence[Words]] = {}
    for projection, (title, meaning) in FORECASTS.items():
        cells = [_forecast_cell(row) if row.get("future_projection") == projection else "" for _, row in rows]
        if any(cells):
            columns[title], caption = cells, f"{caption} {meaning}"
    columns |= {name: cells for name, cells in (further or {}).items() if any(cells)}
    lines = [
        [label, *_cells(row, own, categories, window), *more]
        if pd.notna(row["median"])
        else [label, "not assessed"]
        for (label, row), own, *more in zip(rows, each, *columns.values(), strict=True)
    ]
    headings = [
        "Median change",
        "Interval",
        *categories,
        "Most probable" if categories else "Category",
        *columns,
    ]
    yield blocks.table(
        caption,
        [heading, *["Window"] * window, *headings],
        lines,
        "w",
    )
    if notes := [[*blocks.runs(label), ": ", row["note"]] for label, row in rows if row.get("note")]:
        yield blocks.bullets(notes)


def _cells(row: Row, bands: Bands, categories: Iterable[str], window: bool) -> list[Words]:
    differs = row["by_median"] != row["most_probable"]
    return [
        *[span(int(row["start"]), int(row["end"]))] * window,
        median_change(row["median"], bands),
        limits(row["lower"], row["upper"]),
        *(chance(row[category]) if category in (*bands.declines, "LC") else "" for category in categories),
        [chip(row["most_probable"]), *[f" (median {row['by_median']})"] * differs],
    ]


def _forecast_cell(row: Row) -> Words:
    """The calibrated forecast gives no category of its own, which could be taken for a second answer."""
    interval = limits(row["future_lower"], row["future_upper"])
    return (
        [f"{interval} ", chip(row["future_most_probable"])]
        if row["future_projection"] == "stochastic"
        else interval
    )


# --- Notices.


def has(notices: Iterable[Notice], code: str) -> bool:
    return any(notice.code == code for notice in notices)


def warnings(notices: Iterable[Notice]) -> Blocks:
    if found := [notice.message for notice in dict.fromkeys(notices) if notice.level == "warning"]:
        yield blocks.heading("Warnings", 3)
        yield blocks.box([blocks.bullets(found)], warning=True)


def every_notice(notices: Sequence[Notice]) -> Block:
    if not notices:
        return text("Nothing had to be interpreted, and there are no warnings.")
    ordered = sorted(without_repeats(notices), key=lambda notice: notice.level != "warning")
    return blocks.table(
        "Every notice: how the data were read, what was assumed, and any reason for doubt.",
        ["Kind", "Notice"],
        [[run("Warning", "alarm") if item.level == "warning" else "Note", item.message] for item in ordered],
        "lw",
    )
