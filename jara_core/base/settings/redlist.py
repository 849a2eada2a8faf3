"""Settings of the window and the projection, which never need a new fit; and every step's settings together."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, PositiveFloat

from jara_core.base.settings.criteria import CriteriaSettings
from jara_core.base.settings.estimates import EstimateSettings, RelativeSizes
from jara_core.base.settings.group import CommaSeparated, SettingsGroup, same_as
from jara_core.base.settings.model import ModelSettings, Year
from jara_core.base.settings.reading import DrawSettings, ReadSettings
from jara_core.base.settings.regions import CombinationSettings

GenerationLength = Annotated[float, Field(gt=0, le=300)]
_Shares = Annotated[tuple[PositiveFloat, ...], CommaSeparated, Field(min_length=1)]
_TwoYears = Annotated[tuple[Year, Year], CommaSeparated]


class AssessmentSettings(SettingsGroup):
    """The keywords of ``assess``."""

    model_config = ConfigDict(title="Projection and Red List rules")

    generation_length: GenerationLength | None = Field(
        default=None,
        description="The mean age of parents, in years. Change is measured over three generations, so it "
        "is required and never guessed.",
    )
    generation_range: Annotated[tuple[GenerationLength, GenerationLength], CommaSeparated] | None = Field(
        default=None,
        description="The least and greatest plausible generation length, as 8,12. Each draw then takes its "
        "own, evenly from that range, and so its own window.",
    )
    generation_sd: PositiveFloat | None = Field(
        default=None,
        description="The standard deviation of an uncertain generation length, in years. Each draw then takes "
        "its own from a log-normal distribution.",
    )
    criterion: Literal["A2", "A1"] = Field(
        default="A2",
        description="Which thresholds apply. Choose the higher ones of A1 only where the causes of decline "
        "are understood, reversible and have ceased.",
    )
    convention: Literal["iucn", "r-jara"] = Field(
        default="iucn",
        description="iucn: a window of three generations or ten years, and a Near Threatened band. r-jara: "
        "the R package's window and bands in place of the listing's, to compare with published results.",
    )
    window_ends: Literal["three-year-median", "single-year"] = Field(
        default="three-year-median",
        description="The abundance used at each end of a window. The median of three years is the published "
        "method, and keeps one odd year from deciding the category.",
    )
    projection: Literal["constant", "stochastic", "calibrated"] | None = Field(
        default=None,
        description="Another way to fill the years beyond the data, for a figure or a change between two years. It "
        "never moves the listing. constant continues the trend, stochastic adds good and bad years, and calibrated is "
        "a forecast from real populations. By default, the years are filled as for the listing. Under the r-jara "
        "convention, the default is constant, and the published window uses your choice.",
    )
    project_by: Literal["total", "colony"] | None = Field(
        default=None,
        description="Whether a census is carried beyond its data at its total's rate, or at each colony's own, "
        "which lets a few growing colonies reverse a decline. By default, it is total, but colony "
        "under the r-jara convention.",
    )
    projection_rate: Literal["all", "last-generation"] | Year | None = Field(
        default=None,
        description="The years whose trend is judged and carried on: all, last-generation, or those from a given "
        "year. By default, they are the last three generations, or the recent years if their trend differs. A "
        "projection that you choose, and the r-jara convention, take all years.",
    )
    project_to: Year | None = Field(
        default=None, description="Carry the trajectory on to this year. The assessed window does not move."
    )
    ceiling: Literal["none"] | _Shares = Field(
        default=(0.25,),
        description="The highest abundance so far, as a share of carrying capacity: 0.25 lets a population grow "
        "to four times its peak. Give one share, one for each series separated by commas, or none.",
    )
    ceiling_years: _TwoYears | None = Field(
        default=None,
        description="The first and last year in which that highest abundance is sought, as 1990,1995.",
    )
    ceiling_shape: float = Field(
        default=10.0,
        gt=0,
        le=100,
        description="How abruptly growth stops near carrying capacity: 1 is logistic, 10 nearly a hard stop.",
    )
    relative_sizes: RelativeSizes | None = Field(
        default=None,
        description="How large the series of a mixed model, or the subpopulations of a few estimates, were in one "
        "year: as North=40-70,South=30-60,year=1990 in any one unit, or as equal,year=1990. Give data if the values "
        "themselves show it. They are never taken as numbers of individuals.",
    )
    between: _TwoYears | None = Field(
        default=None, description="Also give the change between two years, as 1990,2020."
    )
    threshold: PositiveFloat | None = Field(
        default=None,
        description="In the mixed model, also give the share of series above this value in each year.",
    )
    level: float = Field(
        default=0.95, ge=0.5, lt=1, description="The probability that each credible interval holds."
    )
    interval: Literal["equal-tailed", "highest-density"] = Field(
        default="equal-tailed",
        description="equal-tailed leaves the same probability on each side; highest-density is the shortest.",
    )

    @property
    def as_published(self) -> bool:
        """Then results give JARA's window, the census correction keeps growing, and forecasts are stochastic."""
        return self.convention == "r-jara"

    @property
    def by_total(self) -> bool:
        return self.project_by == "total" or (self.project_by is None and not self.as_published)

    @property
    def follows_counts(self) -> bool:
        """Whether the counts decide what is carried beyond the data. Otherwise any trend is."""
        return self.projection is None and not self.as_published

    @property
    def forecast(self) -> str:
        """The projection that is shown beside a trend that is simply continued."""
        return "stochastic" if self.as_published else "calibrated"


class ReductionSettings(EstimateSettings):
    """The keywords of ``reduction``, besides those of reading and of the criteria."""

    generation_length: GenerationLength | None = same_as(AssessmentSettings, "generation_length")
    generation_range: Annotated[tuple[GenerationLength, GenerationLength], CommaSeparated] | None = Field(
        default=None,
        description="The least and greatest plausible generation length, as 8,12. It widens the range.",
    )
    criterion: Literal["A2", "A1"] = same_as(AssessmentSettings, "criterion")
    relative_sizes: RelativeSizes | None = same_as(AssessmentSettings, "relative_sizes")
    start_year: Year | None = same_as(ModelSettings, "start_year")
    end_year: Year | None = same_as(ModelSettings, "end_year")
    exclude_series: Annotated[tuple[str, ...], CommaSeparated] = same_as(ModelSettings, "exclude_series")
    exclude_years: Annotated[tuple[Year, ...], CommaSeparated] = same_as(ModelSettings, "exclude_years")


# --- Every step of an assessment together.

# What an assessment takes, in the order in which help lists it.
ASSESSING = (AssessmentSettings, ModelSettings, ReadSettings, DrawSettings)
STEPS = (
    ReadSettings,
    DrawSettings,
    ModelSettings,
    EstimateSettings,
    AssessmentSettings,
    CriteriaSettings,
    CombinationSettings,
)


class Settings(
    CombinationSettings,
    CriteriaSettings,
    AssessmentSettings,
    EstimateSettings,
    ModelSettings,
    DrawSettings,
    ReadSettings,
):
    """All that decides an assessment, from reading the file to the rules."""

    model_config = ConfigDict(title="Settings")
