"""Refuse beforehand what would not fit in memory."""

import psutil

from jara_core.messages import JaraError

# Below this, asking the system costs more than it could save.
_ALWAYS_FITS = 200e6


def require_memory(source: str, years: int, parts: int, draws: int) -> None:
    """Check that draws by year and part, their total and the working copies of both, can be held."""
    per_draw = 8 * (1.25 * years * parts + 6 * years + 12 * parts)
    if per_draw * draws < _ALWAYS_FITS:
        return
    available = psutil.virtual_memory().available
    if per_draw * draws > available:
        raise JaraError(
            f"{source}: {draws:,} draws of {parts:,} series over {years:,} years need "
            f"{per_draw * draws / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB is free. Give --draws "
            f"{int(0.9 * available / per_draw) // 100 * 100} or fewer, or use fewer series or years."
        )


def require_bytes(source: str, size: int) -> None:
    """Check that a file's arrays, and one working copy of them, can be held."""
    if size >= _ALWAYS_FITS and 2 * size > (available := psutil.virtual_memory().available):
        raise JaraError(
            f"{source} needs {2 * size / 1e9:.1f} GB of memory to open, and {available / 1e9:.1f} GB is free. "
            "Close other programs, or make it again with fewer draws."
        )
