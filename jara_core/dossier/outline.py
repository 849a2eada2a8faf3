"""An executed notebook as blocks: its words and outputs, without its code."""

import base64
import copy
import html
import re
from collections.abc import Iterator, Mapping
from typing import Any

from jara_core.dossier import blocks
from jara_core.dossier.blocks import MARK, Block
from jara_core.dossier.markup import PICTURES, from_html, from_markdown, missing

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
            yield block | _picture(data, "image/svg+xml", block) if block["kind"] == "picture" else block
    elif output.get("name") == "stdout":
        yield blocks.code(_COLOUR_CODES.sub("", output["text"]).rstrip())
    elif media := next((media for media in PICTURES if media in data), None):
        labelled = re.match(r'<svg role="img" aria-label="([^"]*)"', data[media])
        alt = about.get("alt") or (html.unescape(labelled[1]) if labelled else about.get("caption"))
        yield _picture(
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


def _picture(data: Mapping[str, str], media: str, words: Mapping[str, str]) -> Block:
    content = data[media].encode() if media == "image/svg+xml" else base64.b64decode(data[media])
    return blocks.picture(content, media, words["alt"], words["caption"], words.get("title", ""))
