"""Settings of the projection and the Red List rules. Changing one of these never needs a new fit."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, PositiveFloat

from jara_core.settings.base import CommaSeparated, SettingsGroup
from jara_core.settings.model import Year

GenerationLength = Annotated[float, Field(gt=0, le=300)]
_Shares = Annotated[tuple[PositiveFloat, ...], CommaSeparated, Field(min_length=1)]
_TwoYears = Annotated[tuple[Year, Year], CommaSeparated]


class AssessmentSettings(SettingsGroup):
    """The keywords of ``assess``."""

    model_config = ConfigDict(title="Projection and Red List rules")

    generation_length: GenerationLength | None = Field(
        None,
        description="The mean age of parents, in years. Change is measured over three generations, so it "
        "is required and never guessed.",
    )
    generation_range: Annotated[tuple[GenerationLength, GenerationLength], CommaSeparated] | None = Field(
        None,
        description="The least and greatest plausible generation length, as 8,12. Each draw then takes its "
        "own, evenly from that range, and so its own window.",
    )
    generation_sd: PositiveFloat | None = Field(
        None,
        description="The standard deviation of an uncertain generation length, in years. Each draw then takes "
        "its own from a log-normal distribution.",
    )
    criterion: Literal["A2", "A1"] = Field(
        "A2",
        description="Which thresholds apply. Choose the higher ones of A1 only where the causes of decline "
        "are understood, reversible and have ceased.",
    )
    convention: Literal["iucn", "r-jara"] = Field(
        "iucn",
        description="iucn: a window of three generations or ten years, and a Near Threatened band. r-jara: "
        "the R package's window, one year shorter, and its bands, to compare with published results.",
    )
    window_ends: Literal["three-year-median", "single-year"] = Field(
        "three-year-median",
        description="The abundance used at each end of a window. The median of three years is the published "
        "method, and keeps one odd year from deciding the category.",
    )
    projection: Literal["constant", "stochastic"] = Field(
        "constant",
        description="constant carries the estimated rate forward, as published. stochastic adds the good "
        "and bad years still to come, which gives wider and more honest intervals.",
    )
    projection_rate: Literal["all", "last-generation"] | Year = Field(
        "all",
        description="The years whose mean growth is carried forward: all, last-generation, or those from a "
        "given year. Choose recent years where the threats have changed.",
    )
    project_to: Year | None = Field(
        None, description="Carry the trajectory on to this year. The assessed window does not move."
    )
    ceiling: Literal["none"] | _Shares = Field(
        (0.25,),
        description="The highest abundance so far, as a share of carrying capacity: 0.25 lets a population "
        "grow to four times its peak. Give one share, one for each series between commas, or none.",
    )
    ceiling_years: _TwoYears | None = Field(
        None, description="The first and last year in which that highest abundance is sought, as 1990,1995."
    )
    ceiling_shape: float = Field(
        10.0,
        gt=0,
        le=100,
        description="How abruptly growth stops near carrying capacity: 1 is logistic, 10 nearly a hard stop.",
    )
    between: _TwoYears | None = Field(
        None, description="Also give the change between two years, as 1990,2020."
    )
    threshold: PositiveFloat | None = Field(
        None, description="In the mixed model, also give the share of series above this value in each year."
    )
    level: float = Field(0.95, ge=0.5, lt=1, description="The probability that each credible interval holds.")
    interval: Literal["equal-tailed", "highest-density"] = Field(
        "equal-tailed",
        description="equal-tailed leaves the same probability on each side; highest-density is the shortest.",
    )
