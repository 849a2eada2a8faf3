"""Cut the table out of a sheet: its headings and its rows of data, without titles, footnotes and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, zip_longest

from jara_core.base.messages import JaraError, Message, joined, mention
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Cell, Grid, Strip, as_text, is_missing, is_numeric
from jara_core.reading.report import Report, quoted, quoted_list
from jara_core.reading.words import key, year_rank
from jara_core.reading.years import When, day_numbers_as_dates, is_calendar_year, when

# --- Find where a table starts, among titles and notes, and which way its years run.


_ROWS_SEARCHED = 200
_Rows = dict[int, list[Cell]]
_WAYS = {"years along the top": "across", "years down a column": "wide"}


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
    grid: Grid, rows: _Rows, headers: list[int], settings: ReadSettings, report: Report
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


def _dates_the_row(rows: _Rows, header: int, column: int, report: Report) -> bool:
    """Whether the years run across, although some column has one too, such as that of a report."""
    if not _heads_years(rows, header):
        return False
    headed = {
        n: found.year
        for n, cell in enumerate(rows[header])
        if is_calendar_year(cell) and (found := when(cell))
    }
    years, heading = sorted(set(headed.values())), as_text(rows[header][column])
    plain = year_rank(heading) == 4
    # Sites may have numbers for names, but seldom ones that follow each other as years do.
    if plain and not _are_spaced_as_years(years):
        return False
    body = [row for number, row in rows.items() if number > header]
    own = sorted(found.year for row in body if (found := when(cell_at(row, column))))
    if (len(years) > 2 and not (plain and _are_spaced_as_years(own))) or words.mentions(
        heading, words.PAPERWORK
    ):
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
    parted = {cell_at(rows.get(number + 1, []), column) for column in years}
    below = islice(
        (row for n, row in rows.items() if n > number), 1 + (len(parted) == 1) if len(years) < 3 else None
    )
    return any(is_numeric(cell_at(row, column)) for row in below for column in years)


def _runs_across(rows: _Rows, header: int, columns: list[int], report: Report) -> bool:
    """Counts near 2000 can pass for years, in a row of headings or in a column."""
    years = sorted(found.year for cell in rows[header] if is_calendar_year(cell) and (found := when(cell)))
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


# --- Cut the table out of a sheet: its headings and its rows of data, without titles, footnotes and totals.


_PAGE_BREAK = re.compile(r"(?i)\bcont(?:inued|d|\.)|\bpage \d")
_FOOTNOTE = re.compile(r"(?i)[*†‡]+ ?[^\W\d]|# |(?:sources?|not[ae]s?|fuente|fonte|quelle|remarques?) ?:")


@dataclass
class Table:
    """Columns of equal length. ``years`` is one of them, or None if the years are the headings."""

    columns: list[Strip]
    years: Strip | None
    headed: bool


def find_column(columns: Sequence[Strip], name: str) -> list[Strip]:
    """The columns with this heading, or else the one with this number."""
    return (
        [column for column in columns if column.name == name]
        or [column for column in columns if words.key(column.name) == words.key(name)]
        or [column for column in columns if str(column.number) == name]
    )


def named_columns(
    columns: Sequence[Strip], names: Sequence[str], setting: str, report: Report
) -> list[Strip]:
    found = []
    for name in names:
        matches = find_column(columns, name)
        if len(matches) != 1:
            problem = "several columns have that heading" if matches else "no such column is left to read"
            raise report.refusal(
                Message(
                    "{} names {}, but {}. Give a heading or a number from: {}.",
                    mention(setting),
                    quoted(name),
                    problem,
                    joined((f"{column.number} {quoted(column.name)}" for column in columns), 30),
                )
            )
        found.append(matches[0])
    return list(dict.fromkeys(found))


def cut_table(grid: Grid, settings: ReadSettings, report: Report) -> Table:
    start = find_start(grid, settings, report)
    first = 0 if start.header is None else start.header + 1
    filled = [n for n, row in enumerate(grid.rows) if row.count("") < len(row)]
    below = [n for n in filled if n >= first]
    if start.year_column is None:
        below = below[_is_second_heading(grid, first - 1, first) :]
        body = [n for n in below if not _is_note_across(grid, n, first - 1)]
        _refuse_more_years(grid, body, first - 1, report)
    else:
        body = _dated_rows(grid, below, start, report)
    if not body:
        raise report.refusal("the table is empty: it has headings, but no rows of data. Add the counts.")
    headings, used = _headings(grid, start, body[0])
    skipped = sorted(set(filled) - set(body) - used)
    if start.year_column is not None and start.header is not None:
        _refuse_sections(grid, start.header, skipped, body, report)
        _warn_of_unlike_columns(grid, start, skipped, body, report)
    _note_skipped(grid, skipped, body, report)
    _check_lengths(grid, start, body, report)
    _warn_of_merged(grid, start, set(body), report)
    if start.year_column is not None and len(used) == 2:
        _warn_of_grouped_columns(grid, min(used), start.year_column, report)
    numbers = [n + 1 for n in body]
    cells = list(zip_longest(*(grid.rows[n] for n in body), fillvalue=""))
    columns = [
        Strip(heading or "", number, column or [""] * len(body), numbers)
        for number, (heading, column) in enumerate(zip_longest(headings, cells), 1)
    ]
    years = None if start.year_column is None else columns[start.year_column]
    columns = [column for column in columns if column.heading or not all(map(is_missing, column.cells))]
    return Table(columns, years, start.header is not None)


def _first_text(row: list[Cell]) -> str:
    return next((as_text(cell) for cell in row if cell != ""), "")


def _is_footnote(row: list[Cell]) -> bool:
    """A site's name may bear a footnote's mark too, but then counts follow it."""
    text = _first_text(row)
    if not _FOOTNOTE.match(text):
        return False
    numbers = [cell for cell in row if is_numeric(cell)]
    return text[0] not in "*†‡" or (len(numbers) < 2 and all(map(is_calendar_year, numbers)))


def _is_note_across(grid: Grid, number: int, header: int) -> bool:
    row, text = grid.rows[number], _first_text(grid.rows[number])
    if row == grid.rows[header] or _is_footnote(row):
        return True
    if any(cell_at(row, n) != "" for n, cell in enumerate(grid.rows[header]) if is_calendar_year(cell)):
        return False
    apart = _first_text(grid.rows[number - 1]) == "" or len(row) < len(grid.rows[header])
    return apart or len(text.split()) > 3


def _second_table(number: int, report: Report) -> JaraError:
    return report.refusal(
        f"a second table starts in row {number + 1}. Move it to a sheet or a file of its own."
    )


def _refuse_more_years(grid: Grid, body: list[int], header: int, report: Report) -> None:
    """The years that head a second table, lower down, would pass for counts of about 2000."""
    headed = {n: when(cell) for n, cell in enumerate(grid.rows[header]) if is_calendar_year(cell)}
    for number in body:
        row = grid.rows[number]
        filled = [n for n in headed if cell_at(row, n) != ""]
        if len(filled) < 2 or not all(is_calendar_year(row[n]) for n in filled):
            continue
        years = [found.year for n in filled if (found := when(row[n]))]
        steady = len(years) > 2 and years == list(range(years[0], years[0] + len(years)))
        if steady or {n: when(row[n]) for n in filled} == headed:
            raise _second_table(number, report)


def _dated_rows(grid: Grid, below: list[int], start: Start, report: Report) -> list[int]:
    """The rows with a year, and those that should have one because they are not plainly remarks."""
    column = start.year_column or 0
    header = [] if start.header is None else grid.rows[start.header]
    body: list[int] = []
    for number in below:
        row = grid.rows[number]
        cell = cell_at(row, column)
        if when(cell) and not (isinstance(row[0], str) and _FOOTNOTE.match(row[0]) and _is_footnote(row)):
            body.append(number)
        elif body and row != header and (words.year_rank(as_text(cell)) == 4 or row[1:] == header[1:] != []):
            raise _second_table(number, report)
        elif row != header and not _is_remark(row, column, len(header)):
            body.append(number)
    return body


def _is_remark(row: list[Cell], column: int, width: int) -> bool:
    text = _first_text(row)
    numbers = [cell for cell in row if is_numeric(cell)]
    if not numbers:
        return not re.fullmatch(r"\d{3}\S{1,8}", as_text(cell_at(row, column)))
    summary = words.mentions(text, words.TOTAL | words.SUMMARY)
    spanned = summary and re.search(r"\d{4} ?[-–] ?\d\d", text) and not text[0].isdigit()
    if re.match(r"\d{4}\S{0,5} ?\(", text) or (
        re.search(r"\d{3}", text) and len(text.split()) < 3 and not spanned
    ):
        return False
    if summary and re.match(r"\d{4}\S{0,3} ", text) and when(text.split()[0].strip("*,:")):
        return False
    if _is_footnote(row) or summary:
        return True
    # A sentence may be split at its commas, as in "Counts from Smith, 2019".
    sentence = len(text.split()) > 2 and (len(row) != width or column == 0)
    return sentence and len(numbers) == 1 and is_calendar_year(numbers[0])


def _headings(grid: Grid, start: Start, first_data: int) -> tuple[list[str], set[int]]:
    """The headings and the rows that they fill. A second row is used only if one leaves columns alike."""
    if start.header is None:
        return [], set()
    if start.year_column is None:
        return _headings_across(grid, start.header)
    own = [as_text(cell) for cell in grid.rows[start.header]]
    filled = [n for n, cell in enumerate(grid.rows[first_data]) if cell != "" and n != start.year_column]
    counts = Counter(own)
    alike = [n for n in filled if n > 0 and (cell_at([*own], n) == "" or counts[own[n]] > 1)]
    if not alike:
        return own, {start.header}
    for top in (start.header, start.header - 1):
        if top >= 0 and top + 1 < first_data:
            upper, lower = grid.rows[top], grid.rows[top + 1]
            if any(cell != "" for cell in upper[1:]) and all(cell_at(lower, n) != "" for n in alike):
                return _joined(upper, lower, start.year_column), {top, top + 1}
    return own, {start.header}


def _is_second_heading(grid: Grid, header: int, number: int) -> bool:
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
    if _is_second_heading(grid, header, header + 1):
        parts, year, headings = [as_text(cell) for cell in grid.rows[header + 1]], "", []
        for top, part in zip_longest(own, parts, fillvalue=""):
            year = top if is_calendar_year(top) else "" if top or not part else year
            headings.append(f"{year} {part}" if year else part or top)
        return headings, {header, header + 1}
    if (
        len(dated) > len({own[n] for n in dated})
        and cell_at([*above], dated[0])
        and not when(above[dated[0]])
    ):
        part = ""
        for n in dated:
            part = as_text(cell_at([*above], n)) or part
            own[n] = f"{own[n]} {part}"
        return [heading or top for heading, top in zip_longest(own, above, fillvalue="")], {
            header - 1,
            header,
        }
    # A heading such as Site may stand a row higher than the years, beside a title that spans them.
    if dated and cell_at([*above], dated[0]) and "" in own[: dated[0]]:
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


def _refuse_sections(grid: Grid, header: int, skipped: list[int], body: list[int], report: Report) -> None:
    """Blocks of rows under titles of their own are different sites, which must not be joined end to end."""
    lone = [n for n in skipped if n < body[-1] and len(grid.rows[n]) - grid.rows[n].count("") == 1]
    titles = {_first_text(grid.rows[n]) for n in lone if n < body[0]}
    headed_below = any(header < n < body[0] for n in lone)
    for number in (n for n in lone if n > body[0]):
        text = _first_text(grid.rows[number])
        if (found := words.hint(text)) and found.firm and not found.stem:
            raise _second_table(number, report)
        following = next(grid.rows[n] for n in range(number + 1, body[-1] + 1) if _first_text(grid.rows[n]))
        starts = headed_below or (titles and following == grid.rows[header])
        if starts and text not in titles and not _FOOTNOTE.match(text) and not _PAGE_BREAK.search(text):
            raise report.refusal(
                f"row {number + 1} ({quoted(text)}) seems to start the counts of another site or species. Put "
                "such names in a column headed Site or Species, on every row; or, if it is only a remark, "
                "delete the row."
            )


def _warn_of_unlike_columns(
    grid: Grid, start: Start, skipped: list[int], body: list[int], report: Report
) -> None:
    """A row beside the headings may give the columns different species or units."""
    counted = [n for n, cell in enumerate(grid.rows[body[0]]) if is_numeric(cell) and n != start.year_column]
    for number in (n for n in skipped if abs(n - (start.header or 0)) == 1 and n < body[0]):
        row = grid.rows[number]
        said = dict.fromkeys(cell for n in counted if (cell := cell_at(row, n)) != "")
        if len(said) > 1 and cell_at(row, start.year_column or 0) == "":
            report.warn(
                "unlike-columns",
                Message(
                    "Row {} sets the columns apart as {}, but is not read. If they are of different species or in "
                    "different units, choose with {@columns}.",
                    number + 1,
                    quoted_list(said, 4),
                ),
            )


def _warn_of_grouped_columns(grid: Grid, top: int, year_column: int, report: Report) -> None:
    """Two rows of headings may be species over sites, or sites over species, whose counts must not be added up."""
    upper, lower = (
        [as_text(c) for n, c in enumerate(row) if n != year_column] for row in grid.rows[top : top + 2]
    )
    plain = words.COUNT | words.NOTE
    names = [name for name in lower if name and not words.hint(name) and not words.mentions(name, plain)]
    if len(set(names)) > 1 and len(groups := dict.fromkeys(filter(None, upper))) > 1:
        report.warn(
            "unlike-columns",
            Message(
                "Each of {} has columns for {}, and all are read as series of one species. If they are of different "
                "species or in different units, choose with {@columns}.",
                quoted_list(groups, 4),
                quoted_list(dict.fromkeys(names), 4),
            ),
        )


def _note_skipped(grid: Grid, skipped: list[int], body: list[int], report: Report) -> None:
    if skipped:
        rows = joined((f"row {n + 1} ({quoted(_first_text(grid.rows[n]))})" for n in skipped), 5)
        say = report.warn if any(body[0] < n < body[-1] for n in skipped) else report.note
        say("rows-skipped", f"Not read as data: {rows}.")


def _check_lengths(grid: Grid, start: Start, body: list[int], report: Report) -> None:
    """In a text file, one separator too many or too few moves counts into the wrong series."""
    if grid.separator is None:
        return
    header = body[0] if start.header is None else start.header
    width = len(grid.rows[header])
    for number in body:
        row = grid.rows[number]
        if any(cell != "" for cell in row[width:]) or (grid.separator == "space" and len(row) != width):
            remedy = (
                "Write NA in empty cells, and put quotation marks round names with spaces."
                if grid.separator == "space"
                else f"Give each column a heading, and put quotation marks round cells that hold a {grid.separator}."
            )
            raise report.refusal(
                f"row {number + 1} has {len(row)} cells ({quoted_list(row, 6)}), but row {header + 1} has "
                f"{width}. {remedy}"
            )
    named = (
        max(n for n, cell in enumerate(grid.rows[header], 1) if cell != "") if any(grid.rows[header]) else 0
    )
    if short := [number + 1 for number in body if len(grid.rows[number]) < named]:
        report.warn(
            "short-rows",
            f"Fewer cells than headings in row {joined(short)}. The last columns are taken to be the empty ones.",
        )


def _warn_of_merged(grid: Grid, start: Start, body: set[int], report: Report) -> None:
    if cells := [
        f"{quoted(as_text(grid.rows[row][column]))} at row {row + 1}, column {column + 1}"
        for row, column in grid.merged
        if row in body and column != start.year_column
    ]:
        report.warn(
            "merged-counts",
            f"A number merged over several cells is read for the first alone: {joined(cells, 4)}. If it counts "
            "several sites together, empty it or add those sites up in every year.",
        )
