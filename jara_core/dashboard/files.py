"""The contents of each download. These run outside the page, when their button is clicked."""

import datetime
import io
import re
import tempfile
import unicodedata
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any

import pandas as pd

from jara_core import export, figure, tables
from jara_core.storage.files import files_in
from jara_core.storage.tables import csv_bytes, xlsx_bytes

_TEMPLATE_YEARS = 30


def file_stem(name: str) -> str:
    """A name that any system and any shell takes as it is.

    >>> file_stem("../Hérisson d'Europe")
    'herisson-d-europe'
    """
    bare = "".join(sign for sign in unicodedata.normalize("NFKD", name) if not unicodedata.combining(sign))
    return re.sub(r"[^A-Za-z0-9]+", "-", bare).strip("-")[:60].lower() or "jara"


def saved(save: Callable[[Any, IO[bytes]], None], item: object) -> bytes:
    buffer = io.BytesIO()
    save(item, buffer)
    return buffer.getvalue()


def figure_bytes(name: str, subject: object, ending: str, **options: Any) -> bytes:
    """A figure for a report: light, and of the usual width, whatever the screen is like."""
    drawn = figure(name, subject, **options)
    return csv_bytes(drawn.table) if ending == "csv" else drawn.to_bytes(ending)


def workbook(result: object) -> bytes:
    return xlsx_bytes(tables(result))


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def written(write: Callable[[Path], object]) -> dict[str, bytes]:
    """Every file that a function writes to a new folder, which is then removed."""
    with tempfile.TemporaryDirectory(prefix="jara-") as scratch:
        folder = Path(scratch) / "out"
        write(folder)
        return {name: path.read_bytes() for name, path in files_in(folder).items()}


def exported(result: object, **options: Any) -> dict[str, bytes]:
    return written(lambda folder: export(result, folder, **options))


def template() -> bytes:
    """A row for each recent year, and a column for each site."""
    last = datetime.date.today().year
    years = pd.DataFrame({"Year": range(last - _TEMPLATE_YEARS + 1, last + 1)})
    return csv_bytes(years.assign(**dict.fromkeys(("Site A", "Site B", "Site C"), "")))
