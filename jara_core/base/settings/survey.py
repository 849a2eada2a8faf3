"""Settings of the survey model: reading the counts, fitting them, and choosing what to report."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from jara_core.base.settings.group import CommaSeparated, SettingsGroup, same_as
from jara_core.base.settings.model import ModelSettings, Seed, Year
from jara_core.base.settings.reading import ReadSettings, _Name, _Names
from jara_core.base.settings.redlist import AssessmentSettings


class SurveyReadSettings(SettingsGroup):
    """The keywords of ``read_survey``."""

    model_config = ConfigDict(title="Reading the survey")

    species: _Name | None = Field(
        None,
        description="The species to read from a table that holds several. In a Breeding Bird Survey release, "
        "its English, French or scientific name, or its AOU number.",
    )
    unlisted: Literal["zero", "missing"] | None = Field(
        None,
        description="In a table of several species, what a survey with no row for this one means: that none "
        "was found (zero), or that it was not looked for (missing).",
    )
    year_column: _Name | None = Field(None, description="The heading of the years, if it is not year.")
    stratum_column: _Name | None = Field(None, description="The heading of the strata, if it is not stratum.")
    route_column: _Name | None = Field(
        None, description="The heading of the routes, if it is not route, site, transect or plot."
    )
    observer_column: _Name | None = Field(
        None, description="The heading of the observers, if it is not observer."
    )
    count_column: _Name | None = Field(None, description="The heading of the counts, if it is not count.")
    region_columns: _Names = Field(
        (),
        description="The columns of the table of areas that group strata into regions, separated by commas; or "
        "none. By default, they are the columns of text, and any headed region or BCR.",
    )
    sheet: _Name | None = same_as(ReadSettings, "sheet")
    areas_sheet: _Name | None = Field(None, description="The sheet of a workbook that holds the areas.")
    decimal: Literal["point", "comma"] | None = same_as(ReadSettings, "decimal")
    encoding: str | None = same_as(ReadSettings, "encoding")


class SurveySettings(SettingsGroup):
    """The keywords of ``fit_survey``. Changing one of these needs a new fit."""

    model_config = ConfigDict(title="The survey model")

    start_year: Year | None = same_as(ModelSettings, "start_year")
    end_year: Year | None = same_as(ModelSettings, "end_year")
    fewest_routes: int = Field(
        3,
        ge=1,
        description="A stratum is modelled only if the species was found on at least this many routes.",
    )
    overdispersion: Literal["negative-binomial", "normal", "t3", "t"] = Field(
        "negative-binomial",
        description="How counts scatter beyond Poisson. The alternatives to negative-binomial give each count "
        "its own log-scale error, and are several times slower: normal, Student's t with 3 degrees of freedom "
        "(t3), or with estimated ones (t).",
    )
    draws: int = Field(
        4000, ge=100, le=100_000, description="How many posterior draws to keep, over all four chains."
    )
    tuning: int = Field(1000, ge=100, le=100_000, description="How many warm-up draws each chain discards.")
    target_acceptance: float = Field(
        0.8,
        ge=0.5,
        le=0.999,
        description="Higher values take smaller steps: slower, but with fewer divergences.",
    )
    seed: Seed = same_as(ModelSettings, "seed")


class SurveyReportSettings(SettingsGroup):
    """The keywords of ``SurveyFit.select``. None needs a new fit."""

    model_config = ConfigDict(title="What to report")

    region: _Name | None = Field(
        None,
        description="The region or stratum that is reported first, and passed on to assessments and goals, such "
        "as North or country=CA. By default, it is all the strata together.",
    )
    index: Literal["full", "smooth"] = Field(
        "full",
        description="full includes each year's own ups and downs. smooth leaves them out, so its trend depends "
        "less on the choice of years.",
    )
    between: Annotated[tuple[Year, Year], CommaSeparated] | None = Field(
        None,
        description="The first and last year of the trends, as 1990,2020. By default, they span the data.",
    )
    trend: Literal["end-points", "slope"] = Field(
        "end-points",
        description="end-points compares the first year with the last. slope fits a line to the log indices "
        "of all the years from one to the other.",
    )
    declines: Annotated[tuple[Annotated[float, Field(ge=0, lt=100)], ...], CommaSeparated] = Field(
        (0, 30, 50),
        description="Give the probability that the total decline exceeds each of these percentages.",
    )
    level: float = same_as(AssessmentSettings, "level")
