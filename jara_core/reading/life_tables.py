"""Read a life table: a row for each age, with its survivorship and fecundity."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.reading.cells import MARKS, Cell, as_text, cell_at, number
from jara_core.reading.manifests import FormTable, TableForm, heading_key, require_table
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.sources import Source

_COLUMNS = ("age", "survivorship", "fecundity")
_ALIASES = {"lx": "survivorship", "mx": "fecundity"}
_SURVIVORSHIP = (
    "Survivorship is the share of newborns that reach an age, and not the survival from one age to the next."
)


class LifeTable(NamedTuple):
    """Ages rise in equal steps."""

    age: Floats
    survivorship: Floats
    fecundity: Floats
    report: Reporter


class _LifeForm(TableForm):
    key = "age"
    missing = "no column is headed age. A life table needs the columns age, survivorship and fecundity."


def read_life_table(source: Source) -> LifeTable:
    table = require_table(source, _LifeForm())
    columns = _columns(table)
    rows = {line: [cell_at(cells, column) for column in columns] for line, cells in table.body.items()}
    if not rows:
        raise table.report.refusal("it has headings, but no rows. Add a row for each age.")
    table.require_headings("Delete it, or write decimals with a point.")
    age, survivorship, fecundity = _numbers(rows, table).T
    found = LifeTable(age, survivorship, fecundity, table.report)
    _check(found, list(rows))
    return found


def _columns(table: FormTable) -> list[int]:
    written = table.headings
    headings = [_ALIASES.get(key, key) for key in map(heading_key, written)]
    for name in _COLUMNS:
        if name not in headings:
            raise table.report.refusal(
                f"no column is headed {name}. A life table needs age, survivorship (or lx) and fecundity (or mx). "
                + (_SURVIVORSHIP if name == "survivorship" else "")
            )
        if headings.count(name) > 1:
            raise table.report.refusal(f"more than one column holds the {name}. Keep one.")
    if unread := [cell for cell, key in zip(written, headings, strict=True) if key not in ("", *_COLUMNS)]:
        table.report.note("column-unread", f"These columns are not read: {quoted_list(unread)}.")
    return [headings.index(name) for name in _COLUMNS]


def _numbers(rows: Mapping[int, list[Cell]], table: FormTable) -> Floats:
    """One decimal mark must serve the whole table."""
    plain = table.grid.separator == "comma" and not any(
        "," in as_text(cell) for row in rows.values() for cell in row
    )
    readings = [
        np.array([[number(cell, mark) for cell in row] for row in rows.values()], dtype=float)
        for mark in (MARKS[:1] if plain else MARKS)
    ]
    best = max(readings, key=lambda values: int((values >= 0).sum()))
    lines = list(rows)

    def first(faulty: np.ndarray) -> str:
        row, column = np.argwhere(faulty)[0]
        cell = as_text(rows[lines[row]][column])
        return f"row {lines[row]}, column {_COLUMNS[column]}: {quoted(cell) if cell else 'the empty cell'}"

    if not (best >= 0).all():
        raise table.report.refusal(
            f"{first(~(best >= 0))} is not a number of 0 or more. Give a single number in every cell, with one "
            "decimal mark throughout, and a fecundity of 0 where an age does not breed."
        )
    for other in readings:
        if (other >= 0).all() and (other != best).any():
            raise table.report.refusal(
                f"{first(other != best)} could be read in two ways. Write it without a thousands mark, or with "
                "one more decimal."
            )
    return best


def _check(table: LifeTable, lines: list[int]) -> None:
    age, alive, fecundity, report = table
    steps = np.diff(age)
    # Months as rounded fractions of a year are not quite even.
    if (uneven := (steps <= 0) | ~np.isclose(steps, steps[:1], rtol=0.15, atol=0)).any():
        at = int(uneven.argmax()) + 1
        raise report.refusal(
            f"row {lines[at]}: age {age[at]:g} follows {age[at - 1]:g}. Give a row for every age, rising in equal "
            "steps, because an age that is left out would count as not breeding."
        )
    if (rising := np.diff(alive) > 0).any():
        at = int(rising.argmax()) + 1
        raise report.refusal(
            f"row {lines[at]}: survivorship rises from {alive[at - 1]:g} to {alive[at]:g}, which it cannot. "
            + _SURVIVORSHIP
        )
    if age[0] == 0 and alive[0] < 1:
        raise report.refusal(
            f"row {lines[0]}: survivorship at age 0 is {alive[0]:g}, but must be 1, or the size of a cohort. "
            + _SURVIVORSHIP
        )
    if not (alive * fecundity).any():
        raise report.refusal("no age has both survivors and offspring. Check the survivorship and fecundity.")
