"""Cells that the user has corrected in the settings, which leaves the file as it is and the change on record."""

from dataclasses import replace

from jara_core.base.messages import Message, joined
from jara_core.base.settings.reading import CELL_NAME, ReadSettings
from jara_core.reading.cells import Grid, as_text, trimmed
from jara_core.reading.report import Reporter, quoted


def cell_name(row: int, column: int) -> str:
    """As a spreadsheet calls the cell at these positions, which count from 0.

    >>> cell_name(6, 1), cell_name(0, 26)
    ('B7', 'AA1')
    """
    letters, left = "", column + 1
    while left:
        left, letter = divmod(left - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    return sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(letters.upper())))


def corrected(grid: Grid, settings: ReadSettings, report: Reporter, of_errors: bool = False) -> Grid:
    """The grid with those corrections that are for the counts, or else for their table of errors."""
    rows, changes = list(grid.rows), []
    for name, text in (settings.corrections or {}).items():
        errors, letters, number = CELL_NAME.findall(name)[0]
        if bool(errors) != of_errors:
            continue
        row, column = int(number) - 1, column_number(letters) - 1
        if row >= len(rows) or column >= len(rows[row]):
            raise report.refusal(
                Message(
                    "{@corrections} names {}, but the table has no such cell. Check its name.", quoted(name)
                )
            )
        changes.append(
            f"{cell_name(row, column)} from {quoted(as_text(rows[row][column]))} to {quoted(text)}"
        )
        rows[row] = [*rows[row][:column], trimmed(text), *rows[row][column + 1 :]]
    if not changes:
        return grid
    report.note("corrections", f"Corrected, as asked: {joined(changes, 100)}.")
    return replace(grid, rows=rows)
