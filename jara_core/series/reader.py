"""Files and frames -> Series."""

from pathlib import Path
from typing import Any

import pandas as pd

from jara_core.series.series import Series


def read_series(source: Any, se: Any = None, **options: Any) -> Series:
    """Read a clean wide table."""

    def load(item: Any) -> pd.DataFrame:
        frame = item if isinstance(item, pd.DataFrame) else pd.read_csv(item)
        frame = frame if frame.index.name == "year" else frame.set_index(frame.columns[0])
        return frame.reindex(range(frame.index.min(), frame.index.max() + 1))

    frame = load(source)
    errors = None if se is None else load(se).to_numpy()
    name = "the table" if isinstance(source, pd.DataFrame) else Path(source).name
    return Series(frame.index.to_numpy(), tuple(frame.columns), frame.to_numpy(), errors, source=name)
