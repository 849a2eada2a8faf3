"""Find the files that sit beside the package in a checkout, and inside it once installed."""

from pathlib import Path


def shipped(name: str) -> Path:
    """The path of ``app.py``, ``data`` or another top-level item that the wheel carries."""
    package = Path(__file__).resolve().parent
    installed = package / "_shipped"
    return (installed if installed.is_dir() else package.parent) / name
