"""Settings of the projection, the Red List criteria and regions. Changing one of these never needs a new fit."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, PositiveFloat

from jara_core.base.settings.group import Also, CommaSeparated, SettingsGroup
from jara_core.base.settings.model import ModelSettings, Year
from jara_core.base.settings.reading import DrawSettings, ReadSettings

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
    projection: Literal["constant", "stochastic", "calibrated"] = Field(
        "constant",
        description="How years beyond the data are filled. constant assumes that the trend continues. stochastic "
        "assumes the same, with good and bad years. calibrated is a forecast from what happened to real populations "
        "that looked like this one; it knows nothing of threats, so the criteria and regions still assume the trend.",
    )
    project_by: Literal["total", "colony"] | None = Field(
        None,
        description="Whether a census is carried beyond its data at its total's rate, or at each colony's own, which "
        "lets a few growing colonies reverse a decline. Left out, it is total, but colony under the r-jara convention.",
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
    method_version: int = Field(
        2,
        ge=1,
        le=2,
        description="Give 1 only to repeat a result of JARA for Python 0.1, which projected each colony alone and had "
        "no calibrated forecast.",
    )

    @property
    def projects_as_published(self) -> bool:
        """Then the census correction grows beyond the data, and the forecast is the stochastic projection."""
        return self.convention == "r-jara" or self.method_version == 1

    @property
    def by_total(self) -> bool:
        return self.project_by == "total" or (self.project_by is None and not self.projects_as_published)

    @property
    def forecast(self) -> str:
        """The projection that results show beside a constant one."""
        return "stochastic" if self.projects_as_published else "calibrated"

    def but(self, **changes: Any) -> Self:
        """The same with some settings changed, which are not checked."""
        return self.model_copy(update=changes)


class CriteriaSettings(SettingsGroup):
    """The keywords of ``apply_criteria``."""

    model_config = ConfigDict(title="Criteria A, C1 and E")

    assessment_year: Year | None = Field(
        None,
        description="The year that counts as the present. Left out, it is the last year of the data; a later "
        "one is reached by projection.",
    )
    risk_tolerance: float = Field(
        0.5,
        gt=0,
        lt=1,
        description="A category is met once its probability, with those above it, reaches this. 0.5 follows "
        "the median; 0.40 to 0.49 is the usual precautionary choice.",
    )
    basis: str = Field(
        "",
        pattern="^[a-e]*$",
        description="The letters of the evidence, as bd. a: direct observation. b: an index of abundance. "
        "c: range or habitat. d: exploitation. e: introduced taxa, disease, pollution and the like.",
    )
    mature_factor: PositiveFloat | None = Field(
        None,
        description="Mature individuals for each unit counted in a complete census: 2 for pairs, 2000 for "
        "thousands of pairs. Criteria C1 and E need this or a present size.",
    )
    present_size: PositiveFloat | None = Field(
        None,
        description="The number of mature individuals in the assessment year, where it is known otherwise.",
    )
    quasi_extinction: PositiveFloat | None = Field(
        None,
        description="The number of mature individuals below which criterion E counts the population as lost.",
    )


# --- Settings for combining regions: those of the whole, and those that describe each region.


def _as_limits(value: Any) -> Any:
    # Not commas, as in other settings: "-12,5" is a single number in much of the world.
    if isinstance(value, str) and "," in value:
        raise ValueError(
            "it should have no comma: write a decimal point, or 'to' between the ends of a range"
        )
    limits = value.replace("−", "-").replace("%", "").split(" to ") if isinstance(value, str) else value
    limits = list(limits) if isinstance(limits, list | tuple) else [limits]
    return limits * 2 if len(limits) == 1 else limits


def _in_percent(limits: tuple[float, float]) -> tuple[float, float]:
    if 0 < max(map(abs, limits)) < 1:
        raise ValueError("it looks like a fraction, or a cell formatted as a percentage")
    return min(limits), max(limits)


_Change = Annotated[float, Field(ge=-100, le=1e6)]
_Changes = Annotated[
    tuple[_Change, _Change], BeforeValidator(_as_limits), AfterValidator(_in_percent), Also(float)
]


class CombinationSettings(SettingsGroup):
    """The keywords of ``combine_regions``."""

    model_config = ConfigDict(title="Combining regions")

    weighting: Literal["abundance", "area"] = Field(
        "abundance",
        description="abundance weights each region's change by its size at the window's start, which gives "
        "the change of the total. area pools the regions' draws in proportion to their areas.",
    )
    window: Literal["past", "future"] | Year = Field(
        "past",
        description="past: the three generations up to the assessment year (A1 or A2). future: those after "
        "it (A3). Or the year in which a window of both past and future ends (A4).",
    )
    assessment_year: Year | None = Field(
        None,
        description="The year that counts as the present. Left out, it is the latest year of any region's "
        "data; regions that stop earlier are projected to it.",
    )


class RegionSettings(SettingsGroup):
    """The keywords of ``Region``, and the further columns of a table of regions."""

    start_abundance: PositiveFloat | None = Field(
        None, description="The region's size at the start of its window, in units that all regions share."
    )
    present_abundance: PositiveFloat | None = Field(
        None, description="The region's size in the assessment year, in units that all regions share."
    )
    area: PositiveFloat | None = Field(
        None, description="The region's area, in units that all regions share."
    )
    assumed_change: _Changes | None = Field(
        None,
        description="For a region without data, the change over the window in percent: -30 for a decline of "
        "30%, 0 for none, or a range such as -50 to -10.",
    )
    same_as: str | None = Field(
        None, description="For a region without data, the name of a region with data whose change it shares."
    )


# --- Every step of an assessment together.

# What an assessment takes, in the order in which help lists it.
ASSESSING = (AssessmentSettings, ModelSettings, ReadSettings, DrawSettings)
STEPS = (ReadSettings, DrawSettings, ModelSettings, AssessmentSettings, CriteriaSettings)


class Settings(CriteriaSettings, AssessmentSettings, ModelSettings, DrawSettings, ReadSettings):
    """All that decides an assessment, from reading the file to the rules."""

    model_config = ConfigDict(title="Settings")
