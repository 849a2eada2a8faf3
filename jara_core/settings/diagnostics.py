"""Settings of the checks on a fit. None of them changes an assessment."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from jara_core.settings.base import CommaSeparated, SettingsGroup
from jara_core.settings.model import Year

CheckName = Literal[
    "direction",
    "support",
    "residuals",
    "runs",
    "predictive",
    "loo",
    "dic",
    "convergence",
    "monte_carlo",
    "state",
    "time_block",
    "joint_index",
]


class DiagnosticSettings(SettingsGroup):
    """The keywords of ``diagnose``."""

    model_config = ConfigDict(title="Diagnostics")

    checks: Annotated[tuple[CheckName, ...], CommaSeparated] = Field(
        (),
        description="Run only these checks, between commas, as runs,loo. Left out, all that apply are run.",
    )
    reference_years: Annotated[tuple[Year, Year], CommaSeparated] | None = Field(
        None,
        description="The first and last of the years with which present and projected abundance are "
        "compared, as 1990,1995. Left out, they are the first three.",
    )


class RetrospectiveSettings(SettingsGroup):
    """The keywords of ``retrospective``."""

    model_config = ConfigDict(title="Retrospective analysis")

    peels: int = Field(
        5, ge=1, le=100, description="How many of the latest years to remove, one more for each refit."
    )
