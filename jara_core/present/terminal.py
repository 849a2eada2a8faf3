"""What commands print. Users' text is never read as markup or as terminal control codes."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

import pandas as pd

from jara_core.base.formatting import chance, percent
from jara_core.base.messages import Notice, as_flag, spell
from jara_core.redlist.outcome import median_change
from jara_core.redlist.thresholds import Bands

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", stream: TextIO | None = None) -> None:
    """Print text as it is, with control characters spelt out."""
    print(_CONTROL.sub(lambda match: repr(match[0])[1:-1], spell(text, as_flag)), file=stream or sys.stdout)


def wrapped(text: str, lead: str = "") -> str:
    """Fold a sentence to the terminal, keeping flags and names whole."""
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    return textwrap.fill(
        spell(text, as_flag), width, initial_indent=lead, subsequent_indent=" " * len(lead),
        break_long_words=False, break_on_hyphens=False,
    )  # fmt: skip


def say_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def say_notices(notices: Iterable[Notice]) -> None:
    """Print notices on standard error, warnings last, where they stay in view."""
    sys.stdout.flush()
    for notice in sorted(notices, key=lambda notice: notice.level == "warning"):
        say(wrapped(notice.message, "Warning: " if notice.level == "warning" else "Note: "), sys.stderr)


# --- A table of changes and categories as text for the terminal.


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Columns under their headings: the first flush left, the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )
    return "\n".join(lines)


def outcome_table(table: pd.DataFrame, bands: Bands, labels: pd.Series, **further: Iterable[str]) -> str:
    """A line for each row that ``Outcome.to_row`` made, after its label and before any further columns."""
    categories = [*bands.declines, "LC"]
    rows = [[str(labels.name), "Window", "Change", "Interval", *categories, "Likeliest", *further]]
    for label, row, *more in zip(labels, table.to_dict("records"), *further.values(), strict=True):
        change = [
            median_change(row["median"], bands),
            f"{percent(row['lower'], 0)} to {percent(row['upper'], 0)}",
        ]
        chances = [chance(row[category]) for category in categories]
        rows.append([label, f"{row['start']}-{row['end']}", *change, *chances, _category(row), *more])
    return aligned(rows)


def _category(row: Mapping[Any, Any]) -> str:
    differs = row["by_median"] != row["most_probable"]
    return row["most_probable"] + f" (median {row['by_median']})" * differs


def future_column(table: pd.DataFrame) -> dict[str, list[str]]:
    """The further column for rows that ``future_columns`` made, if any allows for future variation."""
    cells = [
        row["future_most_probable"]
        and f"{percent(row['future_lower'], 0)} to {percent(row['future_upper'], 0)} {row['future_most_probable']}"
        for row in table.to_dict("records")
    ]
    return {"Future variation": cells} if any(cells) else {}
