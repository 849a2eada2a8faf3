"""What commands print. Users' text is never read as markup or as terminal control codes."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable
from typing import Any, TextIO

from jara_core.messages import Notice

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", stream: TextIO | None = None) -> None:
    """Print text as it is, with control characters spelt out."""
    print(_CONTROL.sub(lambda match: repr(match[0])[1:-1], text), file=stream or sys.stdout)


def wrapped(text: str, lead: str = "") -> str:
    """Fold a sentence to the terminal, keeping flags and names whole."""
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    return textwrap.fill(
        text, width, initial_indent=lead, subsequent_indent=" " * len(lead),
        break_long_words=False, break_on_hyphens=False,
    )  # fmt: skip


def say_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def say_notices(notices: Iterable[Notice]) -> None:
    """Print notices on standard error, warnings last, where they stay in view."""
    sys.stdout.flush()
    for notice in sorted(notices, key=lambda notice: notice.level == "warning"):
        say(wrapped(notice.message, "Warning: " if notice.level == "warning" else "Note: "), sys.stderr)
