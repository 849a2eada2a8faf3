"""The priors, written once for both engines."""

from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from jara_core.arrays import Floats

_PENALTY_WIDTH = 0.2


@dataclass(frozen=True, eq=False)
class Priors:
    """Priors of the state-space model; log q is flat.

    ``first_mean`` and ``first_sd`` describe log abundance in the first year, for each state. Precisions
    are Gamma(``shape``, ``rate``), with a half-normal penalty on the log of a standard deviation past its
    limit. The limit on τ is far above any real error: it only keeps the posterior of a series that says
    nothing about its own τ from drifting to infinity.
    """

    first_mean: Floats
    first_sd: float
    sigma_limit: float
    tau_limit: float = 10.0
    drift_variance: float = 1000.0
    shape: float = 0.001
    rate: float = 0.001
    largest_autocorrelation: float = 0.85

    def log_sigma(self, log_sd: Any, library: ModuleType = np) -> Any:
        """The log density of log σ, up to a constant. ``library`` is NumPy or PyTensor."""
        return self._log_density(log_sd, self.sigma_limit, library)

    def log_tau(self, log_sd: Any, library: ModuleType = np) -> Any:
        """The log density of log τ, up to a constant."""
        return self._log_density(log_sd, self.tau_limit, library)

    def _log_density(self, log_sd: Any, limit: float, library: ModuleType) -> Any:
        excess = library.maximum(log_sd - np.log(limit), 0) / _PENALTY_WIDTH
        return -2 * self.shape * log_sd - self.rate * library.exp(-2 * log_sd) - excess**2 / 2
