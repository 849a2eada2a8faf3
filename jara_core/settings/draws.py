"""Settings that say what a file holds, and how it becomes trajectories without a fit."""

from typing import Literal

from pydantic import ConfigDict, Field

from jara_core.settings.base import SettingsGroup
from jara_core.settings.borrowing import same_as
from jara_core.settings.model import ModelSettings, Seed, Year
from jara_core.settings.reading import ReadSettings


class DrawSettings(SettingsGroup):
    """The settings that only draws and unfitted series have."""

    model_config = ConfigDict(title="Draws made elsewhere, and series taken as they are")

    read_as: Literal["auto", "counts", "draws", "exact", "bootstrap"] = Field(
        "auto",
        description="What the table holds. counts: data for JARA to fit. draws: a posterior or bootstrap made "
        "elsewhere. exact: one series, taken as it is. bootstrap: one series, redrawn within its intervals "
        "or errors. auto tells from the file, and asks where it cannot.",
    )
    year_correlation: float = Field(
        0.8,
        ge=0,
        le=1,
        description="In a bootstrap, the correlation between the errors of neighbouring years, which "
        "intervals do not show. It is 0 for separate surveys, and high for indices that come from one model.",
    )
    variable: str | None = Field(None, description="The variable of a NetCDF file that holds the draws.")


class TrajectorySettings(DrawSettings, ReadSettings):
    """The keywords of ``read_trajectories``."""

    start_year: Year | None = same_as(ModelSettings, "start_year")
    end_year: Year | None = same_as(ModelSettings, "end_year")
    draws: int = same_as(ModelSettings, "draws")
    seed: Seed = same_as(ModelSettings, "seed")


class OpenSettings(DrawSettings, ModelSettings, ReadSettings):
    """The keywords of ``open_data``."""
