"""Blocks as a web page that needs neither scripts nor a network, and as a PDF."""

import base64
import copy
import json
import tempfile
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from pathlib import Path

from jara_core.base.messages import JaraError
from jara_core.present.blocks import Block, Run, sections, walk
from jara_core.present.charts.pictures import FONTS
from jara_core.redlist.thresholds import CATEGORY_COLOURS, CATEGORY_INKS

# --- Blocks as one HTML page, which holds its figures and needs neither scripts nor a network.


_TAGS = {"bold": "strong", "italic": "em", "code": "code", "sub": "sub", "sup": "sup"}
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(blocks: list[Block], name: str) -> str:
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n<link rel="icon" href="data:,">',
            f"<title>{escape(name)}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>",
            fragment(blocks),
            f'</main>\n<nav aria-label="Contents"><strong>Contents</strong>{_links(sections(blocks))}</nav>',
            "</body>\n</html>\n",
        ]
    )


def fragment(blocks: Iterable[Block]) -> str:
    return "\n".join(_WRITERS[block["kind"]](block) for block in blocks)


def _words(words: Iterable[Run]) -> str:
    return "".join(map(_run, words))


def _run(run: Run) -> str:
    text = escape(run["text"]).replace("\n", "<br>")
    for style in run["styles"]:
        if style == "category":
            colours = f"background:{CATEGORY_COLOURS[run['text']]};color:{CATEGORY_INKS[run['text']]}"
            text = f'<span class="category" style="{colours}">{text}</span>'
        elif style == "alarm":
            text = f'<strong class="alarm">{text}</strong>'
        else:
            text = f"<{_TAGS[style]}>{text}</{_TAGS[style]}>"
    return f'<a href="{escape(run["link"])}" rel="noreferrer">{text}</a>' if run["link"] else text


def _title(block: Block) -> str:
    above, below = (
        f'<p class="{key}">{escape(block[key])}</p>' if block[key] else "" for key in ("above", "below")
    )
    return f"<header>{above}<h1>{_words(block['words'])}</h1>{below}</header>"


def _heading(block: Block) -> str:
    anchor = f' id="{block["anchor"]}"' if "anchor" in block else ""
    return f"<h{block['level']}{anchor}>{_words(block['words'])}</h{block['level']}>"


def _links(entries: Iterable[Block]) -> str:
    links = (f'<li><a href="#{entry["anchor"]}">{escape(entry["text"])}</a></li>' for entry in entries)
    return f"<ul>{''.join(links)}</ul>"


def _contents(block: Block) -> str:
    return f'<section class="contents"><h2>{_words(block["words"])}</h2>{_links(block["entries"])}</section>'


def _list(block: Block) -> str:
    entries = "".join(f"<li>{fragment(item)}</li>" for item in block["items"])
    return f"<ul>{entries}</ul>" if block["start"] is None else f'<ol start="{block["start"]}">{entries}</ol>'


def _facts(block: Block) -> str:
    entries = "".join(
        f'<div><dt>{escape(fact["label"])}</dt><dd>{_words(fact["words"])}</dd><dd class="note">'
        f"{escape(fact['note'])}</dd></div>"
        for fact in block["facts"]
    )
    return f'<dl class="facts">{entries}</dl>'


def caption(block: Block) -> str:
    lead = " ".join(filter(None, [block.get("label"), block.get("title")]))
    return (f"<strong>{escape(lead)}</strong> " if lead else "") + escape(block["caption"])


def _table(block: Block) -> str:
    def line(cells: list[list[Run]], tag: str) -> str:
        pairs = zip(cells, block["align"], strict=False)
        content = "".join(f'<{tag} class="{side}">{_words(cell)}</{tag}>' for cell, side in pairs)
        return f"<tr>{content}</tr>"

    above = f"<figcaption>{caption(block)}</figcaption>" if block["caption"] else ""
    head = f"<thead>{line(block['headings'], 'th')}</thead>" if block["headings"] else ""
    rows = "\n".join(line(row, "td") for row in block["rows"])
    return f'<figure>{above}<div class="table" tabindex="0"><table>{head}<tbody>{rows}</tbody></table></div></figure>'


def _picture(block: Block) -> str:
    below = f"<figcaption>{caption(block)}</figcaption>" if block["caption"] else ""
    source = f"data:{block['media']};base64,{block['data']}"
    return f'<figure><img src="{source}" alt="{escape(block["alt"])}">{below}</figure>'


def _paragraph(block: Block) -> str:
    return ('<p class="small">' if block["small"] else "<p>") + _words(block["words"]) + "</p>"


def _box(block: Block) -> str:
    style = ' class="warning"' if block["warning"] else ""
    return f"<blockquote{style}>{fragment(block['blocks'])}</blockquote>"


_WRITERS = {
    "title": _title,
    "heading": _heading,
    "contents": _contents,
    "paragraph": _paragraph,
    "box": _box,
    "list": _list,
    "facts": _facts,
    "table": _table,
    "picture": _picture,
    "code": lambda block: f"<pre>{escape(block['text'])}</pre>",
}


# --- Blocks as a PDF. They reach Typst as data, so that no text is read as its markup.


def pdf(blocks: list[Block], name: str, footer: str) -> bytes:
    import typst

    blocks = copy.deepcopy(blocks)
    with tempfile.TemporaryDirectory(prefix="jara-") as scratch:
        root = Path(scratch)
        for number, block in enumerate(item for item in walk(blocks) if item["kind"] == "picture"):
            block["file"] = f"{number}.{block['media'].removeprefix('image/').removesuffix('+xml')}"
            (root / block["file"]).write_bytes(base64.b64decode(block.pop("data")))
        content = {"name": name, "footer": footer, "fonts": FONTS, "blocks": blocks}
        content |= {"colours": CATEGORY_COLOURS, "inks": CATEGORY_INKS}  # type: ignore[dict-item]
        (root / "report.json").write_text(json.dumps(content), encoding="utf-8")
        (root / "report.typ").write_bytes(files(__package__).joinpath("report.typ").read_bytes())
        try:
            return typst.compile(str(root / "report.typ"), root=str(root))
        except typst.TypstError as error:
            raise JaraError(
                f"The PDF could not be typeset: {error}. If the template adds a picture, check that it is sound."
            ) from None
