"""Find where a table starts, among titles and notes, and which way its years run."""

from dataclasses import dataclass
from itertools import islice, pairwise

from jara_core.base.messages import JaraError, Message
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Cell, Grid, as_text, cell_at, is_missing, is_numeric
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.words import key, year_rank
from jara_core.reading.years import When, calendar_year, day_numbers_as_dates, is_calendar_year, when

_ROWS_SEARCHED = 200
_Rows = dict[int, list[Cell]]
_WAYS = {"years along the top": "across", "years down a column": "wide"}


@dataclass(frozen=True)
class Start:
    """The row of headings, if any, and the column of years, or None if they run across. Both count from 0."""

    header: int | None
    year_column: int | None


def has_table(grid: Grid, settings: ReadSettings) -> bool:
    try:
        find_start(grid, settings, Reporter(""))
    except JaraError as refusal:
        return bool(getattr(refusal, "choices", None))
    return True


def find_start(grid: Grid, settings: ReadSettings, report: Reporter) -> Start:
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
    if settings.layout != "across" and (start := _by_heading(grid, rows, headers, settings, report)):
        return start
    columns = [] if settings.layout == "across" else _year_columns(rows, settings.year_column)
    if settings.layout in (None, "across") and settings.year_column is None:
        candidates = [number for number in headers if _heads_years(rows, number)]
        across = max(candidates, key=lambda n: sum(map(is_calendar_year, rows[n])), default=None)
        if across is not None and _runs_across(rows, across, columns, report):
            return Start(across, None)
    if not columns:
        if settings.layout != "across" and (start := _by_day_numbers(rows, headers, settings)):
            return start
        raise _no_years(rows, settings, report)
    if len(columns) > 1:
        choices = {f"column {column + 1}": str(column + 1) for column in columns}
        raise report.question(
            "several columns could be the years, and none is headed Year.", "year_column", choices
        )
    if settings.header_row is not None:
        return Start(headers[0] if headers else None, columns[0])
    return Start(_header_above(rows, columns[0], grid.headed), columns[0])


def _by_heading(
    grid: Grid, rows: _Rows, headers: list[int], settings: ReadSettings, report: Reporter
) -> Start | None:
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
    best = found[header]
    if (
        settings.year_column is None
        and settings.layout is None
        and _dates_the_row(rows, header, best[0], report)
    ):
        return Start(header, None)
    rivals = _rival_years(grid, rows, header, best, settings.year_column is None)
    if len(rivals) == 1:
        return Start(header, rivals[0])
    names = [as_text(rows[header][column]) for column in rivals]
    if len(set(map(key, names))) < len(names):
        raise report.refusal(
            f"row {header + 1} has {quoted(names[0])} more than once, over different years. Put the tables "
            "that stand side by side against one column of years."
        )
    message = f"{quoted_list(names)} could each give the year, and they differ."
    raise report.question(message, "year_column", {name: name for name in names})


def _dates_the_row(rows: _Rows, header: int, column: int, report: Reporter) -> bool:
    """Whether the years run across, although some column has one too, such as that of a report."""
    if not _heads_years(rows, header):
        return False
    years = sorted(set(filter(None, map(calendar_year, rows[header]))))
    heading = as_text(rows[header][column])
    plain = year_rank(heading) == 4
    # Sites may have numbers for names, but seldom ones that follow each other as years do.
    if plain and not _are_spaced_as_years(years):
        return False
    body = [row for number, row in rows.items() if number > header]
    own = sorted(found.year for row in body if (found := when(cell_at(row, column))))
    across = len(years) > 2 and not (plain and _are_spaced_as_years(own))
    if across or words.mentions(heading, words.PAPERWORK):
        return True
    raise report.question(
        f"both row {header + 1} and the column {quoted(heading)} could be the years.", "layout", _WAYS
    )


def _are_spaced_as_years(years: list[int]) -> bool:
    return len(years) > 2 and all(0 < later - year <= 10 for year, later in pairwise(years))


def _rival_years(grid: Grid, rows: _Rows, header: int, best: list[int], weigh: bool) -> list[int]:
    """The columns that could be the years of the counts, if they differ. ``best`` have the likeliest headings."""
    headings = [as_text(cell) for cell in rows[header]]
    others = [
        column
        for column, heading in enumerate(headings)
        if weigh and column not in best and _years_follow(rows, header, column, 0)
        if year_rank(heading) or key(heading).endswith(("year", "yr", "jahr"))
    ]
    if len(best) == 1 and not others:
        return best
    body = [row for row in grid.rows[header + 1 :] if any(when(cell_at(row, column)) for column in best)]
    times = {column: [when(cell_at(row, column)) for row in body] for column in (*best, *others)}
    spread = {column: len({time.year for time in own if time}) for column, own in times.items()}
    # A year that never changes, or that dates a report, gives way to one that could date the counts.
    serious = [c for c in times if spread[c] > 1 and not words.mentions(headings[c], words.PAPERWORK)]
    leading = [column for column in best if column in serious]
    if leading:
        serious = leading + [
            column
            for column in serious
            if spread[column] > spread[leading[0]]
            and column in others
            and _far_apart(times[column], times[leading[0]])
        ]
    elif serious:
        serious = [
            c for c in serious if year_rank(headings[c]) == max(year_rank(headings[n]) for n in serious)
        ]
    return sorted({tuple(times[column]): column for column in reversed(serious or best)}.values())


def _far_apart(times: list[When | None], others: list[When | None]) -> bool:
    """A date and its season differ by a year at most."""
    return any(a and b and abs(a.year - b.year) > 1 for a, b in zip(times, others, strict=True))


def _below(rows: _Rows, header: int, column: int) -> list[Cell]:
    return [cell for n, row in rows.items() if n > header and not is_missing(cell := cell_at(row, column))]


def _by_day_numbers(rows: _Rows, headers: list[int], settings: ReadSettings) -> Start | None:
    """Dates that were saved as a spreadsheet's day numbers. Only a heading tells them from counts."""
    for number in headers:
        for column, cell in enumerate(rows[number]):
            if _rank(cell, settings.year_column) and _are_day_numbers(_below(rows, number, column)):
                return Start(number, column)
    return None


def _are_day_numbers(cells: list[Cell]) -> bool:
    days = day_numbers_as_dates(cells)
    return 2 * sum(cell in days for cell in cells) >= len(cells) > 0


def _rank(cell: Cell, wanted: str | None) -> int:
    if not isinstance(cell, str) or not cell:
        return 0
    if wanted is None:
        return year_rank(cell)
    return 4 if key(cell) == key(wanted) and not wanted.isdigit() else 0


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
    parted = {cell_at(rows.get(number + 1, []), column) for column in years}
    below = [row for n, row in rows.items() if n > number]
    if len(years) < 3:
        below = below[: 2 if len(parted) == 1 else 1]
    return any(is_numeric(cell_at(row, column)) for row in below for column in years)


def _runs_across(rows: _Rows, header: int, columns: list[int], report: Reporter) -> bool:
    """Counts near 2000 can pass for years, in a row of headings or in a column."""
    years = sorted(filter(None, map(calendar_year, rows[header])))
    if not columns or _are_spaced_as_years(sorted(set(years))):
        return True
    if any(n < header and len(row) - row.count("") >= len(years) for n, row in rows.items()):
        return False
    choices = dict(reversed(_WAYS.items()))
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
        years = list(filter(None, map(calendar_year, cells)))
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


def _no_years(rows: _Rows, settings: ReadSettings, report: Reporter) -> JaraError:
    top = [as_text(cell) for cell in next(iter(rows.values())) if cell != ""]
    header = next(iter(rows))
    for column, cell in enumerate(rows[header] if settings.layout != "across" else ()):
        cells = _below(rows, header, column)
        counted = cells and all((found := when(own)) and found.year < 1000 for own in cells)
        if settings.year_column is None and counted and _rank(cell, None):
            problem = (
                f"{quoted(cell)} holds numbers such as {as_text(cells[0])}, which are not calendar years."
            )
            return report.question(problem, "year_column", {"they count the years, one at a time": cell})
    if _are_day_numbers(rows[header]):
        return report.refusal(
            f"the headings in row {header + 1} look like a spreadsheet's day numbers. Write the years in their place."
        )
    for (number, row), (_, below) in pairwise(rows.items()):
        for column, cell in enumerate(row):
            if _rank(cell, settings.year_column) >= 2 and settings.layout != "across":
                return report.refusal(
                    f"below {quoted(cell)} in row {number + 1} stands {quoted(as_text(cell_at(below, column)))}, "
                    "which is not a year. Write years (2015), seasons (2014/15) or dates with their full year."
                )
    if settings.layout == "across":
        return report.refusal(Message("no row has years as its headings. Check {@layout} and {@header_row}."))
    for column, cell in enumerate(rows[header] if settings.year_column is None else ()):
        if _are_day_numbers(_below(rows, header, column)):
            problem = (
                f"no column of years was found, but {quoted(cell)} could hold a spreadsheet's day numbers."
            )
            return report.question(problem, "year_column", {"they are dates": str(column + 1)})
    wanted = "" if settings.year_column is None else f" called {quoted(settings.year_column)}"
    return report.request(
        Message(
            "no column of years{} was found; the first row holds {}. If the cells have run together, give "
            "{@separator}.",
            wanted,
            quoted_list(top),
        ),
        "year_column",
        Message("Otherwise, head the column Year, or name it with {@year_column}."),
    )
