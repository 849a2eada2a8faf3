"""The draws that an engine returns, and its account of them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jara_core.arrays import Flags, Floats, Integers
from jara_core.messages import Notice
from jara_core.models.specification import Specification

TREND_NAMES = ("r_bar", "block_effect")
WITHOUT_NUTPIE = Notice(
    "without-nutpie",
    "The draws were made by PyMC's own NUTS, because nutpie was not installed. The model is the same, but a seed "
    "gives other draws than with nutpie.",
)


@dataclass(frozen=True, eq=False)
class Variances:
    """A batch of the parameters given which all else is Gaussian.

    ``tau`` has a row for each group. Student-t errors add a factor on each observation's variance (by year
    and series) or on each step's (by year and state).
    """

    sigma: Floats
    tau: Floats
    autocorrelation: Floats | None = None
    error_factors: Floats | None = None
    step_factors: Floats | None = None

    def __len__(self) -> int:
        return len(self.sigma)

    def __getitem__(self, part: slice) -> "Variances":
        optional = (self.autocorrelation, self.error_factors, self.step_factors)
        return Variances(
            self.sigma[part],
            self.tau[:, part],
            *(None if item is None else item[..., part] for item in optional),
        )

    def tiled(self, repeats: int) -> "Variances":
        """The values several times over, without the factors, which are only a means of drawing the states."""
        autocorrelation = None if self.autocorrelation is None else np.tile(self.autocorrelation, repeats)
        return Variances(np.tile(self.sigma, repeats), np.tile(self.tau, repeats), autocorrelation)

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

    @classmethod
    def from_named(cls, model: Specification, found: Mapping[str, Floats]) -> "Posterior":
        """Gather draws that are held under their names in PyMC and ArviZ."""
        return cls(*named_parameters(model, found), found["log_abundance"])


def named_parameters(model: Specification, found: Mapping[str, Floats]) -> tuple[Variances, Floats, Floats]:
    """The variances, trend and log q, with what the model fixes filled in."""
    draws = found["r_bar"].shape[-1]
    variances = Variances(
        found["sigma"] if model.process_error is None else np.full(draws, model.process_error),
        found["tau"] if model.group_names else np.empty((0, draws)),
        found["autocorrelation"] if model.autocorrelated else None,
    )
    log_q = np.zeros((len(model.names), draws))
    if len(model.scaled):
        log_q[model.scaled] = found["log_q"]
    return variances, np.array([found[name] for name in TREND_NAMES[: model.trend_columns.shape[1]]]), log_q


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
