"""Blocks and messages as a command prints them. Users' text is never read as markup or as control codes."""

import io
import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable
from typing import Any, TextIO

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from jara_core.base.messages import Notice, as_flag, spell, without_repeats
from jara_core.present.blocks import Block, Run

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_ASCII_DASHES = str.maketrans("–−", "--")
_WIDEST, _LEAST_WRAPPED, _GAP = 100, 32, 2


def say(text: str = "", stream: TextIO | None = None) -> None:
    """Print text as it is, with its settings as flags and its control characters spelt out."""
    print(_printable(text), file=stream or sys.stdout)


def say_blocks(blocks: Iterable[Block]) -> None:
    say(_text(blocks) + "\n")


def say_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def say_notices(notices: Iterable[Notice]) -> None:
    """Print notices on standard error, warnings last, where they stay in view."""
    sys.stdout.flush()
    for notice in sorted(without_repeats(notices), key=lambda notice: notice.level == "warning"):
        say(wrapped(notice.message, "Warning: " if notice.level == "warning" else "Note: "), sys.stderr)


def wrapped(text: str, lead: str = "") -> str:
    """Fold a sentence to the terminal, keeping flags and names whole."""
    return textwrap.fill(
        spell(text, as_flag), _width(), initial_indent=lead, subsequent_indent=" " * len(lead),
        break_long_words=False, break_on_hyphens=False,
    )  # fmt: skip


def _width() -> int:
    return min(shutil.get_terminal_size((_WIDEST, 24)).columns, _WIDEST)


def _printable(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], spell(text, as_flag))


def _words(runs: Iterable[Run]) -> str:
    return "".join(
        _printable(run["text"]).translate({} if run.get("verbatim") else _ASCII_DASHES) for run in runs
    )


def _text(blocks: Iterable[Block]) -> str:
    return "\n\n".join(filter(None, map(_block, blocks)))


def _block(block: Block) -> str:
    if check := block.get("check"):
        verdict = check["verdict"].upper() if check["verdict"] == "caution" else check["verdict"]
        sentence = _words(block.get("blocks", [block])[0]["words"])
        return f"{verdict:<9}{check['title']} ({check['name']})\n{wrapped(sentence, ' ' * 9)}"
    match block["kind"]:
        case "paragraph" | "heading":
            return "\n".join(map(wrapped, _words(block["words"]).split("\n")))
        case "box":
            return _text(block["blocks"])
        case "list":
            return "\n".join(
                wrapped(_words(item[0]["words"]), "  - " if block["start"] is None else f"{number}. ")
                for number, item in enumerate(block["items"], block["start"] or 0)
            )
        case "facts":
            return "\n".join(
                f"{wrapped(fact['label'] + ': ' + _words(fact['words']))}\n{wrapped(fact['note'], '  ')}"
                for fact in block["facts"]
            )
        case "table":
            rows = [list(map(_words, row)) for row in block["rows"]]
            lines = _table(list(map(_words, block["headings"])), rows, block["align"])
            return f"{wrapped(block['caption'])}\n\n{lines}".lstrip("\n")
        case "figure":
            return ""
    raise ValueError(f"A terminal cannot show a block of the kind {block['kind']}.")


def _table(headings: list[str], rows: list[list[str]], align: Iterable[str]) -> str:
    """Headings fold over their columns, and columns of words take the room that is left."""
    sides, titles = list(align), headings or [""] * len(rows[0])
    widths = [
        max(map(cell_len, [*title.split(" "), *cells])) for title, *cells in zip(titles, *rows, strict=True)
    ]
    spare = _width() - sum(widths) - _GAP * len(widths)
    table = Table(box=None, padding=(0, 0, 0, _GAP), show_header=bool(headings))
    for title, side, width in zip(titles, sides, widths, strict=True):
        change = min(max(cell_len(title) - width, 0), max(spare, 0))
        if spare < 0 and side == "w":
            change = max(spare, min(_LEAST_WRAPPED - width, 0))
        spare -= change
        justify: Any = "right" if side == "r" else "left"
        table.add_column(Text(title), justify=justify, width=width + change, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    page = io.StringIO()
    width = _width() - spare + _GAP
    Console(file=page, width=width, height=1, color_system=None, force_jupyter=False).print(table)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())
