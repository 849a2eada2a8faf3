"""Settings for combining regions: those of the whole, and those that describe each region."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, PositiveFloat

from jara_core.base.settings.group import SettingsGroup
from jara_core.base.settings.model import Year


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
_Changes = Annotated[tuple[_Change, _Change], BeforeValidator(_as_limits), AfterValidator(_in_percent)]


class CombinationSettings(SettingsGroup):
    """How ``combine_regions`` weights the regions."""

    model_config = ConfigDict(title="Combining regions")

    weighting: Literal["abundance", "area", "pooled"] = Field(
        default="abundance",
        description="abundance weights each region's change by its size at the window's start, which gives "
        "the change of the total. area weights it by the region's area, where sizes are not known. pooled takes "
        "no mean: it mixes the regions' draws by area, only to compare with published shark assessments.",
    )
    window: Literal["past", "future"] | Year = Field(
        default="past",
        description="The window to which the regions' starting sizes, areas and assumed changes refer: past, future, "
        "or the year in which a window of both ends. Under the r-jara convention, the change is also that window's.",
    )


class RegionSettings(SettingsGroup):
    """The keywords of ``Region``, and the further columns of a table of regions."""

    start_abundance: PositiveFloat | None = Field(
        default=None,
        description="The region's size at the start of its window, in units that all regions share.",
    )
    present_abundance: PositiveFloat | None = Field(
        default=None, description="The region's size in the assessment year, in units that all regions share."
    )
    area: PositiveFloat | None = Field(
        default=None,
        description="The region's area at the start of its window, in units that all regions share.",
    )
    assumed_change: _Changes | None = Field(
        default=None,
        description="For a region without data, the change over the window in percent: -30 for a decline of "
        "30%, 0 for none, or a range such as -50 to -10.",
    )
    same_as: str | None = Field(
        default=None,
        description="For a region without data, the name of a region with data whose change it shares.",
    )
    generation_length: Annotated[float, Field(gt=0, le=300)] | None = Field(
        default=None,
        description="For a region with an assumed change, its generation length in years. By default, it is the "
        "longest of the other regions'.",
    )
