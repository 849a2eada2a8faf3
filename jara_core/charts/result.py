"""A finished figure."""

import re
from dataclasses import dataclass
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import altair
import pandas as pd

from jara_core.charts.lettering import printable
from jara_core.messages import JaraError, listing
from jara_core.storage.files import write_bytes

FORMATS = ("svg", "png", "pdf")
# A CSS pixel is 1/96 inch, and vl-convert counts 72 to the inch, so this is 300 dots an inch at true size.
_PNG_SCALE, _PNG_DOTS = 72 / 96, 300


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


@dataclass(frozen=True, eq=False)
class Figure:
    """An Altair ``chart`` and the tidy ``table`` behind it.

    ``caption`` says how to read it, and ``alt`` what it shows of these data. Both are plain text.
    """

    name: str
    title: str
    caption: str
    alt: str
    chart: altair.ConcatChart
    table: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Figure {self.name}: {self.alt}>"

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, str]:
        """A notebook shows the finished SVG, which needs neither scripts nor a network."""
        return {"image/svg+xml": self._svg, "text/plain": repr(self)}

    @cached_property
    def _svg(self) -> str:
        import vl_convert

        svg = vl_convert.vegalite_to_svg(self.chart.to_dict(validate=False), allowed_base_urls=[])
        return _flattened(svg).replace(
            "<svg ", f'<svg role="img" aria-label="{escape(printable(self.alt))}" ', 1
        )

    def to_bytes(self, format: str) -> bytes:
        """The figure as ``svg``, ``png`` (300 dots an inch) or ``pdf``."""
        import vl_convert

        if format not in FORMATS:
            raise JaraError(f"A figure cannot be made as {format!r}. The formats are {listing(FORMATS)}.")
        if format == "png":
            return vl_convert.svg_to_png(self._svg, scale=_PNG_SCALE, ppi=_PNG_DOTS)
        return vl_convert.svg_to_pdf(self._svg) if format == "pdf" else self._svg.encode("utf-8")

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the figure in the format that the file's ending names."""
        path = Path(path)
        format = path.suffix.lower().removeprefix(".")
        if format not in FORMATS:
            raise JaraError(f"{path.name}: the ending names no format of figure. Use .svg, .png or .pdf.")
        write_bytes(path, self.to_bytes(format))
        return path
