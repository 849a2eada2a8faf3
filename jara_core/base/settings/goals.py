"""Settings of interim recovery goals. Changing one of these never needs a new fit."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from jara_core.base.messages import Message
from jara_core.base.settings.group import SettingsGroup, same_as
from jara_core.base.settings.model import ModelSettings, Year
from jara_core.base.settings.redlist import AssessmentSettings

USUAL_TREND_YEARS, USUAL_IMPROVEMENT = 30, 0.5


def _as_span(value: Any) -> Any:
    """A first and last year, from 1980-1984, one year, a pair, or every year of the span."""
    if isinstance(value, str):
        value = [part.strip() for part in re.split(r"to|[-–—:,]", value)]
    try:
        years = [float(year) for year in value] if hasattr(value, "__iter__") else [float(value)]
    except (TypeError, ValueError):
        years = []
    unbroken = len(years) < 3 or years == [years[0] + step for step in range(len(years))]
    if not years or not unbroken or years[0] > years[-1]:
        raise ValueError("it should be a first and a last year, both in full")
    return years[0], years[-1]


class GoalSettings(SettingsGroup):
    """The keywords of ``set_goals``."""

    model_config = ConfigDict(title="Recovery goals")

    goal_year: Year | None = Field(
        None,
        description="The year in which the goals are set, and the two scenarios part. Progress is measured after "
        "it. By default, it is the last year of the data.",
    )
    trend_from: Year | None = Field(
        None,
        description="The first year of the historical trend, which runs to the goal year. Left out, it is "
        f"{USUAL_TREND_YEARS} years before that, or the first year of shorter data.",
    )
    baseline: Annotated[tuple[Year, Year], BeforeValidator(_as_span)] | None = Field(
        None,
        description="The years whose mean abundance counts as full recovery, as 1980-1984. This says what "
        "is worth restoring, so it is required and never guessed.",
    )
    target: float = Field(
        3.0,
        ge=0,
        le=100,
        description="The growth that recovery aims for, in percent a year. Choose a rate that the species "
        "can sustain; 0 only halts the decline.",
    )
    years_to_target: Annotated[int, Field(ge=1, le=1000)] | None = Field(
        None,
        description=Message(
            "Reach the target growth in this many years, by equal steps. Give this or {@improvement}."
        ),
    )
    improvement: Annotated[float, Field(gt=0, le=100)] | None = Field(
        None,
        description=Message(
            "The percentage points that growth gains each year until it is on target, so that a steeper "
            "decline takes longer to turn. Without this or {@years_to_target}, it is {}.",
            USUAL_IMPROVEMENT,
        ),
    )
    report_year: Year = Field(2050, description="The year for which the goal is stated.")
    horizon: Year = Field(2200, description="The last year in which full recovery is looked for.")
    freeze: bool = Field(
        False,
        description="Draw the scenarios from the years up to the goal year alone, as if set at the time. "
        "Otherwise later years bend the smooth, and so move the scenarios.",
    )
    start_year: Year | None = same_as(ModelSettings, "start_year")
    end_year: Year | None = same_as(ModelSettings, "end_year")
    level: float = same_as(AssessmentSettings, "level")
    interval: Literal["equal-tailed", "highest-density"] = same_as(AssessmentSettings, "interval")

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if self.years_to_target is not None and self.improvement is not None:
            raise ValueError(
                Message(
                    "{@years_to_target} and {@improvement} are two schedules for reaching the target, and give "
                    "different curves. Give one of them."
                )
            )
        return self
