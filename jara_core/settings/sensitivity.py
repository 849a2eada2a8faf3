"""Settings of a sensitivity analysis. None of them changes the assessment itself."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from jara_core.settings.assessment import GenerationLength
from jara_core.settings.base import CommaSeparated, SettingsGroup

Choice = Literal["series", "fixed_error", "zeros", "growth", "projection", "projection_rate", "convention"]


class SensitivitySettings(SettingsGroup):
    """The keywords of ``sensitivity``."""

    model_config = ConfigDict(title="Sensitivity")

    vary: Annotated[tuple[Choice, ...], CommaSeparated] = Field(
        (),
        description="Vary only these choices, between commas: series, fixed_error, zeros, growth, projection, "
        "projection_rate or convention. Left out, all that apply are varied.",
    )


class GenerationScanSettings(SettingsGroup):
    """The keywords of ``scan_generations``."""

    model_config = ConfigDict(title="Category against generation length")

    lengths: Annotated[tuple[GenerationLength, ...], CommaSeparated, Field(max_length=200)] = Field(
        (),
        description="The generation lengths to try, between commas. Left out, they run from half the stated "
        "length to one and a half times it, and over any stated range.",
    )
