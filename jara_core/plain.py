"""Cells, rows and tables in types that JSON can hold. What is missing or not finite becomes None."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def plain_cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value


def plain_row(row: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(name): plain_cell(value) for name, value in row.items()}


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [plain_row(row) for row in table.to_dict("records")]
