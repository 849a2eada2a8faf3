"""Vega-Lite to SVG, and SVG to PNG or PDF. Nothing here needs Altair, which takes a second to load.

vl-convert holds up every thread of a process while it draws. So the app draws in another process.
"""

import io
import re
import threading
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from jara_core.base.processes import own_process

FORMATS = ("svg", "png", "pdf")
# vl-convert carries Liberation Sans. A browser or Typst without it takes Arial, whose letters are as wide.
FONTS = ("Liberation Sans", "Arial", "Helvetica")
# A CSS pixel is 1/96 inch, and vl-convert counts 72 to the inch, so this is 300 dots an inch at true size.
_PNG_SCALE, _PNG_DOTS = 72 / 96, 300
_WORD_DOTS = 150
_CONFIGURING = threading.Lock()


def render(specification: dict[str, Any], label: str) -> str:
    """A chart as SVG, with a ``label`` for screen readers. Nothing is fetched."""
    svg = _flattened(re.sub(r"<[^>]+>", _slimmed, _drawn_offline(specification)))
    return svg.replace("<svg ", f'<svg role="img" aria-label="{escape(label)}" ', 1)


def convert(svg: str, format: str) -> bytes:
    """The content of a file in one of the ``FORMATS``."""
    import vl_convert

    if format == "png":
        return vl_convert.svg_to_png(svg, scale=_PNG_SCALE, ppi=_PNG_DOTS)
    return vl_convert.svg_to_pdf(svg) if format == "pdf" else svg.encode("utf-8")


def _for_word(content: bytes, media: str) -> tuple[bytes, tuple[float, float]]:
    """A picture that every word processor shows, and its width and height in CSS pixels."""
    import vl_convert
    from PIL import Image

    drawn = media == "image/svg+xml"
    scale = _WORD_DOTS / 96 if drawn else 1
    if drawn:
        content = vl_convert.svg_to_png(content.decode(), scale=scale)
    with Image.open(io.BytesIO(content)) as image:
        size, stream = (image.width / scale, image.height / scale), io.BytesIO()
        if not drawn:
            return content, size
        # A chart has few colours, and a palette makes it much smaller.
        image.convert("RGB").quantize(256).save(stream, "PNG")
    return stream.getvalue(), size


def _as_file(specification: dict[str, Any], label: str, format: str) -> bytes:
    return convert(render(specification, label), format)


def render_apart(charts: Sequence[tuple[dict[str, Any], str]], format: str) -> list[bytes]:
    """A file for each specification and its label, drawn in another process."""
    return _apart(_as_file, [(*chart, format) for chart in charts])


def for_word(pictures: Sequence[tuple[bytes, str]]) -> list[tuple[bytes, tuple[float, float]]]:
    """Each content and its media type as Word takes it, with its size. They are converted in another process."""
    return _apart(_for_word, pictures)


def _apart(function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
    if not calls:
        return []
    with own_process() as pool:
        return [future.result() for future in [pool.submit(function, *call) for call in calls]]


def _drawn_offline(specification: dict[str, Any]) -> str:
    """vl-convert 1 is told at each call what it may fetch. Version 2 has one setting for the whole process."""
    import vl_convert

    library: Any = vl_convert
    if not hasattr(library, "configure"):
        return str(library.vegalite_to_svg(specification, allowed_base_urls=[]))
    with _CONFIGURING:
        users = library.get_config()["allowed_base_urls"]
        library.configure(allowed_base_urls=[])
        try:
            return str(library.vegalite_to_svg(specification))
        finally:
            library.configure(allowed_base_urls=users)


def _slimmed(tag: re.Match[str]) -> str:
    """Half of Vega's SVG is digits too fine to see, and attributes that do nothing in a picture with a label."""
    kept = re.sub(r' (?:(?:class|role|aria-[a-z]+|pointer-events)="[^"]*"|opacity="1")', "", tag[0])
    return re.sub(r"(\.\d{3})\d+", r"\1", kept)


def _flattened(svg: str) -> str:
    """Drop the groups that do nothing. PDF limits how deep they may nest, and Vega's panels pass that limit."""
    idle: list[bool] = []

    def replacement(tag: re.Match[str]) -> str:
        if tag[0] == "</g>":
            return "" if idle.pop() else tag[0]
        if tag[0].endswith("/>"):
            return tag[0]
        idle.append(tag[0] in ("<g>", '<g transform="translate(0,0)">'))
        return "" if idle[-1] else tag[0]

    return re.sub(r"</g>|<g\b[^>]*>", replacement, svg)
