"""Generation length, known or uncertain, and the whole years that it makes."""

from dataclasses import dataclass

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.messages import AmbiguityError, JaraError
from jara_core.randomness import generator
from jara_core.settings.assessment import AssessmentSettings


@dataclass(frozen=True, eq=False)
class Generations:
    """``central`` labels the windows. ``lengths`` has a length for each draw, or just that one."""

    central: float
    lengths: Floats

    @property
    def uncertain(self) -> bool:
        return len(self.lengths) > 1


def whole_steps(years: Floats | float) -> Integers:
    """At least one annual step. A half rounds to the even number, as in R."""
    return np.maximum(np.rint(np.round(years, 9)), 1).astype(np.int64)


def required_generation_length(settings: AssessmentSettings, source: str) -> float:
    """The stated length, or else the middle of a stated range."""
    length, limits = settings.generation_length, settings.generation_range
    if limits is None:
        if length is None:
            raise AmbiguityError(
                f"{source}: no generation length was given, and it is never guessed, because it sets the years "
                "over which change is measured. Give it in years, as in --generation-length 12.",
                "generation_length",
            )
        return length
    if settings.generation_sd is not None:
        raise JaraError("Give --generation-range or --generation-sd, not both.")
    length = length or sum(limits) / 2
    if not limits[0] <= length <= limits[1]:
        raise JaraError(
            f"--generation-range {limits[0]:g},{limits[1]:g} must run from low to high and hold the "
            f"generation length of {length:g}."
        )
    return length


def draw_generations(settings: AssessmentSettings, source: str, draws: int, seed: int) -> Generations:
    central = required_generation_length(settings, source)
    if settings.generation_range is not None:
        return Generations(central, generator(seed, "generation").uniform(*settings.generation_range, draws))
    if settings.generation_sd is None:
        return Generations(central, np.array([central]))
    if settings.generation_sd > central / 2:
        raise JaraError(
            f"--generation-sd {settings.generation_sd:g} is over half the generation length of {central:g}. "
            "Give so wide a doubt as --generation-range."
        )
    variance = np.log1p((settings.generation_sd / central) ** 2)
    return Generations(
        central, central * generator(seed, "generation").lognormal(-variance / 2, np.sqrt(variance), draws)
    )
