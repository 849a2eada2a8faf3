"""A finished figure."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import altair
import pandas as pd

from jara_core.charts.lettering import printable
from jara_core.charts.plot import specification
from jara_core.messages import JaraError, listing
from jara_core.pictures import FORMATS, convert, render
from jara_core.storage.files import write_bytes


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

    def _source(self) -> tuple[dict[str, Any], str]:
        """All that it takes to draw the figure, here or in another process."""
        return specification(self.chart), printable(self.alt)

    @cached_property
    def _svg(self) -> str:
        return render(*self._source())

    def to_bytes(self, format: str) -> bytes:
        """The figure as ``svg``, ``png`` (300 dots an inch) or ``pdf``."""
        if format not in FORMATS:
            raise JaraError(f"A figure cannot be made as {format!r}. The formats are {listing(FORMATS)}.")
        return convert(self._svg, format)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the figure in the format that the file's ending names."""
        path = Path(path)
        format = path.suffix.lower().removeprefix(".")
        if format not in FORMATS:
            raise JaraError(f"{path.name}: the ending names no format of figure. Use .svg, .png or .pdf.")
        write_bytes(path, self.to_bytes(format))
        return path
