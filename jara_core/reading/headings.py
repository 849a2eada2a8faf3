"""The heading of each column, which may be spread over two rows."""

from collections import Counter
from itertools import pairwise, zip_longest

from jara_core.reading import words
from jara_core.reading.cells import Cell, Grid, as_text, cell_at, is_missing, is_numeric
from jara_core.reading.starts import Start
from jara_core.reading.years import is_calendar_year, when


def find_headings(grid: Grid, start: Start, first_data: int) -> tuple[list[str], set[int]]:
    """The headings and the rows that they fill. A second row is used only if one leaves columns alike."""
    if start.header is None:
        return [], set()
    if start.year_column is None:
        return _headings_across(grid, start.header)
    own = [as_text(cell) for cell in grid.rows[start.header]]
    filled = [n for n, cell in enumerate(grid.rows[first_data]) if cell != "" and n != start.year_column]
    counts = Counter(own)
    alike = [n for n in filled if n > 0 and (cell_at(own, n) == "" or counts[own[n]] > 1)]
    if not alike:
        return own, {start.header}
    for top in (start.header, start.header - 1):
        if top >= 0 and top + 1 < first_data:
            upper, lower = grid.rows[top], grid.rows[top + 1]
            if any(cell != "" for cell in upper[1:]) and all(cell_at(lower, n) != "" for n in alike):
                return _joined(upper, lower, start.year_column), {top, top + 1}
    return own, {start.header}


def is_second_heading(grid: Grid, header: int, number: int) -> bool:
    """Whether this row, below one of years, parts each year into columns such as N and SE."""
    row = grid.rows[number] if number < len(grid.rows) else []
    dated = [n for n, cell in enumerate(grid.rows[header]) if is_calendar_year(cell)]
    cells = {cell_at(row, n) for n in dated}
    parted = len(dated) > len({grid.rows[header][n] for n in dated}) or all(
        b - a > 1 for a, b in pairwise(dated)
    )
    return (
        parted and len(cells) < len(dated) and not any(is_missing(cell) or is_numeric(cell) for cell in cells)
    )


def _headings_across(grid: Grid, header: int) -> tuple[list[str], set[int]]:
    """A year with several columns gives each its own heading, such as 2001 SE, from the row below or above."""
    own = [as_text(cell) for cell in grid.rows[header]]
    above = [as_text(cell) for cell in grid.rows[header - 1]] if header else []
    dated = [n for n, cell in enumerate(own) if is_calendar_year(cell)]
    if is_second_heading(grid, header, header + 1):
        parts, year, headings = [as_text(cell) for cell in grid.rows[header + 1]], "", []
        for top, part in zip_longest(own, parts, fillvalue=""):
            year = top if is_calendar_year(top) else "" if top or not part else year
            headings.append(f"{year} {part}" if year else part or top)
        return headings, {header, header + 1}
    if len(dated) > len({own[n] for n in dated}) and cell_at(above, dated[0]) and not when(above[dated[0]]):
        part = ""
        for n in dated:
            part = as_text(cell_at(above, n)) or part
            own[n] = f"{own[n]} {part}"
        headings = [heading or top for heading, top in zip_longest(own, above, fillvalue="")]
        return headings, {header - 1, header}
    # A heading such as Site may stand a row higher than the years, beside a title that spans them.
    if dated and cell_at(above, dated[0]) and "" in own[: dated[0]]:
        return [*(own[n] or above[n] for n in range(dated[0])), *own[dated[0] :]], {header}
    return own, {header}


def _joined(upper: list[Cell], lower: list[Cell], year_column: int) -> list[str]:
    headings, group = [], ""
    for column, (above, below) in enumerate(zip_longest(upper, lower, fillvalue="")):
        group = "" if column == year_column else as_text(above) or group
        name = as_text(below)
        if column == year_column or not name:
            headings.append(name or as_text(above))
        else:
            plain = group and words.key(name) in words.COUNT - words.TOTAL
            headings.append(group if plain else f"{group} {name}".strip())
    return headings
