"""Find where a table starts, among titles and notes, and which way its years run."""

from dataclasses import dataclass
from itertools import islice, pairwise

from jara_core.messages import JaraError
from jara_core.series.cells import Cell, Grid, as_text
from jara_core.series.numerals import is_missing, is_numeric
from jara_core.series.report import Report, quoted, quoted_list
from jara_core.series.words import key, year_rank
from jara_core.series.years import is_calendar_year, when
from jara_core.settings.reading import ReadSettings

_ROWS_SEARCHED = 200
_Rows = dict[int, list[Cell]]


@dataclass(frozen=True)
class Start:
    """The row of headings, if any, and the column of years, or None if they run across. Both count from 0."""

    header: int | None
    year_column: int | None


def cell_at(row: list[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


def has_table(grid: Grid, settings: ReadSettings) -> bool:
    try:
        find_start(grid, settings, Report(""))
    except JaraError as refusal:
        return bool(getattr(refusal, "choices", None))
    return True


def find_start(grid: Grid, settings: ReadSettings, report: Report) -> Start:
    if grid.ours and len(grid.rows) > 1:
        return Start(0, 0)
    skipped = min(max((settings.header_row or 0) - 1, 0), len(grid.rows))
    numbered = islice(enumerate(grid.rows), skipped, None)
    rows = dict(islice(((n, row) for n, row in numbered if row.count("") < len(row)), _ROWS_SEARCHED))
    if len(rows) < 2:
        below = f" below row {settings.header_row}" if settings.header_row else ""
        raise report.refusal(
            f"the table is empty{below}, or has one row only. It needs a row of headings, then a row for each year."
        )
    headers = list(rows) if settings.header_row is None else list(rows)[: min(settings.header_row, 1)]
    if settings.layout != "across" and (start := _by_heading(rows, headers, settings, report)):
        return start
    columns = [] if settings.layout == "across" else _year_columns(rows, settings.year_column)
    if settings.layout in (None, "across") and settings.year_column is None:
        candidates = [number for number in headers if _heads_years(rows, number)]
        across = max(candidates, key=lambda n: sum(map(is_calendar_year, rows[n])), default=None)
        if across is not None and _runs_across(rows, across, columns, report):
            return Start(across, None)
    if not columns:
        raise _no_years(rows, settings, report)
    if len(columns) > 1:
        choices = {f"column {column + 1}": str(column + 1) for column in columns}
        raise report.question(
            "several columns could be the years, and none is headed Year.", "year_column", choices
        )
    if settings.header_row is not None:
        return Start(headers[0] if headers else None, columns[0])
    return Start(_header_above(rows, columns[0], grid.headed), columns[0])


def _by_heading(rows: _Rows, headers: list[int], settings: ReadSettings, report: Report) -> Start | None:
    """The fullest row, above the data, in which a heading announces the years that follow it."""
    found: dict[int, list[int]] = {}
    for number in headers:
        if found and any(when(cell_at(rows[number], column)) for column in found[max(found)]):
            break
        ranks = {
            column: rank
            for column, cell in enumerate(rows[number])
            if (rank := _rank(cell, settings.year_column)) and _years_follow(rows, number, column, rank)
        }
        if ranks:
            found[number] = [column for column, rank in ranks.items() if rank == max(ranks.values())]
    if not found:
        return None
    header = max(found, key=lambda n: sum(cell != "" and when(cell) is None for cell in rows[n]))
    body = [row for number, row in rows.items() if number > header]
    distinct = {
        tuple(when(cell_at(row, column)) for row in body): column for column in reversed(found[header])
    }
    if len(distinct) == 1:
        return Start(header, found[header][0])
    names = [as_text(rows[header][column]) for column in sorted(distinct.values())]
    if len(set(map(key, names))) < len(names):
        raise report.refusal(
            f"row {header + 1} has {quoted(names[0])} more than once, over different years. Put the tables "
            "that stand side by side against one column of years."
        )
    message = f"{quoted_list(names)} could each give the year, and they differ."
    raise report.question(message, "year_column", {name: name for name in names})


def _rank(cell: Cell, wanted: str | None) -> int:
    if not isinstance(cell, str) or not cell:
        return 0
    return year_rank(cell) if wanted is None else 4 * (key(cell) == key(wanted) and not wanted.isdigit())


def _years_follow(rows: _Rows, header: int, column: int, rank: int) -> bool:
    below = (cell_at(row, column) for number, row in rows.items() if number > header)
    cells = list(islice((cell for cell in below if not is_missing(cell)), 8))
    if rank < 4:
        return sum(map(is_calendar_year, cells)) > len(cells) / 2
    if sum(map(is_calendar_year, cells)) >= len(cells) / 2 > 0:
        return True
    # Years counted from 1 are believed only of a plain Year, beside which no calendar years stand.
    others = any(year_rank(as_text(cell)) == 4 for n, cell in enumerate(rows[header]) if n != column)
    return (
        not others and not _heads_years(rows, header) and sum(bool(when(c)) for c in cells) > len(cells) / 2
    )


def _heads_years(rows: _Rows, number: int) -> bool:
    years = [column for column, cell in enumerate(rows[number]) if is_calendar_year(cell)]
    numbers = sum(is_numeric(cell) and not is_calendar_year(cell) for cell in rows[number])
    if len(years) < 2 or numbers > len(years) / 3:
        return False
    below = islice((row for n, row in rows.items() if n > number), 1 if len(years) < 3 else None)
    return any(is_numeric(cell_at(row, column)) for row in below for column in years)


def _runs_across(rows: _Rows, header: int, columns: list[int], report: Report) -> bool:
    """Counts near 2000 can pass for years, in a row of headings or in a column."""
    years = sorted(found.year for cell in rows[header] if is_calendar_year(cell) and (found := when(cell)))
    if not columns or (len(years) > 2 and all(0 < later - year <= 10 for year, later in pairwise(years))):
        return True
    if any(n < header and len(row) - row.count("") >= len(years) for n, row in rows.items()):
        return False
    choices = {"years down a column": "wide", "years along the top": "across"}
    raise report.question(
        f"both row {header + 1} and column {columns[0] + 1} could be the years.", "layout", choices
    )


def _year_columns(rows: _Rows, wanted: str | None) -> list[int]:
    width = max(map(len, rows.values()))
    if wanted is not None:
        return [column for column in range(width) if str(column + 1) == wanted]
    found = {}
    for column in range(width):
        cells = [cell for row in rows.values() if when(cell := cell_at(row, column)) or is_numeric(cell)]
        years = [time.year for cell in cells if is_calendar_year(cell) and (time := when(cell))]
        if len(years) >= max(2, 0.75 * len(cells)):
            found[column] = sorted(set(years))
    # Years mostly come one after another, as counts seldom do.
    steady = [column for column, years in found.items() if 1 < years[-1] - years[0] + 1 <= 1.5 * len(years)]
    return steady or list(found)


def _header_above(rows: _Rows, column: int, headed: bool) -> int | None:
    first = next(
        (n for n, row in rows.items() if when(cell_at(row, column)) and (n or not headed)), max(rows)
    )
    above = [number for number in rows if number < first]
    if headed and above == [0]:
        return 0
    # A title fills one cell; headings stand over the counts.
    needed = min(2, len(rows[first]) - 1)
    for number in reversed(above):
        filled = [n for n, cell in enumerate(rows[number]) if cell != ""]
        if len(filled) >= needed and filled != [0]:
            return number
    return None


def _no_years(rows: _Rows, settings: ReadSettings, report: Report) -> JaraError:
    top = [as_text(cell) for cell in next(iter(rows.values())) if cell != ""]
    for (number, row), (_, below) in pairwise(rows.items()):
        for column, cell in enumerate(row):
            if _rank(cell, settings.year_column) >= 2 and settings.layout != "across":
                return report.refusal(
                    f"below {quoted(cell)} in row {number + 1} stands {quoted(as_text(cell_at(below, column)))}, "
                    "which is not a year. Write years (2015), seasons (2014/15) or dates with their full year."
                )
    if settings.layout == "across":
        return report.refusal("no row has years as its headings. Check --layout and --header-row.")
    wanted = "" if settings.year_column is None else f" called {quoted(settings.year_column)}"
    return report.question(
        f"no column of years{wanted} was found; the first row holds {quoted_list(top)}. Head the column "
        "Year, or name it with --year-column. If the cells have run together, give --separator.",
        "year_column",
        {},
    )
