"""Results -> figures. The statistics are in ``jara_core.summaries``.

from jara_core.charts import figure

figure("status", result).save("status.pdf")
"""

from jara_core.charts.registry import figure, figure_names
from jara_core.charts.result import Figure

__all__ = ["Figure", "figure", "figure_names"]
