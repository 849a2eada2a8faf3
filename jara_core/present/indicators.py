"""A group's indicators as sentences and tables."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from jara_core.base.formatting import percent
from jara_core.indicators.result import Indicators
from jara_core.present import blocks
from jara_core.present.blocks import Block, Blocks, Words, chip

_MOST_YEARS, _MOST_GROUPS, _DRIVERS_EACH_WAY = 12, 30, 5


def summary(found: Indicators) -> Blocks:
    yield from _red_list(found)
    yield from _abundance(found)


def _red_list(found: Indicators) -> Blocks:
    if (table := found.red_list_index) is None:
        return
    yield blocks.text(found.red_list_sentence)
    yield blocks.figure("red-list-index", found)
    caption = "The Red List Index is 1 if every species is Least Concern, and 0 if every one is extinct."
    columns: dict[str, Callable[[Any], str]] = {"Index": lambda row: f"{row.value:.3f}"}
    if table["lower"].notna().any():
        caption += " It weighs each category by its probability. As listed, it takes each listing as certain."
        columns["95% interval"] = lambda row: f"{row.lower:.3f} to {row.upper:.3f}"
        columns["As listed"] = lambda row: f"{row.as_listed:.3f}"
    columns["Species"] = lambda row: f"{row.species:,}"
    columns["Assessed for that year"] = lambda row: f"{row.assessed:,}"
    yield _by_year(caption, table, columns)
    yield from _by_group("The Red List Index of each group.", found.red_list_index_by_group, 3)
    yield from red_list_drivers(found)


def _abundance(found: Indicators) -> Blocks:
    if (table := found.abundance_index) is None:
        return
    yield blocks.text(found.abundance_sentence)
    yield blocks.figure("abundance-index", found)
    columns: dict[str, Callable[[Any], str]] = {
        "Index": lambda row: f"{row.value:,.2f}",
        "95% interval": lambda row: f"{row.lower:,.2f} to {row.upper:,.2f}",
        "Species": lambda row: f"{row.species:,}",
    }
    yield _by_year("The abundance index follows the mean yearly change of the species.", table, columns)
    yield from _by_group("The abundance index of each group.", found.abundance_index_by_group, 2)
    yield from abundance_drivers(found)


def _by_year(caption: str, table: pd.DataFrame, columns: dict[str, Callable[[Any], str]]) -> Block:
    """A long index is shown at its ends and in round years."""
    years = table["year"]
    ends = years.isin(years.iloc[[0, -1]])
    choices = (ends | (years % step == 0) for step in (1, 5, 10, 20, 50))
    shown = table[next((kept for kept in choices if kept.sum() <= _MOST_YEARS), ends)]
    rows = [[str(row.year), *(cell(row) for cell in columns.values())] for row in shown.itertuples()]
    return blocks.table(caption, ["Year", *columns], rows, "l")


def _by_group(caption: str, table: pd.DataFrame | None, digits: int) -> Blocks:
    if table is None:
        return
    rows: list[list[Words]] = []
    for group, own in table.groupby("group"):
        ends = [f"{own['value'].iloc[at]:,.{digits}f} in {own['year'].iloc[at]}" for at in (0, -1)]
        rows.append([blocks.name(str(group)), *ends, f"{own['species'].max():,}"])
    if len(rows) > _MOST_GROUPS:
        caption += f" These are the first {_MOST_GROUPS} of {len(rows):,}."
    yield blocks.table(caption, ["Group", "First", "Last", "Most species"], rows[:_MOST_GROUPS], "w")


def _strongest(drivers: pd.DataFrame, least: float) -> list[Any]:
    down, up = (drivers[sign * drivers["contribution"] >= least] for sign in (-1, 1))
    return [*down.head(_DRIVERS_EACH_WAY).itertuples(), *up.tail(_DRIVERS_EACH_WAY).itertuples()]


def red_list_drivers(found: Indicators) -> Blocks:
    if found.red_list_index is None or found.red_list_drivers is None:
        return
    first, last = found.red_list_index["year"].iloc[[0, -1]]
    rows: list[list[Words]] = [
        [blocks.name(row.name), chip(row.first_category), chip(row.last_category), f"{row.contribution:+.5f}"]
        for row in _strongest(found.red_list_drivers, 5e-6)
    ]
    if rows:
        caption = f"The species that move the Red List Index most from {first} to {last}."
        yield blocks.table(caption, ["Species", str(first), str(last), "Effect on the index"], rows, "wll")


def abundance_drivers(found: Indicators) -> Blocks:
    if found.abundance_drivers is None:
        return
    rows: list[list[Words]] = [
        [
            blocks.name(row.name),
            f"{row.start}–{row.end}",
            percent(row.change, 0),
            percent(row.contribution, 2),
        ]
        for row in _strongest(found.abundance_drivers, 0.005)
    ]
    if rows:
        caption = "The species that move the abundance index most."
        yield blocks.table(caption, ["Species", "Years", "Own change", "Effect on the index"], rows, "wl")
