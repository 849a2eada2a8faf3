"""Settings of the simulation experiment. The defaults are those of the JARA paper."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, field_validator

from jara_core.settings.base import CommaSeparated, SettingsGroup
from jara_core.settings.model import Seed

_Rate = Annotated[float, Field(ge=-0.5, le=0.5)]
_Variation = Annotated[float, Field(ge=0, le=0.5)]
_Autocorrelation = Annotated[float, Field(gt=-1, lt=1)]


class PopulationSettings(SettingsGroup):
    """The keywords of ``simulate_population``."""

    model_config = ConfigDict(title="The simulated populations")

    years: int = Field(
        35,
        ge=5,
        le=200,
        description="How many years are counted. Where three generations reach further, the true population "
        "lives on uncounted, and the estimates must project.",
    )
    generation_length: float = Field(
        10.0, ge=1, le=50, description="In years. Change is measured over three generations."
    )
    initial_size: float = Field(10_000.0, ge=1, le=1e12, description="The true abundance in the first year.")
    cap: Literal["none"] | Annotated[float, Field(ge=1)] = Field(
        1.5, description="The most that abundance can reach, as a multiple of the first year's, or none."
    )
    trend: Annotated[tuple[_Rate, ...], CommaSeparated, Field(min_length=1, max_length=2)] = Field(
        (-0.05, 0.0),
        description="Mean yearly change of log abundance (-0.05 is about -5% a year). Give one value, or the "
        "lowest and highest between which each population's is drawn, as -0.05,0.",
    )
    natural_variation: _Variation = Field(
        0.1, description="The standard deviation of good and bad years' effect on growth."
    )
    natural_autocorrelation: _Autocorrelation = Field(
        0.3, description="The correlation of that effect between one year and the next."
    )
    impact_variation: _Variation = Field(
        0.05, description="The standard deviation of human impact on growth, about its mean."
    )
    impact_autocorrelation: _Autocorrelation = Field(
        0.7, description="The correlation of that impact between one year and the next."
    )
    observation_error: float = Field(
        0.15, ge=0, le=2, description="The standard deviation of log counts about the truth."
    )
    fixed_error: float = Field(
        0.15,
        ge=0,
        le=2,
        description="The least observation error that JARA assumes. It does not follow --observation-error, "
        "which an assessor would not know.",
    )
    convention: Literal["r-jara", "iucn"] = Field(
        "r-jara",
        description="r-jara: the paper's window, and four categories, NT being part of LC. iucn: the window "
        "and five categories that an assessment uses by default.",
    )
    projection: Literal["constant", "stochastic"] = Field(
        "constant",
        description="How JARA projects where the window runs past the counts, as in an assessment.",
    )
    draws: int = Field(1000, ge=100, le=100_000, description="How many posterior draws each fit keeps.")
    seed: Seed = Field(1, description="Chooses the populations, so that an experiment can be repeated.")

    @field_validator("trend")
    @classmethod
    def _ascending(cls, trend: tuple[float, ...]) -> tuple[float, ...]:
        if trend[0] > trend[-1]:
            raise ValueError("the lowest value comes first")
        return trend


class SimulationSettings(PopulationSettings):
    """The keywords of ``simulate``."""

    replicates: int = Field(200, ge=1, le=100_000, description="How many populations to simulate and assess.")
