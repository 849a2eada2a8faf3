"""Cut the table out of a sheet: its headings and its rows of data, without titles, footnotes and totals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from jara_core.base.messages import JaraError, Message, joined, mention
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Cell, Grid, Strip, as_text, cell_at, is_empty, is_numeric
from jara_core.reading.headings import find_headings, is_second_heading
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.starts import Start, find_start
from jara_core.reading.years import is_calendar_year, when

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
    columns: Sequence[Strip], names: Sequence[str], setting: str, report: Reporter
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


def cut_table(grid: Grid, settings: ReadSettings, report: Reporter) -> Table:
    start = find_start(grid, settings, report)
    first = 0 if start.header is None else start.header + 1
    filled = [n for n, row in enumerate(grid.rows) if row.count("") < len(row)]
    below = [n for n in filled if n >= first]
    if start.year_column is None:
        if is_second_heading(grid, first - 1, first):
            below = below[1:]
        body = [n for n in below if not _is_note_across(grid, n, first - 1)]
        _refuse_more_years(grid, body, first - 1, report)
    else:
        body = _dated_rows(grid, below, start, report)
    if not body:
        raise report.refusal("the table is empty: it has headings, but no rows of data. Add the counts.")
    headings, used = find_headings(grid, start, body[0])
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
    columns = [column for column in columns if column.heading or not is_empty(column)]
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


def _second_table(number: int, report: Reporter) -> JaraError:
    return report.refusal(
        f"a second table starts in row {number + 1}. Move it to a sheet or a file of its own."
    )


def _refuse_more_years(grid: Grid, body: list[int], header: int, report: Reporter) -> None:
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


def _dated_rows(grid: Grid, below: list[int], start: Start, report: Reporter) -> list[int]:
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


def _refuse_sections(grid: Grid, header: int, skipped: list[int], body: list[int], report: Reporter) -> None:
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
    grid: Grid, start: Start, skipped: list[int], body: list[int], report: Reporter
) -> None:
    """A row beside the headings may give the columns different species or units."""
    counted = [n for n, cell in enumerate(grid.rows[body[0]]) if is_numeric(cell) and n != start.year_column]
    for number in (n for n in skipped if abs(n - (start.header or 0)) == 1 and n < body[0]):
        row = grid.rows[number]
        said = dict.fromkeys(cell for n in counted if (cell := cell_at(row, n)) != "")
        if len(said) > 1 and cell_at(row, start.year_column or 0) == "":
            report.warn(
                "unlike-columns",
                f"Row {number + 1} sets the columns apart as {quoted_list(said, 4)}, but is not read.",
                Message("If they are of different species or in different units, choose with {@columns}."),
            )


def _warn_of_grouped_columns(grid: Grid, top: int, year_column: int, report: Reporter) -> None:
    """Two rows of headings may be species over sites, or sites over species, whose counts must not be added up."""
    upper, lower = (
        [as_text(c) for n, c in enumerate(row) if n != year_column] for row in grid.rows[top : top + 2]
    )
    plain = words.COUNT | words.NOTE
    names = [name for name in lower if name and not words.hint(name) and not words.mentions(name, plain)]
    if len(set(names)) > 1 and len(groups := dict.fromkeys(filter(None, upper))) > 1:
        report.warn(
            "unlike-columns",
            f"Each of {quoted_list(groups, 4)} has columns for {quoted_list(dict.fromkeys(names), 4)}, and all "
            "are read as series of one species.",
            Message("If they are of different species or in different units, choose with {@columns}."),
        )


def _note_skipped(grid: Grid, skipped: list[int], body: list[int], report: Reporter) -> None:
    if skipped:
        rows = joined((f"row {n + 1} ({quoted(_first_text(grid.rows[n]))})" for n in skipped), 5)
        say = report.warn if any(body[0] < n < body[-1] for n in skipped) else report.note
        say(
            "rows-skipped",
            f"Not read as data: row {joined((n + 1 for n in skipped), 5)}.",
            f"Check that none holds counts: {rows}.",
        )


def _check_lengths(grid: Grid, start: Start, body: list[int], report: Reporter) -> None:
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


def _warn_of_merged(grid: Grid, start: Start, body: set[int], report: Reporter) -> None:
    if cells := [
        f"{quoted(as_text(grid.rows[row][column]))} at row {row + 1}, column {column + 1}"
        for row, column in grid.merged
        if row in body and column != start.year_column
    ]:
        report.warn(
            "merged-counts",
            f"A number merged over several cells is read for the first alone: {joined(cells, 4)}.",
            "If it counts several sites together, empty it or add those sites up in every year.",
        )
