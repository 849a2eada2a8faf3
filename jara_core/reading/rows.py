"""Which rows the user has asked to read, or to keep apart."""

from collections import Counter

from jara_core.base.messages import Message
from jara_core.base.settings import ReadSettings
from jara_core.reading.cells import Cell, Strip, as_text, is_missing
from jara_core.reading.columns import same_name
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.tables import Table, find_column, named_columns

APART, TOGETHER = "apart", "together"


def row_choices(columns: list[Strip], settings: ReadSettings) -> dict[Strip, list[str]]:
    """What ``rows`` says of each of these columns."""
    choices: dict[Strip, list[str]] = {}
    for item in settings.rows:
        name, _, value = item.partition("=")
        for column in find_column(columns, name.strip()):
            choices.setdefault(column, []).append(same_name(value))
    return choices


def label_of(cell: str | float) -> str:
    """A cell as ``rows`` names it. All the spellings of missing are alike, and empty."""
    return "" if is_missing(cell) else same_name(as_text(cell))


def _wanted_cells(column: Strip, wanted: set[str], report: Reporter) -> set[Cell]:
    """Every spelling of the wanted values, with a note of the rows that have others."""
    times = Counter(column.cells)
    if unknown := sorted(wanted - set(map(label_of, times))):
        raise report.refusal(
            Message(
                "{@rows} asks for {} in {}, which holds only {}.",
                quoted_list(unknown),
                quoted(column.name),
                quoted_list(dict.fromkeys(map(as_text, times))),
            )
        )
    if left := [cell for cell in times if label_of(cell) not in wanted]:
        which = quoted_list(dict.fromkeys(as_text(cell) or "empty" for cell in left))
        report.note(
            "rows-chosen",
            f"Not read, as asked: {sum(times[cell] for cell in left)} rows with another {quoted(column.name)}.",
            f"Check that none is needed: it is {which} there.",
        )
    return times.keys() - left


def chosen_rows(
    table: Table, settings: ReadSettings, report: Reporter, errors: bool
) -> tuple[Table, list[Strip]]:
    """The table without the rows that were not asked for, and its columns whose values are to be kept apart."""
    if not errors:
        named_columns(
            table.columns, [item.partition("=")[0].strip() for item in settings.rows], "rows", report
        )
    choices = row_choices(table.columns, settings)
    height = len(table.columns[0].cells) if choices else 0
    kept = list(range(height))
    for column, values in choices.items():
        if wanted := set(values) - {APART, TOGETHER}:
            cells = _wanted_cells(column, wanted, report)
            kept = [n for n in kept if column.cells[n] in cells]
    if choices and not kept:
        raise report.refusal(Message("no row has all that {@rows} asks for. Ask for less."))
    if len(kept) < height:
        columns = [column.take(kept) for column in table.columns]
        table = Table(columns, table.years and columns[table.columns.index(table.years)], table.headed)
    return table, [
        column for column, values in row_choices(table.columns, settings).items() if APART in values
    ]


def emptied_species(whole: Table, chosen: Table, naming: list[Strip], settings: ReadSettings) -> list[str]:
    """The species that have lost all their rows, unless the choice was one among species, as that of a class is."""
    if chosen is whole or not naming:
        return []
    columns = {column.number: column for column in whole.columns}
    species = list(zip(*(columns[column.number].cells for column in naming), strict=True))
    filters = [
        c.cells
        for c, values in row_choices(whole.columns, settings).items()
        if set(values) - {APART, TOGETHER}
    ]
    if len(set(zip(species, *filters, strict=True))) == len(set(species)):
        return []
    left = {
        same_name(" ".join(map(as_text, name))) for name in set(zip(*(c.cells for c in naming), strict=True))
    }
    names = (" ".join(map(as_text, name)).strip() for name in dict.fromkeys(species))
    return [name for name in names if name and same_name(name) not in left]
