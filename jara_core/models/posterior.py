"""The draws that an engine returns, and its account of them."""

from dataclasses import dataclass

import numpy as np

from jara_core.arrays import Flags, Floats, Integers

TREND_NAMES = ("r_bar", "block_effect")


@dataclass(frozen=True, eq=False)
class Variances:
    """A batch of the parameters given which all else is Gaussian. ``tau`` has a row for each group."""

    sigma: Floats
    tau: Floats
    autocorrelation: Floats | None = None

    def __len__(self) -> int:
        return len(self.sigma)

    def __getitem__(self, part: slice) -> "Variances":
        autocorrelation = None if self.autocorrelation is None else self.autocorrelation[part]
        return Variances(self.sigma[part], self.tau[:, part], autocorrelation)

    def extra(self, groups: Integers) -> Floats:
        """τ² by series and draw."""
        return self.tau[groups] ** 2 if len(self.tau) else np.zeros((len(groups), len(self)))


@dataclass(frozen=True, eq=False)
class Posterior:
    """Joint draws, along the last axis.

    ``trend`` holds r̄ for each state and, in a second row, the time block's effect. ``log_q`` has a row
    for each series, and ``log_abundance`` runs by year and state.
    """

    variances: Variances
    trend: Floats
    log_q: Floats
    log_abundance: Floats


@dataclass(frozen=True, eq=False)
class Sampling:
    """How the draws were made. ``method`` is direct, grid, importance or nuts.

    Chains, where there are several, lie one after another along the draws.
    """

    engine: str
    method: str
    effective_draws: float
    chains: int = 1
    r_hat: float | None = None
    diverging: Flags | None = None

    @property
    def divergences(self) -> int:
        return 0 if self.diverging is None else int(self.diverging.sum())
