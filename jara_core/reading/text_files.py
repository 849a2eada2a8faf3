"""Bytes of a text file -> rows of cells."""

import codecs
import csv
import re
from collections.abc import Iterator

from jara_core.base.messages import Message
from jara_core.reading import limits
from jara_core.reading.cells import Cell, Grid, is_numeric, trimmed
from jara_core.reading.report import Reporter
from jara_core.reading.words import year_rank
from jara_core.reading.years import is_calendar_year, when

# In order of precedence: a file split by one of these may well hold the later ones inside its cells.
_SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949"]
_DECORATION = re.compile(r'(?m)^(?:```\w*|"?sep=."?[,;\t]*|\|[:| ]*+-[-:| ]*+) *+$')
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SAMPLE = 100_000


def decode(data: bytes, encoding: str | None, report: Reporter) -> str:
    encoding = _marked_encoding(data) or encoding
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise report.refusal(
                Message(
                    "it is not valid {} text. Save it again as CSV UTF-8, or check {@encoding}.", encoding
                )
            ) from None
    mixed = data.decode("utf-8", "surrogateescape")
    stray = len(data) - len(data.decode("utf-8", "ignore").encode())
    if len(data) - len(mixed) >= stray:
        report.note("encoding", "Read as UTF-8 with some cp1252 text in it.", "Check the accented names.")
        return mixed.translate(_STRAY_BYTES)
    encoding = _code_page(data[:_SAMPLE])
    report.note(
        "encoding", f"Read as {encoding} text.", Message("If accented names look wrong, give {@encoding}.")
    )
    return data.decode(encoding, "replace")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 and not odd.count(0) else None


def _code_page(sample: bytes) -> str:
    # A detector cannot tell Latin code pages apart from a few accents, so it is kept for other scripts.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(re.findall(rb"[@-\xff]+", sample)), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def text_grid(text: str, separator: str | None, report: Reporter) -> Grid:
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise report.refusal(
            f"it is not plain text: row {row} holds a NUL byte. Save the counts as CSV or xlsx."
        )
    if text[:100].lstrip("\ufeff \r\n").lower().startswith(("%pdf", "<?xml", "<html", "<!doc")):
        raise report.refusal("this is not a table that can be read. Save the counts as CSV or xlsx.")
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    text = _DECORATION.sub("", text)
    separator = separator or _likeliest_separator(text)
    report.check_size(text.count("\n"), 1)
    if separator != "space" and text.count(_SEPARATORS[separator]) > limits.CELLS:
        raise report.refusal(f"it has more than the limit of {limits.CELLS:,} cells. Save just the counts.")
    if separator == "space" and _is_aligned(text):
        text, separator = re.sub(r"(?m)(?<=\S) {2,}(?=\S)", "\t", text), "tab"
    try:
        rows = _rows(text, separator, report, strict=True)
    except csv.Error:
        rows = _rows_with_stray_quotes(text, separator, report)
    _head_row_names(rows)
    return Grid(rows, separator)


def _is_aligned(text: str) -> bool:
    """Whether runs of spaces part the columns, so that a single space belongs to a name."""
    if len(text) > _SAMPLE:
        return False
    gaps = {len(re.findall(r" {2,}", line.strip())) for line in text.split("\n") if line.strip()}
    return len(gaps) == 1 and gaps != {0} and not re.search(r"\d \d", text)


def _lines(text: str, separator: str) -> Iterator[str]:
    for line in re.finditer(r".*\n|.+", text):
        if line.end() - line.start() > limits.LINE_CHARACTERS:
            raise csv.Error("line too long")
        yield line[0].replace("\t", " ").strip() + "\n" if separator == "space" else line[0]


def _split(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    lines = _lines(text, separator)
    return csv.reader(lines, delimiter=_SEPARATORS[separator], skipinitialspace=True, strict=strict)


def _rows(text: str, separator: str, report: Reporter, strict: bool) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    seen: dict[str, str] = {}
    width = 0
    for row in _split(text, separator, strict):
        width = max(width, len(row))
        report.check_size(len(rows) + 1, width)
        if "\n" in "".join(row) and (not strict or _swallows_rows(row, _SEPARATORS[separator])):
            raise report.refusal(
                f"row {len(rows) + 1} opens a quotation mark that it does not close. Delete it, or if it "
                "means ditto, write the text again."
            )
        rows.append([seen[cell] if cell in seen else seen.setdefault(cell, trimmed(cell)) for cell in row])
    return rows


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Two ditto marks make one long cell of the rows between them."""
    lines = (line.split(separator) for cell in row if "\n" in cell for line in cell.split("\n"))
    return any(
        len(parts) >= len(row) and sum(map(is_numeric, parts)) > 1 and any(map(is_calendar_year, parts))
        for parts in lines
    )


def _rows_with_stray_quotes(text: str, separator: str, report: Reporter) -> list[list[Cell]]:
    try:
        return _rows(text, separator, report, strict=False)
    except csv.Error:
        raise report.refusal(
            "one row runs on for pages, perhaps from a quotation mark that is never closed. Open the file "
            "in a spreadsheet and save it again."
        ) from None


def _likeliest_separator(text: str) -> str:
    """The separator that leaves the most cells as clean numbers and years."""
    lines = [line[:600] for line in text[:_SAMPLE].split("\n")[:120] if line]
    lines = lines[:10] + lines[10::5]
    sample = "\n".join(lines)
    present = [name for name, character in _SEPARATORS.items() if character in sample]
    if "space" in present and 2 * sum("\t" in line for line in lines) > len(lines):
        present.remove("space")
    if len(present) < 2:
        return present[0] if present else "comma"

    def score(separator: str) -> int:
        earlier = [_SEPARATORS[name] for name in present[: present.index(separator)]]
        rows = [row for row in _split(sample, separator) if len(row) > 1]
        return sum(
            _worth(trimmed(cell)) or -any(character in cell for character in earlier)
            for row in rows
            for cell in row
        )

    return max(present, key=score)


def _worth(cell: str) -> int:
    return 0 if cell.strip(",") != cell else 2 if is_calendar_year(cell) else int(is_numeric(cell))


def _head_row_names(rows: list[list[Cell]]) -> None:
    """R's write.table gives its row names no heading, which leaves the first row one cell short."""
    filled = [row for row in rows[:200] if row]
    if len(filled) < 2 or any(len(row) != len(filled[0]) + 1 for row in filled[1:]):
        return
    header, first = filled[:2]
    years_in_place = any(
        year_rank(str(heading)) and (is_calendar_year(cell) or (when(cell) and not is_calendar_year(after)))
        for heading, cell, after in zip(header, first, first[1:], strict=False)
    )
    if not years_in_place and any(row[-1] != "" for row in filled[1:]) and not is_numeric(header[-1]):
        header.insert(0, "")
