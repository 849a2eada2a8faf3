"""Files that are made in memory, for a visitor to download."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any

from jara_core.base.files import files_in


def saved(save: Callable[[Any, IO[bytes]], None], item: object) -> bytes:
    buffer = io.BytesIO()
    save(item, buffer)
    return buffer.getvalue()


def written(write: Callable[[Path], object]) -> dict[str, bytes]:
    """Every file that a function writes to a new folder, which is then removed."""
    with tempfile.TemporaryDirectory(prefix="jara-") as scratch:
        folder = Path(scratch) / "out"
        write(folder)
        return {name: path.read_bytes() for name, path in files_in(folder).items()}


def zipped(files: Mapping[str, bytes], folder: str = "") -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{folder}/{name}" if folder else name, content)
    return buffer.getvalue()
