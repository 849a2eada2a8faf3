"""Many species at once.

manifest or counts -> entries -> checked jobs -> workers, here or on Dask -> journal -> tables and index page
"""

from jara_core.batch.result import Batch
from jara_core.batch.running import run_batch

__all__ = ["Batch", "run_batch"]
