"""Files and frames -> Series, with a notice of every interpretation made."""

from jara_core.series.reader import read_series
from jara_core.series.series import Series

__all__ = ["Series", "read_series"]
