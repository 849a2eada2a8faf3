"""Nested results as one row of a table."""

from collections.abc import Mapping
from typing import Any


def flattened(content: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested keys joined by underscores, for one row of a table.

    >>> flattened({"trend": {"median": -1.5}, "draws": 400})
    {'trend_median': -1.5, 'draws': 400}
    """
    row: dict[str, Any] = {}
    for name, value in content.items():
        row |= flattened(value, f"{prefix}{name}_") if isinstance(value, Mapping) else {prefix + name: value}
    return row
