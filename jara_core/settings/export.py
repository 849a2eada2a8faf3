"""Settings for writing figures and tables to a folder."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from jara_core.settings.base import CommaSeparated, SettingsGroup


class ExportSettings(SettingsGroup):
    """The keywords of ``export``."""

    model_config = ConfigDict(title="Writing figures and tables")

    formats: Annotated[tuple[Literal["svg", "png", "pdf", "none"], ...], CommaSeparated] = Field(
        ("png",),
        description="Formats of the figures, between commas: svg, png or pdf; or none for tables alone.",
    )
