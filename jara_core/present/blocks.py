"""The one description of a result, which each renderer shows in its own way.

A result is a list of blocks, each a dictionary with its ``kind``. Words are lists of runs: a run has its ``text``,
its ``styles`` and perhaps a ``link``. No text is ever read as markup. After ``for_print``, JSON can hold any block
but a ``figure``.
"""

import base64
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from jara_core.base.formatting import typeset
from jara_core.base.messages import Spelling, as_label, join, spell
from jara_core.diagnostics.check import Check
from jara_core.redlist.thresholds import LISTED

Block = dict[str, Any]
Run = dict[str, Any]
Blocks = Iterator[Block]
Words = str | Run | Sequence[str | Run]
# The key of a notebook output's metadata under which a report's own sections leave their blocks.
MARK = "jara"


def run(text: str, *styles: str, link: str = "") -> Run:
    """The styles are bold, italic, code, sub, sup, alarm and category."""
    return {"text": text, "styles": list(styles), "link": link}


def name(text: str, *styles: str) -> Run:
    """A user's own words, which keep their hyphens wherever they are shown."""
    return run(text, *styles) | {"verbatim": True}


def advised(finding: str, advice: str) -> list[Run]:
    """What was found, and then what the user might do about it, which ``findings_only`` leaves out."""
    return [run(finding), run(" " + advice) | {"advice": True}] if advice else [run(finding)]


def chip(category: str) -> Run:
    """A category in its colour."""
    return run(category, "category") if category in LISTED else run(category)


def runs(words: Words) -> list[Run]:
    parts = [words] if isinstance(words, str | dict) else words
    return [run(part) if isinstance(part, str) else part for part in parts]


def plain(words: Iterable[Run]) -> str:
    return join("", (part["text"] for part in words))


def title(words: Words, above: str = "", below: str = "") -> Block:
    return {"kind": "title", "words": runs(words), "above": above, "below": below}


def heading(words: Words, level: int = 2) -> Block:
    return {"kind": "heading", "words": runs(words), "level": level}


def contents(words: Words) -> Block:
    """A new page, with a list of the sections that follow. ``number`` gives it its ``entries``."""
    return {"kind": "contents", "words": runs(words), "entries": []}


def paragraph(words: Words, small: bool = False) -> Block:
    return {"kind": "paragraph", "words": runs(words), "small": small}


def text(*sentences: str, small: bool = False) -> Block:
    return paragraph(join(" ", filter(None, sentences)), small)


def box(blocks: Iterable[Block], warning: bool = False) -> Block:
    """Blocks that stand apart: a quotation, or a warning."""
    return {"kind": "box", "blocks": list(blocks), "warning": warning}


def items(entries: Iterable[list[Block]], start: int | None = None) -> Block:
    """A list, which is numbered if it has a ``start``."""
    return {"kind": "list", "items": list(entries), "start": start}


def bullets(entries: Iterable[Words], start: int | None = None) -> Block:
    return items(([paragraph(words)] for words in entries), start)


class Fact(NamedTuple):
    """A key figure, with a ``label`` above it and a ``note`` below."""

    label: str
    words: Words
    note: str


def facts(entries: Iterable[Fact]) -> Block:
    return {"kind": "facts", "facts": [fact._asdict() | {"words": runs(fact.words)} for fact in entries]}


def verdict(check: Check) -> Block:
    """What a check found. In print it is a paragraph, set apart if it calls for a look."""
    said = paragraph(advised(check.finding, check.advice))
    shown = box([said], warning=True) if check.verdict == "caution" else said
    return shown | {"check": {"name": check.name, "title": check.title, "verdict": check.verdict}}


def figure(name: str, subject: object) -> Block:
    """One of ``figure_names(subject)``. Each renderer draws it at its own width, or passes over it."""
    return {"kind": "figure", "name": name, "subject": subject}


def table(caption: str, headings: Sequence[Words], rows: Iterable[Sequence[Words]], align: str = "") -> Block:
    """``align`` has a letter for each column: l for left, r for right, or w for words that wrap."""
    cells = [[runs(cell) for cell in row] for row in rows]
    width = max([len(headings), *map(len, cells)])
    return {
        "kind": "table",
        "caption": caption,
        "headings": [runs(cell) for cell in headings] + [[]] * (width - len(headings) if headings else 0),
        "rows": [row + [[]] * (width - len(row)) for row in cells],
        "align": list(align.ljust(width, "r")),
    }


def picture(content: bytes, media: str, alt: str, caption: str = "", title: str = "") -> Block:
    """``media`` is image/svg+xml, image/png or image/jpeg."""
    data = base64.b64encode(content).decode("ascii")
    return {"kind": "picture", "data": data, "media": media, "alt": alt, "caption": caption, "title": title}


def code(text: str) -> Block:
    return {"kind": "code", "text": text}


def for_print(content: Any, spelling: Spelling = as_label) -> Any:
    """A copy of a block for a page: with its settings spelt out, and true minus signs outside names."""
    if isinstance(content, str):
        return typeset(spell(content, spelling))
    if isinstance(content, list):
        return [for_print(item, spelling) for item in content]
    if not isinstance(content, dict) or content.get("verbatim") or content.get("kind") == "figure":
        return content
    return {key: for_print(item, spelling) for key, item in content.items()}


def findings_only(content: Any) -> Any:
    """A copy of a block without its advice, for a reviewer, who cannot act on it."""
    if isinstance(content, list):
        return [
            findings_only(item) for item in content if not (isinstance(item, dict) and item.get("advice"))
        ]
    if not isinstance(content, dict) or content.get("kind") == "figure":
        return content
    return {key: findings_only(item) for key, item in content.items()}


def walk(blocks: Iterable[Block]) -> Iterable[Block]:
    """Every block, and those inside it."""
    for block in blocks:
        yield block
        for inner in [block.get("blocks", ()), *block.get("items", ())]:
            yield from walk(inner)


def sections(blocks: Iterable[Block]) -> list[dict[str, str]]:
    """The ``text`` and ``anchor`` of each section's heading."""
    return [
        {"text": plain(block["words"]), "anchor": block["anchor"]} for block in blocks if "anchor" in block
    ]


def number(blocks: Sequence[Block]) -> None:
    """Give each captioned figure and table its ``label`` and each section its ``anchor``, and fill the contents."""
    for place, block in enumerate(blocks):
        if block["kind"] == "heading" and block["level"] == 2:
            block["anchor"] = f"section-{place}"
    for place, block in enumerate(blocks):
        if block["kind"] == "contents":
            block["entries"] = sections(blocks[place:])
    counts = {"picture": 0, "table": 0}
    for block in walk(blocks):
        if block["kind"] in counts and block["caption"]:
            counts[block["kind"]] += 1
            block["label"] = f"{'Table' if block['kind'] == 'table' else 'Figure'} {counts[block['kind']]}."
