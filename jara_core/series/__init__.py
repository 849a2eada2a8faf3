"""Files and frames -> Series, with a notice of every interpretation made."""

from jara_core.series.reader import Reading, read_each, read_series
from jara_core.series.series import Series

__all__ = ["Reading", "Series", "read_each", "read_series"]
