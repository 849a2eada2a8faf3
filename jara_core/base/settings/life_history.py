"""The figures of a life history from which a generation length is worked out."""

from pydantic import ConfigDict, Field

from jara_core.base.settings.group import SettingsGroup


class LifeHistorySettings(SettingsGroup):
    """The keywords of ``estimate_generation_length``."""

    model_config = ConfigDict(title="Life history")

    first_breeding: float | None = Field(
        None,
        ge=0,
        description="The mean age at which wild individuals first have offspring, counted as the Red List "
        "Guidelines do: 0 if by 12 months, 1 if between 12 and 24 months, and so on.",
    )
    adult_mortality: float | None = Field(
        None,
        gt=0,
        le=1,
        description="The share of adults that die in a year, without the threats: 0.1 where 90% survive.",
    )
    last_breeding: float | None = Field(
        None, ge=0, description="The age of last breeding in the wild, counted like that of first breeding."
    )
    z: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="How far through the breeding span the average parent is. It is about 0.29 for mammals, and "
        "usually under 0.5. Other groups need a value of their own.",
    )
