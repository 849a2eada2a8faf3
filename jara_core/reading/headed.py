"""Find a table by its headings: a list of assessments, of categories, of surveys or of ages.

A table of counts by year has no fixed headings, and is found by ``starts``.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from jara_core.base.messages import Message, mention
from jara_core.base.settings import ReadSettings
from jara_core.reading.cells import Cell, Grid, Strip, as_text, cell_at
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.sources import Source, open_source
from jara_core.reading.words import key

# Rows of cells by their numbers, from 1.
Rows = Mapping[int, Sequence[Cell]]


class Top(NamedTuple):
    """The ``row`` that holds the headings, from 0. Of several sheets, the one with most ``matches`` is read."""

    row: int
    matches: int = 1


@dataclass(frozen=True)
class Headed:
    """A sheet with its headings in row ``top``, counted from 0. ``sheets`` names all that its file holds."""

    grid: Grid
    top: int
    report: Reporter
    sheets: tuple[str, ...]

    @cached_property
    def headings(self) -> list[str]:
        return [as_text(cell) for cell in self.grid.rows[self.top]] if self.grid.rows else []

    @cached_property
    def body(self) -> Rows:
        """The rows below the headings that are not empty."""
        below = enumerate(self.grid.rows[self.top + 1 :], self.top + 2)
        return {line: cells for line, cells in below if any(map(as_text, cells))}

    def columns(self, rows: Rows) -> list[Strip]:
        lines = list(rows)
        return [
            Strip(heading, at + 1, [cell_at(cells, at) for cells in rows.values()], lines)
            for at, heading in enumerate(self.headings)
        ]

    def require_headings(self, remedy: str) -> None:
        """A stray separator would shift every later cell of its row."""
        width = max(place for place, heading in enumerate(self.headings, 1) if heading)
        for line, cells in self.body.items():
            if stray := [as_text(cell) for cell in cells[width:] if as_text(cell)]:
                raise self.report.refusal(f"row {line}: {quoted(stray[0])} stands under no heading. {remedy}")


def find_headed(
    source: Source,
    top_of: Callable[[Grid], Top | None],
    what: str,
    *,
    sheet: str | None = None,
    setting: str | None = None,
    separators: Sequence[str | None] = ("comma", "semicolon", "tab"),
    encoding: str | None = None,
    unnamed: str = "the table",
) -> Headed | None:
    """The sheet in which ``top_of`` finds the headings of ``what``. They also show which separator is right.

    ``sheet`` is the user's choice, which they give as ``setting``.
    """
    for separator in separators:
        reading = ReadSettings.parse({"separator": separator, "encoding": encoding})
        sheets, report = open_source(source, reading, unnamed)
        names = [name for name in sheets if sheet is None or key(name) == key(sheet)]
        if setting and sheet is not None and not names:
            if list(sheets) == [""]:
                raise report.refusal(Message("it has no sheets, so leave out {}.", mention(setting)))
            raise report.question(
                f"no sheet is called {quoted(sheet)}.", setting, {name: name for name in sheets}
            )
        tops = {name: found for name in names if (found := top_of(sheets[name]()))}
        best = [
            name for name, top in tops.items() if top.matches == max(own.matches for own in tops.values())
        ]
        if len(best) > 1 and setting:
            raise report.question(
                f"several sheets could hold {what}.", setting, {name: name for name in best}
            )
        if len(best) > 1:
            raise report.refusal(f"the sheets {quoted_list(best)} each have {what}. Keep one.")
        if best:
            grid, top = sheets[best[0]](), tops[best[0]].row
            if len(sheets) > 1 and setting:
                report.note("sheet", f"Read {what} from the sheet {quoted(best[0])}.")
            if any(as_text(cell) for cells in grid.rows[:top] for cell in cells):
                report.note(
                    "rows-skipped", f"The headings are in row {top + 1}; what stands above them is not read."
                )
            return Headed(grid, top, report, tuple(sheets))
        if not any(load().separator for load in sheets.values()):
            break
    return None


def no_table(source: Source, words: str, unnamed: str = "the table") -> Exception:
    """The refusal for a source in which no headings were found."""
    return open_source(source, ReadSettings(), unnamed)[1].refusal(words)
