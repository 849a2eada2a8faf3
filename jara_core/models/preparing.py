"""Have the sampler compiled before a fit has to wait for it, or before several processes each compile it."""

import numpy as np

from jara_core.base.settings import ModelSettings
from jara_core.models.fitting import fitted
from jara_core.reading.series import Series


def prepare_sampler() -> None:
    """One compilation serves every model, and Numba keeps it on disk. So a fit of made-up counts is enough."""
    counts = Series(np.arange(2000, 2006), ("counts",), np.arange(16.0, 10, -1)[:, None], None)
    fitted(counts, ModelSettings(likelihood="poisson", draws=100))
