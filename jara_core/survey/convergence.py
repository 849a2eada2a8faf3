"""Whether the chains agree on what is reported."""

from collections.abc import Iterator
from dataclasses import dataclass

from jara_core.messages import Notice, listing
from jara_core.models.cautions import FEWEST_EFFECTIVE_DRAWS

# These bound the worst of thousands of values, so they are looser than for a handful of parameters.
LARGEST_INDEX_R_HAT, LARGEST_PARAMETER_R_HAT = 1.02, 1.05


@dataclass(frozen=True)
class Convergence:
    """The largest R-hat and least bulk effective sample size, over every index and over the parameters."""

    chains: int
    divergences: int
    r_hat: float
    effective_draws: float
    parameter_r_hat: float
    parameter_effective_draws: float

    @property
    def converged(self) -> bool:
        return not any(self._faults())

    def notices(self) -> Iterator[Notice]:
        if faults := list(self._faults()):
            remedy = (
                "a higher --target-acceptance, such as 0.99"
                if self.divergences
                else "more --draws and --tuning"
            )
            yield Notice(
                "not-converged",
                f"The sampler has not converged: {listing(faults)}. Do not rely on these figures; fit again with "
                f"{remedy}.",
                "warning",
            )

    def _faults(self) -> Iterator[str]:
        if self.divergences:
            yield f"{self.divergences} of its draws diverged"
        if not self.r_hat <= LARGEST_INDEX_R_HAT:
            yield f"its chains disagree on an index (R-hat {self.r_hat:.3f})"
        if not self.parameter_r_hat <= LARGEST_PARAMETER_R_HAT:
            yield f"its chains disagree on a parameter (R-hat {self.parameter_r_hat:.3f})"
        if not self.effective_draws >= FEWEST_EFFECTIVE_DRAWS:
            yield f"the draws of one index are worth only {self.effective_draws:.0f} independent ones"
