"""Numbers as people read them, and as JSON holds them."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Estimate
from jara_core.base.messages import Message, as_flag, spell


def percent(change: float, digits: int = 1) -> str:
    """A signed percentage."""
    return f"{change:+.2e}%" if abs(change) >= 1e7 else f"{change:+z,.{digits}f}%"


def percent_range(estimate: Estimate, digits: int = 1) -> str:
    return f"{percent(estimate.lower, digits)} to {percent(estimate.upper, digits)}"


def chance(share: float) -> str:
    """A probability. Draws can show that something is unlikely, never that it is impossible or certain."""
    if math.isnan(share):
        return "not known"
    return "<1%" if share <= 0.005 else ">99%" if share >= 0.995 else f"{share:.0%}"


def portion(share: float) -> str:
    """A share, which reads as none or all only where it is.

    >>> portion(1), portion(0.998), portion(0.17)
    ('100%', '>99%', '17%')
    """
    return f"{share:.0%}" if share in (0, 1) else chance(share)


def typeset(text: str) -> str:
    """Give negative numbers a true minus sign.

    >>> typeset("-5% to -2%, 1990-95")
    '−5% to −2%, 1990-95'
    """
    return re.sub(r"(?<![^\s(])-(?=\d)", "−", text)


def number(value: float) -> str:
    """An abundance in a sentence, to three significant figures."""
    return f"{float(f'{value:.3g}'):,.12g}" if 1e-4 <= abs(value) < 1e12 else f"{value:.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


# --- Cells, rows and tables in types that JSON can hold. What is missing or not finite becomes None,
# and settings are spelt as flags.


def json_cell(value: Any) -> Any:
    if isinstance(value, Message):
        return spell(value, as_flag)
    if isinstance(value, np.generic):
        value = value.item()
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value


def json_row(row: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(name): json_cell(value) for name, value in row.items()}


def json_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [json_row(row) for row in table.to_dict("records")]


def flattened(content: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested keys joined by underscores, for one row of a table.

    >>> flattened({"trend": {"median": -1.5}, "draws": 400})
    {'trend_median': -1.5, 'draws': 400}
    """
    row: dict[str, Any] = {}
    for name, value in content.items():
        row |= flattened(value, f"{prefix}{name}_") if isinstance(value, Mapping) else {prefix + name: value}
    return row
