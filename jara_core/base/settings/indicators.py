"""Settings of a group's indicators."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from jara_core.base.settings.group import SettingsGroup
from jara_core.base.settings.model import Year


class IndicatorSettings(SettingsGroup):
    """The keywords of ``indicator``."""

    model_config = ConfigDict(title="The indicators")

    start_year: Year | None = Field(None, description="Leave out the years before this one.")
    end_year: Year | None = Field(None, description="Leave out the years after this one.")
    possibly_extinct: Annotated[Literal["CR", "EX"], BeforeValidator(lambda value: str(value).upper())] = (
        Field(
            "CR",
            description="How much a species that is listed as CR(PE) or CR(PEW) weighs: 4 like CR, or 5 like an "
            "extinct species.",
        )
    )
    group_by: Annotated[str, Field(min_length=1)] | None = Field(
        None,
        description="The column of a table of categories that holds each species' group. Each group then gets an "
        "index too. By default, a column headed group is used.",
    )
    sheet: Annotated[str, Field(min_length=1)] | None = Field(
        None, description="The sheet of a workbook that holds the categories."
    )
