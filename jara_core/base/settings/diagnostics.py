"""Settings of the checks, the sensitivity analysis and the simulation experiment. None changes an assessment."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, field_validator

from jara_core.base.messages import Message
from jara_core.base.settings.group import CommaSeparated, SettingsGroup
from jara_core.base.settings.model import Seed, Year
from jara_core.base.settings.redlist import GenerationLength

CheckName = Literal[
    "direction",
    "support",
    "residuals",
    "runs",
    "predictive",
    "loo",
    "dic",
    "convergence",
    "monte_carlo",
    "state",
    "time_block",
    "joint_index",
    "hindcast",
]


class DiagnosticSettings(SettingsGroup):
    """The keywords of ``diagnose``."""

    model_config = ConfigDict(title="Diagnostics")

    checks: Annotated[tuple[CheckName, ...], CommaSeparated] = Field(
        (),
        description="Run only these checks, separated by commas, as runs,loo. By default, all that apply are run, "
        "but the hindcast does not refit through PyMC.",
    )
    reference_years: Annotated[tuple[Year, Year], CommaSeparated] | None = Field(
        None,
        description="The first and last of the years with which present and projected abundance are compared, as "
        "1990,1995. By default, they are the first three, after any first run of zeros.",
    )


class RetrospectiveSettings(SettingsGroup):
    """The keywords of ``retrospective``."""

    model_config = ConfigDict(title="Retrospective analysis")

    peels: int = Field(
        5, ge=1, le=100, description="How many of the latest years to remove, one more for each refit."
    )


Choice = Literal[
    "series",
    "fixed_error",
    "zeros",
    "growth",
    "likelihood",
    "continuing_decline",
    "fluctuation",
    "projection",
    "projection_rate",
    "convention",
    "project_by",
    "colonies",
    "weighting",
    "assumed_change",
]


class SensitivitySettings(SettingsGroup):
    """The keywords of ``sensitivity``."""

    model_config = ConfigDict(title="Sensitivity")

    vary: Annotated[tuple[Choice, ...], CommaSeparated] = Field(
        (),
        description="Vary only these choices, separated by commas: series, fixed_error, zeros, growth, "
        "likelihood, continuing_decline, fluctuation, project_by, projection_rate, convention or colonies; for "
        "regions, weighting or assumed_change; and under the r-jara convention, projection. By default, all that "
        "apply are varied. The published model is always shown.",
    )


class GenerationScanSettings(SettingsGroup):
    """The keywords of ``scan_generations``."""

    model_config = ConfigDict(title="Listing against generation length")

    lengths: Annotated[tuple[GenerationLength, ...], CommaSeparated, Field(max_length=200)] = Field(
        (),
        description="The generation lengths to try, separated by commas. By default, they run from half the "
        "stated length to one and a half times it, and over any stated range. For regions, they are those of the "
        "region with the longest generation, and the others change in proportion.",
    )


# --- The simulation experiment. The defaults are those of the JARA paper.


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
        description=Message(
            "The least observation error that JARA assumes. It does not follow {@observation_error}, which "
            "an assessor would not know."
        ),
    )
    convention: Literal["r-jara", "iucn"] = Field(
        "r-jara",
        description="r-jara: the paper's window, and four categories, NT being part of LC. iucn: a window as long "
        "as an assessment's, and its five categories.",
    )
    projection: Literal["constant", "stochastic"] = Field(
        "constant",
        description="How JARA carries on the trend where the window runs past the counts. As in the paper, any trend "
        "is carried on, which a listing does not do by default.",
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
