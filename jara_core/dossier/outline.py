"""An executed notebook as blocks: its words and outputs, without its code."""

import base64
import binascii
import copy
import html
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import unquote

from bs4 import BeautifulSoup, Tag
from bs4.element import NavigableString, PageElement, PreformattedString
from markdown_it import MarkdownIt

from jara_core.present import blocks
from jara_core.present.blocks import MARK, Block, Run

# --- Markdown and HTML from a user's own cells, as blocks. Scripts, styles and anything remote are left behind.


PICTURES = ("image/svg+xml", "image/png", "image/jpeg")
_STYLES = {
    "b": "bold",
    "strong": "bold",
    "i": "italic",
    "em": "italic",
    "code": "code",
    "sub": "sub",
    "sup": "sup",
}
_INLINE = {*_STYLES, "a", "br", "span", "u", "s", "small", "mark", "font", "abbr", "cite", "kbd"}
_UNREAD = ["script", "style", "head", "template"]
_NUMBER = re.compile(r"[-+−<>]?[\d.,]+(e[-+]?\d+)?%?|NaN|")
_WIDEST_SPAN = 100


def from_markdown(text: str, attachments: Mapping[str, Mapping[str, str]] | None = None) -> list[Block]:
    """``attachments`` are the pictures that were pasted into the cell."""
    parser = MarkdownIt("commonmark").enable("table")
    return from_html(parser.render(text), attachments)


def from_html(text: str, attachments: Mapping[str, Mapping[str, str]] | None = None) -> list[Block]:
    page = BeautifulSoup(f"<div>{text}</div>", "html.parser")
    for tag in page.find_all(_UNREAD):
        tag.extract()
    for tag in page.find_all("img"):
        name = unquote(str(tag.get("src", ""))).removeprefix("attachment:")
        for media, data in (attachments or {}).get(name, {}).items():
            tag["src"] = f"data:{media};base64,{data}"
    return list(_blocks(page.children))


def missing(what: str, remedy: str) -> Block:
    return blocks.box([blocks.paragraph(f"{what} cannot be shown in this report. {remedy}")], warning=True)


def _blocks(nodes: Iterable[PageElement]) -> Iterator[Block]:
    loose: list[PageElement] = []
    for node in [*nodes, None]:
        if node is not None and (
            not isinstance(node, Tag) or (node.name in _INLINE and not node.find("img"))
        ):
            loose.append(node)
            continue
        if words := _words(loose):
            yield blocks.paragraph(words)
        loose = []
        if isinstance(node, Tag):
            yield from _block(node)


def _block(tag: Tag) -> Iterator[Block]:
    if tag.name == "h1":
        yield blocks.title(_words(tag.children))
    elif re.fullmatch("h[2-6]", tag.name):
        yield blocks.heading(_words(tag.children), min(int(tag.name[1]), 4))
    elif tag.name in ("ul", "ol"):
        start = str(tag.get("start", ""))
        entries = (list(_blocks(item.children)) for item in tag.find_all("li", recursive=False))
        yield blocks.items(entries, None if tag.name == "ul" else int(start) if start.isdecimal() else 1)
    elif tag.name == "blockquote":
        yield blocks.box(_blocks(tag.children))
    elif tag.name == "pre":
        yield blocks.code(tag.get_text().rstrip())
    elif tag.name == "table":
        yield from _table(tag)
    elif tag.name == "img":
        yield _picture(tag)
    elif tag.name in ("iframe", "video", "audio", "object", "embed", "svg", "canvas"):
        yield missing(f"Embedded content ({tag.name})", "Display a picture of it instead.")
    else:
        yield from _blocks(tag.children)


def _picture(tag: Tag) -> Block:
    alt = str(tag.get("alt", ""))
    found = re.fullmatch(r"data:([^;]+);base64,(.*)", str(tag.get("src", "")), re.DOTALL)
    if found and found[1] in PICTURES:
        try:
            return blocks.picture(base64.b64decode(found[2]), found[1], alt or "A picture", alt)
        except binascii.Error:
            pass
    return missing(
        f"The linked picture {alt!r}", "Paste it into the cell as PNG or JPEG, so that the notebook holds it."
    )


def _words(nodes: Iterable[PageElement]) -> list[Run]:
    found = list(_runs(nodes, (), ""))
    while found and not found[0]["text"].strip():
        found.pop(0)
    while found and not found[-1]["text"].strip():
        found.pop()
    if found:
        found[0]["text"] = found[0]["text"].lstrip()
        found[-1]["text"] = found[-1]["text"].rstrip()
    return found


def _runs(nodes: Iterable[PageElement], styles: tuple[str, ...], link: str) -> Iterator[Run]:
    for node in nodes:
        if isinstance(node, Tag):
            if node.name == "br":
                yield blocks.run("\n")
            address = str(node.get("href", ""))
            own = (*styles, _STYLES[node.name]) if node.name in _STYLES else styles
            yield from _runs(node.children, own, address if re.match("https?://|mailto:", address) else link)
        elif isinstance(node, NavigableString) and not isinstance(node, PreformattedString):
            yield blocks.run(re.sub(r"[ \t\r\n]+", " ", node), *styles, link=link)


def _table(tag: Tag) -> Iterator[Block]:
    """A cell that spans others is followed by empty ones, so that every value stays under its heading."""
    grid: dict[tuple[int, int], list[Run]] = {}
    lines = tag.find_all("tr")
    for row, line in enumerate(lines):
        column = 0
        for cell in line.find_all(["td", "th"], recursive=False):
            while (row, column) in grid:
                column += 1
            down, across = (_span(cell, name) for name in ("rowspan", "colspan"))
            grid |= {(row + i, column + j): [] for i in range(down) for j in range(across)}
            grid[row, column] = _words(cell.children)
    if not grid:
        return
    width = 1 + max(column for _, column in grid)
    rows = [[grid.get((row, column), []) for column in range(width)] for row in range(len(lines))]
    headings = [] if lines[0].find("td") else rows.pop(0)
    texts = [[blocks.plain(row[column]) for row in rows] for column in range(width)]
    align = "".join(
        "r" if all(map(_NUMBER.fullmatch, cells)) else "w" if max(map(len, cells)) > 30 else "l"
        for cells in texts
    )
    caption = tag.find("caption")
    yield blocks.table(caption.get_text().strip() if caption else "", headings, rows, align)


def _span(cell: Tag, name: str) -> int:
    given = str(cell.get(name, ""))
    return min(max(int(given), 1), _WIDEST_SPAN if name == "colspan" else 10_000) if given.isdecimal() else 1


# --- An executed notebook as blocks: its words and outputs, without its code.


_HIDDEN = {"remove-cell", "remove-output"}
_COLOUR_CODES = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


def outline(notebook: Mapping[str, Any]) -> list[Block]:
    found: list[Block] = []
    for cell in notebook["cells"]:
        if _HIDDEN.intersection(cell["metadata"].get("tags", ())):
            continue
        if cell["cell_type"] == "markdown":
            found += from_markdown(cell["source"], cell.get("attachments"))
        for output in cell.get("outputs", ()):
            found += _of_output(output, cell["metadata"])
    blocks.number(found)
    return found


def _of_output(output: Mapping[str, Any], about: Mapping[str, Any]) -> Iterator[Block]:
    data, own = output.get("data", {}), output.get("metadata", {}).get(MARK)
    if own is not None:
        for block in copy.deepcopy(own):
            yield (
                block | _output_picture(data, "image/svg+xml", block) if block["kind"] == "picture" else block
            )
    elif output.get("name") == "stdout":
        yield blocks.code(_COLOUR_CODES.sub("", output["text"]).rstrip())
    elif media := next((media for media in PICTURES if media in data), None):
        labelled = re.match(r'<svg role="img" aria-label="([^"]*)"', data[media])
        alt = about.get("alt") or (html.unescape(labelled[1]) if labelled else about.get("caption"))
        yield _output_picture(
            data, media, {"alt": str(alt or "A figure"), "caption": str(about.get("caption") or alt or "")}
        )
    elif "text/markdown" in data:
        yield from from_markdown(data["text/markdown"])
    elif "text/html" in data:
        found = from_html(data["text/html"])
        for block in found:
            if block["kind"] == "table":
                block["caption"] = block["caption"] or str(about.get("caption", ""))
        yield from found or [missing("An output that needs scripts", "Display it as SVG or PNG instead.")]
    elif "text/plain" in data:
        yield blocks.code(_COLOUR_CODES.sub("", data["text/plain"]))


def _output_picture(data: Mapping[str, str], media: str, words: Mapping[str, str]) -> Block:
    content = data[media].encode() if media == "image/svg+xml" else base64.b64decode(data[media])
    return blocks.picture(content, media, words["alt"], words["caption"], words.get("title", ""))
